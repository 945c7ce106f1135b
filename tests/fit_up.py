"""Fitting up: the pieces come off the brake, are set on the true openings, and are measured there.

The report's formed corners only say roughly where to start. From there each piece is moved rigidly, so a wrong
blank cannot be made to fit.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.optimize import least_squares
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from tests.brake import Brake

_INWARD = {"inside": 0.5, "middle": 0.0, "outside": -0.5}


@dataclass(frozen=True)
class Fit:
    """The worst of each, in mm."""

    seam: float
    """Between edges that should meet."""
    straight: float
    """From the named face's edge to the straight sides of the openings."""
    plane: float
    """From that edge to the plane of a curved opening."""
    curve: float
    """From that edge to the curve itself."""
    step: float
    """As `straight` and `plane`, for the short steps that join the edges where bends converge."""
    bare_sides: int
    """Straight sides that no metal came to."""


class _Target:
    """The edges of all the openings."""

    def __init__(self, openings):
        self.starts, self.ends = (np.concatenate([o.points[cut] for o in openings]) for cut in (np.s_[:-1], np.s_[1:]))
        self.is_straight = np.concatenate([o.is_straight for o in openings])
        self.owners = np.concatenate([np.full(len(o.is_straight), k) for k, o in enumerate(openings)])
        self.normals = np.array(
            [np.linalg.svd(o.points - o.points[0], False)[2][-1] * (o.length > 0) for o in openings]
        )
        self.lengths = np.linalg.norm(self.ends - self.starts, axis=1)
        self.along = (self.ends - self.starts) / np.maximum(self.lengths, 1e-12)[:, None]
        self._middles = cKDTree((self.starts + self.ends) / 2)

    def nearest(self, points):
        sides = np.flatnonzero(self.is_straight)
        edges = np.column_stack([self._middles.query(points)[1], np.tile(sides, (len(points), 1))])
        offsets = points[:, None] - self.starts[edges]
        shares = np.clip((offsets * self.along[edges]).sum(axis=2), 0, self.lengths[edges])
        apart = np.linalg.norm(offsets - shares[..., None] * self.along[edges], axis=2)
        return edges[np.arange(len(points)), apart.argmin(axis=1)], apart.min(axis=1)

    def misses(self, points, edges):
        """Square to a straight side, or else to a curve's plane."""
        offsets, normals = points - self.starts[edges], self.normals[self.owners[edges]]
        off_plane = normals * (offsets * normals).sum(axis=1, keepdims=True)
        return np.where(self.is_straight[edges, None], np.cross(offsets, self.along[edges]), off_plane)


class _Formed:
    """A piece off the brake: points of its rims on the named face, and its seams on both faces."""

    def __init__(self, piece, thickness, radius, height, target):
        brake = Brake(piece["outline"], piece["bends"], thickness, piece["holes"])

        def form(points, height=0.0):
            return brake.formed(points, brake.panels_of(points), height)

        corners = [np.array(panel[key]) for key in ("flat", "formed") for panel in piece["panels"]]
        near_corners = np.concatenate([0.7 * each + 0.3 * each.mean(axis=0) for each in corners[: len(corners) // 2]])
        wanted = np.concatenate([0.7 * each + 0.3 * each.mean(axis=0) for each in corners[len(corners) // 2 :]])
        found = form(near_corners)
        turn = Rotation.align_vectors(wanted - wanted.mean(axis=0), found - found.mean(axis=0))[0]

        def placed(points):
            return turn.apply(points - found.mean(axis=0)) + wanted.mean(axis=0)

        edges = np.stack([brake.outline, np.roll(brake.outline, -1, axis=0)], axis=1)
        owners = target.owners[target.nearest(placed(form(brake.outline)))[0]]
        is_seam = owners != np.roll(owners, -1)
        seams = np.array(
            [edge[:: 1 if own == 0 else -1] for edge, own in zip(edges[is_seam], owners[is_seam], strict=True)]
        )
        panels = np.repeat(brake.panels_of(seams.mean(axis=1)), 2)
        faces = [placed(brake.formed(seams.reshape(-1, 2), panels, side * thickness / 2)) for side in (1, -1)]
        self.seams = np.reshape(faces, (2, -1, 2, 3)).swapaxes(0, 1)
        """(seams, faces, ends, 3)"""
        along = seams[:, 1] - seams[:, 0]
        across = along[:, ::-1] * (-1, 1) / np.linalg.norm(along, axis=1)[:, None]
        middles = seams.mean(axis=1)
        across *= np.where(shapely.contains_xy(shapely.Polygon(brake.outline), *(middles + 0.01 * across).T), 1, -1)[
            :, None
        ]
        self.inward = placed(brake.formed(middles + across, panels[::2])) - placed(brake.formed(middles, panels[::2]))
        """(seams, 3): from each seam into its own metal."""
        rims = shapely.segmentize(shapely.linestrings(edges[~is_seam]), shapely.LinearRing(brake.outline).length / 200)
        points = [(line[:-1] + line[1:]) / 2 for line in map(shapely.get_coordinates, rims)]
        is_short = shapely.length(rims) < 2 * (radius + thickness)
        is_step, points = np.repeat(is_short, list(map(len, points))), np.concatenate(points)
        is_flat = brake.is_flat(points)
        self.flat = points[is_flat & ~is_step]
        self.rim, self.steps = (placed(form(points[is_flat & kind], height)) for kind in (~is_step, is_step))


def fit_up(report, first, second):
    material, target = report["material"], _Target([first, second])
    thickness = material["thickness"]
    height = thickness * _INWARD[material["dimension"]] * (1 if report["face_up"] == "inside" else -1)
    radius = max((b["radius"] for p in report["pieces"] for b in p["bends"] if b["kind"] == "bend"), default=0)
    pieces = [_Formed(piece, thickness, radius, height, target) for piece in report["pieces"]]
    assert all(len(piece.seams) == 2 for piece in pieces)
    center = target.starts.mean(axis=0)

    def moved(moves, keys=("rim", "seams")):
        turns = Rotation.from_rotvec(moves.reshape(-1, 6)[:, :3] / 500).as_matrix()
        both = list(zip(pieces, turns, moves.reshape(-1, 6)[:, 3:] + center, strict=True))
        return (
            np.concatenate([(getattr(p, key) - center) @ turn.T + shift for p, turn, shift in both]) for key in keys
        )

    moves = np.zeros(6 * len(pieces))
    inward = np.concatenate([piece.inward for piece in pieces])
    joints = _joints(list(moved(moves))[1], inward, thickness, closed=np.allclose(first.points[0], first.points[-1]))
    for scale, seam_weight in ((thickness + 1, 0.01), (0.1, 0.1), (0.002, 1)):
        edges = target.nearest(next(moved(moves)))[0]

        def faults(moves, edges=edges, seam_weight=seam_weight):
            rim, seams = moved(moves)
            gaps = [_gap(seams[one, face], seams[other, face], flat) for one, other, face, flat in joints]
            return target.misses(rim, edges), seam_weight * np.reshape(gaps, (-1, 3))

        def residuals(moves, faults=faults):
            """What nothing holds, such as a cone's turn about its axis, stays where it is."""
            return np.append(np.concatenate(faults(moves)), 1e-4 * moves)

        moves = least_squares(residuals, moves, loss="soft_l1", f_scale=scale, max_nfev=30).x
    misses, gaps = (np.linalg.norm(each, axis=1) for each in faults(moves))
    is_straight, on_curve = target.is_straight[edges], ~target.is_straight[edges] & (target.lengths[edges] > 0)
    is_long = target.is_straight & (target.lengths > 0.1 * np.ptp(target.starts, axis=0).max())
    rim, steps = moved(moves, ("rim", "steps"))
    return Fit(
        gaps.max(initial=0),
        misses[is_straight].max(initial=0),
        misses[on_curve].max(initial=0),
        target.nearest(rim)[1][on_curve].max(initial=0),
        np.linalg.norm(target.misses(steps, target.nearest(steps)[0]), axis=1).max(initial=0),
        len(np.setdiff1d(np.flatnonzero(is_long), edges)),
    )


def _joints(seams, inward, thickness, closed):
    """Pairs of seams that meet, nearest first; the face within their corner; and whether they lie in one plane."""
    middles, joints, left = seams.mean(axis=(1, 2)), [], set(range(len(seams)))
    while len(left) > (0 if closed else 2):
        _, one, other = min((np.linalg.norm(middles[a] - middles[b]), a, b) for a in left for b in left if a < b)
        left -= {one, other}
        through = seams[[one, other], 0, 0] - seams[[one, other], 1, 0]
        face = int(through[0] @ inward[other] < 0)
        joints.append((one, other, face, np.linalg.norm(through[0] - through[1]) < 1e-4 * thickness))
    return joints


def _gap(one, other, flat):
    """In a flat the ends must meet. On a corner the inner edges must, but a drawn-back one may be the shorter."""
    along = (other[1] - other[0]) / np.linalg.norm(other[1] - other[0])
    return one - other if flat else np.cross(one - other, along)
