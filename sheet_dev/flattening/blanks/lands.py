"""Lands: room for a sharp bend or a clearance where a roll ends on a corner.

| | | | | |:            | | |     |:      The facets of a roll may be narrower than the metal that the corner
| | | | | |: corner     | | | land|:      takes up. The last few are joined into one. That changes nothing on
| | | | | |:            | | |     |:      the blank, and the turn of their steps goes to the next step.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...geometry.plane import cross, move_points
from ...geometry.space import Ints, unit
from ...part.tree import HingeKind
from ..facets import FREE, Choice, Crease, Facet, Surface

_MOST_TURN = np.radians(25)
"""A roll that turns by more within its land is too tight to be taken as flat there."""
_TO_SPARE = 0.25
"""Thicknesses of flat that a land keeps beside its bend."""
_WIDEST_LAND = 4
"""Times the width that is needed. A step that slants farther from the corner than this is not taken into a land."""


def make_lands(surface: Surface) -> Surface:
    """Widen the end facet of each roll until it has room for the sharp corner that it ends on."""
    thickness, facets, creases = surface.skin.settings.thickness, list(surface.facets), list(surface.creases)
    steps = {number for number, crease in enumerate(creases) if _is_step(crease)}
    if not thickness or not steps:
        return surface
    gone_facets, gone_creases = list[int](), list[int]()
    for number in range(len(creases)):
        corner = creases[number]
        if corner.kind != HingeKind.BEND or corner.choice == Choice.CUT or not corner.growth:
            continue
        needed = max(corner.half_allowance(thickness) - corner.growth, corner.clearance) + _TO_SPARE * thickness
        for bank in (0, 1):
            end = creases[number].facets[bank]
            while (step := _find_near_step(facets, creases, steps, number, end, needed)) is not None:
                gone_facets.append(creases[step].other(end))
                gone_creases.append(step)
                _absorb(facets, creases, steps, end, step)
    return _without(surface, facets, creases, gone_facets, gone_creases) if gone_facets else surface


def _is_step(crease: Crease) -> bool:
    return crease.kind == HingeKind.ROLL and crease.roll >= 0 and crease.choice in (Choice.MODELLED, Choice.KEEP)


def _list_steps(facet: Facet, steps: set[int]) -> list[int]:
    """Return the step of a roll along each side of a facet that has one."""
    return [crease for crease in facet.creases[0].tolist() if crease in steps]


def _find_near_step(
    facets: list[Facet], creases: list[Crease], steps: set[int], corner: int, end: int, needed: float
) -> int | None:
    """Return the one step of an end facet, if it lies too near the corner and the roll goes on plainly past it."""
    if not facets[end].is_rolled or len(own := _list_steps(facets[end], steps)) != 1:
        return None
    step, line = creases[own[0]], creases[corner].line_in(end)
    depths = np.abs(cross(unit(line[1] - line[0]), step.line_in(end) - line[0]))
    onward = _list_steps(facets[step.other(end)], steps)
    is_plain = len(onward) == 2 and onward.count(own[0]) == 1 and abs(step.angle) < _MOST_TURN
    return own[0] if depths.min() < needed and depths.max() < _WIDEST_LAND * needed and is_plain else None


def _absorb(facets: list[Facet], creases: list[Crease], steps: set[int], end: int, number: int) -> None:
    """Join the facet beyond a step to an end facet, in that one's coordinates. The lists are changed in place."""
    step = creases[number]
    gone, move = step.other(end), step.lay_beside(end)
    land, other = facets[end], facets[gone]
    here, there = (facet.creases[0].tolist().index(number) for facet in (land, other))
    order = np.roll(np.arange(len(other.loops[0])), -there)[1:] + len(land.loops[0])
    order = np.concatenate([np.arange(here), order, np.arange(here + 1, len(land.loops[0]))])
    loops = [move_points(loop, move) for loop in other.loops]

    def splice(own: tuple[NDArray[Any], ...], added: tuple[NDArray[Any], ...]) -> tuple[NDArray[Any], ...]:
        return np.concatenate([own[0], added[0]])[order], *own[1:], *added[1:]

    facets[end] = replace(
        land,
        loops=splice(land.loops, tuple(loops)),
        creases=splice(land.creases, other.creases),
        vertices=splice(land.vertices, other.vertices),
        triangles=np.union1d(land.triangles, other.triangles),
        marks=(*land.marks, *(move_points(mark, move) for mark in other.marks)),
    )
    for index in set(np.concatenate(other.creases).tolist()) - {FREE, number}:
        crease, bank = creases[index], creases[index].facets.index(gone)
        lines = crease.lines.copy()
        lines[bank] = move_points(lines[bank], move)
        pair = (end, crease.facets[1]) if bank == 0 else (crease.facets[0], end)
        crease = replace(crease, facets=pair, lines=lines)
        if index in steps:
            crease = replace(crease, angle=crease.angle + step.angle, guide=crease.guide + step.guide)
        creases[index] = crease


def _without(
    surface: Surface, facets: list[Facet], creases: list[Crease], gone_facets: list[int], gone_creases: list[int]
) -> Surface:
    """Return the surface with these facets and creases, less those that are gone, and numbered afresh."""
    new_facets, new_creases = _renumber(len(facets), gone_facets), _renumber(len(creases), gone_creases)
    return replace(
        surface,
        facets=tuple(
            replace(facet, creases=tuple(new_creases[row] for row in facet.creases))
            for facet, number in zip(facets, new_facets, strict=False)
            if number >= 0
        ),
        creases=tuple(
            replace(crease, facets=(int(new_facets[crease.facets[0]]), int(new_facets[crease.facets[1]])))
            for crease, number in zip(creases, new_creases, strict=False)
            if number >= 0
        ),
    )


def _renumber(count: int, gone: list[int]) -> Ints:
    """Return the new number of each thing, or -1 if it is gone. One more entry takes `FREE` to itself."""
    is_kept = ~np.isin(np.arange(count + 1), [*gone, count])
    return np.where(is_kept, np.cumsum(is_kept) - 1, FREE)
