"""Fittings whose walls cut each other: a branch on a main, and breeches."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import SizeConflict
from ..geometry.plane import cross, intersect_lines
from ..geometry.space import Floats, affine, placement, transform_points
from ..loft.cuts.crotch import Crotch
from ..loft.cuts.formed_surface import FormedSurface
from ..loft.cuts.holes import HoleCut
from ..loft.cuts.trims import Plane, Solid, Trim
from ..loft.plan import Cut, Opening, Plan, Wall
from ..options.seam_choice import Seam
from ..options.settings import Material
from ..part.measures import Measure
from ..sections.derived import dense_trace, normal_of, shift_section
from ..sections.section import Section
from .declaration import Values

_X, _Y, _Z = np.eye(3)
_ALONG_X = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])
"""Lays a section square to X, with its width along Y."""
_SEEDS = 200
"""Rulings round the branch at which its foot is first traced."""
_AT_A_CORNER = 1e-9
"""Fraction of an edge by which a ruling may miss its end and still cross it."""


def branch(sections: Sequence[Section | None], sizes: Values, material: Material) -> Plan:
    """Plan a branch (wall 0) on a main (wall 1). The main lies along X, and the branch leans toward +X.

    The branch's inside is set on the main's outside, and the hole is cut to that same line.
    """
    main, foot, head = _closed(sections, "branch")
    length, shift, half = sizes["length"], sizes["shift"], sizes["main_length"] / 2
    start, end = (main.transformed(affine(_ALONG_X, way * half * _X)) for way in (-1, 1))
    lean = placement((0, shift, 0), (0, 90 - sizes["angle"], 0))
    ends = foot.transformed(lean), head.transformed(lean @ affine(1.0, length * _Z))
    low, high = _footprint(main, ends, material)
    foot, head = (shift_section(section, -(low + high) / 2 * _X) for section in ends)
    too_wide = f"The branch is wider than its main{' there, or misses it' if shift else ''}."
    remedies = ({"shift": -1} if shift else {}) | {"branch": -1}

    def cuts(formed_wall: Callable[[int], FormedSurface]) -> Iterator[Cut]:
        branch_wall, depth = formed_wall(0), 0.0
        seeds = branch_wall.seeds(foot.length / _SEEDS)
        fractions = Solid([formed_wall(1)], is_endless=True).fractions(branch_wall.lines_at(seeds, depth))
        if np.isinf(fractions).any():
            raise SizeConflict(too_wide, (), **remedies)
        fault = "The branch's free end does not clear the main."
        yield (
            0,
            Trim(
                Solid([formed_wall(1)], is_endless=True), 0, fault, {"length": 1}, depth, lengthens=True, other_wall=1
            ),
        )
        fault = "The hole runs off the end of the main."
        yield (
            1,
            HoleCut(
                lambda u: branch_wall.lines_at(u, depth)[:, ::-1],
                seeds,
                fault,
                {"main_length": 1},
                is_seat=True,
                other_wall=0,
            ),
        )

    # The branch's seam goes in the crotch, which is the side that it leans toward.
    crotch = lean[:3, 0] * math.copysign(1, 90.001 - sizes["angle"])
    walls = (
        Wall(foot, head, "Branch", seam=Seam("side", tuple(crotch.tolist()), is_default=True)),
        Wall(start, replace(end, notes=()), "Main", seam=Seam("side", (0.0, 0.0, -1.0), is_default=True)),
    )
    openings = (
        Opening(start, 0, np.zeros(3)),
        Opening(walls[1].second, 0, np.zeros(3)),
        Opening(head, 1, foot.trace.mean(axis=0)),
    )
    axis = lean[:3, 3] - (low + high) / 2 * _X + np.outer([0, length], lean[:3, 2])
    measures = [
        Measure("length", length, axis, "axis"),
        Measure("angle", sizes["angle"], np.array([axis[0], axis[0] + length / 2 * _X, axis[1]]), "angle"),
        Measure("main_length", 2 * half, np.outer([-half, half], _X)),
    ]
    if shift:
        measures.append(Measure("shift", abs(shift), np.array([np.zeros(3), axis[1]]), along=_Y))
    return Plan(walls, openings, (cuts,), is_fitting=True, measures=tuple(measures))


def breeches(sections: Sequence[Section | None], sizes: Values, material: Material) -> Plan:
    """Plan breeches. Each leg is a whole transition from the base to its outlet, less what lies within the other."""
    base, *legs = _closed(sections, "breeches")
    outlets = [
        shift_section(leg, np.array([way * sizes["spread"] / 2, 0, sizes["height"]]))
        for leg, way in zip(legs, (1, -1), strict=True)
    ]
    fault = "The legs run into each other."
    between_outlets = dense_trace(outlets[0])[:, 0].min() - dense_trace(outlets[1])[:, 0].max()
    if between_outlets <= 2 * (material.thickness - material.named_depth):
        raise SizeConflict(fault, spread=1)

    def cuts(formed_wall: Callable[[int], FormedSurface]) -> Iterator[Cut]:
        for leg, way in enumerate((1, -1)):
            crotch = Crotch(formed_wall(1 - leg), Plane(np.zeros(3), way * _X), formed_wall(leg))
            yield leg, Trim(crotch, 0, fault, {"spread": 1}, exits=crotch.exits, other_wall=1 - leg)

    walls = tuple(
        Wall(base, outlet, f"Leg {k + 1}", seam=Seam("side", (2.0 * k - 1, 0.0, 0.0), is_default=True))
        for k, outlet in enumerate(outlets)
    )
    openings = (Opening(base, 0, _Z), *(Opening(outlet, 1, np.zeros(3)) for outlet in outlets))
    centers = sizes["height"] * _Z + np.outer([0.5, -0.5], sizes["spread"] * _X)
    measures = (
        Measure("spread", sizes["spread"], centers),
        Measure("height", sizes["height"], np.array([np.zeros(3), centers[0]]), along=_Z),
    )
    return Plan(walls, openings, (cuts,), is_fitting=True, measures=measures)


def _closed(sections: Sequence[Section | None], fitting: str) -> tuple[Section, Section, Section]:
    """Return three sections that are closed and flat. The third is the second again, if it was left out."""
    first, second, third = sections
    assert first and second  # noqa: PT018
    for section in filter(None, sections):
        normal_of(section, f"be an opening of a {fitting}")
    return first, second, third or second


def _footprint(main: Section, ends: Sequence[Section], material: Material) -> tuple[float, float]:
    """Return from where to where along X the branch stands on the main, nearly enough to center the hole.

    Seen along the main, each ruling of the branch is followed to the last place at which it crosses the main's outline.
    """
    foot, head = (dense_trace(section, 64) for section in ends)
    axis = head.mean(axis=0) - foot.mean(axis=0)
    ways = head - foot if len(head) == len(foot) else np.tile(axis, (len(foot), 1))
    outline: Floats = transform_points(dense_trace(main), affine(_ALONG_X))[:, 1:]
    rulings, edges = (foot[:, None, 1:], ways[:, None, 1:]), (outline[:-1], np.diff(outline, axis=0))
    along_rulings, along_edges = intersect_lines(*rulings, *edges), intersect_lines(*edges, *rulings)
    is_crossing = (np.abs(along_edges - 0.5) <= 0.5 + _AT_A_CORNER) & (cross(rulings[1], edges[1]) != 0)
    landings = np.where(is_crossing, along_rulings, -np.inf).max(axis=1)
    lands = np.isfinite(landings)
    landings += (material.thickness - material.named_depth) / axis[2]
    along = foot[lands, 0] + landings[lands] * ways[lands, 0]
    return (float(along.min()), float(along.max())) if lands.any() else (0.0, 0.0)
