"""The longevity stress of Solvency II: every yearly rate of death is cut, from now on.

Regulation (EU) 2015/35, article 138. Within a year of age the force of mortality keeps its shape,
and is multiplied by whatever turns that year's q into `factor` times q. A q of 1 stays 1.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifecore.base.numerics import leading, quiet
from lifecore.base.types import Array, Real
from lifecore.joint.model import Model
from lifecore.joint.rows import with_laws
from lifecore.joint.stress import stressed
from lifecore.laws.adjusted import Scaled
from lifecore.laws.law import OLDEST_AGE, Law

_AGES = np.arange(OLDEST_AGE + 1)


def with_rates_cut(model: Model, factor: float) -> Model:
    """The stress on the force, which also reaches shocks, after a correction of each law."""
    return stressed(with_laws(model, lambda _, law: _Corrected(law, factor)), factor)


@dataclass(frozen=True)
class _Corrected(Scaled):
    """The law whose future force, once multiplied by `factor`, gives `factor` times each q."""

    def __str__(self) -> str:
        return str(self.law)

    @quiet
    def cohort(self, age: Real) -> Law:
        law, first = self.law.cohort(age), self.law.first_age
        ages = leading(_AGES, np.ndim(law.hazard(np.maximum(age, first))))
        starts = np.maximum(ages, first) + np.zeros(np.shape(age))
        years = law.cumulative_hazard(starts, np.maximum(ages + 1 - starts, 0))
        cut = -np.log1p(self.factor * np.expm1(-years)) / self.factor
        is_open = np.isfinite(years) & (ages + 1 < law.last_age)
        ratios = np.where(is_open, np.where(years > 0, cut / years, 1.0), 1 / self.factor)
        totals = np.cumsum(np.where(is_open, cut, np.inf), axis=0)
        lives = np.arange(years[0].size).reshape(years[0].shape)
        return _CorrectedCohort(law, age, ratios, totals, lives)

    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        return self.cohort(age).cumulative_hazard(age, t)

    def hazard(self, age: Real) -> Real:
        return self.cohort(age).hazard(age)

    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        return self.cohort(age).faded_hazard(age, t, fade)

    def time_to(self, age: Real, cumulative: Real) -> Real:
        return self.cohort(age).time_to(age, cumulative)

    def least_hazard(self, age: Real) -> Real:
        return self.law.least_hazard(age)

    @property
    def kink_ages(self) -> Array:
        return _with_birthdays(self.law)


class _CorrectedCohort(Law):
    """People who are aged `now`, whose force in each later year of age is multiplied by a ratio.

    `ratios`, and `totals` of the corrected force to each year's end, have a line for each year of
    age. `lives` are the people's places along those lines.
    """

    def __init__(self, law: Law, now: Real, ratios: Array, totals: Array, lives: Any):
        self._law, self._now, self._lives = law, now, lives
        self._ratios, self._totals = ratios, totals

    def among(self, pick: Callable[[Real], Real]) -> Law:
        tables = self._ratios, self._totals
        return _CorrectedCohort(self._law.among(pick), pick(self._now), *tables, pick(self._lives))

    def _at(self, table: Array, year: Real) -> Array:
        places = year.astype(np.intp) * table[0].size + self._lives
        return np.asarray(table.take(places, mode="clip"))

    @quiet
    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        integral, total = self._law.cumulative_hazard, 0.0
        if np.any(age < self._now):
            past = np.minimum(t, np.maximum(self._now - age, 0))
            total, age, t = integral(age, past), np.maximum(age, self._now), t - past
        first, last = (np.minimum(np.floor(at), OLDEST_AGE) for at in (age, age + t))
        crosses = last > first
        opening = integral(age, np.where(crosses, first + 1 - age, t))
        between = self._at(self._totals, last - 1) - self._at(self._totals, first)
        closing = self._at(self._ratios, last) * integral(last, np.maximum(age + t - last, 0))
        total += self._at(self._ratios, first) * opening + np.where(crosses, between + closing, 0)
        return np.where(np.isnan(total), np.inf, total)  # past the end of the law

    def hazard(self, age: Real) -> Real:
        ratio = self._at(self._ratios, np.minimum(np.floor(age), OLDEST_AGE))
        return np.where(age >= self._now - 1e-11, ratio, 1.0) * self._law.hazard(age)

    def least_hazard(self, age: Real) -> Real:
        return self._law.least_hazard(age)

    @property
    def first_age(self) -> Real:
        return self._law.first_age

    @property
    def last_age(self) -> Real:
        return self._law.last_age

    @property
    def known_until(self) -> Real:
        return self._law.known_until

    @property
    def kink_ages(self) -> Array:
        return _with_birthdays(self._law)


def _with_birthdays(law: Law) -> Array:
    return np.union1d(law.kink_ages, _AGES[(law.first_age < _AGES) & (law.last_age >= _AGES)])
