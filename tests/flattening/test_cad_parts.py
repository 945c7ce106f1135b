"""Real parts from SolidWorks give the flat patterns that SolidWorks gave them, however they are meshed or placed."""

import functools
import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.spatial.transform import Rotation

import sheet_dev

MODELS = Path(__file__).resolve().parents[3] / "shared" / "models"
PARTS = ("motor_bracket", "lidar_support", "front_panel", "side_panel", "cover")
K_FACTOR = 0.47
SIZE, EDGES = 0.02, 0.03
"""mm: of the blank's length and width, and of nine tenths of its edges."""

pytestmark = pytest.mark.skipif(not MODELS.is_dir(), reason="the parts are not beside the project")


@dataclass
class Pattern:
    blank: shapely.Polygon
    bends: list


def read_entities(path):
    rows = [row.strip() for row in path.read_text(errors="ignore").splitlines()]
    pairs = list(zip(rows[::2], rows[1::2], strict=False))
    entities = []
    for code, value in itertools.takewhile(("0", "ENDSEC").__ne__, pairs[pairs.index(("2", "ENTITIES")) + 1 :]):
        if code == "0":
            entities.append({})
        entities[-1][int(code)] = value
    return entities


def points_of(entity):
    start = np.array([entity[10], entity[20]], float)
    if entity[0] == "LINE":
        return np.array([start, np.array([entity[11], entity[21]], float)])
    first, last = float(entity.get(50, 0)), float(entity.get(51, 360))
    turns = np.radians(first + np.linspace(0, (last - first) % 360 or 360, 181))
    return start + float(entity[40]) * np.stack([np.cos(turns), np.sin(turns)], axis=1)


@functools.cache
def their_pattern(name):
    entities = read_entities(MODELS / f"{name}.dxf")
    cuts = [points_of(entity) for entity in entities if entity[6] != "CENTERX2"]
    ends = np.concatenate([cut[[0, -1]] for cut in cuts])
    for cut in cuts:
        cut[[0, -1]] = ends[(np.linalg.norm(cut[[0, -1], None] - ends, axis=2) < 1e-3).argmax(axis=1)]
    blank = max(shapely.polygonize([shapely.LineString(cut) for cut in cuts]).geoms, key=lambda found: found.area)
    return Pattern(blank, [points_of(entity) for entity in entities if entity[6] == "CENTERX2"])


def longest_side(blank):
    steps = np.diff(shapely.get_coordinates(blank.exterior), axis=0)
    x, y = steps[np.linalg.norm(steps, axis=1).argmax()]
    return np.arctan2(y, x)


def along_edges(blank, count):
    return shapely.line_interpolate_point(blank.boundary, np.linspace(0, 1, count), normalized=True)


def distances(points, blank):
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(blank)]
    sides = shapely.linestrings(np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]))
    return shapely.STRtree(sides).query_nearest(points, return_distance=True, all_matches=False)[1]


def lay_over(piece, theirs):
    """Turn, mirror and shift our blank to where it lies best on theirs."""
    blank, laid = shapely.Polygon(piece.outline, piece.holes), []
    for quarter, mirror in itertools.product(range(4), (1, -1)):
        level, turn = (
            Rotation.from_euler("z", angle).as_matrix()[:2, :2]
            for angle in (-longest_side(blank), longest_side(theirs.blank) + quarter * np.pi / 2)
        )
        matrix = (turn @ np.diag([1, mirror]) @ level).T
        outline = piece.outline @ matrix
        shift = np.reshape(theirs.blank.bounds, (2, 2)).mean(axis=0) - (outline.min(axis=0) + outline.max(axis=0)) / 2
        holes = [hole @ matrix + shift for hole in piece.holes]
        laid.append(Pattern(shapely.Polygon(outline + shift, holes), list(piece.bend_lines @ matrix + shift)))
    return min(laid, key=lambda ours: ours.blank.symmetric_difference(theirs.blank).area)


def compare(name, result):
    """Return by how many mm our pattern misses theirs. It must have the same holes and bends."""
    (piece,) = result.pieces
    theirs = their_pattern(name)
    ours = lay_over(piece, theirs)
    assert len(ours.blank.interiors) == len(theirs.blank.interiors)
    assert len(ours.bends) == len(theirs.bends)
    sizes = [np.ptp(np.reshape(found.blank.bounds, (2, 2)), axis=0) for found in (ours, theirs)]
    both_ways = ((ours, theirs), (theirs, ours))
    edges = [np.quantile(distances(along_edges(a.blank, 1000), b.blank), 0.9) for a, b in both_ways]
    middles = shapely.points(np.mean(theirs.bends, axis=1))
    holes = [np.array([shapely.Polygon(ring).centroid for ring in found.blank.interiors]) for found in (ours, theirs)]
    return {
        "size": np.abs(sizes[0] - sizes[1]).max(),
        "edges": max(edges),
        "bends": shapely.distance(middles, shapely.MultiLineString(ours.bends)).max(),
        "holes": shapely.distance(holes[0][:, None], holes[1]).min(axis=0).max(),
    }


def assert_agrees(name, model):
    misses = compare(name, sheet_dev.flatten(model, k_factor=K_FACTOR))
    assert misses["size"] <= SIZE
    assert max(misses["edges"], misses["bends"], misses["holes"]) <= EDGES


def placed(vertices, seed):
    """Turn and move the vertices anywhere within a meter, and round them as an STL file does."""
    rng = np.random.default_rng(seed)
    moved = Rotation.from_quat(rng.normal(size=4)).apply(vertices) + rng.uniform(-1000, 1000, 3)
    return moved.astype(np.float32).astype(float)


def read_stl(name):
    record = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (9,)), ("spare", "<u2")])
    vertices = np.frombuffer((MODELS / f"{name}.stl").read_bytes(), record, offset=84)["corners"].reshape(-1, 3)
    return vertices.astype(float), np.arange(len(vertices)).reshape(-1, 3)


def mesh_step(name, fineness):
    solids = pytest.importorskip("tests.solids")
    reader = pytest.importorskip("OCP.STEPControl").STEPControl_Reader()
    reader.ReadFile(str(MODELS / f"{name}.step"))
    reader.TransferRoots()
    return solids.mesh(reader.OneShape(), getattr(solids, fineness))


@pytest.mark.parametrize("name", PARTS)
def test_stl_file_agrees_with_solidworks(name):
    assert_agrees(name, MODELS / f"{name}.stl")


@pytest.mark.parametrize("name", PARTS)
def test_it_agrees_wherever_it_is_placed(name):
    vertices, triangles = read_stl(name)
    assert_agrees(name, (placed(vertices, PARTS.index(name)), triangles))


@pytest.mark.slow
@pytest.mark.parametrize("name", PARTS)
def test_step_file_agrees_with_solidworks(name):
    pytest.importorskip("OCP")
    assert_agrees(name, MODELS / f"{name}.step")


@pytest.mark.slow
@pytest.mark.parametrize("fineness", ["COARSE", "FINE"])
@pytest.mark.parametrize("name", PARTS)
def test_it_agrees_however_it_is_meshed(name, fineness):
    vertices, triangles = mesh_step(name, fineness)
    assert_agrees(name, (placed(vertices, 10 + PARTS.index(name)), triangles))
