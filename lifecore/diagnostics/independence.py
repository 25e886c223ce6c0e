"""Rank tests of the independence of two lives."""

from __future__ import annotations

import math

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.normal import normal_quantile, two_sided
from lifecore.base.numerics import DAYS_A_YEAR
from lifecore.base.tables import ResultTable
from lifecore.base.types import Array, Rows, Table
from lifecore.data import read_couples
from lifecore.data.follow_up import FollowUp, dated_double_deaths, days_of_precision
from lifecore.data.strata import cumulative_hazards
from lifecore.estimation import fit
from lifecore.laws.law import LawLike

FEWEST_DOUBLE_DEATHS = 10
_FEWEST_PERIODS = 10


def independence_test(
    couples: Table, law: LawLike = "gompertz", level: float = 0.95
) -> ResultTable:
    """Spearman's and Kendall's tests of independence, on the couples in which both died.

    Each death becomes U = F(t) / F(end of observation) under its life's law, which is uniform
    whatever the age and the window (Frees et al. 1995, appendix E; Dregger 2003, section 5.6).
    As there, the law is taken as known, and the interval has the variance of independence. The
    estimates describe these couples alone: they are not the rho and tau of the copula.

    Args:
        couples: The couples, with their header row.
        law: One law, or two with a semicolon between. Numbers left out are fitted first.
        level: The confidence level of the intervals.

    Returns:
        A table with a row for each test: test, couples, estimate, lower, upper, z and p-value.

    Example:
        >>> tests = lc.independence_test(lc.sample_couples()).to_frame()
        >>> tests.set_index("test")["estimate"].round(2).to_dict()
        {'spearman': 0.27, 'kendall': 0.18}
    """
    from scipy.stats import kendalltau, spearmanr

    data, quantile = read_couples(couples), normal_quantile(level)
    data = data.only(data.is_couple)
    study = FollowUp.of(data)
    study = study.select(dated_double_deaths(study.couples))
    dead, n = study.couples, len(study.couples)
    if n < FEWEST_DOUBLE_DEATHS:
        raise LifecoreError(
            f"The rank tests need at least {FEWEST_DOUBLE_DEATHS} couples in which both died, "
            f"and the data hold {n}."
        )
    days, watched = days_of_precision(dead), np.maximum(study.end_x, study.end_y) - study.start
    # Both deaths are rounded on one calendar, which in a short study makes their ranks agree.
    if _FEWEST_PERIODS * days > np.median(watched) * DAYS_A_YEAR:
        raise LifecoreError(
            f"In {data.reading.source}, dates of death are known only to {days:g} days "
            f"(death_precision), so the rank tests need couples who were observed for at least "
            f"{_FEWEST_PERIODS} times as long: get exact dates, or a longer study."
        )
    margins = fit(data, "independence", law)
    if not margins.converged:
        raise LifecoreError("The fit of the laws did not converge: give their numbers.")
    u = _uniform(
        cumulative_hazards(margins.model, dead, "x", study.start, dead.time_x, study.end_x)
    )
    v = _uniform(
        cumulative_hazards(margins.model, dead, "y", study.start, dead.time_y, study.end_y)
    )
    if not (np.ptp(u) > 0 and np.ptp(v) > 0):
        raise LifecoreError("The deaths of one of the lives are all tied, so they have no ranks.")

    rows: Rows = [["test", "couples", "estimate", "lower", "upper", "z", "p-value"]]
    for name, measure, variance in (
        ("spearman", spearmanr, 1 / (n - 1)),
        ("kendall", kendalltau, 2 * (2 * n + 5) / (9 * n * (n - 1))),
    ):
        estimate, error = float(measure(u, v).statistic), math.sqrt(variance)
        interval = max(estimate - quantile * error, -1.0), min(estimate + quantile * error, 1.0)
        rows.append([name, n, estimate, *interval, estimate / error, two_sided(estimate / error)])
    return ResultTable(rows)


def _uniform(hazards: list[Array]) -> Array:
    """From the cumulative hazards to the start of observation, to the death, and to its end."""
    at_start, at_death, at_end = (np.exp(-hazard) for hazard in hazards)
    uniform: Array = (at_start - at_death) / np.maximum(at_start - at_end, 1e-300)
    return uniform
