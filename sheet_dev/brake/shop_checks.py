"""Warnings about a pattern that is right, but hard to make."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..errors import Wording
from ..geometry.plane import cross
from ..geometry.space import unit
from ..geometry.tolerances import SHARPEST_BEND
from ..loft.strip import Strip
from ..options.units import length_text
from ..part.piece import Piece


def shop_warnings(strip: Strip, pieces: Sequence[Piece]) -> list[Wording]:
    warnings: list[Wording] = []
    limit, tail = math.degrees(SHARPEST_BEND), strip.tail
    if sharp := [bend for piece in pieces for bend in piece.bends if bend.angle > limit and not bend.is_guide]:
        warnings.append(
            lambda voice: f"Too sharp for a press brake (over {limit:g} degrees, up to "
            f"{max(bend.angle for bend in sharp):.1f}): {bends_listed([bend.number for bend in sharp])}. "
            "Use acute tooling, or put a seam there."
        )
    if crowded := [number for piece in pieces if strip.material.thickness for number in _crowded(piece)]:
        warnings.append(
            lambda voice: f"Closer together than a bend radius of "
            f"{length_text(strip.material.inside_radius, voice.units)} "
            f"allows: {bends_listed(crowded)}. Use a smaller radius or fewer segments."
        )
    is_whole = (
        any(strip.is_skipped(place) for piece in pieces for place in piece.places[:-1].tolist()) if tail else True
    )
    if tail and tail.skipped and not is_whole:
        warnings.append(
            lambda voice: f"The tail's blunt edge of {length_text(round(tail.opening, 2), voice.units)} is too "
            "narrow to "
            "bend, so the blank has no metal for it. Close it with the weld."
        )
    return warnings


def _crowded(piece: Piece) -> list[int]:
    """Bends whose zones overlap from end to end. Those that fan out from a corner always overlap there."""
    bends = [bend for bend in piece.bends if not bend.is_guide]
    stations = [bend.station for bend in bends]
    lines, zones = piece.hinges.lines[stations], piece.hinges.zones[stations]
    along = unit(lines[:-1, 1:] - lines[:-1, :1])
    widest = np.abs(cross(along, lines[1:] - lines[:-1, :1])).max(axis=1)
    overlap = widest < (zones[:-1] + zones[1:]) / 2 * (1 - 1e-6)
    return [bend.number for pair in itertools.compress(itertools.pairwise(bends), overlap) for bend in pair]


def bends_listed(numbers: list[int]) -> str:
    distinct = sorted(set(numbers))
    more = f" and {len(distinct) - 8} more" if len(distinct) > 8 else ""
    return f"bend{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct[:8]))}{more}"
