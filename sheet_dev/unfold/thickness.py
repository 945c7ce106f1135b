"""Thickness: the mid-sheet surface, and how long each rim edge is on the neutral line.

A flat, closed rim is offset in its own plane, as a shop takes the mean diameter. Any other rim is offset
square to the wall. docs/method.md has the model and its error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..connect.crossing import find_crossing
from ..connect.surface import Surface
from ..errors import SheetDevError
from ..geometry.space import Floats, Ints, angle_between, area_vector, cross, dot, predecessors, size_of, unit
from ..options.settings import Settings
from ..options.units import length_text, place_text
from ..sections.checks import self_crossing
from ..sections.rim import Rim
from .lone_bends import LoneBends, lone_bends

_TO_MIDDLE = {"inside": 0.5, "middle": 0.0, "outside": -0.5}
_MAIN_EDGE = 0.1
"""Bends that overlap across an edge this long, as a share of the section's size, swallow the section."""


@dataclass(frozen=True)
class Wall:
    surface: Surface
    """Through the middle of the sheet, with sharp corners."""
    bend_ends: Floats
    """(faces + 1, 2, 3): the ends of the rulings, drawn back from sharp corners by their bend deduction."""
    insets: Floats
    """(faces + 1, 2, 2, 3): from each of those ends to the corner of the panel before it, and of the panel after."""
    rim_lengths: Floats
    """(faces, 2): the flat length of each face's edge on each rim; 0 where it has none."""


def k_factor(inside_radius: Floats | float, settings: Settings) -> Floats:
    """The given K, or else DIN 6935's: 0.325 up to a radius of one thickness, 0.5 from five."""
    if settings.k_factor is not None:
        return np.asarray(settings.k_factor)
    ratio = np.maximum(inside_radius / settings.thickness, 1.0)
    return np.minimum(0.65 + 0.5 * np.log10(ratio), 1.0) / 2


def bend_allowance(radians: Floats, settings: Settings) -> Floats:
    """The flat width of a bend's zone."""
    radius = settings.inside_radius
    return np.abs(radians) * (radius + k_factor(radius, settings) * settings.thickness)


def wall_of(surface: Surface, settings: Settings) -> Wall:
    rims, lengths = list(surface.rims), np.zeros((len(surface), 2))
    bend_ends, insets = surface.ends.copy(), np.zeros((len(surface) + 1, 2, 2, 3))
    for side, rim in enumerate(surface.rims):
        faces = np.flatnonzero(surface.advances[:, side])
        edges = surface.rulings[faces, side] % len(rim)
        flat = rim.lengths if settings.exact_rims else rim.chords
        if settings.thickness and not rim.is_point:
            wall_normals = unit(surface.area_vectors[faces[np.argsort(edges)]])
            thick = _ThickRim(rim, wall_normals, lone_bends(surface, side))
            rims[side], flat = _checked(thick, settings)
            unrolled = surface.rulings[:, side]
            bend_ends[:, side] = rims[side].points[unrolled % len(rim)] + thick.trims(unrolled, settings)
            insets[:, side] = thick.insets(settings)[unrolled % len(rim)]
        lengths[faces, side] = flat[edges]
    if not settings.thickness:
        return Wall(surface, bend_ends, insets, lengths)
    middle = Surface(rims[0], rims[1], surface.rulings)
    if crossing := find_crossing(middle):
        raise SheetDevError(
            f"At a thickness of {length_text(settings.thickness, settings.units)} the wall runs into itself at "
            f"{place_text(crossing.place, settings.units)}. Use thinner sheet, or give the part more room there.",
            [crossing.place],
        )
    return Wall(middle, bend_ends, insets, lengths)


class _ThickRim:
    def __init__(self, rim: Rim, wall_normals: Floats, lone: LoneBends) -> None:
        self.rim, self._lone = rim, lone
        if rim.closed and rim.is_flat:
            normals = unit(cross(rim.tangents, area_vector(rim.points)))
        else:
            normals = unit(wall_normals[:, None] - rim.tangents * dot(rim.tangents, wall_normals[:, None])[..., None])
        before, after = self._either_side(normals)
        self._miters = (before + after) / np.maximum(1 + dot(before, after), 1e-9)[:, None]
        self._corners = angle_between(before, after)
        self._corners[lone.points] = lone.angles
        self._shortening = np.ones((len(rim), 2))
        self._shortening[lone.points] = lone.shortening
        self._turning = angle_between(normals[:, 0], normals[:, 1])

    def neutral(self, settings: Settings) -> tuple[Rim, Floats] | None:
        """The mid-sheet rim and its edges' flat lengths, or None if sheet or bends leave no section."""
        thickness, rim = settings.thickness, self.rim
        shift = _TO_MIDDLE[settings.dimension] * thickness
        for face in (self._offset(shift - thickness / 2), self._offset(shift + thickness / 2)):
            if (dot(face.edges, rim.edges) <= 0).any() or self_crossing(face) is not None:
                return None
        middle = self._offset(shift)
        arcs = rim.lengths * middle.chords / rim.chords
        rolled_radius = arcs / np.maximum(self._turning, 1e-12) - thickness / 2
        flat = arcs if settings.exact_rims else middle.chords
        flat = flat + self._turning * (k_factor(rolled_radius, settings) - 0.5) * thickness
        flat = flat - self._at_both_ends(self._half_deductions(settings))
        setbacks = self._at_both_ends(self._setbacks(settings))
        overlapped = (setbacks > arcs * (1 + 1e-9)) & (rim.chords > _MAIN_EDGE * size_of(rim.points))
        if overlapped.any() or setbacks.sum() > arcs.sum() * (1 + 1e-9) or (flat <= 0).any():
            return None
        return middle, flat

    def trims(self, unrolled: Ints, settings: Settings) -> Floats:
        """How far the end of each ruling moves, given the point that each ends on, in order.

        A corner's deduction shortens the edges on both sides. The bend next to each edge moves along it, so that
        panel keeps its true height. Bends between those two go part way.
        """
        points = unrolled % len(self.rim)
        arriving, leaving = (tangents[points] for tangents in self._either_side(self.rim.tangents))
        lap = unrolled[:-1] if self.rim.closed else unrolled
        # A corner's rulings may lie at both ends of the lap, so count among three laps.
        around = np.concatenate([lap - len(self.rim), lap, lap + len(self.rim)])
        first, last = np.searchsorted(around, unrolled), np.searchsorted(around, unrolled, "right")
        rank, count = len(lap) + np.arange(len(unrolled)) - first, last - first
        share = np.where(count > 1, rank / np.maximum(count - 1, 1), 0.5)[:, None]
        moves = share * leaving - (1 - share) * arriving
        slides = np.zeros((len(self.rim), 3))
        slides[self._lone.points] = self._lone.slides
        moves = np.where(np.isin(points, self._lone.points)[:, None], slides[points], moves)
        return self._half_deductions(settings)[points, None] * moves

    def insets(self, settings: Settings) -> Floats:
        """(points, 2, 3): how far a lone bend's deduction reaches into the panels before and after it."""
        insets = np.zeros((len(self.rim), 2, 3))
        insets[self._lone.points] = self._lone.insets
        return self._half_deductions(settings)[:, None, None] * insets

    def _setbacks(self, settings: Settings) -> Floats:
        return (settings.inside_radius + settings.thickness / 2) * np.tan(self._corners / 2)

    def _half_deductions(self, settings: Settings) -> Floats:
        """A corner takes its setback from both edges, and gives each half of its bend allowance."""
        return self._setbacks(settings) - bend_allowance(self._corners, settings) / 2

    def _either_side(self, at_edge_ends: Floats) -> tuple[Floats, Floats]:
        """From (edges, 2, 3) values, those just before and just after each point."""
        starts, ends = at_edge_ends[:, 0], at_edge_ends[:, 1]
        if self.rim.closed:
            return predecessors(ends), starts
        return np.vstack([starts[:1], ends]), np.vstack([starts, ends[-1:]])

    def _offset(self, distance: float) -> Rim:
        return replace(self.rim, points=self.rim.points + distance * self._miters)

    def _at_both_ends(self, per_point: Floats) -> Floats:
        """What each edge loses, from what is taken square to the bend at each point."""
        arriving, leaving = per_point * self._shortening.T
        return (leaving + np.roll(arriving, -1))[: len(self._turning)]


def _checked(thick: _ThickRim, settings: Settings) -> tuple[Rim, Floats]:
    if found := thick.neutral(settings):
        return found

    def refusal(name: str, value: float, trial: Callable[[float], Settings], or_else: str = "") -> SheetDevError:
        low, high = 0.0, min(value, float(thick.rim.chords.sum()))
        for _ in range(24):
            middle = (low + high) / 2
            low, high = (middle, high) if thick.neutral(trial(middle)) else (low, middle)
        return SheetDevError(
            f"A {name} of {length_text(value, settings.units)} swallows {thick.rim.name}, or an edge of it. "
            f"Give a {name} from 0 to {length_text(low * 0.9999, settings.units)}{or_else}."
        )

    radius_is_at_fault = thick.neutral(replace(settings, bend_radius=0.0)) is not None
    if settings.bend_radius and radius_is_at_fault:
        raise refusal("bend radius", settings.bend_radius, lambda radius: replace(settings, bend_radius=radius))
    or_else = ", or a smaller bend radius (--bend-radius)" * radius_is_at_fault
    raise refusal("thickness", settings.thickness, lambda value: replace(settings, thickness=value), or_else)
