"""The surface laid flat as one strip, inside face up: true panels, with each bend's gain between them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..connect.surface import Surface
from ..geometry.space import Floats, Ints, cross, dot, norm, successors, unit
from ..options.settings import Material
from .bends import Bends, bends_of
from .mid_sheet import mid_sheet
from .trailing_edge import TrailingEdge, find_trailing_edge


@dataclass(frozen=True, eq=False)
class Strip:
    """A place along the strip is a number: k is ruling k, and k + 0.5 the middle of face k.

    A closed surface is unrolled twice, so that a piece can begin anywhere.
    """

    surface: Surface
    middle: Surface
    """The same, through the middle of the sheet."""
    material: Material
    bends: Bends
    tail: TrailingEdge | None
    before: Floats
    """(rulings, 2, 2): both ends of each ruling, as corners of the panel before it."""
    after: Floats
    """And of the panel after it. The way on is to the left of the way from the first rim to the second."""

    @property
    def count(self) -> int:
        return len(self.surface)

    @property
    def facets(self) -> Ints:
        return self.surface.facets

    @cached_property
    def middles(self) -> Floats:
        """(facets,): the place in the middle of each."""
        return (self.facets[:-1] + self.facets[1:]) / 2

    @cached_property
    def widths(self) -> Floats:
        """(facets,): each one's two rim edges together."""
        return np.add.reduceat(norm(np.diff(self.surface.ends, axis=0)).sum(axis=1), self.facets[:-1])

    def flat_at(self, places: ArrayLike) -> tuple[Floats, Floats]:
        """As `before` and `after`, at any places."""
        face, fraction = np.divmod(np.asarray(places, float), 1)
        ruling, fraction = face.astype(int), fraction[:, None, None]
        after = self.after[ruling]
        after = after + fraction * (self.before[np.minimum(ruling + 1, len(self.before) - 1)] - after)
        return np.where(fraction == 0, self.before[ruling], after), after

    def formed_at(self, places: ArrayLike, surface: Surface | None = None) -> Floats:
        """The ends of the lines across the surface at these places."""
        face, fraction = np.divmod(np.asarray(places, float), 1)
        ends = (surface or self.surface).ends
        ruling = face.astype(int) % self.count if self.surface.closed else face.astype(int)
        return ends[ruling] + fraction[:, None, None] * (ends[np.minimum(ruling + 1, self.count)] - ends[ruling])

    def is_skipped(self, place: float) -> bool:
        """Whether it lies on the blunt edge of a tail that is left open."""
        return self.tail is not None and 0 < (self.tail.ruling - place) % self.count <= self.tail.skipped

    def places(self, start: float, end: float) -> Floats:
        """Those of a piece's two cuts, and of the rulings between them."""
        return np.concatenate([[start], np.arange(math.floor(start) + 1, math.ceil(end)), [end]])


def unroll(surface: Surface, material: Material) -> Strip:
    bends = bends_of(surface, material)
    turns, edges = _panels(surface)
    gains = successors(bends.gains)
    if surface.closed:
        turns, edges, gains = (np.concatenate([each, each]) for each in (turns, edges, gains))
    rulings = 1j * np.exp(1j * np.append(0, np.cumsum(turns)))
    # Each rim in turn goes along a panel's edge, and then across a gain.
    steps = np.empty((len(turns) + 1, 2, 2), complex)
    steps[0] = (0, 1j * surface.lengths[0]), (1j * rulings[0] * bends.gains[0],) * 2
    steps[1:, 0] = edges * rulings[:-1, None]
    steps[1:, 1] = (1j * rulings[1:] * gains)[:, None]
    corners = np.cumsum(steps.reshape(-1, 2), axis=0).reshape(-1, 2, 2)
    before, after = np.stack([corners.real, corners.imag], axis=-1).swapaxes(0, 1)
    tail = find_trailing_edge(surface, bends, material)
    return Strip(surface, mid_sheet(surface, material), material, bends, tail, before, after)


def _panels(surface: Surface) -> tuple[Floats, Floats]:
    """By how much each face turns the rulings, and its two rim edges as complex multiples of its first ruling."""
    (p, q), (next_p, next_q) = surface.ends[:-1].swapaxes(0, 1), surface.ends[1:].swapaxes(0, 1)
    normals = surface.area_vectors.sum(axis=0) if surface.is_flat else surface.area_vectors
    ruling, diagonal = q - p, next_q - p
    starts = np.array([ruling, diagonal, diagonal, ruling])
    ends = np.array([diagonal, next_q - next_p, next_p - p, next_q - q])
    axes = cross(starts, ends)
    angles = np.arctan2(np.copysign(norm(axes), -dot(axes, unit(normals))), dot(starts, ends))
    to_diagonal, to_next, to_first_edge, to_second_edge = angles
    edges = norm(ends[2:]) * np.exp(1j * np.array([to_diagonal + to_first_edge, to_second_edge]))
    return to_diagonal + to_next, edges.T
