"""The designer's last word: pinned bends, the seam on a chosen edge, and cuts that are no longer wanted."""

from typing import Any

import bmesh
import bpy
from bpy import props

from ...errors import SheetDevError
from ..common import mm_per_unit, to_object_mode, with_properties
from ..live import updates
from ..stored import store
from .develop import ChangingOperator


def _ends() -> dict[str, Any]:
    shared: dict[str, Any] = {"subtype": "TRANSLATION", "options": {"HIDDEN", "SKIP_SAVE"}}
    return {
        key: props.FloatVectorProperty(name=key.title(), description="In world space", **shared)
        for key in ("start", "end")
    }


def _chosen_on_mesh(context: Any, part: Any) -> tuple[list[Any], bool]:
    """The two selected vertices or the picked bend's ends, in their mesh's space; and whether it is the flat one."""
    stored, edited = part.sheet_dev, context.edit_object
    if edited and edited in (part, stored.flat):
        mesh: Any = bmesh.from_edit_mesh(edited.data)
        ends = [vertex.co[:] for vertex in mesh.verts if vertex.select]
        if len(ends) != 2:
            raise SheetDevError(f"{len(ends)} vertices are selected. Select two: one on each rim.")
        return ends, edited != part
    if not 0 <= stored.active_bend < len(stored.bends):
        raise SheetDevError(
            "No edge is chosen. Select two vertices of the part in Edit Mode, or pick a bend in the list."
        )
    formed = stored.bends[stored.active_bend].formed
    return [formed[:3], formed[3:]], False


def _try_anchor(operator: Any, context: Any, anchors_name: str, seam: str | None = None) -> None:
    """Add the chosen line to one of the part's collections. If the part is then refused, all is as before.

    It ends in Object Mode, since an undo in Edit Mode would bring back the mesh alone.
    """
    import numpy as np

    from ...geometry.space import affine, transformed
    from ..live import anchors, jobs, parts
    from ..scene.placement import world_matrix

    part = store.active_part(context)
    collection, count = getattr(part.sheet_dev, anchors_name), len(getattr(part.sheet_dev, anchors_name))
    was_editing, problem = context.mode == "EDIT_MESH", part.sheet_dev.problem
    seam_before = part.sheet_dev.settings.seam
    try:
        is_given, scale = operator.properties.is_property_set("start"), mm_per_unit(context.scene)
        points, on_flat = ([operator.start, operator.end], False) if is_given else _chosen_on_mesh(context, part)
        to_object_mode(context)
        depsgraph = context.evaluated_depsgraph_get()
        job = jobs.job_of(part, depsgraph)
        to_mm = affine(scale) if is_given or on_flat else world_matrix(part, depsgraph)
        ends: Any = transformed(np.array(points, float), to_mm)
        if not is_given:
            ends = anchors.on_sections(ends, on_flat, job.run())
        part.sheet_dev.settings.seam = seam or seam_before
        anchors.set_ends(collection.add(), ends, part, job.found, depsgraph)
        parts.refresh(part, depsgraph, force=True)
        if part.sheet_dev.problem:
            raise SheetDevError(part.sheet_dev.problem)
    except SheetDevError:
        if len(collection) > count:
            collection.remove(count)
        part.sheet_dev.settings.seam = seam_before
        part.sheet_dev.problem, part.sheet_dev.refused = problem, ""
        if was_editing and context.mode == "OBJECT":
            bpy.ops.object.mode_set(mode="EDIT")
        raise


class _AnchorOperator(ChangingOperator):
    @classmethod
    def poll(cls, context: Any) -> bool:
        reason = "A fitting has no sections to hold this. Choose its seam under Seams and Sheet"
        return super().poll(context) and cls.gray_unless(store.active_part(context).sheet_dev.sources, reason)


@with_properties(**_ends())
class SHEET_DEV_OT_pin(_AnchorOperator):
    """Keep a bend between two vertices selected in Edit Mode, or keep the bend picked in the list"""

    bl_idname, bl_label = "sheet_dev.pin", "Pin Bend"

    def run(self, context: Any) -> None:
        with updates.paused():
            _try_anchor(self, context, "pins")


@with_properties(index=props.IntProperty(name="Index", description="Which pin, from 0. -1: all", default=-1))
class SHEET_DEV_OT_unpin(ChangingOperator):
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
        updates.settings_changed(part, context)


@with_properties(**_ends())
class SHEET_DEV_OT_seam(_AnchorOperator):
    """Put the seam on the edge selected in Edit Mode, or on the bend picked in the list"""

    bl_idname, bl_label = "sheet_dev.seam", "Put Seam Here"

    def run(self, context: Any) -> None:
        from ..live.jobs import SEAM_ON_EDGE

        stored = store.active_part(context).sheet_dev
        with updates.paused():
            _try_anchor(self, context, "seam_edge", SEAM_ON_EDGE)
        while len(stored.seam_edge) > 1:
            stored.seam_edge.remove(0)
        stored.active_bend = -1


@with_properties(
    cuts=props.EnumProperty(items=[("holes", "Holes", ""), ("ends_on", "End On", "")], options={"HIDDEN"}),
    index=props.IntProperty(min=0, options={"HIDDEN"}),
)
class SHEET_DEV_OT_clear_cut(ChangingOperator):
    """Take away this cut, whose object has been deleted"""

    bl_idname, bl_label = "sheet_dev.clear_cut", "Clear Cut"
    bl_options = {"INTERNAL", "UNDO"}

    def run(self: Any, context: Any) -> None:
        for tool in getattr(store.active_part(context).sheet_dev, self.cuts)[self.index : self.index + 1]:
            tool.object = None


CLASSES = (SHEET_DEV_OT_pin, SHEET_DEV_OT_unpin, SHEET_DEV_OT_seam, SHEET_DEV_OT_clear_cut)
