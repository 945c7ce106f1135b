"""The formed part as a fitter sees it: from the front, from the side or askew, with its sizes."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from ...geometry.plane import cross, left_of, signed_area
from ...geometry.polyline import simplify_indices
from ...geometry.space import Floats, area_vector, norm, unit
from ...geometry.views import fit_to_box, view_axes
from ...options.quantities import drawn_number
from ...options.units import trimmed
from ...part.formed import formed_piece
from ...part.measures import Measure
from ...part.part import Part
from ...part.piece import Piece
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
_MOST_SHADED_FACES = 4100
"""A piece with more is only outlined. It takes a rolled wall 100 m across to have so many."""

_mesh_of = lru_cache(4)(formed_piece)


def formed_view(
    development: Part, shaded: Sequence[Piece], view: str, box: Floats, font: float, names: bool = False
) -> list[Item]:
    """The other pieces are only outlined. With `names`, each size has that of its option before it."""
    shaded = [piece for piece in shaded if len(piece.stations) <= _MOST_SHADED_FACES]
    measures = development.measures()
    axes = VIEWS[view] @ measures.axes
    sizes = [size for size in measures.sizes if _view_for(size, measures.axes) == view]
    own = [_mesh_of(piece).points for piece in shaded]
    points = np.concatenate([*own, *(p.formed_points for p in development.pieces), *(s.points for s in sizes)]) @ axes.T
    margin = font * _FONTS_A_ROW * 2.2 * bool(view)
    scale, shift = fit_to_box(points[:, :2], box[0] + margin, box[1] - margin)

    def drawn(places: Floats) -> Floats:
        return np.asarray(places @ axes.T * scale + (*shift, 0))

    others = [item for p in development.pieces if p not in shaded for item in _outlined(p, drawn(p.formed_points))]
    faces = sorted((face for p in shaded for face in _shaded(p, drawn(_mesh_of(p).points))), key=lambda face: face[0])
    marks = _Marks(points[:, :2] * scale + shift, font)
    for size in sorted(sizes, key=lambda size: size.value):
        words = f"{size.name.replace('_', ' ')} " * bool(names and size.name) + _figure(
            size, development.settings.units
        )
        marks.add(size, drawn(size.points)[:, :2], None if size.along is None else axes[:2] @ size.along, words)
    return [*others, *(item for _, items in faces for item in items), *marks.items]


def _view_for(size: Measure, axes: Floats) -> str:
    """The one that shows it truest."""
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


def _outlined(piece: Piece, points: Floats) -> Iterator[Line]:
    """Its rims, seams and bends, and the lines at which it turns from view."""
    split, lines = piece.stations[0, 1], points[piece.stations, :2]
    for rim in (points[:split, :2], points[split:, :2]):
        if len(rim) > 1:
            yield Line(rim[simplify_indices(rim, False, 0.03)], FAINT)
    facing = cross(lines[1:, 0] - lines[:-1, 1], lines[1:, 1] - lines[:-1, 0]) > 1e-9
    turns = (np.flatnonzero(facing[1:] != facing[:-1]) + 1).tolist()
    for station in {*piece.seams, *turns, *(bend.station for bend in piece.bends if not bend.is_guide)}:
        yield Line(lines[station], FAINT)


def _shaded(piece: Piece, points: Floats) -> Iterator[tuple[float, list[Item]]]:
    """Each face with its depth, and with those of its edges that show."""
    mesh = _mesh_of(piece)
    edges, faces_at = mesh.edges
    bends = mesh.edges_along(piece.flat[[bend.station for bend in piece.bends if not bend.is_guide]])[0]
    shown = set(map(frozenset, np.concatenate([edges[faces_at == 1], bends]).tolist()))
    sides = [list(map(frozenset, zip(face, face[1:] + face[:1], strict=True))) for face in mesh.faces]
    is_front = [signed_area(points[face, :2]) > 1e-9 for face in mesh.faces]
    front, back = (
        {e for own, f in zip(sides, is_front, strict=True) if f == way for e in own} for way in (True, False)
    )
    shown |= front & back
    for face, own, faces_us in zip(mesh.faces, sides, is_front, strict=True):
        gray = round((0.62 if faces_us else 0.5) + 0.33 * abs(float(unit(area_vector(points[face])) @ _LIGHT)), 2)
        items: list[Item] = [
            Line(points[face, :2], Layer("shade", "#" + f"{round(gray * 255):02x}" * 3, 8), True, gray)
        ]
        yield float(points[face, 2].mean()), items + [Line(points[sorted(e), :2], TEXT) for e in own if e in shown]


class _Marks:
    """Dimensions. Those beside the part stand in rows, clear of it and of each other."""

    def __init__(self, part: Floats, font: float) -> None:
        self.items: list[Item] = []
        self._part, self._font = part, font
        self._taken: list[tuple[Floats, int, Floats, str]] = []

    def add(self, size: Measure, points: Floats, along: Floats | None, words: str) -> None:
        if size.kind == "angle":
            self._angle(points, words)
        elif size.kind in ("radius", "axis"):
            self._line(points, words, left_of(unit(points[1] - points[0])))
        else:
            self._beside(points, unit(points[1] - points[0] if along is None else along), words)

    def _beside(self, points: Floats, along: Floats, words: str) -> None:
        span = np.sort(points @ along)
        if any(abs(cross(way, along)) > 0.999 and text == words and np.allclose(np.sort(ends @ along), span, atol=0.05)
               for way, _, ends, text in self._taken):  # fmt: skip
            return
        outward = min((left_of(along), -left_of(along)), key=lambda way: self._cost(way, points))
        reach = max((span[1] - span[0]) / 2, text_width(words) * self._font / 2 + 0.5) * np.array([[-1], [1]]) * along
        taken = points.mean(axis=0) + reach
        rows = [
            row
            for way, row, ends, _ in self._taken
            if way @ outward > 0.9
            and (ends @ along).min() < taken[1] @ along
            and (ends @ along).max() > taken[0] @ along
        ]
        row = min(set(range(1, len(rows) + 2)) - set(rows))
        self._taken.append((outward, row, taken, words))
        is_under = np.abs(self._part @ along - span.mean()) <= reach[1] @ along + 1e-6
        edge = (np.vstack([self._part[is_under], points]) @ outward).max()
        ends = points + np.outer(edge + (row * _FONTS_A_ROW - 0.7) * self._font - points @ outward, outward)
        self.items += [line(point, end + 0.3 * self._font * outward) for point, end in zip(points, ends, strict=True)]
        self._line(ends, words, outward)

    def _cost(self, way: Floats, points: Floats) -> float:
        """Long extension lines and full sides are avoided."""
        rows = sum(own @ way > 0.9 for own, *_ in self._taken)
        return float((self._part @ way).max() - (points @ way).mean() + 2 * self._font * rows)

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
