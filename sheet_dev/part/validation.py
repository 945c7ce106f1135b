"""What must be true of every piece. A failure here is a fault in Sheet Dev, never in the user's order.

The checks take about as long as making the piece, so they run only where the environment variable
SHEET_DEV_VALIDATE is set. The tests set it.
"""

import os
from collections.abc import Sequence

import numpy as np

from ..geometry import clipping
from ..geometry.plane import signed_area, touching_segments
from ..geometry.regions import following_in
from ..geometry.space import angle_between, cross, dot, norm, unit
from .edges import BUTT_LEEWAY, SAME_LENGTH, Edge, Mate
from .fold import fold
from .piece import Piece
from .tree import HingeKind, PanelKind

_SAME_AREA = 0.01
"""mm. The blank and its panels may differ by a band this wide along its cuts."""
_TAPERED_END = 0.5
"""mm. The crotch of breeches tapers away into their base, so the place where it ends is known only to this."""
_CORNERS = 2
"""Outside radii of a bend, by which a corner of the real metal may lie from the sharp corner of the design."""
_ROLLED = 2e-3
"""Fraction of a modelled piece's size by which the rigid steps of its rolls may stray. The flat land at the end
of a roll may add a thickness to that."""
_SAME_ANGLE = 1e-9
"""Degrees."""
_TOUCHING = 1e-8
"""mm."""


class BrokenPiece(AssertionError):
    """A piece breaks a rule of the model."""


def validate_on_request(pieces: Sequence[Piece]) -> None:
    """Validate all the pieces of a part, and their seams, if SHEET_DEV_VALIDATE is set."""
    if os.environ.get("SHEET_DEV_VALIDATE"):
        for piece in pieces:
            validate(piece)
        validate_seams(pieces)


def validate(piece: Piece) -> None:
    """Raise `BrokenPiece` unless a piece's panels make a tree, tile its blank, and fold onto its design."""
    _check_tree(piece)
    _check_tiling(piece)
    _require(not piece.is_modelled or has_simple_cuts(piece), piece, "its cuts cross or touch each other")
    _check_bends(piece)
    _require(folds_onto_design(piece), piece, "it folds off its design")
    for edge in piece.edges:
        _require(len(edge.flat) == len(edge.formed) == len(edge.panels) + 1, piece, "an edge's arrays differ in length")
        _require((edge.kind == "seam") == (edge.mate is not None), piece, "seams, and only seams, must have a mate")


def validate_seams(pieces: Sequence[Piece]) -> None:
    """Raise `BrokenPiece` unless every seam of a part has a mate that names it back and is as long."""
    for piece in pieces:
        for index, edge in enumerate(piece.edges):
            if edge.mate:
                other = pieces[edge.mate.piece - 1]
                mate = other.edges[edge.mate.edge]
                _require(mate.mate == Mate(piece.number, index), piece, f"edge {index}'s mate names another edge")
                miss = abs(edge.length - mate.length)
                is_as_long = miss <= SAME_LENGTH or miss <= SAME_LENGTH + _length_leeway(piece, edge, other, mate)
                _require(is_as_long, piece, f"edge {index} and its mate differ in length by {miss:.3f} mm")


def _length_leeway(piece: Piece, edge: Edge, other: Piece, mate: Edge) -> float:
    """Return by how much the flat lengths of two edges may differ, though they meet when formed.

    The two banks of a cut through a flat or a roll have next to none. Elsewhere each edge has the length of
    its own neutral line, and those lie up to a thickness apart all round a curve. Each end may also be cut back
    at a corner.
    """
    if piece.wall == other.wall and not edge.angle and (edge.is_straight or not piece.is_modelled):
        return BUTT_LEEWAY * piece.tree.thickness
    turning = max(_total_turn(edge), _total_turn(mate))
    tapered_ends = 2 * _TAPERED_END if piece.is_trimmed and other.is_trimmed else 0.0
    return tapered_ends + piece.tree.thickness * turning + _CORNERS * max(_corner_size(piece), _corner_size(other))


def _total_turn(edge: Edge) -> float:
    steps = np.diff(edge.formed, axis=0)
    steps = steps[norm(steps) > SAME_LENGTH]
    return float(angle_between(steps[:-1], steps[1:]).sum())


def _check_tree(piece: Piece) -> None:
    panels, hinges = piece.tree.panels, piece.tree.hinges
    parents = hinges.parents
    _require(len(parents) == len(panels) == len(panels.starts) - 1, piece, "each panel must have one bend")
    is_tree = parents[0] == -1 and ((parents[1:] >= 0) & (parents[1:] < np.arange(1, len(parents)))).all()
    _require(is_tree, piece, "each panel but the root must hang on an earlier one")
    _require(np.isfinite(panels.points).all() and np.isfinite(hinges.lines).all(), piece, "a point is not a number")


def _check_tiling(piece: Piece) -> None:
    """The panels and curved tabs, less what was cut out of them, must have the blank's area."""
    _require(signed_area(piece.outline) > 0, piece, "its outline must run anticlockwise")
    _require(all(signed_area(hole) < 0 for hole in piece.holes), piece, "its holes must run clockwise")
    panels, way = piece.tree.panels, -1 if piece.inside_up else 1
    polygons = [panels.points[loop[::way]] for loop in panels.loops] + [
        tab.polygon[::-way] for tab in piece.curved_tabs
    ]
    area = sum(map(signed_area, polygons))
    if piece.cutouts:
        area -= sum(map(signed_area, clipping.intersection(polygons, [loop[::-way] for loop in piece.cutouts])))
    miss = abs(area - piece.area)
    _require(miss <= _SAME_AREA * piece.cut_length, piece, f"its panels and its outline differ by {miss:.3f} mm2")


def has_simple_cuts(piece: Piece) -> bool:
    """Tell whether no segment of a piece's outline and holes meets any other but its two neighbors."""
    loops = piece.outline, *piece.holes
    points = np.concatenate(loops)
    following = following_in(np.arange(len(loops)).repeat([len(loop) for loop in loops]))
    pairs = touching_segments(points, points[following], _TOUCHING)
    return bool((following[pairs] == pairs[:, ::-1]).any(axis=1).all())


def _check_bends(piece: Piece) -> None:
    """What the shop is told to bend must be what the tree folds."""
    hinges = piece.tree.hinges
    _require(len(piece.bends) == len(piece.bend_lines), piece, "each bend must have a line")
    listed = {bend.panel: bend for bend in piece.bends if bend.panel is not None and not bend.is_guide}
    on_brake = np.flatnonzero(hinges.kinds == HingeKind.BEND).tolist()
    _require(sorted(listed) == on_brake, piece, "its list of bends must hold every bend of its tree")
    for panel, bend in listed.items():
        angle = -bend.angle if bend.is_reverse else bend.angle
        is_same = (bend.radius, bend.k) == (hinges.radii[panel], hinges.k_factors[panel])
        is_same = is_same and abs(np.degrees(hinges.angles[panel]) - angle) < _SAME_ANGLE
        _require(is_same, piece, f"bend {bend.number} differs from its hinge")


def folds_onto_design(piece: Piece) -> bool:
    """Tell whether a wall that is folded by its bends alone lands on its design, but for its rounded corners.

    Every corner must lie in the plane of its panel. Within that plane a tip may be cut well short of its point, so only
    half of the corners need land there too. A panel that its bends have used up has no corners to check.
    """
    panels, angles = piece.tree.panels, piece.tree.hinges.angles
    # The fold of a tab may reach into a modelled wall, whose design knows nothing of it.
    folded = fold(piece.tree, angles * (panels.kinds == PanelKind.WALL) if piece.tree.is_relieved else angles)
    on_wall = ((panels.kinds == PanelKind.WALL) & (np.diff(panels.starts) > 2))[panels.owners]
    corners, owners = panels.corners[on_wall], panels.owners[on_wall]
    misses = folded.place(panels.points[corners], owners, sharp=True) - panels.formed[corners]
    if piece.tree.is_relieved:  # Its design follows the bends, so every corner must land.
        return bool(
            norm(misses).max() <= SAME_LENGTH + piece.is_smooth * (_ROLLED * norm(piece.size) + piece.tree.thickness)
        )
    off_plane = np.abs(dot(misses, folded.moves[owners, :3, 2])).max()
    miss = max(off_plane, np.sort(norm(misses))[(len(misses) - 1) // 2])
    leeway = SAME_LENGTH + _CORNERS * _corner_size(piece) + (_twist_leeway(piece) if piece.is_smooth else 0.0)
    return bool(miss <= leeway)


def _twist_leeway(piece: Piece) -> float:
    """Return how far rigid panels may stray from a roll whose facets twist. Real sheet takes up that twist."""
    panels = piece.tree.panels
    lines = panels.formed[panels.bend_sides[panels.kinds == PanelKind.WALL]]
    along, across = unit(lines[:, 1] - lines[:, 0]), np.diff(lines.mean(axis=1), axis=0)
    twists = np.abs(dot(unit(cross(along[:-1], across)), along[1:]))
    return float(twists.sum() * norm(piece.size))


def _corner_size(piece: Piece) -> float:
    """Return the outside radius of the piece's bends, which is the scale of all that happens at a corner."""
    return piece.tree.thickness + max(piece.tree.thickness, float(piece.tree.hinges.radii.max()))


def _require(holds: bool | np.bool_, piece: Piece, rule: str) -> None:
    if not holds:
        raise BrokenPiece(f"Piece {piece.number} is broken: {rule}.")
