"""The one way from flat to formed. Panels stay rigid, and each bend curls over its own bend allowance.

flat     ______|___:___|______          A bend that is only part way to its angle still takes up its whole
          parent  line   panel          allowance, and so has a larger radius. That is how a brake forms it.
                        |
folded   ______|___..-^^  panel         All places are those of the middle of the sheet.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.space import (
    Bools,
    Floats,
    Ints,
    affine,
    cross,
    dot,
    frame_about,
    in_3d,
    norm,
    rotation,
    transform_points,
    unit,
)
from .bend_allowance import neutral_offset, setback
from .tree import PanelKind, PanelTree

_UP = np.array([0.0, 0.0, 1.0])
_LEAST_TURN = 1e-9
"""Radians. A bend that is not turned at all would have no finite radius."""
_ON_THE_LINE = 5e-3
"""mm. Cutting a hole may move a point of a bend by less than this."""


@dataclass(frozen=True, eq=False)
class _Contacts:
    """Pairs of a point and a bend at the border of that point's panel.

        bend begins     line            bend ends
    ________|_____x______:______|_________|________       x: a point of the parent
     parent |<--->|      |<---->|           child
             depth        inset: the child's metal begins here
    """

    points: Ints
    bends: Ints
    is_own: Bools
    """Whether the point is on the panel that the bend turns. If not, it is on that panel's parent."""
    toward: Floats
    """(pairs, 2): the direction from the panel into the bend."""
    depths: Floats
    """How far the point lies past the place where the bend begins."""


@dataclass(frozen=True, eq=False)
class Folded:
    """A piece whose bends stand at some angles."""

    tree: PanelTree
    angles: Floats
    moves: Floats
    """(panels, 4, 4): from the blank, at a height of 0, to where each panel lies."""

    def place(self, points: Floats, panels: Ints, sharp: bool = False) -> Floats:
        """Return where (k, 2) points of the blank come to lie, as (k, 3), given the panel that holds each.

        Points within a bend go round its radius. With `sharp` the panels stay flat, and run on to meet in a sharp
        corner, as drawings show them. A hem has no such corner, and a relieved tree never takes one.
        """
        sharp = sharp and not self.tree.is_relieved
        lifted = in_3d(points)
        if self.tree.thickness:
            contacts = self._find_contacts(points, panels)
            np.add.at(lifted, contacts.points, self._stretch(contacts) if sharp else self._curl(contacts))
        moves = self.moves[panels]
        return np.einsum("nij,nj->ni", moves[:, :3, :3], lifted) + moves[:, :3, 3]

    def _find_contacts(self, points: Floats, panels: Ints) -> _Contacts:
        """Pair each point with those bends at its panel's border that could move it."""
        tree = self.tree
        numbers, bends, is_own = _list_bends_beside(tree, panels)
        way_in = np.where(is_own, -1.0, 1.0)
        widths, lines = tree.bend_allowances[bends], tree.hinges.lines[bends]
        depths = widths / 2 + way_in * tree.distances_past(bends, points[numbers])
        # Metal that lies beyond the ends of a bend, or far past it, has only come round beside it.
        along = lines[:, 1] - lines[:, 0]
        beyond_ends = np.abs(dot(points[numbers] - lines.mean(axis=1), unit(along))) - norm(along) / 2
        far_side = np.maximum(widths, widths / 2 + self._insets[bends])
        if tree.is_relieved:  # The panels of its wall end on their lines.
            far_side = np.where(tree.panels.kinds[bends] == PanelKind.WALL, widths / 2, far_side)
        is_near = (beyond_ends <= (0 if tree.is_relieved else widths) + _ON_THE_LINE) & (
            depths <= far_side + _ON_THE_LINE
        )
        toward = way_in[:, None] * tree.onward[bends]
        return _Contacts(numbers[is_near], bends[is_near], is_own[is_near], toward[is_near], depths[is_near])

    def _curl(self, contacts: _Contacts) -> Floats:
        """Return the (pairs, 3) shifts that wrap points round their bends, while their panels lie flat."""
        angles, widths = self._upward_angles[contacts.bends], self.tree.bend_allowances[contacts.bends]
        depths = np.where(widths > 0, contacts.depths.clip(0), 0)
        within = np.minimum(depths, widths)
        turns = np.maximum(np.abs(angles), _LEAST_TURN) * within / np.where(widths > 0, widths, 1)
        onward, rise = _arc_ends(_middle_radii(self.tree, self.angles)[contacts.bends], turns)
        onward += (depths - within) * np.cos(turns) - depths
        rise += (depths - within) * np.sin(turns)
        return np.column_stack([contacts.toward * onward[:, None], np.sign(angles) * rise])

    def _stretch(self, contacts: _Contacts) -> Floats:
        """Return the (pairs, 3) shifts that take the points at a panel's border out to the sharp corner."""
        bends, is_own = contacts.bends, contacts.is_own
        short_of_line = self.tree.bend_allowances[bends] / 2 - contacts.depths
        at_border = np.abs(short_of_line - self._insets[bends] * is_own) <= _ON_THE_LINE
        to_corner = setback(self.angles, _middle_radii(self.tree, self.angles))[bends] - contacts.depths
        return in_3d(contacts.toward * np.where(at_border & (self.angles[bends] != 0), to_corner, 0)[:, None])

    @cached_property
    def _insets(self) -> Floats:
        """How far past its bend's line each panel begins. A flange's line may lie within its wall."""
        panels = self.tree.panels
        distances = self.tree.distances_past(panels.owners, panels.points[panels.corners])
        return np.minimum.reduceat(distances, panels.starts[:-1]).clip(0)

    @property
    def _upward_angles(self) -> Floats:
        return self.angles if self.tree.inside_up else -self.angles


def fold(tree: PanelTree, angles: Floats | None = None) -> Folded:
    """Fold a piece to these angles, one in radians for each panel, or else to its own.

    The root panel lies in its place on the part.
    """
    angles = tree.hinges.angles if angles is None else angles
    moves, ancestors = _hinge_moves(tree, angles), tree.hinges.parents.clip(0)
    while ancestors.any():  # Each pass doubles the number of bends that every move takes in.
        moves, ancestors = moves[ancestors] @ moves, ancestors[ancestors]
    flat = in_3d(tree.anchor.flat)
    turn = _axes_of(tree.anchor.formed).T @ _axes_of(flat)
    return Folded(tree, angles, affine(turn, tree.anchor.formed[0] - turn @ flat[0]) @ moves)


def fold_part_way(tree: PanelTree, amount: float, blank_matrix: Floats) -> Folded:
    """Fold a piece on its way from the blank to the part, for an animation.

    At an amount of 0 it lies flat, where the 4 x 4 matrix puts the blank, and at 1 it is in its place. The middle
    panel of the wall travels evenly between the two, and the others fold about it. A modelled piece folds
    about its root.
    """
    middle = 0 if tree.is_relieved else (int((tree.panels.faces >= 0).sum()) - 1) // 2
    folded, formed_matrix = fold(tree, tree.hinges.angles * amount), fold(tree).moves[middle]
    center = in_3d(tree.panels.points[tree.panels.loops[middle]]).mean(axis=0)
    lying = _axes_of(transform_points(np.eye(3, k=-1), blank_matrix)).T
    turn = _part_of_turn(formed_matrix[:3, :3] @ lying.T, amount) @ lying
    place = (1 - amount) * transform_points(center, blank_matrix) + amount * transform_points(center, formed_matrix)
    travel = affine(turn, place - turn @ center) @ np.linalg.inv(folded.moves[middle])
    return Folded(tree, folded.angles, travel @ folded.moves)


def _list_bends_beside(tree: PanelTree, panels: Ints) -> tuple[Ints, Ints, Bools]:
    """List each given panel's own bend, and then those of its children.

    Returns, for each bend in that list: an index into `panels`, the bend, and whether it is the panel's own.
    """
    by_parent = np.argsort(tree.hinges.parents, kind="stable")
    first_children = np.searchsorted(tree.hinges.parents[by_parent], panels)
    child_counts = np.searchsorted(tree.hinges.parents[by_parent], panels, "right") - first_children
    of_children = np.repeat(np.arange(len(panels)), child_counts)
    place_among_siblings = np.arange(len(of_children)) - (np.cumsum(child_counts) - child_counts)[of_children]
    bends = np.append(panels, by_parent[first_children[of_children] + place_among_siblings])
    return np.append(np.arange(len(panels)), of_children), bends, np.arange(len(bends)) < len(panels)


def _middle_radii(tree: PanelTree, angles: Floats) -> Floats:
    """Return the radius of the middle of the sheet in each bend, when it stands at these angles."""
    offsets = neutral_offset(tree.hinges.k_factors, tree.thickness)
    return tree.bend_allowances / np.maximum(np.abs(angles), _LEAST_TURN) + offsets


def _arc_ends(radii: Floats, turns: Floats) -> tuple[Floats, Floats]:
    """Return how far arcs go along their first tangents, and how far they rise from those."""
    return radii * np.sin(turns), radii * 2 * np.sin(turns / 2) ** 2


def _hinge_moves(tree: PanelTree, angles: Floats) -> Floats:
    """Return the (panels, 4, 4) move of each panel while its parent lies flat. The root's is no move."""
    onward, upward = in_3d(tree.onward), angles if tree.inside_up else -angles
    lift = _UP[:, None] * onward[:, None]
    in_plane = onward[:, :, None] * onward[:, None] + np.outer(_UP, _UP)
    sines, versines = np.sin(upward)[:, None, None], (1 - np.cos(upward))[:, None, None]
    moves = np.tile(np.eye(4), (len(angles), 1, 1))
    moves[:, :3, :3] += sines * (lift - lift.swapaxes(1, 2)) - versines * in_plane

    middles, half_widths = in_3d(tree.hinges.lines[:, 0]), onward * (tree.bend_allowances / 2)[:, None]
    run, rise = _arc_ends(_middle_radii(tree, angles), np.maximum(np.abs(angles), _LEAST_TURN))
    arc_ends = middles - half_widths + run[:, None] * onward + (np.sign(upward) * rise)[:, None] * _UP
    moves[:, :3, 3] = arc_ends - np.einsum("nij,nj->ni", moves[:, :3, :3], middles + half_widths)
    moves[0] = np.eye(4)
    return moves


def _axes_of(corners: Floats) -> Floats:
    """Return a right-handed frame as rows, along the first side of a triangle and in its plane."""
    along, normal = unit(corners[1] - corners[0]), unit(cross(corners[1] - corners[0], corners[2] - corners[0]))
    return np.array([along, cross(normal, along), normal])


def _part_of_turn(turn: Floats, fraction: float) -> Floats:
    # The axis is what the turn leaves alone. Unlike the usual formula, this holds at half a turn too.
    axis = np.linalg.svd(turn - np.eye(3))[2][-1]
    across = frame_about(axis)[0]
    return rotation(axis, fraction * float(np.arctan2(cross(across, turn @ across) @ axis, across @ turn @ across)))
