"""Booleans and offsets of polygons, through pyclipper.

Loops are (k, 2) arrays in mm. Outer loops run anticlockwise, and holes clockwise. Results come without slivers, the
largest outer loop first and the holes last. Where pyclipper is not installed, each operation is refused by name.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from types import ModuleType

import numpy as np

from ..libraries import compiled
from .plane import signed_area
from .polyline import simplify_indices
from .space import Floats

_GridLoop = list[list[int]]
"""A loop in whole steps, which is all that pyclipper takes."""

_STEPS_PER_MM = 1e6
_THINNEST_INPUT = 10 / _STEPS_PER_MM
"""mm. A thinner loop may have no area on the grid, and pyclipper would refuse it."""
_THINNEST_RESULT = 1.5e-3
"""mm. Slivers and spikes up to this are left by rounding, and by the overlaps that make a union sure."""


def wind_anticlockwise(loop: Floats) -> Floats:
    """Return the loop, reversed if it runs clockwise."""
    return loop if signed_area(loop) >= 0 else loop[::-1]


def union(loops: Sequence[Floats]) -> list[Floats]:
    """Return the loops round all that lies in any of these."""
    return _clip(loops, (), "CT_UNION")


def difference(loops: Sequence[Floats], cuts: Sequence[Floats]) -> list[Floats]:
    """Return the loops round all that lies in `loops` and not in `cuts`."""
    return _clip(loops, cuts, "CT_DIFFERENCE")


def intersection(loops: Sequence[Floats], others: Sequence[Floats]) -> list[Floats]:
    """Return the loops round all that lies both in `loops` and in `others`."""
    return _clip(loops, others, "CT_INTERSECTION")


def carve(
    loops: Iterable[Floats],
    cuts: Iterable[Floats] = (),
    additions: Iterable[Floats] = (),
    last_cuts: Iterable[Floats] = (),
    within: Iterable[Floats] = (),
) -> list[Floats]:
    """Take the cuts out of the loops, add the additions, take the last cuts out, and keep what is `within`, if given.

    This is quicker than the other booleans, since its loops come as they fall: in any order, with any slivers.
    """
    library = _load_library()
    paths = [_to_grid(loop) for loop in loops]
    steps = (cuts, "CT_DIFFERENCE"), (additions, "CT_UNION"), (last_cuts, "CT_DIFFERENCE"), (within, "CT_INTERSECTION")
    for others, operation in steps:
        if grids := [_to_grid(loop) for loop in others]:
            clipper = library.Pyclipper()
            try:
                clipper.AddPaths(paths, library.PT_SUBJECT, True)
            except library.ClipperException:  # None of them has any area.
                return []
            with suppress(library.ClipperException):
                clipper.AddPaths(grids, library.PT_CLIP, True)
            paths = clipper.Execute(getattr(library, operation), library.PFT_NONZERO, library.PFT_NONZERO)
    return [np.array(path) / _STEPS_PER_MM for path in paths]


def widen_path(path: Floats, distance: float) -> list[Floats]:
    """Return the loops round all that lies within `distance` of an open path, with mitered corners and square ends."""
    library = _load_library()
    offsetter = library.PyclipperOffset()
    offsetter.AddPath(_to_grid(path), library.JT_MITER, library.ET_OPENSQUARE)
    return _from_grid(offsetter.Execute(distance * _STEPS_PER_MM))


def grow_loop(loop: Floats, distance: float) -> Floats:
    """Return the outer edge of all that lies within `distance` of a loop, or a little more at its corners."""
    library = _load_library()
    offsetter = library.PyclipperOffset(1.0)
    offsetter.AddPath(_to_grid(loop), library.JT_SQUARE, library.ET_CLOSEDPOLYGON)
    return _from_grid(offsetter.Execute(distance * _STEPS_PER_MM))[0]


def shrink(loops: Sequence[Floats], distance: float) -> list[Floats]:
    """Return the loops round all that lies in these, and farther than `distance` from their edges."""
    library = _load_library()
    offsetter = library.PyclipperOffset(1.0)
    offsetter.AddPaths([_to_grid(loop) for loop in loops], library.JT_SQUARE, library.ET_CLOSEDPOLYGON)
    return _from_grid(offsetter.Execute(-distance * _STEPS_PER_MM))


def _load_library() -> ModuleType:
    return compiled("pyclipper", "Holes, tabs, reliefs, root gaps, modelled parts and nests need")


def _clip(loops: Sequence[Floats], others: Sequence[Floats], operation: str) -> list[Floats]:
    library = _load_library()
    subjects = [loop for loop in loops if _is_thicker(loop, _THINNEST_INPUT)]
    if not subjects:
        return []
    clipper = library.Pyclipper()
    for loop in subjects:
        clipper.AddPath(_to_grid(loop), library.PT_SUBJECT, True)
    for loop in others:
        if _is_thicker(loop, _THINNEST_INPUT):
            clipper.AddPath(_to_grid(loop), library.PT_CLIP, True)
    return _from_grid(clipper.Execute(getattr(library, operation), library.PFT_NONZERO, library.PFT_NONZERO))


def _is_thicker(loop: Floats, width: float) -> bool:
    """Tell whether a loop holds more area than a strip of this width and of the loop's own extent."""
    return len(loop) > 2 and abs(signed_area(loop)) > width * np.ptp(loop, axis=0).max()


def _to_grid(loop: Floats) -> _GridLoop:
    return list(np.rint(loop * _STEPS_PER_MM).astype(np.int64).tolist())


def _from_grid(found: Sequence[_GridLoop]) -> list[Floats]:
    """Return pyclipper's loops in mm, without spikes and slivers, by falling signed area."""
    loops = [np.array(loop) / _STEPS_PER_MM for loop in found]
    loops = [loop[simplify_indices(loop, True, _THINNEST_RESULT)] for loop in loops]
    return sorted((loop for loop in loops if _is_thicker(loop, _THINNEST_RESULT)), key=signed_area, reverse=True)
