"""Solids of a text STL that are only the faces of one body, as meshing programs for analysis write them."""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import label_groups
from ...geometry.model import Model
from .arrays import sides_of

_FEWEST_PATCHES = 3
"""Two open meshes that close each other are more likely two parts, such as a box and its lid."""


def join_patches(model: Model) -> Model:
    """Make one group of any open groups that together enclose a volume. Each would else be taken for a thin sheet."""
    if model.groups is None or (count := len(model.group_names)) < _FEWEST_PATCHES:
        return model
    points = np.unique(model.vertices + 0.0, axis=0, return_inverse=True)[1].ravel()
    edges = np.unique(np.sort(points[sides_of(model)]) @ [len(points), 1], return_inverse=True)[1]
    keys, uses = np.unique(edges * count + np.repeat(model.groups, np.diff(model.starts)), return_counts=True)
    borders, owners = np.divmod(keys[uses == 1], count)

    shared = np.flatnonzero(borders[1:] == borders[:-1])
    bodies = label_groups(count, owners[shared], owners[shared + 1])
    is_whole = np.bincount(bodies) >= _FEWEST_PATCHES
    is_whole[bodies[owners[np.bincount(borders)[borders] != 2]]] = False
    is_patch = is_whole[bodies]
    first_of_body = np.unique(bodies, return_index=True)[1][bodies]
    return replace(
        model,
        groups=np.where(is_patch, first_of_body, np.arange(count))[model.groups],
        group_names=tuple("" if is_patch[k] else name for k, name in enumerate(model.group_names)),
    )
