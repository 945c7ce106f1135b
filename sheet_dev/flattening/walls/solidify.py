"""Recognize a wall that Blender's Solidify has made, and find the surface that it was made from.

Solidify moves each vertex along its normal. Without Even Thickness it moves by the thickness itself, which leaves
the wall thinner beside every corner. With it, it moves further, by a rule that is exact only at a regular corner.
Either way the original surface and the thickness are what the user meant, and both can be read back.

     original  ______________            Every vertex has a partner in the other face. The original is the surface
              |\\___________|            whose own normals point at the partners: one of the faces, or the middle
              | |                        if the modifier's Offset is 0.
"""

from dataclasses import dataclass

import numpy as np

from ...geometry.space import Floats, Ints, cross, dot, norm, unit
from ...geometry.tolerances import LEAST_DIVISOR
from ...options.units import length_text
from .division import BACK, FARTHEST, FRONT, RIM
from .patches import GENTLE
from .thickness import AS_GIVEN, choose_thickness, is_stock, round_off
from .wall import Wall, find_vertex_normals

_FIT = 0.01
"""Fraction of the thickness by which a partner may be from where Solidify would put it, as on a warped quad."""
_TRIAL_VERTICES = 40
"""So many vertices are tried first, since most solids are not Solidify's."""
_LIKE_ARCS = 1e-3
"""Surfaces whose facets are as regular as this, or whose fit is as good within this fraction, tie."""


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
    """mm by which the worst partner is from where Solidify would put it."""
    plain: float
    """The thickness without Even Thickness, or 0 if the wall was not made so."""
    even: float
    """The same, with it."""


def find_original(wall: Wall, given: float) -> Original | None:
    """Return the surface that Solidify made a wall from, or None if the wall is not its work."""
    on_faces = [np.flatnonzero(wall.patches.touch(wall.sides == side)) for side in (FRONT, BACK)]
    is_paired = 2 * len(on_faces[0]) == 2 * len(on_faces[1]) == len(wall.body.vertices)
    if not is_paired or not wall.joints_within(FRONT).any():
        return None
    readings = [*_read_from(wall, FRONT, on_faces[0]), *_read_from(wall, BACK, on_faces[1])]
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


def _read_from(wall: Wall, side: int, own: Ints) -> list[_Reading]:
    """Return the readings that fit, of this face and of the middle as the original."""
    vertices, corners = wall.body.vertices, wall.body.triangles[wall.faces[side]]
    normals, slants = find_vertex_normals(vertices, corners, wall.patches.normals[wall.patches.of[wall.faces[side]]])
    trial = own[np.argsort(-slants[own], kind="stable")[:_TRIAL_VERTICES]]
    if (_find_partners(wall, side, trial, normals) < 0).any():
        return []
    partners = _find_partners(wall, side, own, normals)
    if partners.min() < 0 or len(np.unique(partners)) < len(own):
        return []
    shifts = vertices[own] - vertices[partners]
    middle = vertices.copy()
    middle[own] -= shifts / 2
    a, b, c = middle[corners].transpose(1, 0, 2)
    middle_normals, middle_slants = find_vertex_normals(middle, corners, unit(cross(b - a, c - a)))
    readings = [
        _Reading(side, vertices, False, *_fit(wall, shifts, normals[own], slants[own])),
        _Reading(side, middle, True, *_fit(wall, shifts, middle_normals[own], middle_slants[own])),
    ]
    return [reading for reading in readings if reading.plain or reading.even]


def _find_partners(wall: Wall, side: int, own: Ints, normals: Floats) -> Ints:
    """Return the vertex of the other face that lies most nearly behind each of these, or -1."""
    starts, inward, reach = wall.body.vertices[own], -normals[own], 2 * FARTHEST * wall.thickness
    partners, least = np.full(len(own), -1), np.full(len(own), wall.thickness / 2)
    corners = wall.body.triangles[wall.faces[-side]]
    segments = np.stack([starts, starts + reach * inward], axis=1)
    for queries, triangles in wall.trees[-side].pair_up(segments, wall.thickness / 10):
        queries, found = queries.repeat(3), corners[triangles].ravel()
        offsets = wall.body.vertices[found] - starts[queries]
        depths = dot(offsets, inward[queries])
        misses = norm(offsets - depths[:, None] * inward[queries]) + _FIT * depths
        better = np.flatnonzero((depths > 0) & (misses < least[queries]))
        better = better[np.argsort(-misses[better], kind="stable")]
        partners[queries[better]], least[queries[better]] = found[better], misses[better]
    return partners


def _fit(wall: Wall, shifts: Floats, normals: Floats, slants: Floats) -> tuple[float, float, float]:
    """Return the misfit, and the thickness without and with Even Thickness, each 0 if that does not fit."""
    depths = dot(shifts, normals)
    plain, even = float(np.median(depths)), float(np.median(depths / slants))
    misfits = [
        float(norm(shifts - moves[:, None] * normals).max()) for moves in (np.full_like(slants, plain), even * slants)
    ]
    limit = min(_FIT * wall.thickness, 2 * min(misfits)) + wall.tolerance
    return min(misfits), plain if misfits[0] <= limit else 0.0, even if misfits[1] <= limit else 0.0


def _measure_irregularity(wall: Wall, reading: _Reading) -> float:
    """Return how unlike in width the facets of each curve are. Bevel makes them alike, and an offset spoils that."""
    patches, joints = wall.patches, wall.patches.joints
    on_curves = wall.joints_within(reading.side) & (np.abs(joints.angles) < GENTLE)
    on_curves &= (patches.sags[patches.pairs] > 0).all(axis=0)
    points = reading.vertices[wall.body.triangles[joints.triangles[:, on_curves]]]
    first, second = norm(cross(points[..., 1, :] - points[..., 0, :], points[..., 2, :] - points[..., 0, :]))
    return float((np.abs(first - second) / np.maximum(first + second, LEAST_DIVISOR)).sum() / max(len(first), 1))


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
