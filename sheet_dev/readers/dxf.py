"""DXF files, through ezdxf."""

import io
import logging
import math
import re
from typing import Any

import numpy as np
from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader

from .. import progress
from ..errors import SheetDevError
from ..geometry.curves import arc, bezier, nurbs
from ..geometry.space import Floats, affine, norm, predecessors, successors, transformed
from ..options.settings import Reading
from ..options.units import MM_PER
from ..sections.section import Section, from_spans
from .dxf_size import check_size
from .limits import check_expansion
from .sketch import Sketch, names_an_aside
from .text import decode

_MM_PER_CODE = {
    1: 25.4,
    2: 304.8,
    3: 1609344,
    4: 1,
    5: 10,
    6: 1e3,
    7: 1e6,
    8: 25.4e-6,
    9: 0.0254,
    10: 914.4,
    13: 1e-3,
    14: 100,
}
_LETTERING = {"TEXT": "insert", "MTEXT": "insert", "ATTDEF": "insert", "DIMENSION": "defpoint"}
_MAX_DEGREE = 15
_SPLINE_FRAME = 16
"""Flag of the control points that a smoothed polyline keeps beside its real ones."""

# What ezdxf mends it also logs. Without a handler, that would reach the user's terminal.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read_dxf(data: bytes, name: str, settings: Reading) -> Sketch:
    sketch = Sketch()
    try:
        document = _load(data, name, sketch.notes)
        # ezdxf makes up a header, in meters, for a file that has none.
        declared = b"$INSUNITS" in data.replace(b"\0", b"") and _MM_PER_CODE.get(document.header.get("$INSUNITS", 0))
        if not declared:
            sketch.notes.append(f"{name} declares no units, so it was read in {settings.units} (--units).")
        model = document.modelspace()
        check_expansion(model.block_record_name, lambda block: _contents(document, block), name)
        _Collector(document, sketch).add(model.block_record_name, affine(declared or MM_PER[settings.units]), False)
    except SheetDevError:
        raise
    except Exception as error:  # A damaged file can make ezdxf raise nearly anything.
        raise SheetDevError(f"{name} is not a DXF file, or is damaged past repair. Export it again.") from error
    return sketch


def _load(data: bytes, name: str, notes: list[str]) -> Drawing:
    is_binary = data.startswith(b"AutoCAD Binary DXF")
    text = data.decode("latin-1") if is_binary else decode(data)
    check_size(text, is_binary, name)
    # What is left of a cut file might still hold a hole, which would pass for the outline.
    entities = re.search(r"ENTITIES\b(?<!\wENTITIES)", text)
    if "SECTION" not in text:
        raise SheetDevError(f"{name} is not a DXF file. Export it as DXF, or rename it for what it is.")
    if not (entities and re.search(r"\b(ENDSEC|EOF)\b", text[entities.end() :])):
        raise SheetDevError(f"{name} is cut short: its entities are missing or do not end. Export it again.")
    if is_binary:
        return Drawing.load(binary_tags_loader(data))
    text = "\n".join(line.strip() for line in text.strip().split("\n")) + "\n"
    text = re.sub(r"(?m)^(-?\d+),(\d+)$", r"\1.\2", text)  # Decimal commas.
    try:
        return Drawing.read(io.StringIO(text))
    except Exception:
        document, _ = recover.read(io.BytesIO(text.encode()))
        notes.append(f"{name} is damaged, and was repaired for reading. Check the section's size.")
        return document


def _contents(document: Drawing, block: str) -> tuple[int, list[tuple[str, int]]]:
    entities: list[Any] = list(document.blocks.get(block) or ())
    points = sum(len(entity) for entity in entities if entity.dxftype() in ("LWPOLYLINE", "POLYLINE"))
    points += sum(e.control_point_count() + e.fit_point_count() for e in entities if e.dxftype() == "SPLINE")
    inserts = (entity for entity in entities if entity.dxftype() == "INSERT")
    copies = [(e.dxf.name, max(1, e.dxf.row_count) * max(1, e.dxf.column_count)) for e in inserts]
    return len(entities) + points, copies


class _Collector:
    def __init__(self, document: Drawing, sketch: Sketch) -> None:
        self._document, self._sketch = document, sketch
        self._hidden = {layer.dxf.name.lower() for layer in document.layers if layer.is_off() or layer.is_frozen()}
        self._asides = {layer.dxf.name.lower() for layer in document.layers if names_an_aside(layer.dxf.linetype)}

    def add(self, block: str, matrix: Floats, aside: bool) -> None:
        entity: Any
        for entity in self._document.blocks.get(block) or ():
            progress.report("Reading")
            kind = entity.dxftype()
            if kind not in (*_STROKES, *_LETTERING, "INSERT") or entity.dxf.invisible:
                continue
            layer = entity.dxf.layer.lower()
            if layer in self._hidden:
                continue
            is_aside = aside or layer in self._asides or names_an_aside(f"{layer} {entity.dxf.linetype}")
            if kind == "INSERT":
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    move = np.array(list(copy.matrix44().rows())).T
                    self.add(entity.dxf.name, matrix @ move, is_aside or names_an_aside(entity.dxf.name))
            elif kind in _LETTERING:
                x, y, _ = transformed(np.array(entity.dxf.get(_LETTERING[kind], (0, 0, 0))), matrix)
                self._sketch.lettering.append((x, y))
            elif stroke := _STROKES[kind](entity):
                (self._sketch.asides if is_aside else self._sketch.strokes).append(stroke.transformed(matrix))


def _from_own_plane(section: Section, entity: Any) -> Section:
    """Flat entities are given in the plane of their extrusion, which is mirrored when that is -Z."""
    plane = entity.ocs()
    return section.transformed(affine(np.array([plane.ux.xyz, plane.uy.xyz, plane.uz.xyz]).T))


def _line(entity: Any) -> Section:
    return Section(np.array([entity.dxf.start.xyz, entity.dxf.end.xyz]), closed=False)


def _sweep(start: float, end: float) -> float:
    sweep = (end - start) % math.tau
    return math.tau if min(sweep, math.tau - sweep) < 1e-9 and (start != end) else sweep


def _arc(entity: Any) -> Section:
    degrees = (entity.dxf.start_angle, entity.dxf.end_angle) if entity.dxftype() == "ARC" else (0, 360)
    start, end = map(math.radians, degrees)
    radius, sweep = abs(entity.dxf.radius), _sweep(start, end)
    spans = arc(entity.dxf.center.xyz, (radius, 0, 0), (0, radius, 0), start, sweep)
    return _from_own_plane(from_spans(spans, closed=sweep == math.tau), entity)


def _ellipse(entity: Any) -> Section:
    start, sweep = entity.dxf.start_param, _sweep(entity.dxf.start_param, entity.dxf.end_param)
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
    spline = entity.construction_tool()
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


_STROKES = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": _arc,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
}
