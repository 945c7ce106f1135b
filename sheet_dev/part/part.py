"""All that the pipeline makes of a job, as plain data for the writers."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..connect.connector import Connection
from ..connect.surface import Surface
from ..loft.bends import Bends
from ..loft.strip import Strip
from ..options.settings import Settings
from ..sections.rim import Rim
from ..sections.section import Section
from .measures import Measures
from .piece import Bend, Piece


@dataclass(frozen=True)
class LoftedWall:
    connection: Connection
    strip: Strip
    name: str = ""
    """Within a fitting."""

    @property
    def surface(self) -> Surface:
        """The connector's surface, moved to the middle of the sheet."""
        return self.strip.middle

    @property
    def bends(self) -> Bends:
        return self.strip.bends


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    settings: Settings
    sections: tuple[Section, ...]
    rims: tuple[Rim, ...]
    parts: tuple[LoftedWall, ...]
    pieces: tuple[Piece, ...]
    warnings: tuple[str, ...]
    measures: Callable[[], Measures]
    templates: Callable[[], tuple[Piece, ...]] = tuple
    """Paper to wrap round a pipe that is already made. They are worked out when first asked for."""
    inputs: tuple[Path, ...] = ()
    """The files that were read."""

    @property
    def bends(self) -> list[Bend]:
        return [bend for piece in self.pieces for bend in piece.bends]

    @property
    def area(self) -> float:
        return sum(piece.area for piece in self.pieces)
