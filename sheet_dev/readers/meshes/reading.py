"""Reading whatever the user gives as a modelled part, with the reader that its name and its content call for."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ... import progress
from ...errors import SheetDevError
from ...geometry.model import Model
from ...geometry.tolerances import MAX_COORDINATE
from ...options.settings import Reading
from ...options.units import MM_PER, length_text
from ..files import MODEL_FORMATS, identify_content, read_file_bytes
from ..text import decode
from .arrays import read_arrays, read_seams
from .digits import with_rounding
from .obj import read_obj
from .step import read_step
from .stl import is_binary_stl, read_binary_stl, read_text_stl

ModelSource: TypeAlias = str | os.PathLike[str] | tuple[ArrayLike, ArrayLike | Iterable[Sequence[int]]]
"""A file's path, or vertices and faces."""
Seams: TypeAlias = ArrayLike | Iterable[Sequence[int]]
"""Pairs of vertex indices, counted from 0."""

_MOST_BYTES = 400_000_000
"""A text STL with the most triangles that are allowed takes about 300 MB."""
_HEAD_BYTES = 4096
_SIGNS = {
    "STEP": re.compile(r"\A\s*ISO-10303-21\s*;"),
    "STL": re.compile(r"^\s*facet\s+normal\b", re.MULTILINE | re.IGNORECASE),
    "OBJ": re.compile(r"^v(?:[ \t]+[-+.\d]\S*){3}", re.MULTILINE),
}
"""How each format shows near the start of a text file."""


def read_model(source: ModelSource, settings: Reading, seams: Seams = ()) -> Model:
    """Read a file, or a pair of vertices and faces, in mm. Refuses what is damaged, empty or too large."""
    if isinstance(source, str | os.PathLike):
        model = _read_file(Path(source), settings)
    else:
        model = _scale(read_arrays(source), _mm_per_unit(settings))
    _check_numbers(model)
    return replace(model, seams=read_seams(seams, model))


def _read_file(path: Path, settings: Reading) -> Model:
    name = f"'{path}'"
    model_format = MODEL_FORMATS.get(path.suffix.lower())
    if not model_format:
        raise SheetDevError(f"{name} is not named as a model is. Give an STL, OBJ or STEP file, with that ending.")
    progress.report("Reading the file")
    data = read_file_bytes(path, name, _MOST_BYTES)
    if not data.strip():
        raise SheetDevError(f"{name} is empty. Export the model again.")
    mm_per_unit = _mm_per_unit(settings)
    if model_format == "STL" and is_binary_stl(data):
        return replace(_scale(read_binary_stl(data, name), mm_per_unit), file=path)
    _check_content(data, name, model_format)
    if model_format == "STEP":
        return replace(read_step(decode(data), name, settings), file=path)
    model = (read_text_stl if model_format == "STL" else read_obj)(decode(data), name)
    _check_numbers(model)
    return replace(with_rounding(_scale(model, mm_per_unit), model.vertices, mm_per_unit), file=path)


def _check_content(data: bytes, name: str, model_format: str) -> None:
    """Refuse a file that plainly holds something other than its name says."""
    head = decode(data[:_HEAD_BYTES])
    if found := next((kind for kind, sign in _SIGNS.items() if sign.search(head)), None):
        if found != model_format:
            raise SheetDevError(f"{name} holds {found}, not {model_format}. Rename it to end in .{found.lower()}.")
    elif found := identify_content(data):
        raise SheetDevError(f"{name} holds {found}, not {model_format}. Export the model as STL, OBJ or STEP.")


def _mm_per_unit(settings: Reading) -> float:
    """Return the unit of a model that declares none."""
    return MM_PER[settings.units if settings.file_units == "auto" else settings.file_units]


def _scale(model: Model, mm_per_unit: float) -> Model:
    with np.errstate(over="ignore"):  # Numbers that overflow are refused later.
        return replace(model, vertices=model.vertices * mm_per_unit)


def _check_numbers(model: Model) -> None:
    if not len(model.corners):
        raise SheetDevError(f"{model.name} has no faces. Give a model that has surfaces, not only points or lines.")
    if not np.isfinite(model.vertices).all():
        raise SheetDevError(f"{model.name} has a coordinate that is not a finite number. Mend or remove that vertex.")
    if np.abs(model.vertices).max() > MAX_COORDINATE:
        raise SheetDevError(
            lambda voice: (
                f"{model.name} has a coordinate over {length_text(MAX_COORDINATE, voice.units)}. "
                "Check its unit, and move it near the origin."
            )
        )
