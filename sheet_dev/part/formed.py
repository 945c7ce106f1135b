"""A piece as it stands in the part, with its holes, collars and flanges."""

from dataclasses import dataclass

import numpy as np

from ..geometry.plane import signed_area
from ..geometry.space import Floats, Ints, distance_to_segment
from .fold import Hung, folded
from .mesh import fold_mesh
from .piece import Piece

_ON_A_LINE = 2e-3


@dataclass(frozen=True)
class Formed:
    flat: Floats
    points: Floats
    """On the middle of the sheet."""
    faces: list[list[int]]
    """Anticlockwise from outside."""
    panels: Ints
    """Of each face."""

    @property
    def edges(self) -> tuple[Ints, Ints]:
        """(n, 2), and the number of faces at each."""
        pairs = [pair for face in self.faces for pair in zip(face, face[1:] + face[:1], strict=True)]
        return np.unique(np.sort(pairs), axis=0, return_counts=True)

    def edges_along(self, lines: Floats) -> tuple[Ints, Ints]:
        """The edges that lie on any of the (n, 2, 2) flat lines, and the line of each."""
        edges = self.edges[0]
        is_on = distance_to_segment(self.flat[:, None], lines[:, 0], lines[:, 1]) < _ON_A_LINE
        edge, line = np.nonzero(is_on[edges].all(axis=1))
        return edges[edge], line


def formed_piece(piece: Piece, with_allowances: bool = False) -> Formed:
    tabs = [tab for tab in piece.tabs if tab.is_lip or with_allowances]
    mesh = fold_mesh(piece.points, piece.stations, piece.hinges, tabs, piece.cutouts)
    faces = [face[:: -1 if (signed_area(mesh.points[face]) > 0) == piece.inside_up else 1] for face in mesh.faces]
    panels = np.array([mesh.panels[face].min() for face in faces])
    return Formed(mesh.points, folded(mesh, piece.hinges, tabs, np.eye(4), 1.0), faces, panels)


def formed_lines(piece: Piece) -> Floats:
    """(n, 2, 3): where each of the piece's `lines` comes to lie."""
    tabs = [k for k, tab in enumerate(piece.tabs) if len(tab.base) == 2 for _ in tab.creases]
    panels = [fold.station for fold in piece.folds]
    ends = Hung(piece.fold_lines.reshape(-1, 2), np.repeat(np.array(panels, int), 2), np.repeat(np.array(tabs, int), 2))
    folds = folded(ends, piece.hinges, piece.tabs, np.eye(4), 1.0) if tabs else np.empty((0, 3))
    return np.concatenate([piece.formed[piece.bend_stations], folds.reshape(-1, 2, 3)])
