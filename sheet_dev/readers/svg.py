"""SVG files, through svgelements."""

import io
import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import svgelements

from .. import progress
from ..errors import SheetDevError
from ..geometry.curves import arc, bezier
from ..geometry.space import Floats, affine
from ..geometry.tolerances import DECIMAL_NOISE
from ..options.settings import Reading
from ..sections.section import Section, from_spans
from .sketch import Sketch, names_an_aside
from .svg_xml import safe_tree, tag_of
from .text import decode

_MM_PER = {"mm": 1.0, "cm": 10.0, "in": 25.4, "pt": 25.4 / 72, "pc": 25.4 / 6, "q": 0.25}
_INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
_DRIFT = 1e-4
"""Rounded relative steps miss a path's start by up to this share of its size. That is no edge."""
_ASIDE_MARK = "data-sheet-dev-aside"


def read_svg(data: bytes, name: str, settings: Reading) -> Sketch:
    root = safe_tree(data, name)
    sketch = Sketch(rounding=DECIMAL_NOISE)
    try:
        per_inch = _pixels_per_inch(root, decode(data[:2000]))
        scale = _take_scale(root, per_inch, name, sketch)
        _prepare(root)
        picture = svgelements.SVG.parse(
            io.BytesIO(ElementTree.tostring(root)), reify=False, ppi=per_inch, on_error="raise"
        )
        upright = affine([scale[0], -scale[1], 1.0])  # SVG's y runs down.
        for element in picture.elements():
            if (
                isinstance(element, svgelements.Shape | svgelements.Text)
                and element.values.get("visibility") != "hidden"
            ):
                _add(element, upright, sketch)
    except Exception as error:  # svgelements raises whatever a bad number leads to.
        raise SheetDevError(f"{name} has a shape, size or transform that cannot be read. Export it again.") from error
    return sketch


def _pixels_per_inch(root: Element, head: str) -> int:
    if re.match(r"0\.([0-8]\d|9[01])", root.get(f"{_INKSCAPE}version", "")):
        return 90
    return 72 if "Adobe Illustrator" in head else 96


def _take_scale(root: Element, per_inch: int, name: str, sketch: Sketch) -> list[float]:
    """mm for each user unit, across and down. The root is left with a plain 1:1 viewport."""
    pixel = 25.4 / per_inch
    box = [float(number) for number in root.get("viewBox", "").replace(",", " ").split()][2:]
    sides = [
        re.fullmatch(r"([\d.e+-]*[\d.])\s*(mm|cm|in|pt|pc|q|px|)", root.get(key, "").strip().lower())
        for key in ("width", "height")
    ]
    scales = [
        float(side[1]) * _MM_PER.get(side[2], pixel) / size for side, size in zip(sides, box, strict=False) if side
    ]
    if not scales or any(side and side[2] not in _MM_PER for side in sides):
        sketch.notes.append(f"{name} is measured in pixels, which were taken as {per_inch} to the inch.")
    if len(scales) < 2 or root.get("preserveAspectRatio", "").strip() != "none":
        scales = [(max if "slice" in root.get("preserveAspectRatio", "") else min)(scales or [pixel])] * 2
    if box:
        root.attrib.update(width=str(box[0]), height=str(box[1]))
        sketch.page = box[0] * scales[0], box[1] * scales[1]
    return scales


def _prepare(root: Element) -> None:
    """Mark the layers that are not the part, and hide symbols until they are used."""
    for parent in list(root.iter()):
        if names_an_aside(f"{parent.get(f'{_INKSCAPE}label', '')} {parent.get('id', '')}") and tag_of(parent) == "g":
            parent.set(_ASIDE_MARK, "1")
        if symbols := [child for child in parent if tag_of(child) == "symbol"]:
            parent[:] = [child for child in parent if child not in symbols]
            ElementTree.SubElement(parent, "defs").extend(symbols)


def _add(element: Any, upright: Floats, sketch: Sketch) -> None:
    progress.report("Reading")
    t = element.transform
    matrix = upright @ affine([[t.a, t.c, 0], [t.b, t.d, 0], [0, 0, 1]], [float(t.e), float(t.f), 0])
    if isinstance(element, svgelements.Text):
        x, y, *_ = matrix @ [float(element.x), float(element.y), 0, 1]
        sketch.lettering.append((x, y))
        return
    strokes = sketch.asides if _ASIDE_MARK in element.values else sketch.strokes
    strokes += [stroke.transformed(matrix) for stroke in _strokes(element.segments(transformed=False))]


def _strokes(segments: Any) -> Iterator[Section]:
    spans: list[Floats] = []
    for segment in [*segments, None]:
        is_close = isinstance(segment, svgelements.Close)
        if segment is not None and not isinstance(segment, svgelements.Move):
            spans += _spans(segment)
            if not is_close:
                continue
        if (
            is_close
            and len(spans) > 1
            and np.ptp(spans[-1], axis=0).max() < _DRIFT * np.ptp(np.vstack(spans)[:, :2], axis=0).max()
        ):
            spans.pop()
            spans[-1][-1, :3] = spans[0][0, :3]
        if spans:
            yield from_spans(spans, closed=is_close)
        spans = []


def _spans(segment: Any) -> list[Floats]:
    if not isinstance(segment, svgelements.Arc):
        return [bezier([(point.x, point.y) for point in segment])]
    if not segment.sweep:
        return [bezier([tuple(segment.start), tuple(segment.end)])]
    turn = float(segment.get_rotation())
    along = np.array([math.cos(turn), math.sin(turn)])
    u, v = segment.rx * along, segment.ry * np.array([-along[1], along[0]])
    spoke = np.array(tuple(segment.start)) - tuple(segment.center)
    return arc(tuple(segment.center), u, v, math.atan2(spoke @ v / (v @ v), spoke @ u / (u @ u)), segment.sweep)
