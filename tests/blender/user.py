"""A user who does one thing at a time, to anything, and knows nothing of how the add-on works."""

from contextlib import suppress

import bpy
import numpy as np
from mathutils import Matrix

from tests.blender.scene import delete, fitting, matrix_of, reopen, select, transition


def parts():
    found = (obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.sheet_dev.format)
    return sorted(found, key=lambda obj: obj.name)


class User:
    """Each public method is an action."""

    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder

    def _pick(self, items):
        return items[self.rng.integers(len(items))]

    def _objects(self, among):
        """But for what is linked, and the nest's lettering, which cannot be selected."""
        return sorted((obj for obj in among if not (obj.library or obj.type == "FONT")), key=lambda obj: obj.name)

    def _anything(self):
        return self._pick(self._objects(bpy.context.scene.objects))

    def _part(self):
        return self._pick(self._objects(parts()))

    def _some(self, chance=0.4):
        if chosen := [obj for obj in self._objects(bpy.context.visible_objects) if self.rng.random() < chance]:
            select(*chosen)
        return chosen

    def _has_room(self):
        return len(parts()) < 7

    def transform(self):
        if self._some():
            self._pick(
                [
                    lambda: bpy.ops.transform.translate(value=self.rng.uniform(-0.1, 0.1, 3)),
                    lambda: bpy.ops.transform.rotate(value=self.rng.uniform(-0.5, 0.5), orient_axis=self._pick("XYZ")),
                    lambda: bpy.ops.transform.resize(value=[self.rng.uniform(0.7, 1.5)] * 3),
                    lambda: bpy.ops.transform.resize(value=self.rng.uniform(0.7, 1.5, 3)),
                ]
            )()

    def transform_by_script(self):
        setattr(self._anything(), self._pick(["location", "scale", "rotation_euler"]), self.rng.uniform(0.3, 0.9, 3))

    def mirror(self):
        self._part().scale[self.rng.integers(3)] *= -1

    def apply_transform(self):
        if self._some(0.6):
            everything = bool(self.rng.random() < 0.5)
            with suppress(RuntimeError):  # Blender itself refuses data that objects share.
                bpy.ops.object.transform_apply(location=everything, rotation=everything, scale=True)

    def set_origin(self):
        if self._some(0.6):
            bpy.ops.object.origin_set(type=self._pick(["ORIGIN_GEOMETRY", "ORIGIN_CURSOR"]))

    def parent(self):
        child, parent = self._anything(), self._anything()
        if child != parent and parent not in child.children_recursive:
            child.parent, child.matrix_parent_inverse = parent, Matrix(np.linalg.inv(matrix_of(parent)).tolist())

    def hide(self):
        obj = self._anything()
        if self.rng.random() < 0.5 and obj.name in bpy.context.view_layer.objects:
            obj.hide_set(not obj.hide_get())
        else:
            obj.hide_viewport ^= True

    def exclude(self):
        if (obj := self._anything()).type == "CURVE":
            obj.users_collection[0].objects.unlink(obj)
            bpy.data.collections["Away"].objects.link(obj)
        bpy.context.view_layer.layer_collection.children["Away"].exclude ^= True

    def duplicate(self):
        if self._has_room() and self._some(0.25):
            bpy.ops.object.duplicate(linked=self.rng.random() < 0.3)

    def delete(self):
        if len(self._objects(parts())) > 2 and (obj := self._anything()).visible_get():
            bpy.data.objects.remove(obj) if self.rng.random() < 0.3 else delete(obj)

    def join(self):
        one, other = self._part(), self._part()
        if len(self._objects(parts())) > 2 and one != other and one.visible_get() and other.visible_get():
            select(one, other)
            bpy.ops.object.join()

    def add_a_shape_key(self):
        part = self._part()
        part.shape_key_add()
        key = part.shape_key_add()
        key.data[0].co.x += 0.05
        key.value = self._pick([0, 1])

    def rename(self):
        self._anything().name = self._pick(["Hood", "Top", "Part", "a/b"])

    def change_a_setting(self):
        stored = self._part().sheet_dev
        holder, name, values = self._pick(
            [
                (stored.settings, "thickness", [0, 0.001, 0.003]),
                (stored.settings, "thickness_text", ["20ga", "1.5"]),
                (stored.settings, "material", ["steel", "galvanized"]),
                (stored.settings, "segments", [8, 12]),
                (stored.settings, "rim_allowance", [(0.01, 0), (0, 0)]),
                (stored.sizes, "height", [0.25, 0.5]),
                (stored.sizes, "top_width", [0.2, 0.3]),
                (stored.sizes, "radius_text", ["400", "500"]),
                (stored, "quantity", [1, 2]),
                (stored, "live", [True, True, False]),
            ]
        )
        setattr(holder, name, self._pick(values))

    def move_a_hole(self):
        for tool in (tool for part in self._objects(parts()) for tool in part.sheet_dev.holes if tool.object):
            tool.object.location.z += self.rng.uniform(-0.005, 0.005)

    def clear_the_cuts(self):
        stored = self._part().sheet_dev
        for tool in (*stored.holes, *stored.ends_on):
            tool.object = None

    def press_add(self):
        if self._has_room():
            with suppress(RuntimeError):  # The last metal may be too thick for it.
                self._pick([transition, fitting])(from_button=True, location=(0, -2, 0))

    def press_update(self):
        bpy.context.view_layer.objects.active = self._part()
        with suppress(RuntimeError):
            bpy.ops.sheet_dev.update()

    def press_nest(self):
        if chosen := [part for part in parts() if part.visible_get() and not part.sheet_dev.problem]:
            select(*chosen[:2])
            with suppress(RuntimeError):
                bpy.ops.sheet_dev.nest(effort=0.01)

    def link_or_append(self):
        if self._has_room() and not bpy.data.libraries:
            bring = self._pick([bpy.ops.wm.link, bpy.ops.wm.append])
            bring(directory=f"{self.folder}/library.blend/Object/", filename="Stock")

    def change_the_unit_scale(self):
        bpy.context.scene.unit_settings.scale_length = self._pick([0.5, 1, 2])

    def set_the_frame(self):
        bpy.context.scene.frame_set(int(self.rng.integers(1, 10)))

    def undo(self):
        if bpy.ops.ed.undo.poll():
            bpy.ops.ed.undo()

    def save_and_reopen(self):
        reopen(self.folder)
        bpy.ops.ed.undo_push()


ACTIONS = [name for name in vars(User) if not name.startswith("_")]
