"""Meshes as people really save them give the same bodies as clean ones."""

import numpy as np
import pytest
import shapely

from sheet_dev.errors import SheetDevError
from sheet_dev.flattening.mending.bodies import find_bodies
from sheet_dev.geometry.graphs import label_groups
from sheet_dev.geometry.model import MAX_TRIANGLES, Model, ModelFault

CORNERS = np.array([(x, y, z) for z in (0, 40) for y in (0, 70) for x in (0, 100)], float)
BOX = [(0, 2, 3, 1), (0, 1, 5, 4), (1, 3, 7, 5), (3, 2, 6, 7), (2, 0, 4, 6), (4, 5, 7, 6)]
TRIANGLES = np.array([half for a, b, c, d in BOX for half in ((a, b, c), (a, c, d))])
VOLUME, AREA = 100 * 70 * 40, 2 * (100 * 70 + 100 * 40 + 70 * 40)


def model_of(vertices, faces, **more):
    starts = np.cumsum([0, *map(len, faces)])
    return Model(np.array(vertices, float), np.array([k for face in faces for k in face], int), starts, **more)


def loose(*solids):
    """Triangles that share no vertex, as an STL file has them."""
    points = np.concatenate(solids).reshape(-1, 3)
    return model_of(points, np.arange(len(points)).reshape(-1, 3))


def assert_is_the_box(body):
    assert body.is_closed
    assert body.volume == pytest.approx(VOLUME, rel=1e-4)
    assert body.areas.sum() == pytest.approx(AREA, rel=1e-4)
    assert body.areas.min() > 1


@pytest.mark.parametrize("seed", range(10))
def test_doubled_vertices_mixed_normals_and_needless_triangles_are_mended(seed):
    rng = np.random.default_rng(seed)
    points = CORNERS[np.concatenate([TRIANGLES, TRIANGLES[rng.integers(12, size=2)], [(0, 0, 1), (5, 5, 5)]])]
    points = np.where(rng.random((len(points), 1, 1)) < 0.5, points, points[:, ::-1])
    (body,) = find_bodies(loose(rng.permutation(points) + rng.uniform(-2e-4, 2e-4, points.shape)))
    assert_is_the_box(body)
    assert len(body.vertices) == 8


@pytest.mark.parametrize("filler", [[], [(0, 8, 1)], [(1, 8, 0)]], ids=["crack", "empty", "empty and turned"])
def test_a_vertex_on_a_neighbors_edge_leaves_no_crack(filler):
    faces = [BOX[0], (0, 8, 4), (8, 5, 4), (8, 1, 5), *BOX[2:], *filler]
    (body,) = find_bodies(model_of([*CORNERS, (30, 0, 0)], faces))
    assert_is_the_box(body)


def test_an_open_mesh_is_wound_as_most_of_it_was():
    (body,) = find_bodies(model_of(CORNERS, [BOX[0], BOX[1][::-1], *BOX[2:5]]))
    assert ((body.points.mean(axis=1) - (50, 35, 20)) * body.normals).sum(axis=1).min() > 0


@pytest.mark.parametrize("seed", range(20))
def test_the_triangles_of_a_hollow_face_cover_it_once(seed):
    rng = np.random.default_rng(seed)
    cells = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for x, y in rng.integers(6, size=(25, 2)).tolist()])
    polygon = shapely.Polygon(max(shapely.get_parts(cells), key=lambda part: part.area).exterior)
    points = np.array(polygon.exterior.coords)[:-1]
    (body,) = find_bodies(model_of(np.column_stack([points, 0 * points[:, 0]]), [range(len(points))]))
    assert body.areas.sum() == pytest.approx(polygon.area)
    assert shapely.union_all(shapely.polygons(body.points[..., :2])).symmetric_difference(polygon).area < 1e-9


@pytest.mark.parametrize("shift", [(100, 70, 40), (100, 70, 0), (100, 0, 0)], ids=["corner", "edge", "face"])
def test_solids_that_touch_stay_two_bodies(shift):
    bodies = find_bodies(loose(CORNERS[TRIANGLES], CORNERS[TRIANGLES] + shift))
    assert len(bodies) == 2
    for body in bodies:
        assert_is_the_box(body)


def test_three_faces_on_an_edge_are_refused_and_named():
    with pytest.raises(ModelFault, match="Three or more faces meet on one edge near") as refusal:
        find_bodies(model_of([*CORNERS, (0, -30, -30), (100, -30, -30)], [*BOX, (0, 1, 9, 8)]))
    assert refusal.value.faces == (0, 1, 6)


def test_four_open_faces_on_an_edge_are_refused():
    tips = [(x, y, z) for y, z in ((9, 0), (0, 9), (-9, 0), (0, -9)) for x in (5,)]
    with pytest.raises(ModelFault, match="Three or more"):
        find_bodies(model_of([(0, 0, 0), (10, 0, 0), *tips], [(0, 1, 2), (1, 0, 3), (0, 1, 4), (1, 0, 5)]))


def test_a_one_sided_surface_is_refused():
    turns = np.arange(12) * np.pi / 6
    radii = 100 + np.outer(np.cos(turns / 2), (20, -20))
    heights = np.outer(np.sin(turns / 2), (20, -20))
    points = np.stack([radii * np.cos(turns)[:, None], radii * np.sin(turns)[:, None], heights], axis=2)
    faces = [(k, k + 1, k + 3, k + 2) for k in range(0, 22, 2)] + [(22, 23, 0, 1)]
    with pytest.raises(ModelFault, match="only one side") as refusal:
        find_bodies(model_of(points.reshape(-1, 3), faces))
    assert refusal.value.faces == tuple(range(12))


def test_a_seam_follows_its_vertices_through_welding():
    (body,) = find_bodies(
        model_of(CORNERS[TRIANGLES].reshape(-1, 3), np.arange(36).reshape(-1, 3), seams=np.array([(6, 7)]))
    )
    assert sorted(body.vertices[body.seams[0]].tolist()) == CORNERS[[0, 1]].tolist()


def test_a_seam_that_is_no_edge_is_refused():
    with pytest.raises(SheetDevError, match="from vertex 0 to vertex 7 is no edge"):
        find_bodies(model_of(CORNERS, BOX, seams=np.array([(0, 7)])))


@pytest.mark.parametrize("faces", [[], [(0, 1, 1)], [(0, 1, 2)]])
def test_a_model_with_no_area_is_refused(faces):
    with pytest.raises(SheetDevError, match="no face with any area"):
        find_bodies(model_of([(0, 0, 0), (1, 1, 1), (2, 2, 2)], faces))


def test_too_many_triangles_are_refused():
    count = MAX_TRIANGLES // 2 + 1
    with pytest.raises(SheetDevError, match="more than 1,000,000 triangles"):
        find_bodies(Model(CORNERS, np.tile(BOX[0], count), 4 * np.arange(count + 1)))


@pytest.mark.parametrize("seed", range(10))
def test_groups_are_those_that_scipy_finds(seed):
    from scipy.sparse import coo_matrix, csgraph

    firsts, seconds = np.random.default_rng(seed).integers(300, size=(2, 200))
    _, expected = csgraph.connected_components(coo_matrix((np.ones(200), (firsts, seconds)), (300, 300)), False)
    assert label_groups(300, firsts, seconds).tolist() == expected.tolist()
