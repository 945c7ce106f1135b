"""Cutting the strip into the fewest pieces that do not overlap and that fit the sheet."""

import bisect
import itertools
from dataclasses import replace

import numpy as np

from .. import progress
from ..errors import SheetDevError, Wording
from ..geometry.plane import turned
from ..options.settings import Cutting
from ..options.units import counted, length_text, place_text, shop_size
from .allowances import Blank, blank_of
from .layout import best_turn
from .seams import Seam, equal_cuts, flats, seam_place
from .strip import Strip

_FLATS_TO_TRY = 12
_CUTS_A_LAP = 96
"""Wide faces may be cut at about this many places a lap; every face at its ends and middle."""
_STARTS_TO_TRY = 128


class Splitter:
    def __init__(self, strip: Strip, settings: Cutting) -> None:
        self._strip, self._settings = strip, settings
        self._blanks: dict[tuple[float, float], Blank | None] = {}
        self._verdicts: dict[tuple[float, float], bool] = {}
        parts = 2 * np.ceil(strip.widths / strip.widths.sum() * _CUTS_A_LAP / 2 - 1e-6).clip(1).astype(int)
        lap = [face + k / count for face, count in enumerate(parts.tolist()) for k in range(count)]
        self._lap = len(lap)
        self._places = lap + [place + strip.count for place in lap] * strip.surface.closed
        self._places.append(float(len(strip.flat) - 1))

    def blank(self, start: float, end: float) -> Blank | None:
        if (start, end) not in self._blanks:
            stations = self._strip.at(self._strip.stations(start, end))[0]
            self._blanks[start, end] = blank_of(stations, self._settings)
        return self._blanks[start, end]

    def cuts(self, seam: Seam) -> tuple[list[float], list[Wording]]:
        """The places of the cuts in order, the first seam at both ends; and warnings."""
        strip, wanted = self._strip, self._settings.pieces
        if wanted > strip.count:
            raise SheetDevError(
                f"A part of {counted(strip.count, 'face')} cannot be cut into {wanted} pieces. Give 1 to {strip.count}."
            )
        movable = strip.surface.closed and seam.kind == "flat"
        start = seam_place(strip, seam) if strip.surface.closed else 0.0
        asked = equal_cuts(strip, start, wanted)
        if self._all_serve(asked):
            return asked, []

        fewest = self._fewest_from_anywhere(start) if movable else self._farthest_cuts(start)
        count = max(wanted, len(fewest) - 1)
        seams = flats(strip)[:_FLATS_TO_TRY] if movable else []
        even = (equal_cuts(strip, place, count) for place in [*seams, fewest[0]])
        cuts = next((cuts for cuts in even if self._all_serve(cuts)), None) or self._evened_out(fewest, count)
        sheet = self._settings.sheet if all(self.blank(*piece) for piece in itertools.pairwise(asked)) else None

        def warning(units: str) -> str:
            reason = f"to fit the {shop_size(sheet, units)} sheet" if sheet else "so that nothing overlaps when flat"
            if count > wanted:
                return f"Split into {count} pieces {reason}."
            return f"{'Seams were' if count > 1 else 'The seam was'} moved {reason}."

        return cuts, [warning]

    def _serves(self, start: float, end: float) -> bool:
        if (start, end) not in self._verdicts:
            blank, sheet = self.blank(start, end), self._settings.sheet
            fits = blank is not None and (sheet is None or best_turn(blank.outline, np.ones(2), sheet) is not None)
            self._verdicts[start, end] = fits
        return self._verdicts[start, end]

    def _all_serve(self, cuts: list[float]) -> bool:
        return all(self._serves(*piece) for piece in itertools.pairwise(cuts))

    def _reach(self, start: float, limit: float) -> float:
        """The farthest cut, up to `limit`, that leaves a sound piece."""
        if self._serves(start, limit):
            return limit
        ends = self._between(start, limit)
        sound = bisect.bisect_left(ends, True, key=lambda end: not self._serves(start, end))
        if not sound:
            raise self._hopeless(start, [*ends, limit][0])
        return ends[sound - 1]

    def _farthest_cuts(self, start: float, most: int | None = None) -> list[float]:
        cuts, end = [start], start + self._strip.count
        while cuts[-1] < end and len(cuts) - 1 != most:
            progress.report("Splitting into pieces", (cuts[-1] - start) / self._strip.count)
            cuts.append(self._reach(cuts[-1], end))
        return cuts

    def _fewest_from_anywhere(self, start: float) -> list[float]:
        """Always cutting as late as possible takes at most one piece too many. Look for a start that saves it.

        Where one piece fewer falls short by some way, so does every start up to that way back.
        """
        count = self._strip.count
        greedy = self._farthest_cuts(start)
        fewer = len(greedy) - 2
        index = bisect.bisect_left(self._places, start + count)
        # Any way of cutting has a cut within each of the greedy pieces, so one piece back is far enough.
        last = bisect.bisect_left(self._places, greedy[-3]) if fewer > 1 else index - self._lap
        stride = 1 + (index - last) // _STARTS_TO_TRY
        while fewer and index >= last:
            cuts = self._farthest_cuts(self._places[index % self._lap], most=fewer)
            short = bisect.bisect_left(self._places, cuts[0] + count) - bisect.bisect_left(self._places, cuts[-1])
            if not short:
                return cuts
            index -= max(short, stride)
        return greedy

    def _evened_out(self, cuts: list[float], count: int) -> list[float]:
        """`count` pieces from these cuts, as near to equal as they can be and still serve."""
        cuts = list(cuts)
        while len(cuts) <= count:
            widest = int(np.argmax(np.diff(cuts)))
            halfway = (cuts[widest] + cuts[widest + 1]) / 2
            if not self._all_serve([cuts[widest], halfway, cuts[widest + 1]]):
                raise self._hopeless(cuts[widest], halfway)
            cuts.insert(widest + 1, halfway)
        even = equal_cuts(self._strip, cuts[0], count)
        for k in range(count - 1, 0, -1):
            options = [place for place in self._between(cuts[k - 1], cuts[k]) if place >= even[k]]
            first = bisect.bisect_left(options, True, key=lambda place: self._serves(place, cuts[k + 1]))  # noqa: B023
            if first < len(options) and self._serves(cuts[k - 1], options[first]):
                cuts[k] = options[first]
        return cuts

    def _between(self, start: float, end: float) -> list[float]:
        return self._places[
            bisect.bisect_right(self._places, start + 1e-6) : bisect.bisect_left(self._places, end - 1e-6)
        ]

    def _hopeless(self, start: float, end: float) -> SheetDevError:
        settings = self._settings
        flat, formed = self._strip.at([start, end])
        place = formed.reshape(-1, 3).mean(axis=0)

        def fault(units: str) -> str:
            if (blank := self.blank(start, end)) and settings.sheet:
                needed = np.ptp(turned(blank.outline, best_turn(blank.outline, np.ones(2)) or 0.0), axis=0)
                return (
                    f"can never fit a {shop_size(settings.sheet, units)} sheet: even a narrow strip of it needs "
                    f"{shop_size(needed, units)}. Use a larger sheet, or add a section part way along."
                )
            if blank_of(flat, replace(settings, seam_allowance=(0, 0), rim_allowance=(0, 0))):
                widest = length_text(max(*settings.seam_allowance, *settings.rim_allowance), units)
                return f"has no room for an allowance of {widest}. Give a smaller one."
            return "is too slender to cut. Give the part more height or less offset."

        return SheetDevError(lambda units: f"The panel at {place_text(place, units)} {fault(units)}", [place])
