"""Pins and the chosen seam edge, stored in their sections' own space so that they follow them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..connect.pins import Pin
from ..sections.section import Section
from ..space import distance_to_segment, successors, transformed
from .sources import world_matrix


def ends_of(anchor: Any, part: Any, depsgraph: Any) -> Pin:
    """In the world, in mm."""
    start, end = (
        transformed(np.array(point), world_matrix(part.sheet_dev.sources[source].object, depsgraph)).tolist()
        for source, point in ((anchor.start_source, anchor.start), (anchor.end_source, anchor.end))
    )
    return tuple(start), tuple(end)


def set_ends(anchor: Any, ends: Pin, part: Any, sections: Sequence[tuple[int, Section]], depsgraph: Any) -> None:
    for key, point in zip(("start", "end"), map(np.array, ends), strict=True):
        _, source = min((distance_to_segment(point, s.trace, successors(s.trace)).min(), k) for k, s in sections)
        matrix = world_matrix(part.sheet_dev.sources[source].object, depsgraph)
        # The pseudo-inverse, since a flat section may have a Z scale of 0.
        setattr(anchor, key, np.linalg.pinv(matrix[:3, :3]) @ (point - matrix[:3, 3]))
        setattr(anchor, f"{key}_source", source)
