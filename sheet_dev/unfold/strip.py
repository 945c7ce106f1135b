"""The surface laid flat as one strip, from its edge lengths alone, inside face up."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..connect.surface import Surface
from ..errors import SheetDevError
from ..geometry.space import Floats, dot, norm
from ..options.units import place_text
from .thickness import Wall


@dataclass(frozen=True, eq=False)
class Strip:
    """A place along the strip is a number: k is ruling k, and k + 0.5 the middle of face k.

    A closed surface is unrolled twice, so that a piece can begin anywhere.
    """

    surface: Surface
    flat: Floats
    """(rulings, 2, 2): both ends of each ruling."""
    formed: Floats
    """(rulings, 2, 3)"""

    @property
    def count(self) -> int:
        return len(self.surface)

    @cached_property
    def widths(self) -> Floats:
        """(faces,): each face's two rim edges together."""
        return norm(np.diff(self.surface.ends, axis=0)).sum(axis=1)

    def at(self, places: ArrayLike) -> tuple[Floats, Floats]:
        """The flat and the formed ends of the lines across the strip at these places."""
        face = np.minimum(np.asarray(places).astype(int), len(self.flat) - 2)
        share = (np.asarray(places, float) - face)[:, None, None]
        flat, formed = (
            np.where(share == 1, ends[face + 1], ends[face] + share * (ends[face + 1] - ends[face]))
            for ends in (self.flat, self.formed)
        )
        return flat, formed

    def stations(self, start: float, end: float) -> Floats:
        """The places of a piece's two cuts, and of the rulings between them."""
        return np.array([start, *range(math.floor(start) + 1, math.ceil(end)), end])


def unroll(wall: Wall) -> Strip:
    surface = wall.surface
    laps = 2 if surface.closed else 1
    rulings = norm(wall.bend_ends[:, 1] - wall.bend_ends[:, 0])
    faces = np.column_stack([wall.rim_lengths, rulings[:-1], rulings[1:], _diagonals(wall, rulings)]).tolist()
    p, q = 0j, complex(0, rulings[0])
    ends = [(p, q)]
    try:
        for on_first, on_second, before, after, diagonal in faces * laps:
            if on_second:
                q = _apex(q, p, before, on_second, diagonal, 1)
            if on_first:
                p = _apex(p, q, diagonal, on_first, after, -1)
            ends.append((p, q))
    except ValueError:
        place = surface.ends[len(ends) - 1].mean(axis=0)
        raise SheetDevError(
            lambda units: f"The panel at {place_text(place, units)} is too slender "
            "to take its rim's true length. "
            "Give the part more height, a smaller bend radius, or chord rims (--rim chord).",
            [place],
        ) from None
    outside_up = np.array(ends)
    flat = np.stack([-outside_up.real, outside_up.imag], axis=-1)
    return Strip(surface, flat, np.concatenate([surface.ends[:1], *[surface.ends[1:]] * laps]))


def _apex(near: complex, far: complex, base: float, from_near: float, from_far: float, side: int) -> complex:
    """The third corner of a triangle, to the left (1) or right (-1) of the way from near to far."""
    along = (from_near**2 + (base - from_far) * (base + from_far)) / (2 * base)
    across = math.sqrt((from_near - along) * (from_near + along))
    return near + (far - near) / abs(far - near) * complex(along, side * across)


def _diagonals(wall: Wall, rulings: Floats) -> Floats:
    """From each face's first corner on the first rim to its last on the second.

    Four sides do not fix a quad. Where its rim edges change length, it keeps the difference of its squared
    diagonals: it then widens square to its bends and does not shear, as real bend allowance has it.
    """
    surface = wall.surface
    before, after = wall.bend_ends[:-1] + wall.insets[:-1, :, 1], wall.bend_ends[1:] + wall.insets[1:, :, 0]
    on_first, on_second = surface.advances.T
    # A triangle's is one of its own rulings.
    diagonals = np.select([~on_second, ~on_first], [rulings[:-1], rulings[1:]], norm(after[:, 1] - before[:, 0]))
    changed = np.abs(wall.rim_lengths - norm(after - before)).max(axis=1) > 1e-12 * surface.size
    quads = np.flatnonzero(surface.advances.all(axis=1) & changed)

    # With m the mean ruling, g the mean rim edge and h half the rim edges' difference, every product of
    # the three is known but h.h. They lie in one plane, so Newton's method finds it from their Gram matrix.
    e2, f2 = wall.rim_lengths[quads].T ** 2
    r2, s2 = rulings[quads] ** 2, rulings[quads + 1] ** 2
    mg = (diagonals[quads] ** 2 - norm(after[quads, 0] - before[quads, 1]) ** 2) / 4
    mh, gh = (s2 - r2) / 4, (f2 - e2) / 4
    edges = (after - before)[quads] * (wall.rim_lengths[quads] / norm((after - before)[quads]))[..., None]
    hh = dot(edges[:, 1] - edges[:, 0], edges[:, 1] - edges[:, 0]) / 4
    for _ in range(8 if len(quads) else 0):
        mm, gg = (r2 + s2) / 2 - hh, (e2 + f2) / 2 - hh
        gram = mm * gg * hh + 2 * mg * gh * mh - mm * gh**2 - gg * mh**2 - hh * mg**2
        hh = hh - gram / (mm * gg - mg**2 - (gg * hh - gh**2) - (mm * hh - mh**2))
    # Where no such quad exists, the diagonal fits no triangle either, and the panel is refused.
    diagonals[quads] = np.sqrt(np.maximum((r2 + s2 + e2 + f2) / 2 - 2 * hh + 2 * mg, 1e-12))
    return diagonals
