"""Piercing a wall, and ending it on a plane or on another part."""

import itertools
import math

import ezdxf
import numpy as np
import pytest
import shapely

from sheet_dev import develop, section
from tests.fitting_up import MANY_GUIDES, formed_pieces

PIPE = {"first": "round:300", "second": "round:300", "height": 500}


def edges_of(result, face, loop):
    points = np.concatenate([piece.edges(face, near_bends=True)[loop] for piece in formed_pieces(result)])
    return points[np.isfinite(points[:, 0])]


def test_a_hole_in_a_pipe_by_the_closed_form(tmp_path):
    result = develop(**PIPE, forming="rolled", hole="round:200@0,-150,250,90,0,0")
    (hole,) = result.report()["pieces"][0]["holes"]
    around, along = (hole - (np.max(hole, axis=0) + np.min(hole, axis=0)) / 2).T
    assert np.hypot(150 * np.sin(around / 150), along) == pytest.approx(100, abs=0.02)
    loops = ezdxf.readfile(result.save(tmp_path / "a.dxf")[0]).modelspace().query('LWPOLYLINE[layer=="CUT"]')
    assert [loop.closed for loop in loops] == [True, True]


@pytest.mark.parametrize(
    ("sections", "place", "turn"),
    [
        (("round:300", "round:300"), (60, -150, 250), 0),
        (("rect:300x300", "rect:300x300"), (150, -150, 250), 45),
        (("rect:400x400", "round:250"), (150, -150, 300), 45),
        (("round:500", "round:200"), (0, -175, 250), 0),
    ],
)
def test_a_rod_just_passes_through_both_faces(sections, place, turn):
    axis = np.array([math.sin(math.radians(turn)), -math.cos(math.radians(turn)), 0])
    across = np.cross(axis, (0, 0, 1))
    matrix = np.vstack([np.column_stack([across, np.cross(axis, across), axis, place]), (0, 0, 0, 1)])
    segments = MANY_GUIDES if sections[0].startswith("round") else 24
    result = develop(
        *sections, height=500, thickness=4, hole=section("round:80").transformed(matrix), segments=segments
    )
    radii = [
        np.linalg.norm(np.cross(edges_of(result, face, 1) - place, axis), axis=1) for face in ("inside", "outside")
    ]
    assert np.min(radii, axis=0) == pytest.approx(40, abs=0.05)


def test_the_default_seam_moves_clear_of_holes_and_a_chosen_one_says_so():
    holes = [f"round:80@{x},{y},250,90,{turn},0" for x, y, turn in ((0, -150, 0), (0, 150, 0))]
    result = develop("rect:400x300", "rect:400x300", height=500, hole=holes)
    assert (len(result.report()["pieces"][0]["holes"]), result.warnings) == (2, ())
    result = develop("rect:400x300", "rect:400x300", height=500, hole=holes, seam="-y")
    assert len(result.report()["pieces"][0]["holes"]) == 1
    assert result.report()["area"] == pytest.approx(1400 * 500 - 2 * math.pi * 1600, rel=1e-5)
    assert "runs through a hole" in result.warnings[0]


@pytest.mark.parametrize("dimension", ["inside", "outside"])
@pytest.mark.parametrize("sections", [("round:400", "round:250"), ("rect:400x300", "rect:250x200")])
def test_an_end_on_a_plane(sections, dimension):
    options = {"thickness": 3, "dimension": dimension, "segments": MANY_GUIDES}
    points = edges_of(develop(*sections, height=500, end_on="plane@0,0,350,0,30,0", **options), dimension, 0)
    above = (points - (0, 0, 350)) @ (0.5, 0, math.sqrt(0.75))
    assert above.max() < 0.05
    assert (above > -0.05).mean() > 0.15


def test_an_end_on_another_part_or_on_a_pipe():
    main = develop("round:400@-500,0,0,0,90,0", "round:400@500,0,0,0,90,0", thickness=2)
    results = [
        develop(**PIPE, thickness=2, end_on=stop, segments=MANY_GUIDES) for stop in (main, "round:400@0,0,0,0,90,0")
    ]
    for result in results:
        from_axis = np.linalg.norm(edges_of(result, "inside", 0)[:, 1:], axis=1)
        assert from_axis.min() > 202 - 0.05
        assert (from_axis < 202.05).mean() > 0.3
    assert shapely.Polygon(results[0].report()["pieces"][0]["outline"]).area == pytest.approx(results[1].area, rel=1e-4)


UPSIDE_DOWN = [("{}", "{}@0,0,300"), ("{}@0,0,0,180,0,0", "{}@0,0,300"), ("{}", "{}@0,0,300,180,0,0")]


@pytest.mark.parametrize("sections", [("round:400", "round:250"), ("ellipse:400x300", "rect:200x200")])
def test_a_rolled_wall_takes_the_same_hole_whichever_way_its_sections_run(sections):
    areas = []
    for forms, way in itertools.product(UPSIDE_DOWN, (1, -1)):
        placed = [
            form.format(shape) + "@0,0,0" * ("@" not in form) for form, shape in zip(forms, sections, strict=True)
        ]
        result = develop(*placed[::way], thickness=3, forming="rolled", hole="round:40@30,-400,150,90,0,0")
        areas.append(shapely.Polygon(*result.report()["pieces"][0]["holes"]).area)
    assert areas == pytest.approx([areas[0]] * 6, rel=1e-3)


@pytest.mark.parametrize("way", [1, -1])
def test_a_pipe_ends_on_a_rolled_main_as_on_its_cylinder_whichever_way_the_main_runs(way):
    main = develop(*["round:600@-500,0,520,0,90,0", "round:600@500,0,520,0,90,0"][::way], thickness=3)
    edge = edges_of(develop(**PIPE, thickness=3, segments=MANY_GUIDES, end_on=main), "inside", 0)
    is_cut = (edge[:, 2] > 1) & (
        np.linalg.norm(edge[:, :2] - edge[np.argmin(np.abs(edge[:, 2] - 100)), :2], axis=1) > 1
    )
    assert np.hypot(edge[is_cut, 1], edge[is_cut, 2] - 520) == pytest.approx(303, abs=0.05)
