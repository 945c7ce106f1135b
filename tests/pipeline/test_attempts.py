"""The pipeline logs which of its attempts it took, and why the earlier ones failed."""

import logging

import pytest

from sheet_dev import SheetDevError, develop

LEANING = {"height": 300, "offset": (60, 20), "thickness": 1}
NO_BEND_30 = "Attempt failed: as asked. There is no bend 30 to put the seam on. Give 1 to 24."


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "sheet_dev.pipeline.run")
    return lambda: [record.getMessage() for record in caplog.records if record.name == "sheet_dev.pipeline.run"]


def test_an_order_that_works_takes_one_attempt(log):
    develop("round:300", "ellipse:260x150", **LEANING)
    assert log() == ["Attempt taken: as asked."]


def test_a_bend_past_the_last_guide_is_found_among_the_sections_own_facets(log):
    part = develop("round:300", "ellipse:260x150", seam="bend:30", **LEANING)
    assert log() == [NO_BEND_30, "Attempt taken: seam by the sections' own facets."]
    assert any("has no bend 30" in warning for warning in part.warnings)


def test_a_choice_of_the_users_is_not_overruled(log):
    with pytest.raises(SheetDevError, match="no bend 30"):
        develop("round:300", "ellipse:260x150", seam="bend:30", forming="rolled", **LEANING)
    assert log() == [NO_BEND_30]


def test_if_every_attempt_fails_the_refusal_is_that_of_the_first(log):
    with pytest.raises(SheetDevError, match="no bend 300 to put the seam on. Give 1 to 24."):
        develop("round:300", "ellipse:260x150", seam="bend:300", **LEANING)
    first, second = log()
    assert first.startswith("Attempt failed: as asked.")
    assert second.startswith("Attempt failed: seam by the sections' own facets.")
    assert not second.endswith("Give 1 to 24.")


def test_a_sheet_that_cannot_be_rolled_so_tightly_is_bent(log):
    part = develop("ellipse:300x40", "ellipse:300x40", height=300, thickness=3, dimension="outside")
    failed, taken = log()
    assert failed.startswith("Attempt failed: as asked. The sheet has no room in 'ellipse:300x40', at (")
    assert taken == "Attempt taken: bent on own facets."
    assert any("so it is bent" in warning for warning in part.warnings)
