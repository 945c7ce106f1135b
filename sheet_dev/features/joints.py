"""Joints by name: what each adds to the two edges that it joins, and where those fold."""

import itertools
import math
from dataclasses import replace

from ..errors import SheetDevError, SizeConflict
from ..options.settings import JOINT_SIZES, Cutting, Joining, Material
from ..part.bend_allowance import Fold, bend_allowance, fold_at_corner, k_factor
from ..part.edges import Allowance

CORNER = math.radians(45)
"""A lock that is made for a corner needs one this sharp, and one that lies flat cannot take it."""
_SINGLE_EDGE = 6.35
"""mm. The edge that goes into a Pittsburgh lock's pocket is a quarter of an inch."""


def joint_allowances(joining: Joining, cutting: Cutting) -> tuple[Allowance, Allowance]:
    """Return what the ordered joint adds to the first and to the last edge of a seam.

    A seam allowance replaces the joint's own widths. Options that contradict each other are refused.
    """
    joint = joining.joint
    size = JOINT_SIZES[joint] if joining.joint_size is None else joining.joint_size
    widths = {
        "lap": (0, size),
        "grooved": (1.5 * size, 1.5 * size),
        "pittsburgh": (size, _SINGLE_EDGE),
        "standing": (size, 2 * size),
    }.get(joint, (0.0, 0.0))
    first, last = cutting.seam_allowance if any(cutting.seam_allowance) else widths
    if joint == "none" and joining.joint_size is not None:
        raise SheetDevError(
            lambda voice: f"A joint size was given, but no joint. "
            f"Name one{voice.aside('joint')}, or leave the size out.",
            option="joint",
        )
    if joint == "weld" and size and (first or last):
        raise SheetDevError(
            "A weld with a root gap can have no seam allowance. Leave that out, or give a lap joint.",
            option="seam_allowance",
        )
    if (joint == "grooved" and min(first, last) <= size) or (joint == "standing" and last <= size):
        if not size and not any(cutting.seam_allowance):
            raise SheetDevError(
                f"A {joint} joint needs a size above 0. Give one, or leave it out.", option="joint_size"
            )
        raise SheetDevError(
            f"A {joint} joint must fold within its allowance. Give a wider seam allowance, or none.",
            option="seam_allowance",
        )
    return Allowance(first, joint, size), Allowance(last, joint, size, is_last=True)


def check_joint_suits(allowance: Allowance, corner: float) -> None:
    """Refuse a lock that cannot be made where the wall turns through this many radians."""
    if allowance.joint == "pittsburgh" and corner < CORNER:
        raise SheetDevError(
            "A Pittsburgh lock needs a corner of 45 degrees or more, and a seam lies elsewhere. "
            "Give a grooved joint, or seams and a sheet that let every piece end on corners.",
            option="joint",
        )
    if allowance.joint == "grooved" and abs(corner) >= CORNER:
        raise SheetDevError(
            "A grooved joint lies flat, and a seam is on a corner. Give a Pittsburgh lock, or move it.", option="joint"
        )


def fold_joint(allowance: Allowance, corner: float, material: Material) -> tuple[Fold, ...]:
    """Return the folds of a joint's tab from its base outward, on a seam that turns through `corner` radians.

    Raises a `SizeConflict` if they run into each other, or the last of them does not end within the tab.
    """
    folds = _plan_folds(allowance, corner, material) if allowance.width else ()
    if folds and folds[-1].span[1] >= allowance.width:
        raise SizeConflict(
            "The joint is too small for the bends of this sheet.", joint_size=1, seam_allowance=1, thickness=-1
        )
    if any(first.span[1] > second.span[0] for first, second in itertools.pairwise(folds)):
        raise SizeConflict("The joint's two folds run into each other.", seam_allowance=1, joint_size=1, thickness=-1)
    return folds


def _plan_folds(allowance: Allowance, corner: float, material: Material) -> tuple[Fold, ...]:
    def fold_at(distance: float, angle: float) -> tuple[Fold, ...]:
        # The edges of a seam meet on the inside of the sheet, so that is the face that folds are measured on.
        return fold_at_corner(distance, angle, replace(material, dimension="inside"))[0]

    def hook(angle: float) -> tuple[Fold, ...]:
        """Fold the joint's own width right over, with room for one sheet inside it."""
        radius = material.thickness / 2
        k = float(k_factor(radius, material))
        width = float(bend_allowance(angle, radius, k, material.thickness))
        return (Fold(allowance.width - allowance.size, angle, radius, k, width),)

    match allowance.joint, allowance.is_last:
        case "lap", True:  # Round a corner, it lies on the outside of the next piece.
            return fold_at(material.thickness / math.sin(corner) if corner >= CORNER else 0.0, corner)
        case "grooved", is_last:
            return hook(math.pi if is_last else -math.pi)
        case "pittsburgh", True:
            return fold_at(0.0, corner)
        case "standing", is_last:
            return fold_at(0.0, (corner - math.pi) / 2) + (hook(math.pi) if is_last else ())
    return ()
