"""Which triangles are neighbors, and which way round each must run to agree with them."""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import label_groups, list_members
from ...geometry.model import ModelFault
from ...geometry.space import Bools, Ints, cross, dot, frame_about, unit
from ..body import Body
from .sides import count_on_edge, list_sides, name_edges

_SAME_TURN = 1e-4
"""Radians within which two triangles on one edge lie against each other."""


def wind_alike(mesh: Body) -> Body:
    """Return the mesh with each connected part wound as most of its area is, and parted where it only touches.

    Three faces on an edge are refused, and so is a surface that has only one side.
    """
    sides = list_sides(mesh.triangles)
    first, second = _pair_sides(mesh, sides)
    is_opposed = sides[first, 0] != sides[second, 0]
    parted = _part_fans(mesh, first, second, is_opposed)

    # Each triangle stands here twice: as it is, and turned over. Neighbors that agree are linked.
    one, other = 2 * (first // 3), 2 * (second // 3) + ~is_opposed
    ways = label_groups(2 * len(mesh.triangles), np.append(one, one ^ 1), np.append(other, other ^ 1)).reshape(-1, 2)
    if len(one_sided := np.flatnonzero(ways[:, 0] == ways[:, 1])):
        raise mesh.fault_at(
            one_sided,
            lambda voice, place: f"The surface near {place} has only one side, as a Moebius strip has, so it has no "
            "inside. Take the twist out, or split the mesh across it and leave a gap.",
        )
    areas = np.bincount(ways[:, 0], mesh.areas, ways.max() + 1)
    is_turned = (areas[ways[:, 0]] < areas[ways[:, 1]]) | (
        (areas[ways[:, 0]] == areas[ways[:, 1]]) & (ways[:, 0] > ways[:, 1])
    )
    wound = replace(parted, triangles=np.where(is_turned[:, None], parted.triangles[:, ::-1], parted.triangles))
    _check_crowded_edges(wound, count_on_edge(sides) > 2, ways.min(axis=1))
    return wound


def _pair_sides(mesh: Body, sides: Ints) -> tuple[Ints, Ints]:
    """Return the pairs of sides at which the surface goes on from one triangle to the next."""
    edges, counts = name_edges(sides), count_on_edge(sides)
    plain = np.flatnonzero(counts == 2)
    pairs: list[Ints] = [plain[np.argsort(edges[plain], kind="stable")].reshape(-1, 2)]
    if len(crowded := np.flatnonzero(counts > 2)):
        for members in list_members(np.unique(edges[crowded], return_inverse=True)[1]):
            if (found := _pair_round_edge(mesh, sides, crowded[members])) is None:
                raise _refuse_crowded(mesh, crowded // 3)
            pairs.append(found)
    first, second = np.concatenate(pairs).T
    return first, second


def _pair_round_edge(mesh: Body, sides: Ints, on_edge: Ints) -> Ints | None:
    """Pair the sides on an edge at which solids touch, as two flanges may. None means that they are no solids.

    ####|            Round such an edge, metal and air take turns.
    ----+----        Each pair of triangles has metal between them.
        |####
    """
    start, end = mesh.vertices[sides[on_edge[0]]]
    along = unit(end - start)
    across = frame_about(along)[0]
    tips = mesh.points[on_edge // 3, (on_edge + 2) % 3] - start
    has_metal_ahead = sides[on_edge, 0] != sides[on_edge[0], 0]
    turns = np.arctan2(dot(tips, cross(along, across)), dot(tips, across)) + _SAME_TURN * has_metal_ahead
    order = np.argsort(turns % (2 * np.pi))
    order = np.roll(order, -has_metal_ahead[order].argmax())
    if len(order) % 2 or not np.array_equal(has_metal_ahead[order], np.arange(len(order)) % 2 == 0):
        return None
    return on_edge[order].reshape(-1, 2)


def _part_fans(mesh: Body, first: Ints, second: Ints, is_opposed: Bools) -> Body:
    """Give each fan of triangles a vertex of its own, where several fans have one vertex in common."""
    first_ends, second_ends = (side - side % 3 + (side + 1) % 3 for side in (first, second))
    at_starts, at_ends = np.where(is_opposed, second_ends, second), np.where(is_opposed, second, second_ends)
    fans = label_groups(mesh.triangles.size, np.append(first, first_ends), np.append(at_starts, at_ends))
    origins = np.empty(fans.max() + 1, int)
    origins[fans] = mesh.triangles.ravel()
    is_seam = np.isin(name_edges(list_sides(mesh.triangles)), name_edges(mesh.seams))
    triangles = fans.reshape(-1, 3)
    seams = np.unique(np.sort(list_sides(triangles)[is_seam]), axis=0)
    return replace(
        mesh, vertices=mesh.vertices[origins], triangles=triangles, sources=mesh.sources[origins], seams=seams
    )


def _check_crowded_edges(mesh: Body, was_crowded: Bools, parts: Ints) -> None:
    """Refuse edges that had more than two triangles, unless they have come apart as the edges of closed solids."""
    if was_crowded.any():
        counts = count_on_edge(list_sides(mesh.triangles))
        crowded = np.flatnonzero(was_crowded) // 3
        if np.isin(parts[crowded], parts[np.flatnonzero(counts != 2) // 3]).any():
            raise _refuse_crowded(mesh, crowded)


def _refuse_crowded(mesh: Body, triangles: Ints) -> ModelFault:
    return mesh.fault_at(
        triangles,
        lambda voice, place: f"Three or more faces meet on one edge near {place}, which one sheet cannot do. "
        "Delete the inner face, or make it a separate object.",
    )
