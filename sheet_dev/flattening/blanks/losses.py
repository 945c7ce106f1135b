"""What the bends and corners use up. A sliver is left out with a warning, and anything more is refused."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import Voice
from ...geometry.model import Doubt, ModelFault
from ...geometry.space import Ints
from ...options.units import length_text
from ..facets import Choice, Net, Surface
from .shapes import Shapes
from .sides import Sides

_SPECK = 0.05
"""mm2. The cut itself takes a smaller scrap."""
_SLIVER = 4.0
"""Square thicknesses. A weld fills the place of a smaller scrap."""


class UsedUp(ModelFault):
    """The bends and corners leave too little of some facets. Welding in place of `bends` would leave more."""

    bends: Ints


def drop_slivers(sides: Sides, shapes: Shapes, nets: Sequence[Net]) -> tuple[list[Net], list[Doubt]]:
    """Return the nets without the facets that their seams have used up. A flange that is used up is refused."""
    surface, table = sides.surface, sides.table
    is_gone = np.bincount(shapes.facets, minlength=len(surface.facets)) == 0
    is_held = np.isin(np.arange(len(is_gone)), table.facets[table.is_bend])
    for net in nets:
        parents = table.facets[net.creases[1:]].sum(axis=1) - net.facets[1:]
        is_held[parents[~is_gone[net.facets[1:]]]] = True
    if is_gone.all() or (is_gone & is_held).any():
        raise refuse_used_up(sides, np.flatnonzero(is_gone & (is_held | is_gone.all())), "leave nothing of the face")

    scraps = {facet: area for facet, area in shapes.lost.items() if area > _SPECK}
    if parted := [facet for facet, area in scraps.items() if area > _SLIVER * surface.skin.settings.thickness**2]:
        raise refuse_used_up(sides, np.array(parted), "cut right through the face")
    slivers = np.array([*np.flatnonzero(is_gone), *scraps], int)
    kept = [(net, ~is_gone[net.facets]) for net in nets]
    nets = [Net(net.facets[left], net.creases[left], net.moves[left], net.ties) for net, left in kept if left.any()]
    return list(nets), [warn_of_slivers(surface, slivers)] if len(slivers) else []


def refuse_used_up(sides: Sides, facets: Ints, harm: str, bends: Ints | None = None) -> UsedUp:
    """Return the refusal of facets that are too small for their sheet. `harm` says what the corners do to them.

    `bends` are the creases at fault, if not all the bends of these facets are.
    """
    surface, table, settings = sides.surface, sides.table, sides.surface.skin.settings

    def word(voice: Voice, place: str) -> str:
        relief = f", a smaller relief{voice.aside('relief')}" if settings.relief else ""
        return (
            f"In sheet {length_text(settings.thickness, voice.units)} thick, the bends and corners {harm} at {place}. "
            f"Use thinner sheet{voice.aside('thickness')}{relief} or a smaller bend radius"
            f"{voice.aside('bend_radius')}, or make the model larger there."
        )

    found = surface.skin.body.fault_at(surface.triangles_of(facets), word)
    fault = UsedUp(found.wording, found.points, found.faces, "thickness")
    fault.bends = np.flatnonzero(table.is_bend & np.isin(table.facets, facets).any(axis=1)) if bends is None else bends
    return fault


def weld_instead(surface: Surface, fault: UsedUp) -> Surface:
    """Return the surface with the sharp corners of a fault to be cut. If that is no remedy, the fault is raised."""
    corners = [number for number in fault.bends.tolist() if surface.creases[number].choice == Choice.OPEN]
    if not corners or surface.skin.settings.relief:
        raise fault
    creases = list(surface.creases)
    for number in corners:
        creases[number] = replace(creases[number], choice=Choice.CUT)
    doubt = surface.skin.body.doubt_at(
        surface.triangles_of(min(creases[k].facets, key=lambda f: surface.facets[f].area) for k in corners),
        lambda voice, place: (
            f"The face at {place} is too small to bend in this sheet, so it is cut and welded. To bend it, use thinner "
            f"sheet{voice.aside('thickness')} or a smaller bend radius{voice.aside('bend_radius')}."
        ),
    )
    return replace(surface, creases=tuple(creases), doubts=(*surface.doubts, doubt))


def refuse_overlaps(surface: Surface, overlaps: dict[int, float]) -> None:
    """Refuse facets that lie over others on the blank by more than a sliver, given that area for each."""
    most = max(_SPECK, _SLIVER * surface.skin.settings.thickness**2)
    if facets := [facet for facet, area in overlaps.items() if area > most]:
        raise surface.skin.body.fault_at(
            surface.triangles_of(facets),
            lambda _, place: f"The face at {place} would lie over another on the blank. Mark a seam between them.",
        )


def refuse_reliefs(surface: Surface, facets: Ints, share: float, whole: str) -> ModelFault:
    """Return the refusal of round reliefs that take this share of a whole, which is a bend or a face."""
    diameter = surface.skin.settings.relief or 0.0
    return surface.skin.body.fault_at(
        surface.triangles_of(facets),
        lambda voice, place: (
            f"Round reliefs of {length_text(diameter, voice.units)} would cut away {min(share, 1):.0%} of {whole} at "
            f"{place}. Give a smaller relief{voice.aside('relief')}, or none: the corners are cleared without one."
        ),
        "relief",
    )


def refuse_tangles(surface: Surface, facets: Ints, area: float = np.inf) -> None:
    """Refuse facets whose edges run through each other, unless all that lay in their tangles is a sliver."""
    if len(facets) and area > max(_SPECK, _SLIVER * surface.skin.settings.thickness**2):
        raise surface.skin.body.fault_at(
            surface.triangles_of(np.unique(facets)),
            lambda _, place: (
                f"The edges of the face at {place} run through each other, so it has no outline to cut. Redraw the "
                "face, or move its holes apart."
            ),
        )


def warn_of_unused_relief(surface: Surface) -> Doubt:
    diameter = surface.skin.settings.relief or 0.0
    return Doubt(
        lambda voice: (
            f"The round relief of {length_text(diameter, voice.units)}{voice.aside('relief')} cuts nothing from "
            f"{surface.skin.body.name or 'the part'}. Its bends do not meet, or their corners are clear already."
        ),
        unused="relief",
    )


def warn_of_slivers(surface: Surface, facets: Ints) -> Doubt:
    return surface.skin.body.doubt_at(
        surface.triangles_of(facets),
        lambda voice, place: (
            f"A sliver of the face at {place} is left out, so that the sheets clear each other. "
            f"Fill the gap with weld, or use thinner sheet{voice.aside('thickness')}."
        ),
    )


def warn_of_clashes(surface: Surface, facets: Ints) -> Doubt:
    return surface.skin.body.doubt_at(
        surface.triangles_of(facets),
        lambda _, place: (
            f"The face at {place} runs into another at a corner, and no relief can clear them. "
            "Move them apart in the model, or grind them to fit."
        ),
    )
