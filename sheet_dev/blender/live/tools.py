"""The objects that cut a part: its holes, and what it ends on."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from bpy.types import Depsgraph, Mesh, Object

from ...errors import SheetDevError, refusals_in
from ...geometry.space import Floats, remove_scale
from ...pipeline.order import Order, Stop, stop_on_part, stop_on_plane
from ...pipeline.result import Result
from ...sections.derived import normal_of
from ..scene.placement import world_matrix
from ..scene.sources import read_loops
from ..stored import store
from .fittings import frame_of

Develop = Callable[[Object], Result]


def add_cuts(order: Order, part: Object, depsgraph: Depsgraph, develop_uncut: Develop) -> Order:
    """Return the order with the part's holes and trims. Refuse an object that is deleted, or cannot cut.

    `develop_uncut` makes another part without its cuts, so that two parts may end on each other.
    """
    stored = store.part_data(part)
    for use, tools in (("a hole", stored.holes), ("which the part ends on", stored.ends_on)):
        if lost := next(filter(store.is_lost, tools), None):
            raise SheetDevError(f"'{lost.name}', {use}, was deleted. Undo that, or clear its field.")
    holes, ends = ([tool.object for tool in tools if tool.object] for tools in (stored.holes, stored.ends_on))
    if not (holes or ends):
        return order
    from_world = np.linalg.inv(frame_of(part, depsgraph))
    if obj := next(filter(store.is_ours, holes), None):
        raise SheetDevError(f"'{obj.name}' is a part, and no outline for a hole. Pick a curve, or end this part on it.")
    with refusals_in(order.settings.units):
        return replace(
            order,
            holes=tuple(loop.transformed(from_world) for obj in holes for loop in read_loops(obj, depsgraph, "a hole")),
            stops=tuple(_read_stop(obj, from_world, depsgraph, develop_uncut) for obj in ends),
        )


def note_names(part: Object) -> None:
    """Keep each tool's name up to date. It is all that is left to name the object by once that is deleted."""
    stored = store.part_data(part)
    for tool in (*stored.holes, *stored.ends_on):
        if tool.object and tool.name != tool.object.name:
            tool.name = tool.object.name


def _read_stop(obj: Object, from_world: Floats, depsgraph: Depsgraph, develop_uncut: Develop) -> Stop:
    """Return what an object trims a part to: another part's wall, a plane, or a pipe of a curve's section."""
    if store.is_part(obj) and store.is_modelled(obj):
        raise SheetDevError(
            f"No part can end on '{obj.name}', which is flattened from a mesh. Pick an empty, a flat mesh or a curve."
        )
    if store.is_part(obj) and store.exists(obj):
        try:
            other = develop_uncut(obj)
        except SheetDevError as refusal:
            raise _blame_other_part(obj.name, refusal) from None
        return stop_on_part(other, from_world @ frame_of(obj, depsgraph))
    section = read_loops(obj, depsgraph, "which the part ends on")[0].transformed(from_world)
    if obj.type == "EMPTY":
        normal = (from_world @ remove_scale(world_matrix(obj, depsgraph)))[:3, 2]
        return stop_on_plane(section.points[0], normal)
    if isinstance(obj.data, Mesh) and obj.data.polygons:
        return stop_on_plane(section.points[0], normal_of(section, "be a plane to end on"))
    return section


def _blame_other_part(name: str, refusal: SheetDevError) -> SheetDevError:
    return SheetDevError(lambda voice: f"It ends on '{name}', which cannot be made. {refusal.wording(voice)}")
