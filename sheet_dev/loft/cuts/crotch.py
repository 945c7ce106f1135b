"""The crotch of a pair of breeches: where each leg is cut because it runs into the other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.space import Bools, Floats, dot, norm, predecessors, successors
from .formed_surface import FormedSurface
from .rays import Hits
from .trims import UNCUT, Plane, sampling_step

_SAME_WALL = 0.004
"""mm at the outlet within which two legs' walls are one. It tapers to nothing at the base, which they truly share."""
_GRAZING = 0.1
"""Fraction of the crotch's depth. A run of rulings that never gets deeper into the other leg only grazes it."""


@dataclass(frozen=True, eq=False)
class Crotch:
    """Cuts one leg where its named face meets that of the other leg.

    The two walls may cross, touch, or share a flat side, and one rule serves all three. On its way down from the
    outlet a ruling first touches the other wall, and then gets clearly inside it. It is cut between those two places,
    as near to the plane between the legs as it can be. Where the walls cross, the two places are all but one.

        outlet ----------|=========x====|---------- base
                      touches    plane  is inside
    """

    other_leg: FormedSurface
    plane: Plane
    """Between the legs, facing the one that is cut."""
    leg: FormedSurface
    """The one that is cut."""

    def fractions(self, lines: Floats) -> Floats:
        """Return how much of each (n, 2, 3) ruling is cut off at the base, or -inf where nothing is."""
        samples, is_cut = self._samples
        # Each ruling goes by the sample nearest to it. This is their squared distance, less a term that all share.
        nearest = (dot(samples, samples) - 2 * lines.reshape(-1, 6) @ samples.T).argmin(axis=1)
        fractions = np.full(len(lines), -np.inf)
        if (wanted := is_cut[nearest]).any():
            fractions[wanted] = self._meet_other_leg(lines[wanted])
        return fractions

    def exits(self, lines: Floats) -> Floats:
        """Return where each ruling comes out of the other leg again, as it may where bend radii round their corners."""
        hits = _follow_down(lines, self.other_leg)
        fractions = _pick_first_hit(hits, ~hits.is_entering, len(lines))
        if np.isinf(fractions).all():
            return fractions
        return np.where(fractions < self.fractions(lines), fractions, -np.inf)

    def _meet_other_leg(self, lines: Floats) -> Floats:
        """Return the fraction at which each ruling is cut, by the rule above."""
        hits = _follow_down(lines, self._shrunk_and_grown)
        is_on_grown = hits.u >= len(self.other_leg)
        inside_at = _pick_first_hit(hits, hits.is_entering & ~is_on_grown, len(lines))
        touches_at = _pick_first_hit(hits, hits.is_entering & is_on_grown, len(lines))
        return self.plane.fractions(lines).clip(inside_at, touches_at)

    @cached_property
    def _shrunk_and_grown(self) -> FormedSurface:
        """The other leg twice over, so that one cast meets both: first moved in at its outlet, and then moved out."""
        leg = self.other_leg
        outward = leg.normals[:, :, None] * np.array([[0.0], [_SAME_WALL]])
        formed = np.concatenate([leg.formed - outward, leg.formed + outward])
        return replace(leg, formed=formed, normals=np.concatenate([leg.normals, leg.normals]))

    @cached_property
    def _samples(self) -> tuple[Floats, Bools]:
        """Rulings all round the leg, as (n, 6) rows, and which of them are cut.

        Both legs stand on one rim, so their facets and bend radii graze each other all along it. That is no cut.
        """
        u = self.leg.seeds(sampling_step(self.leg))
        u = np.append((u[:-1] + u[1:]) / 2, u[-1])
        lines = self.leg.lines_at(u, self.leg.material.named_depth)
        depths = self._meet_other_leg(lines).clip(0) * norm(lines[:, 1] - lines[:, 0])
        is_within = depths > UNCUT
        # Number the runs of rulings that are within the other leg. The last run goes on into the first.
        runs = np.cumsum(~is_within) % max(1, (~is_within).sum())
        is_deep = np.isin(runs, runs[depths > _GRAZING * depths.max()]) & is_within
        return lines.reshape(-1, 6), is_deep | predecessors(is_deep) | successors(is_deep)


def _follow_down(lines: Floats, leg: FormedSurface) -> Hits:
    """Follow rulings down from their outlet to the named face of a leg."""
    return leg.hits(lines[:, 1], lines[:, 0] - lines[:, 1], leg.material.named_depth)


def _pick_first_hit(hits: Hits, wanted: Bools, count: int) -> Floats:
    """Return each ruling's wanted hit that is nearest to its outlet, as a fraction from the base, or -inf.

    The leg that is hit runs on below the base, since its bends end a little above or below that.
    """
    first = hits.pick_least(hits.distance, wanted & (hits.fraction <= 1), count)
    return np.where(np.isnan(first.distance), -np.inf, 1 - first.distance)
