"""The blank between two cuts of a strip, if there is a sound one."""

from dataclasses import dataclass

import numpy as np

from ..features.allowances import Notch, Outline, outline_between, ring_between
from ..features.edge_flanges import with_lips
from ..geometry.space import Floats, angle_between, norm, predecessors, size_of, successors, unit
from .cuts.formed_surface import skin_of
from .cuts.trimmed_paths import trimmed_path
from .rim_paths import RimPath, rim_path
from .stations import Stations, stations_of
from .strip import Strip
from .wall_features import WallFeatures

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
    strip: Strip, start: float, end: float, features: WallFeatures, cutbacks: Floats = _NO_CUTBACKS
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
    paths, skin = [first, second], skin_of(strip, stations.places) if features.trims or features.lips else None
    for side in {trim.side for trim in features.trims}:
        assert skin
        paths[side] = trimmed_path(paths[side], skin, stations, features.trims, side)
        is_tip[side] &= paths[side].is_cut is None
    rims = [path.points for path in paths]
    if is_ring:
        outline = ring_between(rims[0], rims[1], [rim.width for rim in features.rims])
    else:
        notches = [
            _notches(strip, stations, paths[k]) if features.rims[k].width and not is_tip[k] else [] for k in (0, 1)
        ]
        seams = features.across(start, end, strip.count)
        outline = outline_between(rims, is_tip, notches, [seams[0], features.rims[1], seams[1], features.rims[0]])
    if outline and skin and features.lips:
        outline = with_lips(outline, strip, stations, paths, skin, features.lips)
    return Blank((start, end), stations, (paths[0], paths[1]), outline, is_ring) if outline else None


def _notches(strip: Strip, stations: Stations, path: RimPath) -> list[Notch]:
    """One for each knot of the path at which a bend ends, but for those at its own ends."""
    is_bend = strip.bends.is_sharp[stations.places[1:-1].astype(int) % strip.count]
    steps = np.diff(path.formed, axis=0)
    edges = np.flatnonzero(norm(steps) > 0)
    following = np.unique(np.searchsorted(edges, path.stations[1:-1][is_bend]))
    following = following[(following > 0) & (following < len(edges))]
    before, after = edges[following - 1], edges[following]
    turns = angle_between(steps[before], steps[after])
    return list(zip((before + 1).tolist(), after.tolist(), turns.tolist(), strict=True))


def lies_closed(strip: Strip, seam: float) -> bool:
    """Whether the part is so shallow that its seam is already shut when it lies flat."""
    first, last = strip.flat_at([seam, seam + strip.count])[1]
    return bool(norm(last - first).max() < max(_NO_SLIT, 1e-5 * size_of(strip.surface.vertices)))


def with_like_tips(strip: Strip, blanks: list[Blank], features: WallFeatures) -> list[Blank]:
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
        blank_between(strip, *blank.span, features, np.where(tips, own, [start, end])) or blank
        for blank, tips, own, start, end in zip(blanks, is_tip, depths, at_starts, successors(at_starts), strict=True)
    ]
