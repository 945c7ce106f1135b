"""Rolled blanks against closed forms."""

import json
import math
import re
import subprocess

import ezdxf
import numpy as np
import pytest
import shapely
import shapely.geometry
import svgelements
from scipy.integrate import quad
from scipy.optimize import least_squares

from sheet_dev import develop, section
from tests.fit_up import fit_up
from tests.judges import assert_no_overlap, bends_of, faces_of, normal, perimeter
from tests.openings import polygon
from tests.shapes import FIXTURES, circle, polar
from tests.writers.test_pdf import page_text, poppler

CONES = [
    (550, 290, 250, 3, "middle"),
    (6000, 0, 300, 5, "middle"),
    (2000, 400, 462, 20, "inside"),
    (2000, 400, 462, 20, "outside"),
    (400, 0, 300, 2, "inside"),
    (300, 280, 900, 1, "inside"),
]


def cone(large, small, height, thickness, dimension, **options):
    top = f"round:{small}" if small else "point"
    return develop(f"round:{large}", top, height=height, thickness=thickness, dimension=dimension, **options)


def ring_sector(large, small, height, thickness, dimension):
    """Its two radii and its angle in radians."""
    slant = math.hypot(height, (large - small) / 2)
    grown = thickness * height / slant * {"inside": 1, "middle": 0, "outside": -1}[dimension]
    outer = slant * (large + grown) / (large - small)
    return outer, outer - slant, math.pi * (large + grown) / outer


def distance_from_sector(points, outer, inner, angle):
    """Of complex points from the edge of a ring sector that lies evenly about the real axis."""
    points = points.real + 1j * np.abs(points.imag)
    along_edge = points * np.exp(-0.5j * angle)
    from_edge = np.abs(along_edge - along_edge.real.clip(inner, outer))
    from_arcs = np.minimum(np.abs(np.abs(points) - outer), np.abs(np.abs(points) - inner))
    return np.where(np.angle(points) <= angle / 2, np.minimum(from_arcs, from_edge), from_edge)


def miss_from_sector(points, outer, inner, angle):
    """The two outlines' greatest distance, once the sector is laid on the points."""
    turns = np.linspace(-angle / 2, angle / 2, 4000)
    sector = np.concatenate([outer * np.exp(1j * turns), inner * np.exp(1j * turns[::-1])])
    own = shapely.Polygon(np.column_stack([sector.real, sector.imag]))
    found = shapely.Polygon(points)
    dense = shapely.get_coordinates(found.exterior.segmentize(found.length / 300)) - found.centroid.coords[0]
    dense = dense[:: 1 + len(dense) // 400] @ (1, 1j)

    def misses(move):
        laid = dense * np.exp(1j * move[0]) + complex(*own.centroid.coords[0]) + complex(*move[1:])
        return distance_from_sector(laid, outer, inner, angle)

    turns = np.arange(0, math.tau, 0.01 if angle > 6 else 0.1)
    start = min(turns, key=lambda turn: misses([turn, 0, 0]).sum()) if angle < 6 else None
    if start is None:  # Nearly a disc: turn it by its slit.
        start = math.pi - np.angle(dense[np.abs(dense) < 0.99 * outer].mean())
    assert found.length == pytest.approx(own.length, abs=0.1)
    return misses(least_squares(misses, [start, 0, 0], x_scale=[1 / outer, 1, 1]).x).max()


def gdal_cuts(path):
    command = ["ogr2ogr", "--config", "OGR_ARC_STEPSIZE", "0.1", "-f", "GeoJSON", "/vsistdout/", path]
    done = subprocess.run([*command, "-where", "Layer='CUT'"], check=True, capture_output=True)
    return [shapely.get_coordinates(shapely.geometry.shape(f["geometry"])) for f in json.loads(done.stdout)["features"]]


def along(path):
    return np.array([tuple(s.point(t)) for s in path.segments()[1:] for t in np.linspace(0, 1, 200)])


def test_the_closed_form_gives_the_figures_worked_by_hand():
    assert ring_sector(*CONES[0])[:2] == pytest.approx((596.07, 314.29), abs=0.005)
    assert math.degrees(ring_sector(*CONES[1])[2]) == pytest.approx(358.21, abs=0.005)
    outer, inner, angle = ring_sector(*CONES[2])
    assert (outer * angle, inner * angle) == pytest.approx((6314.6, 1288.1), abs=0.05)


@pytest.mark.parametrize("version", ["R2000", "R12"])
@pytest.mark.parametrize("sizes", CONES)
def test_a_cone_is_cut_as_its_ring_sector_in_a_few_arcs(sizes, version, tmp_path):
    (path,) = cone(*sizes).save(tmp_path / "cone.dxf", dxf_version=version)
    assert miss_from_sector(*gdal_cuts(path), *ring_sector(*sizes)) < 0.02
    (cut,) = ezdxf.readfile(path).modelspace().query('*[layer=="CUT"]')
    assert len(cut) <= 12


@pytest.mark.parametrize("sizes", CONES[:3])
def test_so_it_is_in_the_report_and_the_svg(sizes, tmp_path):
    result = cone(*sizes)
    assert miss_from_sector(result.report()["pieces"][0]["outline"], *ring_sector(*sizes)) < 0.02
    (svg,) = result.save(tmp_path / "cone.svg", cut_only=True)
    (path,) = (e for e in svgelements.SVG.parse(str(svg), reify=False).elements() if isinstance(e, svgelements.Path))
    drawn = svgelements.Path(path.values["d"])
    assert len(drawn) <= 12
    assert miss_from_sector(along(drawn), *ring_sector(*sizes)) < 0.02


def test_and_on_a_pdf_template(tmp_path):
    sizes = 80, 30, 40, 1, "inside"
    (pdf,) = cone(*sizes).save(tmp_path / "cone.pdf", pdf="template")
    poppler("pdftocairo", "-svg", "-f", "1", "-l", "1", pdf, tmp_path / "page.svg")
    paths = svgelements.SVG.parse(str(tmp_path / "page.svg"), reify=False).elements()
    (cut,) = (e for e in paths if isinstance(e, svgelements.Path) and e.stroke == svgelements.Color("black"))
    drawn = svgelements.Path(cut.values["d"])
    drawn = svgelements.Path(*(s for k, s in enumerate(drawn) if not k or not isinstance(s, svgelements.Move)))
    assert any(isinstance(segment, svgelements.CubicBezier) for segment in drawn)
    assert miss_from_sector(along(drawn), *ring_sector(*sizes)) < 0.02


def test_the_drawings_of_a_right_cone_give_its_radii_angle_and_chord(tmp_path):
    outer, inner, angle = ring_sector(*CONES[0])
    pdf, svg = cone(*CONES[0]).save(tmp_path / "cone.pdf", tmp_path / "cone.svg")
    for words in (page_text(pdf, 1), svg.read_text()):
        found = re.search(r"Radii (\S+) and (\S+) mm.*Angle (\S+)°, chord (\S+) mm", words, re.DOTALL).groups()
        expected = outer, inner, math.degrees(angle), 2 * outer * math.sin(angle / 2)
        assert list(map(float, found)) == pytest.approx(expected, abs=0.02)
    assert "Radii" not in cone(*CONES[0], offset=(5, 0)).save(svg)[0].read_text()


def test_an_offset_cone_has_the_area_apex_angle_and_rim_of_its_integrals(tmp_path):
    result = develop("round:400", "round:200", height=300, offset=(100, 0), forming="rolled", seam="shortest")
    (piece,) = result.report()["pieces"]
    assert piece["area"] == pytest.approx(304_680, abs=5)
    (a, b), (c, d) = np.array(piece["seams"]) @ (1, 1j)
    assert abs(np.degrees(np.angle((c - d) / (a - b)))) == pytest.approx(106.68, abs=0.005)

    def slant(t):
        """From the apex, at (200, 0, 600), to the base."""
        return math.sqrt(600**2 + 2 * 200**2 * (1 - math.cos(t)))

    def turning(t):
        return 200 * math.hypot(600, 200 * (1 - math.cos(t))) / slant(t) ** 2

    tip, way = 2 * b - a, np.sign(np.angle((c - d) / (a - b)))
    turns = np.linspace(0, math.tau, 90)
    rim = np.array([slant(t) * np.exp(1j * way * quad(turning, 0, t)[0]) for t in turns]) * (a - tip) / 600
    exact = np.concatenate([tip + rim, tip + rim / 2])
    cut = shapely.LineString(*gdal_cuts(*result.save(tmp_path / "cone.dxf")))
    assert shapely.distance(shapely.points(exact.real, exact.imag), cut).max() < 0.02


def test_a_mitered_pipe_ends_on_a_sine_curve():
    miter = f"ellipse:{300 / math.cos(math.radians(20))}x300@0,0,400,0,20,0"
    (piece,) = develop("round:300", miter, thickness=4, dimension="middle", seam="shortest").report()["pieces"]
    (a, b), (c, _) = np.array(piece["seams"]) @ (1, 1j)
    turns = np.linspace(0, math.tau, 500)
    heights = 400 - 150 * math.tan(math.radians(20)) * np.cos(turns)
    exact = a + 150 * turns * (c - a) / abs(c - a) + heights * (b - a) / abs(b - a)
    assert shapely.distance(shapely.points(exact.real, exact.imag), shapely.LinearRing(piece["outline"])).max() < 0.02


@pytest.mark.parametrize(("count", "decimals"), [(256, 9), (256, 2), (32, 9)])
def test_a_circle_of_points_is_rolled(count, decimals):
    report = develop(*(circle(150, count, z).round(decimals) for z in (0, 400)), thickness=6).report()
    assert report["pieces"][0]["size"] == pytest.approx([961.3, 400], abs=0.05)
    assert [bend["kind"] for bend in bends_of(report)] == ["guide"] * 24


def test_hundreds_of_points_are_rolled_beside_a_square_too_but_stay_bends_if_asked():
    sections = "rect:400x400", circle(125, 256, 300)
    assert {bend["kind"] for bend in bends_of(develop(*sections, thickness=2).report())} == {"guide"}
    assert len(bends_of(develop(*sections, thickness=2, forming="bent").report())) == 260


@pytest.mark.parametrize("segments", [6, 24, 50])
def test_segments_sets_the_guides_and_not_the_blank(segments):
    (piece,) = cone(*CONES[0], segments=segments).report()["pieces"]
    assert [(b["kind"], b["number"]) for b in piece["bends"]] == [("guide", k + 1) for k in range(segments)]
    assert piece["rims"] == pytest.approx([math.pi * 550, math.pi * 290], abs=0.005)


def test_corners_of_a_rolled_part_stay_bends():
    half = section(polar(np.linspace(0, np.pi, 61), 150))
    report = develop(half, half, height=200, thickness=2, forming="rolled").report()
    assert [b["angle"] for b in bends_of(report) if b["kind"] == "bend"] == pytest.approx([90, 90], abs=1.1)
    lean = math.asin(2 / 148)  # Of the line from the center to that of a bend which touches both walls.
    girth = 2 * 148 * math.cos(lean) + (math.pi + 2 * lean) * (2 + 0.325 * 2) + (math.pi - 2 * lean) * 151
    assert report["pieces"][0]["size"][0] == pytest.approx(girth, abs=0.03)


@pytest.mark.parametrize(
    ("first", "second", "tilt"),
    [("oval:281x237", "rect:211x263r82", (0, 16)), ("oval:441x635", "polygon:24x354", (2, 0))],
)
def test_where_a_curve_runs_into_a_flat_there_is_no_crease(first, second, tilt):
    report = develop(first, second, height=200, tilt=tilt, thickness=2, dimension="outside", seam="bend:7").report()
    assert {(bend["kind"], bend["direction"]) for bend in bends_of(report)} == {("guide", "up")}
    assert_no_overlap(report)


@pytest.mark.parametrize("seed", range(30))
def test_hollow_curves_and_open_rails_keep_their_lengths_when_rolled(seed):
    rng, is_open = np.random.default_rng(seed), seed % 3 == 0
    turns = np.linspace(0, 2.5, 60) if is_open else np.arange(120) * math.tau / 120
    waves = (1 + rng.uniform(0, 0.18) * np.cos(rng.integers(2, 4) * turns + rng.uniform(0, 6)) for _ in range(2))
    first, second = (polar(turns, rng.uniform(150, 300) * wave, z) for wave, z in zip(waves, (0, 400), strict=True))
    report = develop(first, second, open=is_open, thickness=1, dimension="middle", k_factor=0.5, bend_radius=0).report()
    lengths = [perimeter(points, not is_open) for points in (first, second)]
    assert np.sum([piece["rims"] for piece in report["pieces"]], axis=0) == pytest.approx(lengths, rel=6e-4)
    assert min(np.linalg.norm(normal(face)) for face in faces_of(report)) > 0
    assert any(bend["kind"] == "guide" for bend in bends_of(report))


def test_what_auto_rolls():
    def kinds(*sections, **options):
        return {bend["kind"] for bend in bends_of(develop(*sections, height=300, **options).report())}

    assert kinds("round:400", "oval:300x200", thickness=1) == kinds("round:400", "point", rim="exact") == {"guide"}
    assert kinds("round:400", "round:200") == kinds("rect:400x400", "round:200", thickness=1) == {"bend"}
    assert kinds("round:400", "round:200", thickness=1, rim="chord") == {"bend"}


def test_guides_have_a_layer_of_their_own_and_their_kind_in_the_table(tmp_path):
    dxf, table = cone(*CONES[0]).save(tmp_path / "c.dxf", tmp_path / "c.csv")
    layers = [entity.dxf.layer for entity in ezdxf.readfile(dxf).modelspace().query("LINE")]
    assert layers == ["GUIDE"] * 24
    assert table.read_text().count(",guide,") == 24


@pytest.mark.parametrize("forming", ["auto", "rolled"])
@pytest.mark.parametrize("dimension", ["inside", "outside"])
@pytest.mark.parametrize("tip", [250, 150])
def test_a_wings_skin_is_seamed_at_its_tail(tip, dimension, forming):
    root, end = (section(FIXTURES / "thin_tail.dat", chord=c, at=(0, 0, z)) for c, z in ((250, 0), (tip, 600)))
    report = develop(root, end, thickness=1.5, dimension=dimension, forming=forming).report()
    (piece,) = report["pieces"]
    assert_no_overlap(report)
    edges = [max(corner for corner in piece["panels"][k]["formed"] if corner[2] < 300) for k in (0, -1)]
    # Inside, the skin runs to the tail. Outside, it ends where the foil is as thick as both skins together.
    points = np.loadtxt(FIXTURES / "thin_tail.dat", skiprows=1) * 250
    upper, lower = points[30::-1], points[30:]
    depths = upper[:, 1] - lower[:, 1]
    ends_at = 250 if dimension == "inside" else np.interp(3, depths[:15:-1], upper[:15:-1, 0])
    assert [x + 125 for x, _, _ in edges] == pytest.approx([ends_at] * 2, abs=0.6)
    if forming == "auto":
        ends = [
            polygon(
                np.pad(points[:-1] - (125, np.mean([min(lower[:, 1]), max(upper[:, 1])])), ((0, 0), (0, 1))) * c / 250
            )
            for c in (250, tip)
        ]
        assert fit_up(report, ends[0], ends[1].at(0, 0, 600)).straight < 0.02
