"""The stages in order. Python, the command line and Blender all come through here."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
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
        chain = _join(sections, settings)
        try:
            try:
                return _unfold(sections, chain, seam, settings)
            except NoSuchBend as refusal:
                chain, seam = _seam_of_own_facets(sections, chain, seam, settings, refusal)
                return _unfold(sections, chain, seam, settings)
        except NoRoom as fault:
            raise no_room(
                fault,
                settings,
                settings.units,
                likely=lambda trial: _has_room(lambda: _unfold(sections, chain, seam, trial)),
                sure=lambda trial: _has_room(lambda: _unfold(sections, _join(sections, trial), seam, trial)),
            ) from None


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
    sections: Sequence[Section], chain: Chain, seam: Seam, settings: Settings, refusal: NoSuchBend
) -> tuple[Chain, Seam]:
    """Matched facets and guides are fewer than own facets' bends. A number past their last means one of those."""
    if settings.facets != "auto" or settings.forming != "auto":
        raise refusal
    own = _join(sections, replace(settings, facets="own", forming="bent"))
    try:
        strips = [unroll(connection.surface, settings) for connection in own.connections]
        places = [strip.formed_at([seam_place(strip, seam, markings_of(strip).numbers)]) for strip in strips]
    except NoSuchBend:
        raise refusal from None
    note = f"The part has no bend {seam.numbers[0]}, so the seam is nearest to that bend of the sections' own facets."
    near = Seam("near", tuple(np.concatenate(places).mean(axis=1).ravel().tolist()))
    return replace(chain, notes=(*chain.notes, lambda units: note)), near
