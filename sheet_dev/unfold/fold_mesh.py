"""A blank as a mesh that can fold: finer where bends curl, and with its allowances hung on its panels."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.polyline import nearest_places, points_at
from ..geometry.space import Floats, Ints, dot, norm
from .fold import Hinges

_ACROSS_A_BEND = np.linspace(-0.5, 0.5, 5)
_ON_THE_BASE = 3e-3
"""mm. An allowance's base is thinned by less than this."""


@dataclass(frozen=True)
class FoldMesh:
    points: Floats
    """(k, 2)"""
    panels: Ints
    """(k,): the panel that each point moves with."""
    faces: list[list[int]]
    """In either winding."""


def faces_between(rungs: Ints) -> dict[int, list[int]]:
    """The points round the face after each rung, where (n, 2) rungs join two rows of consecutive points."""
    rounds = (
        [*range(p, next_p + 1), *range(next_q, q - 1, -1)]
        for (p, q), (next_p, next_q) in itertools.pairwise(rungs.tolist())
    )
    return {rung: points for rung, points in enumerate(rounds) if len(points) > 2}


def fold_mesh(
    points: Floats, stations: Ints, hinges: Hinges, marks: Sequence[Floats], tabs: Sequence[Floats]
) -> FoldMesh:
    rungs = _rungs(points, stations, hinges)
    wanted = np.union1d(rungs, np.arange(len(points)))
    after = [np.searchsorted(stations[:, side], wanted, "right") - 1 for side in (0, 1)]
    panels = np.where(wanted > stations[-1, 0], after[1], after[0]).clip(0, len(stations) - 2)
    bare = FoldMesh(points_at(points, wanted), panels, list(faces_between(np.searchsorted(wanted, rungs)).values()))
    parts = [bare, *(_hung(bare, base, tab) for base, tab in zip(marks, tabs, strict=True))]
    firsts = np.cumsum([0, *(len(part.points) for part in parts)]).tolist()
    return FoldMesh(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.panels for part in parts]),
        [[first + k for k in face] for first, part in zip(firsts, parts, strict=False) for face in part.faces],
    )


def _rungs(points: Floats, stations: Ints, hinges: Hinges) -> Floats:
    """(n, 2): places along both rims, at each station and in steps across the width of each bend."""
    forward = hinges.forward
    marks = np.repeat(stations[:, None], len(_ACROSS_A_BEND), axis=1).astype(float)
    for k, side in itertools.product(np.flatnonzero(hinges.zones > 0).tolist(), (0, 1)):
        low, own, high = stations[k - 1 : k + 2, side].tolist()
        near = np.arange(low, high + 1)
        heights = np.maximum.accumulate(dot(points[near] - points[own], forward[k]))
        found = np.interp(_ACROSS_A_BEND * hinges.zones[k], heights, near)
        marks[k, :, side] = np.where(_ACROSS_A_BEND, found.round(6).clip(low, high), own)
    # Where the zones of two bends overlap, they share what lies between them.
    middles = (marks[:-1, -1] + marks[1:, 0]) / 2
    marks[:-1] = np.minimum(marks[:-1], middles[:, None])
    marks[1:] = np.maximum(marks[1:], middles[:, None])
    return marks.reshape(-1, 2)


def _hung(bare: FoldMesh, base: Floats, tab: Floats) -> FoldMesh:
    """An allowance, divided wherever the blank is along its base."""
    along = nearest_places(base, bare.points)
    on_base = np.flatnonzero(norm(points_at(base, along) - bare.points) < _ON_THE_BASE)
    on_base = on_base[np.argsort(along[on_base], kind="stable")]
    inner = nearest_places(base, bare.points[on_base])
    places = np.union1d(inner, (0, len(base) - 1))
    panels = bare.panels[on_base[np.searchsorted(inner, places).clip(0, len(inner) - 1)]]
    edge = tab[1 : len(tab) - len(base) + 1]
    across = np.maximum.accumulate(nearest_places(edge, points_at(base, places)).round(6))
    across[[0, -1]] = 0, len(edge) - 1
    outer = np.union1d(across, np.arange(len(edge)))
    rungs = np.column_stack([np.arange(len(places)), len(places) + np.searchsorted(outer, across)])
    return FoldMesh(
        np.concatenate([points_at(base, places), points_at(edge, outer)]),
        np.concatenate([panels, panels[np.abs(outer[:, None] - across).argmin(axis=1)]]),
        list(faces_between(rungs).values()),
    )
