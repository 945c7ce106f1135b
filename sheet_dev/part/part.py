"""A part: its material and its pieces, with what reports and drawings say of how it was designed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ..geometry.space import Floats, Ints
from ..options.settings import Settings
from .measures import Measures
from .piece import Piece


@dataclass(frozen=True)
class SectionFigures:
    closed: bool
    length: float
    points: int
    """How many it has after faceting."""
    gap: float
    """The farthest that its facets lie from the true curve."""


@dataclass(frozen=True, eq=False)
class WallFigures:
    """A wall's surface as it was designed, and how well it meets the objective."""

    vertices: Floats
    """(k, 3), on the middle of the sheet."""
    faces: list[list[int]]
    value: float
    rule: str
    weights: tuple[float, float] | None
    is_mended: bool


@dataclass(frozen=True, eq=False)
class Design:
    sections: tuple[SectionFigures, ...]
    walls: tuple[WallFigures, ...]


@dataclass(frozen=True, eq=False)
class BodyFigures:
    """One body of a model, as it was read. Its pieces have its number, from 1, as their `wall`."""

    read_as: str
    """Either "shell" or "wall"."""
    is_closed: bool
    """Whether the mesh is closed, so that it could have been read the other way."""
    thickness: float
    size: Floats
    """(3,), along X, Y and Z."""
    vertices: Floats
    """(k, 3), on the face of the sheet that was unfolded."""
    triangles: Ints
    """(m, 3), anticlockwise from outside the part."""


@dataclass(frozen=True, eq=False)
class ModelFigures:
    """What a modelled part has in place of a design."""

    bodies: tuple[BodyFigures, ...]
    cuts: Floats
    """(n, 2, 3): the lines on the model along which it is cut."""
    doubtful_faces: tuple[int, ...]
    """The model's faces that the warnings are about."""


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    """All that writers, nesting and Blender are given.

    The fields that are functions serve only some files, so each is worked out when it is first asked for.
    """

    settings: Settings
    pieces: tuple[Piece, ...]
    wall_names: tuple[str, ...]
    """A fitting's walls have names, such as "Gore 2". Others have empty ones."""
    warnings: tuple[str, ...]
    design: Callable[[], Design]
    measures: Callable[[], Measures]
    templates: Callable[[], tuple[Piece, ...]]
    """Paper to wrap round a pipe that is already made."""
    inputs: tuple[Path, ...]
    """The files that were read."""
    model: ModelFigures | None = field(default=None, kw_only=True)
    """Set if it was flattened from a mesh. Its design is then empty, and its bodies may differ in thickness."""

    @property
    def area(self) -> float:
        return sum(piece.area for piece in self.pieces)
