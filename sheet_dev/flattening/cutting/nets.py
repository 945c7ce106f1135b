"""From a surface to its nets, and from the nets back to the lines along which the model is cut."""

import numpy as np

from ...geometry.space import Floats, successors
from ...geometry.tolerances import SHARPEST_BEND
from ..facets import FREE, Choice, Net, Surface


def choose_cuts(surface: Surface) -> tuple[Surface, list[Net]]:
    """Keep the longest creases as bends, and cut the rest."""
    creases, settings = surface.creases, surface.skin.settings
    heads = list(range(len(surface.facets)))
    hung: list[list[int]] = [[] for _ in heads]

    def head(facet: int) -> int:
        while heads[facet] != facet:
            heads[facet] = heads[heads[facet]]
            facet = heads[facet]
        return facet

    spare = []
    for number in sorted(range(len(creases)), key=lambda k: (-creases[k].choice, -round(creases[k].length, 3))):
        crease = creases[number]
        is_sharp = crease.choice == Choice.OPEN and (settings.plates or abs(crease.angle) > SHARPEST_BEND)
        if crease.choice >= Choice.CUT or is_sharp:
            continue
        one, other = map(head, crease.facets)
        if one == other:
            spare.append(number)
            continue
        heads[one] = other
        for facet in crease.facets:
            hung[facet].append(number)
    nets, moves = [], {}
    for root in sorted(range(len(heads)), key=lambda k: -surface.facets[k].area):
        if root in moves:
            continue
        moves[root] = np.eye(3)
        facets, hinges = [root], [-1]
        for facet in facets:
            for number in hung[facet]:
                if (child := creases[number].other(facet)) not in moves:
                    moves[child] = moves[facet] @ creases[number].lay_beside(facet)
                    facets.append(child)
                    hinges.append(number)
        ties = [
            k
            for k in spare
            if head(first := creases[k].facets[0]) == head(root)
            and np.allclose(moves[first] @ creases[k].lay_beside(first), moves[creases[k].facets[1]], atol=1e-3)
        ]
        nets.append(Net(np.array(facets), np.array(hinges), np.array([moves[k] for k in facets]), tuple(ties)))
    return surface, nets


def trace_cuts(surface: Surface, nets: list[Net]) -> Floats:
    """Return the (n, 2, 3) lines on the skin along which it is cut."""
    whole = {FREE, *(k for net in nets for k in (*net.creases.tolist(), *net.ties))}
    lines = [np.empty((0, 2, 3))]
    for number, facet in enumerate(surface.facets):
        for loop, creases, vertices in zip(facet.loops, facet.creases, facet.vertices, strict=True):
            is_cut = [k not in whole and surface.creases[k].facets[0] == number for k in creases.tolist()]
            points = loop @ facet.frame[:3, :2].T + facet.frame[:3, 3]
            points = np.where(vertices[:, None] >= 0, surface.skin.body.vertices[vertices], points)
            lines.append(np.stack([points, successors(points)], axis=1)[is_cut])
    return np.concatenate(lines)
