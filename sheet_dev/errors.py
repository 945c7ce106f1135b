"""Refusals and warnings, which each front end puts into its own words.

A message that holds a length, a place or the name of an option is a function of a `Voice`:

    SheetDevError(lambda voice: f"Give at most {most}{voice.aside('pieces')}.", option="pieces")

The command line then says "Give at most 12 (--pieces).", and Blender, which has no flags, "Give at most 12."
Nothing ever reads a message to find out what it is about: a refusal carries that in its fields.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

Point = tuple[float, ...]


@dataclass(frozen=True)
class Voice:
    """How a front end words lengths and options. This one serves the command line and Python."""

    units: str = "mm"

    def option(self, name: str, value: str = "") -> str:
        """Name an option within a sentence, with a value for it if one is given: "--outline 2"."""
        return f"--{name.replace('_', '-')} {value}".rstrip()

    def aside(self, name: str, value: str = "") -> str:
        """Say in brackets how to give an option that the sentence has just named: " (--pieces)"."""
        return f" ({self.option(name, value)})"


Wording = Callable[[Voice], str]


def say(message: str | Wording, voice: Voice) -> str:
    """Return the text of any message in this voice. Plain text reads the same in every voice."""
    if isinstance(message, Message):
        return message.wording(voice)
    return message if isinstance(message, str) else message(voice)


@dataclass(frozen=True)
class _ListeningVoice(Voice):
    named: list[str] = field(default_factory=list)

    def option(self, name: str, value: str = "") -> str:
        self.named.append(name)
        return name


def options_named(message: str | Wording) -> list[str]:
    """Return the options that a message names through its voice, asides included, in their order."""
    voice = _ListeningVoice()
    say(message, voice)
    return voice.named


class Message(str):
    """A warning or a note. It is text in the command line's voice, which another front end can `say` again."""

    wording: Wording
    units: str
    """Those of the lengths in its text."""

    def __new__(cls, wording: str | Wording, units: str = "mm") -> "Message":
        message = super().__new__(cls, say(wording, Voice(units)))
        message.wording = lambda voice: say(wording, voice)
        message.units = units
        return message

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Copy and pickle it as plain text, since a function cannot be pickled."""
        return str, (str(self),)


class SheetDevError(Exception):
    """A refusal. The message names the cause and the remedy.

    `points` holds the places at fault, in mm, where there are any. `option` names the option to change, if the
    fault lies with one.
    """

    def __init__(self, message: str | Wording, points: Iterable[Iterable[float]] = (), option: str = "") -> None:
        self._message = message
        self.points: tuple[Point, ...] = tuple(tuple(float(x) for x in point) for point in points)
        self.option = option
        self.units: str | None = None
        """The user's units, once `refusals_in` has set them."""
        super().__init__(self.wording(Voice()))

    def wording(self, voice: Voice) -> str:
        """Return the message in this voice."""
        text = say(self._message, voice)
        return text[:1].upper() + text[1:]

    def __reduce__(self) -> tuple[type["SheetDevError"], tuple[str, tuple[Point, ...], str]]:
        """Pickle it with its text as it stands, so that it can cross from a worker process."""
        return SheetDevError, (str(self), self.points, self.option)


class SizeConflict(SheetDevError):
    """Sizes that do not go together. The pipeline looks for a value that works, and adds it to the message.

    `remedies` names the sizes to try, each with 1 for more or -1 for less. If one of the user's holes is at fault,
    `hole` is its index in the order's holes, and the remedies gain "hole": make that hole smaller, or move it.
    """

    def __init__(
        self, cause: str | Wording, points: Iterable[Iterable[float]] = (), hole: int | None = None, **remedies: int
    ) -> None:
        super().__init__(cause, points)
        self.hole = hole
        self.remedies = remedies if hole is None else {**remedies, "hole": -1}


@contextmanager
def refusals_in(units: str) -> Iterator[None]:
    """Put refusals into the user's units. The stages that raise them know only mm."""
    try:
        yield
    except SheetDevError as refusal:
        if refusal.units is None:
            refusal.units = units
            refusal.args = (refusal.wording(Voice(units)),)
        raise


@contextmanager
def refusals_about(option: str) -> Iterator[None]:
    """Blame this option for refusals that name none. A stage that is given a section does not know whose it is."""
    try:
        yield
    except SheetDevError as refusal:
        refusal.option = refusal.option or option
        raise


def with_advice(refusal: SheetDevError, advice: str | Wording) -> SheetDevError:
    """Return a refusal with the same fields, and a sentence after its message."""
    return SheetDevError(lambda voice: refusal.wording(voice) + say(advice, voice), refusal.points, refusal.option)
