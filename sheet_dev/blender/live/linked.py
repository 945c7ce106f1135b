"""Parts that are linked from another file."""

from typing import Any

import bpy

from ..stored import store

_seen: set[int] = set()
"""The session_uid of each linked part that has been looked at."""


def note_present() -> None:
    """Take the linked parts of a file that has just been opened as being where the user wants them."""
    _seen.clear()
    _seen.update(part.session_uid for part in _linked_parts())


def show_new(scene: Any) -> None:
    """Put the collection of a part that was linked as an object into the scene.

    Blender links that collection along with the part, and then leaves both out of every scene.
    """
    if not bpy.data.libraries or not store.is_editable(scene):
        return
    for part in [part for part in _linked_parts() if part.session_uid not in _seen]:
        _seen.add(part.session_uid)
        home = store.data_of(part).home
        is_asked_for = not part.is_library_indirect and home and home.is_library_indirect
        if is_asked_for and not part.users_scene and home in part.users_collection:
            scene.collection.children.link(home)


def _linked_parts() -> list[Any]:
    return [obj for obj in bpy.data.objects if obj.library and store.is_part(obj)]
