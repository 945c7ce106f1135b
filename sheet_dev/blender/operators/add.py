"""Starting from nothing: standard sections, and whole transitions."""

from typing import Any

import bpy
from bpy import props
from mathutils import Vector

from ...errors import SheetDevError
from ...fittings.declaration import SHAPE_FORMS, Shape
from ...fittings.transition import TRANSITION_SIZES, placed_shapes
from ..common import Operator, curve_of, mm_per_unit, select_only, tidy, to_object_mode, with_properties
from ..live import updates
from ..panels import view
from ..stored import last_metal, store
from ..stored.option_properties import STORED_OPTIONS, read_options
from ..stored.properties import TRANSITIONS
from .develop import from_button, kept_edits, present, run_number

SHAPES = [
    ("round", "Round", "A circle", "MESH_CIRCLE", 0),
    ("rect", "Rectangle", "With sharp or rounded corners", "MESH_PLANE", 1),
    ("oval", "Flat Oval", "Two half circles joined by straight sides", "META_CAPSULE", 2),
    ("ellipse", "Ellipse", "An ellipse", "META_ELLIPSOID", 3),
    ("polygon", "Polygon", "A regular polygon, by its diameter over the corners", "SEQ_CHROMA_SCOPE", 4),
    ("point", "Point", "The apex of a cone or pyramid", "DOT", 5),
]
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
_ROUND_INCHES = 25.4 / 25
"""The starting sizes are all multiples of 25 mm, which this makes whole inches."""
_LENGTHS = ("bottom_width", "bottom_depth", "top_width", "top_depth", "height")


def length_property(name: str, description: str, size: int = 1) -> Any:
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


def _mm(context: Any, *lengths: float) -> list[float]:
    return [tidy(tidy(length) * mm_per_unit(context.scene)) for length in lengths]


def add_section(context: Any, section: Any, name: str, location: Any = (0, 0, 0)) -> Any:
    from ..scene.splines import draw_section

    to_object_mode(context)
    scale = mm_per_unit(context.scene)
    obj = bpy.data.objects.new(name, None if section.is_point else bpy.data.curves.new(name, "CURVE"))
    if obj.data:
        draw_section(curve_of(obj), section, scale)
    obj.location = Vector(location) + Vector(section.points[0] / scale * section.is_point)
    obj.empty_display_size = 50 / scale
    store.active_collection(context).objects.link(obj)
    select_only(context, obj)
    return obj


def _add_transition(operator: Any, context: Any, asked: dict[str, Any]) -> None:
    """Sizes that were not asked for take their defaults. A redo keeps those that were typed in the sidebar."""
    import numpy as np

    from ..live import added, parts
    from ..scene.sources import Source

    scene, kept = context.scene, kept_edits(operator, context, asked)
    sizes = {size.name: size.default for size in TRANSITION_SIZES} | asked
    sizes |= {name: value for name, value in kept.items() if name in sizes}
    settings = scene.sheet_dev.settings
    values = read_options(settings, STORED_OPTIONS, mm_per_unit(scene)) | {"keeps_units": settings.keeps_units}
    if operator.from_button:
        values |= last_metal.for_new_part(context)
    values |= kept
    with updates.paused():
        sections = added.new_sections(placed_shapes(sizes), np.array(operator.location), scene)
        home = store.new_home(context)
        for section in sections:
            home.objects.link(section)
        try:
            part = parts.create(context, [Source(obj) for obj in sections], values, (), home)
        except SheetDevError:
            made: list[Any] = [*sections, *(obj.data for obj in sections), home]
            bpy.data.batch_remove(made)
            raise
        present(operator, context, part, asked, kept)


class AddingOperator(Operator):
    """From a button, it adds its part in a clear place, in round sizes of the scene's system, and frames it."""

    room_mm = 400.0
    """Round a new part's origin, that should be clear of other objects."""

    def start(self, context: Any, stretch: float) -> None:
        """Give the sizes that were left out their starting values."""
        raise NotImplementedError

    def invoke(self: Any, context: Any, event: Any) -> Any:
        self.from_button = True
        if not self.properties.is_property_set("location"):
            self.location = view.clear_place(context, self.room_mm / mm_per_unit(context.scene))
        if context.scene.unit_settings.system == "IMPERIAL":
            self.start(context, _ROUND_INCHES)
        outcome = self.execute(context)
        if outcome == {"FINISHED"}:
            view.show_part(context, store.active_part(context))
        return outcome


@with_properties(
    shape=props.EnumProperty(name="Shape", description="The kind of outline", items=SHAPES),
    width=length_property("Width", "Along X, or the diameter"),
    depth=length_property("Depth", "Along Y"),
    radius=length_property("Corner Radius", "0 for sharp corners"),
    sides=props.IntProperty(name="Sides", description="Number of sides", default=6, soft_min=3, soft_max=32),
    location=length_property("Location", "Of its center. Unset: the 3D cursor", 3),
    rotation=props.FloatVectorProperty(
        name="Rotation", description="Of the object", subtype="EULER", options={"SKIP_SAVE"}
    ),
)
class SHEET_DEV_OT_add_section(Operator):
    """Add a standard opening by its sizes, with true arcs"""

    bl_idname, bl_label = "sheet_dev.add_section", "Add Sheet Section"

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split = True
        sizes = [name for name in ("width", "depth", "radius", "sides") if f"{{{name}}}" in SHAPE_FORMS[self.shape]]
        for name in ("shape", *sizes, "location", "rotation"):
            self.layout.column().prop(self, name)

    def run(self: Any, context: Any) -> None:
        from ..live.added import shape_section

        _start_at(self, context, _SECTION_MM)
        if not self.properties.is_property_set("location"):
            self.location = context.scene.cursor.location
        width, depth, radius = _mm(context, self.width, self.depth, self.radius)
        section = shape_section(Shape(self.shape, width, depth, radius, self.sides))
        title = next(title for key, title, *_ in SHAPES if key == self.shape)
        add_section(context, section, title, self.location).rotation_euler = self.rotation


@with_properties(
    kind=props.EnumProperty(name="Kind", description="The two shapes to join", items=TRANSITIONS, options={"HIDDEN"}),
    bottom=length_property("Bottom", "Width and depth of the lower section; a circle takes the first", 2),
    top=length_property("Top", "Width and depth of the upper section; a circle takes the first", 2),
    height=length_property("Height", "Between the sections"),
    offset=length_property("Offset", "Sideways shift of the upper section", 2),
    location=length_property("Location", "Of the lower section's center. Unset: the 3D cursor", 3),
    run_number=run_number(),
    from_button=from_button(),
)
class SHEET_DEV_OT_add_transition(AddingOperator):
    """Add two sections at the 3D cursor, and the part that joins them"""

    bl_idname, bl_label = "sheet_dev.add_transition", "Add Transition"

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split = True
        for name, shape in zip(("bottom", "top"), _TRANSITIONS[self.kind], strict=False):
            self.layout.column().prop(self, name, index=0 if shape == "round" else -1)
        self.layout.prop(self, "height")
        self.layout.column().prop(self, "offset")

    def start(self: Any, context: Any, stretch: float) -> None:
        bottom, top, offset = (tuple(x * stretch for x in pair) for pair in _TRANSITIONS[self.kind][2:])
        _start_at(self, context, {"bottom": bottom, "top": top, "offset": offset, "height": _HEIGHT_MM * stretch})

    def _asked_sizes(self: Any, context: Any) -> dict[str, Any]:
        lengths = _mm(context, *self.bottom, *self.top, self.height)
        sizes: dict[str, Any] = dict(zip(_LENGTHS, lengths, strict=True))
        lower, upper, *_ = _TRANSITIONS[self.kind]
        return sizes | {"offset": tuple(_mm(context, *self.offset)), "bottom_kind": lower, "top_kind": upper}

    def run(self: Any, context: Any) -> None:
        self.start(context, 1.0)
        if not self.properties.is_property_set("location"):
            self.location = context.scene.cursor.location
        _add_transition(self, context, self._asked_sizes(context))


CLASSES = (SHEET_DEV_OT_add_section, SHEET_DEV_OT_add_transition)
