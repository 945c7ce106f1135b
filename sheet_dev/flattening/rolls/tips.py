"""Trim the tips of the flats that meet a cone at its apex, as at the corners of a square-to-round.

    \\ \\ | / /            If the skin is the outside of the sheet, a cone's blank is narrower than the skin, and
flat \\ \\|/ / flat        comes to its point before the flats beside it do. Their tips would lie on each other,
       /^\\               so each is cut off from that point to its other side.
------'   '------
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...geometry.plane import cross
from ...geometry.space import Floats, norm, unit
from ..facets import FREE, Choice, Crease, Facet

_OPENING = math.radians(15)
"""Each tip is cut this much further back than it takes to clear the other."""
_LEAST_OVERHANG = 0.005
"""mm. A tip that passes the cone's point by less is left."""


def trim_tips(
    facets: Sequence[Facet], creases: Sequence[Crease], apexes: Mapping[int, float]
) -> tuple[list[Facet], list[Crease]]:
    """End each crease where its cone does. `apexes` has the radians of flat that fan out from each such vertex."""
    facets, creases = list(facets), list(creases)
    for number, crease in enumerate(creases if apexes else ()):
        if crease.choice == Choice.CUT or all(facets[k].is_rolled for k in crease.facets):
            continue
        for place, (rolled, flat) in enumerate((crease.facets, crease.facets[::-1])):
            found = [_find_tip(facets[k], number, apexes) for k in (rolled, flat)] if facets[rolled].is_rolled else []
            if not found or found[0] is None or found[1] is None:
                continue
            (point, inner), (tip, foot) = found[0], found[1]
            cone, border = facets[rolled].loops[0], facets[flat].loops[0]
            overhang = float(norm(border[tip] - border[foot]) - norm(cone[point] - cone[inner]))
            if overhang > _LEAST_OVERHANG:
                end = border[tip] + overhang * unit(border[foot] - border[tip])
                turn = min(apexes[int(facets[flat].vertices[0][tip])] / 2 + _OPENING, math.pi / 2)
                facets[flat] = _cut_tip(facets[flat], tip, foot, end, turn)
                # The crease was measured in its first facet.
                length = float(norm(np.diff(crease.lines[0], axis=0))[0]) - place * overhang
                ends = (end, cone[point]) if place else (cone[point], end)
                lines = np.array([_end_line(line, at, length) for line, at in zip(crease.lines, ends, strict=True)])
                creases[number] = replace(crease, lines=lines, length=crease.length - place * overhang)
    return facets, creases


def _find_tip(facet: Facet, crease: int, apexes: Mapping[int, float]) -> tuple[int, int] | None:
    """Return the point of a facet's border at which a crease reaches an apex, and the other end of that side."""
    for side in np.flatnonzero(facet.creases[0] == crease).tolist():
        ends = (side, (side + 1) % len(facet.loops[0]))
        for tip, foot in (ends, ends[::-1]):
            if int(facet.vertices[0][tip]) in apexes:
                return tip, foot
    return None


def _cut_tip(facet: Facet, tip: int, foot: int, end: Floats, turn: float) -> Facet:
    """End the side from `foot` to `tip` at `end`, and turn there by `turn` to meet the tip's other side.

    If that side is too short, the tip stays as a free edge.
    """
    border = facet.loops[0].copy()
    goes_on = (foot + 1) % len(border) == tip
    back, other = end - border[tip], border[(tip + (1 if goes_on else -1)) % len(border)] - border[tip]
    corner = math.atan2(float(cross(other, back)) * (1 if goes_on else -1), float(other @ back))
    if 0 < corner < math.pi - turn - _OPENING:
        distance = float(norm(back)) * math.sin(turn) / math.sin(turn + corner)
        border[tip] += unit(other) * distance * (distance < norm(other) / 2)
    at = tip + (not goes_on)
    creases = np.insert(facet.creases[0], tip, FREE)
    return replace(
        facet,
        loops=(np.insert(border, at, end, axis=0), *facet.loops[1:]),
        creases=(creases, *facet.creases[1:]),
        vertices=(np.insert(facet.vertices[0], at, -1), *facet.vertices[1:]),
    )


def _end_line(line: Floats, end: Floats, length: float) -> Floats:
    """Return a line of this length, in the direction of the one given, whose nearer end is moved to `end`."""
    along = length * unit(line[1] - line[0])
    return np.array([end, end + along] if norm(line[0] - end) < norm(line[1] - end) else [end - along, end])
