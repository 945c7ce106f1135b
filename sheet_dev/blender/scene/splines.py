"""Blender's splines to sections and back, exactly, in the object's own space."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...geometry.curves import bezier, elevated, nurbs
from ...geometry.space import Floats, norm, successors
from ...sections.section import Section, check_numbers, float32_noise, from_spans


def values_of(items: Any, name: str, width: int, dtype: Any = np.float32) -> Any:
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
    is_bezier_form: bool = False
    is_clamped: bool = False
    drawn_length: float = 0.0


def spline_data(spline: Any) -> Spline:
    shared = spline.type, spline.use_cyclic_u, spline.id_data.dimensions == "3D"
    if spline.type == "BEZIER":
        keys = "co", "handle_left", "handle_right"
        return Spline(*shared, b"".join(values_of(spline.bezier_points, key, 3).tobytes() for key in keys))
    control = values_of(spline.points, "co", 4)
    if spline.type != "NURBS" or len(control) < 3 or spline.order_u < 3:
        return Spline(*shared, control.tobytes())
    length = spline.calc_length(resolution=64) if np.isfinite(control).all() else 0.0
    return Spline(*shared, control.tobytes(), spline.order_u, spline.use_bezier_u, spline.use_endpoint_u, length)


@lru_cache(16)
def read_spline(spline: Spline, name: str) -> Section | None:
    """None where Blender draws another curve than the points and flags give, as with custom knots."""
    closed, flatten, values = spline.closed, (1, 1, spline.is_3d), np.frombuffer(spline.values)
    if spline.kind == "BEZIER":
        points, left, right = values.reshape(3, -1, 3) * flatten
        spans = np.stack([points, right, successors(left), successors(points)], axis=1)
        section = Section(points, closed, dict(enumerate(map(bezier, spans[: len(points) - (not closed)]))))
    else:
        control = values.reshape(-1, 4) * (*flatten, 1)
        points = control[:, :3]
        section = Section(points, closed)
        if spline.order:
            check_numbers(Section(points, curves={0: control}, name=name))
            if not (nurbs_spans := _nurbs_spans(spline, control)):
                return None
            section = from_spans(nurbs_spans, closed)
            if abs(spline.drawn_length - section.length) > 2e-3 * section.length:
                return None
    noise = float32_noise(points)
    if not closed and len(section.trace) > 3 and norm(section.points[0] - section.points[-1]) <= 10 * noise:
        section = replace(section, points=section.points[:-1], closed=True)  # Drawn shut, but not made cyclic.
    return replace(section, noise=noise)


def _nurbs_spans(spline: Spline, control: Floats) -> list[Floats]:
    """Blender does not show its knots, but they follow from the order and three flags."""
    count, cyclic, clamped = len(control), spline.closed, spline.is_clamped
    order = min(spline.order, count)
    repeats = order - 1 if spline.is_bezier_form else 1
    if cyclic:
        control = np.concatenate([control, control[: order - 1]])
    leading = order if clamped else min(2, repeats)
    knots = np.maximum(0, (np.arange(len(control) + order) - leading) // repeats + 1).astype(float)
    if cyclic:
        knots[0] -= clamped
        for k in range(count + 1, len(knots)):
            knots[k] = knots[k - count] + knots[count] - knots[0]
    elif clamped:
        knots[count:] = knots[count]
    return nurbs(control, knots, order - 1) if knots[len(control)] > knots[order - 1] else []


def draw_section(curve: Any, section: Section, mm_per_unit: float) -> None:
    """Give a curve the section's true shape: a polygon, or a NURBS in Bezier form."""
    curve.splines.clear()
    curve.dimensions = "3D"
    spline = curve.splines.new("NURBS" if section.curves else "POLY")
    control = bezier(section.points)
    degree = max(map(len, section.curves.values()), default=2) - 1
    if section.curves:
        ends = np.stack([control, successors(control)], axis=1)[: section.edge_count]
        spans = [elevated(section.curves.get(k, line), degree) for k, line in enumerate(ends)]
        control = np.concatenate([span[:-1] for span in spans] + [control[-1:]] * (not section.closed))
    spline.points.add(len(control) - 1)
    spline.points.foreach_set("co", (control / (*[mm_per_unit] * 3, 1)).ravel())
    spline.use_cyclic_u = section.closed and not section.is_point
    if section.curves:
        spline.order_u, spline.use_bezier_u, spline.use_endpoint_u = degree + 1, True, True
