"""A random blank is formed into a solid by OpenCascade, placed anywhere, meshed, flattened, and must come back."""

from functools import partial

import numpy as np
import pytest
import shapely
from shapely import Polygon

import sheet_dev
from tests import solids

TOLERANCE = 0.02
"""mm, for every point of every cut and for the place of every bend."""
ANGLE_TOLERANCE, RADIUS_TOLERANCE = 0.02, 0.01
FINENESS = {"coarse": solids.COARSE, "medium": solids.MEDIUM, "fine": solids.FINE}
WAYS = ("coarse arrays", "coarse stl", "medium stl", "fine arrays", "fine stl", "step")


def flatten_formed(blank, seed, way, folder):
    solid = solids.place(solids.form(blank), solids.random_placement(seed))
    if way == "step":
        model = solids.write_step(folder / "part.step", solid)
    else:
        fineness, carrier = way.split()
        model = solids.mesh(solid, FINENESS[fineness])
        if carrier == "stl":
            model = solids.write_stl(folder / "part.stl", *model)
    return sheet_dev.flatten(model, k_factor=blank.k_factor)


def hausdorff(first, second):
    def farthest(source, target):
        points = shapely.points(shapely.get_coordinates(source.boundary.segmentize(2)))
        return shapely.distance(points, target.boundary).max()

    return max(farthest(first, second), farthest(second, first))


def corners_of(polygon):
    """Return the outline's corners, anticlockwise, as complex numbers."""
    ring = shapely.simplify(polygon, 0.002).exterior
    corners = np.array(ring.coords)[:-1] @ (1, 1j)
    return corners if ring.is_ccw else corners[::-1]


def list_alignments(found, true):
    """Yield each rigid move, mirrored or not, that lays a side of the found outline on the true one's longest.

    Each is then fitted to all the corners, by least squares.
    """
    targets = corners_of(true)
    target_sides = np.roll(targets, -1) - targets
    longest = np.abs(target_sides).argmax()
    for is_mirrored in (False, True):
        corners = corners_of(found).conj()[::-1] if is_mirrored else corners_of(found)
        sides = np.roll(corners, -1) - corners
        for k in np.argsort(np.abs(np.abs(sides) - abs(target_sides[longest])))[:4]:
            turn = np.exp(1j * np.angle(target_sides[longest] / sides[k]))
            moved = (corners - corners[k]) * turn + targets[longest]
            matched = corners[np.abs(targets[:, None] - moved).argmin(axis=1)]
            turn = np.exp(1j * np.angle(np.vdot(matched - matched.mean(), targets - targets.mean())))
            yield partial(move_rigidly, is_mirrored, turn, targets.mean() - turn * matched.mean()), is_mirrored


def move_rigidly(is_mirrored, turn, shift, points):
    moved = points @ (1, -1j if is_mirrored else 1j) * turn + shift
    return np.stack([moved.real, moved.imag], axis=-1)


def measure_misses(piece, blank):
    """Return how far the cuts, the bend lines, the angles and the radii are from the blank's, at the best alignment.

    A pattern that is mirrored shows the blank's other face, so all its bends must go the other way.
    """
    found, true = Polygon(piece.outline, piece.holes), blank.polygon
    moves = list(list_alignments(found, true))
    rough = [shapely.transform(found, move).symmetric_difference(true).area for move, _ in moves]
    misses = []
    for (move, is_mirrored), area in zip(moves, rough, strict=True):
        if area > min(rough) + 1:
            continue
        lines, of_bends = shapely.linestrings(move(piece.bend_lines)), []
        for true_bend in blank.bends:
            gaps = shapely.distance(lines[:, None], shapely.points(true_bend.line)).max(axis=1)
            bend = piece.bends[gaps.argmin()]
            angle = bend.angle if (piece.direction(bend) == "up") != is_mirrored else -bend.angle
            of_bends.append((gaps.min(), abs(angle - true_bend.angle), abs(bend.radius - true_bend.radius)))
        misses.append((hausdorff(shapely.transform(found, move), true), *np.max(of_bends, axis=0)))
    return min(misses, key=sum)


def check_comes_back(blank, result):
    (piece,) = result.pieces
    assert result.settings.thickness == pytest.approx(blank.thickness, abs=0.001)
    assert [bend.kind for bend in piece.bends] == ["bend"] * len(blank.bends)
    assert len(piece.holes) == len(blank.holes)
    cuts, lines, angles, radii = measure_misses(piece, blank)
    assert cuts < TOLERANCE
    assert lines < TOLERANCE
    assert angles < ANGLE_TOLERANCE
    assert radii < RADIUS_TOLERANCE


@pytest.mark.parametrize("seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 32))])
def test_a_random_blank_comes_back_from_its_solid(seed, tmp_path):
    blank = solids.random_blank(seed)
    check_comes_back(blank, flatten_formed(blank, seed, WAYS[seed % len(WAYS)], tmp_path))


def test_the_random_blanks_have_all_that_they_should():
    blanks = [solids.random_blank(seed) for seed in range(12)]
    angles = {bend.angle for blank in blanks for bend in blank.bends}
    assert {90, -90, 180, -180} < angles
    holes = [(hole, blank) for blank in blanks for hole in blank.holes]
    assert {hole.start == hole.end for hole, _ in holes} == {True, False}
    assert any(hole.polygon.intersects(bend.polygon) for hole, blank in holes for bend in blank.bends)


def test_a_pattern_with_another_k_factor_or_a_bend_the_wrong_way_is_told_apart():
    blank = solids.random_blank(2, holes_in_bends=False)
    model = solids.mesh(solids.form(blank))
    with pytest.raises(AssertionError):
        check_comes_back(blank, sheet_dev.flatten(model, k_factor=blank.k_factor + 0.02))
    result = sheet_dev.flatten(model, k_factor=blank.k_factor)
    check_comes_back(blank, result)
    blank.bends[0].angle *= -1
    with pytest.raises(AssertionError):
        check_comes_back(blank, result)
