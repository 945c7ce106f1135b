"""A blank as a mesh that can fold: finer where bends curl, with its tabs hung on its panels and its holes cut."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry import clipping
from ..geometry.plane import left_of, on_the_left, signed_area
from ..geometry.polyline import nearest_places, points_at
from ..geometry.space import Floats, Ints, dot, norm
from .fold import Hinges, Hung
from .tabs import Tab

_ACROSS_A_BEND = np.linspace(-0.5, 0.5, 5)
_ACROSS_A_FOLD = np.linspace(-0.5, 0.5, 7)
_ON_THE_BASE = 3e-3
"""mm. An allowance's base is thinned by less than this."""


@dataclass(frozen=True)
class FoldMesh(Hung):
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
    points: Floats, stations: Ints, hinges: Hinges, tabs: Sequence[Tab], cutouts: Sequence[Floats]
) -> FoldMesh:
    rungs = _rungs(points, stations, hinges)
    wanted = np.union1d(rungs, np.arange(len(points)))
    after = [np.searchsorted(stations[:, side], wanted, "right") - 1 for side in (0, 1)]
    panels = np.where(wanted > stations[-1, 0], after[1], after[0]).clip(0, len(stations) - 2)
    faces = list(faces_between(np.searchsorted(wanted, rungs)).values())
    bare = FoldMesh(points_at(points, wanted), panels, np.full(len(panels), -1), faces)
    hung = (
        _rigid(tab, k, hinges.hand) if tab.is_rigid else _hung(bare, tab.base, tab.polygon)
        for k, tab in enumerate(tabs)
    )
    cuts = [clipping.anticlockwise(loop) for loop in cutouts]
    return _together([_pierced(part, cuts) if cuts else part for part in (bare, *hung)])


def _together(parts: Sequence[FoldMesh]) -> FoldMesh:
    firsts = np.cumsum([0, *(len(part.points) for part in parts)]).tolist()
    return FoldMesh(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.panels for part in parts]),
        np.concatenate([part.tabs for part in parts]),
        [[first + k for k in face] for first, part in zip(firsts, parts, strict=False) for face in part.faces],
    )


def _welded(loops: Sequence[Floats], panels: Sequence[int], tab: int) -> FoldMesh:
    """Faces that share the points which they have in common."""
    sizes, corners = [len(loop) for loop in loops], np.concatenate([np.empty((0, 2)), *loops])
    _, firsts, numbers = np.unique(corners.round(3) @ (1, 1j), return_index=True, return_inverse=True)
    ends = np.cumsum([0, *sizes]).tolist()
    faces = (list(dict.fromkeys(numbers[start:end].tolist())) for start, end in itertools.pairwise(ends))
    real = list({frozenset(face): face for face in faces if len(face) > 2}.values())
    return FoldMesh(corners[firsts], np.repeat(np.array(panels, int), sizes)[firsts], np.full(len(firsts), tab), real)


def _rigid(tab: Tab, number: int, hand: float) -> FoldMesh:
    """In strips along its folds."""
    assert tab.panel is not None
    outward = tab.outward(hand)
    steps = (crease.at + fraction * crease.zone for crease in tab.creases for fraction in _ACROSS_A_FOLD.tolist())
    strips, rest = [], tab.polygon
    for out in sorted({out for out in steps if out > _ON_THE_BASE}):
        strips.append(on_the_left(rest, tab.base[0] + out * outward, left_of(outward)))
        rest = on_the_left(rest, tab.base[0] + out * outward, -left_of(outward))
    return _welded([*strips, rest], [tab.panel] * (len(strips) + 1), number)


def _pierced(mesh: FoldMesh, cuts: Sequence[Floats]) -> FoldMesh:
    lows, highs = (np.array([pick(cut, axis=0) for cut in cuts]) for pick in (np.min, np.max))
    loops, panels = [], []
    for face in mesh.faces:
        corners = mesh.points[face]
        near = np.flatnonzero(((lows < corners.max(axis=0)) & (highs > corners.min(axis=0))).all(axis=1))
        left = _left_of_face(corners, [cuts[k] for k in near]) if len(near) else [corners]
        loops += left
        panels += [int(mesh.panels[face].min())] * len(left)
    return _welded(loops, panels, int(mesh.tabs.max(initial=-1)))


def _left_of_face(face: Floats, cuts: Sequence[Floats]) -> list[Floats]:
    """A face can have no hole, so one that would is parted through it."""
    loops = clipping.difference([face], cuts)
    if not loops or signed_area(loops[-1]) > 0:
        return loops
    middle = (loops[-1].min(axis=0) + loops[-1].max(axis=0)) / 2
    return [loop for way in (1, -1) for loop in _left_of_face(on_the_left(face, middle, np.array([0.0, way])), cuts)]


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
        np.full(len(places) + len(outer), -1),
        list(faces_between(rungs).values()),
    )
