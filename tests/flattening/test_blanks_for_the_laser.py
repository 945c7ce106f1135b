"""A blank can be cut as it is drawn: its cuts are simple, its reliefs leave enough, and it is wide enough."""

from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely
from shapely import affinity

import sheet_dev
from sheet_dev.flattening.blanks.tangles import untangle_facet
from sheet_dev.geometry.model import ModelFault
from sheet_dev.part.validation import BrokenPiece, has_simple_cuts, validate
from tests import shells, solids

TRAY = shells.tray(shells.rectangle(300, 200), 50)


def metal_of(piece):
    return shapely.Polygon(piece.outline, piece.holes)


def solid_can():
    return solids.mesh(solids.cut(solids.cylinder(100, 60), solids.cylinder(98, 99, (0, 0, 2))))


@pytest.mark.parametrize("make", [lambda: shells.can(64, 100, 60), lambda: shells.can(23, 100, 60), solid_can])
def test_a_lid_that_is_drawn_back_is_one_circle_and_one_seam(make, tmp_path):
    result = sheet_dev.flatten(make(), thickness=2, dimension="outside", forming="rolled")
    lid = max(result.pieces, key=lambda piece: len(piece.outline))
    assert np.linalg.norm(lid.outline - lid.corner - lid.size / 2, axis=1) == pytest.approx(98, abs=0.02)
    assert metal_of(lid).is_valid
    assert [edge.kind for edge in lid.edges] == ["seam"]
    result.save(tmp_path / "can.dxf")
    (circle,) = ezdxf.readfile(tmp_path / "can.dxf").modelspace().query("CIRCLE")
    assert circle.dxf.radius == pytest.approx(98, abs=0.01)


@pytest.mark.parametrize("slope", [0.15, 0.36, 0.6, 1.0])
def test_a_slanted_hole_is_what_can_be_seen_through_it(slope):
    drill = solids.cylinder(10, 99, (50 - 21.5 * slope, 50, -20), (slope, 0, 1))
    (piece,) = sheet_dev.flatten(solids.mesh(solids.cut(solids.box((100, 100, 3)), drill))).pieces
    ellipse = affinity.scale(shapely.Point(0, 0).buffer(10, 256), np.hypot(1, slope), 1)
    lens = affinity.translate(ellipse, 1.5 * slope) & affinity.translate(ellipse, -1.5 * slope)
    hole = shapely.Polygon(piece.holes[0] - piece.corner - 50)
    assert metal_of(piece).is_valid
    assert min(hole.hausdorff_distance(affinity.rotate(lens, turn)) for turn in (0, 90)) < 0.05


@pytest.mark.parametrize("start", range(7))
def test_a_tangle_is_cut_off_at_its_crossing_wherever_the_loop_begins(start):
    loop = np.array([(0, 0), (4, 0), (6, -2), (4, -2), (6, 0), (10, 0), (5, 9)], float)
    (clean,), area = untangle_facet([np.roll(loop, start, axis=0)])
    assert shapely.Polygon(clean).equals(shapely.Polygon([(0, 0), (4, 0), (5, -1), (6, 0), (10, 0), (5, 9)]))
    assert area == pytest.approx(1)


def test_cuts_that_cross_break_a_piece():
    (piece,) = sheet_dev.flatten(TRAY, thickness=1).pieces
    speck = piece.outline[0] + np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]) * 0.01
    assert has_simple_cuts(piece)
    with pytest.raises(BrokenPiece, match="cross or touch"):
        validate(replace(piece, holes=(speck,)))


@pytest.fixture(scope="module")
def filleted_tray():
    from OCP.BRepFilletAPI import BRepFilletAPI_MakeFillet
    from OCP.TopAbs import TopAbs_EDGE

    def rounded(box, radius):
        fillet = BRepFilletAPI_MakeFillet(box)
        for edge in solids.parts(box, TopAbs_EDGE):
            fillet.Add(radius, edge)
        return fillet.Shape()

    hollow, top = rounded(solids.box((196, 146, 96), (2, 2, 2)), 2), solids.box((300, 300, 99), (-9, -9, 40))
    return solids.cut(rounded(solids.box((200, 150, 100)), 4), hollow, top)


@pytest.fixture(scope="module")
def filleted_step(filleted_tray, tmp_path_factory):
    path = tmp_path_factory.mktemp("tray") / "tray.step"
    solids.write_step(path, filleted_tray)
    return path


@pytest.mark.slow
def test_a_filleted_tray_has_square_reliefs_and_no_holes(filleted_step):
    (piece,) = sheet_dev.flatten(filleted_step, k_factor=0.5).pieces
    allowance = np.pi / 2 * 3
    assert not piece.holes
    assert len(metal_of(piece).simplify(0.002).exterior.coords) - 1 == 28
    assert piece.area == pytest.approx(192 * 142 + 2 * (192 + 142) * allowance + 2 * (196 + 146) * 36, abs=0.5)


@pytest.mark.slow
def test_a_filleted_tray_takes_round_reliefs(filleted_step):
    (piece,) = sheet_dev.flatten(filleted_step, k_factor=0.5, relief=8).pieces
    inset = 36 + np.pi / 2 * 3 / 2
    centers = [piece.corner + piece.size / 2 + (piece.size / 2 - inset) * (x, y) for x in (-1, 1) for y in (-1, 1)]
    assert shapely.distance(metal_of(piece), shapely.points(centers)) == pytest.approx([4] * 4, abs=0.01)


def test_a_relief_that_cuts_nothing_gets_a_warning():
    assert any("cuts nothing" in warning for warning in sheet_dev.flatten(TRAY, thickness=2, relief=0.5).warnings)
    assert not sheet_dev.flatten(TRAY, thickness=2, relief=10).warnings


@pytest.mark.parametrize(("height", "relief", "share"), [(50, 150, "7.% of a bend"), (20, 90, "4.% of a face")])
def test_a_relief_that_takes_much_of_the_part_is_refused(height, relief, share):
    with pytest.raises(ModelFault, match=f"{share}.*a smaller relief") as refusal:
        sheet_dev.flatten(shells.tray(shells.rectangle(300, 200), height), thickness=1, relief=relief)
    assert refusal.value.faces
    assert refusal.value.option == "relief"


@pytest.mark.parametrize("length", [0.3, 3.0])
def test_a_model_in_meters_is_refused_with_its_size(length):
    tray = shells.tray(shells.rectangle(length, 0.2), 0.05)
    with pytest.raises(ModelFault, match=rf"measures {length:g} mm by 0.2 mm by 0.05 mm.*--file-units m"):
        sheet_dev.flatten(tray, thickness=1.5)
    assert len(sheet_dev.flatten(tray, thickness=1.5, file_units="m").pieces) == 1


@pytest.mark.parametrize(("width", "is_refused"), [(1.4, True), (1.5, False)])
def test_a_strip_must_be_as_wide_as_it_is_thick(width, is_refused):
    strip = [(0, 0, 0), (90, 0, 0), (90, width, 0), (0, width, 0)], [(0, 1, 2, 3)]
    if is_refused:
        with pytest.raises(ModelFault, match="narrower than the sheet"):
            sheet_dev.flatten(strip, thickness=1.5)
    else:
        assert not sheet_dev.flatten(strip, thickness=1.5).warnings


def test_the_wall_of_a_shallow_recess_gets_a_warning_with_its_faces():
    rings = (200, 0), (150, 0), (150, -2)
    vertices = [(x * half, y * half, z) for half, z in rings for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    faces = [(k + i, k + (i + 1) % 4, k + 4 + (i + 1) % 4, k + 4 + i) for k in (0, 4) for i in range(4)]
    result = sheet_dev.flatten((vertices, [*faces, (8, 9, 10, 11)]), thickness=1.5)
    assert min(piece.size.min() for piece in result.pieces) < 1.5
    assert any("narrower than the sheet" in warning for warning in result.warnings)
    assert set(result.model.doubtful_faces) >= {4, 5, 6, 7}
