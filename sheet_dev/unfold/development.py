"""All that the pipeline makes of a job, as plain data for the writers."""

from dataclasses import dataclass

from ..connect.connector import Connection
from ..connect.surface import Surface
from ..options.settings import Settings
from ..sections.rim import Rim
from ..sections.section import Section
from .bends import Bends
from .piece import Bend, Piece


@dataclass(frozen=True)
class Part:
    connection: Connection
    surface: Surface
    """The connector's surface, moved to the middle of the sheet."""
    bends: Bends


@dataclass(frozen=True, eq=False, repr=False)
class Development:
    settings: Settings
    sections: tuple[Section, ...]
    rims: tuple[Rim, ...]
    parts: tuple[Part, ...]
    pieces: tuple[Piece, ...]
    warnings: tuple[str, ...]

    @property
    def bends(self) -> list[Bend]:
        return [bend for piece in self.pieces for bend in piece.bends]

    @property
    def area(self) -> float:
        return sum(piece.area for piece in self.pieces)
