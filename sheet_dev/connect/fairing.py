"""Moving the points of facets a little, so that quads are flat and rims are as long as their true curves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..geometry.space import Bools, Floats, Ints, cross, dot, norm, successors, unit
from ..sections.rim import Rim
from .surface import Surface

Rounding = Callable[[Floats], Floats]
"""From the angles of bends, how much shorter the way round each is than the way to its sharp corner and on."""

_ROUNDS = 24
_SETTLED = 1e-10
"""Fraction of the part's size."""
_OFF_CURVE = 3e-4
"""How readily a point leaves its curve, where sliding along it is 1."""
_FREE_ROUNDS = 2
"""At first an exact rim's points move freely, which keeps its gap narrow. Then they slide, which keeps its length."""


def faired(surface: Surface, exact: bool, flatten: bool = True, rounding: Rounding | None = None) -> Surface | None:
    """The same faces on moved points, or None if no small move will do."""
    movable = np.concatenate([rim.is_free | (rim.is_sampled & (exact and rim.thinned > 0)) for rim in surface.rims])
    if not movable.any():
        return surface
    points = surface.vertices.copy()
    quads = _Quads(surface, movable & flatten)
    girths = _Girths(surface, movable, rounding) if exact else None
    for done in range(_ROUNDS):
        fault = girths.restore(points) if girths else 0.0
        if (
            max(fault, quads.flatten(points, 1.0 if exact and done < _FREE_ROUNDS else _OFF_CURVE))
            < _SETTLED * surface.size
        ):
            break
    else:
        return None
    rims = []
    for rim, moved in zip(surface.rims, np.split(points, [len(surface.first)]), strict=True):
        rims.append(rim if np.array_equal(moved, rim.points) else replace(rim, points=moved))
        if (dot(rims[-1].edges, rim.edges) < 0.2 * rim.chords**2).any():
            return None
    first, second = rims
    return surface if rims == list(surface.rims) else replace(surface, first=first, second=second)


class _Girths:
    """Each run of facets swells until it is as long as its curve.

    Its points then lie a third of a facet's height outside the curve, and its middles two thirds inside.
    """

    def __init__(self, surface: Surface, movable: Bools, rounding: Rounding | None) -> None:
        edges, runs, lengths, offset = [], [], [], 0
        for side, rim in enumerate(surface.rims):
            starts = np.arange(len(rim.lengths))
            run = np.cumsum(~movable[offset + starts])
            if rim.closed and not rim.is_point:
                run[run == run[-1]] = 0 if movable[offset] else run[-1]
            edges.append(offset + np.column_stack([starts, (starts + 1) % len(rim)]))
            runs.append(run + offset + side)
            lengths.append(rim.lengths + (_lost_in_bends(surface, side, rounding) if rounding and len(run) else 0))
            offset += len(rim)
        self._edges, self._run, self._movable = np.concatenate(edges), np.concatenate(runs), movable
        self._wanted = np.bincount(self._run, np.concatenate(lengths))
        self._points = np.flatnonzero(movable)
        self._after = np.searchsorted(self._edges[:, 0], self._points)
        by_end = np.argsort(self._edges[:, 1])
        self._before = by_end[np.searchsorted(self._edges[by_end, 1], self._points)]

    def restore(self, points: Floats) -> float:
        """One step of Newton's method. Returns the largest fault that it found."""
        edges = points[self._edges[:, 1]] - points[self._edges[:, 0]]
        chords, run = norm(edges), self._run[self._after]
        outward = unit(edges[self._before]) - unit(edges[self._after])
        # By the shorter facet, or a short one beside a straight side would swell past that side.
        swelling = outward * np.minimum(chords[self._before], chords[self._after])[:, None]
        lacking = (self._wanted - np.bincount(self._run, chords))[run]
        growth = np.bincount(run, dot(swelling, outward))[run]
        points[self._points] += swelling * (lacking / np.maximum(growth, 1e-12))[:, None]
        return float(np.abs(lacking).max())


def _lost_in_bends(surface: Surface, side: int, rounding: Rounding) -> Floats:
    """(edges,): what the radii of the bends that stand for a curve cut off from its facets."""
    rim = surface.rims[side]
    points, (before, after) = surface.rulings[:-1, side] % len(rim), rim.beside
    edges = unit(rim.edges)
    turn = norm(edges[after] - edges[before])[points]
    rulings = unit(surface.ends[:-1, 1] - surface.ends[:-1, 0])
    square = norm(cross(rulings, unit(edges[after] + edges[before])[points]))
    # A crease is no part of the curve: it counts only as far as the facets themselves turn.
    limit = 2 * np.arcsin(np.minimum(turn / np.maximum(square, 0.5), 2) / 2)
    lost = rounding(np.clip(surface.angles, -limit, limit)) * square * ~np.isnan(rim.radii[points])
    edge = np.where(rim.is_side[after], before, after)[points]
    # A radius that would cut off a whole facet has no room, and is refused later. It must not blow the rim up first.
    return np.minimum(np.bincount(edge, lost, len(rim.lengths)), rim.lengths)


class _Quads:
    """The least moves that make the diagonals of every quad meet."""

    def __init__(self, surface: Surface, movable: Bools) -> None:
        corners = np.concatenate([surface.corners[:-1], surface.corners[1:]], axis=1)
        self._corners: Ints = corners[surface.advances.all(axis=1) & movable[corners].any(axis=1)]
        """(quads, 4): the ends of the ruling before, and of the ruling after."""
        self._rims, self._movable, self._settled = surface.rims, movable, _SETTLED * surface.size
        self._freedoms: dict[float, Floats] = {}

    def flatten(self, points: Floats, off_curve: float) -> float:
        """One step of Gauss and Newton. Returns the largest gap between diagonals that it found."""
        if not len(self._corners):
            return 0.0
        p, q, next_p, next_q = points[self._corners].swapaxes(0, 1)
        one, other = next_q - p, q - next_p
        across = cross(one, other)
        normals, area = unit(across), np.maximum(norm(across), 1e-300)
        gaps = dot(normals, next_p - p)
        if np.abs(gaps).max() < self._settled:
            return 0.0
        if off_curve not in self._freedoms:
            freedom = np.concatenate([_freedom(rim, off_curve) for rim in self._rims])
            self._freedoms[off_curve] = (freedom * self._movable[:, None, None])[self._corners]
        # How far along each diagonal they cross, which is how much each corner counts.
        s, t = (dot(cross(next_p - p, diagonal), normals) / area for diagonal in (other, one))
        slopes = np.column_stack([s - 1, t, 1 - t, -s])[..., None] * normals[:, None]
        moves = np.einsum("qcij,qcj->qci", self._freedoms[off_curve], slopes)

        own = np.arange(len(gaps))
        following = successors(own)
        shared = self._corners[:, 2:] == self._corners[following, :2]
        coupling = np.zeros((len(own), len(own)))
        coupling[own, following] = (dot(moves[:, 2:], slopes[following, :2]) * shared).sum(axis=1)
        amounts = np.linalg.solve(coupling + coupling.T + np.diag(dot(moves, slopes).sum(axis=1) + 1e-14), -gaps)
        np.add.at(points, self._corners, moves * amounts[:, None, None])
        return float(np.abs(gaps).max())


def _freedom(rim: Rim, off_curve: float) -> Floats:
    """(points, 3, 3): how readily each point moves each way. A flat section keeps its plane."""
    tangents = rim.arcs.headings[rim.beside[1], 0]
    normal = rim.axes[2] * rim.is_flat
    return (1 - off_curve) * tangents[:, :, None] * tangents[:, None] + off_curve * (
        np.eye(3) - np.outer(normal, normal)
    )
