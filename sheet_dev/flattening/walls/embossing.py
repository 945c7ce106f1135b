"""Find what is pressed into a flat and cannot be unfolded: dimples, ribs, louvers and extruded holes.

Each stands in a window of one flat. So does a tab, but a tab hangs on one straight line, and is an ordinary bend.

      ______________________
     |   ____       ....    |      ____  a side on which metal is attached
     |  |    |     :    :   |      ....  a cut side
     |  |____|     :____:   |
     |__ dimple ____ tab ___|
"""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.graphs import label_groups, list_members
from ...geometry.space import Bools, Floats, Ints, area_vector, cross, dot, norm, principal_axes
from .division import BACK, FARTHEST, FRONT, RIM
from .wall import Wall

_ALWAYS_PRESSED = 3.0
"""Thicknesses. Nothing lower can be made by bending and welding."""
_HIGHEST_PRESSED = 15.0
"""Thicknesses. A small form up to this height is pressed. A higher one is a part of its own, such as a neck."""
_MINOR = 0.15
"""Fraction of its flat that a small form with sharp corners covers. A larger one is a well, to be cut and welded."""
_STRAIGHT = 0.05
"""Fraction of the thickness within which the sides that a tab hangs on are in one line."""
_DEEPEST_ENGRAVING = 0.25
"""Thicknesses. A deeper recess in one face is a machined pocket."""


@dataclass(frozen=True, eq=False)
class Embossing:
    side: int
    flat: int
    """The patch that it stands in."""
    patches: Ints
    window: Ints
    """The vertices round the window in order, anticlockwise from outside the metal."""
    fills_window: bool
    """Whether nothing else hangs in the window, and it has no hole of its own."""
    is_collar: bool = False
    """Whether it is a thinned collar round a hole, which shows on this face alone."""
    is_engraved: bool = False
    """Whether it is a shallow recess, such as lettering, which shows on this face alone too."""

    def shows_on(self, side: int) -> bool:
        """Say whether it is marked when this face is flattened. A form on both faces is marked only once."""
        return self.side == side or self.is_collar or self.is_engraved


def find_embossing(wall: Wall) -> list[Embossing]:
    """Return the embossing on both faces. A form that shows on only one is refused, as a boss or a pocket.

    A thinned collar and shallow engraving are the exceptions.
    """
    front, back = (_find_on(wall, side) for side in (FRONT, BACK))
    rays, checked = wall.rays, []
    is_thinned = np.zeros(len(wall.patches), bool)
    is_thinned[rays.patches[0, (rays.depths < wall.thickness) & (wall.sides[rays.patches[1]] == RIM)]] = True
    for forms, others in ((front, back), (back, front)):
        is_struck = np.zeros(len(wall.patches), bool)
        is_struck[rays.patches[mark_patches(wall, others)[rays.patches[::-1]]]] = True
        for form in forms:
            is_collar = not is_struck[form.patches].any()
            if is_collar and _is_engraved(wall, form):
                checked.append(replace(form, is_engraved=True))
                continue
            if is_collar and np.average(is_thinned[form.patches], weights=wall.patches.areas[form.patches]) < 0.5:
                raise wall.refuse_uneven(mark_patches(wall, [form]))
            checked.append(replace(form, is_collar=is_collar))
    return checked


def _is_engraved(wall: Wall, form: Embossing) -> bool:
    patches = wall.patches
    points = wall.body.points[patches.triangles_of(mark_patches(wall, [form]))]
    depths = (patches.centers[form.flat] - points) @ patches.normals[form.flat]
    is_shallow = depths.max() <= _DEEPEST_ENGRAVING * wall.thickness + wall.tolerance
    return bool(form.fills_window and is_shallow and depths.min() >= -wall.tolerance)


def trace_windows(wall: Wall, vertices: Floats, forms: list[Embossing], side: int) -> tuple[Floats, ...]:
    """Return a closed path on one face round each form."""
    return tuple(
        vertices[[*form.window, form.window[0]]]
        - (form.side != side) * wall.thickness * wall.patches.normals[form.flat]
        for form in forms
        if form.shows_on(side)
    )


def mark_patches(wall: Wall, forms: list[Embossing]) -> Bools:
    is_embossed = np.zeros(len(wall.patches), bool)
    for form in forms:
        is_embossed[form.patches] = True
    return is_embossed


def _find_on(wall: Wall, side: int) -> list[Embossing]:
    patches = wall.patches
    is_within = wall.joints_within(side)
    windows = [(flat, joints, loop) for flat, joints, loop in _find_windows(wall, side) if is_within[joints].any()]
    windows = [window for window in windows if not _is_straight(wall, window[1][is_within[window[1]]])]
    forms: list[Embossing] = []
    is_taken = np.zeros(len(patches), bool)
    by_flat: dict[int, list[tuple[Ints, Ints]]] = {}
    for flat, joints, loop in windows:
        by_flat.setdefault(flat, []).append((joints[is_within[joints]], loop))
    for flat in sorted(by_flat, key=lambda flat: -patches.areas[flat]):
        if is_taken[flat]:
            continue
        is_at_flat = (patches.pairs == flat).any(axis=0)
        groups = patches.group(is_within & ~is_at_flat)
        members, triangles = list_members(groups), list_members(groups[patches.of])
        beyond = groups[patches.pairs.sum(axis=0) * is_at_flat - flat * is_at_flat]
        attachments = np.bincount(beyond[is_within & is_at_flat], minlength=len(members))
        for joints, loop in by_flat[flat]:
            hanging = np.unique(beyond[joints]).tolist()
            for group in hanging:
                own = joints[beyond[joints] == group]
                is_alone = len(own) == attachments[group]
                if is_alone and not _is_straight(wall, own) and _is_pressed(wall, flat, triangles[group]):
                    fills = len(hanging) == 1 and _fills(wall, flat, triangles[group], loop)
                    forms.append(Embossing(side, flat, members[group], loop, fills))
                    is_taken[members[group]] = True
    return forms


def _find_windows(wall: Wall, side: int) -> list[tuple[int, Ints, Ints]]:
    """Return each inner loop of a flat on which something hangs: the flat, the joints and the vertices in order."""
    patches, joints, vertices = wall.patches, wall.patches.joints, wall.body.vertices
    rows, numbers = np.nonzero(
        (wall.sides[patches.pairs] == side) & (patches.widths[patches.pairs] > wall.thickness / FARTHEST)
    )
    flats, starts, ends = patches.pairs[rows, numbers], joints.ends[rows, numbers], joints.ends[1 - rows, numbers]
    keys, places = np.unique(np.array([starts, ends]) + flats * len(vertices), return_inverse=True)
    places = places.reshape(2, -1)
    loops = label_groups(len(keys), *places)[places[0]]
    spokes = vertices[np.array([starts, ends])] - patches.centers[flats]
    areas = np.bincount(loops, dot(cross(spokes[0], spokes[1]), patches.normals[flats]))
    wanted = np.flatnonzero((areas < 0) & (np.bincount(loops, wall.joints_within(side)[numbers]) > 0))
    members = list_members(loops) if len(wanted) else []
    return [(int(flats[k[0]]), numbers[k], _put_in_order(ends[k], starts[k])) for k in (members[w] for w in wanted)]


def _put_in_order(starts: Ints, ends: Ints) -> Ints:
    following = dict(zip(starts.tolist(), ends.tolist(), strict=True))
    loop = [int(starts[0])]
    while (vertex := following.pop(loop[-1], loop[0])) != loop[0]:
        loop.append(vertex)
    return np.array(loop)


def _is_straight(wall: Wall, joints: Ints) -> bool:
    points = wall.body.vertices[wall.patches.joints.ends[:, joints].ravel()]
    across = (points - points.mean(axis=0)) @ principal_axes(points)[1:].T
    return bool(norm(across).max() < _STRAIGHT * wall.thickness + wall.tolerance)


def _is_pressed(wall: Wall, flat: int, triangles: Ints) -> bool:
    """Say whether a form is low and small enough to be pressed, unlike a tray inside its brim."""
    patches = wall.patches
    height = np.abs((wall.body.points[triangles] - patches.centers[flat]) @ patches.normals[flat]).max()
    share = wall.body.area_vectors[triangles].sum(axis=0) @ patches.normals[flat] / patches.areas[flat]
    is_minor = share < (1 if patches.sags[patches.of[triangles]].any() else _MINOR)
    return bool(wall.tolerance < height <= wall.thickness * (_HIGHEST_PRESSED if is_minor else _ALWAYS_PRESSED))


def _fills(wall: Wall, flat: int, triangles: Ints, loop: Ints) -> bool:
    """Say whether a form is one piece with no hole in it, and covers most of its window."""
    body, normal = wall.body, wall.patches.normals[flat]
    free_sides = np.count_nonzero(~np.isin(body.neighbors[triangles], triangles))
    has_no_hole = 2 * len(np.unique(body.triangles[triangles])) - len(triangles) - free_sides == 2
    covered = body.area_vectors[triangles].sum(axis=0) @ normal
    return bool(has_no_hole and covered > area_vector(body.vertices[loop]) @ normal / 2)
