"""Functions that are held as their values at a few nodes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from lifecore.base.numerics import gauss_rule, lazy, quiet
from lifecore.base.types import Array, Real


class Chebyshev:
    """The polynomial through `count` Chebyshev points, which include both ends."""

    def __init__(self, count: int):
        self.nodes = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        self._weights = (-1.0) ** np.arange(count)
        self._weights[[0, -1]] /= 2

    def basis(self, points: Array) -> Array:
        """Along a new last axis, each node's weight in the value at the points."""
        # The barycentric formula. The tiny number lets a point that is a node take all weight.
        # The nodes lie along the first axis in memory, since NumPy is slow on a short last one.
        terms = points.ravel() - self.nodes[:, None]
        terms += 1e-200
        np.divide(self._weights[:, None], terms, out=terms)
        terms *= 1 / terms.sum(axis=0)
        basis: Array = terms.T.reshape(*points.shape, len(self.nodes))
        return basis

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


class Gauss:
    """The polynomial through `count` Gauss points, of which none is at an end."""

    def __init__(self, count: int):
        self._count = count

    @lazy
    def nodes(self) -> Array:
        return gauss_rule(self._count)[0]

    @lazy
    def _powers(self) -> Array:
        return np.linalg.inv(_powers_of(self.nodes, self._count)).astype(float)

    def basis(self, points: Array) -> Array:
        """Along a new last axis, each node's weight in the value at the points."""
        return _powers_of(points, self._count) @ self._powers

    def integrals(self, starts: Array, moments: Array) -> Array:
        """The same in the integral of f(start + v) w(v), given that of each power of v times w."""
        weights = np.broadcast_to(moments, (*starts.shape, self._count))
        weights = weights.reshape(-1, self._count).T.copy()
        for lowest in range(1, self._count):  # by Pascal's rule, to the powers of start + v
            weights[lowest:] = weights[lowest:] + starts.ravel() * weights[lowest - 1 : -1]
        return (weights.T @ self._powers).reshape(*starts.shape, self._count)

    def moments(self, lengths: Array, fade: float) -> Array:
        """Along a new last axis, the integrals of v^k e^(-v / fade) up to the lengths."""
        from scipy.special import hyp1f1

        moments = _powers_of(lengths, self._count + 1)[..., 1:] / np.arange(1, self._count + 1)
        if fade == math.inf:
            return moments
        # Only the highest takes a special function. The rest follow downwards, which is stable.
        fades = lengths / fade
        mean, last = hyp1f1(self._count, self._count + 1, -fades), np.exp(-fades)
        for order in range(self._count, 0, -1):
            moments[..., order - 1] *= mean
            mean = last + fades * mean / order
        return moments


class Graded:
    """A polynomial in log(1 + v / scale), for functions that change quickly up to v = `scale`."""

    def __init__(self, scale: float):
        self._scale, self._span = scale, math.log1p(1 / scale)
        self._polynomial = Chebyshev(round(9 + 1.6 * self._span))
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
    return (_powers_of(shifts, count) @ _binomials(count)).reshape(*shifts.shape, count, count)


@cache
def _binomials(count: int) -> Array:
    terms = np.zeros((count, count, count))
    for n in range(count):
        for k in range(n + 1):
            terms[n - k, n, k] = math.comb(n, k)
    return terms.reshape(count, -1)


def polynomial_through(points: Any, values: Any) -> Array:
    """By falling power, the terms of the polynomials through points that lie along a first axis."""
    differences = list(values)
    for order in range(1, len(differences)):
        for k in reversed(range(order, len(differences))):
            rise = differences[k] - differences[k - 1]
            differences[k] = rise / (points[k] - points[k - order])
    terms = [differences.pop()]
    for point in reversed(points[:-1]):
        lower = zip([*terms, differences.pop()], [0, *terms], strict=True)
        terms = [term - point * higher for term, higher in lower]
    return np.array(np.broadcast_arrays(*terms))


class Polynomials:
    """A polynomial at each of many places, given its terms by falling power along a first axis."""

    def __init__(self, terms: Array):
        self.terms = terms.reshape(len(terms), -1)

    @staticmethod
    def sum_of(parts: Sequence[Array]) -> Polynomials:
        """The sum of those that have these terms, whatever their degrees."""
        most = max(map(len, parts))
        return Polynomials(np.sum([np.pad(p, ((most - len(p), 0), (0, 0))) for p in parts], axis=0))

    def __call__(self, place: Any, point: Real) -> Array:
        value: Array = self.terms[0].take(place, mode="clip")
        for term in self.terms[1:]:
            value *= point
            value += term.take(place, mode="clip")
        return value

    def with_slope(self, place: Any, point: Array) -> tuple[Array, Array]:
        slope = self.terms[0].take(place, mode="clip")
        value = slope * point
        for term in self.terms[1:-1]:
            value += term.take(place, mode="clip")
            slope *= point
            slope += value
            value *= point
        value += self.terms[-1].take(place, mode="clip")
        return value, slope

    @property
    def slopes(self) -> Polynomials:
        if len(self.terms) == 1:
            return Polynomials(0 * self.terms)
        return Polynomials(self.terms[:-1] * np.arange(len(self.terms) - 1, 0, -1)[:, None])


class CubicPieces:
    """A costly function that is read from `count` even pieces between -`reach` and `reach`."""

    def __init__(self, function: Callable[[Array], Array], reach: float, count: int):
        self._function, self._reach, self._count = function, reach, count
        nodes = Chebyshev(4).nodes
        values = function((np.arange(count) + nodes[:, None]) * (2 * reach / count) - reach)
        self._pieces = Polynomials(polynomial_through(nodes, values))

    @quiet
    def __call__(self, numbers: Array) -> Array:
        share = numbers + self._reach
        share *= self._count / (2 * self._reach)
        piece = share.astype(np.intp)
        is_within = share.min(initial=0) >= 0 and share.max(initial=0) < self._count
        beyond = None if is_within else ~((share >= 0) & (share < self._count))
        share -= np.floor(share)
        values = self._pieces(piece, share)
        if beyond is not None:
            values[beyond] = self._function(numbers[beyond])
        return values
