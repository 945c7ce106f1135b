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

from ..geometry import clipping
from ..geometry.plane import clip_to_left, left_of, signed_area
from ..geometry.polyline import nearest_places, points_at
from ..geometry.space import Floats, Ints, distance_to_segment, norm, predecessors, successors
from .edges import Edge
from .fold import fold
from .piece import CurvedTab, Piece
from .tree import PanelKind, Panels, PanelTree, chain_panels

_CLIPPING_ERROR = 3e-3
"""mm. Polygon booleans, and the thinning of an allowance's base, move points by less than this."""
_ACROSS_A_BEND = (-0.5, -0.25, 0.0, 0.25, 0.5)
"""Where a bend that must curl is divided, in bend allowances from its line."""
_ACROSS_A_HEM = tuple(np.linspace(-0.5, 0.5, 9).tolist())
_HEM = np.radians(120)
"""A bend that is sharper than this is divided more finely."""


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
        is_along = (distance_to_segment(ends, lines[:, :1], lines[:, 1:]) < _CLIPPING_ERROR).all(axis=1)
        is_along &= (panels > 0) & (norm(ends[:, 1] - ends[:, 0]) > _CLIPPING_ERROR)
        return self.sides[is_along], panels[is_along]

    def find_seam_sides(self, seams: Sequence[Edge]) -> tuple[Ints, Ints]:
        """Return the (n, 2) sides that lie along any of these straight seams, and the index of the seam of each."""
        lines = np.array([seam.flat for seam in seams]).reshape(-1, 1, 2, 2)
        is_on = distance_to_segment(self.flat, lines[:, :, 0], lines[:, :, 1]) < _CLIPPING_ERROR
        seam, side = np.nonzero(is_on[:, self.sides[:, 0]] & is_on[:, self.sides[:, 1]])
        return self.sides[side], seam

    def form(self, tree: PanelTree) -> Floats:
        """Return the (k, 3) points on the part, in the middle of the sheet and with sharp corners."""
        is_added = np.isnan(self.designed[:, 0])
        points = self.designed.copy()
        if is_added.any():
            points[is_added] = fold(tree).place(self.flat[is_added], self.point_panels[is_added], sharp=True)
        return points


def mesh_blank(tree: PanelTree, tabs: Sequence[CurvedTab], cutouts: Sequence[Floats], can_curl: bool = False) -> Mesh:
    """Mesh all the metal of a blank. With `can_curl`, its faces are divided across each bend."""
    return _build_mesh(tree, tabs, cutouts, can_curl)


def mesh_formed(piece: Piece) -> Mesh:
    """Mesh what shows of a piece on the finished part: its wall, collars and flanges, without its allowances."""
    return _build_mesh(piece.tree, (), piece.cutouts, can_curl=False, is_formed=True)


def form_bend_lines(piece: Piece) -> Floats:
    """Return where each of a piece's bends, guides and folds lies on the part, as (n, 2, 3)."""
    panels, count = piece.tree.panels, len(piece.wall_bends)
    on_wall = panels.formed[panels.bend_sides[np.array([bend.panel for bend in piece.wall_bends], int)]]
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
    if not (tabs or cutouts or must_divide or panels.kinds.any()):
        return mesh

    whole = zip(mesh.faces, mesh.face_panels.tolist(), strict=True)
    is_hidden = (panels.kinds == PanelKind.ALLOWANCE) & is_formed
    faces = [_Face(panels.points[loop], panel) for loop, panel in whole if not is_hidden[panel]]
    faces += [face for tab in tabs for face in _divide_tab(tab, mesh, is_clockwise=tree.inside_up)]
    if must_divide:
        faces = [strip for face in faces for strip in _divide_across_bends(face, tree)]
    if cutouts:
        faces = _cut_faces(faces, cutouts, is_clockwise=tree.inside_up)
    # On the part, a flange begins at its sharp corner, which is not just where its wall ends. So they share no point.
    layers = panels.kinds if is_formed else np.zeros_like(panels.kinds)
    return _close_cracks(_weld(faces, mesh, layers), tree.hinges.parents, layers)


@dataclass(frozen=True, eq=False)
class _Face:
    corners: Floats
    panel: int


def _divide_tab(tab: CurvedTab, wall: Mesh, is_clockwise: bool) -> list[_Face]:
    """Divide a curved tab wherever the wall has a point on its base, so that it can follow the wall's bends."""
    along = nearest_places(tab.base, wall.flat)
    is_on_base = norm(points_at(tab.base, along) - wall.flat) < _CLIPPING_ERROR
    on_base = np.flatnonzero(is_on_base & ~np.isnan(wall.designed[:, 0]))
    on_base = on_base[np.argsort(along[on_base], kind="stable")]
    inner = np.union1d(along[on_base], (0, len(tab.base) - 1))
    edge = tab.polygon[1 : len(tab.polygon) - len(tab.base) + 1]
    across = np.maximum.accumulate(nearest_places(edge, points_at(tab.base, inner)).round(6))
    across[[0, -1]] = 0, len(edge) - 1
    outer = np.union1d(across, np.arange(len(edge)))

    points = np.concatenate([points_at(tab.base, inner), points_at(edge, outer)])
    rungs = np.column_stack([np.arange(len(inner)), len(inner) + np.searchsorted(outer, across)])
    # A point between two panels is given to the later one, so a face has the earlier of its two ends' panels.
    panels = wall.point_panels[on_base[np.searchsorted(along[on_base], inner).clip(0, len(on_base) - 1)]]
    panels = np.minimum(panels[:-1], panels[1:])
    loops = chain_panels(points, points, rungs, panels).loops
    return [_Face(_wind(points[loop], is_clockwise), panel) for loop, panel in zip(loops, panels.tolist(), strict=True)]


def _divide_across_bends(face: _Face, tree: PanelTree) -> list[_Face]:
    """Slice a face along its panel's bend and its children's, in steps across each bend allowance."""
    strips = [face.corners]
    for bend in (face.panel, *np.flatnonzero(tree.hinges.parents == face.panel).tolist()):
        width, onward = float(tree.bend_allowances[bend]), tree.onward[bend]
        steps = _ACROSS_A_HEM if abs(tree.hinges.angles[bend]) > _HEM else _ACROSS_A_BEND
        for step in steps if width > _CLIPPING_ERROR else ():
            on_line = tree.hinges.lines[bend, 0] + step * width * onward
            strips = [half for strip in strips for half in _halve(strip, on_line, onward)]
    return [_Face(strip, face.panel) for strip in strips]


def _halve(polygon: Floats, on_line: Floats, normal: Floats) -> list[Floats]:
    """Return what lies on each side of a line, or the whole polygon if the line does not cross it."""
    heights = (polygon - on_line) @ normal
    if heights.min() > -_CLIPPING_ERROR or heights.max() < _CLIPPING_ERROR:
        return [polygon]
    halves = []
    for half in (clip_to_left(polygon, on_line, way * left_of(normal)) for way in (1, -1)):
        # Where a side of the polygon lies along the line, the half beyond it would keep a spike of no width.
        is_on_line = np.abs((half - on_line) @ normal) < _CLIPPING_ERROR
        halves.append(half[~(is_on_line & predecessors(is_on_line) & successors(is_on_line))])
    return [half for half in halves if len(half) > 2]


def _cut_faces(faces: Sequence[_Face], cutouts: Sequence[Floats], is_clockwise: bool) -> list[_Face]:
    cuts = [clipping.wind_anticlockwise(loop) for loop in cutouts]
    lows, highs = np.array([cut.min(axis=0) for cut in cuts]), np.array([cut.max(axis=0) for cut in cuts])
    left = []
    for face in faces:
        is_near = ((lows < face.corners.max(axis=0)) & (highs > face.corners.min(axis=0))).all(axis=1)
        if is_near.any():
            loops = _subtract(face.corners, list(itertools.compress(cuts, is_near)))
            left += [_Face(_wind(loop, is_clockwise), face.panel) for loop in loops]
        else:
            left.append(face)
    return left


def _subtract(polygon: Floats, cuts: Sequence[Floats]) -> list[Floats]:
    """Return what the cuts leave of a polygon. A face can have no hole, so it is divided through any that it gets."""
    loops = clipping.difference([polygon], cuts)
    if not loops or signed_area(loops[-1]) > 0:
        return loops
    middle = (loops[-1].min(axis=0) + loops[-1].max(axis=0)) / 2
    return [loop for way in (1, -1) for loop in _subtract(clip_to_left(polygon, middle, np.array([0.0, way])), cuts)]


def _wind(polygon: Floats, is_clockwise: bool) -> Floats:
    return polygon if (signed_area(polygon) < 0) == is_clockwise else polygon[::-1]


def _weld(faces: Sequence[_Face], whole: Mesh, layers: Ints) -> Mesh:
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
        is_first = (np.diff(groups[order]) != 0) | (np.diff(coordinates[order]) > _CLIPPING_ERROR)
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
                faces[index] = _insert_points(faces[index], np.array(points), mesh.flat)
    return replace(mesh, faces=faces)


def _insert_points(face: list[int], points: Ints, flat: Floats) -> list[int]:
    """Return a face with those of these points that lie on its sides."""
    starts = flat[face]
    points = points[norm(flat[points, None] - starts).min(axis=1) > _CLIPPING_ERROR]
    apart = distance_to_segment(flat[points, None], starts, successors(starts))
    is_on = apart.min(axis=1) < _CLIPPING_ERROR
    if not is_on.any():
        return face
    points, sides = points[is_on], apart[is_on].argmin(axis=1)
    along = norm(flat[points] - starts[sides])
    order = np.lexsort((np.append(np.zeros(len(face)), along), np.append(np.arange(len(face)), sides)))
    return list(np.append(face, points)[order].tolist())
