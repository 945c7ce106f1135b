"""The strokes of single DXF entities, with their arcs still arcs. They are in the coordinates of the entity's block."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from ezdxf.entities.arc import Arc
from ezdxf.entities.boundary_paths import ArcEdge, EllipseEdge, LineEdge, PolylinePath, SplineEdge
from ezdxf.entities.circle import Circle
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.entities.ellipse import Ellipse
from ezdxf.entities.line import Line
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.mesh import Mesh
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.entities.polyline import Polyline
from ezdxf.entities.solid import Face3d, Solid
from ezdxf.entities.spline import Spline
from ezdxf.math import BSpline

from ...geometry.curves import arc, bezier, nurbs
from ...geometry.space import Floats, affine, norm, predecessors, successors
from ...sections.section import Section, from_spans
from ..drawings.chaining import chain_strokes

Corner = tuple[float, ...]

_MAX_DEGREE = 15
_SPLINE_FRAME = 16
"""The flag of the control points that a smoothed polyline keeps beside its real ones."""
_ELLIPSE_ROUNDING = 5e-3
"""Radians. Programs write an ellipse's whole turn as 6.28319, or even as 6.28."""
_ARC_ROUNDING = _ELLIPSE_ROUNDING / 100
"""Radians. An arc's angles are written in degrees, in which a whole turn is exact."""
_NO_BULGE = 1e-9
"""A polyline's edge with less bulge is straight."""
_SPLINE_PASSES = 50
"""Each pass at least halves the error, so this many leave only rounding."""


def strokes_of(entity: DXFEntity) -> list[Section] | None:
    """Return the strokes of a line, a curve or a hatch's boundary, or None for any other kind of entity.

    A damaged entity raises whatever ezdxf or numpy does.
    """
    match entity:
        case Line():
            return [Section(np.array([entity.dxf.start.xyz, entity.dxf.end.xyz]), closed=False)]
        case Circle():
            return [_circle_or_arc(entity)]
        case Ellipse():
            return [_ellipse(entity)]
        case LWPolyline():
            return _bulged_polyline(entity.get_points("xyb"), entity.dxf.elevation, entity.closed, entity)
        case Polyline():
            return _polyline(entity)
        case Spline() if entity.dxftype() == "SPLINE":  # To ezdxf, a HELIX is a spline too.
            return [_spline(entity)]
        case DXFPolygon():
            return list(_hatch_boundaries(entity))
    return None


def faces_of(entity: DXFEntity) -> list[Floats]:
    """Return the (k, 3) corners of each face, if the entity is made of faces."""
    match entity:
        case Face3d() | Solid():
            return [np.array([corner.xyz for corner in entity.wcs_vertices()])]
        case Mesh():
            corners = list(entity.vertices)
            return [np.array([tuple(corners[k]) for k in face]) for face in entity.faces]
        case Polyline() if entity.is_poly_face_mesh or entity.is_polygon_mesh:
            return [corners for face in entity.virtual_entities() for corners in faces_of(face)]
    return []


def border_of(faces: Iterable[Sequence[Corner]]) -> list[Section]:
    """Return the edges that belong to only one face, as loose lines."""
    uses = Counter(frozenset(edge) for face in faces for edge in zip(face, [*face[1:], face[0]], strict=True))
    # A triangle is stored with one corner twice, which makes an edge of a single point.
    border = [edge for edge, count in uses.items() if count == 1 and len(edge) == 2]
    return [Section(np.array(sorted(edge)), closed=False) for edge in border]


def _from_entity_plane(section: Section, entity: DXFGraphic) -> Section:
    """Flat entities are given in the plane of their extrusion, which is mirrored when that is -Z."""
    plane = entity.ocs()
    return section.transformed(affine(np.array([plane.ux.xyz, plane.uy.xyz, plane.uz.xyz]).T))


def _sweep(start: float, end: float, rounding: float = _ARC_ROUNDING) -> float:
    """Return the radians anticlockwise from one angle to the other. A rounded whole turn comes out exact."""
    is_whole = abs(end - start) > 1 and abs(math.remainder(end - start, math.tau)) < rounding
    return math.tau if is_whole else (end - start) % math.tau


def _circle_or_arc(entity: Circle) -> Section:
    degrees = (entity.dxf.start_angle, entity.dxf.end_angle) if isinstance(entity, Arc) else (0, 360)
    start, end = map(math.radians, degrees)
    radius, sweep = abs(entity.dxf.radius), _sweep(start, end)
    spans = arc(entity.dxf.center.xyz, (radius, 0, 0), (0, radius, 0), start, sweep)
    return _from_entity_plane(from_spans(spans, closed=sweep == math.tau), entity)


def _ellipse(entity: Ellipse) -> Section:
    start = entity.dxf.start_param
    sweep = _sweep(start, entity.dxf.end_param, _ELLIPSE_ROUNDING) or math.tau
    spans = arc(entity.dxf.center.xyz, entity.dxf.major_axis.xyz, entity.minor_axis.xyz, start, sweep)
    return from_spans(spans, closed=sweep == math.tau)


def _bulged_polyline(vertices: list[Sequence[float]], height: float, closed: bool, entity: DXFGraphic) -> list[Section]:
    """Build a stroke from each vertex's x, y and bulge, or none from a single vertex.

    A bulge is the tangent of a quarter of the angle of the arc to the next vertex. It is positive for anticlockwise.
    """
    if len(vertices) < 2:
        return []
    following = vertices[1:] + vertices[:1] if closed else vertices[1:]
    spans = []
    for (x, y, bulge), (next_x, next_y, _) in zip(vertices, following, strict=False):
        if abs(bulge) < _NO_BULGE:
            spans.append(bezier([(x, y, height), (next_x, next_y, height)]))
            continue
        # From the center, the vertex lies half the chord back, and cot(angle / 2) times that to the side.
        cotangent = (1 / bulge - bulge) / 2
        spoke = complex(x - next_x, y - next_y) * complex(1, cotangent) / 2
        center = (x - spoke.real, y - spoke.imag, height)
        spans += arc(center, (spoke.real, spoke.imag, 0), (-spoke.imag, spoke.real, 0), 0, 4 * math.atan(bulge))
    return [_from_entity_plane(from_spans(spans, closed), entity)]


def _polyline(entity: Polyline) -> list[Section]:
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
    if entity.is_2d_polyline:
        bulged: list[Sequence[float]] = [(vertex.location.x, vertex.location.y, vertex.bulge) for vertex in vertices]
        return _bulged_polyline(bulged, entity.dxf.elevation[2], entity.is_closed, entity)
    if entity.is_3d_polyline and len(vertices) > 1:
        return [Section(np.array([vertex.location.xyz for vertex in vertices]), entity.is_closed)]
    return []


def _spline(entity: Spline) -> Section:
    if entity.dxf.degree > _MAX_DEGREE:
        raise ValueError("no CAD program writes a spline of such a degree")
    if entity.closed and not entity.control_point_count():
        return _fit_closed_spline(np.array(entity.fit_points))
    return _nurbs_curve(entity.construction_tool())


def _nurbs_curve(spline: BSpline) -> Section:
    control = bezier([point.xyz for point in spline.control_points])
    control[:, 3] = spline.weights() or 1
    return from_spans(nurbs(control, np.array(spline.knots()), spline.degree), closed=False)


def _fit_closed_spline(points: Floats) -> Section:
    """Fit a periodic cubic spline through (k, 3) points, with chord length as its parameter. ezdxf leaves it open."""
    points = points[(points != successors(points)).any(axis=1)]
    following = successors(points)
    chord_after = norm(following - points)[:, None]
    chord_before = predecessors(chord_after)
    slopes = (following - points) / chord_after
    # The curvature must be the same on both sides of each point. Relax the tangents until it is.
    target = 3 * (chord_after * predecessors(slopes) + chord_before * slopes)
    tangents = slopes
    for _ in range(_SPLINE_PASSES):
        remainder = target - chord_after * predecessors(tangents) - chord_before * successors(tangents)
        tangents = remainder / (2 * (chord_before + chord_after))
    handles = points + tangents * chord_after / 3, following - successors(tangents) * chord_after / 3
    return from_spans([bezier(span) for span in np.stack([points, *handles, following], axis=1)], closed=True)


def _hatch_boundaries(entity: DXFPolygon) -> Iterator[Section]:
    height = entity.dxf.elevation[2]
    for path in entity.paths:
        if isinstance(path, PolylinePath):
            yield from _bulged_polyline(list(path.vertices), height, True, entity)
        else:
            edges = [_hatch_edge(edge).transformed(affine(1.0, (0, 0, height))) for edge in path.edges]
            yield from (_from_entity_plane(loop, entity) for loop in chain_strokes(edges))


def _hatch_edge(edge: LineEdge | ArcEdge | EllipseEdge | SplineEdge) -> Section:
    """Build the stroke of one edge of a hatch. ezdxf has turned clockwise arcs round already."""
    if isinstance(edge, LineEdge):
        return from_spans([bezier([tuple(edge.start), tuple(edge.end)])], closed=False)
    if isinstance(edge, SplineEdge):
        return _nurbs_curve(edge.construction_tool())
    if isinstance(edge, ArcEdge):
        major_x, major_y, ratio = edge.radius, 0.0, 1.0
        start, end = math.radians(edge.start_angle), math.radians(edge.end_angle)
    else:
        (major_x, major_y), ratio = edge.major_axis, edge.ratio
        start, end = edge.start_param, edge.end_param
    sweep = _sweep(start, end) or math.tau
    spans = arc(tuple(edge.center), (major_x, major_y), (-major_y * ratio, major_x * ratio), start, sweep)
    return from_spans(spans, closed=sweep == math.tau)
