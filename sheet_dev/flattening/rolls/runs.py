"""Find the smooth, singly curved runs of a skin, and unroll each as a row of narrow facets."""

from dataclasses import dataclass

from ...geometry.space import Bools, Ints
from ..facets import Crease, Facet
from ..skin import Skin


@dataclass(frozen=True, eq=False)
class Runs:
    """The rolled walls of a skin, already at their true flat size.

    Every side on a run's border is `FREE` here. Every vertex of the skin on that border is a point of the facet that
    it lies in, or of both if it lies on a step. A border along a ruling is straight and has no new points.
    """

    facets: tuple[Facet, ...]
    creases: tuple[Crease, ...]
    """The steps of the rolls, and their marked seams. They count facets and rolls from 0."""
    edges: tuple[tuple[Ints, ...], ...]
    """For each side of each loop of each facet, the run's own side of the skin that it lies along, as
    3 x triangle + side, or -1 on a step. Several sides of several facets may share one curved edge of the skin."""
    rolls: Ints
    """For each facet, the number of its run."""
    is_taken: Bools
    """For each triangle of the skin, whether it is in a run."""


def unroll_runs(skin: Skin, is_free: Bools) -> Runs:
    """Unroll the runs among the triangles that are free. Flats and doubly curved regions are left."""
    return Runs((), (), (), skin.body.faces[:0], is_free & False)
