"""The user's own cuts: a hole in the nearest wall, and an end that stops on a plane or on another part."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError, SizeConflict, refusals_about
from ..geometry.space import Floats, norm
from ..loft.cuts.formed_surface import FormedSurface
from ..loft.cuts.holes import HoleCut, find_first_hit
from ..loft.cuts.trims import Cutter, Plane, Trim, find_end_fractions
from ..loft.plan import Cut, Plan
from ..sections.derived import middle_of, normal_of, whole_stretch
from ..sections.section import Section

SurfaceOf = Callable[[int], FormedSurface]
"""From a wall's index in the plan to its formed surface."""

_SEEDS = 64
"""About how many rays are first cast round a hole. More are added where its edge curves."""
_TIE_DECIMALS = 4
"""Distances in mm that agree to so many decimals tie, so that noise cannot choose a wall."""


def add_holes_and_stops(plan: Plan, holes: Sequence[Section], stops: Sequence[Cutter]) -> Plan:
    """Return the plan with a cut for each hole, and for each thing that the part is to end on.

    The cuts are worked out later, once the walls are formed. One that misses the part is refused then.
    """
    if not holes and not stops:
        return plan

    def make_cuts(surface_of: SurfaceOf) -> Iterator[Cut]:
        for stop in stops:
            yield _cut_end(plan, stop, surface_of)
        for index, hole in enumerate(holes):
            yield _cut_hole(plan, hole, index, surface_of)

    return replace(plan, cutters=(*plan.cutters, make_cuts))


def _cut_hole(plan: Plan, hole: Section, index: int, surface_of: SurfaceOf) -> Cut:
    """Project a section along its normal onto the wall that is nearest to its middle."""
    with refusals_about("hole"):
        normal, outline = normal_of(hole, "be a hole"), whole_stretch(hole)
    ray = np.array([np.zeros(3), normal])
    distances = {}
    for wall in range(len(plan.walls)):
        if hit := find_first_hit(surface_of(wall), middle_of(hole) + ray):
            distances[wall] = round(abs(hit[0]), _TIE_DECIMALS)
    if not distances:
        raise SizeConflict(f"The hole {hole.name} is off the wall.", [middle_of(hole)], hole=index)

    def rays(parameters: Floats) -> Floats:
        return outline.points(parameters)[:, None] + ray

    seeds_per_span = max(1, _SEEDS // outline.count)
    seeds = np.arange(outline.count * seeds_per_span + 1) / seeds_per_span
    fault = f"The hole {hole.name} runs across a rim, or off the side of the wall."
    return min(distances, key=distances.__getitem__), HoleCut(rays, seeds, fault, hole=index)


def _cut_end(plan: Plan, stop: Cutter, surface_of: SurfaceOf) -> Cut:
    """Of the ends that the stop can cut off, take the shortest. In a tie, a wall's second rim goes before its first."""
    cuts: dict[tuple[float, int, int], Cut] = {}
    for opening in plan.openings:
        for wall, side in plan.rims_on(opening):
            if found := _try_trim(surface_of(wall), side, stop):
                trim, length_lost = found
                cuts[round(length_lost, _TIE_DECIMALS), -side, wall] = wall, trim
    if not cuts:
        noun = "plane" if isinstance(stop, Plane) else "part"
        raise SheetDevError(
            lambda voice: f"The {noun} to end on{voice.aside('end_on')} misses this part, or cuts more than one end "
            "of it. Move it, or make this part long enough to reach through it.",
            option="end_on",
        )
    return cuts[min(cuts)]


def _try_trim(surface: FormedSurface, side: int, stop: Cutter) -> tuple[Trim, float] | None:
    """Return the trim of one rim by the stop, and the mean length that it takes off; or None if it takes none."""
    u = surface.seeds(np.inf)
    rulings = surface.lines_at(u, surface.material.named_depth)
    # A plane keeps what lies in front of it, so it must face the other rim.
    if isinstance(stop, Plane) and (rulings[:, 1 - side].mean(axis=0) - stop.point) @ stop.normal < 0:
        stop = Plane(stop.point, -stop.normal)
    trim = Trim(
        stop, side, "The cuts at the two ends run into each other.", depth=None if isinstance(stop, Plane) else 0.0
    )
    try:
        fractions = find_end_fractions(surface, [trim], side, u)
    except SizeConflict:
        return None
    lengths_lost = np.abs(fractions - side) * norm(rulings[:, 1] - rulings[:, 0])
    return (trim, float(lengths_lost.mean())) if lengths_lost.any() else None
