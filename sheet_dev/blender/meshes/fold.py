"""The fold preview: an object that travels from the flat mesh to the surface."""

from typing import Any

import bpy
import numpy as np

from ...geometry.space import Floats, in_3d, transformed
from ...result import Result
from ...unfold.fold import folded
from ..common import mm_per_unit
from ..stored import store
from .builder import copy_panels, station_vertices
from .companions import companion

_STATIONS = "sheet_dev_stations"
"""On the surface's mesh: for each piece, every station's formed and flat ends, in float64."""


def remember(part: Any, result: Result, origin: Floats, scene: Any) -> None:
    scale = mm_per_unit(scene)
    part.data[_STATIONS] = {
        f"{piece.number}": (np.concatenate([piece.formed - origin, piece.flat], axis=2) / scale).ravel().tolist()
        for piece in result.pieces
    }
    if part.sheet_dev.show_fold:
        show(part, scene)


def show(part: Any, scene: Any) -> None:
    """Make the preview from the flat mesh's panels, or remove it. The other two step back meanwhile."""
    stored, flat = part.sheet_dev, store.own(part, "flat", scene)
    for obj in filter(None, (part, flat)):
        obj.display_type, obj.hide_render = "WIRE" if stored.show_fold else "TEXTURED", stored.show_fold
    if not stored.show_fold or not flat:
        if preview := store.own(part, "preview", scene):
            bpy.data.batch_remove([preview, preview.data] if preview.data.users == 1 else [preview])
        return
    preview = companion(part, "preview", scene)
    preview.parent = part
    copy_panels(flat, preview, sum(int(station_vertices(formed)[0].sum()) for formed, _ in _pieces(part)))
    pose(part, stored.fold)


def pose(part: Any, amount: float) -> None:
    preview, flat = part.sheet_dev.preview, part.sheet_dev.flat
    if not preview or not flat or preview.sheet_dev.owner != part:
        return
    # A matrix_world lags behind a location that was just set.
    flat_matrix = np.array(flat.matrix_world if flat.parent else flat.matrix_basis, float)
    to_part = np.linalg.pinv(np.array(part.matrix_world, float)) @ flat_matrix
    points = [
        folded(formed, transformed(in_3d(blank), to_part), amount)[station_vertices(formed)[0]]
        for formed, blank in _pieces(part)
    ]
    if sum(map(len, points)) == len(preview.data.vertices):
        preview.data.vertices.foreach_set("co", np.concatenate(points).astype(np.float32).ravel())
        preview.data.update()


def _pieces(part: Any) -> list[tuple[Floats, Floats]]:
    stored = part.data.get(_STATIONS, {})
    arrays = (np.array(stored[key]).reshape(-1, 2, 5) for key in sorted(stored.keys(), key=int))
    return [(array[..., :3], array[..., 3:]) for array in arrays]
