"""Reading objects, or the loops chosen in them, as sections in the world, in mm."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from bpy.types import Depsgraph, Mesh, Object

from ...errors import SheetDevError, with_advice
from ...geometry.space import Floats, norm, size_of, transform_points
from ...options.units import counted, length_text
from ...sections.loops import chain_order, drop_inner_loops, find_open_edges, sections_along_edges
from ...sections.section import Section, check_numbers, float32_noise
from ...sections.wall import FaceGraph, ModelledWall, find_modelled_wall
from ..common import curve_of
from ..stored.schema import SourceData
from ..stored.store import exists
from .meshes import Arrays, is_modified, outline_arrays, shown_arrays, unmodified_points
from .placement import evaluated, world_matrix
from .solid_sheet import is_thickened, sheet_thickness
from .splines import Spline, read_spline, spline_data

_MOST_SECTIONS = 100


@dataclass(frozen=True)
class Source:
    """An object that gives a part one or more sections, and what was selected in it."""

    object: Object
    chosen: str = ""
    """JSON: the indices of a curve's splines, or a mesh's edges as pairs of vertices. An apex is a vertex paired with
    itself. It is empty for the whole object."""
    count: int = 0
    """How many splines or vertices there were then. If that changes, the indices mean something else."""
    faces: str = ""
    """JSON: the selected faces as lists of vertices, if nothing else was selected."""


@dataclass(frozen=True)
class FoundSection:
    """A section, with the index of its source and its index among that source's loops."""

    source: int
    loop: int
    section: Section


def read_sections(
    sources: Iterable[Source | SourceData], depsgraph: Depsgraph, before: Iterable[Sequence[int]] = ()
) -> list[FoundSection]:
    """Read a part's sections, and put them in the order of their positions, or of a modelled wall's rings.

    `before` is the last order, as pairs of a source and a loop. Its first end stays first, however the part has been
    turned. Refuses a deleted or unreadable object, and fewer than two sections.
    """
    sources = list(sources)
    is_alone = len(sources) == 1
    found: list[FoundSection] = []
    for index, stored in enumerate(sources):
        source = _check_source(stored)
        name = f"'{source.object.name}'"
        with _pointing_to_flatten(source, is_alone):
            sections = _read_source(source, depsgraph, is_alone)
        # Two loops in one plane are a flat ring if they are all there is, and otherwise a plate with holes.
        may_be_plate = not source.chosen and len(sections) > (2 if is_alone else 1)
        if may_be_plate and len(outer := drop_inner_loops(sections)) == 1:
            note = f"{name} has holes; its outer edge was taken. Select a hole in Edit Mode to use that."
            sections = [replace(outer[0], notes=(*outer[0].notes, note))]
        if len(found) + len(sections) > _MOST_SECTIONS:
            raise SheetDevError(f"{name} brings the sections to over {_MOST_SECTIONS}. Select fewer loops.")
        for loop, section in enumerate(sections):
            title = f"{name} (loop {loop + 1})" if len(sections) > 1 else name
            found.append(FoundSection(index, loop, section if section.name == title else replace(section, name=title)))
    if len(found) < 2:
        with _pointing_to_flatten(_check_source(sources[0]), is_alone):
            raise SheetDevError(f"{found[0].section.name} is only one section. Select a second curve or loop as well.")
    return _put_in_order(found, [tuple(key) for key in before])


def read_loops(obj: Object, depsgraph: Depsgraph, use: str) -> list[Section]:
    """Read the outer loops of one object. `use` says what it is for, in the refusal if it has been deleted."""
    name = f"'{obj.name}'"
    if not exists(obj):
        raise SheetDevError(f"{name}, {use}, was deleted. Undo that, or clear its field.")
    sections = _read_source(Source(obj), depsgraph, is_alone=False)
    outer = drop_inner_loops(sections) if len(sections) > 1 else sections
    return [replace(section, name=name) for section in outer]


@contextmanager
def _pointing_to_flatten(source: Source, is_alone: bool) -> Iterator[None]:
    """Add the other way in to a refusal, if that is of one mesh with faces."""
    try:
        yield
    except SheetDevError as refusal:
        mesh = source.object.data
        has_faces = isinstance(mesh, Mesh) and bool(source.faces if source.chosen else mesh.polygons)
        if not (is_alone and has_faces):
            raise
        raise with_advice(refusal, " Or press Flatten Mesh, which takes boxes, holes and solids as they are.") from None


def _check_source(stored: Source | SourceData) -> Source:
    """Return a source as plain data. Refuses one whose object has been deleted."""
    obj = stored.object
    which = f"The section '{obj.name}'" if obj else "A section"
    if obj is None or not exists(obj):
        raise SheetDevError(f"{which} was deleted. Undo that, or select sections and develop a new part.")
    return Source(obj, stored.chosen, stored.count, stored.faces)


def _put_in_order(found: list[FoundSection], before: list[tuple[int, ...]]) -> list[FoundSection]:
    sections = [entry.section for entry in found]
    is_modelled_wall = sections[0].bends is not None
    if is_modelled_wall:
        if chain_order([sections[0], sections[-1]]) != [0, 1]:
            found = found[::-1]
    elif len(found) > 2 or not before:
        found = [found[k] for k in chain_order(sections)]

    def place_before(entry: FoundSection) -> float:
        """A section that is new counts as having been in the middle."""
        key = entry.source, entry.loop
        return before.index(key) if key in before else len(before) / 2

    return found if place_before(found[0]) <= place_before(found[-1]) else found[::-1]


def _read_source(source: Source, depsgraph: Depsgraph, is_alone: bool) -> list[Section]:
    """Read all the sections of one source. Only one that is alone, as a part's only source, may be a whole wall."""
    matrix = world_matrix(source.object, depsgraph)
    if source.object.type == "EMPTY":
        return [Section(matrix[None, :3, 3], noise=float32_noise(matrix[:3, 3]))]
    if source.object.type in ("CURVE", "FONT"):
        return _read_curve(source, depsgraph, matrix, is_alone)
    return _read_mesh(source, depsgraph, matrix, is_alone)


def _read_curve(source: Source, depsgraph: Depsgraph, matrix: Floats, is_alone: bool) -> list[Section]:
    """Read a curve or text exactly from its splines if those give its shape, or else as the mesh that it shows."""
    obj, name = source.object, f"'{source.object.name}'"
    posed = evaluated(obj, depsgraph) if curve_of(obj).animation_data else obj
    curve, has_modifiers = curve_of(posed), is_modified(obj)
    is_solid = bool(curve.extrude or (curve.bevel_object if curve.bevel_mode == "OBJECT" else curve.bevel_depth))
    is_filled = curve.dimensions == "2D" and str(curve.fill_mode) != "NONE"
    is_offset = bool(curve.offset) and (is_solid or is_filled)  # Blender offsets only what has faces.
    notes = (f"{name} is extruded or beveled. Its outline was taken without that.",) if is_solid else ()

    if not is_offset and (source.chosen or not has_modifiers):
        exact = [read_spline(spline, name) for spline in _chosen_splines(source, posed, depsgraph)]
        if exact and all(exact):
            all_notes = (*notes, _modifiers_note(name)) if has_modifiers else notes
            return [_place_section(section, matrix.tobytes(), name, all_notes) for section in exact if section]
    if source.chosen:
        fault = "an offset" if is_offset else "a NURBS with knots of its own"
        raise SheetDevError(f"{name} has {fault}. Convert it to a mesh, or select the whole object.")
    if is_solid and not has_modifiers:
        return _read_arrays(outline_arrays(obj, depsgraph), matrix.tobytes(), name, notes, is_alone, False)
    if is_solid and not is_alone:
        raise SheetDevError(f"{name} has modifiers as well as an extrusion or bevel. Remove one or the other.")
    return _read_mesh(source, depsgraph, matrix, is_alone)


def _chosen_splines(source: Source, posed: Object, depsgraph: Depsgraph) -> list[Spline]:
    """`posed` is the source's object as it is at this frame."""
    if posed.type == "FONT":
        try:
            return [spline_data(spline) for spline in posed.to_curve(depsgraph).splines]
        finally:
            posed.to_curve_clear()
    splines = list(curve_of(posed).splines)
    if source.chosen:
        _check_count(source, len(splines))
        splines = [splines[k] for k in json.loads(source.chosen)]
    return [spline_data(spline) for spline in splines]


@lru_cache(16)
def _place_section(local: Section, matrix_bytes: bytes, name: str, notes: tuple[str, ...]) -> Section:
    """Move a section into the world. While nothing changes it is the same object, which saves dividing it again."""
    matrix = np.frombuffer(matrix_bytes).reshape(4, 4)
    section = local.transformed(matrix)
    section = replace(section, name=name, notes=notes, noise=section.noise + float32_noise(matrix[:3, 3]))
    check_numbers(section)
    return section


def _read_mesh(source: Source, depsgraph: Depsgraph, matrix: Floats, is_alone: bool) -> list[Section]:
    obj, name = source.object, f"'{source.object.name}'"
    arrays = shown_arrays(obj, depsgraph)
    if arrays.faces and not source.chosen and is_thickened(obj):
        raise SheetDevError(
            f"{name} has a Solidify modifier, so both its faces would be unfolded. "
            "Turn that off, and type the thickness."
        )
    notes: tuple[str, ...] = ()
    if source.chosen:
        points = arrays.points
        unmodified = unmodified_points(obj) if is_modified(obj) else points
        _check_count(source, len(unmodified))
        if len(unmodified) != len(points):  # The chosen indices fit the modified mesh only if its points just moved.
            points, notes = unmodified, (_modifiers_note(name),)
        edges = np.array(json.loads(source.chosen), int).reshape(-1, 2)
        arrays = Arrays(points, edges, json.loads(source.faces or "[]"))
    return _read_arrays(arrays, matrix.tobytes(), name, notes, is_alone, bool(source.chosen))


@lru_cache(16)
def _read_arrays(
    arrays: Arrays, matrix_bytes: bytes, name: str, notes: tuple[str, ...], is_alone: bool, is_chosen: bool
) -> list[Section]:
    """Return the rings of a modelled wall if the mesh is one, and otherwise its open edge loops."""
    matrix = np.frombuffer(matrix_bytes).reshape(4, 4)
    check_numbers(Section(transform_points(arrays.points, matrix), name=name))
    if arrays.faces and (rings := _find_rings(arrays, matrix, name, is_alone)):
        return [replace(ring, notes=(*ring.notes, *notes)) for ring in rings]
    return _find_loops(replace(arrays, faces=[]) if is_chosen else arrays, matrix, name, notes)


def _find_rings(arrays: Arrays, matrix: Floats, name: str, is_alone: bool) -> list[Section]:
    """Return the rings of a modelled wall.

    There are none for a plate, or for a solid with one opening among other sources. Their open edges are the sections.
    """
    mesh = FaceGraph(arrays.points, arrays.faces)
    is_whole = is_alone and len(mesh.islands) == 1
    has_wall = any((is_whole or mesh.openings(faces) > 1) and not mesh.is_flat(faces) for faces in mesh.islands)
    if not has_wall or len(mesh.faces) == 1:
        return []
    wall = _find_wall(mesh, matrix, name)
    if thickness := sheet_thickness(mesh, wall, transform_points(arrays.points, matrix)):
        raise SheetDevError(
            lambda voice: f"{name} is a solid sheet {length_text(thickness, voice.units, 3)} thick, and both its "
            "faces would be unfolded. Turn off any Solidify modifier or select one side's faces in Edit Mode, and "
            "type the thickness. If it is a flat tube or a shallow frame, delete its caps."
        )
    if not is_alone:
        if len(wall.rings) > 2:
            raise SheetDevError(f"{name} is a wall of {len(wall.rings)} rings. Develop it alone, or select one loop.")
        return []
    notes: tuple[str, ...] = ()
    if wall.caps:
        verb = "was" if wall.caps == 1 else "were"
        notes = (f"The {counted(wall.caps, 'cap')} of {name} {verb} left out. Flatten Mesh keeps every face.",)
    noise = _noise_in_world(arrays, matrix)
    return [replace(ring.transformed(matrix), noise=noise, notes=notes) for ring in wall.rings]


def _find_wall(mesh: FaceGraph, matrix: Floats, name: str) -> ModelledWall:
    """Take a mesh apart as one wall. A refusal's places are moved into the world."""
    try:
        if len(mesh.islands) > 1:
            strays = [face for faces in sorted(mesh.islands, key=len)[:-1] for face in faces]
            raise mesh.refusal(strays, f"{name} is in {len(mesh.islands)} loose parts. Separate them, or select one.")
        return find_modelled_wall(mesh, name)
    except SheetDevError as refusal:
        raise SheetDevError(
            refusal.wording, transform_points(np.array(refusal.points), matrix), refusal.option
        ) from None


def _find_loops(arrays: Arrays, matrix: Floats, name: str, notes: tuple[str, ...]) -> list[Section]:
    """Return the open edge loops of a mesh, and its apexes."""
    points, edges = transform_points(arrays.points, matrix), arrays.edges
    sections = (
        sections_along_edges(points, find_open_edges(arrays.points, edges, arrays.face_edges), name)
        if len(edges)
        else []
    )
    apexes = edges[edges[:, 0] == edges[:, 1], 0].tolist() if len(points) > 1 else range(len(points))
    sections += [Section(points[[k]]) for k in apexes]
    if not sections:
        if len(points) and not size_of(points):
            raise SheetDevError(f"{name} has zero size. Scale it up, or use a single point for an apex.")
        raise SheetDevError(f"{name} has no open edge loop. Select two loops in Edit Mode, or delete a face.")
    noise = _noise_in_world(arrays, matrix)
    return [replace(section, name=name, noise=noise, notes=notes) for section in sections]


def _noise_in_world(arrays: Arrays, matrix: Floats) -> float:
    """Return how far, in mm, float32 rounding of the points and of the object's location may have moved a point."""
    largest_scale = float(norm(matrix[:3, :3].T).max())
    return float32_noise(arrays.points) * largest_scale + float32_noise(matrix[:3, 3])


def _modifiers_note(name: str) -> str:
    return f"The modifiers of {name} were left out of the loops chosen in Edit Mode. Apply them to use them."


def _check_count(source: Source, count: int) -> None:
    if count != source.count:
        raise SheetDevError(
            f"'{source.object.name}' gained or lost elements since its loops were chosen. Develop them again."
        )
