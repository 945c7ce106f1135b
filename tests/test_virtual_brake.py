"""The virtual brake itself, on blanks with closed-form answers; and then on the files that a shop would be sent."""

import csv
import math

import ezdxf
import ezdxf.path
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from sheet_dev import develop
from tests.brake import Brake
from tests.fitting_up import Formed

THICKNESS, RADIUS, K = 2.0, 3.0, 0.4
ALLOWANCE = math.pi / 2 * (RADIUS + K * THICKNESS)
DEDUCTION = 2 * (RADIUS + THICKNESS) - ALLOWANCE
"""Of a right angle, from sizes on the outside."""
OUTSIDE = -THICKNESS / 2
"""The face that is on the outside of a bend up."""


def bend(start, end, angle=90, direction="up", radius=RADIUS, k=K, kind="bend"):
    return {"start": start, "end": end, "angle": angle, "direction": direction, "radius": radius, "k": k, "kind": kind}


def strip(length, width):
    return [(0, 0), (length, 0), (length, width), (0, width)]


def jumbled(bends, seed):
    """Return the bends in another order, with some of their lines drawn from the other end."""
    rng = np.random.default_rng(seed)
    bends = [bends[k] for k in rng.permutation(len(bends))]
    return [b | {"start": b["end"], "end": b["start"]} if rng.random() < 0.5 else b for b in bends]


def fold(brake, points, height=0.0, held=(1, 1)):
    """Fold the points while the flat panel under `held` stays where it lies."""
    origin, *tips = brake.formed(held + np.array([(0, 0), (1, 0), (0, 1)]), brake.panels_of([held])[0])
    x, y = tips - origin
    return (brake.curled(points, height=height) - origin) @ np.array([x, y, np.cross(x, y)]).T + (*held, 0)


def test_the_brake_makes_the_published_angle():
    """Flanges of 100 and 80 outside, less a deduction of 4.25."""
    brake = Brake(strip(175.75, 50), [bend((97.875, 0), (97.875, 50), k=0.33)], 2)
    one, other = fold(brake, [(0, 9), (175.75, 9)], -1)
    assert other - one == pytest.approx([100, 0, 80], abs=0.003)


@pytest.mark.parametrize("order", range(4))
def test_a_tray_with_return_flanges(order):
    """It is 300 by 200 and 50 deep outside, and each side has a return of 15."""
    outline, bends, flat, wanted = [], [], [], []
    for quarter, (half_length, half_width) in enumerate([(150, 100), (100, 150)] * 2):
        out = np.array([math.cos(quarter * math.pi / 2), math.sin(quarter * math.pi / 2)]).round()
        axes = np.array([out, out[::-1] * (-1, 1)])
        first, side = half_length - DEDUCTION / 2, half_width - DEDUCTION / 2
        second, edge = first + 50 - DEDUCTION, first + 65 - 1.5 * DEDUCTION
        outline += list(np.array([(first, -side), (edge, -side), (edge, side)]) @ axes)
        bends += [bend(*np.array([(at, -side), (at, side)]) @ axes) for at in (first, second)]
        flat += list(np.array([((first + second) / 2, 20), (edge, 20)]) @ axes)
        wanted += [(*(at, 20) @ axes, z + OUTSIDE) for at, z in ((half_length, 25), (half_length - 15, 50))]
    brake = Brake(outline, jumbled(bends, order), THICKNESS)
    assert len(brake.panels) == 9
    assert fold(brake, flat, OUTSIDE) == pytest.approx(np.array(wanted), abs=1e-9)


@pytest.mark.parametrize(("direction", "way"), [("up", 1), ("down", -1)])
def test_a_hem_comes_back_round_its_cylinder(direction, way):
    width, middle_radius = math.pi * (1 + K * THICKNESS), 1 + THICKNESS / 2
    line = 100 + width / 2
    brake = Brake(strip(110 + width, 50), [bend((line, 0), (line, 50), 180, direction, radius=1)], THICKNESS)
    turns = np.linspace(0, math.pi, 7)
    flat = [*((100 + width * turn / math.pi, 9) for turn in turns), (110 + width, 9)]
    wanted = [(100 + middle_radius * math.sin(t), 9, way * middle_radius * (1 - math.cos(t))) for t in turns]
    assert fold(brake, flat) == pytest.approx(np.array([*wanted, (90, 9, way * 2 * middle_radius)]), abs=1e-9)
    assert brake.is_flat(np.array([(99, 9), (101, 9), (line + 1, 9), (109, 9)])).tolist() == [True, False, False, True]


@pytest.mark.parametrize("order", range(3))
def test_a_tab_on_the_end_of_a_flange(order):
    """A sharp flange goes up, a tab turns in from its end, and a lip on that turns back out."""
    outline = [(0, 0), (140, 0), (140, 80), (105, 80), (105, 50), (0, 50)]
    bends = [bend((100, 0), (100, 50)), bend((105, 55), (140, 55)), bend((105, 70), (140, 70), direction="down")]
    brake = Brake(outline, jumbled([b | {"radius": 0} for b in bends], order), 0)
    wanted = [(100, 10, 40), (90, 55, 40), (85, 65, 40)]
    assert fold(brake, [(140, 10), (140, 65), (140, 80)]) == pytest.approx(np.array(wanted), abs=1e-9)


@pytest.mark.parametrize("order", range(2))
@pytest.mark.parametrize("tip", ["sharp", "relieved", "lines to the relief", "lines stop short", "lines cross"])
def test_bends_that_fan_out_close_a_pyramid(tip, order):
    """Four equilateral triangles are half an octahedron."""
    corners = 100 * np.array([(math.cos(turn), math.sin(turn)) for turn in np.arange(5) * math.pi / 3])
    blank = shapely.Polygon([(0, 0), *corners])
    if "relie" in tip:
        blank -= shapely.Point(0, 0).buffer(5)
    start = {"lines to the relief": 0.05, "lines stop short": 0.02, "lines cross": -0.02}.get(tip, 0)
    bends = [bend(start * corner, corner, math.degrees(math.acos(1 / 3)), radius=0) for corner in corners[1:-1]]
    base = Brake(blank.exterior.coords, jumbled(bends, order), 0).curled(corners)
    assert base[-1] == pytest.approx(base[0], abs=1e-9)
    assert sorted(pdist(base[:-1])) == pytest.approx([100] * 4 + [100 * math.sqrt(2)] * 2)


def test_a_slight_bend_that_ends_on_another_still_counts():
    slight = bend((100, 20), (110, 100), 10, radius=0)
    brake = Brake(strip(200, 100), [slight, bend((100, 0), (100, 100), radius=0)], 0)
    from_slight = (100 * 80 - 80 * 10) / math.hypot(10, 80)
    assert fold(brake, [(200, 100)])[0, 0] == pytest.approx(100 - from_slight * math.sin(math.radians(10)))


@pytest.mark.parametrize(
    ("ends", "cuts"),
    [
        ((0.2, 49.9), []),
        ((4, 40), []),
        ((-5, 60), []),
        ((0, 50), [shapely.Point(100, 25).buffer(15)]),
        ((0, 50), [shapely.box(99, y, 101, y + 10) for y in (5, 20, 35)]),
        ((0, 50), [shapely.box(90, 20, 210, 30)]),
        ((3, 47), [shapely.Point(100, y).buffer(3) for y in (0, 50)]),
    ],
    ids=["just short", "far short", "too long", "a hole", "stitches", "a fork", "reliefs"],
)
def test_a_line_need_not_run_cleanly_from_edge_to_edge(ends, cuts):
    blank = shapely.Polygon(strip(200, 50)) - shapely.union_all(cuts)
    holes = [ring.coords for ring in blank.interiors]
    brake = Brake(blank.exterior.coords, [bend((100, ends[0]), (100, ends[1]))], THICKNESS, holes)
    side = 100 + DEDUCTION / 2
    wanted = [(side, y, side + OUTSIDE) for y in (0, 50)]
    assert fold(brake, [(200, 0), (200, 50)], OUTSIDE) == pytest.approx(np.array(wanted), abs=1e-9)


def test_a_tab_that_is_lanced_from_the_middle_folds_alone():
    slot = shapely.box(90, 10, 131, 40) - shapely.box(80, 11, 130, 39)
    brake = Brake(strip(200, 50), [bend((100, 11), (100, 39))], THICKNESS, [slot.exterior.coords])
    wanted = [(100 + DEDUCTION / 2, 25, 30 + DEDUCTION / 2 + OUTSIDE), (200, 25, OUTSIDE), (99, 5, OUTSIDE)]
    assert fold(brake, [(130, 25), (200, 25), (99, 5)], OUTSIDE) == pytest.approx(np.array(wanted), abs=1e-9)


def test_guides_roll_a_pipe_though_they_stop_at_an_allowance():
    girth = math.tau * 100
    places = (np.arange(360) + 0.5) * girth / 360
    guides = [bend((x, 10), (x, 50), 1, radius=99, k=0.5, kind="guide") for x in places]
    brake = Brake(strip(girth, 50), jumbled(guides, 0), THICKNESS)
    rim = fold(brake, [(x, 0) for x in np.linspace(0, girth, 50)], held=(0.1, 1))
    assert np.hypot(rim[:, 0], rim[:, 2] - 100) == pytest.approx(100, abs=0.005)
    assert rim[-1] == pytest.approx(rim[0], abs=1e-9)


def test_a_bend_that_parts_nothing_is_refused():
    hole = shapely.box(50, 20, 150, 30).exterior.coords
    with pytest.raises(ValueError, match="does not part"):
        Brake(strip(200, 50), [bend((100, 0), (100, 20))], THICKNESS, [hole])


# From here on, the product's files go through the brake.

WITHIN = 0.05
"""mm, which takes in the rounding of the files' figures."""
FROM_INSIDE = {"inside": 0, "middle": 0.5, "outside": 1}
SINGLE_EDGE = 6.35
"""Of a Pittsburgh lock."""


class Duct:
    """A seeded rectangular reducer in two pieces, ordered, saved, and folded from its files."""

    def __init__(self, seed, folder, **options):
        rng = np.random.default_rng(seed)
        self.thickness = float(rng.choice([0.6, 1, 1.5, 2]))
        self.dimension = list(FROM_INSIDE)[seed % 3]
        self.sizes = rng.integers(300, 600, (2, 2))
        self.centers = np.array([(0, 0, 0), (*rng.integers(-80, 80, 2), rng.integers(400, 700))])
        sections = [f"rect:{w}x{d}@{x},{y},{z}" for (w, d), (x, y, z) in zip(self.sizes, self.centers, strict=True)]
        self.radius = self.thickness * float(rng.choice([0.5, 1, 1.5]))
        metal = {"thickness": self.thickness, "dimension": self.dimension, "bend_radius": self.radius, "k_factor": K}
        result = develop(*sections, pieces=2, **metal, **options)
        *drawings, table = result.save(folder / "duct.dxf", folder / "duct.csv", separate_files=True)
        # The report only says where in the part to set each piece, and its blank is not used.
        self.pieces = [
            Formed(piece | read_blank(drawing, table, piece), self.thickness)
            for piece, drawing in zip(result.report()["pieces"], drawings, strict=True)
        ]

    def free_edges(self, face, inward=0.0):
        """Return (tabs, 2, 3) points along each tab's free edge, or so far in from it."""
        found = []
        for piece in self.pieces:
            for start, end in piece.free_edges():
                across = (end - start)[::-1] * (1, -1) / np.linalg.norm(end - start)
                if not shapely.contains_xy(piece.brake.metal, *(start + end) / 2 + 0.1 * across):
                    across = -across
                found.append(piece.in_part(start + np.outer([0.1, 0.9], end - start) + inward * across, face))
        return np.array(found)

    def walls(self):
        """Return a point on the inside face of each wall, and its outward normal. Wall k ends on corner k."""
        signs = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
        low, high = (
            np.pad(signs * size / 2, ((0, 0), (0, 1))) + at for size, at in zip(self.sizes, self.centers, strict=True)
        )
        normals = unit(np.cross(low - np.roll(low, 1, axis=0), high - low))
        return low - normals * self.thickness * FROM_INSIDE[self.dimension], normals

    def outside_walls(self, points):
        """Return how far each point stands outside the inside face of each of the four walls."""
        origins, normals = self.walls()
        return np.einsum("...wi,wi->...w", points[..., None, :] - origins, normals)

    def deduction(self, angle, is_outward=False):
        """Return the bend deduction of a fold, from sizes on the part's inside face.

        A joint's size is the flat width of its allowance, so a folded one measures this much more.
        """
        setback = (self.radius + (self.thickness if is_outward else 0)) * math.tan(angle / 2)
        return 2 * setback - angle * (self.radius + K * self.thickness)

    def by_corner(self, points):
        """Return the heights of a tab's points over the two nearest walls, and the turn from one to the other."""
        heights = self.outside_walls(points)
        nearest = np.argsort(np.abs(heights).max(axis=0))[:2]
        return heights[:, nearest], math.acos(np.dot(*self.walls()[1][nearest]))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def read_blank(drawing, table, piece):
    """Read a piece's cuts from its DXF and its bends from the CSV, and lay them where the report has the piece."""
    polylines = ezdxf.readfile(drawing).modelspace().query('LWPOLYLINE[layer=="CUT"]')
    loops = [np.array([(p.x, p.y) for p in ezdxf.path.make_path(line).flattening(0.005)]) for line in polylines]
    *holes, outline = sorted(loops, key=lambda loop: shapely.Polygon(loop).area)
    corner = np.min(piece["outline"], axis=0)
    with table.open(newline="", encoding="utf-8-sig") as stream:
        rows = [row for row in csv.DictReader(stream) if int(row["piece"]) == piece["number"]]
    bends = [
        {key: corner + (float(row[f"{key}_x"]), float(row[f"{key}_y"])) for key in ("start", "end")}
        | {key: float(row[key]) for key in ("angle", "radius", "k")}
        | {key: row[key] for key in ("direction", "kind")}
        for row in rows
    ]
    shift = corner - outline.min(axis=0)
    return {"outline": outline + shift, "holes": [hole + shift for hole in holes], "bends": jumbled(bends, 0)}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("collars", "flanges"), [((40, 25), (0, 0)), ((0, 0), (30, 35)), ((45, 0), (25, 30))])
def test_collars_and_flanges_land_where_they_were_ordered(collars, flanges, seed, tmp_path):
    duct = Duct(seed, tmp_path, collar=collars, flange=flanges)
    edges, inner = (duct.free_edges(duct.dimension, inward) for inward in (0, 10))
    is_upper = edges[:, 0, 2] > duct.centers[1, 2] / 2
    for end, outward in enumerate((-1, 1)):
        collar, flange, at_end = collars[end], flanges[end], is_upper == end
        assert at_end.sum() >= 4
        for points, wanted in (edges, (collar, flange)), (inner, (collar, flange - 10) if flange else (collar - 10, 0)):
            offsets = points[at_end].reshape(-1, 3) - duct.centers[end]
            assert outward * offsets[:, 2] == pytest.approx(wanted[0], abs=WITHIN)
            assert (np.abs(offsets[:, :2]) - duct.sizes[end] / 2).max(axis=1) == pytest.approx(wanted[1], abs=WITHIN)


@pytest.mark.parametrize("seed", range(12))
def test_a_lap_on_a_corner_lies_on_the_outside_of_its_neighbor(seed, tmp_path):
    duct = Duct(seed, tmp_path, joint="lap", joint_size=20, seam="bend:1")
    edges, inner = duct.free_edges("inside"), duct.free_edges("inside", 8)
    assert len(edges) == 2
    for edge, nearer in zip(edges, inner, strict=True):
        heights, corner = duct.by_corner(np.concatenate([edge, nearer]))
        assert heights[:, 0] == pytest.approx(duct.thickness, abs=WITHIN)
        # The lap's 20 begin at the seam, and the first of them take it past its neighbor's thickness.
        length = 20 - duct.thickness / math.sin(corner) + duct.deduction(corner)
        from_seam = -heights[:2, 1] / math.sin(corner)
        assert from_seam == pytest.approx(length, abs=WITHIN)


@pytest.mark.parametrize("seed", range(12))
def test_the_single_edge_of_a_pittsburgh_lock_turns_into_its_neighbors_plane(seed, tmp_path):
    duct = Duct(seed, tmp_path, joint="pittsburgh")
    edges = duct.free_edges("inside")
    assert len(edges) == 2
    for edge in edges:
        heights, corner = duct.by_corner(edge)
        assert heights[:, 0] == pytest.approx(0, abs=WITHIN)
        assert -heights[:, 1] / math.sin(corner) == pytest.approx(SINGLE_EDGE + duct.deduction(corner), abs=WITHIN)


@pytest.mark.parametrize("seed", range(12))
def test_a_standing_seam_closes_round_its_neighbors_upstand(seed, tmp_path):
    duct = Duct(seed, tmp_path, joint="standing", joint_size=20)
    edges, inner = duct.free_edges("inside"), duct.free_edges("inside", 5)
    heights = duct.outside_walls(edges).max(axis=2)
    is_upstand = heights[:, 0] > 10
    assert is_upstand.sum() == (~is_upstand).sum() == 2
    assert heights[is_upstand] == pytest.approx(20 + duct.deduction(math.pi / 2, is_outward=True), abs=WITHIN)
    # The hem comes down flat against the back of the other upstand.
    for hem, nearer in zip(edges[~is_upstand], inner[~is_upstand], strict=True):
        apart = np.linalg.norm((edges - hem).mean(axis=1), axis=1)
        upstand = np.where(is_upstand, apart, np.inf).argmin()
        back = duct.free_edges("outside")[upstand]
        through = unit(back[0] - edges[upstand, 0])
        assert (np.concatenate([hem, nearer]) - back[0]) @ through == pytest.approx(0, abs=WITHIN)
        assert duct.outside_walls(nearer).max(axis=1) - duct.outside_walls(hem).max(axis=1) == pytest.approx(
            5, abs=WITHIN
        )


@pytest.mark.parametrize("seed", range(12))
def test_the_hooks_of_a_grooved_joint_turn_opposite_ways_and_overlap(seed, tmp_path):
    duct = Duct(seed, tmp_path, joint="grooved", joint_size=12)
    edges, inner = duct.free_edges("middle"), duct.free_edges("middle", 3)
    walls = np.abs(duct.outside_walls(edges)).max(axis=1).argmin(axis=1)
    heights = duct.outside_walls(edges)[np.arange(len(edges)), :, walls] - duct.thickness / 2
    is_outer = heights[:, 0] > 0
    assert is_outer.sum() == (~is_outer).sum() == 2
    # Each hook leaves room for one sheet.
    assert np.abs(heights) == pytest.approx(2 * duct.thickness, abs=WITHIN)
    for outer in np.flatnonzero(is_outer):
        (mate,) = np.flatnonzero(~is_outer & (walls == walls[outer]))
        heading, mates_heading = (unit(edges[k, 0] - inner[k, 0]) for k in (outer, mate))
        assert heading == pytest.approx(-mates_heading, abs=1e-3)
        # Each free edge comes back half the joint's size past the seam, so that the two hold over its whole size.
        assert (edges[outer] - edges[mate, 0]) @ heading == pytest.approx(12, abs=WITHIN)


@pytest.mark.parametrize(("column", "wrong"), [("angle", 88), ("radius", 4), ("direction", "up")])
def test_a_wrong_fold_in_the_table_misses(column, wrong, tmp_path):
    result = develop("rect:400x300", "rect:400x300", height=500, thickness=2, flange=(30, 0))
    (piece,) = result.report()["pieces"]
    blank = read_blank(*result.save(tmp_path / "duct.dxf", tmp_path / "duct.csv"), piece)
    right = Formed(piece | blank, 2).tab_edges("inside")
    next(bend for bend in blank["bends"] if bend["kind"] == "fold")[column] = wrong
    misses = np.linalg.norm(Formed(piece | blank, 2).tab_edges("inside") - right, axis=1)
    assert (misses > 10 * WITHIN).sum() == 2
