"""Reading an SVG file into a sketch, and finding how long its user unit is."""

import math
import re
from xml.etree.ElementTree import Element

from ...errors import SheetDevError
from ...geometry.space import affine
from ...geometry.tolerances import DECIMAL_NOISE
from ...options.settings import Reading
from ...options.units import MM_PER
from ..drawings.sketch import USER_UNITS, Sketch
from ..text import decode
from .document import INKSCAPE, parse_document
from .style import Cascade, Style
from .values import MM_PER_UNIT, NUMBER, Unsupported, Viewport, parse_numbers
from .walk import SvgWalker

_ILLUSTRATORS_HEAD = re.compile(r'\s*<\?xml version="1.0" encoding="utf-8"\?>\s*<!-- Generator: Adobe Illustrator')
_HEAD_BYTES = 2000
"""A program names itself within so many bytes of the file's start."""
_SAME_SCALE = 1e-4
"""A user unit within this fraction of a named unit is that unit. Page sizes are rounded."""


def read_svg(data: bytes, name: str, settings: Reading) -> Sketch:
    """Read what an SVG file shows. Refuses one that is damaged, too large, or uses a feature that is not read."""
    root = parse_document(data, name)
    sketch = Sketch(rounding=DECIMAL_NOISE)
    try:
        cascade = Cascade(root, sketch.skipped)
        per_inch = _pixels_per_inch(root, decode(data[:_HEAD_BYTES]))
        viewport = _set_scale(cascade.specified(root), per_inch, name, sketch)
        if settings.file_units != "auto":
            _overrule_scale(sketch, viewport, settings.file_units)
        SvgWalker(root, cascade, name, sketch).draw(viewport)
    except SheetDevError:
        raise
    except Unsupported as feature:
        raise SheetDevError(f"{name} uses {feature}, which cannot be read. Save it as plain SVG, with paths.") from None
    except Exception as error:  # svgelements raises whatever a bad number leads to.
        raise SheetDevError(f"{name} has a shape, size or transform that cannot be read. Export it again.") from error
    return sketch


def _pixels_per_inch(root: Element, head: str) -> int:
    """Return the pixels to an inch of the program that saved the file last. Inkscape had 90 before version 0.92.

    Inkscape and Illustrator keep each other's marks, but write the first line differently.
    """
    inkscape = root.get(f"{INKSCAPE}version")
    if inkscape and not (_ILLUSTRATORS_HEAD.match(head) and root.get("x") == "0px"):
        return 90 if re.match(r"0\.([0-8]\d|9[01])", inkscape) else 96
    return 72 if "Adobe Illustrator" in head else 96


def _set_scale(style: Style, per_inch: int, name: str, sketch: Sketch) -> Viewport:
    """Set the sketch's matrix, unit and page from the root's style, and return the root's viewport.

    A user unit is the page's size over that of the viewBox. If either is missing, it is a pixel. Its y runs down.
    """
    mm_per_pixel = MM_PER["in"] / per_inch
    box_sides = parse_numbers(style.get("viewBox", ""))[2:]
    page_sides, is_in_pixels = _page_sides(style, mm_per_pixel)
    scales = [mm / side for mm, side in zip(page_sides, box_sides, strict=False) if mm > 0]
    if is_in_pixels or not scales:
        sketch.notes.append(f"{name} is measured in pixels, which were taken as {per_inch} to the inch.")
    aspect = style.get("preserveAspectRatio", "")
    if len(scales) < 2 or "none" not in aspect:  # Then x and y have the same scale.
        choose = max if "slice" in aspect else min
        scales = [choose(scales, default=mm_per_pixel)] * 2
    width, height = box_sides or [mm / mm_per_pixel for mm in page_sides]
    if width > 0 and height > 0:
        sketch.page = width * scales[0], height * scales[1]
    sketch.matrix = affine([scales[0], -scales[1], 1.0])
    units = (unit for unit, mm in MM_PER.items() if all(abs(scale / mm - 1) < _SAME_SCALE for scale in scales))
    sketch.unit = next(units, USER_UNITS)
    return Viewport(width, height, per_inch)


def _page_sides(style: Style, mm_per_pixel: float) -> tuple[list[float], bool]:
    """Return the page's width and height in mm, and whether either is in pixels. A missing or relative one is NaN."""
    sides, is_in_pixels = [], False
    for key in ("width", "height"):
        match = re.fullmatch(rf"({NUMBER})\s*([a-z]*)", style.get(key, "").lower())
        if not match:
            sides.append(math.nan)
        elif match[2] in MM_PER_UNIT:
            sides.append(float(match[1]) * MM_PER_UNIT[match[2]])
        elif match[2] in ("px", ""):
            sides.append(float(match[1]) * mm_per_pixel)
            is_in_pixels = True
        else:
            raise Unsupported(f"the page size {match[0]!r}")
    return sides, is_in_pixels


def _overrule_scale(sketch: Sketch, viewport: Viewport, unit: str) -> None:
    """Make one user unit this long, whatever the page's size says. What was assumed about pixels no longer holds."""
    mm = MM_PER[unit]
    sketch.matrix, sketch.unit = affine([mm, -mm, 1.0]), unit
    sketch.page = sketch.page and (viewport.width * mm, viewport.height * mm)
    sketch.notes.clear()
