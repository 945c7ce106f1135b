"""Pair a closed body with another just inside it. The two are the faces of one wall, as in a solidified cube."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.space import dot
from ..body import Body
from .search import TriangleTree

_THICKEST = 0.08
"""The gap between the two, over the root of their area. A cube of 100 mm may have walls of 16 mm."""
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
    if not 0 < gap < _THICKEST * area**0.5:
        return False
    sources = np.searchsorted(np.cumsum(inner.areas), (np.arange(_RAYS) + 0.5) / _RAYS * inner.areas.sum())
    normals = inner.normals[sources]
    hits, _ = TriangleTree(outer.points).cast(inner.points[sources].mean(axis=1), normals, 2 * gap)
    return bool(((hits >= 0) & (dot(normals, outer.normals[hits]) > _MOSTLY)).mean() >= _MOSTLY)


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
