"""Shells and walls are told apart, and a wall gives the face, the thickness and the outline that it was made with."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from sheet_dev.errors import Voice, say
from sheet_dev.flattening.mending.bodies import find_bodies
from sheet_dev.flattening.walls.search import TriangleTree
from sheet_dev.flattening.walls.skins import find_skins
from sheet_dev.geometry.model import ModelFault
from sheet_dev.options.settings import Settings
from tests.flattening.test_mending import BOX, CORNERS, model_of


def skins_of(vertices, faces, seams=(), **options):
    model = model_of(vertices, faces, seams=np.array(seams, int).reshape(-1, 2))
    return find_skins(find_bodies(model), Settings(**options))


def skin_of(*mesh, **options):
    (skin,) = skins_of(*mesh, **options)
    return skin


def doubts_of(skin):
    return " ".join(say(doubt.message, Voice()) for doubt in skin.doubts)


def block(*size):
    return CORNERS / CORNERS.max(axis=0) * size, BOX


def prism(profile, width=40):
    """A polygon of (y, z) corners, swept along X. Corner k gives vertices 2 k and 2 k + 1, and side k gives face k."""
    count = 2 * len(profile)
    sides = [(k, (k + 2) % count, (k + 3) % count, k + 1) for k in range(0, count, 2)]
    return [(x, y, z) for y, z in profile for x in (0, width)], [*sides, range(0, count, 2)[::-1], range(1, count, 2)]


def strip(profile, width=40):
    vertices, faces = prism(profile, width)
    return vertices, faces[:-3]


def placed(mesh, seed):
    """Turn a mesh anyhow, move it some meters, and round it as an STL file does."""
    rng = np.random.default_rng(seed)
    moved = Rotation.from_quat(rng.normal(size=4)).apply(np.array(mesh[0], float)) + rng.uniform(-3000, 3000, 3)
    return moved.astype(np.float32), mesh[1]


def bent(thickness, radius, degrees, inner_steps, outer_steps):
    """Flanges of 50 and 30 with a rounded bend, whose two faces have their own numbers of facets."""

    def face(radius, steps):
        angles = np.radians(np.linspace(0, degrees, steps + 1))
        arc = radius * np.column_stack([np.sin(angles), -np.cos(angles)])
        return [arc[0] - (50, 0), *arc, arc[-1] + 30 * np.array([np.cos(angles[-1]), np.sin(angles[-1])])]

    return prism([*face(radius + thickness, outer_steps), *face(radius, inner_steps)[::-1]])


ANGLE = [(0, 0), (50, 0), (50, 2), (2, 2), (2, 30), (0, 30)]


# Shells


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize("faces", [BOX[:5], BOX[1:5], BOX[:2]], ids=["tray", "tube", "angle"])
def test_the_hollow_side_is_the_inside_whatever_the_normals(faces, is_reversed, flip):
    faces = [face[::-1] if is_reversed else face for face in faces]
    skin = skin_of(CORNERS, faces, flip=flip, thickness=2, dimension="middle")
    outward = ((skin.body.points.mean(axis=1) - CORNERS.mean(axis=0)) * skin.body.normals).sum(axis=1)
    assert ((outward > 0) != flip).all()
    assert (skin.read_as, skin.settings.thickness, skin.settings.dimension) == ("shell", 2, "middle")


@pytest.mark.parametrize("step", [1, -1])
def test_the_normals_decide_where_no_side_is_hollow(step):
    vertices, faces = strip([(0, 30), (0, 0), (60, 0), (60, -30)])
    skin = skin_of(vertices, [face[::step] for face in faces])
    assert skin.body.normals[skin.body.faces == 1] == pytest.approx(np.array([[0, 0, -step]] * 2))


@pytest.mark.parametrize(
    ("mesh", "thickness", "read_as"),
    [
        (block(100, 70, 40), 0, "shell"),
        (block(10, 10, 10), 0, "shell"),
        (block(300, 200, 40), 0, "shell"),
        (block(300, 200, 40), 1.5, "shell"),
        (block(300, 200, 40), 40, "wall"),
        (block(300, 200, 15), 1, "shell"),
        (block(300, 200, 15), 0, "wall"),
        (block(300, 200, 2), 1, "wall"),
        (block(2000, 2000, 10), 1, "wall"),
        (block(20, 20, 1000), 1.5, "shell"),
        (prism([(0, 0), (20, 0), (20, 5), (5, 5), (5, 20), (0, 20)], 15), 0, "wall"),
        (prism([(0, 0), (250, 0), (250, 60), (60, 60), (60, 400), (0, 400)], 40), 1, "shell"),
    ],
)
def test_a_closed_mesh_is_a_wall_if_it_is_thin(mesh, thickness, read_as):
    assert skin_of(*placed(mesh, 1), thickness=thickness).read_as == read_as


@pytest.mark.parametrize("seed", range(8))
def test_a_polyhedron_is_a_shell(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(30, 3)) * rng.uniform(20, 100, 3)
    assert skin_of(points, ConvexHull(points).simplices, thickness=seed % 2).read_as == "shell"


def test_the_user_overrules_the_reading():
    assert "read it as a wall" in doubts_of(skin_of(*block(300, 200, 15), thickness=1))
    assert skin_of(*block(300, 200, 2), read_as="shell").body.is_closed
    assert skin_of(*block(300, 200, 40), read_as="wall").settings.thickness == 40
    with pytest.raises(ModelFault, match="must be a closed solid") as refusal:
        skin_of(CORNERS, BOX[:5], read_as="wall")
    assert refusal.value.faces == (1, 2, 3, 4)


@pytest.mark.parametrize("missing", range(8))
def test_a_thin_solid_with_a_face_missing_is_not_taken_for_a_shell(missing):
    vertices, faces = prism(ANGLE, 200)
    del faces[missing]
    with pytest.raises(ModelFault, match="has a gap"):
        skin_of(vertices, faces)
    assert skin_of(vertices, faces, read_as="shell").read_as == "shell"


def test_a_narrow_channel_and_a_slim_tube_are_shells():
    assert skin_of(*strip([(0, 100), (0, 0), (4, 0), (4, 100)], 500), thickness=1).read_as == "shell"
    assert skin_of(block(20, 20, 2000)[0], BOX[1:5]).read_as == "shell"


def test_a_body_that_lines_another_is_the_inside_of_its_wall():
    faces = [*BOX, *(np.array(BOX) + 8)]
    skin = skin_of(np.vstack([CORNERS, block(96, 66, 36)[0] + 2]), faces)
    assert (skin.read_as, skin.settings.thickness, skin.settings.dimension) == ("wall", 2, "outside")
    assert skin.volume == pytest.approx(100 * 70 * 40 - 96 * 66 * 36)
    assert len(skins_of(np.vstack([CORNERS, block(20, 20, 20)[0] + 5]), faces)) == 2


# Walls


@pytest.mark.parametrize("seed", range(40))
def test_a_bend_gives_its_outer_face_however_it_is_meshed_and_placed(seed):
    rng = np.random.default_rng(seed)
    thickness, degrees = rng.choice([0.5, 0.8, 1.519, 3, 6]), rng.uniform(20, 170)
    radius, steps = thickness * rng.uniform(0.2, 4), np.ceil(degrees / rng.uniform(4, 45, 2)).astype(int).clip(2)
    skin = skin_of(*placed(bent(thickness, radius, degrees, *steps), seed))
    chords = 2 * steps[1] * (radius + thickness) * np.sin(np.radians(degrees) / steps[1] / 2)
    assert skin.settings.thickness == pytest.approx(thickness, abs=1e-3)
    assert (skin.settings.dimension, skin.doubts) == ("outside", ())
    assert skin.body.areas.sum() == pytest.approx(40 * (80 + chords), rel=1e-4)


def test_flip_exchanges_the_inside_and_the_outside_of_a_wall():
    for flip in (False, True):
        skin = skin_of(*prism(ANGLE), flip=flip)
        is_convex_face = skin.body.areas.sum() == pytest.approx(40 * 80)
        assert (skin.settings.dimension == "outside") == (is_convex_face != flip)
        assert (skin.body.volume > 0) != flip
        assert skin.size == pytest.approx([40, 50, 30])


def test_the_face_with_the_arc_is_taken_where_a_bend_is_sharp_on_the_other():
    arc = [(2 - 2 * np.cos(angle), 2 - 2 * np.sin(angle)) for angle in np.linspace(0, np.pi / 2, 5)]
    assert skin_of(*prism([*arc, *ANGLE[1:]])).settings.dimension == "outside"
    skin = skin_of(*prism([*ANGLE[:3], *(np.array(arc[::-1]) + 2), *ANGLE[4:]]))
    assert skin.settings.dimension == "inside"
    assert "not as thick as the flats" in doubts_of(skin)


@pytest.mark.parametrize(
    ("profile", "face"),
    [
        ([(0, 0), (100, 0), (100, 2), (30, 2), (30, 3), (0, 3)], 4),
        ([(0, 0), (100, 0), (100, 2), (30, 2), (30, 1), (0, 1)], 4),
        ([(0, 0), (100, 0), (100, 2.2), (0, 2)], 2),
        ([(0, 0), (50, 0), (50, 2), (3, 2), (3, 20), (0, 20)], 3),
        ([(0, 0), (100, 0), (100, 2), (72, 2), (72, 15), (70, 15), (70, 2), (0, 2)], None),
        ([(0, 0), (100, 0), (100, 2), (1, 2), (1, 2.6), (0, 2.6)], 4),
        ([(0, 0), (100, 0), (100, 2), (51, 2), (50, 2.5), (49, 2), (0, 2)], None),
        ([(0, 0), (60, 0), (90, 30), (90 - 2.6 / 2**0.5, 30 + 2.6 / 2**0.5), (58.3231, 2), (0, 2)], 1),
    ],
    ids=["step up", "step down", "taper", "thicker flange", "rib", "lip", "bead", "thicker at 45"],
)
def test_a_wall_of_uneven_thickness_is_refused(profile, face):
    with pytest.raises(ModelFault, match="One sheet has one thickness") as refusal:
        skin_of(*placed(prism(profile), 2))
    assert face is None or face in refusal.value.faces
    assert 0 < len(refusal.value.faces) < len(profile)


def test_the_walls_own_thickness_is_used_and_units_are_suspected():
    assert not skin_of(*prism(ANGLE), thickness=2.01).doubts
    skin = skin_of(*prism(ANGLE), thickness=1.5)
    assert skin.settings.thickness == 2
    assert "in place of the 1.5 mm" in doubts_of(skin)
    assert "units" not in doubts_of(skin)
    assert "were in inches" in doubts_of(skin_of(*prism(np.array(ANGLE) / 25.4, 2), thickness=2))


@pytest.mark.parametrize("seam", [(0, 1), (6, 7)], ids=["outside", "inside"])
def test_a_seam_on_either_face_reaches_the_skin(seam):
    skin = skin_of(*prism(ANGLE), [seam])
    corner = 0 if skin.settings.dimension == "outside" else 2
    assert sorted(skin.body.vertices[skin.body.seams.ravel()].tolist()) == [[0, corner, corner], [40, corner, corner]]


def test_a_mitred_edge_is_cut_to_its_widest():
    skin = skin_of(*prism([(0, 0), (98, 0), (100, 2), (2, 2)]))
    assert skin.body.areas.sum() == pytest.approx(100 * 40)
    assert skin.volume == pytest.approx(100 * 40 * 2)
    assert "widest outline" in doubts_of(skin)


# The search


def test_the_tree_finds_what_trying_every_triangle_finds():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 20, (300, 1, 3)) + rng.normal(size=(300, 3, 3)) * rng.choice([0.3, 3], (300, 1, 1))
    starts, directions = rng.uniform(0, 20, (60, 3)), Rotation.random(60, 0).apply([0, 0, 1])
    tree = TriangleTree(points)
    first, second = points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]
    grid = np.array([(i, j, 24 - i - j) for i in range(25) for j in range(25 - i)]) / 24
    samples = np.einsum("sk,tkx->tsx", grid, points).reshape(-1, 3)
    depths, gaps = tree.cast(starts, directions, 8)[1], tree.find_nearest(starts, 30)[1]
    for start, direction, depth, gap in zip(starts, directions, depths, gaps, strict=True):
        systems = np.stack([first, second, np.broadcast_to(-direction, first.shape)], axis=2)
        u, v, t = np.linalg.solve(systems, (start - points[:, 0])[..., None])[..., 0].T
        is_hit = (u >= 0) & (v >= 0) & (u + v <= 1) & (t > 0) & (t <= 8) & (np.cross(first, second) @ direction > 0)
        assert depth == pytest.approx(t[is_hit].min(initial=np.inf))
        assert 0 <= np.linalg.norm(samples - start, axis=1).min() - gap + 1e-9 < 0.3
    assert np.isfinite(depths).sum() > 10
