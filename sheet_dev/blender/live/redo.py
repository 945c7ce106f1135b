"""Keeping edits through a redo.

The redo panel undoes everything since its operator ran. What was set in the sidebar meanwhile is put back.
"""

from dataclasses import dataclass, field

from ..stored.option_properties import OptionValues


@dataclass
class _Run:
    """One run of an operator that makes a part."""

    number: int = 0
    part: int = 0
    """The session_uid of the part that it made."""
    asked: OptionValues = field(default_factory=dict)
    """What the operator was given."""
    made: OptionValues = field(default_factory=dict)
    """What the new part had."""
    edits: OptionValues = field(default_factory=dict)
    """What has been changed in the sidebar since."""
    kept: OptionValues = field(default_factory=dict)
    """Edits from before the last redo."""


_last = _Run()


def edits_to_keep(number: int, asked: OptionValues, parts: list[int]) -> OptionValues:
    """Return the sidebar's edits if an operator is being redone, but for values just changed in the redo panel.

    `number` is that of the operator's last run, and `parts` has the session_uid of each part in the scene. It is a
    redo if that run was the last of all, and its part has been undone.
    """
    if not number or number != _last.number or _last.part in parts:
        return {}
    edits = _last.kept | _last.edits
    return {name: value for name, value in edits.items() if asked.get(name) == _last.asked.get(name)}


def begin(part: int, asked: OptionValues, made: OptionValues, kept: OptionValues) -> int:
    """Start to watch a new part, given by its session_uid. Return the number of this run."""
    global _last
    _last = _Run(_last.number + 1, part, asked, made, {}, kept)
    return _last.number


def is_watched(part: int) -> bool:
    """Tell whether this is the session_uid of the part that was made last."""
    return part == _last.part


def note_edits(values: OptionValues) -> None:
    """Note those of the watched part's present values that differ from what it was made with."""
    _last.edits = {name: value for name, value in values.items() if value != _last.made.get(name)}
