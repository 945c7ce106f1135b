"""Pins and the chosen seam edge. Their ends are stored in their sections' local space, so that they follow them."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...connect.pins import Pin
from ...errors import SheetDevError
from ...geometry.space import Floats, distance_to_segment, norm, successors, transform_points
from ...pipeline.result import Result
from ..common import required
from ..scene.placement import world_matrix
from ..scene.sources import FoundSection
from ..stored.schema import AnchorData
from ..stored.store import part_data


def read_ends(anchor: AnchorData, part: Object, depsgraph: Depsgraph) -> Pin:
    """Return the two ends of one of a part's anchors in the world, in mm."""
    start, end = (
        transform_points(np.array(point), _source_matrix(part, source, depsgraph)).tolist()
        for source, point in ((anchor.start_source, anchor.start), (anchor.end_source, anchor.end))
    )
    return tuple(start), tuple(end)


def set_ends(
    anchor: AnchorData, ends: Pin | Floats, part: Object, found: Sequence[FoundSection], depsgraph: Depsgraph
) -> None:
    """Store two points of the world, in mm, as an anchor. Each is tied to the section that is nearest to it."""
    start, end = np.array(ends)
    anchor.start_source, anchor.start = _tie_to_section(start, part, found, depsgraph)
    anchor.end_source, anchor.end = _tie_to_section(end, part, found, depsgraph)


def transform_ends(part: Object, source: int, matrix: Floats) -> None:
    """Move those ends of a part's anchors that are on one of its sources, by a 4 x 4 matrix in its local space."""
    stored = part_data(part)
    for anchor in (*stored.pins, *stored.seam_edge):
        if anchor.start_source == source:
            anchor.start = transform_points(np.array(anchor.start), matrix)
        if anchor.end_source == source:
            anchor.end = transform_points(np.array(anchor.end), matrix)


def find_section_points(points: Sequence[Sequence[float]] | Floats, on_flat: bool, result: Result) -> Floats:
    """Return the points of the sections, (n, 3) in mm, that some vertices of a part's meshes stand for.

    `points` are in mm: on the formed part in the world, or with `on_flat` on the pattern. With thickness, the formed
    part does not touch its sections.
    """
    formed = np.array(points)
    if on_flat:
        flat, corners = map(np.concatenate, zip(*(piece.wall_corners for piece in result.pieces), strict=True))
        formed = corners[norm(formed[:, None, :2] - flat).argmin(axis=1)]
    return required(result.loft).find_section_points(formed)


def _tie_to_section(
    point: Floats, part: Object, found: Sequence[FoundSection], depsgraph: Depsgraph
) -> tuple[int, Floats]:
    """Return the index of the source whose section is nearest to a point, and the point in that source's space."""
    traces = ((loop.section.trace, loop.source) for loop in found)
    _, source = min((distance_to_segment(point, trace, successors(trace)).min(), k) for trace, k in traces)
    matrix = _source_matrix(part, source, depsgraph)
    # The pseudo-inverse, since a flat section may have a Z scale of 0.
    return source, np.linalg.pinv(matrix[:3, :3]) @ (point - matrix[:3, 3])


def _source_matrix(part: Object, source: int, depsgraph: Depsgraph) -> Floats:
    obj = part_data(part).sources[source].object
    if not obj:
        raise SheetDevError("A section was deleted. Undo that, or select sections and develop a new part.")
    return world_matrix(obj, depsgraph)
