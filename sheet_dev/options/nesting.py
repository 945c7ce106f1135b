"""The options that only a job takes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from ..errors import SheetDevError
from .option import Option
from .settings import declare
from .units import ENDLESS, length_text

USUAL_SPACING = 5.0
"""In mm."""
USUAL_SHEETS = {"mm": (2500.0, 1250.0), "in": (2438.4, 1219.2)}
"""In mm, by the user's units."""


# fmt: off
@dataclass(frozen=True)
class Nesting:
    """What blanks are cut from, and how they may lie on it. Lengths are in mm."""

    sheet: tuple[float, float] | None = declare(
        None, "nest", "length", low=0, above_low=True, counts=range(2, 3), form="WxH",
        help="Sets the size of the sheets to nest on. If unset, it is 2500 x 1250 mm, or 96 x 48 in")
    coil: float | None = declare(
        None, "nest", "length", low=0, above_low=True,
        help="Nests on a coil of this width, in place of sheets")
    spacing: float | None = declare(
        None, "nest", "length", low=0,
        help="Keeps the blanks this far apart. If unset, it is 5 mm")
    margin: float | None = declare(
        None, "nest", "length", low=0,
        help="Keeps the blanks this far from the edges of the stock. If unset, it equals the spacing")
    grain: bool = declare(
        False, "nest", "flag",
        help="Keeps the length of each blank along the length of the sheet")
    effort: float = declare(
        1.0, "nest", "number", low=0.01, high=100,
        help="Sets how long to search for a tighter nest. Give 0.1 for a quick draft, or 5 to save metal")

    def updated(self, given: Mapping[str, object], mm_per_unit: float) -> "Nesting":
        """Return this nesting with the given options. A sheet replaces a coil, and a coil a sheet.

        A bad value is refused, and so is a margin that leaves no room.
        """
        values = {
            name: NEST_OPTIONS[name].parse(value, mm_per_unit) for name, value in given.items() if value is not None
        }
        if "sheet" in values and "coil" in values:
            raise SheetDevError(
                lambda voice: f"Both a sheet{voice.aside('sheet')} and a coil{voice.aside('coil')} were given. "
                "Give one of them.",
                option="sheet",
            )
        if "sheet" in values or "coil" in values:
            values = {"sheet": None, "coil": None, **values}
        nesting = replace(self, **values)
        if min(nesting.usable) <= 0:
            raise SheetDevError(
                lambda voice: f"A margin{voice.aside('margin')} of {length_text(nesting.edge, voice.units)} leaves "
                f"nothing of the {'coil' if nesting.coil else 'sheet'}. Give a smaller one, or check the units.",
                option="margin",
            )
        return nesting

    @property
    def gap(self) -> float:
        """The spacing that is used, whether or not one was given."""
        return USUAL_SPACING if self.spacing is None else self.spacing

    @property
    def edge(self) -> float:
        """The margin that is used, whether or not one was given."""
        return self.gap if self.margin is None else self.margin

    @property
    def size(self) -> tuple[float, float]:
        """The length and the width of the stock. A coil's length is `ENDLESS`."""
        sheet = self.sheet or USUAL_SHEETS["mm"]
        return (ENDLESS, self.coil) if self.coil else (max(sheet), min(sheet))

    @property
    def usable(self) -> tuple[float, float]:
        """The length and the width within the margins."""
        return self.size[0] - 2 * self.edge, self.size[1] - 2 * self.edge
# fmt: on


NEST_OPTIONS = {item.name: Option(item.name, item.default, **item.metadata) for item in fields(Nesting)}
SKIP_BAD_ROWS = Option(
    "skip_bad_rows",
    False,
    "nest",
    "flag",
    "Makes the rest of the job when some rows are faulty. Each one gets a warning",
)


def usual_nesting(units: str) -> Nesting:
    """Return the nesting on the sheet that is usual where these units are."""
    return Nesting(USUAL_SHEETS.get(units, USUAL_SHEETS["mm"]))
