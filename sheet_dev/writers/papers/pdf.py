"""The PDF format: pages of drawing items, written through pydyf."""

import io
import itertools
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import pydyf

from ...geometry.arcs import arc_to_cubics
from ...geometry.space import Floats
from ...nesting.nest import Nest, Sheet
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import Item, Line, Text, one_line
from ..drawing.palette import Layer
from .job_pages import job_pages
from .lettering import as_drawn, in_built_in_font
from .modelled.seam_pages import seam_pages
from .page import Page
from .shop_drawing import shop_pages
from .template import template_pages

_POINTS_PER_MM = 72 / 25.4
_STROKES = {"cut": 0.35, "text": 0.15, "faint": 0.1, "shade": 0.08}
_BEND_STROKE = 0.2
"""The widths of lines in mm: by the layer's name, and on any other layer."""
_DIGIT_WIDTH = 0.556
# Helvetica's widths in font sizes, where they are not those of its digits.
_WIDTHS = {
    **dict.fromkeys(" .,:/tf", 0.278),
    **dict.fromkeys("il", 0.222),
    **dict.fromkeys("-()r", 0.333),
    "m": 0.833,
    "w": 0.722,
    "°": 0.4,
}


def part_bytes(part: Part, pieces: Sequence[Piece]) -> bytes:
    """Write a shop drawing or a template of each piece, as the option `pdf` asks, and a modelled part's seams."""
    pages_of = template_pages if part.settings.pdf == "template" else shop_pages
    pages = (page for piece in pieces for page in pages_of(part, piece))
    return pdf_of(itertools.chain(pages, seam_pages(part, pieces)), part.settings.name)


def nest_bytes(nest: Nest, sheets: Sequence[Sheet]) -> bytes:
    """Write the papers of the whole job."""
    return pdf_of(job_pages(nest), nest.settings.name)


def pdf_of(pages: Iterable[Page], title: str) -> bytes:
    """Write pages as one document, which asks to be printed at its true size."""
    document = pydyf.PDF()
    document.info["Title"] = _text_string(one_line(title))
    # Printing "to fit" is what spoils most templates.
    document.catalog["ViewerPreferences"] = pydyf.Dictionary({"PrintScaling": "/None"})
    font = pydyf.Dictionary(
        {"Type": "/Font", "Subtype": "/Type1", "BaseFont": "/Helvetica", "Encoding": "/WinAnsiEncoding"}
    )
    document.add_object(font)
    for page in pages:
        content = pydyf.Stream(_operators(page), compress=True)
        document.add_object(content)
        entries = {
            "Type": "/Page",
            "Parent": document.pages.reference,
            # In whole points: some programs shrink a page that is a fraction over their paper's size.
            "MediaBox": pydyf.Array([0, 0, *(round(side * _POINTS_PER_MM) for side in page.size)]),
            "Contents": content.reference,
            "Resources": pydyf.Dictionary({"Font": pydyf.Dictionary({"F": font.reference})}),
        }
        document.add_page(pydyf.Dictionary(entries))
    stream = io.BytesIO()
    document.write(stream)
    return stream.getvalue()


def _text_string(words: str) -> str:
    """Write a PDF string in hexadecimal, so that none of its characters can be taken for syntax."""
    return f"<feff{words.encode('utf-16-be').hex()}>"


def _operators(page: Page) -> list[str]:
    """Return a page's content: a scale to mm, what is clipped to its window, and then the rest."""
    operators = [f"{_POINTS_PER_MM:.8f} 0 0 {_POINTS_PER_MM:.8f} 0 0 cm 1 j"]
    if page.window is not None:
        (left, bottom), (width, height) = page.window[0], page.window[1] - page.window[0]
        operators += [f"q {left:.3f} {bottom:.3f} {width:.3f} {height:.3f} re W n", *map(_draw, page.in_window), "Q"]
    return operators + [_draw(item) for item in page.items]


@lru_cache(256)
def _color_of(layer: Layer) -> str:
    return " ".join(f"{channel:.3f}" for channel in layer.rgb)


def _draw(item: Item) -> str:
    color = _color_of(item.layer)
    return f"q {color} RG {color} rg {_draw_line(item) if isinstance(item, Line) else _draw_text(item)} Q"


def _coordinates(*points: Floats) -> str:
    return " ".join(f"{x:.3f} {y:.3f}" for x, y in points)


def _trace(item: Line) -> str:
    if not item.is_smooth:
        first_place, *places = (f"{x:.3f} {y:.3f}" for x, y in item.points.tolist())
        return " ".join([f"{first_place} m", *(f"{place} l" for place in places)])
    first, edges = item.edges()
    steps = [f"{_coordinates(first)} m"]
    for start, end, bulge in edges:
        if bulge:
            steps += [f"{_coordinates(*cubic)} c" for cubic in arc_to_cubics(start, end, bulge)]
        else:
            steps.append(f"{_coordinates(end)} l")
    return " ".join(steps)


def _draw_line(item: Line) -> str:
    path = _trace(item)
    dashes = " ".join(f"{dash / 2:g}" for dash in item.layer.dashes)
    paint = f"{item.fill:.3f} g {path} b" if item.fill is not None else f"{path} {'s' if item.closed else 'S'}"
    return f"{_STROKES.get(item.layer.name, _BEND_STROKE)} w [{dashes}] 0 d {paint}"


def _draw_text(item: Text) -> str:
    cos, sin = item.size * math.cos(item.angle), item.size * math.sin(item.angle)
    indent = -item.anchor * sum(_WIDTHS.get(letter, _DIGIT_WIDTH) for letter in item.text)
    place = f"{cos:.4f} {sin:.4f} {-sin:.4f} {cos:.4f} {item.at[0]:.3f} {item.at[1]:.3f} cm 1 0 0 1 {indent:.3f} 0 cm"
    if (encoded := in_built_in_font(as_drawn(item.text))) is not None:
        return f"{place} BT /F 1 Tf <{encoded.hex()}> Tj ET"
    return f"{place} {_draw_glyphs(item.text)}"


def _draw_glyphs(words: str) -> str:
    """Draw letters as outlines, over unseen text that still searches and copies as what was typed."""
    from .glyphs import glyph

    unseen = f"/Span <</ActualText {_text_string(words)}>> BDC BT 3 Tr /F 1 Tf <{'3f' * len(words)}> Tj ET EMC"
    letters = (f"{path} {'f' if path else ''} 1 0 0 1 {width:.3f} 0 cm" for path, width in map(glyph, as_drawn(words)))
    return f"{unseen} {' '.join(letters)}"
