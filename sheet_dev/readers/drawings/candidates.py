"""The loops and chains that a drawing's strokes make, seen square to its plane."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.space import Floats, affine, area_vector, cross, norm, principal_axes, size_of, unit
from ...sections.section import Section
from .chaining import chain
from .gaps import Mended, close_gaps
from .sketch import Kind, Sketch, Standing

_SAME_LOOP = 2e-3
_MOST_COMPARED = 200


@dataclass(frozen=True, eq=False)
class Candidate:
    section: Section
    kind: Kind
    gaps: tuple[tuple[float, Floats], ...] = ()
    """The width and the place of each gap that was closed."""

    @property
    def standing(self) -> Standing:
        return self.kind.standing

    @property
    def trace(self) -> Floats:
        return self.section.trace[:, :2]

    @cached_property
    def box(self) -> Floats:
        return np.array([self.trace.min(axis=0), self.trace.max(axis=0)])

    @cached_property
    def area(self) -> float:
        return float(norm(area_vector(self.section.trace)))

    @cached_property
    def length(self) -> float:
        return float(norm(np.diff(self.section.trace, axis=0)).sum())


def facing_turn(sketch: Sketch) -> Floats:
    """The 4 x 4 turn that lays the drawing's plane on XY. Where it has several, the largest loop's counts."""
    strokes = [stroke for each in sketch.strokes.values() for stroke in each]
    points = np.concatenate([np.zeros((0, 3)), *(stroke.trace for stroke in strokes)])
    if len(points) < 3 or np.ptp(points[:, 2]) <= 1e-6 * size_of(points):
        return np.eye(4)
    normal = principal_axes(points)[2]
    if np.ptp(points @ normal) > 1e-4 * size_of(points):
        normal = unit(max((area_vector(loop.trace) for loop in chain(strokes)), key=norm, default=np.zeros(3)))
    return turn_to_face(normal)


def turn_to_face(normal: Floats) -> Floats:
    """Seen from above, or an upright plane from the front or the right, as CAD programs show them."""
    if norm(normal[:2]) < 1e-9:
        return np.eye(4)
    normal = normal * np.sign(normal @ (1e-4, -1e-2, 1))
    across = unit(cross(np.array([0.0, 0.0, 1.0]), normal))
    return affine(np.array([across, cross(normal, across), normal]))


def candidates_of(sketch: Sketch, turn: Floats, want_open: bool) -> tuple[list[Candidate], list[Candidate]]:
    """The loops from the largest, and the open chains from the longest. What was drawn twice comes once."""
    found: dict[tuple[object, ...], Candidate] = {}
    for kind in sorted(sketch.strokes, key=lambda kind: kind.standing.value):
        strokes = sketch.strokes[kind]
        strokes = strokes if (turn == np.eye(4)).all() else [stroke.transformed(turn) for stroke in strokes]
        sections = [section for section in chain(strokes) if size_of(section.trace) > 0]
        mended = close_gaps([section for section in sections if not section.closed], may_close=not want_open)
        for each in (*(Mended(section) for section in sections if section.closed), *mended):
            found.setdefault(_identity(each.section), Candidate(each.section, kind, each.gaps))
    loops = sorted((each for each in found.values() if each.section.closed and each.area), key=lambda c: -c.area)
    chains = sorted((each for each in found.values() if not each.section.closed), key=lambda c: -c.length)
    drawn = [loop for loop in loops if loop.standing.value < Standing.FILL.value][:_MOST_COMPARED]
    twins = {loop for loop in loops[:_MOST_COMPARED] if loop not in drawn and any(_alike(loop, d) for d in drawn)}
    return [loop for loop in loops if loop not in twins], chains


def restanding(candidates: list[Candidate], standing: Standing) -> list[Candidate]:
    """Those of this standing count as drawn."""
    return [replace(each, kind=Kind()) if each.standing is standing else each for each in candidates]


def _identity(section: Section) -> tuple[object, ...]:
    return section.closed, len(section.trace), *np.sort(section.trace, axis=0).round(6).ravel().tolist()


def _alike(one: Candidate, other: Candidate) -> bool:
    """As a hatch and the loop that it fills are."""
    return bool(
        abs(one.area - other.area) <= 2 * _SAME_LOOP * one.area
        and np.abs(one.box - other.box).max() <= _SAME_LOOP * np.ptp(one.box, axis=0).max()
    )
