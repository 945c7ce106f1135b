"""What operators, panels and handlers share."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

import bpy

from .. import progress
from ..errors import SheetDevError
from .wording import refusal_text, without_flags

Class = TypeVar("Class", bound=type)


def with_properties(**properties: Any) -> Callable[[Class], Class]:
    """Declare a class's Blender properties. Blender reads them from annotations, which they are not."""

    def declare(cls: Class) -> Class:
        cls.__annotations__ = properties  # In place of the type checker's, which Blender has no use for.
        return cls

    return declare


@lru_cache(256)
def tidy(value: float) -> float:
    """A float32 as the decimal that was typed for it."""
    return float(f"{value:.7g}")


def mm_per_unit(scene: Any) -> float:
    units = scene.unit_settings
    return 1000.0 if units.system == "NONE" else tidy(1000 * tidy(units.scale_length))


class Operator(bpy.types.Operator):
    """An operator whose refusals reach the user as one message."""

    bl_options: Any = {"REGISTER", "UNDO"}

    def run(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> Any:
        try:
            with showing_progress(context):
                self.run(context)
        except SheetDevError as refusal:
            return self.refuse(refusal)
        return {"FINISHED"}

    def refuse(self, refusal: SheetDevError) -> Any:
        self.report({"ERROR"}, refusal_text(refusal))
        return {"CANCELLED"}

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.report({"WARNING"}, without_flags(warning))

    @classmethod
    def gray_unless(cls, condition: object, reason: str) -> bool:
        if not condition:
            cls.poll_message_set(reason)
        return bool(condition)


@contextmanager
def showing_progress(context: Any) -> Iterator[None]:
    """On the cursor and in the status bar, or on the terminal where there is no window."""
    stages: list[str] = []

    def show(stage: str, fraction: float) -> None:
        if not stages:
            context.window_manager.progress_begin(0, 1)
        context.window_manager.progress_update(fraction)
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
            context.window_manager.progress_end()
            if context.workspace:
                context.workspace.status_text_set(None)


def select_only(context: Any, *objects: Any) -> None:
    """The first one becomes active."""
    for other in context.selected_objects:
        other.select_set(False)
    for obj in objects:
        obj.select_set(True)
    context.view_layer.objects.active = objects[0]


def to_object_mode(context: Any) -> None:
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
