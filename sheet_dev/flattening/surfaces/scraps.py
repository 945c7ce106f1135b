"""Refuse a wall in which part of a curve was left unread. Its scraps would become bends and cuts of the wrong size."""

import math
from collections.abc import Sequence

import numpy as np

from ...geometry.model import ModelFault
from ...geometry.space import Bools, Ints, angle_between, dot, norm
from ...part.bend_allowance import LEAST_FOLD
from ..skin import Skin
from .cylinders import Bend
from .flats import Planes
from .joints import STEEPEST_START
from .tiles import NO_BEND, Tiles

_KINK = math.radians(0.3)
"""A bend that misses the tangent of what follows it by more has been given too much of the curve, or too little."""
_ALONG_THE_AXIS = math.cos(math.radians(1))
_NARROWEST_FLAT = 0.25
"""In thicknesses. A narrower strip that turns gently into another flat is a step of a curve."""


def refuse_scraps(skin: Skin, planes: Planes, tiles: Tiles, is_joined: Bools, bends: Sequence[Bend]) -> None:
    """Refuse the bends that end in a slight kink, and the strips of a curve that are in no bend."""
    mesh = tiles.mesh
    rows, sides = np.nonzero((mesh.neighbors >= 0) & (tiles.regions[mesh.neighbors] != tiles.regions[:, None]))
    others = mesh.neighbors[rows, sides]
    kinks = angle_between(tiles.normals[rows], tiles.normals[others])
    spans = mesh.points[rows, (sides + 1) % 3] - mesh.points[rows, sides]
    numbers, own = tiles.bends[rows], planes.labels[tiles.triangles[rows]]

    axes = np.array([*(bend.cylinder.axes[2] for bend in bends), np.zeros(3)])
    is_end = (numbers != tiles.bends[others]) & (np.abs(dot(spans, axes[numbers])) > _ALONG_THE_AXIS * norm(spans))
    is_kinked = is_end & ((kinks > _KINK) | ~is_joined[rows, sides])
    is_strip = (planes.widths < _NARROWEST_FLAT * skin.settings.thickness) & (np.bincount(planes.labels) > 1)
    is_step = is_strip[own] & (numbers == NO_BEND) & (tiles.bends[others] == NO_BEND) & (kinks > LEAST_FOLD)
    is_scrap = (is_kinked | is_step) & (kinks < STEEPEST_START) & ~tiles.is_marked[rows, sides]
    is_scrap &= norm(spans) > skin.settings.thickness
    if is_scrap.any():
        raise _refusal(skin, tiles.triangles[rows[is_scrap]])


def _refusal(skin: Skin, triangles: Ints) -> ModelFault:
    return skin.body.fault_at(
        triangles,
        lambda _, place: f"The curve near {place} is too small or too uneven to be measured as a bend. Give it one "
        "radius, with a flat on each side, or model the corner sharp.",
    )
