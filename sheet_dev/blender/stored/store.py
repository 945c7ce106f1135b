"""Reading what objects and scenes store, and finding the parts of a scene quickly enough for every redraw."""

from typing import Literal

import bpy
from bpy.types import ID, Collection, Context, Object, Scene

from ...errors import SheetDevError
from ...fittings.catalog import FITTINGS
from ...options.settings import OF_MODELS, OPTIONS
from ..common import tidy
from .schema import PartData, SceneData, SettingsData, ToolData

FORMAT = 6
"""Of what parts and scenes store."""
FOLD_RECORD = "sheet_dev_pieces"
"""On a part's mesh. fold_record.py describes it."""
HOME_MARK = "sheet_dev_home"
"""On a collection that was made for a part."""

Role = Literal["flat", "preview"]
"""The two meshes that go with a part."""

_known_parts: dict[int, list[tuple[tuple[str, str | None], int]]] = {}
"""By the scene's session_uid: each part's name and library, and its session_uid. Objects do not survive undo."""


def part_data(obj: Object) -> PartData:
    """Return what is stored on an object. This adds the group to an object that has none, so ask only of ours."""
    return obj.sheet_dev  # type: ignore[attr-defined]  # The stubs cannot know what an add-on registers.


def scene_data(scene: Scene) -> SceneData:
    """Return what is stored on a scene."""
    return scene.sheet_dev  # type: ignore[attr-defined]


def settings_of(owner: Object | Scene) -> SettingsData:
    """Return the settings of a part, or those that a scene gives to new parts."""
    return scene_data(owner).settings if isinstance(owner, Scene) else part_data(owner).settings


def scene_of(holder: Context | bpy.types.Depsgraph) -> Scene:
    """Return the scene of a context or of a dependency graph. Only while Blender starts is there none."""
    scene = holder.scene
    assert scene is not None
    return scene


def _data_if_set(obj: Object | None) -> PartData | None:
    return part_data(obj) if obj and obj.is_property_set("sheet_dev", ghost=False) else None


def is_part(obj: Object | None) -> bool:
    """Tell whether an object is a part, which is to say its formed mesh."""
    return bool((stored := _data_if_set(obj)) and stored.format and obj and obj.type == "MESH")


def is_modelled(part: Object | None) -> bool:
    """Tell whether there is a part, and it was flattened from a mesh."""
    return bool(part and part_data(part).is_modelled)


def measured_thickness(part: Object | None) -> float:
    """Return the thickness in mm of a model that is all walls, or of its thickest. For any other part it is 0.

    It is 0 for a refused part too, whose model may no longer be a wall.
    """
    bodies = list(part_data(part).bodies) if part and not part_data(part).problem else []
    return tidy(max(body.thickness_mm for body in bodies)) if bodies and all(body.is_wall for body in bodies) else 0.0


def is_in_use(option: str, part: Object | None) -> bool:
    """Tell whether an option has any effect on a part. With no part, each may have."""
    if not is_modelled(part):
        return not part or OPTIONS[option].group != "model"
    return option in OF_MODELS and not (option in ("thickness", "dimension") and measured_thickness(part))


def is_ours(obj: Object) -> bool:
    """Tell whether an object is a part, or a mesh that goes with a part or a nest. Sections are anyone's to use."""
    stored = _data_if_set(obj)
    return bool(stored and (stored.format or stored.sheet_number or (stored.owner and not stored.shape.kind)))


def is_of_nest(obj: Object) -> bool:
    """Tell whether an object is a sheet of a nest, or the marks on one."""
    return bool((stored := _data_if_set(obj)) and stored.sheet_number)


def has_nest(scene: Scene) -> bool:
    """Tell whether a scene has a nest, of which at least one sheet is left."""
    nest = scene_data(scene).nest
    return bool(
        nest.home and nest.sheet_count and any(obj.type == "MESH" and is_of_nest(obj) for obj in nest.home.objects)
    )


def exists(obj: Object | None) -> bool:
    """Tell whether an object is there, and has not been deleted.

    A deleted object lives on, in no collection, while a part points at it. A linked one may need no collection.
    """
    if not obj or obj.is_missing:
        return False
    scene = bpy.context.scene
    return bool((scene and scene.objects.get(obj.name) == obj) or obj.users_collection or obj.is_library_indirect)


def is_editable(block: ID) -> bool:
    """Tell whether a data-block belongs to this file, and is not linked from another."""
    return not (block.library or block.override_library)


def is_lost(tool: ToolData) -> bool:
    """Tell whether a hole or a cut end has lost its object. A field that the user has cleared has no name."""
    return bool(tool.name and not tool.object)


def owner_of(obj: Object) -> Object | None:
    """Return the part that a flat mesh, a fold preview or an added section belongs to. It may have been deleted."""
    stored = _data_if_set(obj)
    return stored.owner if stored else None


def find_companion(part: Object, role: Role) -> Object | None:
    """Return the part's flat mesh or fold preview. A duplicated part has none while it points at the original's."""
    obj: Object | None = getattr(part_data(part), role)
    return obj if obj and exists(obj) and part_data(obj).owner == part else None


def inputs_of(part: Object) -> list[Object | None]:
    """Return the objects that a part is made from: sections or a model, and what cuts it. A lost source is None."""
    stored = part_data(part)
    ports = FITTINGS[stored.fitting].ports if stored.fitting in FITTINGS else ()
    picked: list[Object | None] = [getattr(stored.sizes, f"{port.name}_object") for port in ports]
    picked += [tool.object for tool in (*stored.holes, *stored.ends_on)]
    return [*(source.object for source in stored.sources), *filter(None, picked)]


def watched_sections(part: Object) -> list[Object]:
    """Return the sections whose local space the part relies on: for its sizes, its pins or its seam."""
    stored = part_data(part)
    is_reliant = stored.fitting or stored.pins or stored.seam_edge
    return [source.object for source in stored.sources if is_reliant and source.object]


def title_of(part: Object) -> str:
    """Return a part's name on drawings: that of its object, unless Blender had to alter the name that was given."""
    stored = part_data(part)
    is_given = stored.settings.name not in ("", "Part") and stored.named_as == part.name
    return stored.settings.name if is_given else part.name


def active_collection(context: Context) -> Collection:
    """Return the collection that new objects go into."""
    collection = context.collection
    return collection if collection and is_editable(collection) else scene_of(context).collection


def new_home(context: Context) -> Collection:
    """Make a collection for a part that is being added."""
    home = bpy.data.collections.new("Part")
    home[HOME_MARK] = True
    active_collection(context).children.link(home)
    return home


def collection_for(part: Object, scene: Scene) -> Collection:
    """Return the collection for the objects that go with a part."""
    return next((collection for collection in part.users_collection if is_editable(collection)), scene.collection)


def forget() -> None:
    """Drop the lists of parts, so that the scenes are searched again."""
    _known_parts.clear()


def list_parts(scene: Scene) -> list[Object]:
    """Return the parts of a scene. One that has been added is missing until `forget` has been called."""
    if (known := _known_parts.get(scene.session_uid)) is not None:
        found: list[tuple[Object | None, int]] = [(bpy.data.objects.get(key), uid) for key, uid in known]
        parts = [part for part, uid in found if part and part.session_uid == uid and exists(part)]
        if len(parts) == len(known):
            return parts
    parts = [obj for obj in scene.objects if is_part(obj)]
    _known_parts[scene.session_uid] = [
        ((part.name, part.library.filepath if part.library else None), part.session_uid) for part in parts
    ]
    return parts


def find_part(obj: Object | None, scene: Scene) -> Object | None:
    """Return the part that an object is, belongs to, or is an input of."""
    if not obj or is_part(obj):
        return obj
    if exists(owner := owner_of(obj)):
        return owner
    return next((part for part in list_parts(scene) if obj in inputs_of(part)), None)


def find_part_of_model(model: Object, scene: Scene) -> Object | None:
    """Return the first part of this file that is flattened from a mesh. The mesh may be an input of others too."""
    parts = (part for part in list_parts(scene) if is_modelled(part) and is_editable(part))
    return next((part for part in parts if part_data(part).sources[0].object == model), None)


def _active_object(context: Context) -> Object | None:
    return context.view_layer.objects.active if context.view_layer else None


def find_active_part(context: Context) -> Object | None:
    """Return the part of the active object, if it has one."""
    return find_part(_active_object(context), scene_of(context))


def require_active_part(context: Context) -> Object:
    """Return the active part, where a poll has already found that there is one. Refuse if there is none."""
    if part := find_active_part(context):
        return part
    raise SheetDevError("Select a Sheet Dev part, or develop one first.")


def selected_parts(context: Context) -> list[Object]:
    """Return the parts of the selected objects, each once, and the active one first."""
    parts = (find_part(obj, scene_of(context)) for obj in (_active_object(context), *context.selected_objects))
    return list(dict.fromkeys(filter(None, parts)))


def selected_models(context: Context) -> list[Object]:
    """Return the user's meshes that are selected or being edited, by name but with the active one first."""
    objects = context.objects_in_mode if context.mode.startswith("EDIT") else context.selected_objects
    meshes = (obj for obj in objects if obj.type == "MESH" and not is_ours(obj))
    return sorted(meshes, key=lambda obj: (obj != _active_object(context), obj.name))


def shown_settings(context: Context) -> SettingsData:
    """Return the settings that the sidebar shows: the active part's, or else the scene's."""
    return settings_of(find_active_part(context) or scene_of(context))


def settings_to_change(context: Context) -> SettingsData:
    """Return the settings that the sidebar shows. Refuse if they are linked from another file."""
    settings = shown_settings(context)
    if not is_editable(settings.id_data):
        raise SheetDevError(f"'{settings.id_data.name}' is linked from another file. Make it local to change it.")
    return settings


def _added() -> list[Object]:
    return [obj for obj in bpy.data.objects if (stored := _data_if_set(obj)) and stored.is_added and is_editable(obj)]


def orphans() -> list[Object]:
    """Return the objects that were added with a part that has been deleted."""
    return [obj for obj in _added() if not exists(part_data(obj).owner)]


def release_copies() -> None:
    """Give the user any copy that they have made of a section or a blank, so that it outlives the part."""
    for obj in _added():
        if (owner := part_data(obj).owner) and exists(owner):
            stored = part_data(owner)
            if obj not in (stored.flat, stored.preview, *(source.object for source in stored.sources)):
                part_data(obj).is_added, part_data(obj).owner = False, None


def empty_homes() -> list[Collection]:
    """Return the collections that were made for parts, and that hold nothing now."""
    return [c for c in bpy.data.collections if c.get(HOME_MARK) and is_editable(c) and not (c.objects or c.children)]
