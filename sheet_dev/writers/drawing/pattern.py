"""Pieces as a true-scale drawing: outlines, bends, labels, caption and scale bar."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...geometry.space import Floats, norm, unit
from ...options.gauges import gauge_names
from ...options.quantities import drawn_length, drawn_number
from ...options.settings import Material, Settings
from ...options.units import counted, length_text
from ...part.mesh import form_bend_lines
from ...part.part import Part
from ...part.piece import Bend, Piece
from .items import Item, Line, Text, line, one_line, text, text_width, upright
from .labels import bend_labels
from .modelled import Labels, bend_stretches, label_piece
from .palette import BENDS, CUT, GUIDE, LAYERS, SEAM, SHEET, Layer

_TICK = 10.0
"""mm"""
_SAME_CORNER = 1e-6
"""mm"""


def pattern_drawing(part: Part, pieces: Sequence[Piece]) -> list[Item]:
    """Draw these pieces of a part where they lie, with labels and a caption unless only lines were asked for."""
    settings = part.settings
    if settings.cut_only or settings.bends_only:
        return [item for piece in pieces for item in asked_lines(piece, settings)]
    extent = max(float(piece.size.max()) for piece in pieces)
    size = float(np.clip(extent / 100, 1.5, 25))
    items: list[Item] = []
    unlabeled = unnumbered = 0
    thicknesses = sorted({part.settings_of(piece).thickness for piece in pieces})
    for piece in pieces:
        labels = label_piece(piece, size, settings.units) if piece.is_modelled else _label_strip(piece, size)
        unlabeled, unnumbered = unlabeled + labels.bare_bends, unnumbered + labels.bare_seams
        items += [*piece_lines(piece, settings.ticks, settings.keep_facets), *labels.texts]
        if len(part.pieces) > 1:
            thickness = f", {drawn_length(piece.tree.thickness, settings.units)}" if len(thicknesses) > 1 else ""
            items.append(_place_title(piece, piece_title(part, piece) + thickness, size))
    left, bottom = np.min([piece.corner for piece in pieces], axis=0)
    caption = _write_caption(settings, pieces, thicknesses)
    if unlabeled:
        caption.append(f"{unlabeled} bends have no room for a label: see the bend table.")
    if unnumbered:
        caption.append(f"No room for the seam's number on {counted(unnumbered, 'edge')}: see the shop drawing.")
    items += [text(left, bottom - size * (2 + 1.5 * k), words, size) for k, words in enumerate(caption)]
    return items + scale_bar(left, bottom - size * (2.5 + 1.5 * len(caption)), extent / 4, size, settings.units)


def _label_strip(piece: Piece, size: float) -> Labels:
    words = bend_words(piece)
    labels = bend_labels(piece, words, size, size * 0.4)
    return Labels([*labels, *tab_labels(piece, size, with_angles=True)], len(words) - len(labels), 0)


def _write_caption(settings: Settings, pieces: Sequence[Piece], thicknesses: Sequence[float]) -> list[str]:
    metal = material_text(replace(settings, thickness=thicknesses[0]), settings.units)
    if len(thicknesses) > 1:
        metal = f"{_metal_name(settings)}, in {len(thicknesses)} THICKNESSES: see each piece"
    caption = [one_line(settings.name), f"{settings.face.capitalize()} face up. {metal}. Scale 1:1."]
    kinds = {bend.kind for piece in pieces for bend in piece.bends}
    if kinds - {"guide"}:
        caption.append("Dashed blue: bend up, toward you. Dash-dot red: bend down.")
    if "guide" in kinds:
        caption.append("Dotted purple: a guide to roll along, not a bend. Up is toward you.")
    for piece in pieces:
        if words := sector_words(piece, settings.units):
            which = f"Piece {piece.number}: " if len(pieces) > 1 else ""
            caption.append(f"{which}{'. '.join(words)}.")
    if pieces[0].is_modelled and any(thicknesses):
        caption += [f"{words}." for words in forming_words(pieces, settings.units)]
    if any(edge.number for piece in pieces for edge in piece.edges):
        caption.append("Green numbers: join the two edges that have the same one.")
    return caption


def forming_words(pieces: Sequence[Piece], units: str) -> list[str]:
    """State the least and the greatest radius and K of the bends, and the K of any rolls."""
    words = []
    for is_guide in (False, True):
        if bends := [bend for piece in pieces for bend in piece.bends if bend.is_guide == is_guide]:
            factors = dict.fromkeys(f"{pick(bend.k for bend in bends):.3f}" for pick in (min, max))
            radii = dict.fromkeys(length_text(pick(bend.radius for bend in bends), units, 3) for pick in (min, max))
            how = "Rolled along the guides" if is_guide else f"Bend radius {' to '.join(radii)}"
            words.append(f"{how}, K {' to '.join(factors)}")
    return words


def asked_lines(piece: Piece, settings: Settings) -> list[Line]:
    """Return a piece's lines, without those that a cut-only or a bends-only file leaves out."""
    lines = piece_lines(piece, settings.ticks, settings.keep_facets)
    if not (settings.cut_only or settings.bends_only):
        return lines
    wanted = [CUT]
    if settings.ticks:
        wanted.append(GUIDE)
    if settings.ticks or settings.bends_only:
        wanted += BENDS.values()
    return [item for item in lines if item.layer in wanted]


def _place_title(piece: Piece, words: str, size: float) -> Text:
    """Put a title above a piece, or beside it if others lie close above and below."""
    left, top = piece.corner + (0, piece.size[1])
    if not piece.setting_out:  # It may be far smaller than the next piece, whose title must stay clear.
        return text(left, top + size / 2, words, min(size, (piece.size[0] + 2 * size) / text_width(words)))
    if not piece.stacks:
        return text(left, top + size / 2, words, size)
    left_end = min(piece.setting_out.ends, key=lambda end: end[0, 0])
    return text(left - size, left_end[:, 1].mean() - size / 3, words, size, 1.0)


def tab_labels(piece: Piece, size: float, with_angles: bool = False) -> list[Text]:
    """Label each fold with its number, and each match mark with the number of its mate."""
    labels = []
    for k, (fold, (start, end)) in enumerate(piece.lines[len(piece.wall_bends) :]):
        words = f"{fold.number}: {fold.angle:.1f}° {piece.direction(fold)}" if with_angles else str(fold.number)
        angle = upright(math.atan2(*(end - start)[::-1]))
        font = min(size, float(norm(end - start)) / 3 / text_width(words))
        above = font * np.array([-math.sin(angle), math.cos(angle)])
        wall_middle = piece.wall_corners[0].mean(axis=0)
        above *= 0.3 if above @ (wall_middle - start) > 0 else -1  # On the wall, which has room.
        labels.append(Text(start + (0.3 + 0.4 * (k % 2)) * (end - start) + above, words, font, 0.5, angle))
    return [*labels, *match_labels(piece, size)]


def match_labels(piece: Piece, size: float) -> list[Text]:
    """Label each match mark with the number of its mate."""
    labels = []
    for match in piece.matches:
        along = match.tick[1] - match.tick[0]
        font = min(size, 0.8 * float(norm(along)))
        place = match.tick[1] + unit(along) * font * 0.7 - (0, font / 3)
        labels.append(Text(place, str(match.mate_piece), font, 0.5, layer=SEAM))
    return labels


def layers_of(items: Sequence[Item], settings: Settings) -> list[Layer]:
    """Return the layers in use and, so that files look alike, those that any bent part may have.

    Cut-only and bends-only files have no spare layers.
    """
    used = {item.layer for item in items}
    return [
        layer
        for layer in LAYERS
        if layer in used or not (settings.cut_only or settings.bends_only or layer in (GUIDE, SHEET))
    ]


def layer_of(piece: Piece, bend: Bend) -> Layer:
    """Return the layer for a guide, or for a bend in its direction."""
    return GUIDE if bend.is_guide else BENDS[piece.direction(bend)]


def piece_lines(piece: Piece, ticks: bool = False, keep_facets: bool = False) -> list[Line]:
    """Draw a piece's cuts, marks and bends. With `ticks`, each bend is only marked at its ends.

    With `keep_facets`, a modelled piece's curves stay the polygons that they are.
    """
    is_modelled = piece.is_modelled
    is_smooth = piece.has_curves and not (keep_facets and is_modelled)
    # Holes come first: a plate that is already cut loose may shift.
    items = [Line(loop, CUT, True, None, is_smooth, is_modelled) for loop in (*piece.holes, piece.outline)]
    items += [Line(mark, SEAM, False, None, is_smooth, is_modelled) for mark in piece.marks]
    items += [Line(match.tick, SEAM) for match in piece.matches]
    if is_modelled:
        bends = [(bend, _tick_ends(spans) if ticks else spans) for bend, spans in bend_stretches(piece) if len(spans)]
        return items + [Line(span, layer_of(piece, bend)) for bend, spans in bends for span in spans]
    if ticks:
        return [*items, *_draw_ticks(piece)]
    return items + [Line(span, layer_of(piece, bend)) for bend, ends in piece.lines for span in piece.on_metal(ends)]


def _tick_ends(spans: Floats) -> Floats:
    """Return a tick at each end of a bend, given the (n, 2, 2) stretches of it that lie on metal."""
    longest = min(_TICK, float(norm(spans[-1, 1] - spans[0, 0])) / 4)
    ends, inward = np.array([spans[0, 0], spans[-1, 1]]), np.array([spans[0, 1], spans[-1, 0]])
    tips = ends + unit(inward - ends) * np.minimum(norm(inward - ends), longest)[:, None]
    return np.stack([ends, tips], axis=1)


def _draw_ticks(piece: Piece) -> Iterator[Line]:
    """Mark the ends of each bend. Where bends meet in a corner, their ticks would burn one blot, and are left out."""
    count = len(piece.wall_bends)
    meets_next = norm(np.diff(form_bend_lines(piece)[:count], axis=0)) < _SAME_CORNER
    is_shared = np.zeros((len(piece.bends), 2), bool)
    is_shared[: len(meets_next)] |= meets_next
    is_shared[1 : len(meets_next) + 1] |= meets_next
    for (bend, ends), shared in zip(piece.lines, is_shared, strict=True):
        for end in np.flatnonzero(~shared | shared.all()).tolist():
            inward = ends[1 - end] - ends[end]
            tip = ends[end] + unit(inward) * min(_TICK, float(norm(inward)) / 4)
            yield line(ends[end], tip, layer=layer_of(piece, bend))


def bend_words(piece: Piece) -> list[str]:
    """Return the label of each bend and guide of a piece's wall."""
    return [
        f"{bend.number}: {'roll' if bend.is_guide else f'{bend.angle:.1f}°'} {piece.direction(bend)}"
        for bend in piece.wall_bends
    ]


def sector_words(piece: Piece, units: str) -> list[str]:
    """Say how to strike out a right cone's blank. Any other gets no words."""
    if not (sector := piece.setting_out and piece.setting_out.sector):
        return []
    outer, inner, chord = (drawn_number(mm, units, 1) for mm in (sector.outer, sector.inner, sector.chord))
    return [f"Radii {outer} and {inner} {units}", f"Angle {sector.angle:.2f}°, chord {chord} {units}"]


def piece_title(part: Part, piece: Piece) -> str:
    """Name a piece on a drawing: by its number and, in a part of several walls, by its wall."""
    if piece.role == "template":
        return "Wrap-round template"
    title = f"Piece {piece.number} of {len(part.pieces)}"
    wall = wall_name(part, piece) or f"part {piece.wall}"
    return f"{title}, {wall}" if len(part.wall_names) > 1 else title


def wall_name(part: Part, piece: Piece) -> str:
    """Name a piece's wall within a sentence. A model's body keeps the name that its maker gave it."""
    name = part.wall_names[piece.wall - 1]
    return one_line(name) if piece.is_modelled else name.lower()


def material_text(settings: Material, units: str) -> str:
    """Name the metal, its gauge and its thickness."""
    if not settings.thickness:
        return "No thickness allowed for"
    gauges = gauge_names(settings.thickness, settings.material)
    return ", ".join([_metal_name(settings), *gauges, f"{drawn_length(settings.thickness, units)} thick"])


def _metal_name(settings: Material) -> str:
    return settings.material.replace("galvanized", "galvanized steel").capitalize()


def scale_bar(x: float, y: float, longest: float, size: float, units: str) -> list[Item]:
    """Draw a bar of a round length, no longer than `longest`, with that length written after it."""
    unit_mm, shown = (25.4, "in") if units == "in" else (1.0, "mm")
    power = 10 ** math.floor(math.log10(longest / unit_mm))
    length = unit_mm * max(step * power for step in (1, 2, 5) if step * power <= longest / unit_mm * (1 + 1e-9))
    bar = line((x, y + size * 0.7), (x, y), (x + length, y), (x + length, y + size * 0.7))
    return [bar, text(x + length + size * 0.6, y, drawn_length(length, shown), size)]
