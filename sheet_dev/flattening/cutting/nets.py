"""From a surface to its nets: which creases are bent, which are cut, and where each facet then lies.

1. Cut what is marked, and the corners that no brake can bend.
2. Give each closed tube its seam.
3. Keep the longest creases as bends, which leaves the least weld.
4. Divide any flat that is by itself larger than the sheet, and begin again.
5. Where a piece overlaps itself or misses the sheet, search for other cuts.
6. Where that cuts a rounded bend or a hem for the sake of the sheet, divide a flat instead, and begin again.
7. Do the same with the frames mitred, and take whichever is better.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from ... import progress
from ...geometry.model import ModelFault
from ...geometry.plane import as_pairs, convex_hull
from ...geometry.tolerances import SAME_CHOICE
from ...options.seam_choice import Seam, parse_seam
from ...options.units import MM_PER
from ...part.tree import HingeKind
from ..facets import Choice, Net, Surface
from .brake_limits import list_crowded_bends, list_ordered_cuts, list_unbendable
from .dividing import Chord, Line, divide, divide_by_chords
from .forest import Forest, Pose
from .inspection import Inspection
from .large_flats import MOST_DIVISIONS, note_butt_seam, note_division, plan_butt_seam, plan_division, refuse_flat
from .links import Links
from .mitres import MITRE_COST, list_mitres
from .planting import grow_longest_first, make_sound
from .remarks import Remark, review_cuts
from .sheet_fit import Stock
from .sides import Sides
from .tubes import TubeSeam, find_tube_seam

_MOST_FRAMES = 8
"""Hollow flats of one body that are tried with mitres, the largest first."""
_MOST_BUTT_SEAMS = 24
"""Seams across flats that are made in one body to spare its rounded bends."""

Mitres = dict[int, list[Chord]]
"""By the facet that they divide."""


def choose_cuts(surface: Surface) -> tuple[Surface, list[Net]]:
    """Return the surface, with any facet that had to be divided and any new doubt, and its nets.

    No net overlaps itself or misses the sheet. Raises a `ModelFault` if there are no such nets.
    """
    progress.report("Choosing the cuts")
    settings = surface.skin.settings
    surface = replace(surface, doubts=tuple(doubt for doubt in surface.doubts if not isinstance(doubt, Remark)))
    seam, plan = parse_seam(settings.seam, MM_PER[settings.units]), _Plan(surface)
    mitres = _pick_mitres(plan)
    best = _cut(plan, seam)
    if mitres:
        with suppress(ModelFault):  # The frames then stay whole.
            mitred = _cut_with_mitres(surface, mitres, seam)
            best = mitred if mitred.is_better_than(best, plan.links.piece_cost) else best
    plan = best.plan
    doubts = review_cuts(plan.surface, best.first, best.last, plan.unbendable - list_ordered_cuts(plan.surface))
    nets = [_make_net(forest, piece) for forest in best.forests for piece in forest.list_pieces()]
    nets.sort(key=lambda net: plan.links.places[net.facets[0]])
    return replace(plan.surface, doubts=(*plan.surface.doubts, *doubts)), nets


@dataclass(frozen=True)
class _Outcome:
    """Sound pieces. `first` is the inspection of those that the longest creases alone gave, and `last` of these."""

    plan: "_Plan"
    forests: list[Forest]
    first: Inspection
    last: Inspection
    surcharge: float = 0.0
    """mm of weld that its mitres count as, beyond their length."""

    def list_cut_bends(self) -> list[int]:
        """Return the rounded bends and the hems that are cut."""
        creases = self.plan.surface.creases
        return [
            k
            for k in np.flatnonzero(~self.last.is_whole).tolist()
            if creases[k].choice == Choice.KEEP
            or (creases[k].choice, creases[k].kind) == (Choice.MODELLED, HingeKind.BEND)
        ]

    def is_better_than(self, other: "_Outcome", piece_cost: float) -> bool:
        """Tell whether it cuts fewer hems, or else costs less in pieces and weld."""
        (hems, cost), (other_hems, other_cost) = self._judge(piece_cost), other._judge(piece_cost)
        return (hems, cost) < (other_hems, other_cost - SAME_CHOICE * piece_cost)

    def _judge(self, piece_cost: float) -> tuple[int, float]:
        cuts = [self.plan.surface.creases[k] for k in np.flatnonzero(~self.last.is_whole)]
        weld = sum(crease.length for crease in cuts) + self.surcharge
        return sum(crease.choice == Choice.KEEP for crease in cuts), weld + piece_cost * len(self.last.pieces)


def _cut(plan: "_Plan", seam: Seam) -> _Outcome:
    """Return sound pieces. Where the sheet would have a rounded bend or a hem cut, a flat is divided instead."""
    best = latest = _fit(_open_tubes(plan, seam))
    with suppress(ModelFault):  # The bend is then cut after all.
        for earlier in range(_MOST_BUTT_SEAMS):
            if not (found := _find_butt_seam(latest)):
                break
            surface = divide(latest.plan.surface, *found, latest.plan.links.cut)
            notes = () if earlier else (note_butt_seam(surface, found[0]),)
            latest = _fit(_Plan(replace(surface, doubts=(*surface.doubts, *notes))))
            best = min(best, latest, key=_measure_lost_bends)
    return best


def _measure_lost_bends(outcome: _Outcome) -> tuple[int, int]:
    """Return the whole mm of hems that are cut, and of hems and rounded bends together."""
    creases = [outcome.plan.surface.creases[k] for k in outcome.list_cut_bends()]
    hems = sum(crease.length for crease in creases if crease.choice == Choice.KEEP)
    return math.ceil(hems), round(sum(crease.length for crease in creases))


def _find_butt_seam(outcome: _Outcome) -> tuple[int, Line] | None:
    """Return a seam across a piece that was made to fit the sheet by cutting a rounded bend or a hem."""
    lost = {k for k in outcome.list_cut_bends() if outcome.first.is_whole[k]}
    for piece in outcome.first.oversize:
        if any(pose.link and pose.link.crease in lost for pose in piece) and (
            found := plan_butt_seam(piece, outcome.first)
        ):
            return found
    return None


def _fit(plan: "_Plan") -> _Outcome:
    """Divide the flats that are larger than the sheet, and mend the pieces that overlap or miss it."""
    for divisions in count():
        first = plan.inspect()
        large = plan.find_large_flat(first)
        if large is None:
            forests, last = make_sound(plan.links, plan.forests, first)
            if not last.oversize:
                break
            large = last.oversize[0][0].facet
        plan = plan.divide_flat(large, divisions)
    return _Outcome(plan, forests, first, last)


def _pick_mitres(plan: "_Plan") -> Mitres:
    """Return the mitres of the frames that look worth mitring, before overlaps and the sheet are thought of."""
    if all(forest.is_whole(link.crease) for forest in plan.forests for link in forest.list_closing_links()):
        return {}
    mitres = dict(islice(list_mitres(plan.links).items(), _MOST_FRAMES))

    def estimate(some: Mitres) -> float:
        trial = _Plan(_mitre(plan.surface, some, Choice.OPEN)[0]) if some else plan
        whole = {k for forest in trial.forests for k in forest.savings if forest.is_whole(k)}
        return sum(crease.length for k, crease in enumerate(trial.surface.creases) if k not in whole)

    least = estimate(mitres)
    for facet in list(mitres)[::-1]:
        others = {k: chords for k, chords in mitres.items() if k != facet}
        if (weld := estimate(others)) <= least * (1 + SAME_CHOICE):
            mitres, least = others, weld
    return mitres


def _mitre(surface: Surface, mitres: Mitres, choice: Choice) -> tuple[Surface, dict[int, tuple[int, Chord]]]:
    """Return the surface with these mitres, and the facet and the chord of each by its crease.

    One that is `OPEN` is on trial: it may stay whole, and has the length that it counts as.
    """
    made: dict[int, tuple[int, Chord]] = {}
    for facet, wanted in mitres.items():
        surface, chords = divide_by_chords(surface, facet, wanted)
        made |= {k: (facet, chord) for k, chord in enumerate(chords, len(surface.creases) - len(chords))}
    factor = MITRE_COST if choice == Choice.OPEN else 1.0
    creases = (
        replace(one, choice=choice, length=factor * one.length) if k in made else one
        for k, one in enumerate(surface.creases)
    )
    return replace(surface, creases=tuple(creases)), made


def _cut_with_mitres(surface: Surface, mitres: Mitres, seam: Seam) -> _Outcome:
    """Let the search choose among these mitres, and then cut the surface with only those that it took."""
    on_trial, made = _mitre(surface, mitres, Choice.OPEN)
    is_whole = _fit(_Plan(on_trial)).last.is_whole
    taken: Mitres = {}
    for facet, chord in (made[k] for k in made if not is_whole[k]):
        taken.setdefault(facet, []).append(chord)
    mitred, made = _mitre(surface, taken, Choice.CUT)
    surcharge = (MITRE_COST - 1) * sum(mitred.creases[k].length for k in made)
    return replace(_cut(_Plan(mitred), seam), surcharge=surcharge)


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
    while found := _find_tube_seams(plan, seam):
        seams = {crease for one in found for crease in one.creases}
        creases = [replace(one, choice=Choice.CUT) if k in seams else one for k, one in enumerate(plan.surface.creases)]
        surface = replace(plan.surface, creases=tuple(creases), had_tube=True)
        if flat := next((one for one in found if one.line), None):
            assert flat.line
            surface = divide(surface, flat.facet, flat.line, plan.links.cut | seams)
        plan = _Plan(surface)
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
