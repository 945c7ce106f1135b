"""The list of options as Blender properties, and their values back again.

A holder is whatever has such properties: stored settings, a nest, or an operator. Its lengths are in scene units.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from bpy import props
from bpy.types import Object, Operator, Scene, bpy_struct

from ...options.nesting import NEST_OPTIONS, Nesting, usual_nesting
from ...options.option import Option
from ...options.settings import (
    BOLT_HOLE,
    DENSITIES,
    JOINT_SIZES,
    OF_MODELS,
    OPTIONS,
    STITCH_WIDTH,
    Material,
    Settings,
    options_in,
)
from ...options.units import MM_PER
from ..common import tidy
from . import store
from .callbacks import seam_suggestions, update_for
from .schema import SettingsData
from .unit_scale import follow_unit_scale, stored_scale

OptionValues = dict[str, Any]
"""Values by the names of their options, each of the type that its option takes. Lengths are in mm."""
Keywords = dict[str, Any]
"""Arguments for one of the functions in `bpy.props`."""

PATTERN_OPTIONS = [
    *(option for option in options_in("faceting", "connector", "material", "pieces") if option.kind != "pins"),
    *options_in("joint", "ends", "aids"),
    *(option for option in options_in("input", "output") if option.name in ("units", "face")),
]
"""Those that change the meshes or the figures of a lofted part. Pins are kept with the part."""
MODEL_OPTIONS = [*options_in("model"), *(option for option in PATTERN_OPTIONS if option.name in OF_MODELS)]
"""The same for a modelled part."""
FILE_OPTIONS = [option for option in options_in("output") if option.name != "face"]
LOFT_OPTIONS = PATTERN_OPTIONS + FILE_OPTIONS
"""All that an operator takes for a new lofted part."""
FLATTEN_OPTIONS = MODEL_OPTIONS + [option for option in FILE_OPTIONS if option.name in OF_MODELS]
"""The same for a modelled part."""
STORED_OPTIONS = LOFT_OPTIONS + options_in("model")

_STARTING_VALUES: dict[str, float | tuple[float, float]] = {
    "tolerance": 0.0005, "bend_radius": 0.002, "k_factor": 0.4, "density": 7850, "sheet": (2.5, 1.25), "chord": 1.0,
    "joint_size": 0.006, "small_end": 7, "bolt_hole": 0.01, "relief": 0.0, "stitch": (0.04, 0.01),
    "stitch_width": 0.0015, "die": 0.012, "coil": 1.25, "margin": 0.005, "spacing": 0.005,
}  # fmt: skip
"""What an optional value is when its checkbox is first ticked. Lengths are in meters."""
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


def pattern_options_of(part: Object) -> list[Option]:
    """Return the options that change this part's meshes or figures."""
    return MODEL_OPTIONS if store.is_modelled(part) else PATTERN_OPTIONS


def label_of(option: Option) -> str:
    """Return the label of an option's field, without the heading that it stands under."""
    return _LABELS.get(option.name, option.title.removeprefix(f"{option.group.title()} ").replace("Kind", "Shape"))


def text_fields(option: Option) -> list[tuple[int | None, str]]:
    """Return the names of the properties in which a length is typed, each after the index of its number in a pair."""
    if option.kind != "length":
        return []
    return [(k, f"{option.name}_text_{k}") for k in range(2)] if option.counts else [(None, f"{option.name}_text")]


def switch_of(option: Option) -> str | None:
    """Return the name of the checkbox beside an option that may be unset. Other options have none."""
    return f"use_{option.name}" if option.default is None else None


def resolve_units(units: str, keeps_units: bool, scene: Scene) -> str:
    """Return the units of the panel and its buttons. The default, mm, gives way to inches in an imperial scene."""
    return "in" if units == "mm" and not keeps_units and scene.unit_settings.system == "IMPERIAL" else units


def shown_units(settings: SettingsData, scene: Scene) -> str:
    """Return the units in which the panel shows these settings."""
    return resolve_units(settings.units, settings.keeps_units, scene)


def declare_options(options: Iterable[Option], is_stored: bool = False) -> dict[str, object]:
    """Return the properties that store options, or else those of an operator, which must not recall its last run."""

    def behavior(name: str) -> Keywords:
        return {"update": update_for(name), "options": set()} if is_stored else {"options": {"SKIP_SAVE"}}

    properties: dict[str, object] = {}
    for option in options:
        label = label_of(option)
        properties[option.name] = _declare(option, {"name": label, "description": option.help} | behavior(option.name))
        if switch := switch_of(option):
            properties[switch] = props.BoolProperty(name=f"Set {label}", description=option.help, **behavior(switch))
    return properties


def _declare(option: Option, keywords: Keywords) -> object:
    keywords["default"] = _STARTING_VALUES.get(option.name, option.default)
    if option.kind == "flag":
        return props.BoolProperty(**keywords)
    if option.kind == "text":
        if option.name == "seam":
            keywords["search"] = seam_suggestions
        return props.StringProperty(**keywords)
    if option.kind == "choice":
        items = [(choice, _choice_title(choice), option.help, k) for k, choice in enumerate(option.choices)]
        return props.EnumProperty(items=items, **keywords)
    # Soft limits only: Blender would clamp a bad value silently, where the pipeline says what is wrong.
    if option.kind == "integer":
        return props.IntProperty(soft_min=int(option.low), soft_max=int(min(option.high, 128)), **keywords)
    keywords.update(soft_min=option.low, soft_max=min(option.high, 1e5))
    if option.kind == "length":
        keywords.update(unit="LENGTH", precision=4, step=0.1)
    if option.counts:
        return props.FloatVectorProperty(size=2, **keywords)
    return props.FloatProperty(subtype="DISTANCE" if option.kind == "length" else "NONE", **keywords)


def _choice_title(choice: str) -> str:
    return choice if choice in MM_PER else choice[0].upper() + choice[1:]


def read_options(holder: object, options: Iterable[Option], mm_per_unit: float) -> OptionValues:
    """Return a holder's options as plain values, with lengths in mm. One whose checkbox is off is None."""
    values: OptionValues = {}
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


def write_options(holder: object, options: Iterable[Option], values: Mapping[str, Any], mm_per_unit: float) -> None:
    """Set a holder's options from values in mm. None turns a checkbox off. Updates must be paused."""
    follow_unit_scale(holder, mm_per_unit)
    for option in options:
        value = values[option.name]
        if (switch := switch_of(option)) and getattr(holder, switch) != (value is not None):
            setattr(holder, switch, value is not None)
        if value is not None and option.kind == "length":
            value = [x / mm_per_unit for x in value] if option.counts else value / mm_per_unit
        if value is not None:
            setattr(holder, option.name, value)


def value_in_use(holder: bpy_struct, option: Option, mm_per_unit: float) -> Any:
    """Return an option's value in mm. For one that is unset, return what is used in its place, or else None."""
    value = read_options(holder, [option], mm_per_unit)[option.name]
    if value is not None:
        return value
    if option.group == "nest":
        nesting, scene = Nesting(**read_options(holder, NEST_OPTIONS.values(), mm_per_unit)), holder.id_data
        sheet = usual_nesting(shown_units(store.settings_of(scene), scene)).sheet
        return {"sheet": sheet, "spacing": nesting.gap, "margin": nesting.edge}.get(option.name)
    material = material_in_use(holder, mm_per_unit)
    defaults = {
        "bend_radius": material.thickness,
        "density": DENSITIES[material.material],
        "die": material.die_opening,
        "joint_size": _usual_joint_size(holder),
        "bolt_hole": BOLT_HOLE,
        "stitch_width": STITCH_WIDTH,
    }
    return defaults.get(option.name)


def material_in_use(holder: bpy_struct, mm_per_unit: float) -> Material:
    """Return a holder's material. A part that is a modelled wall has its measured thickness, whatever is stored."""
    values, owner = read_options(holder, options_in("material"), mm_per_unit), holder.id_data
    measured = store.measured_thickness(owner) if isinstance(owner, Object) else 0.0
    return Material(**values | {"thickness": measured or values["thickness"]})


def _usual_joint_size(holder: object) -> float:
    return JOINT_SIZES[read_options(holder, [OPTIONS["joint"]], 1.0)["joint"]]


def start_unset(holder: bpy_struct, options: Iterable[Option], mm_per_unit: float, always: bool = False) -> None:
    """Give its starting value to each optional length that is switched on and has never been set.

    So it starts at the same real size in a scene of any scale. With `always`, the checkbox need not be on.
    """
    for option in options:
        switch = switch_of(option)
        is_wanted = switch and option.kind == "length" and (always or getattr(holder, switch))
        if is_wanted and not holder.is_property_set(option.name):
            meters = _usual_joint_size(holder) / 1000 if option.name == "joint_size" else _STARTING_VALUES[option.name]
            if isinstance(meters, tuple):
                setattr(holder, option.name, [x * 1000 / mm_per_unit for x in meters])
            else:
                setattr(holder, option.name, meters * 1000 / mm_per_unit)


def fill_unset(operator: Operator, options: Iterable[Option], stored: bpy_struct, mm_per_unit: float = 1000.0) -> None:
    """Give an operator the stored values of the options that its caller left out.

    A value that the caller gave turns on its checkbox.
    """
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
    """Make settings from values in mm. A bad value is refused in the units that the values name."""
    scale = MM_PER[values_mm.get("units", "mm")]
    values = dict(values_mm)
    for name, value in values_mm.items():
        if OPTIONS[name].kind == "length" and value:
            values[name] = [x / scale for x in value] if isinstance(value, list | tuple) else value / scale
    return Settings().updated(values)
