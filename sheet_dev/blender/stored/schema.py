"""A typed view of all that a .blend file stores. `store.part_data` and `store.scene_data` return it.

These classes are never registered, and nothing makes an instance of them. Each describes one group of properties.py,
and a test keeps the two alike. Fields of the sidebar that store nothing, such as `thickness_text`, are left out: they
are only ever drawn by name. Lengths are in scene units.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, TypeVar, overload

from bpy.types import Collection, Object, PropertyGroup, Scene

Row = TypeVar("Row", covariant=True)


class Rows(Protocol[Row]):
    """A collection property: a list of groups, which makes its own items."""

    def add(self) -> Row: ...
    def remove(self, index: int) -> None: ...
    def clear(self) -> None: ...
    def keys(self) -> list[str]: ...
    def foreach_get(self, name: str, values: object) -> None: ...
    def foreach_set(self, name: str, values: object) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...
    @overload
    def __getitem__(self, key: int | str) -> Row: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Row]: ...


class Numbers(Protocol):
    """An array property. It reads as a sequence, and takes any numbers of the right count."""

    def __get__(self, group: object, owner: object) -> Sequence[float]: ...
    def __set__(self, group: object, values: Iterable[float]) -> None: ...


class OptionsData(PropertyGroup):
    """A group with a property for each of some options. `use_x` says whether the optional `x` is set."""

    id_data: Object | Scene
    mm_per_unit: float
    """The scale at which the lengths were written, or 0 until one has been."""


class SettingsData(OptionsData):
    """The options of a part, or those that a scene gives to new parts."""

    gauge: str
    """Such as "16 ga", if the thickness was typed so."""
    keeps_units: bool
    """Whether millimeters were chosen, and are not just the default."""

    # Faceting and lofting
    segments: int
    tolerance: float
    use_tolerance: bool
    rim: str
    forming: str
    facets: str
    objective: str
    length_weight: float
    smoothness_weight: float

    # Material
    thickness: float
    dimension: str
    bend_radius: float
    use_bend_radius: bool
    k_factor: float
    use_k_factor: bool
    material: str
    density: float
    use_density: bool
    k_table: str
    die: float
    use_die: bool

    # Pieces
    pieces: int
    plates: bool
    seam: str
    seam_allowance: Numbers
    rim_allowance: Numbers
    sheet: Numbers
    use_sheet: bool

    # Joints, ends and shop aids
    joint: str
    joint_size: float
    use_joint_size: bool
    small_end: float
    use_small_end: bool
    collar: Numbers
    flange: Numbers
    bolts: int
    bolt_hole: float
    use_bolt_hole: bool
    bolt_circle: Numbers
    relief: float
    use_relief: bool
    stitch: Numbers
    use_stitch: bool
    stitch_width: float
    use_stitch_width: bool
    match_marks: bool

    # Reading a model
    read_as: str
    flip: bool
    keep_facets: bool

    # Files
    units: str
    face: str
    name: str
    cut_only: bool
    bends_only: bool
    wrap: bool
    ticks: bool
    separate_files: bool
    dxf_version: str
    pdf: str
    paper: str
    paper_size: str


class SizesData(PropertyGroup):
    """The objects that are picked as a fitting's sections. The other fields of the Sizes panel store nothing."""

    id_data: Object
    section_object: Object | None
    to_object: Object | None
    main_object: Object | None
    branch_object: Object | None
    base_object: Object | None
    leg_object: Object | None
    other_object: Object | None


class ShapeData(PropertyGroup):
    """The standard shape that a section was drawn as."""

    kind: str
    lengths: Numbers
    """Width, depth and corner radius, in the section's local space."""
    sides: int
    drawn_as: str
    """A digest of its curve. Once the curve has another, it has been edited by hand."""


class EndData(PropertyGroup):
    """One section of a part: the index of its source, and which of that source's loops it is."""

    source: int
    loop: int


class SourceData(PropertyGroup):
    """An object that a part takes sections from, or its model."""

    object: Object | None
    chosen: str
    """What was selected in Edit Mode, as JSON: edges of a mesh, or splines of a curve. Empty for the whole object."""
    count: int
    """How many vertices or splines there were. If that changes, the indices mean something else."""
    faces: str
    """The faces that were selected, if nothing else was, as JSON lists of vertices."""


class ToolData(PropertyGroup):
    """An object that cuts a hole or an end. `name` keeps the object's name, which tells that it was deleted."""

    id_data: Object
    object: Object | None


class AnchorData(PropertyGroup):
    """A pin or a seam edge. Each end is in the local space of its source, so that it follows that object."""

    start_source: int
    start: Numbers
    end_source: int
    end: Numbers


class LineData(PropertyGroup):
    """A bend or a seam, for the overlay and the list of bends."""

    number: int
    piece: int
    angle: float
    is_up: bool
    is_guide: bool
    formed: Numbers
    """Its two ends on the formed mesh, as six numbers in that object's local space."""
    flat: Numbers
    """The same on the flat mesh."""


class BodyData(PropertyGroup):
    """One body of a part's model, as it was read."""

    is_wall: bool
    """Whether it is the metal itself, with its thickness. Otherwise it is a shell."""
    is_closed: bool
    thickness_mm: float


class RowData(PropertyGroup):
    """A row of a table in the sidebar. Its three cells are `name`, `text` and `other`."""

    text: str
    other: str


class PartData(PropertyGroup):
    """What is stored on an object: on a part, on an object that goes with one, or on a sheet of a nest."""

    id_data: Object
    format: int
    """Above 0 on a part, and 0 on any other object."""

    # On the objects that go with a part, and on those of a nest
    owner: Object | None
    """The part that a flat mesh, a fold preview or an added section belongs to."""
    is_added: bool
    """Whether it was added with its owner, and so is deleted with it."""
    shape: ShapeData
    sheet_number: int
    """On a sheet of a nest, its number. On that sheet's marks, -1."""

    # What a part is made from
    sources: Rows[SourceData]
    order: Rows[EndData]
    """Its sections, from the first opening to the last."""
    settings: SettingsData
    pins: Rows[AnchorData]
    seam_edge: Rows[AnchorData]
    holes: Rows[ToolData]
    ends_on: Rows[ToolData]
    next_hole: Object | None
    """Always empty, as is `next_end`: what is picked here moves to the list."""
    next_end: Object | None
    quantity: int
    named_as: str
    """The object's name when the name in its settings was given."""

    # On a part that was added from its sizes
    fitting: str
    """The name of a fitting, or of the transition."""
    home: Collection | None
    sizes: SizesData
    fitting_sizes: str
    """A fitting's sizes as JSON. A transition has none: its sizes are measured from its sections."""
    fitting_frame: Numbers
    """Where a fitting lies in its object's local space after Apply or Set Origin: a 4 x 4 matrix, row by row."""

    # On a part that was flattened from a mesh, which is its one source
    is_modelled: bool
    bodies: Rows[BodyData]
    first_reading: str
    """How Auto read the model when it was flattened: "wall", "shell" or "both". It is empty while Read As is set."""
    stays_solid: bool
    """Whether Auto last read the model as solid walls, and so goes on reading what is closed in it as a wall."""
    has_faulty_faces: bool
    """Whether its problem lies in faces of the model."""
    has_doubtful_faces: bool
    """Whether its warnings do."""

    # What a part shows
    flat: Object | None
    flat_home: Numbers
    """Where the flat mesh was last put. If it is elsewhere, the user has moved it."""
    preview: Object | None
    built_from: str
    """The fingerprint of the input that the meshes show."""
    refused: str
    """The fingerprint of the last input that was refused."""
    problem: str
    """Why the meshes do not show the present input, if they do not."""
    seconds: float
    """How long the last update took."""
    bends: Rows[LineData]
    seams: Rows[LineData]
    figures: Rows[RowData]
    comparison: Rows[RowData]
    warnings: Rows[RowData]

    # How it is shown
    active_bend: int
    live: bool
    compare: bool
    show_bends: bool
    show_numbers: bool
    show_angles: bool
    show_thickness: bool
    show_fold: bool
    fold: float


class NestData(OptionsData):
    """A scene's nest, and its options."""

    sheet: Numbers
    use_sheet: bool
    coil: float
    use_coil: bool
    spacing: float
    use_spacing: bool
    margin: float
    use_margin: bool
    grain: bool
    effort: float

    home: Collection | None
    nested_parts: Rows[RowData]
    """A row for each part, with only its name."""
    layout: str
    """JSON: where each blank lies, and a record of each part as it was nested."""
    sheet_count: int
    summary: str


class SceneData(PropertyGroup):
    """What is stored on a scene."""

    id_data: Scene
    format: int
    nest: NestData
    settings: SettingsData
    last_metal: str
    """JSON: the material options that were last used on a part, in mm. Empty if they are the scene's."""
    transition: str
