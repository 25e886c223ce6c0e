"""The spouse's density of death, in the form that the survivor's tables take.

Within each of the survivor's years of age it is the sum of two onsets: one from the year's start,
and a correction from the spouse's birthday, which a smooth law does not need. In the present year,
the first of them starts now.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lifecore.base.interpolation import Chebyshev, shifted_powers
from lifecore.base.types import Array, Flags, Real
from lifecore.joint.survivor_hazards import POWERS, SMOOTH
from lifecore.laws.adjusted import without_factors
from lifecore.laws.by_row import varies_by_row
from lifecore.laws.law import Law

AGES = 1024
"""More than any age today, so that two whole ages fit in one number."""
_STARTS, _WORTH_INTERPOLATING = Chebyshev(9), 30
_YEAR_ON = shifted_powers(np.ones(()), POWERS)
_MOST_HAZARD = 230.0  # products of smaller chances would underflow, which is slow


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


def spouse_onsets(law: Law, ages_today: Array, ages: Array, now: Array, years: int) -> Onsets:
    """Those of spouses aged `ages`, when the survivors are at the places `now` in their year.

    `ages_today` fix their generations. A multiplier for each row lies along the first of 3 axes.
    """
    sample = _stepped_onsets if len(law.kink_ages) else _smooth_onsets
    return sample(law, ages_today, ages, now, years)


def _polynomials(hazards: Array) -> tuple[Array, Array, Array]:
    """From the hazards until `SMOOTH`: survival, the density of death in powers, and its error."""
    alive = np.exp(-hazards.clip(0, _MOST_HAZARD))
    terms = alive.reshape(-1, len(SMOOTH.nodes))
    dead = terms[:, :1] - terms
    density = (dead @ SMOOTH.slopes_in_powers).reshape(*alive.shape[:-1], POWERS)
    return alive, density, np.abs(dead @ SMOOTH.last_term).reshape(alive.shape[:-1])


def _smooth_onsets(law: Law, ages_today: Array, ages: Array, now: Array, years: int) -> Onsets:
    """A smooth law is sampled in the survivor's own years."""
    hazards = _interpolated(law, ages, now, years) if len(ages) >= _WORTH_INTERPOLATING else None
    if hazards is None:
        times = np.maximum(np.arange(years) - now[:, None], 0)[..., None] + SMOOTH.nodes
        cohorts = law.cohort(ages_today[:, None, None])
        hazards = cohorts.cumulative_hazard(ages[:, None, None], times)
    _, density, error = _polynomials(hazards)
    from_now = density[:, :1].copy()
    density[:, 0] = 0
    return Onsets(from_now, density, error)


def _interpolated(law: Law, ages: Array, now: Array, years: int) -> Array | None:
    """Those hazards from a few starts in each year of age, or None if that would lose places."""
    law, factor = without_factors(law)
    if years < 2 or varies_by_row(law) or law.cohort(ages[0]) != law:
        return None
    whole, part = np.divmod(ages + (1 - now), 1)  # at the survivor's next birthday
    youngest, end, size = int(whole.min()), int(whole.max()) + years - 1, len(SMOOTH.nodes)
    known = _within_years(law, 100 * (1 + end // 100))[:, youngest:end]
    if np.isnan(known[0, :, 0]).any():
        return None
    within = _STARTS.basis(part) @ known.reshape(len(known), -1)
    firsts = np.arange(len(ages)) * known.shape[1] + (whole.astype(np.intp) - youngest)
    now_on = np.hstack([np.tile(SMOOTH.nodes, (len(now), 1)), 1 - now[:, None]])
    this_year = law.cumulative_hazard(ages[:, None], now_on)
    own = firsts[:, None] + np.arange(-1, years - 1)
    hazards: Array = within.reshape(-1, size).take(own, axis=0)
    hazards[:, 0] = this_year[:, :-1]
    hazards[:, 1:] += np.hstack([this_year[:, -1:], hazards[:, 1:-1, -1]]).cumsum(axis=1)[..., None]
    hazards *= factor
    return hazards


@lru_cache(maxsize=16)
def _within_years(law: Law, ages: int) -> Array:
    """By place of `_STARTS` and whole age, the hazards until `SMOOTH`; NaN where they are rough."""
    starts = np.arange(ages)[:, None] + _STARTS.nodes[:, None, None]
    hazards = law.cumulative_hazard(starts, SMOOTH.nodes)
    is_close = np.abs(np.tensordot(_STARTS.last_term, hazards, 1)) <= 1e-12 * (1 + hazards[0])
    return np.where(is_close.all(axis=1, keepdims=True), hazards, np.nan)


def _stepped_onsets(law: Law, ages_today: Array, ages: Array, now: Array, years: int) -> Onsets:
    """A law that changes on birthdays is sampled in the spouse's years."""
    whole_ages = np.floor(ages)
    part = ages - whole_ages
    is_next = now < part  # the spouse's birthday comes before the survivor's
    birthday = now - part + is_next
    spouses = _spouse_years(law, np.floor(ages_today), whole_ages, is_next, years)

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
    """By spouse. The last three are also by the year of age in which a survivor's year starts."""

    alive_now: Array
    """The chance of living to each place of `SMOOTH` in the present year."""
    density_now: Array
    density: Array
    step: Array
    """The next year's density, less this year's carried on."""
    error: Array
    """That of this year and the next together."""

    @staticmethod
    def of(hazards: Array, is_next: Flags) -> _SpouseYears:
        """From the hazards until each place in those years, and in one more."""
        alive, density, error = _polynomials(hazards)
        now = np.arange(len(hazards)), 1 - is_next
        step = density[:, 1:] - density[:, :-1] @ _YEAR_ON
        errors = error[:, :-1] + error[:, 1:]
        return _SpouseYears(alive[now], density[now][:, None], density[:, :-1], step, errors)


def _spouse_years(
    law: Law, ages_today: Array, ages: Array, is_next: Flags, years: int
) -> _SpouseYears:
    unscaled, factor = without_factors(law)
    if varies_by_row(unscaled):
        today_of, age_of, first_of = np.array([ages_today, ages, is_next - 1.0])[..., None, None]
        return _SpouseYears.of(_hazards(law, today_of, age_of, first_of, years + 1), is_next)
    codes = (2 * (ages * AGES + ages_today) + is_next).astype(np.int64)
    kinds, which = np.unique(codes, return_inverse=True)
    hazards, enough = np.empty((len(kinds), years + 1, len(SMOOTH.nodes))), 100 * (1 + years // 100)
    for own, kind in zip(hazards, kinds.tolist(), strict=True):
        age, today = divmod(kind // 2, AGES)
        own[:] = _shared_hazards(unscaled, today, age, -1, enough + 1)[kind % 2 :][: years + 1]
    if np.ndim(factor):
        return _SpouseYears.of(hazards.take(which, axis=0) * factor, is_next)
    shared = _SpouseYears.of(hazards * factor, kinds % 2 == 1)
    return _SpouseYears(*(each.take(which, axis=0) for each in shared))


def _hazards(law: Law, ages_today: Real, ages: Real, first: Real, years: int) -> Array:
    """By year from the `first`, those until each place of `SMOOTH`. Year -1 holds no death."""
    times = np.maximum(first + np.arange(years)[:, None] + SMOOTH.nodes, 0)
    return np.asarray(law.cohort(1.0 * ages_today).cumulative_hazard(1.0 * ages, times))


_shared_hazards = lru_cache(maxsize=1024)(_hazards)
