"""The tree of panels, its fold and its mesh, on pieces that no loft could make; and that `validate` can fail."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from sheet_dev import develop
from sheet_dev.options.settings import Material
from sheet_dev.part.bend_allowance import fold_at_corner
from sheet_dev.part.edges import Mate
from sheet_dev.part.fold import fold
from sheet_dev.part.mesh import mesh_blank, mesh_formed
from sheet_dev.part.surface import join_meshes
from sheet_dev.part.tabs import Tab, hang_tabs
from sheet_dev.part.tree import Anchor, Hinges, PanelKind, PanelTree, chain_panels
from sheet_dev.part.validation import BrokenPiece, validate, validate_seams
from tests.shapes import FIXTURES

FLOOR = np.array([(0.0, 0), (200, 0), (200, 100), (0, 100)])
SQUARE_TO_ROUND = "rect:400x400", "round:250"


def tray(thickness, dimension, height=40, return_flange=15):
    """A floor of 200 x 100 with four sides, and on each a return flange that turns in."""
    material = Material(thickness=thickness, dimension=dimension)
    points = FLOOR[[1, 0, 2, 3]]
    floor = chain_panels(points, np.pad(points, ((0, 0), (0, 1))), np.array([(0, 2), (1, 3)]), np.array([0]))
    root = Hinges(np.array([-1]), points[None, [0, 2]], *np.zeros((3, 1)), np.array([0]))
    middle = thickness / 2 - material.named_depth
    anchor = Anchor(FLOOR[:3], np.column_stack([FLOOR[:3], np.full(3, -middle)]))
    (side,), deduction = fold_at_corner(0, math.pi / 2, material)
    (top,), _ = fold_at_corner(height - deduction, math.pi / 2, material)
    tabs = []
    for start, end in itertools.pairwise([*FLOOR, FLOOR[0]]):
        along = (end - start) / np.linalg.norm(end - start)
        out = np.array([along[1], -along[0]]) * (height + return_flange - 2 * deduction)
        a, b = start + 20 * along, end - 20 * along
        tabs.append(
            Tab(np.array([start, end]), np.array([a, a + out, b + out, b]), 0, 0, PanelKind.FLANGE, (side, top))
        )
    return hang_tabs(PanelTree(floor, root, anchor, thickness), tabs)[0], middle


@pytest.mark.parametrize(("thickness", "dimension"), [(0, "inside"), (2, "inside"), (3, "middle"), (5, "outside")])
@pytest.mark.parametrize("mirror", [1, -1])
def test_a_tray_with_return_flanges_folds_to_its_sizes(thickness, dimension, mirror):
    tree, out = tray(thickness, dimension)
    tree = tree.moved(lambda points: points * (mirror, 1) + 500)
    mesh = mesh_blank(tree, (), ())
    points = mesh.form(tree)[mesh.point_panels > 0]
    assert points.min(axis=0) == pytest.approx(np.full(3, -out), abs=1e-6)
    assert points.max(axis=0) == pytest.approx(np.array([200, 100, 40]) + out, abs=1e-6)
    on_top = points[np.abs(points[:, 2] - 40 - out) < 1e-6]
    assert np.unique(on_top[:, 1].round(6)) == pytest.approx([-out, 15, 20, 80, 85, 100 + out])


def test_a_bend_curls_round_its_radius_and_keeps_its_length():
    tree, _ = tray(4, "inside")
    side = int(np.flatnonzero(tree.hinges.angles)[0])
    flat = (
        tree.hinges.lines[side].mean(axis=0)
        + np.linspace(0, 0.5, 9)[:, None] * tree.bend_allowances[side] * tree.onward[side]
    )
    points = fold(tree).place(flat, np.full(9, side))
    assert np.hypot(points[:, 1] - 4, points[:, 2] - 4) == pytest.approx(6)  # About an axis at R from both insides.
    assert points[-1] == pytest.approx((100, -2, 4))


def test_each_bend_can_be_folded_alone():
    tree, _ = tray(0, "inside")
    angles = np.where(np.arange(len(tree.panels)) == 1, tree.hinges.angles, 0)
    mesh = mesh_blank(tree, (), ())
    points = fold(tree, angles).place(mesh.flat, mesh.point_panels)
    assert (points[:, 2].max(), points[:, 1].min(), points[:, 0].min()) == pytest.approx((55, 0, -55), abs=1e-6)


FEATURES = [
    {},
    {"hole": "round:30@0,-300,100,90,0,0", "seam": "+x"},
    {"hole": "round:70@80,-300,150,90,0,0", "relief": 0},
    {"collar": (30, 0), "flange": (25, 0), "joint": "lap", "pieces": 2},
    {"rim_allowance": (10, 15), "joint": "grooved", "face": "outside"},
    {"relief": 0, "joint": "weld", "pieces": 2},
    {"joint": "standing", "plates": True, "stitch": (30, 8)},
]


@pytest.mark.parametrize("options", FEATURES, ids=str)
@pytest.mark.parametrize("can_curl", [False, True])
def test_the_mesh_covers_just_the_blank(options, can_curl):
    for piece in develop(*SQUARE_TO_ROUND, height=300, thickness=2, **options).pieces:
        mesh = mesh_blank(piece.tree, piece.curved_tabs, piece.cutouts, can_curl)
        faces = [shapely.Polygon(mesh.flat[face]).buffer(0) for face in mesh.faces]
        blank = shapely.Polygon(piece.outline, piece.holes)
        assert (shapely.union_all(faces, grid_size=1e-5) ^ blank).area < 0.005 * blank.length
        assert sum(face.area for face in faces) == pytest.approx(blank.area, rel=1e-4)


@pytest.mark.parametrize("options", FEATURES, ids=str)
def test_a_mesh_that_can_curl_has_no_cracks(options):
    for piece in develop(*SQUARE_TO_ROUND, height=300, thickness=2, **options).pieces:
        mesh = mesh_blank(piece.tree, piece.curved_tabs, piece.cutouts, can_curl=True)
        assert np.linalg.norm(np.diff(mesh.flat[mesh.border], axis=1), axis=2).sum() == pytest.approx(
            piece.cut_length, rel=0.01
        )


def test_a_twisted_roll_is_valid_though_its_rigid_panels_stray():
    wing = develop(FIXTURES / "selig.dat", FIXTURES / "selig.dat", chord=600, height=400, twist=5, forming="rolled")
    (piece,) = wing.pieces
    with pytest.raises(BrokenPiece, match="off its design"):
        validate(with_hinges(piece, angles=piece.tree.hinges.angles * np.where(piece.tree.hinges.kinds, 1, 1.05)))


def test_a_small_hole_leaves_the_other_faces_as_they_were():
    def faces(**options):
        pieces = develop(*SQUARE_TO_ROUND, height=300, thickness=2, **options).pieces
        surface = join_meshes(pieces, [mesh_formed(piece) for piece in pieces])
        return {frozenset(map(tuple, surface.points[face].round(6).tolist())) for face in surface.faces}

    plain, pierced = faces(), faces(hole="round:30@0,-300,100,90,0,0")
    assert (len(plain), len(plain - pierced), len(pierced)) == (28, 1, 29)  # A face can have no hole, so it is halved.


def test_tabs_on_straight_edges_are_panels_and_others_are_not():
    options = {"collar": (30, 0), "flange": (25, 0), "joint": "standing", "rim_allowance": (0, 10), "forming": "rolled"}
    (piece,) = develop(*SQUARE_TO_ROUND, height=300, thickness=1, **options).pieces
    panels, hinges = piece.tree.panels, piece.tree.hinges
    folded = np.bincount(panels.kinds[hinges.angles != 0]).tolist()
    # The seam divides one side of the square. A standing seam has one fold on its first edge and two on its last.
    assert (folded[PanelKind.FLANGE], folded[PanelKind.ALLOWANCE]) == (2 * 5, 3)
    assert sum(bend.kind == "fold" for bend in piece.bends) == 13
    assert piece.curved_tabs
    assert all(len(tab.base) > 2 for tab in piece.curved_tabs)


def with_hinges(piece, **changes):
    return replace(piece, tree=replace(piece.tree, hinges=replace(piece.tree.hinges, **changes)))


DAMAGE = {
    "hang on an earlier": lambda p: with_hinges(p, parents=p.tree.hinges.parents[::-1]),
    "panels and its outline differ": lambda p: replace(p, outline=p.outline * 1.001),
    "anticlockwise": lambda p: replace(p, outline=p.outline[::-1]),
    "every bend of its tree": lambda p: replace(p, bends=p.bends[1:], bend_lines=p.bend_lines[1:]),
    "differs from its hinge": lambda p: with_hinges(p, angles=-p.tree.hinges.angles),
    "off its design": lambda p: with_hinges(p, lines=p.tree.hinges.lines + [[0, 0], [0.5, 0.5]]),
    "must have a mate": lambda p: replace(p, edges=tuple(replace(edge, mate=None) for edge in p.edges)),
}


@pytest.mark.parametrize("rule", DAMAGE)
def test_validate_finds_each_kind_of_damage(rule):
    (piece,) = develop(*SQUARE_TO_ROUND, height=300).pieces
    validate(piece)
    with pytest.raises(BrokenPiece, match=rule):
        validate(DAMAGE[rule](piece))


@pytest.mark.parametrize(
    ("rule", "change"),
    [("names another edge", {"mate": Mate(1, 0)}), ("differ in length", {"flat": np.array([(0, 0), (0, 300.1)])})],
)
def test_validate_finds_a_seam_that_does_not_match(rule, change):
    first, second = develop("round:200", "round:200", height=300, thickness=3, pieces=2).pieces
    damaged = replace(second, edges=(replace(second.edges[0], **change), *second.edges[1:]))
    with pytest.raises(BrokenPiece, match=rule):
        validate_seams([first, damaged])


def test_every_piece_that_a_test_makes_is_validated(monkeypatch):
    monkeypatch.setattr("sheet_dev.part.validation._SAME_AREA", -1)
    with pytest.raises(BrokenPiece):
        develop(*SQUARE_TO_ROUND, height=300)
