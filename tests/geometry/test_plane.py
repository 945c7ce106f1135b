import numpy as np
import pytest

from sheet_dev.geometry.plane import intersect_lines


def test_lines_meet_where_a_linear_solver_says():
    starts, directions, other_starts, other_directions = np.random.default_rng(0).uniform(-500, 500, (4, 20, 2))
    found = intersect_lines(starts[:, None], directions[:, None], other_starts[:7], other_directions[:7])
    assert found.shape == (20, 7)
    for i, j in np.ndindex(found.shape):
        steps = np.linalg.solve(np.column_stack([directions[i], -other_directions[j]]), other_starts[j] - starts[i])
        assert found[i, j] == pytest.approx(steps[0], rel=1e-9)


def test_a_meeting_behind_the_start_is_negative():
    assert intersect_lines(*np.array([(1.0, 1), (2, 0), (-5, 9), (0, 3)])) == -3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [1e-6, 1.0, 1e9])
def test_parallel_lines_meet_very_far_off_without_a_warning(size):
    start, along, beside = size * np.array([(0.0, 0), (2, 0), (0, 1)])
    assert 1e150 < abs(intersect_lines(start, along, beside, -along)) < np.inf
    assert intersect_lines(start, along, 3 * along, along) == 0
    assert intersect_lines(start, along, beside, 0 * along) == 0
