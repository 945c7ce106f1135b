"""The options that only a job takes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ..errors import SheetDevError
from .option import Option
from .settings import declared
from .units import ENDLESS, length_text

USUAL_SPACING = 5.0
USUAL_SHEETS = {"mm": (2500.0, 1250.0), "in": (2438.4, 1219.2)}


# fmt: off
@dataclass(frozen=True)
class Nesting:
    """What blanks are cut from, and how they may lie on it. Lengths are in mm."""

    sheet: tuple[float, float] | None = declared(
        None, "nest", "length", "Size of the sheets. Unset: 2500 x 1250 mm, or 96 x 48 in",
        low=0, above_low=True, counts=range(2, 3), form="WxH")
    coil: float | None = declared(None, "nest", "length", "Width of a coil, in place of sheets", low=0, above_low=True)
    spacing: float | None = declared(None, "nest", "length", "Between blanks. Unset: 5 mm", low=0)
    margin: float | None = declared(None, "nest", "length", "Kept clear along the edges. Unset: the spacing", low=0)
    grain: bool = declared(False, "nest", "flag", "Keep each blank's length along that of the sheet")
    effort: float = declared(
        1.0, "nest", "number", "How long to search for a tighter nest: 0.1 for a draft, 5 to save metal",
        low=0.01, high=100)

    def updated(self, given: Mapping[str, Any], mm_per_unit: float) -> "Nesting":
        values = {name: NEST_OPTIONS[name].parse(v, mm_per_unit) for name, v in given.items() if v is not None}
        if "sheet" in values and "coil" in values:
            raise SheetDevError("Both a sheet (--sheet) and a coil (--coil) were given. Give one of them.")
        replaced: dict[str, Any] = {"sheet": None, "coil": None} if {"sheet", "coil"} & set(values) else {}
        nesting = replace(self, **replaced | values)
        if min(nesting.usable) <= 0:
            raise SheetDevError(
                lambda voice: f"A margin (--margin) of {length_text(nesting.edge, voice.units)} leaves nothing of the "
                f"{'coil' if nesting.coil else 'sheet'}. Give a smaller one, or check the units."
            )
        return nesting

    @property
    def gap(self) -> float:
        return USUAL_SPACING if self.spacing is None else self.spacing

    @property
    def edge(self) -> float:
        return self.gap if self.margin is None else self.margin

    @property
    def size(self) -> tuple[float, float]:
        """The longer side first."""
        sheet = self.sheet or USUAL_SHEETS["mm"]
        return (ENDLESS, self.coil) if self.coil else (max(sheet), min(sheet))

    @property
    def usable(self) -> tuple[float, float]:
        return self.size[0] - 2 * self.edge, self.size[1] - 2 * self.edge
# fmt: on


NEST_OPTIONS = {item.name: Option(item.name, item.default, **item.metadata) for item in fields(Nesting)}
SKIP_BAD_ROWS = Option("skip_bad_rows", False, "nest", "flag", "Leave faulty rows out, with a warning for each")


def usual_nesting(units: str) -> Nesting:
    return Nesting(USUAL_SHEETS.get(units, USUAL_SHEETS["mm"]))
