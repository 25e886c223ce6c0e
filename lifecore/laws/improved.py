"""Generational improvement."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from lifecore.base.component import part, setting
from lifecore.base.errors import LifecoreError
from lifecore.base.limits import whole_number
from lifecore.base.numerics import lazy, quiet
from lifecore.base.text import abridged
from lifecore.base.traced import Traced, plain
from lifecore.base.types import Array, Real
from lifecore.laws.by_row import reads_row
from lifecore.laws.differenced import Differenced
from lifecore.laws.law import OLDEST_AGE, Law
from lifecore.laws.scales import YEARS, Scale
from lifecore.laws.tabulated import RateGrid, Tabulated
from lifecore.laws.udd import Udd

_ALL_BUT_CERTAIN = 1 - 1e-12


@dataclass(frozen=True)
class Improved(Tabulated, name="improved"):
    """q(x, year) = q(x) times the product of 1 - scale(x, z) for z from base_year + 1 to year.

    A life's present year of age takes the rates of `valuation_year`, and each birthday moves
    it one year on. Years before `base_year` keep the base rates. In a study with dates, each
    life's year of entry takes the place of `valuation_year`.
    """

    law: Law = part(Law)
    scale: Scale = part(Scale)
    base_year: float = setting()
    valuation_year: float = setting()

    def simplified(self) -> Law:
        """Improvement acts on the yearly rates, and udd then spreads each year's deaths."""
        if not isinstance(self.law, Udd):
            return self
        return Udd(self.changed({"law": self.law.law}).simplified())

    def check(self) -> None:
        base = whole_number("In improved, base_year", self.base_year, *YEARS)
        whole_number("In improved, valuation_year", self.valuation_year, base, YEARS[1])
        if any(isinstance(inner, Improved) for inner in self.law.walk()):
            raise LifecoreError(f"{abridged(self.law)} is improved already.")
        if any(isinstance(inner, Udd) for inner in self.law.walk()):
            raise LifecoreError(
                f"improved keeps only the yearly rates of {abridged(self.law)}: "
                "put udd outside it, as in udd(improved(...))."
            )
        if (first_year := self.scale.table().first_year or 0) > base + 1:
            raise LifecoreError(
                f"The scale starts in {first_year}, but a base year of {base} needs its rates "
                f"from {base + 1}."
            )

    @lazy
    def grid(self) -> RateGrid:
        return _generations(self.law, self.scale, self.base_year, self.valuation_year)

    @quiet
    def generation(self, age: Real) -> Any:
        return np.clip(np.floor(plain(age)), 0, self.grid.generations - 1).astype(np.intp)

    @lazy
    def _has_grid(self) -> bool:
        """Without a row or a number it has no rates, and knows only the ages that it covers."""
        return not (self._is_being_fitted or reads_row(self.law) or self.left_out())

    @lazy
    def _is_being_fitted(self) -> bool:
        return any(type(slot.value) is Traced for slot in self.slots())

    @property
    def first_age(self) -> Real:
        return super().first_age if self._has_grid else float(np.ceil(plain(self.law.first_age)))

    @property
    def last_age(self) -> Real:
        return super().last_age if self._has_grid else float(np.ceil(plain(self.law.last_age)))

    @property
    def kink_ages(self) -> Array:
        return super().kink_ages if self._has_grid else np.arange(self.first_age + 1, OLDEST_AGE)

    @lazy
    def known_until(self) -> Real:
        return np.floor(plain(self.law.known_until))

    def cohort(self, age: Real) -> Law:
        if self._is_being_fitted:
            return Differenced(self, lambda law: law.cohort(age))
        return _Cohort(self, self.generation(age)) if self._has_grid else self


class _Cohort(Tabulated):
    """The law of people whose generations are fixed, at any age."""

    def __init__(self, law: Improved, generation: Any):
        self._law, self._generation = law, generation

    @property
    def grid(self) -> RateGrid:
        return self._law.grid

    def generation(self, age: Real) -> Any:
        return self._generation

    @property
    def known_until(self) -> Real:
        return self._law.known_until

    def among(self, pick: Callable[[Real], Real]) -> Law:
        return _Cohort(self._law, pick(self._generation))

    def __str__(self) -> str:
        return str(self._law)


@quiet
def yearly_rates(law: Law) -> tuple[Array, Array]:
    """The whole ages at which the law has someone alive, and the chance of dying in the year."""
    end = min(law.last_age, np.floor(law.known_until), OLDEST_AGE + 1)
    ages = np.arange(np.ceil(law.first_age), end)
    if not len(ages):
        raise LifecoreError(f"{abridged(law)} has no one alive at any whole age.")
    rates = -np.expm1(-law.cumulative_hazard(ages, 1.0))
    count = np.argmax(np.r_[rates, 1] >= 1) + 1
    return ages[:count], rates[:count]


@lru_cache(maxsize=32)  # a fit makes the law anew at every step
def _generations(law: Law, scale: Scale, base_year: float, valuation_year: float) -> RateGrid:
    ages, rates = yearly_rates(law)
    open_ages = ages[rates < 1]
    # Every age has a generation: a life below the table's first may reach it through `spliced`,
    # and one past its end may be a spouse who has died.
    ages_now = np.arange(OLDEST_AGE + 1)[:, None]
    elapsed = np.maximum(valuation_year - base_year + open_ages - ages_now, 0).astype(int)
    years = base_year + 1 + np.arange(elapsed.max(initial=0))
    kept = np.cumprod(1 - scale.table().at(open_ages, years), axis=1)
    kept = np.pad(kept, ((0, 0), (1, 0)), constant_values=1)
    improved = rates[rates < 1] * kept[np.arange(len(open_ages)), elapsed]
    return RateGrid(
        int(ages[0]), np.minimum(improved, np.maximum(rates[rates < 1], _ALL_BUT_CERTAIN))
    )
