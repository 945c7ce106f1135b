"""Air bending in a V die: the shortest edge that it takes, and the force. Both are rules of thumb."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import Wording
from ..geometry.plane import cross
from ..geometry.space import Floats, unit
from ..options.settings import Material
from ..options.units import length_text
from ..part.piece import Bend, Piece
from .shop_checks import bends_listed

_STRENGTHS = {"steel": 450.0, "galvanized": 450.0, "stainless": 675.0, "aluminium": 225.0, "copper": 225.0}
"""Tensile, in N/mm2. Aluminium and copper are taken to be soft."""
_SHORTEST_EDGE, _NATURAL_RADIUS = 0.7, 0.16
"""Fractions of the die's opening."""


@dataclass(frozen=True)
class Stroke:
    """For the longest bend."""

    die: float
    length: float
    force: float
    """kN"""


def stroke_of(pieces: Sequence[Piece], material: Material) -> Stroke | None:
    if not material.thickness:
        return None
    lengths = [math.dist(*line.tolist()) for piece in pieces for bend, line in piece.lines if not bend.is_guide]
    if not lengths:
        return None
    die = material.die_opening
    return Stroke(
        die, max(lengths), 1.5 * _STRENGTHS[material.material] * material.thickness**2 / die * max(lengths) / 1000
    )


def brake_warnings(pieces: Sequence[Piece], material: Material) -> list[Wording]:
    die = material.die_opening
    edges = [(bend, _outside(bend, flat, material)) for p in pieces if material.thickness for bend, flat in _edges(p)]
    if not (short := [(bend.number, length) for bend, length in edges if length < _SHORTEST_EDGE * die]):
        return []
    shortest = min(length for _, length in short)
    return [
        lambda voice: f"Too short to bend in a {length_text(die, voice.units, 3)} die, which needs "
        f"{length_text(_SHORTEST_EDGE * die, voice.units, 3)}: the edge at "
        f"{bends_listed([number for number, _ in short])}, "
        f"down to {length_text(shortest, voice.units, 3)}. Make it longer, move the seam, or use a narrower die "
        "(--die)."
    ]


def radius_warnings(pieces: Sequence[Piece], material: Material) -> list[Wording]:
    """Only for a die that the user has named, and a radius that they have not."""
    natural = _NATURAL_RADIUS * material.die_opening
    is_off = (
        material.die and material.bend_radius is None and abs(natural - material.thickness) > material.thickness / 2
    )
    if not (is_off and stroke_of(pieces, material)):
        return []
    return [
        lambda voice: f"The blank is for a bend radius of {length_text(material.thickness, voice.units, 3)}, "
        "and in mild "
        f"steel that die makes about {length_text(natural, voice.units, 3)}. "
        "Give the radius that yours makes (--bend-radius)."
    ]


def _edges(piece: Piece) -> Iterator[tuple[Bend, float]]:
    """The bends that have a free edge beyond them, each with the flat width up to that."""
    last = len(piece.stations) - 1
    for end, seam in ((0, 0), (-1, last)) if piece.has_seams and piece.bends else ():
        bend, line = piece.bends[end], piece.bend_lines[end]
        if not bend.is_guide:
            (low, high), panel = np.sort(piece.stations[[bend.station, seam]], axis=0), min(seam, last - 1)
            beyond = [piece.points[low[side] : high[side] + 1] for side in (0, 1)]
            beyond += [tab.polygon for tab in piece.tabs if tab.panel == panel and not tab.is_lip]
            yield bend, _farthest(line, np.concatenate(beyond))
    tabs = (tab for tab in piece.tabs if len(tab.base) == 2)
    widths = (_farthest(tab.base, tab.polygon) - crease.at for tab in tabs for crease in tab.creases)
    yield from zip(piece.folds, widths, strict=True)


def _farthest(line: Floats, points: Floats) -> float:
    return float(np.abs(cross(unit(line[1] - line[0]), points - line[0])).max())


def _outside(bend: Bend, flat: float, material: Material) -> float:
    """As a flange is measured."""
    angle = math.radians(min(bend.angle, 90))
    thickness = material.thickness
    return flat + (bend.radius + thickness) * math.tan(angle / 2) - angle * (bend.radius + bend.k * thickness) / 2
