"""What the brake needs for a modelled piece, and what it warns of."""

from dataclasses import replace

import pytest

from sheet_dev import flatten
from sheet_dev.brake.air_bending import stroke_of
from sheet_dev.brake.shop_checks import check_modelled
from sheet_dev.errors import Message
from tests.writers.modelled_parts import angle_with_holes, extruded, shell, solid_profile, tray


def warnings_of(part, **options):
    return [str(Message(each, "mm")) for each in check_modelled(part.pieces, replace(part.settings, **options))]


def test_a_tray_and_a_hem_are_not_warned_of():
    assert warnings_of(tray()) == []
    assert warnings_of(flatten(solid_profile([10, (180, 0.2), 60, (90, 1), 30], 1)), die=6) == []


def test_a_window_takes_no_force():
    part = angle_with_holes()
    assert stroke_of(part.pieces, part.settings).length == pytest.approx(160)


def test_flanges_side_by_side_are_one_stroke():
    xs = 0, 40, 60, 100
    vertices = [(x, y, z) for y, z in ((50, 0), (0, 0), (0, 20)) for x in xs]
    part = flatten((vertices, [(0, 3, 7, 6, 5, 4), (4, 5, 9, 8), (6, 7, 11, 10)]), thickness=1)
    assert len(part.pieces[0].bends) == 2
    assert stroke_of(part.pieces, part.settings).length == pytest.approx(80, abs=0.01)


@pytest.mark.parametrize("profile", [[(0, 0), (50, 0), (50, 6)], [(0, 6), (0, 0), (50, 0)]])
def test_a_short_flange_is_measured_to_its_outside_corner(profile):
    (warning,) = warnings_of(flatten(extruded(profile), thickness=2, dimension="outside"))
    assert warning.startswith("Too short to bend in a 12 mm die, which needs 8.4 mm: the edge at bend 1, down to 6 mm.")


def test_a_narrow_step_lies_on_the_die_with_the_metal_beyond_it():
    assert warnings_of(flatten(solid_profile([40, (90, 2), 1, (-90, 2), 40], 2))) == []


def test_an_acute_bend_is_warned_of():
    (warning,) = warnings_of(flatten(solid_profile([40, (150, 2), 40], 1)))
    assert warning.startswith("Too sharp for a press brake (over 135 degrees, up to 150.0): bend 1.")


def test_a_die_is_held_against_the_radius_that_was_modelled():
    part = flatten(solid_profile([60, (90, 4), 60], 1))
    assert warnings_of(part) == warnings_of(part, die=25) == []
    (warning,) = warnings_of(part, die=6)
    assert warning.startswith(
        "The model has a radius of 4 mm at bend 1, and in mild steel that die makes about 0.96 mm."
    )


def test_bends_that_overlap_across_the_root_are_warned_of():
    part = flatten(extruded([(0, 12), (0, 0), (20, 0), (20, 12)]), thickness=1)
    (piece,) = part.pieces
    wide = replace(piece.tree, hinges=replace(piece.tree.hinges, radii=piece.tree.hinges.radii * 14))
    assert warnings_of(part) == []
    (warning,) = warnings_of(replace(part, pieces=(replace(piece, tree=wide),)))
    assert warning.startswith("Closer together than their radii allow: bends 1, 2.")


def test_a_shell_gets_one_short_warning_of_each_kind():
    short, radius = warnings_of(shell(), die=600)
    assert "more, down to" in short
    assert max(len(short), len(radius)) < 250
