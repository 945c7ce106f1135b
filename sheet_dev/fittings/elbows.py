"""Elbows and offsets: a section carried along a center line of arcs, in straight gores or as smooth sides.

The first opening lies in XY. The duct sets off along +Z, and a positive turn is toward +X.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SheetDevError, SizeConflict
from ..geometry.space import Floats, affine, cross, norm, placement, predecessors, successors, transform_points, unit
from ..loft.plan import DuctSide, Opening, Plan, Wall, chain_plan
from ..options.seam_choice import Seam
from ..options.settings import Material
from ..part.measures import Measure
from ..sections.derived import anticlockwise_rim, dense_trace, is_polygon, offset_section
from ..sections.section import Section, from_spans
from .blend import blend_sections
from .declaration import Values

_UP = np.array([0.0, 0.0, 1.0])
_MOST_SIDES = 12
_GORE_TURN = 30
"""Degrees at each joint of an elbow that cannot be smooth."""
_NO_THROAT = 1e-6
"""mm. A throat of no more radius than this is a sharp corner."""
_STEEPEST_MITER = math.radians(75)
_NO_SHIFT = 1e-6
"""Fraction of an offset's length."""
_SQUARE = 1e-6
"""Radians within which a side lies along an axis."""


@dataclass(frozen=True)
class _Slice:
    """A place on the center line at which the duct has a section."""

    center: Floats
    heading: float
    """Radians from +Z toward +X."""
    fraction: float
    """Of the way along."""
    stretch: float = 1.0
    """Of the section's width, on a miter."""

    @property
    def matrix(self) -> Floats:
        return placement(self.center, (0, math.degrees(self.heading), 0)) @ affine([self.stretch, 1, 1])

    @property
    def ahead(self) -> Floats:
        return np.array([math.sin(self.heading), 0, math.cos(self.heading)])


def elbow(sections: Sequence[Section | None], sizes: Values, material: Material) -> Plan:
    """Plan an elbow of straight gores, with a half gore at each end. Each joint touches the center line's arc."""
    first, last = _ends(sections)
    radius, angle, joints = sizes["radius"], math.radians(sizes["angle"]), sizes["gores"] - 1
    miter = angle / joints / 2
    if miter > _STEEPEST_MITER:
        raise SizeConflict("The miters are too steep.", gores=1)
    slices = [
        _on_arc(radius, 0, 0.0),
        *(_on_arc(radius, (2 * k + 1) * miter, (k + 0.5) / joints, miter) for k in range(joints)),
    ]
    slices.append(_on_arc(radius, angle, 1.0))
    plan = _plan_gores(first, last, slices, "The throat has no radius left.", {"radius": 1})
    return replace(plan, measures=_turn_measures(radius, angle))


def radius_elbow(sections: Sequence[Section | None], sizes: Values, material: Material) -> Plan:
    """Plan a smooth elbow of flat cheeks and rolled wrappers. Sections that are no polygons get gores instead."""
    radius, angle = sizes["radius"], math.radians(sizes["angle"])
    if (corners := _pair_corners(*_ends(sections), material)) is None:
        plan = elbow(sections, {**sizes, "gores": 1 + math.ceil(sizes["angle"] / _GORE_TURN)}, material)
        return replace(plan, notes=("Only a polygon's sides can be rolled round a bend, so the elbow is in gores.",))
    throats = radius - corners[..., 0] - material.named_depth
    if throats.min() < -_NO_THROAT or ((throats < _NO_THROAT).sum(axis=0) == 1).any():
        raise SizeConflict("The throat's radius would be below zero.", radius=1)
    slices = [_on_arc(radius, 0, 0.0), _on_arc(radius, angle, 1.0)]
    plan = _plan_sides(_ends(sections), corners, slices, _on_arc(radius, angle / 2, 0.5).ahead, ("Throat", "Heel"))
    return replace(plan, measures=_turn_measures(radius, angle))


def offset(sections: Sequence[Section | None], sizes: Values, material: Material) -> Plan:
    """Plan an offset: two equal arcs for a polygon, and for any other section the three gores along their tangents."""
    (first, last), length, shift = _ends(sections), sizes["length"], sizes["shift"]
    if abs(shift) < _NO_SHIFT * length:
        raise SheetDevError("An offset needs a shift other than 0. Give one, or make a straight part.", option="shift")
    miter, end = math.atan(shift / length), np.array([shift, 0, length])
    tangent = (length**2 + shift**2) / 4 / length
    fault = "The offset is too steep: a throat's radius would be below zero."
    start, stop = _Slice(np.zeros(3), 0, 0), _Slice(end, 0, 1)
    ends = np.array([start.center, end])
    measures = Measure("length", length, ends, along=_UP), Measure("shift", abs(shift), ends, along=np.eye(3)[0])
    if (corners := _pair_corners(first, last, material)) is None:
        joints = [(tangent * _UP, 0.25), (end - tangent * _UP, 0.75)]
        slices = [
            start,
            *(_Slice(center, miter, fraction, 1 / math.cos(miter)) for center, fraction in joints),
            stop,
        ]
        return replace(_plan_gores(first, last, slices, fault, {"length": 1}), measures=measures)
    if np.abs(corners[..., 0]).max() + material.named_depth >= tangent / abs(math.tan(miter)):
        raise SizeConflict(fault, length=1)
    plan = _plan_sides(
        (first, last), corners, [start, _Slice(end / 2, 2 * miter, 0.5), stop], _UP, ("Wrapper", "Wrapper")
    )
    return replace(plan, measures=measures)


def _turn_measures(radius: float, angle: float) -> tuple[Measure, ...]:
    points = np.array([(radius, 0, 0), (0, 0, 0), _on_arc(radius, angle, 1).center])
    return Measure("radius", radius, points[[0, 2]], "radius"), Measure("angle", math.degrees(angle), points, "angle")


def _ends(sections: Sequence[Section | None]) -> tuple[Section, Section]:
    first, last = sections
    assert first
    return first, last or first


def _on_arc(radius: float, turn: float, fraction: float, miter: float = 0.0) -> _Slice:
    """Return the slice at this turn. That of a mitered joint lies outside the arc, where two tangents meet."""
    distance = radius / math.cos(miter)
    return _Slice(
        np.array([radius - distance * math.cos(turn), 0, distance * math.sin(turn)]),
        turn,
        fraction,
        1 / math.cos(miter),
    )


def _plan_gores(
    first: Section, last: Section, slices: Sequence[_Slice], fault: str, remedies: Mapping[str, int]
) -> Plan:
    """Plan a gore from each slice to the next. Raise the fault if two joints would cross."""
    blend = blend_sections(first, last)
    sections = [blend(place.fraction).transformed(place.matrix) for place in slices]
    for k in range(1, len(sections) - 1):
        sections[k] = replace(sections[k], name=f"joint {k}", notes=(), origin=None)
    traces = [dense_trace(section) for section in sections]
    for (one, start), (other, stop) in itertools.pairwise(zip(slices, traces, strict=True)):
        if min(((stop - one.center) @ one.ahead).min(), ((other.center - start) @ other.ahead).min()) <= _NO_THROAT:
            raise SizeConflict(fault, (), **remedies)
    plan, walls = chain_plan(sections), []
    # Seams go to the throat and the heel in turn, so that the gores are slices of one straight pipe.
    for k, wall in enumerate(plan.walls):
        across = (slices[k].matrix + slices[k + 1].matrix)[:3, 0]
        if k % 2 and slices[-1].heading != 0:  # An offset turns back by itself.
            across = -across
        seam = Seam("side", tuple(across.tolist()), is_default=True)
        walls.append(replace(wall, name=f"Gore {k + 1}", seam=seam, stacks=first is last))
    openings = (Opening(sections[0], 0, _UP), Opening(sections[-1], 1, slices[-1].center - slices[-1].ahead))
    return Plan(tuple(walls), openings, is_fitting=True)


def _pair_corners(first: Section, last: Section, material: Material) -> Floats | None:
    """Return the (2, k, 3) corners of two like polygons, anticlockwise and on the inside of the sheet.

    The second polygon starts at the corner that makes its sides most nearly parallel to the first's. Returns None for
    any other sections.
    """
    if not (first.closed and last.closed):
        return None
    rims = [anticlockwise_rim(section, _UP) for section in (first, last)]
    if not all(map(is_polygon, rims)) or not len(rims[0]) == len(rims[1]) <= _MOST_SIDES:
        return None
    insides = [offset_section(section, _UP, -material.named_depth) for section in (first, last)]
    if insides[0] is None or insides[1] is None:
        raise SizeConflict("The sheet swallows a side of the section.", thickness=-1)
    one, other = insides[0].points, insides[1].points
    turns = [np.roll(other, k, axis=0) for k in range(len(other))]
    return np.array(
        [one, max(turns, key=lambda own: float((unit(successors(own) - own) * unit(successors(one) - one)).sum()))]
    )


def _plan_sides(
    asked: Sequence[Section], corners: Floats, slices: Sequence[_Slice], along: Floats, names: tuple[str, str]
) -> Plan:
    """Plan a wall for each side of the polygon, between the rails that its two corners follow.

    `names` are those of the wrappers toward +X and toward -X.
    """
    places = np.array([transform_points(corners[0] + s.fraction * (corners[1] - corners[0]), s.matrix) for s in slices])
    rails = [
        _make_rail(points, slices, along, f"the rail of corner {k + 1}")
        for k, points in enumerate(places.swapaxes(0, 1))
    ]
    edges = unit(successors(corners[0]) - corners[0])
    first_turns, last_turns = map(_corner_turns, corners)
    # At each corner, the side that is more of a wrapper takes the joint's first edge: a lock's pocket.
    is_last_before = (np.abs(predecessors(edges)[:, 0]) > np.abs(edges[:, 0])).tolist()
    walls = []
    for k, edge in enumerate(edges):
        following, outward = (k + 1) % len(edges), cross(edge, _UP)
        if not (rails[k].is_point and rails[following].is_point):
            wrapper = names[1] if outward[0] < 0 else names[0]
            name = "Cheek" if abs(edge[1]) < _SQUARE else wrapper if abs(edge[0]) < _SQUARE else "Side"
            side = DuctSide(
                (not is_last_before[k], is_last_before[following]),
                ((first_turns[k], first_turns[following]), (last_turns[k], last_turns[following])),
            )
            outside = (places[0, k] + places[0, following]) / 2, outward
            walls.append(Wall(rails[k], rails[following], name, outside=outside, duct_side=side))
    first, last = (Section(places[k], name=f"the {word} opening") for k, word in ((0, "first"), (-1, "last")))
    start, stop = (section.transformed(slices[k].matrix) for section, k in zip(asked, (0, -1), strict=True))
    openings = Opening(first, 0, _UP, start), Opening(last, 1, slices[-1].center - slices[-1].ahead, stop)
    return Plan(tuple(sorted(walls, key=lambda wall: wall.name)), openings, is_fitting=True)


def _corner_turns(corners: Floats) -> list[float]:
    """Return the radians through which an anticlockwise polygon in XY turns at each corner."""
    after = unit(successors(corners) - corners)
    before = predecessors(after)
    return list(np.arctan2(cross(before, after)[:, 2], (before * after).sum(axis=1)).tolist())


def _make_rail(points: Floats, slices: Sequence[_Slice], along: Floats, name: str) -> Section:
    """Join a corner's points by arcs, square to each slice. A change of depth is a steady slope: cheeks stay flat."""
    if norm(points[-1] - points[0]) < _NO_THROAT:
        return Section(points[:1], name=name)
    flat = points * (1, 0, 1)
    spans = np.concatenate(
        [_biarc(flat[k], flat[k + 1], slices[k].ahead, slices[k + 1].ahead) for k in range(len(flat) - 1)]
    )
    gone = (spans[..., :3] - flat[0]) @ along / ((flat[-1] - flat[0]) @ along)
    spans[..., 1] = points[0, 1] + gone * (points[-1, 1] - points[0, 1])
    return replace(from_spans(list(spans), closed=False), name=name)


def _biarc(start: Floats, end: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """Return two arcs as (2, 3, 4) weighted points. Their tangents are equal, so they are one circle if they can be."""
    chord, both = end - start, leaving + arriving
    tangent = chord @ chord / (chord @ both + math.sqrt((chord @ both) ** 2 + (4 - both @ both) * (chord @ chord)))
    handles = start + tangent * leaving, end - tangent * arriving
    joint = (handles[0] + handles[1]) / 2
    arcs = ((start, handles[0], joint), (joint, handles[1], end))
    return np.array(
        [np.column_stack([np.array(arc), [1.0, float(norm(arc[2] - arc[0]) / 2 / tangent), 1.0]]) for arc in arcs]
    )
