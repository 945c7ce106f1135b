"""Checking a result against its model, so that no face is ever lost in silence.

Each check compares two figures that were worked out in different ways. They may differ only by what the mesh's own
facets, or the corners of the sheet, can account for.
"""

from collections.abc import Sequence

import numpy as np

from ..geometry.model import ModelFault
from ..geometry.space import Floats, Ints, angle_between, norm
from ..options.units import counted
from ..part.bend_allowance import depth_in_bend
from ..part.piece import Piece
from ..part.tree import HingeKind
from .body import Body
from .facets import Choice, Crease, Net, Surface

_COARSEST_STEP = np.radians(46)
"""The most that a mesh turns between two facets of a curve."""
_CHORD_LOSS = 0.03
"""Fraction by which such facets are smaller than their curve."""
_ROUNDING = 1e-4
"""Fraction by which two areas may always differ."""
_NARROWEST_CORNER = 4
"""Times its own width that a relief may run along a bend, in a narrow corner."""
_TAKEN_BY_A_CUT = 0.5
"""mm that may be taken along a cut, to keep its two banks apart."""
_SLANT_OF_RIM = 0.25
"""Thicknesses by which the middle of a wall's edges may lie from its face's, on average. Edges need not be square."""


def check_flattened(surface: Surface, nets: Sequence[Net], pieces: Sequence[Piece]) -> None:
    """Refuse bare blanks that have not all of their skin's faces and area, or all of their wall's volume."""
    skin, body = surface.skin, surface.skin.body
    is_placed = np.zeros(len(body.triangles), bool)
    is_placed[surface.triangles_of(facet for net in nets for facet in net.facets.tolist())] = True
    is_placed[surface.open_corners] = True
    if len(lost := np.flatnonzero(~is_placed & (body.areas > body.noise * norm(np.ptp(body.points, axis=1))))):
        raise _refuse(body, lost, f"{counted(len(np.unique(body.faces[lost])), 'face')} found no place in a blank")

    facets_area = sum(facet.area for facet in surface.facets)
    open_area = float(body.areas[surface.open_corners].sum())
    leeway = _ROUNDING * facets_area + _leeway_of_facets(surface) + open_area
    on_skin = facets_area + sum(_gain_at_depth(crease, surface, 0.0) for crease in surface.creases)
    _compare(body, "area", on_skin, float(body.areas.sum()) - open_area, leeway)

    if skin.volume is not None:
        thickness = skin.settings.thickness
        outward = thickness / 2 - skin.settings.named_depth
        in_middle = (
            facets_area + open_area + sum(_gain_at_depth(crease, surface, outward) for crease in surface.creases)
        )
        rim_leeway = _SLANT_OF_RIM * thickness * float(norm(_border_steps(body)[0]).sum())
        corners_leeway = len(surface.creases) * thickness**2
        _compare(body, "volume", in_middle, skin.volume / thickness, leeway + rim_leeway + corners_leeway)

    expected, corners_leeway = _foresee_blanks(surface, nets)
    _compare(body, "area", sum(piece.area for piece in pieces), expected, _ROUNDING * expected + corners_leeway)


def _is_unrolled(crease: Crease) -> bool:
    """Tell whether the facets beside a crease have the size of the neutral surface, and not of the skin."""
    return crease.kind == HingeKind.ROLL or (not crease.growth and crease.choice != Choice.CUT)


def _gain_at_depth(crease: Crease, surface: Surface, outward: float) -> float:
    """Return the area that a crease adds to its facets', on the surface that lies this far outside the skin."""
    if not _is_unrolled(crease):
        return 2 * crease.length * outward * float(np.tan(crease.angle / 2))
    settings = surface.skin.settings
    past_neutral = float(depth_in_bend(crease.angle, settings)) - crease.k * settings.thickness
    return crease.length * (abs(crease.angle) * past_neutral + crease.angle * outward)


def _leeway_of_facets(surface: Surface) -> float:
    """Return the area by which a mesh's facets may miss its true bends, rolls and round holes."""
    thickness = surface.skin.settings.thickness
    curved = sum(
        crease.length * abs(crease.angle) * (crease.radius + thickness)
        for crease in surface.creases
        if _is_unrolled(crease) and crease.angle
    )
    steps, following = _border_steps(surface.skin.body)
    turns = angle_between(steps, following)
    shorter = np.minimum(norm(steps), norm(following))
    beside_border = float((shorter**2 * turns / 6)[turns < _COARSEST_STEP].sum())
    return _CHORD_LOSS * curved + beside_border


def _border_steps(body: Body) -> tuple[Floats, Floats]:
    """Return each side on a body's border as a vector, and the side that follows it."""
    triangles, sides = np.nonzero(body.twins < 0)
    starts, ends = body.triangles[triangles, sides], body.triangles[triangles, (sides + 1) % 3]
    leaving = np.zeros_like(body.vertices)
    leaving[starts] = body.vertices[ends] - body.vertices[starts]
    return body.vertices[ends] - body.vertices[starts], leaving[ends]


def _foresee_blanks(surface: Surface, nets: Sequence[Net]) -> tuple[float, float]:
    """Return the area that the blanks should have, and how much of it their corners and reliefs may take."""
    settings = surface.skin.settings
    area, leeway = sum(facet.area for facet in surface.facets), 0.0
    for crease, is_whole in zip(surface.creases, surface.find_whole(nets).tolist(), strict=True):
        shift = crease.growth if is_whole else -crease.clearance
        area += 2 * shift * crease.length
        if crease.kind == HingeKind.BEND:
            reach = 2 * (crease.radius + settings.thickness + abs(shift)) + (settings.relief or 0.0)
            leeway += 2 * reach * min(_NARROWEST_CORNER * reach, crease.length)
        if not is_whole:
            leeway += _TAKEN_BY_A_CUT * crease.length
    return area, leeway


def _compare(body: Body, measure: str, found: float, expected: float, leeway: float) -> None:
    if not abs(found - expected) <= leeway:
        share = abs(found / expected - 1)
        way = "more" if found > expected else "less"
        raise _refuse(body, np.arange(len(body.triangles)), f"its blanks have {share:.2%} {way} {measure} than it has")


def _refuse(body: Body, triangles: Ints, finding: str) -> ModelFault:
    return body.fault_at(
        triangles,
        lambda voice, place: f"The model near {place} could not be flattened truly: {finding}. "
        "Look there for faces that are doubly curved, that cross each other, or that differ in thickness.",
    )
