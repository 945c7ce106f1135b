"""Take a wall that someone has modelled apart into its rings, and the bends between them.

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

from ..errors import SheetDevError, Wording
from ..geometry.polyline import simplify_indices
from ..geometry.space import Floats, angle_between, area_vector, mean_of, principal_axes, size_of, unit
from ..geometry.tolerances import MAX_IGNORED_BEND
from .loops import VertexPath, follow_edges, weld_vertices
from .section import Section

MeshEdge = tuple[int, int]
"""Two vertices, the lower number first."""

_FACE_WARP = 2e-5
"""Fraction of the mesh's size by which the corners of a flat face may leave its plane."""
_FLOAT32_WARP = 4e-7
"""Fraction of the largest coordinate that is added to this, for the rounding of float32 points."""
_NORMAL_DECIMALS = 3
"""Faces whose normals agree to so many decimals face along Z equally well."""
_FIRST_RINGS_TO_TRY = 6


@dataclass(frozen=True)
class ModelledWall:
    """A modelled cone, tube or strip, as the sections that it passes through."""

    rings: list[Section]
    """In order. Each carries the bends to the next."""
    caps: int
    """How many flat ends were left out."""
    faces: list[int]
    """The numbers of the mesh's faces, without those of the caps."""


class _FacesDoNotFit(Exception):
    """These faces lie in no band, when the rings are followed from one start."""

    def __init__(self, faces: Iterable[int]) -> None:
        self.faces = list(faces)


class FaceGraph:
    """A mesh's faces and how they adjoin, with vertices in one place taken as one.

    Faces that have no area then are dropped. Methods take and give faces by their numbers in `faces`.
    """

    def __init__(self, points: Floats, faces: Sequence[Sequence[int]]) -> None:
        welded = weld_vertices(points)
        distinct = (list(dict.fromkeys(welded[vertex] for vertex in face)) for face in faces)
        self.points, self.faces = points, [face for face in distinct if len(face) > 2]
        self.on_edge: dict[MeshEdge, list[int]] = defaultdict(list)
        self.on_vertex: dict[int, list[int]] = defaultdict(list)
        for number, face in enumerate(self.faces):
            for edge, vertex in zip(_edges_round(face), face, strict=True):
                self.on_edge[edge].append(number)
                self.on_vertex[vertex].append(number)

    @cached_property
    def _flat_within(self) -> float:
        return _FACE_WARP * size_of(self.points) + _FLOAT32_WARP * float(np.abs(self.points).max())

    @cached_property
    def normals(self) -> Floats:
        return unit(np.array([area_vector(self.points[face]) for face in self.faces]))

    @cached_property
    def islands(self) -> list[list[int]]:
        """The groups of faces that hang together by their edges."""
        remaining, found = set(range(len(self.faces))), []
        while remaining:
            found.append(self.region(min(remaining)))
            remaining.difference_update(found[-1])
        return found

    def region(self, start: int, coplanar: bool = False) -> list[int]:
        """Return the faces that hang together with this one. With `coplanar`, only those in its plane count."""
        found, seen = [start], {start}
        for face in found:
            for other in {other for edge in _edges_round(self.faces[face]) for other in self.on_edge[edge]} - seen:
                if not coplanar or not self.is_bend(start, other):
                    found.append(other)
                    seen.add(other)
        return found

    def is_bend(self, one: int, other: int) -> bool:
        """Tell whether two faces lie at an angle to each other, whichever way each is wound."""
        angle = float(angle_between(self.normals[one], self.normals[other]))
        return min(angle, np.pi - angle) > MAX_IGNORED_BEND

    def is_flat(self, faces: Iterable[int]) -> bool:
        """Tell whether these faces all lie in one plane."""
        return self.lie_in_one_plane(vertex for face in faces for vertex in self.faces[face])

    def lie_in_one_plane(self, vertices: Iterable[int]) -> bool:
        corners = self.points[list(set(vertices))]
        return len(corners) < 4 or float(np.ptp(corners @ principal_axes(corners)[2])) <= self._flat_within

    def border(self, faces: Iterable[int]) -> list[MeshEdge]:
        """Return the edges that only one of these faces lies on."""
        counts = Counter(edge for face in faces for edge in _edges_round(self.faces[face]))
        return [edge for edge, count in counts.items() if count == 1]

    def openings(self, faces: Iterable[int]) -> int:
        """Count the loops in the border of these faces. A border that branches has none."""
        return len(follow_edges(self.border(faces)) or ())

    def refusal(self, faces: Sequence[int], message: str | Wording) -> SheetDevError:
        """Return a refusal that points at the middles of these faces."""
        return SheetDevError(message, [mean_of(self.points[self.faces[face]]) for face in faces])


def find_modelled_wall(mesh: FaceGraph, name: str) -> ModelledWall:
    """Find the rings of a mesh that is a cone, a tube or a strip.

    Any other mesh is refused, and the refusal points at the faces that do not fit.
    """
    at_fault = [face for faces in mesh.on_edge.values() if len(faces) > 2 for face in faces]
    if not at_fault:
        misfits = []
        for ring, cap in _find_starts(mesh):
            try:
                return _follow_rings(mesh, ring, cap)
            except _FacesDoNotFit as misfit:
                misfits.append(misfit.faces)
        every_face = list(range(len(mesh.faces)))
        on_border = [mesh.on_edge[edge][0] for edge in mesh.border(every_face)]
        at_fault = min(misfits, key=len, default=on_border or every_face)
    faces = sorted(set(at_fault))
    raise mesh.refusal(
        faces,
        f"{name} is no cone, tube or strip: {len(faces)} of its faces cannot be fitted between two rings of edges. "
        "Remodel those, or select two loops in Edit Mode. If it has a window, fill that and pick a curve as a Hole. "
        "If it has a thickness, select the faces of one side.",
    )


def _edges_round(vertices: Sequence[int]) -> list[MeshEdge]:
    return [(a, b) if a < b else (b, a) for a, b in zip(vertices, [*vertices[1:], vertices[0]], strict=True)]


def _leaves_ring(edge: MeshEdge, ring: set[int]) -> bool:
    """Tell whether just one end of an edge lies on the ring with these vertices."""
    return (edge[0] in ring) != (edge[1] in ring)


def _find_starts(mesh: FaceGraph) -> Iterator[tuple[VertexPath, list[int]]]:
    """Yield each ring that the wall may begin on, the likeliest first, and the faces of the cap that closes it."""
    loops = follow_edges(mesh.border(range(len(mesh.faces))))
    if loops is None:
        return
    if len(loops) == 1:
        yield from ((rail, []) for rail in _find_first_rails(mesh, loops[0].vertices))
    yield from ((loop, []) for loop in loops[:_FIRST_RINGS_TO_TRY])
    if not loops:
        yield from _find_starts_on_solid(mesh)


def _find_starts_on_solid(mesh: FaceGraph) -> list[tuple[VertexPath, list[int]]]:
    """Return the starts of a mesh with no border: its likely caps, and the vertex with most faces as an apex."""

    def unlikeliness(face: int) -> tuple[int, float]:
        """Caps are likeliest to have many corners or, on a box, to face along Z."""
        return -len(mesh.faces[face]), -round(abs(mesh.normals[face, 2]), _NORMAL_DECIMALS)

    starts = []
    for face in sorted(range(len(mesh.faces)), key=unlikeliness)[:_FIRST_RINGS_TO_TRY]:
        cap = mesh.region(face, coplanar=True)
        rings = follow_edges(mesh.border(cap))
        if rings and len(rings) == 1:
            starts.append((rings[0], cap))
    apex = max(mesh.on_vertex, key=lambda vertex: len(mesh.on_vertex[vertex]))
    # Four faces meet at any vertex of a grid of quads.
    is_plain_apex = len(mesh.on_vertex[apex]) > max([4, *(len(ring.vertices) for ring, _ in starts)])
    starts.insert(0 if is_plain_apex else len(starts), (VertexPath([apex], closed=True), []))
    return starts


def _find_first_rails(mesh: FaceGraph, border: list[int]) -> list[VertexPath]:
    """Return the sides of a patch that could be a strip's first rail, the longest first."""

    def is_corner(vertex: int) -> bool:
        return len(mesh.on_vertex[vertex]) == 1

    corners = [k for k, vertex in enumerate(border) if is_corner(vertex)]
    if not 2 <= len(corners) <= 4:
        return []
    # A corner that lies on two triangles is not seen, but lies beside one that is.
    steps = (0,) if len(corners) == 4 else (-1, 0, 1)
    ends = sorted({(k + step) % len(border) for k in corners for step in steps})
    sides = [border[a : b + 1] if a < b else border[a:] + border[: b + 1] for a, b in itertools.permutations(ends, 2)]
    sides = [side for side in sides if not any(map(is_corner, side[1:-1]))]
    return [VertexPath(side, closed=False) for side in sorted(sides, key=len, reverse=True)]


def _follow_rings(mesh: FaceGraph, first_ring: VertexPath, first_cap: list[int]) -> ModelledWall:
    """Peel band after band off the mesh, until nothing is left but perhaps a cap."""
    remaining, rings = set(range(len(mesh.faces))).difference(first_cap), [first_ring]
    bands: list[set[int]] = []
    while remaining:
        band = {face for vertex in rings[-1].vertices for face in mesh.on_vertex[vertex]} & remaining
        if not band:
            raise _FacesDoNotFit(remaining)
        if bands and _is_cap(mesh, rings[-1], remaining):
            break
        rings.append(_find_next_ring(mesh, rings[-1], band))
        bands.append(band)
        remaining -= band
    if remaining and not first_cap and _is_window(mesh, rings[0], bands[0], rings[-1]):
        raise _FacesDoNotFit(remaining)
    caps = bool(first_cap) + bool(remaining)
    # A flat fan round the first vertex is a cap too, and no cone.
    while len(bands) > 1 and len(rings[0].vertices) == 1 and mesh.is_flat(bands[0]):
        rings, bands, caps = rings[1:], bands[1:], caps + 1
    sections = [
        Section(mesh.points[ring.vertices], ring.closed, bends=_find_bends(mesh, ring, band))
        for ring, band in zip(rings, [*bands, set()], strict=True)
    ]
    return ModelledWall(sections, caps, sorted(set().union(*bands)))


def _is_cap(mesh: FaceGraph, ring: VertexPath, faces: set[int]) -> bool:
    """Tell whether these faces lie flat and just close the ring. With an edge of their own, they are a wall."""
    return ring.closed and mesh.is_flat(faces) and set(mesh.border(faces)) == set(_edges_round(ring.vertices))


def _is_window(mesh: FaceGraph, opening: VertexPath, band: set[int], cap: VertexPath) -> bool:
    """Tell whether a box's one opening is cut in a flat side. What looks like its cap is then the opposite side."""
    if len(opening.vertices) < 3:
        return False
    cap_corners = simplify_indices(mesh.points[cap.vertices], True, _FACE_WARP * size_of(mesh.points))
    return len(cap_corners) <= 4 and any(mesh.lie_in_one_plane([*opening.vertices, *mesh.faces[face]]) for face in band)


def _find_next_ring(mesh: FaceGraph, ring: VertexPath, band: set[int]) -> VertexPath:
    """Return the far side of a band. Each of its faces must have just two edges that run across it."""
    near = set(ring.vertices)
    across = {face: [edge for edge in _edges_round(mesh.faces[face]) if _leaves_ring(edge, near)] for face in band}
    if misfits := [face for face, edges in across.items() if len(edges) != 2]:
        raise _FacesDoNotFit(misfits)
    far = {vertex for face in band for vertex in mesh.faces[face]} - near
    paths = follow_edges({edge for face in band for edge in _edges_round(mesh.faces[face]) if near.isdisjoint(edge)})
    open_ends = {edge for edge in mesh.border(band) if _leaves_ring(edge, near)}
    if len(open_ends) == (0 if ring.closed else 2):
        if len(far) == 1:
            return VertexPath(list(far), closed=True)
        if paths and len(paths) == 1 and len(paths[0].vertices) == len(far) and paths[0].closed == ring.closed:
            return paths[0]
    beside_gap = [face for face, edges in across.items() if ring.closed and open_ends.intersection(edges)]
    raise _FacesDoNotFit(beside_gap or band)


def _find_bends(mesh: FaceGraph, ring: VertexPath, band: set[int]) -> Floats:
    """Return the (n, 2, 3) edges across a band at which two flat faces meet at an angle, each from the ring."""
    near, flat = set(ring.vertices), {face for face in band if mesh.is_flat([face])}
    bends = []
    for edge in sorted({edge for face in flat for edge in _edges_round(mesh.faces[face]) if _leaves_ring(edge, near)}):
        beside = mesh.on_edge[edge]
        if len(flat.intersection(beside)) == 2 and mesh.is_bend(*beside):
            bends.append(edge if edge[0] in near else edge[::-1])
    return mesh.points[np.array(bends, int).reshape(-1, 2)]
