"""The cut files, tables and nests of modelled parts, read back by ezdxf and judged by shapely."""

import csv
import json
import math
from collections import Counter
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import ezdxf.path
import numpy as np
import pytest
import shapely

from sheet_dev import SheetDevError, develop, flatten, job
from sheet_dev.geometry.plane import left_of
from sheet_dev.geometry.space import unit
from sheet_dev.nesting.check import check_nest
from sheet_dev.writers.drawing.items import Text
from sheet_dev.writers.drawing.modelled import label_piece, seam_text
from sheet_dev.writers.drawing.palette import SEAM
from sheet_dev.writers.drawing.sheet_drawing import sheet_drawing
from tests.mesh_files import TRAY, write_stl
from tests.writers.modelled_parts import angle_with_holes, metal_of, shell, side_by_side, solid_profile, tray
from tests.writers.test_pdf import page_text

PARTS = {
    "tray": tray,
    "outside up": lambda: tray(face="outside"),
    "stitched": lambda: tray(stitch=(20, 5), joint="weld"),
    "holes": angle_with_holes,
    "shell": shell,
    "plates": lambda: shell(10, plates=True, match_marks=True),
}
TWO_WALLS = side_by_side(solid_profile([50, (90, 2), 30], 1), solid_profile([80, (90, 4), 40], 3))


def read_dxf(part, folder, **options):
    (path,) = part.save(folder / "a.dxf", **options)
    document = ezdxf.readfile(path)
    assert not document.audit().has_errors
    return document.modelspace()


def assert_clear_of_each_other(boxes):
    one, other = shapely.STRtree(boxes).query(boxes, "intersects")
    assert (one == other).all()


@pytest.mark.parametrize("name", PARTS)
def test_labels_lie_on_metal_and_clear_of_bends_and_each_other(name):
    for piece in PARTS[name]().pieces:
        labels = label_piece(piece, 8, "mm")
        boxes = [shapely.Polygon(label.box) for label in labels.texts]
        assert (labels.bare_bends, labels.bare_seams) == (0, 0)
        assert shapely.contains(metal_of(piece), boxes).all()
        assert not shapely.intersects(shapely.MultiLineString(list(piece.bend_lines)), boxes).any()
        assert_clear_of_each_other(boxes)
        for bend, line in piece.lines:
            (label,) = (label for label in labels.texts if label.text.startswith(f"{bend.number}:"))
            assert shapely.LineString(line).distance(shapely.Polygon(label.box)) < label.size / 4 + 3.1


@pytest.mark.parametrize("name", ["tray", "outside up", "shell", "plates"])
def test_each_seam_has_its_number_just_inside_both_edges(name, tmp_path):
    part = PARTS[name]()
    texts = [text for text in read_dxf(part, tmp_path).query('TEXT[layer=="MARK"]') if text.dxf.text[0] != "P"]
    assert set(Counter(text.dxf.text for text in texts).values()) == {2}
    for piece in part.pieces:
        for edge in (edge for edge in piece.edges if edge.number):
            assert any(
                metal_of(piece).contains(place := shapely.Point(text.dxf.align_point.vec2))
                and shapely.LineString(edge.flat).distance(place) < 1.5 * text.dxf.height + 3
                for text in texts
                if text.dxf.text.rstrip(".") == str(edge.number)
            )


def test_a_number_that_reads_as_another_upside_down_has_a_point():
    assert [seam_text(n) for n in (6, 8, 9, 16, 60, 68, 69, 806)] == ["6.", "8", "9.", "16", "60", "68.", "69", "806."]


@pytest.mark.parametrize("version", ["R2000", "R12"])
def test_a_round_hole_is_a_circle_and_a_window_interrupts_its_bend(version, tmp_path):
    part = angle_with_holes()
    drawn = read_dxf(part, tmp_path, dxf_version=version, bends_only=True)
    (circle,) = drawn.query("CIRCLE")
    assert circle.dxf.radius == pytest.approx(10, abs=1e-3)
    assert sorted(line.dxf.start.distance(line.dxf.end) for line in drawn.query("LINE")) == pytest.approx([40, 120])
    cuts = [
        [point.vec2 for point in ezdxf.path.make_path(cut).flattening(1e-3)] for cut in drawn.query('*[layer=="CUT"]')
    ]
    assert shapely.Polygon(cuts[-1], cuts[:-1]).hausdorff_distance(metal_of(part.pieces[0])) < 0.02
    assert not drawn.query("TEXT")


def test_kept_facets_are_not_made_arcs(tmp_path):
    turns = np.arange(200) * math.tau / 200
    disc = np.column_stack([20 * np.cos(turns), 20 * np.sin(turns), 0 * turns]), [range(200)]
    assert [cut.dxftype() for cut in read_dxf(flatten(disc, thickness=1), tmp_path, cut_only=True)] == ["CIRCLE"]
    (cut,) = read_dxf(flatten(disc, thickness=1, keep_facets=True), tmp_path, cut_only=True)
    assert (len(cut), cut.has_arc) == (201, False)


def test_ticks_are_at_the_ends_of_each_bend_and_on_metal(tmp_path):
    part = angle_with_holes()
    ticks = [
        (line.dxf.start.vec2, line.dxf.end.vec2)
        for line in read_dxf(part, tmp_path, ticks=True, cut_only=True).query("LINE")
    ]
    assert [start.distance(end) for start, end in ticks] == pytest.approx([10, 10])
    assert ticks[0][0].distance(ticks[1][0]) == pytest.approx(200)
    assert metal_of(part.pieces[0]).buffer(1e-5).contains(shapely.MultiLineString(ticks))


@pytest.mark.every_version
@pytest.mark.parametrize(
    "options",
    [{}, {"face": "outside", "ticks": True, "dxf_version": "R12", "pdf": "template"}, {"separate_files": True}],
)
@pytest.mark.parametrize("units", ["mm", "in"])
def test_every_format_is_written_with_every_option(units, options, tmp_path):
    mm = {"mm": 1, "in": 25.4}[units]
    part = flatten((np.array(TWO_WALLS[0]) / mm, TWO_WALLS[1]), units=units, name="Clips")
    paths = part.save(*(tmp_path / f"a.{kind}" for kind in ("svg", "dxf", "pdf", "csv", "json")), **options)
    first = {path.suffix: path for path in reversed(paths)}
    assert len(paths) == (8 if "separate_files" in options else 5)
    assert "Clips" in page_text(first[".pdf"], 1)
    assert "Clips" in "".join(ElementTree.parse(first[".svg"]).getroot().itertext())
    cut = ezdxf.readfile(first[".dxf"]).modelspace().query('*[layer=="CUT"]')[0]
    area = shapely.Polygon([point.vec2 for point in ezdxf.path.make_path(cut).flattening(1e-3)]).area
    assert area == pytest.approx(json.loads(first[".json"].read_text())["pieces"][0]["area"])
    rows = csv.DictReader(first[".csv"].read_text().splitlines())
    figures = sorted((float(row["thickness"]) * mm, float(row["radius"]) * mm) for row in rows)
    assert np.array(figures) == pytest.approx(np.array([(1, 2), (3, 4)]), abs=2e-3)


def test_the_report_keeps_every_key_of_a_lofted_part():
    report, lofted = tray().report(), develop("rect:100x100", "rect:50x50", height=80, thickness=1).report()
    for path in ((), ("objective",), ("parts", 0), ("pieces", 0), ("pieces", 0, "edges", 0), ("pieces", 0, "bends", 0)):
        ours, theirs = report, lofted
        for key in path:
            ours, theirs = ours[key], theirs[key]
        assert set(theirs) <= set(ours)
    assert report["model"]["bodies"] == [{"name": "", "read_as": "shell", "thickness": 2, "size": [100, 70, 40]}]
    assert report["model"]["cut_length"] == pytest.approx(4 * 40)
    numbers = [edge["number"] for edge in report["pieces"][0]["edges"] if edge["kind"] == "seam"]
    assert sorted(numbers) == [1, 1, 2, 2, 3, 3, 4, 4]


def test_each_body_has_the_mass_the_force_and_the_drawing_of_its_own_thickness(tmp_path):
    part = flatten(TWO_WALLS)
    report, (pdf, svg) = part.report(), part.save(tmp_path / "a.pdf", tmp_path / "a.svg")
    assert sorted(piece["thickness"] for piece in report["pieces"]) == pytest.approx([1, 3])
    for piece, alone in zip(report["pieces"], part.split_by_body(), strict=True):
        thickness = round(piece["thickness"])
        assert piece["mass"] == pytest.approx(piece["area"] * thickness * 7850e-9)
        assert piece["brake"]["force"] == pytest.approx(1.5 * 450 * thickness**2 / {1: 6, 3: 24}[thickness] / 10)
        assert f"{thickness} mm thick" in page_text(pdf, piece["number"])
        assert f"Piece {piece['number']} of 2, Body {piece['part']}, {thickness} mm" in svg.read_text()
        assert (alone.pieces[0].number, alone.mass) == (1, pytest.approx(piece["mass"]))
    assert report["mass"] == pytest.approx(sum(piece["mass"] for piece in report["pieces"]))


@pytest.mark.slow
def test_a_nest_keeps_thicknesses_apart_and_its_numbers_on_the_metal(tmp_path):
    rows = [
        {"name": "Clips", "fitting": "flatten", "first": str(write_stl(tmp_path / "a.stl", *TWO_WALLS))},
        {
            "name": "Tray",
            "fitting": "flatten",
            "first": str(write_stl(tmp_path / "b.stl", *TRAY)),
            "thickness": 1,
            "quantity": 3,
        },
    ]
    nest = job(rows, sheet=(600, 400), effort=0.05)
    thin, thick = sorted(nest.sheets, key=lambda sheet: sheet.material.thickness)
    assert [(round(sheet.material.thickness, 3), len(sheet.placed)) for sheet in (thin, thick)] == [(1, 4), (3, 1)]
    texts = [item for item in sheet_drawing(thin, nest.settings) if isinstance(item, Text)]
    assert Counter(text.text for text in texts if text.layer is SEAM) == dict.fromkeys("1234", 6)
    metal = shapely.MultiPolygon([shapely.Polygon(blank.moved(blank.piece.outline)) for blank in thin.placed])
    boxes = [shapely.Polygon(text.box) for text in texts]
    assert len(boxes) == 24 + 4
    assert shapely.contains(metal, boxes).all()
    assert_clear_of_each_other(boxes)
    assert "3 mm thick" in page_text(nest.save(tmp_path / "nest.pdf")[0], 1)
    with pytest.raises(SheetDevError, match="two thicknesses"):
        check_nest(replace(nest, sheets=(replace(thin, placed=thin.placed + thick.placed),)))


def test_a_seam_beside_a_bend_still_gets_its_number():
    (piece,) = tray().pieces
    seam = next(edge for edge in piece.edges if edge.number)
    fence = seam.flat[[0, -1]] + left_of(unit(seam.flat[-1] - seam.flat[0]))
    assert label_piece(replace(piece, marks=(fence,)), 3, "mm").bare_seams == 0
