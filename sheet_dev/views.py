"""The direction from which pictures show a formed part."""

import math

import numpy as np

from .space import Floats, cross

_ELEVATION = math.radians(28)


def view_axes(around: float, from_below: bool = False) -> Floats:
    """Rows: right, up and toward the viewer, who stands `around` radians from the front."""
    lift = -_ELEVATION if from_below else _ELEVATION
    toward = np.array([math.sin(around) * math.cos(lift), -math.cos(around) * math.cos(lift), math.sin(lift)])
    right = np.array([math.cos(around), math.sin(around), 0.0])
    return np.array([right, cross(toward, right), toward])
