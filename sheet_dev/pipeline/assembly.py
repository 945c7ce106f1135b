"""From a plan to its pieces: every wall through the one connector and the one rule for thickness."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from .. import progress
from ..brake.air_bending import brake_warnings, radius_warnings
from ..brake.shop_checks import shop_warnings
from ..connect.chain import Chain, join
from ..connect.connector import Connection
from ..errors import Message, SheetDevError, Wording
from ..features.edge_flanges import check_lips_are_whole
from ..features.joints import Allowance, joint_allowances
from ..features.match_marks import with_match_marks
from ..fittings.measuring import measures_of
from ..geometry.space import Floats, norm, size_of
from ..geometry.tolerances import MAX_BLANKS
from ..loft.bends import cut_off_by_radius
from ..loft.cuts.formed_surface import FormedSurface, form_whole_wall
from ..loft.cuts.holes import Hole, HoleCut, holes_of
from ..loft.cuts.neighbors import check_neighbors
from ..loft.cuts.trims import Plane, Solid, Trim, check_ends_apart
from ..loft.pieces import cut_pieces, laid_out
from ..loft.plan import Plan, Wall
from ..loft.seams import Seam
from ..loft.strip import Strip, unroll
from ..loft.wall_features import WallFeatures
from ..options.settings import BendAids, Cutting, Material, Settings
from ..part.part import LoftedWall
from ..part.piece import Piece
from ..sections.derived import normal_of, shifted
from ..sections.rim import Rim
from ..sections.section import Section
from .order import Order
from .result import Result

_MENDED = "The best surface passed through itself, and was mended. It is sound, but not the optimum."
_ALWAYS_ROLLED = "Wrappers are rolled, whatever the forming, since they must follow their cheeks."
_WRAP_MARGIN = 25.0
"""mm of paper on both sides of a template's hole."""


@dataclass(frozen=True)
class Joined:
    """A connection for each wall, and the sections of each chain in turn."""

    connections: tuple[Connection, ...]
    sections: tuple[Section, ...]
    rims: tuple[Rim, ...]
    is_rolled: bool
    notes: tuple[Wording, ...]


def joined(plan: Plan, settings: Settings) -> Joined:
    _check_piece_count(plan, settings)
    exact = settings.exact_rims or (plan.needs_exact_rims and settings.rim == "auto")
    rounding = partial(cut_off_by_radius, material=settings) if settings.thickness else None
    chains: list[Chain] = []
    sections: list[Section] = []
    for walls in plan.chains:
        own, wall = settings, walls[0]
        if wall.side or wall.role != "wall":
            is_smooth = wall.side or wall.first.curved_edges or chains[0].is_rolled
            own = replace(settings, forming="rolled" if is_smooth else "bent", objective="bending", pins=())
        sections += (ends := [wall.first, *(each.second for each in walls)])
        chains.append(join(ends, own, own, exact, rounding, plan.is_fitting and settings.rim != "chord"))
    connections = map(_facing_out, (each for chain in chains for each in chain.connections), plan.walls)
    notes = [
        note
        for chain, walls in zip(chains, plan.chains, strict=True)
        for note in chain.notes
        if walls[0].role == "wall"
    ]
    notes += [lambda voice: _ALWAYS_ROLLED] * bool(plan.walls[0].side and settings.forming == "bent")
    rims = tuple(rim for chain in chains for rim in chain.rims)
    return Joined(tuple(connections), tuple(sections), rims, chains[0].is_rolled, tuple(notes))


def solid_round(section: Section, plan: Plan, settings: Settings) -> Solid:
    """A pipe along the section's normal, in the same sheet, and longer than the plan can reach."""
    normal = normal_of(section, "be a pipe to end on")
    reach = size_of(
        np.concatenate([section.trace, *(wall.first.trace for wall in plan.walls), plan.walls[-1].second.trace])
    )
    pipe = Plan((Wall(shifted(section, -reach * normal), shifted(section, reach * normal)),), (), is_fitting=True)
    return Solid(
        [form_whole_wall(unroll(joined(pipe, replace(settings, pins=())).connections[0].surface, settings))], True
    )


def assembled(order: Order, plan: Plan, surfaces: Joined, seam: Seam) -> Result:
    progress.report("Unfolding")
    settings = order.settings
    materials = [replace(settings, dimension="inside") if wall.side else settings for wall in plan.walls]
    strips = [unroll(each.surface, material) for each, material in zip(surfaces.connections, materials, strict=True)]
    skin_of = cache(lambda number: form_whole_wall(strips[number]))
    for k, (one, other) in enumerate(itertools.pairwise(plan.walls)):
        if one.second is other.first and not one.side:
            check_neighbors(strips[k], strips[k + 1], [_label(plan, k), _label(plan, k + 1)])
    cuts = [cut for cutter in plan.cutters for cut in cutter(skin_of)]
    warnings = [note for section in order.read for note in section.notes] + list(plan.notes)
    warnings += [Message(note, settings.units) for note in surfaces.notes]
    own_cuts = [[cut for wall, cut in cuts if wall == k] for k in range(len(strips))]
    _check_cut_openings(plan, own_cuts, settings)
    parts, pieces = [], []
    for k, (wall, strip, connection) in enumerate(zip(plan.walls, strips, surfaces.connections, strict=True)):
        progress.report("Unfolding", k / len(strips))
        features = _shaping(plan, wall, strip, own_cuts[k], settings, partial(skin_of, k))
        is_wall = wall.role == "wall"
        cutting = settings if is_wall and not wall.side else Cutting(sheet=settings.sheet)
        own_seam = seam if is_wall and seam.kind != "flat" else wall.seam or Seam("flat")
        own, wordings = cut_pieces(strip, own_seam, cutting, features, settings, k + 1, wall.nests)
        own_warnings = [_MENDED] * connection.mended
        own_warnings += [
            Message(wording, settings.units)
            for wording in wordings + shop_warnings(strip, own) + brake_warnings(own, settings)
        ]
        parts.append(LoftedWall(connection, strip, wall.name))
        pieces += [replace(piece, role=wall.role) for piece in own]
        warnings += [f"{_label(plan, k)}: {warning}" if len(strips) > 1 else warning for warning in own_warnings]
    warnings += [Message(wording, settings.units) for wording in radius_warnings(pieces, settings)]
    check_lips_are_whole(plan.lips, [tab for piece in pieces for tab in piece.tabs], settings)
    if settings.match_marks:
        pieces = with_match_marks(pieces, 2 * settings.thickness + max(rim.gap for rim in surfaces.rims) + 0.5)
    seats = [(k, cut) for k, cut in cuts if isinstance(cut, HoleCut) and cut.is_seat]
    templates = cache(lambda: tuple(_template(strips[k], cut, plan.walls[k], k + 1) for k, cut in seats))
    placed, inputs = laid_out(pieces, settings.face), (*order.files, *(s.origin.file for s in order.read if s.origin))
    return Result(
        settings,
        surfaces.sections,
        surfaces.rims,
        tuple(parts),
        placed,
        tuple(dict.fromkeys(warnings)),
        cache(lambda: measures_of(order.plan())),
        templates,
        inputs,
    )


def _check_piece_count(plan: Plan, settings: Settings) -> None:
    walls = sum(wall.role == "wall" and not wall.side for wall in plan.walls)
    # A single wall has a lower limit of its own, which is its number of faces.
    if walls > 1 and not settings.plates and walls * settings.pieces > MAX_BLANKS:
        raise SheetDevError(
            f"{walls} walls in {settings.pieces:,} pieces each are over the limit of {MAX_BLANKS:,} pieces. "
            f"Give at most {MAX_BLANKS // walls} (--pieces)."
        )


def _label(plan: Plan, number: int) -> str:
    return plan.walls[number].name or f"Part {number + 1}"


def _facing_out(connection: Connection, wall: Wall) -> Connection:
    if wall.outside is None:
        return connection
    surface, (point, outward) = connection.surface, wall.outside
    nearest = np.argmin(norm((surface.ends[:-1] + surface.ends[1:]).mean(axis=1) / 2 - point))
    normal = surface.area_vectors.sum(axis=0) if surface.is_flat else surface.normals[nearest]
    return connection if normal @ outward > 0 else replace(connection, surface=surface.reversed())


def _check_cut_openings(plan: Plan, cuts: Sequence[Sequence[Trim | HoleCut]], settings: Settings) -> None:
    for opening in plan.openings:
        rims = plan.rims_on(opening)
        is_cut = [
            isinstance(cut, Trim) and cut.side == side and not cut.remedies for k, side in rims for cut in cuts[k]
        ]
        if any(is_cut) and (settings.collar[opening.end] or settings.flange[opening.end]):
            raise SheetDevError(
                f"The {('first', 'last')[opening.end]} opening is cut off, so it can take no collar or flange. "
                f"Give 0 for it, as in {('0,30', '30,0')[opening.end]}."
            )


def _shaping(
    plan: Plan,
    wall: Wall,
    strip: Strip,
    cuts: Sequence[Trim | HoleCut],
    settings: Settings,
    skin: Callable[[], FormedSurface],
) -> WallFeatures:
    trims = tuple(cut for cut in cuts if isinstance(cut, Trim))
    if len({trim.side for trim in trims}) > 1:
        check_ends_apart(skin(), trims)
    holes: tuple[Hole, ...] = tuple(
        hole for cut in cuts if isinstance(cut, HoleCut) for hole in holes_of(strip, cut, trims)
    )
    joint = joint_allowances(settings, settings)
    # A seam that is no corner of the duct cannot take a lock that needs one.
    plain = joint if settings.joint != "pittsburgh" and wall.role != "flange" else (Allowance(), Allowance())
    if wall.role != "wall":
        return WallFeatures(plain, holes=holes)

    def at_opening(point: Floats, width: float) -> Allowance:
        """A collar or a flange takes the place of an allowance."""
        return Allowance(width * (not any(norm(lip.corners - point).min() < lip.reach for lip in plan.lips)))

    if not wall.side:
        first, second = (
            at_opening(rim.points[0], w) for rim, w in zip(strip.surface.rims, settings.rim_allowance, strict=True)
        )
        return WallFeatures(joint, (first, second), trims=trims, lips=plan.lips, holes=holes)
    ends = strip.surface.ends[[0, -1]].mean(axis=1)
    widths = settings.rim_allowance[:: 1 if abs(ends[0, 2]) + norm(ends[0]) < abs(ends[1, 2]) + norm(ends[1]) else -1]
    first, second = (at_opening(line[0], w) for line, w in zip(strip.surface.ends[[0, -1]], widths, strict=True))
    rims = joint[wall.side.is_last[0]], joint[wall.side.is_last[1]]
    return WallFeatures(plain, rims, (first, second), wall.side.corners, trims, plan.lips, holes)


def _template(strip: Strip, seat: HoleCut, wall: Wall, part: int) -> Piece:
    """A band of paper, which lies on the outside: the same wall, with its neutral line there."""
    material: Material = replace(strip.material, k_factor=1.0)
    paper = unroll(strip.surface, material)
    holes = holes_of(paper, seat, ())
    first, second = (rim.center for rim in strip.surface.rims)
    axis = (second - first) / norm(second - first)
    assert holes[0].seat is not None
    along = (holes[0].seat.formed - first) @ axis
    planes = (
        Plane(first + (along.min() - _WRAP_MARGIN) * axis, axis),
        Plane(first + (along.max() + _WRAP_MARGIN) * axis, -axis),
    )
    features = WallFeatures(trims=tuple(Trim(plane, side, "") for side, plane in enumerate(planes)), holes=tuple(holes))
    pieces, _ = cut_pieces(paper, wall.seam or Seam("flat"), Cutting(), features, BendAids(), part)
    return replace(laid_out(pieces, "outside")[0], role="template")
