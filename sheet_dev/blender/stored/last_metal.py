"""The metal that was last used in a scene. Buttons carry on with it; scripts take the scene's own settings."""

import json
from typing import Any

from ...options.gauges import gauge_names
from ...options.settings import options_in
from ..common import mm_per_unit
from . import store
from .option_properties import read_options

METAL_OPTIONS = options_in("material")


def remember(settings: Any, scene: Any) -> None:
    """Note the metal of a part's settings, or of the scene's own, as the last one used."""
    metal = _metal_of(settings, scene)
    text = "" if metal == _metal_of(scene.sheet_dev.settings, scene) else json.dumps(metal)
    if store.is_editable(scene) and scene.sheet_dev.last_metal != text:
        scene.sheet_dev.last_metal = text


def for_new_part(context: Any) -> dict[str, Any]:
    """Return the material options in mm, and the gauge, that a button gives a new part.

    Where no other metal has been used, they are those that the panel shows.
    """
    scene = context.scene
    return _metal_of(store.shown_settings(context), scene) | dict(json.loads(scene.sheet_dev.last_metal or "{}"))


def keep_gauge(settings: Any, gauge: str, scene: Any) -> None:
    """Name a new part's thickness by this gauge, if it is that gauge."""
    metal = _metal_of(settings, scene)
    if gauge in gauge_names(metal["thickness"], metal["material"]):
        settings.gauge = gauge


def _metal_of(settings: Any, scene: Any) -> dict[str, Any]:
    return read_options(settings, METAL_OPTIONS, mm_per_unit(scene)) | {"gauge": settings.gauge}
