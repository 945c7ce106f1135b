"""Choosing the surface: the objective's rules in order, and mending where the best one crosses itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import progress
from ..errors import SheetDevError, Voice
from ..geometry.space import Floats, Ints, unit
from ..geometry.tolerances import FOLDED_BACK
from ..options.settings import Objective
from ..options.units import place_text
from ..sections.checks import check_pair
from ..sections.rim import Rim
from .crossing import find_crossing
from .lattice import ADVANCE, QUAD, Lattice
from .objectives import Costs, Toyama, bending_of, least_bending, like_with_like
from .orientation import facing_outward, lie_apart, windings, without_shared_ends
from .pins import Pin, pin_text, rulings_of
from .solver import cheapest_lap
from .surface import Surface
from .table import Table

MENDING_ROUNDS = 12
_FIRST_RAISE = 0.02
_MENDING_WORK = 15_000_000
"""Table entries that one objective's rounds may sweep in all, before the next remedy has its turn."""


@dataclass(frozen=True)
class Connection:
    surface: Surface
    value: float
    """Of the objective: degrees x mm for bending, a pure number for toyama."""
    rule: str
    """Which rule or remedy gave the surface."""
    mended: bool
    weights: tuple[float, float] | None = None


@dataclass(frozen=True)
class _Attempt:
    rule: str
    costs: Costs
    rounds: int = 1
    """Solutions tried, with the cost of the crossing faces raised after each."""
    is_remedy: bool = False
    is_hull: bool = False
    """Whether its faces lie on a convex body, so that they cannot cross."""


class _Crossed(Exception):
    def __init__(self, place: Floats) -> None:
        self.place = place


def connect(first: Rim, second: Rim, settings: Objective, pins: Sequence[Pin] = ()) -> Connection:
    """The best surface between two rims that contains the pins and does not pass through itself."""
    check_pair(first, second)
    if len(first) > len(second):
        # The sweep loops over the first rim's points and vectorizes over the second's.
        found = _connect_in_order(second, first, settings, [(b, a) for a, b in pins])
        return replace(found, surface=found.surface.swapped())
    return _connect_in_order(first, second, settings, pins)


def surface_of(lattice: Lattice, faces: Ints) -> Surface:
    """The surface of a lap. That of open rails loses its imaginary quad, which is the last face."""
    advances = np.array(ADVANCE)[faces[: len(faces) - (not lattice.closed), 2]]
    return Surface(lattice.first, lattice.second, np.cumsum([faces[0, :2], *advances], axis=0))


def _connect_in_order(first: Rim, second: Rim, settings: Objective, pins: Sequence[Pin]) -> Connection:
    places = []
    for one, other in windings(first, second):
        try:
            one, other = without_shared_ends(one, other)
            found = _fan(one, other, settings) if one.is_point else _search(one, other, settings, pins)
            return replace(found, surface=facing_outward(found.surface))
        except _Crossed as crossed:
            places.append(crossed.place)

    def wording(voice: Voice) -> str:
        fault = f"passes through itself, as at {place_text(places[0], voice.units)}"
        if pins:
            held = " together with ".join(pin_text(pin, voice.units) for pin in pins)
            return f"No surface holds {held}: each one found {fault}. Remove or move a pin."
        return (
            f"Every surface found between {first.name} and {second.name} {fault}. "
            "Try more height, less twist, or more points on the sections."
        )

    raise SheetDevError(wording, places[:1], option="pins" if pins else "")


def _fan(apex: Rim, rim: Rim, settings: Objective) -> Connection:
    """The only surface there is to a point."""
    steps = np.arange(len(rim.lengths) + 1)
    surface = Surface(apex, rim, np.column_stack([0 * steps, steps]))
    if surface.areas.min() <= rim.reach * surface.size:
        raise SheetDevError(
            f"{apex.name} lies in line with an edge of {rim.name}. Move it, or give a height.", option="height"
        )
    if crossing := find_crossing(surface):
        raise _Crossed(crossing.place)
    if settings.objective == "bending":
        return Connection(surface, bending_of(surface), "fan", False)
    # With one surface only, each of Toyama's terms equals its mean.
    return Connection(surface, settings.length_weight + settings.smoothness_weight, "fan", False)


def _search(first: Rim, second: Rim, settings: Objective, pins: Sequence[Pin]) -> Connection:
    progress.report("Pricing faces")
    lattice = Lattice(first, second, rulings_of(pins, first, second))
    if settings.objective == "bending" and not pins and (cone := _convex_quads(lattice)):
        return Connection(cone, bending_of(cone), "no reverse bend", False)
    toyama = None
    if settings.objective == "toyama":
        toyama = Toyama(lattice, settings.length_weight, settings.smoothness_weight)
    place, missed = None, None
    for attempt in _toyama_attempts(lattice, toyama, settings) if toyama else _bending_attempts(lattice):
        table = Table(lattice, attempt.costs)
        for done in range(attempt.rounds):
            faces = cheapest_lap(table)
            if faces is None:
                break
            held = set(map(tuple, faces[:, :2].tolist()))
            missed = [pin for pin, ruling in zip(pins, lattice.pins, strict=True) if ruling not in held]
            if missed:
                break
            surface = surface_of(lattice, faces)
            crossing = None if attempt.is_hull and surface.angles.max() < FOLDED_BACK else find_crossing(surface)
            if crossing is None:
                mended = attempt.is_remedy or done > 0
                if toyama:
                    weights = toyama.length_weight, toyama.smoothness_weight
                    return Connection(surface, toyama.value_of(surface), attempt.rule, mended, weights)
                return Connection(surface, bending_of(surface), attempt.rule, mended)
            place = crossing.place
            progress.report("Mending a crossing", done / attempt.rounds)
            table.raise_cost(faces[crossing.faces], _FIRST_RAISE * 2**done)
        del table  # Two at once would double the peak memory.
    if place is not None:
        raise _Crossed(place)
    if missed:
        raise _pins_cross(missed[0], [pin for pin in pins if pin not in missed])
    raise SheetDevError(f"{first.name} and {second.name} leave no room for a surface. Move them apart.")


def _convex_quads(lattice: Lattice) -> Surface | None:
    """If quads alone join two convex loops with no reverse bend, as on a cone, that is the hull and needs no search."""
    first, second, quads = lattice.first, lattice.second, lattice.allowed[QUAD]
    if not lattice.closed or len(first) != len(second) or first.is_hollow or second.is_hollow:
        return None
    steps = np.arange(len(first) + 1)
    for shift in np.flatnonzero(quads[0]).tolist():
        if quads[steps[:-1], (steps[:-1] + shift) % len(second)].all():
            surface = Surface(first, second, np.column_stack([steps, steps + shift]))
            is_convex = surface.angles.min() > 0 and surface.angles.max() < FOLDED_BACK
            return surface if is_convex and first.is_flat and second.is_flat and lie_apart(first, second) else None
    return None


def _pins_cross(missed: Pin, held: Sequence[Pin]) -> SheetDevError:
    def wording(voice: Voice) -> str:
        others = " and ".join(pin_text(pin, voice.units) for pin in held)
        return (
            f"No surface holds {pin_text(missed, voice.units)}{' together with ' + others if others else ''}: "
            "bends cannot cross each other. Remove or move a pin."
        )

    return SheetDevError(wording, missed, option="pins")


def _bending_attempts(lattice: Lattice) -> Iterator[_Attempt]:
    if not lattice.closed:
        yield from (_Attempt("no reverse bend", least_bending(lattice, sense)) for sense in _senses(lattice))
    elif not (lattice.first.is_hollow or lattice.second.is_hollow):
        # A lap that turns twice round has no reverse bend either, and can be the cheaper. So the hull comes first.
        is_hull = all(rim.is_flat for rim in (lattice.first, lattice.second)) and lie_apart(
            lattice.first, lattice.second
        )
        yield _Attempt("no reverse bend", least_bending(lattice, 1, lattice.supports), is_hull=is_hull)
        yield _Attempt("no reverse bend", least_bending(lattice, 1))
    quads = lattice.allowed[QUAD]
    if quads.shape[0] == quads.shape[1] and quads.any(axis=1).all():
        yield _Attempt("quads only", least_bending(lattice, faces=lambda step: step == QUAD))
    yield _Attempt("least bending", least_bending(lattice), _rounds(lattice, 1))
    yield _Attempt("like with like", like_with_like(lattice), MENDING_ROUNDS, is_remedy=True)


def _rounds(lattice: Lattice, memory: int) -> int:
    return int(np.clip(_MENDING_WORK // (lattice.lengths.size * 3 ** (memory + 1)), 2, MENDING_ROUNDS))


def _senses(lattice: Lattice) -> tuple[int, int]:
    """An open strip may curl either way. First comes the way in which its rails curl."""
    curl = lattice.first.area + lattice.second.area
    return (1, -1) if curl @ (lattice.second.center - lattice.first.center) >= 0 else (-1, 1)


def _toyama_attempts(lattice: Lattice, toyama: Toyama, settings: Objective) -> Iterator[_Attempt]:
    yield _Attempt("toyama", toyama.costs)
    centered = Toyama(_centered(lattice), settings.length_weight, settings.smoothness_weight)
    yield _Attempt("centered", centered.costs, _rounds(lattice, 2), is_remedy=True)
    yield from (replace(attempt, is_remedy=True) for attempt in _bending_attempts(lattice))


def _centered(lattice: Lattice) -> Lattice:
    """The paper's remedy: the second rim slid over the first one's center."""
    first, second = lattice.first, lattice.second
    up = unit(unit(first.area) + unit(second.area))
    axis = second.center - first.center
    sideways = axis - up * (axis @ up) if lattice.closed else 0.0
    return Lattice(first, replace(second, points=second.points - sideways))
