"""Walking through a DXF drawing and the blocks that it inserts, as a CAD program draws them."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from ezdxf.document import Drawing
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.insert import Insert
from ezdxf.entities.mline import MLine
from ezdxf.entities.mtext import MText
from ezdxf.entities.text import Text

from ... import progress
from ...geometry.space import Floats, transform_points
from ..drawings.sketch import PLAIN_STROKES, Appearance, Sketch, StrokeGroup, is_annotation_name
from .entities import Corner, border_of, faces_of, strokes_of

_PLACE_OF_LETTERING = {
    "TEXT": "insert", "MTEXT": "insert", "ATTDEF": "insert", "ATTRIB": "insert", "DIMENSION": "defpoint",
}  # fmt: skip
"""The attribute that says where each kind of lettering stands."""
_NEVER_AN_OUTLINE = {
    *_PLACE_OF_LETTERING, "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE",
    "POINT", "XLINE", "RAY", "VIEWPORT", "ACAD_TABLE", "IMAGE", "WIPEOUT", "OLEFRAME", "OLE2FRAME", "PDFUNDERLAY",
    "DWFUNDERLAY", "DGNUNDERLAY", "PDFREFERENCE", "LIGHT", "SUN", "SHAPE", "HELIX", "RTEXT", "ARCALIGNEDTEXT",
    "GEOPOSITIONMARKER",
}  # fmt: skip
"""Any other entity that cannot be read might be the outline."""
_FACE_EDGES = StrokeGroup(Appearance.FILL, "the edge of faces or solid fills")
_SAME_CORNER_DECIMALS = 6
"""Of a mm. Faces whose corners agree to so many decimals meet there."""


@dataclass(frozen=True)
class _Context:
    """Where and how an entity is drawn. The entities of a block inherit this from the insert that shows them."""

    matrix: Floats
    """From the entity's coordinates to mm."""
    layer: str = "0"
    """Within a block, this stands for layer 0."""
    linetype: str = ""
    """Within a block, this stands for BYBLOCK."""
    why_annotation: str = ""
    """Such as "on the layer 'DIM'". Empty if nothing names it as annotation."""
    why_hidden: str = ""
    """Such as "marked invisible". Empty if it is shown."""
    is_switched_off: bool = False
    """Whether it is hidden only because its layer is off. Unlike freezing, that does not hide all of a block."""

    @property
    def group(self) -> StrokeGroup:
        is_dashed = is_annotation_name(self.linetype)
        if self.why_hidden:
            appearance = Appearance.INVISIBLE if self.why_annotation or is_dashed else Appearance.LAYER_OFF
            return StrokeGroup(appearance, self.why_hidden)
        if is_dashed:
            return StrokeGroup(Appearance.DASHED, "drawn with a broken line")
        return StrokeGroup(Appearance.ANNOTATION, self.why_annotation) if self.why_annotation else PLAIN_STROKES


class DxfWalker:
    """Adds what a DXF document draws to a sketch, whose matrix must be set already."""

    def __init__(self, document: Drawing, sketch: Sketch) -> None:
        self._document, self._sketch = document, sketch
        self._layers = {layer.dxf.name.lower(): layer for layer in document.layers}
        self._faces: dict[StrokeGroup, list[list[Corner]]] = defaultdict(list)

    def draw(self, block_name: str) -> None:
        """Add all that is in the block of model space, or of a paper space."""
        for entity in self._document.blocks.get(block_name) or ():
            self._add(entity, _Context(self._sketch.matrix))
        for group, faces in self._faces.items():
            self._sketch.strokes[group] += border_of(faces)

    def _add(self, entity: DXFEntity, outer: _Context) -> None:
        progress.report("Reading")
        kind, context = entity.dxftype(), self._context_of(entity, outer)
        if isinstance(entity, Insert):
            self._add_insert(entity, context)
        elif isinstance(entity, MLine):
            for line in entity.virtual_entities():
                self._add(line, context)
        elif faces := faces_of(entity):
            self._add_faces(faces, context)
        elif (strokes := strokes_of(entity)) is not None:
            is_shown_hatch = kind in ("HATCH", "MPOLYGON") and not context.why_hidden
            group = StrokeGroup(Appearance.FILL, f"the edge of a {kind}") if is_shown_hatch else context.group
            placed = [stroke.transformed(context.matrix) for stroke in strokes]
            self._sketch.add_strokes(placed, group, context.layer.lower())
        elif kind != "VIEWPORT":
            self._skip(kind, None if kind in _NEVER_AN_OUTLINE else f"a {kind}", context)
            if kind in _PLACE_OF_LETTERING and not context.why_hidden:
                self._add_lettering(entity, context)

    def _add_insert(self, insert: Insert, context: _Context) -> None:
        name = insert.dxf.name
        if not context.why_annotation and is_annotation_name(name):
            context = replace(context, why_annotation=f"in the block {name!r}")
        if context.is_switched_off:  # Only those entities that take the insert's layer are off with it.
            context = replace(context, why_hidden="", is_switched_off=False)
        block = self._document.blocks.get(name)
        if block is None or block.block is None or (block.block.is_xref and not len(block)):
            self._skip("external or missing block", f"the external or missing block {name!r}", context)
            return
        if insert.has_extension_dict and "ACAD_FILTER" in insert.get_extension_dict():
            self._skip("XCLIP", f"a clip on the block {name!r}", context)
        for attribute in insert.attribs:
            self._add(attribute, context)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            placed = replace(context, matrix=context.matrix @ np.array(list(copy.matrix44().rows())).T)
            for entity in block:
                self._add(entity, placed)

    def _add_faces(self, faces: list[Floats], context: _Context) -> None:
        """Keep faces until all are known, since only the border of them all is a stroke."""
        kept = self._faces[_FACE_EDGES if context.group == PLAIN_STROKES else context.group]
        for face in faces:
            corners = transform_points(face, context.matrix).round(_SAME_CORNER_DECIMALS)
            kept.append([tuple(corner) for corner in corners.tolist()])

    def _add_lettering(self, entity: DXFEntity, context: _Context) -> None:
        kind = entity.dxftype()
        place = np.array(entity.dxf.get(_PLACE_OF_LETTERING[kind], (0, 0, 0)))
        is_free_text = kind in ("TEXT", "MTEXT")  # An attribute fills in a title block, and is no dimension's figure.
        words = str(entity.plain_text()) if is_free_text and isinstance(entity, Text | MText) else ""
        self._sketch.add_lettering(words, transform_points(place, context.matrix))

    def _skip(self, kind: str, possible_outline: str | None, context: _Context) -> None:
        """Count something that is not read. `possible_outline` describes it, if it could be the outline."""
        self._sketch.skipped[kind] += 1
        if possible_outline and not context.why_annotation:
            self._sketch.unreadable.append(f"{possible_outline} {context.why_hidden}".strip())

    def _context_of(self, entity: DXFEntity, outer: _Context) -> _Context:
        """Work out an entity's layer, line type and visibility, from its attributes and the inserts that it is in."""
        dxf = entity.dxf  # That of an unknown entity may lack any of these.
        layer_name = dxf.get("layer", "0") if dxf.is_supported("layer") else "0"
        linetype = dxf.get("linetype", "BYLAYER") if dxf.is_supported("linetype") else "BYLAYER"
        is_invisible = dxf.is_supported("invisible") and dxf.get("invisible", 0)

        if layer_name == "0":
            layer_name = outer.layer
        layer = self._layers.get(layer_name.lower())
        if linetype.upper() == "BYLAYER":
            linetype = layer.dxf.linetype if layer else ""
        elif linetype.upper() == "BYBLOCK":
            linetype = outer.linetype

        why_annotation = outer.why_annotation
        if not why_annotation and is_annotation_name(layer_name):
            why_annotation = f"on the layer {layer_name!r}"

        why_hidden, is_switched_off = outer.why_hidden, outer.is_switched_off
        if not why_hidden:
            if is_invisible:
                why_hidden = "marked invisible"
            elif layer and layer.is_frozen():
                why_hidden = f"on the layer {layer_name!r}, which is frozen"
            elif layer and layer.is_off():
                why_hidden, is_switched_off = f"on the layer {layer_name!r}, which is switched off", True
        return _Context(outer.matrix, layer_name, linetype, why_annotation, why_hidden, is_switched_off)
