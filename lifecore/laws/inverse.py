"""Many times of death under a smooth law that has no formula for them: a table of its inverse."""

from collections.abc import Callable

import numpy as np

from lifecore.base.interpolation import Polynomials
from lifecore.base.numerics import quick_log1p
from lifecore.base.types import Array, Real

_LEAST, _MOST, _KNOTS = 0.02, 60.0, 2048
"""The table is even in ln(cumulative hazard + _LEAST), and ends at a hazard of _MOST."""
_WIDTH = np.log1p(_MOST / _LEAST) / _KNOTS
_ALLOWED_YEARS = 1e-9


class InverseHazard:
    """The years from one age in which the cumulative hazard reaches a number, as cubic pieces."""

    def __init__(self, solve: Callable[[Array], Real], hazard: Callable[[Array], Real]):
        """`solve` gives those years slowly, and `hazard` the force of mortality after them."""
        totals = _LEAST * np.expm1(_WIDTH * np.arange(2 * _KNOTS + 1) / 2)
        years = np.r_[0, solve(totals[1:])]
        at, middles = years[::2], years[1::2]
        rates = _WIDTH * (totals[::2] + _LEAST) / hazard(at)
        rise, early, late = np.diff(at), rates[:-1], rates[1:]
        pieces = np.array([early + late - 2 * rise, 3 * rise - 2 * early - late, early, at[:-1]])
        # A piece that misses its middle is left out, as are all that lie beyond the table.
        is_close = np.abs(np.polyval(pieces, 0.5) - middles) < _ALLOWED_YEARS
        kept = np.where(is_close, pieces, np.nan)
        self._pieces = Polynomials(np.pad(kept, ((0, 0), (0, 1)), constant_values=np.nan))

    def __call__(self, cumulative: Array) -> Array:
        """The years, or NaN where the table can't give them."""
        place = np.fmin(quick_log1p(cumulative * (1 / _LEAST)) * (1 / _WIDTH), _KNOTS)
        piece = place.astype(np.intp)
        return self._pieces(piece, place - piece)
