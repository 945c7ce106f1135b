"""What the user must be told of how a skin was read."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import Voice
from ...geometry.model import Doubt, ModelFault
from ...geometry.space import Bools, Ints, angle_between
from ...geometry.tolerances import SHARPEST_BEND
from ...options.units import length_text
from ..skin import Skin
from .cylinders import Bend
from .flats import Planes, least_folds
from .growing import GATE

_NEARLY_NO_RADIUS = 0.02
"""In thicknesses. An inside radius that is measured as no further below 0 than this is 0."""
_WORTH_TELLING, _WORTH_TELLING_RADII = 0.2, 0.05
"""A bend that leaves its circle by so many mm, and by this fraction of its radius too, will look different."""


def check_radii(skin: Skin, bends: Sequence[Bend]) -> list[Bend]:
    """Refuse the bends that leave no room for the sheet. Returns the bends with no inside radius below 0."""
    least = -_NEARLY_NO_RADIUS * skin.settings.thickness - skin.body.tolerance
    if too_tight := [bend for bend in bends if bend.inside_radius < least and not _is_blurred(skin, bend)]:
        raise _refuse_radii(skin, too_tight)
    return [_give_room(bend) if bend.inside_radius < 0 else bend for bend in bends]


def _is_blurred(skin: Skin, bend: Bend) -> bool:
    """Tell whether a wall's bend is so slight that rounding cannot tell its radius from the least that it can have."""
    rise = -bend.inside_radius * (1 / math.cos(min(bend.turn, math.pi) / 2) - 1)
    return skin.read_as == "wall" and rise <= 2 * GATE * skin.body.tolerance


def _give_room(bend: Bend) -> Bend:
    """Return a bend with an inside radius of 0, between the same flats."""
    if not bend.has_flats or bend.turn > SHARPEST_BEND:
        return replace(bend, inside_radius=0.0)
    cylinder = bend.cylinder.widened(bend.cylinder.radius - bend.inside_radius, bend.turn)
    return replace(bend, cylinder=cylinder, inside_radius=0.0)


def _refuse_radii(skin: Skin, bends: Sequence[Bend]) -> ModelFault:
    tightest = min(bends, key=lambda bend: bend.inside_radius)
    radius, least = tightest.cylinder.radius, tightest.cylinder.radius - tightest.inside_radius

    def word(voice: Voice, place: str) -> str:
        remedy = "make the sheet thinner"
        if skin.read_as == "shell":
            remedy += f"{voice.aside('thickness')}, or leave the edge sharp"
        return (
            f"The rounded edge near {place} has a radius of {length_text(radius, voice.units, 3)}, which leaves no "
            f"room inside it for a sheet of {length_text(skin.settings.thickness, voice.units)}. Give it a radius of "
            f"at least {length_text(least, voice.units)}, or {remedy}."
        )

    fault = skin.body.fault_at(tightest.triangles, word)
    fault.faces = tuple(np.unique(skin.body.faces[np.concatenate([bend.triangles for bend in bends])]).tolist())
    return fault


def doubt_warped_faces(planes: Planes, is_flat: Bools) -> tuple[Doubt, ...]:
    """Warn of the model's faces that are not flat, and are bent along a diagonal."""
    body, normals = planes.body, planes.normals[planes.labels]
    is_diagonal = (body.neighbors >= 0) & (body.faces[body.neighbors] == body.faces[:, None]) & is_flat[:, None]
    triangles, sides = np.nonzero(is_diagonal)
    others = body.neighbors[triangles, sides]
    widths = np.minimum(planes.widths[planes.labels[triangles]], planes.widths[planes.labels[others]])
    warped = triangles[angle_between(normals[triangles], normals[others]) >= least_folds(body, widths)]
    if not len(warped):
        return ()
    count = len(np.unique(body.faces[warped]))
    subject = (
        "A face near {} is not flat, so it is"
        if count == 1
        else f"{count} faces, one near {{}}, are not flat, so each is"
    )
    remedy = " divided along a diagonal. To choose the diagonal, divide the face in the model."
    return (body.doubt_at(warped, lambda _, place: subject.format(place) + remedy),)


def doubt_open_corners(skin: Skin, corners: Sequence[Ints]) -> tuple[Doubt, ...]:
    """Warn of the corner patches that are left out."""
    if not corners:
        return ()
    subject = "The rounded corner near {} curves both ways, so it is"
    if len(corners) > 1:
        subject = f"{len(corners)} rounded corners, one near {{}}, curve both ways, so they are"
    remedy = " left open. Close the opening with weld, or with a pressed corner."
    return (skin.body.doubt_at(np.concatenate(corners), lambda _, place: subject.format(place) + remedy),)


def doubt_out_of_round(skin: Skin, bends: Sequence[Bend]) -> tuple[Doubt, ...]:
    """Warn of the bends that are modelled with another curve than the arc that a brake makes."""
    oval = [b for b in bends if b.out_of_round > max(_WORTH_TELLING, _WORTH_TELLING_RADII * b.cylinder.radius)]
    if not oval:
        return ()
    most = max(bend.out_of_round for bend in oval)
    return (
        skin.body.doubt_at(
            np.concatenate([bend.triangles for bend in oval]),
            lambda voice, place: f"The rounded edge near {place} is not a true arc. It is bent as the arc that joins "
            f"the same flats, which lies up to {length_text(most, voice.units, 2)} from the model.",
        ),
    )
