"""Cuts are written back to the model as seams, and faces at fault are selected on it."""

import bpy
import numpy as np
import pytest
import shapely

from sheet_dev.blender.scene.cut_edges import find_cut_edges
from sheet_dev.blender.scene.marking import select_model_faces
from sheet_dev.blender.scene.models import read_model
from tests.blender.models import (
    add_fin,
    angle,
    bevel,
    drawn_sidebar,
    drill,
    flattened,
    mark,
    seams_of,
    selected_faces,
    solidify,
    tray,
)
from tests.blender.scene import edit, inventory, mesh, report, select, world_points

CORNERS = {(0, 4), (1, 5), (2, 6), (3, 7)}


@pytest.mark.parametrize("is_editing", [False, True])
@pytest.mark.parametrize("offset", [None, 1, 0])
def test_a_trays_cuts_become_its_seams_and_the_pattern_stays(offset, is_editing):
    model = tray()
    model.location, model.rotation_euler = (2, 1, 0.5), (0.2, 0.4, 1)
    if offset is not None:
        solidify(model).offset = offset
    flattened(model)
    before, objects = report(), inventory()
    if is_editing:
        edit(model)
    bpy.ops.sheet_dev.mark_seams()
    assert (seams_of(model), inventory(), model.mode == "EDIT") == (CORNERS, objects, is_editing)
    assert report()["area"] == pytest.approx(before["area"])


@pytest.mark.parametrize("is_solid", [False, True])
@pytest.mark.parametrize("segments", [3, 4])
def test_a_bevelled_tray_keeps_its_pattern_when_its_cuts_are_marked(segments, is_solid):
    bevel(model := tray(), segments=segments)
    if is_solid:
        solidify(model)
    flattened(model)
    (before,) = report()["pieces"]
    bpy.ops.sheet_dev.mark_seams()
    (after,) = report()["pieces"]
    assert seams_of(model) == CORNERS
    assert shapely.Polygon(before["outline"]).hausdorff_distance(shapely.Polygon(after["outline"])) < 1e-3


@pytest.mark.parametrize("is_solid", [False, True])
def test_a_seam_on_a_bevelled_edge_is_one_cut_at_a_sharp_corner(is_solid):
    bevel(model := angle())
    if is_solid:
        solidify(model)
    mark(model, (1, 4))
    flattened(model)
    sizes = sorted(sorted(piece["size"]) for piece in report()["pieces"])
    assert np.array(sizes) == pytest.approx(np.array([[60, 80], [80, 100]]), abs=0.01)


@pytest.mark.parametrize("is_solid", [False, True])
def test_a_seam_on_a_chamfered_edge_leaves_the_chamfer_on_one_leg(is_solid):
    bevel(model := angle(), width=20, segments=1)
    if is_solid:
        solidify(model)
    mark(model, (1, 4))
    flattened(model)
    assert sorted(len(piece["bends"]) for piece in report()["pieces"]) == [0, 1]


def test_nothing_is_marked_if_that_would_change_the_pieces():
    """A mirrored square tube is cut on one corner, and a seam there would cut the opposite one too."""
    points = [(x, y, z) for z in (0, 300) for x, y in ((0, -50), (50, -50), (50, 50), (0, 50))]
    model = mesh("Half", points, faces=[(k, k + 1, k + 5, k + 4) for k in range(3)])
    model.modifiers.new("Mirror", "MIRROR")
    flattened(model)
    before = report()["pieces"]
    with pytest.raises(RuntimeError, match="No seam was marked, since the part would then be in .* Apply the mod"):
        bpy.ops.sheet_dev.mark_seams()
    assert (seams_of(model), report()["pieces"]) == (set(), before)


def test_the_seams_can_then_be_moved():
    flattened(model := tray())
    bpy.ops.sheet_dev.mark_seams()
    mark(model, *CORNERS - {(0, 4)}, (0, 1))
    (piece,) = report()["pieces"]
    assert sorted(round(bend["length"], -2) for bend in piece["bends"]) == [0, 200, 200, 300]


def test_cuts_on_mirrored_and_repeated_copies_go_to_the_edges_that_they_come_from():
    points = [(x, y, z) for z in (0, 50) for x, y in ((0, 0), (150, 0), (150, 200), (0, 200))]
    half = mesh("Half", points, faces=[(3, 2, 1, 0), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6)])
    half.modifiers.new("Mirror", "MIRROR")
    half.modifiers.new("Array", "ARRAY").relative_offset_displace = 2, 0, 0
    flattened(half)
    bpy.ops.sheet_dev.mark_seams()
    assert (seams_of(half), len(report()["pieces"])) == ({(1, 5), (2, 6)}, 2)


def test_each_kind_of_cut_is_traced_or_counted():
    model = angle()
    bevel = model.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.01, 2
    model.modifiers.new("Triangulate", "TRIANGULATE")
    depsgraph, corner = bpy.context.evaluated_depsgraph_get(), 10 - 10 / 2**0.5

    def found(*path):
        edges, *counts = find_cut_edges(model, np.stack([path[:-1], path[1:]], axis=1, dtype=float), depsgraph)
        return [sorted(model.data.edges[edge].vertices) for edge in edges], *counts

    assert found((10, 0, 0), (10, 80, 0)) == ([[1, 4]], 0, 0)
    assert found((corner, 0, corner), (corner, 80, corner)) == ([[1, 4]], 0, 0)
    assert found((100, 0, 0), (100, 30, 0), (100, 50, 0), (100, 80, 0)) == ([[0, 3]], 0, 0)
    assert found((50, 0, 0), (50, 80, 0)) == ([], 1, 0)
    assert sorted([found((10, 0, 0), (100, 80, 0)), found((100, 0, 0), (10, 80, 0))]) == [([], 0, 1), ([], 1, 0)]


@pytest.mark.parametrize(("offset", "rings"), [(None, 1), (1, 1), (0, 4)])
def test_a_round_tube_gets_one_straight_seam_and_its_caps_their_rims(offset, rings):
    turns = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    points = [(100 * np.cos(turn), 100 * np.sin(turn), 80 * ring) for ring in range(rings + 1) for turn in turns]
    corners = [(32 * ring + k, 32 * ring + (k + 1) % 32) for ring in range(rings) for k in range(32)]
    caps = [range(31, -1, -1), range(32, 64)] if offset is None else []
    model = mesh("Tube", points, faces=[(a, b, b + 32, a + 32) for a, b in corners] + caps)
    if offset is not None:
        solidify(model).offset = offset
    flattened(model)
    before = report()
    bpy.ops.sheet_dev.mark_seams()
    along = [a for a, b in seams_of(model) if b - a == 32]
    assert (len(along), len({a % 32 for a in along}), len(seams_of(model))) == (rings, 1, rings + 32 * len(caps))
    assert report()["area"] == pytest.approx(before["area"], rel=1e-4)


def test_cuts_that_a_modifier_made_are_named_and_nothing_is_marked():
    model = mesh("Lid", [(0, 0, 0), (300, 0, 0), (300, 200, 0), (0, 200, 0)], faces=[(0, 1, 2, 3)])
    flattened(model)
    with pytest.raises(RuntimeError, match="lies flat with no cut"):
        bpy.ops.sheet_dev.mark_seams()
    model.modifiers.new("Remesh", "NODES").node_group = tree = bpy.data.node_groups.new("Box", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    tree.links.new(tree.nodes.new("GeometryNodeMeshCube").outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    with pytest.raises(RuntimeError, match="7 cuts could not be marked: 'Lid' gets its edges there from a modifier"):
        bpy.ops.sheet_dev.mark_seams()
    assert not seams_of(model)


@pytest.mark.parametrize("is_editing", [False, True])
@pytest.mark.parametrize("is_repeated", [False, True])
def test_a_refusal_selects_the_faces_at_fault_and_changes_nothing_else(is_repeated, is_editing):
    good, model = angle(), tray()
    add_fin(model)
    if is_repeated:
        model.modifiers.new("Array", "ARRAY").relative_offset_displace = 2, 0, 0
    edit(good, model) if is_editing else select(good, model)
    before, points = inventory(), world_points(model)
    with pytest.raises(RuntimeError, match="no mesh was flattened. 3 faces of 'Tray' are selected"):
        bpy.ops.sheet_dev.flatten()
    assert (selected_faces(model), inventory(), model.mode == "EDIT") == ({0, 1, 5}, before, is_editing)
    assert (bpy.context.object, np.array_equal(world_points(model), points)) == (good, True)


def test_a_live_refusal_selects_nothing_until_its_button_is_pressed():
    part = flattened(model := tray())
    assert "sheet_dev.select_faults" not in drawn_sidebar()[0]
    add_fin(model)
    before = selected_faces(model)
    assert (bool(part.sheet_dev.problem), "sheet_dev.select_faults" in drawn_sidebar()[0]) == (True, True)
    with pytest.raises(RuntimeError, match="shows an old pattern"):
        report()
    assert selected_faces(model) == before != {0, 1, 5}
    bpy.ops.sheet_dev.select_faults()
    assert (model.mode, selected_faces(model)) == ("EDIT", {0, 1, 5})
    bpy.ops.mesh.select_all(action="DESELECT")
    bpy.ops.object.mode_set(mode="OBJECT")
    model.data.polygons[5].select = True
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.delete(type="FACE")
    bpy.context.view_layer.update()
    assert (part.sheet_dev.problem, "sheet_dev.select_faults" in drawn_sidebar()[0]) == ("", False)


def test_the_faces_of_a_warning_have_the_same_button():
    model = tray()
    model.data.vertices[4].co.y -= 0.01  # This warps the front.
    part = flattened(model)
    assert (bool(part.sheet_dev.warnings), "sheet_dev.select_faults" in drawn_sidebar()[0]) == (True, True)
    bpy.ops.sheet_dev.select_faults()
    assert selected_faces(model) == {1}


def test_faces_are_traced_through_solidify_and_those_of_a_cutter_are_counted():
    solidify(model := angle())
    drill(model, (50, 40, 0))
    depsgraph = bpy.context.evaluated_depsgraph_get()
    shown = read_model(model, depsgraph)
    middles = np.add.reduceat(shown.vertices[shown.corners], shown.starts[:-1]) / np.diff(shown.starts)[:, None]
    in_hole = np.flatnonzero((np.abs(middles - (50, 40, -1)) < (11, 11, 0.1)).all(axis=1))
    assert select_model_faces(model, np.flatnonzero(middles[:, 2] > 20), depsgraph) == (1, 0)
    assert select_model_faces(model, in_hole, depsgraph) == (0, 32)
    assert selected_faces(model) == {1}
