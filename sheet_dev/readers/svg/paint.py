"""Whether and how an SVG element is seen, by its style and the groups that it is in."""

import re
from xml.etree.ElementTree import Element

from ..drawings.sketch import PLAIN_STROKES, Appearance, StrokeGroup, is_annotation_name
from .document import INKSCAPE, tag_of
from .style import Style

_WHITE = re.compile(r"white|#f{3}|#f{6}|rgb\((?:\s*(?:255|100%)[\s,]*){3}\)", re.IGNORECASE)
_CLEAR = re.compile(r"none|transparent|#\w{3}0|#\w{6}00|(?:rgb|hsl)a?\((?:[^,]*,[^,]*,[^,]*,|.*/)\s*0(?:\.0*)?%?\s*\)")
"""No paint, or a color with an alpha of 0."""
_ZERO = re.compile(r"0*\.?0+[a-z%]*")
_HIDDEN_BY_STYLE = StrokeGroup(Appearance.INVISIBLE, "hidden by a style")


def group_of_element(element: Element, style: Style, outer: StrokeGroup) -> StrokeGroup:
    """Return the stroke group that an element hands on to all within it. `outer` is that of its parent."""
    if outer.appearance.is_hidden:
        return outer
    label = element.get(f"{INKSCAPE}label") or element.get("id", "")
    is_annotation = tag_of(element) == "g" and is_annotation_name(f"{label} {element.get('id', '')}")
    is_undisplayed = style.get("display") == "none" and tag_of(element) != "symbol"
    if is_undisplayed or _ZERO.fullmatch(style.get("opacity", "1")):
        if element.get(f"{INKSCAPE}groupmode") == "layer" and not is_annotation:
            return StrokeGroup(Appearance.LAYER_OFF, f"on the layer {label!r}, which is hidden")
        return _HIDDEN_BY_STYLE
    if is_annotation and outer == PLAIN_STROKES:
        return StrokeGroup(Appearance.ANNOTATION, f"in the group {label!r}")
    return outer


def group_of_shape(tag: str, style: Style, inherited: StrokeGroup) -> StrokeGroup:
    """Return the group of a shape's strokes: the one that it inherits, unless its paint says otherwise."""
    if inherited.appearance.is_hidden:
        return inherited
    if style.get("visibility") in ("hidden", "collapse"):
        return _HIDDEN_BY_STYLE
    is_edged = _is_painted(style, "stroke", "none") and not _ZERO.fullmatch(style.get("stroke-width", "1"))
    is_bare_line = tag == "line" and "stroke" not in style  # Files for cutters often give no paint at all.
    if not (is_edged or is_bare_line or has_fill(tag, style)):
        return StrokeGroup(Appearance.UNPAINTED, "neither filled nor stroked")
    if tag == "rect" and not is_edged and _WHITE.fullmatch(style.get("fill", "")):
        return StrokeGroup(Appearance.BACKDROP, "white, with no edge")
    return inherited


def has_fill(tag: str, style: Style) -> bool:
    """Tell whether a shape's inside is painted. It is black unless its style says otherwise."""
    return tag != "line" and _is_painted(style, "fill", "black")


def _is_painted(style: Style, paint: str, default: str) -> bool:
    is_clear = _CLEAR.fullmatch(style.get(paint, default).lower())
    return not (is_clear or _ZERO.fullmatch(style.get(f"{paint}-opacity", "1")))
