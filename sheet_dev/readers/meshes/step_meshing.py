"""Dividing the exact faces of STEP bodies into triangles. Importing this needs OpenCascade."""

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools
from OCP.GeomAbs import GeomAbs_Cylinder, GeomAbs_Plane, GeomAbs_Sphere, GeomAbs_SurfaceOfRevolution, GeomAbs_Torus
from OCP.TopAbs import TopAbs_FACE, TopAbs_REVERSED
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Face

from ... import progress
from ...errors import SheetDevError
from ...geometry.model import MAX_TRIANGLES, Model
from ...geometry.space import Floats, Ints, norm
from .step_bodies import PlacedBody, explore, silence

_SAG = 0.005
"""mm. No facet is farther than this from the true surface."""
_TURN = 0.3
"""Radians. OpenCascade keeps the facets of a curve to half of this, however small its radius."""
_ROUGH = 8
"""A first mesh, with facets so many times as wide, shows quickly how many triangles the true one would have."""
_DOUBLY_CURVED = (GeomAbs_Sphere, GeomAbs_Torus, GeomAbs_SurfaceOfRevolution)
_as_face = getattr(TopoDS, "Face_s", None) or TopoDS.Face  # Its name differs between releases.


def mesh_bodies(bodies: list[PlacedBody], scale: float, name: str) -> Model:
    """Mesh bodies, whose sizes are to be multiplied by `scale`. Refuses them if any face cannot be meshed."""
    if not bodies:
        raise SheetDevError(f"{name} has no solids or surfaces. Export the part itself, not its sketch or drawing.")
    with silence():
        _check_count(_estimate_triangles(bodies, _SAG / scale), name)
        for number, body in enumerate(bodies):
            progress.report("Meshing the model", number / len(bodies))
            BRepMesh_IncrementalMesh(body.shape, _SAG / scale, False, _TURN, False)
    points, triangles, groups, count, stray = [], [], [], 0, 0.0
    for number, body in enumerate(bodies):
        for face in _faces_of(body):
            nodes, corners = _read_triangles(face, name)
            stray = max(stray, _measure_stray(face, nodes))
            points.append(nodes)
            triangles.append(corners + count)
            groups += [number] * len(corners)
            count += len(nodes)
            _check_count(len(groups), name)
    return Model(
        np.concatenate(points) * scale,
        np.concatenate(triangles).ravel(),
        3 * np.arange(len(groups) + 1),
        groups=np.array(groups),
        group_names=tuple(body.name for body in bodies),
        rounding=min(stray * scale, _SAG),
        name=name,
    )


def _faces_of(body: PlacedBody) -> list[TopoDS_Face]:
    return [_as_face(face) for face in explore(body.shape, TopAbs_FACE)]


def _estimate_triangles(bodies: list[PlacedBody], sag: float) -> int:
    """Tell roughly, and on the low side, how many triangles the bodies need."""
    count = 0
    for body in bodies:
        BRepMesh_IncrementalMesh(body.shape, sag * _ROUGH**2, False, _TURN * _ROUGH, False)
        for face in _faces_of(body):
            if mesh := BRep_Tool.Triangulation_s(face, TopLoc_Location()):
                count += mesh.NbTriangles() * _growth_of(face)
    for body in bodies:
        BRepTools.Clean_s(body.shape)
    return count


def _growth_of(face: TopoDS_Face) -> int:
    """Return about how many triangles of the true mesh stand for one of the rough mesh."""
    if not BRep_Tool.IsGeometric_s(face):  # The file holds its triangles, and no surface.
        return 1
    return _ROUGH**2 // 2 if BRepAdaptor_Surface(face).GetType() in _DOUBLY_CURVED else _ROUGH // 2


def _check_count(count: int, name: str) -> None:
    if count > MAX_TRIANGLES:
        raise SheetDevError(
            f"{name} needs more than {MAX_TRIANGLES:,} triangles, which is the most that can be flattened. "
            "Export one body at a time, or export it as a coarser STL."
        )


def _measure_stray(face: TopoDS_Face, nodes: Floats) -> float:
    """Return how far points lie off their plane or cylinder. A file gives a hole in a bend only as a spline near it."""
    surface = BRepAdaptor_Surface(face) if BRep_Tool.IsGeometric_s(face) else None
    if surface is None or surface.GetType() not in (GeomAbs_Plane, GeomAbs_Cylinder):
        return 0.0
    is_flat = surface.GetType() == GeomAbs_Plane
    axis = (surface.Plane() if is_flat else surface.Cylinder()).Axis()
    offsets, direction = nodes - axis.Location().Coord(), np.array(axis.Direction().Coord())
    strays = offsets @ direction if is_flat else norm(np.cross(offsets, direction)) - surface.Cylinder().Radius()
    return float(np.abs(strays).max())


def _read_triangles(face: TopoDS_Face, name: str) -> tuple[Floats, Ints]:
    """Return a meshed face's points in their place, and its triangles anticlockwise from outside."""
    location = TopLoc_Location()
    mesh = BRep_Tool.Triangulation_s(face, location)
    if mesh is None or not mesh.NbTriangles():
        raise SheetDevError(f"{name} has a face that cannot be meshed. Repair the model, or export it as STL.")
    move = location.Transformation()
    matrix = np.array([[move.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)])
    nodes = np.array([mesh.Node(k).Coord() for k in range(1, mesh.NbNodes() + 1)])
    corners = np.array([mesh.Triangle(k).Get() for k in range(1, mesh.NbTriangles() + 1)]) - 1
    is_turned = (face.Orientation() == TopAbs_REVERSED) != move.IsNegative()
    return nodes @ matrix[:, :3].T + matrix[:, 3], corners[:, ::-1] if is_turned else corners
