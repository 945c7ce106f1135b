"""A wall that someone has modelled, taken apart into its rings and the bends between them.

From one end, each band is the faces that touch the last ring, and the next ring is their far edges:

    ring 2   +---+---+---+        A planar band that closes an end is a cap.
    ring 1   +---+---+---+        A band that ends in one vertex is a pointed cone.
    ring 0   +---+---+---+        The rings of a strip are open rails.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import SheetDevError
from ..geometry.polyline import simplify_indices
from ..geometry.space import Floats, angle_between, area_vector, mean_of, principal_axes, size_of, unit
from ..geometry.tolerances import MAX_IGNORED_BEND
from .loops import Path, paths_along, welded
from .section import Section

Edge = tuple[int, int]
_FLAT = 2e-5
"""Fraction of the mesh's size by which the corners of a flat face may leave its plane."""
_STARTS_TO_TRY = 6


@dataclass(frozen=True)
class Wall:
    rings: list[Section]
    """In order. Each carries the bends to the next."""
    caps: int
    faces: list[int]
    """The numbers of the mesh's faces, without those of the caps."""


class _NoWall(Exception):
    def __init__(self, faces: Iterable[int]) -> None:
        self.faces = list(faces)


def _edges(face: Sequence[int]) -> list[Edge]:
    return [(a, b) if a < b else (b, a) for a, b in zip(face, [*face[1:], face[0]], strict=True)]


class Faces:
    """A mesh's faces, with vertices in one place taken as one."""

    def __init__(self, points: Floats, faces: Sequence[Sequence[int]]) -> None:
        same = welded(points)
        distinct = (list(dict.fromkeys(same[vertex] for vertex in face)) for face in faces)
        self.points, self.faces = points, [face for face in distinct if len(face) > 2]
        self.on_edge: dict[Edge, list[int]] = defaultdict(list)
        self.on_vertex: dict[int, list[int]] = defaultdict(list)
        for number, face in enumerate(self.faces):
            for edge, vertex in zip(_edges(face), face, strict=True):
                self.on_edge[edge].append(number)
                self.on_vertex[vertex].append(number)

    @cached_property
    def _reach(self) -> float:
        return _FLAT * size_of(self.points) + 4e-7 * float(np.abs(self.points).max())

    @cached_property
    def normals(self) -> Floats:
        return unit(np.array([area_vector(self.points[face]) for face in self.faces]))

    @cached_property
    def islands(self) -> list[list[int]]:
        left, found = set(range(len(self.faces))), []
        while left:
            found.append(self.region(min(left)))
            left.difference_update(found[-1])
        return found

    def region(self, start: int, coplanar: bool = False) -> list[int]:
        found, seen = [start], {start}
        for face in found:
            for other in {other for edge in _edges(self.faces[face]) for other in self.on_edge[edge]} - seen:
                if not coplanar or not self.is_bend(start, other):
                    found.append(other)
                    seen.add(other)
        return found

    def is_bend(self, one: int, other: int) -> bool:
        angle = float(angle_between(self.normals[one], self.normals[other]))
        return min(angle, np.pi - angle) > MAX_IGNORED_BEND  # Faces may be wound either way.

    def is_flat(self, faces: Iterable[int]) -> bool:
        return self.lie_in_one_plane(vertex for face in faces for vertex in self.faces[face])

    def lie_in_one_plane(self, vertices: Iterable[int]) -> bool:
        corners = self.points[list(set(vertices))]
        return len(corners) < 4 or float(np.ptp(corners @ principal_axes(corners)[2])) <= self._reach

    def border(self, faces: Iterable[int]) -> list[Edge]:
        counts = Counter(edge for face in faces for edge in _edges(self.faces[face]))
        return [edge for edge, count in counts.items() if count == 1]

    def openings(self, faces: Iterable[int]) -> int:
        return len(paths_along(self.border(faces)) or ())

    def refusal(self, faces: Sequence[int], message: str) -> SheetDevError:
        return SheetDevError(message, [mean_of(self.points[self.faces[face]]) for face in faces])


def wall_of(mesh: Faces, name: str) -> Wall:
    """The points of a refusal are the middles of the faces at fault."""
    faults = [[face for faces in mesh.on_edge.values() if len(faces) > 2 for face in faces]]
    if not faults[0]:
        faults = []
        for ring, cap in _starts(mesh):
            try:
                return _from(mesh, ring, cap)
            except _NoWall as fault:
                faults.append(fault.faces)
    border = {mesh.on_edge[edge][0] for edge in mesh.border(range(len(mesh.faces)))}
    faces = sorted(set(min(faults, key=len, default=border or range(len(mesh.faces)))))
    raise mesh.refusal(
        faces,
        f"{name} is no cone, tube or strip: {len(faces)} of its faces cannot be fitted between two rings of edges. "
        "Remodel those, or select two loops in Edit Mode. If it has a window, fill that and pick a curve as a Hole. "
        "If it has a thickness, select the faces of one side.",
    )


def _starts(mesh: Faces) -> Iterator[tuple[Path, list[int]]]:
    """Where the wall may begin, and the cap that is left out there."""
    loops = paths_along(mesh.border(range(len(mesh.faces))))
    if loops is None:
        return
    if len(loops) == 1:
        yield from ((rail, []) for rail in _rails(mesh, loops[0].vertices))
    yield from ((loop, []) for loop in loops[:_STARTS_TO_TRY])
    if loops:
        return
    # A solid. Its caps are likeliest to have many corners or, on a box, to face along Z.
    pole = max(mesh.on_vertex, key=lambda vertex: len(mesh.on_vertex[vertex]))
    ranks = [
        (-len(f), -round(abs(z), 3), k) for k, (f, z) in enumerate(zip(mesh.faces, mesh.normals[:, 2], strict=True))
    ]
    caps = [mesh.region(face, coplanar=True) for *_, face in sorted(ranks)[:_STARTS_TO_TRY]]
    caps = [cap for cap in caps if mesh.openings(cap) == 1]
    starts = [((paths_along(mesh.border(cap)) or [])[0], cap) for cap in caps]
    is_pole = len(mesh.on_vertex[pole]) > max((len(ring.vertices) for ring, _ in starts), default=0)
    starts.insert(0 if is_pole and len(mesh.on_vertex[pole]) > 4 else len(starts), (Path([pole], True), []))
    yield from starts


def _rails(mesh: Faces, loop: list[int]) -> list[Path]:
    """The sides of a patch that could be a strip's first rail, the longest first."""
    corners = [k for k, vertex in enumerate(loop) if len(mesh.on_vertex[vertex]) == 1]
    if not 2 <= len(corners) <= 4:
        return []
    # A corner that two triangles share is not seen, but lies beside one that is.
    ends = sorted({(k + step) % len(loop) for k in corners for step in ((0,) if len(corners) == 4 else (-1, 0, 1))})
    twice = loop * 2
    sides = [twice[a : b + 1 + len(loop) * (b < a)] for a, b in itertools.permutations(ends, 2)]
    sides = [side for side in sides if sum(len(mesh.on_vertex[v]) == 1 for v in side[1:-1]) == 0]
    return [Path(side, False) for side in sorted(sides, key=len, reverse=True)]


def _from(mesh: Faces, ring: Path, cap: list[int]) -> Wall:
    left, rings = set(range(len(mesh.faces))).difference(cap), [ring]
    bands: list[set[int]] = []
    while left:
        band = {face for vertex in rings[-1].vertices for face in mesh.on_vertex[vertex]} & left
        if not band:
            raise _NoWall(left)
        if bands and _is_cap(mesh, rings[-1], left):
            break
        rings.append(_far_side(mesh, rings[-1], band))
        bands.append(band)
        left -= band
    if left and not cap and _is_window(mesh, rings[0], bands[0], rings[-1]):
        raise _NoWall(left)
    caps = bool(cap) + bool(left)
    while len(bands) > 1 and len(rings[0].vertices) == 1 and mesh.is_flat(bands[0]):
        rings, bands, caps = rings[1:], bands[1:], caps + 1
    sections = [
        Section(mesh.points[ring.vertices], ring.closed, bends=_bends(mesh, ring, band))
        for ring, band in zip(rings, [*bands, set()], strict=True)
    ]
    return Wall(sections, caps, sorted(set().union(*bands)))


def _is_cap(mesh: Faces, ring: Path, faces: set[int]) -> bool:
    """Tell whether these faces lie flat and just close the ring. With an edge of their own, they are a wall."""
    return ring.closed and mesh.is_flat(faces) and set(mesh.border(faces)) == set(_edges(ring.vertices))


def _is_window(mesh: Faces, opening: Path, band: set[int], cap: Path) -> bool:
    """Tell whether a box's one opening is cut in a flat side. What looks like its cap is then the opposite side."""
    points = mesh.points[opening.vertices]
    if len(points) < 3 or len(simplify_indices(mesh.points[cap.vertices], True, _FLAT * size_of(mesh.points))) > 4:
        return False
    return any(mesh.lie_in_one_plane([*opening.vertices, *mesh.faces[face]]) for face in band)


def _far_side(mesh: Faces, ring: Path, band: set[int]) -> Path:
    near = set(ring.vertices)
    crossings = {face: [edge for edge in _edges(mesh.faces[face]) if len(near & {*edge}) == 1] for face in band}
    if astray := [face for face, edges in crossings.items() if len(edges) != 2]:
        raise _NoWall(astray)
    far = {vertex for face in band for vertex in mesh.faces[face]} - near
    paths = paths_along({edge for face in band for edge in _edges(mesh.faces[face]) if near.isdisjoint(edge)})
    loose = [edge for edge in mesh.border(band) if len(near & {*edge}) == 1]
    if len(loose) == (0 if ring.closed else 2):
        if len(far) == 1:
            return Path(list(far), True)
        if paths and len(paths) == 1 and (len(paths[0].vertices), paths[0].closed) == (len(far), ring.closed):
            return paths[0]
    raise _NoWall([face for face, edges in crossings.items() if ring.closed and {*edges} & {*loose}] or band)


def _bends(mesh: Faces, ring: Path, band: set[int]) -> Floats:
    """(n, 2, 3): the edges across a band at which two flat faces meet at an angle."""
    near, flat = set(ring.vertices), {face for face in band if mesh.is_flat([face])}
    across = {edge for face in flat for edge in _edges(mesh.faces[face]) if len(near & {*edge}) == 1}
    kept = [e for e in sorted(across) if len(flat & {*mesh.on_edge[e]}) == 2 and mesh.is_bend(*mesh.on_edge[e])]
    return mesh.points[np.array([e if e[0] in near else e[::-1] for e in kept], int).reshape(-1, 2)]
