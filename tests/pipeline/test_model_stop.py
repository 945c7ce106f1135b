"""A pipe that ends on a modelled part is cut as it is on the plane of that part's outer face."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sheet_dev import SheetDevError, develop, flatten
from tests.mesh_files import block

PIPE = {"height": 300, "thickness": 1}


def tilt(vertices):
    return Rotation.from_euler("y", 20, degrees=True).apply(vertices) + (0, 0, 200)


def lid_with_a_window():
    corners = [(x * half, y * half, 0) for half in (150, 60) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    ring = [(k, (k + 1) % 4, 4 + (k + 1) % 4, 4 + k) for k in range(4)]
    return [*corners, (150, -150, 50), (-150, -150, 50)], [*ring, (1, 0, 9, 8)]


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (block((300, 300, 200), (-150, -150, 0)), {"thickness": 3, "dimension": "outside"}),
        (block((300, 300, 200), (-150, -150, 3)), {"thickness": 3, "dimension": "inside"}),
        (lid_with_a_window(), {"thickness": 2, "dimension": "outside"}),
    ],
    ids=["box by its outside", "box by its inside", "over a window"],
)
def test_a_pipe_ends_on_the_outside_of_a_modelled_part(model, options):
    tank = flatten((tilt(model[0]), model[1]), **options)
    (on_tank,) = develop("round:100", "round:100", end_on=[tank], **PIPE).pieces
    # The inside of the pipe, at a radius of 50, meets a plane that rises at 20 degrees through a height of 200.
    assert min(on_tank.size) == pytest.approx(200 + 50 * np.tan(np.radians(20)), abs=0.02)
    assert on_tank.area == pytest.approx(200 * max(on_tank.size), rel=1e-4)


def test_a_pipe_that_hangs_over_the_edge_is_refused():
    vertices, faces = block((300, 300, 200), (0, -150, 200))
    with pytest.raises(SheetDevError, match="misses this part"):
        develop("round:100", "round:100", end_on=[flatten((vertices, faces), thickness=2)], **PIPE)
