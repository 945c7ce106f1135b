"""The refusals and notes about a drawing's outlines. Sizes and places are in the drawing's coordinates and unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import Message, SheetDevError, Voice
from ...geometry.space import norm
from ...sections.section import Origin
from .candidates import Candidate
from .gaps import Gap
from .ranking import Ranking
from .sketch import Appearance, Sketch

_MOST_LISTED = 6


@dataclass(frozen=True)
class Remarks:
    """Words the messages about one drawing. The caller raises the refusals that its methods return."""

    name: str
    origin: Origin
    sketch: Sketch
    ranking: Ranking

    def notes_on_choice(self, chosen: Candidate, frame: Candidate | None) -> list[str]:
        """Say which other outlines could have been taken, and which frame was passed over."""
        notes: list[str] = []
        rivals = [other for other in self.ranking.outlines if other.section.closed == chosen.section.closed]
        if len(rivals) > 1:
            number_of = self.ranking.number_of
            first, *others = (f"{number_of(rival)} ({self._describe(rival)})" for rival in rivals[:_MOST_LISTED])
            more = f", and so on to {number_of(rivals[-1])}" if len(rivals) > _MOST_LISTED else ""
            took, listed = f"{self.name}: took outline {first}.", ", ".join(others)
            notes.append(Message(lambda voice: f"{took} For another, give {voice.option('outline', listed)}{more}."))
        if frame:
            what = frame.group.description or "a frame"
            notes.append(
                f"{self.name}: passed over the loop round the section ({self._describe(frame)}), which is {what}."
            )
        return notes

    def notes_on_reading(self, chosen: Candidate, gaps: Sequence[Gap]) -> list[str]:
        """Say which gaps were closed, anything odd in how the outline is drawn, and what was skipped."""
        notes = []
        if gaps:
            places = [
                f"{self.origin.length(gap.width)} at {self.origin.place(gap.place)}" for gap in gaps[:_MOST_LISTED]
            ]
            more = " and more" if len(gaps) > _MOST_LISTED else ""
            notes.append(f"{self.name}: closed gaps or overlaps of {', '.join(places)}{more}.")
        if chosen.group.description:
            notes.append(f"{self.name}: the section is {chosen.group.description}.")
        entities = [f"{count:,} {kind}" for kind, count in sorted(self.sketch.skipped.items())]
        hidden = [f"what is {group.description}" for group in self.sketch.strokes if group.appearance.is_hidden]
        if skipped := entities + hidden[:_MOST_LISTED]:
            notes.append(f"{self.name}: skipped {'; '.join(skipped)}.")
        return notes

    def nothing_shown(self) -> SheetDevError:
        if hidden := self.ranking.loops + self.ranking.chains:
            return SheetDevError(
                f"{self.name} shows no outline: the one that it has is {hidden[0].group.description}. "
                "Show it, and save."
            )
        others = self.sketch.unreadable or sorted(self.sketch.skipped)
        only = f", only {', '.join(others)}" if others else ""
        return SheetDevError(f"{self.name} has no outline{only}. Draw one with lines, arcs or splines.")

    def no_such_number(self, number: int) -> SheetDevError:
        return SheetDevError(
            lambda voice: f"{self.name} has no outline {number}. Give {voice.option('outline')} from 1 to "
            f"{len(self.ranking.outlines)}.",
            option="outline",
        )

    def unreadable(self, likeliest: Candidate) -> SheetDevError:
        return SheetDevError(
            lambda voice: f"{self.name} has {self.sketch.unreadable[0]}, which cannot be read and could be the "
            f"outline. Explode or bind it to lines and arcs, or give {self._option_for(likeliest, voice)} to take "
            f"the {self._describe(likeliest)}.",
            option="outline",
        )

    def clipped(self, shape: Candidate) -> SheetDevError:
        return SheetDevError(
            lambda voice: f"{self.name} has a shape ({self._describe(shape)}) that is {shape.group.description}. "
            f"Turn what is shown into a path, or give {self._option_for(shape, voice)} for the whole shape.",
            option="outline",
        )

    def annotation_with_gaps(self, loop: Candidate) -> SheetDevError:
        return SheetDevError(
            lambda voice: f"In {self.name}, the only outline ({self._describe(loop)}) has gaps, and is "
            f"{loop.group.description}. Close it in the drawing, or give {self._option_for(loop, voice)} to take it.",
            option="outline",
        )

    def gap_too_wide(self, chain: Candidate) -> SheetDevError:
        start, end = chain.section.points[[0, -1]]
        layers_off = [group for group in self.sketch.strokes if group.appearance is Appearance.LAYER_OFF]
        more_drawn = f"More is drawn {layers_off[0].description}. " if layers_off else ""

        def wording(voice: Voice) -> str:
            other = f", or {voice.option('outline')}" if len(self.ranking.outlines) > 1 else ""
            return (
                f"The outline in {self.name} has a gap of {self.origin.length(float(norm(end - start)))} from "
                f"{self.origin.place(start)} to {self.origin.place(end)}, too wide to close. {more_drawn}"
                f"Close it in the drawing, or give {voice.option('open')} for an open rail{other}."
            )

        return SheetDevError(wording, option="open")

    def hole_or_part(self, outer: Candidate, inner: Candidate) -> SheetDevError:
        can_take_outer, can_take_inner = outer in self.ranking.outlines, inner in self.ranking.outlines

        def wording(voice: Voice) -> str:
            remedy = f"Give {self._option_for(outer, voice)} for it" if can_take_outer else "Show it and save"
            other = f", or give {self._option_for(inner, voice)} for the inner one" if can_take_inner else ""
            return (
                f"In {self.name}, a loop ({self._describe(inner)}) may be only a hole: another stands round it "
                f"({self._describe(outer)}), and is {outer.group.description or 'either a frame or the part'}. "
                f"{remedy}{other}."
            )

        return SheetDevError(wording, option="outline" if can_take_outer or can_take_inner else "")

    def joined_by_dimensions(self, whole: Candidate, without: Candidate) -> SheetDevError:
        return SheetDevError(
            lambda voice: f"In {self.name}, lines that may be dimensions have joined the outline. Give "
            f"{self._option_for(without, voice)} to leave them out ({self._describe(without)}), or "
            f"{self._option_for(whole, voice)} if they belong to the part ({self._describe(whole)}).",
            option="outline",
        )

    def within_broken_outline(self, loop: Candidate, chains: Sequence[Candidate]) -> SheetDevError:
        ends = ", ".join(self.origin.place(end) for chain in chains[:2] for end in chain.section.points[[0, -1]])
        where = next((f"; some are {chain.group.description}" for chain in chains if chain.group.description), "")
        return SheetDevError(
            lambda voice: f"In {self.name}, a loop ({self._describe(loop)}) may be only a hole or a piece of the "
            f"part: lines round it do not close, and end at {ends}{where}. Close them in the drawing, or give "
            f"{self._option_for(loop, voice)} for that loop.",
            option="outline",
        )

    def _option_for(self, candidate: Candidate, voice: Voice) -> str:
        return voice.option("outline", str(self.ranking.number_of(candidate)))

    def _describe(self, candidate: Candidate) -> str:
        center = np.append(candidate.center, candidate.section.points[0, 2])
        size_and_place = f"{self.origin.size(candidate.sides)} at {self.origin.place(center)}"
        return size_and_place if candidate.section.closed else f"open, {size_and_place}"
