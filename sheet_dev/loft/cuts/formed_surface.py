"""The wall as it really is, with smooth rolls and radiused bends, and where on the blank each point of it lies.

It is a run of segments, each swept by a straight line from rim to rim: a flat, a slice of a roll, or a slice of a bend.
Three lines give a segment, and parabolas through them give the rest. A parameter u counts the segments.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.plane import left_of
from ...geometry.space import Bools, Floats, Ints, cross, dot, norm, transformed, unit
from ...options.settings import Material
from ..bends import depth_in_bend
from ..strip import Strip

_THIRDS = np.array([0.0, 0.5, 1.0])
_WIDEST_SLICE = math.radians(15)
_GRAZE = 1e-6
"""mm. A ray that passes this near touches the wall, as an equal branch does its main."""
_ON_THE_RIM = 1e-6
_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Hits:
    """Where rays meet a skin, in no order."""

    ray: Ints
    u: Floats
    fraction: Floats
    """From the first rim to the second."""
    distance: Floats
    """In lengths of the ray's direction."""
    facing: Floats
    """The cosine between the ray and the outward normal."""

    @property
    def is_on_wall(self) -> Bools:
        return np.abs(self.fraction - 0.5) <= 0.5 + _ON_THE_RIM

    @property
    def is_entering(self) -> Bools:
        return self.facing < 1e-3

    def best(self, count: int, allowed: Bools, measure: Floats) -> Floats:
        """(rays, 3): the u, share and distance of each ray's allowed hit that is least by a measure, or NaN."""
        order = np.flatnonzero(allowed)
        order = order[np.argsort(-measure[order])]
        found = np.full((count, 3), np.nan)
        found[self.ray[order]] = np.column_stack([self.u, self.fraction, self.distance])[order]  # The last one stands.
        return found


@dataclass(frozen=True, eq=False)
class FormedSurface:
    material: Material
    flat: Floats
    """(segments, 3, 2, 2): the ends of each line on the strip."""
    formed: Floats
    """(segments, 3, 2, 3): the same on the named face."""
    normals: Floats
    """(segments, 3, 3): outward."""
    places: Floats
    """(segments, 3): along the strip."""
    stations: Ints
    """The u of each seam, and of the middle of each ruling's bend."""

    def __len__(self) -> int:
        return len(self.flat)

    @property
    def panel_middles(self) -> Floats:
        """The u of each panel's middle. A bend's slices all lie at one place."""
        return np.flatnonzero(self.places[:, 2] > self.places[:, 0]) + 0.5

    def flat_at(self, u: Floats, fractions: Floats) -> Floats:
        return _along(_at(self.flat, u), fractions)

    def formed_at(self, u: Floats, fractions: Floats, depth: float) -> Floats:
        return _along(self.lines_at(u, depth), fractions)

    def lines_at(self, u: Floats, depth: float | Floats) -> Floats:
        """(n, 2, 3), at this depth from the inside of the sheet."""
        return _at(self.formed, u) + (depth - self.material.named_depth) * self.normals_at(u)[:, None]

    def normals_at(self, u: Floats) -> Floats:
        return unit(_at(self.normals, u))

    def places_at(self, u: Floats) -> Floats:
        return _at(self.places, u)

    def seeds(self, step: float) -> Floats:
        """Values of u that part every segment, into steps of about this many mm at the most."""
        widths = norm(self.flat[:, 2] - self.flat[:, 0]).max(axis=1)
        counts = np.ceil(widths / step).clip(1, 64).astype(int)
        nth = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.append(np.repeat(np.arange(len(self)), counts) + nth / np.repeat(counts, counts), len(self))

    def transformed(self, rigid: Floats) -> "FormedSurface":
        return replace(self, formed=transformed(self.formed, rigid), normals=self.normals @ rigid[:3, :3].T)

    def hits(self, origins: Floats, directions: Floats, depth: float | Floats) -> Hits:
        """With the face at this depth, or at (2, 1) depths, one for each rim.

        Rays run both ways, and the wall runs on past its rims.
        Two lines meet where the product of their Plücker coordinates is 0. Across a segment, that is a parabola.
        """
        lines = self.formed + (depth - self.material.named_depth) * self.normals[:, :, None]
        center = lines[:, 1].mean(axis=(0, 1))
        along, ways = lines[:, :, 1] - lines[:, :, 0], unit(directions)
        along /= np.maximum(norm(along[:, 1]), 1e-12)[:, None, None]  # All three alike, or it would be no parabola.
        own = np.concatenate([cross(lines[:, :, 0] - center, along), along], axis=2)
        rays = np.concatenate([ways, cross(origins - center, ways)], axis=1)
        changes = own[:, ::2] - own[:, 1:2]
        reach = (norm(changes[..., :3]) + norm(changes[..., 3:]) * norm(rays[:, 3:]).max()).sum(axis=1) + _GRAZE
        batches = np.array_split(np.arange(len(rays)), 1 + len(rays) * len(own) // _PAIRS_AT_ONCE)
        pairs = [np.argwhere(np.abs(rays[batch] @ own[:, 1].T) <= reach) + (batch[0], 0) for batch in batches]
        ray, segment = np.concatenate(pairs).T
        pair, roots = _roots(dot(own[segment], rays[ray, None]))
        ray, u = ray[pair], segment[pair] + (roots.clip(-1, 1 - 1e-12) + 1) / 2

        ends, way = self.lines_at(u, depth), directions[ray]
        ruling, apart = ends[:, 1] - ends[:, 0], origins[ray] - ends[:, 0]
        square = cross(ruling, way)
        is_askew = dot(square, square) > 1e-14 * dot(ruling, ruling) * dot(way, way)
        fraction, distance = (
            dot(cross(apart, other), square) / np.where(is_askew, dot(square, square), 1) for other in (way, ruling)
        )
        facing = dot(ways[ray], self.normals_at(u))
        return Hits(ray[is_askew], *(each[is_askew] for each in (u, fraction, distance, facing)))


def skin_of(strip: Strip, places: Floats) -> FormedSurface:
    """Between the first and the last of a piece's stations. A seam on a corner is no bend."""
    bends, rulings = strip.bends, places.astype(int) % strip.count
    is_sharp = bends.is_sharp[rulings] & (places % 1 == 0)
    is_bend = is_sharp & (np.arange(len(places)) % (len(places) - 1) > 0)
    before, after = strip.flat_at(places)
    forward = left_of(unit(after[:, 1] - after[:, 0]))
    setbacks, edges = bends.setbacks[rulings] * is_bend, before[1:] - after[:-1]
    starts = after[:-1] + _set_back(edges, forward[:-1], setbacks[:-1])
    flat, formed, normals = _panels(strip, places, starts, before[1:] - _set_back(edges, forward[1:], setbacks[1:]))
    rolled_gains = (after - before) / 2 * ~is_sharp[:, None, None]
    flat += _between(-rolled_gains[:-1], rolled_gains[1:])
    panels = flat, formed, normals, _between(places[:-1], places[1:])

    bent = np.flatnonzero(is_bend)
    angles = bends.angles[rulings[bent]]
    slices = 2 * math.ceil(np.abs(angles).max(initial=1e-9) / _WIDEST_SLICE / 2)
    fractions = (np.arange(slices)[:, None] + _THIRDS) / slices
    curls = _curls(formed[bent - 1, 2], normals[bent - 1, 2], angles, fractions, strip.material)
    widths = (flat[bent, 0] - flat[bent - 1, 2])[:, None, None]
    along = unit(formed[bent - 1, 2, 1] - formed[bent - 1, 2, 0])[:, None, None, None]
    slides = dot(widths, -left_of(forward[bent])[:, None, None, None])[..., None] * along
    zones = (
        flat[bent - 1, 2, None, None] + fractions[..., None, None] * widths,
        curls[0] + fractions[..., None, None] * slides,
        curls[1],
        places[bent, None, None] + 0 * fractions,
    )
    where = np.repeat(bent, slices)
    flat, formed, normals, on_strip = (
        np.insert(own, where, zone.reshape(-1, *own.shape[1:]), axis=0) for own, zone in zip(panels, zones, strict=True)
    )
    stations = np.arange(len(places)) + slices * np.cumsum(is_bend) - slices // 2 * is_bend
    return FormedSurface(strip.material, flat, formed, normals, on_strip, stations)


def form_whole_wall(strip: Strip, middle: float | None = None) -> FormedSurface:
    """All the wall. A closed one begins and ends half a lap from `middle`, within a face."""
    if not strip.surface.closed:
        return skin_of(strip, strip.places(0, strip.count))
    start = 0.5 if middle is None else math.floor(middle + strip.count / 2) % strip.count + 0.5
    return skin_of(strip, strip.places(start, start + strip.count))


def _set_back(edges: Floats, forward: Floats, setbacks: Floats) -> Floats:
    """(panels, 2, 2): from the ends of a ruling to those of the line at which its bend ends, along the rims' edges."""
    along, widths = left_of(forward)[:, None], dot(edges, forward[:, None])
    fractions = np.minimum(setbacks[:, None] / np.maximum(widths, 1e-12), 0.5)
    return (forward * setbacks[:, None])[:, None] + along * (dot(edges, along) * fractions)[..., None]


def _panels(strip: Strip, places: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
    """The flat lines, formed lines and normals of the panels between these flat lines."""
    surface, laid = strip.surface, places[:-1].astype(int)
    faces = laid % strip.count
    flat_rulings, rulings = strip.after[laid], surface.ends[faces]
    flat_along, along = (unit(each[:, 1] - each[:, 0]) for each in (flat_rulings, rulings))
    normals = np.broadcast_to(
        unit(surface.area_vectors.sum(axis=0)) if surface.is_flat else surface.normals[faces], along.shape
    )
    flat_axes, axes = np.stack([flat_along, left_of(flat_along)], 1), np.stack([along, cross(along, normals)], 1)
    to_formed = (flat_axes.swapaxes(1, 2) @ axes)[:, None]
    flat = _between(starts, ends)
    formed = rulings[:, None, :1] + (flat - flat_rulings[:, None, :1]) @ to_formed
    normals = np.repeat(normals[:, None], 3, axis=1)
    if surface.guides is None:
        return flat, formed, normals
    fractions = _between(places[:-1] - laid, places[1:] - laid)
    bulges, headings = _true_rims(strip, faces, fractions)
    # A facet is twisted by a few microns. Without that, the skin would have a crack after each.
    square = unit(cross(axes[:, 0], axes[:, 1]))[:, None, None]
    twists = dot(fractions[..., None, None] * (surface.ends[faces + 1] - rulings)[:, None], square)
    formed += bulges + twists[..., None] * square
    true_normals = unit(cross(headings, formed[:, :, 1] - formed[:, :, 0]))
    is_true = (dot(true_normals, normals) > 0.9) & (not surface.is_flat)
    return flat + bulges @ to_formed.swapaxes(2, 3), formed, np.where(is_true[..., None], true_normals, normals)


def _true_rims(strip: Strip, faces: Ints, fractions: Floats) -> tuple[Floats, Floats]:
    """How far the true curves lie from a roll's fine facets, and the direction of the longer one."""
    surface, weights = strip.surface, _weights(fractions)
    bulges, headings = np.zeros((len(faces), 3, 2, 3)), np.zeros((len(faces), 3, 3))
    for side, rim in enumerate(surface.rims):
        if not rim.is_point:
            points, advances = surface.rulings[faces, side] % len(rim), surface.advances[faces, side]
            edges, every = points.clip(0, len(rim.lengths) - 1), slice(None, None, rim.arcs.trace.shape[1] // 2)
            true = np.where(
                advances[:, None, None], weights @ rim.arcs.trace[edges, every], rim.true_points[points, None]
            )
            starts, ends = surface.ends[faces, None, side], surface.ends[faces + 1, None, side]
            bulges[:, :, side] = true - starts - fractions[..., None] * (ends - starts)
            headings += weights @ rim.arcs.headings[edges, every] * norm(ends - starts)[..., None]
    return bulges, headings


def _curls(
    lines: Floats, normals: Floats, angles: Floats, fractions: Floats, material: Material
) -> tuple[Floats, Floats]:
    """The formed lines and normals at these fractions of each bend, from the line and the normal at which it begins."""
    onward = cross(unit(lines[:, 1] - lines[:, 0]), normals)[:, None, None]
    turns, normals = (angles[:, None, None] * fractions)[..., None], normals[:, None, None]
    turned = normals * np.cos(turns) + onward * np.sin(turns)
    radii = np.sign(angles) * (material.inside_radius + depth_in_bend(angles, material))
    return lines[:, None, None] + (radii[:, None, None, None] * (turned - normals))[..., None, :], turned


def _roots(values: Floats) -> tuple[Ints, Floats]:
    """The rows, and the places from -1 to 1, at which parabolas through (n, 3) values are 0."""
    a, b, c = (values[:, 0] + values[:, 2]) / 2 - values[:, 1], (values[:, 2] - values[:, 0]) / 2, values[:, 1]
    spread = b * b - 4 * a * c
    q = -(b + np.copysign(np.sqrt(spread.clip(0)), b)) / 2
    with np.errstate(all="ignore"):
        roots = np.column_stack([q / a, np.where(spread > 0, c / q, np.nan)])
        is_root = (spread >= -4 * np.abs(a) * _GRAZE)[:, None] & (np.abs(roots) <= 1)
    # Rounding must not let a ray slip between two segments.
    roots = np.column_stack([roots, np.tile((-1.0, 1.0), (len(roots), 1))])
    is_root = np.column_stack([is_root, np.abs(values[:, ::2]) <= _GRAZE])
    return np.nonzero(is_root)[0], roots[is_root]


def _between(starts: Floats, ends: Floats) -> Floats:
    return np.stack([starts, (starts + ends) / 2, ends], axis=1)


def _weights(t: Floats) -> Floats:
    return np.stack([(2 * t - 1) * (t - 1), 4 * t * (1 - t), t * (2 * t - 1)], axis=-1)


def _at(values: Floats, u: Floats) -> Floats:
    segment = np.minimum(u.astype(int), len(values) - 1)
    return np.asarray(np.einsum("nk,nk...->n...", _weights(u - segment), values[segment]))


def _along(lines: Floats, fractions: Floats) -> Floats:
    return lines[:, 0] + fractions[:, None] * (lines[:, 1] - lines[:, 0])
