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
    count: int = 0
    area: float = 0.0


@dataclass(eq=False, slots=True)
class Seat:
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
    """These three are for a `Room` to find its neighbors by."""


class Room(Protocol):
    """Says where facets may lie."""

    def admits(self, seat: Seat) -> bool: ...
    def enter(self, seat: Seat) -> None: ...
    def leave(self, seat: Seat) -> None: ...


class Forest:
    """Keeps count of its pieces, and of the weld that it saves, as facets are laid and lifted."""

    def __init__(self, links: Links, tab_room: float = 0.0, room: Room | None = None) -> None:
        self.links, self.tab_room, self.room = links, tab_room, room
        self.seats: dict[int, Seat] = {}
        self.savings: dict[int, float] = {}
        """The worth of each crease that stays whole, and minus the penalty of each cramped seam."""
        self.cost = 0.0
        """The pieces, less the savings, in mm of weld."""
        self.pieces = 0
        self.scatter = 0.0
        """The sum of the logarithms of the pieces' counts. It falls as facets go from small pieces to large ones."""

    def is_whole(self, crease: int) -> bool:
        return self.savings.get(crease, 0.0) > 0

    def beside(self, link: Link) -> Seat:
        """Return the seat that a link leads to, without taking it."""
        seat = self.seats[link.facet]
        turn, shift = seat.turn * link.turn, seat.turn * link.shift + seat.shift
        return Seat(link.other, seat.tree, link, seat.depth + 1, turn, shift)

    def lay(self, seat: Seat) -> None:
        seats = self.seats
        seats[seat.facet] = seat
        self._count(seat, 1)
        for link in self.links.of_facet[seat.facet]:
            other = seats.get(link.other)
            if other and other.tree is seat.tree:
                saving = link.worth if link.back is seat.link else self._judge_closing(link, seat, other)
                if saving:
                    self.savings[link.crease] = saving
                    self.cost -= saving
        if self.room:
            self.room.enter(seat)

    def lift(self, facet: int) -> Seat:
        """Take a facet out. Those that hang on it must be lifted too."""
        seat = self.seats.pop(facet)
        self._count(seat, -1)
        for link in self.links.of_facet[facet]:
            self.cost += self.savings.pop(link.crease, 0.0)
        if self.room:
            self.room.leave(seat)
        return seat

    def grow(self, loose: Iterable[int]) -> None:
        """Lay loose facets, always by the crease of most worth that has room (Prim's method).

        Of equal creases, the one nearest to the root is taken, which makes a cross of a tray. When no facet can be
        hung, the first that is still loose begins a new piece.
        """
        seats, of_facet, room = self.seats, self.links.of_facet, self.room
        loose = [facet for facet in loose if facet not in seats]
        offers = [
            (link.rank, seats[link.other].depth, link.back.order, link.back)
            for facet in loose
            for link in of_facet[facet]
            if link.other in seats
        ]
        heapq.heapify(offers)
        for root in loose:
            while root not in seats:
                if not offers:
                    seat = Seat(root, Tree())
                elif (link := heapq.heappop(offers)[-1]).other in seats:
                    continue
                else:
                    seat = self.beside(link)
                    if room and not room.admits(seat):
                        continue
                self.lay(seat)
                for link in of_facet[seat.facet]:
                    if link.other not in seats:
                        heapq.heappush(offers, (link.rank, seat.depth, link.order, link))

    def list_branch(self, facet: int, most: float = math.inf) -> list[int] | None:
        """Return a facet and all that hang on it, or None if they are more than `most`."""
        seats, of_facet = self.seats, self.links.of_facet
        branch = [facet]
        for parent in branch:
            for link in of_facet[parent]:
                if (child := seats.get(link.other)) and child.link is link:
                    branch.append(link.other)
            if len(branch) > most:
                return None
        return branch

    def find_path(self, start: int, end: int) -> list[Link]:
        """Return the links that lead from one facet to another of the same piece."""
        up, down = [], []
        one, other = self.seats[start], self.seats[end]
        while one is not other:
            if one.link and one.depth >= other.depth:
                up.append(one.link.back)
                one = self.seats[one.link.facet]
            else:
                assert other.link, "The facets are in different pieces."
                down.append(other.link)
                other = self.seats[other.link.facet]
        return up + down[::-1]

    def list_pieces(self) -> list[list[Seat]]:
        pieces: dict[Tree, list[Seat]] = {}
        for seat in self.seats.values():
            pieces.setdefault(seat.tree, []).append(seat)
        return list(pieces.values())

    def list_closing_links(self) -> list[Link]:
        """Return one link of each crease that no facet hangs on. Each is either a tie or a cut."""
        seats = self.seats
        return [
            link
            for facet, seat in seats.items()
            for link in self.links.of_facet[facet]
            if link.order < link.back.order and link.back is not seat.link and link is not seats[link.other].link
        ]

    def _count(self, seat: Seat, change: int) -> None:
        tree = seat.tree
        before, tree.count = tree.count, tree.count + change
        tree.area += change * self.links.areas[seat.facet]
        if before and tree.count:
            self.scatter += math.log(tree.count / before)
        else:
            self.pieces += change
            self.cost += change * self.links.piece_cost

    def _judge_closing(self, link: Link, seat: Seat, other: Seat) -> float:
        """Return what is saved at a crease between two facets of one piece, of which neither hangs on the other."""
        at_start = seat.turn * link.start + seat.shift - other.turn * link.back.end - other.shift
        at_end = seat.turn * link.end + seat.shift - other.turn * link.back.start - other.shift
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
            crease, seat = self.links.creases[step.crease], self.seats[step.facet]
            if crease.kind == HingeKind.BEND:
                bend = (seat.turn * step.start + seat.shift, seat.turn * step.end + seat.shift, crease.angle)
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
