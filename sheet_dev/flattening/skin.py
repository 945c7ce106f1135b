"""A skin: one face of a sheet, as triangles. A thin mesh is its own skin, and a solid gives one of its two."""

from dataclasses import dataclass
from typing import Literal

from ..geometry.model import Doubt
from ..geometry.space import Floats
from ..options.settings import Settings
from .body import Body


@dataclass(frozen=True, eq=False)
class Skin:
    body: Body
    """Its normals point to the outside of the part, whichever face of the sheet it is."""
    settings: Settings
    """The order's, but with this sheet's own thickness, and with `dimension` naming the face that the skin is."""
    read_as: Literal["shell", "wall"]
    volume: float | None = None
    """mm3 of metal that a wall's blanks must account for: the solid's, and what is to be countersunk away."""
    size: Floats | None = None
    """(3,): a wall's size along X, Y and Z, over both of its faces."""
    marks: tuple[Floats, ...] = ()
    """(k, 3) paths on the skin, round what is to be embossed or otherwise worked later. Each lies in one flat."""
    doubts: tuple[Doubt, ...] = ()
    back: Body | None = None
    """A wall's other face, if that is true to the sheet too. Its normals point to the outside of the part as well."""
