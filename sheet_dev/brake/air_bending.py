"""Air bending in a V die: the shortest edge that it takes, and the force. Both are rules of thumb."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import Voice, Wording
from ..geometry.space import Bools
from ..options.settings import Material
from ..options.units import length_text
from ..part.bend_allowance import bend_allowance, setback
from ..part.piece import Bend, Piece
from ..part.tree import PanelKind
from .flanges import is_hem, measure_flanges, measure_strokes

_STRENGTHS = {"steel": 450.0, "galvanized": 450.0, "stainless": 675.0, "aluminium": 225.0, "copper": 225.0}
"""Tensile, in N/mm2. Aluminium and copper are taken to be soft."""
_AIR_BENDING = 1.5
"""The force for each mm of bend is this times strength x thickness squared / the die's opening."""
_SHORTEST_EDGE = 0.7
"""Fraction of the die's opening that an edge needs in order to lie on the die."""
_NATURAL_RADIUS = 0.16
"""Fraction of the die's opening that the inside radius comes to in mild steel."""
_MOST_LISTED = 8


@dataclass(frozen=True)
class Stroke:
    """What the longest bend asks of the brake."""

    die: float
    length: float
    force: float
    """kN"""


def stroke_of(pieces: Sequence[Piece], material: Material) -> Stroke | None:
    """Return the stroke for the longest bend or fold, or None if there is none or the sheet has no thickness."""
    if not material.thickness:
        return None
    lengths = [length for piece in pieces for length in _measure_strokes(piece)]
    if not lengths:
        return None
    newtons_per_mm = _AIR_BENDING * _STRENGTHS[material.material] * material.thickness**2 / material.die_opening
    return Stroke(material.die_opening, max(lengths), newtons_per_mm * max(lengths) / 1000)


def warn_of_short_edges(pieces: Sequence[Piece], material: Material) -> list[Wording]:
    """Warn of bends that have too little metal beyond them to lie on the die."""
    if not material.thickness:
        return []
    die = material.die_opening
    edges = [
        (bend, _outside_length(bend, flat, material)) for piece in pieces for bend, flat in _measure_edges(piece, die)
    ]
    if not (
        short := {
            bend.number: length
            for bend, length in sorted(edges, key=lambda edge: -edge[1])
            if length < _SHORTEST_EDGE * die
        }
    ):
        return []

    def wording(voice: Voice) -> str:
        opening, needed, shortest = (
            length_text(mm, voice.units, 3) for mm in (die, _SHORTEST_EDGE * die, min(short.values()))
        )
        return (
            f"Too short to bend in a {opening} die, which needs {needed}: the edge at {list_bends(short)}, down to "
            f"{shortest}. Make it longer, move the seam, or use a narrower die{voice.aside('die')}."
        )

    return [wording]


def warn_of_die_radius(pieces: Sequence[Piece], material: Material) -> list[Wording]:
    """Warn if the user has named a die but no bend radius, and that die makes another radius than the blank is for."""
    natural = _NATURAL_RADIUS * material.die_opening
    is_far_off = abs(natural - material.thickness) > material.thickness / 2
    has_default_radius = material.bend_radius is None
    if any(piece.is_modelled for piece in pieces):
        if warnings := _warn_of_modelled_radii(pieces, material):
            return warnings
        has_default_radius &= any(bend.radius == material.thickness for piece in pieces for bend in piece.bends)
    if not (material.die and has_default_radius and is_far_off and stroke_of(pieces, material)):
        return []
    return [
        lambda voice: f"The blank is for a bend radius of {length_text(material.thickness, voice.units, 3)}, and in "
        f"mild steel that die makes about {length_text(natural, voice.units, 3)}. "
        f"Give the radius that yours makes{voice.aside('bend_radius')}."
    ]


def list_bends(numbers: Iterable[int]) -> str:
    """Name bends in a message: "bend 3", or "bends 1, 2 and 5 more"."""
    distinct = sorted(set(numbers))
    listed = ", ".join(map(str, distinct[:_MOST_LISTED]))
    more = f" and {len(distinct) - _MOST_LISTED} more" if len(distinct) > _MOST_LISTED else ""
    return f"{'bends' if len(distinct) > 1 else 'bend'} {listed}{more}"


def _warn_of_modelled_radii(pieces: Sequence[Piece], material: Material) -> list[Wording]:
    """Warn of bends that have a radius of their own, which the named die does not make. Hems need no die's radius."""
    natural = _NATURAL_RADIUS * material.die_opening
    bends = [
        bend
        for piece in pieces
        for bend in piece.bends
        if bend.kind == "bend"
        and not (is_hem(bend) or math.isclose(bend.radius, material.inside_radius))
        and abs(natural - bend.radius) > material.thickness / 2
    ]
    if not (material.die and bends):
        return []

    def wording(voice: Voice) -> str:
        radii = (length_text(pick(bend.radius for bend in bends), voice.units, 3) for pick in (min, max))
        return (
            f"The model has a radius of {' to '.join(dict.fromkeys(radii))} at "
            f"{list_bends(bend.number for bend in bends)}, and in mild steel that die makes about "
            f"{length_text(natural, voice.units, 3)}. Use another die{voice.aside('die')}, or model that radius."
        )

    return [wording]


def _measure_strokes(piece: Piece) -> list[float]:
    if piece.is_modelled:
        return measure_strokes(piece)
    return [math.dist(*line.tolist()) for bend, line in piece.lines if not bend.is_guide]


def _measure_edges(piece: Piece, enough: float) -> Iterator[tuple[Bend, float]]:
    """Yield each bend that has a cut edge beyond it, with the flat width from its line to the farthest metal there."""
    if not piece.setting_out:
        yield from measure_flanges(piece, enough)
        return
    tree, corners = piece.tree, piece.tree.panels.points[piece.tree.panels.corners]

    def measure(bend_panel: int, is_beyond: Bools) -> float:
        points = corners[is_beyond[tree.panels.owners]]
        return float(np.abs(tree.distances_past(np.array(bend_panel), points)).max())

    # The wall's bends and guides divide it into flats. A flat that has only one of them ends at a seam.
    turned = np.array([bend.panel for bend in piece.wall_bends], int)
    if len(piece.setting_out.ends) and not all(bend.is_guide for bend in piece.wall_bends):
        flats = tree.group_panels(np.isin(np.arange(len(tree.panels)), turned))
        beside = np.column_stack([flats[tree.hinges.parents[turned]], turned])
        for k, side in np.argwhere(np.bincount(beside.ravel())[beside] == 1).tolist():
            if not piece.bends[k].is_guide:
                yield (
                    piece.bends[k],
                    measure(turned[k], (flats == beside[k, side]) & (tree.panels.kinds != PanelKind.FLANGE)),
                )
    # A fold along a roll is made by a roll former, and needs no die.
    for fold in piece.bends[len(turned) :]:
        if fold.panel is not None:
            yield fold, measure(fold.panel, tree.group_panels(np.arange(len(tree.panels)) == fold.panel) == fold.panel)


def _outside_length(bend: Bend, flat: float, material: Material) -> float:
    """Return the length of an edge as a flange is measured, to the outside corner, given its flat width."""
    angle, thickness = math.radians(min(bend.angle, 90)), material.thickness
    allowance = bend_allowance(angle, bend.radius, bend.k, thickness)
    return float(flat + setback(angle, bend.radius + thickness) - allowance / 2)
