"""Objects, or loops chosen in them, to sections in the world, in mm."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import bmesh
import numpy as np

from ...errors import Point, SheetDevError
from ...geometry.space import Floats, Ints, affine, distance_to_segment, norm, size_of, transformed
from ...sections.loops import chain_order, edge_paths, rim_edges, without_holes
from ...sections.section import Section, check_numbers, float32_noise
from ..common import mm_per_unit
from ..stored.store import in_scene
from .splines import read_spline, spline_data, values_of

_MOST_SECTIONS = 100


@dataclass(frozen=True)
class Source:
    """As `SHEET_DEV_PG_source` stores it."""

    object: Any
    chosen: str = ""
    count: int = 0


def selected_source(obj: Any) -> Source | None:
    """The whole object or, in Edit Mode, what is selected in it."""
    if obj.mode != "EDIT":
        return Source(obj)
    if obj.type == "CURVE":
        splines = obj.data.splines
        chosen: list[Any] = [
            k
            for k, spline in enumerate(splines)
            if any(p.select for p in spline.points) or any(p.select_control_point for p in spline.bezier_points)
        ]
        return Source(obj, json.dumps(chosen), len(splines)) if chosen else None
    mesh: Any = bmesh.from_edit_mesh(obj.data)
    mesh.verts.index_update()
    rims = (e for e in mesh.edges if e.select and sum(face.select for face in e.link_faces) < 2)
    chosen = [[vertex.index for vertex in edge.verts] for edge in rims]
    chosen += [[v.index] * 2 for v in mesh.verts if v.select and not any(edge.select for edge in v.link_edges)]
    return Source(obj, json.dumps(chosen), len(mesh.verts)) if chosen else None


def world_matrix(obj: Any, depsgraph: Any) -> Floats:
    """From the object's own space to the world in mm."""
    evaluated = obj.evaluated_get(depsgraph)
    if not evaluated.is_evaluated and (obj.modifiers or obj.parent or obj.constraints):
        raise SheetDevError(
            f"'{obj.name}' is disabled in viewports, so its shape is unknown. Enable it, or just hide it."
        )
    matrix = np.array(evaluated.matrix_world if evaluated.is_evaluated else obj.matrix_basis, float)
    return affine(mm_per_unit(depsgraph.scene)) @ matrix


def read_sections(sources: Sequence[Any], depsgraph: Any) -> list[tuple[int, Section]]:
    """Each section with the index of its source, in the order of their positions."""
    found: list[tuple[int, Section]] = []
    for index, source in enumerate(sources):
        obj = source.object
        if not in_scene(obj, depsgraph.scene.original):
            which = f"The section '{obj.name}'" if obj else "A section"
            raise SheetDevError(f"{which} was deleted. Undo that, or select sections and develop a new part.")
        sections = _sections_of(source, depsgraph)
        # Two loops in one plane are a flat ring if they are all there is, and otherwise a plate with holes.
        may_be_plate = not source.chosen and len(sections) > (1 if len(sources) > 1 else 2)
        if may_be_plate and len(outer := without_holes(sections)) == 1:
            note = f"'{obj.name}' has holes; its outer edge was taken. Select a hole in Edit Mode to use that."
            sections = [replace(outer[0], notes=(note,))]
        if len(found) + len(sections) > _MOST_SECTIONS:
            raise SheetDevError(f"'{obj.name}' brings the sections to over {_MOST_SECTIONS}. Select fewer loops.")
        for k, section in enumerate(sections, 1):
            name = f"'{obj.name}'" + f" (loop {k})" * (len(sections) > 1)
            found.append((index, section if section.name == name else replace(section, name=name)))
    if len(found) < 2:
        raise SheetDevError(f"{found[0][1].name} is only one section. Select a second curve or loop as well.")
    return [found[k] for k in chain_order([section for _, section in found])]


def select_faults(objects: Sequence[Any], faults: Sequence[Point], depsgraph: Any) -> None:
    """In Edit Mode, select the points at these places, or else the ends of the edges through them."""
    for obj in (obj for obj in objects if obj.mode == "EDIT" and faults):
        if obj.type == "MESH":
            mesh: Any = bmesh.from_edit_mesh(obj.data)
            items = list(mesh.verts)
            edges = [[vertex.index for vertex in edge.verts] for edge in mesh.edges if edge.select]
        else:
            items, edges = [], []
            for spline in obj.data.splines:
                run = list(range(len(items), len(items) + len(spline.points) + len(spline.bezier_points)))
                items += [*spline.points, *spline.bezier_points]
                edges += map(list, zip(run, run[1:] + run[: spline.use_cyclic_u], strict=False))
        points = transformed(np.array([item.co[:3] for item in items]), world_matrix(obj, depsgraph))
        pairs, reach = np.array(edges, int).reshape(-1, 2), 1e-4 * size_of(points)
        guilty: set[int] = set()
        for fault in map(np.array, faults):
            on_edges = pairs[distance_to_segment(fault, points[pairs[:, 0]], points[pairs[:, 1]]) <= reach]
            guilty.update(np.flatnonzero(norm(points - fault) <= reach).tolist() or on_edges.ravel().tolist())
        if guilty and obj.type == "MESH":
            for element in (*mesh.faces, *mesh.edges):
                element.select = False
            mesh.select_mode = {"VERT"}
            depsgraph.scene.original.tool_settings.mesh_select_mode = True, False, False
        for k, item in enumerate(items if guilty else ()):
            setattr(item, "select_control_point" if hasattr(item, "handle_left") else "select", k in guilty)
        if obj.type == "MESH":
            bmesh.update_edit_mesh(obj.data)


def _sections_of(source: Any, depsgraph: Any) -> list[Section]:
    obj, name = source.object, f"'{source.object.name}'"
    matrix = world_matrix(obj, depsgraph)
    shift_noise = float32_noise(matrix[:3, 3])
    is_modified = any(modifier.show_viewport for modifier in obj.modifiers) or bool(
        getattr(obj.data, "shape_keys", None)
    )
    notes = (f"The modifiers of {name} were left out of the loops chosen in Edit Mode. Apply them to use them.",)

    if obj.type == "EMPTY":
        return [Section(matrix[None, :3, 3], noise=shift_noise)]
    if obj.type == "CURVE" and (source.chosen or not is_modified):
        splines = list(obj.data.splines)
        if source.chosen:
            splines = [splines[k] for k in _chosen(source, len(splines))]
        read = [read_spline(spline_data(spline), name) for spline in splines]
        if read and all(read):
            return [_placed(section, matrix.tobytes(), name, notes * is_modified) for section in read if section]
        if source.chosen:
            raise SheetDevError(
                f"{name} has a NURBS with knots of its own. Convert it to a mesh, or select the whole object."
            )

    local, edges, face_edges = _mesh_arrays(obj.evaluated_get(depsgraph))
    left_out = False
    if source.chosen:
        own = _own_points(obj)
        if left_out := len(own) != len(local):
            local = own
        edges, face_edges = np.array(_chosen(source, len(own))), face_edges[:0]
    points = transformed(local, matrix)
    check_numbers(Section(points, name=name))
    sections = edge_paths(points, rim_edges(local, edges, face_edges), name) if len(edges) else []
    apexes = edges[edges[:, 0] == edges[:, 1], 0].tolist() if len(points) > 1 else range(len(points))
    sections += [Section(points[[k]]) for k in apexes]
    if not sections:
        if len(points) and not size_of(points):
            raise SheetDevError(f"{name} has zero size. Scale it up, or use a single point for an apex.")
        raise SheetDevError(f"{name} has no open edge loop. Select two loops in Edit Mode, or delete a face.")
    noise = float32_noise(local) * float(norm(matrix[:3, :3].T).max()) + shift_noise
    return [replace(section, noise=noise, notes=notes * left_out) for section in sections]


@lru_cache(16)
def _placed(local: Section, matrix: bytes, name: str, notes: tuple[str, ...]) -> Section:
    """The same object for as long as the curve and its place stay the same, which saves dividing it again."""
    move = np.frombuffer(matrix).reshape(4, 4)
    section = local.transformed(move)
    section = replace(section, name=name, notes=notes, noise=section.noise + float32_noise(move[:3, 3]))
    check_numbers(section)
    return section


def _chosen(source: Any, count: int) -> list[Any]:
    if count != source.count:
        raise SheetDevError(
            f"'{source.object.name}' gained or lost elements since its loops were chosen. Develop them again."
        )
    return list(json.loads(source.chosen))


def _own_points(obj: Any) -> Floats:
    if obj.mode == "EDIT":
        mesh: Any = bmesh.from_edit_mesh(obj.data)
        return np.array([vertex.co for vertex in mesh.verts], float).reshape(-1, 3)
    return values_of(obj.data.vertices, "co", 3)


def _mesh_arrays(evaluated: Any) -> tuple[Floats, Ints, Ints]:
    """Points, edges, and the edges of every face."""
    mesh = evaluated.to_mesh()
    if mesh is None:
        return np.empty((0, 3)), np.empty((0, 2), int), np.empty((0, 2), int)
    try:
        edges = values_of(mesh.edges, "vertices", 2, np.int32)
        return values_of(mesh.vertices, "co", 3), edges, edges[values_of(mesh.loops, "edge_index", 1, np.int32)[:, 0]]
    finally:
        evaluated.to_mesh_clear()
