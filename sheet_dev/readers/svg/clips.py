"""What a clip path, a mask or the edge of a viewport leaves to be seen of a stroke."""

import numpy as np

from ...geometry.plane import contains, touching_segments
from ...geometry.space import Floats, distance_to_segment, size_of, successors
from ...sections.section import Section
from ..limits import thin_out

_ON_THE_EDGE = 2e-3
"""Fraction of a clip's size. A page that is fitted to a shape is rounded, and still does not cut it."""
_MOST_POINTS = 400


def clip_stroke(stroke: Section, clips: list[Section], is_filled: bool) -> list[Section] | None:
    """Return what is seen of a stroke through these closed clips, all in the XY plane.

    That is the stroke itself if a clip holds it, the clips that lie within its fill, or nothing if it is outside them.
    Returns None if a clip cuts through it, since the shape that is left is not worked out.
    """
    windows = [thin_out(clip.trace[:, :2], _MOST_POINTS) for clip in clips]
    points = thin_out(stroke.trace[:, :2], _MOST_POINTS)
    if any(_holds(window, points, stroke.closed) for window in windows):
        return [stroke]
    if is_filled and stroke.closed and all(_holds(points, window, True) for window in windows):
        return clips
    if any(_crosses(window, points, stroke.closed) or contains(window, points[:1])[0] for window in windows):
        return None
    if not is_filled:
        return []
    return [clip for clip, window in zip(clips, windows, strict=True) if contains(points, window[:1])[0]]


def _edges(points: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Return the starts and the ends of a polyline's edges."""
    return (points, successors(points)) if closed else (points[:-1], points[1:])


def _holds(polygon: Floats, points: Floats, closed: bool) -> bool:
    """Tell whether a polyline's points, and the middles of its edges, are all within a polygon or on its edge."""
    starts, ends = _edges(points, closed)
    samples = np.concatenate([points, (starts + ends) / 2])
    outside = samples[~contains(polygon, samples)]
    distances = distance_to_segment(outside[:, None], polygon, successors(polygon)).min(axis=1)
    return bool((distances <= _ON_THE_EDGE * size_of(polygon)).all())


def _crosses(polygon: Floats, points: Floats, closed: bool) -> bool:
    """Tell whether a polyline touches or crosses the edge of a polygon."""
    starts, ends = _edges(points, closed)
    pairs = touching_segments(np.concatenate([polygon, starts]), np.concatenate([successors(polygon), ends]), 0.0)
    is_of_polygon = pairs < len(polygon)
    return bool((is_of_polygon[:, 0] != is_of_polygon[:, 1]).any())
