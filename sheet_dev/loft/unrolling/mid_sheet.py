"""The middle of the sheet, which reports and pictures show."""

from dataclasses import replace

import numpy as np

from ...connect.surface import Surface
from ...geometry.space import dot
from ...options.settings import Material

_SHARPEST_MITER = 1 + np.cos(np.radians(150))
"""One more than the cosine between two normals. The miter of a sharper corner is cut short, or it would be a spike."""
_WEAK_DIRECTION = 0.05
"""An apex does not move in a direction in which its faces' normals spread by less than this fraction of the most."""


def mid_sheet(surface: Surface, material: Material) -> Surface:
    """Return the surface moved from the named face to the middle of the sheet, with the same rulings.

    Each rim edge moves square to its face, as a square cut has it. An apex goes where it best suits all its faces.
    """
    shift = material.thickness / 2 - material.named_depth
    if not shift:
        return surface
    normals, rims = surface.normals, []
    for rim_index, rim in enumerate(surface.rims):
        if rim.is_point:
            moves = np.linalg.lstsq(normals, np.ones(len(normals)), rcond=_WEAK_DIRECTION)[0]
        else:
            faces = np.flatnonzero(surface.advances[:, rim_index])
            edge_normals = normals[faces[np.argsort(surface.rulings[faces, rim_index] % len(rim))]]
            before, after = (edge_normals[edges] for edges in rim.beside)
            moves = (before + after) / np.maximum(1 + dot(before, after), _SHARPEST_MITER)[:, None]
        rims.append(replace(rim, points=rim.points + shift * moves))
    return replace(surface, first=rims[0], second=rims[1])
