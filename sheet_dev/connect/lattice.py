r"""Every ruling between two rims, and the faces that can follow it.

Ruling (i, j) joins point i of the first rim to point j of the second. Three steps can leave it, and each makes a face:

    second rim      j              j ---- j+1       j ---- j+1
                    | \            |       |        |     /
                    |   \          |       |        |   /
    first rim       i -- i+1       i ---- i+1       i /

                    FIRST          QUAD             SECOND

A quad is allowed only where its four corners lie in one plane. With m points on the first rim and n on the second, the
rulings make a lattice of m rows and n columns that wraps round both ways. Most arrays here are (m, n). A surface is a
circuit through the lattice, m rows down and n columns to the right:

         j  0   1   2   3   0
      i 0   o - o                   -  SECOND
                |                   |  FIRST
        1       o                   \  QUAD
                  \
        2           o - o
                          \
        0                   o

Open rails are closed with one imaginary quad that costs nothing, so the solver knows only circuits.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..geometry.space import ODD_DIRECTION, Bools, Floats, Scalar, cross, dot, norm, shift_rows, successors, unit
from ..geometry.tolerances import COPLANAR_ANGLE, LEAST_DIVISOR, MAX_QUAD_ANGLE
from ..sections.rim import Rim

FIRST, QUAD, SECOND = STEPS = range(3)
"""The faces: a triangle on an edge of the first rim, a quad, a triangle on an edge of the second."""
ADVANCE = ((1, 0), (1, 1), (0, 1))
"""The rows and columns by which each step moves on."""

Ruling = tuple[int, int]

_HAND_WEIGHT = 0.001
"""How much the hand of a ruling's twist counts toward breaking a tie, where its length counts about 1."""


def move_to_end(values: NDArray[Scalar], step: int) -> NDArray[Scalar]:
    """Move (m, n) values from the ruling where a step begins to the ruling where it ends."""
    return _shift(values, *ADVANCE[step])


def _shift(values: NDArray[Scalar], rows: int, columns: int) -> NDArray[Scalar]:
    if rows:
        values = shift_rows(values, rows)
    if columns:
        values = np.concatenate((values[:, -columns:], values[:, :-columns]), axis=1)
    return values


class Lattice:
    """The geometry of every face between two rims, from which the objectives work out their costs.

    Seen along a ruling, a face beside it is a line. That is held as one complex number, its end view: the argument is
    the face's direction, and the modulus its width. The bend between two faces is then the argument of a quotient.
    """

    def __init__(self, first: Rim, second: Rim, pins: Sequence[Ruling] = ()) -> None:
        self.first, self.second, self.pins = first, second, tuple(pins)
        self.shape = len(first), len(second)
        self.closed = first.closed
        self.noise = max(first.noise, second.noise)
        self.rulings = second.points[None] - first.points[:, None]
        """(m, n, 3): from the first rim to the second."""
        self.lengths = norm(self.rulings)
        self._edges = [successors(rim.points) - rim.points for rim in (first, second)]

        self.inner = np.ones(self.shape, bool)
        """True where a ruling has a face on both sides: everywhere but at the two ends of an open strip."""
        self.inner[0, 0] = self.inner[-1, -1] = self.closed

        real_axis = unit(cross(self.rulings, ODD_DIRECTION))
        view_axes = real_axis + 1j * cross(unit(self.rulings), real_axis)
        self._leaving = self._end_views(view_axes, edges_back=0)
        self._arriving = self._end_views(view_axes, edges_back=1)
        self.allowed = self._find_allowed_steps()
        """For each step, whether it can leave each ruling."""

    def bend(self, before: int, after: int) -> Floats:
        """Return the radians between the faces of two steps that meet at each ruling. Positive is convex."""
        return np.angle(self._leaving[after] * self._arriving[before].conj()) * self.inner

    def bend_noise(self, before: int, after: int) -> Floats:
        """Return how much of `bend` may come from the rounding of the points."""
        return self._angle_noise(self._arriving[before], self._leaving[after])

    def may_be_on_hull(self, step: int) -> Bools:
        """Tell where a face has both rims on its inner side near its corners, as the convex hull's faces do."""
        if step == QUAD:
            return self.allowed[QUAD]
        face, other_step = self._leaving[step], SECOND if step == FIRST else FIRST
        pairs = (self._arriving[other_step], face), (face, self._leaving[other_step])
        return np.all([np.sin(np.angle(b * a.conj())) >= -self._angle_noise(a, b) for a, b in pairs], axis=0)

    def may_follow(self, before: int, after: int) -> Bools:
        """Tell where one step may follow another. Two triangles that make a quad are only taken as the quad."""
        if {before, after} == {FIRST, SECOND}:
            return self.allowed[after] & ~move_to_end(self.allowed[QUAD], before)
        return self.allowed[after]

    def area_vectors(self, step: int) -> Floats:
        """Return the (m, n, 3) normals of the faces that leave each ruling by this step, as long as their areas."""
        on_first, on_second = self._edges[0][:, None], self._edges[1][None]
        if step == QUAD:
            return cross(on_first - self.rulings, on_second + self.rulings) / 2
        return cross(on_first if step == FIRST else on_second, self.rulings) / 2

    @cached_property
    def tie_costs(self) -> Floats:
        """From 0 to 1 for each ruling, to break ties by the wall's own geometry alone.

        Short rulings come first, which keeps mirror symmetry. Where even that ties, one hand of twist
        is preferred, which keeps symmetry under turning.
        """
        spokes = [rim.points - rim.center for rim in (self.first, self.second)]
        twist = cross(unit(self.second.center - self.first.center), spokes[0]) @ spokes[1].T
        greatest_twist = float(norm(spokes[0]).max() * norm(spokes[1]).max())
        by_length = (self.lengths / self.lengths.max()) ** 2
        return (1 - 2 * _HAND_WEIGHT) * by_length + _HAND_WEIGHT * (1 + twist / greatest_twist)

    def _end_views(self, view_axes: Floats, edges_back: int) -> list[Floats]:
        """Return, for each step, the end view of the face that leaves each ruling (0) or arrives at it (1)."""
        on_first = dot(view_axes, shift_rows(self._edges[0], edges_back)[:, None])
        on_second = dot(view_axes, shift_rows(self._edges[1], edges_back)[None])
        return [on_first, on_first + on_second, on_second]

    def _angle_noise(self, *end_views: Floats) -> Floats:
        """Return the radians by which noise may tilt these faces. The narrower a face, the more it tilts."""
        tilt = (
            sum(2 * self.noise / np.maximum(np.abs(view), LEAST_DIVISOR) for view in end_views) if self.noise else 0.0
        )
        return np.minimum(2 * COPLANAR_ANGLE + tilt, MAX_QUAD_ANGLE)

    def _find_allowed_steps(self) -> list[Bools]:
        resolution = max(self.first.resolution, self.second.resolution)
        on_first, on_second = (np.abs(self._leaving[step]) > resolution for step in (FIRST, SECOND))  # Not slivers.
        quads = self._find_flat_quads()
        for i, j in self.pins:
            quads[i - 1, j] = quads[i, j - 1] = False  # A pinned diagonal stays a ruling.
        if not self.closed:
            # Nothing steps off the end of a rail, but for the imaginary quad.
            on_first[-1] = on_second[:, -1] = quads[-1] = quads[:, -1] = False
            quads[-1, -1] = True
        return [on_first, quads, on_second]

    def _find_flat_quads(self) -> Bools:
        """Tell where the quad that leaves a ruling is flat, as seen from both its rulings."""
        quads = self._are_coplanar(self._leaving) & _shift(self._are_coplanar(self._arriving), -1, -1)
        # Rails that cross make a bow tie, whose halves face opposite ways.
        rows, columns = np.nonzero(quads)
        ahead = self.rulings[(rows + 1) % self.shape[0], (columns + 1) % self.shape[1]]
        halves = cross(self._edges[0][rows], self.rulings[rows, columns]), cross(self._edges[1][columns], ahead)
        quads[rows, columns] = dot(*halves) > 0
        return quads

    def _are_coplanar(self, end_views: list[Floats]) -> Bools:
        """Tell where the edges of both rims lie in one plane with the ruling, and on one side of it."""
        product = end_views[FIRST] * end_views[SECOND].conj()
        twist = np.abs(product.imag)
        within_noise = (twist <= self.noise * np.abs(end_views[QUAD])) & (twist < MAX_QUAD_ANGLE * product.real)
        return within_noise | (twist < COPLANAR_ANGLE * product.real)
