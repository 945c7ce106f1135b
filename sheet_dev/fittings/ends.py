"""What a plan's openings get: a small end, collars, flanges and their bolt holes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..errors import SheetDevError, SizeConflict
from ..features.edge_flanges import EdgeFlange
from ..geometry.polyline import points_at
from ..geometry.space import Floats, distance_to_segment, frame_about, norm, size_of, successors
from ..loft.cuts.formed_surface import FormedSurface
from ..loft.cuts.holes import HoleCut
from ..loft.plan import Cut, Opening, Plan, Wall
from ..options.settings import BOLT_HOLE, Settings
from ..sections.derived import dense_trace, is_polygon, normal_of, offset, scaled, shifted, width_of, wound_rim
from ..sections.section import Section, check_numbers


def with_ends(plan: Plan, settings: Settings) -> Plan:
    if settings.small_end:
        plan = _with_small_ends(plan, settings.small_end * settings.thickness)
    for k, opening in enumerate(plan.openings):
        if (settings.collar[opening.end] or settings.flange[opening.end]) and not opening.section.is_point:
            plan = _with_lip(plan, plan.openings[k], settings)
    if (settings.bolts or settings.bolt_hole or any(settings.bolt_circle)) and not (
        settings.bolts and any(wall.role == "flange" for wall in plan.walls)
    ):
        raise SheetDevError(
            "Bolt holes go in a flange ring. Give a flange (--flange) on a curved opening "
            "and a number of bolts (--bolts), or leave the bolts' options out."
        )
    return plan


def _with_small_ends(plan: Plan, less: float) -> Plan:
    if not less:
        raise SheetDevError(
            "A small end is measured in thicknesses, and there is none. Give a thickness (--thickness)."
        )
    for opening in (opening for opening in plan.openings if opening.end):
        section = opening.section
        normal_of(section, "be a small end")
        if not plan.rims_on(opening):
            raise SheetDevError(
                "Cheeks and wrappers have no small end. Leave it out, or give a smaller last opening (--to)."
            )
        if less > section.length / 2:
            raise SizeConflict(f"A small end would take half of {section.name}.", small_end=-1)
        plan = plan.with_section(section, scaled(section, 1 - less / section.length))
    return plan


def _with_lip(plan: Plan, opening: Opening, settings: Settings) -> Plan:
    section, collar, flange = opening.section, settings.collar[opening.end], settings.flange[opening.end]
    outward = normal_of(section, "take a collar or a flange")
    depth = float((section.points[0] - opening.behind) @ outward)
    outward = outward * (math.copysign(1, depth) if abs(depth) > section.reach else 2 * opening.end - 1)
    rim = wound_rim(section, outward)
    if not is_polygon(rim):
        return _with_pieces(plan, opening, outward, settings)
    corners, rims = rim.points, plan.rims_on(opening)
    if collar and len(rims) == 1 and _goes_straight_on(plan.walls[rims[0][0]], corners, outward):
        plan = plan.with_section(section, shifted(section, collar * outward))
        corners, collar = corners + collar * outward, 0.0
    flange += settings.named_depth * (flange > 0 and not rims)  # The opening of separate sides is their inside.
    return replace(plan, lips=(*plan.lips, EdgeFlange(corners, outward, collar, flange))) if collar or flange else plan


def _goes_straight_on(wall: Wall, corners: Floats, outward: Floats) -> bool:
    """Whether the wall is square to the opening all round. Its collar is then just more wall, with no notches."""
    points = np.concatenate([wall.first.trace, wall.second.trace])
    points = points - np.outer((points - corners[0]) @ outward, outward)
    apart = distance_to_segment(points[:, None], corners, successors(corners))
    seen = norm(points[:, None] - corners) < 1e-5 * size_of(corners)
    return bool(apart.min(axis=1).max() < 1e-5 * size_of(corners) and (seen.sum(axis=0) > 1).all())


def _with_pieces(plan: Plan, opening: Opening, outward: Floats, settings: Settings) -> Plan:
    """A curved edge cannot be folded, so its collar is a band and its flange a ring."""
    section, collar, flange = opening.section, settings.collar[opening.end], settings.flange[opening.end]
    section = replace(section, notes=(), bends=None)
    walls, cutters = list(plan.walls), list(plan.cutters)
    if collar:
        walls.append(Wall(section, shifted(section, collar * outward, "the collar's end"), "Collar", "collar"))
        section = walls[-1].second
    if flange:
        if edge := offset(section, outward, flange):
            check_numbers(edge := replace(edge, name="the flange's edge"))
        try:
            is_sound = edge is not None and wound_rim(edge, outward)
        except SheetDevError:
            is_sound = False
        if edge is None or not is_sound:
            raise SizeConflict(f"The flange runs into itself in a hollow of {opening.section.name}.", flange=-1)
        walls.append(Wall(section, edge, "Flange", "flange", outside=(section.points[0], outward)))
        if settings.bolts:
            cutters.append(
                _bolting(len(walls) - 1, section, outward, flange, settings.bolt_circle[opening.end], settings)
            )
    return replace(plan, walls=tuple(walls), cutters=tuple(cutters), needs_exact_rims=True)


def _bolting(
    ring: int, bore: Section, outward: Floats, flange: float, circle: float, settings: Settings
) -> Callable[[Callable[[int], FormedSurface]], Iterator[Cut]]:
    """Evenly along the ring, and to both sides of the section's +X, as flanges are drilled."""
    radius, distance = (settings.bolt_hole or BOLT_HOLE) / 2, (circle - width_of(bore, 0)) / 2 if circle else flange / 2
    line = offset(bore, outward, distance) if 0 < distance < flange else None
    remedies = {"bolt_circle": 1 if distance < flange / 2 else -1} if circle else {}
    fault, remedies = "The bolt holes do not fit in the flange.", remedies | {"bolt_hole": -1, "flange": 1}
    if line is None or not radius < distance < flange - radius:
        raise SizeConflict(fault, (), **remedies)
    trace = dense_trace(line, 4096)
    lengths = np.append(0, np.cumsum(norm(np.diff(trace, axis=0))))
    if lengths[-1] / settings.bolts < 3 * radius:
        raise SizeConflict("The bolt holes run into each other.", bolts=-1)
    reach = trace @ bore.axes[0]
    start = lengths[:-1][reach[:-1] >= reach.max() - 1e-9 * lengths[-1]].mean()
    along = (start + (np.arange(settings.bolts) + 0.5) * lengths[-1] / settings.bolts) % lengths[-1]
    centers, axes = points_at(trace, np.interp(along, lengths, np.arange(len(trace)))), frame_about(outward)

    def rays(center: Floats) -> Callable[[Floats], Floats]:
        return (
            lambda turns: center
            + (radius * np.column_stack([np.cos(turns), np.sin(turns)]) @ axes[:2])[:, None]
            + (0 * outward, outward)
        )

    seeds = np.linspace(0, math.tau, 33)
    return lambda skin_of: ((ring, HoleCut(rays(center), seeds, fault, remedies)) for center in centers)
