"""The pattern: a part's pieces, cut from its strip and set out."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import Wording
from ..features.cutouts import finished
from ..geometry.plane import left_of, rotate_2d
from ..geometry.space import Floats, Ints, cross, norm, unit
from ..options.settings import BendAids, Cutting
from ..options.units import length_text
from ..part.fold import Hinges
from ..part.layout import best_turn, resting_height, shelve
from ..part.piece import Bend, Piece
from .bend_lines import trimmed_lines
from .blanks import Blank, with_like_tips
from .numbering import Markings, markings_of
from .seams import Seam
from .splitting import Splitter
from .strip import Strip
from .wall_features import WallFeatures

_KINDS = ("guide", "bend")
_NESTED_GAP = 3.0
_WORTH_A_NOTE = 1.0
_BEND_REACH = 3
"""Times the outside radius, by which a bend line may run past its ruling's end to meet the outline."""


def cut_pieces(
    strip: Strip, seam: Seam, cutting: Cutting, features: WallFeatures, aids: BendAids, part: int, nests: bool = False
) -> tuple[list[Piece], list[Wording]]:
    """One part's pieces, each turned but not yet placed or numbered; and warnings."""
    markings = markings_of(strip)
    splitter = Splitter(strip, cutting, features)
    cuts, warnings = splitter.cuts(seam, markings.numbers)
    blanks = [blank for span in itertools.pairwise(cuts) if (blank := splitter.blank(*span))]
    assert len(blanks) == len(cuts) - 1, "the splitter returns only sound pieces"
    pieces, fold_numbers = [], itertools.count(int(markings.numbers.max()) + 1)
    nests &= len(blanks) == 1 and not cutting.sheet
    for blank in with_like_tips(strip, blanks, features):
        piece = finished(_piece(strip, blank, markings, part), strip, blank, features, aids)
        piece = replace(
            piece, folds=tuple(replace(fold, number=next(fold_numbers)) for fold in piece.folds), nests=nests
        )
        up = (piece.flat[:, 1] - piece.flat[:, 0]).sum(axis=0)
        turn = math.atan2(*up) if nests else best_turn(piece.outline, up, cutting.sheet) or 0.0
        pieces.append(piece.moved(lambda points: rotate_2d(points, turn)))  # noqa: B023
    if not blanks[0].is_ring and any(hole.low < cut < hole.high for hole in features.holes for cut in cuts):
        warnings.append(lambda voice: "A seam runs through a hole, so that hole is a notch in two edges.")
    if (gap := max(blank.outline.collar_gap for blank in blanks)) > _WORTH_A_NOTE:
        warnings.append(
            lambda voice: f"The collar's tabs cannot all be cut from one flat piece, so its corners stay open by up to "
            f"{length_text(round(gap, 1), voice.units)}. Plates (--plates) close them."
        )
    return pieces, warnings


def laid_out(pieces: Sequence[Piece], face: str) -> tuple[Piece, ...]:
    """The pieces numbered, with the given face up, and set out clear of each other from the origin."""
    stacks: list[list[Piece]] = []
    for piece in (piece if piece.inside_up == (face == "inside") else piece.turned_over() for piece in pieces):
        piece = piece.placed(np.zeros(2))
        if piece.nests and stacks and stacks[-1][-1].nests:
            height = resting_height([below.outline for below in stacks[-1]], [piece.outline]) + _NESTED_GAP
            stacks[-1].append(piece.placed(np.array([0, height])))
        else:
            stacks.append([piece])
    corners = shelve([np.max([piece.corner + piece.size for piece in stack], axis=0) for stack in stacks])
    placed = (
        piece.placed(piece.corner + corner) for stack, corner in zip(stacks, corners, strict=True) for piece in stack
    )
    return tuple(replace(piece, number=number) for number, piece in enumerate(placed, 1))


def _piece(strip: Strip, blank: Blank, markings: Markings, part: int) -> Piece:
    (first, second), places = blank.paths, blank.stations.places
    points = np.concatenate([first.points, second.points])
    stations = np.column_stack([first.stations, second.stations + len(first.points)])
    faces = places.astype(int) % strip.count
    marked = np.flatnonzero(markings.numbers[faces[1:-1]]) + 1
    columns = (values[faces[marked]].tolist() for values in (markings.angles, markings.radii, strip.bends.k))
    bends = tuple(
        Bend(
            int(markings.numbers[face]), station, abs(math.degrees(angle)), angle < 0, _KINDS[bool(is_sharp)], radius, k
        )
        for station, face, is_sharp, angle, radius, k in zip(
            marked.tolist(), faces[marked], strip.bends.is_sharp[faces[marked]], *columns, strict=True
        )
    )
    lines = points[stations[marked]]
    if (loose := (first.is_loose | second.is_loose)[marked]).any():
        bare = np.concatenate([first.points, second.points[::-1]])
        angles = np.abs(markings.angles[faces[marked[loose]]])
        reach = _BEND_REACH * (strip.material.inside_radius + strip.material.thickness)
        lines[loose] = trimmed_lines(blank.stations.lines[marked[loose]], angles, bare, reach)
    # Where rails meet, the strip's end is one rail's last edge.
    ends = points[stations[[0, -1]]]
    tips = norm(ends[:, 1] - ends[:, 0]) * (places[0] == 0, places[-1] == strip.count)
    owners = np.array([[tip is not None for tip in rim.tips] for rim in strip.surface.rims])
    is_facet = strip.surface.begins_facet[faces]
    is_facet[[0, -1]] = is_facet[marked] = True
    return Piece(
        part=part,
        number=0,
        places=places,
        points=points,
        formed_points=np.concatenate([first.formed, second.formed]),
        stations=stations,
        facets=np.flatnonzero(is_facet),
        outline=blank.outline.points,
        holes=blank.outline.holes,
        marks=blank.outline.marks,
        tabs=blank.outline.tabs,
        bends=bends,
        bend_lines=lines,
        hinges=_hinges(strip, blank.stations.lines, places, faces),
        rims=np.array([first.length, second.length]) + owners @ tips,
        is_smooth=strip.surface.guides is not None,
        seam_lines=ends[: 2 * (not blank.is_ring)],
        is_trimmed=any(path.is_cut is not None for path in blank.paths),
        cutouts=blank.outline.notches,
    )


def _hinges(strip: Strip, lines: Floats, places: Floats, faces: Ints) -> Hinges:
    bends, material, surface = strip.bends, strip.material, strip.surface
    inner = np.arange(len(faces)) % (len(faces) - 1) > 0
    middle = int(places[(len(places) - 2) // 2])
    (p, q), face = strip.after[middle], middle % strip.count
    normal = unit(surface.area_vectors[face])
    start, end = surface.ends[face] + normal * (material.thickness / 2 - material.named_depth)
    return Hinges(
        lines,
        bends.angles[faces] * inner,
        bends.zones[faces] * inner,
        (0.5 - bends.k[faces]) * material.thickness * inner,
        np.array([p, q, p + left_of(q - p)]),
        np.array([start, end, start + cross(end - start, normal)]),
    )
