"""Find sections among the edges of a mesh, and the order in which to join them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import SheetDevError
from ..geometry.plane import contains
from ..geometry.space import Floats, Ints, area_vector, norm, principal_axes, size_of
from ..geometry.tolerances import PLANAR
from ..options.units import place_text
from .section import Section

_CHAIN_DIRECTION = np.array([0.3, 0.1, 1.0])
"""Chains run upward, or failing that to the right."""


def find_open_edges(points: Floats, edges: Ints, face_edges: Ints) -> Ints:
    """Return the (n, 2) edges that at most one face lies on, with vertices in one place taken as one.

    `face_edges` lists every face's edges, as pairs of vertices.
    """
    welded = np.array(weld_vertices(points))
    # One number stands for each edge, whichever way it runs.
    keys, face_keys = (np.sort(welded[pairs], axis=1) @ (len(points), 1) for pairs in (edges, face_edges))
    face_counts = Counter(face_keys.tolist())
    open_keys = np.array([key for key in sorted(set(keys.tolist())) if face_counts[key] < 2], int)
    kept = np.column_stack(np.divmod(open_keys, len(points)))
    return kept[kept[:, 0] != kept[:, 1]]


def weld_vertices(points: Floats) -> list[int]:
    """Return, for each vertex, the number of the first one that lies in exactly the same place."""
    firsts: dict[tuple[float, ...], int] = {}
    return [firsts.setdefault(tuple(point), k) for k, point in enumerate(points.tolist())]


@dataclass(frozen=True)
class VertexPath:
    """Vertices that edges join in a row. A closed path does not repeat its first."""

    vertices: list[int]
    closed: bool


def follow_edges(edges: Iterable[Sequence[int]]) -> list[VertexPath] | None:
    """Return a path for each run of edges, which are pairs of vertices. Returns None if they branch."""
    neighbors = defaultdict(list)
    for a, b in edges:
        neighbors[a].append(b)
        neighbors[b].append(a)
    if any(len(others) > 2 for others in neighbors.values()):
        return None
    paths, seen = [], set()
    for start in sorted(neighbors, key=lambda vertex: (len(neighbors[vertex]), vertex)):  # Loose ends first.
        path, ahead = [], [start]
        while ahead := [vertex for vertex in ahead if vertex not in seen]:
            path.append(ahead[0])
            seen.add(ahead[0])
            ahead = neighbors[ahead[0]]
        if path:
            paths.append(VertexPath(path, len(neighbors[start]) == 2))
    return paths


def sections_along_edges(points: Floats, edges: Ints, name: str) -> list[Section]:
    """Return a section for each run of the (n, 2) edges. Edges that branch are refused."""
    paths = follow_edges(edges.tolist())
    if paths is None:
        forks = points[np.flatnonzero(np.bincount(edges.ravel()) > 2)]
        raise SheetDevError(
            lambda voice: f"{name} branches at {place_text(forks[0], voice.units)}. "
            "Remove or deselect the extra edges there.",
            forks,
        )
    return [Section(points[path.vertices], path.closed) for path in paths]


def drop_inner_loops(sections: Sequence[Section]) -> list[Section]:
    """Return the outer loop alone if all the others are holes in its plane, and otherwise every section."""
    outer = max(sections, key=lambda section: float(norm(area_vector(section.trace))))
    axes, center = principal_axes(outer.trace), outer.trace.mean(axis=0)
    boundary = ((outer.trace - center) @ axes.T)[:, :2]
    for section in sections:
        local = (section.trace - center) @ axes.T
        in_plane = section.closed and np.abs(local[:, 2]).max() <= PLANAR * size_of(outer.trace)
        if not in_plane or not (section is outer or contains(boundary, local[:1, :2])[0]):
            return list(sections)
    return [outer]


def chain_order(sections: Sequence[Section]) -> list[int]:
    """Return the indices of the sections in the order in which to join them.

    From each section in turn, a tour always goes on to the nearest that is left. The shortest tour is taken.
    """
    centers = np.array([(section.trace.min(axis=0) + section.trace.max(axis=0)) / 2 for section in sections])
    apart = norm(centers[:, None] - centers).tolist()
    tours = []
    for start in range(len(sections)):
        tour, length, remaining = [start], 0.0, set(range(len(sections))) - {start}
        while remaining:
            step, nearest = min((apart[tour[-1]][k], k) for k in remaining)
            tour.append(nearest)
            remaining.remove(nearest)
            length += step
        tours.append((length, tour))
    best = min(tours)[1]
    return best if (centers[best[-1]] - centers[best[0]]) @ _CHAIN_DIRECTION >= 0 else best[::-1]
