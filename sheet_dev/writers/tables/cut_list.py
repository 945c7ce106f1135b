"""A job's cut list in words, for its summary and its pages."""

from ...nesting.nest import Nest, Sheet
from ...options.quantities import drawn_size
from ...options.units import counted, mass_text
from ..drawing.pattern import material_text

_MM_PER_FOOT = 304.8


def cut_length_text(mm: float, units: str) -> str:
    """Give a length of cut in meters or, in a shop that works in inches, in feet."""
    return f"{mm / _MM_PER_FOOT:.1f} ft" if units == "in" else f"{mm / 1000:.1f} m"


def sheet_words(sheet: Sheet, units: str) -> str:
    """Say in one line what a sheet is, and how much of it is used."""
    stock = drawn_size(sheet.size, units) + (" of coil" if sheet.nesting.coil else "")
    metal, blanks = material_text(sheet.material, units), counted(len(sheet.placed), "blank")
    return f"Sheet {sheet.number}: {metal}, {stock}, {blanks}, {sheet.share_used:.0%} used"


def total_words(nest: Nest) -> str:
    """Sum up the whole job in one line."""
    units, blanks = nest.settings.units, sum(len(sheet.placed) for sheet in nest.sheets)
    return (
        f"{counted(blanks, 'blank')} on {counted(len(nest.sheets), 'sheet')}: {mass_text(nest.total('mass'), units)}, "
        f"{cut_length_text(nest.total('cut_length'), units)} of cut, {nest.share_used:.0%} of the metal used"
    )
