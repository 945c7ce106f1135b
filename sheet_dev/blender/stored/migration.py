"""Bringing what an earlier release stored up to the present format."""

from typing import Any

from .store import FORMAT

_BEFORE_FORMAT_2 = {"forming": "bent", "facets": "own"}
"""Format 1 knew no other way, and a stored part keeps the facets that it had."""
_FOLD_DATA = ("sheet_dev_stations", "sheet_dev_blanks")
"""Of formats 1 and 2. It is made again with the meshes."""


def upgrade(part: Any) -> bool:
    """Returns whether the part was of an earlier format and up to date, so that its meshes should be made again."""
    stored = part.sheet_dev
    if stored.format >= FORMAT:
        return False
    for name, value in _BEFORE_FORMAT_2.items():
        if stored.format < 2 and not stored.settings.is_property_set(name):
            setattr(stored.settings, name, value)
    for key in _FOLD_DATA:
        part.data.pop(key, None)
    stored.format, stored.named_as = FORMAT, part.name
    return not stored.problem
