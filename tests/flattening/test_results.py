"""What a flattened part says of itself, and the checks that hold it against its model."""

from dataclasses import replace

import numpy as np
import pytest

import sheet_dev
from sheet_dev import SheetDevError
from sheet_dev.flattening import assembly
from tests.flattening.rolled_meshes import loft, ring

CORNERS = np.array([(x, y, z) for z in (0, 40) for y in (0, 70) for x in (0, 100)], float)
BOX = [(0, 2, 3, 1), (0, 1, 5, 4), (1, 3, 7, 5), (3, 2, 6, 7), (2, 0, 4, 6), (4, 5, 7, 6)]
TRAY = CORNERS, BOX[:5]


def plate(thickness):
    return CORNERS * (1, 1, thickness / 40), BOX


def test_the_summary_states_the_models_size_and_how_it_was_read():
    summary = sheet_dev.flatten(TRAY, thickness=2, bend_radius=3, k_factor=0.33, dimension="outside").summary()
    assert summary.startswith("Model: 100.0 x 70.0 x 40.0 mm\nRead As: a shell, 2 mm thick\nBlank: 171.5 x 141.5 mm")
    assert "Read As: a wall, 3 mm thick" in sheet_dev.flatten(plate(3)).summary()


def test_bodies_of_two_thicknesses_each_keep_their_own():
    points = np.concatenate([plate(1)[0], plate(3)[0] + 200])
    result = sheet_dev.flatten((points, BOX + [[8 + k for k in face] for face in BOX]))
    assert [piece.tree.thickness for piece in result.pieces] == [1, 3]
    assert result.report()["mass"] == pytest.approx(100 * 70 * (1 + 3) * 7850e-9)
    assert any("differ in thickness: 1 mm, 3 mm" in warning for warning in result.warnings)


def test_an_option_of_lofted_parts_is_refused():
    with pytest.raises(SheetDevError, match="no use for --collar"):
        sheet_dev.flatten(TRAY, collar=20)


def plant(monkeypatch, stage, spoil):
    real = getattr(assembly, stage)
    monkeypatch.setattr(assembly, stage, lambda *given: spoil(real(*given)))


def test_a_piece_that_is_lost_is_refused(monkeypatch):
    plant(monkeypatch, "make_pieces", lambda made: (made[0][:-1], made[1]))
    with pytest.raises(SheetDevError, match="less area than it has"):
        sheet_dev.flatten(TRAY, thickness=1, plates=True)


def test_a_face_that_is_in_no_facet_is_refused_and_named(monkeypatch):
    def forget_the_base(surface):
        facets = [replace(f, triangles=f.triangles[surface.skin.body.faces[f.triangles] > 0]) for f in surface.facets]
        return replace(surface, facets=tuple(facets))

    plant(monkeypatch, "read_surface", forget_the_base)
    with pytest.raises(SheetDevError, match="1 face found no place") as refusal:
        sheet_dev.flatten(TRAY, thickness=1)
    assert refusal.value.faces == (0,)


def test_a_facet_that_is_stretched_by_a_thousandth_is_refused(monkeypatch):
    def stretch(surface):
        return replace(surface, facets=tuple(replace(f, loops=(f.loops[0] * 1.001,)) for f in surface.facets))

    plant(monkeypatch, "read_surface", stretch)
    with pytest.raises(SheetDevError, match="0.20% more area"):
        sheet_dev.flatten(plate(1))


def test_a_wall_that_holds_more_metal_than_its_blanks_is_refused(monkeypatch):
    plant(monkeypatch, "find_skins", lambda skins: [replace(skin, volume=1.03 * skin.volume) for skin in skins])
    with pytest.raises(SheetDevError, match="less volume"):
        sheet_dev.flatten(plate(1))


def test_a_wall_without_its_rim_is_refused_but_stacked_copies_are_not():
    outer = (CORNERS - (50, 35, 40)) * (104 / 100, 74 / 70, 42 / 40) + (50, 35, 40)
    points, faces = np.concatenate([outer, CORNERS]), BOX[:5] + [[8 + k for k in face[::-1]] for face in BOX[:5]]
    with pytest.raises(SheetDevError, match="two faces of a wall, with no rim"):
        sheet_dev.flatten((points, faces))
    assert len(sheet_dev.flatten((points, faces), read_as="shell").pieces) == 2
    stack = np.concatenate([CORNERS[:4], CORNERS[:4] + (0, 0, 3)]), [(0, 1, 3, 2), (4, 5, 7, 6)]
    assert len(sheet_dev.flatten(stack).pieces) == 2


@pytest.mark.parametrize(("bands", "sides", "options"), [(6, 32, {}), (6, 64, {}), (12, 32, {"forming": "rolled"})])
def test_a_flared_funnel_is_rolled_as_cones(bands, sides, options):
    steps = np.linspace(0, 1, bands + 1)
    radii, heights = 30 + 150 * steps**2, 300 * steps
    funnel = loft(*(ring(radius, sides, z) for radius, z in zip(radii, heights, strict=True)))
    result = sheet_dev.flatten(funnel, **options)
    cones = np.pi * (radii[1:] + radii[:-1]) * np.hypot(np.diff(radii), np.diff(heights))
    assert sorted(piece.area for piece in result.pieces) == pytest.approx(cones, rel=1e-3)
    assert all(bend.is_guide for piece in result.pieces for bend in piece.bends)


def test_arrays_are_read_in_the_files_unit_too():
    (piece,) = sheet_dev.flatten(TRAY, file_units="in").pieces
    assert piece.size == pytest.approx([180 * 25.4, 150 * 25.4])


@pytest.mark.parametrize(("given", "thickness", "size"), [(0, 12, (220, 220)), (10, 10, (2 * np.pi * 105, 12))])
def test_a_narrow_ring_is_cut_from_plate_unless_its_width_is_the_thickness(given, thickness, size):
    points, faces = loft(*(ring(radius, 64, z) for radius, z in [(110, 0), (110, 12), (100, 12), (100, 0), (110, 0)]))
    (piece,) = sheet_dev.flatten((points, faces), thickness=given).pieces
    assert piece.tree.thickness == thickness
    assert piece.size == pytest.approx(size, abs=0.02)


def test_a_block_among_walls_is_named():
    points = np.concatenate([plate(1)[0], CORNERS + 200])
    result = sheet_dev.flatten((points, BOX + [[8 + k for k in face] for face in BOX]), thickness=1)
    assert any("If it is a pin, a bolt or a block" in warning for warning in result.warnings)
    assert result.model.doubtful_faces == tuple(range(6, 12))


def test_a_wall_of_a_gauge_has_just_that_gauges_thickness():
    gauge = sheet_dev.flatten(TRAY, thickness="16ga").settings.thickness
    assert sheet_dev.flatten(plate(gauge + 1e-5)).settings.thickness == gauge
