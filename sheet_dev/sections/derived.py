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
from .facet import facet_sections
from .rim import Rim
from .section import Section, center_section, from_spans

_FINE_FACETS = Faceting(48)
_TIE_BREAK = 1e-6 * np.arange(1, 4)
"""Tilts a section's Z a little, to choose a normal for a section whose plane holds that axis."""
_SHORTEST_AXIS_LENGTH = 1e-12
"""An axis that was scaled to nothing is taken to be this long."""
_AT_ORIGIN = 1e-9
"""mm. A section that is centered this well, as the standard shapes are, is not moved."""
_LEAST_MITER_DIVISOR = 0.1
"""1 + the cosine of a corner's turn is taken as at least this, which keeps the miter of a sharp corner short."""
_USED_UP = 1e-3
"""Fraction of its length. An edge that an offset leaves shorter has run out."""


def normal_of(section: Section, use: str) -> Floats:
    """Return a section's unit normal, on the side of its +Z.

    A section that is not flat and closed is refused. `use` completes the words "so it cannot".
    """
    normal = principal_axes(section.trace)[2]
    if not section.closed or len(section.trace) < 3 or np.ptp(section.trace @ normal) > PLANAR * size_of(section.trace):
        fault = "is not flat" if section.closed else "is open"
        if section.is_point:
            fault = "is a point"
        raise SheetDevError(f"{section.name} {fault}, so it cannot {use}. Give a flat, closed section.")
    return normal if normal @ (section.axes[2] + _TIE_BREAK) > 0 else -normal


def middle_of(section: Section) -> Floats:
    """Return the middle of a section's bounding box along its own axes."""
    along = section.trace @ np.linalg.pinv(section.axes)
    return np.asarray((along.min(axis=0) + along.max(axis=0)) / 2 @ section.axes)


def width_of(section: Section, axis: int | None = None) -> float:
    """Return a section's width in mm along one of its own axes, or else the greatest of the three."""
    directions = section.axes / norm(section.axes).clip(_SHORTEST_AXIS_LENGTH)[:, None]
    widths = np.ptp(dense_trace(section) @ directions.T, axis=0)
    return float(widths.max() if axis is None else widths[axis])


def scale_section(section: Section, factor: float) -> Section:
    """Scale a section about its middle."""
    return section.transformed(affine(factor, middle_of(section) * (1 - factor)))


def shift_section(section: Section, shift: Floats, name: str = "") -> Section:
    """Return a copy that is moved by `shift`, and perhaps renamed. Messages no longer trace it to a file."""
    return replace(section.transformed(affine(1.0, shift)), name=name or section.name, origin=None)


def turn_into_xy(section: Section, turn: Floats) -> Section:
    """Apply a 4 x 4 `turn` that lays a section in the XY plane, center it, and give it the world's axes."""
    flat = replace(section.transformed(turn), axes=np.eye(3), bends=None)
    is_centered = np.abs(flat.trace.min(axis=0) + flat.trace.max(axis=0)).max() < _AT_ORIGIN
    return flat if is_centered else center_section(flat)


def whole_stretch(section: Section) -> Stretch:
    """Return a section as one stretch, with a span for each edge, straight or curved."""
    ends = zip(section.points[: section.edge_count], successors(section.points), strict=False)
    return Stretch([section.curves[k] if k in section.curves else bezier(edge) for k, edge in enumerate(ends)])


def dense_trace(section: Section, count: int = 256) -> Floats:
    """Return about `count` points along a section, with all its corners. A loop ends on its first point again."""
    if section.is_point:
        return section.points
    stretch = whole_stretch(section)
    steps_an_edge = max(2, count // stretch.count // 2 * 2)
    return stretch.points(np.arange(stretch.count * steps_an_edge + 1) / steps_an_edge)


def anticlockwise_rim(section: Section, normal: Floats) -> Rim:
    """Return a finely divided rim of a section, which runs anticlockwise about the normal."""
    rim = facet_sections([section], _FINE_FACETS)[0]
    return rim if rim.area @ normal > 0 else rim.reversed()


def is_polygon(rim: Rim) -> bool:
    """Tell whether a rim is a loop of true straight sides only."""
    return rim.closed and bool(rim.is_side.all())


def offset_section(section: Section, normal: Floats, distance: float) -> Section | None:
    """Move a flat loop outward in its plane by `distance`, with mitered corners. Returns None if an edge runs out."""
    rim = anticlockwise_rim(section, normal)
    leaving, arriving = rim.arcs.headings[:, 0], rim.arcs.headings[:, -1]
    # The outward directions just before each point and just after it.
    before, after = cross(predecessors(arriving), normal[None]), cross(leaving, normal[None])
    points = (
        rim.points + distance * (before + after) / np.maximum(1 + dot(before, after), _LEAST_MITER_DIVISOR)[:, None]
    )
    if (dot(successors(points) - points, rim.edges) <= _USED_UP * rim.chords**2).any():
        return None
    found = section_through(np.vstack([points, points[:1]]), leaving, arriving, rim.is_curved, closed=True)
    return replace(found, name=section.name, axes=section.axes, noise=section.noise)


def section_through(points: Floats, leaving: Floats, arriving: Floats, is_curved: Bools, closed: bool) -> Section:
    """Return the section through (edges + 1, 3) points, of which a loop repeats the first.

    A curved edge leaves and arrives in the given (edges, 3) unit directions. It is a cubic, and very nearly an arc of
    a circle where the directions allow that.
    """
    handles = (norm(np.diff(points, axis=0)) / 3 / np.cos(angle_between(leaving, arriving) / 4) ** 2)[:, None]
    spans = np.stack(
        [points[:-1], points[:-1] + handles * leaving, points[1:] - handles * arriving, points[1:]], axis=1
    )
    controls = [span if curves else span[::3] for span, curves in zip(spans, is_curved, strict=True)]
    return from_spans([bezier(control) for control in controls], closed)
