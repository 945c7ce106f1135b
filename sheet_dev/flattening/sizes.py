"""Models and pieces that are too small for their sheet."""

from collections.abc import Sequence

import numpy as np

from ..errors import Voice
from ..geometry import clipping
from ..geometry.model import Doubt, ModelFault
from ..geometry.space import norm
from ..options.units import length_text
from ..part.piece import Piece
from .facets import Net, Surface
from .skin import Skin

_LEAST_MODEL = 3.0
"""Thicknesses. A smaller model has no room for a bend and the flats on both sides of it."""
_FLAT = 1e-3
"""The faces of a flat body have normals that differ by less than this."""
_AS_WIDE = 0.99
"""Thicknesses. A piece of this width counts as being as wide as the sheet is thick."""


def check_model_size(skins: Sequence[Skin]) -> None:
    """Refuse a model of shells if its sheet is too thick for every one of them, as when meters are read as mm."""
    if not all(map(_is_too_small, skins)):
        return
    size = np.ptp(np.concatenate([skin.body.vertices for skin in skins]), axis=0)
    raise ModelFault(
        lambda voice: (
            f"The model measures {' by '.join(length_text(length, voice.units, 3) for length in size)}, and its faces "
            f"are too small for sheet {length_text(skins[0].settings.thickness, voice.units)} thick. Scale it up, or "
            f"use thinner sheet{voice.aside('thickness')}. {_hint_at_units(voice)}"
        ),
        option="thickness",
    )


def check_widths(surface: Surface, nets: Sequence[Net], pieces: Sequence[Piece]) -> list[Doubt]:
    """Warn of the pieces that are nowhere as wide as their sheet is thick. A shell that gives no others is refused."""
    skin, thickness = surface.skin, surface.skin.settings.thickness
    narrow = [net for net, piece in zip(nets, pieces, strict=True) if not _is_as_wide(piece, _AS_WIDE * thickness)]
    if not narrow:
        return []
    triangles = surface.triangles_of(facet for net in narrow for facet in net.facets.tolist())
    is_hopeless = len(narrow) == len(pieces) and skin.read_as == "shell"
    subject = "The piece at {} is" if len(narrow) == 1 else f"{len(narrow)} pieces, one at {{}}, are"

    def word(voice: Voice, place: str) -> str:
        other = _hint_at_units(voice) if is_hopeless else "Otherwise leave such a piece out, and weld the gap."
        return (
            f"{subject.format(place)} narrower than the sheet's thickness of {length_text(thickness, voice.units)}, "
            f"and cannot be cut. Make the faces wider, or use thinner sheet{voice.aside('thickness')}. {other}"
        )

    if is_hopeless:
        raise skin.body.fault_at(triangles, word, "thickness")
    return [skin.body.doubt_at(triangles, word)]


def _hint_at_units(voice: Voice) -> str:
    return f"If the model is drawn in other units, such as meters, give the file units{voice.aside('file_units', 'm')}."


def _is_too_small(skin: Skin) -> bool:
    body = skin.body
    size = float(np.ptp(body.vertices, axis=0).max())
    if skin.read_as == "wall" or size >= _LEAST_MODEL * skin.settings.thickness:
        return False
    return size < skin.settings.thickness or bool(norm(body.normals - body.normals[0]).max() > _FLAT)


def _is_as_wide(piece: Piece, width: float) -> bool:
    # Bands of half that width along all the cuts cannot cover more than this. Few pieces need a closer look.
    if piece.area >= width / 2 * piece.cut_length + len(piece.holes) * width**2:
        return True
    return bool(clipping.shrink([piece.outline, *piece.holes], width / 2))
