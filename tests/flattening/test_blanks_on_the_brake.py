"""Thin meshes are flattened, and folded on the tests' brake from their reports alone, in sheet of real thickness."""

import itertools

import numpy as np
import pytest

import sheet_dev
from sheet_dev.flattening.blanks import pieces as making
from tests import shells


def check_on_the_brake(model, options, covers=True):
    result = sheet_dev.flatten(model, **options)
    pieces = shells.form_all(result.report())
    assert all(piece.brake.metal.is_valid for piece in pieces)
    assert shells.measure_miss(pieces, *model, options["dimension"]) < 0.02
    assert not covers or not len(shells.find_gaps(pieces, *model, 6 * options["thickness"]))
    assert not len(shells.find_overlaps(pieces))
    assert not any("no relief can clear" in text for text in result.warnings)
    return result


@pytest.mark.parametrize("kind", shells.KINDS)
@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 8))])
def test_seeded_shells_land_on_their_models_and_do_not_overlap(kind, seed):
    check_on_the_brake(*shells.random_shell(kind, seed))


@pytest.mark.parametrize("name", shells.ODD_SHELLS)
@pytest.mark.parametrize("dimension", ["inside", "middle", "outside"])
def test_flanges_windows_and_holes_land_and_do_not_overlap(name, dimension):
    check_on_the_brake(shells.ODD_SHELLS[name], {"thickness": 2, "dimension": dimension})


@pytest.mark.parametrize("kind", ["sloping tray", "L-shaped box", "convex", "saddles"])
@pytest.mark.parametrize("seed", range(3))
def test_separate_plates_do_not_overlap(kind, seed):
    model, options = shells.random_shell(kind, seed)
    check_on_the_brake(model, options | {"plates": True})


@pytest.mark.parametrize(("chamfer", "warning"), [(2, "sliver"), (5, "sliver"), (10, "too small to bend")])
def test_faces_that_are_small_for_their_sheet_are_welded_with_a_warning(chamfer, warning):
    corners = np.array(list(itertools.product((-1, 1), repeat=3)))
    model = shells.hull(np.concatenate([corners * ((100, 80, 60) - chamfer * axis) for axis in np.eye(3)]))
    result = check_on_the_brake(model, {"thickness": 4, "dimension": "outside", "read_as": "shell"}, covers=False)
    assert any(warning in text for text in result.warnings)


def test_clearances_alone_would_let_sheets_overlap_at_a_saddle(monkeypatch):
    monkeypatch.setattr(making, "clear_corners", lambda sides, ends: (ends, {}, []))
    model, options = shells.random_shell("saddles", 1)
    assert len(shells.find_overlaps(shells.form_all(sheet_dev.flatten(model, **options, plates=True).report())))


def test_a_wrong_bend_allowance_would_miss_the_model():
    model, options = shells.random_shell("tray", 2)
    report = sheet_dev.flatten(model, **options).report()
    for bend in report["pieces"][0]["bends"]:
        bend["k"] += 0.03
    assert shells.measure_miss(shells.form_all(report), *model, options["dimension"]) > 0.02
