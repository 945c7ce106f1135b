"""What a nest records of each part, by which it later knows whether it is out of date.

A record holds all the settings that a part is developed with, from the list that its job is read by, and all that the
JSON report says of its blanks. So a new option or a new figure is covered as soon as it can reach a nest. Numbers are
compared within a tolerance, since moving a part, or opening the file on another computer, changes their last digits.
"""

import json
import math
from typing import Any

import numpy as np

from ...writers.tables.report import piece_report
from ..common import mm_per_unit
from ..meshes.matching import SAME_WITHIN, edges_of_loops, lie_on
from ..stored import store
from ..stored.option_properties import PATTERN_OPTIONS, read_options
from .jobs import Job

Record = dict[str, Any]

_OPTIONS = [option for option in PATTERN_OPTIONS if option.name != "units"]
"""A nest is written in units of its own."""
_SAME_FRACTION = 2e-5
"""For areas and other large figures."""
_MOST_KNOWN = 128
_known_blanks: dict[str, Any] = {}
"""By fingerprint. The panel asks after every change in the scene, and must not develop the same parts each time."""


def record_of(part: Any, job: Job, scene: Any) -> Record:
    """Return a part's record, as plain data for JSON. `job` is what the part shows."""
    return {"facts": _facts_of(part, scene), "fingerprint": job.fingerprint, "blanks": _blanks_of(job)}


def is_as_recorded(record: Record, part: Any, job: Job, scene: Any) -> bool:
    """Tell whether the part would still be nested as it was. It is developed only if its input has changed."""
    defaults = {option.name: option.default for option in _OPTIONS}  # For options that are newer than the record.
    recorded, facts = _plain(defaults) | record["facts"], _facts_of(part, scene)
    if any(recorded[name] != value for name, value in facts.items()):
        return False
    return bool(record["fingerprint"] == job.fingerprint or _is_same(record["blanks"], _blanks_of(job)))


def _facts_of(part: Any, scene: Any) -> Record:
    stored = store.data_of(part)
    options = read_options(stored.settings, _OPTIONS, mm_per_unit(scene))
    return dict(_plain(options | {"name": store.title_of(part), "quantity": stored.quantity}))


def _blanks_of(job: Job) -> Any:
    if job.fingerprint not in _known_blanks:
        result = job.run()
        reports = (piece_report(piece, result.settings, 1.0) for piece in result.pieces)
        # The panels say where the part stands in the world, which is nothing to the nest.
        blanks = [{key: value for key, value in report.items() if key != "panels"} for report in reports]
        _known_blanks[job.fingerprint] = _plain(blanks)
        if len(_known_blanks) > _MOST_KNOWN:
            del _known_blanks[next(iter(_known_blanks))]
    return _known_blanks[job.fingerprint]


def _plain(value: Any) -> Any:
    """Return a value as it will be read back from JSON, with no more digits than matter."""
    return json.loads(json.dumps(value), parse_float=lambda text: round(float(text), 5))


def _is_same(recorded: Any, present: Any) -> bool:
    """Compare two values from JSON. Keys that a later release has added to the report are passed over."""
    if isinstance(recorded, dict) and isinstance(present, dict):
        return all(_is_same(value, present.get(key)) for key, value in recorded.items())
    if isinstance(recorded, list) and isinstance(present, list):
        if len(recorded) == len(present) and all(map(_is_same, recorded, present)):
            return True
        return _is_loop(recorded) and _is_loop(present) and _is_same_loop(recorded, present)
    if isinstance(recorded, float) and isinstance(present, float):
        return math.isclose(recorded, present, rel_tol=_SAME_FRACTION, abs_tol=SAME_WITHIN)
    return bool(recorded == present)


def _is_loop(value: list[Any]) -> bool:
    return len(value) > 2 and isinstance(value[0], list) and [type(x) for x in value[0]] == [float, float]


def _is_same_loop(one: list[Any], other: list[Any]) -> bool:
    first, second = np.array(one), np.array(other)
    return lie_on(first, edges_of_loops([second])) and lie_on(second, edges_of_loops([first]))
