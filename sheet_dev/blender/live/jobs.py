"""What a part asks the pipeline for. The last few results are kept, so that exporting does not solve again."""

import hashlib
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import bpy
import numpy as np

from ...errors import SheetDevError, refusals_in
from ...fittings.declaration import Fitting
from ...loft.seams import parse_seam
from ...options.settings import Settings
from ...options.units import MM_PER, length_text
from ...pipeline.order import Order
from ...pipeline.result import Result
from ...pipeline.run import run
from ...readers.tables.k_table import with_k_table
from ..common import mm_per_unit
from ..scene.sources import Found, read_sections
from ..stored import store
from ..stored.option_properties import FILE_OPTIONS, PATTERN_OPTIONS, checked, read_options, shown_units
from ..wording import without_flags
from . import anchors, fittings
from .tools import with_tools

SEAM_ON_EDGE = "edge"
"""The seam setting that stands for the edge chosen in the viewport."""
_LIKELY_SIZES = (1.0, 50_000.0)
_RESULTS_KEPT = 16
_FILE_OPTION_NAMES = {option.name for option in FILE_OPTIONS}
_results: OrderedDict[str, Result] = OrderedDict()


@dataclass(frozen=True)
class Job:
    order: Order
    found: Sequence[Found] = ()
    """Where a transition's sections come from."""

    @property
    def settings(self) -> Settings:
        return self.order.settings

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the whole order, but for the options that only say how its files are written."""
        features = {name: value for name, value in vars(self.settings).items() if name not in _FILE_OPTION_NAMES}
        rest = [value for name, value in vars(self.order).items() if name != "settings"]
        digest = hashlib.sha256(repr(features).encode())
        _add_to_digest(digest, rest)
        return digest.hexdigest()

    def run(self) -> Result:
        if self.fingerprint not in _results:
            result = run(self.order)
            warnings = (*_doubts_about_units(result), *map(without_flags, result.warnings))
            _results[self.fingerprint] = replace(result, warnings=warnings)
            if len(_results) > _RESULTS_KEPT:
                _results.popitem(last=False)
        return replace(_results[self.fingerprint], settings=self.settings)


def _add_to_digest(digest: Any, value: Any) -> None:
    """Go through every field of every dataclass, so that a new one cannot be forgotten."""
    if isinstance(value, np.ndarray):
        digest.update(repr(value.shape).encode() + value.tobytes())
    elif isinstance(value, Fitting):
        digest.update(value.name.encode())
    elif isinstance(value, Settings):  # Those of a part that this one ends on.
        digest.update(repr(value).encode())
    elif is_dataclass(value):
        _add_to_digest(digest, [type(value).__name__, *(getattr(value, field.name) for field in fields(value))])
    elif isinstance(value, list | tuple | dict):
        digest.update(b"[%d]" % len(value))
        for item in value.items() if isinstance(value, dict) else value:
            _add_to_digest(digest, item)
    else:
        digest.update(f"{value};".encode())


def joining(found: Sequence[Found], settings: Settings) -> Job:
    return Job(Order(tuple(each.section for each in found), settings), found)


def job_of(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph, units: str | None = None) -> Job:
    """In the units that the panel shows, unless others are given."""
    job = _uncut_job(part, depsgraph, units)
    return replace(job, order=with_tools(job.order, part, depsgraph, lambda other: _uncut_job(other, depsgraph).run()))


def _uncut_job(part: bpy.types.Object, depsgraph: bpy.types.Depsgraph, units: str | None = None) -> Job:
    stored = store.data_of(part)
    if stored.format > store.FORMAT:
        raise SheetDevError(f"'{part.name}' was made by a later Sheet Dev. Update the add-on to change or export it.")
    values = read_options(stored.settings, PATTERN_OPTIONS, mm_per_unit(depsgraph.scene))
    settings = settings_in(values, units or shown_units(stored.settings, depsgraph.scene))
    with refusals_in(settings.units):
        if fitting := fittings.fitting_of(part):
            return Job(fittings.order_of(fitting, fittings.sizes_of(part, depsgraph), settings, depsgraph))
        found = read_sections(stored.sources, depsgraph, [(end.source, end.loop) for end in stored.order])
    if settings.seam == SEAM_ON_EDGE and stored.seam_edge:
        middle = np.mean(anchors.ends_of(stored.seam_edge[-1], part, depsgraph), axis=0)
        settings = replace(settings, seam=_near(middle.tolist(), settings.units))
    if stored.pins:
        settings = replace(settings, pins=tuple(anchors.ends_of(pin, part, depsgraph) for pin in stored.pins))
    return joining(found, settings)


def settings_in(values_mm: dict[str, object], units: str) -> Settings:
    """The same settings, with their messages and figures in these units."""
    values = values_mm | {"units": units, "k_table": bpy.path.abspath(str(values_mm["k_table"]))}
    items = ((name, tuple(value) if isinstance(value, list) else value) for name, value in values.items())
    settings, _ = with_k_table(_checked(*items))  # The table's file may have changed, so it is not cached.
    own_units = str(values_mm["units"])
    if units != own_units and settings.seam != SEAM_ON_EDGE:
        seam = parse_seam(settings.seam, MM_PER[own_units])
        return replace(settings, seam=_near(list(seam.numbers), units)) if seam.kind == "near" else settings
    return settings


@lru_cache(_RESULTS_KEPT)
def _checked(*items: tuple[str, object]) -> Settings:
    """Every update reads the settings again, and they have seldom changed."""
    return checked(dict(items))


def _near(point_mm: list[float], units: str) -> str:
    return "near:" + ",".join(repr(x / MM_PER[units]) for x in point_mm)


def _doubts_about_units(result: Result) -> list[str]:
    size = float(np.ptp(np.concatenate([rim.points for rim in result.rims]), axis=0).max())
    if _LIKELY_SIZES[0] <= size <= _LIKELY_SIZES[1]:
        return []
    shown = length_text(size, "in" if result.settings.units == "in" else "m" if size > 1 else "mm")
    return [f"The part is {shown} across. Is that meant? If not, set Unit Scale under the scene's Units."]
