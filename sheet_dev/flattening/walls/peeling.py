"""Peel the skin off a thin solid: divide it, check it, and choose the face that is best flattened."""

from dataclasses import replace

import numpy as np

from ...geometry.model import ModelFault
from ...geometry.space import Bools
from ...options.settings import Settings
from ..body import Body
from ..skin import Skin
from .bevels import remove_bevels
from .division import BACK, FRONT, cast_rays, divide
from .embossing import Embossing, find_embossing, mark_patches, trace_windows
from .evenness import check_faces_are_whole, find_blurred_faces, find_uneven_bends
from .notices import refuse_bevels, tell_of_bevels, tell_of_edges, tell_of_forms
from .patches import GENTLE, find_patches
from .pressing import Pressed, press_face
from .rims import Rim, measure_overhang, measure_surplus, survey_rim
from .seams import carry_seams, find_seams_in
from .search import TriangleTree
from .sides import is_outer_face
from .solidify.original import Original, find_original
from .soundings import Sounding
from .thickness import compare_with_order, measure_thickness
from .wall import Wall

_CLEARLY_LESS = 0.75
"""One face is better than the other if it has less than this fraction as much of something."""
_NEGLIGIBLE = 0.1
"""Thicknesses of edge that are too little to choose a face by."""
_WIDE = 2.0
"""Thicknesses. Patches wider than this meet in a sharp bend, however slight its angle."""


def peel_wall(body: Body, tree: TriangleTree, sounding: Sounding, settings: Settings) -> Skin:
    """Return one face of a thin solid as its skin. A solid that is not one sheet raises a `ModelFault`."""
    patches = find_patches(body)
    rays = cast_rays(patches, tree, sounding.depth)
    wall = Wall(patches, divide(patches, rays, sounding), rays, sounding.depth)
    if original := find_original(wall, settings.thickness):
        return _peel_original(wall, original, settings)
    try:
        return _peel_solid(replace(wall, thickness=measure_thickness(wall, settings.thickness)), settings)
    except ModelFault:
        wall = replace(wall, sides=divide(patches, rays, sounding, is_loose=True))
        if original := find_original(wall, settings.thickness):
            return _peel_original(wall, original, settings)
        raise


def _peel_original(wall: Wall, original: Original, settings: Settings) -> Skin:
    """Return the surface that Solidify began with. Its border is the true one, whatever the rim does."""
    wall = replace(wall, thickness=original.thickness)
    outer = _find_outer_face(wall, settings.flip)
    side = original.side or outer
    forms = find_embossing(wall)
    nothing = np.zeros(len(wall.patches))
    pressed = press_face(
        wall, original.vertices, Rim(side, nothing.astype(int) - 1, nothing, nothing, nothing > 0), forms
    )
    skin = _make_skin(wall, side, outer, pressed.body, forms, settings)
    if original.is_middle:
        skin = replace(skin, settings=replace(skin.settings, dimension="middle"))
    else:
        skin = _add_back(skin, wall, side, outer)
    return replace(skin, volume=wall.body.volume) if not forms and _has_true_volume(wall) else skin


def _has_true_volume(wall: Wall) -> bool:
    """Say whether a solidified wall is as thick as it was meant to be. Only then does its volume check its blanks."""
    rays = wall.rays
    is_across = (wall.sides[rays.patches].prod(axis=0) < 0) & (rays.skews < GENTLE / 2)
    return bool((np.abs(rays.depths[is_across] - wall.thickness) < wall.tolerance).all())


def _peel_solid(wall: Wall, settings: Settings) -> Skin:
    check_faces_are_whole(wall)
    forms = find_embossing(wall)
    is_uneven = find_uneven_bends(wall, mark_patches(wall, forms))
    outer = _find_outer_face(wall, settings.flip)
    if is_uneven.any() and not forms and (sharp := remove_bevels(wall, outer, carry_seams(wall, outer))):
        survey_rim(wall, outer, forms)
        skin = _make_skin(wall, outer, outer, sharp, forms, settings)
        return replace(skin, doubts=(*skin.doubts, tell_of_bevels(wall, is_uneven)))
    blurred = find_blurred_faces(wall)
    rims = {side: survey_rim(wall, side, forms) for side in (FRONT, BACK) if side not in blurred}
    side = _choose_face(wall, rims, is_uneven, outer)
    pressed = press_face(wall, wall.body.vertices, rims[side], forms)
    skin = _make_skin(wall, side, outer, pressed.body, forms, settings)
    if is_uneven.any() and pressed.is_left.any():
        raise refuse_bevels(wall, is_uneven)
    if not is_uneven.any() and not blurred:
        skin = _add_back(skin, wall, side, outer)
    volume = None if is_uneven.any() else _account_for_metal(wall, rims[side], pressed, forms)
    return replace(
        skin, volume=volume, doubts=(*skin.doubts, *tell_of_edges(wall, pressed, is_uneven, skin.settings.dimension))
    )


def _find_outer_face(wall: Wall, flip: bool) -> int:
    """Return the face that is the outside of the part. If both are alike, it is the one that the model lists first."""
    first = FRONT if wall.faces[FRONT][0] < wall.faces[BACK][0] else BACK
    faces = wall.body.part_of(wall.faces[first]), wall.body.part_of(wall.faces[-first])
    is_outer = is_outer_face(*faces) is not False
    return first if is_outer != flip else -first


def _choose_face(wall: Wall, rims: dict[int, Rim], is_uneven: Bools, outer: int) -> int:
    """Return the face that shows the bends best, or that has the seams, or that the rim overhangs least."""
    if len(rims) == 1:
        return next(iter(rims))
    patches, joints = wall.patches, wall.patches.joints
    is_flat = (patches.widths > _WIDE * wall.thickness) & (patches.sags == 0)
    is_sharp = (np.abs(joints.angles) > GENTLE) | is_flat[patches.pairs].all(axis=0)
    is_false_arc = is_uneven[patches.pairs].any(axis=0) & (joints.angles > 0)
    drawbacks = [
        [
            joints.lengths @ (wall.joints_within(side) * is_false_arc * joints.angles),
            joints.lengths @ (wall.joints_within(side) * is_sharp * np.abs(joints.angles)),
            len(find_seams_in(wall, -side)) * wall.thickness,
            measure_overhang(wall, rims[side]) / wall.thickness,
        ]
        for side in (outer, -outer)
    ]
    for of_outer, of_inner in zip(*drawbacks, strict=True):
        if min(of_outer, of_inner) < _CLEARLY_LESS * max(of_outer, of_inner) - _NEGLIGIBLE * wall.thickness:
            return outer if of_outer < of_inner else -outer
    return outer


def _make_skin(wall: Wall, side: int, outer: int, whole: Body, forms: list[Embossing], settings: Settings) -> Skin:
    face = whole.part_of(np.arange(len(whole.triangles)))
    doubts = compare_with_order(wall.thickness, settings.thickness)
    doubts += tell_of_forms(wall, forms, side)
    return Skin(
        face if side == outer else face.flipped(),
        replace(settings, thickness=wall.thickness, dimension="outside" if side == outer else "inside"),
        "wall",
        size=np.ptp(wall.body.vertices, axis=0),
        marks=trace_windows(wall, whole.vertices, forms, side),
        doubts=tuple(doubts),
    )


def _add_back(skin: Skin, wall: Wall, side: int, outer: int) -> Skin:
    back = wall.body.part_of(wall.faces[-side])
    return replace(skin, back=back.flipped() if side == outer else back)


def _account_for_metal(wall: Wall, rim: Rim, pressed: Pressed, forms: list[Embossing]) -> float:
    """Return the solid's volume, with its rim cut square round the skin, and its embossing pressed flat."""
    unformed = wall.patches.areas @ ((wall.sides == rim.side) & ~mark_patches(wall, forms))
    gained = pressed.body.areas.sum() - unformed
    return float(wall.body.volume - measure_surplus(wall, rim, forms) + wall.thickness * gained)
