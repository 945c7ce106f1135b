"""The strokes of SVG's shapes. svgelements reads path data."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import svgelements

from ...geometry.curves import arc, bezier
from ...geometry.space import Floats, affine, in_3d
from ...sections.section import Section, from_spans
from ...sections.shapes import rounded_rectangle
from .values import DIAGONAL, NUMBER, Unsupported, Viewport, X, Y, numbers_in, shift

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
_DRIFT = 1e-4
"""Rounded relative steps miss a path's start by up to this fraction of its size. That is no edge."""


class _Path(svgelements.Path):
    """A smooth command mirrors only a handle of its own kind of curve. svgelements would mirror either."""

    def smooth_cubic(self, *points: Any, **how: Any) -> Any:
        return self._smooth(svgelements.CubicBezier, self.cubic, points)

    def smooth_quad(self, *points: Any, **how: Any) -> Any:
        return self._smooth(svgelements.QuadraticBezier, self.quad, points)

    def _smooth(self, kind: type, add: Any, points: tuple[Any, ...]) -> Any:
        return add(self.smooth_point if isinstance(self[-1], kind) else self.current_point, *points)


def strokes_of(tag: str, style: Mapping[str, str], viewport: Viewport) -> list[Section]:
    """In the element's own coordinates. A shape of no size has none."""

    def pair(across: str, down: str) -> Floats:
        return np.array([viewport.length(style.get(across), X), viewport.length(style.get(down), Y)])

    if tag == "path":
        data = re.sub(r"""^path\(\s*["']|["']\s*\)$|^none$""", "", style.get("d", ""))
        if stray := re.search(r"[^-+.,\d\sMmZzLlHhVvCcSsQqTtAaEe]|^[^Mm]", data):
            raise Unsupported(f"path data with {data[stray.start() : stray.start() + 20]!r} in it")
        return list(_strokes(_Path(re.sub(NUMBER, _with_decimals, data)))) if data else []
    if tag in ("line", "polyline", "polygon"):
        numbers = [*pair("x1", "y1"), *pair("x2", "y2")] if tag == "line" else numbers_in(style.get("points", ""))
        points = np.reshape(numbers[: len(numbers) // 2 * 2], (-1, 2))
        return [Section(in_3d(points), closed=tag == "polygon")] if len(points) > 1 else []
    radii = np.full(2, viewport.length(style.get("r"), DIAGONAL)) if tag == "circle" else pair("rx", "ry")
    if tag != "circle" and ("rx" in style) != ("ry" in style):
        radii[:] = radii.sum()
    if tag != "rect":
        spans = arc(pair("cx", "cy"), (radii[0], 0), (0, radii[1]), 0, math.tau)
        return [from_spans(spans, closed=True)] if radii.min() > 0 else []
    return rectangle(pair("x", "y"), size, radii) if (size := pair("width", "height")).min() > 0 else []


def _with_decimals(number: re.Match[str]) -> str:
    """Write 10. as 10.0. Programs write it the first way, and svgelements reads only the second."""
    return re.sub(r"\.(?!\d)", ".0", number[0])


def rectangle(corner: Floats, size: Floats, radii: Floats) -> list[Section]:
    radii = np.minimum(radii, size / 2) if radii.min() > 0 else np.zeros(2)
    stretch = radii[1] / radii[0] if radii.any() else 1.0
    shape = rounded_rectangle(size[0], max(size[1] / stretch, 2 * radii[0]), radii[0])
    return [shape.transformed(shift(*corner + size / 2) @ affine([1, stretch, 1]))]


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
