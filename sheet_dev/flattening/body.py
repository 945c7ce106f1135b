"""A body: one connected mesh of triangles, mended, in which every side has at most one neighbor."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import Voice
from ..geometry.model import Doubt, ModelFault
from ..geometry.space import Floats, Ints, cross, dot, norm
from ..geometry.tolerances import NOISE_MARGIN
from ..options.units import place_text

_LEAST_TOLERANCE = 2e-4
"""mm. A CAD system puts its edges no closer than this to their surfaces, however many digits it writes."""

Located = Callable[[Voice, str], str]
"""Words a message, given the text of the place that it is about."""


@dataclass(frozen=True, eq=False)
class Body:
    """Side k of a triangle runs from its corner k to the next."""

    vertices: Floats
    """(n, 3), in mm."""
    triangles: Ints
    """(m, 3), anticlockwise from outside."""
    faces: Ints
    """(m,): the model's face that each triangle comes from."""
    sources: Ints
    """(n,): the model's vertex that each vertex comes from, or -1."""
    seams: Ints
    """(k, 2): the edges that the user marked to be cut, by this body's vertices."""
    noise: float
    """mm by which rounding may have moved a vertex."""
    name: str = ""
    """What its file calls it, if anything."""

    @property
    def tolerance(self) -> float:
        """mm by which a vertex may miss a place, a plane or a cylinder, and still be on it."""
        return max(NOISE_MARGIN * self.noise, _LEAST_TOLERANCE)

    @cached_property
    def points(self) -> Floats:
        """(m, 3, 3): the corners of each triangle."""
        return self.vertices[self.triangles]

    @cached_property
    def area_vectors(self) -> Floats:
        points = self.points
        return cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]) / 2

    @cached_property
    def areas(self) -> Floats:
        return norm(self.area_vectors)

    @cached_property
    def normals(self) -> Floats:
        """(m, 3), outward. That of a triangle which is not much wider than `noise` says little."""
        return self.area_vectors / np.maximum(self.areas, np.finfo(float).tiny)[:, None]

    @cached_property
    def twins(self) -> Ints:
        """(m, 3): for each side, the same side in the neighbor as 3 x triangle + side, or -1 on the border."""
        starts, ends = self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()
        keys, wanted = starts * len(self.vertices) + ends, ends * len(self.vertices) + starts
        order = np.argsort(keys)
        found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1).reshape(-1, 3)

    @cached_property
    def neighbors(self) -> Ints:
        """(m, 3): the triangle across each side, or -1 on the border."""
        return self.twins // 3

    @property
    def is_closed(self) -> bool:
        return bool((self.twins >= 0).all())

    @cached_property
    def volume(self) -> float:
        """The volume that a closed body holds. An open one is closed by a cone to its own middle."""
        centers = self.points.mean(axis=1)
        return float(dot(centers - self.areas @ centers / self.areas.sum(), self.area_vectors).sum() / 3)

    def flipped(self) -> "Body":
        """Return the body with its inside and its outside exchanged."""
        return replace(self, triangles=self.triangles[:, ::-1])

    def part_of(self, triangles: Ints) -> "Body":
        """Return some of the triangles as a body of their own, with only the vertices and seams that they use."""
        used, corners = np.unique(self.triangles[triangles], return_inverse=True)
        renumbered = np.full(len(self.vertices), -1)
        renumbered[used] = np.arange(len(used))
        seams = renumbered[self.seams]
        return replace(
            self,
            vertices=self.vertices[used],
            triangles=corners.reshape(-1, 3),
            faces=self.faces[triangles],
            sources=self.sources[used],
            seams=seams[(seams >= 0).all(axis=1)],
        )

    def fault_at(self, triangles: Ints, wording: Located, option: str = "") -> ModelFault:
        """Return a refusal that locates these triangles, and carries their faces for Blender to select."""
        place = self._locate(triangles)
        faces = np.unique(self.faces[triangles])
        return ModelFault(lambda voice: wording(voice, place_text(place, voice.units)), [place], faces, option)

    def doubt_at(self, triangles: Ints, wording: Located) -> Doubt:
        """Return a warning that locates these triangles, as `fault_at` returns a refusal."""
        place, faces = self._locate(triangles), tuple(np.unique(self.faces[triangles]).tolist())
        return Doubt(lambda voice: wording(voice, place_text(place, voice.units)), faces)

    def _locate(self, triangles: Ints) -> Floats:
        """Return the center of the triangle that is nearest to the middle of them all."""
        centers = self.points[triangles].mean(axis=1)
        return np.asarray(centers[norm(centers - centers.mean(axis=0)).argmin()])
