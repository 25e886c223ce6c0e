"""The chance of being widowed and alive, at many times and for many couples.

It is the integral of `Survivor.widowed_between`, taken through the survivor's tables, so that a
couple costs a few products of matrices. Within each of the survivor's years of age the spouse's
density is the sum of two onsets: one from the year's start, and a correction from the spouse's
birthday, which a smooth law does not need. In the present year, the first of them starts now.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifecore.base.interpolation import shifted_powers
from lifecore.base.numerics import times_a_year
from lifecore.base.roots import picker
from lifecore.base.types import Array, Flags
from lifecore.joint.survivor import Survivor
from lifecore.joint.survivor_tables import (
    POWERS,
    SMOOTH,
    SurvivorTable,
    survivor_table,
)
from lifecore.laws.by_row import varies_by_row
from lifecore.laws.law import Law

_ALLOWED = 5e-7
"""Where a cautious estimate of a chance's error is above this, it is integrated directly."""
_CARRIED = 0.05
"""The share of an error in the time of the loss that may show in later years."""
_YEARS_AT_ONCE = 20_000
"""Of all couples together, so that their arrays stay small."""


def widowed_by(survivor: Survivor, spouse_law: Law, t: Array) -> Array:
    """`survivor.widowed_between(0, t)`, with a row for each couple and times along the rows."""
    columns = np.broadcast_arrays(survivor.life.age, survivor.spouse.age, t[..., :1])
    ages, spouse_ages = columns[0].ravel(), columns[1].ravel()
    chances = np.empty((len(ages), t.shape[-1]))
    doubtful = np.zeros(chances.shape, dtype=bool)
    whole_ages, has_tables = np.floor(ages), t.size and _can_be_tabulated(survivor, spouse_law)
    for whole_age in set(whole_ages.tolist()):
        rows = np.flatnonzero(whole_ages == whole_age)
        if has_tables and (table := survivor_table(survivor.widowhood, whole_age)):
            for some in np.array_split(rows, 1 + len(rows) * table.years // _YEARS_AT_ONCE):
                couples = _Couples(table, ages[some] - whole_age, spouse_law, spouse_ages[some])
                times = t[some] if t.size > t.shape[-1] else t.ravel()
                chances[some] = couples.at(times)
                if couples.has_doubts:
                    doubtful[some] = couples.doubts_at(times)
        else:
            doubtful[rows] = True
    if doubtful.any():
        pick = picker(doubtful)
        chances[doubtful] = survivor.among(pick).widowed_between(0.0, pick(t))
    return chances


def _can_be_tabulated(survivor: Survivor, spouse_law: Law) -> bool:
    laws = (*survivor.widowhood[:2], spouse_law)
    shared = (isinstance(law, Hashable) and not varies_by_row(law) for law in laws)
    return all(shared) and all(law.changes_at_whole_ages for law in laws)


class _Onsets(NamedTuple):
    """The spouse's density of death, by couple, by the survivor's year of age and by power."""

    from_now: Array
    """It has the present year alone."""
    from_year_start: Array
    error: Array
    """How far the chances of a year may be from polynomials."""
    birthday: Array | None = None
    """Its place in the survivor's year, or None if the spouse's law is smooth there."""
    from_birthday: Array | None = None


def _polynomials(alive: Array) -> tuple[Array, Array]:
    """The density of death in powers of the place, and its error, from survival at `SMOOTH`."""
    alive = np.where(alive > 1e-100, alive, 0.0)
    dead = alive[..., :1] - alive
    return dead @ SMOOTH.slopes_in_powers, np.abs(dead @ SMOOTH.last_term)


def _smooth_onsets(law: Law, ages: Array, now: Array, years: int) -> _Onsets:
    """A smooth law is sampled in the survivor's own years."""
    times = np.maximum(np.arange(years) - now[:, None], 0)[..., None] + SMOOTH.nodes
    ages = ages[:, None, None]
    density, error = _polynomials(np.exp(-law.cohort(ages).cumulative_hazard(ages, times)))
    from_now = density[:, :1].copy()
    density[:, 0] = 0
    return _Onsets(from_now, density, error)


class _SpouseYears(NamedTuple):
    """By year of the spouse's age, from the one before the present, which holds no death."""

    alive: Array
    """The chance of living to each place of `SMOOTH`."""
    density: Array
    step: Array
    """The next year's density, less this year's carried on."""
    error: Array
    """That of this year and the next together."""


@lru_cache(maxsize=512)
def _spouse_years(law: Law, whole_age: float, centuries: int) -> _SpouseYears:
    age, times = np.float64(whole_age), np.arange(100 * centuries + 1)[:, None] + SMOOTH.nodes
    alive = np.pad(np.exp(-law.cohort(age).cumulative_hazard(age, times)), ((1, 0), (0, 0)))
    density, error = _polynomials(alive)
    step = density[1:] - density[:-1] @ shifted_powers(np.ones(()), POWERS)
    return _SpouseYears(alive, density, step, error[:-1] + error[1:])


def _stepped_onsets(law: Law, ages: Array, now: Array, years: int) -> _Onsets:
    """A law that changes on birthdays is sampled in the spouse's years, once for each whole age."""
    whole_ages = np.floor(ages)
    part = ages - whole_ages
    is_next = now < part  # the spouse's birthday comes before the survivor's
    birthday = now - part + is_next
    kinds, which = np.unique(2 * whole_ages + is_next, return_inverse=True)
    spouses = [_spouse_years(law, kind // 2, 1 + years // 100) for kind in kinds.tolist()]
    firsts = (kinds % 2).astype(int).tolist()

    def by_couple(by_year: Iterable[Array]) -> Array:
        ahead = [each[k : k + years] for each, k in zip(by_year, firsts, strict=True)]
        return np.array(ahead)[which]

    alive = np.array([spouse.alive[1] for spouse in spouses])[which]
    scale = 1 / np.vecdot(alive, SMOOTH.basis(part))[:, None, None]  # the spouse is alive now
    to_now, to_year_start = shifted_powers(np.array([part, 1 - birthday]), POWERS) * scale
    from_now = np.array([spouse.density[1:2] for spouse in spouses])[which] @ to_now
    from_year_start = by_couple(spouse.density for spouse in spouses) @ to_year_start
    from_year_start[:, 0] = 0
    from_birthday = by_couple(spouse.step for spouse in spouses)
    from_birthday *= scale
    from_birthday[~is_next, 0] = 0
    # In the last instant of a table the scale is so large that rounding counts too.
    error = (by_couple(spouse.error for spouse in spouses) + 1e-15) * np.abs(scale[..., 0])
    return _Onsets(from_now, from_year_start, error, birthday, from_birthday)


class _Couples:
    """Couples whose survivor has the table's whole age, and is at the place `now` in that year."""

    def __init__(self, table: SurvivorTable, now: Array, spouse_law: Law, spouse_ages: Array):
        sample = _stepped_onsets if len(spouse_law.kink_ages) else _smooth_onsets
        onsets = sample(spouse_law, spouse_ages, now, table.years)
        self._table, self._now, self._birthday = table, now, onsets.birthday
        self._scale = 1 / table.married_to(now)[:, :1]
        self._since_now = onsets.from_now @ table.same_year[0]

        # By couple and year, the widowed in up to three parts, each at the places that suit it.
        last = 0 if onsets.birthday is None else table.same_year.shape[-1]
        sizes = np.cumsum([len(table.mesh.nodes), len(SMOOTH.nodes), last])
        self._widowed = np.empty((len(now), table.years, sizes[-1]))
        lately, long_ago, since_birthday = np.split(self._widowed, sizes[:-1], axis=-1)
        losses = self._losses(onsets)
        lately[:, 0] = 0
        _by_year(losses[:, :-1], table.next_year, out=lately[:, 1:])
        later = table.in_later_years(_by_year(losses[:, :-2], table.past_next_year[:-1]))
        long_ago[:, :2], long_ago[:, 2:] = 0, later
        if onsets.birthday is not None and onsets.from_birthday is not None:
            densities = onsets.from_birthday * table.married_to(onsets.birthday)[..., None]
            _by_year(densities, table.same_year, out=since_birthday)

        at_stake = np.abs(lately[..., 0]) + np.abs(onsets.from_year_start[..., 0]) * table.married
        at_stake[:, 0] += np.abs(onsets.from_now[:, 0, 0]) * table.married[0]
        of_spouse = onsets.error + _CARRIED * onsets.error.cumsum(axis=1)
        errors = at_stake * table.roughness + of_spouse * table.married
        errors[:, 2:] += np.abs(later @ SMOOTH.last_term)
        self._doubtful = ~(errors * np.abs(self._scale) <= _ALLOWED)
        self.has_doubts = self._doubtful.any() or table.has_long_tail

    def _losses(self, onsets: _Onsets) -> Array:
        """By couple and year, what the rows of `next_year` are to be weighted by."""
        table, size = self._table, len(self._table.mesh.nodes)
        losses = np.empty((len(self._now), table.years, size + 2 * POWERS))
        if onsets.birthday is None or onsets.from_birthday is None:
            losses[..., :size] = 0
        else:
            np.matmul(
                onsets.from_birthday, table.rule_from(onsets.birthday), out=losses[..., :size]
            )
        losses[:, :1, :size] += onsets.from_now @ table.rule_from(self._now)
        losses[..., size:-POWERS] = onsets.from_year_start
        losses[:, :-1, -POWERS:] = onsets.from_year_start[:, 1:]
        return losses

    def at(self, t: Array) -> Array:
        """The chances of being widowed and alive at the times `t`."""
        table, now, count = self._table, self._now, times_a_year(t)
        places = now[:, None] + (t[..., :count] if count else t)
        whole = np.floor(places)
        places -= whole
        years = np.minimum(whole, table.years).astype(np.intp)
        if count:
            chances = self._every_year(years, places, t.shape[-1])
        else:
            rows = np.arange(len(now))[:, None]
            widowed = self._widowed[rows, np.minimum(years, table.years - 1)]
            chances = np.vecdot(widowed, self._basis(places)) * (years < table.years)
        early = np.flatnonzero((years == 0).any(axis=0))
        first = np.vecdot(self._since(now, places[:, early]), self._since_now)
        chances[:, early] += first * (years[:, early] == 0)
        return np.maximum(chances, 0, out=chances)

    def doubts_at(self, t: Array) -> Flags:
        """Which of those chances the tables can't be trusted for."""
        years = np.minimum(self._now[:, None] + t, self._table.years).astype(np.intp)
        beyond = self._table.has_long_tail
        doubtful = np.pad(self._doubtful, ((0, 0), (0, 1)), constant_values=beyond)
        return np.take_along_axis(doubtful, years, 1)

    def _every_year(self, years: NDArray[np.intp], places: Array, length: int) -> Array:
        """The chances at `length` times, given the years and places of the first year's."""
        rows, count = np.arange(len(places)), places.shape[1]
        # With the places in the order of the survivor's year, a couple's times follow each other.
        before_now = np.count_nonzero(years > years[:, :1], axis=1)
        in_order = places[rows[:, None], (np.arange(count) - before_now[:, None]) % count]
        first = years[:, 0] * count + before_now
        needed = max(self._table.years, -(-(first.max() + length) // count))
        chances = np.empty((len(rows), needed, count))
        chances[:, self._table.years :] = 0
        basis = self._basis(in_order).swapaxes(1, 2)
        np.matmul(self._widowed, basis, out=chances[:, : self._table.years])
        windows = np.lib.stride_tricks.sliding_window_view(
            chances.reshape(len(rows), -1), length, 1
        )
        from_first: Array = windows[rows, first]
        return from_first

    def _basis(self, places: Array) -> Array:
        """What turns a year of `_widowed` into the chances at these places."""
        parts = [self._table.mesh.basis(places), SMOOTH.basis(places)]
        if self._birthday is not None:
            parts.append(self._since(self._birthday, places))
        basis = np.concatenate(parts, axis=-1)
        basis *= self._scale[..., None]
        return basis

    def _since(self, start: Array, places: Array) -> Array:
        """What turns `same_year` into the chances at these places, for onsets from `start`."""
        table, since = self._table, np.maximum(places - start[:, None], 0)
        basis = table.mesh.basis(since)
        if len(table.starts.nodes) == 1:
            return basis
        shares = table.starts.basis(np.fmin(start[:, None] / (1 - since), 1))
        both = shares[..., None] * basis[..., None, :]
        return both.reshape(*places.shape, table.same_year.shape[-1])


def _by_year(weights: Array, table: Array, out: Array | None = None) -> Array:
    """By couple and year: the couple's weights of that year, times that year's matrix."""
    if out is None:
        out = np.empty((*weights.shape[:2], table.shape[-1]))
    np.matmul(weights.swapaxes(0, 1), table, out=out.swapaxes(0, 1))
    return out
