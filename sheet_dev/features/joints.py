"""Joints by name: what each adds to the two edges that it joins, and where those fold."""

import math
from dataclasses import dataclass, replace

from ..errors import SheetDevError
from ..loft.bends import k_factor
from ..options.settings import JOINT_SIZES, Cutting, Joining, Material
from ..part.tabs import Crease, creased

CORNER = math.radians(45)
"""A lock that is made for a corner needs one this sharp, and one that lies flat cannot take it."""
_SINGLE_EDGE = 6.35
_NOTCH = math.radians(60)


@dataclass(frozen=True)
class Allowance:
    """What is done along one edge of a piece."""

    width: float = 0.0
    joint: str = "none"
    size: float = 0.0
    is_last: bool = False
    """Which of a joint's two edges it is."""

    @property
    def end_angle(self) -> float:
        """The most that its ends stand from its base. A joint's are notched, so that layers do not pile up."""
        return math.pi / 2 if self.joint == "none" else _NOTCH

    @property
    def gap(self) -> float:
        """What is taken off the edge."""
        return self.size / 2 * (self.joint == "weld")


def joint_allowances(joining: Joining, cutting: Cutting) -> tuple[Allowance, Allowance]:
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
        raise SheetDevError("A joint size was given, but no joint. Name one (--joint), or leave the size out.")
    if joint == "weld" and size and (first or last):
        raise SheetDevError("A weld with a root gap can have no seam allowance. Leave that out, or give a lap joint.")
    if (joint == "grooved" and min(first, last) <= size) or (joint == "standing" and last <= size):
        raise SheetDevError(f"A {joint} joint must fold within its allowance. Give a wider seam allowance, or none.")
    return Allowance(first, joint, size), Allowance(last, joint, size, is_last=True)


def check_place(allowance: Allowance, corner: float) -> None:
    """`corner` is the angle through which the wall turns at the joint."""
    if allowance.joint == "pittsburgh" and corner < CORNER:
        raise SheetDevError(
            "A Pittsburgh lock needs a corner of 45 degrees or more, and a seam lies elsewhere. "
            "Give a grooved joint, or seams and a sheet that let every piece end on corners."
        )
    if allowance.joint == "grooved" and abs(corner) >= CORNER:
        raise SheetDevError("A grooved joint lies flat, and a seam is on a corner. Give a Pittsburgh lock, or move it.")


def joint_creases(allowance: Allowance, corner: float, material: Material) -> tuple[Crease, ...]:
    """The edges of a seam meet on the inside of the sheet, so that is the face that folds are measured on."""
    inside, thickness = replace(material, dimension="inside"), material.thickness
    k = float(k_factor(thickness / 2, material))

    def hook(way: int) -> tuple[Crease, ...]:
        """Right over, with room for one sheet in it."""
        zone = math.pi * (0.5 + k) * thickness
        return (Crease(allowance.width - allowance.size, way * math.pi, thickness / 2, k, zone, (0.5 - k) * thickness),)

    if not allowance.width:
        return ()
    match allowance.joint, allowance.is_last:
        case "lap", True:  # It lies on the outside of the next piece.
            return creased(thickness * (corner >= CORNER) / math.sin(max(corner, CORNER)), corner, inside)[0]
        case "grooved", is_last:
            return hook(1 if is_last else -1)
        case "pittsburgh", True:
            return creased(0.0, corner, inside)[0]
        case "standing", is_last:
            return creased(0.0, (corner - math.pi) / 2, inside)[0] + hook(1) * is_last
    return ()
