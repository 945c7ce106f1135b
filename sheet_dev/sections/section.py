"""A section: the true outline that a wall begins or ends on, with its curves still curves."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SheetDevError
from ..geometry.curves import Stretch, inner_points
from ..geometry.space import (
    Floats,
    Ints,
    affine,
    distance_to_segment,
    in_3d,
    norm,
    size_of,
    successors,
    transform_points,
)
from ..geometry.tolerances import (
    DECIMAL_NOISE,
    FLOAT32_NOISE,
    LEAST_DIVISOR,
    MAX_COORDINATE,
    NOISE_MARGIN,
    RELATIVE_NOISE,
)
from ..options.units import shop_size, trimmed

_SAMPLES_A_SPAN = 16
_BOX_SAMPLES = 4096
"""Points at which a section's curves are sampled, at the least, to find its bounding box."""
_EXACT_DENOMINATOR = 16
"""Numbers that are all whole sixteenths are as meant, and were not rounded."""
_MOST_DECIMALS = 8
"""Numbers that have more decimals count as exact."""
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-9, 1e9
"""A curve whose weights lie beyond these cannot be evaluated."""
_LOG_NOISE = 1e-9
"""A scale that is a power of ten but for rounding must not get another decimal."""


@dataclass(frozen=True, eq=False)
class Origin:
    """The file that a section was read from, and the coordinates that it has there."""

    file: Path
    matrix: Floats
    """From the file's coordinates to mm where the section now is."""
    unit: str
    """Empty if the file's unit has no name."""

    def place(self, point: Floats) -> str:
        """Word a point, given in mm, as the file has it. A height of 0 is left out."""
        numbers = [
            trimmed(x, self._decimals + 1) for x in transform_points(point, np.linalg.pinv(self.matrix)).tolist()
        ]
        return f"({', '.join(numbers[: 2 if numbers[2] == '0' else 3])}) {self.unit}".strip()

    def length(self, mm: float) -> str:
        """Word a length in the file's unit."""
        return f"{mm / self._scale:.5g} {self.unit}".strip()

    def size(self, sides: Floats) -> str:
        """Word the sides of a box, given in mm, in the file's unit."""
        if not self.unit:
            return shop_size(sides, "mm")
        return " x ".join(f"{side / self._scale:.{self._decimals}f}" for side in sides) + f" {self.unit}"

    @property
    def _scale(self) -> float:
        """The mm in one of the file's units."""
        return max(float(norm(self.matrix[:3, 0])), LEAST_DIVISOR)

    @property
    def _decimals(self) -> int:
        """The decimals of the file's unit that resolve a tenth of a millimeter."""
        return int(np.clip(np.ceil(1 + np.log10(self._scale) - _LOG_NOISE), 0, 9))


@dataclass(frozen=True, eq=False)
class Section:
    """A closed loop, an open rail or a single point, in mm. Make one with `sheet_dev.section`."""

    points: Floats
    """(k, 3): the ends of its edges."""
    closed: bool = True
    curves: Mapping[int, Floats] = field(default_factory=dict)
    """The span of each edge that is not straight, by the index of the point that it leaves."""
    name: str = ""
    noise: float = 0.0
    """How far rounding may have moved the points."""
    axes: Floats = field(default_factory=lambda: np.eye(3))
    """Its own X, Y and Z as rows. The facets of a loop with no corner start on its +X."""
    notes: tuple[str, ...] = ()
    """What was assumed in reading it. A note that names an option or a length is a `Message`."""
    bends: Floats | None = None
    """(n, 2, 3): on a ring of a modelled wall, the bends from it to the next ring."""
    origin: Origin | None = None
    has_chord: bool = False
    """Whether it was scaled as an airfoil."""

    @property
    def is_point(self) -> bool:
        return len(self.points) == 1 and not self.curves

    @property
    def edge_count(self) -> int:
        return len(self.points) - (not self.closed)

    @cached_property
    def length(self) -> float:
        """The length of the true outline, in mm."""
        chords = norm(successors(self.points) - self.points)[: self.edge_count]
        chords[list(self.curves)] = 0
        return float(chords.sum()) + (Stretch(list(self.curves.values())).length if self.curves else 0)

    @cached_property
    def trace(self) -> Floats:
        """(n, 3): points close enough together to stand for the outline in rough work."""
        if not self.curves:
            return self.points
        samples = np.repeat(self.points[:, None], _SAMPLES_A_SPAN, axis=1)
        wanted = np.zeros(samples.shape[:2], bool)
        wanted[:, 0] = True
        for edges, spans in self.spans_by_degree:
            samples[edges, 1:], wanted[edges] = inner_points(spans, _SAMPLES_A_SPAN), True
        return samples[wanted]

    @cached_property
    def spans_by_degree(self) -> list[tuple[Ints, Floats]]:
        """For each degree, the edges whose spans have it and those spans as one array."""
        groups = defaultdict(list)
        for edge, span in self.curves.items():
            groups[len(span)].append(edge)
        return [(np.array(edges), np.array([self.curves[edge] for edge in edges])) for edges in groups.values()]

    @cached_property
    def resolution(self) -> float:
        """Points that are closer than this many mm are in one place: the noise, with a margin."""
        return NOISE_MARGIN * max(self.noise, RELATIVE_NOISE * size_of(self.trace))

    @cached_property
    def curved_edges(self) -> list[int]:
        """The edges that really curve. A span whose control points are in line does not."""
        found: list[int] = []
        for edges, spans in self.spans_by_degree:
            bulges = distance_to_segment(spans[:, 1:-1, :3], spans[:, :1, :3], spans[:, -1:, :3])
            found += edges[bulges.max(axis=1, initial=0) > self.resolution].tolist()
        return found

    def transformed(self, matrix: ArrayLike) -> "Section":
        """Return a copy that is moved by a 4 x 4 matrix. Any other shape of matrix is refused."""
        move = np.asarray(matrix, float)
        if move.shape != (4, 4):
            raise SheetDevError(f"A transform cannot have the shape {move.shape}. Give a 4 x 4 matrix.")
        curves = dict(self.curves)
        for edges, spans in self.spans_by_degree:
            moved = np.concatenate([transform_points(spans[..., :3], move), spans[..., 3:]], axis=2)
            curves.update(zip(edges.tolist(), moved, strict=True))
        return replace(
            self,
            points=transform_points(self.points, move),
            curves=curves,
            noise=self.noise * float(norm(move[:3, :3].T).max()),
            axes=self.axes @ move[:3, :3].T,
            bends=None if self.bends is None else transform_points(self.bends, move),
            origin=self.origin and replace(self.origin, matrix=move @ self.origin.matrix),
        )


def from_points(given: ArrayLike, closed: bool, name: str) -> Section:
    """Return the section through (k, 3) or (k, 2) points. Anything else, or a number that is not finite, is refused."""
    try:
        points = np.array(given, float, ndmin=2)
    except (TypeError, ValueError):
        points = np.empty((0, 0))
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points):
        raise SheetDevError(f"{name} is not a list of points. Give rows of x, y, z numbers.")
    points = in_3d(points)
    section = Section(points, closed, name=name)
    check_numbers(section)
    return replace(section, noise=_estimate_noise(points))


def _estimate_noise(points: Floats) -> float:
    """Return how far these numbers seem to have been rounded: to float32, or to so many decimals."""
    if not (points * _EXACT_DENOMINATOR % 1).any():
        return 0.0
    if (points == points.astype(np.float32)).all():
        return float32_noise(points)
    decimals = next((k for k in range(1, _MOST_DECIMALS + 1) if (points.round(k) == points).all()), None)
    return min(10.0**-decimals, DECIMAL_NOISE * size_of(points)) if decimals else 0.0


def from_spans(spans: Sequence[Floats], closed: bool) -> Section:
    """Return the section along spans that follow each other. A closed one ends where it began."""
    points = [span[0, :3] for span in spans] + ([] if closed else [spans[-1][-1, :3]])
    return Section(np.array(points), closed, {k: span for k, span in enumerate(spans) if len(span) > 2})


def reverse_rail(section: Section) -> Section:
    """Return an open section run from its other end."""
    last = section.edge_count - 1
    curves = {last - edge: span[::-1] for edge, span in section.curves.items()}
    return replace(section, points=section.points[::-1], curves=curves)


def join_rails(rails: Sequence[Section], closed: bool) -> Section:
    """Put open sections end to end. Each is taken to stop where the next one starts."""
    starts = np.cumsum([0, *(rail.edge_count for rail in rails)]).tolist()
    curves = {start + k: span for start, rail in zip(starts, rails, strict=False) for k, span in rail.curves.items()}
    points = [rail.points[:-1] for rail in rails] + ([] if closed else [rails[-1].points[-1:]])
    return Section(np.concatenate(points), closed, curves)


def float32_noise(points: Floats) -> float:
    """Return how far rounding to float32 may have moved these points."""
    return FLOAT32_NOISE * float(np.abs(points).max())


def center_section(section: Section) -> Section:
    """Move a section so that the middle of its bounding box is at the origin."""
    extremes = [section.points]
    if section.curves:
        stretch = Stretch(list(section.curves.values()))
        extremes.append(stretch.points(np.linspace(0, stretch.count, max(_BOX_SAMPLES, 4 * stretch.count) + 1)))
    points = np.concatenate(extremes)
    return section.transformed(affine(1.0, -(points.min(axis=0) + points.max(axis=0)) / 2))


def check_numbers(section: Section) -> None:
    """Refuse a section that no arithmetic can be trusted on."""
    controls = np.concatenate([np.empty((0, 4)), *section.curves.values()])
    points = np.concatenate([section.points, controls[:, :3]])
    sound = (np.abs(points) <= MAX_COORDINATE).all(axis=1)
    if not sound.all():
        x, y, z = points[np.argmin(sound)]
        raise SheetDevError(
            f"{section.name} has the point ({x:g}, {y:g}, {z:g}), which is NaN, infinite or over "
            f"{MAX_COORDINATE:g} mm away. Correct or remove that point."
        )
    weights = controls[:, 3]
    if not ((weights > _LEAST_WEIGHT) & (weights < _MOST_WEIGHT)).all():
        raise SheetDevError(f"{section.name} has a curve with a weight of 0 or less. Give it weights above 0.")
