"""Find pairs of bodies that are the two faces of one wall: closed, as in a solidified cube, or left without a rim."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.space import dot, norm
from ..body import Body
from .search import TriangleTree

_THICKEST = 0.08
"""The gap between the two, over the root of their area. A cube of 100 mm may have walls of 16 mm."""
_THICKEST_PLATE = 25.4
"""mm"""
_MOST_TWINS = 4
"""Of a stack of like bodies, only so many are tried as the other face of each."""
_RAYS = 64
_MOSTLY = 0.7
"""Fraction of the rays from the inner body that must find the outer one close by."""


def join_hollows(bodies: Sequence[Body]) -> list[Body]:
    """Return the bodies, with each closed one that lines another turned inside out and made part of it."""
    closed = [k for k, body in enumerate(bodies) if body.is_closed]
    if len(closed) < 2:
        return list(bodies)
    lows, highs = (np.array([pick(bodies[k].vertices, axis=0) for k in closed]) for pick in (np.min, np.max))
    volumes = np.array([bodies[k].volume for k in closed])
    joined: dict[int, Body] = dict(enumerate(bodies))
    is_free = np.ones(len(closed), bool)
    for outer in np.argsort(-volumes, kind="stable").tolist():
        is_within = is_free & (lows > lows[outer]).all(axis=1) & (highs < highs[outer]).all(axis=1)
        if is_free[outer] and is_within.any():
            inner = int((volumes * is_within).argmax())
            if _lines(bodies[closed[inner]], bodies[closed[outer]]):
                joined[closed[outer]] = _join(bodies[closed[outer]], joined.pop(closed[inner]).flipped())
                is_free[[inner, outer]] = False
    return list(joined.values())


def _lines(inner: Body, outer: Body) -> bool:
    area = float(inner.areas.sum() + outer.areas.sum()) / 2
    gap = (outer.volume - inner.volume) / area
    return 0 < gap < _THICKEST * area**0.5 and _lies_behind(inner, outer, 2 * gap)


def _lies_behind(inner: Body, outer: Body, reach: float) -> bool:
    """Tell whether most rays along one body's normals strike another from behind, within this many mm."""
    sources = np.searchsorted(np.cumsum(inner.areas), (np.arange(_RAYS) + 0.5) / _RAYS * inner.areas.sum())
    normals = inner.normals[sources]
    hits, _ = TriangleTree(outer.points).cast(inner.points[sources].mean(axis=1), normals, reach)
    return bool(((hits >= 0) & (dot(normals, outer.normals[hits]) > _MOSTLY)).mean() >= _MOSTLY)


def refuse_rimless_walls(bodies: Sequence[Body]) -> None:
    """Refuse two like open bodies that lie back to back. Read as shells, they would double the metal."""
    opened = [body for body in bodies if not body.is_closed]
    counts = np.array([len(body.triangles) for body in opened])
    middles = np.array([body.vertices.mean(axis=0) for body in opened])
    for number, body in enumerate(opened[:-1]):
        reach = min(_THICKEST * float(body.areas.sum()) ** 0.5, _THICKEST_PLATE)
        is_twin = (counts == counts[number]) & (norm(middles - middles[number]) <= reach)
        for other in np.flatnonzero(is_twin[number + 1 :])[:_MOST_TWINS] + number + 1:
            if _lies_behind(body.flipped(), opened[other], reach):
                raise body.fault_at(
                    np.flatnonzero((body.twins < 0).any(axis=1)),
                    lambda voice, place: (
                        f"The mesh looks like the two faces of a wall, with no rim between them at {place}. Fill the "
                        f"rim. If both are to be made of sheet, read them as shells{voice.aside('read_as', 'shell')}."
                    ),
                )


def _join(first: Body, second: Body) -> Body:
    count = len(first.vertices)
    return replace(
        first,
        vertices=np.vstack([first.vertices, second.vertices]),
        triangles=np.vstack([first.triangles, second.triangles + count]),
        faces=np.concatenate([first.faces, second.faces]),
        sources=np.concatenate([first.sources, second.sources]),
        seams=np.vstack([first.seams, second.seams + count]),
        noise=max(first.noise, second.noise),
    )
