"""The Kaplan-Meier estimator by age, for lives that enter late and leave alive."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifecore.base.cuts import Cuts
from lifecore.base.errors import LifecoreError, one_of
from lifecore.base.limits import one_number
from lifecore.base.normal import normal_quantile
from lifecore.base.numerics import quiet
from lifecore.base.types import Array, Real, Table
from lifecore.data.couples import Couples
from lifecore.data.lives.read_couples import read_lives
from lifecore.estimation.observations import Recording, life_columns, recorded_deaths

if TYPE_CHECKING:
    import pandas as pd


class RiskSets:
    """The ages at which one life's deaths fell, with the numbers at risk and dying there."""

    def __init__(self, couples: Couples, life: str):
        age, time, self.died = life_columns(couples, life)
        time = recorded_deaths(couples, age, time, self.died, Recording(guarantees=False)).after
        # Rounding makes equal ages tie, in spite of floating-point error in the sum.
        self._entry, self._exit = np.round(age, 9), np.round(age + time, 9)
        self._weights = couples.weights
        self.ages = np.unique(self._exit[self.died & (self._weights > 0)])
        # A row is at risk at the death ages from `_first` up to, and not including, `_past`.
        self._cuts = Cuts(self.ages)
        self._first, self._past = self._cuts.up_to(self._entry), self._cuts.up_to(self._exit)
        self.at_risk = self.sum_at_risk(np.ones(len(age)))
        self.deaths = self._count(self._past, self._weights * self.died)[1:]

    def _count(self, positions: Real, amounts: Array) -> Real:
        return np.bincount(positions, amounts, len(self.ages) + 1).astype(float)

    def sum_at_risk(self, amounts: Array) -> Array:
        """For each death age, the sum of `amounts` over the couples at risk there."""
        weighted = amounts * self._weights
        return np.cumsum(self._count(self._first, weighted) - self._count(self._past, weighted))[
            :-1
        ]

    def sum_passed(self, amounts: Array) -> Array:
        """For each row, the sum of `amounts` over the death ages at which it was at risk."""
        running = np.r_[0.0, np.cumsum(amounts)]
        passed: Array = running[self._past] - running[self._first]
        return passed

    def passed_by(self, age: Array) -> np.ndarray:
        """How many of the death ages each `age` has reached."""
        return self._cuts.up_to(np.round(age, 9))

    def at_death(self, amounts: Array) -> Array:
        """For each row, the amount at its own age at death, or 0 if it did not die."""
        own: Array = np.r_[0.0, amounts][self._past] * self.died
        return own

    @property
    def survivors(self) -> Array:
        """Those left at each death age; 1 where none is, so that later entrants keep a curve."""
        left = self.at_risk - self.deaths
        return np.where(left > 1e-9, left, 1.0)

    @property
    def hazard_steps(self) -> Array:
        """Minus the log of each factor of the product-limit estimator, kept finite."""
        steps: Array = np.log1p(self.deaths / self.survivors)
        return steps

    def count_at(self, age: float) -> float:
        return float(self._weights[(self._entry <= age) & (self._exit > age)].sum())


@quiet
def kaplan_meier(
    couples: Table, life: str = "x", from_age: float | None = None, level: float = 0.95
) -> pd.DataFrame:
    """The Kaplan-Meier survival curve of one life by age, allowing for late entry.

    The first row is the starting age, and then there is one for each age at which someone died.
    The bands are pointwise: Greenwood's variance on the log-log scale. The curve is of every life
    in that column, the single and the widowed too.

    Args:
        couples: The couples, with their header row.
        life: "x" or "y".
        from_age: The curve is given survival to this age; by default the youngest entry. Start
            where enough are at risk, since one death among few moves all that follows.
        level: The confidence level of the bands.

    Returns:
        A DataFrame with the columns age, at_risk, deaths, survival, lower and upper.

    Example:
        >>> curve = lc.kaplan_meier(lc.sample_couples(), "x", from_age=65)
        >>> print(curve.query("age <= 85")["survival"].iloc[-1].round(2))
        0.45
    """
    import pandas as pd

    couples, life, z = read_lives(couples), one_of("life", life, "xy"), normal_quantile(level)
    couples = couples.only(couples.observed(life))
    if not len(couples):
        raise LifecoreError(f"There is no life {life} in {couples.reading.source}.")
    sets = RiskSets(couples, life)
    youngest = life_columns(couples, life)[0].min()
    start = float(youngest) if from_age is None else one_number("from_age", from_age, low=0)
    later = sets.ages > start
    at_risk, deaths = np.r_[sets.count_at(start), sets.at_risk[later]], np.r_[0, sets.deaths[later]]
    share = np.minimum(np.nan_to_num(deaths / at_risk), 1)
    survival = np.cumprod(1 - share)
    variance = np.cumsum(np.nan_to_num(share / (at_risk - deaths)))
    spread = np.where((survival > 0) & (survival < 1), z * np.sqrt(variance) / -np.log(survival), 0)
    return pd.DataFrame(
        {
            "age": np.r_[start, sets.ages[later]],
            "at_risk": at_risk,
            "deaths": deaths,
            "survival": survival,
            "lower": survival ** np.exp(spread),
            "upper": survival ** np.exp(-spread),
        }
    )
