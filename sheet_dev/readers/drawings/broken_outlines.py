"""Recognizing the remains of an outline that does not close, so that a loop is only a hole in it or a piece of it.

+------  ------+        +-------+------
|              |        |       |       |
|     (  )              | loop  |       |
|     loop     |        |       |       |
+--------------+        +-------+-------+
chains enclose it       a chain continues it: a bend line has closed one half
"""

from collections.abc import Sequence

import numpy as np

from ...geometry.plane import contains, convex_hull, cross
from ...geometry.space import Bools, Floats, distance_to_segment, dot, norm, successors
from ..limits import MOST_POLYGON_POINTS, thin_out
from .candidates import Candidate
from .frames import SMALL_HOLE
from .sketch import Appearance

_MEANT_TO_CLOSE = 0.25
"""A chain whose ends are nearer than this fraction of its length is a broken loop, not a rail."""
_MOSTLY_INSIDE = 0.9
"""A loop with more than this fraction of its points inside another lies within it."""
_TOUCHING = 0.03
"""A line that comes within this fraction of a loop's size touches it."""
_OFF_THE_LOOP = _TOUCHING / 10
"""A line that is further than this fraction of a loop's size from it does not just run along it."""

# Fractions of the view all round from a loop's center, that lines must block for the loop to be enclosed.
_MOST_OF_VIEW = 0.6
_NEARLY_ALL_OF_VIEW = 0.85
"""Annotation must block this much. Dimensions can stand on all four sides, but they leave the corners open."""
_SOME_OF_VIEW = 0.15

# A chain that continues a loop round a corner has at least these fractions of the loop's area and length.
_CORNER_AREA = 0.03
_CORNER_LENGTH = 0.15

_RAYS = 720
"""The view is sampled every half degree."""
_MOST_CHAINS = 50
_MOST_LOOPS = 300
_MOST_SAMPLES = 60
"""Points that stand for a candidate when it is tested against a polygon."""
_MOST_HULL_POINTS = 48
_NO_LENGTH_SQUARED = 1e-300
"""mm². It keeps an edge of no length from dividing by 0."""


def nearly_closes(chain: Candidate) -> bool:
    """Tell whether an open chain's ends are so near each other that it was meant to be a loop."""
    return bool(norm(chain.section.points[0] - chain.section.points[-1]) < _MEANT_TO_CLOSE * chain.length)


def goes_round(outer: Candidate, loop: Candidate) -> bool:
    """Tell whether a loop lies within a larger loop, or within the convex hull of an open chain."""
    if len(outer.trace) < 3 or outer.area <= loop.area:
        return False
    polygon = outer.trace if outer.section.closed else convex_hull(outer.trace)
    if len(polygon) < 3:
        return False
    is_inside = contains(thin_out(polygon, MOST_POLYGON_POINTS), thin_out(loop.trace, _MOST_SAMPLES))
    return bool(is_inside.mean() > _MOSTLY_INSIDE)


def find_enclosing_chains(loop: Candidate, chains: Sequence[Candidate], frame: Floats | None) -> list[Candidate]:
    """Return the chains that together stand round a loop, or none if they leave it in the open.

    `frame` is the (2, 2) box of the drawing's frame, if it has one: only chains inside that count. Center lines and
    leaders run into the loop, so edges that do that are left out.
    """
    if frame is not None:
        chains = [chain for chain in chains if ((chain.box > frame[0]) & (chain.box < frame[1])).all()]
    if not chains:
        return []
    edges = np.concatenate([np.stack([chain.trace[:-1], chain.trace[1:]], axis=1) for chain in chains]) - loop.center
    chain_of_edge = np.repeat(np.arange(len(chains)), [len(chain.trace) - 1 for chain in chains])
    stays_clear = ~_run_into(edges, (loop.trace - loop.center) * (1 + _TOUCHING))
    edges, chain_of_edge = edges[stays_clear], chain_of_edge[stays_clear]

    appearances = np.array([chain.appearance for chain in chains])[chain_of_edge]
    by_all = _blocked_view(edges)
    by_plain = _blocked_view(edges[appearances == Appearance.PLAIN])
    is_enclosed = (
        by_plain > _MOST_OF_VIEW
        or _blocked_view(edges[appearances != Appearance.DASHED]) > _NEARLY_ALL_OF_VIEW
        or (by_plain > _SOME_OF_VIEW and by_all > _MOST_OF_VIEW)
        or (by_all > _SOME_OF_VIEW and frame is None and _is_small_among(edges, loop))
    )
    return [chains[k] for k in np.unique(chain_of_edge).tolist()] if is_enclosed else []


def find_continuing_chains(loop: Candidate, chains: Sequence[Candidate], loops: Sequence[Candidate]) -> list[Candidate]:
    """Return the chains that go on from a loop and round more of the part, or none.

    They must turn a corner or take in another of the `loops` as a hole. An extension line does neither.
    """
    polygon = thin_out(loop.trace, MOST_POLYGON_POINTS)
    plain = [chain for chain in chains if chain.appearance is Appearance.PLAIN][:_MOST_CHAINS]
    attached = [chain for chain in plain if _leads_out_from(chain, polygon, loop.sides.max())]
    if not attached:
        return []
    hull = convex_hull(np.concatenate([polygon, *(thin_out(chain.trace, MOST_POLYGON_POINTS) for chain in attached)]))
    centers = np.array([other.center for other in loops[:_MOST_LOOPS] if other.area < loop.area]).reshape(-1, 2)
    takes_in_holes = (contains(hull, centers) & ~contains(convex_hull(polygon), centers)).any()
    turns_a_corner = any(
        chain.area > _CORNER_AREA * loop.area and chain.length > _CORNER_LENGTH * loop.length for chain in attached
    )
    return attached if takes_in_holes or turns_a_corner else []


def _leads_out_from(chain: Candidate, polygon: Floats, size: float) -> bool:
    """Tell whether a chain has an end on a polygon of this size, and runs outside it somewhere."""
    samples = thin_out(chain.trace, _MOST_SAMPLES)
    ends, middles = chain.trace[[0, -1]], (samples[1:] + samples[:-1]) / 2

    def distances(points: Floats) -> Floats:
        return distance_to_segment(points[:, None], polygon, successors(polygon)).min(axis=1)

    if not distances(ends).min() < _TOUCHING * size:
        return False
    return bool(((distances(middles) > _OFF_THE_LOOP * size) & ~contains(polygon, middles)).any())


def _is_small_among(edges: Floats, loop: Candidate) -> bool:
    """Tell whether (n, 2, 2) edges lie all round the origin, so far out that the loop there may be a bolt hole."""
    low, high = edges.min(axis=(0, 1)), edges.max(axis=(0, 1))
    return bool((low < 0).all() and (high > 0).all() and loop.sides.max() < SMALL_HOLE * (high - low).min())


def _run_into(edges: Floats, polygon: Floats) -> Bools:
    """Tell which (n, 2, 2) edges enter a polygon about the origin. Each is judged where it is nearest to the origin."""
    starts, along = edges[:, 0], edges[:, 1] - edges[:, 0]
    fractions = np.clip(-dot(starts, along) / np.maximum(dot(along, along), _NO_LENGTH_SQUARED), 0, 1)
    nearest = starts + along * fractions[:, None]
    enters = norm(nearest) <= norm(polygon).max()
    enters[enters] = contains(thin_out(convex_hull(polygon), _MOST_HULL_POINTS), nearest[enters])
    return enters


def _blocked_view(edges: Floats) -> float:
    """Return the fraction of the rays from the origin that strike one of the (n, 2, 2) edges."""
    sweeps = np.arctan2(cross(edges[:, 0], edges[:, 1]), dot(edges[:, 0], edges[:, 1]))
    starts = (np.arctan2(edges[:, 0, 1], edges[:, 0, 0]) + np.minimum(sweeps, 0)) % (2 * np.pi)
    first_ray, last_ray = (
        np.rint(angles * _RAYS / (2 * np.pi)).astype(int) for angles in (starts, starts + np.abs(sweeps))
    )
    # Rays are counted over two turns, since an edge may begin in the first and end in the second.
    strikes = np.cumsum(np.bincount(first_ray, minlength=2 * _RAYS) - np.bincount(last_ray, minlength=2 * _RAYS))
    return float(strikes.reshape(2, _RAYS).any(axis=0).mean())
