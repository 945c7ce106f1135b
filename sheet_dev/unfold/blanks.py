"""The blank between two cuts of a strip, if there is a sound one."""

from dataclasses import dataclass

from ..geometry.space import norm, size_of
from ..options.settings import Cutting
from .allowances import Outline, outline_between, ring_between
from .rim_paths import RimPath, rim_path
from .stations import Stations, stations_of
from .strip import Strip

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


def blank_between(strip: Strip, start: float, end: float, cutting: Cutting, tip_depth: float = 0.0) -> Blank | None:
    is_ring = strip.surface.closed and abs(end - start - strip.count) < 1e-9 and lies_closed(strip, start)
    stations = stations_of(strip, start, end, is_ring)
    if stations is None:
        return None
    first, second = (rim_path(stations, side, tip_depth) for side in (0, 1))
    if first is None or second is None:
        return None
    if is_ring:
        outline = ring_between(first.points, second.points, cutting)
    else:
        outline = outline_between(
            first.points, second.points, [not edges.any() for edges in stations.has_edge[:-1].T], cutting
        )
    return Blank((start, end), stations, (first, second), outline, is_ring) if outline else None


def lies_closed(strip: Strip, seam: float) -> bool:
    """Whether the part is so shallow that its seam is already shut when it lies flat."""
    first, last = strip.flat_at([seam, seam + strip.count])[1]
    return bool(norm(last - first).max() < max(_NO_SLIT, 1e-5 * size_of(strip.surface.vertices)))


def with_like_tips(strip: Strip, blanks: list[Blank], cutting: Cutting) -> list[Blank]:
    """Pieces that butt together at an apex are cut back as far as each other, so that their seams match."""
    depth = max(path.tip_depth for blank in blanks for path in blank.paths)
    cuts = [blank.span[0] for blank in blanks]
    on_corners = all(cut % 1 == 0 and strip.bends.is_sharp[int(cut) % strip.count] for cut in cuts)
    if len(blanks) == 1 or on_corners or not depth or not any(rim.is_point for rim in strip.surface.rims):
        return blanks
    return [blank_between(strip, *blank.span, cutting, depth) or blank for blank in blanks]
