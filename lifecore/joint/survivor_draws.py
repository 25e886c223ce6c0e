"""Many draws of the time by which a survivor outlives the spouse, for a simulation.

Both ways here go through the inverse of the multiplier's integral, which bends sharply where the
jump has faded, but is one curve for all lives. Under a life table it gives the time exactly. Under
a smooth law the time is a smooth function of it. What they can't give is solved for.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from lifecore.base.numerics import TINY, quiet, solve_rising
from lifecore.base.roots import picker
from lifecore.base.surface import SmoothSurface
from lifecore.base.threads import made_once
from lifecore.base.types import Array, Real
from lifecore.joint.stress import Stressed, factor_of
from lifecore.joint.survivor import Multiplier, Survivor, Widowhood
from lifecore.laws.by_row import varies_by_row
from lifecore.laws.inverse import InverseHazard
from lifecore.laws.law import FADES_TO_VANISH, OLDEST_AGE, Law, LawLifetime

_AGES = np.arange(OLDEST_AGE + 1)


def many_outlive_by(survivor: Survivor, w: Array, left: Array) -> Array:
    """`Survivor.outlives_by` to about eight digits, for couples who are both alive now."""
    law, multiplier, age = survivor.widowhood.widowed, survivor.multiplier, survivor.life.age
    if isinstance(law, Stressed):
        law = law.law
    is_shared = isinstance(law, Hashable) and not varies_by_row(law)
    if not (is_shared and multiplier.excesses and (times := _times(law, multiplier))):
        return survivor.outlives_by(w, left)
    years = times(age, age + w, left / factor_of(survivor.widowed.law))
    if (unknown := np.isnan(years)).any():
        pick = picker(unknown)
        years[unknown] = survivor.among(pick).outlives_by(pick(w), pick(left))
    return years


class _Inverse:
    """The years in which the multiplier's integral reaches each number, or NaN."""

    def __init__(self, multiplier: Multiplier):
        self._multiplier = multiplier
        self._table = InverseHazard(self._solved, multiplier.at, most=1e5, knots=20_000)

    def _solved(self, integral: Array) -> Array:
        def shortfall(log_years: Array) -> tuple[Array, Array]:
            years = np.exp(log_years)
            reached = self._multiplier.integral(years)
            slope = years * self._multiplier.at(years) / reached
            return np.log(reached / integral), slope

        return np.exp(solve_rising(shortfall, np.log(integral), -40.0, 40.0))

    def __call__(self, integral: Array) -> Array:
        return self._table(np.maximum(integral, TINY))


_inverse = lru_cache(maxsize=8)(_Inverse)


@made_once
@quiet
def _times(law: Law, multiplier: Multiplier) -> _BySurface | _BySteps | None:
    if not len(law.kink_ages):
        return _BySurface(law, multiplier)
    cohorts = law.cohort(_AGES[:, None])
    is_past = _AGES[:, None] > _AGES
    forces, *inside = (
        np.where(is_past, 0.0, force)
        for force in (
            cohorts.cumulative_hazard(_AGES, 1.0),
            *(cohorts.hazard(_AGES + place) for place in (1e-6, 0.5, 1 - 1e-6)),
        )
    )
    is_constant = np.all(np.abs(np.array(inside) - forces) <= 1e-13 + 1e-11 * forces, axis=0)
    is_constant &= np.isfinite(forces) & (_AGES < OLDEST_AGE) & law.changes_at_whole_ages
    is_known = np.logical_and.accumulate(is_constant, axis=1)
    if not (is_known & (forces > 0) & (law.first_age <= _AGES)).any():
        return None
    return _BySteps(np.where(is_known, forces, np.nan), multiplier)


class _BySurface:
    """The log of the time, by the age at the loss and the log of the time at that age's force."""

    _MIDDLE_AGE, _YEARS, _MIDDLE_LOG = 80.0, 5.0, -2.0

    def __init__(self, law: Law, multiplier: Multiplier):
        def solved(age: Array, log_steady: Array, _: Array | None) -> Array:
            life = LawLifetime(law, self._MIDDLE_AGE + self._YEARS * age)
            total = life.hazard(0.0) * multiplier.integral(np.exp(log_steady + self._MIDDLE_LOG))
            survivor = Survivor(life, life, life, Widowhood(law, law, multiplier))
            can_be_drawn = total < 500  # the rest would only cost time
            years = survivor.outlives_by(0 * age, np.where(can_be_drawn, total, 1.0))
            return np.where(can_be_drawn, np.log(years), np.nan)

        self._law, self._inverse = law, _inverse(multiplier)
        self._surface = SmoothSurface(solved, allowed=1e-8)

    def __call__(self, age_now: Real, age: Array, cumulative: Array) -> Array:
        steady = self._inverse(cumulative / self._law.hazard(age))
        logs, is_close = self._surface(
            (age - self._MIDDLE_AGE) / self._YEARS, np.log(steady) - self._MIDDLE_LOG
        )
        logs[~is_close] = np.nan
        return np.exp(logs)


class _BySteps:
    """In a year of constant force, the cumulative hazard is a straight line in the integral.

    `forces` are by whole age now and year of age, and NaN from the first that is not constant.
    """

    def __init__(self, forces: Array, multiplier: Multiplier):
        self._multiplier, self._inverse = multiplier, _inverse(multiplier)
        self._last_age = int(np.flatnonzero((forces > 0).any(axis=0))[-1]) + 1
        # A search may look as far again beyond the end of a row.
        forces = np.pad(forces, ((0, 0), (0, len(_AGES))), constant_values=np.nan)
        self._width, self._forces = forces.shape[1], forces.ravel()
        before = np.pad(np.cumsum(forces[:, :-1], axis=1), ((0, 0), (1, 0)))
        self._lifelong = multiplier.level * before.ravel()
        # For each excess: what it adds from each birthday on if it starts then, and what is left
        # of it after each number of years.
        years = np.arange(self._width)
        ahead = years[:, None] - years
        self._onwards, self._left = [], []
        for size, fade in multiplier.excesses:
            weights = np.exp(-np.abs(ahead) / fade) * (ahead >= 0) * -np.expm1(-1 / fade)
            self._onwards.append((np.nan_to_num(forces) @ weights).ravel() * (size * fade))
            self._left.append(np.exp(-years / fade))

    def __call__(self, age_now: Real, age: Array, cumulative: Array) -> Array:
        level, excesses = self._multiplier
        whole = np.floor(np.minimum(age, OLDEST_AGE))
        share, first = age - whole, (np.floor(age_now) * self._width + whole).astype(np.intp)
        force = self._forces.take(first)
        target = cumulative + self._lifelong.take(first) + level * force * share
        at_birthday = []
        for (size, fade), onwards in zip(excesses, self._onwards, strict=True):
            at_birthday.append(left := np.exp((share - 1) / fade))
            target -= (size * fade) * force * (1 - left) + left * onwards[1:].take(first)

        # A binary search for the birthdays that are lived to.
        birthdays = np.zeros(age.shape, np.intp)
        most = max(self._last_age - int(whole.min(initial=OLDEST_AGE)), 1)
        for step in 2 ** np.arange(int(math.log2(most)), -1, -1):
            place = first + birthdays
            reached = self._lifelong[step:].take(place, mode="clip")
            for k, (_, fade) in enumerate(excesses):
                if step - 1 < FADES_TO_VANISH * fade:
                    to_come = self._left[k][step - 1 :].take(birthdays, mode="clip")
                    to_come *= at_birthday[k]
                    to_come *= self._onwards[k][step:].take(place, mode="clip")
                    reached -= to_come
            birthdays += (reached <= target) * step

        place = first + birthdays
        force = self._forces.take(place)
        target -= self._lifelong.take(place)
        integral = level * (birthdays - share)
        for k, (size, fade) in enumerate(excesses):
            left = at_birthday[k] * self._left[k].take(birthdays)
            target += left * self._onwards[k][1:].take(place)
            integral += (size * fade) * (1 - left)
        return self._inverse(integral + target / force)
