"""What a part stores so that its fold preview works without lofting it again.

The record is a custom property of the surface's mesh. Its keys are written out here, and nowhere taken from the
model's field names, so that renaming a field cannot break a saved file. Lengths are in mm. An array is stored as
{"shape", "values"}, and a list as a dictionary whose keys count from "0".

    format      5. Records of formats 3 and 4 have no such key, and `old_fold_record.py` reads them.
    scale       mm per scene unit when the meshes were made
    to_part     4 x 4, from the part's own mm to its object's space
    pieces      a list, each with:
        wall, thickness
        points (k, 2), corners, starts, panel_kinds, faces       as `part.tree.Panels`
        parents, lines, angles, radii, k_factors, hinge_kinds    as `part.tree.Hinges`
        anchor_flat (3, 2), anchor_formed (3, 3)
        tabs      a list of curved tabs, each with base and polygon
        cutouts   a list of loops

The preview's mesh stores a list too: for each piece, a row of x, y and panel for each of its vertices.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Mesh

from ...geometry.space import Floats, Ints
from ...part.piece import CurvedTab, Piece
from ...part.tree import Anchor, Hinges, PanelKind, Panels, PanelTree
from .store import FOLD_RECORD

FORMAT = 5
_PREVIEW_POINTS = "sheet_dev_fold_points"

Stored = Any
"""A custom property, or the plain dictionaries and arrays that one is made from."""


@dataclass(frozen=True, eq=False)
class StoredPiece:
    """As much of a piece as the fold preview needs."""

    wall: int
    tree: PanelTree
    tabs: Sequence[CurvedTab]
    cutouts: Sequence[Floats]


def write_record(surface: Mesh, pieces: Sequence[Piece], to_part: Floats, mm_per_unit: float) -> None:
    """Store a part's pieces on its surface's mesh."""
    stored = _pack_list(map(_pack_piece, pieces))
    surface[FOLD_RECORD] = {"format": FORMAT, "scale": mm_per_unit, "to_part": _pack(to_part), "pieces": stored}


def read_piece(stored: Stored) -> StoredPiece:
    """Read one piece of a record of the present format."""
    points, corners, starts = unpack(stored["points"]), _unpack_ints(stored["corners"]), _unpack_ints(stored["starts"])
    kinds = _unpack_ints(stored["panel_kinds"])
    # The design of the wall's corners is not stored. A mesh needs only to know which points have one.
    formed = np.full((len(points), 3), np.nan)
    formed[corners[np.repeat(kinds, np.diff(starts)) == PanelKind.WALL]] = 0.0
    tree = PanelTree(
        Panels(points, formed, corners, starts, kinds, faces=_unpack_ints(stored["faces"])),
        Hinges(
            parents=_unpack_ints(stored["parents"]),
            lines=unpack(stored["lines"]),
            angles=unpack(stored["angles"]),
            radii=unpack(stored["radii"]),
            k_factors=unpack(stored["k_factors"]),
            kinds=_unpack_ints(stored["hinge_kinds"]),
        ),
        Anchor(unpack(stored["anchor_flat"]), unpack(stored["anchor_formed"])),
        stored["thickness"],
        bool(stored.get("is_relieved")),
    )
    tabs = [CurvedTab(unpack(tab["base"]), unpack(tab["polygon"])) for tab in unpack_list(stored["tabs"])]
    return StoredPiece(stored["wall"], tree, tabs, [unpack(loop) for loop in unpack_list(stored["cutouts"])])


def write_preview_points(preview: Mesh, points: Iterable[tuple[Floats, Ints]]) -> None:
    """Store where each vertex of the preview lies on the pattern, and the panel that it moves with, piece by piece."""
    preview[_PREVIEW_POINTS] = _pack_list(_pack(np.column_stack([flat, panels])) for flat, panels in points)


def read_preview_points(preview: Mesh) -> list[tuple[Floats, Ints]] | None:
    """Return what `write_preview_points` stored, or None for a preview that an earlier release made."""
    if preview.get(_PREVIEW_POINTS) is None:
        return None
    return [(rows[:, :2], rows[:, 2].astype(int)) for rows in map(unpack, unpack_list(preview[_PREVIEW_POINTS]))]


def unpack(stored: Stored) -> Floats:
    """Read a stored array."""
    return np.array(stored["values"], float).reshape(stored["shape"])


def unpack_list(stored: Stored) -> list[Stored]:
    """Read a stored list."""
    return [stored[key] for key in sorted(stored.keys(), key=int)]


def _pack_piece(piece: Piece) -> Stored:
    panels, hinges, anchor = piece.tree.panels, piece.tree.hinges, piece.tree.anchor
    return {
        "wall": piece.wall,
        "thickness": float(piece.tree.thickness),
        "is_relieved": int(piece.tree.is_relieved),
        "points": _pack(panels.points),
        "corners": _pack(panels.corners),
        "starts": _pack(panels.starts),
        "panel_kinds": _pack(panels.kinds),
        "faces": _pack(panels.faces),
        "parents": _pack(hinges.parents),
        "lines": _pack(hinges.lines),
        "angles": _pack(hinges.angles),
        "radii": _pack(hinges.radii),
        "k_factors": _pack(hinges.k_factors),
        "hinge_kinds": _pack(hinges.kinds),
        "anchor_flat": _pack(anchor.flat),
        "anchor_formed": _pack(anchor.formed),
        "tabs": _pack_list({"base": _pack(tab.base), "polygon": _pack(tab.polygon)} for tab in piece.curved_tabs),
        "cutouts": _pack_list(map(_pack, piece.cutouts)),
    }


def _pack(array: Floats | Ints) -> Stored:
    return {"shape": array.shape, "values": np.ascontiguousarray(array, float).ravel()}


def _pack_list(items: Iterable[Stored]) -> Stored:
    return {str(k): item for k, item in enumerate(items)}


def _unpack_ints(stored: Stored) -> Ints:
    return unpack(stored).astype(int)
