"""Finding the parts of a scene, quickly enough to do on every redraw."""

from typing import Any

import bpy

from ...errors import SheetDevError
from ...fittings.catalog import FITTINGS

FORMAT = 4
"""Of what parts and scenes store."""
HOME_MARK = "sheet_dev_home"
"""On a collection that was made for a part."""

# Per scene, the name, library and id of each part. Objects themselves do not survive undo.
_known: dict[int, list[tuple[Any, int]]] = {}


def data_of(block: bpy.types.ID) -> Any:
    """What we store on an object or a scene."""
    return getattr(block, "sheet_dev")  # noqa: B009 (the stubs cannot know it)


def _stored(obj: bpy.types.Object | None) -> Any:
    # Merely reading the property would write it to objects that are none of ours.
    return data_of(obj) if obj and obj.is_property_set("sheet_dev", ghost=False) else None


def is_part(obj: bpy.types.Object | None) -> bool:
    return bool((stored := _stored(obj)) and stored.format and obj and obj.type == "MESH")


def is_ours(obj: bpy.types.Object) -> bool:
    """A part, or a mesh that goes with one. Its sections are anyone's to use."""
    stored = _stored(obj)
    return bool(stored and (stored.format or stored.sheet_number or (stored.owner and not stored.shape.kind)))


def is_of_nest(obj: bpy.types.Object) -> bool:
    return bool((stored := _stored(obj)) and stored.sheet_number)


def has_nest(scene: bpy.types.Scene) -> bool:
    nest = data_of(scene).nest
    return bool(
        nest.home and nest.sheet_count and any(obj.type == "MESH" and is_of_nest(obj) for obj in nest.home.objects)
    )


def _added() -> list[Any]:
    return [obj for obj in bpy.data.objects if (stored := _stored(obj)) and stored.is_added and is_editable(obj)]


def orphans() -> list[Any]:
    """The objects that were added with a part that has been deleted."""
    return [obj for obj in _added() if not exists(data_of(obj).owner)]


def release_copies() -> None:
    """A copy that the user has made of a section or a blank is theirs, and outlives the part."""
    for obj in _added():
        if exists(owner := data_of(obj).owner):
            stored = data_of(owner)
            if obj not in (stored.flat, stored.preview, *(source.object for source in stored.sources)):
                data_of(obj).is_added, data_of(obj).owner = False, None


def empty_homes() -> list[Any]:
    """The collections that were made for parts, and that hold nothing now."""
    return [c for c in bpy.data.collections if c.get(HOME_MARK) and is_editable(c) and not (c.objects or c.children)]


def owner_of(obj: bpy.types.Object) -> Any:
    return (stored := _stored(obj)) and stored.owner


def exists(obj: bpy.types.Object | None) -> bool:
    """A deleted object lives on, in no collection, while a part points at it. A linked one may need none."""
    if not obj or obj.is_missing:
        return False
    scene = bpy.context.scene
    return bool((scene and scene.objects.get(obj.name) == obj) or obj.users_collection or obj.is_library_indirect)


def is_editable(block: bpy.types.ID) -> bool:
    return not (block.library or block.override_library)


def own(part: bpy.types.Object, role: str) -> Any:
    """The part's "flat" or "preview" object. A duplicated part points at the original's at first."""
    obj = getattr(data_of(part), role)
    return obj if exists(obj) and data_of(obj).owner == part else None


def active_collection(context: Any) -> bpy.types.Collection:
    """Where new objects go."""
    collection: bpy.types.Collection = context.collection
    return collection if collection and is_editable(collection) else context.scene.collection


def new_home(context: Any) -> bpy.types.Collection:
    """A collection for a part that is being added."""
    home = bpy.data.collections.new("Part")
    home[HOME_MARK] = True
    active_collection(context).children.link(home)
    return home


def collection_for(part: bpy.types.Object, scene: bpy.types.Scene) -> Any:
    """Where the objects that go with a part go."""
    return next((collection for collection in part.users_collection if is_editable(collection)), scene.collection)


def inputs_of(part: bpy.types.Object) -> list[Any]:
    """The objects that it is made from: sections, holes and what it ends on. A deleted section may be None."""
    stored = data_of(part)
    ports = FITTINGS[stored.fitting].ports if stored.fitting in FITTINGS else ()
    picked = [getattr(stored.sizes, f"{port.name}_object") for port in ports]
    picked += [tool.object for tool in (*stored.holes, *stored.ends_on)]
    return [*(source.object for source in stored.sources), *filter(None, picked)]


def watched_sections(part: bpy.types.Object) -> list[Any]:
    """Return the sections whose own space the part relies on: for its sizes, its pins or its seam."""
    stored = data_of(part)
    is_reliant = stored.fitting or stored.pins or stored.seam_edge
    return [source.object for source in stored.sources if is_reliant and source.object]


def is_lost(tool: Any) -> bool:
    """Tell whether a hole or a cut end has lost its object. A field that the user has cleared has no name."""
    return bool(tool.name and not tool.object)


def title_of(part: bpy.types.Object) -> str:
    """On drawings: the object's name, unless that only stands for a given one that it could not have."""
    stored = data_of(part)
    is_given = stored.settings.name not in ("", "Part") and stored.named_as == part.name
    return str(stored.settings.name if is_given else part.name)


def forget() -> None:
    _known.clear()


def parts_of(scene: Any) -> list[Any]:
    if (known := _known.get(scene.session_uid)) is not None:
        parts: list[Any] = [bpy.data.objects.get(key) for key, _ in known]
        if all(part and part.session_uid == uid and exists(part) for part, (_, uid) in zip(parts, known, strict=True)):
            return parts
    parts = [obj for obj in scene.objects if is_part(obj)]
    _known[scene.session_uid] = [((p.name, p.library and p.library.filepath), p.session_uid) for p in parts]
    return parts


def part_of(obj: bpy.types.Object | None, scene: bpy.types.Scene) -> Any:
    """The part that an object is, belongs to, or is a section of."""
    if not obj or is_part(obj):
        return obj
    if exists(owner := owner_of(obj)):
        return owner
    return next((part for part in parts_of(scene) if obj in inputs_of(part)), None)


def active_part(context: Any) -> Any:
    return part_of(context.view_layer.objects.active, context.scene)


def selected_parts(context: Any) -> list[Any]:
    """The active one first."""
    parts = (part_of(obj, context.scene) for obj in (context.view_layer.objects.active, *context.selected_objects))
    return list(dict.fromkeys(filter(None, parts)))


def shown_settings(context: Any) -> Any:
    """The active part's settings, or else the scene's."""
    return (active_part(context) or context.scene).sheet_dev.settings


def settings_to_change(context: Any) -> Any:
    settings = shown_settings(context)
    if not is_editable(settings.id_data):
        raise SheetDevError(f"'{settings.id_data.name}' is linked from another file. Make it local to change it.")
    return settings
