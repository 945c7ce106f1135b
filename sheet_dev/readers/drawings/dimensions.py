"""Dimensions that are drawn as plain lines, and have joined the outline at its corners.

Some programs write a dimension as three lines and a text. Where its extension lines touch the part, the boundary of
all the lines runs round the dimension too:

          400
    +-------------+   the dimension line
    |             |   the extension lines
    +-------------+
    |  the part   |
    +-------------+

A part with a bend line looks just the same, and a layer's name can be anything. Two things tell them apart: the part
closes on a layer of its own, or the outer line has its own length written beside it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...geometry.space import Floats, distance_to_segment, norm, size_of, successors
from ...options.units import MM_PER
from ...sections.section import Section
from ..limits import thin_out
from .candidates import Candidate, find_candidates
from .sketch import PLAIN_STROKES, Appearance, Sketch

_SCALES = np.array([0.1, 0.2, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50, 100])
"""The usual scales of drawings, as the figure over the length that is drawn."""
_FIGURE_ROUNDING = 0.01
"""Fraction by which a figure may differ from the length of its line."""
_BESIDE = 0.3
"""A figure stands within this fraction of its line's length from the middle of the line."""
_TOUCHING = 0.02
"""An extension line starts within this fraction of the outline's size from the part."""
_SAME_AREA = 1e-4
"""Loops whose areas differ by no more than this fraction are the same loop."""

# Limits that keep the search quick in a large drawing.
_MOST_FIGURES = 200
_MOST_LAYERS = 20
_MOST_LOOPS = 5
_MOST_POINTS = 500


def find_part_within_dimensions(loop: Candidate, sketch: Sketch, turn: Floats) -> Candidate | None:
    """Find the loop that is left when what may be dimensions is taken off this one.

    `turn` lays the sketch's plane on XY, where the loop lies. Returns None if nothing suggests dimensions.
    """
    if not loop.section.closed or loop.appearance is not Appearance.PLAIN:
        return None
    if loop.section in sketch.strokes.get(PLAIN_STROKES, ()):  # It was drawn closed, so nothing has joined it.
        return None
    return _find_without_figured_lines(loop, sketch, turn) or _find_on_one_layer(loop, sketch, turn)


def _find_without_figured_lines(loop: Candidate, sketch: Sketch, turn: Floats) -> Candidate | None:
    """Leave out each line that has its length written beside it, and find what then stands in the loop's place."""
    strokes = sketch.strokes.get(PLAIN_STROKES, [])
    figured = set(_figured_strokes(strokes, sketch))
    if not figured:
        return None
    remaining = _loops_near(loop, [stroke for stroke in strokes if stroke not in figured], turn)
    if any(_is_same(other, loop) for other in remaining):
        return None
    return next((other for other in remaining if _touches_corners(other, loop)), None)


def _figured_strokes(strokes: Sequence[Section], sketch: Sketch) -> Iterator[Section]:
    """For each figure, yield the nearest open stroke that has a straight edge of that length."""
    lines = [stroke for stroke in strokes if not (stroke.closed or stroke.curves)]
    if not (lines and sketch.figures):
        return
    line_of_edge = np.repeat(np.arange(len(lines)), [line.edge_count for line in lines])
    starts = np.concatenate([line.points[:-1] for line in lines])
    ends = np.concatenate([line.points[1:] for line in lines])
    lengths, middles = norm(ends - starts), (starts + ends) / 2
    # A figure is in the drawing's own unit, at one of the scales; or else it is a true size in mm or inches.
    mm_per_figure = np.array([*(norm(sketch.matrix[:3, 0]) / _SCALES), MM_PER["mm"], MM_PER["in"]])
    for value, place in sketch.figures[:_MOST_FIGURES]:
        distances = norm(middles - place)
        near = np.flatnonzero(distances < _BESIDE * lengths)
        errors = np.abs(value * mm_per_figure / lengths[near, None] - 1).min(axis=1)
        if len(matching := near[errors < _FIGURE_ROUNDING]):
            yield lines[line_of_edge[matching[np.argmin(distances[matching])]]]


def _find_on_one_layer(loop: Candidate, sketch: Sketch, turn: Floats) -> Candidate | None:
    """If no layer draws the whole loop, find the largest that one layer closes along a stretch of it."""
    if not 1 < len(sketch.layers) <= _MOST_LAYERS:
        return None
    loops = [other for strokes in sketch.layers.values() for other in _loops_near(loop, strokes, turn)]
    if any(_is_same(other, loop) for other in loops):
        return None
    return max((other for other in loops if _has_common_edge(other, loop)), key=lambda other: other.area, default=None)


def _loops_near(loop: Candidate, strokes: list[Section], turn: Floats) -> list[Candidate]:
    """Chain these strokes, and return the largest of their loops whose boxes meet that of the given one."""
    sketch = Sketch()
    sketch.strokes[PLAIN_STROKES] = strokes
    loops, _ = find_candidates(sketch, turn, want_open=False)
    slack = _TOUCHING * size_of(loop.trace)
    low, high = loop.box[0] - slack, loop.box[1] + slack
    return [other for other in loops if (other.box[1] >= low).all() and (other.box[0] <= high).all()][:_MOST_LOOPS]


def _is_same(other: Candidate, loop: Candidate) -> bool:
    return abs(other.area - loop.area) <= _SAME_AREA * loop.area


def _touches_corners(other: Candidate, loop: Candidate) -> bool:
    """Tell the part from a hole in it: the extension lines start on the part, at two corners of the loop or more."""
    corners, slack = thin_out(loop.section.points, _MOST_POINTS), _TOUCHING * size_of(loop.trace)
    touching = corners[_distances(corners, other) <= slack]
    return len(touching) > 1 and size_of(touching) > slack


def _has_common_edge(other: Candidate, loop: Candidate) -> bool:
    trace = other.section.trace
    middles = thin_out((trace + successors(trace)) / 2, _MOST_POINTS)
    return bool(_distances(middles, loop).min() <= loop.section.resolution)


def _distances(points: Floats, loop: Candidate) -> Floats:
    """Measure from each of (k, 3) points to the loop."""
    trace = loop.section.trace
    return np.array([distance_to_segment(point, trace, successors(trace)).min() for point in points])
