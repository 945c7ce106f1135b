"""The fold preview: an object that travels from the flat mesh to the surface, as the fold slider is moved."""

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...geometry.space import Floats, affine, transform_points
from ...part.fold import fold_part_way
from ...part.mesh import mesh_blank
from ...part.part import Part
from ..common import mesh_of, mm_per_unit
from ..stored import fold_record, store
from ..stored.fold_record import StoredPiece
from ..stored.old_fold_record import read_old_piece
from ..stored.store import part_data
from .builder import build_preview
from .companions import ensure_companion, set_display


def remember(obj: Object, part: Part, to_part: Floats, scene: Scene) -> None:
    """Store what it takes to fold a part on its object, and bring its preview up to date if that is shown."""
    fold_record.write_record(mesh_of(obj), part.pieces, to_part, mm_per_unit(scene))
    if part_data(obj).show_fold:
        show(obj, scene)


def show(obj: Object, scene: Scene) -> None:
    """Make a part's preview or remove it, as its switch says. The other two meshes step back while it is shown."""
    stored, flat = part_data(obj), store.find_companion(obj, "flat")
    set_display(obj)
    if not stored.show_fold or not flat or not mesh_of(obj).get(store.FOLD_RECORD):
        if preview := store.find_companion(obj, "preview"):
            bpy.data.batch_remove([preview, mesh_of(preview)] if mesh_of(preview).users == 1 else [preview])
        return
    preview = ensure_companion(obj, "preview", scene)
    preview.parent, preview.matrix_basis = obj, Matrix()  # Applying the part's transform moves it to its children.
    _build(preview, _read_pieces(obj))
    pose(obj, stored.fold)


def pose(obj: Object, amount: float) -> None:
    """Fold a part's preview, if it has one: from 0, on the flat mesh, to 1, on the surface."""
    preview, flat = part_data(obj).preview, part_data(obj).flat
    if not preview or not flat or part_data(preview).owner != obj or not mesh_of(obj).get(store.FOLD_RECORD):
        return
    record, pieces = mesh_of(obj)[store.FOLD_RECORD], _read_pieces(obj)
    if fold_record.read_preview_points(mesh_of(preview)) is None:
        _build(preview, pieces)
    # It is folded in mm, in the world as that was when the part was built.
    to_part = fold_record.unpack(record["to_part"])
    blank_matrix = np.linalg.pinv(_matrix_of(obj) @ to_part) @ _matrix_of(flat) @ affine(1 / record["scale"])
    rows = zip(pieces, fold_record.read_preview_points(mesh_of(preview)) or (), strict=True)
    points = np.concatenate([fold_part_way(piece.tree, amount, blank_matrix).place(*points) for piece, points in rows])
    if len(points) == len(mesh_of(preview).vertices):
        mesh_of(preview).vertices.foreach_set("co", transform_points(points, to_part).astype(np.float32).ravel())
        mesh_of(preview).update()


def _read_pieces(obj: Object) -> list[StoredPiece]:
    """Read a part's record, of the present format or an earlier one."""
    record = mesh_of(obj)[store.FOLD_RECORD]
    read = fold_record.read_piece if "format" in record else read_old_piece
    return [read(piece) for piece in fold_record.unpack_list(record["pieces"])]


def _build(preview: Object, pieces: list[StoredPiece]) -> None:
    meshes = [mesh_blank(piece.tree, piece.tabs, piece.cutouts, can_curl=True) for piece in pieces]
    build_preview(preview, meshes, [piece.tree for piece in pieces], [piece.wall for piece in pieces])
    fold_record.write_preview_points(mesh_of(preview), ((mesh.flat, mesh.point_panels) for mesh in meshes))


def _matrix_of(obj: Object) -> Floats:
    """Return an object's place in the world. Its `matrix_world` lags behind a location that was just set."""
    return np.array(obj.matrix_world if obj.parent else obj.matrix_basis, float)
