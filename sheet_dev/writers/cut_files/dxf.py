"""DXF for cutters, through ezdxf. It is in inches if those are the units, and otherwise always in mm."""

import io
import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import ezdxf
import numpy as np
from ezdxf import zoom
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from ...geometry.space import Floats
from ...options.settings import Settings
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import CAP_HEIGHT, Item, Line, Text, bounds, text_width
from ..drawing.palette import BEND_DOWN, BEND_UP, GUIDE, SEAM, Layer
from ..drawing.pattern import layers_of, pattern_drawing

_INCHES, _MILLIMETERS = 1, 4
_LINETYPES = {BEND_UP: "DASHED", BEND_DOWN: "DASHDOT", GUIDE: "DOT", SEAM: "HIDDEN"}
_LONGEST_STRING = 255
_ALIGNMENTS = {0.0: TextEntityAlignment.LEFT, 0.5: TextEntityAlignment.CENTER, 1.0: TextEntityAlignment.RIGHT}


def dxf_bytes(development: Part, pieces: Sequence[Piece]) -> bytes:
    items = pattern_drawing(development, pieces)
    return dxf_of(items, development.settings, np.array(bounds(items)))


def dxf_of(items: Sequence[Item], settings: Settings, page: Floats) -> bytes:
    code, mm_per_unit = (_INCHES, 25.4) if settings.units == "in" else (_MILLIMETERS, 1.0)
    is_r12 = settings.dxf_version == "R12"
    with _no_dates(), _no_messages():
        document = new(settings.dxf_version, units=0 if is_r12 else code)
        for layer in layers_of(items, settings):
            if layer.dashes:
                steps = [(-1) ** k * dash / mm_per_unit for k, dash in enumerate(layer.dashes)]
                document.linetypes.add(_linetype(layer), [sum(map(abs, steps)), *steps], description=layer.name)
            document.layers.add(_name(layer), color=layer.dxf_color, linetype=_linetype(layer))
        model = document.modelspace()
        for item in items:
            # On the entity too: many cutters' programs never look at the layer table.
            style: dict[str, Any] = {"layer": _name(item.layer), "color": item.layer.dxf_color}
            if isinstance(item, Line):
                style["linetype"] = "Continuous" if settings.ticks else _linetype(item.layer)
                _add_line(model, item, mm_per_unit, is_r12, style)
            else:
                for run in _short_runs(item):
                    height, turn = CAP_HEIGHT * run.size / mm_per_unit, math.degrees(run.angle)
                    entity = model.add_text(_literal(run.text), height=height, rotation=turn, dxfattribs=style)
                    entity.set_placement((run.at / mm_per_unit).round(6).tolist(), align=_ALIGNMENTS[run.anchor])
        low, high = ((corner / mm_per_unit).tolist() for corner in page)
        model.reset_extents((*low, 0), (*high, 0))
        zoom.window(model, low, high)
        # ezdxf would add these in the order of a set, which differs from run to run.
        for kind in sorted(document.entitydb.dxf_types_in_use()):
            document.classes.add_class(kind)
        stream = io.StringIO()
        document.write(stream)
    content = stream.getvalue()
    if is_r12:  # R12 has no variable for units, but readers that know the later one honor it.
        content = content.replace("  0\nENDSEC\n", f"  9\n$INSUNITS\n 70\n{code}\n  0\nENDSEC\n", 1)
    return document.encode(content)


def _name(layer: Layer) -> str:
    return layer.name.upper().replace("-", "_")


def _linetype(layer: Layer) -> str:
    return _LINETYPES.get(layer, "Continuous")


def _add_line(model: Any, item: Line, mm_per_unit: float, is_r12: bool, style: dict[str, Any]) -> None:
    points, bulges = item.vertices()
    rows = [(*point, bulge) for point, bulge in zip((points / mm_per_unit).round(6).tolist(), bulges, strict=True)]
    if len(rows) == 2 and not any(bulges):
        model.add_line(rows[0][:2], rows[1][:2], dxfattribs=style)
    else:
        # The first point is repeated for the cutters that ignore the closed flag and drop the last edge.
        add = model.add_polyline2d if is_r12 else model.add_lwpolyline
        rows = [(x, y, round(bulge, 10)) for x, y, bulge in rows] + [(*rows[0][:2], 0.0)] * item.closed
        add(rows, format="xyb", close=item.closed, dxfattribs=style)


def _short_runs(item: Text) -> Iterator[Text]:
    """Escapes can make a name too long for one string. The rest follows on the same line."""
    if len(_literal(item.text)) <= _LONGEST_STRING:
        yield item
        return
    along = item.size * np.array([math.cos(item.angle), math.sin(item.angle)])
    rest, at = item.text, item.at - along * item.anchor * text_width(item.text)
    while rest:
        count = max(k for k in range(1, len(rest) + 1) if len(_literal(rest[:k])) <= _LONGEST_STRING)
        yield replace(item, text=rest[:count], at=at, anchor=0.0)
        rest, at = rest[count:], at + along * text_width(rest[:count])


def _literal(words: str) -> str:
    """Text that TEXT's own codes (%%d, ^J, \\U+00B0) cannot act on."""
    words = re.sub(r"\\(?=[UMum]\+)", r"\\U+005C", words).replace("^", "^ ")
    words = re.sub(r"%{2,}", lambda match: "%%%" * len(match[0]), words)
    # Past Latin-1, as AutoCAD writes it: UTF-16 units in capital hexadecimal.
    units = (c if ord(c) < 256 else "\\U+" + c.encode("utf-16-be").hex(" ", 2).upper() for c in words)
    return "".join(unit.replace(" ", "\\U+") if len(unit) > 1 else unit for unit in units)


@contextmanager
def _no_dates() -> Iterator[None]:
    """Fixed dates and ids, so that the same part is the same file."""
    options: Any = getattr(ezdxf, "options")  # noqa: B009 (not re-exported for type checkers)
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
