"""Numbering a drawing's loops and chains, from the likeliest outline. The user chooses by these numbers."""

from dataclasses import replace

import numpy as np

from ...geometry.space import Floats, transform_points
from .broken_outlines import goes_round, nearly_closes
from .candidates import Candidate, find_candidates
from .dimensions import find_part_within_dimensions
from .frames import FrameFinder, LoopRole, is_round
from .sketch import PLAIN_STROKES, Appearance, Sketch

MOST_JUDGED = 50
"""Only this many of the largest loops, or of the longest chains, are tested for standing round another."""


class Ranking:
    """A sketch's candidates, once `turn` has laid it on XY. With `want_open`, open chains come before loops."""

    def __init__(self, sketch: Sketch, turn: Floats, want_open: bool) -> None:
        loops, chains = find_candidates(sketch, turn, want_open)
        if all(candidate.appearance >= Appearance.UNPAINTED for candidate in loops + chains):
            # Files for cutters often give no paint at all.
            loops, chains = _take_unpainted_as_plain(loops), _take_unpainted_as_plain(chains)
        self.want_open = want_open
        self.loops = loops
        """From the largest, hidden ones included."""
        self.chains = chains
        """From the longest, hidden ones included."""
        lettering = transform_points(np.reshape(sketch.lettering, (-1, 3)), turn)[:, :2]
        self.frames = FrameFinder(loops, chains, lettering, sketch.page)
        self.outlines = self._rank()
        """All that can be asked for by number. It is empty if the drawing shows nothing."""
        self.without_dimensions = find_part_within_dimensions(self.outlines[0], sketch, turn) if self.outlines else None
        """What is left of the first outline, if lines that may be dimensions have joined it."""
        if self.without_dimensions:  # It comes last, so that the other outlines keep their numbers.
            self.outlines.append(self.without_dimensions)

    def number_of(self, candidate: Candidate) -> int:
        """Return an outline's number, counted from 1."""
        return self.outlines.index(candidate) + 1

    def role_of(self, loop: Candidate) -> LoopRole:
        """Judge a loop of any shape that stands round the best one. FRAME is anything that is clearly not the part."""
        as_rectangle = self.frames.roles.get(loop)
        if loop.appearance in (Appearance.PLAIN, Appearance.BACKDROP) or as_rectangle is LoopRole.FRAME:
            return as_rectangle or LoopRole.PART
        inner = self.frames.inner_loops(loop)
        if inner.has_part:
            return LoopRole.FRAME
        match loop.appearance:
            case Appearance.FILL:
                return as_rectangle or LoopRole.PART
            case Appearance.ANNOTATION:
                return as_rectangle or (LoopRole.PART if inner.are_holes else LoopRole.UNCERTAIN)
            case Appearance.LAYER_OFF | Appearance.CLIPPED:
                return LoopRole.UNCERTAIN
            case Appearance.DASHED:
                may_be_plate = inner.are_holes
            case _:  # It cannot be seen. Round one small shape that is not a circle, it is only an artboard.
                may_be_plate = inner.are_holes and (len(inner.loops) > 1 or is_round(inner.loops[0]))
        return LoopRole.UNCERTAIN if may_be_plate else LoopRole.FRAME

    def _rank(self) -> list[Candidate]:
        roles = self.frames.roles
        shown = [loop for loop in self.loops if loop.appearance.is_shown_shape]
        frames = [loop for loop in shown if roles.get(loop) is LoopRole.FRAME]
        unframed = [loop for loop in shown if roles.get(loop) is not LoopRole.FRAME]
        main_loops = [loop for loop in unframed if not loop.appearance.is_auxiliary]
        lesser_loops = [loop for loop in unframed if loop.appearance.is_auxiliary] + frames
        loops = main_loops + lesser_loops
        plain_chains = [chain for chain in self.chains if chain.appearance is Appearance.PLAIN]
        chains = plain_chains + [chain for chain in self.chains if chain.appearance.is_auxiliary]
        last = [loop for loop in self.loops if not (loop.appearance.is_shown_shape or loop.appearance.is_hidden)]
        last += [chain for chain in self.chains if chain.appearance is Appearance.CLIPPED]
        if self.want_open:
            return chains + loops + last

        best = self._plate_round(loops[0]) if loops else self._largest_fill(plain_chains)
        # A broken outline comes before the holes in it, so that it is refused and they are not taken.
        first = [chain for chain in plain_chains[:MOST_JUDGED] if _is_broken_outline(chain, best)]
        if best:
            first.append(best)
        return list(dict.fromkeys(first + loops + chains + last))

    def _plate_round(self, loop: Candidate) -> Candidate:
        """Return the hatch, or the plate on a layer with a misleading name, that a loop is a hole in; or the loop."""
        for outer in self.loops[:MOST_JUDGED]:
            is_underrated = outer.appearance in (Appearance.FILL, Appearance.ANNOTATION)
            if is_underrated and goes_round(outer, loop) and self.role_of(outer) is LoopRole.PART:
                return outer
        return loop

    def _largest_fill(self, plain_chains: list[Candidate]) -> Candidate | None:
        """Return the edge of the largest hatch, unless that is only an arrowhead beside a longer chain."""
        fill = next((loop for loop in self.loops[:MOST_JUDGED] if loop.appearance is Appearance.FILL), None)
        if fill and plain_chains and plain_chains[0].length > fill.length:
            return None
        return fill


def _take_unpainted_as_plain(candidates: list[Candidate]) -> list[Candidate]:
    return [
        replace(candidate, group=PLAIN_STROKES) if candidate.appearance is Appearance.UNPAINTED else candidate
        for candidate in candidates
    ]


def _is_broken_outline(chain: Candidate, best_loop: Candidate | None) -> bool:
    """Tell whether an open chain was meant as a loop, and would then be a likelier outline than the best loop."""
    if best_loop is None:
        return nearly_closes(chain)
    outranks = chain.area > best_loop.area or best_loop.appearance.is_auxiliary
    return outranks and (nearly_closes(chain) or goes_round(chain, best_loop))
