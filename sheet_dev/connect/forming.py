"""The surface of one wall as it is made: bent along facets, or rolled smooth.

Each section is first divided into facets without regard to the other. Those are its own facets. Between two curves
they seldom make flat quads, so the connector joins them with triangles, and each diagonal is one more bend:

    own facets    o---o---o---o        matched facets    o--o----o---o
                  | / | / | / |                          |  |    |   |
                  o---o---o---o                          o---o---o---o

That rough surface shows which points of the true curves belong together (`pairing`). Both curves are then divided
again, together (`spacing`), and the new points are moved a little to make the quads flat (`fairing`). A rolled wall
is the same, with facets too fine to see.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SheetDevError
from ..geometry.space import norm
from ..geometry.tolerances import MAX_POINTS
from ..options.settings import Objective
from ..options.units import place_text
from ..sections.checks import check_pair
from ..sections.rim import Rim
from .connector import FAN, NO_REVERSE_BEND, Connection, connect
from .crossing import find_crossing
from .fairing import BendDeduction, fair_surface
from .objectives import bending_of
from .orientation import drop_tips, restore_tips
from .pairing import find_pairing
from .pins import LEAST_SNAP, SNAP_IN_FACETS, Pin, farthest_snap, rulings_of
from .spacing import space_matched_facets, space_rolled_facets
from .surface import Surface

_ON_A_POINT = 0.05
"""Facets. A pin this near to a point of a section's own facets was meant for it."""
_EQUALLY_NEAR = 1e-6
"""mm. Guides that end this close together, as in a fan, are equally near to a pin."""
_LEAST_REFINEMENT = 1.03
"""Matched facets that miss the tolerance are tried again at least this many times as dense."""
_SLIGHT_DENT = 1e-3
"""Radians. Fairing can leave reverse bends up to this in a convex rolled surface. They cannot make it cross."""


@dataclass(frozen=True)
class FacetRules:
    """How the curves of a bent wall are divided."""

    kind: str
    """matched, own, or auto: matched unless the pins lie on the points of the sections' own facets."""
    exact: bool
    """Whether each rim is made as long as its true curve."""
    tolerance: float | None
    """The largest gap between a facet and its curve, in mm, if one was given."""
    deduction: BendDeduction | None


def connect_bent(first: Rim, second: Rim, rules: FacetRules, objective: Objective, pins: Sequence[Pin]) -> Connection:
    """Return the surface of a bent wall: on matched facets if those are wanted and serve, or else on the rims' own."""
    rough = None
    if rules.kind != "own" and (first.is_divisible.any() or second.is_divisible.any()):
        try:
            rough = connect(first, second, objective)
            if matched := _match_facets(rough, rules, objective, pins):
                return matched
        except SheetDevError:
            pass  # The sections' own facets either serve or give the reason.
    if rough is None or pins:
        rough = connect(first, second, objective, pins)
    if not rules.exact:
        return rough

    # Swell the facets to their curves' length, and keep the quads flat if that can be.
    whole = restore_tips(rough.surface)
    flat = fair_surface(whole, exact=True, flatten=True, deduction=rules.deduction)
    moved = flat or fair_surface(whole, exact=True, flatten=False, deduction=rules.deduction)
    if moved is None:
        raise SheetDevError(
            lambda voice: f"The facets of {first.name} and {second.name} cannot be made as long as their curves. "
            f"Give more segments{voice.aside('segments')}, or chord rims{voice.aside('rim', 'chord')}.",
            option="segments",
        )
    return rough if moved is whole else _reconnect(rough, moved, objective, pins, may_keep_faces=bool(flat))


def connect_rolled(first: Rim, second: Rim, density: float, objective: Objective, pins: Sequence[Pin]) -> Connection:
    """Return the smooth surface of a rolled wall, with `density` guides for each facet of the rims.

    A pin that lies along one of its guides anyway is not allowed to pull it out of shape.
    """
    unpinned = _find_rolled_surface(first, second, density, objective, ())
    if not pins or _lie_along_guides(pins, unpinned.surface):
        return unpinned
    return _find_rolled_surface(first, second, density, objective, pins)


def _match_facets(rough: Connection, rules: FacetRules, objective: Objective, pins: Sequence[Pin]) -> Connection | None:
    """Return the surface on matched facets, or None if the rims' own facets are as good or better."""
    whole = restore_tips(rough.surface)
    pairing, density = find_pairing(whole), 1.0
    while True:
        draft = space_matched_facets(whole, pairing, density)
        is_unchanged = (draft.rims, len(draft)) == (whole.rims, len(whole))
        if is_unchanged or max(map(len, draft.rims)) > MAX_POINTS:
            return None
        moved = fair_surface(draft, exact=rules.exact, flatten=True, deduction=rules.deduction)
        if moved is None:
            return None
        gap = max(rim.gap - rim.thinned for rim in moved.rims if not rim.fixed)
        if not rules.tolerance or gap <= rules.tolerance:
            break
        density *= max(_LEAST_REFINEMENT, (gap / rules.tolerance) ** 0.5)  # The gap falls with the square.

    if pins and rules.kind == "auto" and _were_meant_for(pins, whole, rather_than=draft):
        return None
    matched = _reconnect(rough, moved, objective, pins, may_keep_faces=not pins)
    is_dented = rough.rule == NO_REVERSE_BEND and matched.rule != NO_REVERSE_BEND and not pins
    return None if is_dented or (matched.mended and not rough.mended) else matched


def _were_meant_for(pins: Sequence[Pin], surface: Surface, rather_than: Surface) -> bool:
    """Tell whether the pins lie on one surface's points, and clearly nearer to those than to the other's."""
    longest_facet = max(float(rim.lengths[rim.is_curved].max(initial=0)) for rim in surface.rims)
    limit = min(_ON_A_POINT * longest_facet, farthest_snap(pins, *rather_than.rims) / 2)
    return farthest_snap(pins, *surface.rims) < limit


def _reconnect(
    rough: Connection, moved: Surface, objective: Objective, pins: Sequence[Pin], may_keep_faces: bool
) -> Connection:
    """Return the best surface between rims whose points have moved.

    `may_keep_faces` says that the faces which they were moved for are flat and hold the pins. If those faces also make
    the convex hull, no search is needed.
    """
    was_hull = rough.rule in (NO_REVERSE_BEND, FAN) and objective.objective == "bending" and not rough.mended
    if was_hull and may_keep_faces and moved.closed and not (moved.is_bend & (moved.angles < 0)).any():
        return replace(rough, surface=moved, value=bending_of(moved))
    return connect(moved.first, moved.second, objective, pins)


def _lie_along_guides(pins: Sequence[Pin], surface: Surface) -> bool:
    """Tell whether, for every pin, one and the same guide is the nearest to both of its ends."""
    guides = surface.ends[surface.facets]
    limits = [SNAP_IN_FACETS * float(norm(np.diff(guides[:, side], axis=0)).max()) + LEAST_SNAP for side in (0, 1)]
    for pin in pins:
        apart = norm(guides - np.array(pin))
        is_nearest = (apart <= apart.min(axis=0) + _EQUALLY_NEAR) & (apart <= limits)
        if not is_nearest.all(axis=1).any():
            return False
    return True


def _find_rolled_surface(
    first: Rim, second: Rim, density: float, objective: Objective, pins: Sequence[Pin]
) -> Connection:
    rough = connect(first, second, objective, pins)
    whole = restore_tips(rough.surface)
    fine = space_rolled_facets(whole, find_pairing(whole, rulings_of(pins, *whole.rims)), density)
    if whole.is_flat:
        check_pair(*fine.rims)  # The true curves may cut each other where their facets did not.
        return replace(rough, surface=drop_tips(fine))
    surface = drop_tips(fair_surface(fine, exact=True, flatten=False) or fine)
    is_convex = rough.rule in (NO_REVERSE_BEND, FAN) and surface.closed and surface.angles.min() > -_SLIGHT_DENT
    if not is_convex and (crossing := find_crossing(surface)):
        place = crossing.place
        raise SheetDevError(
            lambda voice: f"Rolled between {first.name} and {second.name}, the sheet passes through itself at "
            f"{place_text(place, voice.units)}. Bend the part instead{voice.aside('forming', 'bent')}.",
            [place],
            option="forming",
        )
    value = bending_of(surface) if objective.objective == "bending" else rough.value
    return replace(rough, surface=surface, value=value)
