"""What a .blend file stores: the scene's settings for new parts, and each part on its surface object."""

from typing import Any

import bpy
from bpy import props

from ...fittings.catalog import FITTINGS
from ...options.nesting import NEST_OPTIONS
from ...options.settings import OPTIONS
from ..common import with_properties
from . import callbacks
from .option_properties import STORED_OPTIONS, properties_for
from .size_properties import ALL_SIZES, size_properties, text_properties
from .store import FORMAT

TRANSITIONS = [
    ("SQUARE_TO_ROUND", "Square to Round", "A square below and a circle above", 0),
    ("CONE", "Cone", "Two circles on one axis", 1),
    ("OFFSET_CONE", "Offset Cone", "Two circles, with one side straight", 2),
    ("OVAL_TO_ROUND", "Oval to Round", "A flat oval below and a circle above", 3),
    ("HOPPER", "Hopper", "A small square below and a wide rectangle above", 4),
]


def _point() -> Any:
    return props.FloatVectorProperty(size=3)


def _picker(name: str, description: str, update: Any = callbacks.changed) -> Any:
    return props.PointerProperty(
        type=bpy.types.Object, name=name, description=description, update=update, poll=callbacks.may_be_picked
    )


_PORTS = [f"{port.name}_object" for fitting in FITTINGS.values() for port in fitting.ports]
_HOLE = "A curve, text or mesh loop. It is projected along its normal onto the nearest wall"
_END = "Another part; an empty or a flat mesh, for its plane; or a curve, for a pipe of that section"
_UNITS = [
    ("scene", "As Scene", "Inches in an imperial scene, and otherwise millimeters", 0),
    *((units, units, "For the panel and for files", k) for k, units in enumerate(OPTIONS["units"].choices, 1)),
]


@with_properties(
    **properties_for(STORED_OPTIONS, is_stored=True),
    **text_properties(STORED_OPTIONS),
    # The scale at which the lengths were written. 0 until one has been.
    mm_per_unit=props.FloatProperty(options={"HIDDEN"}),
    # Such as "16 ga", if the thickness was typed so.
    gauge=props.StringProperty(options={"HIDDEN"}),
    # Whether millimeters were chosen, and are not just the default.
    keeps_units=props.BoolProperty(options={"HIDDEN"}, update=callbacks.changed),
    units_choice=props.EnumProperty(
        name="Units",
        description="Of the panel, and of the files that its buttons write",
        items=_UNITS,
        options=set(),
        get=callbacks.get_units,
        set=callbacks.set_units,
    ),
)
class SHEET_DEV_PG_settings(bpy.types.PropertyGroup):
    pass


@with_properties(
    **size_properties(ALL_SIZES),
    **text_properties(ALL_SIZES),
    **{name: _picker("Object", "A flat curve or mesh loop, wherever it lies") for name in _PORTS},
)
class SHEET_DEV_PG_sizes(bpy.types.PropertyGroup):
    pass


@with_properties(
    kind=props.StringProperty(),
    # Width, depth and corner radius, in the section's own space.
    lengths=_point(),
    sides=props.IntProperty(),
    # A digest of its curve. Once that differs, it has been edited by hand.
    drawn_as=props.StringProperty(),
)
class SHEET_DEV_PG_shape(bpy.types.PropertyGroup):
    """The standard shape that we drew a section as."""


@with_properties(source=props.IntProperty(), loop=props.IntProperty())
class SHEET_DEV_PG_end(bpy.types.PropertyGroup):
    """One section among a part's sources."""


@with_properties(
    object=props.PointerProperty(type=bpy.types.Object),
    # What was selected in Edit Mode, as JSON: edges of a mesh, or splines of a curve. Empty: the whole object.
    chosen=props.StringProperty(),
    # How many vertices or splines there were. If that changes, the indices mean something else.
    count=props.IntProperty(),
    # The faces that were selected, if those were all, as JSON lists of vertices.
    faces=props.StringProperty(),
)
class SHEET_DEV_PG_source(bpy.types.PropertyGroup):
    pass


@with_properties(object=_picker("Object", "Clear it to take this cut away", callbacks.tool_changed))
class SHEET_DEV_PG_tool(bpy.types.PropertyGroup):
    """An object that cuts a hole, or an end. Its name is kept too, by which to tell that it has been deleted."""


@with_properties(start_source=props.IntProperty(), start=_point(), end_source=props.IntProperty(), end=_point())
class SHEET_DEV_PG_anchor(bpy.types.PropertyGroup):
    """A line between two sections. Each end is in its source's own space, so it follows that object."""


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


@with_properties(text=props.StringProperty(), other=props.StringProperty())
class SHEET_DEV_PG_row(bpy.types.PropertyGroup):
    pass


@with_properties(
    # Above 0 on a surface only. The flat mesh, the fold preview and added sections have an owner.
    format=props.IntProperty(),
    owner=props.PointerProperty(type=bpy.types.Object),
    flat=props.PointerProperty(type=bpy.types.Object),
    preview=props.PointerProperty(type=bpy.types.Object),
    flat_home=_point(),
    # Of a part that we added: what it is, and the collection made for it. Its objects are marked as added.
    fitting=props.StringProperty(),
    home=props.PointerProperty(type=bpy.types.Collection),
    sizes=props.PointerProperty(type=SHEET_DEV_PG_sizes),
    # Of a fitting other than a transition, which has no section objects: its sizes as JSON, in scene units.
    fitting_sizes=props.StringProperty(),
    # Where such a fitting lies in its object's own space, once Apply or Set Origin has moved it. Row by row.
    fitting_frame=props.FloatVectorProperty(size=16, default=[float(k % 5 == 0) for k in range(16)]),
    holes=props.CollectionProperty(type=SHEET_DEV_PG_tool),
    ends_on=props.CollectionProperty(type=SHEET_DEV_PG_tool),
    # Always empty: what is picked here moves to the list.
    next_hole=_picker("Hole", _HOLE, callbacks.tool_picked),
    next_end=_picker("End On", _END, callbacks.tool_picked),
    quantity=props.IntProperty(name="Quantity", description="How many a nest has", default=1, min=1, options=set()),
    # On a nest's sheet, its number; on its marks, -1.
    sheet_number=props.IntProperty(),
    is_added=props.BoolProperty(),
    shape=props.PointerProperty(type=SHEET_DEV_PG_shape),
    # The object's name when the name in its settings was given.
    named_as=props.StringProperty(),
    order=props.CollectionProperty(type=SHEET_DEV_PG_end),
    sources=props.CollectionProperty(type=SHEET_DEV_PG_source),
    settings=props.PointerProperty(type=SHEET_DEV_PG_settings),
    pins=props.CollectionProperty(type=SHEET_DEV_PG_anchor),
    seam_edge=props.CollectionProperty(type=SHEET_DEV_PG_anchor),
    # Fingerprints of the input that the meshes show, and of the last input that was refused.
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
        name="Bend", description="The bend to highlight", default=-1, update=callbacks.redraw
    ),
    live=props.BoolProperty(
        name="Live Update",
        description="Follow the sections and settings as they change",
        default=True,
        update=callbacks.changed,
    ),
    compare=props.BoolProperty(
        name="Compare Objectives",
        description="Solve with both objectives, and show their figures",
        update=callbacks.changed,
    ),
    show_bends=props.BoolProperty(
        name="Colors", description="Color the bends and seams", default=True, update=callbacks.redraw
    ),
    show_numbers=props.BoolProperty(
        name="Numbers", description="Label the bends with their numbers", update=callbacks.redraw
    ),
    show_angles=props.BoolProperty(
        name="Angles", description="Label the bends with their angles", update=callbacks.redraw
    ),
    show_thickness=props.BoolProperty(
        name="Show Thickness", description="Show the formed part as solid sheet", update=callbacks.thickness_shown
    ),
    show_fold=props.BoolProperty(
        name="Show Fold",
        description="Show the folding sheet in place of the part and its blank",
        update=callbacks.fold_shown,
    ),
    fold=props.FloatProperty(
        name="Fold",
        description="From flat (0) to formed (1)",
        min=0,
        max=1,
        subtype="FACTOR",
        update=callbacks.fold_moved,
    ),
)
class SHEET_DEV_PG_part(bpy.types.PropertyGroup):
    pass


@with_properties(
    **properties_for(NEST_OPTIONS.values(), is_stored=True),
    **text_properties(NEST_OPTIONS.values()),
    mm_per_unit=props.FloatProperty(options={"HIDDEN"}),
    home=props.PointerProperty(type=bpy.types.Collection),
    nested_parts=props.CollectionProperty(type=SHEET_DEV_PG_row),
    # JSON: where each blank lies, and a record of each part as it was nested.
    layout=props.StringProperty(),
    sheet_count=props.IntProperty(),
    summary=props.StringProperty(),
)
class SHEET_DEV_PG_nest(bpy.types.PropertyGroup):
    pass


@with_properties(
    format=props.IntProperty(default=FORMAT),
    nest=props.PointerProperty(type=SHEET_DEV_PG_nest),
    settings=props.PointerProperty(type=SHEET_DEV_PG_settings),
    # JSON: the material options that were last used on a part, in mm. Empty if they are the scene's own.
    last_metal=props.StringProperty(options={"HIDDEN"}),
    transition=props.EnumProperty(name="Transition", description="What Add Transition makes", items=TRANSITIONS),
)
class SHEET_DEV_PG_scene(bpy.types.PropertyGroup):
    pass


CLASSES = (
    SHEET_DEV_PG_settings,
    SHEET_DEV_PG_sizes,
    SHEET_DEV_PG_shape,
    SHEET_DEV_PG_end,
    SHEET_DEV_PG_source,
    SHEET_DEV_PG_tool,
    SHEET_DEV_PG_anchor,
    SHEET_DEV_PG_line,
    SHEET_DEV_PG_row,
    SHEET_DEV_PG_part,
    SHEET_DEV_PG_nest,
    SHEET_DEV_PG_scene,
)
