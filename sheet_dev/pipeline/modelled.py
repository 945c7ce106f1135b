"""Flatten a modelled part. Python, the command line, job lists and Blender all come through here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import Message, SheetDevError, SizeConflict, Voice, Wording, refusals_in, with_advice
from ..flattening.assembly import flatten_model
from ..flattening.skin import Skin
from ..geometry.model import Model
from ..options.gauges import bare_gauge_warnings
from ..options.settings import OF_MODELS, OPTIONS, Settings
from ..options.units import length_text
from ..part.measures import Measures
from ..part.part import BodyFigures, Design, ModelFigures
from ..part.validation import validate_on_request
from ..readers.meshes.reading import ModelSource, Seams, read_model
from ..readers.tables.k_table import load_k_table
from .result import Result

_DEFAULTS = Settings()


@dataclass(frozen=True, eq=False)
class ModelOrder:
    """All that is asked for one modelled part. Lengths are in mm."""

    model: Model
    settings: Settings
    files: tuple[Path, ...] = ()
    """The files that were read, other than the model's."""
    notes: tuple[str, ...] = ()
    """Doubts about what was typed."""
    left_over: tuple[str, ...] = ()
    """Options whose values may be left from other parts, as in Blender. If one is not used, that is no doubt."""


def flatten(model: ModelSource, /, seams: Seams = (), **options: object) -> Result:
    """Lay a modelled part flat: a thin mesh such as a tray, or a solid wall with its thickness.

    The model is the path of an STL, OBJ or STEP file, or a pair of vertices and faces. `seams` are pairs of vertex
    indices, to be cut. docs/options.md lists the options. Every refusal is a `SheetDevError`.
    """
    return run_model(model_order(model, seams, options))


def model_order(
    source: ModelSource, seams: Seams, options: Mapping[str, object], defaults: Settings = _DEFAULTS
) -> ModelOrder:
    """Read the order for a modelled part. `options` are as the user gave them, with lengths in the user's units."""
    if foreign := [name for name in options if name in OPTIONS and name not in OF_MODELS]:
        raise SheetDevError(
            lambda voice: f"A modelled part has no use for {voice.option(foreign[0])}. Leave it out.", option=foreign[0]
        )
    settings, files = load_k_table(defaults.updated(options))
    notes = tuple(bare_gauge_warnings(options.get("thickness"), settings.units, settings.material))
    with refusals_in(settings.units):
        return ModelOrder(read_model(source, settings, seams), settings, files, notes)


def run_model(order: ModelOrder) -> Result:
    """Flatten the model of an order. Raises a `SheetDevError` in the order's units."""
    model, units = order.model, order.settings.units
    with refusals_in(units):
        try:
            flattened = flatten_model(model, order.settings)
        except SizeConflict as conflict:
            raise _advise(conflict, order.settings) from None
    validate_on_request(flattened.pieces)
    skins = flattened.skins
    typed = order.notes if any(skin.read_as == "shell" for skin in skins) else ()  # A wall has its own thickness.
    doubts = [doubt for doubt in flattened.doubts if doubt.unused not in order.left_over]
    notes = [*typed, *model.notes, *(doubt.message for doubt in doubts), *_warn_of_thickness(skins)]
    doubtful_faces = tuple(sorted({face for doubt in flattened.doubts for face in doubt.faces}))
    return Result(
        replace(order.settings, thickness=skins[0].settings.thickness),
        flattened.pieces,
        wall_names=_name_bodies(skins),
        warnings=tuple(dict.fromkeys(Message(note, units) for note in notes)),
        design=lambda: Design((), ()),
        measures=lambda: Measures(np.eye(3), ()),
        templates=tuple,
        inputs=(*order.files, *filter(None, [model.file])),
        model=ModelFigures(tuple(map(_describe_body, skins)), flattened.cuts, doubtful_faces),
        loft=None,
    )


def _advise(conflict: SizeConflict, settings: Settings) -> SheetDevError:
    """Add to a refusal which way to change the sizes at fault. A seam allowance is named only if one was given."""
    ways = {name: way for name, way in conflict.remedies.items() if name != "seam_allowance"}
    if "seam_allowance" in conflict.remedies and any(settings.seam_allowance):
        ways = {"seam_allowance": conflict.remedies["seam_allowance"]} | ways
        ways.pop("joint_size", None)

    def advise(voice: Voice) -> str:
        changes = [
            f"a {'larger' if way > 0 else 'smaller'} {OPTIONS[name].title.lower()}{voice.aside(name)}"
            for name, way in ways.items()
        ]
        return f" Give {' or '.join(changes)}."

    conflict.option = next(iter(ways), "")
    return with_advice(conflict, advise) if ways else conflict


def _warn_of_thickness(skins: Sequence[Skin]) -> list[Wording]:
    thicknesses = sorted({skin.settings.thickness for skin in skins})
    if len(thicknesses) == 1:
        return []
    return [
        lambda voice: "The bodies differ in thickness: "
        f"{', '.join(length_text(thickness, voice.units, 3) for thickness in thicknesses)}. "
        "Cut each piece from sheet of its own thickness, which the summary and the drawing give."
    ]


def _name_bodies(skins: tuple[Skin, ...]) -> tuple[str, ...]:
    if len(skins) == 1:
        return ("",)
    names = [skin.body.name for skin in skins]
    return tuple(name if name and names.count(name) == 1 else f"Body {k}" for k, name in enumerate(names, 1))


def _describe_body(skin: Skin) -> BodyFigures:
    body = skin.body
    is_closed = skin.read_as == "wall" or body.is_closed
    size = np.ptp(body.vertices, axis=0) if skin.size is None else skin.size
    return BodyFigures(skin.read_as, is_closed, skin.settings.thickness, size, body.vertices, body.triangles)
