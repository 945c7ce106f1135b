"""Options and messages laid out, for the sidebar, the redo panel and the file browser."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import bpy

from ...options.option import Option
from ...options.settings import Material, options_in
from ..common import mm_per_unit
from ..stored.option_properties import label_of, read_options, switch_of, text_fields, value_in_use


def draw_options(
    layout: Any, holder: Any, options: Iterable[Option], pairs: Mapping[str, tuple[str, ...]] | None = None
) -> None:
    """Stored lengths are typed as text, so that they read as a shop writes them in a scene of any units."""
    layout.use_property_split, layout.use_property_decorate = True, False
    for option in options:
        label = option.group.title() if option.name.endswith("_kind") else label_of(option)
        if option.name.endswith("_width") and getattr(holder, f"{option.group}_kind", "") in ("round", "polygon"):
            label = "Diameter"
        if switch := switch_of(option):
            row = layout.row(heading=label, align=True)
            row.prop(holder, switch, text="")
            column = row.column(align=True)
            column.active = getattr(holder, switch)
            if column.active or option.name not in ("k_factor", "density") or not hasattr(holder, "keeps_units"):
                _draw_value(column, holder, option, ("", ""))
            else:
                column.label(text=_number_in_use(holder, option), translate=False)
        elif pairs and option.name in pairs:
            column = layout.column(align=True)
            column.label(text=label)
            _draw_value(column, holder, option, pairs[option.name])
        else:
            _draw_value(layout.column(align=True), holder, option, (f"{label} X", "Y") if option.counts else (label,))


def _draw_value(layout: Any, holder: Any, option: Option, labels: tuple[str, ...]) -> None:
    typed = [name for _, name in text_fields(option) if hasattr(holder, name)]
    for index, label in enumerate(labels[: 2 if option.counts else 1]):
        if typed:
            layout.prop(holder, typed[index], text=label, translate=False)
        else:
            layout.prop(holder, option.name, index=index if option.counts else -1, text=label)


def _number_in_use(holder: Any, option: Option) -> str:
    from ...loft.bends import k_factor

    scale = mm_per_unit(bpy.context.scene)
    if option.name != "k_factor":
        return f"{value_in_use(holder, option, scale):g} kg/m³"
    material = Material(**read_options(holder, options_in("material"), scale))
    if material.k_table.strip():
        return "By the table"
    return f"{float(k_factor(material.inside_radius, material)):.3f}"


def paragraph(layout: Any, context: Any, words: str, icon: str = "INFO") -> None:
    letters = max(16, int(context.region.width / (6.4 * context.preferences.system.ui_scale)) - 12)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for k, line in enumerate(textwrap.wrap(words, letters)):
        column.label(text=line, icon="BLANK1" if k else icon, translate=False)
