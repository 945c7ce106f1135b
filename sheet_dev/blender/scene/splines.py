"""Converting Blender's splines to sections and back, exactly, in the object's local space."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...geometry.curves import bezier, elevate_degree, nurbs
from ...geometry.space import Floats, norm, successors
from ...sections.section import Section, check_numbers, float32_noise, from_spans

_LENGTH_RESOLUTION = 64
"""The steps to a span with which Blender measures a NURBS."""
_SAME_LENGTH = 2e-3
"""The fraction by which Blender's length, measured along those steps, may differ from ours for the same curve."""
_SHUT_WITHIN = 10
"""Ends that lie within this many times the float32 noise of each other were meant to meet."""


def read_array(
    items: "bpy.types.bpy_prop_collection[Any]", name: str, width: int, dtype: type[np.generic] = np.float32
) -> NDArray[Any]:
    """Read one attribute of all the items in a Blender collection, as an (items, width) array.

    `dtype` is the type in which Blender stores it. A float32 comes back as float64, and anything else as an integer.
    """
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width).astype(float if dtype == np.float32 else int)


@dataclass(frozen=True)
class Spline:
    """All that decides a spline's shape, as plain data that can be compared."""

    kind: str
    closed: bool
    is_3d: bool
    values: bytes
    """As float64: each point and its weight or, for a Bezier, the points, the left and the right handles."""
    order: int = 0
    """Of a NURBS: its degree plus one. It is 0 for a Bezier, and for a spline that is straight between its points."""
    is_bezier_form: bool = False
    is_clamped: bool = False
    drawn_length: float = 0.0
    """Of a NURBS as Blender draws it, against which our reading is checked."""


def spline_data(spline: bpy.types.Spline) -> Spline:
    """Copy what decides a spline's shape out of Blender."""
    shared = spline.type, spline.use_cyclic_u, spline.id_data.dimensions == "3D"
    if spline.type == "BEZIER":
        keys = "co", "handle_left", "handle_right"
        return Spline(*shared, b"".join(read_array(spline.bezier_points, key, 3).tobytes() for key in keys))
    control = read_array(spline.points, "co", 4)
    if spline.type != "NURBS" or len(control) < 3 or spline.order_u < 3:
        return Spline(*shared, control.tobytes())
    length = spline.calc_length(resolution=_LENGTH_RESOLUTION) if np.isfinite(control).all() else 0.0
    return Spline(*shared, control.tobytes(), spline.order_u, spline.use_bezier_u, spline.use_endpoint_u, length)


@lru_cache(16)
def read_spline(spline: Spline, name: str) -> Section | None:
    """Return a spline as a section in its object's local space and units. `name` is for refusals.

    Returns None where Blender draws another curve than the points and flags give, as it does with custom knots.
    """
    values, z_scale = np.frombuffer(spline.values), 1 if spline.is_3d else 0  # A 2D curve ignores its points' Z.
    if spline.kind == "BEZIER":
        points, left, right = values.reshape(3, -1, 3) * (1, 1, z_scale)
        spans = np.stack([points, right, successors(left), successors(points)], axis=1)
        drawn_spans = spans if spline.closed else spans[:-1]
        section = Section(points, spline.closed, dict(enumerate(map(bezier, drawn_spans))))
    else:
        control = values.reshape(-1, 4) * (1, 1, z_scale, 1)
        points = control[:, :3]
        section = Section(points, spline.closed)
        if spline.order:
            check_numbers(Section(points, curves={0: control}, name=name))
            if not (nurbs_spans := _nurbs_spans(spline, control)):
                return None
            section = from_spans(nurbs_spans, spline.closed)
            if abs(spline.drawn_length - section.length) > _SAME_LENGTH * section.length:
                return None
    noise = float32_noise(points)
    could_close = not spline.closed and len(section.trace) > 3
    if could_close and norm(section.points[0] - section.points[-1]) <= _SHUT_WITHIN * noise:
        section = replace(section, points=section.points[:-1], closed=True)  # Drawn shut, but not made cyclic.
    return replace(section, noise=noise)


def _nurbs_spans(spline: Spline, control: Floats) -> list[Floats]:
    """Split a NURBS with (n, 4) control points into Bezier spans. There are none if it has too few points to draw.

    Blender does not show its knots, but they follow from the order and three flags. For five points of order 3:

        uniform       0 1 2 3 4 5 6 7
        clamped       0 0 0 1 2 3 3 3
        and Bezier    0 0 0 1 1 2 2 2
    """
    count, order = len(control), min(spline.order, len(control))
    repeats = order - 1 if spline.is_bezier_form else 1
    if spline.closed:
        control = np.concatenate([control, control[: order - 1]])
    leading_zeros = order if spline.is_clamped else min(2, repeats)
    knots = np.maximum(0, (np.arange(len(control) + order) - leading_zeros) // repeats + 1).astype(float)
    if spline.closed:
        if spline.is_clamped:
            knots[0] -= 1
        for k in range(count + 1, len(knots)):  # The spacing repeats, as the points do.
            knots[k] = knots[k - count] + knots[count] - knots[0]
    elif spline.is_clamped:
        knots[count:] = knots[count]
    return nurbs(control, knots, order - 1) if knots[len(control)] > knots[order - 1] else []


def draw_section(curve: bpy.types.Curve, section: Section, mm_per_unit: float) -> None:
    """Replace a curve's splines with the true shape of a section in mm: a polygon, or a NURBS in Bezier form."""
    curve.splines.clear()
    curve.dimensions = "3D"
    spline = curve.splines.new("NURBS" if section.curves else "POLY")
    control = bezier(section.points)
    degree = max(map(len, section.curves.values()), default=2) - 1
    if section.curves:
        chords = np.stack([control, successors(control)], axis=1)[: section.edge_count]
        spans = [elevate_degree(section.curves.get(k, chord), degree) for k, chord in enumerate(chords)]
        last_point = [] if section.closed else [control[-1:]]
        control = np.concatenate([span[:-1] for span in spans] + last_point)
    spline.points.add(len(control) - 1)
    spline.points.foreach_set("co", (control / (mm_per_unit, mm_per_unit, mm_per_unit, 1)).ravel())
    spline.use_cyclic_u = section.closed and not section.is_point
    if section.curves:
        spline.order_u, spline.use_bezier_u, spline.use_endpoint_u = degree + 1, True, True
