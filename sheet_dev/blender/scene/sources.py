"""Objects, or loops chosen in them, to sections in the world, in mm."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import bpy
import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats, norm, size_of, transformed
from ...options.units import counted, length_text
from ...sections.loops import chain_order, edge_paths, rim_edges, without_holes
from ...sections.section import Section, check_numbers, float32_noise
from ...sections.wall import Faces, wall_of
from ..stored.store import exists
from .meshes import Arrays, is_modified, outline_arrays, own_points, shown_arrays
from .placement import evaluated, world_matrix
from .solid_sheet import is_thickened, sheet_thickness
from .splines import Spline, read_spline, spline_data

_MOST_SECTIONS = 100


@dataclass(frozen=True)
class Source:
    """As `SHEET_DEV_PG_source` stores it."""

    object: Any
    chosen: str = ""
    count: int = 0
    faces: str = ""


@dataclass(frozen=True)
class Found:
    source: int
    loop: int
    section: Section


def read_sections(sources: Sequence[Any], depsgraph: bpy.types.Depsgraph, before: Sequence[Any] = ()) -> list[Found]:
    """In the order of their positions, or of a wall's rings.

    `before` is the last order, as sources and loops. Its first end stays first, however the part has been turned.
    """
    found: list[Found] = []
    for index, source in enumerate(sources):
        obj = source.object
        if not exists(obj):
            which = f"The section '{obj.name}'" if obj else "A section"
            raise SheetDevError(f"{which} was deleted. Undo that, or select sections and develop a new part.")
        sections = _sections_of(source, depsgraph, is_alone=len(sources) == 1)
        # Two loops in one plane are a flat ring if they are all there is, and otherwise a plate with holes.
        may_be_plate = not source.chosen and len(sections) > (1 if len(sources) > 1 else 2)
        if may_be_plate and len(outer := without_holes(sections)) == 1:
            note = f"'{obj.name}' has holes; its outer edge was taken. Select a hole in Edit Mode to use that."
            sections = [replace(outer[0], notes=(*outer[0].notes, note))]
        if len(found) + len(sections) > _MOST_SECTIONS:
            raise SheetDevError(f"'{obj.name}' brings the sections to over {_MOST_SECTIONS}. Select fewer loops.")
        for k, section in enumerate(sections):
            name = f"'{obj.name}'" + f" (loop {k + 1})" * (len(sections) > 1)
            found.append(Found(index, k, section if section.name == name else replace(section, name=name)))
    if len(found) < 2:
        raise SheetDevError(f"{found[0].section.name} is only one section. Select a second curve or loop as well.")
    return _in_order(found, [tuple(key) for key in before])


def loops_of(obj: Any, depsgraph: bpy.types.Depsgraph, use: str) -> list[Section]:
    """The outer loops of one object."""
    if not exists(obj):
        raise SheetDevError(f"'{obj.name}', {use}, was deleted. Undo that, or clear its field.")
    sections = _sections_of(Source(obj), depsgraph, is_alone=False)
    return [replace(s, name=f"'{obj.name}'") for s in (without_holes(sections) if len(sections) > 1 else sections)]


def _in_order(found: list[Found], before: list[tuple[int, ...]]) -> list[Found]:
    is_wall, sections = found[0].section.bends is not None, [each.section for each in found]
    if is_wall:
        found = found[:: 1 if chain_order([sections[0], sections[-1]]) == [0, 1] else -1]
    elif len(found) > 2 or not before:
        found = [found[k] for k in chain_order(sections)]
    ends = [(each.source, each.loop) for each in (found[0], found[-1])]
    ranks = [before.index(end) if end in before else len(before) / 2 for end in ends]
    return found if ranks[0] <= ranks[1] else found[::-1]


def _sections_of(source: Any, depsgraph: bpy.types.Depsgraph, is_alone: bool) -> list[Section]:
    obj, name = source.object, f"'{source.object.name}'"
    matrix = world_matrix(obj, depsgraph)
    if obj.type == "EMPTY":
        return [Section(matrix[None, :3, 3], noise=float32_noise(matrix[:3, 3]))]
    if obj.type not in ("CURVE", "FONT"):
        return _of_mesh(source, depsgraph, matrix, is_alone)

    curve: Any = evaluated(obj, depsgraph).data if obj.data.animation_data else obj.data
    is_solid = bool(curve.extrude or (curve.bevel_object if curve.bevel_mode == "OBJECT" else curve.bevel_depth))
    notes: tuple[str, ...] = (f"{name} is extruded or beveled. Its outline was taken without that.",) * is_solid
    is_offset = bool(curve.offset) and (is_solid or curve.dimensions == "2D" and curve.fill_mode != "NONE")
    if source.chosen or not (is_modified(obj) or is_offset):
        read = [] if is_offset else [read_spline(spline, name) for spline in _splines(source, depsgraph)]
        if read and all(read):
            notes += (_left_out(name),) * is_modified(obj)
            return [_placed(section, matrix.tobytes(), name, notes) for section in read if section]
        if source.chosen:
            fault = "an offset" if is_offset else "a NURBS with knots of its own"
            raise SheetDevError(f"{name} has {fault}. Convert it to a mesh, or select the whole object.")
    if is_solid and not is_modified(obj):
        return _of_arrays(outline_arrays(obj, depsgraph), matrix.tobytes(), name, notes, is_alone, False)
    if is_solid and not is_alone:
        raise SheetDevError(f"{name} has modifiers as well as an extrusion or bevel. Remove one or the other.")
    return _of_mesh(source, depsgraph, matrix, is_alone)


def _splines(source: Any, depsgraph: bpy.types.Depsgraph) -> list[Spline]:
    obj = source.object
    if obj.data.animation_data:
        obj = evaluated(obj, depsgraph)
    if obj.type == "FONT":
        try:
            return [spline_data(spline) for spline in obj.to_curve(depsgraph).splines]
        finally:
            obj.to_curve_clear()
    splines = list(obj.data.splines)
    chosen = _chosen(source, len(splines)) if source.chosen else range(len(splines))
    return [spline_data(splines[k]) for k in chosen]


@lru_cache(16)
def _placed(local: Section, matrix: bytes, name: str, notes: tuple[str, ...]) -> Section:
    """The same object for as long as the curve and its place stay the same, which saves dividing it again."""
    move = np.frombuffer(matrix).reshape(4, 4)
    section = local.transformed(move)
    section = replace(section, name=name, notes=notes, noise=section.noise + float32_noise(move[:3, 3]))
    check_numbers(section)
    return section


def _of_mesh(source: Any, depsgraph: bpy.types.Depsgraph, matrix: Floats, is_alone: bool) -> list[Section]:
    obj, name = source.object, f"'{source.object.name}'"
    arrays, notes = shown_arrays(obj, depsgraph), []
    if arrays.faces and not source.chosen and is_thickened(obj):
        raise SheetDevError(
            f"{name} has a Solidify modifier, so both its faces would be unfolded. "
            "Turn that off, and type the thickness."
        )
    if source.chosen:
        own = own_points(obj) if is_modified(obj) else arrays.points
        edges = np.array(_chosen(source, len(own)), int).reshape(-1, 2)
        notes = [_left_out(name)] * (len(own) != len(arrays.points))
        arrays = Arrays(own if notes else arrays.points, edges, json.loads(source.faces or "[]"))
    return _of_arrays(arrays, matrix.tobytes(), name, tuple(notes), is_alone, bool(source.chosen))


@lru_cache(16)
def _of_arrays(
    arrays: Arrays, place: bytes, name: str, notes: tuple[str, ...], is_alone: bool, is_chosen: bool
) -> list[Section]:
    matrix = np.frombuffer(place).reshape(4, 4)
    check_numbers(Section(transformed(arrays.points, matrix), name=name))
    if arrays.faces and (rings := _rings(arrays, matrix, name, is_alone)):
        return [replace(ring, notes=(*ring.notes, *notes)) for ring in rings]
    return _loops(replace(arrays, faces=[]) if is_chosen else arrays, matrix, name, notes)


def _rings(arrays: Arrays, matrix: Floats, name: str, is_alone: bool) -> list[Section]:
    """Those of a modelled wall. None for plates and for solids with one opening, whose open edges are the sections."""
    mesh = Faces(arrays.points, arrays.faces)
    is_whole = is_alone and len(mesh.islands) == 1
    walls = [faces for faces in mesh.islands if (is_whole or mesh.openings(faces) > 1) and not mesh.is_flat(faces)]
    if not walls or len(mesh.faces) == 1:
        return []
    try:
        if len(mesh.islands) > 1:
            others = [face for faces in sorted(mesh.islands, key=len)[:-1] for face in faces]
            raise mesh.refusal(others, f"{name} is in {len(mesh.islands)} loose parts. Separate them, or select one.")
        wall = wall_of(mesh, name)
    except SheetDevError as refusal:
        raise SheetDevError(str(refusal), transformed(np.array(refusal.points), matrix)) from None
    if thickness := sheet_thickness(mesh, wall, transformed(arrays.points, matrix)):
        raise SheetDevError(
            lambda voice: f"{name} is a solid sheet {length_text(thickness, voice.units, 3)} thick, and both "
            "its faces would "
            "be unfolded. Turn off any Solidify modifier or select one side's faces in Edit Mode, and type the "
            "thickness. If it is a flat tube or a shallow frame, delete its caps."
        )
    if not is_alone:
        if len(wall.rings) > 2:
            raise SheetDevError(f"{name} is a wall of {len(wall.rings)} rings. Develop it alone, or select one loop.")
        return []
    notes = (f"The {counted(wall.caps, 'cap')} of {name} {'was' if wall.caps == 1 else 'were'} left out.",)
    noise = _noise(arrays, matrix)
    return [replace(r.transformed(matrix), noise=noise, notes=notes * bool(wall.caps)) for r in wall.rings]


def _loops(arrays: Arrays, matrix: Floats, name: str, notes: tuple[str, ...]) -> list[Section]:
    points, edges = transformed(arrays.points, matrix), arrays.edges
    sections = edge_paths(points, rim_edges(arrays.points, edges, arrays.face_edges), name) if len(edges) else []
    apexes = edges[edges[:, 0] == edges[:, 1], 0].tolist() if len(points) > 1 else range(len(points))
    sections += [Section(points[[k]]) for k in apexes]
    if not sections:
        if len(points) and not size_of(points):
            raise SheetDevError(f"{name} has zero size. Scale it up, or use a single point for an apex.")
        raise SheetDevError(f"{name} has no open edge loop. Select two loops in Edit Mode, or delete a face.")
    noise = _noise(arrays, matrix)
    return [replace(section, name=name, noise=noise, notes=notes) for section in sections]


def _noise(arrays: Arrays, matrix: Floats) -> float:
    return float32_noise(arrays.points) * float(norm(matrix[:3, :3].T).max()) + float32_noise(matrix[:3, 3])


def _left_out(name: str) -> str:
    return f"The modifiers of {name} were left out of the loops chosen in Edit Mode. Apply them to use them."


def _chosen(source: Any, count: int) -> list[Any]:
    if count != source.count:
        raise SheetDevError(
            f"'{source.object.name}' gained or lost elements since its loops were chosen. Develop them again."
        )
    return list(json.loads(source.chosen))
