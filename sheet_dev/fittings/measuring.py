"""What a fitter checks on any plan: the sizes of its openings, and how each lies from the one before."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..geometry.space import Floats, angle_between, cross, frame_about, norm, principal_axes, size_of, unit
from ..geometry.tolerances import PLANAR
from ..loft.plan import Plan
from ..part.measures import Measure, Measures
from ..sections.derived import dense_trace
from ..sections.section import Section

_MOST_SECTIONS = 4
"""Of a longer chain, only the first and the last are measured."""
_NO_SIZE = 0.01
"""mm"""
_TRACE_POINTS = 1024
_TIE_BREAK = 1e-6
"""Settles the direction of a normal that is square to the axis which it should follow."""


def measure_plan(plan: Plan) -> Measures:
    """Return the sizes for a part's drawings: a fitting's as they were ordered, or a chain's as it measures."""
    if plan.is_fitting:
        sections = [opening.asked or opening.section for opening in plan.openings]
        widths = [size for section in sections for size in _measure_across(section, np.eye(3))]
        return Measures(np.eye(3), (*widths, *plan.measures))
    sections = [plan.walls[0].first, *(wall.second for wall in plan.walls)]
    if len(sections) > _MOST_SECTIONS:
        sections = [sections[0], sections[-1]]
    axes = _axes_of(next(section for section in sections if not section.is_point), np.eye(3))
    if (_middle_of(sections[-1], axes) - _middle_of(sections[0], axes)) @ axes[2] < -_NO_SIZE:
        axes = axes * np.array([[1], [-1], [-1]])  # The part is drawn standing on its first section.
    sizes = [size for section in sections for size in _measure_across(section, axes)]
    sizes += [size for pair in itertools.pairwise(sections) for size in _measure_between(*pair, axes)]
    return Measures(axes, tuple(size for size in sizes if size.value > _NO_SIZE))


def _axes_of(section: Section, otherwise: Floats) -> Floats:
    """Return a flat section's own axes as rows, turned to lie in its plane. Any other section gets `otherwise`."""
    if section.is_point or not section.closed:
        return otherwise
    normal = principal_axes(section.trace)[2]
    if np.ptp(section.trace @ normal) > PLANAR * size_of(section.trace):
        return otherwise
    normal = normal * math.copysign(1, normal @ (section.axes[2] + _TIE_BREAK))
    in_plane = (axis - axis @ normal * normal for axis in unit(section.axes))
    x = unit(next((axis for axis in in_plane if norm(axis) > 0.5), frame_about(normal)[0]))
    return np.array([x, cross(normal, x), normal])


def _middle_of(section: Section, part_axes: Floats) -> Floats:
    """Return the middle of the box round a section, which is where a fitter measures from."""
    axes = _axes_of(section, part_axes)
    points = dense_trace(section, _TRACE_POINTS) @ axes.T
    return np.asarray((points.min(axis=0) + points.max(axis=0)) / 2 @ axes)


def _measure_across(section: Section, part_axes: Floats) -> Iterator[Measure]:
    """Yield a round section's diameter, or any other's size along each of its axes."""
    axes, middle = _axes_of(section, part_axes), _middle_of(section, part_axes)
    points = dense_trace(section, _TRACE_POINTS)
    widths = np.ptp(points @ axes.T, axis=0).tolist()
    if section.curves and np.ptp(norm(points - middle)) < _NO_SIZE:
        ends = middle + np.outer([-0.5, 0.5], widths[0] * axes[0])
        yield Measure("", 2 * float(norm(points[0] - middle)), ends, "diameter")
        return
    for width, axis in zip(widths, axes, strict=True):
        if width > _NO_SIZE:
            yield Measure("", width, middle + np.outer([-0.5, 0.5], width * axis))


def _measure_between(one: Section, other: Section, axes: Floats) -> Iterator[Measure]:
    """Yield the offsets, the height and the tilt from one section to the next."""
    ends = np.array([_middle_of(one, axes), _middle_of(other, axes)])
    for name, axis in zip(("offset", "offset", "height"), axes, strict=True):
        yield Measure(name, abs(float((ends[1] - ends[0]) @ axis)), ends, along=axis)
    normals = np.array([_axes_of(section, axes)[2] for section in (one, other)])
    normals *= np.copysign(1, normals @ axes[2] + _TIE_BREAK)[:, None]
    if not (one.is_point or other.is_point):
        arms = ends[1] + 0.4 * norm(ends[1] - ends[0]) * normals
        yield Measure("tilt", math.degrees(angle_between(*normals)), np.vstack([ends[1], arms]), "angle")
