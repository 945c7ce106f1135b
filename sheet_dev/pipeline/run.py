"""The stages in order. Python, the command line and Blender all come through here."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..errors import SheetDevError, SizeConflict, refusals_in
from ..fittings.catalog import fitting_named
from ..fittings.ends import with_ends
from ..fittings.tools import with_tools
from ..loft.interference import Interference
from ..loft.numbering import markings_of
from ..loft.plan import Plan
from ..loft.seams import NoSuchBend, Seam, parse_seam, seam_place
from ..loft.strip import unroll
from ..options.settings import Settings
from ..options.units import MM_PER
from ..readers.inputs import Source
from ..sections.section import Section
from .assembly import Joined, assembled, joined, solid_round
from .order import Order, chain_order, fitting_order
from .remedies import with_remedy
from .result import Result
from .thickness_advice import no_room

_TOO_TIGHT = "Rolled smooth, the part would curl too tightly for this sheet, so it is bent."

Surfaces = Callable[[str, str], Joined]
"""A plan's surfaces, from a choice of forming and of facets."""


def develop(first: Source, second: Source, *more: Source, **options: Any) -> Result:
    """Join each section to the next with a sheet metal part, and lay the parts flat.

    A section is a `Section`, a (k, 3) array of points, a file's path, or a shape such as "round:250".
    docs/options.md lists the options. Every refusal is a `SheetDevError`.
    """
    return run(chain_order([first, second, *more], options))


def fitting(kind: str, /, *sections: Source, **options: Any) -> Result:
    """Make an elbow, radius-elbow, offset, branch or breeches from its sections, its sizes and any other options.

    docs/fittings.md lists the sizes.
    """
    return run(fitting_order(fitting_named(kind), sections, options))


def run(order: Order) -> Result:
    settings = order.settings
    with refusals_in(settings.units):
        try:
            plan = _plan(order)
            surfaces = _surfaces(plan, settings)
            return _first_with_room(order, plan, surfaces)
        except SizeConflict as conflict:
            raise with_remedy(conflict, order, _tried) from None
        except Interference as fault:
            raise no_room(
                fault,
                settings,
                settings.units,
                likely=lambda trial: _has_room(
                    lambda: _first_with_room(replace(order, settings=trial), plan, surfaces)
                ),
                sure=lambda trial: _has_room(lambda: _made(replace(order, settings=trial))),
            ) from None


def _plan(order: Order) -> Plan:
    plan = with_ends(order.plan(), order.settings)
    stops = [solid_round(stop, plan, order.settings) if isinstance(stop, Section) else stop for stop in order.stops]
    return with_tools(plan, order.holes, stops)


def _surfaces(plan: Plan, settings: Settings) -> Surfaces:
    return cache(lambda forming, facets: joined(plan, replace(settings, forming=forming, facets=facets)))


def _made(order: Order) -> Result:
    plan = _plan(order)
    return _first_with_room(order, plan, _surfaces(plan, order.settings))


def _tried(order: Order) -> Result:
    """With no search for a remedy."""
    try:
        return _made(order)
    except Interference:
        raise SheetDevError("The sheet has no room.") from None


def _first_with_room(order: Order, plan: Plan, surfaces: Surfaces) -> Result:
    """Made the best way that the options leave open. If the sheet has no room so, it is bent on its own facets."""
    settings = order.settings
    seam, chain = parse_seam(settings.seam, MM_PER[settings.units]), surfaces(settings.forming, settings.facets)
    plain = "bent" if settings.forming == "auto" else settings.forming, settings.facets.replace("auto", "own")
    try:
        try:
            return assembled(order, plan, chain, seam)
        except NoSuchBend as refusal:
            if (settings.forming, settings.facets) != ("auto", "auto"):
                raise
            chain, near = _seam_of_own_facets(chain, surfaces(*plain), seam, settings, refusal)
            return assembled(order, plan, chain, near)
    except Interference as fault:
        has_choice = chain.is_rolled or any(section.curves for section in chain.sections)
        if plain == (settings.forming, settings.facets) or not has_choice:
            raise
        try:
            other = surfaces(*plain)
            notes = (*other.notes, lambda voice: _TOO_TIGHT) if chain.is_rolled != other.is_rolled else other.notes
            return assembled(order, plan, replace(other, notes=notes), seam)
        except (Interference, SheetDevError):
            raise fault from None


def _has_room(job: Callable[[], Result]) -> bool:
    try:
        job()
    except Interference:
        return False
    except SheetDevError:
        pass  # Another fault, with a remedy of its own.
    return True


def _seam_of_own_facets(
    chain: Joined, own: Joined, seam: Seam, settings: Settings, refusal: NoSuchBend
) -> tuple[Joined, Seam]:
    """Matched facets and guides are fewer than own facets' bends. A number past their last means one of those."""
    try:
        strips = [unroll(connection.surface, settings) for connection in own.connections]
        places = [strip.formed_at([seam_place(strip, seam, markings_of(strip).numbers)]) for strip in strips]
    except NoSuchBend:
        raise refusal from None
    note = f"The part has no bend {seam.numbers[0]}, so the seam is nearest to that bend of the sections' own facets."
    near = Seam("near", tuple(np.concatenate(places).mean(axis=1).ravel().tolist()))
    return replace(chain, notes=(*chain.notes, lambda voice: note)), near
