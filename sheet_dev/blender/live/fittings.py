"""Elbows, branches and the like. Each keeps its sizes itself, and is made in its object's own frame."""

import json
from typing import Any

import bpy
import numpy as np

from ...errors import SheetDevError
from ...fittings.catalog import FITTINGS
from ...fittings.declaration import OBJECT, SAME, SHAPE_FORMS, Fitting, Values, shape_of
from ...geometry.space import Floats, affine, rigid_part
from ...options.settings import Settings
from ...pipeline.order import Order, sized_order
from ...sections.section import Section
from ..common import mm_per_unit
from ..scene.applied import set_basis_alone
from ..scene.placement import parent_matrix, scene_matrix, world_matrix
from ..scene.sources import loops_of
from ..stored.store import data_of
from .added import shape_section


def fitting_of(part: bpy.types.Object) -> Fitting | None:
    return FITTINGS.get(data_of(part).fitting)


def frame_of(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Floats:
    """From where the pipeline makes a part to the world, both in mm."""
    return rigid_part(world_matrix(part, depsgraph) @ _own_frame(part)) if fitting_of(part) else np.eye(4)


def take_in(part: bpy.types.Object, applied: Floats) -> None:
    """Follow a matrix that was applied to the fitting's mesh: its even scale goes into the sizes."""
    stored, scale = data_of(part), float(np.cbrt(np.linalg.det(applied)))
    lengths = {size.name for size in FITTINGS[stored.fitting].panel_sizes if size.kind == "length"}
    sizes = json.loads(stored.fitting_sizes)
    stored.fitting_sizes = json.dumps(sizes | {name: sizes[name] * scale for name in lengths})
    stored.fitting_frame = rigid_part(applied @ _own_frame(part)).ravel().tolist()


def _own_frame(part: bpy.types.Object) -> Floats:
    return np.array(data_of(part).fitting_frame[:]).reshape(4, 4)


def sizes_of(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Values:
    """In mm, with the object's scale."""
    stored, fitting = data_of(part), FITTINGS[data_of(part).fitting]
    scale, kept = _scale_of(part, depsgraph) * mm_per_unit(depsgraph.scene), json.loads(stored.fitting_sizes)
    sizes = {
        size.name: float(f"{kept[size.name] * scale:.9g}") if size.kind == "length" else kept[size.name]
        for size in fitting.panel_sizes
    }
    return sizes | {f"{port.name}_object": getattr(stored.sizes, f"{port.name}_object") for port in fitting.ports}


def keep_sizes(part: bpy.types.Object, values: Values, scene: bpy.types.Scene | None) -> None:
    stored, scale = data_of(part), mm_per_unit(scene)
    sizes = FITTINGS[stored.fitting].panel_sizes
    stored.fitting_sizes = json.dumps(
        {size.name: values[size.name] / scale if size.kind == "length" else values[size.name] for size in sizes}
    )
    for name in (name for name in values if name.endswith("_object")):
        setattr(stored.sizes, name, values[name])


def resize(part: bpy.types.Object, changes: Values, depsgraph: bpy.types.Depsgraph) -> None:
    """Nothing changes if a size is refused. The object's scale goes into the sizes."""
    fitting = FITTINGS[data_of(part).fitting]
    values = checked_sizes(fitting, {**sizes_of(part, depsgraph), **changes})
    if (scale := _scale_of(part, depsgraph)) != 1:
        own = np.linalg.inv(parent_matrix(part, depsgraph)) @ rigid_part(scene_matrix(part, depsgraph))
        set_basis_alone(part, own)
        data_of(part).fitting_frame = rigid_part(affine(scale) @ _own_frame(part)).ravel().tolist()
    keep_sizes(part, values, depsgraph.scene)


def checked_sizes(fitting: Fitting, values: Values) -> Values:
    checked = {**values, **{size.name: size.parse(values[size.name], 1.0) for size in fitting.panel_sizes}}
    for shape in (shape_of(checked, port.name) for port in fitting.ports):
        if shape.kind in SHAPE_FORMS:
            shape_section(shape)
    return checked


def order_of(fitting: Fitting, values: Values, settings: Settings, depsgraph: bpy.types.Depsgraph) -> Order:
    sizes = {size.name: values[size.name] for size in fitting.sizes}
    return sized_order(fitting, sections_of(fitting, values, depsgraph), sizes, settings)


def sections_of(fitting: Fitting, values: Values, depsgraph: bpy.types.Depsgraph) -> list[Section | None]:
    return [_section(port.name, values, depsgraph) for port in fitting.ports]


def _section(port: str, values: Values, depsgraph: bpy.types.Depsgraph) -> Section | None:
    shape = shape_of(values, port)
    if shape.kind != OBJECT:
        return None if shape.kind == SAME else shape_section(shape)
    obj: Any = values.get(f"{port}_object")
    if not obj:
        raise SheetDevError(f"No object is picked for {port.title()}. Pick one under Sizes, or choose a shape.")
    section, *others = loops_of(obj, depsgraph, "an opening")
    if others:
        raise SheetDevError(f"'{obj.name}' has {1 + len(others)} loops. Pick an object that has one.")
    return section.transformed(np.linalg.inv(rigid_part(world_matrix(obj, depsgraph))))


def _scale_of(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> float:
    matrix = scene_matrix(part, depsgraph)[:3, :3]
    scale = float(np.cbrt(np.linalg.det(matrix)))
    if not scale > 0 or np.abs(matrix.T @ matrix / scale**2 - np.eye(3)).max() > 1e-5:
        raise SheetDevError(f"'{part.name}' is stretched or mirrored. Clear its scale, and change its sizes.")
    return float(f"{scale:.6g}")
