"""A skin is read as the flats and bends that it was made from, however it is meshed."""

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

from sheet_dev.flattening.facets import FREE, Choice
from sheet_dev.flattening.mending.bodies import find_bodies
from sheet_dev.flattening.skin import Skin
from sheet_dev.flattening.surfaces.reading import read_surface
from sheet_dev.geometry.model import Model, ModelFault
from sheet_dev.options.settings import Settings
from sheet_dev.part.tree import HingeKind
from tests.mesh_files import TRAY, block

T, K = 2.0, 0.33
WIDTH = 40.0


def read(vertices, faces, seams=(), read_as="shell", marks=(), **options):
    """Read a mesh as the outer face of a sheet, and see that the result hangs together."""
    starts = np.cumsum([0, *map(len, faces)])
    model = Model(np.array(vertices, float), np.concatenate(faces), starts, np.array(seams, int).reshape(-1, 2))
    (body,) = find_bodies(model)
    settings = Settings(**{"thickness": T, "k_factor": K, "dimension": "outside", **options})
    surface = read_surface(Skin(body, settings, read_as, marks=marks))
    assert_is_sound(surface)
    return surface


def assert_is_sound(surface):
    taken = np.concatenate([surface.open_corners, *(facet.triangles for facet in surface.facets)])
    assert set(taken.tolist()) == set(range(len(surface.skin.body.triangles)))
    lengths = np.zeros((len(surface.creases), 2))
    for number, facet in enumerate(surface.facets):
        assert shapely.Polygon(facet.loops[0], facet.loops[1:]).is_valid
        assert [shapely.LinearRing(loop).is_ccw for loop in facet.loops] == [True] + [False] * (len(facet.loops) - 1)
        for loop, creases in zip(facet.loops, facet.creases, strict=True):
            for k in np.flatnonzero(creases != FREE):
                crease, side = surface.creases[creases[k]], loop[[k, (k + 1) % len(loop)]]
                hand = crease.facets.index(number)
                lengths[creases[k], hand] += np.linalg.norm(side[1] - side[0])
                if crease.choice not in (Choice.CUT, Choice.MARKED):
                    assert shapely.distance(shapely.points(side), shapely.LineString(crease.lines[hand])).max() < 0.01
                    assert ((side[1] - side[0]) @ np.diff(crease.lines[hand], axis=0)[0] < 0) == bool(hand)
    for crease, found in zip(surface.creases, lengths, strict=True):
        assert found.min() > 0
        if crease.choice != Choice.CUT:
            assert found == pytest.approx([crease.length] * 2, abs=0.01)


def placed(vertices, seed):
    rng = np.random.default_rng(seed)
    moved = Rotation.from_quat(rng.normal(size=4)).apply(vertices) + rng.uniform(-1000, 1000, 3)
    return moved.astype(np.float32)


def extruded(points, closed=False):
    """Sweep (x, z) points along Y. A turn to the left is toward the inside."""
    count = len(points)
    vertices = [(x, y, z) for y in (0, WIDTH) for x, z in points]
    return vertices, [(k, k + count, (k + 1) % count + count, (k + 1) % count) for k in range(count - (not closed))]


class Strip:
    """A strip of flats, given by their lengths, and bends, given as (degrees, inside radius)."""

    def __init__(self, *parts, thickness=T):
        self.bends = [part for part in parts if isinstance(part, tuple)]
        self.thickness = thickness
        self.turns = np.array([np.radians(part[0]) if isinstance(part, tuple) else 0 for part in parts])
        self.radii = np.array([part[1] if isinstance(part, tuple) else 0 for part in parts])
        flats = [0 if isinstance(part, tuple) else part for part in parts]
        self.lengths = flats + np.abs(self.turns) * (self.radii + K * thickness)
        self.bounds = np.append(0, self.lengths.cumsum())

    def stations(self, step):
        """Return places along the blank that divide each bend into steps of at most so many degrees."""
        counts = [max(int(np.ceil(abs(turn) / np.radians(step) - 1e-9)), 2) if turn else 1 for turn in self.turns]
        spans = zip(self.bounds, self.bounds[1:], counts, strict=False)
        return np.append(np.concatenate([np.linspace(*span, endpoint=False) for span in spans]), self.bounds[-1])

    def form(self, places):
        """Return (x, z) on the outer face."""
        points, heading = np.zeros(len(places), complex), 1.0
        for start, length, turn, radius in zip(self.bounds, self.lengths, self.turns, self.radii, strict=False):
            fractions = ((places - start) / length).clip(0, 1)
            outer = np.sign(turn) * (radius + self.thickness * (turn > 0))
            points += heading * (1j * outer * (1 - np.exp(1j * turn * fractions)) if turn else length * fractions)
            heading *= np.exp(1j * turn)
        return np.stack([points.real, points.imag], axis=1)

    def mesh(self, step=15):
        return extruded(self.form(self.stations(step)))

    def mesh_without_strips(self, seed, hole=None):
        """Mesh it as a CAD system does beside a hole: no edge within a bend follows the axis."""
        rng, stations, points, triangles = np.random.default_rng(seed), self.stations(15), [], []
        rim = np.empty((0, 2)) if hole is None else shapely.get_coordinates(hole.exterior)[:-1]
        for start, end in zip(self.bounds, self.bounds[1:], strict=False):
            inner = stations[(stations > start + 1e-9) & (stations < end - 1e-9)]
            nudged = [
                (inner + rng.uniform(-0.3, 0.3, len(inner)) * (end - start) / (len(inner) + 1), y) for y in (0, WIDTH)
            ]
            own = [(x, y) for xs, y in nudged for x in xs] + [(x, y) for x in (start, end) for y in (0, WIDTH)]
            own = np.concatenate([own, rim[(rim[:, 0] > start) & (rim[:, 0] < end)]])
            found = Delaunay(own * (1, 0.02 if hole is None else 0.4)).simplices[:, ::-1]
            if hole is not None:
                found = found[~shapely.contains_xy(hole, *own[found].mean(axis=1).T)]
            triangles += list(found + len(points))
            points += list(own)
        flat = np.array(points)
        return np.insert(self.form(flat[:, 0]), 1, flat[:, 1], axis=1), triangles

    def assert_is(self, surface, lost=0.0, within=0.005):
        found = sorted((round(np.degrees(crease.angle), 1), crease.radius) for crease in surface.creases)
        assert np.reshape(found, (-1, 2)) == pytest.approx(np.array(sorted(self.bends)), abs=0.05)
        assert {(crease.kind, crease.growth) for crease in surface.creases} == {(HingeKind.BEND, 0.0)}
        length = (sum(facet.area for facet in surface.facets) + lost) / WIDTH
        assert length == pytest.approx(self.bounds[-1], abs=within)


def grid(columns, rows, size=10.0, without=()):
    vertices = [(x * size, y * size, 0) for y in range(rows + 1) for x in range(columns + 1)]
    cells = [y * (columns + 1) + x for y in range(rows) for x in range(columns) if (x, y) not in without]
    return vertices, [(k, k + 1, k + columns + 2, k + columns + 1) for k in cells]


def ball(count, radius, roughness=0.0):
    turns, heights = np.arange(count) * np.pi * (3 - 5**0.5), np.linspace(-1, 1, 2 * count + 1)[1::2]
    points = np.stack([*np.sqrt(1 - heights**2) * [np.cos(turns), np.sin(turns)], heights], axis=1)
    scales = 1 + np.random.default_rng(1).uniform(-roughness, roughness, (count, 1))
    return radius * points * scales, list(ConvexHull(points).simplices)


def choices_of(surface):
    return sorted(crease.choice for crease in surface.creases)


# Flats and sharp creases


def test_tray_loses_its_bend_deductions():
    surface = read(*TRAY, bend_radius=3.0)
    assert sorted(facet.area for facet in surface.facets) == pytest.approx([2800, 2800, 4000, 4000, 7000])
    assert choices_of(surface) == [Choice.OPEN] * 8
    for crease in surface.creases:
        assert 4 * crease.growth == pytest.approx(171.50 - (40 + 100 + 40), abs=0.005)
        assert (crease.angle, crease.clearance) == pytest.approx((np.pi / 2, T))


@pytest.mark.parametrize(("dimension", "inset"), [("outside", 1), ("middle", 0), ("inside", -1)])
def test_frames_lie_in_the_middle_of_the_sheet_and_face_inward(dimension, inset):
    base = max(read(*TRAY, dimension=dimension).facets, key=lambda facet: facet.area)
    assert pytest.approx(np.array([(0, 0, 1), (50, 35, inset)])) == base.frame[:3, 2:].T
    assert np.linalg.det(base.frame) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_a_finely_divided_flat_is_one_facet_with_its_holes_and_no_needless_points(seed):
    vertices, faces = grid(12, 9, without={(2, 2), (3, 3), (7, 4), (8, 4), (0, 0), (1, 1)})
    (facet,) = read(placed(vertices, seed), faces).facets
    assert sorted(map(len, facet.loops)) == [4, 4, 4, 4, 6]
    assert facet.area == pytest.approx(102 * 100, abs=0.1)


def test_stretches_of_one_line_are_one_crease():
    vertices, faces = grid(4, 5, without={(1, 1), (2, 1), (1, 3), (2, 3)})
    (crease,) = read([(min(x, 20), y, max(x - 20, 0)) for x, y, _ in vertices], faces).creases
    assert (crease.length, np.linalg.norm(np.diff(crease.lines[0], axis=0))) == pytest.approx((30, 50))


def test_a_fine_curve_does_not_creep_into_its_flat():
    strip = Strip(50, (90, 3.0), 50)
    strip.assert_is(read(*strip.mesh(0.25)))


def test_warped_faces_are_divided_with_one_warning():
    vertices, faces = grid(3, 1, 50.0)
    vertices[0], vertices[3] = (0, 0, 30), (150, 0, 30)
    surface = read(vertices, faces, forming="bent")
    assert [doubt.faces for doubt in surface.doubts] == [(0, 2)]


def test_faces_folded_onto_each_other_are_refused():
    with pytest.raises(ModelFault, match="folded flat"):
        read(*extruded([(0, 0), (50, 0), (10, 0.01)]))


def test_marks_go_to_their_own_flat():
    path = np.array([(100.0, 10, 10), (100, 30, 10), (100, 30, 20)])
    (facet,) = [facet for facet in read(*TRAY, marks=(path,)).facets if facet.marks]
    assert facet.marks[0] @ facet.frame[:3, :2].T + facet.frame[:3, 3] == pytest.approx(path - (T / 2, 0, 0))


# Seams


@pytest.mark.parametrize(
    "path", [[2, 8, 14, 20, 26], [2, 8, 14], [8, 14], [2, 8, 9, 15], [7, 8, 14, 13, 7], [7, 8, 9, 15, 21, 20, 19]]
)
@pytest.mark.parametrize("without", [(), [(2, 2)], [(1, 2), (2, 2)]])
def test_a_seam_within_a_flat_lies_between_facets(path, without):
    vertices, faces = grid(5, 4, without=without)
    sides = [{face[k], face[k - 1]} for face in faces for k in range(4)]
    seams = [pair for pair in zip(path, path[1:], strict=False) if sides.count(set(pair)) == 2]
    surface = read(placed(vertices, 1), faces, seams)
    marked = [crease for crease in surface.creases if crease.choice == Choice.MARKED]
    assert sum(crease.length for crease in marked) == pytest.approx(10 * len(seams), abs=0.01)
    assert sum(facet.area for facet in surface.facets) == pytest.approx(100 * len(faces), abs=0.1)
    assert all(abs(crease.angle) < 1e-4 and crease.growth == 0 for crease in surface.creases)


@pytest.mark.parametrize(("station", "degrees"), [(1, [90]), (4, [45, 45]), (7, [90])])
def test_a_seam_along_a_bend_ends_it_there(station, degrees):
    strip = Strip(50, (90, 3.0), 50)
    surface = read(*strip.mesh(15), [(station, station + 9)])
    assert choices_of(surface).count(Choice.MARKED) == 1
    assert [np.degrees(c.angle) for c in surface.creases if c.choice != Choice.MARKED] == pytest.approx(degrees)
    assert sum(facet.area for facet in surface.facets) == pytest.approx(WIDTH * strip.bounds[-1])


# Rounded bends

STRIPS = {
    "angle": Strip(50, (90, 3.0), 30),
    "slight": Strip(50, (12, 2.0), 30, (-135, 1.0), 20),
    "no inside radius": Strip(50, (90, 0.0), 30),
    "hem": Strip(50, (180, 0.05), 8),
    "hem on the other face": Strip(50, (-180, 0.05), 8),
    "teardrop": Strip(50, (215, 2.0), 4),
    "curl": Strip(50, (290, 4.0)),
    "free edge": Strip(50, (-70, 3.0)),
    "joggle": Strip(50, (40, 2.0), (-40, 2.0), 30),
    "three arcs": Strip(50, (60, 2.0), (-120, 3.0), (60, 2.0), 30),
    "two radii": Strip(50, (50, 8.0), (70, 2.0), 30),
    "narrow flats": Strip(50, (90, 3.0), 0.4, (90, 3.0), 0.7, (-60, 2.0), 0.5, (-45, 5.0), 10),
}


@pytest.mark.parametrize("step", [5, 22.5, 45])
@pytest.mark.parametrize("name", STRIPS)
def test_a_rounded_bend_is_one_crease_and_has_its_allowance(name, step):
    vertices, faces = STRIPS[name].mesh(step)
    STRIPS[name].assert_is(read(vertices, faces, read_as="wall"))
    STRIPS[name].assert_is(read(placed(vertices, len(name)), faces, read_as="wall"), within=0.01)


@pytest.mark.parametrize("name", STRIPS)
def test_triangles_need_not_follow_the_axis(name):
    vertices, faces = STRIPS[name].mesh_without_strips(len(name))
    STRIPS[name].assert_is(read(placed(vertices, 0), faces, read_as="wall"), within=0.01)


def test_a_hole_within_a_bend_keeps_its_shape():
    strip = Strip(30, (120, 8.0), 30)
    hole = shapely.Point(38, 20).buffer(5, 8)
    surface = read(*strip.mesh_without_strips(0, hole))
    strip.assert_is(surface, lost=hole.area)
    assert surface.creases[0].length == pytest.approx(
        WIDTH - hole.intersection(shapely.LineString([(30 + strip.lengths[1] / 2, y) for y in (0, WIDTH)])).length,
        abs=0.05,
    )


def test_an_edge_that_leaves_its_cylinder_does_not_break_the_bend():
    strip = Strip(50, (90, 2.4), 30)
    vertices, faces = strip.mesh_without_strips(3)
    within = np.flatnonzero((vertices[:, 2] > 1e-6) & (vertices[:, 2] < 4.3))
    vertices[within[::3], 2] += 0.013
    strip.assert_is(read(vertices, faces, read_as="wall"))


def test_a_cut_bend_runs_on_to_its_inner_corner_and_a_hem_cannot_be_cut():
    surface = read(*Strip(50, (90, 3.0), 30, (180, 0.5), 8).mesh())
    bend, hem = sorted(surface.creases, key=lambda crease: crease.angle)
    assert (bend.choice, hem.choice) == (Choice.MODELLED, Choice.KEEP)
    assert max(facet.area for facet in surface.facets) / WIDTH - bend.clearance == pytest.approx(50 + 3)


def test_each_bend_takes_k_at_its_own_radius():
    surface = read(*Strip(50, (90, 2.0), 30, (90, 10.0), 30).mesh(), k_factor=None, k_table="1:0.3 5:0.46")
    assert sorted(crease.k for crease in surface.creases) == pytest.approx([0.3, 0.46])


def test_a_bend_too_tight_for_the_sheet_is_refused():
    with pytest.raises(ModelFault, match="radius of 5 mm.* at least 6 mm") as refusal:
        read(*Strip(50, (90, 3.0), 30).mesh(30), thickness=6.0)
    assert refusal.value.faces == (1, 2, 3)


@pytest.mark.parametrize("sides", [6, 8])
def test_a_prism_has_sharp_corners(sides):
    turns = np.arange(sides) * 2 * np.pi / sides
    assert choices_of(read(*extruded(15 * np.stack([np.cos(turns), np.sin(turns)], 1), True))) == [Choice.OPEN] * sides


def test_one_strip_is_a_chamfer_in_a_shell_and_a_coarse_bend_in_a_wall():
    strip = Strip(50, (40, 3.0), 30)
    mesh = extruded(strip.form(strip.bounds))
    assert choices_of(read(*mesh)) == [Choice.OPEN] * 2
    strip.assert_is(read(*mesh, read_as="wall"))


def test_a_shell_that_is_to_be_bent_keeps_its_facets():
    assert choices_of(read(*Strip(50, (90, 20.0), 30).mesh(30), forming="bent")) == [Choice.OPEN] * 4


@pytest.mark.parametrize(("radius", "forming"), [(60.0, "auto"), (10.0, "rolled")])
def test_a_wide_curve_is_rolled_and_goes_on_into_its_flats(radius, forming):
    strip = Strip(50, (90, radius), 30)
    surface = read(*strip.mesh(6), forming=forming)
    assert {(crease.kind, crease.choice) for crease in surface.creases} == {(HingeKind.ROLL, Choice.MODELLED)}
    assert len(surface.creases) == len(surface.facets) - 1
    assert sum(crease.angle for crease in surface.creases) == pytest.approx(np.pi / 2)
    assert sum(facet.area for facet in surface.facets) / WIDTH == pytest.approx(strip.bounds[-1], abs=0.02)


def test_a_lid_is_cut_from_the_curved_edge_of_a_roll():
    turns = np.arange(32) * np.pi / 16
    vertices, faces = extruded(80 * np.stack([np.cos(turns), np.sin(turns)], 1), True)
    surface = read(vertices, [*faces, tuple(range(32))])
    lid = max(surface.facets, key=lambda facet: facet.area)
    assert FREE not in lid.creases[0]
    assert {surface.creases[number].choice for number in lid.creases[0]} == {Choice.CUT}


# Doubly curved regions


def test_a_faceted_ball_is_all_flats():
    assert len(read(*ball(642, 500, 0.04)).facets) == 1280


@pytest.mark.parametrize(("count", "radius"), [(2000, 500), (180, 10)])
def test_a_smooth_ball_is_refused_unless_it_is_to_be_bent(count, radius):
    with pytest.raises(ModelFault, match="curves both ways.*--forming bent") as refusal:
        read(*ball(count, radius))
    assert len(refusal.value.faces) > count
    assert len(read(*ball(180, radius), forming="bent").facets) == 356


# Blender's modifiers


def bevelled(vertices, faces, segments, width=5.0, edges=None):
    bpy = pytest.importorskip("bpy")
    bmesh = pytest.importorskip("bmesh")
    mesh, work = bpy.data.meshes.new("bevelled"), bmesh.new()
    mesh.from_pydata([tuple(vertex) for vertex in vertices], [], faces)
    work.from_mesh(mesh)
    bpy.data.meshes.remove(mesh)
    chosen = [e for e in work.edges if len(e.link_faces) == 2 and (not edges or edges(*(v.co for v in e.verts)))]
    bmesh.ops.bevel(work, geom=chosen, offset=width, segments=segments, profile=0.5, affect="EDGES")
    work.verts.index_update()
    return [vertex.co[:] for vertex in work.verts], [[vertex.index for vertex in face.verts] for face in work.faces]


@pytest.mark.parametrize("segments", [2, 3, 7, 12])
@pytest.mark.parametrize("degrees", [30, 60, 90, -120, -135])
def test_a_bevel_is_the_bend_that_leaves_the_flats_where_it_does(degrees, segments):
    turn = np.radians(degrees)
    surface = read(*bevelled(*extruded([(-50, 0), (0, 0), (50 * np.cos(turn), 50 * np.sin(turn))]), segments))
    Strip(45, (degrees, 5 / np.tan(abs(turn) / 2) - T * (degrees > 0)), 45).assert_is(surface)
    assert len(surface.doubts) == (degrees < 0)


@pytest.mark.parametrize("segments", [2, 3, 12])
@pytest.mark.parametrize(("mesh", "flats", "bends"), [(TRAY, 5, 8), (block((100, 70, 40)), 6, 12)])
def test_the_corners_of_a_bevelled_box_are_left_open(mesh, flats, bends, segments):
    surface = read(*bevelled(*mesh, segments))
    assert len(surface.facets) == flats
    assert [(crease.angle, crease.radius) for crease in surface.creases] == [
        pytest.approx((np.pi / 2, 3), abs=1e-3)
    ] * bends
    (doubt,) = surface.doubts
    assert doubt.faces == tuple(np.unique(surface.skin.body.faces[surface.open_corners]))
    assert 0.75 < surface.skin.body.areas[surface.open_corners].sum() / ((bends - 4) * np.pi * 25 / 2) < 1.01


@pytest.mark.parametrize("segments", [2, 3, 8])
def test_bends_that_meet_in_a_mitre_do_not_overlap(segments):
    surface = read(*bevelled(*TRAY, segments, edges=lambda a, b: a.z == b.z))
    assert choices_of(surface) == [Choice.OPEN] * 4 + [Choice.MODELLED] * 4 + [Choice.CUT] * 4


@pytest.mark.parametrize("segments", [3, 8])
def test_a_base_cannot_be_bent_along_a_rounded_corner(segments):
    surface = read(*bevelled(*TRAY, segments, edges=lambda a, b: a.z != b.z))
    assert choices_of(surface) == [Choice.OPEN] * 4 + [Choice.MODELLED] * 4 + [Choice.CUT] * 4


@pytest.mark.parametrize("segments", [3, 6])
def test_the_warped_strips_of_a_bevelled_hopper_are_bends(segments):
    vertices = np.array(TRAY[0], float)
    vertices[4:, :2] = 1.5 * vertices[4:, :2] - (25, 17.5)
    surface = read(*bevelled(vertices, TRAY[1], segments))
    sharp = sorted(crease.angle for crease in read(vertices, TRAY[1]).creases)
    assert sorted(crease.angle for crease in surface.creases) == pytest.approx(sharp, abs=1e-4)
    assert choices_of(surface) == [Choice.MODELLED] * 8


def test_a_bevelled_inside_corner_is_left_open():
    plan = [(0, 0), (100, 0), (100, 50), (50, 50), (50, 100), (0, 100)]
    faces = [(5, 4, 3, 2, 1, 0)] + [(k, (k + 1) % 6, (k + 1) % 6 + 6, k + 6) for k in range(6)]
    surface = read(*bevelled([(x, y, z) for z in (0, 20) for x, y in plan], faces, 4))
    assert choices_of(surface) == [Choice.MODELLED] * 12


def test_the_rounded_rim_of_a_can_is_refused():
    turns = np.arange(32) * np.pi / 16
    vertices, faces = extruded(80 * np.stack([np.cos(turns), np.sin(turns)], 1), True)
    with pytest.raises(ModelFault, match="curves both ways"):
        read(*bevelled(vertices, [*faces, tuple(range(32))], 8, edges=lambda a, b: a.y == b.y))


def test_a_fillet_round_a_rounded_corner_is_left_open():
    rounded = bevelled(*TRAY, 6, 15.0, edges=lambda a, b: a.z != b.z)
    surface = read(*bevelled(*rounded, 4, 4.0, edges=lambda a, b: abs(a.z) + abs(b.z) < 1e-4))
    assert sorted(crease.radius for crease in surface.creases) == pytest.approx([2] * 4 + [13] * 4, abs=0.05)
    assert len(surface.open_corners)
