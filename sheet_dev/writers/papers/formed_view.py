"""The formed part as a fitter sees it: from the front, from the side or askew, with its sizes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...geometry.plane import cross, left_of, signed_area
from ...geometry.polyline import simplify_indices
from ...geometry.space import Floats, area_vector, norm, unit
from ...geometry.views import fit_to_box, view_axes
from ...options.quantities import drawn_number
from ...options.units import trimmed
from ...part.measures import Measure
from ...part.mesh import Mesh, mesh_formed
from ...part.part import Part
from ...part.piece import Piece
from ...part.tree import HingeKind, PanelKind
from ..drawing.items import Item, Line, Text, line, text_width, upright
from ..drawing.palette import FAINT, TEXT, Layer

VIEWS = {
    "Front": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "Side": np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "": view_axes(math.radians(30)),
}
"""Rows: right, up and toward the viewer, in the part's own axes."""
_LIGHT = np.array([-0.4, 0.5, 0.75])
_FONTS_A_ROW = 1.7
"""From one dimension line to the next."""
_FAIR = 0.03
"""mm on the page by which an outline may leave its curve."""
_EDGE_ON = 1e-6
"""mm2 on the page. A face that shows less is seen edge on."""
_SAME_SIZE, _SAME_SPAN = 1e-6, 0.05
"""mm on the page: for rounding, and for two dimensions to be of the same thing."""
_PARALLEL, _SAME_SIDE = 0.999, 0.9
"""Cosines between the directions of two dimensions."""
_MOST_SHADED_FACES = 4100
"""A piece with more is only outlined. It takes a rolled wall 100 m across to have so many."""


@lru_cache(4)
def _form(piece: Piece) -> tuple[Mesh, Floats]:
    """Return a piece's mesh, and its points on the part. Each page has several views of them."""
    mesh = mesh_formed(piece)
    return mesh, mesh.form(piece.tree)


def formed_view(
    part: Part, shaded: Sequence[Piece], view: str, box: Floats, font: float, names: bool = False
) -> list[Item]:
    """Draw one of the `VIEWS` of a part within a (2, 2) box, with the sizes that this view shows truest.

    Pieces that are not shaded are only outlined. With `names`, each size has that of its option before it.
    """
    shaded = [piece for piece in shaded if len(piece.tree.panels) < _MOST_SHADED_FACES]
    measures = part.measures()
    axes = VIEWS[view] @ measures.axes
    sizes = [size for size in measures.sizes if _view_for(size, measures.axes) == view]
    edges = [edge.formed for piece in part.pieces for edge in piece.edges]
    points = np.concatenate([*(_form(piece)[1] for piece in shaded), *edges, *(size.points for size in sizes)]) @ axes.T
    margin = font * _FONTS_A_ROW * 2.2 if view else 0.0
    scale, shift = fit_to_box(points[:, :2], box[0] + margin, box[1] - margin)

    def project(places: Floats) -> Floats:
        """Return places on the page, with their height above it."""
        return np.asarray(places @ axes.T * scale + (*shift, 0))

    outlines = [item for piece in part.pieces if piece not in shaded for item in _outline_piece(piece, project)]
    faces = sorted((face for piece in shaded for face in _shade_piece(piece, project)), key=lambda face: face[0])
    dimensions = _Dimensions(points[:, :2] * scale + shift, font)
    for size in sorted(sizes, key=lambda size: size.value):
        name = f"{size.name.replace('_', ' ')} " if names and size.name else ""
        along = None if size.along is None else axes[:2] @ size.along
        dimensions.add(size, project(size.points)[:, :2], along, name + _figure(size, part.settings.units))
    return [*outlines, *(item for _, items in faces for item in items), *dimensions.items]


def _view_for(size: Measure, axes: Floats) -> str:
    """Return the view that shows a size truest."""
    if size.kind == "angle":
        normal = np.abs(axes @ area_vector(size.points))
        return "Front" if normal[1] >= normal[0] else "Side"
    x, y, _ = np.abs(axes @ unit(size.points[1] - size.points[0] if size.along is None else size.along))
    return "Front" if y <= x + 1e-6 else "Side"


def _figure(size: Measure, units: str) -> str:
    if size.kind == "angle":
        return f"{trimmed(size.value, 1)}°"
    number = drawn_number(size.value, units)
    return {"diameter": "Ø", "radius": "R"}.get(size.kind, "") + (
        number.rstrip("0").rstrip(".") if "." in number else number
    )


def _outline_piece(piece: Piece, project: Callable[[Floats], Floats]) -> Iterator[Line]:
    """Draw a piece's edges and bends, and the lines at which its wall turns from view."""
    for edge in piece.edges:
        points = project(edge.formed)[:, :2]
        yield Line(points[simplify_indices(points, False, _FAIR)], FAINT)
    panels, hinges = piece.tree.panels, piece.tree.hinges
    corners = project(panels.formed)[:, :2]
    following = np.roll(panels.corners, -1)
    following[panels.starts[1:] - 1] = panels.corners[panels.starts[:-1]]
    areas = np.add.reduceat(cross(corners[panels.corners], corners[following]), panels.starts[:-1])
    faces_us = areas > _EDGE_ON
    is_shown = (hinges.kinds == HingeKind.BEND) | (faces_us != faces_us[hinges.parents])
    for ends in corners[panels.bend_sides[is_shown & (panels.kinds == PanelKind.WALL) & (hinges.parents >= 0)]]:
        yield Line(ends, FAINT)


def _shade_piece(piece: Piece, project: Callable[[Floats], Floats]) -> Iterator[tuple[float, list[Item]]]:
    """Yield each face's height above the page, with its fill and any of its sides that is a cut, bend or horizon."""
    mesh, points = _form(piece)[0], project(_form(piece)[1])
    bend_sides, turned = mesh.find_bend_sides(piece.tree)
    bend_sides = bend_sides[piece.tree.hinges.kinds[turned] == HingeKind.BEND]
    shown = set(map(frozenset, np.concatenate([mesh.border, bend_sides]).tolist()))
    sides = [list(map(frozenset, zip(face, face[1:] + face[:1], strict=True))) for face in mesh.faces]
    is_front = [signed_area(points[face, :2]) > _EDGE_ON for face in mesh.faces]
    front, back = (
        {side for of_face, faces_us in zip(sides, is_front, strict=True) if faces_us == way for side in of_face}
        for way in (True, False)
    )
    shown |= front & back
    for face, of_face, faces_us in zip(mesh.faces, sides, is_front, strict=True):
        gray = round((0.62 if faces_us else 0.5) + 0.33 * abs(float(unit(area_vector(points[face])) @ _LIGHT)), 2)
        fill = Line(points[face, :2], Layer("shade", "#" + f"{round(gray * 255):02x}" * 3, 8), True, gray)
        lines = [Line(points[sorted(side), :2], TEXT) for side in of_face if side in shown]
        yield float(points[face, 2].mean()), [fill, *lines]


@dataclass(frozen=True)
class _Placed:
    """A dimension that stands beside the part."""

    outward: Floats
    row: int
    ends: Floats
    """Of its line, or of its words if those are longer."""
    words: str


class _Dimensions:
    """The dimensions of one view. Those beside the part stand in rows, clear of it and of each other."""

    def __init__(self, part: Floats, font: float) -> None:
        self.items: list[Item] = []
        self._part, self._font = part, font
        self._placed: list[_Placed] = []

    def add(self, size: Measure, points: Floats, along: Floats | None, words: str) -> None:
        """Draw a size whose points, and direction if it has one, are already on the page."""
        if size.kind == "angle":
            self._angle(points, words)
        elif size.kind in ("radius", "axis"):
            self._line(points, words, left_of(unit(points[1] - points[0])))
        else:
            self._place_beside(points, unit(points[1] - points[0] if along is None else along), words)

    def _place_beside(self, points: Floats, along: Floats, words: str) -> None:
        span = np.sort(points @ along)
        if any(self._says_the_same(other, span, along, words) for other in self._placed):
            return
        outward = min((left_of(along), -left_of(along)), key=lambda way: self._cost(way, points))
        half_width = max((span[1] - span[0]) / 2, text_width(words) * self._font / 2 + 0.5)
        extent = points.mean(axis=0) + half_width * np.array([-along, along])
        low, high = extent @ along
        rows = {
            other.row
            for other in self._on_side(outward)
            if (other.ends @ along).min() < high and (other.ends @ along).max() > low
        }
        row = min(set(range(1, len(rows) + 2)) - rows)
        self._placed.append(_Placed(outward, row, extent, words))
        is_under = np.abs(self._part @ along - span.mean()) <= half_width + _SAME_SIZE
        edge = (np.vstack([self._part[is_under], points]) @ outward).max()
        ends = points + np.outer(edge + (row * _FONTS_A_ROW - 0.7) * self._font - points @ outward, outward)
        self.items += [line(point, end + 0.3 * self._font * outward) for point, end in zip(points, ends, strict=True)]
        self._line(ends, words, outward)

    @staticmethod
    def _says_the_same(other: _Placed, span: Floats, along: Floats, words: str) -> bool:
        is_parallel = abs(cross(other.outward, along)) > _PARALLEL
        return bool(
            is_parallel and other.words == words and np.allclose(np.sort(other.ends @ along), span, atol=_SAME_SPAN)
        )

    def _on_side(self, outward: Floats) -> list[_Placed]:
        return [other for other in self._placed if other.outward @ outward > _SAME_SIDE]

    def _cost(self, outward: Floats, points: Floats) -> float:
        """Rate a side of the part for a dimension. Long extension lines and full sides cost more."""
        extension = (self._part @ outward).max() - (points @ outward).mean()
        return float(extension + 2 * self._font * len(self._on_side(outward)))

    def _line(self, ends: Floats, words: str, side: Floats) -> None:
        along = unit(ends[1] - ends[0])
        slash = (along + left_of(along)) * self._font / 4
        self.items += [line(*ends), *(line(end - slash, end + slash) for end in ends)]
        self._write(ends.mean(axis=0) + side * 0.65 * self._font, words, upright(math.atan2(*along[::-1])))

    def _angle(self, points: Floats, words: str) -> None:
        arms = (points[1:] - points[0]) @ (1, 1j)
        radius = min(float(norm(points[1] - points[0])) / 2, 3 * self._font)
        arc = radius * np.exp(1j * (np.angle(arms[0]) + np.angle(arms[1] / arms[0] + 1e-9j) * np.linspace(0, 1, 17)))
        places = points[0] + np.column_stack([arc.real, arc.imag])
        self.items += [line(points[1], points[0], points[2]), Line(places, TEXT)]
        outward = unit(places[8] - points[0])
        self._write(places[8] + outward * self._font * (0.8 + abs(outward[0]) * text_width(words) / 2), words, 0.0)

    def _write(self, middle: Floats, words: str, angle: float) -> None:
        baseline = middle - 0.35 * self._font * np.array([-math.sin(angle), math.cos(angle)])
        self.items.append(Text(baseline, words, self._font, 0.5, angle))
