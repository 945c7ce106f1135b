"""Finding the parts of a scene, quickly enough to do on every redraw."""

from typing import Any

FORMAT = 2
"""Of what parts and scenes store."""

# Per scene, the name and id of each part. Objects themselves do not survive undo.
_known: dict[int, list[tuple[str, int]]] = {}


def _stored(obj: Any) -> Any:
    # Merely reading the property would write it to objects that are none of ours.
    return obj.sheet_dev if obj and obj.is_property_set("sheet_dev", ghost=False) else None


def is_part(obj: Any) -> bool:
    return bool((stored := _stored(obj)) and stored.format)


def is_ours(obj: Any) -> bool:
    return bool((stored := _stored(obj)) and (stored.format or stored.owner))


def in_scene(obj: Any, scene: Any) -> bool:
    """A deleted object lives on while a part points at it."""
    return bool(obj) and scene.objects.get(obj.name) == obj


def own(part: Any, role: str, scene: Any) -> Any:
    """The part's "flat" or "preview" object. A duplicated part points at the original's at first."""
    obj = getattr(part.sheet_dev, role)
    return obj if in_scene(obj, scene) and obj.sheet_dev.owner == part else None


def forget() -> None:
    _known.clear()


def parts_of(scene: Any) -> list[Any]:
    if (known := _known.get(scene.session_uid)) is not None:
        parts = [scene.objects.get(name) for name, _ in known]
        if all(part and part.session_uid == uid for part, (_, uid) in zip(parts, known, strict=True)):
            return parts
    parts = [obj for obj in scene.objects if is_part(obj) and not obj.library]
    _known[scene.session_uid] = [(part.name, part.session_uid) for part in parts]
    return parts


def active_part(context: Any) -> Any:
    """The part that the active object is, belongs to, or is a section of."""
    obj = context.view_layer.objects.active
    if not obj or is_part(obj):
        return obj
    if is_ours(obj):
        return obj.sheet_dev.owner if in_scene(obj.sheet_dev.owner, context.scene) else None
    users = (part for part in parts_of(context.scene) if any(s.object == obj for s in part.sheet_dev.sources))
    return next(users, None)


def shown_settings(context: Any) -> Any:
    """The active part's settings, or else the scene's."""
    return (active_part(context) or context.scene).sheet_dev.settings
