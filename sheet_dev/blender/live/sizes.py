"""The sizes of a part that was added, be it a transition or a fitting, and why the last one typed was refused.

A transition's sizes are measured from its sections (added.py). Any other fitting stores them (fittings.py). Both
modules need numpy, so they are imported when a part is first asked about.
"""

import bpy
from bpy.types import ID, Depsgraph, Object

from ...errors import SheetDevError
from ...fittings.catalog import FITTINGS
from ...fittings.declaration import Values
from ..common import mm_per_unit
from ..stored import store
from ..stored.option_properties import STORED_OPTIONS, OptionValues, read_options

_refusals: dict[int, str] = {}
"""By session_uid: why the last thing typed was not taken. A field has no other way to say."""


def refusal_for(owner: ID) -> str:
    """Return why the last value typed for a part or a scene was not taken, or an empty string."""
    return _refusals.get(owner.session_uid, "")


def note_refusal(owner: ID, text: str) -> None:
    """Keep the reason why a typed value was not taken, for the sidebar to show. An empty text clears it."""
    _refusals[owner.session_uid] = text


def sizes_of(part: Object) -> Values:
    """Return a part's sizes in mm and degrees. There are none if it was not added, or cannot be measured."""
    view_layer, fitting = bpy.context.view_layer, store.part_data(part).fitting
    depsgraph = view_layer.depsgraph if view_layer else None  # As it is: a panel must not set off an update.
    if not (depsgraph and fitting):
        return {}
    from . import added, fittings

    try:
        return fittings.read_sizes(part, depsgraph) if fitting in FITTINGS else added.measure_sizes(part, depsgraph)
    except SheetDevError:
        return {}


def resize(part: Object, changes: Values, depsgraph: Depsgraph) -> None:
    """Give an added part some new sizes, in mm and degrees. Nothing changes if one is refused."""
    from . import added, fittings

    if store.part_data(part).fitting in FITTINGS:
        fittings.resize(part, changes, depsgraph)
    else:
        added.resize(part, changes, depsgraph)


def read_all_values(part: Object) -> OptionValues:
    """Return a part's sizes and its settings, in mm. Objects are given by name, since they do not survive undo."""
    settings = store.part_data(part).settings
    options = read_options(settings, STORED_OPTIONS, mm_per_unit(store.scene_of(bpy.context)))
    sizes = {name: value.name if isinstance(value, Object) else value for name, value in sizes_of(part).items()}
    return {**sizes, **options, "keeps_units": settings.keeps_units}
