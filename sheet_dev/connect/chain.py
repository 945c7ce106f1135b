"""Join a row of sections with a wall between each two, and decide whether those walls are bent or rolled."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import SheetDevError, Wording
from ..geometry.tolerances import MAX_FACETS
from ..options.settings import Faceting, Objective
from ..options.units import length_text
from ..sections.checks import in_one_plane
from ..sections.facet import facet_sections
from ..sections.rim import Rim
from ..sections.sampled import smooth_section
from ..sections.section import Section
from .connector import Connection
from .fairing import BendDeduction
from .forming import FacetRules, connect_bent, connect_rolled
from .pins import Pin, find_modelled_pins, group_pins_by_wall

_PAIRING_SEGMENTS = 24
_HOLLOW_PAIRING_SEGMENTS = 72
"""Facets a turn from which a smooth surface is found. Between convex loops a few are enough."""
_MOST_GUIDES_A_FACET = 4
"""Where more guides are asked for, the surface is found from finer facets, so that the guides are the truer."""
_MOST_BENT_SAMPLES = 100
"""Nobody bends at more points of a curve than this, even if the part has corners too."""
_SAG_WORTH_A_NOTE = 1.0
"""mm between a polygon and the curve that it is taken for."""


@dataclass(frozen=True)
class Chain:
    """The walls between a row of sections."""

    connections: tuple[Connection, ...]
    is_rolled: bool
    notes: tuple[Wording, ...] = ()

    @property
    def rims(self) -> tuple[Rim, ...]:
        """One rim for each section."""
        return self.connections[0].surface.first, *(connection.surface.second for connection in self.connections)


def connect_sections(
    sections: Sequence[Section],
    faceting: Faceting,
    objective: Objective,
    exact: bool,
    rounding: BendDeduction | None,
    prefers_rolled: bool = False,
) -> Chain:
    """Find the wall between each two neighboring sections.

    With `exact`, each rim is made as long as its true curve, allowing for what `rounding` says that its bends' radii
    cut off. Where forming is auto, smooth sections are rolled if they are exact or `prefers_rolled` is set, and bent
    if no rolled surface is sound. Refuses sections that cannot be joined, and pins that cannot be held.
    """
    rims = facet_sections(
        sections, faceting, fewest=2 if exact else 1
    )  # One facet alone cannot swell to its curve's length.
    _check_facet_count(rims, faceting)
    pins = group_pins_by_wall(objective.pins, rims)
    is_bending = objective.objective == "bending"

    notes: tuple[Wording, ...] = ()
    if faceting.forming == "rolled":
        return _roll_walls(sections, rims, faceting, objective, pins)
    if faceting.forming == "auto" and (exact or prefers_rolled) and is_bending and _are_smooth(rims):
        try:
            return _roll_walls(sections, rims, faceting, objective, pins)
        except SheetDevError:
            notes = (lambda voice: "No sound rolled surface was found, so the part is bent.",)

    kind = "own" if faceting.facets == "auto" and not is_bending else faceting.facets
    rules = FacetRules(kind, exact, faceting.tolerance, rounding)
    connections: list[Connection] = []
    for k, (first, second) in enumerate(itertools.pairwise(rims)):
        pair = sections[k : k + 2]
        if faceting.rim != "chord" and _is_curved_plate(first, second):
            first, second = facet_sections(pair, Faceting(_HOLLOW_PAIRING_SEGMENTS))
            connections.append(connect_rolled(first, second, 1.0, objective, ()))
            continue
        if connections and connections[-1].surface.guides is None:
            first = replace(connections[-1].surface.second, fixed=True)  # Both walls must end on the same facets.
        wall_pins = pins[k] or find_modelled_pins(pair, first, second)
        connections.append(connect_bent(first, second, rules, objective, wall_pins))
    return Chain(tuple(connections), is_rolled=False, notes=notes)


def _check_facet_count(rims: Sequence[Rim], faceting: Faceting) -> None:
    count = sum(int(rim.is_curved.sum()) for rim in rims)
    if count > MAX_FACETS:
        remedy, option = ("a larger tolerance", "tolerance") if faceting.tolerance else ("fewer segments", "segments")
        raise SheetDevError(
            lambda voice: f"The part's {len(rims)} sections come to {count:,} facets, and the limit is {MAX_FACETS:,}. "
            f"Give {remedy}{voice.aside(option)}.",
            option=option,
        )


def _are_smooth(rims: Sequence[Rim]) -> bool:
    """Tell whether the rims have no corner, or a curve that is given by too many points to bend at."""
    has_corner = any(rim.is_corner.any() for rim in rims)
    return not has_corner or any(rim.is_sampled.sum() > _MOST_BENT_SAMPLES for rim in rims)


def _is_curved_plate(first: Rim, second: Rim) -> bool:
    """Tell whether a wall is flat and has a curved edge. It is only cut, so its curves need no facets."""
    return bool(first.is_curved.any() or second.is_curved.any()) and in_one_plane(first, second)


def _roll_walls(
    sections: Sequence[Section], rims: list[Rim], faceting: Faceting, objective: Objective, pins: list[list[Pin]]
) -> Chain:
    # A polygon that stands for a curve is rolled along that curve.
    curves, notes = [], []
    for section, rim in zip(sections, rims, strict=True):
        curve, sag = smooth_section(section) if rim.is_sampled.any() else (section, 0.0)
        curves.append(curve)
        if sag > _SAG_WORTH_A_NOTE:
            notes.append(_smoothing_note(section.name, sag))
    if any(curve is not section for curve, section in zip(curves, sections, strict=True)):
        rims = facet_sections(curves, faceting, fewest=2)

    # The surface is found from facets that suit the search, and then given as many guides as were asked for.
    # Pins were placed on the facets that were asked for, so with pins those stay.
    segments, guides_a_facet = _pairing_segments(rims, faceting), 1.0
    if not any(pins) and (faceting.tolerance or faceting.segments != segments):
        asked_for, rims = rims, facet_sections(curves, Faceting(segments), fewest=2)
        wanted, used = _most_facets(asked_for), _most_facets(rims)
        guides_a_facet = wanted / max(used, 1) if faceting.tolerance else faceting.segments / segments

    connections = tuple(
        connect_rolled(first, second, guides_a_facet, objective, wall_pins)
        for (first, second), wall_pins in zip(itertools.pairwise(rims), pins, strict=True)
    )
    return Chain(connections, is_rolled=True, notes=tuple(notes))


def _pairing_segments(rims: Sequence[Rim], faceting: Faceting) -> int:
    """Return the facets a turn from which to find a rolled surface."""
    is_convex = all(rim.is_point or (rim.closed and rim.is_flat and not rim.is_hollow) for rim in rims)
    is_simple = is_convex and not any(in_one_plane(*pair) for pair in itertools.pairwise(rims))
    segments = _PAIRING_SEGMENTS if is_simple else _HOLLOW_PAIRING_SEGMENTS
    return segments if faceting.tolerance else max(segments, faceting.segments // _MOST_GUIDES_A_FACET)


def _most_facets(rims: Sequence[Rim]) -> int:
    return max(int(rim.is_curved.sum()) for rim in rims)


def _smoothing_note(name: str, sag: float) -> Wording:
    return lambda voice: (
        f"Rolled along a curve through the points of {name}, up to {length_text(round(sag, 1), voice.units)} from its "
        "straight edges. Set forming to bent to keep the polygon."
    )
