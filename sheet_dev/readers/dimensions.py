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

from ..geometry.space import Floats, distance_to_segment, norm, size_of, successors, transformed
from ..options.units import MM_PER
from ..sections.section import Section
from .candidates import Candidate, candidates_of
from .sketch import Kind, Sketch, Standing

_SCALES = np.array([0.1, 0.2, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50, 100])
"""The usual scales of drawings, as the figure over the length that is drawn."""
_FIGURE_ROUNDING = 0.01
_BESIDE = 0.3
"""A figure stands within this fraction of its line's length from the middle of the line."""
_TOUCHING = 0.02
"""An extension line starts within this fraction of the outline's size from the part."""
_SAME_AREA = 1e-4
_MOST_FIGURES = 200
_MOST_LAYERS = 20
_MOST_POINTS = 500


def part_within_dimensions(loop: Candidate, sketch: Sketch, turn: Floats) -> Candidate | None:
    """Find the loop that is left when what may be dimensions is taken off this one.

    `turn` lays the sketch's plane on XY, where the loop lies. Returns None if nothing suggests dimensions.
    """
    if not loop.section.closed or loop.standing is not Standing.DRAWN:
        return None
    return _without_figured_lines(loop, sketch, turn) or _on_one_layer(loop, sketch, turn)


def _without_figured_lines(loop: Candidate, sketch: Sketch, turn: Floats) -> Candidate | None:
    """Leave out each line that has its length written beside it, and see whether a smaller loop is left."""
    strokes = sketch.strokes[Kind()]
    figured = set(_figured_strokes(strokes, sketch))
    if not figured:
        return None
    inner = _largest_within(loop, [stroke for stroke in strokes if stroke not in figured], turn)
    if inner is None or _is_same(inner, loop):
        return None
    # A hole is left too, but the part is where the extension lines start.
    corners = _thinned(loop.section.points)
    touching = corners[_distances(corners, inner) <= _TOUCHING * size_of(loop.trace)]
    return inner if len(touching) > 1 and size_of(touching) > _TOUCHING * size_of(loop.trace) else None


def _figured_strokes(strokes: Sequence[Section], sketch: Sketch) -> Iterator[Section]:
    """For each figure, yield the nearest open stroke that has a straight edge of that length."""
    lines = [stroke for stroke in strokes if not (stroke.closed or stroke.curves)]
    if not (lines and sketch.figures):
        return
    owners = np.repeat(np.arange(len(lines)), [line.edge_count for line in lines])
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
            yield lines[owners[matching[np.argmin(distances[matching])]]]


def _on_one_layer(loop: Candidate, sketch: Sketch, turn: Floats) -> Candidate | None:
    """If no layer draws the whole loop, find the largest that one layer closes along a part of it."""
    if not 1 < len(sketch.layers) <= _MOST_LAYERS:
        return None
    loops = [inner for strokes in sketch.layers.values() if (inner := _largest_within(loop, strokes, turn))]
    if any(_is_same(inner, loop) for inner in loops):
        return None
    return max((inner for inner in loops if _shares_an_edge(inner, loop)), key=lambda inner: inner.area, default=None)


def _largest_within(loop: Candidate, strokes: Sequence[Section], turn: Floats) -> Candidate | None:
    """Find the largest loop that these strokes make within the box round the given one."""
    slack = _TOUCHING * size_of(loop.trace)
    sketch = Sketch()
    for stroke in strokes:
        points = transformed(stroke.points, turn)[:, :2]
        if ((points >= loop.box[0] - slack) & (points <= loop.box[1] + slack)).all():
            sketch.strokes[Kind()].append(stroke)
    loops, _ = candidates_of(sketch, turn, want_open=False)
    return loops[0] if loops else None


def _is_same(inner: Candidate, loop: Candidate) -> bool:
    return inner.area >= loop.area * (1 - _SAME_AREA)


def _shares_an_edge(inner: Candidate, loop: Candidate) -> bool:
    trace = inner.section.trace
    middles = _thinned((trace + successors(trace)) / 2)
    return bool(_distances(middles, loop).min() <= loop.section.reach)


def _distances(points: Floats, loop: Candidate) -> Floats:
    """Measure from each of (k, 3) points to the loop."""
    trace = loop.section.trace
    return np.array([distance_to_segment(point, trace, successors(trace)).min() for point in points])


def _thinned(points: Floats) -> Floats:
    return points[:: 1 + len(points) // _MOST_POINTS]
