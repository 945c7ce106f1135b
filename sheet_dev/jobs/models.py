"""The rows of a job list whose fitting is `flatten`: a model's file, which may hold several bodies."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import SheetDevError, refusals_about
from ..nesting.nest import JobPart
from ..options.quantities import plain
from ..options.settings import OF_MODELS, OPTIONS, Settings
from ..pipeline.modelled import ModelOrder, model_order
from ..writers.drawing.items import one_line

FLATTEN = "flatten"


def is_model_row(cells: Mapping[str, object]) -> bool:
    return plain(str(cells.get("fitting", ""))).strip().lower() == FLATTEN


def read_model_order(cells: Mapping[str, Any], defaults: Settings) -> ModelOrder:
    """Make the order from a row's checked cells. The job's defaults that only lofted parts use are passed over."""
    options = dict(cells)
    if "first" not in options:
        raise SheetDevError("The model is missing. Name its STL, OBJ or STEP file.", option="first")
    source = options.pop("first")
    for column in options:
        if column not in OF_MODELS:
            raise SheetDevError(f"A modelled part has no {column}. Leave the cell empty.", option=column)
    unused = {name: option.default for name, option in OPTIONS.items() if name not in OF_MODELS}
    with refusals_about("first"):
        return model_order(source, (), options, defaults.with_values(unused))


def split_bodies(job_part: JobPart) -> list[JobPart]:
    """Return a part for each body of a model, named after both. The model's warnings go with none of them."""
    bodies = job_part.developed.split_by_body()
    if len(bodies) == 1:
        return [job_part]
    parts = []
    for body in bodies:
        name = f"{job_part.name} / {body.wall_names[0]}"
        developed = replace(body, settings=replace(body.settings, name=name), wall_names=("",), warnings=())
        parts.append(replace(job_part, name=name, mark=one_line(name), developed=developed))
    return parts
