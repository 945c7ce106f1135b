"""An SVG document, walked as a browser draws it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from ... import progress
from ...geometry.space import Floats, affine, transformed
from ...sections.section import Section
from ..drawings.sketch import Kind, Sketch, Standing, names_an_aside
from ..limits import MAX_DEPTH, check_count
from .clips import left_by
from .document import INKSCAPE, by_link, link_of, tag_of
from .shapes import SHAPES, rectangle, strokes_of
from .style import Cascade, Style
from .values import DIAGONAL, Unsupported, Viewport, X, Y, fitted, numbers_in, shift, transform_of

_SVG = "{http://www.w3.org/2000/svg}"
_GROUPS = ("g", "a", "switch", "svg", "symbol")
_NOT_SHOWN = ("image", "foreignObject", "text", "flowRoot")
_WHITE = re.compile(r"white|#f{3}|#f{6}|rgb\((?:\s*(?:255|100%)[\s,]*){3}\)", re.IGNORECASE)
_CLEAR = re.compile(r"none|transparent|#\w{3}0|#\w{6}00|(?:rgb|hsl)a?\((?:[^,]*,[^,]*,[^,]*,|.*/)\s*0(?:\.0*)?%?\s*\)")
_ZERO = re.compile(r"0*\.?0+[a-z%]*")


@dataclass(frozen=True)
class _Mark:
    stroke: Section
    """On the page, in mm."""
    kind: Kind
    is_filled: bool
    color: str


@dataclass(frozen=True)
class _State:
    matrix: Floats
    viewport: Viewport
    style: Style
    kind: Kind
    clips_deep: int = 0


class Walker:
    def __init__(self, root: Element, name: str, sketch: Sketch) -> None:
        self._root, self._name, self._sketch = root, name, sketch
        self._by_link, self.cascade = by_link(root), Cascade(root, sketch.skipped)
        self._items = 0

    def draw(self, viewport: Viewport) -> None:
        for mark in self._marks(self._root, _State(self._sketch.matrix, viewport, {}, Kind())):
            self._sketch.add_strokes([mark.stroke], mark.kind, mark.color)

    def _marks(self, element: Element, outer: _State, use: Style | None = None) -> list[_Mark]:
        """`use` has the size that a symbol or an svg is shown at."""
        progress.report("Reading")
        tag = tag_of(element)
        if not _may_draw(element) or (tag == "symbol" and use is None):
            return []
        style = self.cascade.computed(element, outer.style)
        state = replace(
            outer, style=style, kind=_kind_of(element, style, outer.kind), viewport=_with_font(outer.viewport, style)
        )
        try:
            state = replace(state, matrix=outer.matrix @ transform_of(style, state.viewport))
            if tag in _NOT_SHOWN:
                self._skip(element, state)
                return []
            if tag in SHAPES:
                marks = list(self._shape(tag, state))
            elif tag == "use":
                x, y = _corner(style, state.viewport)
                state = replace(state, matrix=state.matrix @ shift(x, y))
                marks = self._used(element, state)
            elif tag in ("svg", "symbol") and element is not self._root:
                marks = self._in_viewport(element, state, use or {})
            else:
                marks = self._children(element, state)
            for name in ("clip-path", "mask"):
                marks = self._clipped(marks, name, state)
        except Unsupported:
            if state.kind.standing is not Standing.UNSEEN:
                raise
            return []
        return marks

    def _children(self, element: Element, state: _State) -> list[_Mark]:
        children = [child for child in element if _may_draw(child)][: 1 if tag_of(element) == "switch" else None]
        return [mark for child in children for mark in self._marks(child, state)]

    def _shape(self, tag: str, state: _State) -> Iterator[_Mark]:
        style, kind = state.style, state.kind
        is_filled = tag != "line" and _is_painted(style, "fill", "black")
        is_bare_line = tag == "line" and "stroke" not in style  # Files for cutters often give no paint at all.
        is_edged = _is_painted(style, "stroke", "none") and not _ZERO.fullmatch(style.get("stroke-width", "1"))
        if kind.standing.value < Standing.UNSEEN.value:
            if style.get("visibility") in ("hidden", "collapse"):
                kind = Kind(Standing.UNSEEN, "hidden by a style")
            elif not (is_filled or is_edged or is_bare_line):
                kind = Kind(Standing.UNPAINTED, "neither filled nor stroked")
            elif tag == "rect" and not is_edged and _WHITE.fullmatch(style.get("fill", "")):
                kind = Kind(Standing.BACKDROP, "white, with no edge")
        for stroke in strokes_of(tag, style, state.viewport):
            self._count(1 + len(stroke.points) * (state.clips_deep > 0))
            yield _Mark(stroke.transformed(state.matrix), kind, is_filled, style.get("stroke", ""))

    def _used(self, element: Element, state: _State) -> list[_Mark]:
        if (target := self._by_link.get(link_of(element))) is None:
            self._sketch.skipped["use of a missing or outside element"] += 1
            return []
        return self._marks(
            target, state, {name: state.style[name] for name in ("width", "height") if name in state.style}
        )

    def _in_viewport(self, element: Element, state: _State, use: Style) -> list[_Mark]:
        style, outer = state.style | use, state.viewport
        size = outer.length(style.get("width", "100%"), X), outer.length(style.get("height", "100%"), Y)
        box = numbers_in(style.get("viewBox", "")) or [0, 0, *size]
        if min(*size, *box[2:]) <= 0:
            return []
        matrix = state.matrix @ shift(*_corner(style, outer))
        inner = matrix @ fitted(box, size, style.get("preserveAspectRatio", ""))
        marks = self._children(
            element, replace(state, matrix=inner, viewport=replace(outer, width=box[2], height=box[3]))
        )
        # A symbol with no size of its own is drawn round its origin, and is meant to be seen whole.
        is_sized = any(name in style for name in ("viewBox", "width", "height"))
        if self.cascade.own(element).get("overflow") in ("visible", "auto") or not (
            is_sized or tag_of(element) == "svg"
        ):
            return marks
        window = rectangle(np.zeros(2), np.array(size), np.zeros(2))[0].transformed(matrix)
        return self._cut(marks, [window], f"the edge of a nested {tag_of(element)}")

    def _clipped(self, marks: list[_Mark], name: str, state: _State) -> list[_Mark]:
        value = state.style.get(name, "none")
        if value == "none" or not marks:
            return marks
        link = re.fullmatch(r"""url\(\s*["']?(.*?)["']?\s*\)""", value)
        if not link or state.clips_deep > MAX_DEPTH:
            return [_cut_through(mark, f"the {name} {value[:30]}") for mark in marks]
        if (clip := self._by_link.get(link[1])) is None or tag_of(clip) not in ("clipPath", "mask"):
            return marks
        style = self.cascade.computed(clip, {})
        matrix = state.matrix @ transform_of(style, state.viewport)
        if "objectBoundingBox" in (style.get("clipPathUnits"), style.get("maskContentUnits")):
            points = transformed(np.concatenate([mark.stroke.trace for mark in marks]), np.linalg.pinv(state.matrix))
            matrix = matrix @ affine([*np.ptp(points, axis=0)[:2], 1], points.min(axis=0))
        inner = _State(matrix, state.viewport, style, Kind(), state.clips_deep + 1)
        shapes = self._clipped(self._children(clip, inner), "clip-path", replace(inner, matrix=state.matrix))
        shapes = [shape for shape in shapes if shape.kind.standing.value < Standing.UNSEEN.value]
        if any(shape.kind.standing is Standing.CLIPPED for shape in shapes) or (name == "mask" and len(shapes) > 1):
            return [_cut_through(mark, f"a {name}") for mark in marks]
        return self._cut(marks, [replace(shape.stroke, closed=True) for shape in shapes], f"a {name}")

    def _cut(self, marks: list[_Mark], clips: list[Section], by: str) -> list[_Mark]:
        self._count(len(marks) * len(clips) // 4)
        kept = []
        for mark in marks:
            progress.report("Reading")
            left = left_by(clips, mark.stroke, mark.is_filled)
            kept += [_cut_through(mark, by)] if left is None else [replace(mark, stroke=stroke) for stroke in left]
            if left == []:
                kept.append(replace(mark, kind=Kind(Standing.UNSEEN, f"outside {by}")))
            elif (
                left
                and left[0] is not mark.stroke
                and (note := f"{self._name}: a shape is shown only within {by}, whose edge was taken.")
                not in self._sketch.notes
            ):
                self._sketch.notes.append(note)
        return kept

    def _skip(self, element: Element, state: _State) -> None:
        tag = tag_of(element)
        self._sketch.skipped[tag] += 1
        if tag in ("text", "flowRoot") and state.kind.standing.value < Standing.UNSEEN.value:
            x, y = (float([*re.findall(r"-?\d*\.?\d+", state.style.get(axis, "")), 0][0]) for axis in "xy")
            self._sketch.add_lettering("".join(element.itertext()), transformed(np.array([x, y, 0]), state.matrix))

    def _count(self, items: int) -> None:
        """Clips are named by styles, so they cannot be counted beforehand."""
        self._items += items
        check_count(self._items, self._name)


def _may_draw(element: Element) -> bool:
    """As a browser in English with no extensions decides."""
    is_svg = element.tag.startswith(_SVG) or not element.tag.startswith("{")
    languages = [each.strip()[:2] for each in element.get("systemLanguage", "en").lower().split(",")]
    is_drawing = tag_of(element) in (*SHAPES, *_GROUPS, *_NOT_SHOWN, "use")
    return is_svg and is_drawing and "en" in languages and "requiredExtensions" not in element.attrib


def _kind_of(element: Element, style: Style, outer: Kind) -> Kind:
    if outer.standing.value >= Standing.UNSEEN.value:
        return outer
    label = element.get(f"{INKSCAPE}label") or element.get("id", "")
    is_aside = tag_of(element) == "g" and names_an_aside(f"{label} {element.get('id', '')}")
    if (style.get("display") == "none" and tag_of(element) != "symbol") or _ZERO.fullmatch(style.get("opacity", "1")):
        if element.get(f"{INKSCAPE}groupmode") == "layer" and not is_aside:
            return Kind(Standing.OFF, f"on the layer {label!r}, which is hidden")
        return Kind(Standing.UNSEEN, "hidden by a style")
    return Kind(Standing.NAMED, f"in the group {label!r}") if is_aside and outer == Kind() else outer


def _is_painted(style: Style, paint: str, default: str) -> bool:
    return not (
        _CLEAR.fullmatch(style.get(paint, default).lower()) or _ZERO.fullmatch(style.get(f"{paint}-opacity", "1"))
    )


def _cut_through(mark: _Mark, by: str) -> _Mark:
    is_shown = mark.kind.standing.value < Standing.CLIPPED.value
    return replace(mark, kind=Kind(Standing.CLIPPED, f"cut through by {by}")) if is_shown else mark


def _corner(style: Style, viewport: Viewport) -> tuple[float, float]:
    return viewport.length(style.get("x"), X), viewport.length(style.get("y"), Y)


def _with_font(viewport: Viewport, style: Style) -> Viewport:
    """A size that is relative, or a keyword, leaves `em` unknown: a length in it is then refused."""
    if "font-size" not in style:
        return viewport
    is_absolute = re.fullmatch(r"\d*\.?\d+(px|pt|pc|mm|cm|in|)", style["font-size"])
    return replace(viewport, font_size=viewport.length(style["font-size"], DIAGONAL) if is_absolute else np.nan)
