"""Booleans of polygons, through pyclipper. Outer loops run anticlockwise, and holes clockwise."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..libraries import compiled
from .plane import signed_area
from .polyline import simplify_indices
from .space import Floats

_STEPS_PER_MM = 1e6
_NO_FEATURE = 1.5e-3
"""mm. Slivers and spikes up to this are left by rounding, and by the overlaps that make a union sure."""


def anticlockwise(loop: Floats) -> Floats:
    return loop if signed_area(loop) >= 0 else loop[::-1]


def union(loops: Sequence[Floats]) -> list[Floats]:
    return _clipped(loops, (), "CT_UNION")


def difference(loops: Sequence[Floats], cuts: Sequence[Floats]) -> list[Floats]:
    return _clipped(loops, cuts, "CT_DIFFERENCE")


def intersection(loops: Sequence[Floats], others: Sequence[Floats]) -> list[Floats]:
    return _clipped(loops, others, "CT_INTERSECTION")


def widened(path: Floats, distance: float) -> list[Floats]:
    """All that lies within this distance of an open path, with square ends."""
    library = _library()
    offset = library.PyclipperOffset()
    offset.AddPath(_whole(path), library.JT_MITER, library.ET_OPENSQUARE)
    return _tidied(offset.Execute(distance * _STEPS_PER_MM))


def grown(loop: Floats, distance: float) -> Floats:
    """The outer edge of all that lies within this distance of a loop, or a little more at its corners."""
    library = _library()
    offset = library.PyclipperOffset(1.0)
    offset.AddPath(_whole(loop), library.JT_SQUARE, library.ET_CLOSEDPOLYGON)
    return _tidied(offset.Execute(distance * _STEPS_PER_MM))[0]


def _library() -> Any:
    return compiled("pyclipper", "Holes, tabs, reliefs, root gaps and nests need")


def _whole(loop: Floats) -> list[list[int]]:
    return list(np.rint(loop * _STEPS_PER_MM).astype(np.int64).tolist())


def _clipped(loops: Sequence[Floats], others: Sequence[Floats], operation: str) -> list[Floats]:
    library = _library()
    clipper = library.Pyclipper()
    subjects = [loop for loop in loops if _has_area(loop)]
    for kind, group in ((library.PT_SUBJECT, subjects), (library.PT_CLIP, filter(_has_area, others))):
        for loop in group:
            clipper.AddPath(_whole(loop), kind, True)
    found = subjects and clipper.Execute(getattr(library, operation), library.PFT_NONZERO, library.PFT_NONZERO)
    return _tidied(found)


def _has_area(loop: Floats) -> bool:
    return len(loop) > 2 and abs(signed_area(loop)) > 10 / _STEPS_PER_MM * np.ptp(loop, axis=0).max()


def _tidied(found: Any) -> list[Floats]:
    """The largest first."""
    loops = [np.array(loop) / _STEPS_PER_MM for loop in found]
    loops = [loop[simplify_indices(loop, True, _NO_FEATURE)] for loop in loops]
    real = (
        loop for loop in loops if len(loop) > 2 and abs(signed_area(loop)) > _NO_FEATURE * np.ptp(loop, axis=0).max()
    )
    return sorted(real, key=signed_area, reverse=True)
