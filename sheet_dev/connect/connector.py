"""Choose the surface between two rims: try the objective's rules in order, and mend a surface that crosses itself.

The cheapest circuit knows nothing of faces that lie far apart in it, so it may pass through itself. Each attempt is
therefore solved and then tested, and the first sound surface is taken:

    bending    no reverse bend -> quads only -> least bending* -> like with like*
    toyama     toyama -> centered* -> all those of bending

An attempt marked * has several rounds. After each, the faces that crossed are made dearer.
"""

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
from .lattice import ADVANCE, QUAD, STEPS, Lattice
from .objectives import Costs, Toyama, bending_costs, bending_of, likeness_costs
from .orientation import drop_shared_ends, lie_apart, orient_outward, windings
from .pins import Pin, pin_text, rulings_of
from .solver import cheapest_circuit
from .surface import Surface
from .table import CostTable

NO_REVERSE_BEND = "no reverse bend"
FAN = "fan"
"""The two rules that give a convex surface, as the report names them."""

_MOST_MENDING_ROUNDS = 12
_FIRST_RAISE = 0.02
"""Fraction of the largest cost that is added to a face that crosses. It doubles in each round."""
_MENDING_WORK = 15_000_000
"""Table entries that one attempt's rounds may sweep in all, before the next attempt has its turn."""


@dataclass(frozen=True)
class Connection:
    """A wall's surface, and how it was found."""

    surface: Surface
    value: float
    """The objective's value: degrees x mm for bending, a pure number for toyama."""
    rule: str
    """Which rule or remedy gave the surface."""
    mended: bool
    """Whether the best surface crossed itself, so that this one is not the optimum."""
    weights: tuple[float, float] | None = None
    """Toyama's weights on length and on smoothness, once divided by the terms' means."""


@dataclass(frozen=True)
class _Attempt:
    rule: str
    costs: Costs
    rounds: int = 1
    """Solutions tried, with the cost of the crossing faces raised after each."""
    is_remedy: bool = False
    """Whether it minimizes something other than the objective that was asked for."""
    is_hull: bool = False
    """Whether its faces lie on a convex body, so that they cannot cross."""


class _SurfaceCrosses(Exception):
    """Every surface found for one winding of the rims passes through itself."""

    def __init__(self, place: Floats) -> None:
        self.place = place


def connect(first: Rim, second: Rim, settings: Objective, pins: Sequence[Pin] = ()) -> Connection:
    """Return the best surface between two rims that contains the pins and does not pass through itself.

    The surface faces outward, so its rims may run the other way round. Refuses the pair if there is no such surface.
    """
    check_pair(first, second)
    if len(first) > len(second):
        # The sweep loops over the first rim's points and vectorizes over the second's.
        found = _try_windings(second, first, settings, [(b, a) for a, b in pins])
        return replace(found, surface=found.surface.swap_rims())
    return _try_windings(first, second, settings, pins)


def surface_of(lattice: Lattice, faces: Ints) -> Surface:
    """Return the surface of a circuit, from the row, column and step of each of its (k, 3) faces."""
    rows_and_columns, steps = faces[:, :2], faces[:, 2]
    if not lattice.closed:
        steps = steps[:-1]  # The last face is the imaginary quad.
    rulings = np.cumsum([rows_and_columns[0], *np.array(ADVANCE)[steps]], axis=0)
    return Surface(lattice.first, lattice.second, rulings)


def _try_windings(first: Rim, second: Rim, settings: Objective, pins: Sequence[Pin]) -> Connection:
    places = []
    for one, other in windings(first, second):
        try:
            one, other = drop_shared_ends(one, other)
            found = _connect_to_apex(one, other, settings) if one.is_point else _search(one, other, settings, pins)
            return replace(found, surface=orient_outward(found.surface))
        except _SurfaceCrosses as crossing:
            places.append(crossing.place)
    raise _crossing_refusal(first, second, pins, places[0])


def _connect_to_apex(apex: Rim, rim: Rim, settings: Objective) -> Connection:
    """Return the fan of triangles, which is the only surface to a point."""
    steps = np.arange(len(rim.lengths) + 1)
    surface = Surface(apex, rim, np.column_stack([0 * steps, steps]))
    if surface.areas.min() <= rim.resolution * surface.size:
        raise SheetDevError(
            f"{apex.name} lies in line with an edge of {rim.name}. Move it, or give a height.", option="height"
        )
    if crossing := find_crossing(surface):
        raise _SurfaceCrosses(crossing.place)
    if settings.objective == "bending":
        return Connection(surface, bending_of(surface), FAN, mended=False)
    # With one surface only, each of Toyama's terms equals its mean.
    return Connection(surface, settings.length_weight + settings.smoothness_weight, FAN, mended=False)


def _search(first: Rim, second: Rim, settings: Objective, pins: Sequence[Pin]) -> Connection:
    """Return the first sound surface that the attempts give, for rims that are already wound alike."""
    progress.report("Pricing faces")
    lattice = Lattice(first, second, rulings_of(pins, first, second))
    if settings.objective == "bending" and not pins and (cone := _find_convex_quads(lattice)):
        return Connection(cone, bending_of(cone), NO_REVERSE_BEND, mended=False)
    toyama = None
    if settings.objective == "toyama":
        toyama = Toyama(lattice, settings.length_weight, settings.smoothness_weight)
    attempts = _toyama_attempts(lattice, toyama, settings) if toyama else _bending_attempts(lattice)

    crossing_place, missed_pins = None, None
    for attempt in attempts:
        table = CostTable(lattice, attempt.costs)
        for done in range(attempt.rounds):
            faces = cheapest_circuit(table)
            if faces is None:
                break
            missed_pins = _find_missed_pins(pins, lattice, faces)
            if missed_pins:
                break
            surface = surface_of(lattice, faces)
            cannot_cross = attempt.is_hull and surface.angles.max() < FOLDED_BACK
            crossing = None if cannot_cross else find_crossing(surface)
            if crossing is None:
                return _score(surface, attempt.rule, attempt.is_remedy or done > 0, toyama)
            crossing_place = crossing.place
            progress.report("Mending a crossing", done / attempt.rounds)
            table.raise_cost(faces[crossing.faces], _FIRST_RAISE * 2**done)
        del table  # Two at once would double the peak memory.

    if crossing_place is not None:
        raise _SurfaceCrosses(crossing_place)
    if missed_pins:
        raise _pin_refusal(missed_pins[0], [pin for pin in pins if pin not in missed_pins])
    raise SheetDevError(f"{first.name} and {second.name} leave no room for a surface. Move them apart.")


def _find_missed_pins(pins: Sequence[Pin], lattice: Lattice, faces: Ints) -> list[Pin]:
    rulings = set(map(tuple, faces[:, :2].tolist()))
    return [pin for pin, ruling in zip(pins, lattice.pins, strict=True) if ruling not in rulings]


def _score(surface: Surface, rule: str, mended: bool, toyama: Toyama | None) -> Connection:
    """Value a surface by the objective that was asked for, whichever rule found it."""
    if toyama is None:
        return Connection(surface, bending_of(surface), rule, mended)
    return Connection(surface, toyama.value_of(surface), rule, mended, (toyama.length_weight, toyama.smoothness_weight))


def _find_convex_quads(lattice: Lattice) -> Surface | None:
    """Return the surface, if quads alone join two convex loops with no reverse bend, as on a cone.

    That is the convex hull, and needs no search.
    """
    first, second, quads = lattice.first, lattice.second, lattice.allowed[QUAD]
    if not lattice.closed or len(first) != len(second) or first.is_hollow or second.is_hollow:
        return None
    steps = np.arange(len(first) + 1)
    for shift in np.flatnonzero(quads[0]).tolist():
        if quads[steps[:-1], (steps[:-1] + shift) % len(second)].all():
            surface = Surface(first, second, np.column_stack([steps, steps + shift]))
            is_convex = surface.angles.min() > 0 and surface.angles.max() < FOLDED_BACK
            return surface if is_convex and _are_ends_of_hull(first, second) else None
    return None


def _are_ends_of_hull(first: Rim, second: Rim) -> bool:
    """Tell whether two convex loops are both faces of their convex hull."""
    return first.is_flat and second.is_flat and lie_apart(first, second)


def _bending_attempts(lattice: Lattice) -> Iterator[_Attempt]:
    first, second = lattice.first, lattice.second
    if not lattice.closed:
        for sense in _curl_senses(first, second):
            yield _Attempt(NO_REVERSE_BEND, bending_costs(lattice, sense))
    elif not (first.is_hollow or second.is_hollow):
        # A circuit that turns twice round has no reverse bend either, and can be the cheaper. So the hull comes first.
        hull_costs = bending_costs(lattice, 1, lattice.may_be_on_hull)
        yield _Attempt(NO_REVERSE_BEND, hull_costs, is_hull=_are_ends_of_hull(first, second))
        yield _Attempt(NO_REVERSE_BEND, bending_costs(lattice, 1))
    if len(first) == len(second) and lattice.allowed[QUAD].any(axis=1).all():
        yield _Attempt("quads only", bending_costs(lattice, faces=lambda step: step == QUAD))
    yield _Attempt("least bending", bending_costs(lattice), _affordable_rounds(lattice, memory=1))
    yield _Attempt("like with like", likeness_costs(lattice), _MOST_MENDING_ROUNDS, is_remedy=True)


def _toyama_attempts(lattice: Lattice, toyama: Toyama, settings: Objective) -> Iterator[_Attempt]:
    yield _Attempt("toyama", toyama.costs)
    over_center = Toyama(_slide_over_center(lattice), settings.length_weight, settings.smoothness_weight)
    yield _Attempt("centered", over_center.costs, _affordable_rounds(lattice, memory=2), is_remedy=True)
    for attempt in _bending_attempts(lattice):
        yield replace(attempt, is_remedy=True)


def _affordable_rounds(lattice: Lattice, memory: int) -> int:
    entries = lattice.lengths.size * len(STEPS) ** (memory + 1)
    return min(max(_MENDING_WORK // entries, 2), _MOST_MENDING_ROUNDS)


def _curl_senses(first: Rim, second: Rim) -> tuple[int, int]:
    """Return both signs that an open strip's bends may have. First comes the way in which its rails curl."""
    curl = first.area + second.area
    return (1, -1) if curl @ (second.center - first.center) >= 0 else (-1, 1)


def _slide_over_center(lattice: Lattice) -> Lattice:
    """Return the lattice of the paper's remedy, in which the second rim is slid over the first one's center."""
    first, second = lattice.first, lattice.second
    up = unit(unit(first.area) + unit(second.area))
    axis = second.center - first.center
    sideways = axis - up * (axis @ up) if lattice.closed else 0.0
    return Lattice(first, replace(second, points=second.points - sideways))


def _crossing_refusal(first: Rim, second: Rim, pins: Sequence[Pin], place: Floats) -> SheetDevError:
    def wording(voice: Voice) -> str:
        fault = f"passes through itself, as at {place_text(place, voice.units)}"
        if pins:
            all_pins = " together with ".join(pin_text(pin, voice.units) for pin in pins)
            return f"No surface holds {all_pins}: each one found {fault}. Remove or move a pin."
        return (
            f"Every surface found between {first.name} and {second.name} {fault}. "
            "Try more height, less twist, or more points on the sections."
        )

    return SheetDevError(wording, [place], option="pins" if pins else "")


def _pin_refusal(missed: Pin, held: Sequence[Pin]) -> SheetDevError:
    def wording(voice: Voice) -> str:
        named = pin_text(missed, voice.units)
        if held:
            named += " together with " + " and ".join(pin_text(pin, voice.units) for pin in held)
        return f"No surface holds {named}: bends cannot cross each other. Remove or move a pin."

    return SheetDevError(wording, missed, option="pins")
