import csv
import io
import itertools
import json
import math
import re
import subprocess
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
import shapely
import shapely.affinity
import shapely.geometry
import svgelements
from ezdxf.lldxf.encoding import decode_dxf_unicode
from PIL import ImageFont

from sheet_dev import develop
from tests.judges import bends_of
from tests.shapes import PAIRS

NAMES = [
    "<b>&amp;</b> ]]>",
    '=1+1;"x",y',
    "a\\Pb/../c\n0\nEOF",
    "Привет 日本 🙂",
    "50%%d ^J \\U+0041 (x)",
    "a\0\ud800b",
]
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def part():
    return develop(*PAIRS["star-round"], thickness=1, seam_allowance=(8, 12), pieces=2)


def saved(result, path, **options):
    return result.save(path, **options)[0]


def svg_paths(path, layer):
    """In mm with y up, by svgelements."""
    group = next(e for e in svgelements.SVG.parse(str(path), ppi=96).elements() if e.id == layer)
    shapes = (e for e in group if isinstance(e, svgelements.Shape))
    return [np.array([(s.end.x, -s.end.y) for s in shape]) * 25.4 / 96 for shape in shapes]


def gdal_lines(path, layer):
    command = ["ogr2ogr", "-f", "GeoJSON", "/vsistdout/", path, "-where", f"Layer='{layer}'"]
    features = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["features"]
    return [shapely.get_coordinates(shapely.geometry.shape(feature["geometry"])) for feature in features]


def assert_same_lines(found, expected):
    assert len(found) == len(expected)
    for one, other in zip(found, expected, strict=True):
        assert shapely.hausdorff_distance(shapely.LineString(one), shapely.LineString(other)) < 0.01


@pytest.mark.parametrize("version", ["R2000", "R12"])
def test_svg_dxf_and_json_agree_by_other_readers(part, tmp_path, version):
    report = json.loads(saved(part, tmp_path / "p.json").read_text())
    svg, dxf = saved(part, tmp_path / "p.svg"), saved(part, tmp_path / "p.dxf", dxf_version=version)
    shift = np.concatenate(svg_paths(svg, "cut")).min(axis=0)
    expected = {
        "cut": [piece["outline"] + piece["outline"][:1] for piece in report["pieces"]],
        "mark": [mark for piece in report["pieces"] for mark in piece["marks"]],
        **{
            f"bend-{way}": [[b["start"], b["end"]] for b in bends_of(report) if b["direction"] == way]
            for way in ("up", "down")
        },
    }
    for layer, lines in expected.items():
        assert lines
        assert_same_lines([points - shift for points in svg_paths(svg, layer)], lines)
        assert_same_lines(gdal_lines(dxf, layer.upper().replace("-", "_")), lines)


def test_svg_is_in_mm_with_inkscape_layers_in_their_own_colors_and_a_true_scale_bar(part, tmp_path):
    path = saved(part, tmp_path / "p.svg")
    root = ElementTree.parse(path).getroot()
    assert root.get("viewBox") == f"0 0 {root.get('width').removesuffix('mm')} {root.get('height').removesuffix('mm')}"
    assert root.get("width").endswith("mm")
    layers = root.findall(f"{SVG}g[@{{http://www.inkscape.org/namespaces/inkscape}}groupmode='layer']")
    assert [layer.get("id") for layer in layers] == ["cut", "bend-up", "bend-down", "mark", "text"]
    assert len({layer.get("stroke") for layer in layers}) == 5
    words = [text.text for text in root.iter(f"{SVG}text")]
    (bar,) = svg_paths(path, "text")
    assert f"{np.ptp(bar[:, 0]):.0f} mm" == words[-1]
    assert any("Inside face up" in line for line in words)


@pytest.mark.parametrize("name", PAIRS)
def test_labels_never_collide_and_none_goes_missing_unsaid(name, tmp_path):
    result = develop(*PAIRS[name])
    font, boxes, words = ImageFont.truetype("DejaVuSans.ttf", 100), [], []
    for text in ElementTree.parse(saved(result, tmp_path / "p.svg")).iter(f"{SVG}text"):
        x, y, size = (float(text.get(key)) for key in ("x", "y", "font-size"))
        box = (
            np.array(font.getbbox(text.text, anchor="ms" if text.get("text-anchor") == "middle" else "ls")) * size / 100
        )
        angle = float(re.findall(r"[-\d.]+", text.get("transform", "0"))[0])
        boxes.append(shapely.affinity.rotate(shapely.box(*(box + (x, y, x, y))), angle, (x, y)))
        words.append(text.text)
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))
    missing = {f"{b['number']}: {b['angle']:.1f}° {b['direction']}" for b in bends_of(result.report())} - set(words)
    assert not missing or f"{len(missing)} bends have no room for a label: see the bend table." in words
    assert len(missing) <= len(bends_of(result.report())) / 10


@pytest.mark.parametrize(("version", "code"), [("R2000", "AC1015"), ("R12", "AC1009")])
def test_dxf_is_what_cutters_want(part, tmp_path, version, code):
    document = ezdxf.readfile(saved(part, tmp_path / "p.DXF", dxf_version=version))
    auditor = document.audit()
    assert (auditor.errors, auditor.fixes) == ([], [])
    assert (document.dxfversion, document.header["$INSUNITS"]) == (code, 4)
    model = document.modelspace()
    assert {entity.dxftype() for entity in model} <= {"LINE", "LWPOLYLINE", "POLYLINE", "TEXT"}
    assert [cut.is_closed for cut in model.query('*[layer=="CUT"]')] == [True, True]
    assert len({(entity.dxf.layer, entity.dxf.color) for entity in model}) == len({e.dxf.color for e in model}) == 5
    bends = model.query('LINE[layer ? "BEND.*"]')
    assert (
        len({frozenset([bend.dxf.start.xyz, bend.dxf.end.xyz]) for bend in bends})
        == len(bends)
        == len(bends_of(part.report()))
    )
    assert all(
        bend.dxf.start.z == 0 and document.linetypes.get(bend.dxf.linetype).pattern_tags.compile() for bend in bends
    )


@pytest.mark.parametrize(("units", "size", "code", "width"), [("m", 0.1, 4, 400), ("cm", 10, 4, 400), ("in", 4, 1, 16)])
def test_dxf_is_never_in_meters(tmp_path, units, size, code, width):
    result = develop(f"rect:{size}x{size}", f"rect:{size}x{size}", height=size, units=units)
    path = saved(result, tmp_path / "p.dxf")
    assert ezdxf.readfile(path).header["$INSUNITS"] == code
    assert np.ptp(gdal_lines(path, "CUT")[0][:, 0]) == pytest.approx(width)
    assert result.report()["pieces"][0]["size"][0] == pytest.approx(4 * size)


def test_cut_only_has_outlines_and_nothing_else(part, tmp_path):
    svg, dxf = part.save(tmp_path / "p.svg", tmp_path / "p.dxf", cut_only=True)
    assert [element.tag.removeprefix(SVG) for element in ElementTree.parse(svg).iter()] == [
        "svg",
        "title",
        "g",
        "path",
        "path",
    ]
    assert [entity.dxf.layer for entity in ezdxf.readfile(dxf).modelspace()] == ["CUT", "CUT"]
    ticked = ezdxf.readfile(saved(part, dxf, cut_only=True, ticks=True))
    assert {entity.dxf.layer for entity in ticked.modelspace()} == {"CUT", "BEND_UP", "BEND_DOWN"}


def test_ticks_mark_both_ends_or_only_the_open_one(tmp_path):
    for first, count in (("round:400", 48), ("rect:400x400", 20 + 8 * 2)):
        result = develop(first, "round:250", height=300, ticks=True)
        ticks = gdal_lines(saved(result, tmp_path / "p.dxf"), "BEND_UP")
        assert [math.dist(*tick) for tick in ticks] == pytest.approx([10] * len(ticks))
        # The 8 bends beside the flats meet others at both ends, except the two at the seam.
        assert len(ticks) == count - 2 * (first != "round:400")
        assert len(svg_paths(saved(result, tmp_path / "p.svg"), "bend-up")) == len(ticks)


@pytest.mark.parametrize("extension", ["svg", "dxf", "pdf"])
def test_one_file_a_piece_is_named_after_the_path_never_the_part(part, tmp_path, extension):
    written = part.save(tmp_path / f"p.{extension}", separate_files=True, name="../x/y")
    assert sorted(tmp_path.iterdir()) == written == [tmp_path / f"p-{k}.{extension}" for k in (1, 2)]


def test_outside_face_up_mirrors_the_blank_and_turns_every_bend(tmp_path):
    result = develop("rect:600x400", "round:250", height=300, offset=(150, 60))
    inside, outside = (
        json.loads(saved(result, tmp_path / "p.json", face=face).read_text())["pieces"][0]
        for face in ("inside", "outside")
    )
    assert np.array(outside["outline"][::-1]) == pytest.approx(
        np.array(inside["outline"]) * (-1, 1) + (inside["size"][0], 0)
    )
    assert {bend["direction"] for bend in outside["bends"]} == {"down"}


def test_the_bend_table_is_enough_to_mark_out(part, tmp_path):
    with saved(part, tmp_path / "p.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    expected = [(piece, bend) for piece in part.report()["pieces"] for bend in piece["bends"]]
    for row, (piece, bend) in zip(rows, expected, strict=True):
        ends = np.array([bend["start"], bend["end"]]) - np.min(piece["outline"], axis=0)
        numbers = [
            float(row[key])
            for key in ("piece", "number", "angle", "inside_angle", "length", "start_x", "start_y", "end_x", "end_y")
        ]
        assert numbers == pytest.approx(
            [piece["number"], bend["number"], bend["angle"], 180 - bend["angle"], math.dist(*ends), *ends.ravel()],
            abs=1e-3,
        )
        assert row["direction"] == bend["direction"]


@pytest.mark.parametrize("name", NAMES, ids=range(len(NAMES)))
@pytest.mark.filterwarnings("ignore:In the PDF, the name")
def test_a_name_stays_text_in_every_file(tmp_path, name):
    result = develop("rect:400x400", "round:250", height=300, name=name)
    svg, dxf, pdf, table, report = result.save(*(tmp_path / f"p.{e}" for e in ("svg", "dxf", "pdf", "csv", "json")))
    shown = re.sub("[\n\0\ud800]", " ", name)
    assert shown in [text.text for text in ElementTree.parse(svg).iter(f"{SVG}text")]
    assert json.loads(report.read_text())["name"] == name
    assert {row["name"] for row in csv.DictReader(io.StringIO(table.read_text("utf-8-sig")))} == {
        "'" * (name[0] == "=") + shown
    }
    assert (
        " ".join(shown.split())
        in subprocess.run(["pdftotext", pdf, "-"], check=True, capture_output=True, text=True).stdout
    )

    document = ezdxf.readfile(dxf)
    assert not document.audit().has_errors
    assert not document.modelspace().query("MTEXT")
    texts = (
        decode_dxf_unicode(e.dxf.text.replace("%%%", "%").replace("^ ", "^"))
        for e in document.modelspace().query("TEXT")
    )
    assert shown in [text.encode("utf-16", "surrogatepass").decode("utf-16") for text in texts]
