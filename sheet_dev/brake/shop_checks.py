"""Warnings about bends that are right on the pattern, but hard to make."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..errors import Wording
from ..geometry.space import dot
from ..geometry.tolerances import SHARPEST_BEND
from ..options.settings import Material
from ..options.units import length_text
from ..part.piece import Bend, Piece
from ..part.tree import PanelKind

_MOST_LISTED = 8
_JUST_TOUCHING = 1 - 1e-6
"""Bends that overlap by no more than rounding are not crowded."""


def warn_of_hard_bends(pieces: Sequence[Piece], material: Material) -> list[Wording]:
    """Warn of bends that are too sharp for ordinary tools, and of bends too close together for their radius."""
    warnings: list[Wording] = []
    limit = math.degrees(SHARPEST_BEND)
    if sharp := [bend for piece in pieces for bend in piece.bends if bend.angle > limit and _is_air_bent(piece, bend)]:
        warnings.append(
            lambda voice: f"Too sharp for a press brake (over {limit:g} degrees, up to "
            f"{max(bend.angle for bend in sharp):.1f}): {list_bends(bend.number for bend in sharp)}. "
            "Use acute tooling, or put a seam there."
        )
    if material.thickness and (crowded := [number for piece in pieces for number in _find_crowded(piece)]):
        warnings.append(
            lambda voice: f"Closer together than a bend radius of {length_text(material.inside_radius, voice.units)} "
            f"allows: {list_bends(crowded)}. Use a smaller radius or fewer segments."
        )
    return warnings


def list_bends(numbers: Iterable[int]) -> str:
    """Name bends in a message: "bend 3", or "bends 1, 2 and 5 more"."""
    distinct = sorted(set(numbers))
    listed = ", ".join(map(str, distinct[:_MOST_LISTED]))
    more = f" and {len(distinct) - _MOST_LISTED} more" if len(distinct) > _MOST_LISTED else ""
    return f"{'bends' if len(distinct) > 1 else 'bend'} {listed}{more}"


def _is_air_bent(piece: Piece, bend: Bend) -> bool:
    """Tell whether it is a bend of the wall, a collar or a flange. The hook of a lock is made with other tools."""
    is_joint = bend.panel is None or piece.tree.panels.kinds[bend.panel] == PanelKind.ALLOWANCE
    return not (bend.is_guide or is_joint)


def _find_crowded(piece: Piece) -> list[int]:
    """Return the bends whose widths overlap a neighbor's from end to end. A fan always overlaps at its corner."""
    bends = [bend for bend in piece.bends if bend.kind == "bend"]
    if len(bends) < 2:
        return []
    tree, panels = piece.tree, np.array([bend.panel for bend in bends], int)
    numbers = np.zeros(len(tree.panels), int)
    numbers[panels] = [bend.number for bend in bends]
    previous = tree.group_panels(numbers > 0)[tree.hinges.parents[panels]]
    apart = dot(tree.hinges.lines[panels] - tree.hinges.lines[previous, :1], tree.onward[previous, None])
    needed = (tree.bend_allowances[panels] + tree.bend_allowances[previous]) / 2
    is_crowded = (previous > 0) & (np.abs(apart).max(axis=1) < needed * _JUST_TOUCHING)
    return list(numbers[np.append(previous[is_crowded], panels[is_crowded])].tolist())
