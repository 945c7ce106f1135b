"""The fold preview: an object that travels from the flat mesh to the surface."""

from dataclasses import astuple, fields
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...geometry.space import Floats, affine, transformed
from ...part.fold import Hinges, Hung, folded
from ...part.mesh import FoldMesh, fold_mesh
from ...part.piece import Piece
from ...part.tabs import Crease, Tab
from ...pipeline.result import Result
from ..common import mm_per_unit
from ..stored import store
from .builder import build_preview
from .companions import companion

_BLANKS = "sheet_dev_pieces"
"""On the surface's mesh: what it takes to fold each piece without solving again, in mm."""
_POINTS = "sheet_dev_hung"
"""On the preview's mesh: each piece's flat points, and the panel and the tab of each."""


def remember(part: Any, result: Result, to_part: Floats, scene: Any) -> None:
    blanks = {str(piece.number): _packed_piece(piece) for piece in result.pieces}
    part.data[_BLANKS] = {"scale": mm_per_unit(scene), "to_part": _packed(to_part), "pieces": blanks}
    if part.sheet_dev.show_fold:
        show(part, scene)


def show(part: Any, scene: Any) -> None:
    """Make the preview, or remove it. The other two meshes step back meanwhile."""
    stored, flat = part.sheet_dev, store.own(part, "flat")
    for obj in filter(None, (part, flat)):
        obj.display_type, obj.hide_render = "WIRE" if stored.show_fold else "TEXTURED", stored.show_fold
    if not stored.show_fold or not flat or _BLANKS not in part.data:
        if preview := store.own(part, "preview"):
            bpy.data.batch_remove([preview, preview.data] if preview.data.users == 1 else [preview])
        return
    preview = companion(part, "preview", scene)
    preview.parent, preview.matrix_basis = part, Matrix()  # Applying the part's transform moves it to its children.
    blanks = _in_order(part.data[_BLANKS]["pieces"])
    meshes = [_mesh(blank) for blank in blanks]
    build_preview(preview, meshes, [_hinges(blank) for blank in blanks], [blank["part"] for blank in blanks])
    preview.data[_POINTS] = {
        str(k): _packed(np.column_stack([m.points, m.panels, m.tabs])) for k, m in enumerate(meshes)
    }
    pose(part, stored.fold)


def pose(part: Any, amount: float) -> None:
    preview, flat = part.sheet_dev.preview, part.sheet_dev.flat
    if not preview or not flat or preview.sheet_dev.owner != part or _POINTS not in preview.data:
        return
    # A matrix_world lags behind a location that was just set.
    flat_matrix = np.array(flat.matrix_world if flat.parent else flat.matrix_basis, float)
    # It is folded in the world as that was when the part was built, in mm.
    to_part, moved = _array(part.data[_BLANKS]["to_part"]), part.matrix_world if part.parent else part.matrix_basis
    lying = np.linalg.pinv(np.array(moved, float) @ to_part) @ flat_matrix @ affine(1 / part.data[_BLANKS]["scale"])
    pieces = zip(_in_order(part.data[_BLANKS]["pieces"]), map(_array, _in_order(preview.data[_POINTS])), strict=True)
    points = np.concatenate(
        [
            folded(Hung(rows[:, :2], *rows[:, 2:].T.astype(int)), _hinges(blank), _tabs(blank), lying, amount)
            for blank, rows in pieces
        ]
    )
    if len(points) == len(preview.data.vertices):
        preview.data.vertices.foreach_set("co", transformed(points, to_part).astype(np.float32).ravel())
        preview.data.update()


def _packed_piece(piece: Piece) -> dict[str, Any]:
    return {
        "part": piece.part,
        "points": _packed(piece.points),
        "stations": _packed(piece.stations),
        "hinges": {field.name: _packed(getattr(piece.hinges, field.name)) for field in fields(Hinges)},
        "cutouts": {str(k): _packed(loop) for k, loop in enumerate(piece.cutouts)},
        "tabs": {str(k): _packed_tab(tab) for k, tab in enumerate(piece.tabs)},
    }


def _packed_tab(tab: Tab) -> dict[str, Any]:
    packed = {"base": _packed(tab.base), "polygon": _packed(tab.polygon), "is_lip": tab.is_lip}
    packed["creases"] = {str(k): list(map(float, astuple(crease))) for k, crease in enumerate(tab.creases)}
    return packed if tab.panel is None else packed | {"panel": tab.panel}


def _tabs(blank: Any) -> list[Tab]:
    return [
        Tab(
            _array(tab["base"]),
            _array(tab["polygon"]),
            tab.get("panel"),
            tuple(Crease(*numbers) for numbers in _in_order(tab["creases"])),
            bool(tab["is_lip"]),
        )
        for tab in _in_order(blank["tabs"])
    ]


def _mesh(blank: Any) -> FoldMesh:
    stations, cutouts = _array(blank["stations"]).astype(int), list(map(_array, _in_order(blank["cutouts"])))
    return fold_mesh(_array(blank["points"]), stations, _hinges(blank), _tabs(blank), cutouts)


def _hinges(blank: Any) -> Hinges:
    return Hinges(**{name: _array(packed) for name, packed in blank["hinges"].items()})


def _packed(array: Any) -> dict[str, Any]:
    return {"shape": array.shape, "values": np.ascontiguousarray(array, float).ravel()}


def _array(packed: Any) -> Floats:
    return np.array(packed["values"], float).reshape(packed["shape"])


def _in_order(numbered: Any) -> list[Any]:
    return [numbered[key] for key in sorted(numbered.keys(), key=int)]
