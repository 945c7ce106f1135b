import json
import math

import ezdxf
import numpy as np
import pytest
from ezdxf.math import rational_bspline_from_arc
from scipy.interpolate import BSpline

from sheet_dev import SheetDevError, develop, section
from tests.judges import normal, perimeter
from tests.shapes import ELL, FIXTURES, ROOT

OUTLINES = ROOT.parent / "shared/outlines"
INDEX = json.loads((OUTLINES / "index.json").read_text()) if OUTLINES.exists() else []
ROUNDED = 1200 + 50 * math.pi


@pytest.fixture
def dxf(tmp_path):
    def read(draw, units=4, version="R2010", fmt="asc", **options):
        document = ezdxf.new(version, setup=["linetypes"], units=units)
        draw(document.modelspace())
        document.saveas(tmp_path / "s.dxf", fmt=fmt)
        return section(tmp_path / "s.dxf", **options)

    return read


@pytest.fixture
def svg(tmp_path):
    def read(body, size='width="500mm" height="500mm" viewBox="0 0 500 500"', head="", **options):
        spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
        (tmp_path / "s.svg").write_text(f"{head}<svg {spaces} {size}>{body}</svg>")
        return section(tmp_path / "s.svg", **options)

    return read


def rounded_rectangle(space, mirrored=False):
    """400 x 300 r25, as loose lines and arcs in no order."""
    for k, (x, y) in enumerate([(175, 125), (-175, 125), (-175, -125), (175, -125)]):
        space.add_arc((x, y), 25, 90 * k + 360, 90 * k + 450, dxfattribs={"extrusion": (0, 0, -1 if mirrored else 1)})
    for sign in (1, -1):
        space.add_line((175, sign * 150), (-175, sign * 150))
        space.add_line((sign * 200, -125), (sign * 200, 125))


def lines(space, *points, **attributes):
    for start, end in zip(points, points[1:], strict=False):
        space.add_line(start, end, dxfattribs=attributes)


def box(space, x, y, width, height, **attributes):
    space.add_lwpolyline(
        [(x, y), (x + width, y), (x + width, y + height), (x, y + height)], close=True, dxfattribs=attributes
    )


@pytest.mark.skipif(not INDEX, reason="the public sample files are not beside this checkout")
@pytest.mark.parametrize("sample", INDEX, ids=lambda sample: sample["file"])
def test_public_samples(sample):
    found = section(OUTLINES / sample["file"])
    assert found.closed == sample["closed"]
    assert found.length == pytest.approx(sample["length_mm"] or sample["length"], rel=1e-3)
    # An open curve cannot be joined to a loop, so it gets an arc of the circle.
    angles, size = np.linspace(0, np.pi, 13), found.length / 4
    arc = section(np.column_stack([np.cos(angles), np.sin(angles)]) * size / 2, open=True)
    assert develop(found, f"round:{size}" if found.closed else arc, height=size).area > size**2


@pytest.mark.parametrize("how", [{}, {"fmt": "bin"}, {"version": "R12", "units": 0}])
@pytest.mark.parametrize("mirrored", [False, True])
def test_loose_lines_and_arcs_chain_into_a_loop(dxf, mirrored, how):
    found = dxf(lambda space: rounded_rectangle(space, mirrored), **how)
    assert (found.closed, found.length) == (True, pytest.approx(ROUNDED))
    assert any("declares no units" in note for note in found.notes) == ("units" in how)


@pytest.mark.parametrize(
    ("draw", "length"),
    [
        (lambda s: s.add_circle((5, 5), 50), 100 * math.pi),
        (lambda s: s.add_ellipse((0, 0), (0, 300), 1 / 3), 1336.4893),
        (
            lambda s: s.add_lwpolyline([(0, 0, 0), (100, 0, 1), (100, 40, 0), (0, 40, 1)], "xyb", close=True),
            200 + 40 * math.pi,
        ),
        (
            lambda s: s.add_polyline2d([(0, 0, -2.414213562), (100, 0, 0)], "xyb", close=True),
            100 + 75 * math.sqrt(2) * math.pi,
        ),
        (
            lambda s: s.add_spline().apply_construction_tool(rational_bspline_from_arc((0, 0), 50, 0, 360)),
            100 * math.pi,
        ),
        (
            lambda s: setattr(
                s.add_spline([(50 * math.cos(k * math.pi / 12), 50 * math.sin(k * math.pi / 12)) for k in range(24)]),
                "closed",
                True,
            ),
            100 * math.pi,
        ),
        (lambda s: [rounded_rectangle(s), rounded_rectangle(s)], ROUNDED),
        (
            lambda s: [rounded_rectangle(s), lines(s, (175, 150), (175, 400)), lines(s, (175, 150), (-175, -150))],
            ROUNDED,
        ),
        (lambda s: [rounded_rectangle(s), s.add_circle((0, 0), 400, dxfattribs={"linetype": "CENTER"})], ROUNDED),
        (
            lambda s: [
                lines(s, (0, 0), (1.25, 0)),
                lines(s, (1, 0), (2, 0), (2, 4)),
                lines(s, (1.96, 4), (0, 4), (0, 0)),
            ],
            12,
        ),
        (
            lambda s: [
                lines(s, (-0.2, 0), (100, 0)),
                lines(s, (100, 0.3), (100, 50.1)),
                lines(s, (99.8, 50), (0, 50), (0, -0.2)),
            ],
            300,
        ),
    ],
)
def test_dxf_entities(dxf, draw, length):
    found = dxf(draw)
    assert (found.closed, found.length) == (True, pytest.approx(length, rel=2e-5))


def test_declared_units_are_honored(dxf):
    assert dxf(rounded_rectangle, units=1).length == pytest.approx(ROUNDED * 25.4)
    assert dxf(rounded_rectangle, units=0).length == pytest.approx(ROUNDED)


def test_nested_blocks_keep_scale_and_hand(dxf):
    def draw(space):
        space.doc.blocks.new("ell", base_point=(10, 10)).add_lwpolyline(ELL[:, :2], close=True)
        space.doc.blocks.new("outer").add_blockref("ell", (5, 0), dxfattribs={"xscale": -2})
        space.add_blockref("outer", (70, 70), dxfattribs={"rotation": 90})

    expected = ELL[:, [1, 0, 2]] * (-1, -2, 1)
    found = dxf(draw).points
    assert found - found[0] == pytest.approx(expected)


@pytest.mark.parametrize("layer", ["0", "Title Block"])
def test_frames_holes_dimensions_and_text_are_not_the_outline(dxf, layer):
    def draw(space):
        rounded_rectangle(space)
        space.add_circle((0, 0), 40)
        space.add_linear_dim((0, 200), (-200, 150), (200, 150)).render()
        box(space, -500, -400, 1000, 800, layer=layer)
        box(space, -510, -410, 1020, 820, layer=layer)
        box(space, 200, -400, 300, 100, layer=layer)
        space.add_text("Inlet").set_placement((220, -380))

    found = dxf(draw)
    assert found.length == pytest.approx(ROUNDED)
    assert "took outline 1 (400.0 x 300.0 mm" in found.notes[0]
    assert "--outline 2 (80.0 x 80.0 mm" in found.notes[0]
    assert dxf(draw, outline=2).length == pytest.approx(80 * math.pi)
    with pytest.raises(SheetDevError, match="no outline 9. Give --outline from 1 to 5"):
        dxf(draw, outline=9)


def test_a_bare_a4_border_with_one_word_is_a_frame(dxf):
    def draw(space):
        box(space, 20, 10, 267, 190)
        space.add_circle((100, 100), 50)
        space.add_text("Inlet").set_placement((250, 20))

    assert dxf(draw).length == pytest.approx(100 * math.pi)


def test_a_periodic_spline_is_a_loop_as_long_as_scipy_says(dxf):
    splines = []

    def draw(space):
        splines.append(space.add_spline())
        splines[0].set_closed([(0, 0, 0), (100, 0, 0), (130, 100, 0), (0, 80, 0)])

    found = dxf(draw)
    knots = list(splines[0].knots)
    drawn = BSpline(knots, np.array(splines[0].control_points), 3)(np.linspace(knots[3], knots[-4], 5000))
    assert (found.closed, found.length) == (True, pytest.approx(perimeter(drawn), rel=1e-5))


def test_a_rectangular_flange_is_no_frame(dxf):
    def draw(space):
        box(space, 0, 0, 400, 300)
        space.add_circle((200, 150), 100)
        lines(space, (200, 0), (200, 300))
        space.add_text("Flange").set_placement((20, 20))

    assert dxf(draw).length == pytest.approx(1400)


@pytest.mark.parametrize("end", [(0, 30), (0, 300)])
def test_a_wide_gap_is_refused_and_no_hole_is_taken_in_its_place(dxf, end):
    def draw(space):
        lines(space, (0, 0), (400, 0), (400, 300), (0, 300), end)
        space.add_circle((200, 150), 20)

    with pytest.raises(SheetDevError, match=rf"gap of {end[1]} mm from \(0, 0\) mm to \(0, {end[1]}\) mm"):
        dxf(draw)
    assert dxf(draw, open=True).length == pytest.approx(1400 - end[1])


def test_a_damaged_dxf_is_recovered_but_a_cut_one_refused(tmp_path):
    text = (FIXTURES / "flange.dxf").read_text()
    (tmp_path / "s.dxf").write_text(text.replace("  0\nEOF\n", "").replace("  0\nENDSEC\n", "", 1))
    found = section(tmp_path / "s.dxf")
    assert found.length == pytest.approx(ROUNDED)
    assert "repaired" in found.notes[0]
    (tmp_path / "s.dxf").write_text(text[: text.index("\nARC\n")])
    with pytest.raises(SheetDevError, match="cut short"):
        section(tmp_path / "s.dxf")


@pytest.mark.parametrize(
    ("body", "length"),
    [
        ('<rect width="400" height="300" rx="25"/>', ROUNDED),
        ('<circle r="50" transform="matrix(6 0 0 2 9 9) rotate(20)"/>', 1336.4893),
        ('<g transform="scale(2)"><ellipse rx="150" ry="50" transform="skewX(0) rotate(30)"/></g>', 1336.4893),
        ('<polygon points="0,0 30,0 0,40"/><circle r="900" style="display:none"/>', 120),
        ('<path d="m0 0h100a20 20 0 0 1 0 40H0A20 20 0 1 1 0 0z"/>', 200 + 40 * math.pi),
        ('<line x2="30"/><polyline points="30,0 0,40 0,0"/>', 120),
        ('<symbol id="s"><circle r="100"/></symbol><use xlink:href="#s" transform="scale(.5)"/>', 100 * math.pi),
        ('<rect width="500" height="500" fill="white"/><circle cx="200" cy="200" r="50"/>', 100 * math.pi),
        ('<g id="Frame 1"><rect width="500" height="500"/><circle cx="99" cy="99" r="50"/></g>', 100 * math.pi),
        (
            '<marker><circle r="400"/></marker><use href="other.svg#a"/><image href="a.png"/><circle r="50"/>',
            100 * math.pi,
        ),
    ],
)
def test_svg_shapes(svg, body, length):
    found = svg(body)
    assert (found.closed, found.length) == (True, pytest.approx(length, rel=1e-6))


@pytest.mark.parametrize(
    ("size", "head", "mm", "per_inch"),
    [
        ('width="10in" viewBox="0 0 100 50"', "", 2.54, None),
        ('width="20cm" height="10cm" viewBox="0,0,100,50"', "", 2, None),
        ('width="200" height="100" viewBox="0 0 100 50"', "", 2 * 25.4 / 96, 96),
        ('width="100mm" height="100mm"', "", 25.4 / 96, 96),
        ("", "", 25.4 / 96, 96),
        ('xmlns:i="http://www.inkscape.org/namespaces/inkscape" i:version="0.48"', "", 25.4 / 90, 90),
        ('viewBox="0 0 9 9" id="&ns;"', '<!-- Adobe Illustrator --><!DOCTYPE svg [<!ENTITY ns "x">]>', 25.4 / 72, 72),
    ],
)
def test_svg_units(svg, size, head, mm, per_inch):
    found = svg('<rect width="30" height="20"/>', size, head)
    assert found.length == pytest.approx(100 * mm)
    assert [note.split("taken as ")[1] for note in found.notes] == [f"{per_inch} to the inch."] * bool(per_inch)


def test_svg_is_not_mirrored(svg):
    found = svg(f'<polygon points="{" ".join(f"{x},{300 - y}" for x, y, _ in ELL)}"/>')
    assert found.points - found.points[0] == pytest.approx(ELL)
    assert normal(found.points)[2] > 0


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", " \r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: ("\n" + text.replace(".", ",")).encode("utf-8-sig"),
    ],
)
def test_a_dxf_that_went_through_an_editor_reads_the_same(tmp_path, saved):
    (tmp_path / "S.DXF").write_bytes(saved((FIXTURES / "flange.dxf").read_text()))
    assert section(tmp_path / "S.DXF").length == pytest.approx(ROUNDED)


@pytest.mark.parametrize(
    "body",
    [
        '<path d="M10.,10.l250.-0.v18.e1H10.z"/>',
        '<path d="M10..5h250.V180.5H10.z"/>',
        '<polygon points="10.,10. 260.,10. 260.,190. 10.,190."/>',
        '<rect x="10." width="125." height="90." transform="scale(2.) translate(1.,1.)"/>',
    ],
)
def test_an_svg_number_may_end_in_its_decimal_point(svg, body):
    assert svg(body, size='width="500.mm" height="500.mm" viewBox="0. 0. 500. 500."').length == pytest.approx(860)
