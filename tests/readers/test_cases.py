"""Small files that a reader once took wrongly. index.json has each one's right length."""

import json

import numpy as np
import pytest

from sheet_dev import SheetDevError, develop, section
from tests.shapes import FIXTURES

CASES = FIXTURES / "cases"


@pytest.mark.parametrize("case", json.loads((CASES / "index.json").read_text()), ids=lambda case: case["file"])
def test_each_case_gives_its_length_or_a_refusal_where_that_is_right(case):
    path, options = CASES / case["file"], case.get("options", {})
    if case["length_mm"] is None or case["file"] == "region_outline.dxf":
        with pytest.raises(SheetDevError, match="could be the outline|Row 1"):
            section(path, **options)
        return
    found, rounding = section(path, **options), 0.05 if case["file"] == "s_after_q.svg" else 0.011  # As listed.
    assert (found.closed, found.length) == (True, pytest.approx(case["length_mm"], abs=rounding))
    if "size_mm" in case:
        assert np.ptp(found.points, axis=0)[:2] == pytest.approx(case["size_mm"])
    report = develop(path, "point", height=f"{case['length_mm'] / 4}mm", **options).report()
    assert report["sections"][0]["length"] * (25.4 if "units" in options else 1) == pytest.approx(found.length)
