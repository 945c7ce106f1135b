"""Recognize a wall that Blender's Solidify has made, and find the surface that it was made from.

Solidify moves each vertex along its normal. Without Even Thickness it moves by the thickness itself, which leaves
the wall thinner beside every corner. With it, it moves further, by a rule that is exact only at a regular corner.
Either way the original surface and the thickness are what the user meant, and both can be read back.

     original  ______________            Every vertex has a partner in the other face. The original is the surface
              |\\___________|            whose own normals point at the partners: one of the faces, or the middle
              | |                        if the modifier's Offset is 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geometry.space import Bools, Floats, Ints, cross, dot, norm
from ...geometry.tolerances import LEAST_DIVISOR
from ...options.units import length_text
from .division import BACK, FARTHEST, FRONT, RIM
from .patches import GENTLE
from .thickness import AS_GIVEN, choose_thickness, is_stock, round_off
from .wall import Wall, find_vertex_normals

_FIT = 0.01
"""Fraction of the thickness by which a partner may be from where Solidify would put it, as on a warped quad."""
_FIT_ASIDE = 0.08
"""The same, along the wall and away from its rim, where it changes no size."""
_UNLIKE_FACETS = 0.25
"""Patches whose widths differ by more than this fraction of their sum are not two facets of one curve."""
_TRIAL_VERTICES = 40
"""So many vertices are tried first, since most solids are not Solidify's."""
_LIKE_ARCS = 2e-4
"""Surfaces tie if their facets are equally regular within this."""


@dataclass(frozen=True, eq=False)
class Original:
    side: int
    """The face whose triangles it has, or `RIM` if either face serves as well as the other."""
    vertices: Floats
    """All the body's, with that face's moved to the middle of the wall if the original lies there."""
    thickness: float
    is_middle: bool = False


@dataclass(frozen=True, eq=False)
class _Reading:
    side: int
    vertices: Floats
    is_middle: bool
    misfit: float
    """mm by which the partners are, on average, from where Solidify would put it."""
    plain: float
    """The thickness without Even Thickness, or 0 if the wall was not made so."""
    even: float
    """The same, with it."""


def find_original(wall: Wall, given: float) -> Original | None:
    """Return the surface that Solidify made a wall from, or None if the wall is not its work."""
    if not _is_two_copies(wall):
        return None
    readings = [*_read_from(wall, FRONT), *_read_from(wall, BACK)]
    if not readings:
        return None
    best = min(reading.misfit for reading in readings)
    readings = [reading for reading in readings if reading.misfit <= 2 * best + wall.tolerance]
    irregularities = [_measure_irregularity(wall, reading) for reading in readings]
    readings = [r for r, x in zip(readings, irregularities, strict=True) if x <= min(irregularities) + _LIKE_ARCS]
    chosen = min(readings, key=lambda reading: reading.is_middle)
    is_either = {reading.side for reading in readings if not reading.is_middle} == {FRONT, BACK}
    thickness = _choose_thickness(wall, chosen, given, is_either)
    return Original(RIM if is_either else chosen.side, chosen.vertices, thickness, chosen.is_middle)


def _is_two_copies(wall: Wall) -> bool:
    """Say whether the faces are bent, alike in their counts, and joined by a rim with no vertex of its own."""
    front, back = (wall.patches.touch(wall.sides == side) for side in (FRONT, BACK))
    rim = wall.body.triangles[wall.patches.triangles_of(wall.sides == RIM)]
    return bool(
        wall.joints_within(FRONT).any()
        and len(wall.faces[FRONT]) == len(wall.faces[BACK])
        and front.sum() == back.sum()
        and (front != back).all()
        and (front[rim].any(axis=1) & back[rim].any(axis=1)).all()
    )


def _read_from(wall: Wall, side: int) -> list[_Reading]:
    """Return the readings that fit, of this face and of the middle as the original.

    The modifier worked on the model's own faces, or on its flats if a file has since divided those into triangles.
    """
    vertices, triangles = wall.body.vertices, wall.faces[side]
    corners, groupings = wall.body.triangles[triangles], (wall.body.faces[triangles], wall.patches.of[triangles])
    own = np.unique(corners)
    normals, slants = find_vertex_normals(vertices, corners, groupings[0])
    trial = own[np.argsort(-slants[own], kind="stable")[:_TRIAL_VERTICES]]
    if (_find_partners(wall, side, trial, normals) < 0).any():
        return []
    partners = _find_partners(wall, side, own, normals)
    if partners.min() < 0 or len(np.unique(partners)) < len(own):
        return []
    shifts, middle = vertices[own] - vertices[partners], vertices.copy()
    middle[own] -= shifts / 2
    is_on_rim = wall.patches.touch(wall.sides == RIM)[own]
    readings = []
    for places in (vertices, middle):
        for polygons in groupings:
            normals, slants = find_vertex_normals(places, corners, polygons)
            fit = _fit(wall, shifts, normals[own], slants[own], is_on_rim)
            readings.append(_Reading(side, places, places is middle, *fit))
    return [reading for reading in readings if reading.plain or reading.even]


def _find_partners(wall: Wall, side: int, own: Ints, normals: Floats) -> Ints:
    """Return the vertex of the other face that lies most nearly behind each of these, or -1."""
    starts, inward = wall.body.vertices[own], -normals[own]
    partners, least = np.full(len(own), -1), np.full(len(own), wall.thickness / 2)
    for queries, found in _list_candidates(wall, side, own, inward):
        offsets = wall.body.vertices[found] - starts[queries]
        depths = dot(offsets, inward[queries])
        misses = norm(offsets - depths[:, None] * inward[queries]) + _FIT * depths
        better = np.flatnonzero((depths > 0) & (misses < least[queries]))
        better = better[np.argsort(-misses[better], kind="stable")]
        partners[queries[better]], least[queries[better]] = found[better], misses[better]
    return partners


def _list_candidates(wall: Wall, side: int, own: Ints, inward: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Yield places in `own`, each with a vertex that may be its partner. On the border, the rim leads to it."""
    body, places = wall.body, np.full(len(wall.body.vertices), -1)
    places[own] = np.arange(len(own))
    rim = body.triangles[wall.patches.triangles_of(wall.sides == RIM)]
    starts, ends = rim.ravel(), rim[:, [1, 2, 0]].ravel()
    is_across = (places[starts] >= 0) & wall.patches.touch(wall.sides == -side)[ends]
    yield places[starts[is_across]], ends[is_across]
    within, corners = np.flatnonzero(~np.isin(own, starts)), body.triangles[wall.faces[-side]]
    segments = body.vertices[own[within], None] + inward[within, None] * [[0], [2 * FARTHEST * wall.thickness]]
    for queries, triangles in wall.trees[-side].pair_up(segments, wall.thickness / 10):
        yield within[queries].repeat(3), corners[triangles].ravel()


def _fit(wall: Wall, shifts: Floats, normals: Floats, slants: Floats, is_on_rim: Bools) -> tuple[float, float, float]:
    """Return the misfit, and the thickness without and with Even Thickness, each 0 if that does not fit."""
    depths = dot(shifts, normals)
    aside = norm(shifts - depths[:, None] * normals)
    if (aside > np.where(is_on_rim, _FIT, _FIT_ASIDE) * wall.thickness + wall.tolerance).any():
        return np.inf, 0.0, 0.0
    plain, even = float(np.median(norm(shifts))), float(np.median(depths / slants))
    errors = np.abs([norm(shifts) - plain, depths - even * slants])
    misfits = errors.mean(axis=1)
    fits = (errors.max(axis=1) <= _FIT * wall.thickness + wall.tolerance) & (
        misfits <= 2 * misfits.min() + wall.tolerance
    )
    return float(misfits.min() + aside.mean()), plain if fits[0] else 0.0, even if fits[1] else 0.0


def _measure_irregularity(wall: Wall, reading: _Reading) -> float:
    """Return how unlike in width the facets of each curve are. Bevel makes them alike, and an offset spoils that."""
    joints = wall.patches.joints
    on_curves = wall.joints_within(reading.side) & (np.abs(joints.angles) < GENTLE)
    points = reading.vertices[wall.body.triangles[joints.triangles[:, on_curves]]]
    first, second = norm(cross(points[..., 1, :] - points[..., 0, :], points[..., 2, :] - points[..., 0, :]))
    differences = np.abs(first - second) / np.maximum(first + second, LEAST_DIVISOR)
    return float(differences[differences < _UNLIKE_FACETS].sum() / max(len(first), 1))


def _choose_thickness(wall: Wall, reading: _Reading, given: float, is_either: bool) -> float:
    """Return the thickness that was meant. On a tube or a cube, both of Solidify's rules may fit."""
    plain, even = reading.plain, reading.even
    if not plain or not even:
        return round_off(plain or even, wall.tolerance)
    thickness = choose_thickness(even, plain, given, wall.tolerance)
    was_meant = abs(plain - given) <= AS_GIVEN * plain or (
        abs(even - given) > AS_GIVEN * even and is_stock(plain, wall.tolerance) and not is_stock(even, wall.tolerance)
    )
    if not was_meant or abs(thickness - plain) <= AS_GIVEN * plain:
        return thickness
    if not is_either:
        return round_off(plain, wall.tolerance)
    raise wall.body.fault_at(
        np.concatenate(list(wall.faces.values())),
        lambda voice, _: (
            f"The wall is {length_text(plain, voice.units, 4)} thick across its corners, but only "
            f"{length_text(even, voice.units, 4)} on its sides, and nothing shows which face has the true size. "
            "Turn on Even Thickness in the Solidify modifier. If the thinner size is meant, give it as the thickness"
            f"{voice.aside('thickness')}."
        ),
    )
