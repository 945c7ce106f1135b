"""A part: its material and its pieces, with what reports and drawings say of how it was designed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from ..geometry.space import Floats, Ints
from ..options.settings import Settings
from .layout import lay_out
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

    @property
    def mass(self) -> float:
        """In kg, with each piece at its own thickness."""
        if not self.model:
            return self.area * self.settings.kg_per_mm2
        return sum(piece.area * self.settings_of(piece).kg_per_mm2 for piece in self.pieces)

    def settings_of(self, piece: Piece) -> Settings:
        """Return the settings with a piece's own thickness, from which its mass and its die follow."""
        if not piece.is_modelled or piece.tree.thickness == self.settings.thickness:
            return self.settings
        return replace(self.settings, thickness=piece.tree.thickness)

    def split_by_body(self) -> list[Self]:
        """Return a part for each body of a model, with its own thickness and its pieces numbered from 1.

        Each keeps the whole model's cuts and warnings. A part of one body, or a lofted one, is returned as it is.
        """
        if not self.model or len(self.model.bodies) == 1:
            return [self]
        return [
            replace(
                self,
                settings=replace(self.settings, thickness=body.thickness),
                pieces=lay_out(
                    [*_stand_alone([piece for piece in self.pieces if piece.wall == wall])], self.settings.face
                ),
                wall_names=(name,),
                model=replace(self.model, bodies=(body,)),
            )
            for wall, (name, body) in enumerate(zip(self.wall_names, self.model.bodies, strict=True), 1)
        ]


def _stand_alone(pieces: Sequence[Piece]) -> Iterator[Piece]:
    """Make the pieces of one body those of a first wall, with their mates counted from 1."""
    numbers = {piece.number: number for number, piece in enumerate(pieces, 1)}
    for piece in pieces:
        edges = tuple(
            replace(edge, mate=replace(edge.mate, piece=numbers[edge.mate.piece])) if edge.mate else edge
            for edge in piece.edges
        )
        matches = tuple(replace(match, mate_piece=numbers[match.mate_piece]) for match in piece.matches)
        yield replace(piece, wall=1, edges=edges, matches=matches)
