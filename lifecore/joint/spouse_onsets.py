"""The spouse's density of death, in the form that the survivor's tables take.

Within each of the survivor's years of age it is the sum of two onsets: one from the year's start,
and a correction from the spouse's birthday, which a smooth law does not need. In the present year,
the first of them starts now.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lifecore.base.interpolation import shifted_powers
from lifecore.base.types import Array, Flags, Real
from lifecore.joint.survivor_tables import POWERS, SMOOTH
from lifecore.laws.by_row import varies_by_row
from lifecore.laws.law import Law

AGES = 1024
"""More than any age today, so that two whole ages fit in one number."""


class Onsets(NamedTuple):
    """The spouse's density of death, by couple, by the survivor's year of age and by power."""

    from_now: Array
    """It has the present year alone."""
    from_year_start: Array
    error: Array
    """How far the chances of a year may be from polynomials."""
    birthday: Array | None = None
    """Its place in the survivor's year, or None if the spouse's law is smooth there."""
    from_birthday: Array | None = None

    def first(self, years: int) -> Onsets:
        later = None if self.from_birthday is None else self.from_birthday[:, :years]
        by_year = self.from_year_start[:, :years], self.error[:, :years]
        return Onsets(self.from_now, *by_year, self.birthday, later)


def spouse_onsets(law: Law, ages_today: Array, ages: Array, now: Array, years: int) -> Onsets:
    """Those of spouses aged `ages`, when the survivors are at the places `now` in their year.

    `ages_today` fix their generations. A multiplier for each row lies along the first of 3 axes.
    """
    sample = _stepped_onsets if len(law.kink_ages) else _smooth_onsets
    return sample(law, ages_today, ages, now, years)


def _polynomials(alive: Array) -> tuple[Array, Array]:
    """The density of death in powers of the place, and its error, from survival at `SMOOTH`."""
    alive = np.where(alive > 1e-100, alive, 0.0)
    dead = alive[..., :1] - alive
    return dead @ SMOOTH.slopes_in_powers, np.abs(dead @ SMOOTH.last_term)


def _smooth_onsets(law: Law, ages_today: Array, ages: Array, now: Array, years: int) -> Onsets:
    """A smooth law is sampled in the survivor's own years."""
    times = np.maximum(np.arange(years) - now[:, None], 0)[..., None] + SMOOTH.nodes
    hazards = law.cohort(ages_today[:, None, None]).cumulative_hazard(ages[:, None, None], times)
    density, error = _polynomials(np.exp(-hazards))
    from_now = density[:, :1].copy()
    density[:, 0] = 0
    return Onsets(from_now, density, error)


def _stepped_onsets(law: Law, ages_today: Array, ages: Array, now: Array, years: int) -> Onsets:
    """A law that changes on birthdays is sampled in the spouse's years."""
    whole_ages = np.floor(ages)
    part = ages - whole_ages
    is_next = now < part  # the spouse's birthday comes before the survivor's
    birthday = now - part + is_next
    by_couple = _for_each_row if varies_by_row(law) else _for_each_whole_age
    spouses = by_couple(law, np.floor(ages_today), whole_ages, is_next, years)

    scale = 1 / np.vecdot(spouses.alive_now, SMOOTH.basis(part))[:, None, None]
    to_now, to_year_start = shifted_powers(np.array([part, 1 - birthday]), POWERS) * scale
    from_year_start = spouses.density @ to_year_start
    from_year_start[:, 0] = 0
    from_birthday = spouses.step
    from_birthday *= scale
    from_birthday[~is_next, 0] = 0
    # In the last instant of a table the scale is so large that rounding counts too.
    error = (spouses.error + 1e-15) * np.abs(scale[..., 0])
    return Onsets(spouses.density_now @ to_now, from_year_start, error, birthday, from_birthday)


class _SpouseYears(NamedTuple):
    """By spouse. The last three are also by year of age, from one before that holds no death."""

    alive_now: Array
    """The chance of living to each place of `SMOOTH` in the present year."""
    density_now: Array
    density: Array
    step: Array
    """The next year's density, less this year's carried on."""
    error: Array
    """That of this year and the next together."""

    def within(self, first: int, years: int) -> _SpouseYears:
        return _SpouseYears(*self[:2], *(each[:, first : first + years] for each in self[2:]))


def _spouse_years(law: Law, ages_today: Real, ages: Real, years: int) -> _SpouseYears:
    ages_today, ages = (np.reshape(each, (-1, 1, 1)).astype(float) for each in (ages_today, ages))
    times = np.arange(years + 1)[:, None] + SMOOTH.nodes
    alive = np.exp(-law.cohort(ages_today).cumulative_hazard(ages, times))
    density, error = _polynomials(np.pad(alive, ((0, 0), (1, 0), (0, 0))))
    step = density[:, 1:] - density[:, :-1] @ shifted_powers(np.ones(()), POWERS)
    return _SpouseYears(alive[:, 0], density[:, 1:2], density, step, error[:, :-1] + error[:, 1:])


_shared_years = lru_cache(maxsize=1024)(_spouse_years)


def _for_each_whole_age(
    law: Law, ages_today: Array, ages: Array, is_next: Flags, years: int
) -> _SpouseYears:
    codes = (2 * (ages * AGES + ages_today) + is_next).astype(np.int64)
    kinds, which = np.unique(codes, return_inverse=True)
    found, enough = [], 100 * (1 + years // 100)
    for kind in kinds.tolist():
        age, today = divmod(kind // 2, AGES)
        found.append(_shared_years(law, today, age, enough).within(kind % 2, years))
    parts = zip(*found, strict=True)
    return _SpouseYears(*(np.concatenate(each).take(which, axis=0) for each in parts))


def _for_each_row(
    law: Law, ages_today: Array, ages: Array, is_next: Flags, years: int
) -> _SpouseYears:
    spouses = _spouse_years(law, ages_today, ages, years)
    own = np.arange(len(ages))[:, None], np.arange(years) + is_next[:, None]
    return _SpouseYears(*spouses[:2], *(each[own] for each in spouses[2:]))
