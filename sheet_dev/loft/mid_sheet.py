"""The middle of the sheet, which reports and pictures show."""

from dataclasses import replace

import numpy as np

from ..connect.surface import Surface
from ..geometry.space import dot
from ..options.settings import Material

_SHARPEST_MITER = 1 + np.cos(np.radians(150))


def mid_sheet(surface: Surface, material: Material) -> Surface:
    """Each rim edge moves square to its own face, as a square cut has it."""
    shift = material.thickness / 2 - material.named_depth
    if not shift:
        return surface
    normals, rims = surface.normals, []
    for side, rim in enumerate(surface.rims):
        if rim.is_point:
            moves = np.linalg.lstsq(normals, np.ones(len(normals)), rcond=0.05)[0]
        else:
            faces = np.flatnonzero(surface.advances[:, side])
            by_edge = normals[faces[np.argsort(surface.rulings[faces, side] % len(rim))]]
            before, after = (by_edge[edges] for edges in rim.beside)
            moves = (before + after) / np.maximum(1 + dot(before, after), _SHARPEST_MITER)[:, None]
        rims.append(replace(rim, points=rim.points + shift * moves))
    return replace(surface, first=rims[0], second=rims[1])
