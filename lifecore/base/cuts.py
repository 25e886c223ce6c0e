"""Placing many unsorted numbers among the same cuts, several times as fast as a binary search."""

import numpy as np
from numpy.typing import NDArray

from lifecore.base.numerics import quiet
from lifecore.base.types import Array

_BINS_A_CUT = 16
_FEWEST_BINS, _MOST_BINS = 1 << 14, 1 << 20


class Cuts:
    """Points on a line, in rising order.

    A table over even bins gives the answer wherever a bin holds no cut. Only the numbers that
    share a bin with one are searched for, so the result is exact.
    """

    @quiet
    def __init__(self, points: Array):
        self._points, finite = points, points[np.isfinite(points)]
        low, high = (finite[0], finite[-1]) if len(finite) else (0.0, 0.0)
        count = min(max(_BINS_A_CUT * len(points), _FEWEST_BINS), _MOST_BINS)
        self._low, self._last_bin = low, count + 2
        self._scale = count / min(max(high - low, 1e-100), 1e100)
        self._table = np.bincount(self._bins(points), minlength=self._last_bin + 1)
        holds_a_cut = self._table > 0
        self._table.cumsum(out=self._table)[holds_a_cut] = -1

    def _bins(self, values: Array) -> np.ndarray:
        """They never fall as the values rise, so rounding can't carry a value past a cut."""
        places = np.fmin((values - self._low) * self._scale + 1, self._last_bin)
        return np.maximum(places, 0, out=places).astype(np.intp)

    @quiet
    def up_to(self, values: Array) -> NDArray[np.intp]:
        """How many of the points are at or below each value."""
        counts = self._table.take(self._bins(values))
        beside_a_cut = np.flatnonzero(counts < 0)
        counts[beside_a_cut] = self._points.searchsorted(values[beside_a_cut], "right")
        return counts
