"""Reading a part's order from the scene, and running it. The last few results are kept, so exports reuse them."""

import hashlib
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property, lru_cache

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...errors import SheetDevError, Wording, refusals_in
from ...fittings.declaration import Fitting
from ...geometry.model import ModelFault
from ...options.seam_choice import parse_seam
from ...options.settings import Settings
from ...options.units import MM_PER, length_text
from ...pipeline.modelled import ModelOrder, run_model
from ...pipeline.order import Order
from ...pipeline.result import Result
from ...pipeline.run import run
from ...readers.tables.k_table import load_k_table
from ..common import mm_per_unit, required
from ..scene.models import check_model, read_model
from ..scene.modifiers import find_likely_causes, is_solidified
from ..scene.placement import world_matrix
from ..scene.sources import FoundSection, read_sections
from ..stored import store
from ..stored.option_properties import (
    FILE_OPTIONS,
    OptionValues,
    checked,
    pattern_options_of,
    read_options,
    shown_units,
)
from ..wording import warning_text
from . import anchors, fittings, models
from .tools import add_cuts

SEAM_ON_EDGE = "edge"
"""The seam setting that stands for the edge chosen in the viewport."""
_LIKELY_SIZES = (1.0, 50_000.0)
"""mm. A smaller or a larger part suggests that the scene's Unit Scale is wrong."""
_RESULTS_KEPT = 16
_FILE_OPTION_NAMES = {option.name for option in FILE_OPTIONS}
_results: OrderedDict[str, Result] = OrderedDict()
"""By fingerprint, the oldest first."""


@dataclass(frozen=True)
class SceneOrder:
    """An order as it was read from the scene."""

    order: Order | ModelOrder
    found: Sequence[FoundSection] = ()
    """Where its sections come from. A fitting or a modelled part has none."""
    likely_causes: Sequence[Wording] = ()
    """What is amiss in its model's modifiers. A refusal of the model begins with these."""
    first_reading: str = ""
    """How its model was read when it was flattened, if a change from that is to be warned of."""

    @property
    def settings(self) -> Settings:
        return self.order.settings

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the whole order, but for the options that only say how its files are written."""
        features = {name: value for name, value in vars(self.settings).items() if name not in _FILE_OPTION_NAMES}
        rest = [value for name, value in vars(self.order).items() if name != "settings"]
        digest = hashlib.sha256(repr(features).encode())
        _feed_digest(digest.update, rest)
        return digest.hexdigest()

    def run(self) -> Result:
        """Develop the order, unless its result is still kept. The warnings are in Blender's words."""
        if self.fingerprint not in _results:
            result = self._flatten(self.order) if isinstance(self.order, ModelOrder) else run(self.order)
            warnings = (warning_text(warning, self.settings.units) for warning in result.warnings)
            _results[self.fingerprint] = replace(result, warnings=(*_warn_of_unlikely_size(result), *warnings))
            if len(_results) > _RESULTS_KEPT:
                _results.popitem(last=False)
        result = _results[self.fingerprint]
        if result.model:  # A wall has the thickness that was measured.
            settings = replace(self.settings, thickness=result.settings.thickness)
            changes = models.warn_of_new_reading(self.first_reading, result.model)
            return replace(result, settings=settings, warnings=(*changes, *result.warnings))
        return replace(result, settings=self.settings)

    def _flatten(self, order: ModelOrder) -> Result:
        try:
            return run_model(order)
        except ModelFault as fault:
            raise _begin_with(self.likely_causes, fault) from None

    def known_as_solid(self) -> "SceneOrder":
        """Return the order as it will be read from now on, once its model has been found to be solid walls.

        Knowing that beforehand changes nothing, so the result is handed on.
        """
        assert isinstance(self.order, ModelOrder)
        known = replace(self, order=replace(self.order, model=replace(self.order.model, is_solid=True)))
        if self.fingerprint in _results:
            _results[known.fingerprint] = _results.pop(self.fingerprint)
        return known


def _begin_with(causes: Sequence[Wording], fault: ModelFault) -> ModelFault:
    """Return a refusal with the same fields, and these sentences before its message."""
    sentences = [*causes, fault.wording]
    told = ModelFault(lambda voice: " ".join(say(voice) for say in sentences), fault.points, fault.faces, fault.option)
    told.units = fault.units
    return told


def _feed_digest(feed: Callable[[bytes], None], value: object) -> None:
    """Feed a value to a digest. It goes through every field of every dataclass, so a new one cannot be forgotten."""
    if isinstance(value, np.ndarray):
        feed(repr(value.shape).encode() + value.tobytes())
    elif value is None or isinstance(value, str | float | int):
        feed(f"{value};".encode())
    elif isinstance(value, Fitting):
        feed(value.name.encode())
    elif isinstance(value, Settings):  # Those of a part that this one ends on.
        feed(repr(value).encode())
    elif is_dataclass(value):
        _feed_digest(feed, [type(value).__name__, *(getattr(value, field.name) for field in fields(value))])
    elif isinstance(value, list | tuple | dict):
        feed(b"[%d]" % len(value))
        for item in value.items() if isinstance(value, dict) else value:
            _feed_digest(feed, item)
    else:
        feed(f"{value};".encode())


def order_between(found: Sequence[FoundSection], settings: Settings) -> SceneOrder:
    """Return the order for a part that joins these sections."""
    return SceneOrder(Order(tuple(loop.section for loop in found), settings), found)


def order_from_model(model: Object | None, settings: Settings, depsgraph: Depsgraph, part: Object | None) -> SceneOrder:
    """Return the order for a part that is flattened from this mesh object. A part that is there keeps its reading."""
    stored = store.part_data(part) if part and settings.read_as == "auto" else None
    with refusals_in(settings.units):
        obj = check_model(model)
        is_solid = is_solidified(obj) or bool(stored and stored.stays_solid)
        return SceneOrder(
            ModelOrder(replace(read_model(obj, depsgraph), is_solid=is_solid), settings, left_over=("thickness",)),
            likely_causes=find_likely_causes(obj, world_matrix(obj, depsgraph)),
            first_reading=stored.first_reading if stored else "",
        )


def read_order(part: Object, depsgraph: Depsgraph, units: str | None = None) -> SceneOrder:
    """Return the order that a part's sources, sizes, settings and cuts now make. Refuse any that cannot be read.

    It is in the units that the panel shows, unless others are given.
    """

    def develop_uncut(other: Object) -> Result:
        return _read_uncut_order(other, depsgraph).run()

    uncut = _read_uncut_order(part, depsgraph, units)
    if isinstance(uncut.order, ModelOrder):
        models.check_no_cuts(part)
        return uncut
    return replace(uncut, order=add_cuts(uncut.order, part, depsgraph, develop_uncut))


def _read_uncut_order(part: Object, depsgraph: Depsgraph, units: str | None = None) -> SceneOrder:
    stored, scene = store.part_data(part), store.scene_of(depsgraph)
    if stored.format > store.FORMAT:
        raise SheetDevError(f"'{part.name}' was made by a later Sheet Dev. Update the add-on to change or export it.")
    values = read_options(stored.settings, pattern_options_of(part), mm_per_unit(scene))
    settings = make_settings(values, units or shown_units(stored.settings, scene))
    if stored.is_modelled:
        return order_from_model(stored.sources[0].object, settings, depsgraph, part)
    with refusals_in(settings.units):
        if fitting := fittings.fitting_of(part):
            return SceneOrder(fittings.make_order(fitting, fittings.read_sizes(part, depsgraph), settings, depsgraph))
        found = read_sections(list(stored.sources), depsgraph, [(end.source, end.loop) for end in stored.order])
    if settings.seam == SEAM_ON_EDGE and stored.seam_edge:
        middle = np.mean(anchors.read_ends(stored.seam_edge[-1], part, depsgraph), axis=0)
        settings = replace(settings, seam=_seam_near(middle.tolist(), settings.units))
    if stored.pins:
        settings = replace(settings, pins=tuple(anchors.read_ends(pin, part, depsgraph) for pin in stored.pins))
    return order_between(found, settings)


def make_settings(values_mm: OptionValues, units: str) -> Settings:
    """Check stored values, and return them as settings whose messages and figures are in these units."""
    values = values_mm | {"units": units, "k_table": bpy.path.abspath(values_mm["k_table"])}
    items = ((name, tuple(value) if isinstance(value, list) else value) for name, value in values.items())
    settings, _ = load_k_table(_check_values(*items))  # The table's file may have changed, so it is not cached.
    stored_units = values_mm["units"]
    if units != stored_units and settings.seam != SEAM_ON_EDGE:
        seam = parse_seam(settings.seam, MM_PER[stored_units])  # A point in this text is in the stored units.
        if seam.kind == "near":
            return replace(settings, seam=_seam_near(list(seam.numbers), units))
    return settings


@lru_cache(_RESULTS_KEPT)
def _check_values(*items: tuple[str, object]) -> Settings:
    """Make settings, with a cache: every update reads them again, and they have seldom changed."""
    return checked(dict(items))


def _seam_near(point_mm: list[float], units: str) -> str:
    return "near:" + ",".join(repr(x / MM_PER[units]) for x in point_mm)


def _warn_of_unlikely_size(result: Result) -> list[str]:
    if result.loft:
        size = float(np.ptp(result.loft.section_points, axis=0).max())
    else:
        size = max(float(body.size.max()) for body in required(result.model).bodies)
    if _LIKELY_SIZES[0] <= size <= _LIKELY_SIZES[1]:
        return []
    metric_unit = "mm" if size < _LIKELY_SIZES[0] else "m"
    shown = length_text(size, "in" if result.settings.units == "in" else metric_unit)
    return [f"The part is {shown} across. Is that meant? If not, set Unit Scale under the scene's Units."]
