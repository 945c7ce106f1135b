"""DXF's less common ways to draw an outline."""

import math

import ezdxf
import numpy as np
import pytest
from ezdxf.math import UCS

from sheet_dev import SheetDevError, develop, section

CORNERS = [(0, 0), (400, 0), (400, 300), (0, 300)]


@pytest.fixture
def document():
    return ezdxf.new(units=4)


@pytest.fixture
def read(document, tmp_path):
    def saved_and_read(**options):
        document.saveas(tmp_path / "a.dxf")
        return section(tmp_path / "a.dxf", **options)

    return saved_and_read


def hatch_of_edges(space):
    path = space.add_hatch().paths.add_edge_path()
    path.add_line((0, 0), (300, 0))
    path.add_arc((300, 100), 100, -90, 90)
    path.add_line((300, 200), (0, 200))
    path.add_ellipse((0, 100), (0, 100), 1, 0, 180)


def polyface(space):
    space.add_polyface().append_faces([[(*CORNERS[k], 0) for k in face] for face in ((0, 1, 2), (0, 2, 3))])


@pytest.mark.parametrize(
    ("draw", "length"),
    [
        (hatch_of_edges, 600 + 200 * math.pi),
        (lambda space: space.add_hatch().paths.add_polyline_path([(0, 100, 1), (400, 100, 1)]), 400 * math.pi),
        (lambda space: [space.add_3dface([CORNERS[k] for k in face]) for face in ((0, 1, 2), (0, 2, 3))], 1400),
        (lambda space: space.add_solid([CORNERS[k] for k in (0, 1, 3, 2)]), 1400),
        (polyface, 1400),
        *(
            (lambda space, end=end: space.add_ellipse((150, 100), (200, 0), 1, 0, end), 400 * math.pi)
            for end in (6.28, 6.2832, 6.28319, 6.283185307179586)
        ),
    ],
)
def test_the_outline_is_taken_and_not_its_hole(document, read, draw, length):
    draw(document.modelspace())
    document.modelspace().add_circle((150, 100), 10)
    found = read()
    assert (found.closed, found.length) == (True, pytest.approx(length, rel=1e-5))


@pytest.mark.parametrize("normal", [(0, -1, 0), (1, 0, 0), (1, 2, 3)])
def test_a_drawing_in_any_plane(document, read, normal):
    plane = {"extrusion": normal}
    document.modelspace().add_lwpolyline(CORNERS, close=True, dxfattribs=plane)
    document.modelspace().add_circle((150, 100), 10, dxfattribs=plane)
    assert read().length == pytest.approx(1400)


def test_an_upright_drawing_is_laid_flat_under_a_height(document, read, tmp_path):
    document.modelspace().add_polyline3d(UCS(ux=(1, 0, 0), uy=(0, 0, 1)).points_to_wcs(CORNERS), close=True)
    read()
    areas = [develop(s, "round:200", height=250).report()["area"] for s in (tmp_path / "a.dxf", "rect:400x300")]
    assert areas[0] == pytest.approx(areas[1])


def test_layer_0_in_a_block_takes_the_inserts_layer_and_others_keep_theirs(document, read):
    document.layers.add("Old").off()
    block = document.blocks.new("b")
    block.add_circle((2000, 0), 500)
    block.add_lwpolyline(CORNERS, close=True, dxfattribs={"layer": "Cut"})
    document.modelspace().add_blockref("b", (0, 0), dxfattribs={"layer": "Old"})
    found = read()
    assert found.length == pytest.approx(1400)
    assert "layer 'Old', which is switched off" in found.notes[-1]


def test_paper_space_counts_only_where_there_is_no_model(document, read):
    document.paperspace().add_lwpolyline(CORNERS, close=True)
    assert (read().length, "drawn at 1:1" in read().notes[0]) == (pytest.approx(1400), True)
    document.modelspace().add_circle((0, 0), 50)
    assert read().length == pytest.approx(100 * math.pi, rel=1e-5)


MM_PER_UNIT = [25.4, 304.8, 1609344, 1, 10, 1e3, 1e6, 2.54e-5, 0.0254, 914.4, 1e-7, 1e-6, 1e-3, 100, 1e4, 1e5, 1e12]
MM_PER_UNIT += [1.496e14, 9.4607e18, 3.0857e19, 304.8006, 25.40005, 914.4018, 1609347]


@pytest.mark.parametrize(("code", "mm"), list(enumerate(MM_PER_UNIT, 1)))
def test_every_declared_unit(document, read, code, mm):
    document.header["$INSUNITS"] = code
    document.modelspace().add_lwpolyline(np.divide(CORNERS, mm), close=True)
    assert read().length == pytest.approx(1400, rel=1e-4 if 17 < code < 21 else 5e-7)


def test_measurement_is_a_hint(document, read):
    document.header["$INSUNITS"] = document.header["$MEASUREMENT"] = 0
    document.modelspace().add_lwpolyline(CORNERS, close=True)
    assert "$MEASUREMENT suggests inches" in read().notes[0]
    assert "$MEASUREMENT" not in read(units="in").notes[0]


def test_a_gap_is_placed_in_the_drawings_coordinates_and_a_hidden_layer_is_named(document, read):
    document.header["$INSUNITS"] = 1
    document.layers.add("Edge").off()
    document.modelspace().add_lwpolyline([(104, 50), (116, 50), (116, 62), (100, 62), (100, 50)])
    document.modelspace().add_line((100, 50), (104, 50), dxfattribs={"layer": "Edge"})
    document.modelspace().add_circle((108, 56), 1)
    with pytest.raises(SheetDevError, match=r"gap of 4 in from \(10[04], 50.*layer 'Edge', which is switched off"):
        read()


def test_each_kind_that_is_skipped_is_named(document, read):
    space = document.modelspace()
    space.add_lwpolyline(CORNERS, close=True)
    space.add_text("a"), space.add_mtext("b"), space.add_point((1, 1)), space.add_point((2, 1))
    assert "skipped 1 MTEXT; 2 POINT; 1 TEXT" in read().notes[-1]


def test_a_newer_entity_in_a_file_that_says_r12_keeps_its_flags(tmp_path):
    points = "".join(f"10 {x} 20 {y} " for x, y in CORNERS)
    header = "0 SECTION 2 HEADER 9 $ACADVER 1 AC1009 0 ENDSEC "
    text = f"{header}0 SECTION 2 ENTITIES 0 LWPOLYLINE 8 0 90 4 70 1 {points}0 ENDSEC 0 EOF "
    (tmp_path / "a.dxf").write_text(text.replace(" ", "\n"))
    assert section(tmp_path / "a.dxf").length == pytest.approx(1400)
