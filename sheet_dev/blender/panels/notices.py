"""What the sidebar tells the user besides its fields."""

from typing import Any

from ...options.quantities import shop_length
from ..stored import last_metal, store
from ..stored.option_properties import shown_units
from .fields import paragraph


def alert(layout: Any, context: Any, words: str) -> None:
    """Draw a message in red."""
    column = layout.column()
    column.alert = True
    paragraph(column, context, words, "ERROR")


def draw_other_problems(layout: Any, context: Any, active: Any) -> None:
    """Name a refused part other than the active one. Deleting one object can stop parts that are not selected."""
    stopped = [part for part in store.parts_of(context.scene) if part != active and part.sheet_dev.problem]
    if stopped:
        more = f" {len(stopped) - 1} more show old patterns too." if len(stopped) > 1 else ""
        alert(layout, context, f"'{stopped[0].name}' shows an old pattern. {stopped[0].sheet_dev.problem}{more}")


def draw_last_metal(layout: Any, context: Any) -> None:
    """Say which metal a new part gets, if that is not the one in the scene's settings."""
    if context.scene.sheet_dev.last_metal:
        metal, units = last_metal.for_new_part(context), shown_units(context.scene.sheet_dev.settings, context.scene)
        thickness = metal["gauge"] or shop_length(metal["thickness"], units)
        words = f"A new part takes the last metal used, {thickness} {metal['material']}, unless you set another here."
        paragraph(layout, context, words)
