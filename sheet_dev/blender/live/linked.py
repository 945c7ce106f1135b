"""Parts that are linked from another file."""

import bpy
from bpy.types import Object, Scene

from ..stored import store

_seen: set[int] = set()
"""The session_uid of each linked part that has been looked at."""
_object_count = 0
"""How many objects the file had at the last search. It spares a search through them all during a drag."""


def note_present() -> None:
    """Take the linked parts of a file that has just been opened as being where the user wants them."""
    global _object_count
    _object_count = 0
    _seen.clear()
    _seen.update(part.session_uid for part in _linked_parts())


def show_new(scene: Scene) -> None:
    """Put the collection of a part that was linked as an object into the scene.

    Blender links that collection along with the part, and leaves it out of the scene. So the flat mesh and the
    sections would be invisible, and before Blender 5 the part as well.
    """
    global _object_count
    if not bpy.data.libraries or not store.is_editable(scene) or _object_count == len(bpy.data.objects):
        return
    _object_count = len(bpy.data.objects)
    for part in [part for part in _linked_parts() if part.session_uid not in _seen]:
        _seen.add(part.session_uid)
        home = store.part_data(part).home
        if not home or part.is_library_indirect or not home.is_library_indirect:
            continue  # It was not the part itself that the user linked.
        if home in part.users_collection and home not in scene.collection.children_recursive:
            scene.collection.children.link(home)


def _linked_parts() -> list[Object]:
    return [obj for obj in bpy.data.objects if obj.library and store.is_part(obj)]
