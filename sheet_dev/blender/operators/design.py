"""The designer's last word: pinned bends, and the seam on a chosen edge."""

from collections.abc import Callable
from typing import Any

import bmesh
import bpy
from bpy import props
from mathutils import Vector

from ...errors import SheetDevError
from .. import live, store
from ..common import mm_per_unit, to_object_mode, with_properties
from .develop import PartOperator

_HOW = "Select two vertices of the part in Edit Mode, or pick a bend in the list"


def _ends() -> dict[str, Any]:
    shared: dict[str, Any] = {"subtype": "TRANSLATION", "options": {"HIDDEN", "SKIP_SAVE"}}
    return {
        key: props.FloatVectorProperty(name=key.title(), description="In world space", **shared)
        for key in ("start", "end")
    }


def _chosen_ends(operator: Any, context: Any, part: Any) -> Any:
    """The two given points, or the selected vertices, or the bend picked in the list; in the world, in mm."""
    stored, edited = part.sheet_dev, context.edit_object
    if operator.properties.is_property_set("start"):
        ends = [operator.start, operator.end]
    elif edited and edited.type == "MESH":
        mesh: Any = bmesh.from_edit_mesh(edited.data)
        ends = [vertex.co.copy() for vertex in mesh.verts if vertex.select]
        if len(ends) != 2:
            raise SheetDevError(f"{len(ends)} vertices are selected. Select two: one on each rim.")
        if edited == stored.flat:
            ends, edited = [_formed_point(stored, end) for end in ends], part
        ends = [edited.matrix_world @ end for end in ends]
    elif 0 <= stored.active_bend < len(stored.bends):
        formed = stored.bends[stored.active_bend].formed
        ends = [part.matrix_world @ Vector(formed[k : k + 3]) for k in (0, 3)]
    else:
        raise SheetDevError(f"No edge is chosen. {_HOW}.")
    return tuple(tuple(x * mm_per_unit(context.scene) for x in end) for end in ends)


def _formed_point(stored: Any, flat_point: Any) -> Any:
    pairs = [(line.flat[k : k + 3], line.formed[k : k + 3]) for line in (*stored.bends, *stored.seams) for k in (0, 3)]
    return Vector(min(pairs, key=lambda pair: (Vector(pair[0]) - flat_point).length)[1])


def _try_anchor(operator: Any, context: Any, anchors_name: str, take_back: Callable[[], None]) -> None:
    """Add the chosen line to one of the part's collections. If the part is then refused, all is as before."""
    from .. import anchors, parts

    part = store.active_part(context)
    collection, count = getattr(part.sheet_dev, anchors_name), len(getattr(part.sheet_dev, anchors_name))
    was_editing, problem = context.mode == "EDIT_MESH", part.sheet_dev.problem
    try:
        ends = _chosen_ends(operator, context, part)
        to_object_mode(context)
        depsgraph = context.evaluated_depsgraph_get()
        sections = parts.job_of(part, depsgraph).sections
        anchors.set_ends(collection.add(), ends, part, sections, depsgraph)
        parts.refresh(part, depsgraph, force=True)
        if part.sheet_dev.problem:
            raise SheetDevError(part.sheet_dev.problem)
    except SheetDevError:
        if len(collection) > count:
            collection.remove(count)
        take_back()
        part.sheet_dev.problem, part.sheet_dev.refused = problem, ""
        raise
    finally:
        if was_editing and context.mode == "OBJECT":
            bpy.ops.object.mode_set(mode="EDIT")


@with_properties(**_ends())
class SHEET_DEV_OT_pin(PartOperator):
    """Keep a bend between two vertices selected in Edit Mode, or keep the bend picked in the list"""

    bl_idname, bl_label = "sheet_dev.pin", "Pin Bend"

    def run(self, context: Any) -> None:
        with live.paused():
            _try_anchor(self, context, "pins", lambda: None)


@with_properties(index=props.IntProperty(name="Index", description="Which pin, from 0. -1: all", default=-1))
class SHEET_DEV_OT_unpin(PartOperator):
    """Remove this pin"""

    bl_idname, bl_label = "sheet_dev.unpin", "Remove Pin"
    index: int

    def run(self, context: Any) -> None:
        part = store.active_part(context)
        pins = part.sheet_dev.pins
        if self.index >= len(pins):
            raise SheetDevError(
                f"'{part.name}' has no pin {self.index}. Give an index under {len(pins)}, or -1 for all."
            )
        if self.index < 0:
            pins.clear()
        else:
            pins.remove(self.index)
        live.settings_changed(part, context)


@with_properties(**_ends())
class SHEET_DEV_OT_seam(PartOperator):
    """Put the seam on the edge selected in Edit Mode, or on the bend picked in the list"""

    bl_idname, bl_label = "sheet_dev.seam", "Put Seam Here"

    def run(self, context: Any) -> None:
        from ..parts import SEAM_ON_EDGE

        stored = store.active_part(context).sheet_dev
        before = stored.settings.seam
        with live.paused():
            stored.settings.seam = SEAM_ON_EDGE
            _try_anchor(self, context, "seam_edge", lambda: setattr(stored.settings, "seam", before))
        while len(stored.seam_edge) > 1:
            stored.seam_edge.remove(0)
        stored.active_bend = -1


CLASSES = (SHEET_DEV_OT_pin, SHEET_DEV_OT_unpin, SHEET_DEV_OT_seam)
