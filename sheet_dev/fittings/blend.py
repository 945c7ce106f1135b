"""The sections part way from one to another, where a fitting changes its size or shape as it goes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..connect.chain import connect_sections
from ..geometry.space import Floats, Ints, dot, norm, size_of, unit
from ..options.settings import Faceting, Objective
from ..sections.derived import section_through, shift_section
from ..sections.section import Section

_WEIGHT_DECIMALS = 9
"""Curves whose control points' weights agree to so many decimals are of the same kind."""
_ALIKE_CURVED, _ALIKE_STRAIGHT = 0.5, 1 - 1e-9
"""The least cosine between matching steps of two alike sections. Straight sides must be parallel."""


def blend_sections(first: Section, last: Section) -> Callable[[float], Section]:
    """Return a function from a fraction of the way, 0 to 1, to the section there. All lie in XY, centered."""
    between = _blend_point_by_point(first, last) if _are_alike(first, last) else _slice_transition(first, last)

    def section_at(fraction: float) -> Section:
        if fraction == 0 or first is last:
            return first
        return last if fraction == 1 else between(fraction)

    return section_at


def _are_alike(first: Section, last: Section) -> bool:
    """Tell whether they are drawn with the same spans, as two circles or two rectangles are."""

    def structure(section: Section) -> tuple[bool, int, dict[int, list[float]]]:
        weights = {k: span[:, 3].round(_WEIGHT_DECIMALS).tolist() for k, span in section.curves.items()}
        return section.closed, len(section.points), weights

    if structure(first) != structure(last):
        return False
    first_steps, last_steps = (unit(np.diff(section.trace, axis=0)) for section in (first, last))
    return bool(dot(first_steps, last_steps).min() > (_ALIKE_CURVED if first.curves else _ALIKE_STRAIGHT))


def _blend_point_by_point(first: Section, last: Section) -> Callable[[float], Section]:
    def between(fraction: float) -> Section:
        curves = {k: span + fraction * (last.curves[k] - span) for k, span in first.curves.items()}
        points = first.points + fraction * (last.points - first.points)
        return replace(first, points=points, curves=curves, noise=max(first.noise, last.noise), notes=(), origin=None)

    return between


def _slice_transition(first: Section, last: Section) -> Callable[[float], Section]:
    """Loft a straight, rolled transition between the two, and slice it.

    A slice has a point on each of the transition's guides. Between them it curves wherever either rim does.
    """
    raised = shift_section(last, np.array([0, 0, size_of(first.trace) + size_of(last.trace)]))
    surface = (
        connect_sections([first, raised], Faceting(forming="rolled"), Objective(), True, None).connections[0].surface
    )
    guides = surface.facets
    ends = [rim.true_points[surface.rulings[guides, k] % len(rim)] * (1, 1, 0) for k, rim in enumerate(surface.rims)]

    def headings(faces: Ints, end: int) -> Floats:
        """Return the (n, 3) directions of a slice at the start (0) or the end (-1) of these faces."""
        along = np.zeros((len(faces), 3))
        for k, rim in enumerate(surface.rims):
            edges = (surface.rulings[faces, k] % len(rim)).clip(0, len(rim.lengths) - 1)
            widths = norm(surface.ends[faces + 1, k] - surface.ends[faces, k])
            along += rim.arcs.headings[edges, end] * widths[:, None]
        return unit(along)

    is_curved = np.any([surface.on_edges(k, rim.is_curved)[guides[:-1]] for k, rim in enumerate(surface.rims)], axis=0)
    leaving, arriving = headings(guides[:-1], 0), headings(guides[1:] - 1, -1)
    return lambda fraction: section_through(
        ends[0] + fraction * (ends[1] - ends[0]), leaving, arriving, is_curved, first.closed
    )
