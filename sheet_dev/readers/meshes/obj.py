"""Wavefront OBJ files: numbered vertices, and faces of any size. They have no unit."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import SheetDevError
from ...geometry.model import Model, check_triangle_count
from ...geometry.space import Ints
from .arrays import starts_of
from .digits import SHOWN_LETTERS, read_coordinates

_CONTINUATION = re.compile(r"\\[ \t]*\n")
_TEXTURE_AND_NORMAL = re.compile(r"/\S*")
_STATED_FACES = re.compile(r"^# *(?:Faces: *(\d+)|(\d+) (?:faces|triangles)\b(?!.*[1-9])).*$", re.MULTILINE)
"""The count that MeshLab and others write in a comment."""


@dataclass
class _Statements:
    """What follows the keyword on the lines that matter."""

    vertices: list[str] = field(default_factory=list)
    faces: list[str] = field(default_factory=list)
    vertices_before: list[int] = field(default_factory=list)
    """For each face. A negative index counts back from there."""
    groups: list[int] = field(default_factory=list)
    """For each face."""
    objects: dict[str, int] = field(default_factory=lambda: {"": 0})
    drawn_lines: list[str] = field(default_factory=list)
    last_keyword: str = ""


def read_obj(text: str, name: str) -> Model:
    """Read a file, in which each `o` is a group. A `g` names only some of an object's faces, and divides nothing."""
    check_triangle_count(text.count("\nf "), name)
    statements = _sort_statements(_CONTINUATION.sub(" ", text), name)
    if _stops_within_a_face(text, statements):
        raise SheetDevError(f"{name} is cut short: it stops within a face. Copy or export it again.")
    corners, sizes = _read_faces(statements, name)
    stated = max((int(before or after) for before, after in _STATED_FACES.findall(text)), default=0)
    if (sizes - 2).sum() < stated:
        raise SheetDevError(
            f"{name} is cut short: it holds {len(sizes):,} of its {stated:,} faces. Copy or export it again."
        )
    notes = _check_vertices_are_used(text, statements, corners, name)
    model = Model(read_coordinates(statements.vertices, name), corners, starts_of(sizes), name=name, notes=notes)
    if len(set(statements.groups)) == 1:
        return model
    return replace(model, groups=np.array(statements.groups), group_names=tuple(statements.objects))


def _sort_statements(text: str, name: str) -> _Statements:
    found, group = _Statements(), 0
    for line in text.split("\n"):
        if not (words := line.split(None, 1)):
            continue
        keyword, rest = words[0].lower(), words[1] if len(words) > 1 else ""
        if keyword == "v":
            found.vertices.append(rest.partition("#")[0])
        elif keyword in ("f", "fo"):
            found.faces.append(rest.partition("#")[0])
            found.vertices_before.append(len(found.vertices))
            found.groups.append(group)
        elif keyword == "o":
            group = found.objects.setdefault(rest.strip(), len(found.objects))
        elif keyword in ("l", "p", "curv"):
            found.drawn_lines.append(rest)
        elif keyword == "surf":
            raise SheetDevError(f"{name} has free-form surfaces. Export it as a polygon mesh, or as STEP.")
        found.last_keyword = keyword
    return found


def _stops_within_a_face(text: str, statements: _Statements) -> bool:
    """Tell whether the last line is a face that is plainly unfinished. The format has no mark for its end."""
    if statements.last_keyword != "f" or text.endswith("\n"):
        return False
    corners = statements.faces[-1].split()
    forms = {(corner.count("/"), corner.endswith("/")) for corner in corners}
    return len(corners) < 3 or len(forms) > 1 or corners[-1] == "\\"


def _read_faces(statements: _Statements, name: str) -> tuple[Ints, Ints]:
    """Return the corners of all the faces in turn, counted from 0, and how many each face has."""
    if not statements.faces:
        raise SheetDevError(f"{name} has no faces. It may be cut short. Export the model again, with its faces.")
    rows = _TEXTURE_AND_NORMAL.sub("", "\n".join(statements.faces)).split("\n")
    sizes = np.array([len(row.split()) for row in rows])
    check_triangle_count(int((sizes - 2).sum()), name)

    def refuse(face: int, cause: str) -> SheetDevError:
        shown = statements.faces[face].strip()[:SHOWN_LETTERS]
        return SheetDevError(f"{name} has the face {shown!r}, {cause}. Export the model again.")

    if (sizes < 3).any():
        raise refuse(int(np.argmax(sizes < 3)), "which has fewer than 3 vertices")
    try:
        numbers = np.array(" ".join(rows).split(), int)
    except (ValueError, OverflowError):
        face = next(k for k, row in enumerate(rows) if not re.fullmatch(r"\s*([-+]?\d{1,18}(\s+|$))*", row))
        raise refuse(face, "which is not a list of vertex numbers") from None
    corners = np.where(numbers < 0, numbers + np.repeat(statements.vertices_before, sizes), numbers - 1)
    is_missing = (corners < 0) | (corners >= len(statements.vertices))
    if is_missing.any():
        face = int(np.repeat(np.arange(len(sizes)), sizes)[is_missing.argmax()])
        raise refuse(face, f"but its vertices are numbered from 1 to {len(statements.vertices):,}")
    return corners, sizes


def _check_vertices_are_used(text: str, statements: _Statements, corners: Ints, name: str) -> tuple[str, ...]:
    """Warn of vertices that nothing uses, which are all that shows of faces that were cut off.

    They may also be strays in the model. So the file is refused only if it also ends as no whole file does: with no
    end to its last line, or with those vertices.
    """
    is_unused = np.bincount(corners, minlength=len(statements.vertices)) == 0
    unused = is_unused.sum() - len(" ".join(statements.drawn_lines).split())
    if unused <= 0:
        return ()
    cause = f"no face uses {unused:,} of its {len(is_unused):,} vertices"
    if not text.endswith("\n") or (is_unused[statements.vertices_before[-1] :].any() and not statements.drawn_lines):
        raise SheetDevError(f"{name} is cut short: {cause}. Export it again, without loose vertices.")
    return (f"{name} may be cut short: {cause}. Check that the pattern has all of the part.",)
