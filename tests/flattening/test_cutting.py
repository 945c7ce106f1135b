"""The choice of cuts, against brute force, shapely and closed forms."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from sheet_dev.errors import Message, SheetDevError
from sheet_dev.flattening.cutting.dividing import divide
from sheet_dev.flattening.cutting.nets import choose_cuts
from sheet_dev.flattening.cutting.tracing import trace_cuts
from sheet_dev.flattening.facets import FREE, Choice
from sheet_dev.flattening.mending.bodies import find_bodies
from sheet_dev.flattening.surfaces.reading import read_surface
from sheet_dev.flattening.walls.skins import find_skins
from sheet_dev.geometry.model import ModelFault
from sheet_dev.pipeline.modelled import flatten, model_order


def surface_of(model, seams=(), **options):
    order = model_order(model, seams, {"read_as": "shell", **options})
    return read_surface(find_skins(find_bodies(order.model), order.settings)[0])


def cut(model, seams=(), **options):
    return choose_cuts(surface_of(model, seams, **options))


def with_choices(surface, choose):
    return replace(surface, creases=tuple(replace(crease, choice=choose(crease)) for crease in surface.creases))


def weld_of(surface, nets):
    lines = trace_cuts(surface, nets)
    return np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).sum()


def warnings_of(surface):
    return " ".join(Message(doubt.message, "mm") for doubt in surface.doubts)


def polygon_of(facet, move):
    border, *holes = (loop @ move[:2, :2].T + move[:2, 2] for loop in facet.loops)
    return shapely.Polygon(border, holes)


def polygons_of(surface, net):
    return [polygon_of(surface.facets[facet], move) for facet, move in zip(net.facets, net.moves, strict=True)]


def overlaps(polygons, margin=0.005):
    shrunk = shapely.buffer(polygons, -margin, join_style="mitre")
    one, other = shapely.STRtree(shrunk).query(shrunk, predicate="intersects")
    return bool((one != other).any())


def size_of(surface, net):
    corners = np.array(shapely.oriented_envelope(shapely.GeometryCollection(polygons_of(surface, net))).exterior.coords)
    return sorted(np.linalg.norm(np.diff(corners[:3], axis=0), axis=1), reverse=True)


def fits(surface, net, sheet):
    points = shapely.get_coordinates(shapely.GeometryCollection(polygons_of(surface, net)).convex_hull) @ [1, 1j]
    sides = np.diff(points)
    turned = points[:, None] * np.exp(-1j * np.append(np.linspace(0, math.pi, 3600), np.angle([sides, 1j * sides])))
    return bool(
        ((np.ptp(turned.real, axis=0) < sheet[0] + 1e-3) & (np.ptp(turned.imag, axis=0) < sheet[1] + 1e-3)).any()
    )


def check_nets(surface, nets, margin=0.005):
    """Every facet is laid once, beside its parent, and clear of the rest of its piece."""
    assert sorted(np.concatenate([net.facets for net in nets])) == list(range(len(surface.facets)))
    for net in nets:
        areas = [surface.facets[facet].area for facet in net.facets]
        assert areas[0] == pytest.approx(max(areas), rel=1e-3)
        moves = {net.facets[0]: net.moves[0]}
        for facet, number, move in zip(net.facets[1:], net.creases[1:], net.moves[1:], strict=True):
            parent = surface.creases[number].other(facet)
            assert move == pytest.approx(moves[parent] @ surface.creases[number].lay_beside(parent), abs=1e-6)
            moves[facet] = move
        assert not overlaps(polygons_of(surface, net), margin)


def seams_of(model, surface, nets):
    distances = np.linalg.norm(trace_cuts(surface, nets)[:, :, None] - np.array(model[0], float), axis=-1)
    assert distances.min(axis=-1).max() < 1e-9
    return distances.argmin(axis=-1).tolist()


def shuffled(model, seed):
    rng = np.random.default_rng(seed)
    vertices = Rotation.random(random_state=seed).apply(np.array(model[0], float)) + rng.uniform(-500, 500, 3)
    return vertices, [np.roll(model[1][k], rng.integers(3)).tolist() for k in rng.permutation(len(model[1]))]


def box(x, y, z, lid=True):
    faces = [(0, 2, 6, 4), (0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (1, 5, 7, 3)]
    return list(itertools.product((0, x), (0, y), (0, z))), faces if lid else faces[:-1]


def lumpy_ball(seed, count, lumps):
    rng = np.random.default_rng(seed)
    heights, turns = (np.arange(count) + 0.5) * 2 / count - 1, np.arange(count) * math.pi * (3 - 5**0.5)
    rims = np.sqrt(1 - heights**2)
    points = np.column_stack([rims * np.cos(turns), rims * np.sin(turns), heights])
    return 300 * points * (1 + rng.uniform(-lumps, lumps, (count, 1))), ConvexHull(points).simplices.tolist()


def extruded(profile, heights=(0, 100), windows=(), closed=True):
    """Return quads along Z on a profile. A window is the (side, storey) of one that is left out."""
    count = len(profile)
    vertices = [(x, y, z) for z in heights for x, y in profile]
    quads = itertools.product(range(count if closed else count - 1), range(len(heights) - 1))
    return vertices, [
        (j * count + i, j * count + (i + 1) % count, (j + 1) * count + (i + 1) % count, (j + 1) * count + i)
        for i, j in quads
        if (i, j) not in windows
    ]


def circle(radius=100, count=48):
    return [(radius * math.cos(k * math.tau / count), radius * math.sin(k * math.tau / count)) for k in range(count)]


def rounded_rectangle(x=60, y=30, radius=5, steps=6):
    return [
        (cx + radius * math.cos(angle), cy + radius * math.sin(angle))
        for k, (cx, cy) in enumerate([(x, y), (-x, y), (-x, -y), (x, -y)])
        for angle in np.linspace(k, k + 1, steps + 1) * math.pi / 2
    ]


def least_weld(surface):
    """Try every tree, from the least weld up, and return the weld of the first that does not overlap."""
    creases, count = surface.creases, len(surface.facets)
    steps = {(k, facet): crease.lay_beside(facet) for k, crease in enumerate(creases) for facet in crease.facets}
    cuts = itertools.combinations(range(len(creases)), len(creases) - count + 1)
    for weld, chosen in sorted((sum(creases[k].length for k in chosen), chosen) for chosen in cuts):
        moves, reached = {0: np.eye(3)}, [0]
        for facet in reached:
            for k, crease in enumerate(creases):
                if k not in chosen and facet in crease.facets and crease.other(facet) not in moves:
                    moves[crease.other(facet)] = moves[facet] @ steps[k, facet]
                    reached.append(crease.other(facet))
        if len(moves) == count and not overlaps([polygon_of(surface.facets[k], move) for k, move in moves.items()]):
            return weld
    return None


def bendable(surface):
    """Let every corner be bent, however sharp, so that brute force and the search have the same choices."""
    return replace(surface, creases=tuple(replace(crease, angle=1.0) for crease in surface.creases))


@pytest.mark.parametrize("seed", [0, 1, 2, 23, 27, 31, 51, 65, 66, 70, 88, 97, 103])
def test_a_small_polyhedron_has_the_least_weld_of_any_net(seed):
    # From seed 23 on, these are the ones on which the longest creases alone give a net that overlaps.
    surface, nets = choose_cuts(bendable(surface_of(lumpy_ball(seed, 8, 0.95))))
    check_nets(surface, nets)
    assert len(nets) == 1
    assert weld_of(surface, nets) == pytest.approx(least_weld(surface))


@pytest.mark.parametrize("size", [(100, 70, 30), (100, 40, 40), (50, 50, 50)])
@pytest.mark.parametrize("seed", range(3))
def test_a_tray_is_a_cross_round_its_base(size, seed):
    surface, (net,) = cut(shuffled(box(*size, lid=False), seed))
    assert all(net.facets[0] in surface.creases[number].facets for number in net.creases[1:])
    assert weld_of(surface, [net]) == pytest.approx(4 * size[2])


def test_a_deep_tray_is_wrapped_since_that_is_less_weld():
    assert weld_of(*cut(box(50, 40, 200, lid=False))) == pytest.approx(200 + 50 + 2 * 40)


@pytest.mark.parametrize("model", [box(60, 60, 60), box(90, 60, 30), lumpy_ball(1, 40, 0.25)])
def test_placement_and_face_order_do_not_change_the_pieces(model):
    found = [cut(shuffled(model, seed)) for seed in range(3)]
    sizes = [np.ravel([size_of(surface, net) for net in nets]) for surface, nets in found]
    assert sizes[1] == pytest.approx(sizes[0])
    assert sizes[2] == pytest.approx(sizes[0])


@pytest.mark.parametrize("options", [{}, {"thickness": 2}, {"sheet": (700, 500)}, {"joint": "lap", "thickness": 1}])
def test_marking_the_cuts_gives_the_same_pieces(options):
    model = lumpy_ball(2, 60, 0.2)
    surface, nets = cut(model, **options)
    check_nets(surface, nets, margin=1.0 if "thickness" in options else 0.005)
    assert "sheet" not in options or all(fits(surface, net, options["sheet"]) for net in nets)
    seams = seams_of(model, surface, nets)
    again = cut(model, seams, **options)
    assert len(again[1]) == len(nets)
    assert sorted(map(sorted, seams_of(model, *again))) == sorted(map(sorted, seams))


def test_marked_seams_are_cut_and_plates_cuts_every_corner():
    model = box(100, 70, 30, lid=False)
    surface, nets = cut(model, [(0, 4)])
    assert [0, 4] in map(sorted, seams_of(model, surface, nets))
    assert (len(nets), weld_of(surface, nets)) == (1, pytest.approx(100 + 3 * 30))
    assert len(cut(model, plates=True)[1]) == 5


def test_a_modelled_bend_is_kept_before_a_longer_corner():
    surface = surface_of(box(100, 70, 30, lid=False))
    upright = next(crease for crease in surface.creases if crease.length == pytest.approx(30))
    surface, nets = choose_cuts(with_choices(surface, lambda one: Choice.MODELLED if one is upright else Choice.OPEN))
    assert weld_of(surface, nets) == pytest.approx(70 + 3 * 30)
    assert not surface.doubts


def test_a_rounded_bend_that_must_be_cut_is_pointed_out():
    surface, nets = choose_cuts(with_choices(surface_of(box(100, 70, 30, lid=False)), lambda _: Choice.MODELLED))
    assert weld_of(surface, nets) == pytest.approx(4 * 30)
    assert "4 rounded bends" in warnings_of(surface)
    assert "welded sharp corner" in warnings_of(surface)
    assert re.search(r"the one at \((0|100), (0|70), 15\)", warnings_of(surface))


@pytest.mark.parametrize(
    ("profile", "heights", "pieces"),
    [
        ([(50, 0), (0, 0), (50, 20)], (0, 100), 2),
        ([(50, 0), (0, 0), (-30, 40)], (0, 100), 1),
        ([(50, 0), (0, 0), (0, 50)], (0, 1.5), 2),
        ([(50, 0), (0, 0), (0, 3)], (0, 100), 2),
        ([(50, 0), (0, 0), (0, 7), (50, 7)], (0, 100), 2),
        ([(50, 0), (0, 0), (0, 9), (50, 9)], (0, 100), 1),
    ],
    ids=["too sharp", "blunt", "too short", "too narrow", "too narrow for two", "wide enough"],
)
def test_a_corner_that_no_brake_can_bend_is_cut(profile, heights, pieces):
    surface, nets = cut(extruded(profile, heights, closed=False), thickness=2, dimension="outside", forming="bent")
    assert len(nets) == pieces
    assert ("A brake cannot bend" in warnings_of(surface)) == (pieces > 1)


def test_a_window_across_a_web_is_tied():
    channel = extruded([(40, 0), (0, 0), (0, 60), (40, 60)], (0, 30, 70, 100), [(1, 1)], closed=False)
    surface, (net,) = cut(channel, thickness=2)
    assert len(net.ties) == 1
    assert weld_of(surface, [net]) == 0


def test_bends_that_meet_at_a_point_are_not_tied():
    # One vertex of a Miura fold: its four faces lie flat round it.
    vertices = [(40 * i + 20 * (j % 2), 40 * j, 25 * (i % 2)) for i in range(3) for j in range(3)]
    surface, (net,) = cut((vertices, [(k, k + 3, k + 4, k + 1) for k in (0, 1, 3, 4)]))
    assert (
        shapely.union_all(shapely.buffer(polygons_of(surface, net), 1e-6))
        .buffer(-1)
        .contains(shapely.MultiPolygon(polygons_of(surface, net)).buffer(2).buffer(-3.5))
    )
    assert not net.ties
    assert weld_of(surface, [net]) == pytest.approx(math.hypot(20, 40))


def lanced_tab(length):
    """Return a plate with a window 30 long, on whose edge stands a tab."""
    vertices = [(x, y, 0) for x in (0, 30, 60, 100) for y in (0, 20, 40, 60)] + [(30, 20, length), (30, 40, length)]
    faces = [(k, k + 4, k + 5, k + 1) for k in (0, 1, 2, 4, 6, 8, 9, 10)]
    return vertices, [*faces, (5, 16, 17, 6)]


def test_a_tab_may_fill_its_window_but_not_reach_past_it():
    assert len(cut(lanced_tab(30))[1]) == 1
    assert len(cut(lanced_tab(30.1))[1]) == 2


def test_overlap_is_judged_with_the_bend_allowance():
    # Between inside faces, a square bend adds 2 x (pi / 4 x (2 + 0.5 x 2) - 2) = 0.71 mm.
    # Between outside faces, it takes 3.29 mm.
    def pieces(length):
        return sorted(len(cut(lanced_tab(length), thickness=2, k_factor=0.5, flip=flip)[1]) for flip in (False, True))

    assert [pieces(length) for length in (29.2, 29.4, 33.2, 33.4)] == [[1, 1], [1, 2], [1, 2], [2, 2]]


def test_a_modelled_part_that_overlaps_is_cut_with_a_warning_or_refused():
    surface = surface_of(lanced_tab(35))
    parted, nets = choose_cuts(with_choices(surface, lambda _: Choice.MODELLED))
    assert len(nets) == 2
    assert "would overlap itself" in warnings_of(parted)
    with pytest.raises(ModelFault, match="overlaps itself") as refusal:
        choose_cuts(with_choices(surface, lambda _: Choice.KEEP))
    assert 8 in refusal.value.faces


def seam_place(surface, nets, length=100):
    """Return the x and y of a tube's seam, which must be one straight line over its whole length."""
    points = trace_cuts(surface, nets).reshape(-1, 3)
    assert len(nets) == 1
    assert np.ptp(points, axis=0) == pytest.approx([0, 0, length], abs=1e-6)
    return points[0, :2]


def test_a_round_tube_is_opened_well_clear_of_its_hole():
    for middle in range(2, 48, 8):
        surface, nets = cut(extruded(circle(), (0, 30, 70, 100), [(middle + k, 1) for k in range(-2, 2)]), thickness=1)
        # The hole reaches 26 mm from its middle.
        assert math.dist(seam_place(surface, nets), circle()[middle]) > 26 + 29
        assert not surface.doubts


def test_a_tube_with_rounded_bends_is_opened_in_the_middle_of_its_widest_flat():
    surface, nets = cut(extruded(rounded_rectangle()), thickness=1)
    check_nets(surface, nets)
    assert np.abs(seam_place(surface, nets)) == pytest.approx([0, 35], abs=1e-6)
    assert not surface.doubts


def test_a_square_tube_is_opened_on_one_corner_though_a_window_spans_a_wall():
    square = [(0, 0), (80, 0), (80, 50), (0, 50)]
    for seed in range(4):
        lines = trace_cuts(*cut(shuffled(extruded(square, (0, 20, 70, 100), [(0, 1)]), seed), thickness=1))
        points = lines.reshape(-1, 3)
        assert np.linalg.matrix_rank(points - points[0], tol=1e-6) == 1


@pytest.mark.parametrize(
    ("profile", "seam", "place"),
    [
        (circle(), "+y", (0, 100)),
        (circle(), "near:-90,1,40", (-100, 0)),
        (rounded_rectangle(), "-x", (-65, 0)),
        ([(0, 0), (80, 0), (80, 50), (0, 50)], "near:70,60,0", (80, 50)),
        ([(0, 0), (80, 0), (80, 50), (0, 50)], "+x", (80, 25)),
    ],
)
def test_the_seam_of_a_tube_goes_where_it_is_asked(profile, seam, place):
    # The rulings of this roll are less than 4 mm apart.
    assert seam_place(*cut(extruded(profile), seam=seam, thickness=1)) == pytest.approx(place, abs=2)


@pytest.mark.parametrize(("seam", "length"), [("shortest", 50), ("longest", 150)])
def test_a_mitered_tube_has_a_shortest_and_a_longest_seam(seam, length):
    vertices, faces = extruded(circle())
    model = [(x, y, z and z + x / 2) for x, y, z in vertices], faces
    assert weld_of(*cut(model, seam=seam, thickness=1)) == pytest.approx(length, abs=0.1)


def test_a_seam_that_makes_no_sense_is_refused_or_pointed_out():
    for seam, words in (("+z", "points along the tube"), ("bend:2", "numbered after")):
        with pytest.raises(SheetDevError, match=words):
            cut(extruded(circle()), seam=seam)
    assert "is not used" in " ".join(flatten(box(100, 70, 30, lid=False), seam="+x").warnings)


def test_the_seam_is_used_if_any_body_is_a_tube():
    (tube, quads), (tray, faces) = extruded(circle()), box(100, 70, 30, lid=False)
    both = [*tube, *(np.array(tray) + 500)], [*quads, *(np.array(faces) + len(tube)).tolist()]
    assert not flatten(both, seam="+x", thickness=1).warnings


def test_cuts_that_are_chosen_again_are_pointed_out_once():
    once, _ = choose_cuts(with_choices(surface_of(box(100, 70, 30, lid=False)), lambda _: Choice.MODELLED))
    assert len(choose_cuts(once)[0].doubts) == len(once.doubts) == 1


def test_a_roll_is_split_along_rulings_into_equal_pieces():
    surface, nets = cut(extruded(circle()), sheet=(300, 110), thickness=1)
    assert [size_of(surface, net) for net in nets] == [pytest.approx([math.tau * 100 / 3, 100], abs=14)] * 3
    assert weld_of(surface, nets) == pytest.approx(300)


def test_a_roll_is_split_clear_of_its_holes():
    holes = [(middle + k, 1) for middle in (12, 36) for k in range(-2, 2)]
    surface, nets = cut(extruded(circle(50), (0, 85, 115, 200), holes), sheet=(210, 120), thickness=1)
    assert len(nets) == 3
    assert weld_of(surface, nets) == pytest.approx(3 * 200)


def test_the_seam_of_a_round_tube_can_be_marked_on_the_model():
    model = extruded(circle(count=32))
    surface, (net,) = cut(model, thickness=1)
    marked, (again,) = cut(model, seams_of(model, surface, [net]), thickness=1)
    assert trace_cuts(marked, [again]) == pytest.approx(trace_cuts(surface, [net]))


def test_a_roll_that_winds_over_itself_is_cut_once_a_turn():
    # A band on a shallow cone, which goes round two and a half times and is wider than its pitch.
    spokes = [(100 + 2 * k + width, k / 5) for width in (0, 90) for k in range(80)]
    vertices = [(radius * math.cos(turn), radius * math.sin(turn), 0.3 * radius) for radius, turn in spokes]
    surface, nets = cut((vertices, [(k, k + 1, k + 81, k + 80) for k in range(79)]))
    check_nets(surface, nets)
    assert len(nets) == 3


def test_a_joint_with_tabs_gets_seams_that_open_wider():
    def count_cramped(surface, nets):
        moves = {facet: (net, move) for net in nets for facet, move in zip(net.facets, net.moves, strict=True)}
        gaps = []
        for crease in surface.creases:
            (net, one), (other_net, other) = (moves[facet] for facet in crease.facets)
            start, end = np.column_stack([crease.lines.mean(axis=1), [1, 1]])
            gaps.append(np.linalg.norm(one @ start - other @ end) if net is other_net else np.inf)
        return sum(1e-6 < gap < 15 for gap in gaps)

    model = lumpy_ball(3, 40, 0.2)
    plain, lapped = cut(model), cut(model, joint="lap")
    assert count_cramped(*lapped) < count_cramped(*plain)
    assert len(lapped[1]) == 1
    assert weld_of(*lapped) < 1.05 * weld_of(*plain)


def test_a_tray_loses_as_few_walls_as_the_sheet_asks():
    tray = box(100, 70, 30, lid=False)
    assert len(cut(tray, sheet=(160, 130))[1]) == 1
    surface, nets = cut(tray, sheet=(135, 131))
    assert len(nets) <= 2
    assert all(fits(surface, net, (135, 131)) for net in nets)


def test_the_sheet_must_hold_the_tabs_too():
    tube = extruded([(0, 0), (80, 0), (80, 50), (0, 50)])
    assert len(cut(tube, sheet=(265, 101))[1]) == 1
    assert len(cut(tube, sheet=(265, 101), joint="lap")[1]) == 2


def test_a_long_channel_is_cut_across_its_web_and_flanges():
    channel = extruded([(40, 0), (0, 0), (0, 60), (40, 60)], (0, 2500), closed=False)
    surface, nets = cut(channel, sheet=(1000, 200))
    check_nets(surface, nets)
    assert [size_of(surface, net) for net in nets] == [pytest.approx([2500 / 3, 140])] * 3
    assert weld_of(surface, nets) == pytest.approx(2 * 140)
    assert "more than the sheet" in warnings_of(surface)


def test_a_flat_that_would_fall_into_hundreds_of_pieces_is_refused():
    with pytest.raises(ModelFault, match=r"needs 1000.0 x 700.0 mm") as refusal:
        cut(box(1000, 700, 30, lid=False), sheet=(3, 2))
    assert refusal.value.faces == (0,)


@pytest.mark.parametrize("seed", range(12))
def test_dividing_a_facet_keeps_its_metal_and_its_creases(seed):
    rng = np.random.default_rng(seed)
    whole = surface_of(lanced_tab(20))
    plate = max(range(2), key=lambda k: whole.facets[k].area)
    corners = np.concatenate(whole.facets[plate].loops)
    # Every other line runs along an edge of the window.
    hole = whole.facets[plate].loops[1]
    start, end = np.roll(hole, seed // 2, axis=0)[:2] if seed % 2 else rng.dirichlet([0.3] * len(corners), 2) @ corners
    surface = divide(whole, plate, (start, (end - start) / np.linalg.norm(end - start)), set())
    assert len(surface.facets) > 2
    assert all(polygon_of(facet, np.eye(3)).is_valid for facet in surface.facets)
    assert sum(facet.area for facet in surface.facets) == pytest.approx(sum(facet.area for facet in whole.facets))
    lengths = {}
    for number, facet in enumerate(surface.facets):
        for loop, creases in zip(facet.loops, facet.creases, strict=True):
            for crease, length in zip(creases, np.linalg.norm(np.roll(loop, -1, 0) - loop, axis=1), strict=True):
                key = FREE if crease == FREE else (crease, number)
                lengths[key] = lengths.get(key, 0) + length
    expected = {(k, facet): crease.length for k, crease in enumerate(surface.creases) for facet in crease.facets}
    assert lengths == pytest.approx({FREE: 320 + 80 + 60, **expected})


@pytest.mark.parametrize(
    ("model", "options", "pieces"),
    [
        (extruded(rounded_rectangle()), {}, 1),
        (extruded(circle(), (0, 30, 70, 100), [(0, 1), (1, 1)]), {}, 1),
        (extruded(circle(), (0, 1500)), {"sheet": (1000, 700)}, 2),
        (box(1500, 300, 50, lid=False), {"sheet": (1000, 500), "joint": "lap"}, 2),
        (box(1500, 300, 50), {"sheet": (1000, 800)}, 2),
    ],
    ids=["rounded tube", "tube with a hole", "long tube", "long tray", "long box"],
)
def test_divided_and_tied_surfaces_become_blanks(model, options, pieces):
    assert len(flatten(model, thickness=1, read_as="shell", **options).pieces) == pieces


@pytest.mark.slow
@pytest.mark.parametrize("thickness", [0, 1, 2])
@pytest.mark.parametrize(
    ("subdivisions", "seed", "lumps", "most_pieces", "most_weld"),
    [(2, 1, 0.2, 1, 12060), (3, 2, 0.1, 3, 24950), (4, 3, 0.04, 13, 49770)],
)
def test_low_poly_shells_take_half_the_pieces_of_export_paper_model(
    subdivisions, seed, lumps, most_pieces, most_weld, thickness
):
    pytest.importorskip("bpy")
    mesh, rng = pytest.importorskip("bmesh").new(), np.random.default_rng(seed)
    pytest.importorskip("bmesh").ops.create_icosphere(mesh, subdivisions=subdivisions, radius=0.5)
    vertices = [1000 * np.array(vertex.co) * (1 + rng.uniform(-lumps, lumps)) for vertex in mesh.verts]
    faces = [[vertex.index for vertex in face.verts] for face in mesh.faces]
    mesh.free()
    surface, nets = cut((vertices, faces), thickness=thickness)
    check_nets(surface, nets, margin=thickness / 2 or 0.005)
    assert len(nets) <= most_pieces
    assert weld_of(surface, nets) <= most_weld
