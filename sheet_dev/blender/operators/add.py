"""Starting from nothing: standard sections, and whole transitions."""

from typing import Any

import bpy
from bpy import props
from mathutils import Vector

from ...errors import SheetDevError
from ..common import Operator, mm_per_unit, select_only, tidy, to_object_mode, with_properties
from ..stored.option_properties import STORED_OPTIONS, read_options
from ..stored.properties import TRANSITIONS
from .develop import make_part

SHAPES = [
    ("round", "Round", "A circle", "MESH_CIRCLE", 0),
    ("rect", "Rectangle", "With sharp or rounded corners", "MESH_PLANE", 1),
    ("oval", "Flat Oval", "Two half circles joined by straight sides", "META_CAPSULE", 2),
    ("ellipse", "Ellipse", "An ellipse", "META_ELLIPSOID", 3),
    ("polygon", "Polygon", "A regular polygon, by its diameter over the corners", "SEQ_CHROMA_SCOPE", 4),
    ("point", "Point", "The apex of a cone or pyramid", "DOT", 5),
]
_FORMS = {
    "round": "round:{width}",
    "rect": "rect:{width}x{depth}r{radius}",
    "oval": "oval:{width}x{depth}",
    "ellipse": "ellipse:{width}x{depth}",
    "polygon": "polygon:{sides}x{width}",
    "point": "point",
}
_SECTION_MM = {"width": 400, "depth": 300}
# Each transition's two shapes, and its starting sizes in mm.
_TRANSITIONS = {
    "SQUARE_TO_ROUND": ("rect", "round", (400, 400), (250, 250), (0, 0)),
    "CONE": ("round", "round", (400, 400), (250, 250), (0, 0)),
    "OFFSET_CONE": ("round", "round", (400, 400), (250, 250), (75, 0)),
    "OVAL_TO_ROUND": ("oval", "round", (500, 200), (250, 250), (0, 0)),
    "HOPPER": ("rect", "rect", (150, 150), (600, 450), (0, 0)),
}
_HEIGHT_MM = 300


def _length(name: str, description: str, size: int = 1) -> Any:
    shared: dict[str, Any] = {"name": name, "description": description, "unit": "LENGTH", "precision": 4, "step": 1}
    shared["options"] = {"SKIP_SAVE"}
    return (
        props.FloatVectorProperty(size=size, **shared)
        if size > 1
        else props.FloatProperty(subtype="DISTANCE", **shared)
    )


def _start_at(operator: Any, context: Any, sizes_mm: dict[str, Any]) -> None:
    """Defaults in mm, whatever the scene's unit scale."""
    scale = mm_per_unit(context.scene)
    for name, size in sizes_mm.items():
        if not operator.properties.is_property_set(name):
            setattr(operator, name, [x / scale for x in size] if isinstance(size, tuple) else size / scale)


def _shape(context: Any, kind: str, width: float, depth: float, radius: float = 0.0, sides: int = 0) -> Any:
    from ...sections.shapes import parse_shape

    width, depth, radius = (tidy(tidy(size) * mm_per_unit(context.scene)) for size in (width, depth, radius))
    return parse_shape(_FORMS[kind].format(width=width, depth=depth, radius=radius, sides=sides), 1.0)


def add_section(context: Any, section: Any, name: str, location: Any = (0, 0, 0)) -> Any:
    from ..scene.splines import curve_of

    to_object_mode(context)
    scale = mm_per_unit(context.scene)
    obj = bpy.data.objects.new(name, None if section.is_point else curve_of(section, name, scale))
    obj.location = Vector(location) + Vector(section.points[0] / scale * section.is_point)
    obj.empty_display_size = 50 / scale
    context.collection.objects.link(obj)
    select_only(context, obj)
    return obj


@with_properties(
    shape=props.EnumProperty(name="Shape", description="The kind of outline", items=SHAPES),
    width=_length("Width", "Along X, or the diameter"),
    depth=_length("Depth", "Along Y"),
    radius=_length("Corner Radius", "0 for sharp corners"),
    sides=props.IntProperty(name="Sides", description="Number of sides", default=6, soft_min=3, soft_max=32),
    location=_length("Location", "Of its center. Unset: the 3D cursor", 3),
    rotation=props.FloatVectorProperty(
        name="Rotation", description="Of the object", subtype="EULER", options={"SKIP_SAVE"}
    ),
)
class SHEET_DEV_OT_add_section(Operator):
    """Add a standard opening by its sizes, with true arcs"""

    bl_idname, bl_label = "sheet_dev.add_section", "Add Sheet Section"

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split = True
        sizes = [name for name in ("width", "depth", "radius", "sides") if f"{{{name}}}" in _FORMS[self.shape]]
        for name in ("shape", *sizes, "location", "rotation"):
            self.layout.column().prop(self, name)

    def run(self: Any, context: Any) -> None:
        _start_at(self, context, _SECTION_MM)
        if not self.properties.is_property_set("location"):
            self.location = context.scene.cursor.location
        section = _shape(context, self.shape, self.width, self.depth, self.radius, self.sides)
        title = next(title for key, title, *_ in SHAPES if key == self.shape)
        add_section(context, section, title, self.location).rotation_euler = self.rotation


@with_properties(
    kind=props.EnumProperty(name="Kind", description="The two shapes to join", items=TRANSITIONS, options={"HIDDEN"}),
    bottom=_length("Bottom", "Width and depth of the lower section; a circle takes the first", 2),
    top=_length("Top", "Width and depth of the upper section; a circle takes the first", 2),
    height=_length("Height", "Between the sections"),
    offset=_length("Offset", "Sideways shift of the upper section", 2),
)
class SHEET_DEV_OT_add_transition(Operator):
    """Add two sections at the 3D cursor, and the part that joins them"""

    bl_idname, bl_label = "sheet_dev.add_transition", "Add Transition"

    def invoke(self, context: Any, event: Any) -> Any:
        outcome = self.execute(context)
        view = getattr(context.space_data, "region_3d", None)
        if view and outcome == {"FINISHED"}:  # A duct is a speck in Blender's opening view.
            part = context.view_layer.objects.active
            context.view_layer.update()
            corners = [obj.matrix_world @ Vector(c) for obj in (part, part.sheet_dev.flat) for c in obj.bound_box]
            view.view_location = sum(corners, Vector()) / len(corners)
            view.view_distance = 2.6 * max((corner - view.view_location).length for corner in corners)
        return outcome

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split = True
        for name, shape in zip(("bottom", "top"), _TRANSITIONS[self.kind], strict=False):
            self.layout.column().prop(self, name, index=0 if shape == "round" else -1)
        self.layout.prop(self, "height")
        self.layout.column().prop(self, "offset")

    def run(self: Any, context: Any) -> None:
        from ..scene.sources import Source

        lower, upper, bottom, top, offset = _TRANSITIONS[self.kind]
        _start_at(self, context, {"bottom": bottom, "top": top, "offset": offset, "height": _HEIGHT_MM})
        shapes = _shape(context, lower, *self.bottom), _shape(context, upper, *self.top)
        cursor = context.scene.cursor.location
        before = context.view_layer.objects.active, *context.selected_objects
        ends = (
            add_section(context, shapes[0], "Bottom", cursor),
            add_section(context, shapes[1], "Top", cursor + Vector((*self.offset, self.height))),
        )
        values = read_options(context.scene.sheet_dev.settings, STORED_OPTIONS, mm_per_unit(context.scene))
        try:
            make_part(self, context, [Source(obj) for obj in ends], values)
        except SheetDevError:
            bpy.data.batch_remove([*ends, *(obj.data for obj in ends)])
            for obj in before[1:]:
                obj.select_set(True)
            context.view_layer.objects.active = before[0]
            raise


CLASSES = (SHEET_DEV_OT_add_section, SHEET_DEV_OT_add_transition)
