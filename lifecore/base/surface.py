"""A costly function of two numbers, held as polynomial patches that are checked against it."""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lifecore.base.interpolation import Chebyshev
from lifecore.base.numerics import quiet
from lifecore.base.types import Array, Flags

Function: TypeAlias = Callable[[Array, Array, Array | None], Array]
"""Takes the two numbers, and a guess at the result if there is one yet."""

_REACH, _CELLS = 12.0, 12
"""Each number runs from -`_REACH` to `_REACH`, in so many cells."""
_WIDTH = 2 * _REACH / _CELLS
_DEGREE = 8
_NODES = Chebyshev(_DEGREE + 2).nodes
"""One more than the polynomial could pass through, so that what it misses shows its error."""
_MOST_PATCHES = (800, 2000, 3000)
"""After each round of cutting. The middle may need to be cut again before the edges are cut."""


class SmoothSurface:
    """Each cell is cut into as many patches as it needs. The cells near the middle come first."""

    @quiet
    def __init__(self, function: Function, allowed: float):
        self._allowed = allowed
        self._cuts = np.ones(_CELLS**2, np.intp)
        cells = np.arange(_CELLS**2)
        by_cell = self._fitted(cells, lambda first, second: function(first, second, None))
        self._keep(by_cell)
        distances = np.abs(np.array(np.divmod(cells, _CELLS)) - (_CELLS - 1) / 2).sum(axis=0)
        for most in _MOST_PATCHES:
            errors = np.array([patches[-1].max() for patches in by_cell]) / allowed
            rough = np.flatnonzero((errors > 1) & np.isfinite(errors))
            rough = rough[np.argsort(distances[rough], kind="stable")]
            finer = np.minimum(1.15 * errors[rough] ** (1 / (_DEGREE + 1)), 8)
            cuts = np.ceil(self._cuts[rough] * finer).astype(np.intp)
            added = np.cumsum(cuts**2 - self._cuts[rough] ** 2)
            if not (fits := added + len(self._is_close) <= most).any():
                continue
            self._cuts[rough[fits]] = cuts[fits]
            refitted = self._fitted(rough[fits], lambda a, b: function(a, b, self(a, b)[0]))
            for cell, patches in zip(rough[fits], refitted, strict=True):
                by_cell[cell] = patches
            self._keep(by_cell)

    def _fitted(
        self, cells: NDArray[np.intp], function: Callable[[Array, Array], Array]
    ) -> list[Array]:
        """For each cell, by term and patch: the coefficients, and last the error."""
        counts = self._cuts[cells] ** 2
        cuts, ends = self._cuts[cells].repeat(counts), np.cumsum(counts)
        within = np.divmod(np.arange(ends[-1]) - (ends - counts).repeat(counts), cuts)
        first, second = (
            (cell[:, None] + (patch[:, None] + _NODES) / cuts[:, None]) * _WIDTH - _REACH
            for cell, patch in zip(np.divmod(cells.repeat(counts), _CELLS), within, strict=True)
        )
        values = function(
            first.repeat(len(_NODES), 1).ravel(), np.tile(second, len(_NODES)).ravel()
        )
        values = values.reshape(len(cuts), -1).T
        powers, inverse = _least_squares()
        coefficients = inverse @ values
        errors = np.abs(powers @ coefficients - values).max(axis=0)
        return np.split(np.vstack([coefficients, errors]), ends[:-1], axis=1)

    def _keep(self, by_cell: list[Array]) -> None:
        *self._terms, errors = np.hstack(by_cell)
        self._is_close = errors <= self._allowed
        self._sides = self._cuts.astype(float)
        self._firsts = np.cumsum(self._sides**2) - self._sides**2

    @quiet
    def __call__(self, first: Array, second: Array) -> tuple[Array, Flags]:
        """The values, and whether each is within the allowed error. The rest are a guess."""
        down, across = (
            np.clip(number * (1 / _WIDTH) + _CELLS / 2, 0, _CELLS - 1e-13)
            for number in (first, second)
        )
        cell = (_take_whole(down) * _CELLS + _take_whole(across)).astype(np.intp)
        sides = self._sides.take(cell, mode="clip")
        down *= sides
        across *= sides
        within = _take_whole(down) * sides + _take_whole(across)
        patch = (self._firsts.take(cell, mode="clip") + within).astype(np.intp)

        terms, taken = iter(self._terms), np.empty(patch.shape)
        total, line = next(terms).take(patch, mode="clip"), np.empty(patch.shape)
        for degree in range(1, _DEGREE + 1):
            next(terms).take(patch, mode="clip", out=line)
            for _ in range(degree):
                line *= across
                line += next(terms).take(patch, mode="clip", out=taken)
            total *= down
            total += line
        is_inside = np.maximum(np.abs(first), np.abs(second)) <= _REACH
        return total, is_inside & self._is_close.take(patch, mode="clip")


def _take_whole(numbers: Array) -> Array:
    """The whole parts. The fractions are left in the array."""
    whole: Array = np.floor(numbers)
    numbers -= whole
    return whole


@cache
def _least_squares() -> tuple[Array, Array]:
    """Each term at each node of a patch, in the order of Horner's rule, and the inverse of that."""
    terms = [
        np.outer(_NODES ** (_DEGREE - degree), _NODES**power).ravel()
        for degree in range(_DEGREE + 1)
        for power in range(degree, -1, -1)
    ]
    return np.array(terms).T, np.linalg.pinv(np.array(terms).T)
