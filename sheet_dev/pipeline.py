"""The stages in order. Python, the command line and Blender all come through here."""

import itertools
from collections.abc import Sequence
from typing import Any

from . import progress
from .connect.connector import connect
from .connect.pins import Pin, pins_by_part
from .errors import refusals_in
from .options.settings import Settings
from .options.units import MM_PER
from .readers.inputs import Source, gather
from .result import Result
from .sections.facet import facet
from .sections.rim import Rim
from .sections.section import Section
from .unfold.development import Part
from .unfold.pattern import Piece, cut_pieces, laid_out
from .unfold.seams import Seam, parse_seam
from .unfold.shop_checks import shop_warnings
from .unfold.strip import unroll
from .unfold.thickness import wall_of


def develop(first: Source, second: Source, *more: Source, **options: Any) -> Result:
    """Join each section to the next with a sheet metal part, and lay the parts flat.

    A section is a `Section`, a (k, 3) array of points, a file's path, or a shape such as "round:250".
    docs/options.md lists the options. Every refusal is a `SheetDevError`.
    """
    settings = Settings().updated(options)
    return run(gather([first, second, *more], settings), settings)


def run(sections: Sequence[Section], settings: Settings) -> Result:
    with refusals_in(settings.units):
        return _run(sections, settings)


def _run(sections: Sequence[Section], settings: Settings) -> Result:
    seam = parse_seam(settings.seam, MM_PER[settings.units])
    rims = facet(sections, settings)
    pins = pins_by_part(settings.pins, rims)
    parts, pieces = [], []
    warnings = [note for section in sections for note in section.notes]
    for number, (first, second) in enumerate(itertools.pairwise(rims), 1):
        part, own_pieces, own_warnings = _make_part(number, first, second, pins[number - 1], seam, settings)
        parts.append(part)
        pieces += own_pieces
        warnings += [f"Part {number}: {warning}" if len(rims) > 2 else warning for warning in own_warnings]
    placed = laid_out(pieces, settings.face)
    return Result(settings, tuple(sections), tuple(rims), tuple(parts), placed, tuple(dict.fromkeys(warnings)))


def _make_part(
    number: int, first: Rim, second: Rim, pins: Sequence[Pin], seam: Seam, settings: Settings
) -> tuple[Part, list[Piece], list[str]]:
    connection = connect(first, second, settings, pins)
    progress.report("Unfolding")
    wall = wall_of(connection.surface, settings)
    pieces, wordings = cut_pieces(unroll(wall), seam, settings, number)
    warnings = [wording(settings.units) for wording in wordings]
    if connection.mended:
        warnings.insert(0, "The best surface passed through itself, and was mended. It is sound, but not the optimum.")
    return Part(connection, wall.surface), pieces, warnings + shop_warnings(wall.surface, pieces, settings)
