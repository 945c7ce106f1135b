"""The strokes of single DXF entities, with their arcs still arcs."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from ezdxf.entities.boundary_paths import ArcEdge, EllipseEdge, LineEdge, PolylinePath

from ...geometry.curves import arc, bezier, nurbs
from ...geometry.space import Floats, affine, norm, predecessors, successors
from ...sections.section import Section, from_spans
from ..drawings.chaining import chain

_MAX_DEGREE = 15
_SPLINE_FRAME = 16
"""Flag of the control points that a smoothed polyline keeps beside its real ones."""
_FULL_TURN = 5e-3
"""Radians. Programs write a whole turn as 6.28319, or even as 6.28."""


def _from_own_plane(section: Section, entity: Any) -> Section:
    """Flat entities are given in the plane of their extrusion, which is mirrored when that is -Z."""
    plane = entity.ocs()
    return section.transformed(affine(np.array([plane.ux.xyz, plane.uy.xyz, plane.uz.xyz]).T))


def _line(entity: Any) -> Section:
    return Section(np.array([entity.dxf.start.xyz, entity.dxf.end.xyz]), closed=False)


def _sweep(start: float, end: float, slack: float = _FULL_TURN / 100) -> float:
    is_whole = abs(end - start) > 1 and abs(math.remainder(end - start, math.tau)) < slack
    return math.tau if is_whole else (end - start) % math.tau


def _arc(entity: Any) -> Section:
    degrees = (entity.dxf.start_angle, entity.dxf.end_angle) if entity.dxftype() == "ARC" else (0, 360)
    start, end = map(math.radians, degrees)
    radius, sweep = abs(entity.dxf.radius), _sweep(start, end)
    spans = arc(entity.dxf.center.xyz, (radius, 0, 0), (0, radius, 0), start, sweep)
    return _from_own_plane(from_spans(spans, closed=sweep == math.tau), entity)


def _ellipse(entity: Any) -> Section:
    start, sweep = entity.dxf.start_param, _sweep(entity.dxf.start_param, entity.dxf.end_param, _FULL_TURN) or math.tau
    spans = arc(entity.dxf.center.xyz, entity.dxf.major_axis.xyz, entity.minor_axis.xyz, start, sweep)
    return from_spans(spans, closed=sweep == math.tau)


def _bulged(rows: list[tuple[float, float, float]], height: float, closed: bool, entity: Any) -> Section | None:
    """From each point's x, y and bulge: the tangent of a quarter of the arc to the next point."""
    spans = []
    for (x, y, bulge), (next_x, next_y, _) in zip(rows, rows[1:] + rows[:closed], strict=False):
        if abs(bulge) < 1e-9:
            spans.append(bezier([(x, y, height), (next_x, next_y, height)]))
        else:
            spoke = complex(x - next_x, y - next_y) * complex(1, (1 / bulge - bulge) / 2) / 2
            center = (x - spoke.real, y - spoke.imag, height)
            spans += arc(center, (spoke.real, spoke.imag, 0), (-spoke.imag, spoke.real, 0), 0, 4 * math.atan(bulge))
    return _from_own_plane(from_spans(spans, closed), entity) if len(rows) > 1 else None


def _light_polyline(entity: Any) -> Section | None:
    return _bulged(entity.get_points("xyb"), entity.dxf.elevation, entity.closed, entity)


def _polyline(entity: Any) -> Section | None:
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
    if entity.is_2d_polyline:
        rows = [(vertex.location.x, vertex.location.y, vertex.bulge) for vertex in vertices]
        return _bulged(rows, entity.dxf.elevation[2], entity.is_closed, entity)
    if entity.is_3d_polyline and len(vertices) > 1:
        return Section(np.array([vertex.location.xyz for vertex in vertices]), entity.is_closed)
    return None


def _spline(entity: Any) -> Section | None:
    if entity.dxf.degree > _MAX_DEGREE:
        raise ValueError("no CAD program writes a spline of such a degree")
    if entity.closed and not entity.control_point_count():
        return _loop_through(np.array(entity.fit_points))
    return _nurbs(entity.construction_tool())


def _nurbs(spline: Any) -> Section:
    control = bezier([point.xyz for point in spline.control_points])
    control[:, 3] = spline.weights() or 1
    return from_spans(nurbs(control, np.array(spline.knots()), spline.degree), closed=False)


def _loop_through(points: Floats) -> Section:
    """The periodic cubic spline through fit points, by chord length. ezdxf would leave it open."""
    points = points[(points != successors(points)).any(axis=1)]
    following = successors(points)
    after = norm(following - points)[:, None]
    before, slopes = predecessors(after), (following - points) / after
    target, speeds = 3 * (after * predecessors(slopes) + before * slopes), slopes
    for _ in range(50):  # Each pass at least halves the error.
        speeds = (target - after * predecessors(speeds) - before * successors(speeds)) / (2 * (before + after))
    handles = points + speeds * after / 3, following - successors(speeds) * after / 3
    return from_spans([bezier(span) for span in np.stack([points, *handles, following], axis=1)], closed=True)


def _hatch(entity: Any) -> Iterator[Section]:
    height = entity.dxf.elevation[2]
    for path in entity.paths:
        if not isinstance(path, PolylinePath):
            edges = (_hatch_edge(edge).transformed(affine(1.0, (0, 0, height))) for edge in path.edges)
            yield from (_from_own_plane(loop, entity) for loop in chain(list(edges)))
        elif loop := _bulged(list(path.vertices), height, True, entity):
            yield loop


def _hatch_edge(edge: Any) -> Section:
    """ezdxf has turned clockwise arcs round already."""
    if isinstance(edge, LineEdge):
        return from_spans([bezier([tuple(edge.start), tuple(edge.end)])], closed=False)
    if isinstance(edge, ArcEdge):
        (x, y), ratio, start, end = (edge.radius, 0), 1.0, math.radians(edge.start_angle), math.radians(edge.end_angle)
    elif isinstance(edge, EllipseEdge):
        (x, y), ratio, start, end = edge.major_axis, edge.ratio, edge.start_param, edge.end_param
    else:
        return _nurbs(edge.construction_tool())
    sweep = _sweep(start, end) or math.tau
    return from_spans(arc(tuple(edge.center), (x, y), (-y * ratio, x * ratio), start, sweep), closed=sweep == math.tau)


def faces_of(entity: Any) -> list[list[Any]]:
    """The corners of each face, if the entity is made of faces."""
    kind = entity.dxftype()
    if kind in ("3DFACE", "SOLID", "TRACE"):
        return [entity.wcs_vertices()]
    if kind == "MESH":
        corners = list(entity.vertices)
        return [[corners[k] for k in face] for face in entity.faces]
    if kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
        return [face.wcs_vertices() for face in entity.virtual_entities()]
    return []


def rim_of(faces: Iterable[Sequence[tuple[float, ...]]]) -> list[Section]:
    """The edges that no two faces share."""
    edges = Counter(frozenset(edge) for face in faces for edge in zip(face, [*face[1:], face[0]], strict=True))
    return [Section(np.array(sorted(edge)), closed=False) for edge, uses in edges.items() if uses == 1 < len(edge)]


def _one(stroke_of: Callable[[Any], Section | None]) -> Callable[[Any], Iterable[Section]]:
    return lambda entity: filter(None, [stroke_of(entity)])


STROKES: dict[str, Callable[[Any], Iterable[Section]]] = {
    "LINE": _one(_line),
    "ARC": _one(_arc),
    "CIRCLE": _one(_arc),
    "ELLIPSE": _one(_ellipse),
    "LWPOLYLINE": _one(_light_polyline),
    "POLYLINE": _one(_polyline),
    "SPLINE": _one(_spline),
    "HATCH": _hatch,
    "MPOLYGON": _hatch,
}
