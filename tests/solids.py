"""Solids from OpenCascade, as CAD programs make them. A test that imports this is skipped without the extra `step`.

blank = random_blank(seed)            blank.polygon is the true pattern
solid = place(form(blank), random_placement(seed))
flatten(mesh(solid, COARSE), k_factor=blank.k_factor)
"""

# ruff: noqa: E402
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from shapely import LineString, Point

pytest.importorskip("OCP")

from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakePolygon,
    BRepBuilderAPI_MakeWire,
    BRepBuilderAPI_Sewing,
    BRepBuilderAPI_Transform,
)
from OCP.BRepFill import BRepFill
from OCP.BRepGProp import BRepGProp
from OCP.BRepLib import BRepLib
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakePrism, BRepPrimAPI_MakeRevol
from OCP.BRepTools import BRepTools, BRepTools_WireExplorer
from OCP.GC import GC_MakeArcOfCircle
from OCP.Geom import Geom_CylindricalSurface
from OCP.Geom2d import Geom2d_TrimmedCurve
from OCP.Geom2dConvert import Geom2dConvert
from OCP.GeomAbs import GeomAbs_Line
from OCP.GeomAPI import GeomAPI
from OCP.gp import gp_Ax1, gp_Ax2, gp_Ax3, gp_Circ, gp_Dir, gp_Pln, gp_Pnt, gp_Pnt2d, gp_Trsf, gp_Vec
from OCP.GProp import GProp_GProps
from OCP.Interface import Interface_Static
from OCP.ShapeFix import ShapeFix_Solid
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_REVERSED, TopAbs_SHELL, TopAbs_WIRE
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Compound
from OCP.XCAFDoc import XCAFDoc_DocumentTool

from sheet_dev.readers.meshes.step_bodies import silence
from tests.blanks import Blank as Blank
from tests.blanks import Hole as Hole
from tests.blanks import carry
from tests.blanks import random_blank as random_blank
from tests.mesh_files import write_stl as write_stl

COARSE, MEDIUM, FINE = (0.2, 0.8), (0.02, 0.5), (0.004, 0.2)
"""The most sag, in mm, and OpenCascade's angular deflection, in radians."""
KINDS = {TopAbs_EDGE: "Edge", TopAbs_WIRE: "Wire", TopAbs_FACE: "Face", TopAbs_SHELL: "Shell"}


def parts(shape, kind):
    cast = getattr(TopoDS, f"{KINDS[kind]}_s", None) or getattr(TopoDS, KINDS[kind])
    explorer, found = TopExp_Explorer(shape, kind), []
    while explorer.More():
        found.append(cast(explorer.Current()))
        explorer.Next()
    return found


def faces_of(shape):
    return parts(shape, TopAbs_FACE)


# Simple solids


def box(size, corner=(0, 0, 0)):
    return BRepPrimAPI_MakeBox(gp_Pnt(*corner), *size).Shape()


def cylinder(radius, length, start=(0, 0, 0), direction=(0, 0, 1)):
    return BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(*start), gp_Dir(*direction)), radius, length).Shape()


def extrude(corners, vector):
    """Sweep a flat polygon, given by its corners in space, along a vector."""
    return BRepPrimAPI_MakePrism(polygon_face(corners), gp_Vec(*vector)).Shape()


def revolve(profile, degrees=360):
    """Turn a polygon of (radius, z) corners about Z."""
    face = polygon_face([(radius, 0, z) for radius, z in profile])
    return BRepPrimAPI_MakeRevol(face, gp_Ax1(gp_Pnt(), gp_Dir(0, 0, 1)), np.radians(degrees)).Shape()


def cone(first_radius, second_radius, height, thickness, degrees=360):
    """Make a rolled cone or tube with square-cut edges. The sizes are those of its inside."""
    slant = np.array([second_radius - first_radius, height])
    outward = np.array([slant[1], -slant[0]]) / np.linalg.norm(slant) * thickness
    inside = np.array([(first_radius, 0), (second_radius, height)])
    return revolve([*inside, *(inside + outward)[::-1]], degrees)


def cut(shape, *tools):
    for tool in tools:
        shape = BRepAlgoAPI_Cut(shape, tool).Shape()
    return shape


def fuse(shape, *others):
    for other in others:
        shape = BRepAlgoAPI_Fuse(shape, other).Shape()
    return shape


def compound(shapes):
    whole, builder = TopoDS_Compound(), BRep_Builder()
    builder.MakeCompound(whole)
    for shape in shapes:
        builder.Add(whole, shape)
    return whole


def polygon_face(corners):
    polygon = BRepBuilderAPI_MakePolygon()
    for corner in corners:
        polygon.Add(gp_Pnt(*corner))
    polygon.Close()
    return BRepBuilderAPI_MakeFace(polygon.Wire(), True).Face()


def volume(shape):
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(shape, properties, 1e-7)
    return properties.Mass()


def random_placement(seed, reach=500.0):
    """Return a 4 x 4 matrix that turns anyhow, and moves by up to `reach` along each axis."""
    rng, move = np.random.default_rng(seed), np.eye(4)
    move[:3, :3], move[:3, 3] = Rotation.from_quat(rng.normal(size=4)).as_matrix(), rng.uniform(-reach, reach, 3)
    return move


def place(shape, matrix):
    return BRepBuilderAPI_Transform(shape, _transformation(matrix), True).Shape()


def _transformation(matrix):
    move = gp_Trsf()
    move.SetValues(*matrix[:3].ravel())
    return move


# Forming a blank


def form(blank):
    """Return the solid that a blank becomes. Every edge and hole is square to the sheet, in the bends too."""
    sewing = BRepBuilderAPI_Sewing(1e-4)
    for region in blank.regions:
        onto_region = np.linalg.inv(region.flat)
        holes = [_hole_face(hole, onto_region) for hole in blank.holes if hole.polygon.intersects(region.polygon)]
        for pattern in faces_of(cut(polygon_face(carry(np.eye(4), region.corners)), *holes)):
            for face in (_bend_faces if region.angle else _flat_faces)(pattern, region, blank.thickness):
                sewing.Add(place(face, region.formed))
    sewing.Perform()
    assert sewing.NbFreeEdges() == 0
    (shell,) = parts(sewing.SewedShape(), TopAbs_SHELL)
    return ShapeFix_Solid().SolidFromShell(shell)


def _hole_face(hole, move):
    start, end = carry(move, [hole.start, hole.end])
    wire = BRepBuilderAPI_MakeWire()
    if hole.start == hole.end:
        wire.Add(BRepBuilderAPI_MakeEdge(gp_Circ(gp_Ax2(gp_Pnt(*start), gp_Dir(0, 0, 1)), hole.radius)).Edge())
    else:
        along = (end - start) / np.linalg.norm(end - start) * hole.radius
        across = np.cross((0, 0, 1), along)
        for before, center, sign in ((start, end, 1), (end, start, -1)):
            wire.Add(_line(before - sign * across, center - sign * across))
            wire.Add(_arc(center - sign * across, center + sign * along, center + sign * across))
    return BRepBuilderAPI_MakeFace(wire.Wire(), True).Face()


def _line(start, end):
    return BRepBuilderAPI_MakeEdge(gp_Pnt(*start), gp_Pnt(*end)).Edge()


def _arc(*points):
    return BRepBuilderAPI_MakeEdge(GC_MakeArcOfCircle(*(gp_Pnt(*point) for point in points)).Value()).Edge()


def _three_points(edge):
    """Return the start, the middle and the end of an edge that lies in the XY plane."""
    curve = BRepAdaptor_Curve(edge)
    return np.array([curve.Value(t).Coord()[:2] for t in np.linspace(curve.FirstParameter(), curve.LastParameter(), 3)])


def _is_cut_edge(edge, region):
    return all(LineString(joint).distance(Point(_three_points(edge)[1])) > 1e-6 for joint in region.joints)


def _flat_faces(pattern, region, thickness):
    lift = np.eye(4)
    lift[2, 3] = thickness
    edges = [edge for edge in parts(pattern, TopAbs_EDGE) if _is_cut_edge(edge, region)]
    sides = [BRepPrimAPI_MakePrism(edge, gp_Vec(0, 0, thickness)).Shape() for edge in edges]
    return [pattern, place(pattern, lift), *sides]


def _bend_faces(pattern, region, thickness):
    """Wrap the pattern of a bend round its inner and its outer cylinder, and join their edges by ruled faces."""
    faces = [_wrap_face(pattern, region, height, thickness) for height in (0, thickness)]
    for edge in parts(pattern, TopAbs_EDGE):
        if not _is_cut_edge(edge, region):
            continue
        points = _three_points(edge)
        if BRepAdaptor_Curve(edge).GetType() == GeomAbs_Line and np.ptp(points[:, 0]) < 1e-9:
            below, above = (_form_locally(region, points, height, thickness) for height in (0, thickness))
            sides = _arc(*below), _line(below[2], above[2]), _arc(*above[::-1]), _line(above[0], below[0])
            faces.append(BRepBuilderAPI_MakeFace(BRepBuilderAPI_MakeWire(*sides).Wire(), True).Face())
        else:
            faces.append(BRepFill.Face_s(*(_wrap_edge(edge, region, height, thickness) for height in (0, thickness))))
    return faces


def _form_locally(region, points, height, thickness):
    return carry(np.linalg.inv(region.formed), region.form(points, height, thickness))


def _cylinder_of(region, height, thickness):
    """Return the surface at a height within a bend. Its u is 1 where the bend begins, clear of the seam at 0."""
    axis, sign = region.axis_height(thickness), np.sign(region.angle)
    frame = gp_Ax3(gp_Pnt(0, 0, axis), gp_Dir(sign, 0, 0), gp_Dir(0, -np.sin(1), -sign * np.cos(1)))
    return Geom_CylindricalSurface(frame, abs(axis - height))


def _wrap_edge(edge, region, height, thickness, surface=None):
    adaptor = BRepAdaptor_Curve(edge)
    drawn = GeomAPI.To2d_s(BRep_Tool.Curve_s(edge, 0.0, 0.0), gp_Pln())
    curve = Geom2d_TrimmedCurve(drawn, adaptor.FirstParameter(), adaptor.LastParameter())
    spline = Geom2dConvert.CurveToBSplineCurve_s(curve)
    for k in range(1, spline.NbPoles() + 1):
        x, y = spline.Pole(k).Coord()
        spline.SetPole(k, gp_Pnt2d(1 + abs(np.radians(region.angle)) * y / region.allowance, np.sign(region.angle) * x))
    wrapped = BRepBuilderAPI_MakeEdge(spline, surface or _cylinder_of(region, height, thickness)).Edge()
    BRepLib.BuildCurves3d_s(wrapped, 1e-6, MaxSegment=200)
    return wrapped


def _wrap_face(pattern, region, height, thickness):
    surface, outer = _cylinder_of(region, height, thickness), BRepTools.OuterWire_s(pattern)

    def wrap(wire):
        wrapped, explorer = BRepBuilderAPI_MakeWire(), BRepTools_WireExplorer(wire)
        while explorer.More():
            wrapped.Add(_wrap_edge(explorer.Current(), region, height, thickness, surface))
            explorer.Next()
        return BRepBuilderAPI_MakeFace(surface, wrapped.Wire(), True)

    face = wrap(outer)
    for hole in parts(pattern, TopAbs_WIRE):
        if not hole.IsSame(outer):
            face.Add(*parts(wrap(hole).Face().Reversed(), TopAbs_WIRE))
    return face.Face()


# Meshes and files


def mesh(shape, fineness=MEDIUM):
    """Return (n, 3) vertices and (m, 3) triangles, anticlockwise from outside, with shared vertices joined."""
    BRepTools.Clean_s(shape)
    BRepMesh_IncrementalMesh(shape, fineness[0], False, fineness[1], False)
    corners = []
    for face in faces_of(shape):
        location = TopLoc_Location()
        facets = BRep_Tool.Triangulation_s(face, location)
        move = location.Transformation()
        nodes = np.array([facets.Node(k + 1).Transformed(move).Coord() for k in range(facets.NbNodes())])
        triangles = np.array([facets.Triangle(k + 1).Get() for k in range(facets.NbTriangles())]) - 1
        corners.append(nodes[triangles[:, ::-1] if face.Orientation() == TopAbs_REVERSED else triangles])
    vertices, triangles = np.unique(np.concatenate(corners).reshape(-1, 3), axis=0, return_inverse=True)
    return vertices, triangles.reshape(-1, 3)


def write_step(path, shape, unit="MM"):
    """Write a shape, or an assembly: a list of (name, shape or assembly, 4 x 4 placements). `unit` may be "INCH"."""
    document = TDocStd_Document(TCollection_ExtendedString("XCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    tool = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())

    def add(item):
        if not isinstance(item, list):
            return tool.AddShape(item, False)
        assembly = tool.NewShape()
        for name, inner, placements in item:
            label = add(inner)
            TDataStd_Name.Set_s(label, TCollection_ExtendedString(name, True))
            for placement in placements:
                tool.AddComponent(assembly, label, TopLoc_Location(_transformation(placement)))
        return assembly

    add(shape)
    tool.UpdateAssemblies()
    STEPCAFControl_Writer()  # The first one declares the setting.
    Interface_Static.SetCVal_s("write.step.unit", unit)
    writer = STEPCAFControl_Writer()
    with silence():
        assert writer.Transfer(document)
        writer.Write(str(path))
    return path
