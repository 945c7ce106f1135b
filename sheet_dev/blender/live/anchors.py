"""Pins and the chosen seam edge, stored in their sections' own space so that they follow them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...connect.pins import Pin
from ...geometry.space import Floats, Ints, distance_to_segment, norm, successors, transformed
from ...pipeline.result import Result
from ..scene.placement import world_matrix
from ..scene.sources import Found


def ends_of(anchor: Any, part: Any, depsgraph: Any) -> Pin:
    """In the world, in mm."""
    start, end = (
        transformed(np.array(point), world_matrix(part.sheet_dev.sources[source].object, depsgraph)).tolist()
        for source, point in ((anchor.start_source, anchor.start), (anchor.end_source, anchor.end))
    )
    return tuple(start), tuple(end)


def on_sections(points: Sequence[Sequence[float]], on_flat: bool, result: Result) -> Floats:
    """The sections' points that lie under these points of the surface in the world, or of the pattern, in mm.

    With thickness, the surface does not touch the sections.
    """

    def nearest(among: Floats, wanted: Floats) -> Ints:
        return norm(wanted[:, None] - among).argmin(axis=1)

    formed = np.array(points)
    if on_flat:
        flat = np.concatenate([piece.points for piece in result.pieces])
        corners = np.concatenate([piece.formed_points for piece in result.pieces])
        formed = corners[nearest(flat, np.array(points)[:, :2])]
    middle = np.concatenate([part.surface.vertices for part in result.parts])
    return np.concatenate([part.connection.surface.vertices for part in result.parts])[nearest(middle, formed)]


def set_ends(anchor: Any, ends: Pin, part: Any, found: Sequence[Found], depsgraph: Any) -> None:
    for key, point in zip(("start", "end"), map(np.array, ends), strict=True):
        traces = ((each.section.trace, each.source) for each in found)
        _, source = min((distance_to_segment(point, trace, successors(trace)).min(), k) for trace, k in traces)
        matrix = world_matrix(part.sheet_dev.sources[source].object, depsgraph)
        # The pseudo-inverse, since a flat section may have a Z scale of 0.
        setattr(anchor, key, np.linalg.pinv(matrix[:3, :3]) @ (point - matrix[:3, 3]))
        setattr(anchor, f"{key}_source", source)
