"""Whether the scene's nest is out of date, for the panel. It is decided by the check that the export makes.

A panel may not change the scene while it draws, so the check runs a moment later, once any drag is over.
"""

from typing import NamedTuple

import bpy
from bpy.types import Context

from ...errors import SheetDevError
from ..stored import store
from ..wording import refusal_text
from . import handlers, updates


class _Status(NamedTuple):
    change_count: int | None = None
    """The count of changes in the file when the nest was checked."""
    reason: str = ""


_statuses: dict[int, _Status] = {}
"""By the scene's session_uid."""


def why_out_of_date(context: Context) -> str:
    """Return the reason for which Export Nest would refuse, or an empty string."""
    if bpy.app.background:
        _check()
    status = _statuses.get(store.scene_of(context).session_uid, _Status())
    is_stale = status.change_count != handlers.change_count()
    if is_stale and not bpy.app.background and not bpy.app.timers.is_registered(_check):
        bpy.app.timers.register(_check, first_interval=updates.PAUSE_SECONDS)
    return status.reason


def _check() -> float | None:
    """Check the scene's nest. As a timer, it returns the seconds until it should be called again."""
    from .nests import check_up_to_date

    if updates.is_user_busy():
        return updates.PAUSE_SECONDS
    scene, reason = store.scene_of(bpy.context), ""
    try:
        if store.has_nest(scene):
            with updates.paused():
                check_up_to_date(bpy.context)
    except SheetDevError as refusal:
        reason = refusal_text(refusal)
    _statuses[scene.session_uid] = _Status(handlers.change_count(), reason)
    updates.redraw_views()
    return None


def register() -> None:
    """Forget what was found before the add-on was last turned off."""
    _statuses.clear()


def unregister() -> None:
    """Drop a check that is waiting."""
    if bpy.app.timers.is_registered(_check):
        bpy.app.timers.unregister(_check)
