"""The creases that may stay whole, as links between facets, and what keeping each one is worth."""

from dataclasses import dataclass

import numpy as np

from ...geometry.graphs import list_members
from ...geometry.plane import as_complex
from ...geometry.space import Floats, Ints
from ...geometry.tolerances import NOISE_MARGIN, SAME_CHOICE
from ..facets import FREE, Choice
from .sides import Sides, directions_of

_PIECE_COST = 6.0
"""One more piece is as bad as welding this many creases of average length."""
_FULL_RULING = 0.9
"""The quantile of a roll's rulings that is taken as its full length."""
_LEVELLING = 0.95
"""The fraction of what a ruling lacks of that length that is made up."""


@dataclass(eq=False, slots=True)
class Link:
    """A crease, as it is crossed from one facet to the other."""

    crease: int
    facet: int
    other: int
    turn: complex
    shift: complex
    """With `turn`, lays the other facet flat beside this one."""
    start: complex
    end: complex
    """The middle of the bend in this facet, which lies on its left."""
    worth: float
    """The mm of weld that it saves. A modelled bend is worth more than all the sharp corners together."""
    rank: int
    """0 for those of most worth. Creases that differ only by noise have one rank."""
    back: "Link" = None  # type: ignore[assignment]
    """The same crease, crossed the other way. It is set as soon as both are made."""
    order: int = 0
    """Settles ties by the shape of the part alone, and not by how it is placed or numbered."""


class Links:
    """The graph of a surface's facets. `cut` holds the creases that have no link."""

    def __init__(self, sides: Sides, cut: set[int]) -> None:
        self.sides, self.creases, self.cut = sides, sides.surface.creases, set(cut)
        self.areas: list[float] = sides.areas.tolist()
        self.noise = NOISE_MARGIN * sides.surface.skin.body.noise
        lengths = np.array([crease.length for crease in self.creases])
        self.mean_length = float(lengths.mean()) if len(lengths) else 1.0
        self.piece_cost = _PIECE_COST * self.mean_length
        self.of_facet = self._list_round_facets(self._make_links(self._level_rulings(lengths)))
        """The links from each facet, in the order of its sides."""
        self.rolls = [max((self.creases[link.crease].roll for link in links), default=-1) for links in self.of_facet]
        """The roll that each facet is a strip of, or -1. Strips of one roll are taken to clear each other."""
        self.places = self._put_in_order()
        """The place of each facet, from the best root to the worst."""

    def sever(self, link: Link) -> None:
        """Cut a crease for good."""
        self.cut.add(link.crease)
        self.of_facet[link.facet].remove(link)
        self.of_facet[link.other].remove(link.back)

    def list_groups(self) -> list[list[int]]:
        """Return the sets of facets that links join, each with its best root first."""
        groups, seen = [], set()
        for root in sorted(range(len(self.areas)), key=self.places.__getitem__):
            if root not in seen:
                seen.add(root)
                group = [root]
                for facet in group:
                    fresh = {link.other for link in self.of_facet[facet]} - seen
                    seen |= fresh
                    group += fresh
                groups.append(sorted(group, key=self.places.__getitem__))
        return groups

    def _level_rulings(self, lengths: Floats) -> Floats:
        """Count the short rulings of a roll as nearly full ones, lest a seam be drawn to the middle of a hole."""
        levelled = lengths.copy()
        rolls = np.array([crease.roll for crease in self.creases], int)
        for members in list_members(rolls + 1)[1:]:
            if len(members):
                full = np.quantile(lengths[members], _FULL_RULING)
                levelled[members] += _LEVELLING * (full - lengths[members]).clip(0)
        return levelled

    def _make_links(self, lengths: Floats) -> dict[tuple[int, int], Link]:
        """Return the links by their crease and the facet that they lead from."""
        creases = self.creases
        if not creases:
            return {}
        lines = as_complex(np.array([crease.lines for crease in creases]))
        along = directions_of(lines[..., 1] - lines[..., 0])
        lines = lines + (1j * along * np.outer([crease.growth for crease in creases], [-1, 1]))[..., None]
        turns = along / along[:, ::-1]
        shifts = lines.mean(axis=2) - turns * lines.mean(axis=2)[:, ::-1]
        choices = np.array([crease.choice for crease in creases])
        all_else = float(lengths.sum()) + self.piece_cost * len(self.areas)
        modelled = np.count_nonzero(choices == Choice.MODELLED)
        worths = lengths + all_else * np.select([choices == Choice.MODELLED, choices == Choice.KEEP], [1, 2 + modelled])
        ranks = rank_falling(worths, max(self.noise, SAME_CHOICE * self.mean_length))
        links = {}
        rows = zip(turns.tolist(), shifts.tolist(), lines.tolist(), worths.tolist(), ranks.tolist(), strict=True)
        for number, (turn, shift, (line, other_line), worth, rank) in enumerate(rows):
            one, other = map(int, creases[number].facets)
            if number not in self.cut and one != other:
                forth = Link(number, one, other, turn[0], shift[0], line[0], line[1], worth, rank)
                forth.back = Link(
                    number, other, one, turn[1], shift[1], other_line[1], other_line[0], worth, rank, forth
                )
                links[number, one], links[number, other] = forth, forth.back
        return links

    def _list_round_facets(self, links: dict[tuple[int, int], Link]) -> list[list[Link]]:
        of_facet: list[list[Link]] = [[] for _ in self.areas]
        on_crease = self.sides.creases != FREE
        for key in zip(self.sides.creases[on_crease].tolist(), self.sides.facets[on_crease].tolist(), strict=True):
            if link := links.pop(key, None):
                of_facet[link.facet].append(link)
        for link in links.values():
            of_facet[link.facet].append(link)
        return of_facet

    def _put_in_order(self) -> list[int]:
        """Give the links their `order`, and return the place of each facet, from the best root to the worst.

        The order is that of a walk from the largest facet, which goes round each facet from where it came in.
        """
        sizes = np.sqrt(np.abs(self.areas))
        size_ranks = rank_falling(sizes, max(self.noise, SAME_CHOICE * float(sizes.mean()))).tolist()
        merits = [
            (rank, -len(links), sorted((link.rank, size_ranks[link.other]) for link in links))
            for rank, links in zip(size_ranks, self.of_facet, strict=True)
        ]
        visits: dict[int, int] = {}
        count = 0
        for root in sorted(range(len(merits)), key=merits.__getitem__):
            if root in visits:
                continue
            visits[root] = len(visits)
            first = min(self.of_facet[root], key=lambda link: (link.rank, merits[link.other]), default=None)
            entries = [first] if first else []
            for entry in entries:
                links = self.of_facet[entry.facet]
                at = links.index(entry)
                links[:] = links[at:] + links[:at]
                for link in links:
                    link.order = count = count + 1
                    if link.other not in visits:
                        visits[link.other] = len(visits)
                        entries.append(link.back)
        return list(np.argsort(sorted(visits, key=merits.__getitem__)).tolist())


def rank_falling(values: Floats, tolerance: float) -> Ints:
    """Number the values from the greatest, with one number for those that are within `tolerance` of the next."""
    order = np.argsort(-values)
    ranks = np.zeros(len(values), int)
    ranks[order[1:]] = np.cumsum(-np.diff(values[order]) > tolerance)
    return ranks
