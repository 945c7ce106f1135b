"""Fitting up a whole fitting: its pieces come off the tests' brake, and are set together.

The product only says where to put each piece, and the move is rigid, so a wrong blank cannot be made to fit.
"""

import numpy as np
import shapely
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from sheet_dev.part.fold import Hung, folded
from sheet_dev.part.formed import formed_piece
from tests.brake import Brake, stroke

MANY_GUIDES = 480
_FROM_MIDDLE = {"inside": 0.5, "middle": 0.0, "outside": -0.5}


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
    """One piece of a report that lies inside face up."""

    def __init__(self, result, report, number):
        self.piece, self.thickness = report["pieces"][number], report["material"]["thickness"]
        lines = [bend for bend in self.piece["bends"] if bend["kind"] != "fold"]
        self._brake = Brake(self.piece["outline"], lines, self.thickness)
        bends = [bend for bend in self.piece["bends"] if bend["kind"] != "guide"]
        self._bends = shapely.multilinestrings([(b["start"], b["end"]) for b in bends] or [((1e9, 0), (1e9, 1))])
        self._clear = 0.01 + max((1.5 * (bend["radius"] + self.thickness) for bend in bends), default=0)
        self._notches = shapely.union_all(
            [
                shapely.MultiPoint([b["start"], b["end"]]).buffer(
                    2 * self._clear * max(1, np.tan(np.radians(b["angle"] / 2)))
                )
                for b in bends
                if b["kind"] == "fold"
            ]
        )
        self._metal = shapely.Polygon(self.piece["outline"], self.piece["holes"])
        corners = [panel["flat"] for panel in self.piece["panels"]]
        owners = np.repeat(np.arange(len(corners)), list(map(len, corners)))
        panels = shapely.make_valid(shapely.polygons(shapely.linearrings(np.concatenate(corners), indices=owners)))
        self._wall = shapely.union_all(panels, grid_size=1e-6).buffer(0.03)
        shapely.prepare(self._wall)

        flat, wanted = self._hints(result.pieces[number])
        found = self._brake.curled(flat, self._brake.panels_of(flat), 0.0)
        for _ in range(8):  # A hint that the brake takes for another panel's is left out.
            self._turn = Rotation.align_vectors(wanted - wanted.mean(axis=0), found - found.mean(axis=0))[0]
            self._shift = wanted.mean(axis=0) - self._turn.apply(found.mean(axis=0))
            apart = np.linalg.norm(self._placed(found) - wanted, axis=1)
            found, wanted = (each[apart < 3 * np.median(apart) + 0.03] for each in (found, wanted))

        self.loops, self._edges = [self._sampled(ring) for ring in shapely.get_rings(self._metal)], {}
        self._panels = [self._brake.panels_of(loop) for loop in self.loops]

    def _hints(self, piece):
        """Points on the blank, and where the product says that they come to lie."""
        mesh = formed_piece(piece)
        flat, panels = np.array([mesh.flat[face].mean(axis=0) for face in mesh.faces]), mesh.panels
        if self._is_plain(flat).sum() < 20:  # A plate has few faces.
            flat = np.concatenate([(mesh.flat[face] + mid) / 2 for face, mid in zip(mesh.faces, flat, strict=True)])
            panels = np.repeat(panels, [len(face) for face in mesh.faces])
        usable = np.flatnonzero(self._is_plain(flat))
        usable = usable[:: 1 + len(usable) // 300]
        points = Hung(flat[usable], panels[usable], np.full(len(usable), -1))
        return points.points, folded(points, piece.hinges, (), np.eye(4), 1.0)

    def _sampled(self, ring):
        """Every 3 mm, and finely round the bends."""
        points = shapely.get_coordinates(shapely.segmentize(ring, 3))
        is_near = shapely.distance(shapely.points(points), self._bends) < self._clear + 3
        counts = np.where(is_near[:-1], 10, 1)
        places = np.append(np.concatenate([k + np.arange(n) / n for k, n in enumerate(counts)]), len(counts))
        return np.column_stack([np.interp(places, np.arange(len(points)), axis) for axis in points.T])

    def _is_plain(self, flat):
        is_clear = shapely.distance(shapely.points(flat), self._bends) > self._clear
        return is_clear & shapely.contains_xy(self._wall, *flat.T) & ~shapely.contains_xy(self._notches, *flat.T)

    def _placed(self, points):
        return self._turn.apply(points) + self._shift

    def edges(self, face, near_bends=False):
        """Each loop on that face. Points on tabs are NaN, and so are those near a bend, unless they are asked for."""
        if face not in self._edges:
            height = self.thickness * _FROM_MIDDLE[face]
            pairs = zip(self.loops, self._panels, strict=True)
            self._edges[face] = [self._placed(self._brake.curled(loop, panels, height)) for loop, panels in pairs]
        wanted = [
            shapely.dwithin(self._wall, shapely.points(loop), 3) if near_bends else self._is_plain(loop)
            for loop in self.loops
        ]
        return [np.where(keep[:, None], loop, np.nan) for keep, loop in zip(wanted, self._edges[face], strict=True)]

    def tab_edges(self, face):
        """Two points on the free edge of each tab, after all its folds."""
        folds = [bend for bend in self.piece["bends"] if bend["kind"] == "fold"]
        lines, points = [shapely.LineString((fold["start"], fold["end"])) for fold in folds], []
        for fold, line in zip(folds, lines, strict=True):
            if line.interpolate(0.5, normalized=True).distance(self._wall) > self._clear:
                continue  # A second fold, which comes with the first.
            start, end = np.array([fold["start"], fold["end"]])
            across = (end - start)[::-1] * (1, -1) / line.length
            outward = across * (
                -1 if self._wall.contains(shapely.Point((start + end) / 2 + 2 * self._clear * across)) else 1
            )
            for foot, edge in self._across_tab(start, end, outward):
                point = np.array([*edge, self.thickness * _FROM_MIDDLE[face], 1])
                crossed = [
                    f
                    for f, each in zip(folds, lines, strict=True)
                    if each.distance(shapely.LineString([foot, edge])) < 1e-6
                ]
                for each in sorted(crossed, key=lambda f: -np.array(f["start"]) @ outward):
                    width = np.radians(each["angle"]) * (each["radius"] + each["k"] * self.thickness)
                    point = (
                        stroke(each, np.append(each["start"], 0), np.append(outward, 0), width, self.thickness) @ point
                    )
                inside = shapely.LineString([foot - self._clear * outward, edge]).intersection(self._wall)
                base = max(shapely.get_coordinates(inside), key=lambda p: p @ outward) - 0.1 * outward
                panel = self._brake.panels_of(base[None])[0]
                points.append(self._placed(self._brake.moved(point, panel)))
        return np.reshape(points, (-1, 3))

    def _across_tab(self, start, end, outward):
        """Two points by the middle of a fold, each with the point of the outline that lies straight out from it.

        Where the tab is tapered so far that its middle runs out at its side, they are the next two that do not.
        """

        def across(share):
            foot = start + share * (end - start)
            ray = shapely.LineString([foot, foot + 1000 * outward])
            return foot, min(shapely.get_coordinates(ray.intersection(self._metal.exterior)), key=lambda p: p @ outward)

        for middle in (0.5, 0.35, 0.65, 0.2, 0.8):
            (foot, edge), (next_foot, next_edge) = pair = across(middle - 0.05), across(middle + 0.05)
            if abs((next_edge - edge) @ outward) < 0.1 * np.linalg.norm(next_foot - foot):
                return pair
        return across(0.45), across(0.55)


def formed_pieces(result):
    report = result.report()
    return [Formed(result, report, number) for number in range(len(report["pieces"]))]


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
