"""Read a wall's bends on its other face too, wherever the skin leaves them in doubt.

skin ______.                A tight bend is a few hundredths of a mm wide on its inner face, where rounding blurs it,
            |               and with no inside radius it is a sharp corner there. On its outer face it is always at
back ___    |               least a thickness in radius. Both faces have the same axis and the same angle.
        `.  |
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.space import Bools, Floats, Ints, norm
from ...part.bend_allowance import depth_in_bend
from ..skin import Skin
from ..walls.search import TriangleTree
from .bends import find_bends, number_triangles, widest_punch
from .cylinders import Bend, Cylinder
from .flats import Planes, find_planes
from .growing import GATE
from .tiles import NO_BEND

_CLEAR_RISE = 100.0
"""In tolerances. A bend on an inner face that rises from its flat by less than this is better seen on the outer."""
_WIDE_ROLLS = 0.1
"""Rolls that are less than this fraction of the skin may be the scraps of tight bends."""
_OFF_THE_ARC = 0.01
"""mm by which the skin may miss an arc that was measured on the other face, beyond what rounding explains."""
_SAME_RADIUS, _SAME_TURN = 0.003, math.radians(0.02)
"""Two readings of a bend agree if they differ by less than so many mm, and so many radians."""


@dataclass(frozen=True, eq=False)
class Corner:
    """A bend that is sharp on the skin, and round on the other face."""

    sides: Ints
    """The sides of the skin that lie along it, as 3 x triangle + side."""
    inside_radius: float


def consult_back(
    skin: Skin, planes: Planes, bends: Sequence[Bend], is_rolled: Bools
) -> tuple[list[Bend], list[Corner]]:
    """Return the skin's bends, each as its outer face shows it, and the corners that are round only on the back."""
    numbers = number_triangles(skin.body, bends)
    if skin.back is None or _is_plain(skin, planes, bends, numbers, is_rolled):
        return list(bends), []
    dimension = "inside" if skin.settings.dimension == "outside" else "outside"
    back = Skin(skin.back, replace(skin.settings, dimension=dimension), "wall")
    seen = [b for b in find_bends(back, find_planes(back.body)) if b.inside_radius <= widest_punch(skin.settings)]
    kept: dict[int, Bend] = dict(enumerate(bends))
    corners: list[Corner] = []
    for number, (of_back, bend, near) in enumerate(_carry_to_skin(skin, back, seen), len(bends)):
        is_on = _is_on_arc(skin, bend, skin.body.points[near])
        triangles = near[is_on.all(axis=1)]
        turns = bend.turns_to(skin.body.points[triangles].mean(axis=1))
        triangles = triangles[(turns > 0) & (turns < bend.turn)]
        rivals = [k for k in np.unique(numbers[triangles]).tolist() if k in kept]
        is_outer = of_back.cylinder.radius > bend.cylinder.radius
        if not len(triangles):
            rows, sides = np.nonzero(is_on & is_on[:, [1, 2, 0]])
            if is_outer and len(rows):
                corners.append(_make_corner(back, of_back, 3 * near[rows] + sides))
        elif all(is_outer and k < len(bends) and _gives_way(skin, kept[k], bend) for k in rivals):
            for rival in rivals:
                del kept[rival]
            kept[number], numbers[triangles] = replace(bend, triangles=triangles), number
    return list(kept.values()), corners


def _is_plain(skin: Skin, planes: Planes, bends: Sequence[Bend], numbers: Ints, is_rolled: Bools) -> bool:
    """Tell whether the skin has nothing but flats, wide rolls, and bends between flats that are large enough."""
    body, least = skin.body, _CLEAR_RISE * skin.body.tolerance
    for bend in bends:
        if is_rolled[bend.triangles].all() and bend.inside_radius > skin.settings.thickness:
            continue
        if not bend.has_flats or (_is_inner(skin, bend) and bend.cylinder.radius * (1 - math.cos(bend.turn)) < least):
            return False
        if _is_inner(skin, bend) and bend.cylinder.radius < 5 * least:
            return False
    is_flat = numbers == NO_BEND
    if body.areas @ is_rolled > _WIDE_ROLLS * body.areas.sum():
        is_flat &= ~is_rolled
    is_crease = (body.neighbors >= 0) & (planes.labels[body.neighbors] != planes.labels[:, None])
    return not (is_crease & is_flat[:, None] & is_flat[body.neighbors]).any()


def _is_inner(skin: Skin, bend: Bend) -> bool:
    return bend.cylinder.radius - bend.inside_radius < skin.settings.thickness / 2


def _gives_way(skin: Skin, own: Bend, other: Bend) -> bool:
    """Tell whether a bend that was read on the skin is to be dropped, for one that was read on its outer face."""
    is_alike = abs(own.inside_radius - other.inside_radius) < _SAME_RADIUS and abs(own.angle - other.angle) < _SAME_TURN
    return _is_inner(skin, own) and not is_alike


def _carry_to_skin(skin: Skin, back: Skin, bends: Sequence[Bend]) -> list[tuple[Bend, Bend, Ints]]:
    """Return each bend of the back, the same bend on the skin, and the triangles of the skin that are beside it."""
    if not bends:
        return []
    carried, boxes, spans = [], [], []
    margin = 2 * _reach(skin)
    for bend in bends:
        cylinder = bend.cylinder
        radius = max(bend.inside_radius + float(depth_in_bend(bend.angle, skin.settings)), 0.0)
        origin = cylinder.origin + (cylinder.radius - radius) * cylinder.axes[1]
        carried.append(replace(bend, cylinder=Cylinder(origin, cylinder.axes, radius)))
        along = cylinder.locate(back.body.points[bend.triangles])[..., 2]
        spans.append((along.min() - margin, along.max() + margin))
        boxes.append([(x, h, t) for x in (-radius, radius) for h in (0, 2 * radius) for t in spans[-1]] @ cylinder.axes)
        boxes[-1] += origin
    batches = list(TriangleTree(skin.body.points).pair_up(np.array(boxes), margin))
    found = []
    if batches:
        owners, triangles = (np.concatenate(column) for column in zip(*batches, strict=True))
        present, groups = np.unique(owners, return_inverse=True)
        for number, rows in zip(present.tolist(), list_members(groups), strict=True):
            along = carried[number].cylinder.locate(skin.body.points[triangles[rows]].mean(axis=1))[:, 2]
            is_beside = (along > spans[number][0]) & (along < spans[number][1])
            found.append((bends[number], carried[number], triangles[rows[is_beside]]))
    return found


def _reach(skin: Skin) -> float:
    return _OFF_THE_ARC + GATE * skin.body.tolerance


def _is_on_arc(skin: Skin, bend: Bend, points: Floats) -> Bools:
    """Tell which points lie on a bend, between its ends."""
    cylinder, turns = bend.cylinder, bend.turns_to(points).clip(0, bend.turn)
    arc = cylinder.radius * np.stack([np.sin(turns), 1 - np.cos(turns)], axis=-1)
    return np.asarray(norm(cylinder.locate(points)[..., :2] - arc) <= _reach(skin) + bend.out_of_round)


def _make_corner(back: Skin, bend: Bend, sides: Ints) -> Corner:
    if not bend.has_flats:
        raise back.body.fault_at(
            bend.triangles,
            lambda _, place: f"The bend near {place} has no inside radius, and no flat after it, so it cannot be "
            "measured or made. Give it a radius, or a flat on each side.",
        )
    return Corner(sides, max(bend.inside_radius, 0.0))
