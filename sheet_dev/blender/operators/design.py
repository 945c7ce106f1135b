"""Choices that the user makes on the part itself: pinning bends, placing the seam, and clearing lost cuts."""

from collections.abc import Sequence

import bmesh
import bpy
from bpy import props
from bpy.types import Context, Object

from ...errors import SheetDevError
from ..common import mesh_of, mm_per_unit, to_object_mode, with_properties
from ..live import updates
from ..stored import store
from ..stored.schema import AnchorData, Numbers, Rows
from ..stored.store import part_data
from .develop import ChangingOperator


def _line_properties() -> dict[str, object]:
    return {
        end: props.FloatVectorProperty(
            name=end.title(),
            description=f"The {end} of the line, in world space",
            subtype="TRANSLATION",
            options={"HIDDEN", "SKIP_SAVE"},
        )
        for end in ("start", "end")
    }


def _chosen_line(context: Context, part: Object) -> tuple[list[Sequence[float]], bool]:
    """Return the two selected vertices, or else the ends of the picked bend, and whether they are on the flat mesh.

    The points are in their mesh's local space.
    """
    stored, edited = part_data(part), context.edit_object
    if edited and edited in (part, stored.flat):
        mesh = bmesh.from_edit_mesh(mesh_of(edited))
        ends: list[Sequence[float]] = [vertex.co[:] for vertex in mesh.verts if vertex.select]
        if len(ends) != 2:
            raise SheetDevError(f"{len(ends)} vertices are selected. Select two: one on each rim.")
        return ends, edited != part
    if not 0 <= stored.active_bend < len(stored.bends):
        raise SheetDevError(
            "No edge is chosen. Select two vertices of the part in Edit Mode, or pick a bend in the list."
        )
    formed = stored.bends[stored.active_bend].formed
    return [formed[:3], formed[3:]], False


class _AnchorOperator(ChangingOperator):
    """An operator that ties a line to the part's sections. A script gives its ends; a person chooses it on the part."""

    start: Numbers
    end: Numbers

    @classmethod
    def poll(cls, context: Context) -> bool:
        if not super().poll(context):
            return False
        if store.is_modelled(store.require_active_part(context)):
            return cls.gray_unless(False, "A modelled part has its model's bends. Place its seams with Mark Seam")
        reason = "A fitting has no sections to hold a line. Choose its seam under Seams and Sheet"
        return cls.gray_unless(part_data(store.require_active_part(context)).sources, reason)

    def try_line(self, context: Context, part: Object, lines: Rows[AnchorData], seam: str | None = None) -> None:
        """Add the line to the part's pins or seam edges, and set the option `seam` if one is given.

        If the part is then refused, all is put back as it was.
        """
        stored, was_editing = part_data(part), context.mode == "EDIT_MESH"
        count_before, problem_before, seam_before = len(lines), stored.problem, stored.settings.seam
        with updates.paused():
            try:
                self._add_line(context, part, lines, seam or seam_before)
            except SheetDevError:
                if len(lines) > count_before:
                    lines.remove(count_before)
                stored.settings.seam = seam_before
                stored.problem, stored.refused = problem_before, ""
                if was_editing and context.mode == "OBJECT":
                    bpy.ops.object.mode_set(mode="EDIT")
                raise

    def _add_line(self, context: Context, part: Object, lines: Rows[AnchorData], seam: str) -> None:
        """It ends in Object Mode, since an undo in Edit Mode would bring back the mesh alone."""
        import numpy as np

        from ...geometry.space import affine, transform_points
        from ..live import anchors, orders, parts
        from ..scene.placement import world_matrix

        stored, is_scripted = part_data(part), self.is_given("start")
        points, on_flat = ([self.start, self.end], False) if is_scripted else _chosen_line(context, part)
        to_object_mode(context)
        depsgraph = context.evaluated_depsgraph_get()
        job = orders.read_order(part, depsgraph)
        to_mm = affine(mm_per_unit(context.scene)) if is_scripted or on_flat else world_matrix(part, depsgraph)
        ends = transform_points(np.array(points, float), to_mm).tolist()
        if not is_scripted:
            ends = anchors.find_section_points(ends, on_flat, job.run()).tolist()
        stored.settings.seam = seam
        anchors.set_ends(lines.add(), ends, part, job.found, depsgraph)
        parts.refresh(part, depsgraph, force=True)
        if stored.problem:
            raise SheetDevError(stored.problem)


@with_properties(**_line_properties())
class SHEET_DEV_OT_pin(_AnchorOperator):
    """Keep a bend in place as the part changes. First pick it in the list, or select its two ends in Edit Mode"""

    bl_idname, bl_label = "sheet_dev.pin", "Pin Bend"

    def run(self, context: Context) -> None:
        part = store.require_active_part(context)
        self.try_line(context, part, part_data(part).pins)


@with_properties(
    index=props.IntProperty(name="Index", description="The pin to remove, counted from 0. Give -1 for all", default=-1)
)
class SHEET_DEV_OT_unpin(ChangingOperator):
    """Remove this pin, so that its bend is free to move"""

    bl_idname, bl_label = "sheet_dev.unpin", "Remove Pin"
    index: int

    def run(self, context: Context) -> None:
        part = store.require_active_part(context)
        pins = part_data(part).pins
        if self.index >= len(pins):
            raise SheetDevError(
                f"'{part.name}' has no pin {self.index}. Give an index under {len(pins)}, or -1 for all."
            )
        if self.index < 0:
            pins.clear()
        else:
            pins.remove(self.index)
        updates.settings_changed(part, context)


@with_properties(**_line_properties())
class SHEET_DEV_OT_seam(_AnchorOperator):
    """Move the seam to a line of your choice. First pick a bend in the list, or select an edge in Edit Mode"""

    bl_idname, bl_label = "sheet_dev.seam", "Put Seam Here"

    def run(self, context: Context) -> None:
        from ..live.orders import SEAM_ON_EDGE

        part = store.require_active_part(context)
        stored = part_data(part)
        self.try_line(context, part, stored.seam_edge, SEAM_ON_EDGE)
        while len(stored.seam_edge) > 1:  # The old edge was kept in case the new one was refused.
            stored.seam_edge.remove(0)
        stored.active_bend = -1


@with_properties(
    cuts=props.EnumProperty(items=[("holes", "Holes", ""), ("ends_on", "End On", "")], options={"HIDDEN"}),
    index=props.IntProperty(min=0, options={"HIDDEN"}),
)
class SHEET_DEV_OT_clear_cut(ChangingOperator):
    """Take this cut off the part. The object that made it has been deleted"""

    bl_idname, bl_label = "sheet_dev.clear_cut", "Clear Cut"
    bl_options = {"INTERNAL", "UNDO"}
    cuts: str
    index: int

    def run(self, context: Context) -> None:
        stored = part_data(store.require_active_part(context))
        tools = stored.holes if self.cuts == "holes" else stored.ends_on
        if self.index < len(tools):
            tools[self.index].object = None


CLASSES = (SHEET_DEV_OT_pin, SHEET_DEV_OT_unpin, SHEET_DEV_OT_seam, SHEET_DEV_OT_clear_cut)
