"""What lies on each side of a modelled piece's bends. Its panels form any tree, and each bend has its own radius."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator

import numpy as np

from ..geometry.plane import cross
from ..geometry.regions import clip_lines, pair_with_near, sides_of
from ..geometry.space import Bools, Ints, dot, norm, unit
from ..part.piece import Bend, Piece
from ..part.tree import HingeKind, PanelTree

_LEAST_HEM = 170.0
"""Degrees. A bend of more is a hem, which is begun in an acute die and then pressed shut."""
_LINE_DECIMALS = 3, 1
"""Bends lie on one line if their directions, and their distances in mm from the origin, agree to so many decimals."""
_JUST_TOUCHING = 0.02
"""mm. The radii are read from a mesh, so bends that run into each other may seem to overlap by this."""


def is_hem(bend: Bend) -> bool:
    """Tell whether a bend folds the sheet back on itself. The hook of a lock does too, but stays open."""
    return bend.kind == "bend" and bend.angle > _LEAST_HEM


def measure_strokes(piece: Piece) -> list[float]:
    """Return the length of metal that each stroke of the brake bends.

    Holes do not count. Flanges that stand side by side on one flat, and turn the same way, are bent together.
    """
    tree = piece.tree
    owners, stretches = clip_lines(piece.bend_lines, sides_of([piece.outline, *piece.holes]))
    lengths = np.bincount(owners, norm(stretches[:, 1] - stretches[:, 0]), len(piece.bends))
    strokes: dict[object, float] = defaultdict(float)
    for bend, length in zip(piece.bends, lengths.tolist(), strict=True):
        if bend.is_guide:
            continue
        stroke: object = bend
        if bend.panel is not None:
            x, y = tree.onward[bend.panel].tolist()
            distance = float((tree.hinges.lines[bend.panel, 0] - piece.corner) @ (x, y))
            line = round(x, _LINE_DECIMALS[0]), round(y, _LINE_DECIMALS[0]), round(distance, _LINE_DECIMALS[1])
            stroke = int(tree.hinges.parents[bend.panel]), line, bend.is_reverse
        strokes[stroke] += length
    return list(strokes.values())


def measure_flanges(piece: Piece, enough: float) -> Iterator[tuple[Bend, float]]:
    """Yield each bend twice, with the flat width from its line to the farthest metal on each side.

    The measuring stops once it has found `enough` mm. Metal past a further bend counts, since that can be bent later.
    """
    tree = piece.tree
    points, parents = tree.panels.points.tolist(), tree.hinges.parents.tolist()
    neighbors: list[list[int]] = [[] for _ in parents]
    for panel, parent in enumerate(parents[1:], 1):
        neighbors[panel].append(parent)
        neighbors[parent].append(panel)

    def measure(panel: int, first: int, other: int, sense: float) -> float:
        (x, y), (dx, dy) = tree.hinges.lines[panel, 0].tolist(), (sense * tree.onward[panel]).tolist()
        width, waiting = 0.0, deque([(first, other)])
        while waiting:
            here, before = waiting.popleft()
            for corner in tree.panels.loops[here]:
                width = max(width, (points[corner][0] - x) * dx + (points[corner][1] - y) * dy)
                if width >= enough:
                    return math.inf
            waiting += [(beyond, here) for beyond in neighbors[here] if beyond != before]
        return width

    for bend in piece.bends:
        if bend.panel is not None and not bend.is_guide:
            yield bend, measure(bend.panel, bend.panel, parents[bend.panel], 1.0)
            yield bend, measure(bend.panel, parents[bend.panel], bend.panel, -1.0)


def find_crowded(piece: Piece) -> list[int]:
    """Return the numbers of the bends that face each other across a flat too narrow for both, from end to end."""
    bends = [bend for bend in piece.bends if bend.kind == "bend"]
    if len(bends) < 2:
        return []
    tree, panels = piece.tree, np.array([bend.panel for bend in bends], int)
    lines, widths = tree.hinges.lines[panels], tree.bend_allowances[panels]
    one, other = pair_with_near(lines.mean(axis=1), lines, float(widths.max()))
    along = unit(lines[other, 1] - lines[other, 0])
    apart = np.abs(cross(along[:, None], lines[one] - lines[other, :1])).max(axis=1)
    middle = dot(lines[one].mean(axis=1) - lines[other, 0], along)
    is_beside = (one != other) & (middle > 0) & (middle < norm(lines[other, 1] - lines[other, 0]))
    is_crowded = is_beside & (apart < (widths[one] + widths[other]) / 2 - _JUST_TOUCHING)
    is_crowded &= _share_a_flat(tree, panels[one], panels[other])
    return [bends[k].number for k in np.union1d(one[is_crowded], other[is_crowded]).tolist()]


def _share_a_flat(tree: PanelTree, one: Ints, other: Ints) -> Bools:
    """Tell which pairs of bends, given by the panels that they turn, lie at the border of the same flat."""
    flats = tree.group_panels(tree.hinges.kinds == HingeKind.BEND)
    before_one, before_other = flats[tree.hinges.parents[one]], flats[tree.hinges.parents[other]]
    return np.asarray((before_one == before_other) | (before_one == other) | (before_other == one))
