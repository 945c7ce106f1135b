"""Walking through an SVG document as a browser draws it: groups, references, viewports and clips."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from ... import progress
from ...geometry.space import Floats, affine, transform_points
from ...sections.section import Section
from ..drawings.sketch import PLAIN_STROKES, Appearance, Sketch, StrokeGroup
from ..limits import MAX_DEPTH, check_count
from .clips import clip_stroke
from .document import index_by_link, link_of, tag_of
from .paint import group_of_element, group_of_shape, has_fill
from .shapes import SHAPES, rectangle, strokes_of
from .style import Cascade, Style
from .values import DIAGONAL, Unsupported, Viewport, X, Y, fit_view_box, parse_numbers, transform_of, translation

_SVG = "{http://www.w3.org/2000/svg}"
_CONTAINERS = ("g", "a", "switch", "svg", "symbol")
_TEXTS = ("text", "flowRoot")
_SKIPPED = ("image", "foreignObject", *_TEXTS)
_CLIP_TESTS_AN_ITEM = 4
"""So many tests of a stroke against a clip count as one item toward the limit on a file's size."""


@dataclass(frozen=True)
class _PaintedStroke:
    stroke: Section
    """On the page, in mm."""
    group: StrokeGroup
    is_filled: bool
    color: str


@dataclass(frozen=True)
class _Context:
    """Where and how an element is drawn."""

    matrix: Floats
    """From the element's coordinates to mm on the page."""
    viewport: Viewport
    style: Style
    group: StrokeGroup
    clip_depth: int = 0
    """How many clips deep it is: a clip is made of elements, and those may be clipped too."""


class SvgWalker:
    """Adds what an SVG document draws to a sketch."""

    def __init__(self, root: Element, cascade: Cascade, name: str, sketch: Sketch) -> None:
        self._root, self._cascade, self._name, self._sketch = root, cascade, name, sketch
        self._by_link = index_by_link(root)
        self._item_count = 0
        self._noted_clips: set[str] = set()

    def draw(self, viewport: Viewport) -> None:
        """Add every stroke. The sketch's matrix must be set. Raises Unsupported if a shown shape cannot be known."""
        for painted in self._draw_element(self._root, _Context(self._sketch.matrix, viewport, {}, PLAIN_STROKES)):
            self._sketch.add_strokes([painted.stroke], painted.group, painted.color)

    def _draw_element(self, element: Element, outer: _Context, used_size: Style | None = None) -> list[_PaintedStroke]:
        """Draw an element and all within it. If a `use` refers to it, `used_size` has any width and height of that."""
        progress.report("Reading")
        tag = tag_of(element)
        if not _is_drawn(element) or (tag == "symbol" and used_size is None):
            return []
        style = self._cascade.computed(element, outer.style)
        group = group_of_element(element, style, outer.group)
        viewport = _apply_font_size(outer.viewport, style)
        try:
            matrix = outer.matrix @ transform_of(style, viewport)
            if tag == "use":
                matrix = matrix @ _offset_of(style, viewport)
            context = _Context(matrix, viewport, style, group, outer.clip_depth)
            strokes = self._draw_content(element, context, used_size or {})
            return self._apply_clip(self._apply_clip(strokes, "clip-path", context), "mask", context)
        except Unsupported:
            if group.appearance is Appearance.INVISIBLE:
                return []
            raise

    def _draw_content(self, element: Element, context: _Context, used_size: Style) -> list[_PaintedStroke]:
        tag = tag_of(element)
        if tag in _SKIPPED:
            self._skip(element, context)
            return []
        if tag in SHAPES:
            return list(self._draw_shape(tag, context))
        if tag == "use":
            return self._draw_reference(element, context)
        if tag in ("svg", "symbol") and element is not self._root:
            return self._draw_in_viewport(element, context, used_size)
        return self._draw_children(element, context)

    def _draw_children(self, element: Element, context: _Context) -> list[_PaintedStroke]:
        children = [child for child in element if _is_drawn(child)]
        if tag_of(element) == "switch":
            children = children[:1]
        return [painted for child in children for painted in self._draw_element(child, context)]

    def _draw_shape(self, tag: str, context: _Context) -> Iterator[_PaintedStroke]:
        style = context.style
        group, is_filled = group_of_shape(tag, style, context.group), has_fill(tag, style)
        for stroke in strokes_of(tag, style, context.viewport):
            self._count(1 + len(stroke.points) if context.clip_depth else 1)
            yield _PaintedStroke(stroke.transformed(context.matrix), group, is_filled, style.get("stroke", ""))

    def _draw_reference(self, use: Element, context: _Context) -> list[_PaintedStroke]:
        if (target := self._by_link.get(link_of(use))) is None:
            self._sketch.skipped["use of a missing or outside element"] += 1
            return []
        size = {name: context.style[name] for name in ("width", "height") if name in context.style}
        return self._draw_element(target, context, size)

    def _draw_in_viewport(self, element: Element, context: _Context, used_size: Style) -> list[_PaintedStroke]:
        """Draw a symbol or a nested svg. Its viewBox is fitted into its width and height, which clip it."""
        style, outer = context.style | used_size, context.viewport
        size = outer.length(style.get("width", "100%"), X), outer.length(style.get("height", "100%"), Y)
        view_box = parse_numbers(style.get("viewBox", "")) or [0, 0, *size]
        if min(*size, *view_box[2:]) <= 0:
            return []
        placement = context.matrix @ _offset_of(style, outer)
        matrix = placement @ fit_view_box(view_box, size, style.get("preserveAspectRatio", ""))
        viewport = replace(outer, width=view_box[2], height=view_box[3])
        strokes = self._draw_children(element, replace(context, matrix=matrix, viewport=viewport))

        # A symbol that has no size is drawn round its origin, and is meant to be seen whole.
        has_edge = tag_of(element) == "svg" or any(name in style for name in ("viewBox", "width", "height"))
        if not has_edge or self._cascade.specified(element).get("overflow") in ("visible", "auto"):
            return strokes
        window = rectangle(np.zeros(2), np.array(size), np.zeros(2)).transformed(placement)
        return self._clip_to(strokes, [window], f"the edge of a nested {tag_of(element)}")

    def _apply_clip(self, strokes: list[_PaintedStroke], kind: str, context: _Context) -> list[_PaintedStroke]:
        """Apply an element's "clip-path" or its "mask". If that has no plain shape, all counts as cut through."""
        value = context.style.get(kind, "none")
        if value == "none" or not strokes:
            return strokes
        link = re.fullmatch(r"""url\(\s*["']?(.*?)["']?\s*\)""", value)
        if not link or context.clip_depth > MAX_DEPTH:
            return [_mark_cut_through(painted, f"the {kind} {value[:30]}") for painted in strokes]
        if (clip := self._by_link.get(link[1])) is None or tag_of(clip) not in ("clipPath", "mask"):
            return strokes
        shapes = self._draw_clip(clip, strokes, context)
        is_cut_itself = any(shape.group.appearance is Appearance.CLIPPED for shape in shapes)
        if is_cut_itself or (kind == "mask" and len(shapes) > 1):  # One shape of a mask may take from another.
            return [_mark_cut_through(painted, f"a {kind}") for painted in strokes]
        return self._clip_to(strokes, [replace(shape.stroke, closed=True) for shape in shapes], f"a {kind}")

    def _draw_clip(self, clip: Element, strokes: list[_PaintedStroke], context: _Context) -> list[_PaintedStroke]:
        """Return the shapes of a clipPath or a mask, placed for clipping these strokes."""
        style = self._cascade.computed(clip, {})
        matrix = context.matrix @ transform_of(style, context.viewport)
        if "objectBoundingBox" in (style.get("clipPathUnits"), style.get("maskContentUnits")):
            on_page = np.concatenate([painted.stroke.trace for painted in strokes])
            points = transform_points(on_page, np.linalg.pinv(context.matrix))
            matrix = matrix @ affine([*np.ptp(points, axis=0)[:2], 1], points.min(axis=0))
        inner = _Context(matrix, context.viewport, style, PLAIN_STROKES, context.clip_depth + 1)
        shapes = self._apply_clip(self._draw_children(clip, inner), "clip-path", replace(inner, matrix=context.matrix))
        return [shape for shape in shapes if not shape.group.appearance.is_hidden]

    def _clip_to(self, strokes: list[_PaintedStroke], clips: list[Section], clip_name: str) -> list[_PaintedStroke]:
        """Return what is seen of the strokes through these clips. The rest is kept, as clipped or invisible."""
        self._count(len(strokes) * len(clips) // _CLIP_TESTS_AN_ITEM)
        kept = []
        for painted in strokes:
            progress.report("Reading")
            seen = clip_stroke(painted.stroke, clips, painted.is_filled)
            if seen is None:
                kept.append(_mark_cut_through(painted, clip_name))
            elif not seen:
                kept.append(replace(painted, group=StrokeGroup(Appearance.INVISIBLE, f"outside {clip_name}")))
            else:
                kept += [replace(painted, stroke=stroke) for stroke in seen]
                if seen[0] is not painted.stroke and clip_name not in self._noted_clips:
                    self._noted_clips.add(clip_name)
                    self._sketch.notes.append(
                        f"{self._name}: a shape is shown only within {clip_name}, whose edge was taken."
                    )
        return kept

    def _skip(self, element: Element, context: _Context) -> None:
        tag = tag_of(element)
        self._sketch.skipped[tag] += 1
        if tag in _TEXTS and not context.group.appearance.is_hidden:
            place = np.array([_first_number(context.style.get("x", "")), _first_number(context.style.get("y", "")), 0])
            self._sketch.add_lettering("".join(element.itertext()), transform_points(place, context.matrix))

    def _count(self, items: int) -> None:
        """Count work toward the limit as it is done. Clips are named by styles, so they cannot be counted before."""
        self._item_count += items
        check_count(self._item_count, self._name)


def _is_drawn(element: Element) -> bool:
    """Tell whether a browser in English, with no extensions, would draw an element where it stands."""
    is_svg = element.tag.startswith(_SVG) or not element.tag.startswith("{")
    languages = [language.strip()[:2] for language in element.get("systemLanguage", "en").lower().split(",")]
    is_graphic = tag_of(element) in (*SHAPES, *_CONTAINERS, *_SKIPPED, "use")
    return is_svg and is_graphic and "en" in languages and "requiredExtensions" not in element.attrib


def _mark_cut_through(painted: _PaintedStroke, clip_name: str) -> _PaintedStroke:
    if painted.group.appearance >= Appearance.CLIPPED:
        return painted
    return replace(painted, group=StrokeGroup(Appearance.CLIPPED, f"cut through by {clip_name}"))


def _offset_of(style: Style, viewport: Viewport) -> Floats:
    """Return the move by an element's x and y."""
    return translation(viewport.length(style.get("x"), X), viewport.length(style.get("y"), Y))


def _first_number(text: str) -> float:
    """A text may list a place for each of its letters."""
    match = re.search(r"-?\d*\.?\d+", text)
    return float(match[0]) if match else 0.0


def _apply_font_size(viewport: Viewport, style: Style) -> Viewport:
    """A size that is relative, or a keyword, leaves `em` unknown: a length in it is then refused."""
    if "font-size" not in style:
        return viewport
    is_absolute = re.fullmatch(r"\d*\.?\d+(px|pt|pc|mm|cm|in|)", style["font-size"])
    return replace(viewport, font_size=viewport.length(style["font-size"], DIAGONAL) if is_absolute else np.nan)
