"""SVG files: their scale, and what they draw."""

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
from .document import INKSCAPE, safe_tree
from .style import Style
from .values import MM_PER_UNIT, NUMBER, Unsupported, Viewport, numbers_in
from .walk import Walker

_ILLUSTRATORS_HEAD = re.compile(r'\s*<\?xml version="1.0" encoding="utf-8"\?>\s*<!-- Generator: Adobe Illustrator')


def read_svg(data: bytes, name: str, settings: Reading) -> Sketch:
    root = safe_tree(data, name)
    sketch = Sketch(rounding=DECIMAL_NOISE)
    try:
        walker = Walker(root, name, sketch)
        viewport = _take_scale(walker.cascade.own(root), _pixels_per_inch(root, decode(data[:2000])), name, sketch)
        if settings.file_units != "auto":
            _overrule_scale(sketch, viewport, settings.file_units)
        walker.draw(viewport)
    except SheetDevError:
        raise
    except Unsupported as feature:
        raise SheetDevError(f"{name} uses {feature}, which cannot be read. Save it as plain SVG, with paths.") from None
    except Exception as error:  # svgelements raises whatever a bad number leads to.
        raise SheetDevError(f"{name} has a shape, size or transform that cannot be read. Export it again.") from error
    return sketch


def _pixels_per_inch(root: Element, head: str) -> int:
    """By the program that saved it last. Each keeps the other's marks, but writes the first line in its own way."""
    inkscape = root.get(f"{INKSCAPE}version")
    if inkscape and not (_ILLUSTRATORS_HEAD.match(head) and root.get("x") == "0px"):
        return 90 if re.match(r"0\.([0-8]\d|9[01])", inkscape) else 96
    return 72 if "Adobe Illustrator" in head else 96


def _take_scale(style: Style, per_inch: int, name: str, sketch: Sketch) -> Viewport:
    """Sets the sketch's matrix from user units, whose y runs down, and returns the root's viewport."""
    pixel = 25.4 / per_inch
    box = numbers_in(style.get("viewBox", ""))[2:]
    sides = [re.fullmatch(rf"({NUMBER})\s*([a-z]*)", style.get(key, "").lower()) for key in ("width", "height")]
    if unknown := [side[0] for side in sides if side and side[2] not in (*MM_PER_UNIT, "px", "")]:
        raise Unsupported(f"the page size {unknown[0]!r}")
    lengths = [float(side[1]) * MM_PER_UNIT.get(side[2], pixel) if side else math.nan for side in sides]
    scales = [length / size for length, size in zip(lengths, box, strict=False) if length > 0]
    if not scales or any(side and side[2] not in MM_PER_UNIT for side in sides):
        sketch.notes.append(f"{name} is measured in pixels, which were taken as {per_inch} to the inch.")
    aspect = style.get("preserveAspectRatio", "")
    if len(scales) < 2 or "none" not in aspect:
        scales = [(max if "slice" in aspect else min)(scales or [pixel])] * 2
    width, height = box or [length / pixel for length in lengths]
    if width > 0 and height > 0:
        sketch.page = width * scales[0], height * scales[1]
    sketch.matrix = affine([scales[0], -scales[1], 1.0])
    sketch.unit = next((unit for unit, mm in MM_PER.items() if all(abs(s / mm - 1) < 1e-4 for s in scales)), USER_UNITS)
    return Viewport(width, height, per_inch)


def _overrule_scale(sketch: Sketch, viewport: Viewport, unit: str) -> None:
    """Make one user unit this long, whatever the page's size says. What was assumed about pixels no longer holds."""
    mm = MM_PER[unit]
    sketch.matrix, sketch.unit = affine([mm, -mm, 1.0]), unit
    sketch.page = sketch.page and (viewport.width * mm, viewport.height * mm)
    sketch.notes.clear()
