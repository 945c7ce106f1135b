"""Questions about regions with many sides, against shapely."""

import numpy as np
import pytest
import shapely

from sheet_dev.geometry.regions import are_inside, clip_lines, pair_with_near, sides_of


def ragged_region(rng):
    discs = shapely.buffer(shapely.points(rng.uniform(0, 100, (40, 2))), rng.uniform(2, 12, 40), quad_segs=3)
    region = shapely.box(0, 0, 100, 100).difference(shapely.union_all(discs))
    return region, sides_of([np.array(ring.coords)[:-1] for ring in shapely.get_rings(shapely.get_parts(region))])


@pytest.mark.parametrize("seed", range(5))
def test_points_and_lines_lie_where_shapely_has_them(seed):
    rng = np.random.default_rng(seed)
    region, sides = ragged_region(rng)
    points, lines = rng.uniform(-10, 110, (500, 2)), rng.uniform(-10, 110, (60, 2, 2))
    assert (are_inside(sides, points) == shapely.contains_xy(region, *points.T)).all()
    owners, stretches = clip_lines(lines, sides)
    lengths = np.bincount(owners, np.linalg.norm(stretches[:, 1] - stretches[:, 0], axis=1), len(lines))
    assert lengths == pytest.approx(shapely.length(shapely.intersection(shapely.linestrings(lines), region)), abs=2e-3)


@pytest.mark.parametrize("distance", [0.1, 3, 40])
def test_no_near_side_is_missed(distance):
    rng = np.random.default_rng(1)
    sides, points = ragged_region(rng)[1], rng.uniform(-50, 150, (400, 2))
    near = np.argwhere(shapely.distance(shapely.points(points)[:, None], shapely.linestrings(sides)) <= distance)
    found = set(zip(*(indices.tolist() for indices in pair_with_near(points, sides, distance)), strict=True))
    assert len(near)
    assert set(map(tuple, near.tolist())) <= found


def test_a_line_through_two_corners_of_a_hole_stops_at_both():
    square, diamond = np.array([(0, 0), (9, 0), (9, 8), (0, 8.0)]), np.array([(3, 4), (4, 5), (5, 4), (4, 3.0)])
    _, stretches = clip_lines(np.array([[(0, 4), (9, 4.0)]]), sides_of([square, diamond]))
    assert stretches[..., 0] == pytest.approx(np.array([(0, 3), (5, 9)]))
