"""Add Fitting. Its properties follow from the fittings' declarations."""

import math
from collections.abc import Mapping
from dataclasses import replace

import bpy
from bpy import props
from bpy.types import Context

from ...errors import SheetDevError
from ...fittings.catalog import FITTINGS
from ...fittings.declaration import OBJECT, SAME, Fitting, Port, Shape, Values, shape_values
from ...options.option import Option
from ...options.units import MM_PER
from ..common import mm_per_unit, required, tidy, with_properties
from ..live import updates
from ..stored.option_properties import LOFT_OPTIONS, declare_options, fill_unset, read_options
from ..stored.size_properties import shared_sizes
from ..stored.store import scene_data, scene_of
from .add import AddingOperator, length_property
from .develop import new_part_properties

_KINDS = [(name, fitting.title, fitting.help, k) for k, (name, fitting) in enumerate(FITTINGS.items())]
_SIZES = shared_sizes({fitting.title: fitting.sizes for fitting in FITTINGS.values()})
_PORTS = {port.name: port for fitting in FITTINGS.values() for port in fitting.ports}


def _size_property(size: Option) -> object:
    if size.kind == "length":
        return length_property(size.title, size.help)
    if size.kind == "integer":
        return props.IntProperty(
            name=size.title,
            description=size.help,
            soft_min=int(size.low),
            soft_max=int(size.high),
            options={"SKIP_SAVE"},
        )
    return props.FloatProperty(
        name=size.title,
        description=size.help,
        subtype="ANGLE",
        soft_min=0,
        soft_max=math.pi,
        step=100,
        options={"SKIP_SAVE"},
    )


def _port_property(port: Port) -> object:
    description = f"{port.help.rstrip('.')}. Type a shape such as round:300 or rect:16x12in, or the name of an object"
    return props.StringProperty(name=port.name.title(), description=description, options={"SKIP_SAVE"})


def _scale_of(size: Option, context: Context) -> float:
    """Return the factor from a property's scene units or radians to a fitting's mm or degrees."""
    return {"length": mm_per_unit(context.scene), "angle": math.degrees(1)}.get(size.kind, 1)


def _starting_text(port: Port, stretch: float) -> str:
    """Return a new fitting's section as it would be typed. Sizes that are stretched are written in inches."""
    shape, unit = port.start, "mm" if stretch == 1 else "in"
    lengths = (shape.width, shape.depth) if shape.uses("depth") else (shape.width,)
    sizes = "x".join(f"{length * stretch / MM_PER[unit]:g}" for length in lengths)
    return f"{shape.kind}:{sizes}{unit}"


def _parse_port(port: Port, text: str, units: str) -> Values:
    """Turn what was typed for a section into the sizes that the sidebar shows for it, in mm."""
    from ...sections.shapes import is_shape, parse_kind_and_sizes, parse_shape

    if not text.strip() and port.is_optional:
        return shape_values(replace(port.start, kind=SAME), port.name)
    if not is_shape(text) and text in bpy.data.objects:
        return shape_values(replace(port.start, kind=OBJECT), port.name) | {f"{port.name}_object": text}
    if not is_shape(text) or parse_shape(text, MM_PER[units]).is_point:
        raise SheetDevError(
            f"{port.name.title()} cannot be {text!r}. Give a shape such as round:300, or the name of an object. "
            "Import Section makes one from a file.",
            option=port.name,
        )
    kind, sizes = parse_kind_and_sizes(text, MM_PER[units])
    assert sizes
    if kind == "polygon":
        return shape_values(Shape(kind, sizes[1], sizes[1], sides=int(sizes[0])), port.name)
    depth = sizes[1] if len(sizes) > 1 else sizes[0]
    radius = sizes[2] if len(sizes) > 2 else 0.0
    return shape_values(Shape(kind, sizes[0], depth, radius), port.name)


def _look_up_objects(values: Mapping[str, object]) -> dict[str, object]:
    """Return sizes with objects in place of their names. Only a name survives the undo that comes before a redo."""
    found = dict(values)
    for key, name in values.items():
        if key.endswith("_object") and name and isinstance(name, str):
            found[key] = bpy.data.objects.get(name)
    return found


@with_properties(
    kind=props.EnumProperty(name="Kind", description="The fitting to add", items=_KINDS, options={"HIDDEN"}),
    **{name: _port_property(port) for name, port in _PORTS.items()},
    **{size.name: _size_property(size) for size in _SIZES},
    **declare_options(LOFT_OPTIONS),
    location=length_property(
        "Location", "Where the first opening goes, or the middle of a branch's main. The default is the 3D cursor", 3
    ),
    **new_part_properties(),
)
class SHEET_DEV_OT_add_fitting(AddingOperator):
    """Add an elbow, an offset, a branch or breeches, and lay it flat. Change its sizes afterwards under Sizes"""

    bl_idname, bl_label = "sheet_dev.add_fitting", "Add Fitting"
    clearance_mm = 700.0
    kind: str
    units: str

    def draw(self, context: Context) -> None:
        layout = required(self.layout)
        layout.use_property_split = True
        for name in FITTINGS[self.kind].names:
            layout.prop(self, name)

    def fill_sizes(self, context: Context, stretch: float) -> None:
        fitting = FITTINGS[self.kind]
        has_given_sections = any(self.is_given(port.name) for port in fitting.ports)
        for port in fitting.ports:
            if not self.is_given(port.name) and not port.is_optional:
                setattr(self, port.name, _starting_text(port, stretch))
        usual = self._usual_sizes(fitting, context) if has_given_sections else {}
        for size in fitting.sizes:
            if not self.is_given(size.name):
                value = usual.get(size.name, size.default * stretch if size.kind == "length" else size.default)
                setattr(self, size.name, value if size.kind == "integer" else value / _scale_of(size, context))

    def run(self, context: Context) -> None:
        from ..live import parts

        fitting, scale = FITTINGS[self.kind], mm_per_unit(context.scene)
        settings = scene_data(scene_of(context)).settings
        for name in (*_PORTS, *(size.name for size in _SIZES)):
            if name not in fitting.names and self.is_given(name):
                raise SheetDevError(
                    f"The fitting {fitting.command} has no {name}. It has {', '.join(fitting.names)}.", option=name
                )
        self.fill_metal(context)
        fill_unset(self, LOFT_OPTIONS, settings, scale)
        self.fill_sizes(context, 1.0)
        self.fill_location(context)
        asked = self._sections(fitting) | self._sizes(fitting, context) | read_options(self, LOFT_OPTIONS, scale)
        kept = self.edits_to_keep(context, asked)
        values = asked | {"keeps_units": settings.keeps_units} | kept
        with updates.paused():
            part = parts.create_fitting(context, fitting, _look_up_objects(values), values, self.location)
            self.present(context, part, asked, kept)

    def _sections(self, fitting: Fitting) -> dict[str, object]:
        """Return the kinds and sizes of the fitting's sections, in mm."""
        values: dict[str, object] = {}
        for port in fitting.ports:
            values.update(_parse_port(port, getattr(self, port.name), self.units))
        return values

    def _sizes(self, fitting: Fitting, context: Context) -> dict[str, float]:
        """Return the sizes that are set, in mm and degrees. Six figures are all that a scaled float32 keeps."""
        given = (size for size in fitting.sizes if self.is_given(size.name))
        return {size.name: float(f"{tidy(getattr(self, size.name)) * _scale_of(size, context):.6g}") for size in given}

    def _usual_sizes(self, fitting: Fitting, context: Context) -> Values:
        """Return sizes that suit the sections, as the command line does for those that are left out."""
        from ...pipeline.order import usual_sizes
        from ..live.fittings import sections_of

        sections = sections_of(fitting, _look_up_objects(self._sections(fitting)), context.evaluated_depsgraph_get())
        return usual_sizes(fitting, sections, self._sizes(fitting, context))


CLASSES = (SHEET_DEV_OT_add_fitting,)
