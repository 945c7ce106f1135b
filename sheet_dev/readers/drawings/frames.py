"""What a loop round other loops is: a part with holes, or a drawing's frame round the part."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ...geometry.plane import contains
from ...geometry.space import Bools, Floats, norm, successors
from .candidates import Candidate
from .sketch import Standing

_SHEETS = np.array(
    [(297, 210), (420, 297), (594, 420), (841, 594), (1189, 841)]
    + [(w * 25.4, h * 25.4) for w, h in ((11, 8.5), (17, 11), (22, 17), (34, 22), (44, 34))]
)
_MOST_RECTANGLES = 40
_MOST_CONTENTS = 300
_NEXT_TO = 0.03
SMALL = 0.18
"""A loop no wider than this fraction of the short side of the one round it may be a bolt hole."""
_SHOWN = (Standing.DRAWN, Standing.FILL, Standing.UNPAINTED, Standing.BACKDROP)


class Verdict(Enum):
    PART = auto()
    FRAME = auto()
    EITHER = auto()


@dataclass(frozen=True)
class Contents:
    """The loops within one."""

    loops: list[Candidate]
    """Those that no other of them holds, from the largest."""
    has_part: bool
    """Whether one has holes of its own, which no hole has."""
    all_small: bool
    has_bolt_holes: bool

    @property
    def are_holes(self) -> bool:
        return bool(self.loops) and not self.has_part and (self.all_small or self.has_bolt_holes)


@dataclass(frozen=True)
class Sheet:
    """A drawing's loops, from the largest, with all that tells a frame from a plate."""

    loops: Sequence[Candidate]
    chains: Sequence[Candidate]
    lettering: Floats
    page: tuple[float, float] | None

    @cached_property
    def verdicts(self) -> dict[Candidate, Verdict]:
        """Of the upright rectangles, and of the title blocks' boxes, which count as frames."""
        verdicts: dict[Candidate, Verdict] = {}
        for rectangle in reversed(self._rectangles):
            verdicts[rectangle] = self._verdict(rectangle, verdicts)
        frames = [loop for loop, verdict in verdicts.items() if verdict is Verdict.FRAME]
        return verdicts | {box: Verdict.FRAME for frame in frames for box in self._title_boxes(frame)}

    def contents(self, loop: Candidate, but_within: Sequence[Floats] = ()) -> Contents:
        within = _within(loop.box, self._boxes, 1e-6).all(axis=1)
        for box in but_within:
            within &= ~_within(box, self._boxes, 1e-3).all(axis=1)
        inner = [self.loops[k] for k in np.flatnonzero(within).tolist()]
        inner = [each for each in inner if each.area < loop.area]
        shown = [each for each in inner if each.standing in (*_SHOWN, loop.standing)]
        inner = (shown or [each for each in inner if each.standing is Standing.NAMED])[:_MOST_CONTENTS]
        boxes: Floats = np.array([each.box for each in inner]).reshape(-1, 2, 2)
        inside = contains(loop.trace[:: 1 + len(loop.trace) // 2000], boxes.mean(axis=1))
        inner, boxes = [each for each, is_in in zip(inner, inside, strict=True) if is_in], boxes[inside]
        holds = np.triu(((boxes[:, None, 0] <= boxes[:, 0]) & (boxes[:, 1] <= boxes[:, None, 1])).all(axis=2), 1)
        widths, centers = np.ptp(boxes, axis=1).max(axis=1), boxes.mean(axis=1)
        # A ring round a hole is its counterbore or collar, and a small loop with a hole or two is a letter.
        own_holes = (holds & (norm(centers[:, None] - centers) > 0.01 * widths[:, None])).sum(axis=1)
        is_top, is_small = np.invert(holds.sum(axis=0) > 0), widths <= SMALL * np.ptp(loop.box, axis=0).min()
        is_hole = np.array([is_round(each) for each in inner], bool)[is_top]
        return Contents(
            [each for each, top in zip(inner, is_top, strict=True) if top],
            has_part=bool((own_holes > 2 * is_small).any()),
            all_small=bool(is_small[is_top].all()),
            has_bolt_holes=bool((is_hole & is_small[is_top]).sum() > 1 or (len(is_hole) > 1 and is_hole.all())),
        )

    def _verdict(self, rectangle: Candidate, inner: dict[Candidate, Verdict]) -> Verdict:
        """A title block is real evidence of a frame. Size, name and lettering are only signs, and holes beat them."""
        box = rectangle.box
        titles = [each.box for each in self._title_boxes(rectangle)] + self._ruled_titles(box)
        contents, everything = self.contents(rectangle, titles), self.contents(rectangle)
        if any(inner.get(loop) is Verdict.FRAME for loop in everything.loops):
            return Verdict.FRAME
        if not contents.loops:
            return Verdict.PART
        if titles or rectangle.standing is Standing.BACKDROP:
            return Verdict.EITHER if contents.are_holes else Verdict.FRAME
        is_named = rectangle.standing is Standing.NAMED
        is_lettered = bool((_within(box, self.lettering) & ~_within(box, self.lettering, -0.1)).any())
        is_sized = _is_sheet(box, self.page) or (is_lettered and _is_sheet_less_margins(box))
        if contents.has_part:
            return Verdict.FRAME if is_named or is_sized else Verdict.EITHER
        if not (is_named or is_sized) or (contents.are_holes and not _are_all_wide_circles(contents)):
            return Verdict.PART
        off_center = norm(contents.loops[0].box.mean(axis=0) - box.mean(axis=0)) > 0.01 * np.ptp(box, axis=0).min()
        signs = is_named + is_sized + (is_lettered and bool(off_center))
        return Verdict.FRAME if signs > 1 and len(contents.loops) == 1 else Verdict.EITHER

    def _title_boxes(self, frame: Candidate) -> list[Candidate]:
        """Rectangles against its side that hold lettering or rulings."""
        return [
            box
            for box in self._rectangles
            if _at_edge(box.box, frame.box) and (_within(box.box, self.lettering).any() or self._is_ruled(box.box))
        ]

    def _is_ruled(self, box: Floats) -> bool:
        return len(self._rulings(box, ends_on_sides=2)) > 1

    def _ruled_titles(self, box: Floats) -> list[Floats]:
        """The extent of a title block that is drawn as loose lines. A bend line runs from side to side; these stop."""
        stubs, rulings = self._rulings(box, ends_on_sides=1), self._rulings(box, ends_on_sides=2)
        stubs, others = stubs[:_MOST_CONTENTS], np.concatenate([stubs, rulings])[:_MOST_CONTENTS]
        slack = 1e-4 * np.ptp(box, axis=0).max()
        meets = ((stubs[:, None, 0] <= others[:, 1] + slack) & (others[:, 0] <= stubs[:, None, 1] + slack)).all(axis=2)
        stubs = stubs[meets.sum(axis=1) > 1]
        if len(stubs) < 2:
            return []
        extent = np.array([stubs[:, 0].min(axis=0), stubs[:, 1].max(axis=0)])
        is_title = _at_edge(extent, box) and (len(stubs) > 3 or _within(extent, self.lettering, 0.1).any())
        return [extent] * bool(is_title)

    def _rulings(self, box: Floats, ends_on_sides: int) -> Floats:
        """The upright and level lines within the box that have so many ends on its sides."""
        lines = self._lines[_within(box, self._lines, 1e-4).all(axis=1)]
        on_side = np.abs(lines[:, :, None] - box).min(axis=2) < 1e-4 * np.ptp(box, axis=0).max()
        is_along_side = on_side[np.arange(len(lines)), 0, np.ptp(lines, axis=1).argmin(axis=1)]
        return lines[(on_side.any(axis=2).sum(axis=1) == ends_on_sides) & ~is_along_side]

    @cached_property
    def _lines(self) -> Floats:
        """(n, 2, 2): the upright and level edges, each from its lower left end."""
        shown = (each for each in (*self._rectangles, *self.chains) if each.standing is not Standing.DASHED)
        edges = [
            np.stack([c.trace, successors(c.trace)], axis=1)[: len(c.trace) - (not c.section.closed)] for c in shown
        ]
        lines = np.sort(np.concatenate([np.zeros((0, 2, 2)), *edges]), axis=1)
        spans = lines[:, 1] - lines[:, 0]
        return lines[spans.min(axis=1) < 1e-4 * spans.max(axis=1)]

    @cached_property
    def _boxes(self) -> Floats:
        return np.array([loop.box for loop in self.loops]).reshape(-1, 2, 2)

    @cached_property
    def _rectangles(self) -> list[Candidate]:
        fill_their_box = (loop for loop in self.loops if loop.area >= 0.9999 * np.ptp(loop.box, axis=0).prod())
        return [loop for loop in fill_their_box if not loop.section.curved_edges][:_MOST_RECTANGLES]


def is_round(loop: Candidate) -> bool:
    return bool(abs(loop.area / (np.pi / 4 * np.ptp(loop.box, axis=0).max() ** 2) - 1) < 0.05)


def _are_all_wide_circles(contents: Contents) -> bool:
    """As two openings drawn side by side would be."""
    widths = [np.ptp(loop.box, axis=0).max() for loop in contents.loops]
    return not contents.all_small and min(widths) > 0.3 * max(widths)


def _is_sheet(box: Floats, page: tuple[float, float] | None) -> bool:
    size = np.sort(box[1] - box[0])[::-1]
    papers = np.vstack([_SHEETS, np.sort(page)[::-1]]) if page and _SHEETS.min() <= max(page) else _SHEETS
    return bool((np.abs(papers / size - 1) < 0.002).all(axis=1).any())


def _is_sheet_less_margins(box: Floats) -> bool:
    margins = _SHEETS - np.sort(box[1] - box[0])[::-1]
    return bool(((margins > 9) & (margins < 41)).all(axis=1).any())


def _within(box: Floats, points: Floats, slack: float = 0.0) -> Bools:
    margin = slack * (box[1] - box[0]).max()
    return np.all((points >= box[0] - margin) & (points <= box[1] + margin), axis=-1)


def _at_edge(box: Floats, frame: Floats) -> bool:
    """Whether a smaller box lies against a side of the frame, inside or out."""
    reach = _NEXT_TO * (frame[1] - frame[0]).max()
    beside = (box[0] <= frame[1] + reach).all() and (box[1] >= frame[0] - reach).all()
    smaller = np.prod(box[1] - box[0]) < 0.4 * np.prod(frame[1] - frame[0])
    return bool(beside and smaller and np.abs(box[:, None] - frame[None]).min() <= reach)
