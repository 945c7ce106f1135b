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
_NO_SIZE = 0.01


def measures_of(plan: Plan) -> Measures:
    if plan.is_fitting:
        own = [size for opening in plan.openings for size in _across(opening.asked or opening.section, np.eye(3))]
        return Measures(np.eye(3), (*own, *plan.measures))
    sections = [plan.walls[0].first, *(wall.second for wall in plan.walls)]
    sections = sections[:: 1 if len(sections) <= _MOST_SECTIONS else len(sections) - 1]
    base = next(section for section in sections if not section.is_point)
    axes = _axes_of(base, np.eye(3))
    if (_middle(sections[-1], axes) - _middle(sections[0], axes)) @ axes[2] < -_NO_SIZE:
        axes = axes * np.array([[1], [-1], [-1]])
    sizes = [size for section in sections for size in _across(section, axes)]
    sizes += [size for pair in itertools.pairwise(sections) for size in _between(*pair, axes)]
    return Measures(axes, tuple(size for size in sizes if size.value > _NO_SIZE))


def _axes_of(section: Section, otherwise: Floats) -> Floats:
    """Its own, as far as they lie in its plane."""
    if section.is_point or not section.closed:
        return otherwise
    normal = principal_axes(section.trace)[2]
    if np.ptp(section.trace @ normal) > PLANAR * size_of(section.trace):
        return otherwise
    normal = normal * math.copysign(1, normal @ (section.axes[2] + 1e-6))
    in_plane = (axis - axis @ normal * normal for axis in unit(section.axes))
    x = unit(next((axis for axis in in_plane if norm(axis) > 0.5), frame_about(normal)[0]))
    return np.array([x, cross(normal, x), normal])


def _middle(section: Section, axes: Floats) -> Floats:
    own = _axes_of(section, axes)
    points = dense_trace(section, 1024) @ own.T
    return np.asarray((points.min(axis=0) + points.max(axis=0)) / 2 @ own)


def _across(section: Section, axes: Floats) -> Iterator[Measure]:
    own, middle, points = _axes_of(section, axes), _middle(section, axes), dense_trace(section, 1024)
    widths = np.ptp(points @ own.T, axis=0).tolist()
    if section.curves and np.ptp(norm(points - middle)) < _NO_SIZE:
        yield Measure(
            "", 2 * float(norm(points[0] - middle)), middle + np.outer([-0.5, 0.5], widths[0] * own[0]), "diameter"
        )
    else:
        yield from (
            Measure("", w, middle + np.outer([-0.5, 0.5], w * axis))
            for w, axis in zip(widths, own, strict=True)
            if w > _NO_SIZE
        )


def _between(one: Section, other: Section, axes: Floats) -> Iterator[Measure]:
    ends = np.array([_middle(one, axes), _middle(other, axes)])
    for name, axis in zip(("offset", "offset", "height"), axes, strict=True):
        yield Measure(name, abs(float((ends[1] - ends[0]) @ axis)), ends, along=axis)
    normals = np.array([_axes_of(section, axes)[2] for section in (one, other)])
    normals *= np.copysign(1, normals @ axes[2] + 1e-9)[:, None]
    if not (one.is_point or other.is_point):
        arms = ends[1] + 0.4 * norm(ends[1] - ends[0]) * normals
        yield Measure("tilt", math.degrees(angle_between(*normals)), np.vstack([ends[1], arms]), "angle")
