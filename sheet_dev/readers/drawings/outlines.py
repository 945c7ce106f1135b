"""Taking one of a drawing's outlines as the section.

A hole must never be taken for the part. So whatever stands round the likeliest outline is either clearly a frame, or
the drawing is refused and the user chooses by number.
"""

from dataclasses import replace
from pathlib import Path

from ...geometry.space import size_of
from ...options.settings import Reading
from ...sections.section import Origin, Section, check_numbers
from .broken_outlines import find_continuing_chains, find_enclosing_chains, goes_round, nearly_closes
from .candidates import Candidate, turn_onto_xy
from .frames import LoopRole
from .gaps import Gap
from .ranking import MOST_JUDGED, Ranking
from .remarks import Remarks
from .sketch import Appearance, Sketch

_NOTICEABLE_GAP = 1e-4
"""Fraction of an outline's size. A narrower gap is only rounding, and is closed without a note."""


def choose_outline(sketch: Sketch, path: Path, settings: Reading, number: int | None) -> Section:
    """Return the outline with this number, or else the likeliest, in mm and in the plane where it was drawn.

    Its notes say what was assumed and what was passed over. Refuses a drawing that shows no outline, an outline with
    a gap too wide to close, and, unless a number is given, any doubt about which outline is meant.
    """
    name = f"'{path}'"
    for strokes in sketch.strokes.values():
        for stroke in strokes:
            check_numbers(replace(stroke, name=name))
    turn = turn_onto_xy(sketch)
    origin = Origin(path.absolute(), turn @ sketch.matrix, sketch.unit)
    ranking = Ranking(sketch, turn, settings.open)
    remarks = Remarks(name, origin, sketch, ranking)
    if not ranking.outlines:
        raise remarks.nothing_shown()

    notes = list(sketch.notes)
    if number:
        chosen = _take_numbered(number, ranking, remarks)
    else:
        chosen = ranking.outlines[0]
        _check_nothing_competes(chosen, sketch, ranking, remarks)
        frame = None if settings.open else _check_is_whole(chosen, ranking, remarks)
        notes += remarks.notes_on_choice(chosen, frame)
    notes += remarks.notes_on_reading(chosen, _noticeable_gaps(chosen))
    noise = sketch.rounding * size_of(chosen.section.trace)
    return replace(chosen.section, notes=tuple(notes), origin=origin, noise=noise).transformed(turn.T)


def _take_numbered(number: int, ranking: Ranking, remarks: Remarks) -> Candidate:
    if number > len(ranking.outlines):
        raise remarks.no_such_number(number)
    chosen = ranking.outlines[number - 1]
    if not (ranking.want_open or chosen.section.closed) and nearly_closes(chosen):
        raise remarks.gap_too_wide(chosen)
    return chosen


def _check_nothing_competes(chosen: Candidate, sketch: Sketch, ranking: Ranking, remarks: Remarks) -> None:
    """Refuse if the real outline could be something unreadable, something clipped, or this one less its dimensions."""
    if sketch.unreadable:
        raise remarks.unreadable(chosen)
    for other in ranking.outlines:
        if other.appearance is Appearance.CLIPPED and other.sides.max() >= chosen.sides.max():
            raise remarks.clipped(other)
    if ranking.without_dimensions:
        raise remarks.joined_by_dimensions(chosen, ranking.without_dimensions)


def _check_is_whole(chosen: Candidate, ranking: Ranking, remarks: Remarks) -> Candidate | None:
    """Refuse what may be only a hole or a piece of the part. Returns the frame round it, if it has one."""
    if not chosen.section.closed:
        if nearly_closes(chosen) or any(goes_round(chosen, loop) for loop in ranking.loops[:MOST_JUDGED]):
            raise remarks.gap_too_wide(chosen)
        return None
    if chosen.appearance is Appearance.ANNOTATION and _noticeable_gaps(chosen):  # It may be a ring of dimensions.
        raise remarks.annotation_with_gaps(chosen)
    frame = _find_frame(chosen, ranking, remarks)
    if chains := _find_broken_outline(chosen, frame, ranking):
        raise remarks.within_broken_outline(chosen, chains)
    return frame


def _find_frame(chosen: Candidate, ranking: Ranking, remarks: Remarks) -> Candidate | None:
    """Return the innermost frame round a loop. Refuses if that loop, or one round it, may be a frame or the part."""
    frame = None
    for loop in ranking.loops[:MOST_JUDGED]:
        if loop is chosen and ranking.frames.roles.get(loop) is LoopRole.UNCERTAIN:
            raise remarks.hole_or_part(loop, ranking.frames.inner_loops(loop).loops[0])
        if goes_round(loop, chosen):
            may_be_hidden_part = chosen.appearance.is_auxiliary and loop.appearance.is_hidden
            if may_be_hidden_part or ranking.role_of(loop) is not LoopRole.FRAME:
                raise remarks.hole_or_part(loop, chosen)
            frame = loop
    return frame


def _find_broken_outline(chosen: Candidate, frame: Candidate | None, ranking: Ranking) -> list[Candidate]:
    """Return the open chains that continue a loop or stand round it, if there are any."""
    chains = [chain for chain in ranking.chains if chain.appearance not in (Appearance.INVISIBLE, Appearance.FILL)]
    if continuing := find_continuing_chains(chosen, chains, ranking.loops):
        return continuing
    if ranking.frames.inner_loops(chosen).has_bolt_holes:  # Then it is no hole, whatever stands round it.
        return []
    solid = [chain for chain in chains[:MOST_JUDGED] if chain.appearance is not Appearance.DASHED]
    singly = [chain for chain in solid if goes_round(chain, chosen)]
    return singly or find_enclosing_chains(chosen, chains, frame.box if frame else None)


def _noticeable_gaps(candidate: Candidate) -> list[Gap]:
    return [gap for gap in candidate.gaps if gap.width > _NOTICEABLE_GAP * size_of(candidate.section.trace)]
