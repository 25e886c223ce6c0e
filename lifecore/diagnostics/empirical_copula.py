"""The empirical copula of censored pairs (Gribkova and Lopez; Dufresne et al. 2018, eq. 4.11)."""

from __future__ import annotations

import numpy as np

from lifecore.base.cuts import Cuts
from lifecore.base.types import Array, Flags

_BLOCK = 512  # pairs on one grid of cumulative sums, which has this many cells squared


def empirical_copula(u: Array, v: Array, both_died: Flags, end_u: Array, end_v: Array) -> Array:
    """C_n at every couple's own point (u, v).

    Only a couple in which both died has mass: one over the number of couples that were watched
    long enough for deaths at its point to be seen. `end_u` and `end_v` are the ends of
    observation, on the scale of u and v.
    """
    dead_u, dead_v = u[both_died], v[both_died]
    copula, any_died = np.zeros(len(u)), np.flatnonzero((u != end_u) | (v != end_v))
    for start in range(0, len(dead_u), _BLOCK):
        block_u, block_v = dead_u[start : start + _BLOCK], dead_v[start : start + _BLOCK]
        grid = _Grid(block_u, block_v)
        own, cells = grid.cells(block_u, block_v), grid.cells(end_u, end_v)
        watched = grid.totals(cells)[::-1, ::-1].cumsum(0).cumsum(1)[::-1, ::-1].ravel()[own]
        mass = grid.totals(own, 1 / np.maximum(watched, 1))  # its own, whatever the rounding
        cells[any_died] = grid.cells(u[any_died], v[any_died])  # the rest are at their ends
        copula += mass.cumsum(0).cumsum(1).ravel()[cells]
    return copula


class _Grid:
    """The plane cut at the given points. A cell includes its lower edges."""

    def __init__(self, u: Array, v: Array) -> None:
        self._u, self._v, self._side = Cuts(np.sort(u)), Cuts(np.sort(v)), len(u) + 1

    def cells(self, u: Array, v: Array) -> np.ndarray:
        cells: np.ndarray = self._u.up_to(u) * self._side + self._v.up_to(v)
        return cells

    def totals(self, cells: np.ndarray, weights: Array | None = None) -> np.ndarray:
        return np.bincount(cells, weights, self._side**2).reshape(self._side, self._side)
