"""Every ruling between two rims, and the faces that can follow it.

Ruling (i, j) joins point i of the first rim to point j of the second. Arrays are (m, n), and wrap round.
Open rails are closed with one imaginary quad that costs nothing, so the solver knows only laps.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.space import ODD_DIRECTION, Bools, Floats, Rows, cross, dot, norm, shift_rows, successors, unit
from ..geometry.tolerances import FOLDED_BACK, MAX_QUAD_FOLD, NO_FOLD
from ..sections.rim import Rim

FIRST, QUAD, SECOND = STEPS = range(3)
"""The faces: a triangle on an edge of the first rim, a quad, a triangle on an edge of the second."""
ADVANCE = ((1, 0), (1, 1), (0, 1))

Ruling = tuple[int, int]


def wrapped(radians: Floats) -> Floats:
    """Into (-pi, pi]. Half a turn is always +pi, though rounding may have made it a hair more."""
    return radians - np.ceil((radians - np.pi - 1e-6) / (2 * np.pi)) * (2 * np.pi)


def arriving(values: Floats, step: int) -> Floats:
    """Values held at the ruling where a face begins, moved to the ruling where it ends."""
    return _shifted(values, *ADVANCE[step])


def _shifted(values: Rows, rows: int, columns: int) -> Rows:
    values = shift_rows(values, rows) if rows else values
    joined: Any = np.concatenate((values[:, -columns:], values[:, :-columns]), axis=1) if columns else values
    return joined


class Lattice:
    def __init__(self, first: Rim, second: Rim, pins: Sequence[Ruling] = ()) -> None:
        self.first, self.second, self.pins = first, second, tuple(pins)
        self.shape = len(first), len(second)
        self.closed = first.closed
        self.reach, self.noise = max(first.reach, second.reach), max(first.noise, second.noise)
        self.rulings = second.points[None] - first.points[:, None]
        self.lengths = norm(self.rulings)
        self.edges = [successors(rim.points) - rim.points for rim in (first, second)]

        self.inner = np.ones(self.shape, bool)
        """False for the free ends of an open strip."""
        self.inner[0, 0] = self.inner[-1, -1] = self.closed

        # Seen along a ruling, each face beside it is one complex number: its direction and its width.
        u = unit(cross(self.rulings, ODD_DIRECTION))
        across = u + 1j * cross(unit(self.rulings), u)
        self._after, self._before = (self._seen(across, back) for back in (0, 1))
        self.allowed = self._allowed_faces()
        """For each step, whether it can leave each ruling."""

    def bend(self, before: int, after: int) -> Floats:
        """The angle between two faces at each ruling. Positive is convex."""
        return np.angle(self._after[after] * self._before[before].conj()) * self.inner

    def bend_noise(self, before: int, after: int) -> Floats:
        """How much of `bend` may come from the rounding of the points."""
        return self._angle_noise(self._before[before], self._after[after])

    def supports(self, step: int) -> Bools:
        """Where a face has both rims on its inner side near its corners, as the convex hull's faces do."""
        if step == QUAD:
            return self.allowed[QUAD]
        own, other = self._after[step], FIRST + SECOND - step
        pairs = (self._before[other], own), (own, self._after[other])
        return np.all([np.sin(np.angle(b * a.conj())) >= -self._angle_noise(a, b) for a, b in pairs], axis=0)

    def possible(self, before: int, after: int) -> Bools:
        """Where one face may follow another. Two triangles that make a quad are only taken as the quad."""
        possible = self.allowed[after]
        if {before, after} == {FIRST, SECOND}:
            possible = possible & ~_shifted(self.allowed[QUAD], *ADVANCE[before])
        return possible

    def folds_back(self, bend: Floats) -> Bools:
        return np.abs(bend) > FOLDED_BACK

    def area_vectors(self, step: int) -> Floats:
        """(m, n, 3): of the face that leaves each ruling by this step."""
        on_first, on_second = self.edges[0][:, None], self.edges[1][None]
        if step == QUAD:
            return cross(on_first - self.rulings, on_second + self.rulings) / 2
        return cross(on_first if step == FIRST else on_second, self.rulings) / 2

    @cached_property
    def preference(self) -> Floats:
        """From 0 to 1 for each ruling, to break ties by the part's own geometry alone.

        Short rulings come first, which keeps mirror symmetry. Where even that ties, one hand of twist
        is preferred, which keeps symmetry under turning.
        """
        spokes = [rim.points - rim.center for rim in (self.first, self.second)]
        twist = cross(unit(self.second.center - self.first.center), spokes[0]) @ spokes[1].T
        scale = float(norm(spokes[0]).max() * norm(spokes[1]).max())
        return 0.998 * (self.lengths / self.lengths.max()) ** 2 + 0.001 * (1 + twist / scale)

    def _angle_noise(self, *faces: Floats) -> Floats:
        wobble = sum(2 * self.noise / np.maximum(np.abs(face), 1e-300) for face in faces) if self.noise else 0.0
        return np.minimum(2 * NO_FOLD + wobble, MAX_QUAD_FOLD)

    def _seen(self, across: Floats, back: int) -> list[Floats]:
        on_first = dot(across, shift_rows(self.edges[0], back)[:, None])
        on_second = dot(across, shift_rows(self.edges[1], back)[None])
        return [on_first, on_first + on_second, on_second]

    def _in_line(self, seen: list[Floats]) -> Bools:
        """Where the edges of both rims lie in one plane with the ruling, and on one side of it."""
        product = seen[FIRST] * seen[SECOND].conj()
        twist = np.abs(product.imag)
        within_noise = (twist <= self.noise * np.abs(seen[QUAD])) & (twist < MAX_QUAD_FOLD * product.real)
        return within_noise | (twist < NO_FOLD * product.real)

    def _allowed_faces(self) -> list[Bools]:
        quads = self._in_line(self._after) & _shifted(self._in_line(self._before), -1, -1)
        # Rails that cross make a bow tie, whose halves face opposite ways.
        rows, columns = np.nonzero(quads)
        ahead = self.rulings[(rows + 1) % self.shape[0], (columns + 1) % self.shape[1]]
        halves = cross(self.edges[0][rows], self.rulings[rows, columns]), cross(self.edges[1][columns], ahead)
        quads[rows, columns] = dot(*halves) > 0
        for i, j in self.pins:
            quads[i - 1, j] = quads[i, j - 1] = False  # A pinned diagonal stays a ruling.
        allowed = [np.abs(self._after[FIRST]) > self.reach, quads, np.abs(self._after[SECOND]) > self.reach]
        if not self.closed:
            allowed[FIRST][-1] = allowed[SECOND][:, -1] = quads[-1] = quads[:, -1] = False
            quads[-1, -1] = True
        return allowed
