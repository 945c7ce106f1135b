"""The surface laid flat as one strip, inside face up: true panels, with each bend's gain between them.

A gain is minus the bend deduction: the flat width that a bend adds between panels that are measured to its sharp
corner. It is usually negative on a brake, and then the two panels overlap.

    second rim   +---------+ +---------+
                 |  panel  | |  panel  |      <-- forward, which is to the left of the way
                 |    k    | |  k - 1  |          from the first rim to the second
    first rim    +---------+ +---------+
                    after[k] before[k]
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...connect.surface import Surface
from ...geometry.space import Floats, Ints, cross, dot, norm, successors, unit
from ...options.settings import Material
from .bends import Bends, find_bends
from .mid_sheet import mid_sheet
from .trailing_edge import TrailingEdge, find_trailing_edge


@dataclass(frozen=True, eq=False)
class Strip:
    """A wall laid flat. A place along it is a number: k is ruling k, and k + 0.5 the middle of face k.

    A closed surface is unrolled twice, so that a piece can begin anywhere.
    """

    surface: Surface
    """The named face of the sheet, with sharp corners."""
    middle: Surface
    """The same, through the middle of the sheet."""
    material: Material
    bends: Bends
    trailing_edge: TrailingEdge | None
    """The trailing edge, if the wall is an airfoil."""
    before: Floats
    """(rulings, 2, 2): both ends of each flat ruling, as corners of the panel before it."""
    after: Floats
    """The same, as corners of the panel after it."""

    @property
    def count(self) -> int:
        """The number of faces, once round the wall."""
        return len(self.surface)

    @property
    def facets(self) -> Ints:
        """The rulings at which facets begin, and the last ruling. In a roll, a facet holds many faces."""
        return self.surface.facets

    @cached_property
    def middles(self) -> Floats:
        """(facets,): the place in the middle of each facet."""
        return (self.facets[:-1] + self.facets[1:]) / 2

    @cached_property
    def widths(self) -> Floats:
        """(facets,): the lengths in mm of each facet's edges on the two rims, added together."""
        return np.add.reduceat(norm(np.diff(self.surface.ends, axis=0)).sum(axis=1), self.facets[:-1])

    def flat_at(self, places: ArrayLike) -> tuple[Floats, Floats]:
        """Return the (n, 2, 2) lines `before` and `after` any places. Within a face, the two are the same."""
        face, fraction = np.divmod(np.asarray(places, float), 1)
        ruling, fraction = face.astype(int), fraction[:, None, None]
        after = self.after[ruling]
        after = after + fraction * (self.before[np.minimum(ruling + 1, len(self.before) - 1)] - after)
        return np.where(fraction == 0, self.before[ruling], after), after

    def formed_at(self, places: ArrayLike, surface: Surface | None = None) -> Floats:
        """Return the (n, 2, 3) lines across the wall at these places, on the named face or else on `surface`."""
        face, fraction = np.divmod(np.asarray(places, float), 1)
        ends = (surface or self.surface).ends
        ruling = face.astype(int) % self.count if self.surface.closed else face.astype(int)
        return ends[ruling] + fraction[:, None, None] * (ends[np.minimum(ruling + 1, self.count)] - ends[ruling])

    def is_skipped(self, place: float) -> bool:
        """Tell whether a place lies on a blunt trailing edge that is left open."""
        return (
            self.trailing_edge is not None
            and 0 < (self.trailing_edge.ruling - place) % self.count <= self.trailing_edge.skipped
        )

    def places(self, start: float, end: float) -> Floats:
        """Return the places of a piece's stations: its two cuts, and every ruling between them."""
        return np.concatenate([[start], np.arange(math.floor(start) + 1, math.ceil(end)), [end]])


def unroll(surface: Surface, material: Material) -> Strip:
    """Lay a surface flat in this material, in mm, with its first ruling along Y.

    It never fails. Whether the strip overlaps itself, or has room for its bends, is checked when it is cut into pieces.
    """
    bends = find_bends(surface, material)
    turns, edges = _measure_panels(surface)
    gains = successors(bends.gains)
    if surface.closed:
        turns, edges, gains = (np.concatenate([values, values]) for values in (turns, edges, gains))
    # Flat vectors are complex numbers here, so a product with 1j is a quarter turn to the left.
    directions = 1j * np.exp(1j * np.append(0, np.cumsum(turns)))
    # For each ruling and each rim there are two steps: along the panel's edge to it, and then across its gain.
    steps = np.empty((len(turns) + 1, 2, 2), complex)
    steps[0, 0] = 0, 1j * surface.lengths[0]
    steps[0, 1] = 1j * directions[0] * bends.gains[0]
    steps[1:, 0] = edges * directions[:-1, None]
    steps[1:, 1] = (1j * directions[1:] * gains)[:, None]
    corners = np.cumsum(steps.reshape(-1, 2), axis=0).reshape(-1, 2, 2)
    before, after = np.stack([corners.real, corners.imag], axis=-1).swapaxes(0, 1)
    trailing_edge = find_trailing_edge(surface, bends, material)
    return Strip(surface, mid_sheet(surface, material), material, bends, trailing_edge, before, after)


def _measure_panels(surface: Surface) -> tuple[Floats, Floats]:
    """Return the radians by which each face turns the rulings, and its (faces, 2) edges along the rims.

    An edge is a complex multiple of the direction of the face's first ruling, p to q. The face is laid flat as two
    triangles, which share the diagonal from p to the next q.
    """
    (p, q), (next_p, next_q) = surface.ends[:-1].swapaxes(0, 1), surface.ends[1:].swapaxes(0, 1)
    normals = surface.area_vectors.sum(axis=0) if surface.is_flat else surface.area_vectors
    ruling, diagonal = q - p, next_q - p
    # Four signed angles, each from a vector of the first row to that of the second.
    starts = np.array([ruling, diagonal, diagonal, ruling])
    ends = np.array([diagonal, next_q - next_p, next_p - p, next_q - q])
    axes = cross(starts, ends)
    angles = np.arctan2(np.copysign(norm(axes), -dot(axes, unit(normals))), dot(starts, ends))
    to_diagonal, to_next, to_first_edge, to_second_edge = angles
    edges = norm(ends[2:]) * np.exp(1j * np.array([to_diagonal + to_first_edge, to_second_edge]))
    return to_diagonal + to_next, edges.T
