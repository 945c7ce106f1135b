"""A job as plain data: its parts, and where each of their blanks lies on which sheet."""

from dataclasses import dataclass
from pathlib import Path

from ..geometry.plane import rotate_2d
from ..geometry.space import Floats
from ..options.nesting import Nesting
from ..options.settings import Material, Settings
from ..part.part import Part
from ..part.piece import Piece


@dataclass(frozen=True, eq=False)
class JobPart:
    """A row of the job, developed."""

    name: str
    mark: str
    """On its blanks: the name, and the row if another has that name too."""
    row: int
    quantity: int
    development: Part
    nesting: Nesting


@dataclass(frozen=True, eq=False)
class Placed:
    part: JobPart
    piece: Piece
    turn: float
    """Radians about the origin of the part's own pattern. The shift comes after."""
    shift: Floats

    def moved(self, points: Floats) -> Floats:
        return rotate_2d(points, self.turn) + self.shift

    @property
    def mark(self) -> str:
        return f"{self.part.mark} {self.piece.number}/{len(self.part.development.pieces)}"


@dataclass(frozen=True, eq=False)
class Sheet:
    number: int
    nesting: Nesting
    used_length: float
    """Up to the far side of the margin past the last blank. The rest is one offcut."""
    placed: tuple[Placed, ...]
    is_unsolved: bool = False
    """Whether the solver failed on it, so that its blanks may lie in a plain row."""

    @property
    def material(self) -> Material:
        return self.placed[0].part.development.settings

    @property
    def size(self) -> tuple[float, float]:
        """A coil is as long as what is used of it."""
        return (self.used_length, self.nesting.coil) if self.nesting.coil else self.nesting.size

    @property
    def area(self) -> float:
        return sum(each.piece.area for each in self.placed)

    @property
    def mass(self) -> float:
        return self.area * self.material.kg_per_mm2

    @property
    def cut_length(self) -> float:
        return sum(each.piece.cut_length for each in self.placed)

    @property
    def share_used(self) -> float:
        return self.area / self.size[0] / self.size[1]


@dataclass(frozen=True, eq=False, repr=False)
class Nest:
    settings: Settings
    """The job's own, for its name, units and output."""
    parts: tuple[JobPart, ...]
    sheets: tuple[Sheet, ...]
    warnings: tuple[str, ...]
    inputs: tuple[Path, ...] = ()

    def total(self, figure: str) -> float:
        return float(sum(getattr(sheet, figure) for sheet in self.sheets))

    @property
    def share_used(self) -> float:
        return self.total("area") / sum(sheet.size[0] * sheet.size[1] for sheet in self.sheets)
