"""Warnings about a pattern that is right, but hard to make."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..connect.surface import Surface
from ..geometry.plane import cross
from ..geometry.space import area_vector, unit
from ..options.settings import Settings
from ..options.units import length_text
from .pattern import Piece
from .thickness import bend_allowance

SHARPEST_BEND = 135.0
"""Degrees. Past this, ordinary brake tooling no longer fits inside the bend."""
_SLOPE_ERROR = 0.5
"""mm by which the slope of a wall may move its face before that is worth a warning."""


def shop_warnings(surface: Surface, pieces: Sequence[Piece], settings: Settings) -> list[str]:
    warnings = []
    sharp = [bend for piece in pieces for bend in piece.bends if bend.angle > SHARPEST_BEND]
    if sharp:
        warnings.append(
            f"Too sharp for a press brake (over {SHARPEST_BEND:g} degrees, up to {max(b.angle for b in sharp):.1f}): "
            f"{_listed([b.number for b in sharp])}. Use acute tooling, or put a seam there."
        )
    if not settings.thickness:
        return warnings
    if crowded := [number for piece in pieces for number in _crowded(piece, settings)]:
        warnings.append(
            f"Closer together than a bend radius of {length_text(settings.inside_radius, settings.units)} allows: "
            f"{_listed(crowded)}. Use a smaller radius or fewer segments."
        )
    if (error := _slope_error(surface, settings)) > _SLOPE_ERROR:
        warnings.append(
            f"The walls slope so much that the sheet's {settings.dimension} face misses its rim by up to "
            f"{length_text(round(error, 1), settings.units)}. Dress the edge, or give middle dimensions."
        )
    return warnings


def _crowded(piece: Piece, settings: Settings) -> list[int]:
    """Bends whose zones overlap from end to end. Those that fan out from a corner always overlap there."""
    numbers = []
    for one, other in itertools.pairwise(piece.bends):
        start, end = piece.flat[one.station]
        widest = np.abs(cross(unit(end - start), piece.flat[other.station] - start)).max()
        if widest < bend_allowance(np.radians([one.angle, other.angle]), settings).mean() * (1 - 1e-6):
            numbers += [one.number, other.number]
    return numbers


def _slope_error(surface: Surface, settings: Settings) -> float:
    """A square-cut edge on a sloping wall is narrower, seen in the rim's plane, than the sheet is thick."""
    sines = [
        np.abs(unit(surface.area_vectors[surface.advances[:, side]]) @ unit(area_vector(rim.points))).max()
        for side, rim in enumerate(surface.rims)
        if rim.closed and not rim.is_point and rim.is_flat and settings.dimension != "middle"
    ]
    return settings.thickness / 2 * float(1 - np.sqrt(max(0.0, 1 - max(sines, default=0.0) ** 2)))


def _listed(numbers: list[int]) -> str:
    distinct = sorted(set(numbers))
    more = f" and {len(distinct) - 8} more" if len(distinct) > 8 else ""
    return f"bend{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct[:8]))}{more}"
