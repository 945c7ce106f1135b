"""The property groups that a .blend file stores, with their labels and tooltips.

schema.py says what each property holds. Saved files rely on the names, and on the numbers of the choices.
"""

from collections.abc import Callable

import bpy
from bpy import props

from ...fittings.catalog import FITTINGS
from ...options.nesting import NEST_OPTIONS
from ...options.settings import OPTIONS
from ..common import with_properties
from . import callbacks
from .option_properties import STORED_OPTIONS, declare_options
from .size_properties import ALL_SIZES, size_properties, text_properties
from .store import FORMAT

TRANSITIONS = [
    ("SQUARE_TO_ROUND", "Square to Round", "Join a square opening below to a round one above", 0),
    ("CONE", "Cone", "Join two round openings on one center line", 1),
    ("OFFSET_CONE", "Offset Cone", "Join two round openings, keeping one side straight", 2),
    ("OVAL_TO_ROUND", "Oval to Round", "Join a flat oval opening below to a round one above", 3),
    ("HOPPER", "Hopper", "Join a small square outlet below to a wide rectangle above", 4),
]


def _point() -> object:
    return props.FloatVectorProperty(size=3)


def _picker(name: str, description: str, update: Callable[..., None] = callbacks.changed) -> object:
    return props.PointerProperty(
        type=bpy.types.Object, name=name, description=description, update=update, poll=callbacks.may_be_picked
    )


_IDENTITY = [float(row == column) for row in range(4) for column in range(4)]
_PORTS = [f"{port.name}_object" for fitting in FITTINGS.values() for port in fitting.ports]
_HOLE = (
    "Pick a curve, a text or a mesh loop to cut as a hole. It is cut into the nearest wall, in the direction it faces"
)
_END = (
    "Pick what to trim the end of this part against. Another part trims it to that part's wall. "
    "An empty or a flat mesh trims it to a plane. A curve trims it to a pipe of that section"
)
_UNITS = [
    ("scene", "As Scene", "Use inches if the scene is imperial, and otherwise millimeters", 0),
    *(
        (units, units, "Show lengths and write files in this unit", k)
        for k, units in enumerate(OPTIONS["units"].choices, 1)
    ),
]


@with_properties(
    **declare_options(STORED_OPTIONS, is_stored=True),
    **text_properties(STORED_OPTIONS),
    mm_per_unit=props.FloatProperty(options={"HIDDEN"}),
    gauge=props.StringProperty(options={"HIDDEN"}),
    keeps_units=props.BoolProperty(options={"HIDDEN"}, update=callbacks.changed),
    units_choice=props.EnumProperty(
        name="Units",
        description="The unit of the lengths in this panel, and in the files that you export from it",
        items=_UNITS,
        options=set(),
        get=callbacks.get_units,
        set=callbacks.set_units,
    ),
)
class SHEET_DEV_PG_settings(bpy.types.PropertyGroup):
    """The options of a part, or those that a scene gives to new parts."""


@with_properties(
    **size_properties(ALL_SIZES),
    **text_properties(ALL_SIZES),
    **{
        name: _picker(
            "Object", "Pick a flat curve or mesh loop as the shape of this opening. It can be anywhere in the scene"
        )
        for name in _PORTS
    },
)
class SHEET_DEV_PG_sizes(bpy.types.PropertyGroup):
    """The fields of the Sizes panel."""


@with_properties(
    kind=props.StringProperty(),
    lengths=_point(),
    sides=props.IntProperty(),
    drawn_as=props.StringProperty(),
)
class SHEET_DEV_PG_shape(bpy.types.PropertyGroup):
    """The standard shape that a section was drawn as."""


@with_properties(source=props.IntProperty(), loop=props.IntProperty())
class SHEET_DEV_PG_end(bpy.types.PropertyGroup):
    """One section among a part's sources."""


@with_properties(
    object=props.PointerProperty(type=bpy.types.Object),
    chosen=props.StringProperty(),
    count=props.IntProperty(),
    faces=props.StringProperty(),
)
class SHEET_DEV_PG_source(bpy.types.PropertyGroup):
    """An object that a part takes sections from, or its model."""


@with_properties(
    object=_picker(
        "Object", "The object that makes this cut. Clear the field to remove the cut", callbacks.tool_changed
    )
)
class SHEET_DEV_PG_tool(bpy.types.PropertyGroup):
    """An object that cuts a hole or an end."""


@with_properties(start_source=props.IntProperty(), start=_point(), end_source=props.IntProperty(), end=_point())
class SHEET_DEV_PG_anchor(bpy.types.PropertyGroup):
    """A pin or a seam edge: a line between two sections."""


@with_properties(
    number=props.IntProperty(),
    piece=props.IntProperty(),
    angle=props.FloatProperty(),
    is_up=props.BoolProperty(),
    is_guide=props.BoolProperty(),
    formed=props.FloatVectorProperty(size=6),
    flat=props.FloatVectorProperty(size=6),
)
class SHEET_DEV_PG_line(bpy.types.PropertyGroup):
    """A bend or a seam edge, with its two ends on each mesh."""


@with_properties(is_wall=props.BoolProperty(), is_closed=props.BoolProperty(), thickness_mm=props.FloatProperty())
class SHEET_DEV_PG_body(bpy.types.PropertyGroup):
    """One body of a part's model, as it was read."""


@with_properties(text=props.StringProperty(), other=props.StringProperty())
class SHEET_DEV_PG_row(bpy.types.PropertyGroup):
    """A row of a table in the sidebar."""


@with_properties(
    format=props.IntProperty(),
    owner=props.PointerProperty(type=bpy.types.Object),
    flat=props.PointerProperty(type=bpy.types.Object),
    preview=props.PointerProperty(type=bpy.types.Object),
    flat_home=_point(),
    fitting=props.StringProperty(),
    home=props.PointerProperty(type=bpy.types.Collection),
    sizes=props.PointerProperty(type=SHEET_DEV_PG_sizes),
    fitting_sizes=props.StringProperty(),
    fitting_frame=props.FloatVectorProperty(size=16, default=_IDENTITY),
    holes=props.CollectionProperty(type=SHEET_DEV_PG_tool),
    ends_on=props.CollectionProperty(type=SHEET_DEV_PG_tool),
    next_hole=_picker("Hole", _HOLE, callbacks.tool_picked),
    next_end=_picker("End On", _END, callbacks.tool_picked),
    quantity=props.IntProperty(
        name="Quantity", description="How many of this part to cut when it is nested", default=1, min=1, options=set()
    ),
    sheet_number=props.IntProperty(),
    is_added=props.BoolProperty(),
    shape=props.PointerProperty(type=SHEET_DEV_PG_shape),
    named_as=props.StringProperty(),
    order=props.CollectionProperty(type=SHEET_DEV_PG_end),
    sources=props.CollectionProperty(type=SHEET_DEV_PG_source),
    settings=props.PointerProperty(type=SHEET_DEV_PG_settings),
    pins=props.CollectionProperty(type=SHEET_DEV_PG_anchor),
    seam_edge=props.CollectionProperty(type=SHEET_DEV_PG_anchor),
    is_modelled=props.BoolProperty(),
    bodies=props.CollectionProperty(type=SHEET_DEV_PG_body),
    first_reading=props.StringProperty(),
    stays_solid=props.BoolProperty(),
    has_faulty_faces=props.BoolProperty(),
    has_doubtful_faces=props.BoolProperty(),
    built_from=props.StringProperty(),
    refused=props.StringProperty(),
    problem=props.StringProperty(),
    seconds=props.FloatProperty(),
    bends=props.CollectionProperty(type=SHEET_DEV_PG_line),
    seams=props.CollectionProperty(type=SHEET_DEV_PG_line),
    figures=props.CollectionProperty(type=SHEET_DEV_PG_row),
    comparison=props.CollectionProperty(type=SHEET_DEV_PG_row),
    warnings=props.CollectionProperty(type=SHEET_DEV_PG_row),
    active_bend=props.IntProperty(
        name="Bend",
        description="Pick a bend to highlight it on the part and on its blank",
        default=-1,
        update=callbacks.overlay_changed,
    ),
    live=props.BoolProperty(
        name="Live Update",
        description="Update the part and its blank whenever a section, its model or a setting changes",
        default=True,
        update=callbacks.changed,
    ),
    compare=props.BoolProperty(
        name="Compare Objectives",
        description="Develop the part with each objective, and list the figures side by side. Updates take longer",
        update=callbacks.changed,
    ),
    show_bends=props.BoolProperty(
        name="Colors",
        description="Draw the bends and seams in color, on the part and on its blank",
        default=True,
        update=callbacks.overlay_changed,
    ),
    show_numbers=props.BoolProperty(
        name="Numbers",
        description="Label each bend with its number in the bend table",
        update=callbacks.overlay_changed,
    ),
    show_angles=props.BoolProperty(
        name="Angles", description="Label each bend with its angle", update=callbacks.overlay_changed
    ),
    show_thickness=props.BoolProperty(
        name="Show Thickness",
        description="Show the formed part with the thickness of its sheet. The blank does not change",
        update=callbacks.thickness_shown,
    ),
    show_fold=props.BoolProperty(
        name="Show Fold",
        description="Show the blank being folded into the part. Drag Fold to move it",
        update=callbacks.fold_shown,
    ),
    fold=props.FloatProperty(
        name="Fold",
        description="Drag to fold the blank, from flat at 0 to formed at 1",
        min=0,
        max=1,
        subtype="FACTOR",
        update=callbacks.fold_moved,
    ),
)
class SHEET_DEV_PG_part(bpy.types.PropertyGroup):
    """What is stored on an object."""


@with_properties(
    **declare_options(NEST_OPTIONS.values(), is_stored=True),
    **text_properties(NEST_OPTIONS.values()),
    mm_per_unit=props.FloatProperty(options={"HIDDEN"}),
    home=props.PointerProperty(type=bpy.types.Collection),
    nested_parts=props.CollectionProperty(type=SHEET_DEV_PG_row),
    layout=props.StringProperty(),
    sheet_count=props.IntProperty(),
    summary=props.StringProperty(),
)
class SHEET_DEV_PG_nest(bpy.types.PropertyGroup):
    """A scene's nest, and its options."""


@with_properties(
    format=props.IntProperty(default=FORMAT),
    nest=props.PointerProperty(type=SHEET_DEV_PG_nest),
    settings=props.PointerProperty(type=SHEET_DEV_PG_settings),
    last_metal=props.StringProperty(options={"HIDDEN"}),
    transition=props.EnumProperty(
        name="Transition", description="The kind of transition that the Add Transition button makes", items=TRANSITIONS
    ),
)
class SHEET_DEV_PG_scene(bpy.types.PropertyGroup):
    """What is stored on a scene."""


CLASSES = (
    SHEET_DEV_PG_settings,
    SHEET_DEV_PG_sizes,
    SHEET_DEV_PG_shape,
    SHEET_DEV_PG_end,
    SHEET_DEV_PG_source,
    SHEET_DEV_PG_tool,
    SHEET_DEV_PG_anchor,
    SHEET_DEV_PG_line,
    SHEET_DEV_PG_body,
    SHEET_DEV_PG_row,
    SHEET_DEV_PG_part,
    SHEET_DEV_PG_nest,
    SHEET_DEV_PG_scene,
)
