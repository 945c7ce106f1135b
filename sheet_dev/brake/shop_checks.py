"""Warnings about bends that are right on the pattern, but hard to make."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import Wording
from ..geometry.space import dot
from ..geometry.tolerances import SHARPEST_BEND
from ..options.settings import Material
from ..options.units import length_text
from ..part.piece import Bend, Piece
from ..part.tree import PanelKind
from .air_bending import list_bends, warn_of_die_radius, warn_of_short_edges
from .flanges import find_crowded, is_hem

_JUST_TOUCHING = 1 - 1e-6
"""Bends that overlap by no more than rounding are not crowded."""


def check_modelled(pieces: Sequence[Piece], settings: Material) -> list[Wording]:
    """Return the shop's warnings for the pieces of one body. There is at most one of each kind, however many bends."""
    if not pieces:
        return []
    material = replace(settings, thickness=pieces[0].tree.thickness)
    checks = warn_of_hard_bends, warn_of_short_edges, warn_of_die_radius
    return [warning for check in checks for warning in check(pieces, material)]


def warn_of_hard_bends(pieces: Sequence[Piece], material: Material) -> list[Wording]:
    """Warn of bends that are too sharp for ordinary tools, and of bends too close together for their radius."""
    warnings: list[Wording] = []
    limit = math.degrees(SHARPEST_BEND)
    bends = [bend for piece in pieces for bend in piece.bends if _is_air_bent(piece, bend)]
    if sharp := [bend for bend in bends if round(bend.angle, 1) > limit]:  # As the bend table shows it.
        warnings.append(
            lambda voice: f"Too sharp for a press brake (over {limit:g} degrees, up to "
            f"{max(bend.angle for bend in sharp):.1f}): {list_bends(bend.number for bend in sharp)}. "
            "Use acute tooling, or put a seam there."
        )
    if any(piece.is_modelled for piece in pieces):
        if crowded := [number for piece in pieces for number in find_crowded(piece)]:
            warnings.append(
                lambda voice: f"Closer together than their radii allow: {list_bends(crowded)}. Widen the face between "
                f"them, or use a smaller radius{voice.aside('bend_radius')}."
            )
    elif material.thickness and (crowded := [number for piece in pieces for number in _find_crowded(piece)]):
        warnings.append(
            lambda voice: f"Closer together than a bend radius of {length_text(material.inside_radius, voice.units)} "
            f"allows: {list_bends(crowded)}. Use a smaller radius or fewer segments."
        )
    return warnings


def _is_air_bent(piece: Piece, bend: Bend) -> bool:
    """Tell whether it is a bend of the wall, a collar or a flange. Hems and the hooks of locks have other tools."""
    is_joint = bend.panel is None or piece.tree.panels.kinds[bend.panel] == PanelKind.ALLOWANCE
    return not (bend.is_guide or is_joint or (piece.is_modelled and is_hem(bend)))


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
