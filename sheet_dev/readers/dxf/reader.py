"""Reading a DXF file into a sketch: its unit, and which of its spaces holds the drawing."""

from functools import partial

from ezdxf.document import Drawing
from ezdxf.entities.boundary_paths import PolylinePath, SplineEdge
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.insert import Insert
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.mesh import Mesh
from ezdxf.entities.mline import MLine
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.entities.polyline import Polyline
from ezdxf.entities.spline import Spline

from ...errors import Message, SheetDevError
from ...geometry.space import affine
from ...options.settings import Reading
from ...options.units import MM_PER
from ..drawings.sketch import Sketch
from ..limits import check_expansion
from .loading import load_document
from .walk import DxfWalker

_SURVEY_INCH = 100_000 / 3937
_UNITS = {
    1: ("in", 25.4), 2: ("ft", 304.8), 3: ("miles", 1609344), 4: ("mm", 1), 5: ("cm", 10), 6: ("m", 1e3),
    7: ("km", 1e6), 8: ("microinches", 25.4e-6), 9: ("mils", 0.0254), 10: ("yd", 914.4), 11: ("angstroms", 1e-7),
    12: ("nm", 1e-6), 13: ("microns", 1e-3), 14: ("dm", 100), 15: ("dam", 1e4), 16: ("hm", 1e5), 17: ("Gm", 1e12),
    18: ("au", 1.495978707e14), 19: ("light years", 9.4607304725808e18), 20: ("parsecs", 3.0856775814913673e19),
    21: ("survey ft", 12 * _SURVEY_INCH), 22: ("survey in", _SURVEY_INCH), 23: ("survey yd", 36 * _SURVEY_INCH),
    24: ("survey miles", 63360 * _SURVEY_INCH),
}  # fmt: skip
"""For each code of $INSUNITS, the unit's name and its length in mm."""


def read_dxf(data: bytes, name: str, settings: Reading) -> Sketch:
    """Read the model of a text or binary DXF file, or the first paper space that draws anything if it has no model.

    Refuses a file that is too large, cut short or damaged past repair, or that declares an unknown unit.
    """
    sketch = Sketch()
    try:
        document = load_document(data, name, sketch)
        sketch.unit, mm_per_unit = _find_unit(document, data, name, settings, sketch.notes)
        sketch.matrix = affine(mm_per_unit)
        _draw_first_space(document, name, sketch)
    except SheetDevError:
        raise
    except Exception as error:  # A damaged file can make ezdxf raise nearly anything.
        raise SheetDevError(f"{name} is not a DXF file, or is damaged past repair. Export it again.") from error
    return sketch


def _find_unit(document: Drawing, data: bytes, name: str, settings: Reading, notes: list[str]) -> tuple[str, float]:
    """Return the name of the drawing's unit and its length in mm. Adds a note if the unit has to be assumed."""
    if settings.file_units != "auto":
        return settings.file_units, MM_PER[settings.file_units]
    # ezdxf makes up a header, in meters, for a file that has none. So look for each variable in the file itself.
    letters = data.replace(b"\0", b"")  # UTF-16 has a zero beside each letter.
    code, is_metric = (
        document.header.get(key) if key.encode() in letters else None for key in ("$INSUNITS", "$MEASUREMENT")
    )
    if code in _UNITS:
        return _UNITS[code]
    if code:
        raise SheetDevError(f"{name} declares the unknown unit {code} ($INSUNITS). Set its units, and save it again.")
    hint = ""  # Templates set $MEASUREMENT whatever is drawn in them, so it is no more than a hint.
    if is_metric is not None and bool(is_metric) == (settings.units == "in"):
        hint = f" Its $MEASUREMENT suggests {'mm' if is_metric else 'inches'}."
    assumption = f"{name} declares no units, so it was read in {settings.units}"
    notes.append(Message(lambda voice: f"{assumption}{voice.aside('units')}.{hint}"))
    return settings.units, MM_PER[settings.units]


def _draw_first_space(document: Drawing, name: str, sketch: Sketch) -> None:
    """Add model space to the sketch, and then each paper space, until something may be an outline."""
    for title in document.layout_names_in_taborder():
        if any(sketch.strokes.values()) or sketch.unreadable:
            return
        space = document.layout(title)
        check_expansion(space.block_record_name, partial(_count_block, document), name)
        DxfWalker(document, sketch).draw(space.block_record_name)
        if any(sketch.strokes.values()) and not space.is_modelspace:
            sketch.notes.append(f"{name} has no model, so the sheet {title!r} was read. Check that it is drawn at 1:1.")


def _count_block(document: Drawing, block_name: str) -> tuple[int, list[tuple[str, int]]]:
    """Count a block's entities and points. Also returns each block that it inserts, with the number of copies."""
    entities = list(document.blocks.get(block_name) or ())
    inserts = [entity.dxf for entity in entities if isinstance(entity, Insert)]
    copies = [(insert.name, max(1, insert.row_count) * max(1, insert.column_count)) for insert in inserts]
    return len(entities) + sum(map(_count_points, entities)), copies


def _count_points(entity: DXFEntity) -> int:
    match entity:
        case LWPolyline() | Polyline() | MLine():
            return len(entity)
        case Spline() if entity.dxftype() == "SPLINE":
            return entity.control_point_count() + entity.fit_point_count()
        case Mesh():
            return sum(map(len, entity.faces))
        case Insert():
            return len(entity.attribs)
        case DXFPolygon():
            edges = [
                edge
                for path in entity.paths
                for edge in (path.vertices if isinstance(path, PolylinePath) else path.edges)
            ]
            return len(edges) + sum(len(edge.control_points) for edge in edges if isinstance(edge, SplineEdge))
    return 0
