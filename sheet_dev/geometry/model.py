"""A mesh as the user modelled it, and the faults and doubts that point at its faces."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..errors import SheetDevError, Wording
from .space import Floats, Ints

MAX_TRIANGLES = 1_000_000
"""The most that a model may have, once its faces are divided into triangles."""


@dataclass(frozen=True, eq=False)
class Model:
    """Faces as a file, a script or Blender gives them. Nothing is mended yet."""

    vertices: Floats
    """(n, 3), in mm."""
    corners: Ints
    """The vertices round each face in turn."""
    starts: Ints
    """(faces + 1,): where each face begins in `corners`."""
    seams: Ints = field(default_factory=lambda: np.empty((0, 2), int))
    """(k, 2): the edges that the user marked to be cut."""
    groups: Ints | None = None
    """(faces,): the object of the file that each face belongs to. Objects that touch are not joined."""
    group_names: tuple[str, ...] = ()
    rounding: float = 0.0
    """mm by which a file's digits may have moved a vertex. The rounding of 32-bit numbers is always allowed for."""
    name: str = "The model"
    """How a message begins to speak of it."""
    file: Path | None = None
    notes: tuple[str | Wording, ...] = ()
    """Doubts from reading it, which become warnings."""
    is_solid: bool = False
    """Whether its closed bodies are known to be the metal itself, as Solidify's are, however deep they may be."""


class ModelFault(SheetDevError):
    """A model cannot be flattened. `faces` holds the indices of its faces that are at fault."""

    def __init__(
        self,
        message: str | Wording,
        points: Iterable[Iterable[float]] = (),
        faces: Iterable[int] = (),
        option: str = "",
    ) -> None:
        super().__init__(message, points, option)
        self.faces = tuple(int(face) for face in faces)


@dataclass(frozen=True)
class Doubt:
    """A warning about a model, with the indices of the faces that it is about."""

    message: str | Wording
    faces: tuple[int, ...] = ()
    unused: str = ""
    """The option whose value was not used, if that is all that it says."""


def check_triangle_count(count: int, name: str) -> None:
    """Refuse a model that has too many triangles. Readers call this as soon as they know how many there are."""
    if count > MAX_TRIANGLES:
        raise SheetDevError(
            f"{name} has more than {MAX_TRIANGLES:,} triangles, which is the most that can be flattened. "
            "Export it more coarsely, or one body at a time."
        )
