"""The bodies of a STEP file, each with its name and in its place. Importing this needs OpenCascade."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.Message import Message
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_ChildIterator, TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE, TopAbs_SHAPE, TopAbs_ShapeEnum, TopAbs_SHELL, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape
from OCP.XCAFDoc import XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

from ...errors import SheetDevError

_SEWING_GAP = 0.005
"""mm. Loose faces whose edges are this close are one surface."""
_OF_SHAPES = ("StepGeom_", "StepShape_", "StepRepr_ItemDefinedTransformation")
_NO_NAME = re.compile(r"Open CASCADE STEP translator.*|SOLID|COMPOUND|SHELL|NONE|=>.*|\d*", re.IGNORECASE)
"""What programs write where the user gave no name."""


@dataclass(frozen=True)
class PlacedBody:
    shape: TopoDS_Shape
    name: str


@dataclass(frozen=True)
class LoadedFile:
    bodies: list[PlacedBody]
    """In mm, by the unit that the file declares."""
    has_empty_parts: bool


def load_bodies(text: str, name: str, stated_faces: int) -> LoadedFile:
    """Read the text of a file that lists so many faces. Refuses one of which OpenCascade can read only a part."""
    damaged = SheetDevError(f"{name} is damaged: some of it cannot be read as STEP. Export the model again.")
    document = TDocStd_Document(TCollection_ExtendedString("XCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    reader = STEPCAFControl_Reader()
    with silence():
        status = reader.ReadStream("model", io.BytesIO(text.lstrip().encode()))
        if status != IFSelect_ReturnStatus.IFSelect_RetDone or _has_broken_geometry(reader):
            raise damaged
        reader.Transfer(document)
        parts = [part for label in _find_roots(document) for part in _walk(label, TopLoc_Location())]
        bodies = [body for part in parts for body in _split_into_bodies(part)]
    faces = {face.Located(TopLoc_Location()) for part in parts for face in explore(part.shape, TopAbs_FACE)}
    shells = [shell for body in bodies for shell in explore(body.shape, TopAbs_SHELL)]
    # OpenCascade drops faces of no size as it heals a solid, and that leaves the solid closed.
    if len(faces) < stated_faces and not (shells and all(map(BRep_Tool.IsClosed_s, shells))):
        raise damaged
    has_empty_parts = not parts or any(not any(explore(part.shape, TopAbs_FACE)) for part in parts)
    return LoadedFile(bodies, has_empty_parts)


def _has_broken_geometry(reader: STEPCAFControl_Reader) -> bool:
    """Tell whether any entity that gives a shape was misread. Building on it would lose faces, or crash.

    Faults in the other entities, such as dates and approvals, are common and harmless.
    """
    model = reader.ChangeReader().StepModel()
    if model.GlobalCheck(True).HasFailed():
        return True
    return any(
        model.Check(number, True).HasFailed() and model.Value(number).DynamicType().Name().startswith(_OF_SHAPES)
        for number in range(1, model.NbEntities() + 1)
        if model.IsReportEntity(number)
    )


@contextmanager
def silence() -> Iterator[None]:
    """Keep OpenCascade from printing, since standard output may be carrying a pattern."""
    messenger = Message.DefaultMessenger_s()
    printers = list(messenger.Printers())
    for printer in printers:
        messenger.RemovePrinter(printer)
    try:
        yield
    finally:
        for printer in printers:
            messenger.AddPrinter(printer)


def explore(
    shape: TopoDS_Shape, kind: TopAbs_ShapeEnum, outside: TopAbs_ShapeEnum = TopAbs_SHAPE
) -> Iterator[TopoDS_Shape]:
    """Yield the parts of a shape that are of one kind, but for those within a part of the kind `outside`."""
    explorer = TopExp_Explorer(shape, kind, outside)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def _children(label: TDF_Label) -> Iterator[TDF_Label]:
    children = TDF_ChildIterator(label)
    while children.More():
        yield children.Value()
        children.Next()


def _find_roots(document: TDocStd_Document) -> list[TDF_Label]:
    """Return the parts and assemblies that no assembly places."""
    labels = _children(XCAFDoc_DocumentTool.ShapesLabel_s(document.Main()))
    return [label for label in labels if XCAFDoc_ShapeTool.IsShape_s(label) and XCAFDoc_ShapeTool.IsFree_s(label)]


def _walk(label: TDF_Label, place: TopLoc_Location, title: str = "") -> Iterator[PlacedBody]:
    """Yield each part under a label, as often as it is placed. One with no name takes that of its assembly."""
    title = _name_of(label) or title
    referred = TDF_Label()
    if XCAFDoc_ShapeTool.GetReferredShape_s(label, referred):
        yield from _walk(referred, place.Multiplied(XCAFDoc_ShapeTool.GetLocation_s(label)), title)
    elif XCAFDoc_ShapeTool.IsAssembly_s(label):
        for component in filter(XCAFDoc_ShapeTool.IsComponent_s, _children(label)):
            yield from _walk(component, place, title)
    else:
        yield PlacedBody(XCAFDoc_ShapeTool.GetShape_s(label).Moved(place), title)


def _name_of(label: TDF_Label) -> str:
    attribute = TDataStd_Name()
    if not label.IsAttribute(TDataStd_Name.GetID_s()):
        return ""
    label.FindAttribute(TDataStd_Name.GetID_s(), attribute)
    title = attribute.Get().ToExtString().strip()
    return "" if _NO_NAME.fullmatch(title) else title


def _split_into_bodies(part: PlacedBody) -> Iterator[PlacedBody]:
    """Yield each solid of a part, and then all its other faces as one surface, sewn where they meet."""
    for solid in explore(part.shape, TopAbs_SOLID):
        yield PlacedBody(solid, part.name)
    if loose := list(explore(part.shape, TopAbs_FACE, outside=TopAbs_SOLID)):
        sewing = BRepBuilderAPI_Sewing(_SEWING_GAP)
        for face in loose:
            sewing.Add(face)
        sewing.Perform()
        yield PlacedBody(sewing.SewedShape(), part.name)
