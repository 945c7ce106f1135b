"""The functions that stored properties call.

Blender 4.2 never lets go of these functions. If their module held bpy, even through another module, the
bpy wheel could not shut down and would crash at exit. So each imports what it needs.
"""

from typing import Any


def changed(self: Any, context: Any) -> None:
    from ..live.updates import settings_changed

    settings_changed(self.id_data, context)


def fold_moved(self: Any, context: Any) -> None:
    from ..meshes.fold import pose

    if not self.show_fold:
        self.show_fold = True
    pose(self.id_data, self.fold)


def fold_shown(self: Any, context: Any) -> None:
    from ..meshes.fold import show

    show(self.id_data, context.scene)


def thickness_shown(self: Any, context: Any) -> None:
    from ..live.parts import show_thickness

    show_thickness(self.id_data)


def redraw(self: Any, context: Any) -> None:
    from ..live.updates import redraw_views

    redraw_views()


def seam_suggestions(self: Any, context: Any, typed: str) -> tuple[str, ...]:
    return "flat", "shortest", "longest", "+x", "-x", "+y", "-y"
