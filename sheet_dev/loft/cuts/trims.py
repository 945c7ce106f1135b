"""Ending a wall on a plane or on another wall. Each ruling is cut where it gets there."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...errors import SizeConflict
from ...geometry.space import Floats, Ints, norm
from .formed_surface import FormedSurface

UNCUT = 0.01
"""mm. No less is taken off."""
LEAST_LEFT = 0.1
"""mm of a ruling."""
NO_TRIM = -1
"""In place of a trim's index, where a wall ends on its rim."""


class Cutter(Protocol):
    def fractions(self, lines: Floats) -> Floats:
        """Return how much of each (n, 2, 3) line is cut off, from its first end; or -inf where the cutter misses it."""


@dataclass(frozen=True, eq=False)
class Plane:
    point: Floats
    normal: Floats
    """Toward the side that is kept."""

    def fractions(self, lines: Floats) -> Floats:
        near, far = ((lines - self.point) @ self.normal).T
        return np.where(far > near + 1e-12, near / np.minimum(near - far, -1e-12), np.where(near < 0, 1.0, -np.inf))


@dataclass(frozen=True, eq=False)
class Solid:
    """What some walls hold, up to their outside."""

    skins: Sequence[FormedSurface]
    is_endless: bool = False
    """Whether they go on past their rims."""

    def fractions(self, lines: Floats) -> Floats:
        distances = []
        for skin in self.skins:
            hits = skin.hits(lines[:, 1], lines[:, 0] - lines[:, 1], skin.material.thickness)
            distances.append(
                hits.best(len(lines), (hits.is_on_wall | self.is_endless) & hits.is_entering, hits.distance)[:, 2]
            )
        return np.nan_to_num(1 - np.fmin.reduce(distances), nan=-np.inf)


@dataclass(frozen=True, eq=False)
class Trim:
    """A cut that takes one end off a wall."""

    cutter: Cutter
    side: int
    fault: str
    """What is wrong if it cuts right across the wall."""
    remedies: Mapping[str, int] = field(default_factory=dict)
    depth: float | None = None
    """Of the face that ends on the cutter. None: the named one."""
    lengthens: bool = False
    """Whether every ruling ends on the cutter, even one that stops short of it."""
    exits: Callable[[Floats], Floats] | None = None
    """As the cutter's shares, for where rulings come out of it again. Metal past that is kept if it holds on."""
    mate: int | None = None
    """The index of the wall that the cut edge is joined to, if there is one."""


def cut_fractions(skin: FormedSurface, trims: Sequence[Trim], side: int, u: Floats) -> Floats:
    """From the first rim to the second: where the wall ends on this side."""
    return find_wall_end(skin, trims, side, u)[0]


def find_wall_end(skin: FormedSurface, trims: Sequence[Trim], side: int, u: Floats) -> tuple[Floats, Ints]:
    """Return where each ruling ends on this side, and the index of the trim that ends it, or `NO_TRIM`."""
    on_side = [(index, trim) for index, trim in enumerate(trims) if trim.side == side]
    taken = np.full(len(u), -np.inf if any(trim.lengthens for _, trim in on_side) else 0.0)
    cut_by = np.full(len(u), NO_TRIM)
    for index, trim in on_side:
        lines = skin.lines_at(u, skin.material.named_depth if trim.depth is None else trim.depth)[:, :: 1 - 2 * side]
        fractions, lengths = trim.cutter.fractions(lines), norm(lines[:, 1] - lines[:, 0])
        is_fault = ((1 - fractions) * lengths < LEAST_LEFT) | (np.isinf(fractions) & trim.lengthens)
        if is_fault.any():
            raise SizeConflict(trim.fault, lines[is_fault][:1, 1], **trim.remedies)
        if not trim.lengthens:
            fractions = np.where(fractions * lengths > UNCUT, fractions, 0)
        cut_by[(fractions - taken) * lengths > UNCUT] = index
        taken = np.maximum(taken, fractions)
    return 1 - taken if side else taken, cut_by


def check_ends_apart(skin: FormedSurface, trims: Sequence[Trim]) -> None:
    u = skin.seeds(sampling_step(skin))
    first, second = (cut_fractions(skin, trims, side, u) for side in (0, 1))
    if (crossed := first >= second).any():
        place = skin.formed_at(u[crossed][:1], first[crossed][:1], 0.0)
        raise SizeConflict(trims[-1].fault, place, **trims[-1].remedies)


def sampling_step(skin: FormedSurface) -> float:
    """Return the distance in mm between the rulings at which a cut is first looked for."""
    return float(norm(skin.flat[:, 2] - skin.flat[:, 0]).max(axis=1).sum()) / 200
