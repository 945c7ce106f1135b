"""Cutting the strip into the fewest pieces that do not overlap and that fit the sheet."""

import bisect
import itertools
from dataclasses import replace
from functools import cached_property

import numpy as np

from .. import progress
from ..errors import SheetDevError, SizeConflict, Voice, Wording
from ..geometry.plane import rotate_2d
from ..geometry.space import Ints
from ..options.settings import Cutting
from ..options.units import counted, length_text, place_text, shop_size, stock_text
from ..part.layout import best_turn
from .blanks import Blank, blank_between
from .interference import Interference, check_interference
from .seams import Seam, clear_cuts, corner_cuts, equal_cuts, flats, plate_cuts, seam_place
from .strip import Strip
from .wall_features import WallFeatures

_FLATS_TO_TRY = 12
_CUTS_A_LAP = 96
"""Wide faces may be cut at about this many places a lap; every face at its ends and middle."""
_STARTS_TO_TRY = 128


class Splitter:
    def __init__(self, strip: Strip, settings: Cutting, features: WallFeatures) -> None:
        self._strip, self._settings, self._shaping = strip, settings, features
        self._blanks: dict[tuple[float, float], Blank | None] = {}
        self._verdicts: dict[tuple[float, float], bool] = {}

    @cached_property
    def _one_lap(self) -> list[float]:
        """The places at which a cut is tried."""
        strip = self._strip
        parts = 2 * np.ceil(strip.widths / strip.widths.sum() * _CUTS_A_LAP / 2 - 1e-6).clip(1).astype(int)
        places: list[float] = []
        for (first, last), count in zip(itertools.pairwise(strip.facets.tolist()), parts.tolist(), strict=True):
            within = first + (last - first) * np.arange(count) / count
            places += (within if last - first == 1 else np.unique(np.floor(within))).tolist()
        return [place for place in places if not strip.is_skipped(place)]

    @cached_property
    def _places(self) -> list[float]:
        again = [place + self._strip.count for place in self._one_lap] * self._strip.surface.closed
        return [*self._one_lap, *again, float(len(self._strip.after) - 1)]

    def blank(self, start: float, end: float) -> Blank | None:
        if (start, end) not in self._blanks:
            self._blanks[start, end] = blank_between(self._strip, start, end, self._shaping)
        return self._blanks[start, end]

    def cuts(self, seam: Seam, numbers: Ints) -> tuple[list[float], list[Wording]]:
        """The places of the cuts in order, the first seam at both ends; and warnings."""
        strip, wanted, facets = self._strip, self._settings.pieces, len(self._strip.widths)
        if wanted > (most := facets if strip.surface.guides is None else max(facets, strip.count // 2)):
            raise SheetDevError(
                f"A part of {counted(most, 'face')} cannot be cut into {wanted} pieces. Give 1 to {most}."
            )
        start = seam_place(strip, seam, numbers) if strip.surface.closed else 0.0
        if self._settings.plates and (corners := plate_cuts(strip)):
            return self._plates(start, corners)
        asked = self._asked(start, seam.kind == "flat" or seam.is_default)
        check_interference(strip, asked)
        if self._all_serve(asked):
            return asked, []
        self._check_lips(asked)

        movable = strip.surface.closed and seam.kind == "flat" and not strip.tail
        fewest = self._fewest_from_anywhere(start) if movable else self._farthest_cuts(start)
        count = max(wanted, len(fewest) - 1)
        seams = flats(strip)[:_FLATS_TO_TRY] if movable else []
        even = (equal_cuts(strip, place, place + strip.count, count) for place in [*seams, fewest[0]])
        cuts = next((cuts for cuts in even if self._all_serve(cuts)), None) or self._evened_out(fewest, count)
        check_interference(strip, cuts)
        if count > wanted:
            return cuts, [self._warning(f"Split into {count} pieces", asked)]
        return cuts, [self._warning(f"{'Seams were' if count > 1 else 'The seam was'} moved", asked)]

    def _asked(self, start: float, may_move: bool) -> list[float]:
        """Equal pieces: from corner to corner for a lock that needs that, and clear of holes if they can be."""
        strip, wanted = self._strip, self._settings.pieces
        if not strip.surface.closed:
            return equal_cuts(strip, start, start + strip.count, wanted)
        if self._shaping.seams[0].joint == "pittsburgh" and (cuts := corner_cuts(strip, start, wanted, may_move)):
            return cuts
        cuts = equal_cuts(strip, start, start + strip.count, wanted)
        if may_move and self._shaping.holes and not strip.tail:
            return clear_cuts(strip, cuts, np.array([(hole.low, hole.high) for hole in self._shaping.holes]))
        return cuts

    def _check_lips(self, cuts: list[float]) -> None:
        """Tabs that overlap are no reason to cut the part into more pieces than were asked for."""
        without = replace(self._shaping, lips=())
        for span in itertools.pairwise(cuts if self._shaping.lips else ()):
            if not self.blank(*span) and blank_between(self._strip, *span, without):
                options = {lip.option: -1 for lip in self._shaping.lips}
                raise SizeConflict(f"The tabs of the {' or '.join(options)} would overlap when flat.", (), **options)

    def _plates(self, seam: float, corners: list[float]) -> tuple[list[float], list[Wording]]:
        """A piece for each side, from the one that has the seam. Any that does not serve is split."""
        count = self._strip.count
        asked = [0.0, *corners, float(count)]
        if self._strip.surface.closed:
            first = (bisect.bisect_right(corners, seam) - 1) % len(corners)
            asked = corners[first:] + [corner + count for corner in corners[: first + 1]]
        check_interference(self._strip, asked)
        self._check_lips(asked)
        cuts = asked[:1]
        for start, end in itertools.pairwise(asked):
            fewest = self._farthest_cuts(start, end)
            even = equal_cuts(self._strip, start, end, len(fewest) - 1)
            cuts += (even if self._all_serve(even) else fewest)[1:]
        warnings = [self._warning(f"Split into {len(cuts) - 1} pieces", asked)] * (len(cuts) > len(asked))
        if self._settings.pieces not in (1, len(cuts) - 1):
            warnings.append(lambda voice: f"Plates make {counted(len(cuts) - 1, 'piece')}, so pieces was left out.")
        return cuts, warnings

    def _warning(self, done: str, asked: list[float]) -> Wording:
        sheet = self._settings.sheet
        if sheet and all(self.blank(*piece) for piece in itertools.pairwise(asked)):
            return lambda voice: f"{done} to fit the {stock_text(sheet, voice.units)}."
        return lambda voice: f"{done} so that nothing overlaps when flat."

    def _serves(self, start: float, end: float) -> bool:
        if (start, end) not in self._verdicts:
            blank, sheet = self.blank(start, end), self._settings.sheet
            fits = blank is not None and (
                sheet is None or best_turn(blank.outline.points, np.ones(2), sheet) is not None
            )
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

    def _farthest_cuts(self, start: float, end: float | None = None, most: int | None = None) -> list[float]:
        cuts, end = [start], start + self._strip.count if end is None else end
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
        last = bisect.bisect_left(self._places, greedy[-3]) if fewer > 1 else index - len(self._one_lap)
        stride = 1 + (index - last) // _STARTS_TO_TRY
        while fewer and index >= last:
            cuts = self._farthest_cuts(self._places[index % len(self._one_lap)], most=fewer)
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
        even = equal_cuts(self._strip, cuts[0], cuts[-1], count)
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

    def _hopeless(self, start: float, end: float) -> Exception:
        settings = self._settings
        place = self._strip.formed_at([start, end]).mean(axis=(0, 1))
        bare = blank_between(self._strip, start, end, WallFeatures(trims=self._shaping.trims))
        if not bare and self._strip.material.thickness:
            return Interference(self._strip.surface, place)

        def fault(voice: Voice) -> str:
            if (blank := self.blank(start, end)) and settings.sheet:
                needed = np.ptp(
                    rotate_2d(blank.outline.points, best_turn(blank.outline.points, np.ones(2)) or 0.0), axis=0
                )
                return (
                    f"can never fit a {stock_text(settings.sheet, voice.units)}: even a narrow strip of it needs "
                    f"{shop_size(needed, voice.units)}. Use a larger sheet, or add a section part way along."
                )
            if bare:
                widest = length_text(
                    max(each.width for each in (*self._shaping.seams, *self._shaping.rims)), voice.units
                )
                return f"has no room for an allowance of {widest}. Give a smaller one."
            return "is too slender to cut. Give the part more height or less offset."

        return SheetDevError(lambda voice: f"The panel at {place_text(place, voice.units)} {fault(voice)}", [place])
