"""SVG at true scale: one user unit is one millimeter, and each layer is an Inkscape layer."""

import math
from collections.abc import Sequence
from xml.sax.saxutils import escape

import numpy as np

from ...geometry.arcs import split_arc
from ...geometry.space import Floats
from ...nesting.nest import Nest, Sheet
from ...options.settings import Settings
from ...options.units import trimmed
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import Item, Line, Text, bounds, one_line
from ..drawing.palette import TEXT
from ..drawing.pattern import layers_of, pattern_drawing
from ..drawing.sheet_drawing import sheet_drawing

_MARGIN = 10.0
"""mm round a part's pattern."""
_HAIRLINE = 0.025
"""mm. Cutter software takes a line this thin for a cut, and a wider one for engraving."""
_STROKES_ACROSS = 1500
_THINNEST_STROKE, _WIDEST_STROKE = 0.1, 1.0
"""Other lines grow with the drawing, between these widths in mm, so that they show when all of it is on a screen."""
_WIDEST_ARC = math.radians(120)
"""SVG gives an arc by its radius, and near half a turn the rounding of that would move it far."""
_ANCHORS = {0.0: "start", 0.5: "middle", 1.0: "end"}


def part_bytes(part: Part, pieces: Sequence[Piece]) -> bytes:
    """Write the pattern of these pieces, on a page a little larger than it."""
    items = pattern_drawing(part, pieces)
    low, high = bounds(items)
    return _write(items, part.settings, low - _MARGIN, high + _MARGIN)


def nest_bytes(nest: Nest, sheets: Sequence[Sheet]) -> bytes:
    """Write one sheet, on a page of its size."""
    (sheet,) = sheets
    return _write(sheet_drawing(sheet, nest.settings), nest.settings, np.zeros(2), np.array(sheet.size))


def _write(items: Sequence[Item], settings: Settings, low: Floats, high: Floats) -> bytes:
    """Write items on the page between two corners. SVG's y runs down, so all is measured from the top left."""
    width, height = (_number(side) for side in high - low)
    top_left = np.array([low[0], high[1]])
    extent = (high - low).max() - 2 * _MARGIN
    stroke = _HAIRLINE if settings.cut_only else np.clip(extent / _STROKES_ACROSS, _THINNEST_STROKE, _WIDEST_STROKE)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"',
        f'  width="{width}mm" height="{height}mm" viewBox="0 0 {width} {height}">',
        f"<title>{escape(one_line(settings.name))}</title>",
    ]
    for layer in layers_of(items, settings):
        style = f'fill="none" stroke="{layer.color}" stroke-width="{_number(stroke)}" stroke-linejoin="round"'
        if layer.dashes and not settings.ticks:
            style += f' stroke-dasharray="{" ".join(map(_number, layer.dashes))}"'
        if any(isinstance(item, Text) and item.layer is layer for item in items) or layer is TEXT:
            style += ' font-family="Helvetica, Arial, sans-serif"'
        lines.append(f'<g id="{layer.name}" inkscape:groupmode="layer" inkscape:label="{layer.name}" {style}>')
        lines += [f"  {_element(item, top_left)}" for item in items if item.layer is layer]
        lines.append("</g>")
    return "\n".join([*lines, "</svg>", ""]).encode()


def _number(value: float) -> str:
    return trimmed(value, 3)


def _path(item: Line, top_left: Floats) -> str:
    left, top = top_left.tolist()

    def place(point: Floats) -> str:
        x, y = point.tolist()
        return f"{_number(x - left)},{_number(top - y)}"

    close = " Z" if item.closed else ""
    if not item.is_smooth:
        places = (f"{_number(x - left)},{_number(top - y)}" for x, y in item.points.tolist())
        return f"M {' L '.join(places)}{close}"
    first, edges = item.edges()
    steps = [f"M {place(first)}"]
    for start, end, bulge in edges:
        if bulge:
            points, sweep, radius = split_arc(start, end, bulge, _WIDEST_ARC)
            steps += [f"A {_number(radius)},{_number(radius)} 0 0 {sweep < 0:d} {place(p)}" for p in points[1:]]
        else:
            steps.append(f"L {place(end)}")
    return " ".join(steps) + close


def _element(item: Item, top_left: Floats) -> str:
    if isinstance(item, Line):
        return f'<path d="{_path(item, top_left)}"/>'
    x, y = (item.at - top_left).tolist()
    x, y = _number(x), _number(-y)
    turn = f' transform="rotate({_number(-math.degrees(item.angle))} {x} {y})"' if item.angle else ""
    return (
        f'<text x="{x}" y="{y}" font-size="{_number(item.size)}" text-anchor="{_ANCHORS[item.anchor]}" '
        f'fill="{item.layer.color}" stroke="none"{turn}>{escape(item.text)}</text>'
    )
