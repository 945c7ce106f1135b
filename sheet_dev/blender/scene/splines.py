"""Blender's splines to sections and back, exactly, in the object's own space."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...geometry.curves import bezier, elevated, nurbs
from ...geometry.space import Floats, norm, successors
from ...sections.section import Section, check_numbers, float32_noise, from_spans


def values_of(items: Any, name: str, width: int, dtype: Any = np.float32) -> Any:
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width).astype(float if dtype == np.float32 else int)


def read_spline(spline: Any, name: str) -> Section | None:
    """None where Blender draws another curve than the points and flags give, as with custom knots."""
    closed = spline.use_cyclic_u
    flatten = (1, 1, spline.id_data.dimensions == "3D")
    if spline.type == "BEZIER":
        points, left, right = (
            values_of(spline.bezier_points, key, 3) * flatten for key in ("co", "handle_left", "handle_right")
        )
        spans = np.stack([points, right, successors(left), successors(points)], axis=1)
        section = Section(points, closed, dict(enumerate(map(bezier, spans[: len(points) - (not closed)]))))
    else:
        control = values_of(spline.points, "co", 4) * (*flatten, 1)
        points = control[:, :3]
        section = Section(points, closed)
        if spline.type == "NURBS" and len(points) > 2 and spline.order_u > 2:
            check_numbers(Section(points, curves={0: control}, name=name))
            if not (nurbs_spans := _nurbs_spans(spline, control)):
                return None
            section = from_spans(nurbs_spans, closed)
            if abs(spline.calc_length(resolution=64) - section.length) > 2e-3 * section.length:
                return None
    noise = float32_noise(points)
    if not closed and len(section.trace) > 3 and norm(section.points[0] - section.points[-1]) <= 10 * noise:
        section = replace(section, points=section.points[:-1], closed=True)  # Drawn shut, but not made cyclic.
    return replace(section, noise=noise)


def _nurbs_spans(spline: Any, control: Floats) -> list[Floats]:
    """Blender does not show its knots, but they follow from the order and three flags."""
    count, cyclic, clamped = len(control), spline.use_cyclic_u, spline.use_endpoint_u
    order = min(spline.order_u, count)
    repeats = order - 1 if spline.use_bezier_u else 1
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


def curve_of(section: Section, name: str, mm_per_unit: float) -> Any:
    """A curve with the section's true shape: a polygon, or a NURBS in Bezier form."""
    curve: Any = bpy.data.curves.new(name, "CURVE")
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
    spline.use_cyclic_u = section.closed
    if section.curves:
        spline.order_u, spline.use_bezier_u, spline.use_endpoint_u = degree + 1, True, True
    return curve
