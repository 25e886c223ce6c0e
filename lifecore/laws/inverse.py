"""Many times of death under a smooth law that has no formula for them: a table of its inverse."""

from collections.abc import Callable

import numpy as np

from lifecore.base.numerics import quick_log1p
from lifecore.base.types import Array, Real

_LEAST = 0.02
"""The table is even in ln(cumulative hazard + _LEAST)."""
_ALLOWED_YEARS = 1e-9


class InverseHazard:
    """The years from one age in which the cumulative hazard reaches a number, as cubic pieces."""

    def __init__(
        self,
        solve: Callable[[Array], Real],
        hazard: Callable[[Array], Real],
        most: float = 60.0,
        knots: int = 2048,
    ):
        """`solve` gives those years slowly, and `hazard` the force of mortality after them.

        The table ends at a cumulative hazard of `most`.
        """
        self._knots, self._width = knots, np.log1p(most / _LEAST) / knots
        totals = _LEAST * np.expm1(self._width * np.arange(2 * knots + 1) / 2)
        years = np.r_[0, solve(totals[1:])]
        at, middles = years[::2], years[1::2]
        rates = self._width * (totals[::2] + _LEAST) / hazard(at)
        rise, early, late = np.diff(at), rates[:-1], rates[1:]
        pieces = np.array([early + late - 2 * rise, 3 * rise - 2 * early - late, early, at[:-1]])
        # A piece that misses its middle is left out, as are all that lie beyond the table.
        is_close = np.abs(np.polyval(pieces, 0.5) - middles) < _ALLOWED_YEARS
        self._pieces = np.pad(
            np.where(is_close, pieces, np.nan), ((0, 0), (0, 1)), constant_values=np.nan
        )

    def __call__(self, cumulative: Array) -> Array:
        """The years, or NaN where the table can't give them."""
        place = np.fmin(quick_log1p(cumulative * (1 / _LEAST)) * (1 / self._width), self._knots)
        piece = place.astype(np.intp)
        place -= piece
        years: Array = self._pieces[0].take(piece, mode="clip")
        for coefficients in self._pieces[1:]:
            years *= place
            years += coefficients.take(piece, mode="clip")
        return years
