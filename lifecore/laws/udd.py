"""The uniform distribution of deaths within each year of age."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifecore.base.component import part
from lifecore.base.numerics import TINY, lazy, quiet
from lifecore.base.special import scaled_ei
from lifecore.base.traced import plain
from lifecore.base.types import Array, Real
from lifecore.laws.composed import Composed
from lifecore.laws.de_moivre import faded_briefly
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
        even = _EvenDeaths(law, self, np.clip(np.floor(plain(age)), 0, OLDEST_AGE))
        # Past the oldest age the law is unchanged, so that the number of kinks is finite.
        return Splice(even, _END, law) if law.last_age > _END else even

    @lazy
    def has_plain_numbers(self) -> bool:
        """Whether it is the same for every row, and is not being fitted."""
        return all(isinstance(slot.value, float) for slot in self.slots())

    @lazy
    @quiet
    def years(self) -> _Years:
        ages = np.arange(np.ceil(self.law.first_age), min(np.ceil(self.law.last_age), _END + 2))
        generations = np.arange(_END)[:, None]
        forces = self.law.cohort(generations).cumulative_hazard(ages, 1.0) + 0 * generations
        totals = np.cumsum(np.minimum(forces[:, :-1], 1 / TINY), axis=1)
        return _Years(float(ages[0]), forces, -np.expm1(-forces), np.pad(totals, ((0, 0), (1, 0))))


class _Years(NamedTuple):
    """By generation and year of age: the hazard in it, its rate, and the hazard before it."""

    first_age: float
    forces: Array
    rates: Array
    totals: Array


class _EvenDeaths(Law):
    """A cohort `law` beneath `source`, whose people are of the whole age `generation` now."""

    def __init__(self, law: Law, source: Udd, generation: Real):
        self._law, self._source, self._generation = law, source, generation
        self._closing_age = np.ceil(plain(law.last_age)) - 1

    def among(self, pick: Callable[[Real], Real]) -> Law:
        return _EvenDeaths(self._law.among(pick), self._source, pick(self._generation))

    def _place(self, whole: Array) -> Any:
        """That of each one's year of age in the source's `years`."""
        first_age, width = self._source.years.first_age, self._source.years.rates.shape[1]
        year = np.minimum(np.maximum(whole - first_age, 0), width - 1)
        return (self._generation * width + year).astype(np.intp)

    def _year(self, age: Real) -> tuple[Array, Real]:
        """The whole age at which this year of age began, and its rate of death."""
        whole = np.minimum(np.floor(plain(age)), self._closing_age)
        if self._source.has_plain_numbers:
            return whole, self._source.years.rates.take(self._place(whole), mode="clip")
        is_open = whole < self._closing_age
        # The closing year's hazard is infinite, which would spoil a fit's derivatives.
        force = self._law.cumulative_hazard(whole, 1.0 * is_open)
        return whole, np.where(is_open, -np.expm1(-force), 1.0)

    def _whole_years(self, birthday: Array, years: Array) -> Real:
        if not self._source.has_plain_numbers:
            return self._law.cumulative_hazard(birthday, years)
        totals = self._source.years.totals
        first, last = (
            totals.take(self._place(a), mode="clip") for a in (birthday, birthday + years)
        )
        return last - first

    @quiet
    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        whole, rate = self._year(age)
        first = np.minimum(t, np.maximum(whole + 1 - age, 0.0))
        total = _hazard_of(first * _force(rate, age - whole))
        birthday = np.minimum(whole + 1, self._closing_age)
        years = np.minimum(np.floor(plain(t - first)), self._closing_age - birthday)
        _, last_rate = self._year(birthday + years)
        total = total + self._whole_years(birthday, years)
        return total + _hazard_of((t - first - years) * last_rate) + self._after_the_end(age, t)

    def _after_the_end(self, age: Real, t: Real) -> Real:
        """Infinite once the closing year is over, which rounding might otherwise miss."""
        return np.where((plain(age + t) >= self._closing_age + 1) & (plain(t) > 0), np.inf, 0.0)

    @quiet
    def hazard(self, age: Real) -> Real:
        whole, rate = self._year(age)
        return _force(rate, age - whole)

    @quiet
    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        if not (isinstance(fade, float) and self._source.has_plain_numbers):
            return super().faded_hazard(age, t, fade)  # a fit, whose times are short
        (first_age, _, rates, _), constants = self._source.years, _constants(self._source, fade)

        def onwards(age: Real) -> tuple[Array, Array]:
            """The force at `age`, and the faded force from there on, up to a constant."""
            whole = np.minimum(np.maximum(np.floor(age), first_age), first_age + rates.shape[1] - 1)
            place, share = self._place(whole), age - whole
            force = _force(rates.take(place, mode="clip"), share)
            later = np.exp(np.minimum(share - 1, 0) / fade) * constants.take(place, mode="clip")
            return force, scaled_ei(1 / (force * fade)) + later

        (force, start), (_, end) = onwards(age), onwards(np.minimum(age + t, _END))
        is_brief, brief = faded_briefly(force, t, fade)
        is_brief = is_brief & (np.floor(age) == np.floor(age + t))
        return np.where(is_brief, brief, np.maximum(start - np.exp(-t / fade) * end, 0.0))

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


@lru_cache(maxsize=8)
@quiet
def _constants(law: Udd, fade: float) -> Array:
    """By generation and year of age, a constant of integration for the faded force.

    Within a year the force is 1 / (d - v) after a time v, and its integral against e^(-v / fade)
    is a difference of `scaled_ei`. The constants join each year's integral to the next one's.
    """
    _, forces, rates, _ = law.years
    opening = scaled_ei(1 / (rates * fade))
    closing = scaled_ei(1 / (np.expm1(forces) * fade))
    constants = np.zeros(rates.shape)
    for year in reversed(range(rates.shape[1] - 1)):
        onwards = opening[:, year + 1] + np.exp(-1 / fade) * constants[:, year + 1]
        constants[:, year] = onwards - closing[:, year]
    return constants


def _force(rate: Real, share_of_year: Real) -> Real:
    return rate / np.maximum(1 - share_of_year * rate, TINY)


def _hazard_of(chance_of_dying: Real) -> Real:
    return -np.log1p(-np.minimum(chance_of_dying, 1.0))
