"""Rows whose fitting is flatten."""

import numpy as np
import pytest
from shapely import Polygon

from sheet_dev import SheetDevError, flatten, job
from sheet_dev.cli import main
from tests.mesh_files import TRAY, block, obj_text, write_stl

QUICK = {"effort": 0.02, "sheet": (1000, 500)}


@pytest.fixture
def folder(tmp_path):
    write_stl(tmp_path / "tray.stl", *TRAY)
    plates = block((200, 100, 2)), block((150, 80, 3), (0, 0, 2))
    (tmp_path / "plates.obj").write_text(obj_text(*plates, names=("Thin", "Thick")))
    return tmp_path


def nest(folder, text, **options):
    (folder / "job.csv").write_text(text)
    return job(folder / "job.csv", **QUICK | options)


def test_a_model_beside_the_list_is_nested_with_other_parts_as_it_is_flattened_alone(folder):
    made = nest(
        folder,
        "name,qty,fitting,first,second,height,thickness,dimension,keep facets\n"
        "Tray,3,Flatten,tray.stl,,,2,outside,yes\n"
        "Cone,1,,round:100,round:60,80,2,,\n",
    )
    (sheet,) = made.report()["sheets"]
    areas = [Polygon(blank["outline"]).area for blank in sheet["placed"] if blank["name"] == "Tray"]
    assert areas == pytest.approx([flatten(TRAY, thickness=2, dimension="outside").area] * 3, rel=1e-4)
    assert len(sheet["placed"]) == 4
    assert folder / "tray.stl" in made.inputs
    assert all(path.stat().st_size for path in made.save(*(folder / f"out.{x}" for x in ("dxf", "svg", "pdf", "csv"))))


def test_defaults_that_only_lofted_parts_use_change_nothing(folder):
    lofted = {"height": 300, "pieces": 3, "collar": 20, "rim_allowance": 9, "seam": "shortest", "objective": "toyama"}
    made = nest(folder, "fitting,model\nflatten,tray.stl\n", thickness=2, hole=["round:20@0,0,0"], **lofted)
    assert made.report()["area"] == pytest.approx(flatten(TRAY, thickness=2).area)


@pytest.mark.parametrize("defaults", [{}, {"thickness": 1.5}])
def test_each_body_is_a_part_on_sheets_of_its_own_thickness(defaults, folder):
    made = nest(folder, "name,quantity,fitting,first\nBase,2,flatten,plates.obj\n", **defaults)
    report = made.report()
    assert [(part["name"], part["quantity"]) for part in report["parts"]] == [("Base / Thin", 2), ("Base / Thick", 2)]
    assert [[blank["name"] for blank in sheet["placed"]] for sheet in report["sheets"]] == [
        ["Base / Thin"] * 2,
        ["Base / Thick"] * 2,
    ]
    assert report["mass"] == pytest.approx(2 * (200 * 100 * 2 + 150 * 80 * 3) * 7.85e-6)
    assert len(set(made.warnings)) == len(made.warnings)


def test_a_solid_needs_no_thickness_but_a_shell_is_reminded_of_it(folder):
    made = nest(folder, "name,fitting,first\nBase,flatten,plates.obj\nTray,flatten,tray.stl\n")
    assert [warning[:15] for warning in made.warnings if "though other rows" in warning] == ["Row 3 ('Tray') "]


def test_a_model_from_python_may_be_vertices_and_faces():
    made = job([{"fitting": "flatten", "first": (np.array(TRAY[0]), TRAY[1]), "thickness": 1, "quantity": 2}], **QUICK)
    assert made.report()["area"] == pytest.approx(2 * flatten(TRAY, thickness=1).area)


def test_a_model_that_is_too_big_for_the_stock_is_split(folder):
    made = nest(folder, "fitting,first,thickness\nflatten,tray.stl,1\n", sheet=(170, 130))
    outlines = [blank["outline"] for sheet in made.report()["sheets"] for blank in sheet["placed"]]
    assert len(outlines) > 1
    assert (np.concatenate(outlines) <= (170, 130)).all()


def test_a_point_in_a_models_name_is_no_thousands_mark(folder):
    write_stl(folder / "A-12.001.stl", *TRAY)
    made = nest(folder, "fitting;first;thickness\nflatten;A-12.001.stl;1,5\n")
    assert made.report()["area"] == pytest.approx(flatten(TRAY, thickness=1.5).area)


def test_every_faulty_row_is_named_with_its_column(folder):
    rows = {
        "flatten,,,,": "column first: The model is missing",
        "flatten,lost.stl,,,": "column first: .*is not a file",
        "flatten,tray.stl,round:100,,": "column second: A modelled part has no second",
        "flatten,tray.stl,,100,": "column height: A modelled part has no height",
        "flatten,tray.stl,,,solid": "column read_as: .*auto, shell, wall",
        "flaten,tray.stl,,,": "column fitting: .*Did you mean flatten",
        ",tray.stl,,,": "column first: .*Use flatten",
        ",round:200,round:100,100,wall": "column read_as: Only a modelled part",
    }
    pattern = "(?s)" + ".*".join(f"Row {k}, {message}" for k, message in enumerate(rows.values(), 2))
    with pytest.raises(SheetDevError, match=pattern):
        nest(folder, "\n".join(["fitting,first,second,height,read_as", *rows]))


def test_how_a_model_is_read_is_no_option_of_the_whole_job(folder):
    with pytest.raises(SheetDevError, match="does not take flip"):
        nest(folder, "fitting,first\nflatten,tray.stl\n", flip=True)


def test_the_template_tells_of_models(folder):
    assert main(["job", "--template", str(folder / "new.csv")]) == 0
    assert "flatten under fitting" in (folder / "new.csv").read_text()
