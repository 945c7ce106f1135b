"""The segments that a formed surface is made of: one for each panel, and several slices for each bend.

A segment is swept by a straight line from rim to rim. It is given by three such lines, at its start, its middle and
its end, and parabolas through those give the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from ...geometry.plane import left_of
from ...geometry.space import Floats, Ints, cross, dot, norm, unit
from ...options.settings import Material
from ...part.bend_allowance import depth_in_bend
from ..unrolling.strip import Strip

_THREE_LINES = np.array([0.0, 0.5, 1.0])
"""Where a segment's lines lie, as fractions of it."""
_WIDEST_SLICE = math.radians(15)
"""The most of a bend that one segment stands for."""
_LEAST_ANGLE = 1e-9
"""Radians. It gives a wall with no bends a count of slices, which is then not used."""
_NO_WIDTH = 1e-12
"""mm. It stands in for 0 in a divisor."""
_NEAR_FACET_NORMAL = 0.9
"""A cosine. A true normal that is farther than this from its facet's is not trusted, and the facet's is used."""


class Segments(NamedTuple):
    """Some segments, with the fields and the shapes that they have in a `FormedSurface`."""

    flat: Floats
    formed: Floats
    normals: Floats
    places: Floats


def interpolate(values: Floats, u: Floats) -> Floats:
    """Return what (segments, 3, ...) values are at each u, on the parabola through the three of its segment."""
    segment = np.minimum(u.astype(int), len(values) - 1)
    return np.asarray(np.einsum("nk,nk...->n...", _parabola_weights(u - segment), values.take(segment, axis=0)))


def spread_evenly(starts: Floats, ends: Floats) -> Floats:
    """Return the (n, 3, ...) values at the three lines of segments that change evenly from start to end."""
    return np.stack([starts, (starts + ends) / 2, ends], axis=1)


def step_to_tangent_lines(edges: Floats, forward: Floats, setbacks: Floats) -> Floats:
    """Return the (panels, 2, 2) steps from both ends of a ruling to those of the line at which its bend ends.

    `edges` holds each panel's (2, 2) edges along the rims, and `forward` the unit vector square to the ruling. A step
    goes a whole setback forward. Sideways it follows the rim's edge, but no farther than to the middle of it.
    """
    along, widths = left_of(forward)[:, None], dot(edges, forward[:, None])
    fractions = np.minimum(setbacks[:, None] / np.maximum(widths, _NO_WIDTH), 0.5)
    return (forward * setbacks[:, None])[:, None] + along * (dot(edges, along) * fractions)[..., None]


def form_panels(strip: Strip, places: Floats, starts: Floats, ends: Floats) -> Segments:
    """Return a segment for the panel between each two places, from the (panels, 2, 2) flat lines that bound it."""
    surface, on_strip = strip.surface, places[:-1].astype(int)
    faces = on_strip % strip.count
    # A panel is rigid. The frame at its first ruling takes it from the strip to the wall.
    flat_rulings, rulings = strip.after[on_strip], surface.ends[faces]
    flat_along, along = unit(flat_rulings[:, 1] - flat_rulings[:, 0]), unit(rulings[:, 1] - rulings[:, 0])
    face_normals = unit(surface.area_vectors.sum(axis=0)) if surface.is_flat else surface.normals[faces]
    face_normals = np.broadcast_to(face_normals, along.shape)
    flat_axes, axes = np.stack([flat_along, left_of(flat_along)], 1), np.stack([along, cross(along, face_normals)], 1)
    to_formed = (flat_axes.swapaxes(1, 2) @ axes)[:, None]
    flat, line_places = spread_evenly(starts, ends), spread_evenly(places[:-1], places[1:])
    formed = rulings[:, None, :1] + (flat - flat_rulings[:, None, :1]) @ to_formed
    normals = np.repeat(face_normals[:, None], 3, axis=1)
    if surface.guides is None:
        return Segments(flat, formed, normals, line_places)

    # A rolled panel bulges out to the true curves of its rims.
    fractions = spread_evenly(places[:-1] - on_strip, places[1:] - on_strip)
    bulges, headings = _measure_true_rims(strip, faces, fractions)
    # It is also twisted by a few microns. Without that, the surface would have a crack after each panel.
    square = unit(cross(axes[:, 0], axes[:, 1]))[:, None, None]
    twists = dot(fractions[..., None, None] * (surface.ends[faces + 1] - rulings)[:, None], square)
    formed += bulges + twists[..., None] * square
    true_normals = unit(cross(headings, formed[:, :, 1] - formed[:, :, 0]))
    is_true = (dot(true_normals, normals) > _NEAR_FACET_NORMAL) & (not surface.is_flat)
    normals = np.where(is_true[..., None], true_normals, normals)
    return Segments(flat + bulges @ to_formed.swapaxes(2, 3), formed, normals, line_places)


def count_slices(angles: Floats) -> int:
    """Return how many slices each of these bends gets. It is even, so that the middle of a bend lies between two."""
    return 2 * math.ceil(np.abs(angles).max(initial=_LEAST_ANGLE) / _WIDEST_SLICE / 2)


def insert_bends(panels: Segments, stations: Ints, angles: Floats, forward: Floats, material: Material) -> Segments:
    """Return the panels with the slices of a bend at each of these stations. Station k lies before panel k.

    `angles` are the bends' radians, and `forward` holds their (bends, 2) unit vectors square to the flat bend lines.
    """
    slices = count_slices(angles)
    fractions = (np.arange(slices)[:, None] + _THREE_LINES) / slices
    # Each bend begins on the last line of the panel before it, and spans the flat gap to the next panel.
    flat_starts, starts, start_normals = (values[stations - 1, 2] for values in panels[:3])
    gaps = (panels.flat[stations, 0] - flat_starts)[:, None, None]
    curled, normals = _curl(starts, start_normals, angles, fractions, material)
    # Where a rim meets the bend askew, the ends of the lines also slide along the bend.
    along = unit(starts[:, 1] - starts[:, 0])[:, None, None, None]
    slides = dot(gaps, -left_of(forward)[:, None, None, None])[..., None] * along
    bends = Segments(
        flat_starts[:, None, None] + fractions[..., None, None] * gaps,
        curled + fractions[..., None, None] * slides,
        normals,
        panels.places[stations, :1, None] + np.zeros_like(fractions),
    )
    before_panel = np.repeat(stations, slices)
    return Segments._make(
        np.insert(of_panels, before_panel, of_bends.reshape(-1, *of_panels.shape[1:]), axis=0)
        for of_panels, of_bends in zip(panels, bends, strict=True)
    )


def _measure_true_rims(strip: Strip, faces: Ints, fractions: Floats) -> tuple[Floats, Floats]:
    """Compare a roll's fine facets with the true curves of its rims, at (faces, 3) fractions of each face.

    Returns the (faces, 3, 2, 3) steps from the facet to the curve on each rim, and the (faces, 3, 3) direction of the
    curves, in which the rim with the longer edge counts for more.
    """
    surface, weights = strip.surface, _parabola_weights(fractions)
    bulges, headings = np.zeros((len(faces), 3, 2, 3)), np.zeros((len(faces), 3, 3))
    for rim_index, rim in enumerate(surface.rims):
        if rim.is_point:
            continue
        points, has_edge = surface.rulings[faces, rim_index] % len(rim), surface.advances[faces, rim_index]
        edges = points.clip(0, len(rim.lengths) - 1)
        ends_and_middle = slice(None, None, rim.arcs.trace.shape[1] // 2)
        on_arcs = weights @ rim.arcs.trace[edges, ends_and_middle]
        on_curve = np.where(has_edge[:, None, None], on_arcs, rim.true_points[points, None])
        starts, ends = surface.ends[faces, None, rim_index], surface.ends[faces + 1, None, rim_index]
        bulges[:, :, rim_index] = on_curve - starts - fractions[..., None] * (ends - starts)
        headings += weights @ rim.arcs.headings[edges, ends_and_middle] * norm(ends - starts)[..., None]
    return bulges, headings


def _curl(
    lines: Floats, normals: Floats, angles: Floats, fractions: Floats, material: Material
) -> tuple[Floats, Floats]:
    """Turn the line and the normal at which each bend begins about its axis, by (slices, 3) fractions of its angle."""
    onward = cross(unit(lines[:, 1] - lines[:, 0]), normals)[:, None, None]
    turns, normals = (angles[:, None, None] * fractions)[..., None], normals[:, None, None]
    turned = normals * np.cos(turns) + onward * np.sin(turns)
    radii = np.sign(angles) * (material.inside_radius + depth_in_bend(angles, material))
    return lines[:, None, None] + (radii[:, None, None, None] * (turned - normals))[..., None, :], turned


def _parabola_weights(t: Floats) -> Floats:
    """Return the (..., 3) weights of a parabola's values at 0, 0.5 and 1 in its value at t."""
    weights = np.empty((*t.shape, 3))
    weights[..., 0], weights[..., 1], weights[..., 2] = (2 * t - 1) * (t - 1), 4 * t * (1 - t), t * (2 * t - 1)
    return weights
