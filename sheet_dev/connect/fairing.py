"""Move the points of facets a little, so that quads are flat and rims are as long as their true curves.

Each aim has a solver that takes one step of Newton's method. They take turns on the same points until both are met.
Corners never move, nor do the facets that another wall ends on.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..geometry.space import Bools, Floats, Ints, cross, dot, norm, successors, unit
from ..geometry.tolerances import LEAST_DIVISOR
from ..sections.rim import Rim
from .surface import Surface

BendDeduction = Callable[[Floats], Floats]
"""From the radians of bends, by how many mm the way round each is shorter than the way to its sharp corner and on."""

_MOST_FAIRING_ROUNDS = 24
_SETTLED_FRACTION = 1e-10
"""Fraction of the wall's size. Smaller faults are left."""
_OFF_CURVE = 3e-4
"""How readily a point leaves its curve, where sliding along it is 1."""
_FREE_ROUNDS = 2
"""At first an exact rim's points move freely, which keeps its gap narrow. Then they slide, which keeps its length."""
_SHORTEST_EDGE = 0.2
"""Fraction of its length that an edge must keep along its old direction. If it keeps less, the move was not small."""
_LEAST_GROWTH = 1e-12
"""mm. Keeps the step finite for a run of facets that is straight, and so cannot swell."""
_LEAST_SQUARENESS = 0.5
"""The sine of the angle between a ruling and its rim is taken as at least this, to bound the bend at a grazing one."""
_DAMPING = 1e-14
"""Added to the diagonal of the quads' equations, so that a quad whose corners cannot move leaves them solvable."""


def fair_surface(
    surface: Surface, exact: bool, flatten: bool, deduction: BendDeduction | None = None
) -> Surface | None:
    """Return the same faces on moved points, or None if no small move will do.

    With `exact` the rims become as long as their curves, round the bends' radii if a `deduction` is given. With
    `flatten` the quads become flat. If nothing has to move, the surface itself is returned.
    """
    movable = np.concatenate([rim.is_free | (rim.is_sampled & (exact and rim.thinned > 0)) for rim in surface.rims])
    if not movable.any():
        return surface
    points = surface.vertices.copy()
    quads = _QuadSolver(surface, movable & flatten)
    lengths = _LengthSolver(surface, movable, deduction) if exact else None
    for done in range(_MOST_FAIRING_ROUNDS):
        length_fault = lengths.step(points) if lengths else 0.0
        twist_fault = quads.step(points, off_curve=1.0 if exact and done < _FREE_ROUNDS else _OFF_CURVE)
        if max(length_fault, twist_fault) < _SETTLED_FRACTION * surface.size:
            return _move_vertices(surface, points)
    return None


def _move_vertices(surface: Surface, points: Floats) -> Surface | None:
    """Return the surface on these vertices, or None if an edge has all but vanished."""
    rims = []
    for rim, new_points in zip(surface.rims, np.split(points, [len(surface.first)]), strict=True):
        moved = rim if np.array_equal(new_points, rim.points) else replace(rim, points=new_points)
        if (dot(moved.edges, rim.edges) < _SHORTEST_EDGE * rim.chords**2).any():
            return None
        rims.append(moved)
    first, second = rims
    return surface if (first, second) == surface.rims else replace(surface, first=first, second=second)


class _LengthSolver:
    """Swells each run of facets, between two points that stay, until it is as long as its curve.

    Its points then lie a third of a facet's height outside the curve, and its middles two thirds inside.
    """

    def __init__(self, surface: Surface, movable: Bools, deduction: BendDeduction | None) -> None:
        edges, runs, lengths, first_vertex = [], [], [], 0
        for side, rim in enumerate(surface.rims):
            starts = np.arange(len(rim.lengths))
            run = np.cumsum(~movable[first_vertex + starts])
            if rim.closed and not rim.is_point and movable[first_vertex]:
                run[run == run[-1]] = 0  # The last run goes on into the first.
            edges.append(first_vertex + np.column_stack([starts, (starts + 1) % len(rim)]))
            runs.append(run + first_vertex + side)  # No run of the other rim has the same number.
            lengths.append(
                rim.lengths + _lost_in_bends(surface, side, deduction) if deduction and len(run) else rim.lengths
            )
            first_vertex += len(rim)
        self._edges = np.concatenate(edges)
        """(edges, 2): the vertices at the ends of both rims' edges."""
        self._run_of_edge = np.concatenate(runs)
        self._wanted_lengths = np.bincount(self._run_of_edge, np.concatenate(lengths))
        self._movable = np.flatnonzero(movable)
        self._edge_after = np.searchsorted(self._edges[:, 0], self._movable)
        by_end = np.argsort(self._edges[:, 1])
        self._edge_before = by_end[np.searchsorted(self._edges[by_end, 1], self._movable)]

    def step(self, points: Floats) -> float:
        """Move the points in place. Returns the most, in mm, by which a run's length was wrong before."""
        before, after = self._edge_before, self._edge_after
        edges = points[self._edges[:, 1]] - points[self._edges[:, 0]]
        chords, run = norm(edges), self._run_of_edge[after]
        outward = unit(edges[before]) - unit(edges[after])  # The way in which a point adds most length.
        # By the shorter facet, or a short one beside a straight side would swell past that side.
        swelling = outward * np.minimum(chords[before], chords[after])[:, None]
        lacking = (self._wanted_lengths - np.bincount(self._run_of_edge, chords))[run]
        growth = np.bincount(run, dot(swelling, outward))[run]
        points[self._movable] += swelling * (lacking / np.maximum(growth, _LEAST_GROWTH))[:, None]
        return float(np.abs(lacking).max())


def _lost_in_bends(surface: Surface, side: int, deduction: BendDeduction) -> Floats:
    """Return, for each edge of a rim, the mm cut off it by the radii of the bends that stand for its curve."""
    rim = surface.rims[side]
    point_of_bend, (before, after) = surface.rulings[:-1, side] % len(rim), rim.beside
    edges = unit(rim.edges)
    rim_turn = norm(edges[after] - edges[before])[point_of_bend]  # Twice the sine of half the angle.
    rulings = unit(surface.ends[:-1, 1] - surface.ends[:-1, 0])
    squareness = norm(cross(rulings, unit(edges[after] + edges[before])[point_of_bend]))
    # A crease does not belong to the curve: it counts only as far as the facets themselves turn.
    limit = 2 * np.arcsin(np.minimum(rim_turn / np.maximum(squareness, _LEAST_SQUARENESS), 2) / 2)
    is_on_curve = ~np.isnan(rim.radii[point_of_bend])
    lost = deduction(np.clip(surface.angles, -limit, limit)) * squareness * is_on_curve
    edge_of_bend = np.where(rim.is_side[after], before, after)[point_of_bend]
    # A radius that would cut off a whole facet has no room, and is refused later. It must not blow the rim up first.
    return np.minimum(np.bincount(edge_of_bend, lost, len(rim.lengths)), rim.lengths)


class _QuadSolver:
    r"""Finds the least moves that make the two diagonals of every quad meet, which is when it is flat.

    q ------- next_q
    |  \   /  |           The gap is the distance between the diagonals, along their common normal.
    |    X    |           A corner counts the more toward it, the nearer it lies to where they cross.
    |  /   \  |
    p ------- next_p
    """

    def __init__(self, surface: Surface, movable: Bools) -> None:
        corners = np.concatenate([surface.corners[:-1], surface.corners[1:]], axis=1)
        self._corners: Ints = corners[surface.advances.all(axis=1) & movable[corners].any(axis=1)]
        """(quads, 4): the vertices p, q, next_p and next_q."""
        self._rims, self._movable, self._settled = surface.rims, movable, _SETTLED_FRACTION * surface.size
        self._freedoms: dict[float, Floats] = {}

    def step(self, points: Floats, off_curve: float) -> float:
        """Move the points in place. Returns the largest gap between diagonals before, in mm, or 0 if all were flat."""
        if not len(self._corners):
            return 0.0
        p, q, next_p, next_q = points[self._corners].swapaxes(0, 1)
        one, other = next_q - p, q - next_p
        across = cross(one, other)
        normals, double_areas = unit(across), np.maximum(norm(across), LEAST_DIVISOR)
        gaps = dot(normals, next_p - p)
        if np.abs(gaps).max() < self._settled:
            return 0.0

        # The diagonals cross at the fractions s and t. From those come each gap's gradient at its four corners,
        # and the way in which each corner would rather move to change it.
        s, t = (dot(cross(next_p - p, diagonal), normals) / double_areas for diagonal in (other, one))
        gradients = np.column_stack([s - 1, t, 1 - t, -s])[..., None] * normals[:, None]
        moves = np.einsum("qcij,qcj->qci", self._corner_freedoms(off_curve), gradients)

        # A quad's move also changes the gaps of the quads that have a corner in common with it. Solve for all at once.
        quad = np.arange(len(gaps))
        next_quad = successors(quad)
        is_common = self._corners[:, 2:] == self._corners[next_quad, :2]
        coupling = np.zeros((len(quad), len(quad)))
        coupling[quad, next_quad] = (dot(moves[:, 2:], gradients[next_quad, :2]) * is_common).sum(axis=1)
        amounts = np.linalg.solve(coupling + coupling.T + np.diag(dot(moves, gradients).sum(axis=1) + _DAMPING), -gaps)
        np.add.at(points, self._corners, moves * amounts[:, None, None])
        return float(np.abs(gaps).max())

    def _corner_freedoms(self, off_curve: float) -> Floats:
        """Return (quads, 4, 3, 3): how readily each corner moves each way."""
        if off_curve not in self._freedoms:
            freedoms = np.concatenate([_point_freedoms(rim, off_curve) for rim in self._rims])
            self._freedoms[off_curve] = (freedoms * self._movable[:, None, None])[self._corners]
        return self._freedoms[off_curve]


def _point_freedoms(rim: Rim, off_curve: float) -> Floats:
    """Return (points, 3, 3): how readily each point of a rim moves each way. A flat rim keeps its plane."""
    tangents = rim.arcs.headings[rim.beside[1], 0]
    along_curve = (1 - off_curve) * tangents[:, :, None] * tangents[:, None]
    any_way = np.eye(3) - np.outer(rim.axes[2], rim.axes[2]) if rim.is_flat else np.eye(3)
    return along_curve + off_curve * any_way
