"""What the user is told about the cuts that were chosen."""

import math

import numpy as np

from ...geometry.model import Doubt
from ...geometry.space import Ints
from ...geometry.tolerances import SHARPEST_BEND
from ...options.seam_choice import parse_seam
from ...options.units import MM_PER, counted, place_text, shop_size
from ...part.tree import HingeKind
from ..body import Located
from ..facets import Choice, Surface
from .inspection import Inspection
from .tracing import find_nearest


class Remark(Doubt):
    """A warning about one choice of cuts, which is dropped if they are chosen again."""


def review_cuts(surface: Surface, first: Inspection, last: Inspection, unbendable: set[int]) -> list[Doubt]:
    """Return the warnings about the `last` pieces, and refuse them if they cut what cannot be cut.

    `first` is the inspection of the pieces that the longest creases alone would give.
    """
    body, creases = surface.skin.body, surface.creases
    piece_of = {pose.facet: number for number, piece in enumerate(last.pieces) for pose in piece}
    cut = np.flatnonzero(~last.is_whole).tolist()
    parting = [k for k in cut if piece_of[creases[k].facets[0]] != piece_of[creases[k].facets[1]]]
    if kept := [k for k in cut if creases[k].choice == Choice.KEEP]:
        _refuse_cut(surface, first, kept)
    doubts = []
    is_formed = [crease.kind == HingeKind.BEND or crease.roll >= 0 for crease in creases]
    modelled = [k for k in parting if creases[k].choice == Choice.MODELLED and is_formed[k] and first.is_whole[k]]
    if modelled and first.overlapping:
        doubts.append(
            body.doubt_at(
                surface.triangles_of(first.overlapping[0]),
                lambda voice, place: f"In one piece, the blank would overlap itself near {place}, so it is cut apart "
                "along a bend or a roll. To keep it whole, make room between those faces.",
            )
        )
    if rounded := [k for k in cut if creases[k].choice == Choice.MODELLED and creases[k].kind == HingeKind.BEND]:
        doubts.append(
            _note_creases(
                surface,
                rounded,
                lambda voice,
                place: f"The part cannot be made without cutting {counted(len(rounded), 'rounded bend')}, "
                f"such as the one at {place}. A cut bend becomes a welded sharp corner.",
            )
        )
    if welded := [k for k in parting if k in unbendable]:
        doubts.append(
            _note_creases(
                surface,
                welded,
                lambda voice,
                place: f"A brake cannot bend {counted(len(welded), 'corner')} between pieces, such as the "
                f"one at {place}. A corner is cut and welded if it turns more than {math.degrees(SHARPEST_BEND):g} "
                "degrees, is shorter than the sheet is thick, or has too narrow a face beside it.",
            )
        )
    return [Remark(doubt.message, doubt.faces) for doubt in doubts]


def _note_creases(surface: Surface, numbers: list[int], wording: Located) -> Doubt:
    """Return a warning that carries the faces of these creases, and gives the middle of the longest as its place."""
    body, number = surface.skin.body, max(numbers, key=lambda k: surface.creases[k].length)
    crease = surface.creases[number]
    middles = [surface.facets[k].form(line.mean(axis=0)) for k, line in zip(crease.facets, crease.lines, strict=True)]
    place = find_nearest(np.mean(middles, axis=0), body.points[_find_triangles(surface, [number])])
    return body.doubt_at(
        _find_triangles(surface, numbers), lambda voice, _: wording(voice, place_text(place, voice.units))
    )


def note_unused_seam(surfaces: list[Surface]) -> list[Doubt]:
    """Warn if the seam was given a place, though none of a model's surfaces was a closed tube."""
    settings = surfaces[0].skin.settings
    if parse_seam(settings.seam, MM_PER[settings.units]).kind == "flat" or any(one.had_tube for one in surfaces):
        return []
    return [
        Doubt(
            lambda voice: f"The place of the seam{voice.aside('seam')} is not used, since it is only for a closed tube "
            "that has no seam yet. Mark seams on the model to choose other cuts."
        )
    ]


def _refuse_cut(surface: Surface, first: Inspection, kept: list[int]) -> None:
    body, triangles = surface.skin.body, _find_triangles(surface, kept)
    if first.oversize and first.stock and not first.overlapping:
        sheet = first.stock.sheet
        raise body.fault_at(
            triangles,
            lambda voice, place: f"The part fits a sheet of {shop_size(sheet, voice.units)} only if the hem or fold at "
            f"{place} is cut, and that cannot be welded. Give a larger sheet{voice.aside('sheet')}.",
            option="sheet",
        )
    cause = "overlaps itself" if first.overlapping else "is closed"
    raise body.fault_at(
        triangles,
        lambda voice, place: f"The part {cause} unless the hem or fold at {place} is cut, and that cannot be welded. "
        "Shorten the faces there, or model a gap.",
    )


def _find_triangles(surface: Surface, creases: list[int]) -> Ints:
    """Return the triangles of these creases: those of a rounded bend, or else those of both facets."""
    found = []
    for number in creases:
        one, other = (surface.facets[facet].triangles for facet in surface.creases[number].facets)
        shared = np.intersect1d(one, other)
        found += [shared] if len(shared) else [one, other]
    return np.concatenate(found)
