"""How pictures show a 3D object: from where, and how large."""

import math

import numpy as np

from .space import Floats, cross, in_3d

_ELEVATION = math.radians(28)
_LEAST_EXTENT = 1e-9
"""Points that are seen edge on are taken to be this wide, so that their other extent sets the scale."""


def view_axes(around: float, from_below: bool = False) -> Floats:
    """Return three unit rows: right, up and toward the viewer, who stands `around` radians from the front."""
    lift = -_ELEVATION if from_below else _ELEVATION
    toward = np.array([math.sin(around) * math.cos(lift), -math.cos(around) * math.cos(lift), math.sin(lift)])
    right = np.array([math.cos(around), math.sin(around), 0.0])
    return np.array([right, cross(toward, right), toward])


def fit_to_box(points: Floats, low: Floats, high: Floats) -> tuple[float, Floats]:
    """Return the scale and the shift by which `points * scale + shift` just fits in the middle of a 2D box.

    The points are (n, 2) or (n, 3). Their depth, if they have one, is centered on 0.
    """
    least, most = points.min(axis=0), points.max(axis=0)
    scale = float(np.min((high - low) / np.maximum(most - least, _LEAST_EXTENT)[:2]))
    return scale, (in_3d(low + high)[: len(least)] - scale * (least + most)) / 2
