"""What a model's modifiers tell that its mesh cannot: that it is solid metal, and why it may have been refused."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from bpy.types import ArrayModifier, BevelModifier, MirrorModifier, Modifier, Object, SolidifyModifier

from ...errors import Wording
from ...geometry.space import Floats, norm
from ...options.units import length_text
from ..common import mesh_of
from .splines import read_array

_EVEN_SCALE = 1.01
"""A scale is even if it thickens no face by more than this many times as much as another."""


@dataclass(frozen=True, eq=False)
class _Stack:
    """A Solidify modifier, among the others that the viewport shows."""

    obj: Object
    before: list[Modifier]
    solidify: SolidifyModifier
    after: list[Modifier]
    stretch: Floats
    """(3, 3): from the object's own space to the world, in mm."""


def is_solidified(obj: Object) -> bool:
    """Tell whether Solidify gives an object its thickness, so that whatever is closed in it is metal."""
    return any(map(_thickens, _shown_modifiers(obj)))


def find_likely_causes(obj: Object, matrix: Floats) -> tuple[Wording, ...]:
    """Return what is amiss in an object's modifiers, each with its remedy. They are said only if it is refused."""
    shown = _shown_modifiers(obj)
    stacks = [
        _Stack(obj, shown[:k], modifier, shown[k + 1 :], matrix[:3, :3])
        for k, modifier in enumerate(shown)
        if isinstance(modifier, SolidifyModifier) and _thickens(modifier)
    ]
    return tuple(cause for stack in stacks for check in _CHECKS for cause in check(stack))


def _shown_modifiers(obj: Object) -> list[Modifier]:
    return [modifier for modifier in obj.modifiers if modifier.show_viewport]


def _thickens(modifier: Modifier) -> bool:
    """With Only Rim, Solidify makes flanges and no second face."""
    return isinstance(modifier, SolidifyModifier) and bool(modifier.thickness) and not modifier.use_rim_only


def _check_scale(stack: _Stack) -> Iterator[Wording]:
    """Solidify works before the scale does. Faces that all lie one way, as a plate's do, stay even."""
    faces, name = mesh_of(stack.obj).polygons, stack.obj.name
    normals = read_array(faces, "normal", 3) if faces else np.eye(3)
    thinning = norm(normals[norm(normals) > 0] @ np.linalg.pinv(stack.stretch))
    if len(thinning) and thinning.max() > _EVEN_SCALE * thinning.min():
        whose = "its scale and its parent's" if stack.obj.parent else "the scale"
        yield lambda _: (
            f"'{name}' is scaled unevenly, and so is the wall that Solidify makes. "
            f"Apply {whose}, with Object > Apply > Scale."
        )


def _check_order(stack: _Stack) -> Iterator[Wording]:
    if merging := [modifier.name for modifier in stack.after if _merges_copies(modifier)]:
        yield lambda _: (
            f"'{merging[0]}' comes after Solidify, which leaves a rim inside the wall wherever the copies meet. "
            "Put Solidify last."
        )


def _merges_copies(modifier: Modifier) -> bool:
    if isinstance(modifier, MirrorModifier):
        return modifier.use_mirror_merge
    return modifier.use_merge_vertices if isinstance(modifier, ArrayModifier) else modifier.type == "WELD"


def _check_radius(stack: _Stack) -> Iterator[Wording]:
    """A square corner's radius is the Bevel's width. The wall may grow into that from either side of the mesh."""
    widths, thickness = _bevel_widths(stack.before), abs(stack.solidify.thickness)
    if widths and min(widths) < thickness * (1 + abs(stack.solidify.offset)) / 2:
        scale = abs(float(np.linalg.det(stack.stretch))) ** (1 / 3)
        yield lambda voice: (
            f"The Bevel's radius of {length_text(min(widths) * scale, voice.units, 3)} is too small for Solidify's "
            f"thickness of {length_text(thickness * scale, voice.units, 3)}, where the wall grows into a bend. "
            "Make the Bevel wider, or the wall thinner."
        )


def _check_bevel_fits(stack: _Stack) -> Iterator[Wording]:
    """A Bevel is 100 mm wide when it is added, which leaves nothing of a tray's sides or of a wall's rim."""
    if max(_bevel_widths(stack.after), default=0) > abs(stack.solidify.thickness) / 2:
        yield lambda _: "Bevel comes after Solidify, and eats into the wall. Put Solidify last."
    points = read_array(mesh_of(stack.obj).vertices, "co", 3)
    sizes = np.ptp(points, axis=0) if len(points) else np.empty(0)
    if max(_bevel_widths(stack.before), default=0) >= sizes[sizes > 0].min(initial=np.inf):
        yield lambda _: "The Bevel is so wide that it uses up whole faces. Give it a smaller Amount."


def _bevel_widths(modifiers: list[Modifier]) -> list[float]:
    bevels = [modifier for modifier in modifiers if isinstance(modifier, BevelModifier)]
    return [bevel.width for bevel in bevels if bevel.width and bevel.offset_type != "PERCENT"]


_CHECKS = (_check_scale, _check_order, _check_radius, _check_bevel_fits)
