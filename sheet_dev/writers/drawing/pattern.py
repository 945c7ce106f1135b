"""Pieces as a true-scale drawing: outlines, bends, labels, caption and scale bar."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...geometry.space import norm, unit
from ...options.gauges import gauge_names
from ...options.quantities import drawn_length, drawn_number
from ...options.settings import Material, Settings
from ...part.mesh import form_bend_lines
from ...part.part import Part
from ...part.piece import Bend, Piece
from .items import Item, Line, Text, line, one_line, text, text_width, upright
from .labels import bend_labels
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
    unlabeled = 0
    for piece in pieces:
        words = bend_words(piece)
        labels = bend_labels(piece, words, size, size * 0.4)
        unlabeled += len(words) - len(labels)
        items += [*piece_lines(piece, settings.ticks), *labels, *tab_labels(piece, size, with_angles=True)]
        if len(part.pieces) > 1:
            items.append(_place_title(piece, piece_title(part, piece), size))
    left, bottom = np.min([piece.corner for piece in pieces], axis=0)
    caption = _write_caption(settings, pieces, unlabeled)
    items += [text(left, bottom - size * (2 + 1.5 * k), words, size) for k, words in enumerate(caption)]
    return items + scale_bar(left, bottom - size * (2.5 + 1.5 * len(caption)), extent / 4, size, settings.units)


def _write_caption(settings: Settings, pieces: Sequence[Piece], unlabeled: int) -> list[str]:
    caption = [
        one_line(settings.name),
        f"{settings.face.capitalize()} face up. {material_text(settings, settings.units)}. Scale 1:1.",
    ]
    kinds = {bend.kind for piece in pieces for bend in piece.bends}
    if kinds - {"guide"}:
        caption.append("Dashed blue: bend up, toward you. Dash-dot red: bend down.")
    if "guide" in kinds:
        caption.append("Dotted purple: a guide to roll along, not a bend. Up is toward you.")
    for piece in pieces:
        if words := sector_words(piece, settings.units):
            which = f"Piece {piece.number}: " if len(pieces) > 1 else ""
            caption.append(f"{which}{'. '.join(words)}.")
    if unlabeled:
        caption.append(f"{unlabeled} bends have no room for a label: see the bend table.")
    return caption


def asked_lines(piece: Piece, settings: Settings) -> list[Item]:
    """Return a piece's lines, without those that a cut-only or a bends-only file leaves out."""
    lines = piece_lines(piece, settings.ticks)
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
    if not piece.stacks:
        return text(left, top + size / 2, words, size)
    left_end = min(piece.setting_out.ends, key=lambda end: end[0, 0])
    return text(left - size, left_end[:, 1].mean() - size / 3, words, size, 1.0)


def tab_labels(piece: Piece, size: float, with_angles: bool = False) -> list[Item]:
    """Label each fold with its number, and each match mark with the number of its mate."""
    labels: list[Item] = []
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


def piece_lines(piece: Piece, ticks: bool = False) -> list[Item]:
    """Draw a piece's cuts, marks and bends. With `ticks`, each bend is only marked at its ends."""
    # Holes come first: a plate that is already cut loose may shift.
    items: list[Item] = [Line(loop, CUT, True, is_smooth=piece.has_curves) for loop in (*piece.holes, piece.outline)]
    items += [Line(mark, SEAM, is_smooth=piece.has_curves) for mark in piece.marks]
    items += [Line(match.tick, SEAM) for match in piece.matches]
    if ticks:
        return [*items, *_draw_ticks(piece)]
    return items + [Line(span, layer_of(piece, bend)) for bend, ends in piece.lines for span in piece.on_metal(ends)]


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
    if not (sector := piece.setting_out.sector):
        return []
    outer, inner, chord = (drawn_number(mm, units, 1) for mm in (sector.outer, sector.inner, sector.chord))
    return [f"Radii {outer} and {inner} {units}", f"Angle {sector.angle:.2f}°, chord {chord} {units}"]


def piece_title(part: Part, piece: Piece) -> str:
    """Name a piece on a drawing: by its number and, in a part of several walls, by its wall."""
    if piece.role == "template":
        return "Wrap-round template"
    title = f"Piece {piece.number} of {len(part.pieces)}"
    wall = part.wall_names[piece.wall - 1].lower() or f"part {piece.wall}"
    return f"{title}, {wall}" if len(part.wall_names) > 1 else title


def material_text(settings: Material, units: str) -> str:
    """Name the metal, its gauge and its thickness."""
    if not settings.thickness:
        return "No thickness allowed for"
    metal = settings.material.replace("galvanized", "galvanized steel").capitalize()
    gauges = gauge_names(settings.thickness, settings.material)
    return ", ".join([metal, *gauges, f"{drawn_length(settings.thickness, units)} thick"])


def scale_bar(x: float, y: float, longest: float, size: float, units: str) -> list[Item]:
    """Draw a bar of a round length, no longer than `longest`, with that length written after it."""
    unit_mm, shown = (25.4, "in") if units == "in" else (1.0, "mm")
    power = 10 ** math.floor(math.log10(longest / unit_mm))
    length = unit_mm * max(step * power for step in (1, 2, 5) if step * power <= longest / unit_mm * (1 + 1e-9))
    bar = line((x, y + size * 0.7), (x, y), (x + length, y), (x + length, y + size * 0.7))
    return [bar, text(x + length + size * 0.6, y, drawn_length(length, shown), size)]
