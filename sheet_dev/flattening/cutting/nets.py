"""From a surface to its nets: which creases are bent, which are cut, and where each facet then lies.

1. Cut what is marked, and the corners that no brake can bend.
2. Give each closed tube its seam.
3. Keep the longest creases as bends, which leaves the least weld.
4. Divide any flat that is by itself larger than the sheet, and begin again.
5. Where a piece overlaps itself or misses the sheet, search for other cuts.
"""

from dataclasses import replace

import numpy as np

from ... import progress
from ...geometry.plane import convex_hull
from ...options.seam_choice import Seam, parse_seam
from ...options.units import MM_PER
from ..facets import Choice, Net, Surface
from .brake_limits import list_crowded_bends, list_ordered_cuts, list_unbendable
from .dividing import divide
from .forest import Forest, Pose
from .inspection import Inspection
from .large_flats import MOST_DIVISIONS, note_division, plan_division, refuse_flat
from .links import Links
from .planting import grow_longest_first, make_sound
from .remarks import note_unused_seam, review_cuts
from .sheet_fit import Stock
from .sides import Sides, as_pairs
from .tubes import TubeSeam, find_tube_seam


def choose_cuts(surface: Surface) -> tuple[Surface, list[Net]]:
    """Return the surface, with any facet that had to be divided and any new doubt, and its nets.

    No net overlaps itself or misses the sheet. Raises a `ModelFault` if there are no such nets.
    """
    progress.report("Choosing the cuts")
    settings = surface.skin.settings
    plan = _open_tubes(_Plan(surface), parse_seam(settings.seam, MM_PER[settings.units]))
    for divisions in range(MOST_DIVISIONS + 1):
        first = plan.inspect()
        large = plan.find_large_flat(first)
        if large is None:
            forests, last = make_sound(plan.links, plan.forests, first)
            if not last.oversize:
                break
            large = last.oversize[0][0].facet
        plan = plan.divide_flat(large, divisions)
    doubts = review_cuts(plan.surface, first, last, plan.unbendable - list_ordered_cuts(plan.surface))
    nets = [_make_net(forest, piece) for forest in forests for piece in forest.list_pieces()]
    nets.sort(key=lambda net: plan.links.places[net.facets[0]])
    return replace(plan.surface, doubts=(*plan.surface.doubts, *doubts)), nets


class _Plan:
    """A surface, the creases that are sure to be cut, and the trees that the longest of the others give."""

    def __init__(self, surface: Surface) -> None:
        self.surface, self.sides = surface, Sides(surface)
        self.unbendable = list_unbendable(self.sides)
        self.links = Links(self.sides, list_ordered_cuts(surface) | self.unbendable)
        self.forests = grow_longest_first(self.links)
        sheet = surface.skin.settings.sheet
        self.stock = Stock(self.sides, self.links.cut, sheet) if sheet else None

    def inspect(self) -> Inspection:
        """Cut a bend of each facet that its bends would use up, and judge the trees that are left."""
        while True:
            inspection = Inspection(self.sides, self.forests, self.stock)
            if not (crowded := list_crowded_bends(self.sides, inspection.is_whole)):
                return inspection
            self.unbendable |= crowded
            self.links = Links(self.sides, self.links.cut | crowded)
            self.forests = grow_longest_first(self.links)

    def find_large_flat(self, inspection: Inspection) -> int | None:
        """Return the largest facet that is too large for the sheet, even with nothing hung on it."""
        facets = sorted(
            (pose.facet for piece in inspection.oversize for pose in piece), key=self.links.places.__getitem__
        )
        return next((k for k in facets if self.stock and not self.stock.holds(inspection.outline_alone(k))), None)

    def divide_flat(self, facet: int, earlier: int) -> "_Plan":
        """Return a new plan in which a facet is divided. `earlier` counts the divisions that were made before."""
        assert self.stock
        hull = convex_hull(as_pairs(self.stock.most_metal(facet)))
        if earlier == MOST_DIVISIONS:
            raise refuse_flat(self.surface, facet, hull, self.stock)
        line = plan_division(self.surface, facet, hull, self.stock)
        doubts = self.surface.doubts if earlier else (*self.surface.doubts, note_division(self.surface, facet, hull))
        return _Plan(replace(divide(self.surface, facet, line, self.links.cut), doubts=doubts))


def _open_tubes(plan: _Plan, seam: Seam) -> _Plan:
    """Give a seam to one tube after another, until none is closed."""
    has_tube = False
    while found := _find_tube_seams(plan, seam):
        has_tube = True
        seams = {crease for one in found for crease in one.creases}
        creases = [replace(one, choice=Choice.CUT) if k in seams else one for k, one in enumerate(plan.surface.creases)]
        surface = replace(plan.surface, creases=tuple(creases))
        if flat := next((one for one in found if one.line), None):
            assert flat.line
            surface = divide(surface, flat.facet, flat.line, plan.links.cut | seams)
        plan = _Plan(surface)
    if seam.kind != "flat" and not has_tube:
        plan.surface = replace(plan.surface, doubts=(*plan.surface.doubts, note_unused_seam()))
    return plan


def _find_tube_seams(plan: _Plan, seam: Seam) -> list[TubeSeam]:
    """Look for tubes among all the creases, and else among the modelled ones, as in a duct with welded flanges."""
    found = [one for forest in plan.forests if (one := find_tube_seam(forest, seam))]
    corners = {k for k, crease in enumerate(plan.surface.creases) if crease.choice == Choice.OPEN} - plan.links.cut
    cuts_modelled = any(
        not forest.is_whole(link.crease) and link.crease not in corners
        for forest in plan.forests
        for link in forest.list_closing_links()
    )
    if found or not corners or not cuts_modelled:
        return found
    forests = grow_longest_first(Links(plan.sides, plan.links.cut | corners))
    return [one for forest in forests if (one := find_tube_seam(forest, seam))]


def _make_net(forest: Forest, piece: list[Pose]) -> Net:
    """Hang a piece from its largest facet, which stays where it is in its own coordinates."""
    links, poses = forest.links, forest.poses
    root = min(piece, key=lambda pose: links.places[pose.facet])
    order, hinges, ties = [root], {root.facet: -1}, set()
    for pose in order:
        for link in links.of_facet[pose.facet]:
            if link.back is not pose.link and link is not poses[link.other].link:
                ties |= {link.crease} if forest.is_whole(link.crease) else set()
            elif link.other not in hinges:
                hinges[link.other] = link.crease
                order.append(poses[link.other])
    turns = np.array([pose.turn for pose in order], complex) / root.turn
    shifts = (np.array([pose.shift for pose in order], complex) - root.shift) / root.turn
    turns /= np.abs(turns)
    moves = np.tile(np.eye(3), (len(order), 1, 1))
    columns = np.column_stack([turns, 1j * turns, shifts])
    moves[:, 0], moves[:, 1] = columns.real, columns.imag
    return Net(np.array(list(hinges)), np.array(list(hinges.values())), moves, tuple(sorted(ties)))
