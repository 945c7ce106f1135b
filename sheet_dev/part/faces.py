"""Loose faces on a blank, and the ways that the mesh builder divides and cuts them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry import clipping
from ..geometry.plane import clip_to_left, left_of, signed_area
from ..geometry.polyline import nearest_places, points_at
from ..geometry.space import Floats, Ints, distance_to_segment, norm, predecessors, successors
from .piece import CurvedTab
from .tree import PanelTree, chain_panels

CLIPPING_ERROR = 3e-3
"""mm. Polygon booleans, and the thinning of an allowance's base, move points by less than this."""
_ACROSS_A_BEND = (-0.5, -0.25, 0.0, 0.25, 0.5)
"""Where a bend that must curl is divided, in bend allowances from its line."""
_ACROSS_A_HEM = tuple(np.linspace(-0.5, 0.5, 9).tolist())
_HEM = np.radians(120)
"""A bend that is sharper than this is divided more finely."""


@dataclass(frozen=True, eq=False)
class Face:
    """A polygon on the blank, anticlockwise from outside the part, and the panel that it moves with."""

    corners: Floats
    panel: int


def divide_tab(tab: CurvedTab, wall_points: Floats, wall_panels: Ints, is_clockwise: bool) -> list[Face]:
    """Divide a curved tab wherever the wall has a point on its base, so that it can follow the wall's bends."""
    along = nearest_places(tab.base, wall_points)
    on_base = np.flatnonzero(norm(points_at(tab.base, along) - wall_points) < CLIPPING_ERROR)
    on_base = on_base[np.argsort(along[on_base], kind="stable")]
    inner = np.union1d(along[on_base], (0, len(tab.base) - 1))
    edge = tab.polygon[1 : len(tab.polygon) - len(tab.base) + 1]
    across = np.maximum.accumulate(nearest_places(edge, points_at(tab.base, inner)).round(6))
    across[[0, -1]] = 0, len(edge) - 1
    outer = np.union1d(across, np.arange(len(edge)))

    points = np.concatenate([points_at(tab.base, inner), points_at(edge, outer)])
    rungs = np.column_stack([np.arange(len(inner)), len(inner) + np.searchsorted(outer, across)])
    # A point between two panels is given to the later one, so a face has the earlier of its two ends' panels.
    panels = wall_panels[on_base[np.searchsorted(along[on_base], inner).clip(0, len(on_base) - 1)]]
    panels = np.minimum(panels[:-1], panels[1:])
    loops = chain_panels(points, points, rungs, panels).loops
    return [Face(_wind(points[loop], is_clockwise), panel) for loop, panel in zip(loops, panels.tolist(), strict=True)]


def divide_across_bends(face: Face, tree: PanelTree) -> list[Face]:
    """Slice a face along its panel's bend and its children's, in steps across each bend allowance."""
    strips = [face.corners]
    for bend in (face.panel, *np.flatnonzero(tree.hinges.parents == face.panel).tolist()):
        width, onward = float(tree.bend_allowances[bend]), tree.onward[bend]
        steps = _ACROSS_A_HEM if abs(tree.hinges.angles[bend]) > _HEM else _ACROSS_A_BEND
        for step in steps if width > CLIPPING_ERROR else ():
            on_line = tree.hinges.lines[bend, 0] + step * width * onward
            strips = [half for strip in strips for half in _halve(strip, on_line, onward)]
    return [Face(strip, face.panel) for strip in strips]


def _halve(polygon: Floats, on_line: Floats, normal: Floats) -> list[Floats]:
    """Return what lies on each side of a line, or the whole polygon if the line does not cross it."""
    heights = (polygon - on_line) @ normal
    if heights.min() > -CLIPPING_ERROR or heights.max() < CLIPPING_ERROR:
        return [polygon]
    halves = []
    for half in (clip_to_left(polygon, on_line, way * left_of(normal)) for way in (1, -1)):
        # Where a side of the polygon lies along the line, the half beyond it would keep a spike of no width.
        is_on_line = np.abs((half - on_line) @ normal) < CLIPPING_ERROR
        halves.append(half[~(is_on_line & predecessors(is_on_line) & successors(is_on_line))])
    return [half for half in halves if len(half) > 2]


def cut_faces(faces: Sequence[Face], cutouts: Sequence[Floats], is_clockwise: bool) -> list[Face]:
    """Return what the cutouts leave of the faces. `is_clockwise` tells which way faces run on the blank."""
    cuts = [clipping.wind_anticlockwise(loop) for loop in cutouts]
    lows, highs = np.array([cut.min(axis=0) for cut in cuts]), np.array([cut.max(axis=0) for cut in cuts])
    left = []
    for face in faces:
        is_near = ((lows < face.corners.max(axis=0)) & (highs > face.corners.min(axis=0))).all(axis=1)
        if is_near.any():
            loops = _subtract(face.corners, list(itertools.compress(cuts, is_near)))
            left += [Face(_wind(loop, is_clockwise), face.panel) for loop in loops]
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


def insert_points(face: list[int], points: Ints, flat: Floats) -> list[int]:
    """Return a face with those of these points that lie on its sides."""
    starts = flat[face]
    points = points[norm(flat[points, None] - starts).min(axis=1) > CLIPPING_ERROR]
    apart = distance_to_segment(flat[points, None], starts, successors(starts))
    is_on = apart.min(axis=1) < CLIPPING_ERROR
    if not is_on.any():
        return face
    points, sides = points[is_on], apart[is_on].argmin(axis=1)
    along = norm(flat[points] - starts[sides])
    order = np.lexsort((np.append(np.zeros(len(face)), along), np.append(np.arange(len(face)), sides)))
    return list(np.append(face, points)[order].tolist())
