"""The uniform distribution of deaths within each year of age."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifecore.base.component import part
from lifecore.base.numerics import TINY, quiet
from lifecore.base.traced import plain
from lifecore.base.types import Array, Real
from lifecore.laws.composed import Composed
from lifecore.laws.law import OLDEST_AGE, Law
from lifecore.laws.spliced import Splice

_END = OLDEST_AGE + 1


@dataclass(frozen=True)
class Udd(Composed, name="udd"):
    """The yearly rates of `law`, with a chance of s q of dying in the first s of a year of age.

    The force of mortality at age x + s is then q / (1 - s q) (Bowers et al. 1997, section 3.6).
    """

    law: Law = part(Law)

    def cohort(self, age: Real) -> Law:
        law = self.law.cohort(age)
        even = _EvenDeaths(law)
        # A law with no end would have no end of kinks, so past the oldest age it is left as it is.
        return Splice(even, _END, law) if law.last_age > _END else even


class _EvenDeaths(Law):
    """It asks the law beneath only about whole years of age."""

    def __init__(self, law: Law):
        self._law = law
        self._closing_age = np.ceil(plain(law.last_age)) - 1

    def among(self, pick: Callable[[Real], Real]) -> Law:
        return _EvenDeaths(self._law.among(pick))

    def _year(self, age: Real) -> tuple[Array, Real]:
        """The whole age at which this year of age began, and its rate of death."""
        whole = np.minimum(np.floor(plain(age)), self._closing_age)
        is_open = whole < self._closing_age
        # The closing year's hazard is infinite, which would spoil a fit's derivatives.
        force = self._law.cumulative_hazard(whole, 1.0 * is_open)
        return whole, np.where(is_open, -np.expm1(-force), 1.0)

    @quiet
    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        whole, rate = self._year(age)
        first = np.minimum(t, np.maximum(whole + 1 - age, 0.0))
        total = _hazard_of(first * _force(rate, age - whole))
        birthday = np.minimum(whole + 1, self._closing_age)
        years = np.minimum(np.floor(plain(t - first)), self._closing_age - birthday)
        _, last_rate = self._year(birthday + years)
        total = total + self._law.cumulative_hazard(birthday, years)
        return total + _hazard_of((t - first - years) * last_rate) + self._after_the_end(age, t)

    def _after_the_end(self, age: Real, t: Real) -> Real:
        """Infinite once the closing year is over, which rounding might otherwise miss."""
        return np.where((plain(age + t) >= self._closing_age + 1) & (plain(t) > 0), np.inf, 0.0)

    @quiet
    def hazard(self, age: Real) -> Real:
        whole, rate = self._year(age)
        return _force(rate, age - whole)

    @quiet
    def time_to(self, age: Real, cumulative: Real) -> Real:
        whole, rate = self._year(age)
        within_this_year = -np.expm1(-cumulative) / _force(rate, age - whole)
        # From a birthday to a birthday the two laws agree, so the law beneath finds the year.
        target = cumulative + _hazard_of((age - whole) * rate)
        last, last_rate = self._year(whole + self._law.time_to(whole, target))
        left = target - self._law.cumulative_hazard(whole, last - whole)
        share = np.fmax(np.fmin(-np.expm1(-left) / last_rate, 1.0), 0.0)
        return np.fmax(np.where(last > whole, last - age + share, within_this_year), TINY)

    @property
    def first_age(self) -> Real:
        return float(np.ceil(self._law.first_age))

    @property
    def last_age(self) -> Real:
        return float(self._closing_age + 1)

    @property
    def known_until(self) -> Real:
        return float(np.floor(self._law.known_until))

    @property
    def kink_ages(self) -> Array:
        ages = np.arange(1.0, _END + 1)
        kinks: Array = ages[(ages > self.first_age) & ~(ages > self.last_age)]
        return kinks


def _force(rate: Real, share_of_year: Real) -> Real:
    return rate / np.maximum(1 - share_of_year * rate, TINY)


def _hazard_of(chance_of_dying: Real) -> Real:
    return -np.log1p(-np.minimum(chance_of_dying, 1.0))
