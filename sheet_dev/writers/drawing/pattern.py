"""Pieces as a true-scale drawing: outlines, bends, labels, caption and scale bar."""

import math
from collections.abc import Sequence

import numpy as np

from ...geometry.space import norm, unit
from ...loft.sector import sector_of
from ...options.gauges import gauge_names
from ...options.quantities import drawn_length, drawn_number
from ...options.settings import Material, Settings
from ...part.part import Part
from ...part.piece import Bend, Piece
from .items import Item, Line, Text, line, one_line, text, text_width, upright
from .labels import bend_labels
from .palette import BENDS, CUT, GUIDE, LAYERS, SEAM, SHEET, Layer

_TICK = 10.0
"""mm"""


def pattern_drawing(development: Part, pieces: Sequence[Piece]) -> list[Item]:
    settings = development.settings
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
        if len(development.pieces) > 1:
            items.append(_title(piece, piece_title(development, piece), size))

    left, bottom = np.min([piece.corner for piece in pieces], axis=0)
    caption = [
        one_line(settings.name),
        f"{settings.face.capitalize()} face up. {material_text(settings, settings.units)}. Scale 1:1.",
        *_legend(pieces),
        *(
            f"{f'Piece {piece.number}: ' * (len(pieces) > 1)}{'. '.join(words)}."
            for piece in pieces
            if (words := sector_words(piece, settings.units))
        ),
        *[f"{unlabeled} bends have no room for a label: see the bend table."] * bool(unlabeled),
    ]
    items += [text(left, bottom - size * (2 + 1.5 * k), words, size) for k, words in enumerate(caption)]
    return items + scale_bar(left, bottom - size * (2.5 + 1.5 * len(caption)), extent / 4, size, settings.units)


def asked_lines(piece: Piece, settings: Settings) -> list[Item]:
    is_bare = settings.cut_only or settings.bends_only
    wanted = (CUT, *[GUIDE] * settings.ticks, *[*BENDS.values()] * (settings.ticks or settings.bends_only))
    return [item for item in piece_lines(piece, settings.ticks) if item.layer in wanted or not is_bare]


def _title(piece: Piece, words: str, size: float) -> Text:
    """Above the piece, or beside it if others lie close above and below."""
    left, top = piece.corner + (0, piece.size[1])
    if not piece.nests:
        return text(left, top + size / 2, words, size)
    return text(
        left - size, piece.seam_lines[np.argmin(piece.seam_lines[:, 0, 0]), :, 1].mean() - size / 3, words, size, 1.0
    )


def tab_labels(piece: Piece, size: float, with_angles: bool = False) -> list[Item]:
    """Beside each fold, and at each match mark."""
    labels: list[Item] = []
    for k, (fold, (start, end)) in enumerate(zip(piece.folds, piece.fold_lines, strict=True)):
        words = f"{fold.number}: {fold.angle:.1f}° {piece.direction(fold)}" if with_angles else str(fold.number)
        angle = upright(math.atan2(*(end - start)[::-1]))
        own = min(size, float(norm(end - start)) / 3 / text_width(words))
        above = own * np.array([-math.sin(angle), math.cos(angle)])
        above *= 0.3 if above @ (piece.points.mean(axis=0) - start) > 0 else -1  # On the wall, which has room.
        labels.append(Text(start + (0.3 + 0.4 * (k % 2)) * (end - start) + above, words, own, 0.5, angle))
    for match in piece.matches:
        along = match.tick[1] - match.tick[0]
        own = min(size, 0.8 * float(norm(along)))
        labels.append(
            Text(match.tick[1] + unit(along) * own * 0.7 - (0, own / 3), str(match.mate), own, 0.5, layer=SEAM)
        )
    return labels


def layers_of(items: Sequence[Item], settings: Settings) -> list[Layer]:
    """Those in use and, so that files look alike, those that any bent part may have. Cut-only files have no spares."""
    used = {item.layer for item in items}
    return [
        layer
        for layer in LAYERS
        if layer in used or not (settings.cut_only or settings.bends_only or layer in (GUIDE, SHEET))
    ]


def layer_of(piece: Piece, bend: Bend) -> Layer:
    return GUIDE if bend.is_guide else BENDS[piece.direction(bend)]


def piece_lines(piece: Piece, ticks: bool = False) -> list[Item]:
    # Holes come first: a plate that is already cut loose may shift.
    items: list[Item] = [Line(loop, CUT, True, is_smooth=piece.has_curves) for loop in (*piece.holes, piece.outline)]
    items += [Line(mark, SEAM, is_smooth=piece.has_curves) for mark in piece.marks]
    items += [Line(match.tick, SEAM) for match in piece.matches]
    if not ticks:
        return items + [
            Line(span, layer_of(piece, bend)) for bend, ends in piece.lines for span in piece.on_metal(ends)
        ]
    # Ticks of bends that meet in a corner would burn one blot, and mark nothing.
    meets_next = norm(np.diff(piece.formed[piece.bend_stations], axis=0)) < 1e-6
    shared = np.pad(meets_next, ((1, 0), (0, 0))) | np.pad(meets_next, ((0, 1), (0, 0)))
    shared = np.pad(shared[: len(piece.bends)], ((0, len(piece.folds)), (0, 0)))
    for (bend, ends), is_shared in zip(piece.lines, shared, strict=True):
        for rim in np.flatnonzero(~is_shared | is_shared.all()).tolist():
            inward = ends[1 - rim] - ends[rim]
            tip = ends[rim] + unit(inward) * min(_TICK, float(norm(inward)) / 4)
            items.append(line(ends[rim], tip, layer=layer_of(piece, bend)))
    return items


def bend_words(piece: Piece) -> list[str]:
    return [
        f"{bend.number}: {'roll' if bend.is_guide else f'{bend.angle:.1f}°'} {piece.direction(bend)}"
        for bend in piece.bends
    ]


def sector_words(piece: Piece, units: str) -> list[str]:
    """How to strike out a right cone's blank; nothing for any other."""
    if not (sector := sector_of(piece)):
        return []
    outer, inner, chord = (drawn_number(mm, units, 1) for mm in (sector.outer, sector.inner, sector.chord))
    return [f"Radii {outer} and {inner} {units}", f"Angle {sector.angle:.2f}°, chord {chord} {units}"]


def _legend(pieces: Sequence[Piece]) -> list[str]:
    kinds = {bend.is_guide for piece in pieces for bend, _ in piece.lines}
    return [
        *["Dashed blue: bend up, toward you. Dash-dot red: bend down."] * (False in kinds),
        *["Dotted purple: a guide to roll along, not a bend. Up is toward you."] * (True in kinds),
    ]


def piece_title(development: Part, piece: Piece) -> str:
    if piece.role == "template":
        return "Wrap-round template"
    part = development.parts[piece.part - 1].name.lower() or f"part {piece.part}"
    return f"Piece {piece.number} of {len(development.pieces)}" + f", {part}" * (len(development.parts) > 1)


def material_text(settings: Material, units: str) -> str:
    if not settings.thickness:
        return "No thickness allowed for"
    metal = settings.material.replace("galvanized", "galvanized steel").capitalize()
    gauges = gauge_names(settings.thickness, settings.material)
    return ", ".join([metal, *gauges, f"{drawn_length(settings.thickness, units)} thick"])


def scale_bar(x: float, y: float, longest: float, size: float, units: str) -> list[Item]:
    """A bar of a round length, no longer than `longest`, with that length written after it."""
    unit_mm, shown = (25.4, "in") if units == "in" else (1.0, "mm")
    power = 10 ** math.floor(math.log10(longest / unit_mm))
    length = unit_mm * max(step * power for step in (1, 2, 5) if step * power <= longest / unit_mm * (1 + 1e-9))
    bar = line((x, y + size * 0.7), (x, y), (x + length, y), (x + length, y + size * 0.7))
    return [bar, text(x + length + size * 0.6, y, drawn_length(length, shown), size)]
