import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from sheet_dev import develop
from tests.brute_force import Surfaces
from tests.judges import face_set
from tests.shapes import PAIRS, circle, convex_pair, moved_rigidly, polar, spiky_pair, star

OBJECTIVES = st.sampled_from(["bending", "toyama"])
SEEDS = st.integers(0, 10**6)


def reordered(rng, points):
    return np.roll(points, rng.integers(len(points)), axis=0)[:: rng.choice([1, -1])]


@settings(max_examples=100)
@given(SEEDS, OBJECTIVES, st.sampled_from([convex_pair, spiky_pair]), st.sampled_from([1e-3, 0.37, 1, 250]))
def test_start_winding_motion_scale_and_order_leave_the_optimum_alone(seed, objective, make, scale):
    rng = np.random.default_rng(seed)
    pair = make(rng)
    moved = [points * scale for points in moved_rigidly(rng, *pair)]
    given_again = [reordered(rng, points) for points in moved][:: rng.choice([1, -1])]
    before, after = (develop(*sections, objective=objective).report() for sections in (pair, given_again))
    assert after["objective"]["optimal"] == before["objective"]["optimal"]
    assert face_set(after, np.vstack(moved)) == face_set(before, np.vstack(pair))
    assert after["objective"]["value"] == pytest.approx(
        before["objective"]["value"] * (scale if objective == "bending" else 1)
    )


@pytest.mark.parametrize("objective", ["bending", "toyama"])
@pytest.mark.parametrize("name", PAIRS)
def test_symmetric_parts_keep_their_value_however_they_are_given(name, objective):
    rng = np.random.default_rng(1)
    expected = develop(*PAIRS[name], objective=objective).report()["objective"]
    for order in (1, -1):
        found = develop(*[reordered(rng, p) for p in moved_rigidly(rng, *PAIRS[name])][::order], objective=objective)
        assert found.report()["objective"]["value"] == pytest.approx(expected["value"], rel=1e-6)


@pytest.mark.parametrize("objective", ["bending", "toyama"])
@pytest.mark.parametrize("name", PAIRS)
def test_start_and_winding_change_no_byte(name, objective, tmp_path):
    rng = np.random.default_rng(2)
    develop(*PAIRS[name], objective=objective).save(tmp_path / "a.svg")
    develop(*(reordered(rng, points) for points in PAIRS[name]), objective=objective).save(tmp_path / "b.svg")
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def turn(degrees):
    return Rotation.from_euler("z", degrees, degrees=True).as_matrix()


MIRROR = np.diag([1, -1, 1])


@pytest.mark.parametrize("objective", ["bending", "toyama"])
@pytest.mark.parametrize(
    ("pair", "symmetries"),
    [
        (PAIRS["square-round"], [turn(90), MIRROR]),
        (PAIRS["crossed-ellipses"], [turn(180)]),
        (PAIRS["cone-32-20"], [turn(90), MIRROR]),
        (PAIRS["star-round"], [turn(72)]),
        ((star(6, 200, 120), circle(100, 12, 300)), [turn(60)]),
        ((star(4, 200, 100), star(4, 100, 200, 300)), [turn(90)]),
    ],
)
def test_the_surface_has_the_parts_symmetry(pair, symmetries, objective):
    points = np.vstack(pair)
    report = develop(*pair, objective=objective).report()
    for symmetry in symmetries:
        assert face_set(report, points @ symmetry.T) == face_set(report, points)


@pytest.mark.parametrize("objective", ["bending", "toyama"])
def test_where_an_optimum_is_mirror_symmetric_ours_is(objective):
    """The best surface of a symmetric part may itself have a hand. Brute force says when it need not."""
    symmetric = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        halves = [
            polar(np.array([0, 1.3, 2.4]) + rng.uniform(0, 0.3) * np.arange(3), rng.uniform(60, 200, 3), z)
            for z in (0, 250)
        ]
        first, second = (np.vstack([half, half[:0:-1] @ MIRROR]) for half in halves)
        report = develop(first, second, objective=objective).report()
        judge, found = Surfaces(first, second), report["objective"]
        mirrored = (s for s in judge.all() if set(s[0]) == {(-i % 5, -j % 5) for i, j in s[0]})
        if objective == "bending":
            values = [judge.bending(s) for s in mirrored]
        else:
            values = [np.dot(judge.toyama_terms(s), list(found["weights"].values())) for s in mirrored]
        if found["optimal"] and np.isclose(values, found["value"], rtol=1e-9).any():
            points = np.vstack([first, second])
            assert face_set(report, points @ MIRROR) == face_set(report, points), seed
            symmetric += 1
    assert symmetric >= 10
