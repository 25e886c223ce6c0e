"""Functions on [0, 1] that are held as their values at a few nodes."""

import math

import numpy as np

from lifecore.base.numerics import gauss_rule, lazy
from lifecore.base.types import Array


class Chebyshev:
    """The polynomial through `count` Chebyshev points, which include both ends."""

    def __init__(self, count: int):
        self.nodes = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        self._weights = (-1.0) ** np.arange(count)
        self._weights[[0, -1]] /= 2

    def basis(self, points: Array) -> Array:
        """Along a new last axis, each node's weight in the value at the points."""
        # The barycentric formula. The tiny number lets a point that is a node take all weight.
        terms = self._weights / (points[..., None] - self.nodes + 1e-200)
        terms *= (1 / (terms @ np.ones(len(self.nodes))))[..., None]
        return terms

    @lazy
    def _powers(self) -> Array:
        """From the values at the nodes to the coefficients of 1, v, v^2 and so on."""
        inverse: Array = np.linalg.inv(np.vander(self.nodes, increasing=True)).T
        return inverse

    @lazy
    def slopes_in_powers(self) -> Array:
        """From the values at the nodes to the coefficients of the derivative."""
        return self._powers[:, 1:] * np.arange(1, len(self.nodes))

    @lazy
    def last_term(self) -> Array:
        """From the values to the last Chebyshev coefficient, which is more than the error."""
        return self._weights / (len(self.nodes) - 1)

    @lazy
    def inner_nodes(self) -> Array:
        """As many nodes, but none at an end. The integrals below take values at these."""
        return gauss_rule(len(self.nodes))[0]

    @lazy
    def _inner_powers(self) -> Array:
        return np.linalg.inv(np.vander(self.inner_nodes, increasing=True))

    def integrals(self, ends: Array) -> Array:
        """Along a new last axis, each inner node's weight in the integral from 0 to the ends."""
        orders = np.arange(1, len(self.nodes) + 1)
        weights: Array = (_powers_of(ends, len(orders) + 1)[..., 1:] / orders) @ self._inner_powers
        return weights

    def faded_integrals(self, starts: Array, lengths: Array, fade: float) -> Array:
        """The same for the value at start + v times e^(-v / fade), over v up to the length."""
        from scipy.special import hyp1f1

        orders, lengths = np.arange(1, len(self.nodes) + 1), lengths[..., None]
        moments = lengths**orders / orders * hyp1f1(orders, orders + 1, -lengths / fade)
        about_zero = shifted_powers(starts, len(orders)) @ moments[..., None]
        weights: Array = about_zero[..., 0] @ self._inner_powers
        return weights


class Graded:
    """A polynomial in log(1 + v / scale), for functions that change quickly up to v = `scale`."""

    def __init__(self, scale: float):
        self._scale, self._span = scale, math.log1p(1 / scale)
        self._polynomial = Chebyshev(round(13 + 2.5 * self._span))
        self.nodes = np.minimum(scale * np.expm1(self._span * self._polynomial.nodes), 1)
        self.nodes[-1] = 1

    def basis(self, points: Array) -> Array:
        return self._polynomial.basis(np.log1p(points / self._scale) / self._span)

    def rule(self, ends: Array) -> tuple[Array, Array]:
        """Along a new last axis, the nodes and weights for an integral from 0 to each end."""
        nodes, weights = gauss_rule(len(self.nodes) * 3 // 4)
        spans = np.log1p(ends / self._scale)[..., None]
        points = self._scale * np.expm1(spans * nodes)
        return points, weights * spans * (points + self._scale)


def _powers_of(values: Array, count: int) -> Array:
    return np.vander(values.ravel(), count, increasing=True).reshape(*values.shape, count)


def shifted_powers(shifts: Array, count: int) -> Array:
    """For each shift, the matrix that takes the coefficients of f(v) to those of f(shift + v)."""
    orders = np.arange(count)
    binomials = np.array([[math.comb(n, k) for k in range(count)] for n in range(count)])
    matrices: Array = binomials * _powers_of(shifts, count)[..., np.abs(orders[:, None] - orders)]
    return matrices
