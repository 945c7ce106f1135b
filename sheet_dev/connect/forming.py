"""The surface that is made: bent along its own or matched facets, or smooth."""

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
from .connector import Connection, connect
from .crossing import find_crossing
from .fairing import Rounding, faired
from .objectives import bending_of
from .orientation import with_tips, without_tips
from .pairing import pairing_of
from .pins import Pin, miss, rulings_of
from .spacing import matched_facets, rolled_facets
from .surface import Surface

_ON_A_POINT = 0.05
"""Of a facet. A pin this near to a section's own point was meant for it."""


@dataclass(frozen=True)
class Facets:
    """How the curves of a bent part are divided."""

    kind: str
    """matched, own, or auto: matched unless the pins lie on the sections' own points."""
    exact: bool
    tolerance: float | None
    rounding: Rounding | None


def bent(first: Rim, second: Rim, facets: Facets, objective: Objective, pins: Sequence[Pin]) -> Connection:
    own = None
    if facets.kind != "own" and (first.is_divisible.any() or second.is_divisible.any()):
        try:
            loose = connect(first, second, objective)
            own = None if pins else loose
            if matched := _matched(loose, facets, objective, pins):
                return matched
        except SheetDevError:
            pass  # The sections' own facets either serve or give the reason.
    own = own or connect(first, second, objective, pins)
    if not facets.exact:
        return own
    whole = with_tips(own.surface)
    flat = faired(whole, True, True, facets.rounding)
    moved = flat or faired(whole, True, False, facets.rounding)
    if moved is None:
        raise SheetDevError(
            lambda voice: f"The facets of {first.name} and {second.name} cannot be made as long as their curves. "
            f"Give more segments{voice.aside('segments')}, or chord rims{voice.aside('rim', 'chord')}.",
            option="segments",
        )
    return own if moved is whole else _reconnected(own, moved, objective, pins, may_stand=bool(flat))


def smooth(first: Rim, second: Rim, density: float, objective: Objective, pins: Sequence[Pin]) -> Connection:
    """With `density` guides for each facet of the rims."""
    found = _smooth(first, second, density, objective, ())
    guides = found.surface.ends[found.surface.facets]
    reach = [0.55 * float(norm(np.diff(guides[:, side], axis=0)).max()) + 1e-3 for side in (0, 1)]
    nearest = (norm(guides - np.array(pin)) for pin in pins)
    if all(((apart <= apart.min(axis=0) + 1e-6) & (apart <= reach)).all(axis=1).any() for apart in nearest):
        return found
    return _smooth(first, second, density, objective, pins)


def _matched(own: Connection, facets: Facets, objective: Objective, pins: Sequence[Pin]) -> Connection | None:
    whole = with_tips(own.surface)
    pairing, density = pairing_of(whole), 1.0
    while True:
        draft = matched_facets(whole, pairing, density)
        if (draft.rims, len(draft)) == (whole.rims, len(whole)) or max(map(len, draft.rims)) > MAX_POINTS:
            return None
        moved = faired(draft, facets.exact, True, facets.rounding)
        if moved is None:
            return None
        gap = max(rim.gap - rim.thinned for rim in moved.rims if not rim.fixed)
        if not facets.tolerance or gap <= facets.tolerance:
            break
        density *= max(1.03, (gap / facets.tolerance) ** 0.5)
    if pins and facets.kind == "auto":
        facet = max(float(rim.lengths[rim.is_curved].max(initial=0)) for rim in whole.rims)
        if miss(pins, *whole.rims) < min(_ON_A_POINT * facet, miss(pins, *draft.rims) / 2):
            return None
    found = _reconnected(own, moved, objective, pins, may_stand=not pins)
    is_dented = own.rule == "no reverse bend" != found.rule and not pins
    return None if is_dented or (found.mended and not own.mended) else found


def _reconnected(
    own: Connection, moved: Surface, objective: Objective, pins: Sequence[Pin], may_stand: bool
) -> Connection:
    """The best surface between moved rims.

    The faces that they were moved for may stand if they are flat and hold the pins, and do if they make the hull.
    """
    is_hull = own.rule in ("no reverse bend", "fan") and objective.objective == "bending" and not own.mended
    if is_hull and may_stand and moved.closed and not (moved.is_bend & (moved.angles < 0)).any():
        return replace(own, surface=moved, value=bending_of(moved))
    return connect(moved.first, moved.second, objective, pins)


def _smooth(first: Rim, second: Rim, density: float, objective: Objective, pins: Sequence[Pin]) -> Connection:
    rough = connect(first, second, objective, pins)
    whole = with_tips(rough.surface)
    fine = rolled_facets(whole, pairing_of(whole, rulings_of(pins, *whole.rims)), density)
    if whole.is_flat:
        check_pair(*fine.rims)
        return replace(rough, surface=without_tips(fine))
    surface = without_tips(faired(fine, exact=True, flatten=False) or fine)
    is_convex = rough.rule in ("no reverse bend", "fan") and surface.closed and surface.angles.min() > -1e-3
    if not is_convex and (crossing := find_crossing(surface)):
        place = crossing.place
        raise SheetDevError(
            lambda voice: f"Rolled between {first.name} and {second.name}, the sheet passes through itself at "
            f"{place_text(place, voice.units)}. Bend the part instead{voice.aside('forming', 'bent')}.",
            [place],
            option="forming",
        )
    return replace(
        rough, surface=surface, value=bending_of(surface) if objective.objective == "bending" else rough.value
    )
