"""What a clip leaves of a stroke."""

import numpy as np

from ...geometry.plane import contains, touching_segments
from ...geometry.space import Floats, distance_to_segment, size_of, successors
from ...sections.section import Section

_ON_THE_EDGE = 2e-3
"""Fraction of a clip's size. A page that is fitted to a shape is rounded, and still does not cut it."""
_MOST_POINTS = 400


def left_by(clips: list[Section], stroke: Section, is_filled: bool) -> list[Section] | None:
    """The stroke, the clips that it fills, or nothing. None where it is cut through."""
    windows = [_few(clip.trace) for clip in clips]
    points = _few(stroke.trace)
    if any(_holds(window, points, stroke.closed) for window in windows):
        return [stroke]
    if is_filled and stroke.closed and all(_holds(points, window, True) for window in windows):
        return clips
    if any(_cross(window, points, stroke.closed) or contains(window, points[:1])[0] for window in windows):
        return None
    return [clip for clip, window in zip(clips, windows, strict=True) if is_filled and contains(points, window[:1])[0]]


def _few(trace: Floats) -> Floats:
    return trace[:: 1 + len(trace) // _MOST_POINTS, :2]


def _holds(window: Floats, points: Floats, closed: bool) -> bool:
    middles = (points + successors(points))[: len(points) - (not closed)] / 2
    points = np.concatenate([points, middles])
    outside = points[~contains(window, points)]
    away = distance_to_segment(outside[:, None], window, successors(window)).min(axis=1)
    return bool((away <= _ON_THE_EDGE * size_of(window)).all())


def _cross(window: Floats, points: Floats, closed: bool) -> bool:
    count = len(points) - (not closed)
    starts, ends = (
        np.concatenate([window, points[:count]]),
        np.concatenate([successors(window), successors(points)[:count]]),
    )
    return bool(((touching_segments(starts, ends, 0.0) < len(window)).sum(axis=1) == 1).any())
