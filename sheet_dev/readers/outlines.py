"""Which of a drawing's outlines is the section."""

from dataclasses import replace

import numpy as np

from ..errors import SheetDevError
from ..geometry.plane import contains, convex_hull
from ..geometry.space import area_vector, norm, size_of
from ..options.settings import Reading
from ..options.units import length_text, place_text, shop_size
from ..sections.section import Section, check_numbers
from .chaining import chain
from .frames import stationery
from .gaps import Mended, close_gaps
from .sketch import Sketch

_MEANT_TO_CLOSE = 0.25
"""A chain whose ends are nearer than this share of its length is a broken loop, not a rail."""
_NOTICEABLE_GAP = 1e-4
_MOST_LISTED = 6


def choose_outline(sketch: Sketch, name: str, settings: Reading, number: int | None) -> Section:
    """The outline with this number, or else the likeliest: the largest loop that is no frame."""
    units = settings.units
    for stroke in sketch.strokes + sketch.asides:
        check_numbers(replace(stroke, name=name))
    outlines = _ranked(sketch, settings.open)
    if not outlines:
        raise SheetDevError(
            f"{name} has no outline. Draw one with lines, arcs or splines; text and fills do not count."
        )
    if number and number > len(outlines):
        raise SheetDevError(f"{name} has no outline {number}. Give --outline from 1 to {len(outlines)}.")
    chosen = outlines[(number or 1) - 1]
    section = chosen.section
    loops = [outline.section for outline in outlines if outline.section.closed]
    if not settings.open and _is_broken(section, loops[0] if loops and not number else None):
        ends = section.points[[0, -1]]
        raise SheetDevError(
            f"The outline in {name} has a gap of {length_text(float(norm(ends[1] - ends[0])), units)} from "
            f"{place_text(ends[0, :2], units)} to {place_text(ends[1, :2], units)}, too wide to close. "
            f"Close it in the drawing, or give --open for an open rail{', or --outline' if len(outlines) > 1 else ''}."
        )
    notes = list(sketch.notes)
    if gaps := [gap for gap in chosen.gaps if gap[0] > _NOTICEABLE_GAP * size_of(section.trace)]:
        listed = ", ".join(f"{length_text(w, units)} at {place_text(at[:2], units)}" for w, at in gaps[:_MOST_LISTED])
        notes.append(f"{name}: closed gaps or overlaps of {listed}{' and more' * (len(gaps) > _MOST_LISTED)}.")
    rivals = [(k, each.section) for k, each in enumerate(outlines, 1) if each.section.closed == section.closed]
    if len(rivals) > 1 and not number:
        first, *others = (f"{k} ({_described(rival, units)})" for k, rival in rivals[:_MOST_LISTED])
        more = f", and so on to {rivals[-1][0]}" * (len(rivals) > _MOST_LISTED)
        notes.append(f"{name}: took outline {first}. For another, give --outline {', '.join(others)}{more}.")
    return replace(section, notes=tuple(notes), noise=sketch.rounding * size_of(section.trace))


def _ranked(sketch: Sketch, want_open: bool) -> list[Mended]:
    found: list[tuple[Mended, bool]] = []
    for strokes in (sketch.strokes, sketch.asides):
        sections = [section for section in chain(strokes) if size_of(section.trace) > 0]
        mended = close_gaps([section for section in sections if not section.closed], may_close=not want_open)
        found += [(each, strokes is sketch.asides) for each in [*(Mended(s) for s in sections if s.closed), *mended]]
    found = list({_identity(each.section): (each, aside) for each, aside in found[::-1]}.values())[::-1]
    found.sort(key=lambda item: -_area(item[0].section))

    loops = [item for item in found if item[0].section.closed and _area(item[0].section) > 0]
    frames = stationery([each.section for each, _ in loops], sketch) if loops else set()
    main = [each for k, (each, aside) in enumerate(loops) if not aside and k not in frames]
    lesser = [each for k, (each, aside) in enumerate(loops) if aside and k not in frames]
    lesser += [loops[k][0] for k in sorted(frames)]
    chains = sorted((item for item in found if not item[0].section.closed), key=lambda i: -_rough_length(i[0].section))
    rails, other_rails = ([each for each, aside in chains if aside == wanted] for wanted in (False, True))
    if want_open:
        return rails + other_rails + main + lesser
    # A broken outline comes before the holes in it, so that a hole is never taken for the part.
    best = main[0].section if main else None
    broken = [each for each in rails[:50] if _is_broken(each.section, best)]
    broken = [each for each in broken if best is None or _area(each.section) > _area(best)]
    return broken + main + lesser + [each for each in rails if all(each is not b for b in broken)] + other_rails


def _is_broken(section: Section, loop: Section | None) -> bool:
    """Whether an open chain nearly closes, or goes round a loop."""
    if section.closed:
        return False
    if norm(section.points[0] - section.points[-1]) < _MEANT_TO_CLOSE * _rough_length(section):
        return True
    if loop is None or len(section.trace) < 3 or _area(section) <= _area(loop):
        return False
    return bool(contains(convex_hull(section.trace[:, :2]), loop.trace[:, :2]).all())


def _area(section: Section) -> float:
    return float(norm(area_vector(section.trace)))


def _rough_length(section: Section) -> float:
    return float(norm(np.diff(section.trace, axis=0)).sum())


def _identity(section: Section) -> tuple[object, ...]:
    """The same for an outline that was drawn twice."""
    return section.closed, len(section.trace), *np.sort(section.trace, axis=0).round(6).ravel().tolist()


def _described(section: Section, units: str) -> str:
    low, high = section.trace[:, :2].min(axis=0), section.trace[:, :2].max(axis=0)
    return (
        f"{'' if section.closed else 'open, '}{shop_size(high - low, units)} at {place_text((low + high) / 2, units)}"
    )
