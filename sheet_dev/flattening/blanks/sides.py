"""Every side of every facet in one table, with what its crease does to it.

                    :   flat   :
      inset    _____:__________:_____    The flat of a facet ends `inset` inside the side. Along a bend that is where
      side     _____|__________|_____    the bend begins, and a strip goes on from there to the bend's line, which
      growth        |__strip___|         lies `growth` outside the side. Along a cut there is no strip.

Corner k is the point at which side k begins.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.graphs import label_groups, list_members
from ...geometry.plane import cross, left_of
from ...geometry.regions import following_in
from ...geometry.space import Bools, Floats, Ints, dot, norm, unit
from ...part.bend_allowance import bend_allowance
from ...part.tree import HingeKind
from ..facets import FREE, Choice, Net, Surface

_SLIT = 0.1
"""mm, about a laser's kerf. Edges that touch on the blank are parted by this much."""
TOUCHES_PER_SLIT = 10
"""Edges touch if the gap between them is this many times narrower than a slit."""
_HAIRLINE = 0.012
"""mm. This parts them where the sheet has no thickness, so that the cut is not lost."""
FLUSH = 1e-7
"""Radians. A crease that turns by less is no bend."""
_LEAST_INSET = 0.01
"""mm. A strip is stretched from a band of the facet, which must have some depth."""
_IN_LINE = 1e-3
"""mm by which the sides of a straight crease may leave its line, besides the model's noise."""
_STEP_OF_A_CURVE = np.radians(20)
"""Two cuts that turn by less than this are neighbors along one curve."""


@dataclass(frozen=True, eq=False)
class Creases:
    """A column for each figure of a surface's creases. The last row stands for `FREE`, and so has that index."""

    facets: Ints
    lines: Floats
    angles: Floats
    radii: Floats
    k_factors: Floats
    growths: Floats
    """mm by which its sides move outward. Of a cut, this is minus its clearance."""
    widths: Floats
    """The bend allowance of those that are bent, and 0 for the others."""
    is_whole: Bools
    is_bend: Bools
    """Whether it is whole, and bent on the brake."""
    must_be_cut: Bools
    is_roll: Bools
    is_rounded: Bools
    """Whether it is the middle of a bend that is already unrolled into its facets."""


@dataclass(frozen=True, eq=False)
class Sides:
    """The sides of each facet lie together, loop by loop. A stretch of a straight crease is one side."""

    surface: Surface
    table: Creases
    """The figures of all the creases. `table.angles[creases]` gives each side the angle of its own."""
    starts: Floats
    """(n, 2), in the facet's coordinates."""
    loops: Ints
    facets: Ints
    creases: Ints
    is_straight: Bools
    """Whether its crease is straight."""

    @cached_property
    def following(self) -> Ints:
        return following_in(self.loops)

    @cached_property
    def preceding(self) -> Ints:
        return np.argsort(self.following)

    @cached_property
    def lengths(self) -> Floats:
        return norm(self.starts[self.following] - self.starts)

    @cached_property
    def along(self) -> Floats:
        return unit(self.starts[self.following] - self.starts)

    @cached_property
    def inward(self) -> Floats:
        return left_of(self.along)

    @cached_property
    def corner_angles(self) -> Floats:
        """Radians of metal at each corner."""
        before = self.along[self.preceding]
        return np.pi - np.arctan2(cross(before, self.along), dot(before, self.along))

    @cached_property
    def growths(self) -> Floats:
        return self.table.growths[self.creases]

    @cached_property
    def extents(self) -> Floats:
        """(n, 2): the distances from each side's start between which it lies, once it has moved by its growth.

        The sides of a curve that is drawn back grow shorter, and those of a hollow curve longer.
        """
        turns = np.pi - self.corner_angles
        is_curve = (np.abs(turns) < _STEP_OF_A_CURVE) & (self.growths < 0) & (self.growths[self.preceding] < 0)
        lost = np.where(is_curve, -self.growths * np.tan(turns / 2), 0.0)
        return np.column_stack([lost, self.lengths - lost[self.following]])

    @cached_property
    def has_strip(self) -> Bools:
        """Whether a band of the facet is stretched along it: for a sharp bend, or to run a cut out to a corner."""
        return np.where(self.table.is_whole[self.creases], self.growths != 0, self.growths > 0)

    @cached_property
    def is_sharp_bend(self) -> Bools:
        """Whether it is bent where the model has a sharp corner, so that the ends of the bend are ours to shape."""
        return self.has_strip & (self.table.widths[self.creases] > 0)

    @cached_property
    def insets(self) -> Floats:
        widths = self.table.widths[self.creases]
        to_strip = np.where(widths > 0, widths / 2 - self.growths, -2 * self.growths).clip(_LEAST_INSET)
        return np.where(self.has_strip, to_strip, -self.growths)

    @cached_property
    def is_inset(self) -> Bools:
        """(facets,): whether any side of each is moved."""
        return np.bincount(self.facets, self.insets > 0) > 0

    @property
    def slit(self) -> float:
        return _slit_width(self.surface)

    @cached_property
    def banks(self) -> Ints:
        """0 for a side of its crease's first facet, and 1 for a side of the second."""
        pairs, lines = self.table.facets[self.creases], self.table.lines[self.creases, 0]
        is_against = dot(self.along, lines[:, 1] - lines[:, 0]) < 0
        return np.where(pairs[:, 0] == pairs[:, 1], is_against, self.facets == pairs[:, 1]).astype(int)

    @cached_property
    def runs(self) -> Ints:
        """The first side of each side's run, which is all its neighbors along the same curved crease.

        A straight side is a run by itself. These runs have nothing to do with the runs of `rolls`.
        """
        goes_on = np.flatnonzero(~self.is_straight & (self.creases == self.creases[self.following]))
        groups = label_groups(len(self.starts), goes_on, self.following[goes_on])
        return np.asarray(np.unique(groups, return_index=True)[1][groups])

    @cached_property
    def twins(self) -> Ints:
        """For the first side of each run, that of the run across its crease. Other sides have -1."""
        twins = np.full(len(self.starts), -1)
        heads = np.flatnonzero((self.creases != FREE) & (self.runs == np.arange(len(twins))))
        heads = heads[np.lexsort((self.banks[heads], self.creases[heads]))]
        _, firsts, counts = np.unique(self.creases[heads], return_index=True, return_counts=True)
        one, other = heads[firsts[counts == 2]], heads[firsts[counts == 2] + 1]
        twins[one], twins[other] = other, one
        for first, count in zip(firsts[counts > 2], counts[counts > 2], strict=True):
            group = heads[first : first + count]
            apart = norm(self._run_middles[group, None] - self._run_middles[group])
            nearest = np.where(self.banks[group, None] == self.banks[group], np.inf, apart).argmin(axis=1)
            twins[group] = np.where(nearest[nearest] == np.arange(count), group[nearest], -1)
        return twins

    @cached_property
    def frames(self) -> Floats:
        """(facets, 4, 4)"""
        return np.array([facet.frame for facet in self.surface.facets])

    @cached_property
    def of_facets(self) -> list[Ints]:
        return list_members(self.facets)

    @cached_property
    def _run_middles(self) -> Floats:
        middles = self.form(self.point_at(np.arange(len(self.starts)), self.lengths / 2, 0.0), self.facets)
        sums = np.zeros((len(middles), 4))
        np.add.at(sums, self.runs, np.column_stack([middles, np.ones(len(middles))]) * self.lengths[:, None])
        return sums[:, :3] / np.where(sums[:, 3:] > 0, sums[:, 3:], 1)

    def point_at(self, sides: Ints, distances: Floats | float, depths: Floats | float) -> Floats:
        """Return the points that lie so far along these sides, and so deep inside them."""
        along, inward = np.asarray(distances)[..., None], np.asarray(depths)[..., None]
        return np.asarray(self.starts[sides] + along * self.along[sides] + inward * self.inward[sides])

    def form(self, points: Floats, facets: Ints) -> Floats:
        """Return where points of these facets lie on the part, if the facets stay flat."""
        frames = self.frames[facets]
        return np.asarray(np.einsum("...ij,...j->...i", frames[..., :3, :2], points) + frames[..., :3, 3])


def list_sides(surface: Surface, nets: Sequence[Net]) -> Sides:
    """Gather the sides of all the facets, now that the nets say which creases are cut."""
    table = _list_creases(surface, nets)
    loops = [loop for facet in surface.facets for loop in facet.loops]
    of_loop = np.arange(len(loops)).repeat([len(loop) for loop in loops])
    facets = np.arange(len(surface.facets)).repeat([len(facet.loops) for facet in surface.facets])[of_loop]
    points, creases = np.concatenate(loops), np.concatenate([row for facet in surface.facets for row in facet.creases])
    following = following_in(of_loop)

    lines = table.lines[creases, (facets == table.facets[creases, 1]).astype(int)]
    along = unit(lines[:, 1] - lines[:, 0])
    off_line = np.maximum(*(np.abs(cross(along, ends - lines[:, 0])) for ends in (points, points[following])))
    is_curved = np.zeros(len(table.angles), bool)
    is_curved[creases[(off_line > _IN_LINE + 4 * surface.skin.body.noise) | (norm(along) == 0)]] = True
    is_curved[table.is_whole] = is_curved[FREE] = False

    steps = points[following] - points
    goes_on = (creases != FREE) & ~is_curved[creases] & (creases == creases[following])
    kept = np.ones(len(points), bool)
    kept[following[goes_on & (dot(steps, steps[following]) >= 0)]] = False
    return Sides(surface, table, points[kept], of_loop[kept], facets[kept], creases[kept], ~is_curved[creases[kept]])


def _slit_width(surface: Surface) -> float:
    return _SLIT if surface.skin.settings.thickness else _HAIRLINE


def _list_creases(surface: Surface, nets: Sequence[Net]) -> Creases:
    creases, thickness = surface.creases, surface.skin.settings.thickness
    rows = [(c.angle, c.radius, c.k, c.growth, c.clearance, c.kind == HingeKind.BEND, c.roll >= 0) for c in creases]
    angles, radii, k_factors, growths, clearances, on_brake, is_roll = np.array([*rows, (0.0,) * 7], float).T
    facets = np.array([*(crease.facets for crease in creases), (-1, -1)])
    lines = np.array([*(crease.lines for crease in creases), np.zeros((2, 2, 2))])
    is_whole = np.append(surface.find_whole(nets), False)
    can_bend = (on_brake > 0) & (np.abs(angles) > FLUSH)
    allowances = np.where(can_bend, bend_allowance(angles, radii, k_factors, thickness), 0.0)
    clearances = clearances + _widen_closed_cuts(surface, nets, facets, lines, clearances)
    return Creases(
        facets,
        lines,
        angles,
        radii,
        k_factors,
        growths=np.where(is_whole, growths, -clearances),
        widths=allowances * is_whole,
        is_whole=is_whole,
        is_bend=can_bend & is_whole,
        must_be_cut=np.array([*(crease.choice == Choice.CUT for crease in creases), False]),
        is_roll=is_roll > 0,
        is_rounded=(allowances > 0) & (growths == 0),
    )


def _widen_closed_cuts(
    surface: Surface, nets: Sequence[Net], facets: Ints, lines: Floats, clearances: Floats
) -> Floats:
    """Return the further clearance that makes a slit of each crease whose banks would lie together in the flat."""
    moves, owners = np.zeros((len(surface.facets), 3, 3)), np.zeros(len(surface.facets), int)
    slit = _slit_width(surface)
    for number, net in enumerate(nets):
        moves[net.facets], owners[net.facets] = net.moves, number
    inward = left_of(unit(lines[:, :, 1] - lines[:, :, 0])) * np.array([1, -1])[:, None]
    banks = lines + (inward * clearances[:, None, None])[:, :, None]
    laid = np.einsum("cbij,cbej->cbei", moves[facets, :2, :2], banks) + moves[facets, :2, 2][:, :, None]
    is_closed = (norm(laid[:, 0] - laid[:, 1]).max(axis=1) < slit / TOUCHES_PER_SLIT) & (
        owners[facets[:, 0]] == owners[facets[:, 1]]
    )
    is_closed[FREE] = False
    return np.where(is_closed, slit / 2, 0.0)
