"""The search for few pieces and little weld, where the longest creases alone give a piece that overlaps or is too big.

The forest is sound at every step. One move tries to close a cut:

    1. Lift the facet on one side of it, with the branch that hangs on that facet.
    2. Hang the facet across the cut, and lift every branch that is in its way.
    3. Lay all that was lifted again, longest crease first, wherever there is room.

That re-hangs a branch, moves it to another piece, or merges two pieces. A move that costs a little is kept too, so that
a facet which fits nowhere can push others aside in turn. The best forest that was seen is the result. Work is counted,
never timed, and the dice are seeded, so the same model always gives the same cuts.
"""

import math
import random

from ... import progress
from .forest import Forest, Pose
from .links import Link
from .room import Floor

_MOST_LIFTED = 32
"""Facets in one move. Laying a larger branch again strands more facets than the move can gain."""
_SMALL_PIECE = 200
"""Facets. A piece with no more is worth trying to get rid of, and the more so the smaller it is."""
_MERGING = 0.98
"""The fraction of the tries that go to small pieces, while there are any."""
_STEP_ASIDE = 0.6
"""The chance of moving a neighbor instead, and again the neighbor's neighbor. It may be that which leaves no room."""
_SCATTER_COST = 0.1
"""Times the cost of a piece. It leads facets from small pieces to large ones, before any piece is saved."""
_MERGING_HEAT, _SHORTENING_HEAT = 1.5, 0.02
"""Times the mean length of a crease: the loss that is usually put up with, in the two kinds of move."""
_SHARED_HEAT = 3.0
"""A part of few facets has few moves, and must put up with more to get anywhere: this, shared among its facets."""
_WORK_OF_A_TRY = 0.3
"""In comparisons of two facets. It is counted even if nothing moves, so that the search is sure to end."""
_MOVES_PER_LINK = 60
"""A forest with few creases is given up after this many moves for each, with no gain."""
_LEAST_GAIN = 1e-4
"""Times the mean length of a crease. A smaller gain is noise."""

Changes = dict[int, Pose]
"""The poses that facets had before they were moved."""


def improve(forest: Forest, floor: Floor, work: float) -> None:
    """Search until this much work is done, and leave the forest at the best that was found."""
    _Search(forest, floor).run(work)


class _Search:
    def __init__(self, forest: Forest, floor: Floor) -> None:
        self.forest, self.floor, self.links = forest, floor, forest.links
        self.dice = random.Random(0)
        self.facets = sorted(forest.poses, key=self.links.places.__getitem__)
        self.all_links = [link for facet in self.facets for link in self.links.of_facet[facet]]
        self.strays: list[int] = []
        """Facets that were in small pieces when last seen."""
        self._listed: set[int] = set()
        self._note_strays(self.facets)

    def run(self, work: float) -> None:
        forest, mean_length = self.forest, self.links.mean_length
        start, best, idle = self._work(), forest.cost, 0
        since_best: Changes = {}
        floor, pick, most_idle = self.floor, self._pick, _MOVES_PER_LINK * len(self.all_links)
        done = 0.0
        while done < 1 and idle < most_idle:
            idle += 1
            floor.work += _WORK_OF_A_TRY
            link, heat = pick()
            if link is None:
                continue
            done = (self._work() - start) / work
            if forest.is_whole(link.crease):
                continue
            allowed = self._energy() - heat * mean_length * math.log(1 - self.dice.random())
            changes: Changes = {}
            if not self._close(link, changes) or self._energy() > allowed:
                self._restore(changes)
                continue
            self._note_strays(list(changes))
            for facet, pose in changes.items():
                since_best.setdefault(facet, pose)
            if forest.cost < best - _LEAST_GAIN * mean_length:
                best, idle, since_best = forest.cost, 0, {}
            progress.report("Choosing the cuts", done)
        self._restore(since_best)

    def _work(self) -> float:
        return self.floor.work + (self.floor.overlaps.work if self.floor.overlaps else 0)

    def _energy(self) -> float:
        return self.forest.cost + _SCATTER_COST * self.links.piece_cost * self.forest.scatter

    def _pick(self) -> tuple[Link | None, float]:
        """Return a link to try, and the heat of that kind of move."""
        dice, strays = self.dice, self.strays
        if self.forest.pieces == 1 or not strays or dice.random() > _MERGING:
            return self._choose(self.all_links), max(_SHORTENING_HEAT, _SHARED_HEAT / len(self.facets))
        at = int(dice.random() * len(strays))
        facet = strays[at]
        count = self.forest.poses[facet].tree.count
        if count > _SMALL_PIECE:
            strays[at] = strays[-1]
            strays.pop()
            self._listed.remove(facet)
            return None, 0.0
        if dice.random() * count > 1:
            return None, 0.0
        link = self._choose(self.links.of_facet[facet])
        while link and dice.random() < _STEP_ASIDE:
            link = self._choose(self.links.of_facet[link.other])
        return link and link.back, _MERGING_HEAT

    def _choose(self, links: list[Link]) -> Link | None:
        return links[int(self.dice.random() * len(links))] if links else None

    def _note_strays(self, facets: list[int]) -> None:
        for facet in facets:
            if facet not in self._listed and self.forest.poses[facet].tree.count <= _SMALL_PIECE:
                self._listed.add(facet)
                self.strays.append(facet)

    def _close(self, link: Link, changes: Changes) -> bool:
        """Hang a facet by this link, and tell whether that could be done. Every facet that is lifted is noted."""
        forest, floor = self.forest, self.floor
        pose, old = forest.beside(link), forest.poses[link.other]
        first = link.other
        if old.tree is not pose.tree and old.tree.count <= _MOST_LIFTED:
            while parent := forest.poses[first].link:
                first = parent.facet
        floor.work += 2
        most = 2 + _MOST_LIFTED * self.dice.random() ** 3  # Small moves are quick, and gain the most for their work.
        lifted = forest.list_branch(first, most)
        if lifted is None or link.facet in lifted:
            return False
        for obstacle in floor.find_obstacles(pose):
            if obstacle not in lifted:
                branch = forest.list_branch(obstacle, most - len(lifted))
                if branch is None or link.facet in branch:
                    return False
                lifted += [facet for facet in branch if facet not in lifted]
        changes.update((facet, forest.lift(facet)) for facet in lifted)
        if not floor.fits_sheet(pose):
            return False
        forest.lay(pose)
        forest.grow(lifted)
        return True

    def _restore(self, changes: Changes) -> None:
        forest = self.forest
        for facet in changes:
            if facet in forest.poses:
                forest.lift(facet)
        for pose in sorted(changes.values(), key=lambda pose: pose.depth):
            forest.lay(pose)
