"""DXF for cutters, through ezdxf. It is in inches if those are the units, and otherwise always in mm."""

import io
import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import ezdxf
import numpy as np
from ezdxf import zoom
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace

from ...geometry.space import Floats
from ...nesting.nest import Nest, Sheet
from ...options.settings import Settings
from ...options.units import MM_PER
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import CAP_HEIGHT, Item, Line, Text, bounds, text_width
from ..drawing.palette import BEND_DOWN, BEND_UP, GUIDE, SEAM, Layer
from ..drawing.pattern import layers_of, pattern_drawing
from ..drawing.sheet_drawing import sheet_drawing

_UNIT_CODES = {"in": 1, "mm": 4}
"""Values of $INSUNITS."""
_DECIMALS, _BULGE_DECIMALS = 6, 10
_LINETYPES = {BEND_UP: "DASHED", BEND_DOWN: "DASHDOT", GUIDE: "DOT", SEAM: "HIDDEN"}
_LONGEST_STRING = 255
"""Characters, which is all that older programs read."""
_ALIGNMENTS = {0.0: TextEntityAlignment.LEFT, 0.5: TextEntityAlignment.CENTER, 1.0: TextEntityAlignment.RIGHT}


def part_bytes(part: Part, pieces: Sequence[Piece]) -> bytes:
    """Write the pattern of these pieces."""
    items = pattern_drawing(part, pieces)
    return _write(items, part.settings, *bounds(items))


def nest_bytes(nest: Nest, sheets: Sequence[Sheet]) -> bytes:
    """Write one sheet, with its lower left corner at the origin."""
    (sheet,) = sheets
    return _write(sheet_drawing(sheet, nest.settings), nest.settings, np.zeros(2), np.array(sheet.size))


def _write(items: Sequence[Item], settings: Settings, low: Floats, high: Floats) -> bytes:
    """Write items as a drawing that opens on the rectangle between two corners."""
    units = "in" if settings.units == "in" else "mm"
    code, mm_per_unit, is_r12 = _UNIT_CODES[units], MM_PER[units], settings.dxf_version == "R12"
    with _no_dates(), _no_messages():
        document = new(settings.dxf_version, units=0 if is_r12 else code)
        for layer in layers_of(items, settings):
            _add_layer(document, layer, mm_per_unit)
        model = document.modelspace()
        for item in items:
            if isinstance(item, Line):
                _add_line(model, item, mm_per_unit, settings)
            else:
                _add_text(model, item, mm_per_unit)
        _set_view(model, low / mm_per_unit, high / mm_per_unit)
        # ezdxf would add these in the order of a set, which differs from run to run.
        for kind in sorted(document.entitydb.dxf_types_in_use()):
            document.classes.add_class(kind)
        stream = io.StringIO()
        document.write(stream)
    content = stream.getvalue()
    if is_r12:  # R12 has no variable for units, but readers that know the later one honor it.
        content = content.replace("  0\nENDSEC\n", f"  9\n$INSUNITS\n 70\n{code}\n  0\nENDSEC\n", 1)
    return document.encode(content)


def _layer_name(layer: Layer) -> str:
    return layer.name.upper().replace("-", "_")


def _linetype(layer: Layer) -> str:
    return _LINETYPES.get(layer, "Continuous")


def _style_of(layer: Layer) -> dict[str, str | int]:
    """Each entity repeats its layer's style, because many cutters' programs never look at the layer table."""
    return {"layer": _layer_name(layer), "color": layer.dxf_color}


def _add_layer(document: Drawing, layer: Layer, mm_per_unit: float) -> None:
    if layer.dashes:
        steps = [(-1) ** k * dash / mm_per_unit for k, dash in enumerate(layer.dashes)]  # A gap is negative.
        document.linetypes.add(_linetype(layer), [sum(map(abs, steps)), *steps], description=layer.name)
    document.layers.add(_layer_name(layer), color=layer.dxf_color, linetype=_linetype(layer))


def _set_view(model: Modelspace, low: Floats, high: Floats) -> None:
    model.reset_extents((*low.tolist(), 0), (*high.tolist(), 0))
    zoom.window(model, low.tolist(), high.tolist())


def _add_line(model: Modelspace, item: Line, mm_per_unit: float, settings: Settings) -> None:
    style = _style_of(item.layer)
    style["linetype"] = "Continuous" if settings.ticks else _linetype(item.layer)
    points_in_mm, bulges = item.vertices()
    points = (points_in_mm / mm_per_unit).round(_DECIMALS).tolist()
    if len(points) == 2 and not any(bulges):
        model.add_line(points[0], points[1], dxfattribs=style)
        return
    if item.is_modelled and item.closed and bulges in ([1.0, 1.0], [-1.0, -1.0]):
        center = (points_in_mm.mean(axis=0) / mm_per_unit).round(_DECIMALS).tolist()
        model.add_circle(center, round(math.dist(*points_in_mm) / 2 / mm_per_unit, _DECIMALS), dxfattribs=style)
        return
    vertices = [(x, y, round(bulge, _BULGE_DECIMALS)) for (x, y), bulge in zip(points, bulges, strict=True)]
    if item.closed:  # For the cutters that ignore the closed flag, and so would drop the last edge.
        vertices.append((*points[0], 0.0))
    if settings.dxf_version == "R12":
        model.add_polyline2d(vertices, format="xyb", close=item.closed, dxfattribs=style)
    else:
        model.add_lwpolyline(vertices, format="xyb", close=item.closed, dxfattribs=style)


def _add_text(model: Modelspace, item: Text, mm_per_unit: float) -> None:
    for run in _short_runs(item):
        height, degrees = CAP_HEIGHT * run.size / mm_per_unit, math.degrees(run.angle)
        entity = model.add_text(_escape(run.text), height=height, rotation=degrees, dxfattribs=_style_of(run.layer))
        entity.set_placement((run.at / mm_per_unit).round(_DECIMALS).tolist(), align=_ALIGNMENTS[run.anchor])


def _short_runs(item: Text) -> Iterator[Text]:
    """Split text that its escapes make too long for one string. The runs follow each other on the same line."""
    if len(_escape(item.text)) <= _LONGEST_STRING:
        yield item
        return
    along = item.size * np.array([math.cos(item.angle), math.sin(item.angle)])
    rest, at = item.text, item.at - along * item.anchor * text_width(item.text)
    while rest:
        count = max(k for k in range(1, len(rest) + 1) if len(_escape(rest[:k])) <= _LONGEST_STRING)
        yield replace(item, text=rest[:count], at=at, anchor=0.0)
        rest, at = rest[count:], at + along * text_width(rest[:count])


def _escape(words: str) -> str:
    """Write text so that none of it is taken for a code of the TEXT entity, such as %%d, ^J or \\U+00B0."""
    words = re.sub(r"\\(?=[UMum]\+)", r"\\U+005C", words).replace("^", "^ ")
    words = re.sub(r"%{2,}", lambda match: "%%%" * len(match[0]), words)
    return "".join(map(_escape_letter, words))


def _escape_letter(letter: str) -> str:
    """Write a letter past Latin-1 as AutoCAD does: its UTF-16 units, in capital hexadecimal."""
    if ord(letter) < 256:
        return letter
    return "".join(f"\\U+{unit}" for unit in letter.encode("utf-16-be").hex(" ", 2).upper().split())


@contextmanager
def _no_dates() -> Iterator[None]:
    """Fix the dates and ids that ezdxf writes, so that the same part is the same file."""
    options = getattr(ezdxf, "options")  # noqa: B009 (not re-exported for type checkers)
    before, options.write_fixed_meta_data_for_testing = options.write_fixed_meta_data_for_testing, True
    try:
        yield
    finally:
        options.write_fixed_meta_data_for_testing = before


@contextmanager
def _no_messages() -> Iterator[None]:
    """ezdxf warns that R12 has no units, which we then write ourselves."""
    logger = logging.getLogger("ezdxf")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before
