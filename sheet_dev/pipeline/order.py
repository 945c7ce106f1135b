"""An order: all that is asked for one part, read and checked. Each front end makes one, and the pipeline runs it."""

import difflib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path

import numpy as np

from ..errors import SheetDevError, Voice, refusals_about
from ..fittings.catalog import FITTINGS, NOT_OF_FITTINGS
from ..fittings.declaration import Fitting, Values
from ..geometry.space import Floats, principal_axes, size_of
from ..geometry.tolerances import PLANAR
from ..loft.cuts.trims import Cutter, Plane, Solid
from ..loft.plan import Plan, chain_plan
from ..options.gauges import bare_gauge_warnings
from ..options.settings import OPTIONS, Settings, options_in
from ..options.units import MM_PER, counted
from ..readers.drawings.candidates import turn_to_face
from ..readers.inputs import Source, read_and_place, read_in_place
from ..readers.tables.k_table import load_k_table
from ..sections.derived import turn_into_xy, width_of
from ..sections.section import Section
from .result import Result

_DEFAULTS = Settings()
_MISSPELLING = 0.75
"""How alike an unknown name and a size's must be, from 0 to 1, for that size to be suggested."""

Stop = Cutter | Section
"""What a part may end on. A section stands for a pipe along its normal."""


@dataclass(frozen=True, eq=False)
class Order:
    """All that is asked for one part. Lengths are in mm."""

    sections: tuple[Section | None, ...]
    """A chain's are in place. A fitting's lie in XY, with None for any that is left out."""
    settings: Settings
    fitting: Fitting | None = None
    """None for a transition or a chain."""
    sizes: Values = field(default_factory=dict)
    """The fitting's sizes."""
    holes: tuple[Section, ...] = ()
    stops: tuple[Stop, ...] = ()
    files: tuple[Path, ...] = ()
    """The files that were read, other than those of the sections."""
    notes: tuple[str, ...] = ()
    """Doubts about what was typed. They become the plan's notes."""

    def plan(self) -> Plan:
        """Plan the part's walls, without its collars, flanges, holes and stops. Sizes may raise a `SizeConflict`."""
        if self.fitting:
            module, function = self.fitting.planner.split(".")
            planner = getattr(import_module(f"..fittings.{module}", __package__), function)
            plan: Plan = planner(self.sections, self.sizes, self.settings)
        else:
            plan = chain_plan([section for section in self.sections if section])
        return replace(plan, notes=(*self.notes, *plan.notes))

    @property
    def read(self) -> list[Section]:
        """Every section that the user gave, those of holes and stops included."""
        return [given for given in (*self.sections, *self.holes, *self.stops) if isinstance(given, Section)]


def chain_order(sources: Sequence[Source], options: Mapping[str, object], defaults: Settings = _DEFAULTS) -> Order:
    """Read the order for a transition between two sections, or for a chain through more.

    `options` are as the user gave them, with lengths in the user's units. A bad option or section is refused.
    """
    settings = defaults.updated(options)
    return _read_extras(Order(tuple(read_and_place(sources, settings)), settings), options)


def fitting_order(
    fitting: Fitting, sources: Sequence[Source], options: Values, defaults: Settings = _DEFAULTS
) -> Order:
    """Read the order for a fitting, as `chain_order` does for a transition.

    `options` also holds the fitting's sizes, and any section that is given by name.
    """
    named_ports = [port.name for port in fitting.ports if port.is_flag]
    size_names = [size.name for size in fitting.sizes]
    shared = {name: value for name, value in options.items() if name not in (*size_names, *named_ports)}
    _check_names(fitting, list(shared))
    settings = defaults.updated(shared)

    given = [*_fill_ports(fitting, sources), *(options.get(name) for name in named_ports)]
    read = iter(read_in_place([source for source in given if source is not None], settings))
    sections = [None if source is None else next(read) for source in given]
    sizes = {
        size.name: size.parse(options[size.name], MM_PER[settings.units])
        for size in fitting.sizes
        if options.get(size.name) is not None
    }
    return _read_extras(order_from_sizes(fitting, sections, sizes, settings), options)


def order_from_sizes(fitting: Fitting, sections: Sequence[Section | None], sizes: Values, settings: Settings) -> Order:
    """Make a fitting's order from sections that may lie anywhere, and from checked sizes in mm.

    A size that is left out takes its usual value, and is refused if it has none. So is a section that is not flat.
    """
    flat = tuple(section and _lay_in_xy(section) for section in sections)
    if any(size.name not in sizes for size in fitting.sizes):
        sizes = {**usual_sizes(fitting, flat, sizes), **sizes}
    if missing := [size.name for size in fitting.sizes if size.name not in sizes]:
        raise SheetDevError(
            lambda voice: f"The {missing[0]}{voice.aside(missing[0])} is missing. "
            f"Give it, as in: {fitting.word_example(voice)}",
            option=missing[0],
        )
    return Order(flat, settings, fitting, sizes)


def usual_sizes(fitting: Fitting, sections: Sequence[Section | None], given: Values) -> Values:
    """Return the sizes that need not be given, as they suit these sections in XY and the sizes that are given."""
    return fitting.usual([(width_of(section, 0), width_of(section, 1)) for section in sections if section], given)


def stop_on_part(part: Result, placed_by: Floats | None = None) -> Stop:
    """Return a part's formed walls, moved by a rigid 4 x 4 transform if one is given, for another part to end on."""
    if part.loft is None:
        from .model_stop import stop_on_model  # Loaded only now, so that a transition does not wait for it.

        return stop_on_model(part.pieces, placed_by)
    walls = part.loft.form_walls()
    return Solid(walls if placed_by is None else [wall.transformed(placed_by) for wall in walls])


def stop_on_plane(point: Floats, normal: Floats) -> Stop:
    """Return a plane for a part to end on."""
    return Plane(point, normal)


def _fill_ports(fitting: Fitting, sources: Sequence[Source]) -> list[Source | None]:
    """Return a source for each section that is given by its position, with None for those that are left out."""
    ports = [port for port in fitting.ports if not port.is_flag]
    needed = sum(not port.is_optional for port in ports)

    def wording(voice: Voice) -> str:
        return (
            f"The fitting {fitting.command} cannot take {counted(len(sources), 'section')}. "
            f"Give it as in: {fitting.word_example(voice)}"
        )

    if not needed <= len(sources) <= len(ports):
        raise SheetDevError(wording)
    return [sources[k] if k < len(sources) else None for k in range(len(ports))]


def _lay_in_xy(section: Section) -> Section:
    normal = principal_axes(section.trace)[2] if np.ptp(section.trace[:, 2]) else np.eye(3)[2]
    if section.is_point or np.ptp(section.trace @ normal) > PLANAR * size_of(section.trace):
        fault = "is a point" if section.is_point else "is not flat"
        raise SheetDevError(f"{section.name} {fault}, so it cannot be an opening of a fitting. Give a flat section.")
    return turn_into_xy(section, turn_to_face(normal))


def _check_names(fitting: Fitting, names: Sequence[str]) -> None:
    """Refuse a name that belongs to another kind of part, or that is a misspelling of one of this fitting's sizes."""
    sizes = [size.name for size in fitting.sizes]
    of_other_kinds = {size.name for other in FITTINGS.values() for size in other.sizes} | {"to", *NOT_OF_FITTINGS}
    for name in names:
        if name in of_other_kinds:
            remedy = f"Its sizes are {', '.join(sizes)}."
        elif name not in OPTIONS and (close := difflib.get_close_matches(name, sizes, n=1, cutoff=_MISSPELLING)):
            remedy = f"Did you mean {close[0]}?"
        else:
            continue
        raise SheetDevError(f"The fitting {fitting.command} has no {name}. {remedy}", option=name)


def _read_extras(order: Order, options: Mapping[str, object]) -> Order:
    """Read the order's K table, holes and stops, and note any doubt about the options as they were given."""
    if of_models := [option.name for option in options_in("model") if options.get(option.name) is not None]:
        raise SheetDevError(f"Only a modelled part takes {of_models[0]}. Leave it out.", option=of_models[0])
    settings, files = load_k_table(order.settings)
    reading = replace(settings, open=False, chord=None, outline=None)  # Those are meant for the sections alone.
    with refusals_about("hole"):
        holes = tuple(read_in_place(settings.hole, reading))
    with refusals_about("end_on"):
        stops = tuple(_read_stop(given, reading) for given in settings.end_on)
    notes = tuple(bare_gauge_warnings(options.get("thickness"), settings.units, settings.material))
    return replace(order, settings=settings, files=files, notes=notes, holes=holes, stops=stops)


def _read_stop(given: Source | Result, settings: Settings) -> Stop:
    """A plane is typed as "plane@x,y,z,rx,ry,rz". It is read as a point, which is placed in the same way."""
    if isinstance(given, Result):
        return stop_on_part(given)
    if isinstance(given, str):
        kind, at, place = given.partition("@")
        if kind.strip().lower() == "plane" and not os.path.isfile(given):
            given = f"point{at}{place}"
    (section,) = read_in_place([given], settings)
    return Plane(section.points[0], section.axes[2]) if section.is_point else section
