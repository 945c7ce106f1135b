"""What operators, panels and handlers share: units, progress, refusals, and typed access to Blender's data."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Literal, TypeVar

import bpy
from bpy.types import Context, Curve, Mesh, Object, Scene, ViewLayer, WindowManager

from .. import progress
from ..errors import SheetDevError
from .wording import refusal_text

Class = TypeVar("Class", bound=type)
Value = TypeVar("Value")
Outcome = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]
"""What an operator returns to Blender."""


def required(value: Value | None) -> Value:
    """Return something that Blender's types allow to be None, where the caller knows that it is there."""
    assert value is not None
    return value


def view_layer_of(context: Context) -> ViewLayer:
    """Return the view layer, which every context with a scene has."""
    return required(context.view_layer)


def window_manager_of(context: Context) -> WindowManager:
    """Return the window manager, which is there even when Blender runs with no window."""
    return required(context.window_manager)


def mesh_of(obj: Object) -> Mesh:
    """Return the data of an object that is known to be a mesh."""
    mesh = obj.data
    assert isinstance(mesh, Mesh)
    return mesh


def curve_of(obj: Object) -> Curve:
    """Return the data of an object that is known to be a curve or text."""
    curve = obj.data
    assert isinstance(curve, Curve)
    return curve


def with_properties(**properties: object) -> Callable[[Class], Class]:
    """Return a decorator that declares a class's Blender properties.

    Blender reads properties from a class's annotations, where a type checker expects types. So the class body gives
    the types, and this replaces them with the properties before Blender looks.
    """

    def declare(cls: Class) -> Class:
        cls.__annotations__ = properties
        return cls

    return declare


@lru_cache(256)
def tidy(value: float) -> float:
    """Round a float32 to the decimal that was typed for it: 0.10000000149 becomes 0.1."""
    return float(f"{value:.7g}")


def mm_per_unit(scene: Scene | None) -> float:
    """Return the length of one scene unit in mm. With no unit system, a unit is a meter.

    The scene may come straight from a context or a dependency graph, but must be there.
    """
    assert scene is not None
    units = scene.unit_settings
    return 1000.0 if units.system == "NONE" else tidy(1000 * tidy(units.scale_length))


class Operator(bpy.types.Operator):
    """An operator whose refusals reach the user as one message."""

    bl_options = {"REGISTER", "UNDO"}

    def run(self, context: Context) -> None:
        """Do the operator's work. Raise SheetDevError to refuse."""
        raise NotImplementedError

    def execute(self, context: Context) -> Outcome:
        try:
            with showing_progress(context):
                self.run(context)
        except SheetDevError as refusal:
            return self.refuse(refusal)
        return {"FINISHED"}

    def refuse(self, refusal: SheetDevError) -> Outcome:
        """Report a refusal, and return the outcome that cancels the operator."""
        self.report({"ERROR"}, refusal_text(refusal))
        return {"CANCELLED"}

    def warn(self, warnings: Iterable[str]) -> None:
        """Report warnings that `warning_text` has put into Blender's words."""
        for warning in warnings:
            self.report({"WARNING"}, warning)

    def is_given(self, name: str) -> bool:
        """Tell whether a property has a value from the caller or the user, and not just its default."""
        return self.properties.is_property_set(name)

    @classmethod
    def gray_unless(cls, condition: object, reason: str) -> bool:
        """Return a condition as the answer to `poll`. If it is false, the gray button's tooltip gives the reason."""
        if not condition:
            cls.poll_message_set(reason)
        return bool(condition)


@contextmanager
def showing_progress(context: Context) -> Iterator[None]:
    """Show the progress of slow work on the cursor and in the status bar, or on the terminal if there is no window."""
    stages: list[str] = []

    def show(stage: str, fraction: float) -> None:
        if not stages:
            window_manager_of(context).progress_begin(0, 1)
        window_manager_of(context).progress_update(fraction)
        if stage not in stages:
            stages.append(stage)
            if bpy.app.background:
                print(f"Sheet Dev: {stage}...", file=sys.stderr, flush=True)
            elif context.workspace:
                context.workspace.status_text_set(f"Sheet Dev: {stage}...")

    try:
        with progress.shown(show):
            yield
    finally:
        if stages:
            window_manager_of(context).progress_end()
            if context.workspace:
                context.workspace.status_text_set(None)


def select_only(context: Context, *objects: Object) -> None:
    """Select these objects and no others, and make the first one active."""
    for other in context.selected_objects:
        other.select_set(False)
    for obj in objects:
        obj.select_set(True)
    view_layer_of(context).objects.active = objects[0]


def to_object_mode(context: Context) -> None:
    """Leave Edit Mode, or any other, for Object Mode."""
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
