"""Bends that are tight, slight or wide come out at their true size, or else are refused."""

import numpy as np
import pytest

import sheet_dev
from sheet_dev.geometry.model import ModelFault
from tests import shells
from tests.flattening.test_surfaces import WIDTH, K, Strip, placed


def solid_of(strip, step):
    """Return a strip as a closed wall, whose bends are divided into steps of at most so many degrees."""
    stations = strip.stations(step)
    outer, headings = strip.form(stations), np.interp(stations, strip.bounds, np.append(0, strip.turns.cumsum()))
    ring = np.concatenate([outer, (outer + strip.thickness * np.stack([-np.sin(headings), np.cos(headings)], 1))[::-1]])
    count = len(ring)
    faces = [(k, k + count, (k + 1) % count + count, (k + 1) % count) for k in range(count)]
    for k in range(len(stations) - 1):
        end = (k, k + 1, count - 2 - k, count - 1 - k)
        faces += [end, tuple(corner + count for corner in end[::-1])]
    vertices = np.array([(x, y, z) for y in (0, WIDTH) for x, z in ring]).round(9) + 0.0
    vertices, numbers = np.unique(vertices, axis=0, return_inverse=True)
    faces = [list(dict.fromkeys(numbers.ravel()[list(face)].tolist())) for face in faces]
    return vertices, [face for face in faces if len(face) > 2]


def flatten(strip, step, seed):
    vertices, faces = solid_of(strip, step)
    return sheet_dev.flatten((placed(vertices, seed) if seed % 4 else vertices, faces), k_factor=K)


ODD_STRIPS = {
    "no radius on the skin": (Strip(50, (-45, 0), 30, (90, 1), 20, thickness=6), 15, 26),
    "tight on the skin": (Strip(50, (20, 1), 30, (-135, 5), 30, (135, 0.05), 3, thickness=3), 1, 134),
    "tight before a short flat": (Strip(50, (-135, 0.05), 3), 1, 25),
    "tight at a free edge": (Strip(50, (90, 0.05), 3, (-20, 0.05), thickness=3), 22.5, 59),
    "fine hem": (Strip(50, (180, 0.05), 20, (-10, 0.05), 3), 1, 63),
    "slight joggle": (Strip(50, (10, 5), (-10, 0.2), 30, (10, 1), 30), 5, 28),
    "slight and thin": (Strip(50, (-5, 0.2), 20, thickness=0.5), 2, 98),
    "tight into wide": (Strip(50, (20, 0.05), (10, 12), 0.5, (-10, 5), 20, thickness=0.5), 15, 23),
}


@pytest.mark.parametrize("name", ODD_STRIPS)
def test_a_tight_or_slight_bend_has_its_true_angle_and_allowance(name):
    strip, step, seed = ODD_STRIPS[name]
    (piece,) = flatten(strip, step, seed).pieces
    assert piece.area / WIDTH == pytest.approx(strip.bounds[-1], abs=0.01)
    angles = sorted(abs(angle) for angle, _ in strip.bends)
    assert sorted(bend.angle for bend in piece.bends) == pytest.approx(angles, abs=0.2)


def test_a_wide_curve_of_two_strips_is_no_row_of_sharp_corners():
    strip = Strip(50, (45, 40), 30, thickness=0.5)
    (piece,) = flatten(strip, 22.5, 1).pieces
    assert piece.area / WIDTH == pytest.approx(strip.bounds[-1], abs=0.02)


@pytest.mark.parametrize(
    ("strip", "step", "seed", "cause"),
    [
        (Strip(50, (135, 5), 20, (-45, 12), 30, (-135, 0), thickness=6), 5, 197, "no inside radius"),
        (Strip(50, (-90, 0.05), (45, 0.2), 20, (-135, 0.05), 30, thickness=6), 22.5, 72, "too small or too uneven"),
        (Strip(50, (90, 12), (10, 0), 20, (-10, 1), 30), 1, 119, "too small or too uneven"),
    ],
)
def test_a_curve_that_cannot_be_measured_is_refused(strip, step, seed, cause):
    with pytest.raises(ModelFault, match=cause):
        flatten(strip, step, seed)


@pytest.mark.parametrize("seed", [17, 47, 53])
def test_faces_that_are_nearly_in_one_plane_are_still_bent(seed):
    model, options = shells.random_shell("convex", seed)
    result = sheet_dev.flatten(model, **options)
    assert min(bend.angle for piece in result.pieces for bend in piece.bends) < 0.12
    assert shells.measure_miss(shells.form_all(result.report()), *model, options["dimension"]) < 0.02
