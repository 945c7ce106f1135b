"""The cylinder of a rounded bend."""

from dataclasses import dataclass

from ...geometry.space import Floats, Ints


@dataclass(frozen=True, eq=False)
class Bend:
    origin: Floats
    axes: Floats
    radius: float
    inside_radius: float
    angle: float
    triangles: Ints
    has_flats: bool

    @property
    def turn(self) -> float:
        return abs(self.angle)
