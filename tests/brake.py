"""A virtual press brake. It shares no code with the product, and knows of a piece only what a shop is given:
the outline, and each bend's line, angle, direction, inside radius and K.

Every bend is a cylinder that takes up a flat width of a (R + K T), centered on its line.
"""

import math

import numpy as np
import shapely

UP = np.array([0.0, 0.0, 1.0])


class Brake:
    """The blank lies with the middle of its thickness at z = 0. Panel k comes after k bends."""

    def __init__(self, outline, bends, thickness):
        self.outline, self._bends, self._thickness = np.array(outline), bends, thickness
        self._metal = shapely.Polygon(outline).buffer(1e-3)
        shapely.prepare(self._metal)
        self._lines = np.array([(bend["start"], bend["end"]) for bend in bends]).reshape(-1, 2, 2)
        along = self._lines[:, 1] - self._lines[:, 0]
        self._onward = along[:, ::-1] * (-1, 1) / np.linalg.norm(along, axis=1)[:, None]
        if len(bends) > 1 and self._onward[0] @ (self._lines[1] - self._lines[0]).sum(axis=0) < 0:
            self._onward *= -1
        self._widths = np.array([np.radians(b["angle"]) * (b["radius"] + b["k"] * thickness) for b in bends])
        moves = [np.eye(4)]
        for bend, line, onward, width in zip(bends, self._lines, self._onward, self._widths, strict=True):
            moves.append(moves[-1] @ stroke(bend, np.append(line[0], 0), np.append(onward, 0), width, thickness))
        self._moves = np.array(moves)

    def panels_of(self, points):
        """A point's panel lies past one bend and short of the next, and has a clear view of both."""
        if not len(self._lines):
            return np.zeros(len(points), int)
        past = self._past(points)
        room = np.minimum(
            *(np.pad(side, ((0, 0), pad), constant_values=np.inf) for side, pad in ((past, (1, 0)), (-past, (0, 1))))
        )
        point, panel = np.nonzero(room >= np.minimum(room.max(axis=1, keepdims=True), 0))
        lines = self._lines[np.clip([panel - 1, panel], 0, len(self._lines) - 1)]
        views = shapely.linestrings(
            np.stack([np.broadcast_to(points[point], lines.shape[:2] + (2,)), lines.mean(axis=2)], 2)
        )
        hidden = ~shapely.covers(self._metal, views).all(axis=0)
        doubt = np.full(room.shape, np.inf)
        doubt[point, panel] = 1e6 * hidden + shapely.length(views).min(axis=0)
        return doubt.argmin(axis=1)

    def is_flat(self, points):
        """Whether each point lies clear of every bend's width."""
        if not len(self._lines):
            return np.ones(len(points), bool)
        panels, apart = self.panels_of(points), np.abs(self._past(points))
        is_near = shapely.distance(shapely.points(points[:, None]), shapely.linestrings(self._lines)) < self._widths / 2
        is_beside = np.isin(panels[:, None] - np.arange(len(self._lines)), (0, 1))
        return ~(is_near | is_beside & (apart < self._widths / 2)).any(axis=1)

    def formed(self, points, panels, height=0.0):
        """Where points come to lie that are `height` above the middle of the sheet, if their panels stay flat."""
        moves = self._moves[panels]
        flat = np.column_stack([points, np.full(len(points), height)])
        return np.einsum("...ij,...j->...i", moves[..., :3, :3], flat) + moves[..., :3, 3]

    def curled(self, points, panels, height):
        """As `formed`, and the points within a bend's width go round its cylinder."""
        found = self.formed(points, panels, height)
        for k, bend in ((k, bend) for k, bend in enumerate(self._bends) if bend["kind"] == "bend"):
            into = (points - self._lines[k, 0]) @ self._onward[k] + self._widths[k] / 2
            for j in np.flatnonzero((into > 0) & (into < self._widths[k]) & np.isin(panels - k, (0, 1))):
                part = bend | {"angle": bend["angle"] * into[j] / self._widths[k]}
                middle = np.append(points[j] - self._onward[k] * into[j] / 2, 0)
                move = stroke(part, middle, np.append(self._onward[k], 0), into[j], self._thickness)
                found[j] = self.moved(move @ (*points[j], height, 1), k)
        return found

    def moved(self, point, panel):
        """The same for one point (x, y, z, 1) of a tab that is already folded."""
        return (self._moves[panel] @ point)[:3]

    def _past(self, points):
        return points @ self._onward.T - (self._lines[:, 0] * self._onward).sum(axis=1)


def stroke(bend, on_line, onward, width, thickness):
    """The move of all that lies past a bend: back across its width, then round the cylinder's axis."""
    way = 1 if bend["direction"] == "up" else -1
    axis = on_line - onward * width / 2 + way * (bend["radius"] + thickness / 2) * UP
    angle, (x, y, _) = way * math.radians(bend["angle"]), onward
    spin = np.array([[0, 0, -x], [0, 0, -y], [x, y, 0]])  # It takes `onward` up, and up back against `onward`.
    turn = np.eye(3) + math.sin(angle) * spin + (1 - math.cos(angle)) * spin @ spin
    move = np.eye(4)
    move[:3, :3], move[:3, 3] = turn, axis - turn @ (axis + onward * width)
    return move
