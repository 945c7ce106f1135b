"""Keeping a part as it is shown through Apply Transform and Set Origin, on any of its objects."""

from collections.abc import Container
from typing import Any

import bpy
import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats, transformed
from ..scene import applied
from ..scene.placement import scene_matrix
from ..stored import store
from ..stored.store import data_of
from . import added, fittings


def follow_applied(part: Any, depsgraph: bpy.types.Depsgraph, reshaped: Container[Any] | None = None) -> None:
    """Account for any matrix that was applied to the part, its flat mesh or its sections. Updates must be paused.

    Only the objects in `reshaped` are looked at, if that is given.
    """
    stored = data_of(part)
    if not store.is_editable(part) or stored.format != store.FORMAT:
        return
    flat = store.own(part, "flat")
    for obj in (part, flat, *store.watched_sections(part)):
        if not obj or (reshaped is not None and obj not in reshaped) or not store.is_editable(obj):
            continue
        if obj.mode == "EDIT":
            applied.forget_points(obj)
            continue
        if applied.is_as_kept(obj):
            continue
        if obj in (part, flat) and applied.has_joined_points(obj):
            continue  # The kept points are needed to refuse it.
        matrix = applied.applied_matrix(obj)
        if matrix is not None and obj == part:
            _follow_surface(part, matrix)
        elif matrix is not None and obj == flat:
            _follow_flat(part, flat, matrix)
        elif matrix is not None:
            _follow_section(obj, matrix, depsgraph)
        applied.keep_points(obj)


def _follow_surface(part: Any, matrix: Floats) -> None:
    """Only a fitting needs this. Other surfaces are made from their sections, which Blender leaves in place."""
    if not fittings.fitting_of(part):
        return
    if applied.is_even(matrix):
        fittings.take_in(part, matrix)
    else:
        applied.take_back(part, matrix)  # It is then refused as stretched, and Clear Scale mends that.


def _follow_flat(part: Any, flat: Any, matrix: Floats) -> None:
    home = data_of(part).flat_home
    if applied.take_back(flat, matrix) and np.allclose(flat.location, home, rtol=1e-5, atol=1e-6):
        flat.location = home  # Else it would count as moved by the user.


def _was_applied(section: Any, depsgraph: bpy.types.Depsgraph) -> bool:
    """Tell Apply and Set Origin from a script that has stretched or shifted the points, and will go on from there."""
    try:
        return applied.has_stayed_in_place(section, scene_matrix(section, depsgraph))
    except SheetDevError:  # It is animated and disabled, so nobody has applied anything to it.
        return False


def _follow_section(section: Any, matrix: Floats, depsgraph: bpy.types.Depsgraph) -> None:
    """An added part's sizes are measured from its sections' matrices, so those are restored. Pins follow any other."""
    owner = store.owner_of(section)
    if owner and _was_applied(section, depsgraph) and applied.take_back(section, matrix):
        added.keep_top_above(owner, depsgraph)
        return
    for part in filter(store.is_editable, store.parts_of(bpy.context.scene)):
        stored = data_of(part)
        for anchor in (*stored.pins, *stored.seam_edge):
            for end in ("start", "end"):
                if stored.sources[getattr(anchor, f"{end}_source")].object == section:
                    setattr(anchor, end, transformed(np.array(getattr(anchor, end)), matrix))
