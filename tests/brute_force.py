"""Every surface between two small sections, scored as a finished list of faces. Shares no product code."""

import itertools
import math

import numpy as np


def circuits(m, n, closed=True):
    """Yield each triangulation between m and n points once, as its rulings in order."""
    if not closed:
        for firsts in itertools.combinations(range(m + n - 2), m - 1):
            yield _walk(0, firsts, m + n - 2)
        return
    for j, others in itertools.product(range(n), itertools.combinations(range(1, m + n), m - 1)):
        circuit = [(i % m, k % n) for i, k in _walk(j, (0, *others), m + n)[:-1]]
        if len(set(circuit)) == m + n:
            yield circuit


def _walk(j, firsts, steps):
    """Step on from ruling (0, j): along the first section at the steps in `firsts`, and else along the second."""
    rulings = [(0, j)]
    for step in range(steps):
        i, j = rulings[-1]
        rulings.append((i + 1, j) if step in firsts else (i, j + 1))
    return rulings


class Surfaces:
    """Both sections must run anticlockwise about the way from the first to the second."""

    def __init__(self, first, second, closed=True):
        self.first, self.second, self.closed = first, second, closed
        self._normals = {}
        axis = second.mean(axis=0) - first.mean(axis=0)
        self._across = np.linalg.svd(axis[None])[2][1:]
        self._across[1] *= np.sign(np.cross(*self._across) @ axis)

    def all(self, merge=True, pins=()):
        """Yield each surface as (bends, area vectors): face k begins at bend k.

        With `merge`, two triangles in one plane are one quad.
        """
        for circuit in circuits(len(self.first), len(self.second), self.closed):
            if not set(pins) <= set(circuit):
                continue
            if merge:
                circuit = [
                    ruling for k, ruling in enumerate(circuit) if ruling in pins or not self._is_diagonal(circuit, k)
                ]
            ends = circuit[1:] + circuit[:1] if self.closed else circuit[1:]
            yield circuit[: len(ends)], [self._normal(a, b) for a, b in zip(circuit, ends, strict=False)]

    def _normal(self, before, after):
        if (before, after) not in self._normals:
            p, q, next_p, next_q = (
                self.first[before[0]],
                self.second[before[1]],
                self.first[after[0]],
                self.second[after[1]],
            )
            self._normals[before, after] = tuple(
                (np.cross(next_p - p, q - p) + np.cross(q - next_q, next_p - next_q)) / 2
            )
        return self._normals[before, after]

    def _is_diagonal(self, circuit, k):
        if not self.closed and k in (0, len(circuit) - 1):
            return False
        a, b = self._normal(circuit[k - 1], circuit[k]), self._normal(circuit[k], circuit[(k + 1) % len(circuit)])
        return math.dist([x / math.hypot(*a) for x in a], [x / math.hypot(*b) for x in b]) < 1e-9

    def _length(self, ruling):
        return math.dist(self.first[ruling[0]], self.second[ruling[1]])

    def angles(self, surface):
        """Return the bends' signed angles in degrees. A free edge has none."""
        rulings, after = np.array(surface[0]), np.array(surface[1])
        along, before = self.second[rulings[:, 1]] - self.first[rulings[:, 0]], np.roll(after, 1, axis=0)
        sines = np.einsum("ij,ij->i", np.cross(before, after), along) / np.linalg.norm(along, axis=1)
        return np.degrees(np.arctan2(sines, (before * after).sum(axis=1)))[not self.closed :]

    def bending(self, surface):
        return float(np.abs(self.angles(surface)) @ [self._length(r) for r in surface[0][not self.closed :]])

    def toyama_terms(self, surface):
        rulings, normals = surface
        headings = [math.atan2(y, x) for x, y in np.array(normals) @ self._across.T]
        turns = [
            math.pi - (math.pi + 1e-9 - (headings[k] - headings[k - 1])) % math.tau + 1e-9 for k in range(len(headings))
        ]
        faces = range(len(normals)) if self.closed else range(1, len(normals) - 1)
        uneven = sum(math.hypot(*normals[k]) * abs(turns[k] - turns[(k + 1) % len(turns)]) / 2 for k in faces)
        return sum(map(self._length, rulings[not self.closed :])), uneven
