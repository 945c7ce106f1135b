"""The blank of a right cone, as a shop lays it out with a trammel."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arcs import circle_through
from ..geometry.plane import cross
from ..geometry.space import dot, norm
from ..part.piece import Piece

_ON_ARC = 0.02
"""mm"""
_FARTHEST_APEX = 1000
"""Times the blank's size. Past this it is a cylinder's."""


@dataclass(frozen=True)
class Sector:
    """Without allowances."""

    outer: float
    inner: float
    angle: float
    """Degrees."""

    @property
    def chord(self) -> float:
        """Between the ends of the outer arc."""
        return 2 * self.outer * math.sin(math.radians(self.angle) / 2)


def sector_of(piece: Piece) -> Sector | None:
    if piece.is_trimmed or not (piece.is_smooth and piece.has_seams and all(bend.is_guide for bend in piece.bends)):
        return None
    longer = int(np.argmax(piece.rims))
    edge = piece.flat[:, longer]
    apex = circle_through(edge[len(edge) // 8], edge[len(edge) // 2], edge[-1 - len(edge) // 8])
    if apex is None or norm(edge[0] - apex) > _FARTHEST_APEX * piece.size.max():
        return None
    radii, spokes = norm(piece.flat - apex), edge - apex
    outer, inner = np.median(radii, axis=0)[[longer, 1 - longer]].tolist()
    is_radial = np.abs(norm(piece.flat[:, 1] - piece.flat[:, 0]) - (outer - inner)).max() < 2 * _ON_ARC
    if np.abs(radii - np.median(radii, axis=0)).max() > _ON_ARC or not is_radial:
        return None
    angle = np.arctan2(cross(spokes[:-1], spokes[1:]), dot(spokes[:-1], spokes[1:])).sum()
    return Sector(outer, inner, abs(math.degrees(angle)))
