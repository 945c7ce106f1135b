"""Find which point of one true outline a smooth sheet joins to which point of the other.

Sheet that does not stretch has rulings whose two ends' tangents lie in one plane with them. A surface between
facets says roughly where those are. From each sample of an outline we look near there for its exact partner.

A pair is a position on each rim, counted in edges as `Rim` describes. The pairs make a rising path:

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
from ..sections.rim import Rim
from ..sections.rim_arcs import SAMPLE_STEPS, straight_arcs
from .lattice import Ruling
from .surface import Surface

POSITION_DECIMALS = 6
"""Positions are rounded to so many decimals, so that they can be compared exactly."""
SAME_POSITION = 2e-3
"""Facets. Positions that are closer are one."""

_SAME_RULING = 0.03
"""Facets. Pairs that are closer on both rims are one ruling, found once from each."""
_SEARCHED_EDGES = 2
"""Facets on either side of the rough surface's ruling within which a partner is looked for."""
_NEARBY_EDGES = np.arange(-_SEARCHED_EDGES, _SEARCHED_EDGES + 1)
_NO_PARTNER = 1e9
"""A position that is near to nothing."""
_WIDEST_STEP = 0.6
"""Facets. Between pairs that lie closer, the rulings are taken to be true too."""
_SAMPLE_FRACTIONS = np.linspace(0, 1, SAMPLE_STEPS + 1)
_TIP_RULING = 1e-9
"""mm. Rulings are taken as at least this long, since they have no length where rails meet."""
_NO_TWIST = 1e-7
"""About radians. Exact tangents that twist less about their ruling lie in one plane."""
_BACKWARD_NOISE = 1e-9
"""Fraction of a ruling's length. The test for a partner that runs backward is 0 along a straight edge, but for this."""


@dataclass(frozen=True)
class Pairing:
    """The rulings of a smooth sheet between two rims."""

    path: Floats
    """(n, 2): positions on both rims, which never fall. A closed path ends one circuit on from its start."""
    is_break: Bools
    """(n,): where there must be a ruling, since a corner, a side or a fan begins or ends, or a pin lies there."""


@dataclass(frozen=True)
class _Partners:
    """True rulings that were found near the rough surface's."""

    pairs: Floats
    """(n, 2): positions on the first rim and the second."""
    misses: Floats
    """(n,): how many facets each lies from where the rough surface had it."""
    bounds_flat: Bools
    """(n,): whether it was found from an end of a straight edge."""


def find_pairing(surface: Surface, pins: Sequence[Ruling] = ()) -> Pairing:
    """Return the true rulings near those of a rough surface. The pins, which it must hold, stay as they are."""
    if surface.is_flat:  # Every ruling is true.
        return Pairing(surface.rulings.astype(float), np.ones(len(surface) + 1, bool))
    if _is_in_step(surface) and not pins:
        path = surface.rulings.astype(float)
        return Pairing(path, _find_breaks(path, np.zeros(len(path), bool), surface))

    pairs, misses = _find_true_pairs(surface)
    pinned = _pinned_pairs(surface, pins)

    # A closed path may start anywhere. Start on a pin, or else on the surest pair, and bring all into that circuit.
    start, circuit = surface.rulings[0].astype(float), surface.circuit
    if surface.closed:
        if len(pinned):
            start = pinned[0]
        elif len(pairs):
            start = pairs[np.argmin(misses)]
        circuits_on = (pairs.sum(axis=1, keepdims=True) - start.sum()) // circuit.sum()
        pairs = (pairs - circuits_on * circuit).round(POSITION_DECIMALS)
    end = (start + circuit).round(POSITION_DECIMALS)

    # No ruling may cross the path's ends, a pin or another ruling.
    pairs = pairs[((pairs >= start) & (pairs <= end)).all(axis=1)]
    for pin in pinned:
        pairs = pairs[(pairs <= pin).all(axis=1) | (pairs >= pin).all(axis=1)]
    path = _longest_rise(np.concatenate([[start], pinned, [end], pairs]))

    path, is_fill = _fill_jumps(path, surface)
    is_pinned = (path[:, None] == pinned).all(axis=2).any(axis=1)
    return Pairing(path, _find_breaks(path, is_fill, surface) | is_pinned)


def is_held(rim: Rim, positions: Floats) -> Bools:
    """Tell which positions are points that every division of the rim must have, such as its corners."""
    return (positions % 1 == 0) & ~rim.is_free[positions.astype(int) % len(rim)]


def is_rigid(rim: Rim, positions: Floats) -> Bools:
    """Tell which positions begin or lie within an edge that cannot be divided."""
    return ~np.append(rim.is_divisible, False)[np.floor(positions).astype(int) % len(rim)]


def _is_in_step(surface: Surface) -> bool:
    """Tell whether the sections' own facets already make flat quads all along, as on a cone."""
    first, second = (surface.on_edges(side, rim.is_divisible) for side, rim in enumerate(surface.rims))
    return bool(surface.advances.all() and (first == second).all())


def _pinned_pairs(surface: Surface, pins: Sequence[Ruling]) -> Floats:
    if not pins:
        return np.empty((0, 2))
    on_rims = (surface.rulings % [len(rim) for rim in surface.rims]).tolist()
    return surface.rulings[[k for k, ruling in enumerate(on_rims) if tuple(ruling) in pins]].astype(float)


def _find_true_pairs(surface: Surface) -> tuple[Floats, Floats]:
    """Look for partners from both rims. Returns the `pairs` and `misses` of `_Partners`."""
    one, other = _find_partners(surface, 0), _find_partners(surface, 1)
    pairs, misses = np.concatenate([one.pairs, other.pairs]), np.concatenate([one.misses, other.misses])
    if one.bounds_flat.any() or other.bounds_flat.any():
        kept = _prefer_flats(pairs, np.concatenate([one.bounds_flat, other.bounds_flat]), surface)
        pairs, misses = pairs[kept], misses[kept]
    return pairs.round(POSITION_DECIMALS), misses


def _find_partners(surface: Surface, side: int) -> _Partners:
    """Find a partner on the other rim for each sample of the rim on this side, where there is one."""
    rim, other = surface.rims[side], surface.rims[1 - side]
    if rim.is_point or not other.is_divisible.any():
        return _Partners(np.empty((0, 2)), np.empty(0), np.empty(0, bool))

    # Take every sample of a curved edge, but only the start of a straight one: all of that has the same partner.
    faces = np.flatnonzero(surface.advances[:, side])
    is_straight = is_rigid(rim, surface.rulings[faces, side])
    nth_face, sample = np.nonzero(~is_straight[:, None] | (_SAMPLE_FRACTIONS == 0))
    face, is_straight, fraction = faces[nth_face], is_straight[nth_face], _SAMPLE_FRACTIONS[sample]
    edge, other_edge = surface.rulings[face, side], surface.rulings[face, 1 - side]
    is_quad = surface.advances[face, 1 - side]

    guess = other_edge + fraction * is_quad
    trace, headings = _samples(rim)
    at = edge % len(rim), sample
    partner = _find_coplanar(trace[at], headings[at], np.gradient(headings, axis=1)[at], other, guess, rim.noise)
    nearest_point = partner.round()
    snaps = (np.abs(partner - nearest_point) < SAME_POSITION) & is_held(other, nearest_point)
    partner = np.where(snaps, nearest_point, partner)

    # A partner must be near, and not within an edge that cannot be divided. A flat quad stays as it is.
    misses = np.abs(partner - guess)
    is_sound = (misses <= _SEARCHED_EDGES) & ((partner % 1 == 0) | ~is_rigid(other, partner))
    is_sound &= ~(is_straight & is_quad & is_rigid(other, other_edge))

    # A straight edge gives a second pair, from its end.
    sound = np.flatnonzero(is_sound)
    rows = np.concatenate([sound, sound[is_straight[sound]]])
    pairs = np.column_stack([edge + fraction, partner])[rows]
    pairs[len(sound) :, 0] += 1
    return _Partners(pairs[:, ::-1] if side else pairs, misses[rows], is_straight[rows])


def _prefer_flats(pairs: Floats, bounds_flat: Bools, surface: Surface) -> Ints:
    """Return the indices of the pairs to keep, those that bound a flat first.

    Where a curve runs into a flat, both find the same ruling, a hair apart. The flat's is kept.
    """
    of_flats, of_curves = np.flatnonzero(bounds_flat), np.flatnonzero(~bounds_flat)
    flat_pairs, curve_pairs = pairs[of_flats], pairs[of_curves]
    if surface.closed:
        flat_pairs = np.concatenate([flat_pairs + k * surface.circuit for k in (-1, 0, 1)])
    flat_pairs = flat_pairs[np.argsort(flat_pairs.sum(axis=1))]
    after = np.searchsorted(flat_pairs.sum(axis=1), curve_pairs.sum(axis=1))
    neighbors = flat_pairs[np.clip([after - 1, after], 0, len(flat_pairs) - 1)]
    apart = np.abs(neighbors - curve_pairs).max(axis=2).min(axis=0)
    return np.concatenate([of_flats, of_curves[apart > _SAME_RULING]])


def _samples(rim: Rim) -> tuple[Floats, Floats]:
    """Return the (edges, samples, 3) points and directions along a rim. Facets that must stay count as straight."""
    arcs = rim.arcs
    if rim.fixed:
        starts = rim.points[: len(rim.edges)]
        arcs = straight_arcs(starts, starts + rim.edges)
    return arcs.trace, arcs.headings


def _find_coplanar(
    points: Floats, tangents: Floats, turning: Floats, other: Rim, guess: Floats, noise: float
) -> Floats:
    """Return, for each of (n, 3) points, the position on the other rim at which a ruling from it has no twist.

    `tangents` holds the outline's direction at each point, and `turning` how that changes. Of several such positions
    the nearest to `guess` is taken, and if there is none, `_NO_PARTNER`.
    """
    # Try a ruling to each sample of the edges round the guess. The arrays are (n, samples).
    edges = np.floor(guess).astype(int)[:, None] + _NEARBY_EDGES
    trace, headings = (values[edges % len(other.lengths)].reshape(len(guess), -1, 3) for values in _samples(other))
    positions = (edges[..., None] + _SAMPLE_FRACTIONS).reshape(len(guess), -1)
    rulings = trace - points[:, None]
    lengths = np.maximum(norm(rulings), _TIP_RULING)
    normals = cross(headings, rulings)
    twist = dot(normals, tangents[:, None]) / lengths
    twist[np.abs(twist) < _NO_TWIST + max(noise, other.noise) / lengths] = 0

    # A partner lies between two samples at which the twist changes its sign. But both must be on the rim, and the two
    # tangents must point to the same side of the ruling. Where the outlines curve opposite ways, it would run backward.
    before, after = twist[:, :-1], twist[:, 1:]
    on_rim = np.repeat(other.closed | ((edges >= 0) & (edges < len(other.lengths))), SAMPLE_STEPS + 1, axis=1)
    same_side = dot(headings, tangents[:, None]) * lengths**2 > dot(rulings, tangents[:, None]) * dot(rulings, headings)
    runs_forward = dot(normals, turning[:, None])[:, :-1] * (after - before) <= _BACKWARD_NOISE * lengths[:, 1:]
    has_root = (
        (before * after <= 0) & runs_forward & on_rim[:, :-1] & on_rim[:, 1:] & (same_side[:, :-1] | same_side[:, 1:])
    )

    # Interpolate. Where the twist is 0 all the way between two samples, any place there serves.
    low, high = positions[:, :-1], positions[:, 1:]
    is_level = before == after
    fraction = before / np.where(is_level, 1, before - after)
    roots = np.where(is_level, np.clip(guess[:, None], low, high), low + fraction * (high - low))
    roots = np.where(has_root, roots, _NO_PARTNER)
    return roots[np.arange(len(guess)), np.abs(roots - guess[:, None]).argmin(axis=1)]


def _longest_rise(pairs: Floats) -> Floats:
    """Return the most pairs that never go back on either rim, in order and each once (patience sorting)."""
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    pairs = pairs[np.append(True, np.diff(pairs, axis=0).any(axis=1))]
    if (np.diff(pairs[:, 1]) >= 0).all():
        return pairs
    lowest_ends: list[float] = []  # Entry k is the lowest position on which a rise of k + 1 pairs can end.
    depths = []
    for position in pairs[:, 1].tolist():
        depth = bisect.bisect_right(lowest_ends, position)
        lowest_ends[depth : depth + 1] = [position]
        depths.append(depth)
    from_the_end: list[int] = []
    for k in reversed(range(len(pairs))):
        if depths[k] == len(lowest_ends) - 1 - len(from_the_end):
            from_the_end.append(k)
    return pairs[from_the_end[::-1]]


def _fill_jumps(path: Floats, surface: Surface) -> tuple[Floats, Bools]:
    """Put the rough surface's own rulings in wherever the path jumps.

    Returns the new path, and which of its pairs lie in such a filling or at one of its ends.
    """
    (first, second), steps = surface.rims, np.diff(path, axis=0)
    on_straight = is_rigid(first, path[:-1, 0]) | is_rigid(second, path[:-1, 1])
    jumps = (steps > 0).all(axis=1) & (on_straight | (steps.max(axis=1) > _WIDEST_STEP))
    jumps |= _skips_held_point(first, path[:, 0]) | _skips_held_point(second, path[:, 1])

    rough = surface.rulings
    if surface.closed:
        rough = np.concatenate([rough + k * surface.circuit for k in (-1, 0, 1, 2)])
    fillings = []
    for k in np.flatnonzero(jumps).tolist():
        filling = np.concatenate([path[k : k + 1], np.clip(rough, path[k], path[k + 1]), path[k + 1 : k + 2]])
        # Only between two straight edges is a quad of the surface sure to be flat. Any other becomes two fans.
        is_flat = is_rigid(first, filling[:-1, 0]) & is_rigid(second, filling[:-1, 1])
        is_twisted = np.diff(filling, axis=0).all(axis=1) & ~is_flat
        diagonals = np.column_stack([filling[1:, 0], filling[:-1, 1]])
        fillings += [filling, diagonals[is_twisted]]

    pairs = np.concatenate([*fillings, path])
    _, in_order = np.unique(pairs.sum(axis=1), return_index=True)
    return pairs[in_order], in_order < len(pairs) - len(path)


def _skips_held_point(rim: Rim, positions: Floats) -> Bools:
    """Tell which steps between rising positions pass over a held point."""
    points = np.arange(int(np.floor(positions[0])), positions[-1] + 1)
    held = points[is_held(rim, points)]
    return np.searchsorted(held, positions[1:]) > np.searchsorted(held, positions[:-1], "right")


def _find_breaks(path: Floats, is_fill: Bools, surface: Surface) -> Bools:
    """Tell where a path comes to a held point or leaves one, and where a filling changes its direction."""
    moves = np.diff(path, axis=0) > 0
    arriving, leaving = np.concatenate([moves[-1:], moves]), np.concatenate([moves, moves[:1]])
    held = np.column_stack([is_held(rim, path[:, side]) for side, rim in enumerate(surface.rims)])
    is_break = (held & (arriving | leaving)).any(axis=1) | (is_fill & (arriving != leaving).any(axis=1))
    is_break[[0, -1]] = is_break[[0, -1]].any() or not surface.closed
    return is_break
