"""Reading whatever the user gives as a section, and putting it in its place.

A source is a shape such as "round:250", a file's path, an array of points or a Section. A shape or a path may end in a
suffix that places it: "inlet.dxf@0,0,400".
"""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import Message, SheetDevError, Voice, Wording, options_named, say, with_advice
from ..geometry.space import Floats, affine, placement, principal_axes
from ..options.quantities import parse_length, parse_number, split_list
from ..options.settings import Reading, Settings, options_in
from ..options.units import MM_PER
from ..sections.section import Section, center_section, from_points
from ..sections.shapes import is_shape, parse_shape
from .drawings.candidates import is_in_plane, turn_to_face
from .files import is_drawing, read_section
from .tables.airfoils import recognize_airfoil_loosely
from .tables.points import build_airfoil

Source: TypeAlias = Section | str | os.PathLike[str] | ArrayLike
_UPRIGHT = 0.5
"""A plane whose normal has less Z than this stands upright."""
_ORDINALS = ("the first section", "the second section")
_WITH_SUFFIX = re.compile(r"(.+)@((?:[^@/\\]|(?<=\d)/(?=\d))*)", re.DOTALL)
"""A suffix has no slash, except in a fraction. With one, the @ belongs to a folder's name."""


@dataclass(frozen=True)
class _OutlineChoice:
    """Which outline to take from one drawing."""

    number: int
    """0 for the likeliest."""
    list_for_it_alone: str
    """The value that changes this drawing's outline and no other's, such as "0,N". Empty if it is the only drawing."""


def section(source: Source, *, at: Sequence[float] | None = None, **options: object) -> Section:
    """Make a section from a shape such as "round:250", a file's path or a (k, 3) array of points.

    `at` is (x, y, z) or (x, y, z, rx, ry, rz), as after `@` on the command line. The options are the
    input ones: units, file_units, open, chord and outline. Raises SheetDevError if the source cannot be read.
    """
    allowed = [option.name for option in options_in("input")]
    if others := [name for name in options if name not in allowed]:
        raise SheetDevError(f"section() cannot take {others[0]}. It takes at, {', '.join(allowed)}.")
    settings = Settings().updated(options)
    read, _ = _read_source(source, "", settings, _outline_choices([source], settings))
    check_chord_is_used([read], settings)
    return read if at is None else read.transformed(_parse_placement(at, settings))


def read_and_place(sources: Sequence[Source], settings: Settings) -> list[Section]:
    """Read the sections of a loft, in mm, and place each one from the one before by the height, offset, tilt and twist.

    The suffix of the first or second section adds to that. From the third on, a suffix gives the place outright.
    """
    step = placement((*settings.offset, settings.height), (*settings.tilt, settings.twist))
    outlines = _outline_choices(sources, settings)
    sections, move = [], np.eye(4)
    for k, source in enumerate(sources):
        name = _ORDINALS[k] if k < 2 else f"section {k + 1}"
        read, has_suffix = _read_source(source, name, settings, outlines)
        read = replace(read, name=read.name or name)
        if settings.height and not has_suffix and _is_a_drawing(source):
            read = _lay_flat(read)
        sections.append(read if has_suffix and k > 1 else read.transformed(move))
        move = move @ step
    check_chord_is_used(sections, settings)
    return sections


def read_in_place(sources: Sequence[Source], settings: Settings) -> list[Section]:
    """Read sections, in mm, and leave each where it lies or where its suffix puts it."""
    outlines = _outline_choices(sources, settings)
    sections = [_read_source(source, "", settings, outlines)[0] for source in sources]
    check_chord_is_used(sections, settings)
    return [replace(read, name=read.name or f"section {k}") for k, read in enumerate(sections, 1)]


def check_chord_is_used(sections: Sequence[Section], settings: Reading) -> None:
    """Refuse a chord that scaled none of these sections, since the user expects a size that they will not get."""
    if settings.chord and not any(section.has_chord for section in sections):
        names = " or ".join(dict.fromkeys(section.name or "the section" for section in sections))
        raise SheetDevError(
            lambda voice: f"A chord{voice.aside('chord')} was given, but {names} is no list of an airfoil's points. "
            "Give one, or leave it out.",
            option="chord",
        )


def _is_a_drawing(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and is_drawing(Path(_split_off_suffix(source)[0]))


def _lay_flat(section: Section) -> Section:
    """Turn a drawing that stands upright onto XY. With a height given, it was only drawn in a front or side view."""
    normal = principal_axes(section.trace)[2]
    if not is_in_plane(section.trace, normal) or abs(normal[2]) > _UPRIGHT or not np.ptp(section.trace[:, 2]):
        return section
    notes = (*section.notes, f"{section.name} is drawn upright, and was laid flat. A suffix @0,0,0 leaves it in place.")
    return center_section(replace(section.transformed(turn_to_face(normal)), notes=notes, axes=np.eye(3)))


def _outline_choices(sources: Sequence[Source], settings: Settings) -> Iterator[_OutlineChoice]:
    """Return a choice for each drawing among the sources, in order. A single number stands for every drawing."""
    numbers = settings.outline or (0,)
    drawing_count = sum(map(_is_a_drawing, sources))
    if len(numbers) not in (1, drawing_count):
        raise SheetDevError(
            f"outline lists {len(numbers)} numbers for {drawing_count} drawings. Give one, or one for each.",
            option="outline",
        )
    if len(numbers) == 1:
        numbers *= drawing_count
    choices = []
    for k, number in enumerate(numbers):
        listed = ",".join("N" if j == k else str(other) for j, other in enumerate(numbers))
        choices.append(_OutlineChoice(number, listed if drawing_count > 1 else ""))
    return iter(choices)


def _read_drawing(path: Path, settings: Settings, choice: _OutlineChoice) -> Section:
    """Read a drawing. If it is one of several, any offer of another outline says how to change this one alone."""
    if not choice.list_for_it_alone:
        return read_section(path, settings, choice.number or None)

    def advice(voice: Voice) -> str:
        return (
            f" For this drawing alone, write that number as N in {voice.option('outline', choice.list_for_it_alone)}."
        )

    def add_advice(note: str) -> Message:
        return Message(lambda voice: say(note, voice) + advice(voice), settings.units)

    try:
        drawn = read_section(path, settings, choice.number or None)
    except SheetDevError as refusal:
        if _offers_an_outline(refusal.wording):
            raise with_advice(refusal, advice) from None
        raise
    return replace(drawn, notes=tuple(add_advice(note) if _offers_an_outline(note) else note for note in drawn.notes))


def _offers_an_outline(message: str | Wording) -> bool:
    return "outline" in options_named(message)


def _read_source(
    source: Source, name: str, settings: Settings, outlines: Iterator[_OutlineChoice]
) -> tuple[Section, bool]:
    """Return a source's section, and whether a suffix placed it. A drawing takes the next of the `outlines`."""
    if isinstance(source, Section):
        return source, False
    if not isinstance(source, str | os.PathLike):
        return _read_array(source, name, settings), False
    text, suffix = _split_off_suffix(source)
    path = Path(text)
    if isinstance(source, str) and is_shape(text) and not os.path.isfile(path):
        read = parse_shape(text, MM_PER[settings.units])
    elif is_drawing(path):
        read = _read_drawing(path, settings, next(outlines))
    else:
        read = read_section(path, settings, None)
    if suffix is None:
        return read, False
    return replace(read.transformed(_parse_placement(suffix, settings)), name=f"'{source}'"), True


def _read_array(points: ArrayLike, name: str, settings: Settings) -> Section:
    mm_per_unit = MM_PER[settings.units]
    given = from_points(points, not settings.open, name or "the section")
    if settings.chord and (airfoil := recognize_airfoil_loosely(given.points)):
        to_its_height = affine(1.0, (0, 0, given.points[0, 2] * mm_per_unit))
        return build_airfoil(airfoil, name, settings, mm_per_unit).transformed(to_its_height)
    return replace(given.transformed(affine(mm_per_unit)), name=name)


def _split_off_suffix(source: str | os.PathLike[str]) -> tuple[str, str | None]:
    """Return a source without its suffix, and what follows the @. A file's name may have an @ in it too."""
    text = os.fspath(source)
    match = _WITH_SUFFIX.fullmatch(text)
    if not match or os.path.isfile(text):
        return text, None
    bare, suffix = match.groups()
    return (bare, suffix) if len(split_list(suffix)) > 1 or is_shape(bare) else (text, None)


def _parse_placement(given: Sequence[float | str] | str, settings: Settings) -> Floats:
    """Return the 4 x 4 move for x, y, z in the user's units, and perhaps three turns in degrees."""
    mm_per_unit = MM_PER[settings.units]

    def number(item: float | str, is_length: bool) -> float | None:
        if isinstance(item, str):
            return parse_length(item, mm_per_unit) if is_length else parse_number(item, is_angle=True)
        return float(item) * mm_per_unit if is_length else float(item)

    try:
        items = split_list(given) if isinstance(given, str) else given
        numbers = np.array([number(item, is_length=k < 3) for k, item in enumerate(items)], float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape not in ((3,), (6,)) or not np.isfinite(numbers).all():
        raise SheetDevError(f"A section cannot be placed at {given!r}. Give x,y,z or x,y,z,rx,ry,rz as numbers.")
    return placement(numbers[:3], numbers[3:] if len(numbers) == 6 else np.zeros(3))
