"""From the surfaces of a plan to its pieces: each wall is unrolled and cut, and then their seams are mated."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from .. import progress
from ..brake.air_bending import warn_of_die_radius, warn_of_short_edges
from ..brake.shop_checks import warn_of_hard_bends
from ..errors import SheetDevError, Wording
from ..features.edge_flanges import check_flanges_are_whole
from ..features.joints import joint_allowances
from ..features.match_marks import add_match_marks
from ..geometry.space import norm
from ..options.seam_choice import Seam
from ..options.settings import BendAids, Cutting, Settings
from ..part.edges import Allowance
from ..part.layout import lay_out
from ..part.mates import EdgeIndex, SeamLine, mate_edges
from ..part.piece import Piece
from .cuts.formed_surface import form_whole_wall
from .cuts.holes import HoleCut, lay_out_hole
from .cuts.neighbors import check_neighbors
from .cuts.trims import Plane, Trim, check_ends_apart
from .edges import Meeting, StripCut, WallLine
from .pieces import WallPieces, cut_pieces
from .plan import Plan, Wall
from .unrolling.strip import Strip, unroll
from .wall_features import BARE, CUT_SIDES, FIRST_CUT, LAST_CUT, RIM_SIDES, FlangedSide, Pair, WallFeatures
from .walls import Loft, WallSurfaces

_MENDED = "The best surface passed through itself, and was mended. It is sound, but not the optimum."
_WRAP_MARGIN = 25.0
"""mm of paper on both sides of a template's hole."""
_SEAM_SLACK = 0.5
"""mm by which the two sides of a seam may lie apart, beyond their thickness and their facets."""


@dataclass(frozen=True)
class Lofted:
    loft: Loft
    pieces: tuple[Piece, ...]
    """Numbered, and set out as a pattern."""
    warnings: list[Wording]
    make_templates: Callable[[], tuple[Piece, ...]]


def loft_pieces(plan: Plan, surfaces: WallSurfaces, seam: Seam, settings: Settings) -> Lofted:
    """Make the pieces of every wall.

    Raises `Interference` if the sheet is too thick for the surfaces, and a `SheetDevError` for any other fault.
    """
    progress.report("Unfolding")
    strips = [
        unroll(connection.surface, replace(settings, dimension="inside") if wall.duct_side else settings)
        for connection, wall in zip(surfaces.connections, plan.walls, strict=True)
    ]
    for k, (wall, following) in enumerate(itertools.pairwise(plan.walls)):
        if wall.second is following.first and not wall.duct_side:
            check_neighbors(strips[k], strips[k + 1], [_title(plan, k), _title(plan, k + 1)])
    formed_wall = cache(lambda k: form_whole_wall(strips[k]))
    cuts: list[list[Trim | HoleCut]] = [[] for _ in strips]
    for k, cut in (found for cutter in plan.cutters for found in cutter(formed_wall)):
        cuts[k].append(cut)
    _check_cut_openings(plan, cuts, settings)

    walls, warnings = [], list(surfaces.notes)
    for k, strip in enumerate(strips):
        progress.report("Unfolding", k / len(strips))
        trims = tuple(cut for cut in cuts[k] if isinstance(cut, Trim))
        if len({trim.rim_index for trim in trims}) > 1:
            check_ends_apart(formed_wall(k), trims)
        holes = tuple(hole for cut in cuts[k] if isinstance(cut, HoleCut) for hole in lay_out_hole(strip, cut, trims))
        features = replace(_plan_edges(plan, k, strip, settings), trims=trims, holes=holes)
        walls.append(_cut_wall(plan.walls[k], k, strip, features, seam, settings))
        warnings += _warn_of_wall(plan, k, walls[-1], surfaces.connections[k].mended, settings)

    pieces = [piece for wall in walls for piece in wall.pieces]
    warnings += warn_of_die_radius(pieces, settings)
    check_flanges_are_whole([opening.flange for opening in plan.openings if opening.flange], pieces, settings)
    tolerance = cache(lambda: 2 * settings.thickness + max(rim.gap for rim in surfaces.rims) + _SEAM_SLACK)
    pieces = mate_edges(pieces, _find_seam_lines(plan, walls, tolerance))
    if settings.match_marks:
        pieces = add_match_marks(pieces, tolerance())
    seats = [(k, cut) for k, of_wall in enumerate(cuts) for cut in of_wall if isinstance(cut, HoleCut) and cut.is_seat]

    def make_templates() -> tuple[Piece, ...]:
        return tuple(_make_template(strips[k], seat, plan.walls[k], k) for k, seat in seats)

    return Lofted(Loft(surfaces, tuple(strips)), lay_out(pieces, settings.face), warnings, make_templates)


def _cut_wall(
    wall: Wall, index: int, strip: Strip, features: WallFeatures, seam: Seam, settings: Settings
) -> WallPieces:
    """Cut one wall. The ordered pieces and seam are for the walls proper; any wall must fit the sheet."""
    is_proper = wall.role == "wall"
    cutting = settings if is_proper and not wall.duct_side else Cutting(sheet=settings.sheet)
    if not is_proper or seam.kind == "flat":
        seam = wall.seam or Seam("flat")
    cut = cut_pieces(strip, seam, cutting, features, settings, index, wall.stacks)
    return cut if is_proper else replace(cut, pieces=[replace(piece, role=wall.role) for piece in cut.pieces])


def _warn_of_wall(plan: Plan, index: int, wall: WallPieces, is_mended: bool, settings: Settings) -> list[Wording]:
    """Gather a wall's warnings. Where there are several walls, each warning says which it is about."""
    warnings: list[Wording] = [lambda voice: _MENDED] if is_mended else []
    warnings += [
        *wall.warnings,
        *warn_of_hard_bends(wall.pieces, settings),
        *warn_of_short_edges(wall.pieces, settings),
    ]

    def add_title(warning: Wording) -> Wording:
        return lambda voice: f"{_title(plan, index)}: {warning(voice)}"

    return list(map(add_title, warnings)) if len(plan.walls) > 1 else warnings


def _title(plan: Plan, index: int) -> str:
    return plan.walls[index].name or f"Part {index + 1}"


def _plan_edges(plan: Plan, index: int, strip: Strip, settings: Settings) -> WallFeatures:
    """Decide what each edge of a wall gets: the joint, a rim allowance, or a collar or flange in place of that.

                        cuts of the strip      rims             ends
    a wall proper       the joint              the openings     -
    a side of a duct    a flat joint           the joint        the openings
    a collar            a flat joint           nothing          -
    a flange ring       nothing                nothing          -
    """
    wall, joint = plan.walls[index], joint_allowances(settings, settings)
    flat_joint = BARE if settings.joint == "pittsburgh" or wall.role == "flange" else joint
    if wall.role != "wall":
        return WallFeatures(flat_joint, rim_kind="free" if wall.role == "flange" else "opening")

    def allow_at(sides: Sequence[int], widths: Sequence[float], flanged: Sequence[FlangedSide]) -> Pair:
        taken = [each.side for each in flanged]
        first, second = (Allowance(0.0 if side in taken else width) for side, width in zip(sides, widths, strict=True))
        return first, second

    if not wall.duct_side:
        flanged = tuple(
            FlangedSide(RIM_SIDES[rim.rim], opening.flange)
            for opening in plan.openings
            for rim in plan.rims_on(opening)
            if opening.flange and rim.wall == index
        )
        return WallFeatures(joint, allow_at(RIM_SIDES, settings.rim_allowance, flanged), flanges=flanged)

    way = -1 if _runs_backward(wall, strip) else 1
    flanged = tuple(
        FlangedSide(CUT_SIDES[::way][opening.end], opening.flange, wall.duct_side.corners[opening.end])
        for opening in plan.openings
        if opening.flange
    )
    rims = joint[wall.duct_side.is_last[0]], joint[wall.duct_side.is_last[1]]
    ends = allow_at(CUT_SIDES, settings.rim_allowance[::way], flanged)
    return WallFeatures(flat_joint, rims, ends, wall.duct_side.corners[0], flanges=flanged)


def _runs_backward(wall: Wall, strip: Strip) -> bool:
    """Tell whether the strip of a duct's side begins at the last opening. Its sections begin at the first."""
    start = (wall.first.trace[0] + wall.second.trace[0]) / 2
    from_first, from_last = norm(strip.surface.ends[[0, -1]].mean(axis=1) - start)
    return bool(from_last < from_first)


def _check_cut_openings(plan: Plan, cuts: Sequence[Sequence[Trim | HoleCut]], settings: Settings) -> None:
    """Refuse a collar or a flange on an opening that the user's own trim has cut off."""
    for opening in plan.openings:
        trims = [
            cut
            for wall, rim in plan.rims_on(opening)
            for cut in cuts[wall]
            if isinstance(cut, Trim) and cut.rim_index == rim
        ]
        option = "collar" if settings.collar[opening.end] else "flange" if settings.flange[opening.end] else ""
        if option and any(trim.other_wall is None for trim in trims):
            which, example = ("last", "30,0") if opening.end else ("first", "0,30")
            raise SheetDevError(
                f"The {which} opening is cut off, so it can take no collar or flange. Give 0 for it, as in {example}.",
                option=option,
            )


def _find_seam_lines(plan: Plan, walls: Sequence[WallPieces], tolerance: Callable[[], float]) -> Iterator[SeamLine]:
    """Yield every line along which edges are joined: cuts of a strip, shared sections, and meetings of two walls."""
    on_line: dict[WallLine, list[EdgeIndex]] = defaultdict(list)
    for piece, lines in enumerate(lines for wall in walls for lines in wall.lines):
        for edge, line in enumerate(lines):
            on_line[line].append(EdgeIndex(piece, edge))

    def edges_on(lines: Sequence[WallLine]) -> list[EdgeIndex]:
        return [edge for line in lines for edge in on_line.get(line, ())]

    for line, edges in on_line.items():
        if isinstance(line, StripCut) and line.side == FIRST_CUT:
            yield SeamLine(edges, edges_on([replace(line, side=LAST_CUT)]))
        elif isinstance(line, Meeting) and line.wall < line.other_wall:
            yield SeamLine(edges, edges_on([Meeting(line.other_wall, line.wall)]), tolerance())
    for one_side, other_side in plan.find_joined_rims():
        yield SeamLine(edges_on(one_side), edges_on(other_side), tolerance())


def _make_template(strip: Strip, seat: HoleCut, wall: Wall, index: int) -> Piece:
    """Make a band of paper that has the hole of a main. It lies on the outside, so its neutral line is there."""
    paper = unroll(strip.surface, replace(strip.material, k_factor=1.0))
    holes = lay_out_hole(paper, seat, ())
    first, second = (rim.center for rim in strip.surface.rims)
    axis = (second - first) / norm(second - first)
    assert holes[0].seat is not None
    along = (holes[0].seat.formed - first) @ axis
    planes = (
        Plane(first + (along.min() - _WRAP_MARGIN) * axis, axis),
        Plane(first + (along.max() + _WRAP_MARGIN) * axis, -axis),
    )
    features = WallFeatures(trims=tuple(Trim(plane, rim, "") for rim, plane in enumerate(planes)), holes=tuple(holes))
    band = cut_pieces(paper, wall.seam or Seam("flat"), Cutting(), features, BendAids(), index).pieces[0]
    edges = tuple(replace(edge, kind="free") for edge in band.edges)
    return lay_out([replace(band, edges=edges, role="template")], "outside")[0]
