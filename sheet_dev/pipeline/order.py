"""An order: all that is asked for, read and checked. Each front end makes one, and the pipeline runs it."""

import difflib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SheetDevError
from ..fittings.catalog import FITTINGS, NOT_OF_FITTINGS
from ..fittings.declaration import Fitting, Values
from ..geometry.space import principal_axes, size_of
from ..geometry.tolerances import PLANAR
from ..loft.cuts.formed_surface import form_whole_wall
from ..loft.cuts.trims import Plane, Solid
from ..loft.plan import Plan, chain_plan
from ..options.gauges import bare_gauge_warnings
from ..options.settings import OPTIONS, Settings
from ..options.units import MM_PER
from ..part.part import Part
from ..readers.drawings.candidates import turn_to_face
from ..readers.inputs import Source, gather, read_each
from ..readers.tables.k_table import with_k_table
from ..sections.derived import in_xy, width_of
from ..sections.section import Section

_DEFAULTS = Settings()

Stop = Plane | Solid | Section
"""What a part may end on. A section stands for a pipe along its normal."""


@dataclass(frozen=True, eq=False)
class Order:
    sections: tuple[Section | None, ...]
    """A chain's are in place. A fitting's lie in XY, with None for any that is left out."""
    settings: Settings
    fitting: Fitting | None = None
    sizes: Values = field(default_factory=dict)
    holes: tuple[Section, ...] = ()
    stops: tuple[Stop, ...] = ()
    files: tuple[Path, ...] = ()
    """Those that were read besides the sections'."""
    notes: tuple[str, ...] = ()
    """Doubts about what was typed. They become the plan's notes."""

    def plan(self) -> Plan:
        if self.fitting:
            module, function = self.fitting.planner.split(".")
            planner = getattr(import_module(f"..fittings.{module}", __package__), function)
            plan: Plan = planner(self.sections, self.sizes, self.settings)
        else:
            plan = chain_plan([section for section in self.sections if section])
        return replace(plan, notes=(*self.notes, *plan.notes))

    @property
    def read(self) -> list[Section]:
        """Every section that the user gave."""
        return [each for each in (*self.sections, *self.holes, *self.stops) if isinstance(each, Section)]


def chain_order(sources: Sequence[Source], options: Mapping[str, Any], defaults: Settings = _DEFAULTS) -> Order:
    settings = defaults.updated(options)
    return _read_the_rest(Order(tuple(gather(sources, settings)), settings), options)


def fitting_order(
    fitting: Fitting, sources: Sequence[Source], options: Mapping[str, Any], defaults: Settings = _DEFAULTS
) -> Order:
    named = {port.name: options.get(port.name) for port in fitting.ports if port.is_flag}
    own = {size.name: size for size in fitting.sizes}
    _check_names(fitting, [name for name in options if name not in own and name not in named])
    settings = defaults.updated({name: v for name, v in options.items() if name not in own and name not in named})
    placed = [port for port in fitting.ports if not port.is_flag]
    if not sum(not port.is_optional for port in placed) <= len(sources) <= len(placed):
        raise SheetDevError(
            f"The fitting {fitting.command} cannot take {len(sources)} section{'s' * (len(sources) != 1)}. "
            f"Give it as in: {fitting.command} {fitting.example}"
        )
    given = [*sources, *[None] * (len(placed) - len(sources)), *named.values()]
    read = iter(read_each([source for source in given if source is not None], settings))
    sizes = {
        name: size.parse(options[name], MM_PER[settings.units])
        for name, size in own.items()
        if options.get(name) is not None
    }
    sections = [None if source is None else next(read) for source in given]
    return _read_the_rest(sized_order(fitting, sections, sizes, settings), options)


def sized_order(fitting: Fitting, sections: Sequence[Section | None], sizes: Values, settings: Settings) -> Order:
    """From sections that may lie anywhere, and sizes in mm."""
    flat = tuple(section and _laid_flat(section) for section in sections)
    sizes = {**usual_sizes(fitting, flat, sizes), **sizes}
    for size in (size for size in fitting.sizes if size.name not in sizes):
        raise SheetDevError(
            f"The {size.name} ({size.flag}) is missing. Give it, as in: {fitting.command} {fitting.example}"
        )
    return Order(flat, settings, fitting, sizes)


def usual_sizes(fitting: Fitting, sections: Sequence[Section | None], given: Values) -> Values:
    return fitting.usual([(width_of(section, 0), width_of(section, 1)) for section in sections if section], given)


def solid_of(development: Part) -> Solid:
    return Solid([form_whole_wall(part.strip) for part in development.parts])


def _laid_flat(section: Section) -> Section:
    normal = principal_axes(section.trace)[2] if np.ptp(section.trace[:, 2]) else np.eye(3)[2]
    if section.is_point or np.ptp(section.trace @ normal) > PLANAR * size_of(section.trace):
        fault = "is a point" if section.is_point else "is not flat"
        raise SheetDevError(f"{section.name} {fault}, so it cannot be an opening of a fitting. Give a flat section.")
    return in_xy(section, turn_to_face(normal))


def _check_names(fitting: Fitting, names: Sequence[str]) -> None:
    own = [size.name for size in fitting.sizes]
    others = {size.name for other in FITTINGS.values() for size in other.sizes} | {"to", *NOT_OF_FITTINGS}
    for name in names:
        close = [] if name in OPTIONS else difflib.get_close_matches(name, own, n=1, cutoff=0.75)
        if name in others or close:
            remedy = f"Did you mean {close[0]}?" if close and name not in others else f"Its sizes are {', '.join(own)}."
            raise SheetDevError(f"The fitting {fitting.command} has no {name}. {remedy}")


def _read_the_rest(order: Order, options: Mapping[str, Any]) -> Order:
    """Read the order's K table, holes and stops, and note any doubt about the options as they were given."""
    settings, files = with_k_table(order.settings)
    reading = replace(settings, open=False, chord=None, outline=None)
    holes = tuple(read_each(settings.hole, reading))
    return replace(
        order,
        settings=settings,
        files=files,
        notes=tuple(bare_gauge_warnings(options.get("thickness"), settings.units, settings.material)),
        holes=holes,
        stops=tuple(_stop(given, reading) for given in settings.end_on),
    )


def _stop(given: Any, settings: Settings) -> Stop:
    if isinstance(given, Part):
        return solid_of(given)
    kind, at, place = given.partition("@") if isinstance(given, str) else ("", "", "")
    is_plane = kind.strip().lower() == "plane" and not os.path.isfile(given)
    (section,) = read_each([f"point{at}{place}" if is_plane else given], settings)
    return Plane(section.points[0], section.axes[2]) if section.is_point else section
