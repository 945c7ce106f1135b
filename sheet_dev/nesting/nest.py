"""A nested job as plain data: its parts, and where each of their blanks lies on which sheet.

Lengths are in mm. A sheet's origin is its lower left corner, and X runs along its length.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..geometry.plane import rotate_2d
from ..geometry.space import Floats
from ..options.nesting import Nesting
from ..options.settings import Material, Settings
from ..part.part import Part
from ..part.piece import Piece


@dataclass(frozen=True, eq=False)
class JobPart:
    """A row of the job, with the part that was developed from it."""

    name: str
    mark: str
    """What is written on its blanks: the name, and also the row's number if another row has that name."""
    row: int
    quantity: int
    developed: Part
    nesting: Nesting


@dataclass(frozen=True, eq=False)
class PlacedBlank:
    """One blank in its place on a sheet. The piece is turned first, and then shifted."""

    part: JobPart
    piece: Piece
    turn: float
    """Radians, anticlockwise about the origin of the part's pattern."""
    shift: Floats

    def moved(self, points: Floats) -> Floats:
        """Return where (n, 2) points of the part's pattern lie on the sheet."""
        return rotate_2d(points, self.turn) + self.shift

    @property
    def material(self) -> Material:
        """Its metal and its own thickness."""
        return self.part.developed.settings_of(self.piece)

    @property
    def mark(self) -> str:
        """What is written on the blank, such as "Reducer 1/2" for the first of two pieces."""
        return f"{self.part.mark} {self.piece.number}/{len(self.part.developed.pieces)}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """One sheet, or one length of coil, with the blanks on it. It always has at least one."""

    number: int
    nesting: Nesting
    used_length: float
    """From the start of the sheet to the end of the last blank, plus the margin. The rest is one offcut."""
    placed: tuple[PlacedBlank, ...]
    is_unsolved: bool = False
    """Whether the solver failed on it, so that its blanks may lie in a plain row."""

    @property
    def material(self) -> Material:
        """The metal and thickness, which all its blanks have in common."""
        return self.placed[0].material

    @property
    def size(self) -> tuple[float, float]:
        """The length and the width. A coil counts only as far as it is used."""
        return (self.used_length, self.nesting.coil) if self.nesting.coil else self.nesting.size

    @property
    def area(self) -> float:
        """The area of its blanks, in mm2."""
        return sum(blank.piece.area for blank in self.placed)

    @property
    def mass(self) -> float:
        """The mass of its blanks, in kg."""
        return self.area * self.material.kg_per_mm2

    @property
    def cut_length(self) -> float:
        """The length of all the cuts."""
        return sum(blank.piece.cut_length for blank in self.placed)

    @property
    def share_used(self) -> float:
        """The fraction of the sheet that its blanks cover. The JSON report has it under this name."""
        length, width = self.size
        return self.area / length / width


@dataclass(frozen=True, eq=False, repr=False)
class Nest:
    """The blanks of a job, laid on sheets or on a coil."""

    settings: Settings
    """The settings of the job as a whole, for its name, units and output. Each part has settings too."""
    parts: tuple[JobPart, ...]
    sheets: tuple[Sheet, ...]
    warnings: tuple[str, ...]
    inputs: tuple[Path, ...] = ()
    """The files that were read, which must not be written over."""

    def total(self, figure: Literal["area", "mass", "cut_length"]) -> float:
        """Return the sum of one of `Sheet`'s figures over all the sheets."""
        return float(sum(getattr(sheet, figure) for sheet in self.sheets))

    @property
    def share_used(self) -> float:
        """The fraction of all the stock that the blanks cover. The JSON report has it under this name."""
        return self.total("area") / sum(sheet.size[0] * sheet.size[1] for sheet in self.sheets)
