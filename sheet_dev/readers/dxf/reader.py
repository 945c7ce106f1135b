"""DXF files, through ezdxf."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from ezdxf.document import Drawing

from ... import progress
from ...errors import Message, SheetDevError
from ...geometry.space import Floats, affine, transformed
from ...options.settings import Reading
from ...options.units import MM_PER
from ..drawings.sketch import Kind, Sketch, Standing, names_an_aside
from ..limits import check_expansion
from .entities import STROKES, faces_of, rim_of
from .loading import load

_SURVEY_INCH = 100_000 / 3937
_UNITS = {
    1: ("in", 25.4), 2: ("ft", 304.8), 3: ("miles", 1609344), 4: ("mm", 1), 5: ("cm", 10), 6: ("m", 1e3),
    7: ("km", 1e6), 8: ("microinches", 25.4e-6), 9: ("mils", 0.0254), 10: ("yd", 914.4), 11: ("angstroms", 1e-7),
    12: ("nm", 1e-6), 13: ("microns", 1e-3), 14: ("dm", 100), 15: ("dam", 1e4), 16: ("hm", 1e5), 17: ("Gm", 1e12),
    18: ("au", 1.495978707e14), 19: ("light years", 9.4607304725808e18), 20: ("parsecs", 3.0856775814913673e19),
    21: ("survey ft", 12 * _SURVEY_INCH), 22: ("survey in", _SURVEY_INCH), 23: ("survey yd", 36 * _SURVEY_INCH),
    24: ("survey miles", 63360 * _SURVEY_INCH),
}  # fmt: skip
_LETTERING = {"TEXT": "insert", "MTEXT": "insert", "ATTDEF": "insert", "ATTRIB": "insert", "DIMENSION": "defpoint"}
_NO_OUTLINE = {
    *_LETTERING, "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE", "POINT",
    "XLINE", "RAY", "VIEWPORT", "ACAD_TABLE", "IMAGE", "WIPEOUT", "OLEFRAME", "OLE2FRAME", "PDFUNDERLAY", "DWFUNDERLAY",
    "DGNUNDERLAY", "PDFREFERENCE", "LIGHT", "SUN", "SHAPE", "HELIX", "RTEXT", "ARCALIGNEDTEXT", "GEOPOSITIONMARKER",
}  # fmt: skip
"""Any other entity that cannot be read might be the outline."""
_OFF = "switched off"
_FACES = Kind(Standing.FILL, "the edge of faces or solid fills")


def read_dxf(data: bytes, name: str, settings: Reading) -> Sketch:
    sketch = Sketch()
    try:
        document = load(data, name, sketch)
        sketch.unit, scale = _unit_of(document, data.replace(b"\0", b""), name, settings, sketch.notes)
        sketch.matrix = affine(scale)
        for layout in document.layout_names_in_taborder():
            if any(sketch.strokes.values()) or sketch.unread:
                break
            space = document.layout(layout)
            check_expansion(space.block_record_name, lambda block: _contents(document, block), name)
            _Collector(document, sketch).collect(space.block_record_name)
            if any(sketch.strokes.values()) and not space.is_modelspace:
                sketch.notes.append(
                    f"{name} has no model, so the sheet {layout!r} was read. Check that it is drawn at 1:1."
                )
    except SheetDevError:
        raise
    except Exception as error:  # A damaged file can make ezdxf raise nearly anything.
        raise SheetDevError(f"{name} is not a DXF file, or is damaged past repair. Export it again.") from error
    return sketch


def _unit_of(document: Drawing, data: bytes, name: str, settings: Reading, notes: list[str]) -> tuple[str, float]:
    if settings.file_units != "auto":
        return settings.file_units, MM_PER[settings.file_units]
    # ezdxf makes up a header, in meters, for a file that has none.
    code, is_metric = (
        document.header.get(key) if key.encode() in data else None for key in ("$INSUNITS", "$MEASUREMENT")
    )
    if code and code not in _UNITS:
        raise SheetDevError(f"{name} declares the unknown unit {code} ($INSUNITS). Set its units, and save it again.")
    if code:
        return _UNITS[code]
    # Templates set this whatever is drawn in them, so it is no more than a hint.
    disagrees = is_metric is not None and bool(is_metric) == (settings.units == "in")
    hint = f" Its $MEASUREMENT suggests {'mm' if is_metric else 'inches'}." * disagrees
    assumption = f"{name} declares no units, so it was read in {settings.units}"
    notes.append(Message(lambda voice: f"{assumption}{voice.aside('units')}.{hint}"))
    return settings.units, MM_PER[settings.units]


def _contents(document: Drawing, block: str) -> tuple[int, list[tuple[str, int]]]:
    entities: list[Any] = list(document.blocks.get(block) or ())
    inserts = (entity for entity in entities if entity.dxftype() == "INSERT")
    copies = [(e.dxf.name, max(1, e.dxf.row_count) * max(1, e.dxf.column_count)) for e in inserts]
    return len(entities) + sum(map(_point_count, entities)), copies


def _point_count(entity: Any) -> int:
    kind = entity.dxftype()
    if kind in ("HATCH", "MPOLYGON"):
        edges = [edge for path in entity.paths for edge in (path.edges if hasattr(path, "edges") else path.vertices)]
        return sum(1 + len(getattr(edge, "control_points", ())) for edge in edges)
    if kind == "SPLINE":
        return int(entity.control_point_count() + entity.fit_point_count())
    if kind == "MESH":
        return sum(map(len, entity.faces))
    return len(entity) if kind in ("LWPOLYLINE", "POLYLINE", "MLINE") else len(getattr(entity, "attribs", ()))


@dataclass(frozen=True)
class _Insertion:
    """What a block's content takes from the inserts that it is in."""

    matrix: Floats
    layer: str = "0"
    """Stands for layer 0."""
    linetype: str = ""
    """Stands for BYBLOCK."""
    aside: str = ""
    hidden: str = ""


class _Collector:
    def __init__(self, document: Drawing, sketch: Sketch) -> None:
        self._document, self._sketch = document, sketch
        self._layers = {layer.dxf.name.lower(): layer for layer in document.layers}
        self._faces: dict[Kind, list[list[tuple[float, ...]]]] = defaultdict(list)

    def collect(self, space: str) -> None:
        for entity in self._document.blocks.get(space) or ():
            self._add(entity, _Insertion(self._sketch.matrix))
        for kind, faces in self._faces.items():
            self._sketch.strokes[kind] += rim_of(faces)

    def _add(self, entity: Any, outer: _Insertion) -> None:
        progress.report("Reading")
        name, own = entity.dxftype(), self._as_shown(entity, outer)
        kind = _kind_of(own)
        if name == "INSERT":
            self._insert(entity, own)
        elif name == "MLINE":
            for line in entity.virtual_entities():
                self._add(line, own)
        elif faces := faces_of(entity):
            corners = (transformed(np.array([tuple(corner) for corner in face]), own.matrix).round(6) for face in faces)
            self._faces[_FACES if kind == Kind() else kind] += [list(map(tuple, face.tolist())) for face in corners]
        elif name in STROKES:
            if name in ("HATCH", "MPOLYGON") and not own.hidden:
                kind = Kind(Standing.FILL, f"the edge of a {name}")
            strokes = [stroke.transformed(own.matrix) for stroke in STROKES[name](entity)]
            self._sketch.add_strokes(strokes, kind, own.layer.lower())
        elif name != "VIEWPORT":
            self._skip(name, None if name in _NO_OUTLINE else f"a {name}", own)
            if name in _LETTERING and not own.hidden:
                at = np.array(entity.dxf.get(_LETTERING[name], (0, 0, 0)))
                words = entity.plain_text() if name in ("TEXT", "MTEXT") else ""
                self._sketch.add_lettering(words, transformed(at, own.matrix))

    def _insert(self, entity: Any, own: _Insertion) -> None:
        name = entity.dxf.name
        block: Any = self._document.blocks.get(name)
        inner = replace(own, aside=own.aside or f"in the block {name!r}" * names_an_aside(name))
        if own.hidden.endswith(_OFF):
            inner = replace(inner, hidden="")  # Only what takes its layer is off with it.
        if block is None or (block.block.is_xref and not len(block)):
            self._skip("external or missing block", f"the external or missing block {name!r}", inner)
            return
        if entity.has_extension_dict and "ACAD_FILTER" in entity.get_extension_dict():
            self._skip("XCLIP", f"a clip on the block {name!r}", inner)
        for attribute in entity.attribs:
            self._add(attribute, inner)
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            placed = replace(inner, matrix=own.matrix @ np.array(list(copy.matrix44().rows())).T)
            for content in block:
                self._add(content, placed)

    def _skip(self, name: str, could_be_outline: str | None, own: _Insertion) -> None:
        self._sketch.skipped[name] += 1
        if could_be_outline and not own.aside:
            self._sketch.unread.append(f"{could_be_outline} {own.hidden}".strip())

    def _as_shown(self, entity: Any, outer: _Insertion) -> _Insertion:
        defaults: dict[str, Any] = {"layer": "0", "linetype": "BYLAYER", "invisible": 0}
        layer, linetype, invisible = (
            entity.dxf.get(key, default) if entity.dxf.is_supported(key) else default
            for key, default in defaults.items()
        )
        layer = outer.layer if layer == "0" else layer
        record = self._layers.get(layer.lower())
        linetype = {"BYLAYER": record.dxf.linetype if record else "", "BYBLOCK": outer.linetype}.get(
            linetype.upper(), linetype
        )
        state = record and ("frozen" if record.is_frozen() else _OFF * record.is_off())
        hidden = "marked invisible" if invisible else f"on the layer {layer!r}, which is {state}" * bool(state)
        aside = f"on the layer {layer!r}" * names_an_aside(layer)
        return _Insertion(outer.matrix, layer, linetype, outer.aside or aside, outer.hidden or hidden)


def _kind_of(own: _Insertion) -> Kind:
    is_dashed = names_an_aside(own.linetype)
    if own.hidden:
        return Kind(Standing.UNSEEN if own.aside or is_dashed else Standing.OFF, own.hidden)
    if is_dashed:
        return Kind(Standing.DASHED, "drawn with a broken line")
    return Kind(Standing.NAMED, own.aside) if own.aside else Kind()
