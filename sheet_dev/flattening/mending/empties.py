"""Taking out triangles that add nothing to a surface: doubled ones, and those with no area."""

import numpy as np

from ...geometry.space import Bools, Floats, Ints, cross, norm
from .sides import count_on_edge, list_sides

_MOST_ROUNDS = 20
"""A fan of empty triangles loses its outermost in each round."""


def find_needless(triangles: Ints) -> Bools:
    """Flag the triangles that name a vertex twice, and those that repeat an earlier one.

    Two solids that touch have the same triangle back to back, and other triangles on its edges. Both are kept.
    """
    ordered = np.sort(triangles)
    is_needless = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
    order = np.lexsort(ordered.T)
    is_repeat = (ordered[order[1:]] == ordered[order[:-1]]).all(axis=1)
    if is_repeat.any():
        repeats, originals = order[1:][is_repeat], order[:-1][is_repeat]
        rises = (triangles[:, [1, 2, 0]] > triangles).sum(axis=1)  # Two one way round, and one the other way.
        is_single = ~is_needless
        is_single[repeats] = False
        is_crowded = np.zeros(len(triangles), bool)
        is_crowded[is_single] = (count_on_edge(list_sides(triangles[is_single])) > 2).reshape(-1, 3).any(axis=1)
        is_needless[repeats[(rises[repeats] == rises[originals]) | ~is_crowded[originals]]] = True
    return np.asarray(is_needless)


def find_empty(vertices: Floats, triangles: Ints, noise: float) -> Bools:
    """Flag the triangles whose three corners lie on one line."""
    sides = vertices[triangles[:, [1, 2, 0]]] - vertices[triangles]
    return np.asarray(norm(cross(sides[:, 0], sides[:, 1])) <= noise * norm(sides).max(axis=1))


def absorb_empty(vertices: Floats, triangles: Ints, faces: Ints, noise: float) -> tuple[Ints, Ints]:
    """Let the neighbor across the long side of each empty triangle take its middle corner, so that no crack is left.

    a --- c --- b       a --- c --- b
    a --------- b   ->   \\    |    /        The triangles must all be wound the same way.
      \\       /            \\  |  /          Returns those that are left, and the face of each.
          d                    d
    """
    for _ in range(_MOST_ROUNDS):
        is_empty = find_empty(vertices, triangles, noise)
        if not is_empty.any():
            break
        sides = list_sides(triangles)
        nearby = np.flatnonzero(np.isin(sides, triangles[is_empty]).any(axis=1))
        side_between = dict(zip(map(tuple, sides[nearby].tolist()), nearby.tolist(), strict=True))
        triangles, faces = triangles.copy(), faces.copy()
        is_kept, is_changed = np.ones(len(triangles), bool), np.zeros(len(triangles), bool)
        for empty in np.flatnonzero(is_empty).tolist():
            corners = triangles[empty]
            a, b, c = np.roll(corners, -norm(vertices[corners[[1, 2, 0]]] - vertices[corners]).argmax()).tolist()
            if (across := side_between.get((b, a))) is None:
                is_kept[empty], is_changed[empty] = False, True
                continue
            neighbor, d = across // 3, int(triangles[across // 3, (across + 2) % 3])
            if is_empty[neighbor] or is_changed[neighbor] or c == d or (c, d) in side_between or (d, c) in side_between:
                continue
            triangles[empty], triangles[neighbor], faces[empty] = (c, a, d), (b, c, d), faces[neighbor]
            side_between[c, d] = across
            is_changed[[empty, neighbor]] = True
        if not is_changed.any():
            break
        triangles, faces = triangles[is_kept], faces[is_kept]
    return triangles, faces
