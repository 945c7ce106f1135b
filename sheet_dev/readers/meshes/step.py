"""STEP files: what can be told from their text. OpenCascade, from the optional extra `step`, does the rest."""

import re
from dataclasses import replace
from importlib import import_module

import numpy as np

from ...errors import SheetDevError, Voice
from ...geometry.model import Model
from ...options.settings import Reading
from ...options.units import MM_PER, shop_size

_STRING_OR_COMMENT = re.compile(r"'[^']*'|/\*.*?\*/", re.DOTALL)
_DEFINED = re.compile(r"#(\d+)\s*=")
_MENTIONED = re.compile(r"#(\d+)")
_FACE = re.compile(r"\b(?:ADVANCED_FACE|FACE_SURFACE)\s*\(")
_ASSIGNED_UNITS = re.compile(r"GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\(\s*\(([^)]*)")
_METRE = re.compile(r"SI_UNIT\s*\(\s*(?:\.(\w+)\.|\$)\s*,\s*\.METRE\.")
_CONVERTED = re.compile(r"CONVERSION_BASED_UNIT\s*\([^#]*#(\d+)")
_MEASURE = re.compile(r"\(\s*(\d+\.?\d*(?:[Ee][-+]?\d+)?)[\s)]*,\s*#(\d+)")
_MM_PER_METRE_WITH = {None: 1e3, "KILO": 1e6, "DECI": 100.0, "CENTI": 10.0, "MILLI": 1.0, "MICRO": 1e-3}


def read_step(text: str, name: str, settings: Reading) -> Model:
    """Mesh the solids and surfaces of a file, in mm. Each solid is a group, wherever an assembly places it."""
    entities = _STRING_OR_COMMENT.sub("''", text)
    _check_is_whole(entities, name)
    try:
        import_module("OCP.STEPCAFControl")
    except ImportError:
        raise SheetDevError(
            f"{name} is a STEP file, which needs the extra 'step'. In Sheet Dev's folder, run: pip install \".[step]\" "
            "Or export the model as STL."
        ) from None
    from .step_bodies import load_bodies
    from .step_meshing import mesh_bodies

    loaded = load_bodies(text, name, len(_FACE.findall(entities)))
    if loaded.has_empty_parts and "DOCUMENT_FILE" in entities:
        raise SheetDevError(f"{name} keeps its parts in other files. Export the assembly as one file.")
    declared = _find_unit(entities)
    model = mesh_bodies(loaded.bodies, _choose_scale(entities, declared, settings, name), name)
    return _note_overruled_units(model, declared, settings)


def _check_is_whole(entities: str, name: str) -> None:
    """Refuse a file that is cut short or has lost lines. OpenCascade would read what is left of it."""
    if "ISO-10303-21" not in entities:
        raise SheetDevError(f"{name} is not STEP: it does not begin with ISO-10303-21. Export the model again.")
    if "END-ISO-10303-21" not in entities:
        raise SheetDevError(f"{name} is cut short: it does not end with END-ISO-10303-21. Copy or export it again.")
    if missing := set(map(int, _MENTIONED.findall(entities))) - set(map(int, _DEFINED.findall(entities))) - {0}:
        raise SheetDevError(f"{name} is damaged: its entity #{min(missing)} is missing. Copy or export it again.")


def _find_unit(entities: str) -> float | None:
    """Return the mm in the first unit of length that the file declares, if there is one."""

    def look_up(number: str) -> str:
        found = re.search(rf"#{number}\s*=([^;]*)", entities)
        return found[1] if found else ""

    assigned = _ASSIGNED_UNITS.search(entities)
    for unit in map(look_up, _MENTIONED.findall(assigned[1] if assigned else "")):
        factor = 1.0
        # An inch is declared as so many of another unit.
        if (converted := _CONVERTED.search(unit)) and (measure := _MEASURE.search(look_up(converted[1]))):
            factor, unit = float(measure[1]), look_up(measure[2])
        if (metre := _METRE.search(unit)) and metre[1] in _MM_PER_METRE_WITH:
            return factor * _MM_PER_METRE_WITH[metre[1]]
    return None


def _choose_scale(entities: str, declared: float | None, settings: Reading, name: str) -> float:
    """Return the factor for sizes that OpenCascade has already turned from the declared unit into mm."""
    if "LENGTH_UNIT" not in entities:
        return MM_PER[settings.units if settings.file_units == "auto" else settings.file_units]
    if settings.file_units == "auto":
        return 1.0
    if not declared:
        raise SheetDevError(
            lambda voice: f"{name} declares a unit that cannot be overruled. Leave out {voice.option('file_units')}.",
            option="file_units",
        )
    return MM_PER[settings.file_units] / declared


def _note_overruled_units(model: Model, declared: float | None, settings: Reading) -> Model:
    """Warn if the file was read in another unit than the user gave, as for a drawing."""
    unit = next((unit for unit, mm in MM_PER.items() if declared and np.isclose(mm, declared)), None)
    if unit in (None, settings.units) or settings.file_units != "auto" or not settings.has_given_units:
        return model
    size, asked = np.ptp(model.vertices, axis=0), settings.units

    def note(voice: Voice) -> str:
        return (
            f"{model.name} declares the unit {unit!r}, which overrules {voice.option('units', asked)}, so it measures "
            f"{shop_size(size, voice.units)}. If its numbers are really in {asked}, give "
            f"{voice.option('file_units', asked)}."
        )

    return replace(model, notes=(*model.notes, note))
