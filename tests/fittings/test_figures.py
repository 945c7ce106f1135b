"""Published figures and closed forms, at zero thickness, read from the blanks."""

import math

import numpy as np
import pytest
import shapely

from sheet_dev import fitting

WITHIN = 0.02


def ordinates(piece, shares):
    """Across a pipe's blank, square to its straight rim, at these shares of the girth from its first seam."""
    (start, top), (end, _) = np.array(piece["seams"])
    along = (top - start) / np.linalg.norm(top - start)
    across = (end - start) - (end - start) @ along * along
    feet = start + np.clip(shares, 1e-7, 1 - 1e-7)[:, None] * across
    blank = shapely.Polygon(piece["outline"])
    return np.array([blank.intersection(shapely.LineString([p - 1e4 * along, p + 1e4 * along])).length for p in feet])


def pieces_of(*arguments, **options):
    return fitting(*arguments, **options).report()["pieces"]


def test_the_published_four_gore_elbow():
    """BCcampus, Pattern Development: a 6 in pipe on a 9 in radius."""
    pieces = pieces_of("elbow", "round:6", radius=9, angle=90, gores=4, units="in")
    throat, side, heel = 1.6077, 2.4115, 3.2154
    found = np.array([ordinates(piece, np.array([0, 0.25, 0.5])) for piece in pieces])
    expected = np.array([(throat, side, heel), (heel, side, throat)] * 2) * np.array([[1], [2], [2], [1]])
    assert found == pytest.approx(expected, abs=WITHIN / 25.4)
    assert math.degrees(math.atan((found[0, 2] - found[0, 0]) / 6)) == pytest.approx(15, abs=0.005)


def test_the_joints_of_the_published_five_gore_elbow():
    """Longfield, Sheet Metal Drafting."""
    pieces = pieces_of("elbow", "round:300", radius=450, gores=5)
    turns = np.diff(np.radians([0, 11.25, 33.75, 56.25, 78.75, 90]))
    for k, piece in enumerate(pieces):
        throat, heel = sorted(ordinates(piece, np.array([0, 0.5])))
        miters = 1 if k in (0, 4) else 2
        assert (throat, heel) == pytest.approx(miters * math.tan(turns[k] / miters) * np.array([300, 600]), abs=WITHIN)


def test_the_published_tee():
    """fitterkipurijankari.com"""
    lengths = ordinates(pieces_of("branch", "round:273", "round:263", angle=90)[0], np.array([0, 1 / 8, 1 / 4]))
    assert lengths[1:] - lengths[0] == pytest.approx([36.57, 99.89], abs=WITHIN)


def test_the_published_lateral():
    """fitterkipurijankari.com"""
    lengths = ordinates(pieces_of("branch", "round:114", "round:88", angle=45)[0], np.arange(9) / 16)
    assert lengths - lengths[0] == pytest.approx([0, 6.95, 25.95, 51.27, 73.37, 84.94, 88.18, 88.25, 88], abs=WITHIN)


@pytest.mark.parametrize(("main", "branch", "angle"), [(400, 400, 90), (400, 400, 45), (300, 100, 30), (500, 499, 60)])
def test_a_branch_by_the_closed_form(main, branch, angle):
    turns, slope = np.linspace(0, 2 * np.pi, 49), math.radians(angle)
    depth = np.sqrt(np.maximum((main / 2) ** 2 - (branch / 2 * np.sin(turns)) ** 2, 0))
    expected = 900 - depth / math.sin(slope) - branch / 2 * np.cos(turns) / math.tan(slope)
    piece = pieces_of("branch", f"round:{main}", f"round:{branch}", angle=angle, length=900)[0]
    assert ordinates(piece, turns / 2 / np.pi) == pytest.approx(expected, abs=WITHIN)


def test_breeches_by_the_closed_form():
    report = fitting("breeches", "round:400", "round:200", height=300, spread=300, segments=12).report()
    for piece in report["pieces"]:
        lengths = [*(bend["length"] for bend in piece["bends"][5:]), math.dist(*piece["seams"][1])]
        assert lengths == pytest.approx([304.14, 310.68, 327.87, 350, 185.40, 103.25, 78.10], abs=WITHIN)
    vertices = np.array(report["surface"]["vertices"])
    assert vertices[np.abs(vertices[:, 0]) < 1e-3, 2].max() == pytest.approx(240, abs=WITHIN)


def test_gores_nest_into_one_rectangle():
    blanks = [shapely.Polygon(piece["outline"]) for piece in pieces_of("elbow", "round:300", radius=450, gores=5)]
    box = shapely.union_all(blanks).envelope
    assert sum(blank.area for blank in blanks) == pytest.approx(box.area - 4 * 3 * 300 * math.pi, rel=1e-3)


def test_cheeks_are_ring_sectors_and_wrappers_are_rectangles():
    report = fitting("radius-elbow", "rect:400x300", radius=400, angle=90).report()
    assert [part["name"] for part in report["parts"]] == ["Cheek", "Cheek", "Heel", "Throat"]
    cheek, heel, throat = math.pi / 4 * (600**2 - 200**2), 300 * math.pi * 300, 300 * math.pi * 100
    assert [piece["area"] for piece in report["pieces"]] == pytest.approx([cheek, cheek, heel, throat], rel=1e-4)
    assert [{bend["kind"] for bend in piece["bends"]} for piece in report["pieces"]] == [set()] * 2 + [{"guide"}] * 2
    assert [sum(bend["angle"] for bend in p["bends"]) for p in report["pieces"][2:]] == pytest.approx([90, 90], abs=2)


def test_offsets():
    """Two arcs of 500 mm make a step of 200 in 600."""
    length = 2 * 500 * math.asin(300 / 500)
    areas = [piece["area"] for piece in pieces_of("offset", "rect:400x300", length=600, shift=200)]
    assert areas == pytest.approx([400 * length] * 2 + [300 * length] * 2, rel=1e-4)
    assert len(pieces_of("offset", "round:300", length=600, shift=200)) == 3


def test_the_wrap_round_template_goes_round_the_outside_of_the_main(tmp_path):
    result = fitting("branch", "round:400", "round:200", angle=90, thickness=5)
    (template,) = result.report()["templates"]
    assert max(template["size"]) == pytest.approx(410 * math.pi, abs=WITHIN)
    assert sorted(np.ptp(template["holes"][0], axis=0)) == pytest.approx([200, 410 * math.asin(200 / 410)], abs=WITHIN)
    (path,) = result.save(tmp_path / "wrap.svg", wrap=True)
    assert path.read_text().count(" Z") == 2


def test_any_section_may_be_an_opening(tmp_path):
    (tmp_path / "d.csv").write_text("0,0\n300,0\n300,100\n100,250\n0,250\n")
    for kind, sizes in (("elbow", {}), ("radius-elbow", {}), ("offset", {"length": 700, "shift": 150})):
        girth = 300 + 100 + 250 + 100 + 250
        report = fitting(kind, tmp_path / "d.csv", to="round:200" if kind == "elbow" else None, **sizes).report()
        assert len(report["pieces"]) == (4 if kind == "elbow" else 5)
        seams = sum(math.dist(*piece["seams"][0]) for piece in report["pieces"])
        assert (report["pieces"][0]["rims"][0] if kind == "elbow" else seams) == pytest.approx(girth)
