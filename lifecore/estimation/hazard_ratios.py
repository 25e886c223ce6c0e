"""The hazard ratio of each term of a fit, with a likelihood-ratio test of it."""

from __future__ import annotations

import math

import numpy as np

from lifecore.base.types import Array, Flags
from lifecore.estimation.optimiser import Effort
from lifecore.estimation.stage import Stage, maximise_likelihood
from lifecore.estimation.stratified import likelihood_of
from lifecore.laws.by_row import Beta

HEADER = (
    "parameter",
    "term",
    "beta",
    "standard error",
    "hazard ratio",
    "lower",
    "upper",
    "likelihood ratio",
    "p-value",
)
_EFFORT = Effort(1e-5, thorough=False)


def betas_of(stage: Stage) -> Flags:
    """Which of a stage's estimates are the coefficients of terms."""
    return np.array([isinstance(slot.declared, Beta) for slot in stage.likelihood.free], bool)


def given_betas(covariance: Array, is_beta: Flags) -> Array:
    """The variances, with the betas taken as known for all but themselves.

    A law's numbers describe a life whose terms are all 0, which may be far from any in the data.
    That adds to their errors, but says nothing of how well the data's own lives are fitted.
    """
    variances = np.diag(covariance)
    is_beta = is_beta & (variances > 0)
    if not is_beta.any() or not np.isfinite(covariance).all():
        return variances
    errors = np.sqrt(variances[is_beta])
    shared = covariance[is_beta] / errors[:, None]
    explained = shared * np.linalg.lstsq(shared[:, is_beta] / errors, shared)[0]
    return np.where(is_beta, variances, variances - explained.sum(axis=0))


def leeway(stage: Stage) -> Array:
    """How many times vaguer than usual each estimate may be, since the terms are far from 0.

    Terms that add up to c on average move a law's mode m by c times sigma, with sigma's error.
    """
    is_mode = [slot.name.split("_")[0] == "m" for slot in stage.likelihood.free]
    return np.where(is_mode, 1 + mean_effect(stage), 1.0)


def mean_effect(stage: Stage) -> float:
    """The sum over the terms of beta times the term's mean, each without its sign."""
    pairs = zip((slot.declared for slot in stage.likelihood.free), stage.values, strict=True)
    return float(sum(abs(one.mean * beta) for one, beta in pairs if isinstance(one, Beta)))


def term_test(stage: Stage, index: int) -> tuple[float, float]:
    """Twice the fall in log-likelihood when that beta is 0, and its p-value; NaN if not found."""
    likelihood, space = stage.likelihood, stage.likelihood.space
    held = np.where(np.arange(len(stage.z)) == index, 0.0, np.nan)
    null = likelihood_of(likelihood.observations, likelihood.filled(held.tolist()))
    # The search starts where the other estimates would move to if the likelihood were quadratic.
    covariance = stage.inverse(stage.information)[index]
    starts = [stage.z - covariance * stage.z[index] / (covariance[index] or 1), stage.z]
    starts = [np.delete(space.clipped(z), index) for z in starts]
    best = null.space.values(max(starts, key=null.total))
    refit = maximise_likelihood(null, best, _EFFORT)
    if not refit.optimum.converged:
        return math.nan, math.nan
    statistic = max(2 * (likelihood.total(stage.z) - null.total(refit.z)), 0.0)
    return statistic, math.erfc(math.sqrt(statistic / 2))
