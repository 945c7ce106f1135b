"""Whether loose lines are the remains of an outline, so that a loop is only a hole in it or a piece of it."""

from collections.abc import Sequence

import numpy as np

from ...geometry.plane import contains, convex_hull, cross
from ...geometry.space import Bools, Floats, distance_to_segment, dot, norm, successors
from .candidates import Candidate
from .frames import SMALL
from .sketch import Standing

_MEANT_TO_CLOSE = 0.25
"""A chain whose ends are nearer than this fraction of its length is a broken loop, not a rail."""
_TOUCHING = 0.03
_MOST_CHAINS = 50
_RAYS = 720


def nearly_closes(chain: Candidate) -> bool:
    return bool(norm(chain.section.points[0] - chain.section.points[-1]) < _MEANT_TO_CLOSE * chain.length)


def goes_round(outer: Candidate, loop: Candidate) -> bool:
    if len(outer.trace) < 3 or outer.area <= loop.area:
        return False
    polygon = outer.trace if outer.section.closed else convex_hull(outer.trace)
    return len(polygon) > 2 and bool(contains(_few(polygon, 2000), _few(loop.trace, 60)).mean() > 0.9)


def enclosing(loop: Candidate, chains: Sequence[Candidate], frame: Floats | None) -> list[Candidate]:
    """The chains that together stand round the loop, if they do. Center lines and leaders run into it; they do not."""
    chains = [chain for chain in chains if frame is None or ((chain.box > frame[0]) & (chain.box < frame[1])).all()]
    if not chains:
        return []
    center = loop.box.mean(axis=0)
    edges = np.concatenate([np.stack([chain.trace[:-1], chain.trace[1:]], axis=1) for chain in chains]) - center
    owners = np.repeat(np.arange(len(chains)), [len(chain.trace) - 1 for chain in chains])
    clear = ~_enter(edges, (loop.trace - center) * (1 + _TOUCHING))
    edges, owners = edges[clear], owners[clear]
    standings = np.array([chain.standing for chain in chains])[owners]
    hidden_by_all = _share_hidden(edges)
    hidden_by_drawn = _share_hidden(edges[standings == Standing.DRAWN])
    # Dimensions can stand on all four sides, but leave the corners open.
    is_walled = hidden_by_drawn > 0.6 or _share_hidden(edges[standings != Standing.DASHED]) > 0.85
    is_walled |= hidden_by_drawn > 0.15 and hidden_by_all > 0.6
    if not is_walled and hidden_by_all > 0.15 and frame is None:
        low, high = edges.min(axis=(0, 1)), edges.max(axis=(0, 1))
        is_walled = bool(
            (low < 0).all() and (high > 0).all() and np.ptp(loop.box, axis=0).max() < SMALL * (high - low).min()
        )
    return [chains[k] for k in np.unique(owners).tolist()] if is_walled else []


def continuing(loop: Candidate, chains: Sequence[Candidate], loops: Sequence[Candidate]) -> list[Candidate]:
    """The chains that go on from the loop and round more of the part, as where a bend line closed one half of it."""
    polygon, reach = _few(loop.trace, 2000), _TOUCHING * np.ptp(loop.box, axis=0).max()
    attached = []
    for chain in [chain for chain in chains if chain.standing is Standing.DRAWN][:_MOST_CHAINS]:
        points = _few(chain.trace, 60)
        points = np.concatenate([chain.trace[[0, -1]], (points[1:] + points[:-1]) / 2])
        away = distance_to_segment(points[:, None], polygon, successors(polygon)).min(axis=1)
        if away[:2].min() < reach and ((away > reach / 10) & ~contains(polygon, points))[2:].any():
            attached.append(chain)
    if not attached:
        return []
    hull = convex_hull(np.concatenate([polygon, *(_few(chain.trace, 2000) for chain in attached)]))
    centers = np.array([other.box.mean(axis=0) for other in loops[:300] if other.area < loop.area]).reshape(-1, 2)
    takes_in_holes = (contains(hull, centers) & ~contains(convex_hull(polygon), centers)).any()
    turns_a_corner = any(chain.area > 0.03 * loop.area and chain.length > 0.15 * loop.length for chain in attached)
    return attached if takes_in_holes or turns_a_corner else []


def _few(points: Floats, most: int) -> Floats:
    return points[:: 1 + len(points) // most]


def _enter(edges: Floats, polygon: Floats) -> Bools:
    """Which edges come into a polygon about the origin, judged where each is nearest to that."""
    starts, along = edges[:, 0], edges[:, 1] - edges[:, 0]
    nearest = starts - along * np.clip(dot(starts, along) / np.maximum(dot(along, along), 1e-300), -1, 0)[:, None]
    near = norm(nearest) <= norm(polygon).max()
    near[near] = contains(_few(convex_hull(polygon), 48), nearest[near])
    return near


def _share_hidden(edges: Floats) -> float:
    """Of the view all round from the origin."""
    sweeps = np.arctan2(cross(edges[:, 0], edges[:, 1]), dot(edges[:, 0], edges[:, 1]))
    starts = (np.arctan2(edges[:, 0, 1], edges[:, 0, 0]) + np.minimum(sweeps, 0)) % (2 * np.pi)
    first, last = (np.rint(angles * _RAYS / (2 * np.pi)).astype(int) for angles in (starts, starts + np.abs(sweeps)))
    depth = np.cumsum(np.bincount(first, minlength=2 * _RAYS) - np.bincount(last, minlength=2 * _RAYS))
    return float(depth.reshape(2, _RAYS).any(axis=0).mean())
