"""Whether a part has room for its sheet and its bends."""

from collections.abc import Sequence

import numpy as np

from ..connect.surface import Surface
from ..geometry.plane import left_of
from ..geometry.space import Bools, Floats, cross, dot, norm, shift_rows, successors, unit
from .strip import Strip

_MAIN_EDGE = 0.1
"""Bends that overlap across a side this long, as a fraction of its section's size, swallow the section."""
_PROBES = np.array([0.001, 0.5, 0.999])
"""Along the rulings."""
_FACING_ONE_WAY = 0.6
"""Faces whose normals all keep this close to their mean cannot face each other."""
_PAIRS_AT_ONCE = 500_000


class Interference(Exception):
    """The sheet or the bend radius is too big here. The pipeline finds out which, and what would do."""

    def __init__(self, surface: Surface, place: Floats) -> None:
        self.place, self.part_size = place, surface.size
        self.section = min(surface.rims, key=lambda rim: (rim.is_point, norm(rim.points - place).min())).name


def check_interference(strip: Strip, cuts: Sequence[float]) -> None:
    surface, bends, material = strip.surface, strip.bends, strip.material
    if not material.thickness or surface.is_flat:
        return
    is_cut, is_whole = np.zeros(strip.count, bool), np.ones(strip.count, bool)
    is_cut[[int(cut) % strip.count for cut in cuts if cut % 1 == 0]] = True
    slopes = np.tan(bends.angles / 2)
    if strip.tail and strip.tail.clearances is not None and is_cut[strip.tail.ruling]:
        is_whole[list(strip.tail.cut_faces)] = False
        is_cut[strip.tail.ruling - strip.tail.skipped] = True
    widths = panel_widths(strip)
    faults = [_is_used_up(surface, widths + _both_ends(bends.gains / 2 * ~is_cut - bends.clearances * is_cut))]
    setbacks = _both_ends(np.where(is_cut, bends.clearances, bends.setbacks))[:, 0]
    for side, rim in enumerate(surface.rims):
        is_main = surface.on_edges(side, rim.is_side & (rim.chords > _MAIN_EDGE * rim.size))
        _refuse(surface, is_whole & is_main & (setbacks > widths[:, side] * (1 + 1e-9)), side)
        if rim.closed and not rim.is_point and setbacks[is_whole].sum() > widths[is_whole, side].sum() * (1 + 1e-9):
            _refuse(surface, is_whole & (setbacks > widths[:, side]), side)
    # The sheet's two faces, by how far outside the named one they lie. Where one shrinks, it must not run out.
    for outward in (-material.named_depth, material.thickness - material.named_depth):
        if not (outward * slopes < 0).any():
            continue
        left = widths + _both_ends(np.where(is_cut, np.minimum(outward * slopes, 0), outward * slopes))
        faults.append(_is_used_up(surface, left))
        for side, rim in enumerate(surface.rims):
            if rim.closed and not rim.is_point:
                _refuse(surface, is_whole & (left[is_whole, side].sum() <= 0), side)
        if (place := _collision(surface, is_whole, outward)) is not None:
            raise Interference(surface, place)
    _refuse(surface, is_whole & np.any(faults, axis=0))


def panel_widths(strip: Strip) -> Floats:
    """(faces, 2): at each rim, square to the rulings."""
    starts, ends = strip.after[: strip.count], strip.before[1 : strip.count + 1]
    forward = left_of(unit(starts[:, 1] - starts[:, 0]) + unit(ends[:, 1] - ends[:, 0]))
    return dot(ends - starts, unit(forward)[:, None])


def _is_used_up(surface: Surface, left: Floats) -> Bools:
    """(faces,): from the width that each has left at each rim. In a roll, one thin face alone means nothing."""
    if surface.guides is not None:
        left = sum(shift_rows(left, steps) for steps in (-3, -2, -1, 1, 2, 3)) + left
    return np.asarray((left <= 0).all(axis=1))


def _both_ends(at_rulings: Floats) -> Floats:
    return (at_rulings + successors(at_rulings))[:, None]


def _refuse(surface: Surface, faces: Bools, side: int | None = None) -> None:
    if faces.any():
        corners = surface.ends[np.argmax(faces) :][:2]
        raise Interference(surface, corners.mean(axis=(0, 1)) if side is None else corners[:, side].mean(axis=0))


def _collision(surface: Surface, is_whole: Bools, outward: float) -> Floats | None:
    """A place where two walls that face each other are too close for the sheet on both."""
    if (surface.normals @ unit(surface.normals.sum(axis=0))).min() > _FACING_ONE_WAY:
        return None
    ends = surface.ends[surface.facets]
    first = surface.facets[:-1]
    whole = np.logical_and.reduceat(is_whole, first)
    normals = unit(np.add.reduceat(surface.area_vectors, first)) * np.sign(outward)
    corners = np.stack([ends[:-1, 0], ends[1:, 0], ends[1:, 1], ends[:-1, 1]], axis=1)
    numbers = np.concatenate([surface.corners[first], surface.corners[surface.facets[1:]]], axis=1)
    walls = cross(normals[:, None] * np.sign(outward), np.roll(corners, -1, axis=1) - corners)
    levels, depth = dot(normals, corners.mean(axis=1)), abs(outward)
    lines = ends[:, 0] + _PROBES[:, None, None] * (ends[:, 1] - ends[:, 0])
    for line in lines:
        probes, girth = (line[:-1] + line[1:]) / 2, np.append(0, np.cumsum(norm(np.diff(line, axis=0))))
        along = (girth[:-1] + girth[1:]) / 2
        for batch in np.array_split(np.arange(len(probes)), 1 + len(probes) ** 2 // _PAIRS_AT_ONCE):
            heights, facing = probes[batch] @ normals.T - levels, normals[batch] @ normals.T
            suspects = (facing < -0.3) & (heights > 0) & (heights + depth * facing < depth)
            one, other = np.nonzero(suspects & whole & whole[batch, None])
            if not len(one):
                continue
            one = batch[one]
            grown = probes[one] + depth * normals[one]
            inside = (dot(grown[:, None] - corners[other], walls[other]) >= 0).all(axis=1)
            # Walls that meet in a corner or a tight curve come close there in any sheet.
            apart = np.maximum(girth[other] - along[one], along[one] - girth[other + 1])
            apart = np.minimum(apart, girth[-1] - apart - np.diff(girth)[other]) if surface.closed else apart
            beside = (numbers[one, :, None] == numbers[other, None]).any(axis=(1, 2))
            if (hits := inside & ~beside & (apart > np.pi * depth)).any():
                return np.asarray(probes[one[np.argmax(hits)]])
    return None
