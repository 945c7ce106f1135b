"""The one exception that users see."""

from collections.abc import Iterable

Point = tuple[float, ...]


class SheetDevError(Exception):
    """A refusal. The message names the cause and the remedy.

    `points` holds the places at fault, in mm, where there are any.
    """

    def __init__(self, message: str, points: Iterable[Iterable[float]] = ()) -> None:
        super().__init__(message[:1].upper() + message[1:])
        self.points: tuple[Point, ...] = tuple(tuple(float(x) for x in point) for point in points)
