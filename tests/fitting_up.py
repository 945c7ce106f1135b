"""Fitting up a whole fitting: its pieces come off the tests' brake, and are set together.

The report only says where to put each piece, and the move is rigid, so a wrong blank cannot be made to fit.
"""

import itertools
from collections import Counter

import numpy as np
import shapely
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from tests.brake import Brake

MANY_GUIDES = 480
_FROM_MIDDLE = {"inside": 0.5, "middle": 0.0, "outside": -0.5}
_MOST_HINTED = 100
"""Panels, by which a piece is set in its place."""
_BENT_WEIGHTS, _OTHER_WEIGHTS = (1, 0.03, 3e-4, 3e-4, 3e-4), (1, 1, 0.01, 0.01, 0.01)
"""Of a miss: off a panel's plane, off the line of an edge, and then along each axis.

A bent piece goes by its planes, since the miters at its corners tilt the report's edges a little. A roll or a plate
could slide along itself, so it goes by its edges too.
"""
_PARALLEL = 1e-3
"""Radians."""
_SHARPEST_NOTCHED = 170
"""Degrees. A fold that turns further is a hem, which has no notch."""


def distances(points, path):
    """To a polyline in space. A row of NaN parts it."""
    starts, edges = path[:-1], np.diff(path, axis=0)
    starts, edges = (each[np.isfinite(edges).all(axis=1)] for each in (starts, edges))
    if len(starts) > 40:
        is_long = np.linalg.norm(edges, axis=1) > 3.5
        near = cKDTree(starts + edges / 2).query(points, 12)[1]
        near = np.column_stack([near, np.tile(np.flatnonzero(is_long), (len(points), 1))])
        starts, edges = starts[near], edges[near]
    offsets = points[:, None] - starts
    shares = np.clip(_dot(offsets, edges) / np.maximum(_dot(edges, edges), 1e-30), 0, 1)
    offsets -= shares[..., None] * edges
    return np.sqrt(_dot(offsets, offsets).min(axis=1, initial=np.inf))


def _dot(one, other):
    return np.einsum("...i,...i->...", one, other)


def parted(paths):
    return np.concatenate([row for path in paths for row in (path, np.full((1, 3), np.nan))])


class Formed:
    """One piece of a report that lies inside face up, off the brake and set in its place in the part."""

    def __init__(self, piece, thickness):
        self.piece, self.thickness = piece, thickness
        self.brake = Brake(piece["outline"], piece["bends"], thickness, piece["holes"])
        bends = [bend for bend in piece["bends"] if bend["kind"] != "guide"]
        self._bends = shapely.multilinestrings([(b["start"], b["end"]) for b in bends] or [((1e9, 0), (1e9, 1))])
        self._clear = 0.01 + max((1.5 * (bend["radius"] + thickness) for bend in bends), default=0)
        self._folds = [bend for bend in bends if bend["kind"] == "fold"]
        self._notches = shapely.union_all(
            [
                shapely.MultiPoint([fold["start"], fold["end"]]).buffer(
                    2 * self._clear * max(1, np.tan(np.radians(min(fold["angle"], _SHARPEST_NOTCHED) / 2)))
                )
                for fold in self._folds
            ]
        )
        corners = [panel["flat"] for panel in piece["panels"]]
        owners = np.repeat(np.arange(len(corners)), list(map(len, corners)))
        panels = shapely.make_valid(shapely.polygons(shapely.linearrings(np.concatenate(corners), indices=owners)))
        self._wall = shapely.union_all(panels, grid_size=1e-6).buffer(0.03)
        shapely.prepare(self._wall)
        is_bent = {bend["kind"] for bend in piece["bends"]} - {"fold"} == {"bend"}
        self._turn, self._shift = _best_move(*self._hints(panels), _BENT_WEIGHTS if is_bent else _OTHER_WEIGHTS)

        self.loops, self._edges = [self._sampled(ring) for ring in shapely.get_rings(self.brake.metal)], {}
        self._panels = [self.brake.panels_of(loop) for loop in self.loops]

    def _hints(self, polygons):
        """Return points off the brake, where the report puts them, and the direction in which the two must agree.

        The points are the middles of the panels' edges. The report's corners are only a rough guide, since those on
        a rim are sharp, and stand for all the flat points across a bend's gain. But each panel's plane is exact, and
        so, nearly, is the line of each edge that keeps away from bends and seams.
        """
        some = np.s_[:: 1 + len(polygons) // _MOST_HINTED]
        on_metal = shapely.intersection(polygons[some], self.brake.metal)
        is_there = shapely.area(on_metal) > 0
        panels = list(itertools.compress(self.piece["panels"][some], is_there))
        middles = shapely.get_coordinates(shapely.point_on_surface(on_metal[is_there]))
        on_brake = np.repeat(self.brake.panels_of(middles), [len(panel["flat"]) for panel in panels])
        flat, formed = (
            np.concatenate([np.stack([panel[key], np.roll(panel[key], -1, axis=0)], axis=1) for panel in panels])
            for key in ("flat", "formed")
        )
        middles, runs = flat.mean(axis=1), flat[:, 1] - flat[:, 0]
        ends, end_panels, sharp = flat.reshape(-1, 2), np.repeat(on_brake, 2), self._sharp_corners()
        is_sharp = np.array([tuple(corner) in sharp for corner in formed.reshape(-1, 3).tolist()])
        folds = shapely.MultiLineString([(fold["start"], fold["end"]) for fold in self._folds])
        is_sharp |= shapely.dwithin(folds, shapely.points(ends), self._clear)  # The report's walls have no folds.
        found = np.where(is_sharp[:, None], self.brake.formed(ends, end_panels), self.brake.curled(ends, end_panels))
        origins = self.brake.formed(middles, on_brake)
        normals = self.brake.formed(middles, on_brake, 1.0) - origins
        across = self.brake.formed(middles + runs[:, ::-1] * (1, -1), on_brake) - origins
        across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-9)
        corners = shapely.GeometryCollection([self._bends, *map(shapely.LineString, self.piece["seams"])])
        across[shapely.dwithin(corners, shapely.points(middles), self._clear)] = 0
        return found.reshape(-1, 2, 3).mean(axis=1), formed.mean(axis=1), np.stack([normals, across], axis=1)

    def _sharp_corners(self):
        """Return the formed corners that stand for several flat points. Those of a trimmed end go round the bend."""
        panels = self.piece["panels"]
        pairs = {(*flat, *formed) for p in panels for flat, formed in zip(p["flat"], p["formed"], strict=True)}
        return {corner for corner, count in Counter(pair[2:] for pair in pairs).items() if count > 1}

    def _sampled(self, ring):
        """Every 3 mm, and finely round the bends."""
        points = shapely.get_coordinates(shapely.segmentize(ring, 3))
        is_near = shapely.distance(shapely.points(points), self._bends) < self._clear + 3
        counts = np.where(is_near[:-1], 10, 1)
        places = np.append(np.concatenate([k + np.arange(n) / n for k, n in enumerate(counts)]), len(counts))
        return np.column_stack([np.interp(places, np.arange(len(points)), axis) for axis in points.T])

    def is_plain(self, flat):
        """Tell whether each point of the blank is on the wall, and clear of its bends and notches."""
        is_clear = shapely.distance(shapely.points(flat), self._bends) > self._clear
        return is_clear & shapely.contains_xy(self._wall, *flat.T) & ~shapely.contains_xy(self._notches, *flat.T)

    def in_part(self, flat, face, panels=None):
        """Return where the (n, 2) points of the blank come to lie in the part, on that face of the sheet."""
        return self._turn.apply(self.brake.curled(flat, panels, self.thickness * _FROM_MIDDLE[face])) + self._shift

    def edges(self, face, near_bends=False):
        """Each loop on that face. Points on tabs are NaN, and so are those near a bend, unless they are asked for."""
        if face not in self._edges:
            pairs = zip(self.loops, self._panels, strict=True)
            self._edges[face] = [self.in_part(loop, face, panels) for loop, panels in pairs]
        wanted = [
            shapely.dwithin(self._wall, shapely.points(loop), 3) if near_bends else self.is_plain(loop)
            for loop in self.loops
        ]
        return [np.where(keep[:, None], loop, np.nan) for keep, loop in zip(wanted, self._edges[face], strict=True)]

    def free_edges(self, folds=None):
        """Return the (tabs, 2, 2) flat free edges: for each fold, the cut along it that is farthest off the wall."""
        cuts = np.stack([self.brake.outline, np.roll(self.brake.outline, -1, axis=0)], axis=1)
        cuts = cuts[~shapely.contains_xy(self._wall, *cuts.mean(axis=1).T)]
        middles, runs, found = cuts.mean(axis=1), cuts[:, 1] - cuts[:, 0], set()
        for fold in self._folds if folds is None else folds:
            line = np.array([fold["start"], fold["end"]])
            across, middle = (line[1] - line[0])[::-1] * (1, -1) / np.linalg.norm(line[1] - line[0]), line.mean(axis=0)
            parallel = np.flatnonzero(np.abs(runs @ across) < _PARALLEL * np.linalg.norm(runs, axis=1))
            views = shapely.linestrings([(middle, middles[k] + 1e-3 * (middle - middles[k])) for k in parallel])
            is_on_tab = shapely.covers(self.brake.metal, views)
            is_on_tab[is_on_tab] = shapely.length(shapely.intersection(views[is_on_tab], self._wall)) < 3 * self._clear
            on_tab = parallel[is_on_tab]
            found.add(on_tab[shapely.distance(self._wall, shapely.points(middles[on_tab])).argmax()])
        return cuts[sorted(found)]

    def tab_edges(self, face, from_wall_only=False):
        """Return two points on the free edge of each tab, after all its folds.

        `from_wall_only` leaves out a flange whose collar runs on from the wall with no fold.
        """
        folds = self._folds
        if from_wall_only:
            middles = shapely.points(np.reshape([np.add(f["start"], f["end"]) / 2 for f in folds], (-1, 2)))
            folds = list(itertools.compress(folds, shapely.dwithin(self._wall, middles, self._clear)))
        points = np.array([(0.75, 0.25), (0.25, 0.75)]) @ self.free_edges(folds)
        return self.in_part(points.reshape(-1, 2), face) if len(points) else np.empty((0, 3))


def _best_move(found, wanted, directions, trust):
    """Return the turn and the shift that take the (n, 3) points to where they are wanted.

    What counts is each point's miss in its (n, 2, 3) directions, and round by round a miss that stays large counts
    for less. The whole misses only settle what that leaves free, such as a plate's place between its seams.
    """
    center, shift = found.mean(axis=0), wanted.mean(axis=0)
    arms = found - center
    turn = Rotation.align_vectors(wanted - shift, arms)[0]
    directions = np.hstack([directions, np.tile(np.eye(3), (len(arms), 1, 1))])
    slopes = np.dstack([np.cross(arms[:, None], directions), directions])  # By a small turn, and by a shift.
    for scale in np.geomspace(3, 0.003, 12):
        misses = _dot(directions, (turn.apply(wanted - shift, inverse=True) - arms)[:, None])
        weights = scale / np.hypot(misses, scale)
        weights[:, 2:] = 1
        weights *= trust
        step = np.linalg.lstsq((slopes * weights[..., None]).reshape(-1, 6), (misses * weights).ravel(), None)[0]
        turn, shift = turn * Rotation.from_rotvec(step[:3]), shift + turn.apply(step[3:])
    return turn, shift - turn.apply(center)


def formed_pieces(result):
    report = result.report()
    return [Formed(piece, report["material"]["thickness"]) for piece in report["pieces"]]


def gaps(pieces, face):
    """Where the points of all edges lie, and how far from an edge of another piece or a far one of their own."""
    whole = [piece.edges(face, near_bends=True) for piece in pieces]
    for piece, own in zip(pieces, whole, strict=True):
        others = [loop for each in whole if each is not own for loop in each]
        for loop, flat in zip(piece.edges(face), piece.loops, strict=True):
            for run in np.array_split(np.arange(len(loop)), 12):
                if not len(run := run[np.isfinite(loop[run, 0])]):
                    continue
                apart = cKDTree(flat[run])
                far = [
                    np.where(apart.query(f)[0][:, None] > 20, p, np.nan) for f, p in zip(piece.loops, own, strict=True)
                ]
                yield loop[run], distances(loop[run], parted([*others, *far]))
