"""A script's own vertices, faces and seams, checked."""

from itertools import chain
from typing import Any

import numpy as np

from ...errors import SheetDevError
from ...geometry.model import Model, check_triangle_count
from ...geometry.space import Floats, Ints
from ..files import MODEL_FORMATS

_NAME = "The model"


def read_arrays(source: Any) -> Model:
    """Read a pair of vertices and faces, as lists or arrays. The faces may differ in their numbers of corners."""
    if not isinstance(source, tuple | list) or len(source) != 2:
        raise SheetDevError("A model is the path of an STL, OBJ or STEP file, or a pair (vertices, faces). Give one.")
    vertices = _read_vertices(source[0])
    corners, sizes = _read_faces(source[1])
    starts = starts_of(sizes)
    if (outside := np.flatnonzero((corners < 0) | (corners >= len(vertices)))).size:
        face = np.searchsorted(starts, outside[0], side="right") - 1
        raise SheetDevError(
            f"Face {face} has the vertex {corners[outside[0]]}, but the model has {len(vertices):,} vertices. "
            "Count them from 0."
        )
    return Model(vertices, corners, starts)


def starts_of(sizes: Ints) -> Ints:
    """Return where each face begins among the corners, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(int)


def sides_of(model: Model) -> Ints:
    """Return the (corners, 2) vertices of every side of every face."""
    following = np.arange(1, len(model.corners) + 1)
    following[model.starts[1:] - 1] = model.starts[:-1]
    return np.column_stack([model.corners, model.corners[following]])


def read_seams(given: Any, model: Model) -> Ints:
    """Return seams as (k, 2) vertex indices. Refuses any that is not an edge of the model."""
    try:
        pairs = [] if given is None else [tuple(pair) for pair in given]
    except TypeError:
        pairs = [()]
    if not pairs:
        return np.empty((0, 2), int)
    if model.file and MODEL_FORMATS[model.file.suffix.lower()] != "OBJ":
        raise SheetDevError(
            f"Seams are pairs of vertex numbers, and {model.name} does not number its vertices. "
            "Give the model as OBJ or as vertices and faces, or mark its seams in Blender."
        )
    ends = _whole_numbers(list(chain.from_iterable(pairs)))
    if ends is None or any(len(pair) != 2 for pair in pairs):
        raise SheetDevError("The seams cannot be read. Give a list of pairs of vertex indices, as [(0, 4), (1, 5)].")
    seams, count = ends.reshape(-1, 2), len(model.vertices)
    if (outside := ends[(ends < 0) | (ends >= count)]).size:
        raise SheetDevError(
            f"A seam has the vertex {outside[0]}, but the model has {count:,} vertices. Count them from 0."
        )
    is_edge = np.isin(np.sort(seams) @ [count, 1], np.sort(sides_of(model)) @ [count, 1])
    if not is_edge.all():
        start, end = seams[~is_edge][0]
        raise SheetDevError(
            f"The seam ({start}, {end}) is not an edge of any face. "
            "Give the two ends of one edge, and count the vertices from 0."
        )
    return seams


def _read_vertices(given: Any) -> Floats:
    try:
        vertices = np.array(given if isinstance(given, np.ndarray) else [tuple(vertex) for vertex in given])
        if not len(vertices):
            return np.empty((0, 3))
        if vertices.ndim == 2 and vertices.shape[1] == 3 and vertices.dtype.kind != "c":
            return vertices.astype(float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise SheetDevError("The model's vertices cannot be read. Give three numbers, x, y and z, for each.")


def _read_faces(given: Any) -> tuple[Ints, Ints]:
    """Return the corners of all the faces in turn, and how many each face has."""
    try:
        sizes: Ints
        if isinstance(given, np.ndarray) and given.ndim == 2:
            sizes, corners = np.full(len(given), given.shape[1]), _whole_numbers(given.ravel())
        else:
            faces = list(given)
            sizes, corners = np.array([len(face) for face in faces], int), _whole_numbers([*chain(*faces)])
    except TypeError:
        corners = None
    if corners is None:
        raise SheetDevError("The model's faces cannot be read. Give a list of vertex indices for each.")
    if (sizes < 3).any():
        raise SheetDevError(f"Face {np.argmax(sizes < 3)} has fewer than 3 vertices. Complete it, or leave it out.")
    check_triangle_count(int((sizes - 2).sum()), _NAME)
    return corners, sizes


def _whole_numbers(given: Any) -> Ints | None:
    """Return a flat list as integers, or None if it holds anything else. A whole number may be given as a float."""
    try:
        numbers = np.asarray(given)
    except ValueError:
        return None
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf":
        return None
    with np.errstate(invalid="ignore"):
        whole = numbers.astype(int)
    return whole if (whole == numbers).all() else None
