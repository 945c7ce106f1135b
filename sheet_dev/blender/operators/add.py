"""Adding standard sections, and whole transitions, from their sizes."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import bpy
from bpy import props
from bpy.types import Context, Event, Object
from mathutils import Vector

from ...errors import SheetDevError
from ...fittings.declaration import SHAPE_FORMS, Shape
from ...fittings.transition import TRANSITION_SIZES, placed_shapes
from ..common import Operator, Outcome, mm_per_unit, required, select_only, tidy, to_object_mode, with_properties
from ..live import updates
from ..panels import view
from ..stored import last_metal, store
from ..stored.option_properties import LOFT_OPTIONS, read_options
from ..stored.properties import TRANSITIONS
from ..stored.schema import Numbers
from ..stored.store import scene_data, scene_of
from .develop import NewPartOperator, new_part_properties

if TYPE_CHECKING:
    from ...sections.section import Section

SHAPES = [
    ("round", "Round", "A circle", "MESH_CIRCLE", 0),
    ("rect", "Rectangle", "A rectangle, with sharp or rounded corners", "MESH_PLANE", 1),
    ("oval", "Flat Oval", "Two half circles joined by straight sides", "META_CAPSULE", 2),
    ("ellipse", "Ellipse", "An ellipse", "META_ELLIPSOID", 3),
    ("polygon", "Polygon", "A regular polygon. Its diameter is measured over the corners", "SEQ_CHROMA_SCOPE", 4),
    ("point", "Point", "The apex of a cone or pyramid", "DOT", 5),
]


class _Start(NamedTuple):
    """A kind of transition: its two shapes, and the sizes in mm that a new one has."""

    bottom_kind: str
    top_kind: str
    bottom: tuple[float, float]
    top: tuple[float, float]
    offset: tuple[float, float] = (0, 0)
    height: float = 300


_STARTS = {
    "SQUARE_TO_ROUND": _Start("rect", "round", (400, 400), (250, 250)),
    "CONE": _Start("round", "round", (400, 400), (250, 250)),
    "OFFSET_CONE": _Start("round", "round", (400, 400), (250, 250), offset=(75, 0)),
    "OVAL_TO_ROUND": _Start("oval", "round", (500, 200), (250, 250)),
    "HOPPER": _Start("rect", "rect", (150, 150), (600, 450)),
}
_SECTION_MM = {"width": 400, "depth": 300}
_APEX_DISPLAY_MM = 50
_ROUND_INCHES = 25.4 / 25
"""The starting sizes are all multiples of 25 mm, which this makes whole inches."""


def length_property(name: str, description: str, size: int = 1) -> object:
    """Return an operator's property for a length, or for `size` lengths. It does not recall its last value."""
    if size > 1:
        return props.FloatVectorProperty(
            name=name, description=description, size=size, unit="LENGTH", precision=4, step=1, options={"SKIP_SAVE"}
        )
    return props.FloatProperty(
        name=name,
        description=description,
        subtype="DISTANCE",
        unit="LENGTH",
        precision=4,
        step=1,
        options={"SKIP_SAVE"},
    )


def _fill_lengths(
    operator: Operator, context: Context, defaults_mm: Mapping[str, float | tuple[float, ...]], stretch: float = 1.0
) -> None:
    """Give lengths that were left out their defaults. A property's default could not follow the scene's unit scale."""
    scale = mm_per_unit(context.scene)
    for name, size in defaults_mm.items():
        if not operator.is_given(name):
            value = [x * stretch / scale for x in size] if isinstance(size, tuple) else size * stretch / scale
            setattr(operator, name, value)


def _to_mm(context: Context, *lengths: float) -> list[float]:
    return [tidy(tidy(length) * mm_per_unit(context.scene)) for length in lengths]


def add_section(context: Context, section: "Section", name: str, location: Sequence[float] = (0, 0, 0)) -> Object:
    """Add a section in mm as a curve, or an apex as an empty, and select it. `location` is in scene units."""
    from ..scene.splines import draw_section

    to_object_mode(context)
    scale = mm_per_unit(context.scene)
    if section.is_point:
        obj = bpy.data.objects.new(name, None)
        obj.location = Vector(location) + Vector(section.points[0] / scale)
    else:
        curve = bpy.data.curves.new(name, "CURVE")
        draw_section(curve, section, scale)
        obj = bpy.data.objects.new(name, curve)
        obj.location = Vector(location)
    obj.empty_display_size = _APEX_DISPLAY_MM / scale
    store.active_collection(context).objects.link(obj)
    select_only(context, obj)
    return obj


class AddingOperator(NewPartOperator):
    """An operator that adds a part from its sizes.

    From a button, the part goes in a clear place, has round sizes in the scene's units, and is brought into view.
    """

    location: Numbers
    clearance_mm = 400.0
    """How far from a new part's origin other objects should be."""

    def fill_sizes(self, context: Context, stretch: float) -> None:
        """Give the sizes that were left out their starting values, with lengths multiplied by `stretch`."""
        raise NotImplementedError

    def fill_location(self, context: Context) -> None:
        """Use the 3D cursor if no location was given."""
        if not self.is_given("location"):
            self.location = scene_of(context).cursor.location[:]

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.from_button = True
        if not self.is_given("location"):
            self.location = view.clear_place(context, self.clearance_mm / mm_per_unit(context.scene))[:]
        if scene_of(context).unit_settings.system == "IMPERIAL":
            self.fill_sizes(context, _ROUND_INCHES)
        outcome = self.execute(context)
        if outcome == {"FINISHED"}:
            view.show_part(context, store.find_active_part(context))
        return outcome


@with_properties(
    shape=props.EnumProperty(name="Shape", description="The shape of the opening", items=SHAPES),
    width=length_property("Width", "The size along X. For a circle or a polygon, the diameter"),
    depth=length_property("Depth", "The size along Y"),
    radius=length_property("Corner Radius", "Round the corners to this radius. Give 0 for sharp corners"),
    sides=props.IntProperty(
        name="Sides", description="How many sides the polygon has", default=6, soft_min=3, soft_max=32
    ),
    location=length_property("Location", "Where its center goes. The default is the 3D cursor", 3),
    rotation=props.FloatVectorProperty(
        name="Rotation", description="Turn the section about X, Y and Z", subtype="EULER", options={"SKIP_SAVE"}
    ),
)
class SHEET_DEV_OT_add_section(Operator):
    """Add a standard opening from its sizes. Its arcs are exact"""

    bl_idname, bl_label = "sheet_dev.add_section", "Add Sheet Section"
    shape: str
    width: float
    depth: float
    radius: float
    sides: int
    location: Numbers
    rotation: Numbers

    def draw(self, context: Context) -> None:
        layout = required(self.layout)
        layout.use_property_split = True
        sizes = [name for name in ("width", "depth", "radius", "sides") if f"{{{name}}}" in SHAPE_FORMS[self.shape]]
        for name in ("shape", *sizes, "location", "rotation"):
            layout.column().prop(self, name)

    def run(self, context: Context) -> None:
        from ..live.added import make_shape_section

        _fill_lengths(self, context, _SECTION_MM)
        if not self.is_given("location"):
            self.location = scene_of(context).cursor.location[:]
        width, depth, radius = _to_mm(context, self.width, self.depth, self.radius)
        section = make_shape_section(Shape(self.shape, width, depth, radius, self.sides))
        title = next(title for key, title, *_ in SHAPES if key == self.shape)
        add_section(context, section, title, self.location).rotation_euler = self.rotation


@with_properties(
    kind=props.EnumProperty(name="Kind", description="The two shapes to join", items=TRANSITIONS, options={"HIDDEN"}),
    bottom=length_property("Bottom", "The width and depth of the lower opening. For a circle, the diameter", 2),
    top=length_property("Top", "The width and depth of the upper opening. For a circle, the diameter", 2),
    height=length_property("Height", "The distance between the two openings"),
    offset=length_property("Offset", "Shift the upper opening sideways, along X and Y", 2),
    location=length_property("Location", "Where the center of the lower opening goes. The default is the 3D cursor", 3),
    **new_part_properties(),
)
class SHEET_DEV_OT_add_transition(AddingOperator):
    """Add a transition between two openings, and lay it flat. Change its sizes afterwards under Sizes"""

    bl_idname, bl_label = "sheet_dev.add_transition", "Add Transition"
    kind: str
    bottom: Numbers
    top: Numbers
    height: float
    offset: Numbers

    def draw(self, context: Context) -> None:
        layout, start = required(self.layout), _STARTS[self.kind]
        layout.use_property_split = True
        for name, shape in (("bottom", start.bottom_kind), ("top", start.top_kind)):
            layout.column().prop(self, name, index=0 if shape == "round" else -1)  # -1 shows both lengths.
        layout.prop(self, "height")
        layout.column().prop(self, "offset")

    def fill_sizes(self, context: Context, stretch: float) -> None:
        start = _STARTS[self.kind]
        defaults = {name: getattr(start, name) for name in ("bottom", "top", "offset", "height")}
        _fill_lengths(self, context, defaults, stretch)

    def run(self, context: Context) -> None:
        self.fill_sizes(context, 1.0)
        self.fill_location(context)
        asked = self._asked_sizes(context)
        kept = self.edits_to_keep(context, asked)
        sizes = {size.name: size.default for size in TRANSITION_SIZES} | asked
        sizes |= {name: value for name, value in kept.items() if name in sizes}
        settings = scene_data(scene_of(context)).settings
        options = read_options(settings, LOFT_OPTIONS, mm_per_unit(context.scene))
        options["keeps_units"] = settings.keeps_units
        if self.from_button:
            options |= last_metal.for_new_part(context)
        with updates.paused():
            self.present(context, self._create(context, sizes, options | kept), asked, kept)

    def _asked_sizes(self, context: Context) -> dict[str, object]:
        """Return the operator's sizes in mm, by the names that the sidebar has for them."""
        start, names = _STARTS[self.kind], ("bottom_width", "bottom_depth", "top_width", "top_depth", "height")
        return {
            **dict(zip(names, _to_mm(context, *self.bottom, *self.top, self.height), strict=True)),
            "offset": tuple(_to_mm(context, *self.offset)),
            "bottom_kind": start.bottom_kind,
            "top_kind": start.top_kind,
        }

    def _create(self, context: Context, sizes: dict[str, object], options: dict[str, object]) -> Object:
        """Make the two sections and their part, in a new collection. A refusal leaves nothing behind."""
        import numpy as np

        from ..live import added, parts
        from ..scene.sources import Source

        sections = added.new_sections(placed_shapes(sizes), np.array(self.location), scene_of(context))
        home = store.new_home(context)
        for section in sections:
            home.objects.link(section)
        try:
            return parts.create(context, [Source(obj) for obj in sections], options, (), home)
        except SheetDevError:
            bpy.data.batch_remove([*sections, *(obj.data for obj in sections if obj.data), home])
            raise


CLASSES = (SHEET_DEV_OT_add_section, SHEET_DEV_OT_add_transition)
