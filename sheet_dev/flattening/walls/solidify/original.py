"""Recognize a wall that Blender's Solidify has made, and find the surface that it was made from.

Solidify moves each vertex along its normal. Without Even Thickness it moves by the thickness itself, which leaves
the wall thinner beside every corner. With it, it moves further, by a rule that is exact only at a regular corner.
The Complex mode has three more rules. With any of them, the original surface and the thickness are what the user
meant, and both can be read back.

     original  ______________            Every vertex has a partner in the other face. The original is the surface
              |\\___________|            whose own normals point at the partners: one of the faces, or the middle
              | |                        if the modifier's Offset is 0.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....geometry.space import Floats, Ints, norm
from ....options.units import length_text
from ...body import Body
from ..division import BACK, FRONT, RIM
from ..patches import find_patches
from ..thickness import AS_GIVEN, MOST_CHORD_LOSS, choose_thickness, is_stock, round_off
from ..wall import Wall
from .fits import Fit, find_fits
from .likeness import measure_irregularity, measure_roundness
from .offsets import Rule, find_corners
from .partners import is_two_copies, pair_vertices

_SAMPLE = 150
"""So many of the sharpest vertices, and as many others, choose the surface. It is then checked at all of them."""
_LIKE_ARCS = 0.05
"""Surfaces tie if their facets are equally regular within this."""
_LIKE_SIZES = 0.1
"""Surfaces tie if their sizes are equally round within this."""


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
    """A surface that may be the original, and the offsets of it that give the wall."""

    side: int
    surface: Body
    is_middle: bool
    fits: list[Fit]


def find_original(wall: Wall, given: float) -> Original | None:
    """Return the surface that Solidify made a wall from, or None if the wall is not its work."""
    if not is_two_copies(wall):
        return None
    for side in (FRONT, BACK):
        corners = find_corners(_take_face(wall, side))
        own = np.unique(corners.vertices)
        own = own[np.argsort(-norm(corners.even_out(corners.vertex_normals))[own], kind="stable")]
        if (partners := pair_vertices(wall, side, own, corners.vertex_normals)) is not None:
            return _read_pairs(wall, partners, np.append(own[:_SAMPLE], own[:: len(own) // _SAMPLE + 1]), given)
    return None


def _read_pairs(wall: Wall, partners: Ints, sample: Ints, given: float) -> Original | None:
    if not (readings := _keep_best_fits(_list_readings(wall, partners, sample), wall.tolerance)):
        return None
    readings, is_in_doubt = _choose_surface(readings)
    chosen, is_either = min(readings, key=lambda reading: reading.is_middle), _has_both_faces(readings)
    shifts = wall.body.vertices - wall.body.vertices[partners]
    fits = find_fits(wall, chosen.surface, shifts, np.unique(chosen.surface.triangles))
    if not (checked := _keep_best_fits([replace(chosen, fits=fits)], wall.tolerance)):
        return None
    if is_either and all(fit.is_parallel for fit in checked[0].fits):
        return None  # It is a true solid, whose faces may end at different places.
    thickness = _choose_thickness(wall, checked[0].fits, given, is_in_doubt)
    return Original(RIM if is_either else chosen.side, chosen.surface.vertices, thickness, chosen.is_middle)


def _keep_best_fits(readings: list[_Reading], tolerance: float) -> list[_Reading]:
    limit = 2 * min((fit.misfit for reading in readings for fit in reading.fits), default=0.0) + tolerance
    kept = [replace(reading, fits=[fit for fit in reading.fits if fit.misfit <= limit]) for reading in readings]
    return [reading for reading in kept if reading.fits]


def _keep_least(scores: dict[_Reading, float], tie: float) -> list[_Reading]:
    return [reading for reading, score in scores.items() if score <= min(scores.values()) + tie]


def _has_both_faces(readings: list[_Reading]) -> bool:
    return {reading.side for reading in readings if not reading.is_middle} == {FRONT, BACK}


def _list_readings(wall: Wall, partners: Ints, sample: Ints) -> list[_Reading]:
    """Return the readings of each face, and of the middle, as the original.

    The modifier worked on the model's own faces, or on its flats if a file has since divided those into triangles.
    """
    vertices = wall.body.vertices
    shifts, readings = vertices - vertices[partners], []
    for side in (FRONT, BACK):
        face = _take_face(wall, side)
        asked = np.unique(np.where(wall.patches.touch(wall.sides == side)[sample], sample, partners[sample]))
        for places in (vertices, vertices - shifts / 2):
            for polygons in (face.faces, wall.patches.of[wall.faces[side]]):
                surface = replace(face, vertices=places, faces=polygons)
                readings.append(
                    _Reading(side, surface, places is not vertices, find_fits(wall, surface, shifts, asked))
                )
    return readings


def _take_face(wall: Wall, side: int) -> Body:
    body, triangles = wall.body, wall.faces[side]
    return replace(body, triangles=body.triangles[triangles], faces=body.faces[triangles])


def _choose_surface(readings: list[_Reading]) -> tuple[list[_Reading], bool]:
    """Return the readings that look most like a modelled surface, and whether only round sizes tell the faces apart."""
    worst_first = sorted(readings, key=lambda reading: min(fit.misfit for fit in reading.fits))[::-1]
    readings = list({RIM if reading.is_middle else reading.side: reading for reading in worst_first}.values())
    if len(readings) == 1:
        return readings, False
    patches = {reading: find_patches(reading.surface) for reading in readings}
    regular = _keep_least({reading: measure_irregularity(patches[reading]) for reading in readings}, _LIKE_ARCS)
    roundest = _keep_least({reading: -measure_roundness(patches[reading]) for reading in regular}, _LIKE_SIZES)
    return roundest, _has_both_faces(regular)


def _choose_thickness(wall: Wall, fits: list[Fit], given: float, is_either: bool) -> float:
    """Return the thickness that was meant. On a tube or a cube, several of Solidify's rules may fit."""
    found = {fit.rule: fit.thickness for fit in sorted(fits, key=lambda fit: -fit.misfit)}
    plain, even, fixed = (found.get(rule, 0.0) for rule in (Rule.PLAIN, Rule.EVEN, Rule.FIXED))
    # Fixed also fits any square corner, with twice the thickness, so it is taken only where it differs little.
    is_odd = not any(
        is_stock(size, wall.tolerance) or abs(size - given) < wall.tolerance for size in (plain, even) if size
    )
    if not (plain or even) or (
        is_odd and 0 < fixed < MOST_CHORD_LOSS * (plain or even) and is_stock(fixed, wall.tolerance)
    ):
        return round_off(fixed, wall.tolerance)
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
