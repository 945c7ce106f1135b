"""A blank of the strip as a piece of the model: its stations become a chain of panels, and its rulings their bends."""

import math

import numpy as np

from ..geometry.arcs import circle_through
from ..geometry.plane import cross as cross_2d
from ..geometry.plane import left_of
from ..geometry.space import Floats, Ints, cross, dot, norm, unit
from ..part.edges import Edge
from ..part.piece import Bend, Piece
from ..part.setting_out import Sector, SettingOut
from ..part.tree import Anchor, HingeKind, Hinges, PanelTree, chain_panels
from .blanks import Blank
from .unrolling.bend_lines import trim_bend_lines
from .unrolling.numbering import Markings
from .unrolling.strip import Strip
from .wall_features import CUT_SIDES

_BEND_OVERRUN = 3
"""Outside radii by which a bend line may run past its ruling's end to meet the outline."""
_ON_ARC = 0.02
"""mm within which a blank must be a sector to be given as one."""
_FARTHEST_APEX = 1000
"""Times the blank's size. Past this the blank is a cylinder's."""


def build_piece(strip: Strip, blank: Blank, markings: Markings, edges: tuple[Edge, ...], wall_number: int) -> Piece:
    """Make a piece that has the blank's outline and its wall's panels. It has no tabs, holes or number yet."""
    first, second = blank.paths
    points = np.concatenate([first.points, second.points])
    rungs = np.column_stack([first.stations, second.stations + len(first.points)])
    faces = blank.stations.places.astype(int) % strip.count
    panels = chain_panels(points, np.concatenate([first.formed, second.formed]), rungs, faces[:-1])
    tree = PanelTree(
        panels, _make_hinges(strip, blank, faces[:-1]), _make_anchor(strip, blank), strip.material.thickness
    )
    marked = np.flatnonzero(markings.numbers[faces[1:-1]]) + 1
    is_trimmed = any(path.is_cut is not None for path in blank.paths)
    return Piece(
        number=0,
        wall=wall_number,
        tree=tree,
        edges=edges,
        outline=blank.outline.points,
        holes=blank.outline.holes,
        bends=_list_bends(strip, markings, marked, faces[marked]),
        bend_lines=_draw_bends(strip, blank, points[rungs[marked]], marked, markings.angles[faces[marked]]),
        setting_out=_set_out(strip, blank, points[rungs], marked, faces, is_trimmed),
        cutouts=blank.outline.notches,
        is_smooth=strip.surface.guides is not None,
        is_trimmed=is_trimmed,
    )


def _make_hinges(strip: Strip, blank: Blank, faces: Ints) -> Hinges:
    """Hang each panel on the one before. The first begins at a cut, which is no bend."""
    bends, parents = strip.bends, np.arange(len(faces)) - 1
    is_bend = bends.is_sharp[faces] & (parents >= 0)
    return Hinges(
        parents,
        blank.stations.lines[:-1],
        bends.angles[faces] * (parents >= 0),
        strip.material.inside_radius * is_bend,
        bends.k[faces],
        np.where(is_bend, HingeKind.BEND, HingeKind.ROLL),
    )


def _make_anchor(strip: Strip, blank: Blank) -> Anchor:
    """Place the first panel by the ruling at which its face begins."""
    material, ruling = strip.material, int(blank.stations.places[0])
    (flat_start, flat_end), face = strip.after[ruling], ruling % strip.count
    normal = unit(strip.surface.area_vectors.sum(axis=0) if strip.surface.is_flat else strip.surface.area_vectors[face])
    start, end = strip.surface.ends[face] + normal * (material.thickness / 2 - material.named_depth)
    return Anchor(
        np.array([flat_start, flat_end, flat_start + left_of(flat_end - flat_start)]),
        np.array([start, end, start + cross(end - start, normal)]),
    )


def _list_bends(strip: Strip, markings: Markings, panels: Ints, faces: Ints) -> tuple[Bend, ...]:
    columns = (markings.numbers, markings.angles, strip.bends.is_sharp, markings.radii, strip.bends.k)
    rows = zip(panels.tolist(), *(column[faces].tolist() for column in columns), strict=True)
    return tuple(
        Bend(number, panel, abs(math.degrees(angle)), angle < 0, "bend" if is_sharp else "guide", radius, k)
        for panel, number, angle, is_sharp, radius, k in rows
    )


def _draw_bends(strip: Strip, blank: Blank, lines: Floats, stations: Ints, angles: Floats) -> Floats:
    """Return the (n, 2, 2) lines to draw. Where bends converge, their true lines miss the corners of their panels."""
    first, second = blank.paths
    if (is_loose := (first.is_loose | second.is_loose)[stations]).any():
        outline = np.concatenate([first.points, second.points[::-1]])
        overrun = _BEND_OVERRUN * (strip.material.inside_radius + strip.material.thickness)
        true_lines = blank.stations.lines[stations[is_loose]]
        lines[is_loose] = trim_bend_lines(true_lines, np.abs(angles[is_loose]), outline, overrun)
    return lines


def _set_out(strip: Strip, blank: Blank, lines: Floats, marked: Ints, faces: Ints, is_trimmed: bool) -> SettingOut:
    """Gather the construction lines, given the (stations, 2, 2) lines across the blank and those that are marked."""
    is_facet = strip.surface.begins_facet[faces]
    is_facet[[0, -1]] = is_facet[marked] = True

    # Where two open rails meet in a point, the end of the strip is the last facet of one of them.
    ends, places = lines[[0, -1]], blank.stations.places
    girths = np.array([path.length for path in blank.paths])
    if not strip.surface.closed:
        at_tips = norm(ends[:, 1] - ends[:, 0]) * (places[0] == 0, places[-1] == strip.count)
        girths += np.array([[tip is not None for tip in rim.tips] for rim in strip.surface.rims]) @ at_tips

    first_gap, last_gap = (blank.sides[side].allowance.gap for side in CUT_SIDES)
    if first_gap or last_gap:
        ends = ends + (left_of(unit(ends[:, 1] - ends[:, 0])) * [[first_gap], [-last_gap]])[:, None]
    is_plain_roll = strip.surface.guides is not None and not strip.bends.is_sharp[faces[marked]].any()
    may_be_cone = is_plain_roll and not (is_trimmed or blank.is_ring)
    return SettingOut(
        lines[is_facet],
        np.flatnonzero(is_facet),
        (blank.paths[0].points, blank.paths[1].points),
        girths,
        ends[:0] if blank.is_ring else ends,
        _find_sector(lines, int(np.argmax(girths))) if may_be_cone else None,
    )


def _find_sector(rulings: Floats, longer_rim: int) -> Sector | None:
    """Return the sector that these (n, 2, 2) rulings sweep, if they all run out from one point between two circles."""
    arc = rulings[:, longer_rim]
    apex = circle_through(arc[len(arc) // 8], arc[len(arc) // 2], arc[-1 - len(arc) // 8])
    if apex is None or norm(arc[0] - apex) > _FARTHEST_APEX * np.ptp(rulings, axis=(0, 1)).max():
        return None
    radii, spokes = norm(rulings - apex), arc - apex
    if np.ptp(radii[:, longer_rim]) > 2 * _ON_ARC:
        return None
    medians = np.median(radii, axis=0)
    outer, inner = float(medians[longer_rim]), float(medians[1 - longer_rim])
    is_radial = np.abs(norm(rulings[:, 1] - rulings[:, 0]) - (outer - inner)).max() < 2 * _ON_ARC
    if np.abs(radii - medians).max() > _ON_ARC or not is_radial:
        return None
    angle = np.arctan2(cross_2d(spokes[:-1], spokes[1:]), dot(spokes[:-1], spokes[1:])).sum()
    return Sector(outer, inner, abs(math.degrees(angle)))
