"""What the sidebar tells the user besides its fields."""

from bpy.types import Context, Object, UILayout

from ...options.quantities import shop_length
from ...options.units import counted
from ..live import updates
from ..stored import last_metal, store
from ..stored.option_properties import shown_units
from ..stored.store import part_data, scene_data, scene_of
from .fields import alert, paragraph


def draw_part_notices(layout: UILayout, context: Context, part: Object) -> None:
    """Draw a part's refusal and its warnings, and say if it cannot follow its animation."""
    stored = part_data(part)
    if not store.is_editable(part):
        paragraph(layout, context, "Linked from another file. Make it local to change it.")
    elif stored.problem:
        alert(layout, context, stored.problem)
        if stored.has_faulty_faces:
            layout.operator("sheet_dev.select_faults", icon="FACESEL")
    for warning in stored.warnings:
        paragraph(layout, context, warning.text, "ERROR")
    if stored.has_doubtful_faces and not stored.problem:
        layout.operator("sheet_dev.select_faults", icon="FACESEL")
    if updates.is_animated(part, by_modifiers=False):
        if not scene_of(context).render.use_lock_interface:
            paragraph(layout, context, "Turn on Render > Lock Interface, so that the part follows in a render.")
        if stored.seconds > updates.SLOW_SECONDS:
            paragraph(layout, context, "The part is too slow to follow playback. It catches up when you stop.")


def draw_measured_thickness(layout: UILayout, context: Context, part: Object) -> None:
    """Draw the thickness of a modelled wall, in the place of the field that other parts have."""
    row = layout.split(factor=0.4)
    label = row.row()
    label.alignment = "RIGHT"
    label.label(text="Thickness")
    row.label(text=f"{_word_walls(context, part)}, measured", translate=False)


def draw_reading(layout: UILayout, context: Context, part: Object) -> None:
    """Say how the bodies of a part's model were read."""
    bodies = part_data(part).bodies
    walls, closed = sum(body.is_wall for body in bodies), sum(body.is_closed and not body.is_wall for body in bodies)
    counts = {"wall": walls, "closed shell": closed, "open shell": len(bodies) - walls - closed}
    kinds = [counted(count, kind) for kind, count in counts.items() if count]
    if walls:
        kinds[0] += f", {_word_walls(context, part)} thick"
    paragraph(layout, context, f"Read as {', and '.join(kinds)}.")


def _word_walls(context: Context, part: Object) -> str:
    """Return the thickness of a model's walls, or its range."""
    stored = part_data(part)
    units = shown_units(stored.settings, scene_of(context))
    thicknesses = sorted(round(body.thickness_mm, 3) for body in stored.bodies if body.is_wall)
    return " to ".join(dict.fromkeys(shop_length(thicknesses[end], units) for end in (0, -1)))


def draw_other_problems(layout: UILayout, context: Context, active: Object | None) -> None:
    """Name a refused part other than the active one. Deleting one object can stop parts that are not selected."""
    stopped = [part for part in store.list_parts(scene_of(context)) if part != active and part_data(part).problem]
    if stopped:
        more = f" {len(stopped) - 1} more show old patterns too." if len(stopped) > 1 else ""
        alert(layout, context, f"'{stopped[0].name}' shows an old pattern. {part_data(stopped[0]).problem}{more}")


def draw_last_metal(layout: UILayout, context: Context) -> None:
    """Say which metal a new part gets, if that is not the one in the scene's settings."""
    scene = scene_of(context)
    if scene_data(scene).last_metal:
        metal, units = last_metal.for_new_part(context), shown_units(scene_data(scene).settings, scene)
        thickness = metal["gauge"] or shop_length(metal["thickness"], units)
        words = f"A new part takes the last metal used: {thickness} {metal['material']}. To use another, set it here."
        paragraph(layout, context, words)
