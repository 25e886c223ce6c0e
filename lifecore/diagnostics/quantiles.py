"""The points of quantile-quantile plots of the age at death."""

from __future__ import annotations

import numpy as np

from lifecore.base.errors import LifecoreError, one_of
from lifecore.base.limits import whole_number
from lifecore.base.tables import ResultTable
from lifecore.base.types import Array, Table
from lifecore.data import Couples
from lifecore.data.lives.read_couples import read_lives
from lifecore.data.strata import follows_calendar
from lifecore.estimation import LifeFit, fit_life, kaplan_meier, overall_survival
from lifecore.estimation.stratified import as_model
from lifecore.laws.law import OLDEST_AGE, LawLike

MOST_POINTS = 10_000


def qq_points(
    couples: Table,
    law: LawLike | None = None,
    life: str = "x",
    from_age: float | None = None,
    points: int = 99,
) -> ResultTable:
    """Quantiles of the age at death: x against y, or one life against a law.

    Observed quantiles come from the Kaplan-Meier curve, so they allow for late entry and
    censoring (Frees et al. 1995, figure 3; Werneman 2005, section 3.3.1). The table ends at the
    last probability that the curves reach.

    Args:
        couples: The couples, with their header row.
        law: The law to compare with; numbers left out are fitted. Without it, x is set against y.
        life: "x" or "y": the life to compare with the law.
        from_age: The quantiles are given survival to this age; by default the youngest entry.
        points: How many evenly spaced probabilities to take; 99 gives the percentiles.
    """
    data, life = read_lives(couples), one_of("life", life, "xy")
    count = whole_number("Points", points, 1, MOST_POINTS)
    chances = np.arange(1, count + 1) / (count + 1)
    if from_age is None:
        ages = (data.column(f"age_{k}")[data.observed(k)] for k in ("xy" if law is None else life))
        from_age = max(each.min(initial=OLDEST_AGE) for each in ages)
    if law is None:
        columns = {f"age {each}": _observed(data, each, from_age, chances) for each in "xy"}
    else:
        observed, fitted = _observed(data, life, from_age, chances), fit_life(data, life, law)
        if not fitted.usable:
            raise LifecoreError(f"The fit of the law is {fitted.status}: give its numbers.")
        columns = {"observed age": observed, "law age": _of_law(fitted, life, from_age, chances)}
    body = np.column_stack([chances, *columns.values()])
    return ResultTable([["probability", *columns], *body[np.isfinite(body).all(axis=1)].tolist()])


def _of_law(fitted: LifeFit, life: str, from_age: float, chances: Array) -> Array:
    """A law that differs from row to row has the quantiles of its curve for these lives."""
    model, couples = as_model(fitted.law, life), fitted.couples
    if not (model.reads_row or follows_calendar(model, couples)):
        ages: Array = from_age + fitted.law.at(from_age, "from_age").draw(1 - chances)
        return ages
    grid = np.arange(from_age, OLDEST_AGE, 0.05)
    ages, survival = np.transpose(overall_survival(couples, model, grid, life)[1:])
    return np.interp(chances, 1 - survival, ages, right=np.inf)


def _observed(couples: Couples, life: str, from_age: float, chances: Array) -> Array:
    """The first age at which the curve has lost each of `chances`; infinite if it never does."""
    curve = kaplan_meier(couples, life, from_age)
    first = np.searchsorted(1 - curve["survival"].to_numpy(), chances - 1e-12)
    ages: Array = np.append(curve["age"].to_numpy(), np.inf)[first]
    return ages
