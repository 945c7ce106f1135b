"""What a plan's openings get: a small end, collars, flanges and their bolt holes."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import SheetDevError, SizeConflict, refusals_about
from ..features.edge_flanges import EdgeFlange
from ..geometry.polyline import distances_along, points_at
from ..geometry.space import Floats, distance_to_segment, frame_about, norm, size_of, successors
from ..loft.cuts.holes import HoleCut
from ..loft.plan import Cutter, Opening, Plan, Wall
from ..options.settings import BOLT_HOLE, Settings
from ..sections.derived import (
    anticlockwise_rim,
    dense_trace,
    is_polygon,
    normal_of,
    offset_section,
    scale_section,
    shift_section,
    width_of,
)
from ..sections.section import Section, check_numbers

_ON_THE_OPENING = 1e-5
"""Fraction of an opening's size within which a wall counts as square to it."""
_BOLT_LINE_POINTS = 4096
_SAME_PLACE = 1e-9
"""Fraction of the bolt line's length."""
_HOLE_SEEDS = np.linspace(0, math.tau, 33)
"""The angles round a bolt hole at which it is first traced."""


def add_ends(plan: Plan, settings: Settings) -> Plan:
    """Return the plan with the small end, collars, flanges and bolt holes that the settings ask for."""
    if settings.small_end:
        plan = _add_small_ends(plan, settings.small_end * settings.thickness)
    for index, opening in enumerate(plan.openings):
        if (settings.collar[opening.end] or settings.flange[opening.end]) and not opening.section.is_point:
            with refusals_about("flange" if settings.flange[opening.end] else "collar"):
                plan = _add_collar_and_flange(plan, index, settings)
    asks_for_bolts = settings.bolts or settings.bolt_hole or any(settings.bolt_circle)
    if asks_for_bolts and not (settings.bolts and any(wall.role == "flange" for wall in plan.walls)):
        raise SheetDevError(
            lambda voice: f"Bolt holes go in a flange ring. Give a flange{voice.aside('flange')} on a curved opening "
            f"and a number of bolts{voice.aside('bolts')}, or leave the bolts' options out.",
            option="flange" if settings.bolts else "bolts",
        )
    return plan


def _add_small_ends(plan: Plan, less_girth: float) -> Plan:
    """Shrink each last opening by this many mm of girth."""
    if not less_girth:
        raise SheetDevError(
            lambda voice: "A small end is measured in thicknesses, and there is none. "
            f"Give a thickness{voice.aside('thickness')}.",
            option="thickness",
        )
    for opening in (opening for opening in plan.openings if opening.end):
        section = opening.section
        normal_of(section, "be a small end")
        if not plan.rims_on(opening):
            raise SheetDevError(
                lambda voice: "Cheeks and wrappers have no small end. "
                f"Leave it out, or give a smaller last opening{voice.aside('to')}.",
                option="small_end",
            )
        if less_girth > section.length / 2:
            raise SizeConflict(f"A small end would take half of {section.name}.", small_end=-1)
        plan = plan.with_section(section, scale_section(section, 1 - less_girth / section.length))
    return plan


def _add_collar_and_flange(plan: Plan, index: int, settings: Settings) -> Plan:
    """Fold them from the edges of the opening with this index if it is a polygon, and else make them as pieces."""
    opening = plan.openings[index]
    section, collar, flange = opening.section, settings.collar[opening.end], settings.flange[opening.end]
    outward = _find_outward(opening)
    polygon = anticlockwise_rim(section, outward)
    if not is_polygon(polygon):
        return _add_band_and_ring(plan, opening, outward, settings)
    corners, rims = polygon.points, plan.rims_on(opening)
    if collar and len(rims) == 1 and _goes_straight_on(plan.walls[rims[0].wall], corners, outward):
        plan = plan.with_section(section, shift_section(section, collar * outward))
        corners, collar = corners + collar * outward, 0.0
    if flange and not rims:
        flange += settings.named_depth  # The opening of a duct's separate sides is their inside.
    if not (collar or flange):
        return plan
    openings = list(plan.openings)
    openings[index] = replace(openings[index], flange=EdgeFlange(corners, outward, collar, flange))
    return replace(plan, openings=tuple(openings))


def _find_outward(opening: Opening) -> Floats:
    """Return the normal of an opening that points away from its wall. On a flat part, the two point opposite ways."""
    section = opening.section
    normal = normal_of(section, "take a collar or a flange")
    depth = float((section.points[0] - opening.behind) @ normal)
    is_away = depth > 0 if abs(depth) > section.resolution else opening.end == 1
    return normal if is_away else -normal


def _goes_straight_on(wall: Wall, corners: Floats, outward: Floats) -> bool:
    """Tell whether a wall is square to its opening all round. Its collar is then just more wall, with no notches."""
    points, tolerance = np.concatenate([wall.first.trace, wall.second.trace]), _ON_THE_OPENING * size_of(corners)
    seen_end_on = points - np.outer((points - corners[0]) @ outward, outward)
    is_on_sides = distance_to_segment(seen_end_on[:, None], corners, successors(corners)).min(axis=1) < tolerance
    points_at_corners = (norm(seen_end_on[:, None] - corners) < tolerance).sum(axis=0)
    return bool(is_on_sides.all() and (points_at_corners > 1).all())


def _add_band_and_ring(plan: Plan, opening: Opening, outward: Floats, settings: Settings) -> Plan:
    """Add a wall for the collar and one for the flange of a curved opening, whose edge cannot be folded."""
    collar, flange = settings.collar[opening.end], settings.flange[opening.end]
    below, section = opening.section, replace(opening.section, notes=(), bends=None)
    walls, cutters = list(plan.walls), list(plan.cutters)
    if collar:
        end = shift_section(section, collar * outward, "the collar's end")
        walls.append(Wall(section, end, "Collar", "collar", stands_on=below))
        below = section = end
    if flange:
        if (edge := _find_ring_edge(section, outward, flange)) is None:
            raise SizeConflict(f"The flange runs into itself in a hollow of {opening.section.name}.", flange=-1)
        walls.append(Wall(section, edge, "Flange", "flange", outside=(section.points[0], outward), stands_on=below))
        if settings.bolts:
            cutters.append(_drill_ring(len(walls) - 1, section, outward, opening.end, settings))
    return replace(plan, walls=tuple(walls), cutters=tuple(cutters), needs_exact_rims=True)


def _find_ring_edge(bore: Section, outward: Floats, width: float) -> Section | None:
    """Return the outer edge of a flange ring, or None if that would cross itself."""
    if (edge := offset_section(bore, outward, width)) is None:
        return None
    edge = replace(edge, name="the flange's edge")
    check_numbers(edge)
    try:
        anticlockwise_rim(edge, outward)
    except SheetDevError:
        return None
    return edge


def _drill_ring(wall: int, bore: Section, outward: Floats, end: int, settings: Settings) -> Cutter:
    """Plan the bolt holes of a ring: evenly along it, and to both sides of the section's +X, as flanges are drilled."""
    flange, circle, radius = settings.flange[end], settings.bolt_circle[end], (settings.bolt_hole or BOLT_HOLE) / 2
    from_bore = (circle - width_of(bore, 0)) / 2 if circle else flange / 2
    bolt_line = offset_section(bore, outward, from_bore) if 0 < from_bore < flange else None
    remedies = {"bolt_circle": 1 if from_bore < flange / 2 else -1} if circle else {}
    fault, remedies = "The bolt holes do not fit in the flange.", remedies | {"bolt_hole": -1, "flange": 1}
    if bolt_line is None or not radius < from_bore < flange - radius:
        raise SizeConflict(fault, (), **remedies)

    trace = dense_trace(bolt_line, _BOLT_LINE_POINTS)
    lengths = distances_along(trace)
    girth = lengths[-1]
    if girth / settings.bolts < 3 * radius:
        raise SizeConflict("The bolt holes run into each other.", bolts=-1)
    along_x = trace[:-1] @ bore.axes[0]
    start = lengths[:-1][along_x >= along_x.max() - _SAME_PLACE * girth].mean()
    places = (start + (np.arange(settings.bolts) + 0.5) * girth / settings.bolts) % girth
    centers, axes = points_at(trace, np.interp(places, lengths, np.arange(len(trace)))), frame_about(outward)

    def cast_rays(center: Floats, angles: Floats) -> Floats:
        starts = center + radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ axes[:2]
        return np.stack([starts, starts + outward], axis=1)

    holes = [(wall, HoleCut(partial(cast_rays, center), _HOLE_SEEDS, fault, remedies)) for center in centers]
    return lambda formed_wall: holes
