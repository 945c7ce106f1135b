"""The blank between two cuts of a strip, if there is a sound one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..features.allowances import BlankSide, Notch, Outline, trace_outline, trace_ring
from ..features.edge_flanges import add_edge_flanges
from ..geometry.space import Floats, angle_between, norm, predecessors, size_of, successors, unit
from .cuts.formed_surface import form_stretch
from .cuts.trimmed_paths import trim_rim_path
from .flange_bases import find_flange_bases
from .unrolling.rim_paths import RimPath, trace_rim_path
from .unrolling.stations import Stations, find_stations
from .unrolling.strip import Strip
from .wall_features import FIRST_CUT, FIRST_RIM, LAST_CUT, SECOND_RIM, WallFeatures

_NO_CUTBACKS = np.zeros((2, 2))
_WHOLE_STRIP = 1e-9
"""Faces by which a piece may fall short of all the strip."""
_NO_SLIT = 0.01
"""mm. Seam edges that lie this close when flat need not be cut apart."""
_NO_SLIT_FRACTION = 1e-5
"""The same for a large part, as a fraction of its size."""


@dataclass(frozen=True)
class Blank:
    span: tuple[float, float]
    """The places of its two cuts."""
    stations: Stations
    paths: tuple[RimPath, RimPath]
    sides: Sequence[BlankSide]
    """All four, by their numbers."""
    outline: Outline
    is_ring: bool


def cut_blank(
    strip: Strip, start: float, end: float, features: WallFeatures, cutbacks: Floats = _NO_CUTBACKS
) -> Blank | None:
    """Return the blank between two places on a strip, with its tabs; or None if any of it would overlap.

    The (2, 2) `cutbacks` shorten the first and the last seam at each rim.
    """
    is_ring = strip.surface.closed and abs(end - start - strip.count) < _WHOLE_STRIP and _lies_closed(strip, start)
    stations = find_stations(strip, start, end, is_ring)
    if stations is None:
        return None
    is_tip = [not edges.any() for edges in stations.has_edge[:-1].T]
    for seam, rim in np.argwhere(cutbacks * np.logical_not(is_tip)).tolist():
        ends = stations.after[-seam]
        ends[rim] = stations.before[-seam, rim] = ends[rim] + cutbacks[seam, rim] * unit(ends[1 - rim] - ends[rim])
    first, second = (trace_rim_path(stations, rim, cutbacks[0, rim] * is_tip[rim]) for rim in (0, 1))
    if first is None or second is None:
        return None

    paths, formed = (
        [first, second],
        form_stretch(strip, stations.places) if features.trims or features.flanges else None,
    )
    for rim in {trim.rim_index for trim in features.trims}:
        assert formed
        paths[rim] = trim_rim_path(paths[rim], formed, stations, features.trims, rim)
        is_tip[rim] &= paths[rim].is_cut is None

    cut_allowances = features.at_cuts(start, end, strip.count)
    rims = [_rim_side(strip, stations, paths[rim], rim, features, is_tip[rim]) for rim in (0, 1)]
    first_cut, last_cut = (np.array([path.points[k] for path in paths]) for k in (0, -1))
    sides = [
        BlankSide(FIRST_CUT, first_cut, np.array([0]), cut_allowances[0], is_seam=True),
        rims[1],
        BlankSide(LAST_CUT, last_cut[::-1], np.array([len(stations.places) - 2]), cut_allowances[1], is_seam=True),
        rims[0],
    ]
    outline = trace_ring(rims) if is_ring else trace_outline(sides)
    if outline and formed and features.flanges:
        bases = find_flange_bases(strip, stations, paths, formed, features.flanges)
        outline = add_edge_flanges(outline, bases, strip.material)
    return Blank((start, end), stations, (paths[0], paths[1]), sides, outline, is_ring) if outline else None


def match_tips(strip: Strip, blanks: list[Blank], features: WallFeatures) -> list[Blank]:
    """Where a piece that ends in a point is cut short there, cut back the seams that butt against it to match."""
    depths = np.array([[path.tip_depth for path in blank.paths] for blank in blanks])
    if len(blanks) == 1 or not depths.any():
        return blanks
    starts = [blank.span[0] for blank in blanks]
    butts = np.array([cut % 1 > 0 or not strip.bends.is_sharp[int(cut) % strip.count] for cut in starts])
    butts[0] &= strip.surface.closed
    is_tip = np.array([~blank.stations.has_edge[:-1].any(axis=0) for blank in blanks])
    for _ in blanks:  # A tip has one depth all round, so a deep one passes from piece to piece.
        at_starts = np.maximum(depths, predecessors(depths)) * butts[:, None]
        depths = np.maximum(depths, np.maximum(at_starts, successors(at_starts)) * is_tip)
    at_seams = np.stack([at_starts, successors(at_starts)], axis=1)
    cutbacks = np.where(is_tip[:, None], depths[:, None], at_seams)
    return [cut_blank(strip, *blank.span, features, cutbacks[k]) or blank for k, blank in enumerate(blanks)]


def _rim_side(
    strip: Strip, stations: Stations, path: RimPath, rim: int, features: WallFeatures, is_tip: bool
) -> BlankSide:
    """Make a side of the blank from the path along one rim. The first rim's must run backward."""
    panels = np.searchsorted(path.stations[1:-1], np.arange(len(path.points) - 1), "right")
    allowance = features.rims[rim]
    notches = _find_notches(strip, stations, path) if allowance.width and not is_tip else []
    side = BlankSide(SECOND_RIM, path.points, panels, allowance, is_tip=is_tip, notches=notches)
    if rim:
        return side
    backward = [Notch(len(panels) - notch.start, len(panels) - notch.stop, notch.turn) for notch in notches[::-1]]
    return replace(side, number=FIRST_RIM, points=path.points[::-1], panels=panels[::-1], notches=backward)


def _find_notches(strip: Strip, stations: Stations, path: RimPath) -> list[Notch]:
    """Return a notch for each corner of a rim at which a bend ends, but for those at the piece's two cuts."""
    is_bend = strip.bends.is_sharp[stations.places[1:-1].astype(int) % strip.count]
    steps = np.diff(path.formed, axis=0)
    facets = np.flatnonzero(norm(steps) > 0)  # The other segments only step across a bend.
    following = np.unique(np.searchsorted(facets, path.stations[1:-1][is_bend]))
    following = following[(following > 0) & (following < len(facets))]
    before, after = facets[following - 1], facets[following]
    turns = angle_between(steps[before], steps[after])
    return list(map(Notch, (before + 1).tolist(), after.tolist(), turns.tolist()))


def _lies_closed(strip: Strip, seam: float) -> bool:
    """Tell whether the wall is so shallow that its seam is already shut when it lies flat."""
    first, last = strip.flat_at([seam, seam + strip.count])[1]
    return bool(norm(last - first).max() < max(_NO_SLIT, _NO_SLIT_FRACTION * size_of(strip.surface.vertices)))
