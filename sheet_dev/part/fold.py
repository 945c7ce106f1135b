"""A blank part way to its formed piece. Panels stay rigid, and each bend curls over its own flat width."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.plane import left_of
from ..geometry.space import Floats, Ints, affine, cross, dot, frame_about, in_3d, rotation, transformed, unit
from .tabs import Tab

_ON_THE_WALL = 1e-4
"""mm. A tab's base stays on its wall, even where the fold begins within that."""


@dataclass(frozen=True)
class Hinges:
    """A row for each station of a piece."""

    lines: Floats
    """(stations, 2, 2)"""
    angles: Floats
    """Radians, toward the inside."""
    zones: Floats
    """The flat width that curls."""
    slack: Floats
    """From the neutral line to the middle of the sheet, away from the bend's center."""
    anchor: Floats
    """(3, 2): three points in the plane of the middle panel, anticlockwise from the inside."""
    formed_anchor: Floats
    """(3, 3): where they come to lie."""

    @property
    def hand(self) -> float:
        """1 if the inside is up, else -1."""
        return float(np.sign(_frame(in_3d(self.anchor))[2, 2]))

    @property
    def forward(self) -> Floats:
        """(stations, 2): square to each line, toward the next."""
        return left_of(unit(self.lines[:, 1] - self.lines[:, 0])) * self.hand


@dataclass(frozen=True)
class Hung:
    """Points of a blank, and what each moves with."""

    points: Floats
    """(k, 2)"""
    panels: Ints
    tabs: Ints
    """The rigid tab that each is on, or -1."""


def folded(hung: Hung, hinges: Hinges, tabs: Sequence[Tab], blank: Floats, amount: float) -> Floats:
    """The middle of the sheet at `amount`: from 0, where the 4 x 4 `blank` puts the pattern, to 1, on the part."""
    points, panels = hung.points, hung.panels
    angles = hinges.angles * amount * hinges.hand
    forward, turns = in_3d(hinges.forward), np.maximum(np.abs(angles), 1e-9)
    radii = hinges.zones / turns + hinges.slack
    # Outside its zone, a bend is a sharp hinge with this much of the sheet taken out on either side.
    gaps = hinges.zones / 2 - radii * np.tan(turns / 2)

    curled = in_3d(points)
    for hinge, way in ((panels, 1), (panels + 1, -1)):
        zone, away = hinges.zones[hinge], way * forward[hinge]
        within = np.clip(zone / 2 - dot(points - hinges.lines[hinge, 0], away[:, :2]), 0, zone)
        turn = turns[hinge] * within / np.maximum(zone, 1e-300)
        curled += away * (within - radii[hinge] * np.sin(turn))[:, None]
        curled[:, 2] += np.sign(angles[hinge]) * radii[hinge] * 2 * np.sin(turn / 2) ** 2
    for k in np.unique(hung.tabs[hung.tabs >= 0]).tolist():
        curled[hung.tabs == k] = _creased(points[hung.tabs == k], tabs[k], hinges.hand, amount)
    moves = _panel_moves(in_3d(hinges.lines[:, 0]), forward, angles, gaps)
    moves = _between(hinges, blank, amount) @ np.linalg.inv(moves[(len(moves) - 1) // 2]) @ moves
    return np.einsum("nij,nj->ni", moves[panels, :3, :3], curled) + moves[panels, :3, 3]


def _creased(points: Floats, tab: Tab, hand: float, amount: float) -> Floats:
    """A tab's points while its panel lies flat. Seen along its base, a place is a complex number: out, and up."""
    outward = tab.outward(hand)
    out = (points - tab.base[0]) @ outward
    places = out.astype(complex)
    for crease in tab.creases[::-1]:
        begins, turn = crease.at - crease.zone / 2, max(abs(crease.angle) * amount, 1e-9)
        within, way = np.clip(out - begins, 0, crease.zone), math.copysign(1, crease.angle * hand) * 1j
        turned = np.exp(way * turn * (within / crease.zone if crease.zone else 1))
        arc = (crease.zone / turn + crease.slack) * (turned - 1) / way
        is_past = out > max(begins, _ON_THE_WALL)
        places = np.where(is_past, begins + arc + (places - begins - within) * turned, places)
    return np.column_stack([points + np.outer(places.real - out, outward), places.imag])


def _panel_moves(origins: Floats, forward: Floats, angles: Floats, gaps: Floats) -> Floats:
    """(panels, 4, 4): from the pattern to where each panel lies while the first stays."""
    up = np.array([0.0, 0.0, 1.0])
    sines, versines = np.sin(angles)[:, None, None], (1 - np.cos(angles))[:, None, None]
    lift = up[:, None] * forward[:, None]
    in_plane = forward[:, :, None] * forward[:, None] + np.outer(up, up)
    moves = np.tile(np.eye(4), (len(angles), 1, 1))
    moves[:, :3, :3] += sines * (lift - lift.swapaxes(1, 2)) - versines * in_plane
    gone = gaps[:, None] * forward
    moves[:, :3, 3] = origins - gone - np.einsum("nij,nj->ni", moves[:, :3, :3], origins + gone)
    for k in range(1, len(moves)):
        moves[k] = moves[k - 1] @ moves[k]
    return moves[:-1]


def _between(hinges: Hinges, blank: Floats, amount: float) -> Floats:
    """The middle panel's move, which turns evenly from its place in the blank to its place on the part."""
    flat = in_3d(hinges.anchor)
    lying = transformed(flat, blank)
    turn = _part_of_turn(_frame(hinges.formed_anchor).T @ _frame(lying), amount) @ _frame(lying).T @ _frame(flat)
    center = (1 - amount) * lying.mean(axis=0) + amount * hinges.formed_anchor.mean(axis=0)
    return affine(turn, center - turn @ flat.mean(axis=0))


def _frame(corners: Floats) -> Floats:
    along, normal = unit(corners[1] - corners[0]), unit(cross(corners[1] - corners[0], corners[2] - corners[0]))
    return np.array([along, cross(normal, along), normal])


def _part_of_turn(turn: Floats, fraction: float) -> Floats:
    # The axis is what the turn leaves alone. Unlike the usual formula, this holds at half a turn too.
    axis = np.linalg.svd(turn - np.eye(3))[2][-1]
    across = frame_about(axis)[0]
    return rotation(axis, fraction * float(np.arctan2(cross(across, turn @ across) @ axis, across @ turn @ across)))
