"""Cuts that help in bending: reliefs where bends converge, and stitches along them."""

import itertools
import math

import numpy as np

from ..geometry.plane import circle, cross, left_of
from ..geometry.space import Floats, distance_to_segment, norm, unit
from ..geometry.tolerances import CUT_SAG
from ..options.settings import STITCH_WIDTH, BendAids
from ..part.piece import Piece

_LEAST_RELIEF = 1.0
"""mm of radius."""
_FARTHEST = 0.25
"""Fraction of the bends' length. Bends that are nearly parallel overlap for longer than any relief."""


def reliefs(piece: Piece, diameter: float) -> list[Floats]:
    """A circle wherever bends meet. With no diameter, and at the tip of a flat, it just clears their widths."""
    stations = [bend.station for bend in piece.bends if bend.kind == "bend"]
    found = []
    for side in (0, 1):
        for _, group in itertools.groupby(stations, lambda station: piece.formed[station, side].tolist()):  # noqa: B023
            if len(fan := list(group)) > 1:
                lines, halves = piece.hinges.lines[fan][:, :: 1 - 2 * side], piece.hinges.zones[fan] / 2
                center, along = lines[:, 0].mean(axis=0), unit(lines[:, 1] - lines[:, 0])
                onward = left_of(along) * np.sign(cross(along[:-1], along[1:]).sum()) * halves[:, None]
                ahead, behind = (lines[:, 0] + onward)[:-1], (lines[:, 0] - onward)[1:]
                depths = cross(behind - ahead, along[1:]) / cross(along[:-1], along[1:])
                needed = float(norm(ahead + depths.clip(0)[:, None] * along[:-1] - center).max())
                most = _FARTHEST * float(norm(lines[:, 1] - lines[:, 0]).min())
                radius = diameter / 2 * (len(fan) > 2) or min(max(needed + CUT_SAG, _LEAST_RELIEF), most)
                radius = min(radius, 2 * float(norm(piece.size)))  # That takes all of the piece already.
                found.append(circle(center, radius, CUT_SAG))
    return found


def stitches(spans: Floats, others: Floats, aids: BendAids) -> list[Floats]:
    """Slots along the (n, 2, 2) spans of bend lines, with a bridge at each end and clear of the other lines."""
    assert aids.stitch
    (slot, bridge), radius = aids.stitch, (aids.stitch_width or STITCH_WIDTH) / 2
    round_end = circle(np.zeros(2), radius, CUT_SAG)
    quarter = len(round_end) // 4
    front = np.concatenate([round_end[-quarter:], round_end[: quarter + 1]])
    slots = []
    for span in spans:
        length, along = float(norm(span[1] - span[0])), unit(span[1] - span[0])
        low, high = _clear_stretch(span, others, 2 * radius + bridge / 4)
        low, high = max(low, bridge), min(high, length - bridge)
        count = math.ceil((high - low + bridge) / (slot + bridge) - 1e-9)
        if count > 0 and (each := (high - low + bridge) / count - bridge) > 2 * radius:
            shape = np.concatenate([front + (each - radius, 0), (radius, 0) - front])
            for start in low + np.arange(count) * (each + bridge):
                slots.append(span[0] + (shape + (start, 0)) @ np.array([along, left_of(along)]))
    return slots


def _clear_stretch(span: Floats, others: Floats, clearance: float) -> tuple[float, float]:
    """From the span's start, in mm: where it has parted from the lines that converge with it."""
    length = float(norm(span[1] - span[0]))
    steps = np.linspace(0, 1, 201)
    points = span[0] + steps[:, None, None] * (span[1] - span[0])
    is_own = np.abs(cross(unit(span[1] - span[0]), others - span[0])).max(axis=1) < 1e-6
    apart = distance_to_segment(points, others[~is_own, 0], others[~is_own, 1]).min(axis=1, initial=np.inf)
    runs = [
        list(run) for is_clear, run in itertools.groupby(range(len(steps)), lambda k: apart[k] >= clearance) if is_clear
    ]
    longest = max(runs, key=len, default=[0])
    return steps[longest[0]] * length, steps[longest[-1]] * length
