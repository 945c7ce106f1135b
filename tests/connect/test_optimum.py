import numpy as np
import pytest

from sheet_dev import SheetDevError, develop
from sheet_dev.connect.connector import surface_of
from sheet_dev.connect.lattice import Lattice
from sheet_dev.connect.objectives import Toyama, bending_costs, bending_of
from sheet_dev.connect.orientation import windings
from sheet_dev.connect.solver import cheapest_circuit
from sheet_dev.connect.table import CostTable
from sheet_dev.options.settings import Settings
from sheet_dev.sections.facet import facet_sections
from sheet_dev.sections.section import from_points
from tests import every_start
from tests.brute_force import Surfaces
from tests.judges import bends_of, face_set, slices_are_simple
from tests.shapes import circle, polar, spiky, spiky_pair, star


def lattice_of(first, second, closed=True):
    rims = facet_sections([from_points(points, closed, "section") for points in (first, second)], Settings())
    return Lattice(*windings(*rims)[0])


def small_pair(seed):
    """One in three shares edge directions, and so has quads; one in three is tilted."""
    rng = np.random.default_rng(seed)
    first, second = (spiky(rng, rng.integers(3, 6)) for _ in range(2))
    if seed % 3 == 0:
        second = first * rng.uniform(0.5, 1.5)
        second[0] *= rng.choice([1, 1.2])
    elif seed % 3 == 1:
        second[:, 2] = second[:, :2] @ rng.uniform(-0.15, 0.15, 2)
    return first, second + (*rng.uniform(-80, 80, 2), rng.uniform(150, 400))


def assert_equals_brute_force(lattice, judge, alpha, beta):
    """Returns the surface that bends least."""
    surfaces, toyama = list(judge.all()), Toyama(lattice, alpha, beta)
    least, smoothest = (
        surface_of(lattice, cheapest_circuit(CostTable(lattice, c))) for c in (bending_costs(lattice), toyama.costs)
    )
    values = np.array([judge.toyama_terms(s) for s in surfaces]) @ (toyama.length_weight, toyama.smoothness_weight)
    assert bending_of(least) == pytest.approx(min(map(judge.bending, surfaces)), rel=1e-9)
    assert toyama.value_of(smoothest) == pytest.approx(values.min(), rel=1e-7)
    return least


@pytest.mark.slow
def test_both_objectives_equal_brute_force_on_210_small_pairs():
    with_quads = 0
    for seed in range(210):
        pair = small_pair(seed)
        least = assert_equals_brute_force(lattice_of(*pair), Surfaces(*pair), 1 + seed % 2, 1 + seed % 5)
        with_quads += least.advances.all(axis=1).any()
    assert with_quads >= 50


@pytest.mark.parametrize("seed", range(30))
def test_the_report_gives_the_brute_force_value_of_the_rule_that_applies(seed):
    first, second = small_pair(seed)
    judge = Surfaces(first, second)
    surfaces = list(judge.all())
    objective = develop(first, second).report()["objective"]
    allowed = {
        "no reverse bend": [s for s in surfaces if judge.angles(s).min() > -1e-6],
        "quads only": [s for s in surfaces if len(s[0]) == len(first) == len(second)],
    }.get(objective["rule"], surfaces)
    least = min(map(judge.bending, allowed))
    assert objective["value"] == pytest.approx(least) if objective["optimal"] else objective["value"] > least


@pytest.mark.parametrize("seed", range(9))
def test_toyama_weights_are_the_means_over_every_circuit(seed):
    first, second = small_pair(seed)
    judge = Surfaces(first, second)
    length, unevenness = np.mean([judge.toyama_terms(s) for s in judge.all(merge=False)], axis=0)
    report = develop(first, second, objective="toyama", length_weight=2, smoothness_weight=3).report()
    assert report["objective"]["weights"] == pytest.approx({"length": 2 / length, "smoothness": 3 / unevenness})


def solved_total(table):
    faces = cheapest_circuit(table)
    return None if faces is None else every_start.total_of(faces, table.costs)


@pytest.mark.parametrize("seed", range(40))
def test_branch_and_bound_equals_the_every_start_solver(seed):
    rng = np.random.default_rng(seed)
    symmetric = (circle(200, 9), circle(90, 9, 300)), (star(4, 200, 90), circle(100, 12, 200) + (400, 0, 0))
    lattice = lattice_of(*(symmetric[seed] if seed < 2 else spiky_pair(rng, most=11)))
    for costs in (bending_costs(lattice), bending_costs(lattice, sense=1), Toyama(lattice, 1, seed % 3).costs):
        table = CostTable(lattice, costs)
        assert solved_total(table) == every_start.cheapest_total(table.costs, table.forbidden)


@pytest.mark.parametrize("seed", range(40))
def test_branch_and_bound_is_exact_on_tables_with_no_geometry_behind_them(seed):
    rng = np.random.default_rng(seed)
    lattice = lattice_of(circle(200, rng.integers(3, 8)), circle(100, rng.integers(3, 9), 300))
    table = CostTable(lattice, Toyama(lattice, 1, 1).costs if seed % 2 else bending_costs(lattice))
    table.costs[:] = np.where(
        rng.random(table.costs.shape) < 0.15, table.forbidden, rng.integers(0, 50, table.costs.shape)
    )
    table.costs[..., 2, :] //= np.where(
        table.costs[..., 2, :] < 50, 1 + seed % 4 * 10, 1
    )  # Tempts it to fan a whole row.
    assert solved_total(table) == every_start.cheapest_total(table.costs, table.forbidden)


@pytest.mark.parametrize("seed", range(25))
def test_open_rails_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    first, second = (
        polar(np.linspace(0, 2, k), rng.uniform(150, 200, k), z)
        for k, z in zip(rng.integers(2, 7, 2), (0, 300), strict=True)
    )
    assert_equals_brute_force(
        lattice_of(first, second[::-1], closed=False), Surfaces(first, second, closed=False), 1, 1
    )


@pytest.mark.parametrize("objective", ["bending", "toyama"])
def test_with_pins_the_result_equals_brute_force_over_the_surfaces_that_hold_them(objective):
    compared = 0
    for seed in range(60):
        first, second = small_pair(seed)
        judge, rng = Surfaces(first, second), np.random.default_rng(seed)
        bends, _ = min(judge.all(merge=False), key=lambda s: judge.bending(s) * rng.uniform(1, 1.5))  # noqa: B023
        pins = [bends[k] for k in rng.choice(len(bends), 1 + seed % 2, replace=False)]
        try:
            report = develop(first, second, objective=objective, pins=[(first[i], second[j]) for i, j in pins]).report()
        except SheetDevError:
            continue
        faces = face_set(report, np.vstack([first, second]))
        assert all(sum({i, len(first) + j} <= face for face in faces) == 2 for i, j in pins)
        found, surfaces = report["objective"], list(judge.all(pins=pins))
        if not found["optimal"]:
            continue
        if objective == "toyama":
            values = np.array([judge.toyama_terms(s) for s in surfaces]) @ list(found["weights"].values())
        else:
            rule = found["rule"]
            surfaces = [s for s in surfaces if rule != "no reverse bend" or judge.angles(s).min() > -1e-6]
            values = [judge.bending(s) for s in surfaces if rule != "quads only" or len(s[0]) == len(first)]
        assert found["value"] == pytest.approx(min(values), rel=1e-7), seed
        compared += 1
    assert compared >= 45


def test_a_pin_is_found_on_a_curve_and_given_from_either_end():
    report = develop("rect:400x400", "round:250", height=300, pins="120,-35,300:200,200,0").report()
    assert slices_are_simple(report)
    assert any(
        bend["length"] == pytest.approx(np.hypot(np.hypot(200 - 120.741, 232.352), 300), abs=1e-3)
        for bend in bends_of(report)
    )


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        (
            ["200,200,0:0,125,300", "-200,200,0:125,0,300", "-200,-200,0:0,-125,300"],
            "No surface holds the pin .* together with",
        ),
        (["200,200,0:-200,200,0"], "Pin 1 does not join two"),
        (["200,200,0:0,0,150"], "where no section has a point"),
        (["200,200:0,125,300"], "two points for each pin"),
    ],
)
def test_pins_that_cannot_hold_are_refused(pins, message):
    with pytest.raises(SheetDevError, match=message):
        develop("rect:400x400", "round:250", height=300, pins=pins)
