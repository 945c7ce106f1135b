"""The objects that cut a part: its holes, and what it ends on."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats, rigid_part
from ...loft.cuts.trims import Plane, Solid
from ...pipeline.order import Order, Stop, solid_of
from ...pipeline.result import Result
from ...sections.derived import normal_of
from ..scene.placement import world_matrix
from ..scene.sources import loops_of
from ..stored import store
from .fittings import frame_of


def with_tools(
    order: Order, part: bpy.types.Object, depsgraph: bpy.types.Depsgraph, uncut: Callable[[Any], Result]
) -> Order:
    """`uncut` makes another part without its own tools, so that two parts may end on each other."""
    stored = store.data_of(part)
    for use, tools in (("a hole", stored.holes), ("which the part ends on", stored.ends_on)):
        if lost := next(filter(store.is_lost, tools), None):
            raise SheetDevError(f"'{lost.name}', {use}, was deleted. Undo that, or clear its field.")
    holes, ends = ([tool.object for tool in tools if tool.object] for tools in (stored.holes, stored.ends_on))
    if not (holes or ends):
        return order
    to_own = np.linalg.inv(frame_of(part, depsgraph))
    for obj in filter(store.is_ours, holes):
        raise SheetDevError(f"'{obj.name}' is a part, and no outline for a hole. Pick a curve, or end this part on it.")
    return replace(
        order,
        holes=tuple(loop.transformed(to_own) for obj in holes for loop in loops_of(obj, depsgraph, "a hole")),
        stops=tuple(_stop(obj, to_own, depsgraph, uncut) for obj in ends),
    )


def note_names(part: bpy.types.Object) -> None:
    """Keep each tool's name up to date. It is all that is left to name the object by once that is deleted."""
    for tool in (*store.data_of(part).holes, *store.data_of(part).ends_on):
        if tool.object and tool.name != tool.object.name:
            tool.name = tool.object.name


def _stop(obj: Any, to_own: Floats, depsgraph: bpy.types.Depsgraph, uncut: Callable[[Any], Result]) -> Stop:
    if store.is_part(obj) and store.exists(obj):
        try:
            skins = solid_of(uncut(obj)).skins
        except SheetDevError as refusal:
            raise SheetDevError(f"It ends on '{obj.name}', which cannot be made. {refusal}") from None
        return Solid([skin.transformed(to_own @ frame_of(obj, depsgraph)) for skin in skins])
    section = loops_of(obj, depsgraph, "which the part ends on")[0].transformed(to_own)
    if obj.type == "EMPTY":
        normal = (to_own @ rigid_part(world_matrix(obj, depsgraph)))[:3, 2]
        return Plane(section.points[0], normal)
    if obj.type == "MESH" and obj.data.polygons:
        return Plane(section.points[0], normal_of(section, "be a plane to end on"))
    return section
