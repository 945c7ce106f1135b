"""The strokes of SVG's shapes. svgelements reads path data."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np
import svgelements

from ...geometry.curves import arc, bezier
from ...geometry.plane import left_of
from ...geometry.space import Floats, affine, in_3d
from ...sections.section import Section, from_spans
from ...sections.shapes import rounded_rectangle
from .values import DIAGONAL, NUMBER, Unsupported, Viewport, X, Y, parse_numbers, translation

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
_DRIFT = 1e-4
"""Rounded relative steps miss a path's start by up to this fraction of its size. That is no edge."""
_CSS_WRAPPING = re.compile(r"""^path\(\s*["']|["']\s*\)$|^none$""")
"""A style sheet gives path data as path("...") or as none."""
_NOT_PATH_DATA = re.compile(r"[^-+.,\d\sMmZzLlHhVvCcSsQqTtAaEe]|^[^Mm]")


class _Path(svgelements.Path):
    """A smooth command mirrors the last handle only after a curve of its kind. svgelements would mirror either."""

    def smooth_cubic(self, *points: svgelements.Point, **_: object) -> svgelements.Path:
        return self.cubic(self._first_handle(svgelements.CubicBezier), *points)

    def smooth_quad(self, *points: svgelements.Point, **_: object) -> svgelements.Path:
        return self.quad(self._first_handle(svgelements.QuadraticBezier), *points)

    def _first_handle(self, kind: type) -> svgelements.Point:
        return self.smooth_point if isinstance(self[-1], kind) else self.current_point


def strokes_of(tag: str, style: Mapping[str, str], viewport: Viewport) -> list[Section]:
    """Return the strokes of one of the SHAPES, in the element's coordinates. A shape of no size has none.

    `style` holds its attributes too. Raises Unsupported for lengths and path data that cannot be read.
    """

    def lengths(across: str, down: str) -> Floats:
        return np.array([viewport.length(style.get(across), X), viewport.length(style.get(down), Y)])

    if tag == "path":
        return _path(style.get("d", ""))
    if tag == "line":
        return _polyline([*lengths("x1", "y1"), *lengths("x2", "y2")], closed=False)
    if tag in ("polyline", "polygon"):
        return _polyline(parse_numbers(style.get("points", "")), closed=tag == "polygon")
    if tag == "circle":
        radius = viewport.length(style.get("r"), DIAGONAL)
        return _ellipse(lengths("cx", "cy"), np.full(2, radius))
    radii = lengths("rx", "ry")
    if ("rx" in style) != ("ry" in style):  # One radius stands for both. The missing one was read as 0.
        radii[:] = radii.sum()
    if tag == "ellipse":
        return _ellipse(lengths("cx", "cy"), radii)
    size = lengths("width", "height")
    return [rectangle(lengths("x", "y"), size, radii)] if size.min() > 0 else []


def rectangle(corner: Floats, size: Floats, radii: Floats) -> Section:
    """Build an upright rectangle, whose corners are quarters of an ellipse with these two radii."""
    radii = np.minimum(radii, size / 2) if radii.min() > 0 else np.zeros(2)
    # Draw it with circular corners, and then stretch it in y.
    stretch = radii[1] / radii[0] if radii.any() else 1.0
    shape = rounded_rectangle(size[0], max(size[1] / stretch, 2 * radii[0]), radii[0])
    return shape.transformed(translation(*corner + size / 2) @ affine([1, stretch, 1]))


def _polyline(numbers: list[float], closed: bool) -> list[Section]:
    points = np.reshape(numbers[: len(numbers) // 2 * 2], (-1, 2))
    return [Section(in_3d(points), closed)] if len(points) > 1 else []


def _ellipse(center: Floats, radii: Floats) -> list[Section]:
    spans = arc(center, (radii[0], 0), (0, radii[1]), 0, math.tau)
    return [from_spans(spans, closed=True)] if radii.min() > 0 else []


def _path(data: str) -> list[Section]:
    data = _CSS_WRAPPING.sub("", data)
    if stray := _NOT_PATH_DATA.search(data):
        raise Unsupported(f"path data with {data[stray.start() : stray.start() + 20]!r} in it")
    return list(_subpaths(_Path(re.sub(NUMBER, _add_final_zero, data)))) if data else []


def _add_final_zero(number: re.Match[str]) -> str:
    """Write 10. as 10.0. Programs write it the first way, and svgelements reads only the second."""
    return re.sub(r"\.(?!\d)", ".0", number[0])


def _subpaths(path: _Path) -> Iterator[Section]:
    """Yield a stroke for each stretch of a path that ends in a close, a move or the path's end."""
    spans: list[Floats] = []
    for segment in path:
        if isinstance(segment, svgelements.Move):
            if spans:
                yield from_spans(spans, closed=False)
            spans = []
        elif isinstance(segment, svgelements.Close):
            yield _close(spans, *_spans_of(segment))
            spans = []
        else:
            spans += _spans_of(segment)
    if spans:
        yield from_spans(spans, closed=False)


def _close(spans: list[Floats], closing_line: Floats) -> Section:
    """Close a subpath with its closing line; or, if that only makes up for rounding, by moving its last point."""
    size = np.ptp(np.vstack([*spans, closing_line])[:, :2], axis=0).max()
    if spans and np.ptp(closing_line, axis=0).max() < _DRIFT * size:
        spans[-1][-1, :3] = spans[0][0, :3]
        return from_spans(spans, closed=True)
    return from_spans([*spans, closing_line], closed=True)


def _spans_of(segment: svgelements.PathSegment) -> list[Floats]:
    if not isinstance(segment, svgelements.Arc):
        return [bezier([(point.x, point.y) for point in segment])]
    if not segment.sweep:
        return [bezier([tuple(segment.start), tuple(segment.end)])]
    # The arc is center + u cos t + v sin t. Find the t at which it starts.
    tilt = float(segment.get_rotation())
    along = np.array([math.cos(tilt), math.sin(tilt)])
    u, v = segment.rx * along, segment.ry * left_of(along)
    spoke = np.array(tuple(segment.start)) - tuple(segment.center)
    start = math.atan2(spoke @ v / (v @ v), spoke @ u / (u @ u))
    return arc(tuple(segment.center), u, v, start, segment.sweep)
