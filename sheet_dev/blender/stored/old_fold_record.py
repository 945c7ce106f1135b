"""Reading the fold records of formats 3 and 4, which held a strip and its tabs in place of a tree of panels.

A part that can be lofted again gets a new record as it is opened. One that cannot, because it is linked from another
file or has lost a section, still folds from its old one. Each of its pieces has:

    part        the number of its wall
    points      (k, 2): along the first rim, and then along the second
    stations    (n, 2): the points at which each line across the strip ends
    hinges      for each of those lines: lines, angles, zones (bend allowances) and slack (neutral offsets);
                and anchor and formed_anchor, which place the middle panel
    tabs        each with base, polygon, is_lip, perhaps a panel, and creases: rows of distance, angle, radius, K,
                bend allowance and neutral offset
    cutouts
"""

from dataclasses import replace

import numpy as np

from ...geometry.space import Floats, in_3d, transform_points
from ...part.bend_allowance import Fold
from ...part.fold import fold
from ...part.piece import CurvedTab
from ...part.tabs import Tab, hang_tabs
from ...part.tree import Anchor, HingeKind, Hinges, PanelKind, PanelTree, chain_panels
from .fold_record import Stored, StoredPiece, unpack, unpack_list

_THICKNESS = 1.0
"""The record does not hold the thickness. Any will fold alike, with radii and Ks that give the same allowances."""


def read_old_piece(stored: Stored) -> StoredPiece:
    """Make a tree of panels from one piece of an old record."""
    tree = _read_strip(stored)
    mirror = np.array([1 if tree.inside_up else -1, 1])  # Tabs are hung while the inside is up.
    tabs = [_read_tab(tab, mirror) for tab in unpack_list(stored["tabs"])]
    tree, _ = hang_tabs(tree.moved(lambda points: points * mirror), tabs)
    curved = [CurvedTab(tab.base * mirror, tab.polygon * mirror) for tab in tabs if tab.panel is None]
    cutouts = [unpack(loop) for loop in unpack_list(stored["cutouts"])]
    return StoredPiece(stored["part"], tree.moved(lambda points: points * mirror), curved, cutouts)


def _read_strip(stored: Stored) -> PanelTree:
    points, rungs = unpack(stored["points"]), unpack(stored["stations"]).astype(int)
    lines, angles, widths, offsets = (
        unpack(stored["hinges"][key])[:-1] for key in ("lines", "angles", "zones", "slack")
    )
    numbers = np.arange(len(angles))
    kinds = np.where(widths > 0, HingeKind.BEND, HingeKind.ROLL)
    hinges = Hinges(numbers - 1, lines, angles, *_stand_ins(angles, widths, offsets), kinds)
    anchor = Anchor(unpack(stored["hinges"]["anchor"]), unpack(stored["hinges"]["formed_anchor"]))
    tree = PanelTree(chain_panels(points, in_3d(points), rungs, numbers), hinges, anchor, _THICKNESS)
    # That anchor has put the root where the middle panel belongs, so move it back by the folds between the two.
    moves = fold(tree).moves
    back = moves[0] @ np.linalg.inv(moves[(len(moves) - 1) // 2])
    return replace(tree, anchor=Anchor(anchor.flat, transform_points(anchor.formed, back)))


def _read_tab(stored: Stored, mirror: Floats) -> Tab:
    folds = []
    for distance, angle, _, _, width, offset in unpack_list(stored["creases"]):
        radius, k = _stand_ins(np.array(angle), np.array(width), np.array(offset))
        folds.append(Fold(distance, angle, float(radius), float(k), width))
    kind = PanelKind.FLANGE if stored["is_lip"] else PanelKind.ALLOWANCE
    base, polygon = unpack(stored["base"]) * mirror, unpack(stored["polygon"]) * mirror
    return Tab(base, polygon, stored.get("panel"), side=0, kind=kind, folds=tuple(folds))


def _stand_ins(angles: Floats, allowances: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """Return the inside radii and Ks that give these bend allowances and neutral offsets."""
    k = 0.5 - offsets / _THICKNESS
    return allowances / np.where(angles == 0, 1, np.abs(angles)) - k * _THICKNESS, k
