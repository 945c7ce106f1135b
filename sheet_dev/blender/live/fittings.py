"""Elbows, branches and the like. Each stores its sizes, and is made in its object's local space."""

import json

import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...errors import SheetDevError
from ...fittings.catalog import FITTINGS
from ...fittings.declaration import OBJECT, SAME, SHAPE_FORMS, Fitting, Values, shape_of
from ...geometry.space import Floats, affine, remove_scale
from ...options.settings import Settings
from ...pipeline.order import Order, order_from_sizes
from ...sections.section import Section
from ..common import mm_per_unit
from ..scene.applied import set_basis_alone
from ..scene.placement import parent_matrix, scene_matrix, world_matrix
from ..scene.sources import read_loops
from ..stored.store import part_data, scene_of
from .added import make_shape_section

_EVEN_SCALE = 1e-5
"""How far the axes of a float32 matrix may be from square and from one length, as a fraction, if it scales evenly."""


def fitting_of(part: Object) -> Fitting | None:
    """Return the fitting that a part is. A transition is none."""
    return FITTINGS.get(part_data(part).fitting)


def frame_of(part: Object, depsgraph: Depsgraph) -> Floats:
    """Return the 4 x 4 matrix from where the pipeline makes a part to the world, both in mm."""
    return remove_scale(world_matrix(part, depsgraph) @ _local_frame(part)) if fitting_of(part) else np.eye(4)


def absorb_transform(part: Object, applied: Floats) -> None:
    """Follow a 4 x 4 matrix that was applied to a fitting's mesh. Its even scale goes into the sizes."""
    stored, scale = part_data(part), float(np.cbrt(np.linalg.det(applied)))
    lengths = {size.name for size in FITTINGS[stored.fitting].panel_sizes if size.kind == "length"}
    sizes = json.loads(stored.fitting_sizes)
    stored.fitting_sizes = json.dumps(sizes | {name: sizes[name] * scale for name in lengths})
    stored.fitting_frame = remove_scale(applied @ _local_frame(part)).ravel().tolist()


def read_sizes(part: Object, depsgraph: Depsgraph) -> Values:
    """Return a fitting's sizes in mm and degrees, with its object's scale. Refuse one that is stretched or mirrored."""
    stored = part_data(part)
    fitting, kept = FITTINGS[stored.fitting], json.loads(stored.fitting_sizes)
    scale = _even_scale_of(part, depsgraph) * mm_per_unit(scene_of(depsgraph))
    sizes = {
        size.name: float(f"{kept[size.name] * scale:.9g}") if size.kind == "length" else kept[size.name]
        for size in fitting.panel_sizes
    }
    return sizes | {f"{port.name}_object": getattr(stored.sizes, f"{port.name}_object") for port in fitting.ports}


def store_sizes(part: Object, values: Values, scene: Scene) -> None:
    """Store all of a fitting's sizes, which are given in mm and degrees, and the objects picked as its sections."""
    stored, scale = part_data(part), mm_per_unit(scene)
    sizes = FITTINGS[stored.fitting].panel_sizes
    stored.fitting_sizes = json.dumps(
        {size.name: values[size.name] / scale if size.kind == "length" else values[size.name] for size in sizes}
    )
    for name, value in values.items():
        if name.endswith("_object"):
            setattr(stored.sizes, name, value)


def resize(part: Object, changes: Values, depsgraph: Depsgraph) -> None:
    """Give a fitting some new sizes, and move its object's scale into them. Nothing changes if a size is refused."""
    stored = part_data(part)
    values = check_sizes(FITTINGS[stored.fitting], {**read_sizes(part, depsgraph), **changes})
    if (scale := _even_scale_of(part, depsgraph)) != 1:
        basis = np.linalg.inv(parent_matrix(part, depsgraph)) @ remove_scale(scene_matrix(part, depsgraph))
        set_basis_alone(part, basis)
        stored.fitting_frame = remove_scale(affine(scale) @ _local_frame(part)).ravel().tolist()
    store_sizes(part, values, scene_of(depsgraph))


def check_sizes(fitting: Fitting, values: Values) -> Values:
    """Return a fitting's sizes parsed. Refuse one that is out of range, or a section that cannot be drawn."""
    checked = {**values, **{size.name: size.parse(values[size.name], 1.0) for size in fitting.panel_sizes}}
    for shape in (shape_of(checked, port.name) for port in fitting.ports):
        if shape.kind in SHAPE_FORMS:
            make_shape_section(shape)
    return checked


def make_order(fitting: Fitting, values: Values, settings: Settings, depsgraph: Depsgraph) -> Order:
    """Return the order for a fitting of these sizes, in mm and degrees."""
    sizes = {size.name: values[size.name] for size in fitting.sizes}
    return order_from_sizes(fitting, sections_of(fitting, values, depsgraph), sizes, settings)


def sections_of(fitting: Fitting, values: Values, depsgraph: Depsgraph) -> list[Section | None]:
    """Return the section of each of a fitting's openings, in XY and in mm. One that is left out is None.

    Refuse an opening that takes its shape from an object, unless one is picked and has just one loop.
    """
    return [_read_section(port.name, values, depsgraph) for port in fitting.ports]


def _read_section(port: str, values: Values, depsgraph: Depsgraph) -> Section | None:
    shape = shape_of(values, port)
    if shape.kind != OBJECT:
        return None if shape.kind == SAME else make_shape_section(shape)
    obj = values.get(f"{port}_object")
    if not obj:
        raise SheetDevError(f"No object is picked for {port.title()}. Pick one under Sizes, or choose a shape.")
    section, *others = read_loops(obj, depsgraph, "an opening")
    if others:
        raise SheetDevError(f"'{obj.name}' has {1 + len(others)} loops. Pick an object that has one.")
    return section.transformed(np.linalg.inv(remove_scale(world_matrix(obj, depsgraph))))


def _local_frame(part: Object) -> Floats:
    return np.array(part_data(part).fitting_frame[:]).reshape(4, 4)


def _even_scale_of(part: Object, depsgraph: Depsgraph) -> float:
    matrix = scene_matrix(part, depsgraph)[:3, :3]
    scale = float(np.cbrt(np.linalg.det(matrix)))
    if not scale > 0 or np.abs(matrix.T @ matrix / scale**2 - np.eye(3)).max() > _EVEN_SCALE:
        raise SheetDevError(f"'{part.name}' is stretched or mirrored. Clear its scale, and change its sizes.")
    return float(f"{scale:.6g}")
