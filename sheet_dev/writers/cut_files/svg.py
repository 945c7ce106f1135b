"""SVG at true scale: one user unit is one millimeter, and each layer is an Inkscape layer."""

import math
from collections.abc import Sequence
from xml.sax.saxutils import escape

import numpy as np

from ...geometry.arcs import split_arc
from ...geometry.space import Floats
from ...options.settings import Settings
from ...options.units import trimmed
from ...part.part import Part
from ...part.piece import Piece
from ..drawing.items import Item, Line, Text, bounds, one_line
from ..drawing.palette import TEXT
from ..drawing.pattern import layers_of, pattern_drawing

_MARGIN = 10.0
_WIDEST_ARC = math.radians(120)
"""SVG gives an arc by its radius, and near half a turn the rounding of that would move it far."""
_ANCHORS = {0.0: "start", 0.5: "middle", 1.0: "end"}


def svg_bytes(development: Part, pieces: Sequence[Piece]) -> bytes:
    items = pattern_drawing(development, pieces)
    return svg_of(items, development.settings, np.array(bounds(items)) + [[-_MARGIN], [_MARGIN]])


def svg_of(items: Sequence[Item], settings: Settings, page: Floats) -> bytes:
    low, high = page
    width, height = (_number(side) for side in high - low)
    top_left = np.array([low[0], high[1]])
    # Cutter software takes a hairline for a cut, and a wider one for engraving.
    stroke = 0.025 if settings.cut_only else np.clip(((high - low).max() - 2 * _MARGIN) / 1500, 0.1, 1.0)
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

    if not item.is_smooth:
        places = (f"{_number(x - left)},{_number(top - y)}" for x, y in item.points.tolist())
        return f"M {' L '.join(places)}{' Z' * item.closed}"
    first, edges = item.edges()
    steps = [f"M {place(first)}"]
    for start, end, bulge in edges:
        if bulge:
            points, sweep, radius = split_arc(start, end, bulge, _WIDEST_ARC)
            steps += [f"A {_number(radius)},{_number(radius)} 0 0 {sweep < 0:d} {place(p)}" for p in points[1:]]
        else:
            steps.append(f"L {place(end)}")
    return " ".join(steps + ["Z"] * item.closed)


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
