import numpy as np
import pytest
from scipy.spatial import ConvexHull

from sheet_dev import SheetDevError, develop
from sheet_dev.connect.connector import surface_of
from sheet_dev.connect.crossing import find_crossing
from sheet_dev.connect.objectives import Toyama
from sheet_dev.connect.solver import cheapest_circuit
from sheet_dev.connect.table import CostTable
from tests.connect.test_optimum import lattice_of
from tests.judges import assert_no_overlap, bends_of, face_set, faces_of, normal, slices_are_simple
from tests.shapes import ELL, PAIRS, circle, convex_pair, polar, spiky, spiky_pair, star


def test_200_convex_pairs_give_the_side_of_scipys_hull():
    # In the last three, a circuit that turns twice round bends less than the hull does.
    for seed in (*range(200), 2357, 2552, 2759):
        first, second = convex_pair(np.random.default_rng(seed))
        points = np.vstack([first, second])
        report = develop(first, second).report()
        sides = {frozenset(s.tolist()) for s in ConvexHull(points).simplices if 0 < (s < len(first)).sum() < 3}
        assert face_set(report, points) == sides, seed
        assert {bend["direction"] for bend in bends_of(report)} == {"up"}, seed
        assert all(normal(face) @ (face[0] - points.mean(axis=0)) > 0 for face in faces_of(report)), seed


@pytest.mark.parametrize(
    "outline", [star(5, 200, 80), ELL, *(spiky(np.random.default_rng(k), 6 + k) for k in range(25))]
)
@pytest.mark.parametrize(("scale", "shift"), [(1, (0, 0, 40)), (0.6, (30, -20, 40)), (1.3, (250, 0, 300))])
def test_an_outline_and_its_copy_give_only_quads(outline, scale, shift):
    report = develop(outline, outline * scale + shift).report()
    assert [len(face) for face in report["surface"]["faces"]] == [4] * len(outline)


@pytest.mark.parametrize("objective", ["bending", "toyama"])
@pytest.mark.slow
def test_200_spiky_pairs_never_cross_or_overlap(objective):
    refusals = []
    for seed in range(200):
        try:
            report = develop(*spiky_pair(np.random.default_rng(seed)), objective=objective).report()
        except SheetDevError as refusal:
            refusals.append(str(refusal))
            continue
        assert slices_are_simple(report), seed
        assert_no_overlap(report)
        assert report["objective"]["mended"] == any("mended" in warning for warning in report["warnings"])
    assert len(refusals) <= 10
    assert all("passes through itself, as at" in refusal for refusal in refusals)


@pytest.mark.parametrize("objective", ["bending", "toyama"])
@pytest.mark.parametrize("name", PAIRS)
def test_every_reference_pair_is_built(name, objective):
    report = develop(*PAIRS[name], objective=objective).report()
    assert_no_overlap(report)
    assert np.ptp(PAIRS[name][1][:, 2]) > 0 or slices_are_simple(report)


def test_the_crossing_test_agrees_with_slices_on_unmended_surfaces():
    verdicts = []
    for first, second in [PAIRS["far-offset"], *(spiky_pair(np.random.default_rng(seed)) for seed in range(80))]:
        lattice = lattice_of(first, second)
        surface = surface_of(lattice, cheapest_circuit(CostTable(lattice, Toyama(lattice, 1, 1).costs)))
        report = {"surface": {"vertices": surface.vertices, "faces": surface.faces}}
        verdicts.append((find_crossing(surface) is None, slices_are_simple(report, 1500)))
    assert all(judged for sound, judged in verdicts if sound)
    assert sum(sound != judged for sound, judged in verdicts) <= 2  # A slice can miss a very thin crossing.
    assert 20 < sum(sound for sound, _ in verdicts) < 70


def test_a_mended_surface_says_so():
    objective = develop(*PAIRS["far-offset"], objective="toyama").report()["objective"]
    assert (objective["mended"], objective["optimal"], objective["rule"]) == (True, False, "centered")


def test_a_pair_with_no_surface_found_is_refused_with_the_place():
    angles = np.linspace(0, 4 * np.pi, 14)
    spiral = np.vstack([polar(angles, 60 + 25 * angles), polar(angles, 35 + 25 * angles)[::-1]])
    with pytest.raises(SheetDevError, match=r"passes through itself, as at \(.*more height, less twist") as refusal:
        develop(spiral, spiral * (1, -1, 1) + (0, 0, 100))
    assert 0 <= refusal.value.points[0][2] <= 100


@pytest.mark.parametrize("twist", [0, 30, 43, 45, 47, 60, 90, 135])
def test_a_twisted_square_is_joined_to_its_nearest_corners(twist):
    report = develop("rect:400x400", "rect:400x400", height=300, twist=twist).report()
    points = np.array(report["surface"]["vertices"])
    assert sum(np.linalg.norm(normal(face)) for face in faces_of(report)) == pytest.approx(
        ConvexHull(points).area - 2 * 400**2
    )


def test_a_quad_that_is_not_flat_gets_a_bend():
    square = np.array([(0, 0, 0), (100, 0, 0), (100, 100, 0), (0, 100, 0)], float)
    top = square + (0, 0, 100)
    top[0] -= (0.05, 0.05, 0)
    assert sorted(map(len, develop(square, top).report()["surface"]["faces"])) == [3] * 4 + [4] * 2


@pytest.mark.parametrize("objective", ["bending", "toyama"])
def test_sections_in_one_plane_make_a_flat_ring_with_no_bends(objective):
    report = develop("rect:400x400", "round:200", objective=objective).report()
    assert report["area"] == pytest.approx(400**2 - np.pi * 100**2, rel=2e-5)
    assert bends_of(report) == []
    assert_no_overlap(report)


@pytest.mark.parametrize("place", ["0,0,-300", "300,0,300,0,90,0", "300,0,300,0,-90,0", "500,0,300,0,130,0"])
def test_sections_at_any_angle_give_a_convex_part_with_outward_normals(place):
    report = develop("rect:300x300", f"round:200@{place}").report()
    middle = np.mean(report["surface"]["vertices"], axis=0)
    assert all(normal(face) @ (face[0] - middle) > 0 for face in faces_of(report))
    assert {bend["direction"] for bend in bends_of(report)} == {"up"}


def test_a_warped_rim_is_joined():
    saddle = circle(100, 24, 300)
    saddle[:, 2] += (saddle[:, 0] ** 2 - saddle[:, 1] ** 2) / 300
    assert [len(face) for face in develop(circle(100, 24), saddle).report()["surface"]["faces"]] == [4] * 24


def test_rails_that_cross_are_refused():
    with pytest.raises(SheetDevError, match="passes through itself"):
        develop([(0, 0, 0), (100, 30, 0)], [(0, 30, 0), (100, 0, 0), (200, -10, 0)], open=True)
