"""Keeping a part as it is shown through Apply Transform and Set Origin, on any of its objects."""

from collections.abc import Container

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...errors import SheetDevError
from ...geometry.space import Floats
from ..scene import applied
from ..scene.placement import scene_matrix
from ..stored import store
from ..stored.store import part_data
from . import added, anchors, fittings

_AT_HOME = 1e-5, 1e-6
"""The relative and the absolute error, in scene units, of a location that has been through float32 matrices."""


def follow_applied(part: Object, depsgraph: Depsgraph | None, reshaped: Container[object] | None = None) -> None:
    """Account for any matrix that was applied to the part, its flat mesh or its sections. Updates must be paused.

    Only the objects in `reshaped` are looked at, if that is given.
    """
    stored = part_data(part)
    if not store.is_editable(part) or stored.format != store.FORMAT:
        return
    flat = store.find_companion(part, "flat")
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
            _follow_flat(part, obj, matrix)
        elif matrix is not None:
            _follow_section(obj, matrix, depsgraph)
        applied.keep_points(obj)


def _follow_surface(part: Object, matrix: Floats) -> None:
    """Take an applied matrix into a fitting. Other parts are made from their sections, which stay in place."""
    if not fittings.fitting_of(part):
        return
    if applied.is_even(matrix):
        fittings.absorb_transform(part, matrix)
    else:
        applied.take_back(part, matrix)  # It is then refused as stretched, and Clear Scale mends that.


def _follow_flat(part: Object, flat: Object, matrix: Floats) -> None:
    """Take an applied matrix back out of the flat mesh, whose points must stay those of the pattern."""
    home = part_data(part).flat_home
    if applied.take_back(flat, matrix) and np.allclose(flat.location[:], home[:], *_AT_HOME):
        flat.location = home  # Else it would count as moved by the user.


def _was_applied(section: Object, depsgraph: Depsgraph | None) -> bool:
    """Tell Apply and Set Origin from a script that has stretched or shifted the points, and will go on from there."""
    if not depsgraph:
        return applied.has_stayed_in_place(section, np.array(added.last_world_matrix(section), float))
    try:
        return applied.has_stayed_in_place(section, scene_matrix(section, depsgraph))
    except SheetDevError:  # It is animated and disabled, so nobody has applied anything to it.
        return False


def _follow_section(section: Object, matrix: Floats, depsgraph: Depsgraph | None) -> None:
    """Restore the matrix of an added part's section, since sizes are measured from it. On any other, move the pins."""
    owner = store.owner_of(section)
    if owner and _was_applied(section, depsgraph) and applied.take_back(section, matrix):
        added.keep_top_above(owner, depsgraph)
        return
    for part in filter(store.is_editable, store.list_parts(store.scene_of(bpy.context))):
        for index, source in enumerate(part_data(part).sources):
            if source.object == section:
                anchors.transform_ends(part, index, matrix)
