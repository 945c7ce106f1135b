"""Whether the scene's nest is out of date, for the panel. It is decided by the check that the export makes.

A panel may not change the scene while it draws, so the check runs a moment later, once any drag is over.
"""

from typing import Any

import bpy

from ...errors import SheetDevError
from ..stored import store
from ..wording import without_flags
from . import updates

_reasons: dict[int, tuple[int, str]] = {}
"""By the scene's session_uid: the count of changes at the last check, and what that check found."""


def why_out_of_date(context: Any) -> str:
    """Return the reason for which Export Nest would refuse, or an empty string."""
    uid = context.scene.session_uid
    if bpy.app.background:
        _check()
    elif _reasons.get(uid, (None,))[0] != updates.change_count() and not bpy.app.timers.is_registered(_check):
        bpy.app.timers.register(_check, first_interval=updates.PAUSE_SECONDS)
    return _reasons.get(uid, (0, ""))[1]


def _check() -> float | None:
    from .nests import check_up_to_date

    if updates.is_user_busy():
        return updates.PAUSE_SECONDS
    context: Any = bpy.context
    reason = ""
    try:
        if store.has_nest(context.scene):
            with updates.paused():
                check_up_to_date(context)
    except SheetDevError as refusal:
        reason = without_flags(str(refusal))
    _reasons[context.scene.session_uid] = updates.change_count(), reason
    updates.redraw_views()
    return None


def register() -> None:
    _reasons.clear()


def unregister() -> None:
    if bpy.app.timers.is_registered(_check):
        bpy.app.timers.unregister(_check)
