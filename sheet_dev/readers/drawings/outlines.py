"""Which of a drawing's outlines is the section. A hole is never the part: what stands round it is taken or refused."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import Message, SheetDevError, Voice
from ...geometry.space import Floats, norm, size_of, transformed
from ...options.settings import Reading
from ...sections.section import Origin, Section, check_numbers
from .broken_outlines import continuing, enclosing, goes_round, nearly_closes
from .candidates import Candidate, candidates_of, facing_turn, restanding
from .dimensions import part_within_dimensions
from .frames import Sheet, Verdict, is_round
from .sketch import Sketch, Standing

_NOTICEABLE_GAP = 1e-4
_MOST_LISTED = 6
_MOST_JUDGED = 50
_ASIDES = (Standing.NAMED, Standing.DASHED)
_HIDDEN = (Standing.UNSEEN, Standing.OFF)


def choose_outline(sketch: Sketch, path: Path, settings: Reading, number: int | None) -> Section:
    """The outline with this number, or else the likeliest."""
    name = f"'{path}'"
    for strokes in sketch.strokes.values():
        for stroke in strokes:
            check_numbers(replace(stroke, name=name))
    turn = facing_turn(sketch)
    choice = _Choice(sketch, turn, Origin(path.absolute(), turn @ sketch.matrix, sketch.unit), name, settings.open)
    section = choice.numbered(number) if number else choice.likeliest()
    return replace(section, noise=sketch.rounding * size_of(section.trace)).transformed(turn.T)


def _noticeable_gaps(loop: Candidate) -> list[tuple[float, Floats]]:
    return [gap for gap in loop.gaps if gap[0] > _NOTICEABLE_GAP * size_of(loop.section.trace)]


class _Choice:
    def __init__(self, sketch: Sketch, turn: Floats, origin: Origin, name: str, want_open: bool) -> None:
        self._sketch, self._origin, self._name, self._want_open = sketch, origin, name, want_open
        self._notes = list(sketch.notes)
        loops, chains = candidates_of(sketch, turn, want_open)
        if all(each.standing.value >= Standing.UNPAINTED.value for each in loops + chains):
            # Files for cutters often give no paint at all.
            loops, chains = restanding(loops, Standing.UNPAINTED), restanding(chains, Standing.UNPAINTED)
        lettering = transformed(np.reshape(sketch.lettering, (-1, 3)), turn)[:, :2]
        self._loops, self._chains, self._sheet = loops, chains, Sheet(loops, chains, lettering, sketch.page)
        self._ranked = self._rank()
        if not self._ranked:
            raise self._nothing_shown()
        self._undimensioned = part_within_dimensions(self._ranked[0], sketch, turn)
        if self._undimensioned:  # It comes last, so that the other outlines keep their numbers.
            self._ranked.append(self._undimensioned)

    def numbered(self, number: int) -> Section:
        if number > len(self._ranked):
            raise SheetDevError(
                lambda voice: f"{self._name} has no outline {number}. Give {voice.option('outline')} from 1 to "
                f"{len(self._ranked)}.",
                option="outline",
            )
        chosen = self._ranked[number - 1]
        if not (self._want_open or chosen.section.closed) and nearly_closes(chosen):
            raise self._gap(chosen)
        return self._finished(chosen)

    def likeliest(self) -> Section:
        chosen = self._ranked[0]
        if self._sketch.unread:
            raise SheetDevError(
                lambda voice: f"{self._name} has {self._sketch.unread[0]}, which cannot be read and could be the "
                f"outline. Explode or bind it to lines and arcs, or give {self._option_for(chosen, voice)} to take "
                f"the {self._described(chosen)}.",
                option="outline",
            )
        self._check_not_clipped(chosen)
        if self._undimensioned:
            raise self._dimensioned(chosen, self._undimensioned)
        frame = None if self._want_open else self._check_whole(chosen)
        rivals = [each for each in self._ranked if each.section.closed == chosen.section.closed]
        if len(rivals) > 1:
            first, *others = (f"{self._number(each)} ({self._described(each)})" for each in rivals[:_MOST_LISTED])
            more = f", and so on to {self._number(rivals[-1])}" * (len(rivals) > _MOST_LISTED)
            self._notes.append(
                Message(
                    lambda voice: f"{self._name}: took outline {first}. For another, give "
                    f"{voice.option('outline', ', '.join(others))}{more}."
                )
            )
        if frame:
            why = frame.kind.where or "a frame"
            self._notes.append(
                f"{self._name}: passed over the loop round the section ({self._described(frame)}), which is {why}."
            )
        return self._finished(chosen)

    def _rank(self) -> list[Candidate]:
        """All that can be asked for by number."""
        verdicts = self._sheet.verdicts
        shown = [loop for loop in self._loops if loop.standing.value < Standing.FILL.value]
        frames = [loop for loop in shown if verdicts.get(loop) is Verdict.FRAME]
        parts = [loop for loop in shown if verdicts.get(loop) is not Verdict.FRAME]
        main = [loop for loop in parts if loop.standing not in _ASIDES]
        lesser = [loop for loop in parts if loop.standing in _ASIDES] + frames
        rails = [chain for chain in self._chains if chain.standing is Standing.DRAWN]
        other_rails = [chain for chain in self._chains if chain.standing in _ASIDES]
        extras = [each for each in self._loops if Standing.FILL.value <= each.standing.value < Standing.UNSEEN.value]
        extras += [each for each in self._chains if each.standing is Standing.CLIPPED]
        if self._want_open:
            return rails + other_rails + main + lesser + extras
        best = self._outermost(main[0] if main else next(iter(lesser), None), rails)
        # A broken outline comes before the holes in it.
        broken = [each for each in rails[:_MOST_JUDGED] if nearly_closes(each) or (best and goes_round(each, best))]
        broken = [each for each in broken if best is None or each.area > best.area or best.standing in _ASIDES]
        return list(dict.fromkeys([*broken, *filter(None, [best]), *main, *lesser, *rails, *other_rails, *extras]))

    def _outermost(self, best: Candidate | None, rails: Sequence[Candidate]) -> Candidate | None:
        """A hatch's edge, or a plate on a layer with a misleading name, if the best drawn loop is a hole in it."""
        for loop in self._loops[:_MOST_JUDGED]:
            if best is None and loop.standing is Standing.FILL:  # Unless it is only an arrowhead beside a rail.
                return None if rails and rails[0].length > loop.length else loop
            is_round_it = best and loop.standing in (Standing.FILL, Standing.NAMED) and goes_round(loop, best)
            if is_round_it and self._verdict(loop) is Verdict.PART:
                return loop
        return best

    def _verdict(self, loop: Candidate) -> Verdict:
        """Of a loop round the best one. FRAME is anything that is clearly not the part."""
        contents, of_rectangle = self._sheet.contents(loop), self._sheet.verdicts.get(loop)
        if loop.standing in (Standing.DRAWN, Standing.BACKDROP) or of_rectangle is Verdict.FRAME:
            return of_rectangle or Verdict.PART
        if contents.has_part:
            return Verdict.FRAME
        if loop.standing is Standing.FILL:
            return of_rectangle or Verdict.PART
        if loop.standing is Standing.NAMED:
            return of_rectangle or (Verdict.PART if contents.are_holes else Verdict.EITHER)
        is_seen = loop.standing is Standing.DASHED
        is_pierced = contents.are_holes and (is_seen or len(contents.loops) > 1 or is_round(contents.loops[0]))
        return Verdict.EITHER if is_pierced or loop.standing in (Standing.OFF, Standing.CLIPPED) else Verdict.FRAME

    def _check_not_clipped(self, chosen: Candidate) -> None:
        for each in self._ranked:
            if each.standing is Standing.CLIPPED and np.ptp(each.box, axis=0).max() >= np.ptp(chosen.box, axis=0).max():
                raise self._clipped(each)

    def _clipped(self, shape: Candidate) -> SheetDevError:
        return SheetDevError(
            lambda voice: f"{self._name} has a shape ({self._described(shape)}) that is {shape.kind.where}. Turn what "
            f"is shown into a path, or give {self._option_for(shape, voice)} for the whole shape.",
            option="outline",
        )

    def _check_whole(self, chosen: Candidate) -> Candidate | None:
        """Refuse what may be only a hole or a piece of the part. Returns the frame round it, if it has one."""
        if not chosen.section.closed:
            if nearly_closes(chosen) or any(goes_round(chosen, loop) for loop in self._loops[:_MOST_JUDGED]):
                raise self._gap(chosen)
            return None
        if chosen.standing is Standing.NAMED and _noticeable_gaps(chosen):  # They may be gaps to dimension lines.
            raise SheetDevError(
                lambda voice: f"In {self._name}, the only outline ({self._described(chosen)}) has gaps, and is "
                f"{chosen.kind.where}. Close it in the drawing, or give {self._option_for(chosen, voice)} to take it.",
                option="outline",
            )
        frame = None
        for loop in self._loops[:_MOST_JUDGED]:
            if loop is chosen and self._sheet.verdicts.get(loop) is Verdict.EITHER:
                raise self._either(loop, self._sheet.contents(loop).loops[0])
            if goes_round(loop, chosen):
                if self._verdict(loop) is not Verdict.FRAME or (
                    chosen.standing in _ASIDES and loop.standing in _HIDDEN
                ):
                    raise self._either(loop, chosen)
                frame = loop
        chains = [chain for chain in self._chains if chain.standing not in (Standing.UNSEEN, Standing.FILL)]
        loose = continuing(chosen, chains, self._loops)
        if not (loose or self._sheet.contents(chosen).has_bolt_holes):
            loose = [c for c in chains[:_MOST_JUDGED] if c.standing is not Standing.DASHED and goes_round(c, chosen)]
            loose = loose or enclosing(chosen, chains, frame.box if frame else None)
        if loose:
            raise self._in_pieces(chosen, loose)
        return frame

    def _finished(self, chosen: Candidate) -> Section:
        notes, origin = self._notes, self._origin
        if gaps := _noticeable_gaps(chosen):
            listed = ", ".join(f"{origin.length(width)} at {origin.place(at)}" for width, at in gaps[:_MOST_LISTED])
            notes.append(
                f"{self._name}: closed gaps or overlaps of {listed}{' and more' * (len(gaps) > _MOST_LISTED)}."
            )
        if chosen.kind.where:
            notes.append(f"{self._name}: the section is {chosen.kind.where}.")
        skipped = [f"{count:,} {kind}" for kind, count in sorted(self._sketch.skipped.items())]
        skipped += [f"what is {kind.where}" for kind in self._sketch.strokes if kind.standing in _HIDDEN][:_MOST_LISTED]
        if skipped:
            notes.append(f"{self._name}: skipped {'; '.join(skipped)}.")
        return replace(chosen.section, notes=tuple(notes), origin=origin)

    def _nothing_shown(self) -> SheetDevError:
        if hidden := self._loops + self._chains:
            return SheetDevError(
                f"{self._name} shows no outline: the one that it has is {hidden[0].kind.where}. Show it, and save."
            )
        others = self._sketch.unread or sorted(self._sketch.skipped)
        has = f", only {', '.join(others)}" * bool(others)
        return SheetDevError(f"{self._name} has no outline{has}. Draw one with lines, arcs or splines.")

    def _gap(self, chain: Candidate) -> SheetDevError:
        start, end = chain.section.points[[0, -1]]
        off = [kind.where for kind in self._sketch.strokes if kind.standing is Standing.OFF]

        def wording(voice: Voice) -> str:
            more_drawn = f"More is drawn {off[0]}. " if off else ""
            other = f", or {voice.option('outline')}" if len(self._ranked) > 1 else ""
            return (
                f"The outline in {self._name} has a gap of {self._origin.length(float(norm(end - start)))} from "
                f"{self._origin.place(start)} to {self._origin.place(end)}, too wide to close. {more_drawn}"
                f"Close it in the drawing, or give {voice.option('open')} for an open rail{other}."
            )

        return SheetDevError(wording, option="open")

    def _either(self, outer: Candidate, inner: Candidate) -> SheetDevError:
        def wording(voice: Voice) -> str:
            remedy = f"Give {self._option_for(outer, voice)} for it" if outer in self._ranked else "Show it and save"
            other = f", or give {self._option_for(inner, voice)} for the inner one" if inner in self._ranked else ""
            return (
                f"In {self._name}, a loop ({self._described(inner)}) may be only a hole: another stands round it "
                f"({self._described(outer)}), and is {outer.kind.where or 'either a frame or the part'}. "
                f"{remedy}{other}."
            )

        return SheetDevError(wording, option="outline" if outer in self._ranked or inner in self._ranked else "")

    def _dimensioned(self, whole: Candidate, part: Candidate) -> SheetDevError:
        return SheetDevError(
            lambda voice: f"In {self._name}, lines that may be dimensions have joined the outline. Give "
            f"{self._option_for(part, voice)} to leave them out ({self._described(part)}), or "
            f"{self._option_for(whole, voice)} if they belong to the part ({self._described(whole)}).",
            option="outline",
        )

    def _in_pieces(self, loop: Candidate, chains: Sequence[Candidate]) -> SheetDevError:
        ends = ", ".join(self._origin.place(end) for chain in chains[:2] for end in chain.section.points[[0, -1]])
        where = next((f"; some are {chain.kind.where}" for chain in chains if chain.kind.where), "")
        return SheetDevError(
            lambda voice: f"In {self._name}, a loop ({self._described(loop)}) may be only a hole or a piece of the "
            f"part: lines round it do not close, and end at {ends}{where}. Close them in the drawing, or give "
            f"{self._option_for(loop, voice)} for that loop.",
            option="outline",
        )

    def _option_for(self, candidate: Candidate, voice: Voice) -> str:
        return voice.option("outline", str(self._number(candidate)))

    def _number(self, candidate: Candidate) -> int:
        return self._ranked.index(candidate) + 1

    def _described(self, candidate: Candidate) -> str:
        center = np.append(candidate.box.mean(axis=0), candidate.section.points[0, 2])
        size = self._origin.size(np.ptp(candidate.box, axis=0))
        return f"{'open, ' * (not candidate.section.closed)}{size} at {self._origin.place(center)}"
