"""numpy's scalars come from our own arrays and from users' data frames. They must act as Python's numbers do."""

import json

import numpy as np
import pytest

from sheet_dev import SheetDevError, develop, fitting, job
from sheet_dev.options.quantities import inch_fraction

# What the newest numpy refuses, such as repeating a string by one of its booleans, older ones only deprecate.
pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning:sheet_dev")
FORMATS = ("svg", "dxf", "pdf", "csv", "json")


@pytest.mark.parametrize(("mm", "text"), [(609.6, "24"), (-314.325, "-12 3/8"), (-0.0, "0"), (1.0, None)])
def test_a_length_from_an_array_is_written_as_a_fraction(mm, text):
    assert inch_fraction(np.float64(mm)) == text


@pytest.mark.parametrize(
    "make",
    [
        lambda: develop("round:12", "round:12", height=24, units="in", thickness="24ga"),
        lambda: develop("rect:16x12", "rect:16x12", height=24, units="in", thickness="1/16", flange=1),
        lambda: fitting("elbow", "round:8", units="in", thickness="24ga"),
        lambda: job([{"first": "round:12", "second": "round:12", "height": 24}], units="in", effort=0.01),
    ],
    ids=["pipe", "flanged duct", "elbow", "job"],
)
def test_whole_inches_are_written_in_every_format(tmp_path, make):
    made = make()
    written = made.save(*(tmp_path / f"a.{extension}" for extension in FORMATS))
    assert [path.suffix[1:] for path in written if path.stat().st_size] == list(FORMATS)
    assert repr(made.report()) == repr(json.loads((tmp_path / "a.json").read_text()))


def test_options_may_be_numpy_scalars():
    options = {"height": 300, "thickness": 1.5, "pieces": 2, "small_end": True, "match_marks": True}
    from_numpy = {name: np.array(value)[()] for name, value in options.items()}
    reports = [develop("round:300", "round:250", **each).report() for each in (options, from_numpy)]
    assert reports[0] == reports[1]
    with pytest.raises(SheetDevError, match="cannot be -2. Give"):
        develop("round:300", "round:250", height=300, pieces=np.int64(-2))


def test_a_data_frames_missing_number_is_an_empty_cell():
    row = {"first": "round:300", "second": "round:200", "height": np.float32("nan"), "quantity": np.int64(2)}
    area = develop("round:300", "round:200", height=250).area
    assert job([row], height=250, effort=0.01).report()["area"] == pytest.approx(2 * area)
