"""Add Fitting. Its properties follow from the fittings' declarations."""

import math
from dataclasses import replace
from typing import Any

import bpy
from bpy import props

from ...errors import SheetDevError
from ...fittings.catalog import FITTINGS
from ...fittings.declaration import OBJECT, SAME, Fitting, Port, Shape, shape_values
from ...options.option import Option
from ...options.units import MM_PER
from ..common import mm_per_unit, tidy, with_properties
from ..live import updates
from ..stored.option_properties import STORED_OPTIONS, fill_unset, properties_for, read_options
from ..stored.size_properties import shared_sizes
from .add import AddingOperator, length_property
from .develop import fill_metal, from_button, kept_edits, present, run_number

_KINDS = [(name, fitting.title, fitting.help, k) for k, (name, fitting) in enumerate(FITTINGS.items())]
_SIZES = shared_sizes({fitting.title: fitting.sizes for fitting in FITTINGS.values()})
_PORTS = {port.name: port for fitting in FITTINGS.values() for port in fitting.ports}


def _size_property(size: Option) -> Any:
    if size.kind == "length":
        return length_property(size.title, size.help)
    shared: dict[str, Any] = {"name": size.title, "description": size.help, "options": {"SKIP_SAVE"}}
    if size.kind == "integer":
        return props.IntProperty(soft_min=int(size.low), soft_max=int(size.high), **shared)
    return props.FloatProperty(subtype="ANGLE", soft_min=0, soft_max=math.pi, step=100, **shared)


def _port_property(port: Port) -> Any:
    description = f"{port.help}: a shape such as round:300 or rect:16x12in, or an object's name"
    return props.StringProperty(name=port.name.title(), description=description, options={"SKIP_SAVE"})


def _per_unit(size: Option, context: Any) -> float:
    return {"length": mm_per_unit(context.scene), "angle": math.degrees(1)}.get(size.kind, 1)


def _port_values(port: Port, text: str, units: str) -> dict[str, Any]:
    from ...sections.shapes import is_shape, kind_and_sizes, parse_shape

    if not text.strip() and port.is_optional:
        return shape_values(replace(port.start, kind=SAME), port.name)
    if not is_shape(text) and text in bpy.data.objects:
        return shape_values(replace(port.start, kind=OBJECT), port.name) | {f"{port.name}_object": text}
    if not is_shape(text) or parse_shape(text, MM_PER[units]).is_point:
        raise SheetDevError(
            f"{port.name.title()} cannot be {text!r}. Give a shape such as round:300, or the name of an object. "
            "Import Section makes one from a file."
        )
    kind, sizes = kind_and_sizes(text, MM_PER[units])
    assert sizes
    sides, sizes = (int(sizes[0]), sizes[1:]) if kind == "polygon" else (6, sizes)
    return shape_values(Shape(kind, sizes[0], sizes[:2][-1], sum(sizes[2:]), sides), port.name)


@with_properties(
    kind=props.EnumProperty(name="Kind", description="The fitting", items=_KINDS, options={"HIDDEN"}),
    **{name: _port_property(port) for name, port in _PORTS.items()},
    **{size.name: _size_property(size) for size in _SIZES},
    **properties_for(STORED_OPTIONS),
    location=length_property("Location", "Of its first opening, or its main's middle. Unset: the 3D cursor", 3),
    run_number=run_number(),
    from_button=from_button(),
)
class SHEET_DEV_OT_add_fitting(AddingOperator):
    """Add an elbow, an offset, a branch or breeches at the 3D cursor"""

    bl_idname, bl_label = "sheet_dev.add_fitting", "Add Fitting"
    room_mm = 700.0
    kind: str

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split = True
        for name in FITTINGS[self.kind].names:
            self.layout.prop(self, name)

    def start(self: Any, context: Any, stretch: float) -> None:
        fitting, is_given = FITTINGS[self.kind], self.properties.is_property_set
        has_own_sections = any(is_given(port.name) for port in fitting.ports)
        for port in (port for port in fitting.ports if not is_given(port.name) and not port.is_optional):
            unit = "mm" if stretch == 1 else "in"
            sizes = (f"{size * stretch / MM_PER[unit]:g}" for size in (port.start.width, port.start.depth))
            setattr(self, port.name, f"{port.start.kind}:{'x'.join(list(sizes)[: 1 + port.start.uses('depth')])}{unit}")
        usual = self._usual(fitting, context) if has_own_sections else {}
        for size in (size for size in fitting.sizes if not is_given(size.name)):
            value = usual.get(size.name, size.default * (stretch if size.kind == "length" else 1))
            setattr(self, size.name, value if size.kind == "integer" else value / _per_unit(size, context))

    def run(self: Any, context: Any) -> None:
        from ..live import parts

        fitting, scale, settings = FITTINGS[self.kind], mm_per_unit(context.scene), context.scene.sheet_dev.settings
        for name in (*_PORTS, *(size.name for size in _SIZES)):
            if name not in fitting.names and self.properties.is_property_set(name):
                raise SheetDevError(f"The fitting {fitting.command} has no {name}. It has {', '.join(fitting.names)}.")
        fill_metal(self, context)
        fill_unset(self, STORED_OPTIONS, settings, scale)
        self.start(context, 1.0)
        if not self.properties.is_property_set("location"):
            self.location = context.scene.cursor.location
        asked = self._ports(fitting) | self._sizes(fitting, context) | read_options(self, STORED_OPTIONS, scale)
        kept = kept_edits(self, context, asked)
        values = asked | {"keeps_units": settings.keeps_units} | kept
        with updates.paused():
            part = parts.create_fitting(context, fitting, _with_objects(values), values, self.location)
            present(self, context, part, asked, kept)

    def _ports(self: Any, fitting: Fitting) -> dict[str, Any]:
        each = (_port_values(port, getattr(self, port.name), self.units) for port in fitting.ports)
        return {name: value for values in each for name, value in values.items()}

    def _sizes(self: Any, fitting: Fitting, context: Any) -> dict[str, Any]:
        """Those that are set, in mm and degrees."""
        given = (size for size in fitting.sizes if self.properties.is_property_set(size.name))
        return {size.name: float(f"{tidy(getattr(self, size.name)) * _per_unit(size, context):.6g}") for size in given}

    def _usual(self: Any, fitting: Fitting, context: Any) -> Any:
        """As on the command line, sizes that are left out suit the sections."""
        from ...pipeline.order import usual_sizes
        from ..live.fittings import sections_of

        sections = sections_of(fitting, _with_objects(self._ports(fitting)), context.evaluated_depsgraph_get())
        return usual_sizes(fitting, sections, self._sizes(fitting, context))


def _with_objects(values: dict[str, Any]) -> dict[str, Any]:
    return {name: v and bpy.data.objects.get(v) if name.endswith("_object") else v for name, v in values.items()}


CLASSES = (SHEET_DEV_OT_add_fitting,)
