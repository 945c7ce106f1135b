"""Bringing what an earlier release stored up to the present format.

format 2 added the choices of forming and facets
format 3 added fittings, holes, tabs and nests, and a new fold record
format 4 added the scale that lengths were typed at, and a full record of each part in a nest
format 5 stores a tree of panels as the fold record
format 6 added parts that are flattened from a mesh, which an earlier release would take for sections
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bpy.types import Object

from ..common import mesh_of
from .store import FOLD_RECORD, FORMAT, part_data

if TYPE_CHECKING:
    from ...nesting.nest import Nest

_BEFORE_FORMAT_2 = {"forming": "bent", "facets": "own"}
"""Format 1 knew no other way, and a stored part keeps the facets that it had."""
_FOLD_DATA = ("sheet_dev_stations", "sheet_dev_blanks")
"""Of formats 1 and 2. It is made again with the meshes."""


def upgrade(part: Object) -> bool:
    """Bring a part up to the present format.

    Returns whether it was of an earlier format and up to date, so that its meshes should be made again.
    """
    stored = part_data(part)
    if stored.format >= FORMAT:
        return False
    if stored.format < 2:
        for name, value in _BEFORE_FORMAT_2.items():
            if not stored.settings.is_property_set(name):
                setattr(stored.settings, name, value)
    if stored.format < 3:
        for key in _FOLD_DATA:
            mesh_of(part).pop(key, None)
        stored.named_as = part.name
    if stored.format < 4 and not stored.problem:  # It may have been appended from a scene of another scale.
        stored.settings.mm_per_unit = built_scale(part)
    if not stored.problem:
        stored.built_from = ""  # Its order may be the same, but not what is made and stored from that.
    stored.format = FORMAT
    return not stored.problem


def built_scale(part: Object) -> float:
    """Return the mm per scene unit at which a part's meshes were made, or 0 for formats 1 and 2, which do not say."""
    return float(mesh_of(part).get(FOLD_RECORD, {}).get("scale", 0.0))


def is_format_3_nest_true(layout: Mapping[str, Any], summary: str, nest: Nest) -> bool:
    """Tell whether a nest agrees with all that format 3 stored of one: some figures of each blank, and a summary."""
    # Enabling the add-on must not wait for numpy.
    import numpy as np

    from ...geometry.plane import centroid
    from ..meshes.matching import SAME_WITHIN

    figures: list[float] = []
    for part in nest.parts:
        metal = part.developed.settings
        for piece in part.developed.pieces:
            figures += [part.quantity, 1e3 * metal.thickness, 1e9 * metal.kg_per_mm2, piece.cut_length, *piece.size]
            figures += [number for loop in (piece.outline, *piece.holes) for number in centroid(loop)]
    if len(figures) != len(layout["figures"]) or not np.allclose(figures, layout["figures"], rtol=0, atol=SAME_WITHIN):
        return False
    # Steel and galvanized steel have the same figures. Only the summary names the metal, of the first twelve sheets.
    named = dict(re.findall(r"^sheet (\d+): (\w+)", summary.lower(), re.MULTILINE))
    for sheet in nest.sheets:
        metals = {placed.part.developed.settings.material for placed in sheet.placed}
        if metals != {named.get(str(sheet.number), sheet.material.material)}:
            return False
    return True
