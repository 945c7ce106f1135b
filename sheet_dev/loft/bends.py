"""The one rule for thickness. Panels keep their true shape, and each bend moves all that lies past it:

    panel | gain | panel        gain = a (R + K T) - 2 rho tan(a / 2)

The surface is the named face of the sheet, with sharp corners; rho is that face's radius in the bend.
Rolling is the same for very small a, where R drops out.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..connect.surface import Surface
from ..geometry.space import Bools, Floats, predecessors, successors
from ..geometry.tolerances import SMOOTH_JOINT
from ..options.k_table import rows_of
from ..options.settings import Material

_ALWAYS_A_CREASE = np.radians(12)


@dataclass(frozen=True)
class Bends:
    """What the sheet does at the ruling where each face begins."""

    angles: Floats
    """Radians; positive is convex."""
    is_sharp: Bools
    """Made on a brake. The others are rolled, or have no angle."""
    k: Floats
    zones: Floats
    """The flat width of the bend."""
    setbacks: Floats
    """How far the bend reaches into the panels on both sides."""
    gains: Floats
    clearances: Floats
    """How far each edge must draw back if there is a seam in place of the bend."""


def bends_of(surface: Surface, material: Material) -> Bends:
    is_sharp = (surface.is_bend if surface.guides is None else _creases(surface)) & (not surface.is_flat)
    angles = surface.angles * (is_sharp | (surface.guides is not None and not surface.is_flat))
    inner, slopes = depth_in_bend(angles, material), np.tan(np.abs(angles) / 2)
    # A bend that stands for a curve at either end has that curve's K.
    curves = np.fmax(*(rim.radii[surface.rulings[:-1, k] % len(rim)] for k, rim in enumerate(surface.rims)))
    k = k_factor(np.where(np.isnan(curves), material.inside_radius, curves - inner), material)
    zones = np.abs(angles) * (material.inside_radius + k * material.thickness) * is_sharp
    setbacks = (material.inside_radius + inner) * slopes * is_sharp
    gains = np.where(is_sharp, zones - 2 * setbacks, np.abs(angles) * (k * material.thickness - inner))
    return Bends(angles, is_sharp, k, zones, setbacks, gains, inner * slopes * is_sharp)


def corner_bend(angle: float, material: Material) -> tuple[float, float, float]:
    """The K, flat width and setback of one bend on a brake. Its gain is that width less two setbacks."""
    k, inner = float(k_factor(material.inside_radius, material)), float(depth_in_bend(np.array(angle), material))
    zone = abs(angle) * (material.inside_radius + k * material.thickness)
    return k, zone, (material.inside_radius + inner) * math.tan(abs(angle) / 2)


def k_factor(inside_radius: Floats | float, material: Material) -> Floats:
    """The given K, or the shop's table's, or else DIN 6935's, which reaches 0.5 at five thicknesses.

    Below a radius of one thickness it stays at 0.325. That floor is ours: the standard's formula goes on falling.
    """
    if material.k_factor is not None or not material.thickness:
        return np.full(np.shape(inside_radius), 0.5 if material.k_factor is None else material.k_factor)
    ratio = inside_radius / material.thickness
    standard = np.minimum(0.65 + 0.5 * np.log10(np.maximum(ratio, 1.0)), 1.0) / 2
    if not (rows := rows_of(material.k_table)):
        return standard
    # A table for the brake ends long before the radii of rolls.
    ratios, factors = zip(*rows, strict=True)
    return np.where(ratio > ratios[-1] + 1e-9, np.maximum(standard, factors[-1]), np.interp(ratio, ratios, factors))


def depth_in_bend(angles: Floats, material: Material) -> Floats:
    """From each bend's inner face to the named face. In a reverse bend, the part's outside is the inner face."""
    return np.where(angles < 0, material.thickness - material.named_depth, material.named_depth)


def cut_off_by_radius(angles: Floats, material: Material) -> Floats:
    """How much shorter the named face is round each bend than over its sharp corner."""
    turn = np.abs(angles)
    return (material.inside_radius + depth_in_bend(angles, material)) * (2 * np.tan(turn / 2) - turn)


def _creases(surface: Surface) -> Bools:
    """On a smooth surface, the rulings that turn far more than those beside them."""
    turns = np.abs(surface.angles)
    is_guide = surface.begins_facet
    rolling = turns * ~is_guide
    stands_out = is_guide & (turns > SMOOTH_JOINT + predecessors(rolling) + successors(rolling))
    between_sides = surface.is_side & predecessors(surface.is_side) & surface.is_bend
    return stands_out | between_sides | (turns > _ALWAYS_A_CREASE)
