"""Which point of one true outline a smooth sheet joins to which point of the other.

Sheet that does not stretch has rulings whose two ends' tangents lie in one plane with them. A surface between
facets says roughly where those are. From each sample of an outline we look near there for its exact partner.
The pairs make a rising path through the plane of positions:

    second |            _/
           |      _____/      across: a flat side, or a fan to one point of the second rim
           |     |            up: the same the other way round
           |   _/             aslant: both curves move on together
           +--------------- first

Where there is no such ruling, as between a hollow and a bulge, the path keeps to the surface's own fans.
"""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.space import Bools, Floats, Ints, cross, dot, norm
from ..sections.rim import STEPS, Rim, straight_arcs
from .lattice import Ruling
from .surface import Surface

SAME_POSITION = 2e-3
"""Of a facet."""
_SAME_RULING = 0.03
"""Of a facet."""
_NEARBY_EDGES = np.arange(-2, 3)
_WIDEST_STEP = 0.6
"""Of a facet. Between pairs that lie closer, the rulings are taken to be true too."""
_SHARES = np.linspace(0, 1, STEPS + 1)


@dataclass(frozen=True)
class Pairing:
    path: Floats
    """(n, 2): positions on both rims. A closed one ends a lap on from its start."""
    is_break: Bools
    """(n,): where there must be a ruling, since a corner, a side or a fan begins or ends."""


def pairing_of(surface: Surface, pins: Sequence[Ruling] = ()) -> Pairing:
    if surface.is_flat:  # Every ruling is true.
        return Pairing(surface.rulings.astype(float), np.ones(len(surface) + 1, bool))
    if _is_in_step(surface) and not pins:
        path = surface.rulings.astype(float)
        return Pairing(path, _breaks(path, np.zeros(len(path), bool), surface))
    found = _one_for_each_flat(np.concatenate([_partners(surface, 0), _partners(surface, 1)[:, [1, 0, 2, 3]]]), surface)
    pairs, held = found[:, :2].round(6), surface.rulings[:0].astype(float)
    if pins:
        on_rims = (surface.rulings % [len(rim) for rim in surface.rims]).tolist()
        held = surface.rulings[[k for k, ruling in enumerate(on_rims) if tuple(ruling) in pins]].astype(float)
    start, lap = surface.rulings[0].astype(float), surface.rulings[-1] - surface.rulings[0]
    if surface.closed:
        start = held[0] if len(held) else pairs[np.argmin(found[:, 2])] if len(pairs) else start
        pairs = (pairs - (pairs.sum(axis=1, keepdims=True) - start.sum()) // lap.sum() * lap).round(6)
    held = np.concatenate([[start], held, [(start + lap).round(6)]])
    pairs = pairs[((pairs >= held[0]) & (pairs <= held[-1])).all(axis=1)]
    for pin in held[1:-1]:
        pairs = pairs[(pairs <= pin).all(axis=1) | (pairs >= pin).all(axis=1)]
    path, is_fill = _without_gaps(_longest_rise(np.concatenate([held, pairs])), surface)
    is_pinned = (path[:, None] == held[1:-1]).all(axis=2).any(axis=1)
    return Pairing(path, _breaks(path, is_fill, surface) | is_pinned)


def _is_in_step(surface: Surface) -> bool:
    """Whether the sections' own facets already make flat quads all along, as on a cone."""
    first, second = (surface.on_edges(side, rim.is_divisible) for side, rim in enumerate(surface.rims))
    return bool(surface.advances.all() and (first == second).all())


def is_held(rim: Rim, positions: Floats) -> Bools:
    """Which positions are points that every division of the rim must have."""
    return (positions % 1 == 0) & ~rim.is_free[positions.astype(int) % len(rim)]


def is_rigid(rim: Rim, positions: Floats) -> Bools:
    """Which positions begin or lie within an edge that cannot be divided."""
    return ~np.append(rim.is_divisible, False)[np.floor(positions).astype(int) % len(rim)]


def _partners(surface: Surface, side: int) -> Floats:
    """(n, 4): a position on this rim, its partner's on the other, how far that is from the surface's guess,
    and 1 if it is an end of a straight edge.
    """
    own, other = surface.rims[side], surface.rims[1 - side]
    if own.is_point or not other.is_divisible.any():
        return np.empty((0, 4))
    faces = np.flatnonzero(surface.advances[:, side])
    rigid = is_rigid(own, surface.rulings[faces, side])
    row, sample = np.nonzero(~rigid[:, None] | (_SHARES == 0))  # All of a straight edge has the same partner.
    face, rigid = faces[row], rigid[row]
    edge, near = surface.rulings[face, side], surface.rulings[face, 1 - side]
    guess = near + _SHARES[sample] * surface.advances[face, 1 - side]
    trace, headings = _samples(own)
    at = edge % len(own), sample
    partner = _coplanar(trace[at], headings[at], np.gradient(headings, axis=1)[at], other, guess, own.noise)

    whole = partner.round()
    partner = np.where((np.abs(partner - whole) < SAME_POSITION) & is_held(other, whole), whole, partner)
    # A partner must be near, and not part way along an edge that cannot be divided.
    sound = (np.abs(partner - guess) <= 2) & ((partner % 1 == 0) | ~is_rigid(other, partner))
    sound &= ~(rigid & surface.advances[face, 1 - side] & is_rigid(other, near))  # A flat quad stays as it is.
    found = np.column_stack([edge + _SHARES[sample], partner, np.abs(partner - guess), rigid])
    return np.concatenate([found[sound], found[sound & rigid] + (1, 0, 0, 0)])


def _one_for_each_flat(found: Floats, surface: Surface) -> Floats:
    """Where a curve runs into a flat, both find the same ruling, a hair apart. The flat's stands."""
    of_flats, of_curves = found[found[:, 3] > 0], found[found[:, 3] == 0]
    if not len(of_flats):
        return found
    lap = surface.rulings[-1] - surface.rulings[0]
    ends = np.concatenate([of_flats[:, :2] + k * lap for k in ((-1, 0, 1) if surface.closed else (0,))])
    ends = ends[np.argsort(ends.sum(axis=1))]
    after = np.searchsorted(ends.sum(axis=1), of_curves[:, :2].sum(axis=1))
    apart = np.abs(ends[np.clip([after - 1, after], 0, len(ends) - 1)] - of_curves[:, :2]).max(axis=2).min(axis=0)
    return np.concatenate([of_flats, of_curves[apart > _SAME_RULING]])


def _samples(rim: Rim) -> tuple[Floats, Floats]:
    """Points and directions along each edge. Facets that must stay count as straight."""
    arcs = (
        straight_arcs(rim.points[: len(rim.edges)], rim.points[: len(rim.edges)] + rim.edges) if rim.fixed else rim.arcs
    )
    return arcs.trace, arcs.headings


def _coplanar(points: Floats, tangents: Floats, turning: Floats, other: Rim, guess: Floats, noise: float) -> Floats:
    """The position nearest each guess where the other outline's tangent is coplanar; far off if there is none."""
    edges = np.floor(guess).astype(int)[:, None] + _NEARBY_EDGES
    trace, headings = (values[edges % len(other.lengths)].reshape(len(guess), -1, 3) for values in _samples(other))
    positions = (edges[..., None] + _SHARES).reshape(len(guess), -1)
    rulings = trace - points[:, None]
    lengths = np.maximum(norm(rulings), 1e-9)
    normals = cross(headings, rulings)
    twist = dot(normals, tangents[:, None]) / lengths
    twist[np.abs(twist) < 1e-7 + max(noise, other.noise) / lengths] = 0
    before, after = twist[:, :-1], twist[:, 1:]

    on_rim = np.repeat(other.closed | ((edges >= 0) & (edges < len(other.lengths))), STEPS + 1, axis=1)
    alike = dot(headings, tangents[:, None]) * lengths**2 > dot(rulings, tangents[:, None]) * dot(rulings, headings)
    # Where the outlines curve opposite ways, the partner would run backward.
    forward = dot(normals, turning[:, None])[:, :-1] * (after - before) <= 1e-9 * lengths[:, 1:]
    crosses = (before * after <= 0) & forward & on_rim[:, :-1] & on_rim[:, 1:] & (alike[:, :-1] | alike[:, 1:])
    low, high = positions[:, :-1], positions[:, 1:]
    fraction = before / np.where(before == after, 1, before - after)
    roots = np.where(before == after, np.clip(guess[:, None], low, high), low + fraction * (high - low))
    roots = np.where(crosses, roots, 1e9)
    return roots[np.arange(len(guess)), np.abs(roots - guess[:, None]).argmin(axis=1)]


def _longest_rise(pairs: Floats) -> Floats:
    """The most pairs that never go back on either rim."""
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    pairs = pairs[np.append(True, np.diff(pairs, axis=0).any(axis=1))]
    if (np.diff(pairs[:, 1]) >= 0).all():
        return pairs
    lowest: list[float] = []
    depths = []
    for value in pairs[:, 1].tolist():
        depths.append(bisect.bisect_right(lowest, value))
        lowest[depths[-1] : depths[-1] + 1] = [value]
    chain: list[int] = []
    for k in range(len(pairs) - 1, -1, -1):
        if depths[k] == len(lowest) - 1 - len(chain):
            chain.append(k)
    return pairs[chain[::-1]]


def _held_within(rim: Rim, positions: Floats) -> Ints:
    """How many held points each step passes over."""
    first = int(np.floor(positions[0]))
    whole = np.arange(first, positions[-1] + 1)
    held = whole[is_held(rim, whole)]
    return np.searchsorted(held, positions[1:]) - np.searchsorted(held, positions[:-1], "right")


def _without_gaps(path: Floats, surface: Surface) -> tuple[Floats, Bools]:
    """The path with the surface's own steps wherever it jumps, and which points bound such steps."""
    rims, steps = surface.rims, np.diff(path, axis=0)
    rigid = is_rigid(rims[0], path[:-1, 0]) | is_rigid(rims[1], path[:-1, 1])
    jumps = (steps > 0).all(axis=1) & (rigid | (steps.max(axis=1) > _WIDEST_STEP))
    jumps |= (_held_within(rims[0], path[:, 0]) > 0) | (_held_within(rims[1], path[:, 1]) > 0)
    lap = surface.rulings[-1] - surface.rulings[0]
    stairs = np.concatenate([surface.rulings + k * lap for k in ((-1, 0, 1, 2) if surface.closed else (0,))])
    fills = [path[:0]]
    for k in np.flatnonzero(jumps).tolist():
        fill = np.concatenate([path[k : k + 1], np.clip(stairs, path[k], path[k + 1]), path[k + 1 : k + 2]])
        # Only between two straight edges is a quad of the surface sure to be flat. Any other becomes two fans.
        twisted = np.diff(fill, axis=0).all(axis=1) & ~(
            is_rigid(rims[0], fill[:-1, 0]) & is_rigid(rims[1], fill[:-1, 1])
        )
        fills += [fill, np.column_stack([fill[1:, 0], fill[:-1, 1]])[twisted]]
    points = np.concatenate([*fills, path])
    _, first = np.unique(points.sum(axis=1), return_index=True)
    return points[first], first < len(points) - len(path)


def _breaks(path: Floats, is_fill: Bools, surface: Surface) -> Bools:
    moves = np.diff(path, axis=0) > 0
    arriving, leaving = np.concatenate([moves[-1:], moves]), np.concatenate([moves, moves[:1]])
    held = np.column_stack([is_held(rim, path[:, side]) for side, rim in enumerate(surface.rims)])
    is_break = (held & (arriving | leaving)).any(axis=1) | (is_fill & (arriving != leaving).any(axis=1))
    is_break[[0, -1]] = is_break[[0, -1]].any() or not surface.closed
    return is_break
