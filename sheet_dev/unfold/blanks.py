"""The blank between two cuts of a strip, if there is a sound one."""

from dataclasses import dataclass

import numpy as np

from ..geometry.space import Floats, norm, predecessors, size_of, successors, unit
from ..options.settings import Cutting
from .allowances import Outline, outline_between, ring_between
from .rim_paths import RimPath, rim_path
from .stations import Stations, stations_of
from .strip import Strip

_NO_CUTBACKS = np.zeros((2, 2))
_NO_SLIT = 0.01
"""mm. Seam edges that lie this close when flat need not be cut apart."""


@dataclass(frozen=True)
class Blank:
    span: tuple[float, float]
    """The places of its two cuts."""
    stations: Stations
    paths: tuple[RimPath, RimPath]
    outline: Outline
    is_ring: bool


def blank_between(
    strip: Strip, start: float, end: float, cutting: Cutting, cutbacks: Floats = _NO_CUTBACKS
) -> Blank | None:
    """`cutbacks` shortens the first and the last seam at each rim."""
    is_ring = strip.surface.closed and abs(end - start - strip.count) < 1e-9 and lies_closed(strip, start)
    stations = stations_of(strip, start, end, is_ring)
    if stations is None:
        return None
    is_tip = [not edges.any() for edges in stations.has_edge[:-1].T]
    for seam, side in np.argwhere(cutbacks * np.logical_not(is_tip)).tolist():
        ends = stations.after[-seam]
        ends[side] = stations.before[-seam, side] = ends[side] + cutbacks[seam, side] * unit(
            ends[1 - side] - ends[side]
        )
    first, second = (rim_path(stations, side, cutbacks[0, side] * is_tip[side]) for side in (0, 1))
    if first is None or second is None:
        return None
    if is_ring:
        outline = ring_between(first.points, second.points, cutting)
    else:
        outline = outline_between(first.points, second.points, is_tip, cutting)
    return Blank((start, end), stations, (first, second), outline, is_ring) if outline else None


def lies_closed(strip: Strip, seam: float) -> bool:
    """Whether the part is so shallow that its seam is already shut when it lies flat."""
    first, last = strip.flat_at([seam, seam + strip.count])[1]
    return bool(norm(last - first).max() < max(_NO_SLIT, 1e-5 * size_of(strip.surface.vertices)))


def with_like_tips(strip: Strip, blanks: list[Blank], cutting: Cutting) -> list[Blank]:
    """A piece that ends in a point may be cut short there. The seams that butt against it are cut back to match."""
    depths = np.array([[path.tip_depth for path in blank.paths] for blank in blanks])
    if len(blanks) == 1 or not depths.any():
        return blanks
    butts = np.array(
        [cut % 1 > 0 or not strip.bends.is_sharp[int(cut) % strip.count] for cut in (b.span[0] for b in blanks)]
    )
    butts[0] &= strip.surface.closed
    is_tip = np.array([~blank.stations.has_edge[:-1].any(axis=0) for blank in blanks])
    for _ in blanks:  # From tip to tip, since each has one depth all round.
        at_starts = np.maximum(depths, predecessors(depths)) * butts[:, None]
        depths = np.maximum(depths, np.maximum(at_starts, successors(at_starts)) * is_tip)
    return [
        blank_between(strip, *blank.span, cutting, np.where(tips, own, [start, end])) or blank
        for blank, tips, own, start, end in zip(blanks, is_tip, depths, at_starts, successors(at_starts), strict=True)
    ]
