"""Growing the forests of a surface: by the longest creases where that will do, and by a search where it will not."""

import math
from collections.abc import Iterator

from ...geometry.tolerances import SAME_CHOICE
from .brake_limits import list_crowded_bends
from .forest import Forest, Pose
from .inspection import Inspection
from .links import Link, Links
from .metal import least_metal
from .overlap import Overlaps
from .room import Floor
from .search import improve
from .sheet_fit import Stock, measure_tabs

_FACETS_FOR_ROOTS = 400
"""A small part is grown from several roots, until this many facets have been laid."""
_WORK_PER_FACET = 65
"""Of the search, in comparisons of two facets."""
_LEAST_WORK, _MOST_WORK = 40_000, 1_000_000
"""What the search may spend on a body, however small or large it is."""
_SECOND_THOUGHTS = 2
"""Times that the search goes on after the real metal has shown an overlap. After that, a crease is simply cut."""
_SECOND_SEARCH = 20
"""Each of those has this many times less work than the first."""
_UNEVENNESS = (1.001, 1.02, 1.05, 1.1, 1.3)
"""Times an equal share: limits on the area of a piece that are tried, so that the last is no sliver."""
_CLEAR_OF_HOLES = (30.0, 3.0)
"""mm by which a piece of a roll stops short of a hole that it cannot take in. Each is tried."""
_MOST_STOPPED_SHORT = 20
"""Pieces. For each, the rest of the part is laid again, which takes too long if they are more."""


def grow_longest_first(links: Links) -> list[Forest]:
    """Return a tree of least weld for each linked set of facets. It may overlap itself, and be of any size."""
    tab_room = sum(measure_tabs(links.sides.surface.skin.settings))
    forests = []
    for group in links.list_groups():
        has_choice = sum(len(links.of_facet[facet]) for facet in group) > 2 * (len(group) - 1)
        tried = []
        for root in group[: max(1, _FACETS_FOR_ROOTS // len(group)) if has_choice else 1]:
            tried.append(Forest(links, tab_room))
            tried[-1].grow([root, *group])
        forests.append(_pick_best(tried))
    return forests


def make_sound(links: Links, forests: list[Forest], inspection: Inspection) -> tuple[list[Forest], Inspection]:
    """Return forests that do not overlap, in which a piece misses the sheet only if it is a single facet."""
    sides, stock = links.sides, inspection.stock
    overlapping = {facet for facet, _ in inspection.overlapping}
    faulty = overlapping | {piece[0].facet for piece in inspection.oversize}
    wanting = [
        forest
        for forest in forests
        if len(forest.poses) > 1 and (not faulty.isdisjoint(forest.poses) or min(forest.savings.values()) < 0)
    ]
    if not wanting:
        return forests, inspection
    # The strips of a roll that winds over itself must be compared like any other facets.
    winding = {links.rolls[one] for one, other in inspection.overlapping if links.rolls[one] == links.rolls[other]}
    links.rolls = [-1 if roll in winding else roll for roll in links.rolls]
    overlaps = Overlaps(least_metal(sides, links.cut))
    count = sum(len(forest.poses) for forest in wanting)
    work_per_facet = min(max(_WORK_PER_FACET * count, _LEAST_WORK), _MOST_WORK) / count
    forests = [forest for forest in forests if forest not in wanting]
    for plain in wanting:
        # A tree with no other way to hang its facets cannot come to overlap by being cut.
        judge = overlaps if _has_choice(plain) or not overlapping.isdisjoint(plain.poses) else None
        forest = _pick_best(list(_grow_with_room(plain, judge, stock)))
        assert isinstance(forest.room, Floor)
        forest.room.most_area = math.inf
        improve(forest, forest.room, work_per_facet * len(plain.poses))
        forests.append(forest)
    inspection = Inspection(sides, forests, stock)
    for _ in range(_SECOND_THOUGHTS):
        if not (moved := _move_apart(forests, inspection, overlaps)):
            break
        for forest in moved:
            assert isinstance(forest.room, Floor)
            improve(forest, forest.room, work_per_facet * len(forest.poses) / _SECOND_SEARCH)
        inspection = Inspection(sides, forests, stock)
    while _cut_faults(links, forests, inspection):
        inspection = Inspection(sides, forests, stock)
    return forests, inspection


def _has_choice(tree: Forest) -> bool:
    """Tell whether a tree cuts any crease that could have been bent."""
    return any(not tree.is_whole(link.crease) for link in tree.list_closing_links())


def _grow_with_room(plain: Forest, overlaps: Overlaps | None, stock: Stock | None) -> Iterator[Forest]:
    """Yield some sound forests over the facets of a tree, for the search to start from."""
    links = plain.links

    def grow(facets: list[int], most_area: float = math.inf) -> Forest:
        floor = Floor(links, facets, overlaps, stock)
        floor.most_area = most_area
        forest = Forest(links, plain.tab_room, floor)
        forest.grow(facets)
        return forest

    by_size = sorted(plain.poses, key=links.places.__getitem__)
    roots = by_size[: _FACETS_FOR_ROOTS // len(by_size)]
    fills_from_ends = stock is not None or not _has_choice(plain)
    for root in roots or ([] if fills_from_ends else by_size[:1]):
        yield grow([root, *(facet for facet in by_size if facet != root)])
    if fills_from_ends:
        # Pieces are filled from the ends of the part inward. From its middle, a scrap would be left at each end.
        from_ends = sorted(by_size, key=lambda facet: -plain.poses[facet].depth)
        yield (full := grow(from_ends))
        share = sum(links.areas[facet] for facet in by_size) / full.pieces
        for unevenness in _UNEVENNESS if full.pieces > 1 and (roots or not overlaps) else ():
            yield grow(from_ends, share * unevenness)
        has_ties = any(plain.is_whole(link.crease) for link in plain.list_closing_links())
        for margin in _CLEAR_OF_HOLES if has_ties and 1 < full.pieces <= _MOST_STOPPED_SHORT else ():
            yield _stop_short_of_holes(grow(from_ends), from_ends, margin)


def _stop_short_of_holes(forest: Forest, order: list[int], margin: float) -> Forest:
    """Take back each piece in turn that ends in a hole, and lay the rest of the part again."""
    floor = forest.room
    assert isinstance(floor, Floor)
    done: set[int] = set()
    while piece := next((one for one in forest.list_pieces() if one[0].facet not in done), None):
        kept = _count_to_clear_cut(forest.links, piece, done, margin)
        done |= {pose.facet for pose in piece[:kept]}
        floor.finished.add(piece[0].tree)
        if kept < len(piece):
            for facet in [facet for facet in forest.poses if facet not in done]:
                forest.lift(facet)
            forest.grow(order)
    floor.finished.clear()
    return forest


def _count_to_clear_cut(links: Links, piece: list[Pose], done: set[int], margin: float) -> int:
    """Return how many facets of a piece, in the order that they were laid, end on one crease and so at no hole."""
    laid, area, clear = set(done), 0.0, []
    onward: dict[int, float] = {}
    for count, pose in enumerate(piece, 1):
        laid.add(pose.facet)
        area += links.areas[pose.facet]
        for link in links.of_facet[pose.facet]:
            if link.other in laid:
                onward.pop(link.crease, None)
            else:
                onward[link.crease] = links.creases[link.crease].length
        if len(onward) <= 1:
            clear.append((count, area, sum(onward.values())))
    if not clear or clear[-1][0] == len(piece):
        return len(piece)
    _, most, length = clear[-1]
    return max((count for count, area, _ in clear if area <= most - margin * length), default=clear[-1][0])


def _pick_best(forests: list[Forest]) -> Forest:
    """Return the forest of least cost. Of those that tie it is the most compact, and of those the first."""
    links = forests[0].links
    least = min(forest.cost for forest in forests) + max(SAME_CHOICE * links.piece_cost, links.noise)
    tied = [forest for forest in forests if forest.cost <= least]
    if len(tied) == 1:
        return tied[0]
    spreads = [_measure_spread(forest) for forest in tied]
    return next(
        forest for forest, spread in zip(tied, spreads, strict=True) if spread <= min(spreads) * (1 + SAME_CHOICE)
    )


def _measure_spread(forest: Forest) -> float:
    """Return the sum of the pieces' polar moments of area, which is least if they are compact and equal."""
    areas, centers = forest.links.areas, forest.links.sides.centers
    spread = 0.0
    for piece in forest.list_pieces():
        masses = [(abs(areas[pose.facet]), pose.turn * complex(centers[pose.facet]) + pose.shift) for pose in piece]
        middle = sum(area * center for area, center in masses) / (sum(area for area, _ in masses) or 1.0)
        spread += sum(area * abs(center - middle) ** 2 for area, center in masses)
    return spread


def _move_apart(forests: list[Forest], inspection: Inspection, overlaps: Overlaps) -> list[Forest]:
    """Tell the search of the overlaps that only the real metal has, and lay the smaller branch of each again.

    The search judges the least metal that a facet can have, since it does not know yet which creases will be bent.
    """
    moved = []
    for forest in forests:
        poses = forest.poses
        lifted: dict[int, None] = {}
        for one, other in inspection.overlapping:
            if forest.room and one in poses:
                turn, shift = poses[one].turn, poses[one].shift
                overlaps.forbid(one, other, poses[other].turn / turn, (poses[other].shift - shift) / turn)
                smaller = min((forest.list_branch(facet) or [] for facet in (one, other)), key=len)
                lifted |= dict.fromkeys(smaller)
        if lifted:
            for facet in lifted:
                forest.lift(facet)
            forest.grow(lifted)
            moved.append(forest)
    return moved


def _cut_faults(links: Links, forests: list[Forest], inspection: Inspection) -> bool:
    """Cut one crease for each fault that the search could not see, and tell whether there was any."""
    forest_of = {facet: forest for forest in forests for facet in forest.poses}
    paths = [forest_of[one].find_path(one, other) for one, other in inspection.overlapping]
    paths += [[pose.link for pose in piece if pose.link] for piece in inspection.oversize if len(piece) > 1]
    crowded = list_crowded_bends(links.sides, inspection.is_whole)
    paths += [
        [link]
        for crease in sorted(crowded)
        for link in links.of_facet[links.creases[crease].facets[0]]
        if link.crease == crease
    ]
    mended = False
    for path in paths:
        if links.cut.isdisjoint(link.crease for link in path):
            # Of equal creases, the one in the middle leaves two pieces that are both likely to be sound.
            _, weakest = max(enumerate(path), key=lambda item: (item[1].rank, -abs(2 * item[0] - len(path))))
            _cut_and_regrow(forest_of[weakest.facet], weakest)
            mended = True
    return mended


def _cut_and_regrow(forest: Forest, link: Link) -> None:
    child = link.other if forest.poses[link.other].link is link else link.facet
    branch = forest.list_branch(child) or []
    for facet in branch:
        forest.lift(facet)
    forest.links.sever(link)
    forest.grow(branch)
