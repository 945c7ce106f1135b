"""A modelled part as something for another part to end on, as a pipe does on a tank."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..flattening.mending.triangles import triangulate
from ..flattening.walls.search import TriangleTree
from ..geometry.model import Model
from ..geometry.space import Floats, cross, norm, transform_points, unit
from ..part.mesh import mesh_formed
from ..part.piece import Piece


@dataclass(frozen=True, eq=False)
class ModelledSolid:
    """A cutter that takes off all that lies within a modelled part, up to its outside. Its holes count as metal."""

    outside: TriangleTree
    """Facing inward, since a ray strikes a triangle from behind."""

    def fractions(self, lines: Floats) -> Floats:
        """Return how much of each (n, 2, 3) line is cut off, from its first end.

        A line that misses may only have slipped through a seam, and would leave a spike on the pattern. So it is
        taken as cut off whole, and the end is refused.
        """
        kept, along = lines[:, 1], lines[:, 0] - lines[:, 1]
        reach = float(norm(np.ptp(np.concatenate([self.outside.points.reshape(-1, 3), kept]), axis=0)))
        distances = self.outside.cast(kept, unit(along), reach)[1]
        return np.where(np.isinf(distances), 1.0, 1 - distances / norm(along))


def stop_on_model(pieces: Sequence[Piece], placed_by: Floats | None) -> ModelledSolid:
    """Return the formed pieces as a cutter, moved by a rigid 4 x 4 transform if one is given."""
    points = np.concatenate([_form_outside(piece) for piece in pieces])[:, ::-1]
    return ModelledSolid(TriangleTree(points if placed_by is None else transform_points(points, placed_by)))


def _form_outside(piece: Piece) -> Floats:
    """Return the (m, 3, 3) triangles of a formed piece's outer face."""
    mesh = mesh_formed(replace(piece, cutouts=()))
    middle = mesh.form(piece.tree)
    triangles, _ = triangulate(Model(middle, mesh.sides[:, 0], np.append(0, np.cumsum(mesh.sizes))))
    points, normals = middle[triangles], np.zeros_like(middle)
    np.add.at(normals, triangles, cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])[:, None])
    return (middle + unit(normals) * piece.tree.thickness / 2)[triangles]
