"""Read each body as a shell or as a wall, and return the face of it that is to be flattened."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...options.settings import Settings
from ..body import Body
from ..skin import Skin
from .division import BACK, FRONT, cast_rays, divide
from .patches import find_patches
from .search import TriangleTree
from .sides import faces_inward, is_outer_face
from .soundings import Verdict, judge, take_soundings


def find_skins(bodies: Sequence[Body], settings: Settings) -> list[Skin]:
    """Return the skin of each body."""
    return [_read_body(body, settings) for body in bodies]


def _read_body(body: Body, settings: Settings) -> Skin:
    if not body.is_closed:
        return Skin(body.flipped() if faces_inward(body) != settings.flip else body, settings, "shell")
    tree = TriangleTree(body.points)
    sounding = take_soundings(body, tree, settings.thickness)
    if settings.read_as == "shell" or sounding is None or judge(body, sounding, settings.thickness) is not Verdict.WALL:
        return Skin(body, settings, "shell")
    patches = find_patches(body)
    sides = divide(patches, cast_rays(patches, tree, sounding.depth), sounding)
    front, back = (body.part_of(patches.triangles_of(sides == side)) for side in (FRONT, BACK))
    face = front if bool(is_outer_face(front)) != settings.flip else back
    own = replace(settings, thickness=round(sounding.depth, 3), dimension="outside")
    return Skin(face, own, "wall", body.volume, np.ptp(body.vertices, axis=0))
