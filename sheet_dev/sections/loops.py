"""The edges of a mesh to sections, and sections to the order in which a chain joins them."""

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

_WAY = np.array([0.3, 0.1, 1.0])
"""Chains run upward, or failing that to the right."""


def rim_edges(points: Floats, edges: Ints, face_edges: Ints) -> Ints:
    """The (n, 2) edges that at most one face lies on, with vertices in one place taken as one.

    `face_edges` lists every face's edges, as pairs of vertices.
    """
    same = np.array(welded(points))
    keys, on_faces = (np.sort(same[pairs], axis=1) @ (len(points), 1) for pairs in (edges, face_edges))
    counts = Counter(on_faces.tolist())
    kept = np.column_stack(
        np.divmod(np.array([key for key in sorted(set(keys.tolist())) if counts[key] < 2], int), len(points))
    )
    return kept[kept[:, 0] != kept[:, 1]]


def welded(points: Floats) -> list[int]:
    """For each vertex, the first one in the same place."""
    firsts: dict[tuple[float, ...], int] = {}
    return [firsts.setdefault(tuple(point), k) for k, point in enumerate(points.tolist())]


@dataclass(frozen=True)
class Path:
    vertices: list[int]
    closed: bool


def paths_along(edges: Iterable[Sequence[int]]) -> list[Path] | None:
    """One for each run of edges, or None if they branch."""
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
            paths.append(Path(path, len(neighbors[start]) == 2))
    return paths


def edge_paths(points: Floats, edges: Ints, name: str) -> list[Section]:
    """One section for each run of edges."""
    paths = paths_along(edges.tolist())
    if paths is None:
        forks = points[np.flatnonzero(np.bincount(edges.ravel()) > 2)]
        raise SheetDevError(
            lambda voice: f"{name} branches at {place_text(forks[0], voice.units)}. "
            "Remove or deselect the extra edges there.",
            forks,
        )
    return [Section(points[path.vertices], path.closed) for path in paths]


def without_holes(sections: Sequence[Section]) -> list[Section]:
    """The outer loop alone, if all the others are holes in its plane."""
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
    """The shortest of the tours that always go on to the nearest section."""
    centers = np.array([(section.trace.min(axis=0) + section.trace.max(axis=0)) / 2 for section in sections])
    apart = norm(centers[:, None] - centers).tolist()
    tours = []
    for start in range(len(sections)):
        tour, length, left = [start], 0.0, set(range(len(sections))) - {start}
        while left:
            step, nearest = min((apart[tour[-1]][k], k) for k in left)
            tour.append(nearest)
            left.remove(nearest)
            length += step
        tours.append((length, tour))
    best = min(tours)[1]
    return best if (centers[best[-1]] - centers[best[0]]) @ _WAY >= 0 else best[::-1]
