"""Sections that are made from others: laid flat, scaled, offset, or drawn through points with given directions."""

from dataclasses import replace

import numpy as np

from ..errors import SheetDevError
from ..geometry.curves import Stretch, bezier
from ..geometry.space import (
    Bools,
    Floats,
    affine,
    angle_between,
    cross,
    dot,
    norm,
    predecessors,
    principal_axes,
    size_of,
    successors,
)
from ..geometry.tolerances import PLANAR
from ..options.settings import Faceting
from .facet import facet
from .rim import Rim
from .section import Section, centered, from_spans

_FINE = Faceting(48)


def normal_of(section: Section, use: str) -> Floats:
    """Toward its own +Z. A section that is not flat and closed is refused for this use."""
    normal = principal_axes(section.trace)[2]
    if not section.closed or len(section.trace) < 3 or np.ptp(section.trace @ normal) > PLANAR * size_of(section.trace):
        fault = "is a point" if section.is_point else "is not flat" if section.closed else "is open"
        raise SheetDevError(f"{section.name} {fault}, so it cannot {use}. Give a flat, closed section.")
    return normal * (1 if normal @ (section.axes[2] + 1e-6 * np.arange(1, 4)) > 0 else -1)


def middle_of(section: Section) -> Floats:
    """Of its bounding box along its own axes."""
    along = section.trace @ np.linalg.pinv(section.axes)
    return np.asarray((along.min(axis=0) + along.max(axis=0)) / 2 @ section.axes)


def width_of(section: Section, axis: int | None = None) -> float:
    """Along one of its own axes, or the widest of them."""
    widths = np.ptp(dense_trace(section) @ (section.axes / norm(section.axes).clip(1e-12)[:, None]).T, axis=0)
    return float(widths.max() if axis is None else widths[axis])


def scaled(section: Section, factor: float) -> Section:
    return section.transformed(affine(factor, middle_of(section) * (1 - factor)))


def shifted(section: Section, shift: Floats, name: str = "") -> Section:
    return replace(section.transformed(affine(1.0, shift)), name=name or section.name, origin=None)


def in_xy(section: Section, turn: Floats) -> Section:
    flat = replace(section.transformed(turn), axes=np.eye(3), bends=None)
    is_centered = np.abs(flat.trace.min(axis=0) + flat.trace.max(axis=0)).max() < 1e-9  # As standard shapes are.
    return flat if is_centered else centered(flat)


def whole_stretch(section: Section) -> Stretch:
    """Its straight edges too."""
    ends = zip(section.points[: section.edge_count], successors(section.points), strict=False)
    return Stretch([section.curves[k] if k in section.curves else bezier(edge) for k, edge in enumerate(ends)])


def dense_trace(section: Section, count: int = 256) -> Floats:
    """About this many points along it, with all its corners, and the first one again."""
    if section.is_point:
        return section.points
    stretch = whole_stretch(section)
    each = max(2, count // stretch.count // 2 * 2)
    return stretch.points(np.arange(stretch.count * each + 1) / each)


def wound_rim(section: Section, normal: Floats) -> Rim:
    """Anticlockwise about the normal."""
    rim = facet([section], _FINE)[0]
    return rim if rim.area @ normal > 0 else rim.reversed()


def is_polygon(rim: Rim) -> bool:
    return rim.closed and bool(rim.is_side.all())


def offset(section: Section, normal: Floats, distance: float) -> Section | None:
    """Outward, with mitered corners. None if an edge would run out."""
    rim = wound_rim(section, normal)
    leaving, arriving = rim.arcs.headings[:, 0], rim.arcs.headings[:, -1]
    before, after = cross(predecessors(arriving), normal[None]), cross(leaving, normal[None])
    points = rim.points + distance * (before + after) / np.maximum(1 + dot(before, after), 0.1)[:, None]
    if (dot(successors(points) - points, rim.edges) <= 1e-3 * rim.chords**2).any():
        return None
    found = through(np.vstack([points, points[:1]]), leaving, arriving, rim.is_curved, closed=True)
    return replace(found, name=section.name, axes=section.axes, noise=section.noise)


def through(points: Floats, leaving: Floats, arriving: Floats, is_curved: Bools, closed: bool) -> Section:
    """Along (edges + 1) points. A curved edge leaves and arrives in these directions, and is an arc if that can be."""
    handles = (norm(np.diff(points, axis=0)) / 3 / np.cos(angle_between(leaving, arriving) / 4) ** 2)[:, None]
    spans = np.stack(
        [points[:-1], points[:-1] + handles * leaving, points[1:] - handles * arriving, points[1:]], axis=1
    )
    return from_spans([bezier(span if c else span[::3]) for span, c in zip(spans, is_curved, strict=True)], closed)
