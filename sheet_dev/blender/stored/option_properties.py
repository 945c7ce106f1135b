"""The list of options as Blender properties, and back. In Blender, lengths are in scene units."""

from collections.abc import Iterable, Mapping
from typing import Any

from bpy import props

from ...options.nesting import NEST_OPTIONS, Nesting, usual_nesting
from ...options.option import Option
from ...options.settings import BOLT_HOLE, DENSITIES, JOINT_SIZES, OPTIONS, STITCH_WIDTH, Material, Settings, options_in
from ...options.units import MM_PER
from ..common import tidy
from .callbacks import seam_suggestions, update_for
from .unit_scale import follow_unit_scale, stored_scale

PATTERN_OPTIONS = [
    *(option for option in options_in("faceting", "connector", "material", "pieces") if option.kind != "pins"),
    *options_in("joint", "ends", "aids"),
    *(option for option in options_in("input", "output") if option.name in ("units", "face")),
]
"""Those that change the meshes or the figures. Pins are kept with the part."""
FILE_OPTIONS = [option for option in options_in("output") if option.name != "face"]
STORED_OPTIONS = PATTERN_OPTIONS + FILE_OPTIONS

_STARTING_VALUES: dict[str, Any] = {
    "tolerance": 0.0005, "bend_radius": 0.002, "k_factor": 0.4, "density": 7850, "sheet": (2.5, 1.25), "chord": 1.0,
    "joint_size": 0.006, "small_end": 7, "bolt_hole": 0.01, "relief": 0.0, "stitch": (0.04, 0.01),
    "stitch_width": 0.0015, "die": 0.012, "coil": 1.25, "margin": 0.005, "spacing": 0.005,
}  # fmt: skip
"""Of options that may be unset. Lengths are in meters."""
_LABELS = {
    "smoothness_weight": "Smoothness",
    "k_factor": "K-Factor",
    "paper_size": "Other Paper",
    "dxf_version": "DXF Version",
    "pdf": "PDF",
    "face": "Face Up",
    "wrap": "Wrap-Round Template",
    "units": "Output Units",
}


def label_of(option: Option) -> str:
    """Without the heading that it stands under."""
    return _LABELS.get(option.name, option.title.removeprefix(f"{option.group.title()} ").replace("Kind", "Shape"))


def text_fields(option: Option) -> list[tuple[int | None, str]]:
    """The properties in which a length is typed, each with the index of its number in a pair."""
    if option.kind != "length":
        return []
    return [(k, f"{option.name}_text_{k}") for k in range(2)] if option.counts else [(None, f"{option.name}_text")]


def units_for(units: str, keeps_units: bool, scene: Any) -> str:
    """Millimeters are the default for scripts. The panel and its buttons follow the scene, unless they were chosen."""
    return "in" if units == "mm" and not keeps_units and scene.unit_settings.system == "IMPERIAL" else units


def shown_units(settings: Any, scene: Any) -> str:
    return units_for(settings.units, settings.keeps_units, scene)


def switch_of(option: Option) -> str | None:
    """An option that may be unset has a checkbox beside it."""
    return f"use_{option.name}" if option.default is None else None


def properties_for(options: Iterable[Option], is_stored: bool = False) -> dict[str, Any]:
    """Return the properties that store options, or else those of an operator, which must not recall its last run."""

    def behavior(name: str) -> dict[str, Any]:
        return {"update": update_for(name), "options": set()} if is_stored else {"options": {"SKIP_SAVE"}}

    properties = {}
    for option in options:
        label = label_of(option)
        properties[option.name] = _property(option, name=label, description=option.help, **behavior(option.name))
        if switch := switch_of(option):
            properties[switch] = props.BoolProperty(name=f"Set {label}", description=option.help, **behavior(switch))
    return properties


def _property(option: Option, **shared: Any) -> Any:
    default = _STARTING_VALUES.get(option.name, option.default)
    if option.kind == "flag":
        return props.BoolProperty(default=default, **shared)
    if option.kind == "text":
        suggestions: dict[str, Any] = {"search": seam_suggestions} if option.name == "seam" else {}
        return props.StringProperty(default=default, **suggestions, **shared)
    if option.kind == "choice":
        titles = (choice if choice in MM_PER else choice[0].upper() + choice[1:] for choice in option.choices)
        items = [
            (choice, title, option.help, k)
            for k, (choice, title) in enumerate(zip(option.choices, titles, strict=True))
        ]
        return props.EnumProperty(items=items, default=default, **shared)
    # Soft limits only: Blender would clamp a bad value silently, where the pipeline says what is wrong.
    if option.kind == "integer":
        return props.IntProperty(
            default=default, soft_min=int(option.low), soft_max=int(min(option.high, 128)), **shared
        )
    shared.update(default=default, soft_min=option.low, soft_max=min(option.high, 1e5))
    if option.kind == "length":
        shared.update(unit="LENGTH", precision=4, step=0.1)
    if option.counts:
        return props.FloatVectorProperty(size=2, **shared)
    return props.FloatProperty(subtype="DISTANCE" if option.kind == "length" else "NONE", **shared)


def read_options(holder: Any, options: Iterable[Option], mm_per_unit: float) -> dict[str, Any]:
    """Plain values, with lengths in mm."""
    values: dict[str, Any] = {}
    mm_per_unit = stored_scale(holder, mm_per_unit)
    for option in options:
        value, switch = getattr(holder, option.name), switch_of(option)
        if switch and not getattr(holder, switch):
            value = None
        elif option.kind in ("length", "number"):
            scale = mm_per_unit if option.kind == "length" else 1
            value = [tidy(tidy(x) * scale) for x in value] if option.counts else tidy(tidy(value) * scale)
        values[option.name] = value
    return values


def write_options(holder: Any, options: Iterable[Option], values: Mapping[str, Any], mm_per_unit: float) -> None:
    follow_unit_scale(holder, mm_per_unit)
    for option in options:
        value = values[option.name]
        if (switch := switch_of(option)) and getattr(holder, switch) != (value is not None):
            setattr(holder, switch, value is not None)
        if value is not None and option.kind == "length":
            value = [x / mm_per_unit for x in value] if option.counts else value / mm_per_unit
        if value is not None:
            setattr(holder, option.name, value)


def value_in_use(holder: Any, option: Option, mm_per_unit: float) -> Any:
    """In mm. For an option that is unset, what is used in its place, if anything."""
    value = read_options(holder, [option], mm_per_unit)[option.name]
    if option.group == "nest":
        nesting = Nesting(**read_options(holder, NEST_OPTIONS.values(), mm_per_unit))
        sheet = usual_nesting(shown_units(holder.id_data.sheet_dev.settings, holder.id_data)).sheet
        return (
            {"sheet": sheet, "spacing": nesting.gap, "margin": nesting.edge}.get(option.name)
            if value is None
            else value
        )
    material = Material(**read_options(holder, options_in("material"), mm_per_unit))
    unset = {"bend_radius": material.thickness, "density": DENSITIES[material.material]}
    unset |= {"joint_size": JOINT_SIZES[holder.joint], "bolt_hole": BOLT_HOLE, "stitch_width": STITCH_WIDTH}
    unset["die"] = material.die_opening
    return unset.get(option.name) if value is None else value


def start_unset(holder: Any, options: Iterable[Option], mm_per_unit: float, always: bool = False) -> None:
    """An optional length that is switched on starts at the same real size in a scene of any scale."""
    for option in options:
        switch = switch_of(option)
        is_wanted = switch and option.kind == "length" and (always or getattr(holder, switch))
        if is_wanted and not holder.is_property_set(option.name):
            meters = _STARTING_VALUES[option.name]
            if option.name == "joint_size":
                meters = JOINT_SIZES[holder.joint] / 1000
            setattr(
                holder,
                option.name,
                [x * 1000 / mm_per_unit for x in meters] if option.counts else meters * 1000 / mm_per_unit,
            )


def fill_unset(operator: Any, options: Iterable[Option], stored: Any, mm_per_unit: float = 1000.0) -> None:
    """Options that the caller left out follow the stored ones. Giving a value turns on its checkbox."""
    properties = operator.properties  # Several times quicker than going through the operator.
    is_set, to_scene = properties.is_property_set, stored_scale(stored, mm_per_unit) / mm_per_unit
    for option in options:
        is_given, switch = is_set(option.name), switch_of(option)
        if switch and not is_set(switch):
            setattr(properties, switch, is_given or getattr(stored, switch))
        if switch and option.kind == "length" and not stored.is_property_set(option.name):
            start_unset(properties, [option], mm_per_unit, always=True)
        elif not is_given:
            value = getattr(stored, option.name)
            if option.kind == "length":
                value = [x * to_scene for x in value] if option.counts else value * to_scene
            setattr(properties, option.name, value)


def checked(values_mm: Mapping[str, Any]) -> Settings:
    """Settings from values in mm, checked in the units that they name so that messages read in those."""
    scale = MM_PER[values_mm.get("units", "mm")]

    def in_units(value: Any) -> Any:
        return [x / scale for x in value] if isinstance(value, list | tuple) else value and value / scale

    return Settings().updated(
        {name: in_units(v) if OPTIONS[name].kind == "length" else v for name, v in values_mm.items()}
    )
