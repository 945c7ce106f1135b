r"""The surface of a wall: a row of flat triangles and quads between two rims.

second rim (side 1)    o-------o---o
                       |     / |   |        Face k lies between rulings k and k + 1.
                       |   /   |   |        Seen from outside, the faces run from left to right.
first rim (side 0)     o-o-----o---o
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.space import Bools, Floats, Ints, cross, dot, norm, predecessors, size_of, unit
from ..geometry.tolerances import COPLANAR_ANGLE, LEAST_DIVISOR, MAX_IGNORED_BEND
from ..sections.checks import in_one_plane
from ..sections.rim import Rim


@dataclass(frozen=True, eq=False)
class Surface:
    """Two rims and the rulings between them. A face's outside is where rim edge x ruling points."""

    first: Rim
    second: Rim
    rulings: Ints
    """(faces + 1, 2): a point of each rim. The indices never fall, so they count on past a rim's
    last point. A closed surface ends on the ruling that it began with."""
    guides: Ints | None = None
    """On a smooth surface, whose faces are too fine to see: the rulings that divide it as facets would."""

    def __len__(self) -> int:
        """Return the number of faces."""
        return len(self.rulings) - 1

    @property
    def rims(self) -> tuple[Rim, Rim]:
        return self.first, self.second

    @property
    def closed(self) -> bool:
        return self.first.closed and self.second.closed

    @cached_property
    def circuit(self) -> Ints:
        """(2,): the edges of each rim that lie between the first ruling and the last."""
        return self.rulings[-1] - self.rulings[0]

    @property
    def facets(self) -> Ints:
        """The rulings at which facets begin, and the last one."""
        return np.arange(len(self) + 1) if self.guides is None else self.guides

    @cached_property
    def begins_facet(self) -> Bools:
        """(faces,): whether each face is the first of a facet. On a bent surface, all are."""
        return np.bincount(self.facets)[:-1] > 0

    @cached_property
    def is_flat(self) -> bool:
        """Whether both rims lie in one plane, so that the wall is a plate."""
        return in_one_plane(self.first, self.second)

    @cached_property
    def vertices(self) -> Floats:
        """(k, 3): the points of the first rim, and then those of the second."""
        return np.concatenate([self.first.points, self.second.points])

    @cached_property
    def size(self) -> float:
        return size_of(self.vertices)

    @cached_property
    def corners(self) -> Ints:
        """(faces + 1, 2): each ruling's ends as indices into `vertices`."""
        return self.rulings % (len(self.first), len(self.second)) + (0, len(self.first))

    @cached_property
    def ends(self) -> Floats:
        """(faces + 1, 2, 3): each ruling's ends."""
        return self.vertices[self.corners]

    @cached_property
    def advances(self) -> Bools:
        """(faces, 2): whether a face has an edge on each rim."""
        return np.diff(self.rulings, axis=0) > 0

    def on_edges(self, side: int, values: Bools) -> Bools:
        """Turn a flag for each edge of a rim into one for each face. A face with no edge on that rim gets False."""
        return self.advances[:, side] & np.append(values, False)[self.rulings[:-1, side] % len(self.rims[side])]

    @cached_property
    def is_side(self) -> Bools:
        """(faces,): the flats that stand on a straight side of a section."""
        return self.on_edges(0, self.first.is_side) | self.on_edges(1, self.second.is_side)

    @property
    def faces(self) -> list[list[int]]:
        """The indices into `vertices` of each face's corners, anticlockwise from outside."""
        quads = np.concatenate([self.corners[:-1], self.corners[1:]], axis=1)[:, [0, 2, 3, 1]].tolist()
        for face, side in np.argwhere(~self.advances).tolist():
            del quads[face][1 + 2 * side]  # A triangle has only one corner on this rim.
        return list(quads)

    @cached_property
    def area_vectors(self) -> Floats:
        """(faces, 3): each face's outward normal, as long as its area."""
        before, after = self.ends[:-1], self.ends[1:]
        return cross(after[:, 0] - before[:, 1], after[:, 1] - before[:, 0]) / 2

    @cached_property
    def normals(self) -> Floats:
        return unit(self.area_vectors)

    @cached_property
    def areas(self) -> Floats:
        return norm(self.area_vectors)

    @cached_property
    def lengths(self) -> Floats:
        """(faces + 1,): the length of each ruling."""
        return norm(self.ends[:, 1] - self.ends[:, 0])

    @cached_property
    def angles(self) -> Floats:
        """(faces,): the bend in radians where each face begins; positive is convex, 0 a free edge."""
        after = self.normals
        before = predecessors(after)
        along = unit(self.ends[:-1, 1] - self.ends[:-1, 0])
        angles = np.arctan2(dot(cross(before, after), along), dot(before, after))
        if not self.closed:
            angles[0] = 0
        return angles

    @cached_property
    def is_bend(self) -> Bools:
        """(faces,): whether the angle where each face begins is more than noise."""
        tilt = max(self.first.noise, self.second.noise) * self.lengths[:-1] / np.maximum(self.areas, LEAST_DIVISOR)
        return np.abs(self.angles) > np.minimum(2 * COPLANAR_ANGLE + tilt + predecessors(tilt), MAX_IGNORED_BEND)

    def reversed(self) -> "Surface":
        """Return the same faces inside out, and in the opposite order."""
        # Point k of a reversed rail was point len - 1 - k. On a loop it was point -k: two circuits keep that positive.
        mirror = np.array([2 * len(rim) if rim.closed else len(rim) - 1 for rim in self.rims])
        guides = None if self.guides is None else len(self) - self.guides[::-1]
        return Surface(self.first.reversed(), self.second.reversed(), mirror - self.rulings[::-1], guides)

    def swap_rims(self) -> "Surface":
        """Return the same faces with the same outside, from the second rim to the first."""
        return Surface(self.second, self.first, self.rulings[:, ::-1]).reversed()
