"""Cuts that help in bending: reliefs where bends converge, and stitches along them."""

import itertools
import math

import numpy as np

from ..errors import SizeConflict
from ..geometry.plane import circle, cross, intersect_lines, left_of
from ..geometry.space import Floats, distance_to_segment, norm, unit
from ..geometry.tolerances import CUT_SAG
from ..part.piece import Piece
from .cutouts import cut_out

_LEAST_RELIEF = 1.0
"""mm of radius."""
_LONGEST_RELIEF = 0.25
"""Fraction of the bends' length. Bends that are nearly parallel overlap for longer than any relief."""
_SAME_LINE = 1e-6
"""mm"""
_WHOLE_SLOTS = 1e-9
"""A line that is this fraction of a slot too long gets no further slot for that."""
_PROBES = np.linspace(0, 1, 201)
"""The places along a line at which its distance from the others is measured."""


def cut_reliefs(piece: Piece, diameter: float) -> Piece:
    """Cut a circle wherever bends meet on the part.

    With a diameter of 0, and wherever only two bends meet, the circle just clears their widths.
    """
    tree, circles = piece.tree, []
    panels = [bend.panel for bend in piece.bends if bend.kind == "bend" and bend.panel is not None]
    formed_ends = tree.panels.formed[tree.panels.bend_sides].tolist()
    for end in (0, 1):
        for _, group in itertools.groupby(panels, lambda panel: formed_ends[panel][end]):  # noqa: B023
            if len(fan := list(group)) < 2:
                continue
            lines = tree.hinges.lines[fan][:, ::-1] if end else tree.hinges.lines[fan]
            center = lines[:, 0].mean(axis=0)
            radius = (
                diameter / 2
                if diameter and len(fan) > 2
                else _clearing_radius(center, lines, tree.bend_allowances[fan])
            )
            covers_piece = 2 * float(norm(piece.size))  # A larger circle would cut no more, and only have more points.
            circles.append(circle(center, min(radius, covers_piece), CUT_SAG))
    return cut_out(piece, circles, SizeConflict("The reliefs would cut a piece in two.", relief=-1))


def _clearing_radius(center: Floats, lines: Floats, allowances: Floats) -> float:
    """Return the radius beyond which bends no longer overlap, given (n, 2, 2) lines that fan out from their starts."""
    along = unit(lines[:, 1] - lines[:, 0])
    half_widths = left_of(along) * np.sign(cross(along[:-1], along[1:]).sum()) * allowances[:, None] / 2
    far_borders, near_borders = (lines[:, 0] + half_widths)[:-1], (lines[:, 0] - half_widths)[1:]
    parting = intersect_lines(far_borders, along[:-1], near_borders, along[1:]).clip(0)
    shortest = float(norm(lines[:, 1] - lines[:, 0]).min())
    needed = float(norm(far_borders + np.minimum(parting, shortest)[:, None] * along[:-1] - center).max())
    return min(max(needed + CUT_SAG, _LEAST_RELIEF), _LONGEST_RELIEF * shortest)


def cut_stitches(piece: Piece, slot: float, bridge: float, width: float) -> Piece:
    """Cut slots of at most this length along every bend and fold, with a bridge of metal between and at each end."""
    spans = np.array([span for bend, line in piece.lines if not bend.is_guide for span in piece.on_metal(line)])
    radius, slots = width / 2, []
    round_end = circle(np.zeros(2), radius, CUT_SAG)
    quarter = len(round_end) // 4
    front = np.concatenate([round_end[-quarter:], round_end[: quarter + 1]])
    for span in spans:
        length, along = float(norm(span[1] - span[0])), unit(span[1] - span[0])
        low, high = _clear_stretch(span, spans, width + bridge / 4)
        low, high = max(low, bridge), min(high, length - bridge)
        count = math.ceil((high - low + bridge) / (slot + bridge) - _WHOLE_SLOTS)
        if count > 0 and (slot_length := (high - low + bridge) / count - bridge) > width:
            shape = np.concatenate([front + (slot_length - radius, 0), (radius, 0) - front])
            for start in low + np.arange(count) * (slot_length + bridge):
                slots.append(span[0] + (shape + (start, 0)) @ np.array([along, left_of(along)]))
    in_two = SizeConflict("The stitches would cut a piece in two.", stitch_width=-1)
    return cut_out(piece, slots, in_two, keep_lines=True)


def _clear_stretch(span: Floats, spans: Floats, clearance: float) -> tuple[float, float]:
    """Return between which distances from its start a span keeps clear of the lines that converge with it."""
    length = float(norm(span[1] - span[0]))
    points = span[0] + _PROBES[:, None, None] * (span[1] - span[0])
    others = spans[np.abs(cross(unit(span[1] - span[0]), spans - span[0])).max(axis=1) >= _SAME_LINE]
    is_clear = distance_to_segment(points, others[:, 0], others[:, 1]).min(axis=1, initial=np.inf) >= clearance
    runs = [list(run) for clear, run in itertools.groupby(range(len(_PROBES)), is_clear.__getitem__) if clear]
    longest = max(runs, key=len, default=[0])
    return _PROBES[longest[0]] * length, _PROBES[longest[-1]] * length
