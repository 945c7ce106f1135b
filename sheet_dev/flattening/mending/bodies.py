"""A model's bodies: its faces in triangles, welded, wound alike, and sorted into those that hang together."""

from dataclasses import replace

import numpy as np

from ...errors import SheetDevError
from ...geometry.graphs import label_groups, list_members
from ...geometry.model import Model, check_triangle_count
from ...geometry.space import Ints
from ...geometry.tolerances import FLOAT32_NOISE, MAX_BLANKS, NOISE_MARGIN
from ..body import Body
from .empties import absorb_empty, find_empty, find_needless
from .sides import list_sides, name_edges
from .triangles import triangulate
from .welding import close_t_joints, weld
from .winding import wind_alike

_LEAST_GAP = 1e-3
"""mm. Vertices on a border that are nearer than this are one vertex, however exact the model's numbers are."""


def find_bodies(model: Model) -> list[Body]:
    """Mend a model and return its bodies. A closed one has its normals outward, and an open one as most of it had."""
    check_triangle_count(int((np.diff(model.starts) - 2).clip(0).sum()), model.name)
    triangles, faces = triangulate(model)
    bodies: list[Body] = []
    if len(triangles):
        _check_seams(model, triangles)
        noise = FLOAT32_NOISE * float(np.abs(model.vertices[triangles]).max()) + model.rounding
        whole = Body(model.vertices, triangles, faces, np.arange(len(model.vertices)), model.seams, noise)
        groups = np.zeros(len(faces), int) if model.groups is None else model.groups[faces]
        for group, members in enumerate(list_members(groups)):
            if len(members):
                name = model.group_names[group] if group < len(model.group_names) else ""
                bodies += _mend(replace(whole.part_of(members), name=name), MAX_BLANKS - len(bodies))
    if not bodies:
        raise SheetDevError(f"{model.name} has no face with any area. Give a mesh that has faces, not only edges.")
    return bodies


def _check_seams(model: Model, triangles: Ints) -> None:
    if len(model.seams) and len(
        stray := model.seams[~np.isin(name_edges(model.seams), name_edges(list_sides(triangles)))]
    ):
        raise SheetDevError(
            f"The seam from vertex {stray[0, 0]} to vertex {stray[0, 1]} is no edge of a face. "
            "Mark each edge along the seam, or clear that one.",
            model.vertices[stray[0]],
        )


def _mend(mesh: Body, most_bodies: int) -> list[Body]:
    """Mend one object of a model, and return its bodies."""
    vertices, gap = mesh.vertices, max(_LEAST_GAP, NOISE_MARGIN * mesh.noise)
    kept = weld(vertices, mesh.triangles, gap)
    triangles = kept[mesh.triangles]
    is_needed = ~find_needless(triangles)
    if find_empty(vertices, triangles[is_needed], mesh.noise).all():
        return []
    triangles, faces = close_t_joints(vertices, triangles[is_needed], mesh.faces[is_needed], gap)
    is_needed = ~find_needless(triangles)
    mesh = wind_alike(replace(mesh, triangles=triangles[is_needed], faces=faces[is_needed], seams=kept[mesh.seams]))
    triangles, faces = absorb_empty(mesh.vertices, mesh.triangles, mesh.faces, mesh.noise)
    return _separate(replace(mesh, triangles=triangles, faces=faces), most_bodies)


def _separate(mesh: Body, most_bodies: int) -> list[Body]:
    joined = np.flatnonzero(mesh.twins >= 0)
    parts = list_members(label_groups(len(mesh.triangles), joined // 3, mesh.neighbors.ravel()[joined]))
    if len(parts) > most_bodies:
        raise SheetDevError(
            f"The model has more than {MAX_BLANKS:,} separate bodies, which is the most that can be flattened. "
            "If its faces should hang together, merge their vertices."
        )
    is_empty = find_empty(mesh.vertices, mesh.triangles, mesh.noise)
    bodies = [mesh.part_of(part) for part in parts if not is_empty[part].all()]
    return [body.flipped() if body.is_closed and body.volume < 0 else body for body in bodies]
