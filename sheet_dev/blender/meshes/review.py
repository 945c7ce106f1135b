"""The review picture, rendered in a scene of its own that is then thrown away."""

import math
import tempfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...errors import SheetDevError
from ...geometry.space import Floats, area_vector, in_3d, unit
from ...geometry.views import fit_to_box, view_axes
from ...part.mesh import mesh_formed
from ...pipeline.result import Result
from ...writers.drawing.items import Text, one_line, text
from ...writers.drawing.labels import bend_labels
from ...writers.drawing.palette import BEND_DOWN, BEND_UP, CUT, GUIDE, SEAM, TEXT, Layer
from ...writers.drawing.pattern import layer_of
from ...writers.files import write_all
from ...writers.papers.page import squeezed
from ..wording import brief_figures

_WIDTH, _HEIGHT = 18.0, 9.0
"""Of the picture, in the scene's units. The camera looks straight down on it."""
_PEN = 0.012
_FRONT = 20.0
_MOST_SIZES = 2
"""The caption has room for the sizes of this many blanks."""
_LEGEND = (BEND_UP, "Bend up"), (BEND_DOWN, "Bend down"), (GUIDE, "Roll"), (SEAM, "Seam")
_LIGHT = unit(np.array([-0.4, 0.5, 0.75]))


def render_review(result: Result, path: Path, width: int) -> None:
    """Write a PNG of this width in pixels: the formed part from above and below, and its pattern."""
    # Text and rendering each add a block of Blender's own.
    before = {*bpy.data.images, *bpy.data.fonts}
    canvas = _Canvas()
    try:
        _draw_formed(canvas, result, view_axes(math.radians(30)), np.array([(0.3, 4.6), (5.4, 8.7)]))
        _draw_formed(canvas, result, view_axes(math.radians(210), from_below=True), np.array([(0.3, 0.3), (5.4, 4.4)]))
        _draw_pattern(canvas, result, np.array([(5.9, 1.3), (17.7, 7.9)]))
        canvas.write(squeezed(5.9, 8.3, one_line(result.settings.name), 0.42, 11.5))
        figures = brief_figures(result, _MOST_SIZES)
        canvas.write(squeezed(5.9, 0.3, ", ".join(": ".join(row) for row in figures), 0.24, 11))
        canvas.write(text(15.1, 0.75, f"{result.settings.face.capitalize()} face up", 0.26))
        for k, (layer, label) in enumerate(_LEGEND):
            canvas.stroke(np.array([(5.9 + 2.3 * k, 0.83), (6.4 + 2.3 * k, 0.83)]), layer)
            canvas.write(text(6.5 + 2.3 * k, 0.75, label, 0.26))
        write_all({path: canvas.render(width)})
    finally:
        added: set[Any] = {*bpy.data.images, *bpy.data.fonts} - before
        bpy.data.batch_remove([*canvas.made, *added])


def _draw_formed(canvas: "_Canvas", result: Result, axes: Floats, box: Floats) -> None:
    """Draw the formed part within a box, seen along the last of these axes."""
    meshes = [mesh_formed(piece) for piece in result.pieces]
    seen = [mesh.form(piece.tree) @ axes.T for piece, mesh in zip(result.pieces, meshes, strict=True)]
    scale, shift = fit_to_box(np.concatenate(seen), *box)
    for piece, mesh, points in zip(result.pieces, meshes, (points * scale + shift for points in seen), strict=True):
        for face in mesh.faces:
            normal = unit(area_vector(points[face]))
            canvas.fill(points[face], (0.72 if normal[2] > 0 else 0.55) + 0.22 * abs(float(normal @ _LIGHT)))
        layers = {bend.panel: layer_of(piece, bend) for bend in piece.bends}
        for side, panel in zip(*mesh.find_bend_sides(piece.tree), strict=True):
            if panel in layers:
                canvas.stroke(points[side], layers[panel])
        for side in mesh.find_seam_sides(piece.straight_seams)[0]:
            canvas.stroke(points[side], SEAM)
        for side in mesh.border:
            canvas.stroke(points[side], CUT)


def _draw_pattern(canvas: "_Canvas", result: Result, box: Floats) -> None:
    scale, shift = fit_to_box(np.concatenate([piece.outline for piece in result.pieces]), *box)
    for piece in (piece.moved(lambda points: points * scale + shift) for piece in result.pieces):
        canvas.fill(piece.outline, 0.94)
        for hole in piece.holes:
            canvas.fill(np.column_stack([hole, np.full(len(hole), _PEN)]), 1.0)
        for loop in (piece.outline, *piece.holes):
            canvas.stroke(np.vstack([loop, loop[:1]]), CUT)
        for points in (*piece.marks, *(seam.flat for seam in piece.straight_seams)):
            canvas.stroke(points, SEAM)
        for bend, ends in piece.lines:
            for span in piece.on_metal(ends):
                canvas.stroke(span, layer_of(piece, bend))
        for label in bend_labels(piece, [str(bend.number) for bend in piece.wall_bends], 0.2, 0.12, on_line=True):
            canvas.fill(np.column_stack([label.box, np.full(4, _FRONT - 1)]), 0.94)
            canvas.write(label)


class _Canvas:
    """A scene to draw in, with flat fills, strokes and text. `made` lists its data blocks, for removal."""

    def __init__(self) -> None:
        self.made: list[Any] = []
        self._scene = self._new("scenes")
        self._faces: dict[float, list[Floats]] = defaultdict(list)
        self._curves: dict[Layer, Any] = {}
        self._font = None
        # The built-in font draws 1 and I alike, and is left for builds that lack this one.
        utils: Any = bpy.utils
        for path in Path(utils.system_resource("DATAFILES")).glob("fonts/DejaVuSansMono.*"):
            self._font = bpy.data.fonts.load(str(path))

    def fill(self, corners: Floats, gray: float) -> None:
        self._faces[round(gray, 2)].append(in_3d(corners))

    def stroke(self, points: Floats, layer: Layer) -> None:
        if layer not in self._curves:
            curve = self._curves[layer] = self._new("curves", "CURVE")
            curve.dimensions, curve.bevel_depth = "3D", _PEN * (1.8 if layer is SEAM else 1)
            self._add(curve, layer.rgb).location.z = 2 * _PEN
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        spline = self._curves[layer].splines.new("POLY")
        spline.points.add(len(points) - 1)
        spline.points.foreach_set("co", [x for point in points.tolist() for x in (*(*point, 0)[:3], 1)])

    def write(self, words: Text) -> None:
        curve = self._new("curves", "FONT")
        curve.body, curve.size, curve.align_x = words.text, words.size * 1.2, "CENTER" if words.anchor else "LEFT"
        if self._font:
            curve.font = self._font
        obj = self._add(curve, TEXT.rgb)
        obj.location, obj.rotation_euler.z = (*words.at, _FRONT), words.angle

    def render(self, width: int) -> bytes:
        for gray, faces in self._faces.items():
            mesh, ends = self._new("meshes"), np.cumsum([len(face) for face in faces]).tolist()
            mesh.from_pydata(
                np.concatenate(faces).tolist(), [], [range(*r) for r in zip([0, *ends], ends, strict=False)]
            )
            self._add(mesh, (gray, gray, gray))
        scene, lens = self._scene, self._new("cameras")
        lens.type, lens.ortho_scale, lens.clip_end = "ORTHO", _WIDTH, 400
        scene.camera = self._add(lens, (0, 0, 0))
        scene.camera.location = _WIDTH / 2, _HEIGHT / 2, 200
        scene.world = self._new("worlds")
        scene.world.color = 1, 1, 1
        for view in ("Raw", "Un-tone-mapped", "Standard"):  # The last that this color configuration has.
            with suppress(TypeError):
                scene.view_settings.view_transform = view
        scene.display.shading.light, scene.display.shading.color_type = "FLAT", "OBJECT"
        settings = scene.render
        settings.engine, settings.dither_intensity = "BLENDER_WORKBENCH", 0
        settings.resolution_x, settings.resolution_y = width, round(width * _HEIGHT / _WIDTH)
        settings.image_settings.color_mode, settings.image_settings.compression = "RGB", 90
        with tempfile.TemporaryDirectory() as folder:
            picture = Path(folder) / "review.png"
            settings.filepath = str(picture)
            bpy.ops.render.render(write_still=True, scene=scene.name)
            if not picture.exists():
                raise SheetDevError("Blender could not render the review. Check that OpenGL (or EGL) is installed.")
            return picture.read_bytes()

    def _new(self, kind: str, *more: Any) -> Any:
        self.made.append(getattr(bpy.data, kind).new("Sheet Dev Review", *more))
        return self.made[-1]

    def _add(self, data: Any, color: tuple[float, ...]) -> Any:
        obj = self._new("objects", data)
        obj.color = (*(c / 12.92 if c < 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in color), 1)  # From sRGB.
        self._scene.collection.objects.link(obj)
        return obj
