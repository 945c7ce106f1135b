"""Cells as a spreadsheet shows them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.styles.numbers import BUILTIN_FORMATS

from sheet_dev.readers.tables.number_formats import apply_format

ACCOUNTING = '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)'
SHOWN = [
    (7, '"D-"000', "D-007"),
    (7, "\\D\\-000", "D-007"),
    (12345, '"D-"000', "D-12345"),
    (12345, "00-000", "12-345"),
    (7, "00\\.00", "00.07"),
    (3.1, "0.00", "3.10"),
    (2.675, "0.00", "2.68"),
    (2.5, "0", "3"),
    (0.5, "#.0#", ".5"),
    (12.5, ".00", "12.50"),
    (1234567.891, "#,##0.0", "1,234,567.9"),
    (1500, '0.0," m"', "1.5 m"),
    (0.44, "0%", "44%"),
    (25, 'General" cm"', "25 cm"),
    (-25, '0" cm"', "-25 cm"),
    (-25, "0;[Red](0)", "(25)"),
    (0, '0;-0;"none"', "none"),
    (5, ";;;", ""),
    (16, '[>=7]0" ga";0.0" mm"', "16 ga"),
    (1.5, '[>=7]0" ga";0.0" mm"', "1.5 mm"),
    (12.375, '# ?/?\\"', '12 3/8"'),
    (12.375, "# ??/16", "12 6/16"),
    (0.0598, "# ??/??", "4/67"),
    (12, "# ?/?", "12"),
    (1.5, "?/?", "3/2"),
    (1200, ACCOUNTING, "1,200.00"),
    (0, ACCOUNTING, "-"),
    ("Hood", ACCOUNTING, "Hood"),
    ("Hood", BUILTIN_FORMATS[44], "Hood"),
    ("12a", '"D-"@', "D-12a"),
    ("12a", '"D-"000', "12a"),
    (9, "[$€-407] 0", "€ 9"),
]


@pytest.mark.parametrize(("value", "number_format", "shown"), SHOWN)
def test_a_value_is_shown_in_its_format(value, number_format, shown):
    assert str(apply_format(value, number_format)) == shown


@given(
    st.floats(-1e30, 1e30) | st.integers(-999, 999) | st.just("Hood"),
    st.text('0#?.,%/ ;@"\\_*[]<>=$-E+16m', max_size=12),
)
def test_no_format_loses_the_stored_value(value, number_format):
    cell = apply_format(value, number_format)
    stored = cell if isinstance(cell, str) else cell.stored
    assert stored == "Hood" or float(stored) == pytest.approx(value)
