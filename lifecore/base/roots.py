"""A fast solver for the equation that draws from Gumbel's copula and Makeham's law need."""

import numpy as np

from lifecore.base.numerics import quiet
from lifecore.base.types import Real

_SETTLED = 2e-4  # one of Halley's steps leaves an error of a twelfth of its cube, or less


@quiet
def exponential_root(a: Real, slope: Real, b: Real) -> Real:
    """The g at which a (e^g - 1) + slope g = b, for positive a and b and a slope of at least 0.

    Single precision only finds the start. Steps in double precision then go on until every
    element has settled, which nearly always takes one.
    """
    root = rough_root(*(np.asarray(number, np.float32) for number in (a, slope, b))).astype(float)
    for _ in range(50):
        step = _halley_step(root, a, slope, b)
        root -= step
        if (largest := np.abs(step).max(initial=0)) < _SETTLED:
            break
        if not np.isfinite(largest):  # beyond the range of single precision
            root = np.where(np.isfinite(root), root, _upper_bound(a, slope, b))
    return root


def rough_root(a: Real, slope: Real, b: Real) -> Real:
    """The same to about six digits, in the precision of the arguments."""
    root = _upper_bound(a, slope, b)
    for _ in range(2):
        root -= _halley_step(root, a, slope, b)
    return root


def _upper_bound(a: Real, slope: Real, b: Real) -> Real:
    """The left side is convex, and above both its first term and its tangent at 0."""
    return np.minimum(np.log1p(b / a), b / (a + slope))


def _halley_step(root: Real, a: Real, slope: Real, b: Real) -> Real:
    """f / (f' - f f'' / 2 f'), worked out in place."""
    bend = np.expm1(root)
    bend *= a
    miss = slope * root
    miss += bend
    miss -= b
    bend += a
    rise = bend + slope
    bend /= rise
    bend *= miss
    bend *= 0.5
    rise -= bend
    miss /= rise
    return miss
