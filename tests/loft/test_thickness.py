import math
import re

import numpy as np
import pytest
import shapely

from sheet_dev import SheetDevError, develop
from tests.judges import bends_of, perimeter
from tests.openings import random_part
from tests.shapes import ELL, polar, star

BEND = {"thickness": 2, "bend_radius": 3, "k_factor": 0.33}
DEDUCTION = 2 * (3 + 2) - math.pi / 2 * (3 + 0.33 * 2)


def blank(*sections, **options):
    (piece,) = develop(*sections, **options).report()["pieces"]
    return piece


@pytest.mark.parametrize(("size", "dimension"), [(650, "outside"), (640, "middle"), (630, "inside")])
def test_rolled_cylinder(size, dimension):
    piece = blank(f"round:{size}", f"round:{size}", height=500, thickness=10, dimension=dimension)
    assert piece["size"] == pytest.approx([2010.6, 500], abs=0.05)


def test_one_right_angle_has_the_published_deduction():
    angle = np.array([(100, 0, 0), (0, 0, 0), (0, 80, 0)])
    piece = blank(angle, angle + (0, 0, 50), open=True, dimension="outside", **BEND)
    assert 180 - piece["size"][0] == pytest.approx(4.25, abs=0.005)


def test_square_tube():
    piece = blank("rect:100x100", "rect:100x100", height=50, dimension="outside", **BEND)
    assert piece["size"] == pytest.approx([383.0, 50], abs=0.01)
    lines = sorted(bend["start"][0] for bend in piece["bends"])
    assert lines == pytest.approx((100 - DEDUCTION) * (np.arange(4) + 0.5))
    assert all(
        bend["angle"] == pytest.approx(90) and bend["start"][0] == pytest.approx(bend["end"][0])
        for bend in piece["bends"]
    )


@pytest.mark.parametrize("segments", [24, 96])
def test_cone_frustum(segments):
    piece = blank("round:8", "round:5", height=4, units="in", rim="exact", segments=segments, seam="bend:1")
    (a, b), (c, d) = np.array(piece["seams"]) @ (1, 1j)
    apex = a + (b - a) * ((c - a) / (d - c)).imag / ((b - a) / (d - c)).imag
    assert (round(abs(b - apex), 2), round(abs(a - apex), 2)) == (7.12, 11.39)
    assert round(abs(np.degrees(np.angle((c - apex) / (a - apex)))), 1) == 126.4


def test_concave_corners_put_every_bend_line_where_the_deductions_say():
    piece = blank(ELL, ELL + (0, 0, 40), dimension="outside", **BEND)
    # Deductions are to the outside of each bend, which at the hollow corner is one thickness farther on.
    flanges = np.array([300, 100, 180 + 2, 150 + 2, 120, 250]) - DEDUCTION
    lines = sorted(bend["start"][0] for bend in piece["bends"])
    assert sorted([*np.diff(lines), piece["size"][0] - np.ptp(lines)]) == pytest.approx(sorted(flanges))
    assert sorted(bend["direction"] for bend in piece["bends"]) == ["down"] + ["up"] * 5


@pytest.mark.parametrize(("radius", "k"), [(None, 0.325), (1, 0.325), (4, 0.325 + 0.25 * math.log10(2)), (12, 0.5)])
def test_the_default_k_follows_din_6935(radius, k):
    inside = 2 if radius is None else radius
    piece = blank("rect:100x100", "rect:100x100", height=50, thickness=2, bend_radius=radius)
    assert piece["size"][0] == pytest.approx(4 * (100 - 2 * inside) + math.tau * (inside + 2 * k))


def test_a_drawn_radius_and_a_bend_radius_give_the_same_blank():
    drawn = blank("rect:100x100r5", "rect:100x100r5", height=50, dimension="outside", **BEND)
    assert drawn["size"] == pytest.approx([400 - 4 * DEDUCTION, 50])


def test_exact_rims_are_as_long_as_the_curve_and_chord_rims_as_the_facets():
    chord, exact = (
        develop("ellipse:600x200", "round:500", height=300, segments=12, rim=rim, facets="own", forming="bent").report()
        for rim in ("auto", "exact")
    )
    assert exact["pieces"][0]["rims"] == pytest.approx([1336.4893, math.pi * 500])
    assert chord["pieces"][0]["rims"][1] == pytest.approx(math.pi * 500 * (1 - 0.0114), rel=1e-4)
    assert chord["sections"][1]["gap"] == pytest.approx(250 * (1 - math.cos(math.pi / 12)))


def test_a_mitered_pipe_keeps_its_bends_parallel():
    cut = f"ellipse:{300 / math.cos(math.radians(20))}x300@0,0,400,0,20,0"
    piece = blank("round:300", cut, rim="exact", forming="bent")
    assert len(piece["bends"]) == 24
    lines = np.array([np.subtract(bend["end"], bend["start"]) for bend in piece["bends"]])
    assert np.ptp(np.arctan2(lines[:, 0], np.abs(lines[:, 1]))) < 1e-3


def test_an_open_arc_is_developed_on_its_mean_radius():
    arc = polar(np.linspace(0, np.pi, 181), 100)
    piece = blank(arc, arc + (0, 0, 80), open=True, thickness=4, k_factor=0.5)
    assert piece["size"][0] == pytest.approx(math.pi * 102, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "density"), [({}, 7850), ({"material": "aluminium"}, 2700), ({"density": 4500}, 4500)]
)
def test_mass(options, density):
    report = develop("round:998", "round:998", height=1000, thickness=2, **options).report()
    assert report["mass"] == pytest.approx(math.pi * 0.002 * density)


@pytest.mark.parametrize(
    ("shape", "options", "name", "limit", "advised"),
    [
        ("round:100", {"thickness": 60}, "thickness", 50, 47),
        ("rect:100x100", {"thickness": 30}, "thickness", 25, 23),
        ("rect:100x100", {"thickness": 2, "bend_radius": 70}, "bend radius", 48, 45),
        ("rect:100x100r2", {"thickness": 3, "forming": "rolled"}, "thickness", 2, 1.8),
    ],
)
def test_sheet_or_radius_that_swallows_the_section_is_refused_with_the_range(shape, options, name, limit, advised):
    with pytest.raises(SheetDevError, match=f"A {name} of .* swallows '{shape}'") as refusal:
        develop(shape, shape, height=100, dimension="outside", **options)
    margin = 0.015 if "round" in shape or "r2" in shape else 0.001  # A curve is judged by its facets.
    assert float(re.search(r"from 0 to ([\d.]+) mm", str(refusal.value))[1]) == advised
    options, key = options | {"height": 100, "dimension": "outside"}, name.replace(" ", "_")
    assert develop(shape, shape, **options | {key: (1 - margin) * limit}).pieces
    with pytest.raises(SheetDevError, match="swallows"):
        develop(shape, shape, **options | {key: 1.001 * limit})


@pytest.mark.parametrize("seed", range(40))
def test_whatever_a_refusal_advises_does_work(seed):
    first, second, options = random_part(seed)
    units = ("mm", "in")[seed % 5 == 0 and not isinstance(first.source, str)]
    options |= {"thickness": 900, "dimension": "outside", "forming": "auto"} if seed % 2 else {"bend_radius": 5000}
    with pytest.raises(SheetDevError, match=r"swallows .* at \(") as refusal:
        develop(first.source, second.source, units=units, **options)
    name, limit = re.search(rf"Give a ([a-z ]+) from 0 to ([\d.]+) {units}", str(refusal.value)).groups()
    assert len(refusal.value.points) == 1
    for share in (1, 0.95, 0.6, 0.1):
        advised = {name.replace(" ", "_"): float(limit) * share}
        advised |= {"bend_radius": None} if "unset" in str(refusal.value) else {}
        assert develop(first.source, second.source, units=units, **options | advised).report()["area"] > 0


def test_a_knife_edge_needs_a_sharp_bend_and_the_refusal_says_so():
    wedge = np.array([(0, 0, 0), (200, -5, 0), (200, 5, 0)])
    with pytest.raises(SheetDevError, match="or a smaller bend radius"):
        develop(wedge, wedge + (0, 0, 300), thickness=6)
    piece = blank(wedge, wedge + (0, 0, 300), thickness=6, bend_radius=0)
    assert piece["rims"][0] == pytest.approx(perimeter(wedge) + math.tau * 0.325 * 6)


def test_shop_warnings():
    spikes = star(5, 200, 50)
    assert "Too sharp for a press brake" in develop(spikes, spikes + (0, 0, 50)).warnings[0]
    stepped = np.array([(0, 0, 0), (400, 0, 0), (400, 200, 0), (200, 200, 0), (200, 215, 0), (0, 215, 0)])
    assert develop(stepped, stepped + (0, 0, 50), thickness=2).warnings == ()
    assert "Closer together" in develop(stepped, stepped + (0, 0, 50), thickness=2, bend_radius=8).warnings[0]
    assert develop("round:2000", "round:400", height=300, thickness=10).warnings == ()
    plain = develop("rect:400x400", "round:250", height=300, thickness=2)
    assert (plain.warnings, len(bends_of(plain.report()))) == ((), 28)


def with_rounded_bends(bottom, top, radius):
    """Both rims of a convex hopper whose every bend is a cylinder that touches the two sides."""
    normals = np.cross(np.roll(bottom, -1, axis=0) - bottom, top - bottom)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    rims = [], []
    for low, high, before, after in zip(bottom, top, np.roll(normals, 1, axis=0), normals, strict=True):
        axis, bend = low - radius * (before + after) / (1 + before @ after), math.acos(before @ after)
        for turn in np.linspace(0, bend, 25):
            on_wall = axis + radius * (math.sin(bend - turn) * before + math.sin(turn) * after) / math.sin(bend)
            for rim, end in zip(rims, (low, high), strict=True):
                rim.append(on_wall + (high - low) * (end[2] - on_wall[2]) / (high[2] - low[2]))
    return map(np.array, rims)


@pytest.mark.parametrize(
    ("size", "offset"),
    [((200, 100), (0, 0)), ((100, 250), (100, 30)), ((150, 100), (250, 200)), ((100, 100), (600, 0))],
)
def test_a_hopper_gives_the_blank_of_its_bends_drawn_in_full(size, offset):
    corners = np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)], float)
    bottom, top = corners * (400, 300, 0), corners * (*size, 0) + (*offset, 300)
    modeled = blank(bottom, top, thickness=2, dimension="middle", k_factor=0.5, seam="-y")
    drawn = blank(*with_rounded_bends(bottom, top, 3), seam="-y")
    ours, centers = (
        np.array([(bend["start"], bend["end"]) for bend in bends]) @ (1, 1j)
        for bends in (modeled["bends"], drawn["bends"][12::25])
    )
    # Lay one blank on the other: turn it by the first bend, and shift it to fit all four.
    directions = np.exp(1j * np.angle(np.diff(centers)))
    turn = directions[0] / np.exp(1j * np.angle(np.diff(ours[0])))
    gaps = ((centers - turn * ours) / directions).imag
    moves = (np.array([1, 1j]) / directions).imag
    shift = np.linalg.lstsq(moves, gaps.mean(axis=1), rcond=None)[0]
    assert np.abs(gaps - moves @ shift[:, None]).max() < 0.005

    def miss(points):
        laid = np.reshape(points, (-1, 2)) @ (1, 1j) * turn + complex(*shift)
        return shapely.distance(shapely.points(laid.real, laid.imag), shapely.LinearRing(drawn["outline"])).max()

    # A straight cut crosses each bend, where the true edge curves. The drawn part's seam starts a little aside.
    assert miss(modeled["seams"]) < (0.005 if offset == (0, 0) else 0.9)
    assert miss(modeled["outline"]) < 0.9


def test_a_sheet_so_thick_that_its_seams_would_differ_in_length_is_refused():
    with pytest.raises(SheetDevError, match="swallows"):
        develop("rect:512x852r96", "oval:1300x947", height=766, thickness=380, dimension="outside", pieces=3)
