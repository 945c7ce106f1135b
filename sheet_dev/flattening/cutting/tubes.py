"""The seam of a closed tube: one straight cut over its whole length.

A tube is a ring of facets whose creases run side by side. A round one is opened along a ruling that is clear of holes,
one with rounded bends in the middle of its widest flat, and one with sharp corners on a corner.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import SheetDevError
from ...geometry.plane import as_pairs, cross, spans_inside
from ...geometry.space import Floats, area_vector, distance_to_segment, norm, successors, unit
from ...geometry.tolerances import SAME_CHOICE
from ...options.seam_choice import Seam
from ...part.tree import HingeKind
from ..facets import Choice
from .dividing import Line
from .forest import Forest
from .links import Link, rank_falling

_SIDE_BY_SIDE = math.cos(math.radians(55))
"""Creases that follow each other round a tube are nearer to parallel than this."""
_FLAT_IN_A_ROLL = 4.0
"""A facet between two rulings is a flat if it is this many times as wide as most of the ring's."""
_CLEAR_OF_HOLES = 30.0
"""mm that a seam keeps from a hole, if it can."""
_ONE_LINE = 0.05
"""mm within which the stretches of a seam lie on one line."""
_ALONG_THE_AXIS = 1e-3
"""A direction within this sine of a tube's axis points to no side of it."""


@dataclass(frozen=True)
class TubeSeam:
    """Either creases to cut, or a facet to divide along a line."""

    creases: tuple[int, ...] = ()
    facet: int = -1
    line: Line | None = None


@dataclass(frozen=True)
class _Place:
    """Where a seam could go: on the crease of the ring's link `at`, or in the middle of the facet after it."""

    at: int
    ends: Floats
    """(2, 3), on the part."""
    width: float = 0.0
    """Of the flat. A crease has none."""
    clearance: float = 0.0
    """mm to the nearest hole."""


def find_tube_seam(forest: Forest, seam: Seam) -> TubeSeam | None:
    """Return where to open a tree's tube, or None if it has none, or no straight line opens it."""
    cuts = [link for link in forest.list_closing_links() if not forest.is_whole(link.crease)]
    rings = []
    for link in cuts:
        rings.append([link, *forest.find_path(link.other, link.facet)])
        if not _runs_side_by_side(rings[-1]):
            return None
    return _Tube(forest, rings[0], cuts).place_seam(seam) if rings else None


def _runs_side_by_side(ring: list[Link]) -> bool:
    """Tell whether the way round a ring leaves each facet opposite to where it came in."""
    for entry, leaving in zip(ring, ring[1:] + ring[:1], strict=True):
        one, other = entry.back.start - entry.back.end, leaving.end - leaving.start
        turn = one * other.conjugate()
        # Beside a hole, the way may turn back along the ruling that it came by.
        if turn.real < _SIDE_BY_SIDE * abs(turn) and abs(turn.imag) > SAME_CHOICE * abs(turn):
            return False
    return True


class _Tube:
    def __init__(self, forest: Forest, ring: list[Link], cuts: list[Link]) -> None:
        self.links, self.surface, self.ring = forest.links, forest.links.sides.surface, ring
        self.rings_through, self.rings_round = _label_rings(forest, cuts)
        self.all_links = [
            link for facet in forest.poses for link in self.links.of_facet[facet] if link.order < link.back.order
        ]
        self.all_ends = np.array([self._ends_on_part(link) for link in self.all_links])
        self.ends = np.array([self._ends_on_part(link) for link in ring])
        middles, along = self.ends.mean(axis=1), unit(self.ends[:, 1] - self.ends[:, 0])
        steps = successors(middles) - middles
        self.widths = norm(steps - along * (steps * along).sum(axis=1)[:, None])
        """Of the facet after each link."""

    def place_seam(self, seam: Seam) -> TubeSeam | None:
        if seam.kind == "bend":
            raise SheetDevError(
                lambda voice: f"A model's bends are numbered after it is cut, so the seam{voice.aside('seam')} cannot "
                "be put on one by number. Give a side, such as +x, or near:X,Y,Z, or mark the seam on the model.",
                option="seam",
            )
        creases = [self.surface.creases[link.crease] for link in self.ring]
        corners = [k for k, crease in enumerate(creases) if crease.choice == Choice.OPEN]
        rulings = [
            k for k, crease in enumerate(creases) if crease.choice == Choice.MODELLED and crease.kind == HingeKind.ROLL
        ]
        clearances = self._measure_clearances()
        places = [_Place(k, self.ends[k], 0.0, clearances[k]) for k in corners or rulings]
        if not corners or seam.kind == "side":
            is_bend = np.array([crease.kind == HingeKind.BEND for crease in creases])
            is_flat = (is_bend & successors(is_bend)) | (self.widths > _FLAT_IN_A_ROLL * np.median(self.widths))
            places += [self._describe_flat(k) for k in np.flatnonzero(is_flat & (self.widths > _ONE_LINE)).tolist()]
        for place in self._rank(places, seam) if places else ():
            if found := self._open_flat(place.at) if place.width else self._open_line(place.ends):
                return found
        return None

    def _rank(self, places: list[_Place], seam: Seam) -> Iterator[_Place]:
        """Yield the places from the best to the worst."""
        ends = np.array([place.ends for place in places])
        widths, clearances = np.array([(place.width, place.clearance) for place in places]).T
        lengths = norm(ends[:, 1] - ends[:, 0])
        is_split = [
            not place.width and self.rings_through[self.ring[place.at].crease] != self.rings_round for place in places
        ]
        # A seam can be marked on the model only if it is on the model's own edges, and most rulings are not.
        sides = self.links.sides
        is_markable = ~np.isin([self.ring[place.at].crease for place in places], sides.creases[sides.vertices < 0])
        is_markable |= widths > 0
        merits = [widths, np.minimum(clearances, _CLEAR_OF_HOLES), is_markable * lengths.max(), -lengths, clearances]
        if seam.kind in ("shortest", "longest"):
            merits[:0] = [-np.array(is_split, float) * lengths.max(), lengths if seam.kind == "longest" else -lengths]
        elif seam.kind == "near":
            merits.insert(0, -distance_to_segment(np.array(seam.numbers[:3]), ends[:, 0], ends[:, 1]))
        elif seam.kind == "side":
            merits.insert(0, self._cosines_to_side(ends, np.array(seam.numbers)) * self.widths.sum())
        tolerance = max(self.links.noise, SAME_CHOICE * float(np.median(self.widths)))
        orders = [min(self.ring[place.at].order, self.ring[place.at].back.order) for place in places]
        for k in np.lexsort([np.array(orders), *(rank_falling(merit, tolerance) for merit in merits[::-1])]):
            yield places[k]

    def _cosines_to_side(self, ends: Floats, direction: Floats) -> Floats:
        """Return how nearly each place lies in this direction from the tube's axis, as seen along that axis."""
        along = unit(self.ends[:, 1] - self.ends[:, 0])
        mean = along.mean(axis=0)
        axis = unit(mean if norm(mean) > _ALONG_THE_AXIS else area_vector(self.ends.mean(axis=1)))
        across_axis = np.eye(3) - np.outer(axis, axis)
        side = unit(direction) @ across_axis
        if norm(side) < _ALONG_THE_AXIS:
            raise SheetDevError("The seam's side points along the tube. Give a direction across it.", option="seam")
        middles = self.ends.mean(axis=1)
        center = self.widths @ (middles + successors(middles)) / 2 / self.widths.sum()
        return unit((ends.mean(axis=1) - center) @ across_axis) @ unit(side)

    def _measure_clearances(self) -> list[float]:
        """Return the mm round the tube from each crease of the ring to the nearest that a hole breaks or borders."""
        is_holed = np.array(
            [
                self.rings_through[link.crease] != self.rings_round
                or self.surface.creases[link.crease].length < abs(link.end - link.start) - _ONE_LINE
                for link in self.ring
            ]
        )
        has_hole = np.array([len(self.surface.facets[link.other].loops) > 1 for link in self.ring])
        girth, places = self.widths.sum(), np.cumsum(self.widths) - self.widths
        holes = np.sort(np.concatenate([places[is_holed], (places + self.widths / 2)[has_hole]]))
        if not len(holes):
            return [float(girth)] * len(places)
        holes = np.concatenate([holes - girth, holes, holes + girth])
        after = np.searchsorted(holes, places)
        return list(np.minimum(holes[after] - places, places - holes[after - 1]).tolist())

    def _middle_line(self, at: int) -> Line:
        """Return the line halfway between the creases by which the ring enters and leaves a facet."""
        entry, leaving = self.ring[at].back, self.ring[(at + 1) % len(self.ring)]
        one, other = as_pairs([entry.end, entry.start]), as_pairs([leaving.start, leaving.end])
        one_along, other_along = unit(one[1] - one[0]), unit(other[1] - other[0])
        start, end = one.mean(axis=0), other.mean(axis=0)
        from_one, from_other = abs(cross(one_along, end - start)), abs(cross(other_along, end - start))
        return start + (end - start) * from_other / (from_one + from_other), unit(one_along + other_along)

    def _describe_flat(self, at: int) -> _Place:
        facet = self.surface.facets[self.ring[at].other]
        point, direction = self._middle_line(at)
        spans = spans_inside(np.array([point, point + direction]), facet.loops)
        ends = point + np.outer([spans.min(initial=0), spans.max(initial=0)], direction)
        clearance = 0.0 if len(spans) > 1 else _CLEAR_OF_HOLES
        return _Place(at, facet.form(ends), float(self.widths[at]), clearance)

    def _open_flat(self, at: int) -> TubeSeam | None:
        """Return the seam down the middle of a flat, unless the tube would stay closed by a way round that flat."""
        facet, (point, direction) = self.ring[at].other, self._middle_line(at)
        rings = 0
        for link in self.links.of_facet[facet]:
            if cross(direction, as_pairs([link.start, link.end]) - point).min() > -_ONE_LINE:
                rings ^= self.rings_through[link.crease]
        return TubeSeam(facet=facet, line=(point, direction)) if rings == self.rings_round else None

    def _open_line(self, ends: Floats) -> TubeSeam | None:
        """Return the creases that lie on the line through two points, if cutting them opens the tube."""
        along, spokes = unit(ends[1] - ends[0]), self.all_ends - ends[0]
        is_on_line = norm(spokes - (spokes @ along)[..., None] * along).max(axis=1) < _ONE_LINE
        creases = [self.all_links[k].crease for k in np.flatnonzero(is_on_line)]
        rings = 0
        for crease in creases:
            rings ^= self.rings_through[crease]
        is_kept = any(self.surface.creases[crease].choice == Choice.KEEP for crease in creases)
        return TubeSeam(tuple(creases)) if rings == self.rings_round and not is_kept else None

    def _ends_on_part(self, link: Link) -> Floats:
        """Return the (2, 3) ends of a crease, halfway between where its two facets put them."""
        one = self.surface.facets[link.facet].form(as_pairs([link.start, link.end]))
        other = self.surface.facets[link.other].form(as_pairs([link.back.end, link.back.start]))
        return (one + other) / 2


def _label_rings(forest: Forest, cuts: list[Link]) -> tuple[dict[int, int], int]:
    """Return the rings that pass through each crease, as bits, and the bits of those that go round the tube.

    Each crease outside the tree closes one ring: a tie round a hole, and a cut round the tube. A seam must cross the
    first kind an even number of times and the second an odd number, so its creases' bits must add up to the latter.
    """
    through: dict[int, int] = defaultdict(int)
    below: dict[int, int] = defaultdict(int)
    for bit, link in enumerate(forest.list_closing_links()):
        through[link.crease] = 1 << bit
        below[link.facet] ^= 1 << bit
        below[link.other] ^= 1 << bit
    for pose in sorted(forest.poses.values(), key=lambda pose: -pose.depth):
        if pose.link:
            through[pose.link.crease] = below[pose.facet]
            below[pose.link.facet] ^= below[pose.facet]
    return through, sum(through[link.crease] for link in cuts)
