"""Ending a wall on a plane or on another wall. Each ruling is cut where it gets there."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...errors import SizeConflict, Wording
from ...geometry.space import Floats, Ints, norm
from .formed_surface import FormedSurface

UNCUT = 0.01
"""mm. A ruling that would lose no more than this is left whole."""
LEAST_LEFT = 0.1
"""mm. A trim that leaves less than this of a ruling cuts right across the wall."""
NO_TRIM = -1
"""In place of a trim's index, where a wall ends on its rim."""
_NO_RISE = 1e-12
"""mm. A ruling whose ends differ by less than this in height above a plane is parallel to it."""
_SAMPLES = 200
"""About this many rulings round a wall are tried, before a cut is traced closely."""


class Cutter(Protocol):
    """Something that a wall can end on."""

    def fractions(self, lines: Floats) -> Floats:
        """Return how much of each (n, 2, 3) line is cut off, from its first end; or -inf where the cutter misses it."""


@dataclass(frozen=True, eq=False)
class Plane:
    """A cutter that takes off all that lies behind a plane."""

    point: Floats
    normal: Floats
    """Toward the side that is kept."""

    def fractions(self, lines: Floats) -> Floats:
        """See `Cutter`. A line that does not rise toward the kept side is cut off whole, or else is missed."""
        near, far = ((lines - self.point) @ self.normal).T
        all_or_none = np.where(near < 0, 1.0, -np.inf)
        return np.where(far > near + _NO_RISE, near / np.minimum(near - far, -_NO_RISE), all_or_none)


@dataclass(frozen=True, eq=False)
class Solid:
    """A cutter that takes off all that lies within some other walls, up to their outside."""

    formed_walls: Sequence[FormedSurface]
    is_endless: bool = False
    """Whether those walls go on past their rims."""

    def fractions(self, lines: Floats) -> Floats:
        """See `Cutter`. Each line is followed from its kept end, until it first enters one of the walls."""
        distances = []
        for wall in self.formed_walls:
            hits = wall.hits(lines[:, 1], lines[:, 0] - lines[:, 1], wall.material.thickness)
            enters = (hits.is_on_wall | self.is_endless) & hits.is_entering
            distances.append(hits.pick_least(hits.distance, enters, len(lines)).distance)
        return np.nan_to_num(1 - np.fmin.reduce(distances), nan=-np.inf)


@dataclass(frozen=True, eq=False)
class Trim:
    """A cut that takes one end off a wall."""

    cutter: Cutter
    rim_index: int
    """The rim at that end: 0 for the first, and 1 for the second."""
    fault: str | Wording
    """What is wrong if it cuts right across the wall."""
    remedies: Mapping[str, int] = field(default_factory=dict)
    """The sizes to try then, as a `SizeConflict` takes them."""
    depth: float | None = None
    """mm from the inside of the sheet to the face that ends on the cutter. None stands for the named face."""
    lengthens: bool = False
    """Whether every ruling ends on the cutter, even one that stops short of it."""
    exits: Callable[[Floats], Floats] | None = None
    """As the cutter's `fractions`, for where rulings come out of it again. Metal past that is kept if it holds on."""
    other_wall: int | None = None
    """The index of the wall that the cut edge is joined to, if there is one."""


def find_end_fractions(wall: FormedSurface, trims: Sequence[Trim], rim_index: int, u: Floats) -> Floats:
    """Return only the fractions that `find_wall_end` finds."""
    return find_wall_end(wall, trims, rim_index, u)[0]


def find_wall_end(wall: FormedSurface, trims: Sequence[Trim], rim_index: int, u: Floats) -> tuple[Floats, Ints]:
    """Find where these rulings end on one side, and on what. The trim that cuts deepest counts.

    Returns fractions from the first rim to the second, which are exactly `side` where nothing is cut; and each ruling's
    index in `trims`, or `NO_TRIM`. Raises `SizeConflict` if a trim takes all of a ruling, or misses one that it must
    lengthen.
    """
    on_side = [(index, trim) for index, trim in enumerate(trims) if trim.rim_index == rim_index]
    taken = np.full(len(u), -np.inf if any(trim.lengthens for _, trim in on_side) else 0.0)
    cut_by = np.full(len(u), NO_TRIM)
    for index, trim in on_side:
        lines = wall.lines_from(rim_index, u, wall.material.named_depth if trim.depth is None else trim.depth)
        fractions, lengths = trim.cutter.fractions(lines), norm(lines[:, 1] - lines[:, 0])
        is_fault = ((1 - fractions) * lengths < LEAST_LEFT) | (np.isinf(fractions) & trim.lengthens)
        if is_fault.any():
            raise SizeConflict(trim.fault, lines[is_fault][:1, 1], **trim.remedies)
        if not trim.lengthens:
            fractions = np.where(fractions * lengths > UNCUT, fractions, 0)
        # Of trims that all but tie, the first is named, so that noise cannot pass a cut to and fro between them.
        cut_by[(fractions - taken) * lengths > UNCUT] = index
        taken = np.maximum(taken, fractions)
    return 1 - taken if rim_index else taken, cut_by


def check_ends_apart(wall: FormedSurface, trims: Sequence[Trim]) -> None:
    """Raise the last trim's `SizeConflict` if the cuts at the two ends of the wall meet on any ruling."""
    u = wall.seeds(sampling_step(wall))
    first, second = (find_end_fractions(wall, trims, rim_index, u) for rim_index in (0, 1))
    if (crossed := first >= second).any():
        place = wall.formed_at(u[crossed][:1], first[crossed][:1], 0.0)
        raise SizeConflict(trims[-1].fault, place, **trims[-1].remedies)


def sampling_step(wall: FormedSurface) -> float:
    """Return the distance in mm between the rulings at which a cut is first looked for."""
    return float(norm(wall.flat[:, 2] - wall.flat[:, 0]).max(axis=1).sum()) / _SAMPLES
