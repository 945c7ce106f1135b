"""The one mesh builder: a piece's panels as faces, with its holes cut out.

The same mesh lies flat as the blank, stands on the part with sharp corners, or folds in an animation. For that last
use its faces are also divided across each bend, so that the bend can curl.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..geometry.regions import pair_with_near
from ..geometry.space import Floats, Ints, distance_to_segment, norm
from .edges import Edge
from .faces import CLIPPING_ERROR, Face, cut_faces, divide_across_bends, divide_tab, insert_points
from .fold import fold
from .modelled_faces import divide_faces
from .piece import CurvedTab, Piece
from .tree import PanelKind, Panels, PanelTree


@dataclass(frozen=True, eq=False)
class Mesh:
    flat: Floats
    """(k, 2), on the blank."""
    designed: Floats
    """(k, 3): where the design puts the corners of the wall's panels. All other points have NaN."""
    point_panels: Ints
    """(k,): a panel that each point moves with."""
    faces: list[list[int]]
    """Anticlockwise from outside the part."""
    face_panels: Ints

    @cached_property
    def sizes(self) -> Ints:
        """The number of corners of each face."""
        return np.fromiter(map(len, self.faces), int, len(self.faces))

    @cached_property
    def sides(self) -> Ints:
        """(n, 2): the sides of every face in turn, each from one corner to the next."""
        corners = np.fromiter(itertools.chain.from_iterable(self.faces), int)
        following = np.arange(1, len(corners) + 1)
        following[np.cumsum(self.sizes) - 1] -= self.sizes
        return np.column_stack([corners, corners[following]])

    @cached_property
    def border(self) -> Ints:
        """(n, 2): the sides that belong to one face alone, which are the cut edges."""
        edges, counts = np.unique(np.sort(self.sides), axis=0, return_counts=True)
        return np.asarray(edges[counts == 1])

    def find_bend_sides(self, tree: PanelTree) -> tuple[Ints, Ints]:
        """Return the (n, 2) sides that lie along a bend, and the panel that each of those bends turns."""
        if self.flat is tree.panels.points:  # Its faces are the panels themselves.
            turned = self.face_panels[self.face_panels > 0]
            return tree.panels.bend_sides[turned], turned
        panels = np.repeat(self.face_panels, self.sizes)
        lines, ends = tree.panels.points[tree.panels.bend_sides[panels]], self.flat[self.sides]
        if tree.is_relieved:  # Holes may divide a wall's bend into several sides.
            is_wall = tree.panels.kinds[panels] == PanelKind.WALL
            lines[is_wall] = tree.hinges.lines[panels[is_wall]]
        is_along = (distance_to_segment(ends, lines[:, :1], lines[:, 1:]) < CLIPPING_ERROR).all(axis=1)
        is_along &= (panels > 0) & (norm(ends[:, 1] - ends[:, 0]) > CLIPPING_ERROR)
        return self.sides[is_along], panels[is_along]

    def find_seam_sides(self, seams: Sequence[Edge]) -> tuple[Ints, Ints]:
        """Return the (n, 2) sides that lie along any of these straight seams, and the index of the seam of each."""
        if not seams:
            return self.sides[:0], np.empty(0, int)
        lines, ends = np.array([seam.flat for seam in seams]), self.flat[self.sides]
        side, seam = pair_with_near(ends.mean(axis=1), lines, CLIPPING_ERROR)
        is_on = (distance_to_segment(ends[side], lines[seam, :1], lines[seam, 1:]) < CLIPPING_ERROR).all(axis=1)
        seam, side = np.divmod(np.unique((seam * len(ends) + side)[is_on]), len(ends))
        return self.sides[side], seam

    def form(self, tree: PanelTree) -> Floats:
        """Return the (k, 3) points on the part, in the middle of the sheet. Only a lofted piece has sharp corners."""
        is_added = np.isnan(self.designed[:, 0]) | tree.is_relieved
        points = self.designed.copy()
        if is_added.any():
            points[is_added] = fold(tree).place(self.flat[is_added], self.point_panels[is_added], sharp=True)
        return points


def mesh_blank(tree: PanelTree, tabs: Sequence[CurvedTab], cutouts: Sequence[Floats], can_curl: bool = False) -> Mesh:
    """Mesh all the metal of a blank. With `can_curl`, its faces are divided across each bend."""
    return _build_mesh(tree, tabs, cutouts, can_curl)


def mesh_formed(piece: Piece) -> Mesh:
    """Mesh what shows of a piece on the finished part: its wall, collars and flanges, without its allowances.

    A modelled piece follows its bends, so its faces are divided across them.
    """
    return _build_mesh(piece.tree, (), piece.cutouts, can_curl=piece.tree.is_relieved, is_formed=True)


def form_bend_lines(piece: Piece) -> Floats:
    """Return where each of a piece's bends, guides and folds lies on the part, as (n, 2, 3)."""
    panels, count = piece.tree.panels, len(piece.wall_bends)
    on_wall = panels.formed[panels.bend_sides[np.array([bend.panel for bend in piece.wall_bends], int)]]
    if piece.tree.is_relieved:
        turned = np.repeat(np.array([bend.panel for bend in piece.wall_bends], int), 2)
        on_wall = fold(piece.tree).place(piece.bend_lines[:count].reshape(-1, 2), turned).reshape(-1, 2, 3)
    if count == len(piece.bends):
        return on_wall
    ends = piece.bend_lines[count:].reshape(-1, 2)
    nearest = panels.owners[norm(ends[:, None] - panels.points[panels.corners]).argmin(axis=1)]
    turned = np.repeat([bend.panel or 0 for bend in piece.bends[count:]], 2)
    folds = fold(piece.tree).place(ends, np.where(turned > 0, turned, nearest))
    return np.concatenate([on_wall, folds.reshape(-1, 2, 3)])


@lru_cache(8)
def _mesh_whole_panels(panels: Panels) -> Mesh:
    """Make a face of each panel, as it is. A plain piece needs no more, whether it is shown flat or formed."""
    shown = np.flatnonzero(panels.starts[1:] - panels.starts[:-1] > 2)
    point_panels = np.zeros(len(panels.points), int)
    point_panels[panels.corners] = panels.owners
    return Mesh(panels.points, panels.formed, point_panels, [panels.loops[k] for k in shown.tolist()], shown)


def _build_mesh(
    tree: PanelTree,
    tabs: Sequence[CurvedTab],
    cutouts: Sequence[Floats],
    can_curl: bool,
    is_formed: bool = False,
) -> Mesh:
    panels, mesh = tree.panels, _mesh_whole_panels(tree.panels)
    must_divide = can_curl and bool(tree.bend_allowances.any())
    if not (tabs or cutouts or must_divide or panels.kinds.any() or tree.is_relieved):
        return mesh

    whole = zip(mesh.faces, mesh.face_panels.tolist(), strict=True)
    is_hidden = (panels.kinds == PanelKind.ALLOWANCE) & is_formed
    faces = [Face(panels.points[loop], panel) for loop, panel in whole if not is_hidden[panel]]
    is_of_wall = ~np.isnan(mesh.designed[:, 0])
    for tab in tabs:
        faces += divide_tab(tab, mesh.flat[is_of_wall], mesh.point_panels[is_of_wall], is_clockwise=tree.inside_up)
    if tree.is_relieved:
        faces = divide_faces(faces, tree, cutouts, must_divide)
        return _close_all_cracks(_weld(faces, mesh, np.zeros_like(panels.kinds)))
    if must_divide:
        faces = [strip for face in faces for strip in divide_across_bends(face, tree)]
    if cutouts:
        faces = cut_faces(faces, cutouts, is_clockwise=tree.inside_up)
    # On the part, a flange begins at its sharp corner, which is not just where its wall ends. So they share no point.
    layers = panels.kinds if is_formed else np.zeros_like(panels.kinds)
    return _close_cracks(_weld(faces, mesh, layers), tree.hinges.parents, layers)


def _weld(faces: Sequence[Face], whole: Mesh, layers: Ints) -> Mesh:
    """Join loose faces at the points that they have in common, if their panels have the same layer.

    Corners of the whole panels keep their design.
    """
    sizes, panels = [len(face.corners) for face in faces], np.array([face.panel for face in faces])
    points = np.concatenate([whole.flat, *(face.corners for face in faces)])
    designed = np.concatenate([whole.designed, np.full((sum(sizes), 3), np.nan)])
    point_panels = np.append(whole.point_panels, np.repeat(panels, sizes))
    groups = layers[point_panels]
    for coordinates in points.T:  # Divide each group wherever its points leave a gap in x, and then in y.
        order = np.lexsort((coordinates, groups))
        is_first = (np.diff(groups[order]) != 0) | (np.diff(coordinates[order]) > CLIPPING_ERROR)
        groups[order] = np.append(0, np.cumsum(is_first))
    _, firsts, same = np.unique(groups, return_index=True, return_inverse=True)
    corners = firsts[same[len(whole.flat) :]].tolist()

    loops: dict[frozenset[int], tuple[list[int], int]] = {}
    for (start, end), face in zip(itertools.pairwise(np.cumsum([0, *sizes]).tolist()), faces, strict=True):
        if len(loop := list(dict.fromkeys(corners[start:end]))) > 2:
            loops[frozenset(loop)] = loop, face.panel
    used = np.unique(np.concatenate([loop for loop, _ in loops.values()]))
    renumbered = [np.searchsorted(used, loop).tolist() for loop, _ in loops.values()]
    face_panels = np.array([panel for _, panel in loops.values()])
    return Mesh(points[used], designed[used], point_panels[used], renumbered, face_panels)


def _close_cracks(mesh: Mesh, parents: Ints, layers: Ints) -> Mesh:
    """Give each face the points of its neighbors that lie on its sides.

    Faces are cut one at a time, so a cut that ends on a side leaves a point there that the face beyond it lacks.
    """
    faces, is_new = list(mesh.faces), np.isnan(mesh.designed[:, 0]).tolist()
    faces_of: dict[int, list[int]] = defaultdict(list)
    for index, panel in enumerate(mesh.face_panels.tolist()):
        faces_of[panel].append(index)
    for panel, parent in enumerate(parents.tolist()):
        group = faces_of[panel] + (faces_of[parent] if layers[parent] == layers[panel] else [])
        points = list({corner for index in group for corner in faces[index]})
        if any(is_new[point] for point in points):
            for index in group:
                faces[index] = insert_points(faces[index], np.array(points), mesh.flat)
    return replace(mesh, faces=faces)


def _close_all_cracks(mesh: Mesh) -> Mesh:
    """Do as `_close_cracks` does, for all the faces at once. Only sides that no other face shares can lack a point."""
    count, sides = len(mesh.flat), mesh.sides
    lone = np.flatnonzero(~np.isin(sides[:, 0] * count + sides[:, 1], sides[:, 1] * count + sides[:, 0]))
    point, side = pair_with_near(mesh.flat, mesh.flat[sides[lone]], CLIPPING_ERROR)
    side, point = np.divmod(np.unique(lone[side] * count + point), count)
    owners = np.arange(len(mesh.faces)).repeat(mesh.sizes)
    starts, ends = mesh.flat[sides[side]].swapaxes(0, 1)
    is_on = distance_to_segment(mesh.flat[point], starts, ends) < CLIPPING_ERROR / 2
    is_on &= ~np.isin(owners[side] * count + point, owners * count + sides[:, 0])
    added = np.flatnonzero(is_on)
    added = added[np.unique(owners[side[added]] * count + point[added], return_index=True)[1]]
    along = np.append(np.zeros(len(sides)), norm(mesh.flat[point[added]] - starts[added]))
    order = np.lexsort((along, np.append(np.arange(len(sides)), side[added])))
    corners = np.append(sides[:, 0], point[added])[order].tolist()
    sizes = mesh.sizes + np.bincount(owners[side[added]], minlength=len(mesh.faces))
    return replace(mesh, faces=[corners[start:end] for start, end in itertools.pairwise([0, *sizes.cumsum().tolist()])])
