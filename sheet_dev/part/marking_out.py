"""Figures for laying a blank out by hand, line by line from its first seam. Allowances and tabs are left out.

B ___step___            Lines that fan are struck by triangles:          Lines that are parallel, as on
 |        _/|           the diagonal and step B give the far end,        gores and branches, are set off
 |  diag_/  | length    then step A and the length give the near one.    along a base line, and each has
A|____/_____|                                                            its ordinates down and up.
     step
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..geometry.plane import cross, left_of, spans_inside
from ..geometry.space import Floats, distance_to_segment, norm, unit
from .piece import Bend, Piece

_STRAIGHT = 0.05
"""mm"""
_ORDINATES = 24
"""Across a blank, where its edge curves between two bends."""


@dataclass(frozen=True)
class Ruled:
    ends: Floats
    """(2, 2): on the first rim, A, and on the second, B."""
    bend: Bend | None = None
    is_seam: bool = False
    figures: tuple[float, ...] = ()


@dataclass(frozen=True)
class MarkingOut:
    lines: tuple[Ruled, ...]
    base: Floats | None = None
    """(2, 2), where the figures are ordinates."""

    @property
    def headings(self) -> tuple[str, ...]:
        return ("Step A", "Step B", "Diagonal") if self.base is None else ("Along", "To A", "To B")


def marking_out(piece: Piece) -> MarkingOut:
    marked = dict(zip(piece.bend_stations, zip(piece.bend_lines, piece.bends, strict=True), strict=True))
    stations = piece.facets.tolist() if piece.has_seams else []
    lines = [Ruled(*marked[k]) if k in marked else Ruled(piece.flat[k], is_seam=k in piece.seams) for k in stations]
    if not lines:
        return MarkingOut(())
    ends = np.array([line.ends for line in lines])
    up = unit((ends[:, 1] - ends[:, 0]).sum(axis=0))
    if np.abs(cross(up, ends[:, 1] - ends[:, 0])).max() < _STRAIGHT and norm(ends[:, 1] - ends[:, 0]).min() > _STRAIGHT:
        return _by_ordinates(piece, lines, up)
    figures = np.column_stack([norm(np.diff(ends, axis=0)), norm(ends[1:, 1] - ends[:-1, 0])]).tolist()
    rest = (Ruled(line.ends, line.bend, line.is_seam, tuple(own)) for line, own in zip(lines[1:], figures, strict=True))
    return MarkingOut((lines[0], *rest))


def _by_ordinates(piece: Piece, lines: list[Ruled], up: Floats) -> MarkingOut:
    """The base line is a straight rim, or else lies between the two."""
    split, first = piece.stations[0, 1], lines[0].ends[0]
    rims = [(rim - first) @ up for rim in (piece.points[:split], piece.points[split:])]
    straight = [rim.mean() for rim in rims if np.ptp(rim) < _STRAIGHT]
    origin = first + up * (straight[0] if straight else (rims[0].max() + rims[1].min()) / 2)
    along = left_of(up) * math.copysign(1, left_of(up) @ (lines[-1].ends[0] - first))
    girth = float((lines[-1].ends[0] - first) @ along)
    every = lines[:1]
    for line, following in itertools.pairwise(lines):
        every += [*_between(piece, line.ends, following.ends, girth), following]
    figures = (((line.ends[0] - origin) @ along, *((line.ends - origin) @ up * (-1, 1))) for line in every)
    found = (Ruled(s.ends, s.bend, s.is_seam, tuple(map(float, own))) for s, own in zip(every, figures, strict=True))
    return MarkingOut(tuple(found), np.array([origin, origin + girth * along]))


def _between(piece: Piece, one: Floats, other: Floats, girth: float) -> list[Ruled]:
    """More lines on a wide flat whose end is cut to a curve."""
    count = math.floor(abs(cross(unit(one[1] - one[0]), other[0] - one[0])) / girth * _ORDINATES + 0.25)
    if not piece.is_trimmed or count < 2:
        return []
    split = piece.stations[0, 1]
    wall, found = np.concatenate([piece.points[:split], piece.points[split:][::-1]]), []
    for line in one + (np.arange(1, count) / count)[:, None, None] * (other - one):
        fractions = spans_inside(line, [wall])
        found.append(line[0] + np.array([[fractions.min()], [fractions.max()]]) * (line[1] - line[0]))
    return [Ruled(ends) for ends in found] * bool(distance_to_segment(np.array(found), one, other).max() > _STRAIGHT)
