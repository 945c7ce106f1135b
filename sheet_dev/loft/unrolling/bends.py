"""What the sheet does at each ruling of a surface: whether it is bent or rolled there, and how much that takes.

    panel | gain | panel

The surface is the named face of the sheet, with sharp corners. Panels keep their true shape, and each bend moves all
that lies past it by its gain, which is minus its bend deduction. `part/bend_allowance.py` has the rule.
"""

from dataclasses import dataclass

import numpy as np

from ...connect.surface import Surface
from ...geometry.space import Bools, Floats, predecessors, successors
from ...geometry.tolerances import SMOOTH_JOINT
from ...options.settings import Material
from ...part.bend_allowance import bend_allowance, depth_in_bend, k_factor, roll_deduction, setback

_ALWAYS_A_CREASE = np.radians(12)
"""No step of a roll turns so far."""


@dataclass(frozen=True)
class Bends:
    """Arrays with a row for the ruling at which each face begins."""

    angles: Floats
    """Radians; positive is convex."""
    is_sharp: Bools
    """Made on a brake. The others are rolled, or have no angle."""
    k: Floats
    setbacks: Floats
    """How far the bend reaches into the panels on both sides."""
    gains: Floats
    clearances: Floats
    """How far each edge must draw back if there is a seam in place of the bend."""


def find_bends(surface: Surface, material: Material) -> Bends:
    """Apply the rule for thickness to every ruling of a surface. A surface that lies in one plane has no bends."""
    is_sharp = (surface.is_bend if surface.guides is None else _find_creases(surface)) & (not surface.is_flat)
    angles = surface.angles * (is_sharp | (surface.guides is not None and not surface.is_flat))
    depths, radius = depth_in_bend(angles, material), material.inside_radius
    # A bend that stands for a curve at either end has that curve's K.
    curves = np.fmax(*(rim.radii[surface.rulings[:-1, k] % len(rim)] for k, rim in enumerate(surface.rims)))
    k = k_factor(np.where(np.isnan(curves), radius, curves - depths), material)
    setbacks = setback(angles, radius + depths) * is_sharp
    allowances = bend_allowance(angles, radius, k, material.thickness)
    gains = np.where(is_sharp, allowances - 2 * setbacks, -roll_deduction(angles, k, material))
    return Bends(angles, is_sharp, k, setbacks, gains, setback(angles, depths) * is_sharp)


def _find_creases(surface: Surface) -> Bools:
    """Tell which rulings of a smooth surface are bends: those that turn far more than the ones beside them."""
    turns = np.abs(surface.angles)
    is_guide = surface.begins_facet
    rolling = turns * ~is_guide
    stands_out = is_guide & (turns > SMOOTH_JOINT + predecessors(rolling) + successors(rolling))
    between_sides = surface.is_side & predecessors(surface.is_side) & surface.is_bend
    return stands_out | between_sides | (turns > _ALWAYS_A_CREASE)
