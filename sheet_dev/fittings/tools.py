"""The user's own cuts: a hole on the nearest wall, and an end on a plane or on another part."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError, SizeConflict
from ..geometry.space import Floats, norm
from ..loft.cuts.formed_surface import FormedSurface
from ..loft.cuts.holes import HoleCut, first_hit
from ..loft.cuts.trims import Plane, Solid, Trim, cut_fractions
from ..loft.plan import Cut, Plan
from ..sections.derived import middle_of, normal_of, whole_stretch
from ..sections.section import Section

_SEEDS = 64


def with_tools(plan: Plan, holes: Sequence[Section], stops: Sequence[Plane | Solid]) -> Plan:
    def cuts(skin_of: Callable[[int], FormedSurface]) -> Iterator[Cut]:
        yield from (_ending(plan, stop, skin_of) for stop in stops)
        yield from (_piercing(plan, hole, k, skin_of) for k, hole in enumerate(holes, 1))

    return replace(plan, cutters=(*plan.cutters, cuts)) if holes or stops else plan


def _piercing(plan: Plan, hole: Section, number: int, skin_of: Callable[[int], FormedSurface]) -> Cut:
    normal, stretch = normal_of(hole, "be a hole"), whole_stretch(hole)
    ahead, remedies = np.array([0 * normal, normal]), {f"hole {number}": -1}
    each = max(1, _SEEDS // stretch.count)
    hits = [(first_hit(skin_of(k), middle_of(hole) + ahead), k) for k in range(len(plan.walls))]
    _, wall = min(((round(abs(hit[0]), 4), k) for hit, k in hits if hit), default=(0, None))
    if wall is None:
        raise SizeConflict(f"The hole {hole.name} is off the wall.", [middle_of(hole)], **remedies)

    def rays(at: Floats) -> Floats:
        return stretch.points(at)[:, None] + ahead

    fault = f"The hole {hole.name} runs across a rim, or off the side of the wall."
    return wall, HoleCut(rays, np.arange(stretch.count * each + 1) / each, fault, remedies)


def _ending(plan: Plan, stop: Plane | Solid, skin_of: Callable[[int], FormedSurface]) -> Cut:
    """Of the ends that it can cut off, the shortest goes."""
    found = []
    for wall, side in (rim for opening in plan.openings for rim in plan.rims_on(opening)):
        skin, cutter = skin_of(wall), stop
        u = skin.seeds(np.inf)
        lines = skin.lines_at(u, skin.material.named_depth)
        if isinstance(stop, Plane) and (lines[:, 1 - side].mean(axis=0) - stop.point) @ stop.normal < 0:
            cutter = Plane(stop.point, -stop.normal)
        trim = Trim(
            cutter,
            side,
            "The cuts at the two ends run into each other.",
            depth=None if isinstance(stop, Plane) else 0.0,
        )
        with suppress(SizeConflict):
            if (taken := np.abs(cut_fractions(skin, [trim], side, u) - side) * norm(lines[:, 1] - lines[:, 0])).any():
                found.append((round(float(taken.mean()), 4), -side, wall, trim))
    if not found:
        raise SheetDevError(
            f"The {'plane' if isinstance(stop, Plane) else 'part'} to end on (--end-on) misses this part, or cuts "
            "more than one end of it. Move it, or make this part long enough to reach through it."
        )
    return min(found, key=lambda each: each[:3])[2:]
