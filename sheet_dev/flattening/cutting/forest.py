"""Facets laid flat, each hung on a parent by a bend. Every tree of the forest is one piece."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from ...geometry.tolerances import MAX_QUAD_ANGLE
from ...part.tree import HingeKind
from .links import Link, Links

_TOGETHER = 0.02
"""mm within which the two sides of a crease lie on each other, or two bends on one line."""
_CRAMPED = 0.25
"""A seam whose banks leave no room for the joint's tabs counts as longer by this fraction."""


@dataclass(eq=False, slots=True)
class Tree:
    """One piece: how many facets it has, and their area."""

    count: int = 0
    area: float = 0.0


@dataclass(eq=False, slots=True)
class Pose:
    """Where a facet lies: `turn * point + shift` takes its points to the blank."""

    facet: int
    tree: Tree
    link: Link | None = None
    """From its parent."""
    depth: int = 0
    turn: complex = 1
    shift: complex = 0
    cells: list[int] = field(default_factory=list)
    center: complex = 0
    radius: float = 0.0
    """With `center`, the circle round the facet. By that and by its `cells`, a `Room` finds its neighbors."""


class Room(Protocol):
    """Says where facets may lie."""

    def admits(self, pose: Pose) -> bool: ...
    def enter(self, pose: Pose) -> None: ...
    def leave(self, pose: Pose) -> None: ...


class Forest:
    """Keeps count of its pieces, and of the weld that it saves, as facets are laid and lifted."""

    def __init__(self, links: Links, tab_room: float = 0.0, room: Room | None = None) -> None:
        self.links, self.tab_room, self.room = links, tab_room, room
        self.poses: dict[int, Pose] = {}
        self.savings: dict[int, float] = {}
        """The worth of each crease that stays whole, and minus the penalty of each cramped seam."""
        self.cost = 0.0
        """The pieces, less the savings, in mm of weld."""
        self.pieces = 0
        self.scatter = 0.0
        """The sum of the logarithms of the pieces' counts. It falls as facets go from small pieces to large ones."""

    def is_whole(self, crease: int) -> bool:
        """Tell whether a facet hangs on a crease, or it is a tie."""
        return self.savings.get(crease, 0.0) > 0

    def beside(self, link: Link) -> Pose:
        """Return the pose that a link leads to, without taking it."""
        pose = self.poses[link.facet]
        turn, shift = pose.turn * link.turn, pose.turn * link.shift + pose.shift
        return Pose(link.other, pose.tree, link, pose.depth + 1, turn, shift)

    def lay(self, pose: Pose) -> None:
        """Put a facet in its pose, and count what is saved at each crease that it has with its own piece."""
        poses = self.poses
        poses[pose.facet] = pose
        self._count(pose, 1)
        for link in self.links.of_facet[pose.facet]:
            other = poses.get(link.other)
            if other and other.tree is pose.tree:
                saving = link.worth if link.back is pose.link else self._judge_closing(link, pose, other)
                if saving:
                    self.savings[link.crease] = saving
                    self.cost -= saving
        if self.room:
            self.room.enter(pose)

    def lift(self, facet: int) -> Pose:
        """Take a facet out. Those that hang on it must be lifted too."""
        pose = self.poses.pop(facet)
        self._count(pose, -1)
        for link in self.links.of_facet[facet]:
            self.cost += self.savings.pop(link.crease, 0.0)
        if self.room:
            self.room.leave(pose)
        return pose

    def grow(self, loose: Iterable[int]) -> None:
        """Lay loose facets, always by the crease of most worth that has room (Prim's method).

        Of equal creases, the one nearest to the root is taken, which makes a cross of a tray. When no facet can be
        hung, the first that is still loose begins a new piece.
        """
        poses, of_facet, room = self.poses, self.links.of_facet, self.room
        loose = [facet for facet in loose if facet not in poses]
        offers = [
            (link.rank, poses[link.other].depth, link.back.order, link.back)
            for facet in loose
            for link in of_facet[facet]
            if link.other in poses
        ]
        heapq.heapify(offers)
        for root in loose:
            while root not in poses:
                if not offers:
                    pose = Pose(root, Tree())
                elif (link := heapq.heappop(offers)[-1]).other in poses:
                    continue
                else:
                    pose = self.beside(link)
                    if room and not room.admits(pose):
                        continue
                self.lay(pose)
                for link in of_facet[pose.facet]:
                    if link.other not in poses:
                        heapq.heappush(offers, (link.rank, pose.depth, link.order, link))

    def list_branch(self, facet: int, most: float = math.inf) -> list[int] | None:
        """Return a facet and all that hang on it, or None if they are more than `most`."""
        poses, of_facet = self.poses, self.links.of_facet
        branch = [facet]
        for parent in branch:
            for link in of_facet[parent]:
                if (child := poses.get(link.other)) and child.link is link:
                    branch.append(link.other)
            if len(branch) > most:
                return None
        return branch

    def find_path(self, start: int, end: int) -> list[Link]:
        """Return the links that lead from one facet to another of the same piece."""
        up, down = [], []
        one, other = self.poses[start], self.poses[end]
        while one is not other:
            if one.link and one.depth >= other.depth:
                up.append(one.link.back)
                one = self.poses[one.link.facet]
            else:
                assert other.link, "The facets are in different pieces."
                down.append(other.link)
                other = self.poses[other.link.facet]
        return up + down[::-1]

    def list_pieces(self) -> list[list[Pose]]:
        pieces: dict[Tree, list[Pose]] = {}
        for pose in self.poses.values():
            pieces.setdefault(pose.tree, []).append(pose)
        return list(pieces.values())

    def list_closing_links(self) -> list[Link]:
        """Return one link of each crease that no facet hangs on. Each is either a tie or a cut."""
        poses = self.poses
        return [
            link
            for facet, pose in poses.items()
            for link in self.links.of_facet[facet]
            if link.order < link.back.order and link.back is not pose.link and link is not poses[link.other].link
        ]

    def _count(self, pose: Pose, change: int) -> None:
        tree = pose.tree
        before, tree.count = tree.count, tree.count + change
        tree.area += change * self.links.areas[pose.facet]
        if before and tree.count:
            self.scatter += math.log(tree.count / before)
        else:
            self.pieces += change
            self.cost += change * self.links.piece_cost

    def _judge_closing(self, link: Link, pose: Pose, other: Pose) -> float:
        """Return what is saved at a crease between two facets of one piece, of which neither hangs on the other."""
        at_start = pose.turn * link.start + pose.shift - other.turn * link.back.end - other.shift
        at_end = pose.turn * link.end + pose.shift - other.turn * link.back.start - other.shift
        if max(abs(at_start), abs(at_end)) < _TOGETHER + self.links.noise and self._folds_as_one(link):
            return link.worth
        if abs(at_start + at_end) / 2 < self.tab_room:
            return -_CRAMPED * self.links.creases[link.crease].length
        return 0.0

    def _folds_as_one(self, link: Link) -> bool:
        """Tell whether the ring that a link closes stays closed while it is folded.

        It does if the way round crosses each bend line twice, out and back, and the bend is the same both times.

            +----+----+----+        +----+----+
            |    :    :    |        |    :    |
            |    +----+    |        | . .:. . |
            |    |    |    |        |    :    |
            |    +----+    |        +----+----+
            |    :    :    |
            +----+----+----+      Bends that meet at a
           A window: it does.     point: it does not.
        """
        crossed: list[tuple[complex, complex, float]] = []
        for step in (link, *self.find_path(link.other, link.facet)):
            crease, pose = self.links.creases[step.crease], self.poses[step.facet]
            if crease.kind == HingeKind.BEND:
                bend = (pose.turn * step.start + pose.shift, pose.turn * step.end + pose.shift, crease.angle)
                if crossed and self._undoes(bend, crossed[-1]):
                    crossed.pop()
                else:
                    crossed.append(bend)
        return not crossed

    def _undoes(self, one: tuple[complex, complex, float], other: tuple[complex, complex, float]) -> bool:
        """Tell whether two crossings are of one bend line, in opposite directions."""
        (start, end, angle), (other_start, other_end, other_angle) = one, other
        span = max(end - other_end, other_start - start, end - start, other_start - other_end, key=abs)
        level = span.conjugate() / abs(span)
        heights = [(point * level).imag for point in (start, end, other_start, other_end)]
        return (
            ((end - start) * (other_end - other_start).conjugate()).real < 0
            and max(heights) - min(heights) < _TOGETHER + self.links.noise
            and abs(angle - other_angle) < MAX_QUAD_ANGLE
        )
