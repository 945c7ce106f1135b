"""The sections part way from one to another, where a fitting changes its size or shape as it goes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..connect.chain import join
from ..geometry.space import Floats, Ints, dot, norm, size_of, unit
from ..options.settings import Faceting, Objective
from ..sections.derived import shifted, through
from ..sections.section import Section


def blending(first: Section, last: Section) -> Callable[[float], Section]:
    """From a fraction of the way to the section there. Both lie in XY, centered."""
    between = _alike(first, last) if _are_alike(first, last) else _across_the_transition(first, last)
    return lambda fraction: first if fraction == 0 or first is last else last if fraction == 1 else between(fraction)


def _are_alike(first: Section, last: Section) -> bool:
    """Whether they are drawn with the same spans, as two circles or two rectangles are."""
    forms = [
        (s.closed, len(s.points), {k: span[:, 3].round(9).tolist() for k, span in s.curves.items()})
        for s in (first, last)
    ]
    if forms[0] != forms[1]:
        return False
    one, other = (unit(np.diff(section.trace, axis=0)) for section in (first, last))
    return bool(dot(one, other).min() > (0.5 if first.curves else 1 - 1e-9))


def _alike(first: Section, last: Section) -> Callable[[float], Section]:
    def between(fraction: float) -> Section:
        curves = {k: span + fraction * (last.curves[k] - span) for k, span in first.curves.items()}
        points = first.points + fraction * (last.points - first.points)
        return replace(first, points=points, curves=curves, noise=max(first.noise, last.noise), notes=(), origin=None)

    return between


def _across_the_transition(first: Section, last: Section) -> Callable[[float], Section]:
    """Slices of the smooth surface that joins them straight."""
    raised = shifted(last, np.array([0, 0, size_of(first.trace) + size_of(last.trace)]))
    surface = join([first, raised], Faceting(forming="rolled"), Objective(), True, None).connections[0].surface
    guides = surface.facets
    ends = [rim.true_points[surface.rulings[guides, k] % len(rim)] * (1, 1, 0) for k, rim in enumerate(surface.rims)]

    def headings(faces: Ints, end: int) -> Floats:
        along = np.zeros((len(faces), 3))
        for k, rim in enumerate(surface.rims):
            edges = (surface.rulings[faces, k] % len(rim)).clip(0, len(rim.lengths) - 1)
            along += rim.arcs.headings[edges, end] * norm(surface.ends[faces + 1, k] - surface.ends[faces, k])[:, None]
        return unit(along)

    is_curved = np.any([surface.on_edges(k, rim.is_curved)[guides[:-1]] for k, rim in enumerate(surface.rims)], axis=0)
    leaving, arriving = headings(guides[:-1], 0), headings(guides[1:] - 1, -1)
    return lambda fraction: through(
        ends[0] + fraction * (ends[1] - ends[0]), leaving, arriving, is_curved, first.closed
    )
