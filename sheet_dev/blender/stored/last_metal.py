"""The metal that was last used in a scene. Buttons carry on with it; scripts take the scene's settings."""

import json

from bpy.types import Context, Scene

from ...options.gauges import gauge_names
from ...options.settings import options_in
from ..common import mm_per_unit
from . import store
from .option_properties import OptionValues, read_options
from .schema import SettingsData

METAL_OPTIONS = options_in("material")


def remember(settings: SettingsData, scene: Scene) -> None:
    """Note the metal of a part's settings, or of the scene's, as the last one used."""
    stored, metal = store.scene_data(scene), _read_metal(settings, scene)
    text = "" if metal == _read_metal(stored.settings, scene) else json.dumps(metal)
    if store.is_editable(scene) and stored.last_metal != text:
        stored.last_metal = text


def for_new_part(context: Context) -> OptionValues:
    """Return the material options in mm, and the gauge, that a button gives a new part.

    Where no other metal has been used, they are those that the panel shows.
    """
    scene = store.scene_of(context)
    last_used: OptionValues = json.loads(store.scene_data(scene).last_metal or "{}")
    return _read_metal(store.shown_settings(context), scene) | last_used


def keep_gauge(settings: SettingsData, gauge: str, scene: Scene) -> None:
    """Name a new part's thickness by this gauge, if it is that gauge."""
    metal = _read_metal(settings, scene)
    if gauge in gauge_names(metal["thickness"], metal["material"]):
        settings.gauge = gauge


def _read_metal(settings: SettingsData, scene: Scene) -> OptionValues:
    return read_options(settings, METAL_OPTIONS, mm_per_unit(scene)) | {"gauge": settings.gauge}
