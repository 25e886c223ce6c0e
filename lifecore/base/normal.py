"""The standard normal distribution."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.interpolation import CubicPieces
from lifecore.base.limits import one_number
from lifecore.base.numerics import softplus
from lifecore.base.roots import MANY
from lifecore.base.traced import plain, with_derivatives
from lifecore.base.types import Real


def normal_log_cdf(z: Real) -> Real:
    from scipy.special import log_ndtr

    value = log_ndtr(plain(z))
    return with_derivatives(value, (z, lambda: np.exp(normal_log_density(plain(z)) - value)))


def score_of_log_odds(log_odds: Real) -> Real:
    """The z whose normal chance has these log-odds. Many are read from pieces, to 12 places."""
    return _scores()(log_odds) if np.size(log_odds) >= MANY else _score(log_odds)


def log_odds_of_score(z: Real) -> Real:
    """Its inverse, likewise."""
    return _many_log_odds()(z) if np.size(z) >= MANY else _log_odds(z)


def _score(log_odds: Real) -> Real:
    from scipy.special import ndtri_exp

    return np.copysign(ndtri_exp(-softplus(np.abs(log_odds))), log_odds)


def _log_odds(z: Real) -> Real:
    return normal_log_cdf(z) - normal_log_cdf(-z)


_scores = cache(lambda: CubicPieces(_score, 32.0, 8192))
_many_log_odds = cache(lambda: CubicPieces(_log_odds, 12.0, 6144))


def normal_log_density(z: Real) -> Real:
    return -0.5 * (z * z + np.log(2 * np.pi))


def normal_quantile(level: float) -> float:
    """The z of a two-sided interval."""
    if not 0 < (share := one_number("level", level)) < 1:
        raise LifecoreError(f"level must be between 0 and 1, such as 0.95, not {share:g}.")
    return NormalDist().inv_cdf((1 + share) / 2)


def two_sided(z: float) -> float:
    """The chance that a standard normal is further from zero than z."""
    return math.erfc(abs(z) / math.sqrt(2))
