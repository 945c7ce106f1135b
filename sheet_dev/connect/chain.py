"""From a job's sections to the surface of each of its parts."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import SheetDevError, Wording
from ..geometry.tolerances import MAX_FACETS
from ..options.settings import Faceting, Objective
from ..options.units import length_text
from ..sections.checks import in_one_plane
from ..sections.facet import facet
from ..sections.rim import Rim
from ..sections.sampled import smoothed
from ..sections.section import Section
from .connector import Connection
from .fairing import Rounding
from .forming import Facets, bent, smooth
from .pins import Pin, modelled_pins, pins_by_part

_PAIRING_SEGMENTS = 24
_HOLLOW_PAIRING_SEGMENTS = 72
"""The facets from which a smooth surface is found. Between convex loops a few are enough."""
_GUIDES_A_FACET = 4
"""At the most, so that many guides are the truer for it."""
_MOST_SAMPLES = 100
"""Nobody bends at more points of a curve than this, even if the part has corners too."""
_WORTH_A_NOTE = 1.0
"""mm between a polygon and the curve that it is taken for."""


@dataclass(frozen=True)
class Chain:
    connections: tuple[Connection, ...]
    is_rolled: bool
    notes: tuple[Wording, ...] = ()

    @property
    def rims(self) -> tuple[Rim, ...]:
        """One for each section."""
        return self.connections[0].surface.first, *(each.surface.second for each in self.connections)


def join(
    sections: Sequence[Section],
    faceting: Faceting,
    objective: Objective,
    exact: bool,
    rounding: Rounding | None,
    prefers_rolled: bool = False,
) -> Chain:
    rims = facet(sections, faceting, fewest=1 + exact)  # One facet alone cannot swell to its curve's length.
    if (count := sum(int(rim.is_curved.sum()) for rim in rims)) > MAX_FACETS:
        remedy, option = ("a larger tolerance", "tolerance") if faceting.tolerance else ("fewer segments", "segments")
        raise SheetDevError(
            lambda voice: f"The part's {len(rims)} sections come to {count:,} facets, and the limit is {MAX_FACETS:,}. "
            f"Give {remedy}{voice.aside(option)}.",
            option=option,
        )
    pins = pins_by_part(objective.pins, rims)
    is_bending, notes = objective.objective == "bending", []
    may_roll = faceting.forming == "auto" and (exact or prefers_rolled) and is_bending
    if faceting.forming == "rolled" or (may_roll and _is_smooth(rims)):
        try:
            return _rolled(sections, rims, faceting, objective, pins)
        except SheetDevError:
            if faceting.forming == "rolled":
                raise
            notes.append(lambda voice: "No sound rolled surface was found, so the part is bent.")

    facets = Facets(
        "own" if faceting.facets == "auto" and not is_bending else faceting.facets, exact, faceting.tolerance, rounding
    )
    connections: list[Connection] = []
    for k, (first, second) in enumerate(itertools.pairwise(rims)):
        if faceting.rim != "chord" and _is_plate(first, second):
            fine = facet(sections[k : k + 2], Faceting(_HOLLOW_PAIRING_SEGMENTS))
            connections.append(smooth(fine[0], fine[1], 1.0, objective, ()))
            continue
        if connections and connections[-1].surface.guides is None:
            first = replace(connections[-1].surface.second, fixed=True)  # Both parts must end on the same facets.
        connections.append(
            bent(first, second, facets, objective, pins[k] or modelled_pins(sections[k : k + 2], first, second))
        )
    return Chain(tuple(connections), False, tuple(notes))


def _is_smooth(rims: Sequence[Rim]) -> bool:
    return not any(rim.is_corner.any() for rim in rims) or any(rim.is_sampled.sum() > _MOST_SAMPLES for rim in rims)


def _is_plate(first: Rim, second: Rim) -> bool:
    """A flat part is only cut, so its curves need no facets."""
    return bool(first.is_curved.any() or second.is_curved.any()) and in_one_plane(first, second)


def _rolled(
    sections: Sequence[Section], own: list[Rim], faceting: Faceting, objective: Objective, pins: list[list[Pin]]
) -> Chain:
    curves, sags = zip(
        *(smoothed(s) if rim.is_sampled.any() else (s, 0.0) for s, rim in zip(sections, own, strict=True)), strict=True
    )
    if any(curve is not section for curve, section in zip(curves, sections, strict=True)):
        own = facet(curves, faceting, fewest=2)
    is_convex = all(rim.is_point or (rim.closed and rim.is_flat and not rim.is_hollow) for rim in own)
    is_convex &= not any(in_one_plane(*pair) for pair in itertools.pairwise(own))
    segments = _PAIRING_SEGMENTS if is_convex else _HOLLOW_PAIRING_SEGMENTS
    segments = max(segments, faceting.segments // _GUIDES_A_FACET * (not faceting.tolerance))
    rims, density = own, 1.0
    if not any(pins) and (faceting.tolerance or faceting.segments != segments):
        rims = facet(curves, Faceting(segments), fewest=2)
        shown, used = (max(int(rim.is_curved.sum()) for rim in each) for each in (own, rims))
        density = shown / max(used, 1) if faceting.tolerance else faceting.segments / segments
    pairs = zip(itertools.pairwise(rims), pins, strict=True)
    connections = tuple(smooth(first, second, density, objective, held) for (first, second), held in pairs)
    notes = [
        _smoothing_note(section.name, sag) for section, sag in zip(sections, sags, strict=True) if sag > _WORTH_A_NOTE
    ]
    return Chain(connections, True, tuple(notes))


def _smoothing_note(name: str, sag: float) -> Wording:
    return lambda voice: (
        f"Rolled along a curve through the points of {name}, up to {length_text(round(sag, 1), voice.units)} from its "
        "straight edges. Set forming to bent to keep the polygon."
    )
