"""What a nest records of each part, by which it later knows whether it is out of date.

A record holds all the settings that a part is developed with, from the list that its order is read by, and all that the
JSON report says of its blanks. So a new option or a new figure is covered as soon as it can reach a nest. Numbers are
compared within a tolerance, since moving a part, or opening the file on another computer, changes their last digits.
"""

import json
import math
from typing import TypedDict

import numpy as np
from bpy.types import Object, Scene

from ...options.option import Option
from ...writers.tables.report import piece_report
from ..common import mm_per_unit
from ..meshes.matching import SAME_WITHIN, edges_of_loops, lie_on
from ..stored import store
from ..stored.option_properties import pattern_options_of, read_options
from .orders import SceneOrder


class Record(TypedDict):
    """A part as it was nested, as plain data for JSON."""

    facts: dict[str, object]
    """Its name, its quantity and its options."""
    fingerprint: str
    blanks: object
    """What the JSON report says of each piece."""


_SAME_FRACTION = 2e-5
"""Areas and other large figures are the same if they differ by less than this fraction."""
_MOST_KNOWN = 128
_known_blanks: dict[str, object] = {}
"""By fingerprint. The panel asks after every change in the scene, and must not develop the same parts each time."""


def make_record(part: Object, order: SceneOrder, scene: Scene) -> Record:
    """Return a part's record. `order` is the one that the part shows."""
    return {"facts": _read_facts(part, scene), "fingerprint": order.fingerprint, "blanks": _report_blanks(order)}


def is_as_recorded(record: Record, part: Object, order: SceneOrder, scene: Scene) -> bool:
    """Tell whether the part would still be nested as it was. It is developed only if its input has changed."""
    defaults = {option.name: option.default for option in _options_of(part)}  # For those newer than the record.
    recorded, facts = _through_json(defaults) | record["facts"], _read_facts(part, scene)
    if any(recorded[name] != value for name, value in facts.items()):
        return False
    return record["fingerprint"] == order.fingerprint or _is_same(record["blanks"], _report_blanks(order))


def _options_of(part: Object) -> list[Option]:
    """Return the options that a part is recorded with. A nest is written in units of its own."""
    return [option for option in pattern_options_of(part) if option.name != "units"]


def _read_facts(part: Object, scene: Scene) -> dict[str, object]:
    stored = store.part_data(part)
    options = read_options(stored.settings, _options_of(part), mm_per_unit(scene))
    return _through_json(options | {"name": store.title_of(part), "quantity": stored.quantity})


def _report_blanks(order: SceneOrder) -> object:
    if order.fingerprint not in _known_blanks:
        result = order.run()
        reports = (piece_report(piece, result.settings_of(piece), 1.0) for piece in result.pieces)
        # The panels say where the part stands in the world, which is nothing to the nest.
        blanks = [{key: value for key, value in report.items() if key not in ("panels", "edges")} for report in reports]
        _known_blanks[order.fingerprint] = [_through_json(blank) for blank in blanks]
        if len(_known_blanks) > _MOST_KNOWN:
            del _known_blanks[next(iter(_known_blanks))]
    return _known_blanks[order.fingerprint]


def _through_json(values: dict[str, object]) -> dict[str, object]:
    """Return values as they will be read back from JSON, with no more digits than matter."""
    return json.loads(json.dumps(values), parse_float=lambda text: round(float(text), 5))


def _is_same(recorded: object, present: object) -> bool:
    """Compare two values from JSON. Keys that a later release has added to the report are passed over."""
    if isinstance(recorded, dict) and isinstance(present, dict):
        return all(_is_same(value, present.get(key)) for key, value in recorded.items())
    if isinstance(recorded, list) and isinstance(present, list):
        if len(recorded) == len(present) and all(map(_is_same, recorded, present)):
            return True
        return _is_loop(recorded) and _is_loop(present) and _is_same_loop(recorded, present)
    if isinstance(recorded, float) and isinstance(present, float):
        return math.isclose(recorded, present, rel_tol=_SAME_FRACTION, abs_tol=SAME_WITHIN)
    return recorded == present


def _is_loop(value: list[object]) -> bool:
    return len(value) > 2 and isinstance(value[0], list) and [type(x) for x in value[0]] == [float, float]


def _is_same_loop(one: list[object], other: list[object]) -> bool:
    """Tell whether two lists of points trace the same outline, wherever they start and however many they have."""
    first, second = np.array(one), np.array(other)
    return lie_on(first, edges_of_loops([second])) and lie_on(second, edges_of_loops([first]))
