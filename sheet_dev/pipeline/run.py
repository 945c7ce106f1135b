"""Run an order. Python, the command line and Blender all come through here.

    order -> plan of walls -> connected surfaces -> the first of `_ATTEMPTS` that works -> result

If no attempt works, the order is tried again with other sizes, so that the refusal can advise one.
This module's logger tells, at the level INFO, which attempt was taken and why the earlier ones failed.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from ..errors import SheetDevError, SizeConflict, refusals_in
from ..fittings.catalog import fitting_named
from ..fittings.ends import add_ends
from ..fittings.tools import add_holes_and_stops
from ..loft.plan import Plan
from ..loft.seams import NoSuchBend
from ..loft.unrolling.interference import Interference
from ..loft.walls import WallSurfaces, connect_walls, locate_seam, make_pipe_to_end_on
from ..options.seam_choice import Seam, parse_seam
from ..options.units import MM_PER, place_text
from ..readers.inputs import Source
from ..sections.section import Section
from .assembly import assemble
from .order import Order, chain_order, fitting_order
from .remedies import advise_remedy
from .result import Result
from .thickness_advice import advise_thickness

_log = logging.getLogger(__name__)
_TOO_TIGHT = "Rolled smooth, the part would curl too tightly for this sheet, so it is bent."

Failure = SheetDevError | Interference


def develop(first: Source, second: Source, *more: Source, **options: object) -> Result:
    """Join each section to the next with a sheet metal wall, and lay the walls flat.

    A section is a `Section`, a (k, 3) array of points, a file's path, or a shape such as "round:250".
    docs/options.md lists the options. Every refusal is a `SheetDevError`.
    """
    return run(chain_order([first, second, *more], options))


def fitting(kind: str, /, *sections: Source, **options: object) -> Result:
    """Make an elbow, radius-elbow, offset, branch or breeches from its sections, its sizes and any other options.

    docs/fittings.md lists the sizes.
    """
    return run(fitting_order(fitting_named(kind), sections, options))


def run(order: Order) -> Result:
    """Make the part that an order asks for.

    Raises a `SheetDevError` in the order's units. Where a size is at fault, it advises a value that has been tried.
    """
    with refusals_in(order.settings.units):
        try:
            work = _prepare(order)
            return _take_first_attempt(work)
        except SizeConflict as conflict:
            raise advise_remedy(conflict, order, _make) from None
        except Interference as fault:
            raise advise_thickness(
                fault,
                order.settings,
                quick_trial=lambda sheet: _take_first_attempt(replace(work, order=replace(order, settings=sheet))),
                full_trial=lambda sheet: _make(replace(order, settings=sheet)),
            ) from None


def _make(order: Order) -> Result:
    """Make the part, with no search for advice if that fails."""
    return _take_first_attempt(_prepare(order))


@dataclass(frozen=True)
class _Work:
    """An order with its walls planned: all that the attempts have in common."""

    order: Order
    plan: Plan
    connect: Callable[[str, str], WallSurfaces]
    """Connects the plan's walls, for a choice of forming and one of facets. It remembers its answers."""

    @property
    def seam(self) -> Seam:
        return parse_seam(self.order.settings.seam, MM_PER[self.order.settings.units])

    @property
    def asked(self) -> tuple[str, str]:
        """The forming and the facets, as the order has them."""
        return self.order.settings.forming, self.order.settings.facets

    @property
    def plainest(self) -> tuple[str, str]:
        """The same, but bent and on each section's own facets wherever the order leaves the choice to us."""
        forming, facets = self.asked
        return "bent" if forming == "auto" else forming, "own" if facets == "auto" else facets


def _prepare(order: Order) -> _Work:
    settings = order.settings
    plan = add_ends(order.plan(), settings)
    stops = [make_pipe_to_end_on(stop, plan, settings) if isinstance(stop, Section) else stop for stop in order.stops]
    plan = add_holes_and_stops(plan, order.holes, stops)

    @cache
    def connect(forming: str, facets: str) -> WallSurfaces:
        is_as_asked = (forming, facets) == (settings.forming, settings.facets)
        return connect_walls(plan, settings if is_as_asked else replace(settings, forming=forming, facets=facets))

    return _Work(order, plan, connect)


def _make_as_asked(work: _Work) -> Result:
    seam = work.seam  # A mistyped seam is refused before the slow work of connecting.
    return assemble(work.order, work.plan, work.connect(*work.asked), seam)


def _can_renumber_seam(work: _Work, failure: Failure | None) -> bool:
    return isinstance(failure, NoSuchBend) and work.asked == ("auto", "auto")


def _make_with_renumbered_seam(work: _Work) -> Result:
    """Find the seam's bend among the sections' own facets, and put the seam on the line that is nearest to it.

    A part that is faceted as each section has it gets more bends than one with matched facets or rolling guides. A
    number past this part's last bend was therefore read from such a part.
    """
    seam, surfaces = work.seam, work.connect(*work.asked)
    near = locate_seam(work.connect(*work.plainest), seam, work.order.settings)
    note = f"The part has no bend {seam.numbers[0]}, so the seam is nearest to that bend of the sections' own facets."
    noted = replace(surfaces, notes=(*surfaces.notes, lambda voice: note))
    return assemble(work.order, work.plan, noted, near)


def _can_bend_instead(work: _Work, failure: Failure | None) -> bool:
    if not isinstance(failure, Interference) or work.plainest == work.asked:
        return False
    surfaces = work.connect(*work.asked)
    return surfaces.is_rolled or any(section.curves for section in surfaces.sections)


def _make_bent_on_own_facets(work: _Work) -> Result:
    """Bend the part on its sections' own facets, which may leave room for a sheet that other surfaces do not."""
    surfaces = work.connect(*work.plainest)
    if surfaces.is_rolled != work.connect(*work.asked).is_rolled:
        surfaces = replace(surfaces, notes=(*surfaces.notes, lambda voice: _TOO_TIGHT))
    return assemble(work.order, work.plan, surfaces, work.seam)


@dataclass(frozen=True)
class _Attempt:
    name: str
    applies: Callable[[_Work, Failure | None], bool]
    """Whether it is worth making, after the failure so far."""
    make: Callable[[_Work], Result]
    unreported: tuple[type[Exception], ...] = ()
    """If it fails in one of these ways, the user is told of the earlier failure, which is nearer to what was asked."""


_ATTEMPTS = (
    _Attempt("as asked", lambda work, failure: True, _make_as_asked),
    _Attempt("seam by the sections' own facets", _can_renumber_seam, _make_with_renumbered_seam, (NoSuchBend,)),
    _Attempt("bent on own facets", _can_bend_instead, _make_bent_on_own_facets, (SheetDevError, Interference)),
)


def _take_first_attempt(work: _Work) -> Result:
    """Return the result of the first attempt that works, or raise the failure that the user should hear of."""
    failure: Failure | None = None
    for attempt in _ATTEMPTS:
        if not attempt.applies(work, failure):
            continue
        try:
            result = attempt.make(work)
        except (SheetDevError, Interference) as latest:
            _log.info("Attempt failed: %s. %s", attempt.name, _describe(latest))
            if not isinstance(latest, attempt.unreported):
                failure = latest
        else:
            _log.info("Attempt taken: %s.", attempt.name)
            return result
    assert failure is not None, "The first attempt always applies, and its failures are always reported."
    raise failure


def _describe(failure: Failure) -> str:
    if isinstance(failure, Interference):
        return f"The sheet has no room in {failure.section}, at {place_text(failure.place)}."
    return str(failure)
