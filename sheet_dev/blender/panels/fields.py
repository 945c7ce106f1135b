"""Laying out options and messages, for the sidebar, the redo panel and the file browser."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Literal

import bpy
from bpy.types import Context, Operator, PropertyGroup, UILayout

from ...options.option import Option
from ..common import mm_per_unit, required
from ..stored.option_properties import label_of, material_in_use, switch_of, text_fields, value_in_use

_LETTER_PIXELS = 6.4
"""The mean width of a letter, at an interface scale of 1."""
_MARGIN_LETTERS = 12
"""The width that the icon, the tabs and the margins take, in letters."""
_FEWEST_LETTERS = 16


def draw_options(
    layout: UILayout,
    holder: Operator | PropertyGroup,
    options: Iterable[Option],
    pairs: Mapping[str, tuple[str, ...]] | None = None,
) -> None:
    """Draw a field for each option. `pairs` gives labels for the two values of some options, by the option's name."""
    layout.use_property_split, layout.use_property_decorate = True, False
    for option in options:
        label = _label_for(holder, option)
        if switch := switch_of(option):
            _draw_optional(layout.row(heading=label, align=True), holder, option, switch)
        elif pairs and option.name in pairs:
            column = layout.column(align=True)
            column.label(text=label)
            _draw_value(column, holder, option, pairs[option.name])
        else:
            _draw_value(layout.column(align=True), holder, option, (f"{label} X", "Y") if option.counts else (label,))


def _label_for(holder: Operator | PropertyGroup, option: Option) -> str:
    if option.name.endswith("_kind"):
        return option.group.title()
    if option.name.endswith("_width") and getattr(holder, f"{option.group}_kind", "") in ("round", "polygon"):
        return "Diameter"
    return label_of(option)


def _draw_optional(row: UILayout, holder: Operator | PropertyGroup, option: Option, switch: str) -> None:
    """Draw a checkbox and a value. While K or the density is unset, stored settings show what is used instead."""
    row.prop(holder, switch, text="")
    column, is_on = row.column(align=True), getattr(holder, switch)
    column.active = is_on
    if not is_on and option.name in ("k_factor", "density") and isinstance(holder, PropertyGroup):
        column.label(text=_text_in_use(holder, option), translate=False)
    else:
        _draw_value(column, holder, option, ("", ""))


def _draw_value(layout: UILayout, holder: Operator | PropertyGroup, option: Option, labels: tuple[str, ...]) -> None:
    """Stored lengths are typed as text, so that they read as a shop writes them in a scene of any units."""
    text_names = [name for _, name in text_fields(option) if hasattr(holder, name)]
    for index, label in enumerate(labels[: 2 if option.counts else 1]):
        if text_names:
            layout.prop(holder, text_names[index], text=label, translate=False)
        else:
            layout.prop(holder, option.name, index=index if option.counts else -1, text=label)


def _text_in_use(settings: PropertyGroup, option: Option) -> str:
    from ...part.bend_allowance import k_factor

    scale = mm_per_unit(bpy.context.scene)
    if option.name == "density":
        return f"{value_in_use(settings, option, scale):g} kg/m³"
    material = material_in_use(settings, scale)
    if material.k_table.strip():
        return "By the table"
    return f"{float(k_factor(material.inside_radius, material)):.3f}"


def paragraph(layout: UILayout, context: Context, words: str, icon: Literal["INFO", "ERROR", "DOT"] = "INFO") -> None:
    """Draw text over as many lines as the region's width needs. Blender's labels do not wrap."""
    letter_width = _LETTER_PIXELS * required(context.preferences).system.ui_scale
    letters = max(_FEWEST_LETTERS, int(required(context.region).width / letter_width) - _MARGIN_LETTERS)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for k, line in enumerate(textwrap.wrap(words, letters)):
        column.label(text=line, icon="BLANK1" if k else icon, translate=False)


def alert(layout: UILayout, context: Context, words: str) -> None:
    """Draw a paragraph in red."""
    column = layout.column()
    column.alert = True
    paragraph(column, context, words, "ERROR")
