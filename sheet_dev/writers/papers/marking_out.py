"""Figures for laying a blank out by hand, line by line from its first seam. Allowances and tabs are left out.

B ___step___            Lines that fan are struck by triangles:          Lines that are parallel, as on
 |        _/|           the diagonal and step B give the far end,        gores and branches, are set off
 |  diag_/  | length    then step A and the length give the near one.    along a base line, and each has
A|____/_____|                                                            its ordinates down and up.
     step
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.plane import cross, left_of, spans_inside
from ...geometry.space import Floats, distance_to_segment, norm, unit
from ...part.piece import Bend, Piece

_STRAIGHT = 0.05
"""mm by which a line may miss being straight or parallel."""
_ORDINATES = 24
"""How many there are across a whole blank, where its edge curves between two bends."""


@dataclass(frozen=True)
class MarkedLine:
    ends: Floats
    """(2, 2): on side A, and on side B."""
    bend: Bend | None = None
    is_seam: bool = False
    figures: tuple[float, ...] = ()
    """Under the table's headings."""


@dataclass(frozen=True)
class MarkingOut:
    lines: tuple[MarkedLine, ...]
    base: Floats | None = None
    """(2, 2), where the figures are ordinates."""

    @property
    def headings(self) -> tuple[str, ...]:
        return ("Step A", "Step B", "Diagonal") if self.base is None else ("Along", "To A", "To B")


def mark_out(piece: Piece) -> MarkingOut:
    """Work out the figures that locate each line across a blank. A flat ring has none."""
    setting_out = piece.setting_out
    if not (setting_out and len(setting_out.ends)):
        return MarkingOut(())
    bends = {bend.panel: MarkedLine(line, bend) for bend, line in piece.lines if bend.kind != "fold"}
    last = len(setting_out.lines) - 1
    lines = [
        bends.get(panel) or MarkedLine(line, is_seam=k in (0, last))
        for k, (panel, line) in enumerate(zip(setting_out.panels.tolist(), setting_out.lines, strict=True))
    ]
    ends = np.array([line.ends for line in lines])
    across = ends[:, 1] - ends[:, 0]
    up = unit(across.sum(axis=0))
    if np.abs(cross(up, across)).max() < _STRAIGHT < norm(across).min():
        return _mark_by_ordinates(piece, lines, up)
    triangles = np.column_stack([norm(np.diff(ends, axis=0)), norm(ends[1:, 1] - ends[:-1, 0])]).tolist()
    rest = (replace(line, figures=tuple(sides)) for line, sides in zip(lines[1:], triangles, strict=True))
    return MarkingOut((lines[0], *rest))


def _mark_by_ordinates(piece: Piece, lines: list[MarkedLine], up: Floats) -> MarkingOut:
    """Set parallel lines off along a base line, which is a straight side of the blank or else lies between the two."""
    assert piece.setting_out
    first = lines[0].ends[0]
    heights = [(side - first) @ up for side in piece.setting_out.sides]
    straight = [side.mean() for side in heights if np.ptp(side) < _STRAIGHT]
    origin = first + up * (straight[0] if straight else (heights[0].max() + heights[1].min()) / 2)
    along = left_of(up) * math.copysign(1, left_of(up) @ (lines[-1].ends[0] - first))
    girth = float((lines[-1].ends[0] - first) @ along)
    every = lines[:1]
    for line, following in itertools.pairwise(lines):
        every += [*_add_ordinates(piece, line.ends, following.ends, girth), following]

    def locate(line: MarkedLine) -> MarkedLine:
        at_a, at_b = line.ends - origin
        return replace(line, figures=(float(at_a @ along), float(-at_a @ up), float(at_b @ up)))

    return MarkingOut(tuple(map(locate, every)), np.array([origin, origin + girth * along]))


def _add_ordinates(piece: Piece, one: Floats, other: Floats, girth: float) -> list[MarkedLine]:
    """Return more lines between two, if those bound a wide flat whose end is cut to a curve."""
    count = math.floor(abs(cross(unit(one[1] - one[0]), other[0] - one[0])) / girth * _ORDINATES + 0.25)
    if not (piece.is_trimmed and piece.setting_out) or count < 2:
        return []
    side_a, side_b = piece.setting_out.sides
    wall, found = np.concatenate([side_a, side_b[::-1]]), []
    for line in one + (np.arange(1, count) / count)[:, None, None] * (other - one):
        spans = spans_inside(line, [wall])
        found.append(line[0] + np.array([[spans.min()], [spans.max()]]) * (line[1] - line[0]))
    is_curved = distance_to_segment(np.array(found), one, other).max() > _STRAIGHT
    return [MarkedLine(ends) for ends in found] if is_curved else []
