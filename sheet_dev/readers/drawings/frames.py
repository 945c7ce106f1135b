"""Telling a plate with holes from a drawing's frame round the part. Both are a rectangle round other loops.

    +---------------------+     +-------------+
    |   +-------+         |     |  o       o  |
    |   | o   o |         |     |     ( )     |
    |   +-------+ +-------+     |  o       o  |
    |             | title |     +-------------+
    +-------------+-------+
           a frame                  a plate

A box here is (2, 2): a lower left and an upper right corner, in mm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ...geometry.plane import contains
from ...geometry.space import Bools, Floats, norm, successors
from ..limits import MOST_POLYGON_POINTS, thin_out
from .candidates import Candidate
from .sketch import Appearance

_PAPERS = np.array(
    [(297, 210), (420, 297), (594, 420), (841, 594), (1189, 841)]
    + [(width * 25.4, height * 25.4) for width, height in ((11, 8.5), (17, 11), (22, 17), (34, 22), (44, 34))]
)
"""mm, with the long side first: ISO A4 to A0, and ANSI A to E."""
_PAPER_ROUNDING = 0.002
"""Fraction of a paper's side by which a frame of that size may be off."""
_LEAST_MARGINS, _MOST_MARGINS = 9, 41
"""mm. The two margins of a frame add up to between 10 and 40."""

SMALL_HOLE = 0.18
"""A loop no wider than this fraction of the short side of the one round it may be a bolt hole."""
_HOLES_IN_A_LETTER = 2
"""A small loop with up to this many holes may be a letter, such as B."""
_ROUND = 0.05
"""A loop whose area is within this fraction of a circle's of its width is round."""
_CONCENTRIC = 0.01
"""Fraction of the outer loop's size. Loops with centers this close have the same center."""
_SIMILAR_WIDTH = 0.3
"""A loop with more than this fraction of another's width is of a similar size."""
_FILLS_ITS_BOX = 0.9999
"""A loop with this fraction of its box's area is an upright rectangle."""
_LARGEST_TITLE = 0.4
"""A title block has less than this fraction of its frame's area."""
_MANY_STUBS = 4
"""So many short rulings make a title block, even with no lettering."""

# Distances, as fractions of the long side of a box.
_ROUNDING = 1e-6
_ON_LINE = 1e-4
"""A ruling's end is on a side, or on another ruling. Also the most by which a level or upright line may slant."""
_IN_TITLE = 1e-3
"""A loop may stand out of a title block by this much, and still belong to it."""
_AGAINST_SIDE = 0.03
"""A title block stands this close to a side of its frame."""
_LETTERING_BAND = 0.1
"""The lettering of a frame or a title block lies this close to its edge."""

_MOST_RECTANGLES = 40
_MOST_COMPARED = 300
"""Only this many loops or rulings are compared in pairs."""
_MAY_BE_CONTENTS = (Appearance.PLAIN, Appearance.FILL, Appearance.UNPAINTED, Appearance.BACKDROP)


class LoopRole(Enum):
    """What a loop round other loops is."""

    PART = auto()
    FRAME = auto()
    UNCERTAIN = auto()


@dataclass(frozen=True)
class InnerLoops:
    """What a loop has within it."""

    loops: list[Candidate]
    """Those that lie directly within it, and not within each other, from the largest."""
    has_part: bool
    """Whether one has holes in it, and so cannot be a hole."""
    are_all_small: bool
    has_bolt_holes: bool
    """Whether there are two small circles, or several loops that are all circles."""

    @property
    def are_holes(self) -> bool:
        return bool(self.loops) and not self.has_part and (self.are_all_small or self.has_bolt_holes)

    @property
    def are_all_wide(self) -> bool:
        """Whether they are large and of similar sizes, as two openings drawn side by side would be."""
        widths = [loop.sides.max() for loop in self.loops]
        return not self.are_all_small and min(widths) > _SIMILAR_WIDTH * max(widths)


@dataclass(frozen=True)
class FrameFinder:
    """Judges which of a drawing's rectangles are frames."""

    loops: Sequence[Candidate]
    """From the largest."""
    chains: Sequence[Candidate]
    lettering: Floats
    """(n, 2): where there is text."""
    page: tuple[float, float] | None

    @cached_property
    def roles(self) -> dict[Candidate, LoopRole]:
        """The role of each upright rectangle. The boxes of a title block count as frames."""
        roles: dict[Candidate, LoopRole] = {}
        for rectangle in reversed(self._rectangles):  # From the smallest, since a role depends on those within.
            roles[rectangle] = self._judge(rectangle, roles)
        frames = [loop for loop, role in roles.items() if role is LoopRole.FRAME]
        return roles | {title: LoopRole.FRAME for frame in frames for title in self._title_rectangles(frame)}

    def inner_loops(self, loop: Candidate, titles: Sequence[Floats] = ()) -> InnerLoops:
        """Find and describe the loops within a loop, apart from any in the boxes of these title blocks."""
        inner = self._loops_within(loop, titles)
        boxes: Floats = np.array([other.box for other in inner]).reshape(-1, 2, 2)
        widths, centers = np.ptp(boxes, axis=1).max(axis=1), boxes.mean(axis=1)
        # holds[i, j] says that loop i has the smaller loop j in its box.
        holds = np.triu(((boxes[:, None, 0] <= boxes[:, 0]) & (boxes[:, 1] <= boxes[:, None, 1])).all(axis=2), 1)
        is_direct = np.invert(holds.sum(axis=0) > 0)
        is_small = widths <= SMALL_HOLE * loop.sides.min()
        # A ring that is concentric with a hole is only its counterbore or collar.
        is_off_center = norm(centers[:, None] - centers) > _CONCENTRIC * widths[:, None]
        hole_counts = (holds & is_off_center).sum(axis=1)

        direct = [inner[k] for k in np.flatnonzero(is_direct).tolist()]
        is_circle = np.array([is_round(other) for other in direct], bool)
        return InnerLoops(
            direct,
            has_part=bool((hole_counts > np.where(is_small, _HOLES_IN_A_LETTER, 0)).any()),
            are_all_small=bool(is_small[is_direct].all()),
            has_bolt_holes=bool((is_circle & is_small[is_direct]).sum() > 1 or (len(direct) > 1 and is_circle.all())),
        )

    def _loops_within(self, loop: Candidate, titles: Sequence[Floats]) -> list[Candidate]:
        """Return the loops within a loop, at any depth. Annotation counts only if there is nothing else."""
        in_box = _are_in_box(self._boxes, loop.box, _ROUNDING).all(axis=1)
        for title in titles:
            in_box &= ~_are_in_box(self._boxes, title, _IN_TITLE).all(axis=1)
        smaller = [self.loops[k] for k in np.flatnonzero(in_box).tolist() if self.loops[k].area < loop.area]
        inner = [other for other in smaller if other.appearance in (*_MAY_BE_CONTENTS, loop.appearance)]
        inner = (inner or [other for other in smaller if other.appearance is Appearance.ANNOTATION])[:_MOST_COMPARED]
        centers = np.array([other.box for other in inner]).reshape(-1, 2, 2).mean(axis=1)
        is_inside = contains(thin_out(loop.trace, MOST_POLYGON_POINTS), centers)
        return [inner[k] for k in np.flatnonzero(is_inside).tolist()]

    def _judge(self, rectangle: Candidate, smaller_roles: dict[Candidate, LoopRole]) -> LoopRole:
        """Judge a rectangle by real evidence of a frame: another frame within it, a title block, or a white ground."""
        if any(smaller_roles.get(loop) is LoopRole.FRAME for loop in self.inner_loops(rectangle).loops):
            return LoopRole.FRAME
        titles = [title.box for title in self._title_rectangles(rectangle)] + self._ruled_titles(rectangle.box)
        inner = self.inner_loops(rectangle, titles)
        if not inner.loops:
            return LoopRole.PART
        if titles or rectangle.appearance is Appearance.BACKDROP:
            return LoopRole.UNCERTAIN if inner.are_holes else LoopRole.FRAME
        return self._judge_by_signs(rectangle, inner)

    def _judge_by_signs(self, rectangle: Candidate, inner: InnerLoops) -> LoopRole:
        """Judge a rectangle by its layer's name, its size and its lettering. Holes in it outweigh all three."""
        box = rectangle.box
        is_named = rectangle.appearance is Appearance.ANNOTATION
        is_in_band = _are_in_box(self.lettering, box) & ~_are_in_box(self.lettering, box, -_LETTERING_BAND)
        is_lettered = bool(is_in_band.any())
        is_paper_sized = _is_paper(box, self.page) or (is_lettered and _is_paper_less_margins(box))
        is_suspect = is_named or is_paper_sized
        if inner.has_part:
            return LoopRole.FRAME if is_suspect else LoopRole.UNCERTAIN
        if not is_suspect or (inner.are_holes and not inner.are_all_wide):
            return LoopRole.PART
        is_off_center = bool(norm(inner.loops[0].center - rectangle.center) > _CONCENTRIC * rectangle.sides.min())
        signs = [is_named, is_paper_sized, is_lettered and is_off_center]
        return LoopRole.FRAME if signs.count(True) > 1 and len(inner.loops) == 1 else LoopRole.UNCERTAIN

    def _title_rectangles(self, frame: Candidate) -> list[Candidate]:
        """Return the rectangles against a frame's side that hold lettering, or are ruled across."""
        return [
            rectangle
            for rectangle in self._rectangles
            if _is_placed_as_title(rectangle.box, frame.box)
            and (_are_in_box(self.lettering, rectangle.box).any() or len(self._rulings(rectangle.box, 2)) > 1)
        ]

    def _ruled_titles(self, frame: Floats) -> list[Floats]:
        """Return the box of a title block that is drawn as loose lines, if a frame has one.

        A bend line runs from side to side. A title block's lines are stubs: they run from a side to another line.
        """
        stubs, across = self._rulings(frame, ends_on_sides=1)[:_MOST_COMPARED], self._rulings(frame, ends_on_sides=2)
        rulings = np.concatenate([stubs, across])[:_MOST_COMPARED]
        slack = _ON_LINE * np.ptp(frame, axis=0).max()
        meets = (stubs[:, None, 0] <= rulings[:, 1] + slack) & (rulings[:, 0] <= stubs[:, None, 1] + slack)
        stubs = stubs[meets.all(axis=2).sum(axis=1) > 1]  # Each stub meets itself.
        if len(stubs) < 2:
            return []
        title = np.array([stubs[:, 0].min(axis=0), stubs[:, 1].max(axis=0)])
        is_filled_in = len(stubs) >= _MANY_STUBS or _are_in_box(self.lettering, title, _LETTERING_BAND).any()
        return [title] if is_filled_in and _is_placed_as_title(title, frame) else []

    def _rulings(self, box: Floats, ends_on_sides: int) -> Floats:
        """Return the (n, 2, 2) upright and level lines within a box that have so many ends on its sides."""
        lines = self._square_lines[_are_in_box(self._square_lines, box, _ON_LINE).all(axis=1)]
        # on_side[line, end, axis] says that the end has the x or the y of one of the sides.
        on_side = np.abs(lines[:, :, None] - box).min(axis=2) < _ON_LINE * np.ptp(box, axis=0).max()
        constant_axis = np.ptp(lines, axis=1).argmin(axis=1)
        is_along_side = on_side[np.arange(len(lines)), 0, constant_axis]
        return lines[(on_side.any(axis=2).sum(axis=1) == ends_on_sides) & ~is_along_side]

    @cached_property
    def _square_lines(self) -> Floats:
        """(n, 2, 2): the upright and level edges of rectangles and chains, each from its lower left end."""
        edges: list[Floats] = [np.zeros((0, 2, 2))]
        for candidate in (*self._rectangles, *self.chains):
            if candidate.appearance is not Appearance.DASHED:
                all_round = np.stack([candidate.trace, successors(candidate.trace)], axis=1)
                edges.append(all_round if candidate.section.closed else all_round[:-1])
        lines = np.sort(np.concatenate(edges), axis=1)
        spans = lines[:, 1] - lines[:, 0]
        return lines[spans.min(axis=1) < _ON_LINE * spans.max(axis=1)]

    @cached_property
    def _boxes(self) -> Floats:
        return np.array([loop.box for loop in self.loops]).reshape(-1, 2, 2)

    @cached_property
    def _rectangles(self) -> list[Candidate]:
        fill_their_box = (loop for loop in self.loops if loop.area >= _FILLS_ITS_BOX * loop.sides.prod())
        return [loop for loop in fill_their_box if not loop.section.curved_edges][:_MOST_RECTANGLES]


def is_round(loop: Candidate) -> bool:
    """Tell whether a loop has about the area of a circle of its width."""
    return bool(abs(loop.area / (np.pi / 4 * loop.sides.max() ** 2) - 1) < _ROUND)


def _is_paper(box: Floats, page: tuple[float, float] | None) -> bool:
    """Tell whether a box has the size of a standard paper or of the drawing's page, unless that is very small."""
    size = np.sort(box[1] - box[0])[::-1]
    papers = np.vstack([_PAPERS, np.sort(page)[::-1]]) if page and _PAPERS.min() <= max(page) else _PAPERS
    return bool((np.abs(papers / size - 1) < _PAPER_ROUNDING).all(axis=1).any())


def _is_paper_less_margins(box: Floats) -> bool:
    margins = _PAPERS - np.sort(box[1] - box[0])[::-1]
    return bool(((margins > _LEAST_MARGINS) & (margins < _MOST_MARGINS)).all(axis=1).any())


def _are_in_box(points: Floats, box: Floats, growth: float = 0.0) -> Bools:
    """Tell which (..., 2) points are in a box that has grown all round by this fraction of its long side."""
    margin = growth * (box[1] - box[0]).max()
    return np.all((points >= box[0] - margin) & (points <= box[1] + margin), axis=-1)


def _is_placed_as_title(box: Floats, frame: Floats) -> bool:
    """Tell whether a box is much smaller than a frame, and lies against one of its sides, inside or out."""
    tolerance = _AGAINST_SIDE * (frame[1] - frame[0]).max()
    is_beside = (box[0] <= frame[1] + tolerance).all() and (box[1] >= frame[0] - tolerance).all()
    is_smaller = np.prod(box[1] - box[0]) < _LARGEST_TITLE * np.prod(frame[1] - frame[0])
    return bool(is_beside and is_smaller and np.abs(box[:, None] - frame[None]).min() <= tolerance)
