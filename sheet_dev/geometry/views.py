"""How pictures show a part: from where, and how large."""

import math

import numpy as np

from .space import Floats, cross, in_3d

_ELEVATION = math.radians(28)


def view_axes(around: float, from_below: bool = False) -> Floats:
    """Rows: right, up and toward the viewer, who stands `around` radians from the front."""
    lift = -_ELEVATION if from_below else _ELEVATION
    toward = np.array([math.sin(around) * math.cos(lift), -math.cos(around) * math.cos(lift), math.sin(lift)])
    right = np.array([math.cos(around), math.sin(around), 0.0])
    return np.array([right, cross(toward, right), toward])


def fit_to_box(points: Floats, low: Floats, high: Floats) -> tuple[float, Floats]:
    """The scale, and then the shift, that fill a flat box with these points. Their depth is centered on 0."""
    least, most = points.min(axis=0), points.max(axis=0)
    scale = float(np.min((high - low) / np.maximum(most - least, 1e-9)[:2]))
    return scale, (in_3d(low + high)[: len(least)] - scale * (least + most)) / 2
