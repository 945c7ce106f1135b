"""Make one face of a wall into the skin: press its embossing flat, and carry it out to the widest outline."""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.graphs import label_groups, sum_by
from ...geometry.model import Model
from ...geometry.space import Bools, Floats, Ints, cross, dot, norm, unit
from ..body import Body
from ..mending.triangles import triangulate
from .division import RIM
from .embossing import Embossing, mark_patches
from .patches import GENTLE
from .rims import Rim
from .seams import carry_seams
from .wall import Wall
from .widening import widen_border

_MOST_RELAXATIONS = 200
_COPLANAR = 1 - 1e-6
"""The cosine from which two flats have one normal."""
_FEWEST_FACETS = 6
"""Fewer patches than this, meeting gently, are flats with slight bends between them, and no roll."""


@dataclass(frozen=True, eq=False)
class Pressed:
    body: Body
    """With all the wall's vertices, some of them moved, and only the skin's triangles."""
    is_slanted: Bools
    """The rim patches that are not square, though the blank's edge will be."""
    is_left: Bools
    """The rim patches that reach beyond the skin, where it could not follow."""


def press_face(wall: Wall, vertices: Floats, rim: Rim, forms: list[Embossing]) -> Pressed:
    """Return a face with its embossing pressed out, reaching as far as any of the metal does."""
    patches, body = wall.patches, wall.body
    is_kept, flats = wall.sides == rim.side, np.full(len(patches), -1)
    is_leaning, caps = rim.leans > 0, []
    for form in (form for form in forms if form.side == rim.side):
        flats[form.patches] = form.flat
        if form.fills_window:
            is_kept[form.patches], flats[form.patches] = False, -1
            caps.append(form)
    is_leaning &= ~_find_rims_of(wall, mark_patches(wall, caps))

    is_over = is_leaning | _find_risers(wall, rim, is_leaning)
    is_over &= ~_find_slants_through_rolls(wall, rim, is_over)
    on_one_flat = _is_on_one_flat(wall, rim, is_over)
    flats[on_one_flat] = rim.hosts[on_one_flat]
    moves, is_widened = widen_border(wall, rim, is_over & ~on_one_flat)
    vertices = vertices + moves

    chosen = patches.triangles_of(is_kept | on_one_flat)
    face = replace(body, vertices=vertices, triangles=body.triangles[chosen], faces=body.faces[chosen])
    face = replace(face, seams=carry_seams(wall, rim.side))
    if (flats >= 0).any():
        face = _project(wall, face, flats[patches.of[chosen]], chosen)
    if caps:
        triangles = [form.window[_fill(vertices[form.window])] for form in caps]
        faces = np.repeat(body.faces[patches.largest[[form.patches[0] for form in caps]]], list(map(len, triangles)))
        face = replace(
            face, triangles=np.vstack([face.triangles, *triangles]), faces=np.concatenate([face.faces, faces])
        )
    return Pressed(
        face, is_leaning & ~rim.is_formed | _find_chamfers_behind(wall, rim), is_leaning & ~on_one_flat & ~is_widened
    )


def _find_slants_through_rolls(wall: Wall, rim: Rim, is_over: Bools) -> Bools:
    """Return the rims that slant from face to face through a roll, as a drilled hole or a cone's level end does.

    The blank ends where the face does. No mesh shows the true curve beyond it, so each would give another size.
    """
    patches, beside = wall.patches, wall.patches.pairs[::-1]
    if not is_over.any():
        return is_over
    is_step = (np.abs(patches.joints.angles) < GENTLE) & (patches.sags[patches.pairs] > 0).all(axis=0)
    curves = patches.group(wall.joints_within(rim.side) & is_step)
    is_rolled = (np.bincount(curves) >= _FEWEST_FACETS)[curves]
    rims = patches.group(wall.joints_within(RIM))
    is_edge = (wall.sides[patches.pairs] == RIM) & (wall.sides[beside] == rim.side)
    votes = np.where(is_rolled[beside], 1, -1) * patches.joints.lengths
    is_in_roll = np.bincount(rims[patches.pairs[is_edge]], votes[is_edge], len(patches)) > 0
    is_through = is_over & patches.having(patches.touch(wall.sides == -rim.side)[wall.body.triangles].any(axis=1))
    return np.asarray(is_over & is_in_roll[rims] & np.isin(rims, rims[is_through]) & ~rim.is_formed)


def _find_chamfers_behind(wall: Wall, rim: Rim) -> Bools:
    """Return the chamfers of the other face. A hole that is drilled through a curved wall slants too, but is none."""
    patches, is_behind = wall.patches, (rim.leans < 0) & ~rim.is_formed
    rims = patches.group(wall.joints_within(RIM))
    on_flats = np.bincount(rims, patches.areas * is_behind * np.where(patches.sags[rim.hosts] == 0, 1, -1))
    return np.asarray(is_behind & (on_flats > 0)[rims])


def _fill(loop: Floats) -> Ints:
    return triangulate(Model(loop, np.arange(len(loop)), np.array([0, len(loop)])))[0]


def _find_rims_of(wall: Wall, is_formed: Bools) -> Bools:
    """Return the rims of louvers and lances, which are cut by the tool that forms them."""
    patches = wall.patches
    rims = patches.group(wall.joints_within(RIM))
    return np.asarray(np.isin(rims, rims[patches.pairs[is_formed[patches.pairs[::-1]]]]) & (wall.sides == RIM))


def _find_risers(wall: Wall, rim: Rim, is_leaning: Bools) -> Bools:
    """Return the square rim that lies between the face and a ledge, as the side of a counterbore does."""
    patches = wall.patches
    is_square = (rim.hosts >= 0) & (rim.leans == 0)
    is_square &= ~patches.having(patches.touch(wall.sides == -rim.side)[wall.body.triangles].any(axis=1))
    groups = patches.group(is_square[patches.pairs].all(axis=0))
    over_ledge = patches.pairs[is_square[patches.pairs] & is_leaning[patches.pairs[::-1]] & (patches.joints.angles < 0)]
    return np.asarray(is_square & np.isin(groups, groups[over_ledge]))


def _is_on_one_flat(wall: Wall, rim: Rim, is_over: Bools) -> Bools:
    """Return the runs of these rim patches that belong to one flat from end to end."""
    patches = wall.patches
    groups = patches.group(is_over[patches.pairs].all(axis=0))
    host = np.zeros(len(patches), int)
    host[groups[is_over]] = rim.hosts[is_over]
    rows, joints = np.nonzero(is_over[patches.pairs] & (wall.sides[patches.pairs[::-1]] == rim.side))
    attached, beside = groups[patches.pairs[rows, joints]], patches.pairs[1 - rows, joints]
    is_elsewhere = dot(patches.normals[beside], patches.normals[host[attached]]) < _COPLANAR
    is_elsewhere &= ~rim.is_formed[patches.pairs[rows, joints]]
    return np.asarray(is_over & np.isin(groups, attached) & ~np.isin(groups, attached[is_elsewhere]))


def _project(wall: Wall, face: Body, flats: Ints, sources: Ints) -> Body:
    """Lay triangles into their flats' planes. `flats` has -1 for each triangle of the face that stays."""
    patches, vertices = wall.patches, face.vertices.copy()
    is_moved = flats >= 0
    flat_of = np.full(len(vertices), -1)
    flat_of[face.triangles[is_moved]] = flats[is_moved, None]
    flat_of[face.triangles[~is_moved]] = -1
    moved = np.flatnonzero(flat_of >= 0)
    normals = patches.normals[flat_of[moved]]
    vertices[moved] -= dot(vertices[moved] - patches.centers[flat_of[moved]], normals)[:, None] * normals

    # What stood square to the flat now has no width. Its two ends become one vertex, which is one that did not move.
    sides = face.triangles[is_moved][:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    groups = label_groups(len(vertices), *sides[norm(vertices[sides[:, 0]] - vertices[sides[:, 1]]) < wall.tolerance].T)
    heads = np.zeros(len(vertices), int)
    order = np.argsort(flat_of < 0, kind="stable")
    heads[groups[order]] = order
    triangles = heads[groups[face.triangles]]
    is_kept = (triangles != triangles[:, [1, 2, 0]]).all(axis=1)
    face = replace(face, vertices=vertices, triangles=triangles[is_kept], faces=face.faces[is_kept])
    return _untangle(wall, face, flats[is_kept], flat_of >= 0, sources[is_kept])


def _untangle(wall: Wall, face: Body, flats: Ints, is_loose: Bools, sources: Ints) -> Body:
    """Trim pressed triangles with no area off the border, and open up the rest by moving vertices within the flat."""
    while (is_waste := _find_crushed(wall, face.points, flats) & (face.twins < 0).any(axis=1)).any():
        face = replace(face, triangles=face.triangles[~is_waste], faces=face.faces[~is_waste])
        flats, sources = flats[~is_waste], sources[~is_waste]
    is_loose = is_loose.copy()
    is_loose[face.triangles[face.twins < 0]] = False
    vertices, triangles, flats, sources = (
        face.vertices.copy(),
        *(x[flats >= 0] for x in (face.triangles, flats, sources)),
    )
    counts = np.maximum(np.bincount(triangles.ravel(), minlength=len(vertices)), 1)[:, None]
    for _ in range(_MOST_RELAXATIONS):
        is_crushed = _find_crushed(wall, vertices[triangles], flats)
        if not is_crushed.any():
            return replace(face, vertices=vertices)
        tangled = np.unique(triangles[is_crushed])
        tangled = tangled[is_loose[tangled]]
        centers = vertices[triangles].mean(axis=1).repeat(3, axis=0)
        vertices[tangled] = (sum_by(triangles.ravel(), centers, len(vertices)) / counts)[tangled]
    raise wall.body.fault_at(
        sources[is_crushed],
        lambda _, place: f"The form at {place} is undercut, so it cannot be pressed flat. Remove it from the model.",
    )


def _find_crushed(wall: Wall, points: Floats, flats: Ints) -> Bools:
    """Return the pressed triangles that have no width, or are turned over."""
    sides = points[:, [1, 2, 0]] - points
    doubled_areas = dot(cross(sides[:, 0], sides[:, 1]), unit(wall.patches.normals[flats]))
    return np.asarray((flats >= 0) & (doubled_areas <= wall.tolerance * norm(sides).max(axis=1)))
