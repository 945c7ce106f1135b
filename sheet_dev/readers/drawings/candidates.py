"""The loops and open chains that a drawing's strokes make, seen square to its plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.space import Floats, affine, area_vector, cross, norm, principal_axes, size_of, unit
from ...sections.section import Section
from .chaining import chain_strokes
from .gaps import Gap, close_gaps
from .sketch import Appearance, Sketch, StrokeGroup

_LEVEL = 1e-6
"""Points whose heights differ by no more than this fraction of their size are drawn on XY."""
_IN_ONE_PLANE = 1e-4
"""Points that leave a plane by no more than this fraction of their size are in it, and were only rounded."""
_NO_TILT = 1e-9
"""Radians. A plane that is tilted by less needs no turning."""
_TOWARD_VIEWER = (1e-4, -1e-2, 1)
"""A plane is seen from above; if it is upright, from the front; and if that is edge on too, from the right."""
_SAME_LOOP = 2e-3
"""Fraction of its size by which the edge of a hatch may differ from the loop that it fills."""
_SAME_POINT_DECIMALS = 6
"""Of a mm. Candidates whose points agree to so many decimals are one thing drawn twice."""
_MOST_COMPARED = 200
"""Only this many of the largest loops are compared in pairs."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A loop or an open chain that might be the outline. It has been turned to lie on XY, and is in mm."""

    section: Section
    group: StrokeGroup
    gaps: tuple[Gap, ...] = ()

    @property
    def appearance(self) -> Appearance:
        return self.group.appearance

    @property
    def trace(self) -> Floats:
        """(k, 2) points along it."""
        return self.section.trace[:, :2]

    @cached_property
    def box(self) -> Floats:
        """(2, 2): the lower left and the upper right corner of its bounding box."""
        return np.array([self.trace.min(axis=0), self.trace.max(axis=0)])

    @property
    def sides(self) -> Floats:
        """The width and the height of its box."""
        return self.box[1] - self.box[0]

    @property
    def center(self) -> Floats:
        """The middle of its box."""
        return self.box.mean(axis=0)

    @cached_property
    def area(self) -> float:
        """An open chain counts as closed by a straight line."""
        return float(norm(area_vector(self.section.trace)))

    @cached_property
    def length(self) -> float:
        """From the first point of its trace to the last."""
        return float(norm(np.diff(self.section.trace, axis=0)).sum())


def is_level(points: Floats) -> bool:
    """Tell whether (k, 3) points are all at one height."""
    return bool(np.ptp(points[:, 2]) <= _LEVEL * size_of(points))


def is_in_plane(points: Floats, normal: Floats) -> bool:
    """Tell whether (k, 3) points lie in one plane with this unit normal."""
    return bool(np.ptp(points @ normal) <= _IN_ONE_PLANE * size_of(points))


def turn_onto_xy(sketch: Sketch) -> Floats:
    """Return the 4 x 4 turn that lays a drawing's plane on XY. If it has several planes, the largest loop's counts."""
    strokes = [stroke for grouped in sketch.strokes.values() for stroke in grouped]
    points = np.concatenate([np.zeros((0, 3)), *(stroke.trace for stroke in strokes)])
    if len(points) < 3 or is_level(points):
        return np.eye(4)
    normal = principal_axes(points)[2]
    if not is_in_plane(points, normal):
        areas = (area_vector(loop.trace) for loop in chain_strokes(strokes))
        normal = unit(max(areas, key=norm, default=np.zeros(3)))
    return turn_to_face(normal)


def turn_to_face(normal: Floats) -> Floats:
    """Return the 4 x 4 turn that lays a plane with this unit normal on XY, the way up that CAD programs show it.

    The normal's sign does not matter. What was level in the plane comes to lie along X.
    """
    if norm(normal[:2]) < _NO_TILT:
        return np.eye(4)
    normal = normal * np.sign(normal @ _TOWARD_VIEWER)
    across = unit(cross(np.array([0.0, 0.0, 1.0]), normal))
    return affine(np.array([across, cross(normal, across), normal]))


def find_candidates(sketch: Sketch, turn: Floats, want_open: bool) -> tuple[list[Candidate], list[Candidate]]:
    """Turn a sketch's strokes onto XY and join them. Returns the loops from the largest, and chains from the longest.

    What was drawn twice comes once, in its likeliest appearance. With `want_open`, no gap is closed to make a loop.
    """
    found: dict[tuple[object, ...], Candidate] = {}
    is_turned = not (turn == np.eye(4)).all()
    for group in sorted(sketch.strokes, key=lambda group: group.appearance):
        strokes = sketch.strokes[group]
        if is_turned:
            strokes = [stroke.transformed(turn) for stroke in strokes]
        for candidate in _join_group(strokes, group, want_open):
            found.setdefault(_identity(candidate.section), candidate)
    loops = [candidate for candidate in found.values() if candidate.section.closed and candidate.area]
    chains = [candidate for candidate in found.values() if not candidate.section.closed]
    loops.sort(key=lambda loop: -loop.area)
    chains.sort(key=lambda chain: -chain.length)
    return _drop_fills_of_shown_loops(loops), chains


def _join_group(strokes: list[Section], group: StrokeGroup, want_open: bool) -> list[Candidate]:
    sections = [section for section in chain_strokes(strokes) if size_of(section.trace) > 0]
    runs = close_gaps([section for section in sections if not section.closed], may_close=not want_open)
    loops = [Candidate(section, group) for section in sections if section.closed]
    return loops + [Candidate(run.section, group, run.gaps) for run in runs]


def _identity(section: Section) -> tuple[object, ...]:
    """Return a key that does not depend on where a section starts, or which way it runs."""
    coordinates = np.sort(section.trace, axis=0).round(_SAME_POINT_DECIMALS)
    return section.closed, len(section.trace), *coordinates.ravel().tolist()


def _drop_fills_of_shown_loops(loops: list[Candidate]) -> list[Candidate]:
    """Leave out each hatch's edge or hidden loop that only repeats a loop that is shown."""
    shown = [loop for loop in loops if loop.appearance.is_shown_shape][:_MOST_COMPARED]
    others = [loop for loop in loops[:_MOST_COMPARED] if loop not in shown]
    repeats = {other for other in others if any(_are_alike(other, loop) for loop in shown)}
    return [loop for loop in loops if loop not in repeats]


def _are_alike(one: Candidate, other: Candidate) -> bool:
    return bool(
        abs(one.area - other.area) <= 2 * _SAME_LOOP * one.area
        and np.abs(one.box - other.box).max() <= _SAME_LOOP * one.sides.max()
    )
