"""The round reliefs that were asked for. Each is centered where the lines of two bends meet."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...geometry import clipping
from ...geometry.plane import circle, cross, intersect_lines, move_points, signed_area
from ...geometry.space import Floats, Ints, dot, norm
from ...geometry.tolerances import CUT_SAG
from .corners import Ends
from .losses import refuse_reliefs
from .sides import Sides

_CLEAR_CROSSING = 0.5
"""The sine of the least angle at which the bend lines of a wide corner cross near enough to center a relief on."""
_MOST_OF_A_BEND = 0.5
"""The fraction of a bend's length that its reliefs may take."""
_MOST_OF_A_FACE = 0.25
"""The fraction of a facet's metal that they may take."""
_NO_METAL = 1e-3
"""mm2. A facet that loses less has only been rounded to the grid of the clipping."""
_NEAR_AN_OPEN_CORNER = 2.0
"""Widths of a rounded bend. Its line meets the next one's no farther than this from its end, and from their corner."""


def cut_reliefs(sides: Sides, ends: Ends, metal: Sequence[list[Floats]]) -> dict[int, list[Floats]]:
    """Return the metal of each facet that the reliefs change. If they take much of a bend or a face, refuse them."""
    relieved, shares = {}, np.zeros(len(metal))
    for facet, reliefs in _place_reliefs(sides, ends).items():
        loops = clipping.carve(metal[facet], reliefs)
        whole, left = sum(map(signed_area, metal[facet])), sum(map(signed_area, loops))
        if whole - left > _NO_METAL:
            relieved[facet], shares[facet] = loops, 1 - left / whole
    if len(facets := np.flatnonzero(shares > _MOST_OF_A_FACE)):
        raise refuse_reliefs(sides.surface, facets, float(shares.max()), "a face")
    return relieved


def _place_reliefs(sides: Sides, ends: Ends) -> dict[int, list[Floats]]:
    """Return the circles of the reliefs, by facet."""
    if not (diameter := sides.surface.skin.settings.relief):
        return {}
    corners = [*_list_sharp_corners(sides, ends), *_list_open_corners(sides)]
    _check_bends(sides, corners, diameter / 2)
    reliefs: dict[int, list[Floats]] = defaultdict(list)
    for pair, center in corners:
        facet, relief = int(sides.facets[pair[0]]), circle(center, diameter / 2, CUT_SAG)
        reliefs[facet].append(relief)
        for crease in (sides.surface.creases[k] for k in sides.creases[pair]):
            reliefs[crease.other(facet)].append(move_points(relief, crease.lay_beside(crease.other(facet))))
    return dict(reliefs)


def _list_sharp_corners(sides: Sides, ends: Ends) -> list[tuple[Ints, Floats]]:
    """Return each corner between two sharp bends: the side that begins there and the one that ends, and its center."""
    corners = []
    for side in np.flatnonzero(sides.is_sharp_bend & sides.is_sharp_bend[sides.preceding]).tolist():
        pair = np.array([side, sides.preceding[side]])
        (center, other), (along, other_along) = sides.point_at(pair, 0.0, -sides.growths[pair]), sides.along[pair]
        if not ends.is_wide[side, 0] or abs(cross(along, other_along)) > _CLEAR_CROSSING:
            center = center + intersect_lines(center, along, other, other_along) * along
        corners.append((pair, center))
    return corners


def _list_open_corners(sides: Sides) -> list[tuple[Ints, Floats]]:
    """Return the same for the rounded bends that meet at an open corner. Any others have the model's own reliefs."""
    surface, corners = sides.surface, list[tuple[Ints, Floats]]()
    if not len(surface.open_corners):
        return corners
    left_open = surface.skin.body.points[surface.open_corners].mean(axis=1)
    for own in sides.of_facets:
        bent = own[sides.table.is_rounded[sides.creases[own]] & sides.table.is_whole[sides.creases[own]]]
        for pair in np.column_stack([bent, np.roll(bent, 1)]):
            (start, end), (along, other_along) = (
                sides.point_at(pair, sides.lengths[pair] * (0, 1), 0.0),
                sides.along[pair],
            )
            if abs(cross(along, other_along)) > _CLEAR_CROSSING:
                center = start + intersect_lines(start, along, end, other_along) * along
                to_corner = norm(left_open - sides.form(center, sides.facets[pair[0]])).min()
                reach = _NEAR_AN_OPEN_CORNER * sides.table.widths[sides.creases[pair]].max()
                if max(norm(start - center), norm(end - center), to_corner) <= reach:
                    corners.append((pair, center))
    return corners


def _check_bends(sides: Sides, corners: list[tuple[Ints, Floats]], radius: float) -> None:
    """Refuse reliefs that leave too little of a bend to hold its flange."""
    taken: Floats = np.zeros((len(sides.starts), 2))
    for pair, center in corners:
        places = dot(center - sides.starts[pair], sides.along[pair])
        taken[pair, [0, 1]] = radius + places[0], radius + sides.lengths[pair[1]] - places[1]
    taken = np.where(sides.twins[:, None] >= 0, np.maximum(taken, taken[sides.twins, ::-1]), taken).clip(0)
    shares = taken.sum(axis=1) / np.where(sides.lengths > 0, sides.lengths, 1.0)
    if (shares > _MOST_OF_A_BEND).any():
        facets = np.unique(sides.table.facets[sides.creases[shares > _MOST_OF_A_BEND]])
        raise refuse_reliefs(sides.surface, facets, float(shares.max()), "a bend")
