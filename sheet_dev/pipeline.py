"""The stages in order. Python, the command line and Blender all come through here."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from . import progress
from .connect.chain import Chain, join
from .errors import SheetDevError, refusals_in
from .options.settings import Settings
from .options.units import MM_PER
from .readers.inputs import Source, gather
from .result import Result
from .sections.section import Section
from .unfold.advice import no_room
from .unfold.bends import cut_off_by_radius
from .unfold.development import Part
from .unfold.marking import markings_of
from .unfold.pattern import cut_pieces, laid_out
from .unfold.room import NoRoom
from .unfold.seams import NoSuchBend, Seam, parse_seam, seam_place
from .unfold.shop_checks import shop_warnings
from .unfold.strip import unroll

_MENDED = "The best surface passed through itself, and was mended. It is sound, but not the optimum."
_TOO_TIGHT = "Rolled smooth, the part would curl too tightly for this sheet, so it is bent."

Chains = Callable[[str, str], Chain]
"""A job's surfaces, from a choice of forming and of facets."""


def develop(first: Source, second: Source, *more: Source, **options: Any) -> Result:
    """Join each section to the next with a sheet metal part, and lay the parts flat.

    A section is a `Section`, a (k, 3) array of points, a file's path, or a shape such as "round:250".
    docs/options.md lists the options. Every refusal is a `SheetDevError`.
    """
    settings = Settings().updated(options)
    return run(gather([first, second, *more], settings), settings)


def run(sections: Sequence[Section], settings: Settings) -> Result:
    with refusals_in(settings.units):
        seam = parse_seam(settings.seam, MM_PER[settings.units])
        chains = cache(lambda forming, facets: _join(sections, replace(settings, forming=forming, facets=facets)))
        try:
            return _first_with_room(sections, seam, settings, chains)
        except NoRoom as fault:

            def sure(trial: Settings) -> Result:
                return _first_with_room(
                    sections, seam, trial, lambda *way: _join(sections, replace(trial, forming=way[0], facets=way[1]))
                )

            raise no_room(
                fault,
                settings,
                settings.units,
                likely=lambda trial: _has_room(lambda: _first_with_room(sections, seam, trial, chains)),
                sure=lambda trial: _has_room(lambda: sure(trial)),
            ) from None


def _first_with_room(sections: Sequence[Section], seam: Seam, settings: Settings, chains: Chains) -> Result:
    """Made the best way that the options leave open. If the sheet has no room so, it is bent on its own facets."""
    chain = chains(settings.forming, settings.facets)
    plain = "bent" if settings.forming == "auto" else settings.forming, settings.facets.replace("auto", "own")
    try:
        try:
            return _unfold(sections, chain, seam, settings)
        except NoSuchBend as refusal:
            if (settings.forming, settings.facets) != ("auto", "auto"):
                raise
            chain, near = _seam_of_own_facets(chain, chains(*plain), seam, settings, refusal)
            return _unfold(sections, chain, near, settings)
    except NoRoom as fault:
        has_choice = chain.is_rolled or any(section.curves for section in sections)
        if plain == (settings.forming, settings.facets) or not has_choice:
            raise
        try:
            other = chains(*plain)
            notes = (*other.notes, lambda units: _TOO_TIGHT) if chain.is_rolled != other.is_rolled else other.notes
            return _unfold(sections, replace(other, notes=notes), seam, settings)
        except (NoRoom, SheetDevError):
            raise fault from None


def _join(sections: Sequence[Section], settings: Settings) -> Chain:
    rounding = partial(cut_off_by_radius, material=settings) if settings.thickness else None
    return join(sections, settings, settings, settings.exact_rims, rounding)


def _unfold(sections: Sequence[Section], chain: Chain, seam: Seam, settings: Settings) -> Result:
    progress.report("Unfolding")
    parts, pieces = [], []
    warnings = [note for section in sections for note in section.notes]
    warnings += [note(settings.units) for note in chain.notes]
    for number, connection in enumerate(chain.connections, 1):
        strip = unroll(connection.surface, settings)
        own_pieces, wordings = cut_pieces(strip, seam, settings, number)
        own_warnings = [_MENDED] * connection.mended
        own_warnings += [wording(settings.units) for wording in wordings + shop_warnings(strip, own_pieces)]
        parts.append(Part(connection, strip.middle, strip.bends))
        pieces += own_pieces
        warnings += [f"Part {number}: {warning}" if len(sections) > 2 else warning for warning in own_warnings]
    placed = laid_out(pieces, settings.face)
    return Result(settings, tuple(sections), chain.rims, tuple(parts), placed, tuple(dict.fromkeys(warnings)))


def _has_room(job: Callable[[], Result]) -> bool:
    try:
        job()
    except NoRoom:
        return False
    except SheetDevError:
        pass  # Another fault, with a remedy of its own.
    return True


def _seam_of_own_facets(
    chain: Chain, own: Chain, seam: Seam, settings: Settings, refusal: NoSuchBend
) -> tuple[Chain, Seam]:
    """Matched facets and guides are fewer than own facets' bends. A number past their last means one of those."""
    try:
        strips = [unroll(connection.surface, settings) for connection in own.connections]
        places = [strip.formed_at([seam_place(strip, seam, markings_of(strip).numbers)]) for strip in strips]
    except NoSuchBend:
        raise refusal from None
    note = f"The part has no bend {seam.numbers[0]}, so the seam is nearest to that bend of the sections' own facets."
    near = Seam("near", tuple(np.concatenate(places).mean(axis=1).ravel().tolist()))
    return replace(chain, notes=(*chain.notes, lambda units: note)), near
