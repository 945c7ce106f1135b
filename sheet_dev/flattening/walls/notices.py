"""Tell the user where a wall's blank differs from the solid as it was modelled."""

from dataclasses import replace

import numpy as np

from ...geometry.model import Doubt, ModelFault
from ...geometry.space import Bools, area_vector, norm
from ...options.units import counted
from .embossing import Embossing, mark_patches
from .pressing import Pressed
from .wall import Wall


def tell_of_forms(wall: Wall, forms: list[Embossing], side: int) -> list[Doubt]:
    pressed, engraved = [form for form in forms if not form.is_engraved], [form for form in forms if form.is_engraved]
    doubts = [_tell_of_embossing(wall, pressed, side)] if pressed else []
    if engraved:
        text = "The wall is engraved at {}. The blank has its full thickness there, and the outline is marked."
        doubts.append(_tell(wall, mark_patches(wall, engraved), text))
    return doubts


def _tell_of_embossing(wall: Wall, forms: list[Embossing], side: int) -> Doubt:
    largest = max(forms, key=lambda form: float(norm(area_vector(wall.body.vertices[form.window]))))
    count = counted(sum(form.shows_on(side) for form in forms), "pressed form")
    located = wall.body.doubt_at(
        wall.patches.triangles_of(mark_patches(wall, [largest])),
        lambda _, place: (
            f"The wall has {count}, such as a dimple, rib, louver or extruded hole; one is at {place}. These cannot "
            "be unfolded, so the blank is left flat there and their outlines are marked."
        ),
    )
    faces = wall.body.faces[wall.patches.triangles_of(mark_patches(wall, forms))]
    return replace(located, faces=tuple(np.unique(faces).tolist()))


def tell_of_edges(wall: Wall, pressed: Pressed, is_uneven: Bools, face: str) -> list[Doubt]:
    is_slanted = pressed.is_slanted & ~pressed.is_left
    notes = [
        (is_slanted, "The edge at {} is chamfered, rounded or countersunk. The blank is cut square, to the widest "
         "outline and the narrowest hole: work such edges afterward."),
        (pressed.is_left, "The edge at {} is cut at a slant through a curved wall. The blank is cut square, where "
         f"the {face} face ends."),
        (is_uneven, "The bend at {} is not as thick as the flats, as happens when Bevel follows Solidify. It is made "
         f"to the shape of the {face} face."),
    ]  # fmt: skip
    return [_tell(wall, is_meant, text) for is_meant, text in notes if is_meant.any()]


def tell_of_bevels(wall: Wall, is_bevel: Bools) -> Doubt:
    return wall.body.doubt_at(
        wall.patches.triangles_of(is_bevel),
        lambda voice, place: (
            f"The bevel at {place} is too small to be a bend in this sheet, so the corners are read as sharp and "
            f"given the bend radius{voice.aside('bend_radius')}, and the edges as square. To model a bend's radius, "
            "put Bevel before Solidify."
        ),
    )


def refuse_bevels(wall: Wall, is_bevel: Bools) -> ModelFault:
    return wall.body.fault_at(
        wall.patches.triangles_of(is_bevel),
        lambda _, place: (
            f"The bend at {place} is not as thick as the flats, and its ends are rounded off, so its true size "
            "cannot be told. Put Bevel before Solidify, or leave it out."
        ),
    )


def _tell(wall: Wall, is_meant: Bools, text: str) -> Doubt:
    return wall.body.doubt_at(wall.patches.triangles_of(is_meant), lambda _, place: text.format(place))
