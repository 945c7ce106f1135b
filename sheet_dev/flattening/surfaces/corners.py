"""Doubly curved regions. A small one between rounded bends is left open, and any other is refused."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import Voice
from ...geometry.graphs import label_groups, list_members
from ...geometry.model import ModelFault
from ...geometry.space import Bools, Ints, angle_between, dot, norm, size_of
from ...geometry.tolerances import GENTLE_CORNER
from ..skin import Skin
from .bends import number_triangles
from .cylinders import Bend
from .flats import Planes, find_marked_sides
from .tiles import NO_BEND
from .unrolling import SAME_PLANE

_COARSEST_STEP = math.radians(50)
"""The most that the faces of a coarse mesh turn by, where the true surface is smooth."""
_WIDEST_CORNER = 3.0
"""A corner patch is no more than this many times as wide as the widest bend that runs into it."""
_MOST_LEFT_OPEN = 0.1
"""The fraction of a skin that its corners may be. With more, the part is round rather than a box."""
_LEAST_LEAN = 3e-4
"""Radians by which a triangle of a corner leans from the bend or the flat beside it."""
_RIM_OF_A_CORNER, _ROWS_IN_A_RIM = 0.5, 24
"""The triangles round a corner's rim are no longer than this fraction of its size, and lie so many rows deep."""
_MOST_GENTLE_VERTICES = 200
"""More gentle corners than this, side by side, stand for a smooth shape. An ico sphere of 320 faces has 162."""
_FEWEST_NARROW_VERTICES = 5
"""So many gentle corners do as well, if their faces are too narrow to be bent."""
_NARROW_THICKNESSES, _NARROW_WIDTH = 2.0, 3.0
"""A face is too narrow to be bent if it is under this many thicknesses or this many mm, by `Planes.widths`."""
_LEAST_DEFECT = 1e-5
"""Radians by which the angles round a vertex miss a full turn, if it cannot be laid flat."""


def find_open_corners(skin: Skin, planes: Planes, bends: Sequence[Bend]) -> list[Ints]:
    """Return the triangles of each patch that a bevel or a fillet leaves where rounded bends meet."""
    if len(bends) < 2:
        return []
    body, labels = skin.body, planes.labels
    numbers = number_triangles(body, bends)
    is_beside = (body.neighbors >= 0) & (numbers[body.neighbors] != NO_BEND) & (numbers == NO_BEND)[:, None]
    triangles, sides = np.nonzero(is_beside)
    others = body.neighbors[triangles, sides]
    normals = planes.normals[labels[triangles]]
    ends = np.array([[bend.normal_at(0), bend.normal_at(bend.turn)] for bend in bends])
    axes = np.array([bend.cylinder.axes[2] for bend in bends])[numbers[others]]
    spans = body.points[triangles, (sides + 1) % 3] - body.points[triangles, sides]
    is_tangent = dot(ends[numbers[others]], normals[:, None]).max(axis=1) > math.cos(SAME_PLANE)
    is_tangent &= np.abs(dot(spans, axes)) > math.cos(GENTLE_CORNER) * norm(spans)
    is_left = (numbers == NO_BEND) & ~np.isin(labels, labels[triangles[is_tangent]])

    firsts, linked = np.nonzero((body.neighbors >= 0) & is_left[:, None] & is_left[body.neighbors])
    groups = label_groups(len(labels), firsts, body.neighbors[firsts, linked])
    rim = np.flatnonzero(is_left[triangles])
    if not len(rim):
        return []
    steps = angle_between(normals, planes.normals[labels[others]])
    touched, which = np.unique(groups[triangles[rim]], return_inverse=True)
    candidates = np.flatnonzero(np.isin(groups, touched))
    corners: list[Ints] = []
    for edges, members in zip(
        list_members(which), list_members(np.searchsorted(touched, groups[candidates])), strict=True
    ):
        patch, meeting = candidates[members], np.unique(numbers[others[rim[edges]]]).tolist()
        is_small = size_of(body.points[patch].reshape(-1, 3)) <= _WIDEST_CORNER * max(bends[k].chord for k in meeting)
        if len(meeting) > 1 and is_small and np.median(steps[rim[edges]]) < _COARSEST_STEP:
            corners.append(patch)
    if sum(body.areas[patch].sum() for patch in corners) > _MOST_LEFT_OPEN * body.areas.sum():
        raise _refusal(skin, np.concatenate(corners))
    return corners


def widen_corners(
    skin: Skin, planes: Planes, bends: Sequence[Bend], corners: Sequence[Ints]
) -> tuple[list[Bend], list[Ints]]:
    """Give each open corner the triangles round its rim that passed for part of a bend or a flat.

    A corner is tangent to its bends, so in a fine mesh its first triangles lie on their cylinders, as nearly as can
    be measured. But they lean along the axis, and the bend's own do not.
    """
    if not corners:
        return list(bends), []
    body, count = skin.body, len(skin.body.triangles)
    leans = norm(body.normals - planes.normals[planes.labels])
    for bend in bends:
        leans[bend.triangles] = np.abs(body.normals[bend.triangles] @ bend.cylinder.axes[2])
    longest = norm(body.points - body.points[:, [1, 2, 0]]).max(axis=1)
    is_leaning = leans > _LEAST_LEAN
    owners = np.full(count + 1, -1)  # The last stands for the border.
    for number, patch in enumerate(corners):
        owners[patch] = number
    reaches = np.array([size_of(body.points[patch].reshape(-1, 3)) for patch in corners]) * _RIM_OF_A_CORNER
    rest = np.flatnonzero(is_leaning & (owners[:-1] < 0) & (longest < reaches.max()))
    for _ in range(_ROWS_IN_A_RIM):
        beside = owners[body.neighbors[rest]].max(axis=1)
        owners[rest] = np.where(longest[rest] < reaches[beside], beside, -1)
        rest = rest[owners[rest] < 0]
    taken = np.flatnonzero(owners >= 0)
    bends = [replace(bend, triangles=bend.triangles[owners[bend.triangles] < 0]) for bend in bends]
    return [bend for bend in bends if len(bend.triangles)], [taken[own] for own in list_members(owners[taken])]


def refuse_double_curves(skin: Skin, planes: Planes, is_flat: Bools) -> None:
    """Refuse a smooth region that curves both ways, among the triangles that would otherwise be taken as flats."""
    body = skin.body
    is_narrow = planes.widths[planes.labels] < max(_NARROW_THICKNESSES * skin.settings.thickness, _NARROW_WIDTH)
    is_gentle = _find_gentle_corners(skin, planes, is_flat, is_narrow)
    if not is_gentle.any():
        return
    is_curved = is_gentle[body.triangles].any(axis=1)
    # Gentle corners belong together if they are on one face. The triangles are counted after the vertices.
    triangles, corners = np.nonzero(is_gentle[body.triangles])
    groups = label_groups(
        len(is_gentle) + len(body.triangles), body.triangles[triangles, corners], len(is_gentle) + triangles
    )
    regions = groups[len(is_gentle) :]
    counts = np.bincount(groups[: len(is_gentle)], is_gentle, groups.max() + 1)
    is_fine = np.bincount(regions, is_narrow - 0.5, len(counts)) > 0
    is_smooth = (counts > _MOST_GENTLE_VERTICES) | (is_fine & (counts >= _FEWEST_NARROW_VERTICES))
    if (at_fault := is_curved & is_smooth[regions]).any():
        raise _refusal(skin, np.flatnonzero(at_fault))


def _find_gentle_corners(skin: Skin, planes: Planes, is_flat: Bools, is_narrow: Bools) -> Bools:
    """Tell at which vertices three or more planes meet, none of them sharply, and cannot be laid flat together."""
    body, count = skin.body, len(skin.body.vertices)
    labels, normals = planes.labels, planes.normals[planes.labels]
    is_joint = (body.neighbors >= 0) & (labels[body.neighbors] != labels[:, None])
    steps = np.zeros(is_joint.shape)
    steps[is_joint] = angle_between(normals[np.nonzero(is_joint)[0]], normals[body.neighbors[is_joint]])
    is_coarse = (is_narrow[:, None] | is_narrow[body.neighbors]) & (skin.read_as == "wall")
    is_sharp = (body.neighbors < 0) | (steps > np.where(is_coarse, _COARSEST_STEP, GENTLE_CORNER))
    is_sharp |= find_marked_sides(body)
    points, vertices = body.points, body.triangles.ravel()
    angles = angle_between(points[:, [1, 2, 0]] - points, points[:, [2, 0, 1]] - points)
    return np.asarray(
        (np.bincount(vertices, is_sharp.ravel(), count) == 0)
        & (np.bincount(vertices, (is_joint & is_flat[:, None]).ravel(), count) >= 3)
        & (np.abs(np.bincount(vertices, angles.ravel(), count) - math.tau) > _LEAST_DEFECT)
    )


def _refusal(skin: Skin, triangles: Ints) -> ModelFault:
    def word(voice: Voice, place: str) -> str:
        remedy = "Model it from flats, cylinders and cones"
        if skin.read_as == "shell":
            remedy += (
                f", or have each ring of it rolled as a cone{voice.aside('forming', 'rolled')}, "
                f"or each face bent as a flat{voice.aside('forming', 'bent')}"
            )
        return (
            f"The surface near {place} curves both ways, as a dome does, so flat sheet cannot be bent to it. {remedy}."
        )

    return skin.body.fault_at(triangles, word)
