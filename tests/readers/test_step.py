"""STEP files that OpenCascade wrote come back as closed meshes of the right size, in the right place."""

import re
import sys

import numpy as np
import pytest

from sheet_dev import SheetDevError
from sheet_dev.errors import Message
from sheet_dev.options.settings import Settings
from sheet_dev.readers.meshes.reading import read_model
from tests import solids
from tests.blanks import carry, shift, turn_about_x

PLATE = solids.cut(solids.box((50, 30, 2)), solids.cylinder(4, 5, (20, 15, -1)))
PLATE_VOLUME = 2 * (50 * 30 - np.pi * 16)


@pytest.fixture
def plate(tmp_path):
    return solids.write_step(tmp_path / "plate.step", PLATE)


def read(path, **options):
    return read_model(path, Settings().updated(options))


def triangles_of(model, group=0):
    return model.vertices[model.corners].reshape(-1, 3, 3)[model.groups == group]


def volume_of(triangles):
    return np.linalg.det(triangles).sum() / 6


def count_border_sides(triangles):
    corners = np.unique(triangles.reshape(-1, 3).round(6) + 0.0, axis=0, return_inverse=True)[1].reshape(-1, 3)
    sides = set(zip(corners.ravel().tolist(), corners[:, [1, 2, 0]].ravel().tolist(), strict=True))
    return sum((end, start) not in sides for start, end in sides)


def test_a_formed_solid_is_closed_faces_outward_and_prints_nothing(tmp_path, capfd):
    solid = solids.place(solids.form(solids.random_blank(0)), solids.random_placement(0))
    path = solids.write_step(tmp_path / "part.step", solid).rename(tmp_path / "Gehäuse 板金.STP")
    triangles = triangles_of(read(path))
    assert count_border_sides(triangles) == 0
    assert volume_of(triangles) == pytest.approx(solids.volume(solid), rel=1e-4)
    assert capfd.readouterr() == ("", "")


def test_facets_keep_within_a_hundredth_of_a_large_curve(tmp_path):
    triangles = triangles_of(read(solids.write_step(tmp_path / "tube.step", solids.cone(500, 500, 100, 2))))
    middles = (triangles + triangles[:, [1, 2, 0]])[np.ptp(triangles[..., 2], axis=1) > 1] / 2
    assert np.abs(np.abs(np.hypot(middles[..., 0], middles[..., 1]) - 501) - 1).max() < 0.0051


@pytest.mark.parametrize(("unit", "mm"), [("MM", 1), ("INCH", 25.4), ("M", 1000), ("FT", 304.8)])
def test_the_declared_unit_holds_unless_the_file_units_overrule_it(unit, mm, tmp_path):
    path = solids.write_step(tmp_path / "plate.step", PLATE, unit)
    assert np.ptp(read(path, units="cm").vertices, axis=0) == pytest.approx([50, 30, 2])
    assert np.ptp(read(path, file_units="cm").vertices, axis=0) == pytest.approx(np.array([500, 300, 20]) / mm)


def test_other_units_than_the_declared_ones_get_a_warning_with_the_size(plate):
    assert read(plate).notes == read(plate, units="mm").notes == ()
    assert "overrules --units cm, so it measures 5.00 x 3.00 x 0.20 cm" in Message(*read(plate, units="cm").notes, "cm")


def test_each_placed_solid_of_an_assembly_is_a_named_group(tmp_path):
    upright, aside = shift(0, 100, 0) @ turn_about_x(90), shift(200, 0, 0)
    frame = [("Plätte", PLATE, [np.eye(4), upright])]
    feet = solids.compound([solids.box((9, 9, 1)), solids.box((9, 9, 3), (20, 0, 0))])
    model = read(solids.write_step(tmp_path / "all.step", [("Frame", frame, [aside]), ("Feet", feet, [upright])]))
    assert model.group_names == ("Plätte", "Plätte", "Feet", "Feet")
    volumes = [volume_of(triangles_of(model, group)) for group in range(4)]
    assert volumes == pytest.approx([PLATE_VOLUME, PLATE_VOLUME, 81, 243], rel=1e-4)
    points, expected = triangles_of(model, 1).reshape(-1, 3), carry(aside @ upright, [(0, 0, 0), (50, 30, 2)])
    assert np.array([points.min(axis=0), points.max(axis=0)]) == pytest.approx(np.sort(expected, axis=0))


def test_the_loose_faces_of_a_surface_model_are_sewn_into_one_group(tmp_path):
    faces = [solids.place(face, np.eye(4)) for face in solids.faces_of(solids.cylinder(20, 30))]
    model = read(solids.write_step(tmp_path / "can.step", solids.compound(faces)))
    assert set(model.groups) == {0}
    assert count_border_sides(triangles_of(model)) == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_an_editor_is_read(encoding, plate):
    plate.write_bytes(plate.read_text().replace("\n", "\r\n").encode(encoding))
    assert volume_of(triangles_of(read(plate))) == pytest.approx(PLATE_VOLUME, rel=1e-4)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text[: text.index("END-ISO")], "cut short"),
        (lambda text: re.sub(r"#\d+ = CIRCLE.*\n", "", text, count=1), "damaged: its entity #\\d+ is missing"),
        (lambda text: text.replace("= VECTOR(", "= VETCOR(", 1), "damaged"),
        (lambda text: text.replace("(50.,", "(5?0.,", 1), "damaged"),
        (lambda text: text[: text.index("DATA;")] + "DATA;\nENDSEC;\nEND-ISO-10303-21;\n", "damaged|no solids"),
        (lambda text: "A plate", "is not STEP"),
    ],
)
def test_a_damaged_file_is_refused_in_silence(spoil, message, plate, capfd):
    plate.write_text(spoil(plate.read_text()))
    with pytest.raises(SheetDevError, match=message):
        read(plate)
    assert capfd.readouterr() == ("", "")


def test_a_sketch_is_refused(tmp_path):
    (wire,) = solids.parts(solids.polygon_face([(0, 0, 0), (9, 0, 0), (0, 9, 0)]), solids.TopAbs_WIRE)
    with pytest.raises(SheetDevError, match="no solids or surfaces"):
        read(solids.write_step(tmp_path / "sketch.step", wire))


def test_a_ball_that_needs_too_many_triangles_is_refused_before_it_is_meshed(tmp_path):
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeSphere

    with pytest.raises(SheetDevError, match="needs more than 1,000,000 triangles"):
        read(solids.write_step(tmp_path / "ball.step", BRepPrimAPI_MakeSphere(1200).Shape()))


def test_without_the_extra_the_refusal_gives_the_command_that_installs_it(plate, monkeypatch):
    monkeypatch.setitem(sys.modules, "OCP.STEPCAFControl", None)
    with pytest.raises(SheetDevError, match=re.escape('pip install ".[step]"')):
        read(plate)
