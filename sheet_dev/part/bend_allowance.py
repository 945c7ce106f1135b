"""The one rule for thickness: how much flat sheet a bend takes up, and how far it cuts its corner.

            setback
          |<------>|
    ______.........+  sharp corner        bend allowance = angle x (R + K T)
           ^^-.    :                      setback        = face's radius x tan(angle / 2)
               \\   :                      bend deduction = 2 x setback - bend allowance
                |  :

Angles are in radians, and positive toward the inside of the part. Lengths are in mm. Every function takes numbers
or arrays.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry.space import Floats
from ..options.k_table import rows_of
from ..options.settings import Material

Amounts = Floats | float

LEAST_FOLD = 2e-3
"""Radians. A tab that turns by less is not folded, and only goes on from its wall."""
_PAST_THE_TABLE = 1e-9
"""By how much a radius, in thicknesses, must pass a K table's last row to be outside the table."""


@dataclass(frozen=True)
class Fold:
    """One bend of a tab, parallel to the tab's base."""

    distance: float
    """From the base to the fold line, on the blank. It is negative if the line lies within the wall."""
    angle: float
    radius: float
    k: float
    bend_allowance: float

    @property
    def span(self) -> tuple[float, float]:
        """How far from the base the sheet begins to turn, and where it is flat again."""
        return self.distance - self.bend_allowance / 2, self.distance + self.bend_allowance / 2


def bend_allowance(angle: Amounts, inside_radius: Amounts, k: Amounts, thickness: float) -> Floats:
    """Return the flat width that a bend takes up, which is the length of its neutral line."""
    return np.abs(angle) * (inside_radius + k * thickness)


def setback(angle: Amounts, face_radius: Amounts) -> Floats:
    """Return the distance from where a bend begins to the sharp corner of the face that has this radius."""
    return face_radius * np.tan(np.abs(angle) / 2)


def neutral_offset(k: Amounts, thickness: float) -> Amounts:
    """Return the distance from the neutral line to the middle of the sheet, away from the bend's center."""
    return (0.5 - k) * thickness


def depth_in_bend(angle: Amounts, material: Material) -> Floats:
    """Return the depth of the named face below a bend's inner face.

    In a reverse bend, the inner face is the outside of the part.
    """
    return np.where(np.less(angle, 0), material.thickness - material.named_depth, material.named_depth)


def named_radius(angle: Amounts, material: Material) -> Floats:
    """Return the radius of the named face in a bend that is made on the brake."""
    return material.inside_radius + depth_in_bend(angle, material)


def roll_deduction(angle: Amounts, k: Amounts, material: Material) -> Floats:
    """Return the bend deduction of one step of a roll. The angle is so small that the radius drops out."""
    return np.abs(angle) * (depth_in_bend(angle, material) - k * material.thickness)


def corner_shortening(angles: Floats, material: Material) -> Floats:
    """Return how much shorter the named face is round each bend than over its sharp corner."""
    turns = np.abs(angles)
    return named_radius(angles, material) * (2 * np.tan(turns / 2) - turns)


def k_factor(inside_radius: Amounts, material: Material) -> Floats:
    """Return the given K, or the shop's table's, or else DIN 6935's, which reaches 0.5 at five thicknesses.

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
    is_past = ratio > ratios[-1] + _PAST_THE_TABLE
    return np.where(is_past, np.maximum(standard, factors[-1]), np.interp(ratio, ratios, factors))


def fold_at_corner(distance: float, angle: float, material: Material) -> tuple[tuple[Fold, ...], float]:
    """Plan the fold that puts a sharp corner of the named face at this distance from a tab's base.

    Returns that fold, or none if the angle is too slight, and its bend deduction.
    """
    if abs(angle) < LEAST_FOLD:
        return (), 0.0
    radius, k = material.inside_radius, float(k_factor(material.inside_radius, material))
    allowance = float(bend_allowance(angle, radius, k, material.thickness))
    deduction = 2 * float(setback(angle, named_radius(angle, material))) - allowance
    return (Fold(distance - deduction / 2, angle, radius, k, allowance),), deduction
