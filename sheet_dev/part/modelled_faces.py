"""The faces of a modelled piece, whose panels may be concave, have windows, and carry many bends.

 ____     ____
|____|___|____|     Each bend is sliced only along its own line, so the metal beside it stays whole.
|____________ |_
|    |          |   A face can have no hole, so it is divided through each of them.
|   (_)         |
|____|__________|
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..geometry import clipping
from ..geometry.plane import signed_area
from ..geometry.space import Floats, unit
from .faces import CLIPPING_ERROR, Face
from .tree import PanelKind, PanelTree

_SAG = 0.05
"""Thicknesses by which the slices of a bend may cut its arc short."""
_WIDEST_SLICE = math.radians(22.5)
_MOST_SLICES = 16
"""In each half of a bend."""
_PAST_THE_ENDS = 1e-3
"""mm by which a slice runs past the ends of its bend, so that it leaves no thread."""
_SHORT_OF_THE_FLAT = 1e-3
"""mm. The slices stop this far short of the flat, whose edge may go on beside the bend."""


def divide_faces(faces: Sequence[Face], tree: PanelTree, cutouts: Sequence[Floats], can_curl: bool) -> list[Face]:
    """Take the cutouts out of the faces and, with `can_curl`, slice them across each bend."""
    slices = _list_slices(tree) if can_curl else {}
    cuts = [clipping.wind_anticlockwise(loop) for loop in cutouts]
    boxes = np.reshape([(cut.min(axis=0), cut.max(axis=0)) for cut in cuts], (-1, 2, 2))
    way = -1 if tree.inside_up else 1
    divided = []
    for face in faces:
        loops, own = _open_windows(face.corners[::way]), slices.get(face.panel, [])
        if cuts:
            is_near = ((boxes[:, 0] < face.corners.max(axis=0)) & (boxes[:, 1] > face.corners.min(axis=0))).all(axis=1)
            loops = clipping.carve(loops, [cuts[k] for k in np.flatnonzero(is_near)]) if is_near.any() else loops
        regions = []
        for band in own:  # Each takes from what is left, since two bends may reach into one corner.
            regions.append(clipping.carve(loops, within=[band]))
            loops = clipping.carve(loops, [band])
        regions.append(loops)
        divided += [Face(loop[::way], face.panel) for region in regions for loop in _divide_through_holes(region)]
    return divided


def _list_slices(tree: PanelTree) -> dict[int, list[Floats]]:
    """Return, by panel, the anticlockwise rectangles into which the bends at its border are sliced."""
    hinges, widths = tree.hinges, tree.bend_allowances
    halves, radii = np.abs(hinges.angles) / 2, hinges.radii + tree.thickness / 2
    sag = _SAG * tree.thickness
    is_curved = (widths > 10 * CLIPPING_ERROR) & (radii * (1 - np.cos(halves)) > sag)
    slices: dict[int, list[Floats]] = defaultdict(list)
    for bend in np.flatnonzero(is_curved).tolist():
        widest = min(_WIDEST_SLICE, math.sqrt(8 * sag / radii[bend]))
        count = min(math.ceil(halves[bend] / widest - 1e-6), _MOST_SLICES)
        offsets = np.arange(-count, count + 1) * ((widths[bend] / 2 - _SHORT_OF_THE_FLAT) / count)
        line = hinges.lines[bend] if tree.inside_up else hinges.lines[bend, ::-1]
        line = line + np.outer([-_PAST_THE_ENDS, _PAST_THE_ENDS], unit(line[1] - line[0]))
        is_wall = tree.panels.kinds[bend] == PanelKind.WALL
        for panel, way in ((int(hinges.parents[bend]), 1), (bend, -1)):
            # A wall's panel ends on the line, so its last slice may reach past that. A tab's line may lie anywhere.
            steps = np.append(offsets[::way][:count], way * widths[bend] / 2)[::way] if is_wall else offsets
            rungs = line + steps[:, None, None] * tree.onward[bend]
            slices[panel] += list(np.concatenate([rungs[:-1], rungs[1:, ::-1]], axis=1))
    return slices


def _open_windows(polygon: Floats) -> list[Floats]:
    """Return the loops of a polygon that goes to its windows and its other parts, and comes back the same way."""
    points = list(map(tuple, polygon.tolist()))
    if len(set(points)) == len(points):
        return [polygon]
    loops, path = [], dict[tuple[float, ...], int]()
    for point in points:
        if point in path:
            loops.append([path.popitem()[0] for _ in range(len(path) - path[point])][::-1])
        path[point] = len(path)
    return [np.array(loop) for loop in (*loops, list(path)) if len(loop) > 2]


def _divide_through_holes(loops: list[Floats]) -> list[Floats]:
    """Return a region as polygons without holes. Each cut goes through the middle one of the holes that are left."""
    if len(loops) < 2:
        return loops
    areas = [signed_area(loop) for loop in loops]
    holes = [loop for loop, area in zip(loops, areas, strict=True) if area < -(CLIPPING_ERROR**2)]
    middles = np.array(
        [(hole.min(axis=0) + hole.max(axis=0)) / 2 for hole in holes if np.ptp(hole, axis=0).min() > CLIPPING_ERROR]
    )
    if not len(middles):
        return [loop for loop, area in zip(loops, areas, strict=True) if area > 0]
    axis, points = int(np.ptp(middles, axis=0).argmax()), np.concatenate(loops)
    halves = np.array([[points.min(axis=0) - 1, points.max(axis=0) + 1]] * 2)
    halves[0, 1, axis] = halves[1, 0, axis] = np.sort(middles[:, axis])[len(middles) // 2]
    rectangles = halves[:, [[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]]
    return [loop for half in rectangles for loop in _divide_through_holes(clipping.carve(loops, within=[half]))]
