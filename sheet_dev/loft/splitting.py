"""Cutting the strip into the fewest pieces that do not overlap when flat and that fit the sheet."""

import bisect
import itertools
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .. import progress
from ..errors import SheetDevError, SizeConflict, Wording, say
from ..geometry.plane import rotate_2d
from ..geometry.space import Ints
from ..options.seam_choice import Seam
from ..options.settings import Cutting
from ..options.units import counted, length_text, place_text, shop_size, stock_text
from ..part.layout import best_turn
from .blanks import Blank, cut_blank
from .seams import cut_at_corners, cut_equally, find_plate_edges, find_seam_place, move_clear_of_holes, rank_flats
from .unrolling.interference import Interference, check_interference
from .unrolling.strip import Strip
from .wall_features import WallFeatures

_FLATS_TO_TRY = 12
"""Equal pieces are tried from this many of the widest flats, before the pieces are made unequal."""
_CUTS_ROUND_A_WALL = 96
"""Wide faces may be cut at about this many places round a wall, and every face at its ends and its middle."""
_STARTS_TO_TRY = 128
"""At most about this many places are tried for a first seam that saves a piece."""
_ROUNDING = 1e-6
"""Places along the strip, or counts of them, that differ by less than this are the same."""
_ANY_WAY_UP = np.ones(2)
"""The direction to keep upright, where only the size of a turned blank matters."""


class Splitter:
    """Chooses where one wall is cut. A piece is usable if it lies flat without overlapping, and fits the sheet."""

    def __init__(self, strip: Strip, settings: Cutting, features: WallFeatures) -> None:
        self._strip, self._settings, self._features = strip, settings, features
        self._blanks: dict[tuple[float, float], Blank | None] = {}
        self._verdicts: dict[tuple[float, float], bool] = {}

    def blank(self, start: float, end: float) -> Blank | None:
        """Return the blank between two places, or None if it overlaps itself. Each is made only once."""
        if (start, end) not in self._blanks:
            self._blanks[start, end] = cut_blank(self._strip, start, end, self._features)
        return self._blanks[start, end]

    def cuts(self, seam: Seam, numbers: Ints) -> tuple[list[float], list[Wording]]:
        """Return the places of the cuts in order, with the first seam at both ends; and warnings.

        `numbers` holds the bend number at each ruling. The first of these that gives usable pieces is taken:

            as asked                              |-----------------|-----------------|
            equal, and as few as can be made      |-----------|-----------|-----------|
            as few, and as equal as can be made   |-------------|--------|------------|

        Raises `Interference` if the sheet has no room in the wall, and a refusal if no cuts give usable pieces.
        """
        strip = self._strip
        self._check_piece_count()
        start = find_seam_place(strip, seam, numbers) if strip.surface.closed else 0.0
        if self._settings.plates and (edges := find_plate_edges(strip)):
            return self._cut_plates(start, edges)

        asked = self._cut_as_asked(start, may_move=seam.kind == "flat" or seam.is_default)
        check_interference(strip, asked)
        if self._are_usable(asked):
            return asked, []
        self._check_edge_flanges(asked)

        cuts = self._cut_fewest(
            start, may_move=strip.surface.closed and seam.kind == "flat" and not strip.trailing_edge
        )
        check_interference(strip, cuts)
        count = len(cuts) - 1
        if count > self._settings.pieces:
            change = f"Split into {count} pieces"
        else:
            change = "Seams were moved" if count > 1 else "The seam was moved"
        return cuts, [self._explain(change, asked)]

    def _check_piece_count(self) -> None:
        strip, wanted = self._strip, self._settings.pieces
        facets = len(strip.widths)
        most = facets if strip.surface.guides is None else max(facets, strip.count // 2)
        if wanted > most:
            message = f"A part of {counted(most, 'face')} cannot be cut into {wanted} pieces. Give 1 to {most}."
            raise SheetDevError(message, option="pieces")

    def _cut_as_asked(self, start: float, may_move: bool) -> list[float]:
        """Cut equal pieces: from corner to corner for a lock that needs that, and clear of holes if they can be."""
        strip, wanted, holes = self._strip, self._settings.pieces, self._features.holes
        needs_corners = strip.surface.closed and self._features.seams[0].joint == "pittsburgh"
        if needs_corners and (cuts := cut_at_corners(strip, start, wanted, may_move)):
            return cuts
        cuts = cut_equally(strip, start, start + strip.count, wanted)
        if strip.surface.closed and may_move and holes and not strip.trailing_edge:
            return move_clear_of_holes(strip, cuts, np.array([(hole.low, hole.high) for hole in holes]))
        return cuts

    def _check_edge_flanges(self, cuts: list[float]) -> None:
        """Refuse edge flanges that overlap when flat. They are no reason to cut more pieces than were asked for."""
        if not self._features.flanges:
            return
        without_flanges = replace(self._features, flanges=())
        for span in itertools.pairwise(cuts):
            if not self.blank(*span) and cut_blank(self._strip, *span, without_flanges):
                options = {flange.option: -1 for flange in self._features.flanges}
                raise SizeConflict(f"The tabs of the {' or '.join(options)} would overlap when flat.", (), **options)

    def _cut_plates(self, seam: float, edges: list[float]) -> tuple[list[float], list[Wording]]:
        """Cut a piece for each side, beginning with the one that has the seam. Any that is not usable is split."""
        strip = self._strip
        asked = [0.0, *edges, float(strip.count)]
        if strip.surface.closed:
            first = (bisect.bisect_right(edges, seam) - 1) % len(edges)
            asked = edges[first:] + [edge + strip.count for edge in edges[: first + 1]]
        check_interference(strip, asked)
        self._check_edge_flanges(asked)
        cuts = asked[:1]
        for start, end in itertools.pairwise(asked):
            fewest = self._cut_greedily(start, end)
            equal = cut_equally(strip, start, end, len(fewest) - 1)
            cuts += (equal if self._are_usable(equal) else fewest)[1:]
        count = len(cuts) - 1
        warnings: list[Wording] = []
        if len(cuts) > len(asked):
            warnings.append(self._explain(f"Split into {count} pieces", asked))
        if self._settings.pieces not in (1, count):
            warnings.append(lambda voice: f"Plates make {counted(count, 'piece')}, so pieces was left out.")
        return cuts, warnings

    def _cut_fewest(self, start: float, may_move: bool) -> list[float]:
        """Cut as few usable pieces as can be, but no fewer than were asked for. They are equal if they can be."""
        strip = self._strip
        fewest = self._cut_greedily_from_anywhere(start) if may_move else self._cut_greedily(start)
        count = max(self._settings.pieces, len(fewest) - 1)
        flats = rank_flats(strip)[:_FLATS_TO_TRY] if may_move else []
        for seam in [*flats, fewest[0]]:
            if self._are_usable(cuts := cut_equally(strip, seam, seam + strip.count, count)):
                return cuts
        return self._even_out(self._halve_widest(fewest, count))

    def _cut_greedily(self, start: float, end: float | None = None, most: int | None = None) -> list[float]:
        """Make each piece as wide as it can be, up to `end` or else once round. Stop early after `most` pieces."""
        cuts, end = [start], start + self._strip.count if end is None else end
        while cuts[-1] < end and len(cuts) - 1 != most:
            progress.report("Splitting into pieces", (cuts[-1] - start) / self._strip.count)
            cuts.append(self._find_farthest_cut(cuts[-1], end))
        return cuts

    def _find_farthest_cut(self, start: float, limit: float) -> float:
        """Return the farthest cut, up to `limit`, that leaves a usable piece. Refuses if even the nearest does not."""
        if self._is_usable(start, limit):
            return limit
        ends = self._places_between(start, limit)
        usable = bisect.bisect_left(ends, True, key=lambda end: not self._is_usable(start, end))
        if not usable:
            raise self._diagnose(start, ends[0] if ends else limit)
        return ends[usable - 1]

    def _cut_greedily_from_anywhere(self, start: float) -> list[float]:
        """Cutting greedily round a closed wall takes at most one piece too many. Look for a start that saves it.

        Each start is tried with one piece fewer. If those pieces leave a gap of n places, so that they do not go all
        round, no start within n places before it can close the gap either. The search steps back by that much.
        """
        count, index_of = self._strip.count, partial(bisect.bisect_left, self._places)
        greedy = self._cut_greedily(start)
        fewer = len(greedy) - 2
        index = index_of(start + count)
        # Any way of cutting has a cut within each of the greedy pieces, so one piece back is far enough.
        last = index_of(greedy[-3]) if fewer > 1 else index - len(self._places_once_round)
        stride = 1 + (index - last) // _STARTS_TO_TRY
        while fewer and index >= last:
            cuts = self._cut_greedily(self._places[index % len(self._places_once_round)], most=fewer)
            shortfall = index_of(cuts[0] + count) - index_of(cuts[-1])
            if not shortfall:
                return cuts
            index -= max(shortfall, stride)
        return greedy

    def _halve_widest(self, cuts: list[float], count: int) -> list[float]:
        """Cut the widest piece in two until there are `count` pieces."""
        cuts = list(cuts)
        while len(cuts) <= count:
            widest = int(np.argmax(np.diff(cuts)))
            halfway = (cuts[widest] + cuts[widest + 1]) / 2
            if not self._are_usable([cuts[widest], halfway, cuts[widest + 1]]):
                raise self._diagnose(cuts[widest], halfway)
            cuts.insert(widest + 1, halfway)
        return cuts

    def _even_out(self, cuts: list[float]) -> list[float]:
        """Move greedy cuts back toward equal pieces, from the last to the first, as far as the pieces stay usable."""
        cuts, count = list(cuts), len(cuts) - 1
        equal = cut_equally(self._strip, cuts[0], cuts[-1], count)
        for k in range(count - 1, 0, -1):
            places = [place for place in self._places_between(cuts[k - 1], cuts[k]) if place >= equal[k]]
            first = bisect.bisect_left(places, True, key=partial(self._is_usable, end=cuts[k + 1]))
            if first < len(places) and self._is_usable(cuts[k - 1], places[first]):
                cuts[k] = places[first]
        return cuts

    def _is_usable(self, start: float, end: float) -> bool:
        if (start, end) not in self._verdicts:
            blank, sheet = self.blank(start, end), self._settings.sheet
            self._verdicts[start, end] = blank is not None and (
                sheet is None or best_turn(blank.outline.points, _ANY_WAY_UP, sheet) is not None
            )
        return self._verdicts[start, end]

    def _are_usable(self, cuts: list[float]) -> bool:
        return all(self._is_usable(*span) for span in itertools.pairwise(cuts))

    @cached_property
    def _places_once_round(self) -> list[float]:
        """The places at which a cut is tried, in order. Each facet has an even number, so one is in its middle."""
        strip = self._strip
        halves = np.ceil(strip.widths / strip.widths.sum() * _CUTS_ROUND_A_WALL / 2 - _ROUNDING).clip(1).astype(int)
        places: list[float] = []
        for (first, last), count in zip(itertools.pairwise(strip.facets.tolist()), (2 * halves).tolist(), strict=True):
            within = first + (last - first) * np.arange(count) / count
            # A rolled facet is many fine faces, and is cut only between them.
            places += (within if last - first == 1 else np.unique(np.floor(within))).tolist()
        return [place for place in places if not strip.is_skipped(place)]

    @cached_property
    def _places(self) -> list[float]:
        """The same along all of the strip, which goes twice round a closed wall; and its end."""
        places = list(self._places_once_round)
        if self._strip.surface.closed:
            places += [place + self._strip.count for place in self._places_once_round]
        return [*places, float(len(self._strip.after) - 1)]

    def _places_between(self, start: float, end: float) -> list[float]:
        first = bisect.bisect_right(self._places, start + _ROUNDING)
        return self._places[first : bisect.bisect_left(self._places, end - _ROUNDING)]

    def _explain(self, change: str, asked: list[float]) -> Wording:
        """Return the warning for a change to the cuts that were asked for, with the reason for it."""
        sheet = self._settings.sheet
        if sheet and all(self.blank(*span) for span in itertools.pairwise(asked)):
            return lambda voice: f"{change} to fit the {stock_text(sheet, voice.units)}."
        return lambda voice: f"{change} so that nothing overlaps when flat."

    def _diagnose(self, start: float, end: float) -> SheetDevError | Interference:
        """Return the error that says why even the narrow piece between these places is not usable."""
        strip, features, sheet = self._strip, self._features, self._settings.sheet
        place = strip.formed_at([start, end]).mean(axis=(0, 1))

        def refuse(fault: str | Wording, option: str = "") -> SheetDevError:
            return SheetDevError(
                lambda voice: f"The panel at {place_text(place, voice.units)} {say(fault, voice)}", [place], option
            )

        bare_blank = cut_blank(strip, start, end, WallFeatures(trims=features.trims))
        if not bare_blank and strip.material.thickness:
            return Interference(strip.surface, place)
        if sheet and (blank := self.blank(start, end)):
            outline = blank.outline.points
            needed = np.ptp(rotate_2d(outline, best_turn(outline, _ANY_WAY_UP) or 0.0), axis=0)
            return refuse(
                lambda voice: f"can never fit a {stock_text(sheet, voice.units)}: even a narrow strip of it needs "
                f"{shop_size(needed, voice.units)}. Use a larger sheet, or add a section part way along.",
                option="sheet",
            )
        if bare_blank:
            widest = max(allowance.width for allowance in (*features.seams, *features.rims))
            return refuse(
                lambda voice: f"has no room for an allowance of {length_text(widest, voice.units)}. Give a smaller one."
            )
        return refuse("is too slender to cut. Give the part more height or less offset.")
