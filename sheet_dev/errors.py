"""The one exception that users see."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

Point = tuple[float, ...]
Wording = Callable[[str], str]
"""A message with lengths or places in it: from the user's units to its text."""


class SheetDevError(Exception):
    """A refusal. The message names the cause and the remedy.

    `points` holds the places at fault, in mm, where there are any.
    """

    def __init__(self, message: str | Wording, points: Iterable[Iterable[float]] = ()) -> None:
        super().__init__(_sentence(message, "mm"))
        self._message = message
        self.points: tuple[Point, ...] = tuple(tuple(float(x) for x in point) for point in points)


class Misfit(SheetDevError):
    """Sizes that do not go together. Whoever runs the job looks for a value that works, and adds it to the message.

    `remedies` names the sizes to try, each with 1 for more or -1 for less.
    """

    def __init__(self, cause: str | Wording, points: Iterable[Iterable[float]] = (), **remedies: int) -> None:
        super().__init__(cause, points)
        self.remedies = remedies

    def cause(self, units: str) -> str:
        return _sentence(self._message, units)


@contextmanager
def refusals_in(units: str) -> Iterator[None]:
    """The stages know only mm. Whoever runs them puts their refusals into the user's units."""
    try:
        yield
    except SheetDevError as refusal:
        refusal._message = _sentence(refusal._message, units)
        refusal.args = (refusal._message,)
        raise


def with_advice(refusal: SheetDevError, advice: str) -> SheetDevError:
    """Return a refusal with a sentence after its message, which can still be put into the user's units."""
    return SheetDevError(lambda units: _sentence(refusal._message, units) + advice, refusal.points)


def _sentence(message: str | Wording, units: str) -> str:
    text = message if isinstance(message, str) else message(units)
    return text[:1].upper() + text[1:]
