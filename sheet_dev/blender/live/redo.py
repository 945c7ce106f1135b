"""The redo panel undoes everything since its operator ran. What was set in the sidebar meanwhile is put back."""

from dataclasses import dataclass, field
from typing import Any

Values = dict[str, Any]


@dataclass
class _Run:
    number: int = 0
    part: int = 0
    """Its session_uid."""
    asked: Values = field(default_factory=dict)
    """What the operator was given."""
    made: Values = field(default_factory=dict)
    """What the new part had."""
    edits: Values = field(default_factory=dict)
    kept: Values = field(default_factory=dict)
    """Edits from before the last redo."""


_last = _Run()


def edits_to_keep(number: int, asked: Values, parts: list[int]) -> Values:
    """For an operator that carries the number of its last run. What it has itself been asked to change goes first."""
    if not number or number != _last.number or _last.part in parts:
        return {}
    return {
        name: value for name, value in (_last.kept | _last.edits).items() if asked.get(name) == _last.asked.get(name)
    }


def begin(part: int, asked: Values, made: Values, kept: Values) -> int:
    """Returns the number of this run."""
    global _last
    _last = _Run(_last.number + 1, part, asked, made, {}, kept)
    return _last.number


def is_watched(part: int) -> bool:
    return part == _last.part


def note(values: Values) -> None:
    _last.edits = {name: value for name, value in values.items() if value != _last.made.get(name)}
