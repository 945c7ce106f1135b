"""Whether a wall has room for its sheet and its bends, or two places in the sheet would take up the same space."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...connect.surface import Surface
from ...geometry.plane import left_of
from ...geometry.space import Bools, Floats, Ints, cross, dot, norm, shift_rows, successors, unit
from .strip import Strip

_MAIN_EDGE = 0.1
"""Bends that overlap across a side this long, as a fraction of its section's size, swallow the section."""
_JUST_FITS = 1 + 1e-9
"""Setbacks may take up this many times a width, so that rounding does not refuse bends that just meet."""
_ROLL_NEIGHBORS = (-3, -2, -1, 1, 2, 3)
"""In a roll, a face is judged together with those that lie this many faces away."""
_PROBES = np.array([0.001, 0.5, 0.999])
"""Fractions along the rulings at which facets are tried for collisions."""
_FACING_ONE_WAY = 0.6
"""Faces whose normals all keep within this cosine of their mean cannot face each other."""
_FACING_EACH_OTHER = -0.3
"""Two facets face each other if the cosine between their normals is below this."""
_PAIRS_AT_ONCE = 500_000
"""Of two facets. It bounds the memory."""


class Interference(Exception):
    """The sheet or the bend radius is too big here. The pipeline finds out which, and what would do.

    `place` is the point at fault and `part_size` the size of its wall, in mm. `section` names the nearest section.
    """

    def __init__(self, surface: Surface, place: Floats) -> None:
        self.place, self.part_size = place, surface.size
        self.section = min(surface.rims, key=lambda rim: (rim.is_point, norm(rim.points - place).min())).name

    def __str__(self) -> str:
        return f"no room for the sheet at {self.place.round(1).tolist()} mm, near {self.section}"


class _Facets(NamedTuple):
    """A wall's facets as flat quads, from which the sheet grows to one side."""

    corners: Floats
    """(facets, 4, 3)"""
    vertices: Ints
    """(facets, 4): the indices of those corners among the surface's vertices."""
    edge_normals: Floats
    """(facets, 4, 3): from each edge into its facet."""
    growth: Floats
    """(facets, 3): the unit normal on the side to which the sheet grows."""
    is_whole: Bools


def check_interference(strip: Strip, cuts: Sequence[float]) -> None:
    """Raise `Interference` if the wall, with seams at these places, cannot be formed from its sheet.

    That can happen in three ways:

        setbacks overlap          a face of the sheet runs out         opposite walls collide
            .--x--.                     ____________                     ==================
           /       \\                    \\  \\    /  /                        xxxxxxxx
          |         |                    \\  \\  /  /                      ==================
                                          \\  \\/  /
    """
    surface, bends, material = strip.surface, strip.bends, strip.material
    if not material.thickness or surface.is_flat:
        return
    is_seam, is_whole = _mark_seams(strip, cuts)
    widths = panel_widths(strip)
    _check_setbacks(surface, widths, _sum_at_both_ends(np.where(is_seam, bends.clearances, bends.setbacks)), is_whole)

    # On the blank, a panel loses half of each bend's deduction, and all of a seam's clearance.
    on_blank = widths + _sum_at_both_ends(np.where(is_seam, -bends.clearances, bends.gains / 2))[:, None]
    is_used_up = _is_used_up(surface, on_blank)
    # The sheet's two faces, by how far outside the named one they lie. Where one shrinks, it must not run out.
    slopes = np.tan(bends.angles / 2)
    for outward in (-material.named_depth, material.thickness - material.named_depth):
        growth = outward * slopes
        if (growth < 0).any():
            on_face = widths + _sum_at_both_ends(np.where(is_seam, np.minimum(growth, 0), growth))[:, None]
            is_used_up |= _is_used_up(surface, on_face)
            _check_girths(surface, on_face, is_whole)
            if (place := _find_collision(surface, is_whole, outward)) is not None:
                raise Interference(surface, place)
    _refuse_any(surface, is_whole & is_used_up)


def panel_widths(strip: Strip) -> Floats:
    """Return the (faces, 2) widths in mm of the flat panels at each rim, square to their rulings."""
    starts, ends = strip.after[: strip.count], strip.before[1 : strip.count + 1]
    forward = left_of(unit(starts[:, 1] - starts[:, 0]) + unit(ends[:, 1] - ends[:, 0]))
    return dot(ends - starts, unit(forward)[:, None])


def _mark_seams(strip: Strip, cuts: Sequence[float]) -> tuple[Bools, Bools]:
    """Tell which rulings are seams, and which faces are whole. Those cut away at a trailing edge are not judged."""
    is_seam, is_whole = np.zeros(strip.count, bool), np.ones(strip.count, bool)
    is_seam[[int(cut) % strip.count for cut in cuts if cut % 1 == 0]] = True
    if strip.trailing_edge and strip.trailing_edge.clearances is not None and is_seam[strip.trailing_edge.ruling]:
        is_whole[list(strip.trailing_edge.cut_faces)] = False
        is_seam[strip.trailing_edge.ruling - strip.trailing_edge.skipped] = True
    return is_seam, is_whole


def _check_setbacks(surface: Surface, widths: Floats, setbacks: Floats, is_whole: Bools) -> None:
    """Refuse bends that overlap across a main side of a section, or that together take up more than its girth."""
    for rim_index, rim in enumerate(surface.rims):
        is_main = surface.on_edges(rim_index, rim.is_side & (rim.chords > _MAIN_EDGE * rim.size))
        _refuse_any(surface, is_whole & is_main & (setbacks > widths[:, rim_index] * _JUST_FITS), rim_index)
        if (
            rim.closed
            and not rim.is_point
            and setbacks[is_whole].sum() > widths[is_whole, rim_index].sum() * _JUST_FITS
        ):
            _refuse_any(surface, is_whole & (setbacks > widths[:, rim_index]), rim_index)


def _check_girths(surface: Surface, widths: Floats, is_whole: Bools) -> None:
    """Refuse a face of the sheet, with these (faces, 2) widths, that shrinks to nothing all round a closed rim."""
    for rim_index, rim in enumerate(surface.rims):
        if rim.closed and not rim.is_point and widths[is_whole, rim_index].sum() <= 0:
            _refuse_any(surface, is_whole, rim_index)


def _is_used_up(surface: Surface, widths: Floats) -> Bools:
    """Tell which faces have no width left at either rim. In a roll, one thin face alone means nothing."""
    if surface.guides is not None:
        widths = sum(shift_rows(widths, steps) for steps in _ROLL_NEIGHBORS) + widths
    return np.asarray((widths <= 0).all(axis=1))


def _sum_at_both_ends(at_rulings: Floats) -> Floats:
    """Return for each face the sum of the values at its two rulings."""
    return at_rulings + successors(at_rulings)


def _refuse_any(surface: Surface, is_at_fault: Bools, rim_index: int | None = None) -> None:
    """Raise `Interference` at the first face that is at fault, if any is: in its middle, or on one rim."""
    if is_at_fault.any():
        face = int(np.argmax(is_at_fault))
        corners = surface.ends[face : face + 2]
        raise Interference(
            surface, corners.mean(axis=(0, 1)) if rim_index is None else corners[:, rim_index].mean(axis=0)
        )


def _find_collision(surface: Surface, is_whole: Bools, outward: float) -> Floats | None:
    """Find a point where two facets face each other too closely for a sheet that grows `outward` mm from both.

    A probe stands on each facet, as tall as the sheet grows. Its tip must not reach into the sheet of another facet:

        other facet  ==================
                     : : : : x : : : :     its sheet
                             |             the probe
        one facet    ========+=========
    """
    if (surface.normals @ unit(surface.normals.sum(axis=0))).min() > _FACING_ONE_WAY:
        return None
    facets, depth = _gather_facets(surface, is_whole, np.sign(outward)), abs(outward)
    rulings = surface.ends[surface.facets]
    for section in rulings[:, 0] + _PROBES[:, None, None] * (rulings[:, 1] - rulings[:, 0]):
        probes = (section[:-1] + section[1:]) / 2
        for batch in np.array_split(np.arange(len(probes)), 1 + len(probes) ** 2 // _PAIRS_AT_ONCE):
            one, other = _find_probes_in_sheet(facets, probes, batch, depth)
            if not len(one):
                continue
            # Walls that meet in a corner or a tight curve come close there in any sheet.
            share_corner = (facets.vertices[one, :, None] == facets.vertices[other, None]).any(axis=(1, 2))
            collides = ~share_corner & (_measure_round(section, one, other, surface.closed) > np.pi * depth)
            if collides.any():
                return np.asarray(probes[one[np.argmax(collides)]])
    return None


def _gather_facets(surface: Surface, is_whole: Bools, way: float) -> _Facets:
    """`way` is 1 if the sheet grows to the outside, and -1 if it grows to the inside."""
    rulings, firsts = surface.ends[surface.facets], surface.facets[:-1]
    normals = unit(np.add.reduceat(surface.area_vectors, firsts))
    corners = np.stack([rulings[:-1, 0], rulings[1:, 0], rulings[1:, 1], rulings[:-1, 1]], axis=1)
    return _Facets(
        corners=corners,
        vertices=np.concatenate([surface.corners[firsts], surface.corners[surface.facets[1:]]], axis=1),
        edge_normals=cross(normals[:, None], np.roll(corners, -1, axis=1) - corners),
        growth=normals * way,
        is_whole=np.logical_and.reduceat(is_whole, firsts),
    )


def _find_probes_in_sheet(facets: _Facets, probes: Floats, batch: Ints, depth: float) -> tuple[Ints, Ints]:
    """Return the pairs of a facet of the batch, and another facet whose sheet the first one's probe reaches into."""
    heights = probes[batch] @ facets.growth.T - dot(facets.growth, facets.corners.mean(axis=1))
    facing = facets.growth[batch] @ facets.growth.T
    is_close = (facing < _FACING_EACH_OTHER) & (heights > 0) & (heights + depth * facing < depth)
    in_batch, other = np.nonzero(is_close & facets.is_whole & facets.is_whole[batch, None])
    one = batch[in_batch]
    if not len(one):
        return one, other
    # Those tips are near enough to the other facet's plane. They must also lie over the facet itself.
    tips = probes[one] + depth * facets.growth[one]
    is_over = (dot(tips[:, None] - facets.corners[other], facets.edge_normals[other]) >= 0).all(axis=1)
    return one[is_over], other[is_over]


def _measure_round(section: Floats, one: Ints, other: Ints, is_closed: bool) -> Floats:
    """Return the mm along a cross-section from the middle of each facet in `one` to the nearer end of its `other`."""
    girth = np.append(0, np.cumsum(norm(np.diff(section, axis=0))))
    middles = (girth[one] + girth[one + 1]) / 2
    apart = np.maximum(girth[other] - middles, middles - girth[other + 1])
    return np.minimum(apart, girth[-1] - apart - np.diff(girth)[other]) if is_closed else apart
