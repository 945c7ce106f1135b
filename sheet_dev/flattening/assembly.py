"""From a model to its pieces.

model -> bodies -> skins -> facets and creases -> nets -> pieces -> pieces with joints and marks
      mending   walls   surfaces, rolls       cutting  blanks    finishing
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from .. import progress
from ..brake.shop_checks import check_modelled
from ..geometry.model import Doubt, Model
from ..geometry.space import Floats
from ..options.settings import Settings
from ..part.edges import Mate
from ..part.layout import lay_out
from ..part.piece import Piece
from .blanks.lands import make_lands
from .blanks.losses import UsedUp, weld_instead
from .blanks.pieces import make_pieces
from .blanks.tangles import remove_zigzags
from .checks import check_flattened
from .cutting.nets import choose_cuts
from .cutting.remarks import note_unused_seam
from .cutting.tracing import trace_cuts
from .facets import Net, Surface
from .finishing.finish import finish_pieces
from .mending.bodies import find_bodies
from .rolls.true_arcs import restore_arcs
from .sizes import check_model_size
from .skin import Skin
from .surfaces.reading import read_surface
from .walls.skins import find_skins

_MOST_TRIES = 8
"""Times that the cuts are chosen, since new cuts may bend other faces that are too small. Then the part is refused."""


@dataclass(frozen=True, eq=False)
class Flattened:
    """The pieces of all the bodies of a model, laid out together."""

    skins: tuple[Skin, ...]
    pieces: tuple[Piece, ...]
    cuts: Floats
    """(n, 2, 3): the lines on the model along which it is cut."""
    doubts: tuple[Doubt, ...]


def flatten_model(model: Model, settings: Settings) -> Flattened:
    """Flatten every body of a model, and lay all their pieces out. What cannot be flattened raises a `ModelFault`."""
    progress.report("Reading the model", 0.0)
    doubts: list[Doubt] = []
    skins = find_skins(find_bodies(model), settings, model.is_solid)
    check_model_size(skins)
    pieces: list[Piece] = []
    cuts, surfaces, seam_numbers = [], [], itertools.count(1)
    for number, skin in enumerate(skins, 1):
        progress.report("Flattening", number / (len(skins) + 1))
        surface = remove_zigzags(read_surface(skin))
        surface = make_lands(surface if settings.keep_facets else restore_arcs(surface))
        surface, nets, bare, of_corners = _cut_into_pieces(surface)
        check_flattened(surface, nets, bare)
        finished, of_joints = finish_pieces(bare, skin.settings, seam_numbers)
        finished = [_renumber(piece, number, len(pieces)) for piece in finished]
        pieces += finished
        surfaces.append(surface)
        cuts.append(trace_cuts(surface, nets))
        doubts += [*skin.doubts, *surface.doubts, *of_corners, *of_joints]
        doubts += map(Doubt, check_modelled(finished, skin.settings))
    doubts += note_unused_seam(surfaces)
    return Flattened(tuple(skins), lay_out(pieces, settings.face), np.concatenate(cuts), tuple(doubts))


def _cut_into_pieces(surface: Surface) -> tuple[Surface, list[Net], list[Piece], list[Doubt]]:
    """Choose the cuts and make the pieces. Where the corners leave too little of a bend, cut it and choose again."""
    for _ in range(_MOST_TRIES - 1):
        surface, nets = choose_cuts(surface)
        try:
            return surface, nets, *make_pieces(surface, nets)
        except UsedUp as fault:
            surface = weld_instead(surface, fault)
    surface, nets = choose_cuts(surface)
    return surface, nets, *make_pieces(surface, nets)


def _renumber(piece: Piece, body_number: int, earlier: int) -> Piece:
    """Count a body's piece, and its mates, on from the pieces of the bodies before."""
    edges = tuple(
        replace(edge, mate=Mate(edge.mate.piece + earlier, edge.mate.edge)) if edge.mate and earlier else edge
        for edge in piece.edges
    )
    matches = tuple(replace(match, mate_piece=match.mate_piece + earlier) for match in piece.matches)
    return replace(piece, number=piece.number + earlier, wall=body_number, edges=edges, matches=matches)
