"""Join the sides of rolled runs to the flats, bends and other runs that they meet."""

import math
from collections import defaultdict
from dataclasses import fields, replace

import numpy as np

from ...geometry.space import Bools, Floats, Ints, dot, norm, unit
from ..body import Body
from ..facets import FREE
from ..rolls.runs import Runs
from .flats import find_marked_sides
from .sides import Sides
from .tiles import NO_BEND

_ALONG_A_RULING = math.radians(10)
"""A side runs along a ruling if it is this near to parallel with a step of its facet. A cone's steps fan out."""
_SAME_FRACTION = 1e-3
"""Two points on an edge of the skin are one, if they are within this fraction of its length."""


def list_run_sides(body: Body, runs: Runs) -> Sides:
    """Return the sides of the runs' facets, of which there must be some."""
    facets = runs.facets
    counts = np.array([len(loop) for facet in facets for loop in facet.loops])
    owners = np.array([number for number, facet in enumerate(facets) for _ in facet.loops]).repeat(counts)
    following = np.arange(1, len(owners) + 1)
    following[counts.cumsum() - 1] -= counts
    starts = np.concatenate([loop for facet in facets for loop in facet.loops])
    vertices = np.concatenate([loop for facet in facets for loop in facet.vertices])
    edges = np.concatenate([loop for loops in runs.edges for loop in loops])
    frames = np.array([facet.frame for facet in facets])[owners]
    rulings = np.zeros((len(facets), 2))
    for crease in runs.creases:
        rulings[list(crease.facets)] = crease.lines[:, 1] - crease.lines[:, 0]
    is_ruling = np.abs(dot(unit(rulings)[owners], unit(starts[following] - starts))) > math.cos(_ALONG_A_RULING)
    return Sides(
        owners,
        starts,
        vertices,
        following,
        np.full(len(owners), -1),
        edges,
        np.einsum("nij,nj->ni", frames[:, :3, :2], (starts + starts[following]) / 2) + frames[:, :3, 3],
        np.concatenate([loop for facet in facets for loop in facet.creases]),
        np.full(len(owners), NO_BEND),
        ~(is_ruling & (vertices >= 0) & (vertices[following] >= 0)),
        np.zeros(len(owners), bool),
        (edges >= 0) & find_marked_sides(body).ravel()[edges],
    )


def pair_along_edges(body: Body, sides: Sides) -> Sides:
    """Pair the unpaired sides that lie along the two halves of an edge of the skin, dividing them where need be."""
    twins = body.twins.ravel()
    is_unpaired = (sides.across < 0) & (sides.creases == FREE) & (sides.edges >= 0)
    is_unpaired &= np.isin(twins[sides.edges], sides.edges[is_unpaired])
    along_edges = _sort_along_edges(body, sides, is_unpaired)
    lengths = norm(sides.ends - sides.starts).tolist()
    divider = _Divider(sides)
    for edge, rows in along_edges.items():
        if edge < twins[edge]:
            divider.pair(rows, along_edges[int(twins[edge])], lengths)
    return divider.finish()


def _sort_along_edges(body: Body, sides: Sides, is_wanted: Bools) -> dict[int, list[int]]:
    """Return the sides along each half of an edge, in their own direction, which is against the triangle's."""
    rows = np.flatnonzero(is_wanted)
    triangles, corners = np.divmod(sides.edges[rows], 3)
    backward = body.points[triangles, corners] - body.points[triangles, (corners + 1) % 3]
    rows = rows[np.argsort(dot(sides.places[rows], backward), kind="stable")]
    along_edges = defaultdict(list)
    for row, edge in zip(rows.tolist(), sides.edges[rows].tolist(), strict=True):
        along_edges[edge].append(row)
    return along_edges


class _Divider:
    """Adds rows to a table of sides, each the rest of a side that is divided."""

    def __init__(self, sides: Sides) -> None:
        self._sides, self._ends = sides, sides.ends
        self._sources = list(range(len(sides.facets)))
        self._following, self._across = sides.following.tolist(), sides.across.tolist()
        self._starts: list[Floats] = []

    def pair(self, rows: list[int], others: list[int], lengths: list[float]) -> None:
        """Pair two rows of sides that run against each other along one edge."""
        if len(rows) > 1 or len(others) > 1:
            own, theirs = (np.cumsum([0.0, *(lengths[row] for row in found)]) for found in (rows, others))
            own, theirs = own / own[-1], theirs / theirs[-1]
            is_new = np.abs(own[:, None] - (1 - theirs)) > _SAME_FRACTION
            rows = self._divide(rows, own, np.sort(1 - theirs[is_new.all(axis=0)]))
            others = self._divide(others, theirs, np.sort(1 - own[is_new.all(axis=1)]))
        for row, other in zip(rows, reversed(others), strict=False):
            self._across[row], self._across[other] = other, row

    def _divide(self, rows: list[int], bounds: Floats, cuts: Floats) -> list[int]:
        """Divide sides, which lie between these fractions of their edge, at further fractions. Returns all the rows."""
        divided = []
        for row, low, high in zip(rows, bounds[:-1], bounds[1:], strict=True):
            divided.append(row)
            start = self._sides.starts[row]
            for cut in cuts[(cuts > low) & (cuts < high)]:
                self._starts.append(start + (cut - low) / (high - low) * (self._ends[row] - start))
                self._following.append(self._following[divided[-1]])
                self._following[divided[-1]] = len(self._sources)
                divided.append(len(self._sources))
                self._sources.append(row)
                self._across.append(-1)
        return divided

    def finish(self) -> Sides:
        old, sources = self._sides, np.array(self._sources)
        sides = Sides(**{field.name: getattr(old, field.name)[sources] for field in fields(old)})
        vertices: Ints = np.append(old.vertices, np.full(len(self._starts), -1))
        starts = np.concatenate([old.starts, np.reshape(self._starts, (-1, 2))])
        return replace(
            sides, starts=starts, vertices=vertices, following=np.array(self._following), across=np.array(self._across)
        )
