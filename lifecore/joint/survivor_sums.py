"""The chance of being widowed and alive, at many times and for many couples.

It is the integral of `Survivor.widowed_between`, taken through the survivor's tables, so that a
couple costs a few products of matrices.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from operator import itemgetter
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lifecore.base.interpolation import Chebyshev
from lifecore.base.numerics import times_a_year
from lifecore.base.roots import picker
from lifecore.base.types import Array, Real
from lifecore.joint.spouse_onsets import AGES, Onsets, spouse_onsets
from lifecore.joint.survivor import Survivor, Widowhood
from lifecore.joint.survivor_tables import GONE, POWERS, SMOOTH, SurvivorTable, survivor_table
from lifecore.laws.by_row import among_rows, at_multiplier, row_multipliers, varies_by_row
from lifecore.laws.law import Law

_ALLOWED = 5e-7
"""Where a cautious estimate of a chance's error is above this, it is integrated directly."""
_CARRIED = 0.05
"""The share of an error in the time of the loss that may show in later years."""
_YEARS_AT_ONCE = 20_000
"""Of all couples together, so that their arrays stay small."""
_LOG_MULTIPLIERS = Chebyshev(9)
"""Over a unit of a multiplier's logarithm, these interpolate any chance to about 1e-8."""

_Rows: TypeAlias = NDArray[np.intp]


def widowed_by(survivor: Survivor, spouse_law: Law, t: Array, start: Real = 0.0) -> Array:
    """`survivor.widowed_between(start, t)`, with a row for each couple and times along the rows."""
    columns = np.broadcast_arrays(survivor.life.age, survivor.spouse.age, start, t[..., :1])
    ages, spouse_ages, starts = (column.ravel() for column in columns[:3])
    chances = np.zeros((len(ages), t.shape[-1]))
    if not t.size or np.all(ages + t.min(axis=-1).ravel() > survivor.widowed.law.last_age):
        return chances
    doubtful = np.ones(chances.shape, dtype=bool)
    # A later start is a couple of later ages, but of the same generations.
    since = t - start if (is_later := starts.any()) else t
    can_be_tabulated = _can_be_tabulated(survivor.widowhood, spouse_law, t)
    groups = _groups(survivor.widowhood, ages, starts, since.max()) if can_be_tabulated else ()
    for rows, tables, weights in groups:
        law, now = spouse_law, (ages[rows] + starts[rows]) % 1
        if varies_by_row(law):
            law = among_rows(law, itemgetter((rows, ..., None)))
        times = since[rows] if since.size > t.shape[-1] else since.ravel()
        today, at_start = spouse_ages[rows], spouse_ages[rows] + starts[rows]
        years = max(_years_with_losses(table, law, today, at_start) for table in tables)
        onsets = spouse_onsets(law, today, at_start, now, years)
        parts = (_Couples(table, now, onsets.first(table.years)) for table in tables)
        if weights is None:
            chances[rows] = (couples := next(parts)).at(times)
            doubtful[rows] = couples.has_doubts and ~(couples.errors_at(times) <= _ALLOWED)
            continue
        errors = np.zeros((len(rows), t.shape[-1]))
        for weight, couples in zip(weights.T[..., None], parts, strict=True):
            chances[rows] += weight * couples.at(times)
            errors += np.abs(weight) * couples.errors_at(times)
        doubtful[rows] = ~(errors <= _ALLOWED)
    if is_later:
        chances *= np.reshape(survivor.both_live(start), (-1, 1))
        doubtful |= ~np.isfinite(chances)  # the spouse can't live until the start
    if doubtful.any():
        pick = picker(doubtful)
        chances[doubtful] = survivor.among(pick).widowed_between(pick(start), pick(t))
    return chances


def _can_be_tabulated(widowhood: Widowhood, spouse_law: Law, t: Array) -> bool:
    laws = (*widowhood[:2], spouse_law)
    are_plain = all(isinstance(law, Hashable) and law.changes_at_whole_ages for law in laws)
    # The tables of nine multipliers don't repay themselves on a few early times.
    most_multipliers = int(t.shape[-1] * t.max() > 300)
    return are_plain and len(row_multipliers(*widowhood[:2])) <= most_multipliers


def _years_with_losses(table: SurvivorTable, law: Law, today: Array, ages: Array) -> int:
    """Under a long tail, a survivor's table runs on when no couple is left whole."""
    if not table.has_long_tail or table.years <= 10:
        return table.years
    years = np.arange(10, table.years, 10)
    spouses = law.cohort(today[:, None, None]).cumulative_hazard(ages[:, None, None], years - 1.0)
    whole = np.exp(-spouses.min(axis=0)[0]) * table.married[years] / table.married[1]
    return int(years[whole < np.exp(-GONE)].min(initial=table.years))


def log_unit(multipliers: Array) -> Array:
    """Rows for which this is the same interpolate between the same tables."""
    return np.asarray(np.round(np.log(multipliers)), float)


def _groups(
    widowhood: Widowhood, ages: Array, starts: Array, longest: float
) -> Iterator[tuple[_Rows, list[SurvivorTable], Array | None]]:
    """Rows that share their tables, with each row's weights on them if there are several.

    Those are for a multiplier that differs by row. Rows that have no table are left out.
    """
    kinds = np.floor(ages) + AGES * np.floor(ages + starts)
    by_row = [each.ravel() for each in row_multipliers(*widowhood[:2])]
    units = log_unit(by_row[0]) if by_row else np.zeros(len(ages))
    for kind, unit in set(zip(kinds.tolist(), units.tolist(), strict=True)):
        at_start, today = divmod(kind, AGES)
        shared = [widowhood]
        if by_row:
            factors = np.exp(unit - 0.5 + _LOG_MULTIPLIERS.nodes).tolist()
            laws = ([at_multiplier(law, factor) for law in widowhood[:2]] for factor in factors)
            shared = [Widowhood(married, alone, widowhood.multiplier) for married, alone in laws]
        later = int(at_start - today)
        found = (
            survivor_table(each, today, later + int(min(max(longest, 1), AGES)) + 2)
            for each in shared
        )
        tables = [t.after(later) for t in found if t and not (later and later + 3 > t.years)]
        if len(tables) < len(shared):
            continue
        alike = np.flatnonzero((kinds == kind) & (units == unit))
        for rows in np.array_split(alike, 1 + len(alike) * tables[0].years // _YEARS_AT_ONCE):
            places = np.log(by_row[0][rows]) - unit + 0.5 if by_row else None
            yield rows, tables, None if places is None else _LOG_MULTIPLIERS.basis(places)


class _Couples:
    """Couples whose survivor has the table's whole age, and is at the place `now` in that year."""

    def __init__(self, table: SurvivorTable, now: Array, onsets: Onsets):
        self._table, self._now, self._birthday = table, now, onsets.birthday
        self._scale = 1 / table.married_to(now)[:, :1]
        self._since_now = onsets.from_now @ table.same_year[0]

        # By couple and year, the widowed in up to three parts, each at the places that suit it.
        last = 0 if onsets.birthday is None else table.same_year.shape[-1]
        sizes = np.cumsum([len(table.mesh.nodes), len(SMOOTH.nodes), last])
        years = onsets.error.shape[1]  # in which there are losses
        self._widowed = np.empty((len(now), table.years, sizes[-1]))
        self._widowed[:, :2] = self._widowed[:, years:] = 0
        lately, long_ago, since_birthday = np.split(self._widowed, sizes[:-1], axis=-1)
        losses = self._losses(onsets), (onsets.from_now @ table.rule_from(now))[:, 0]
        _survivors(*losses, table.next_year[:years], lately[:, 1 : years + 1])
        past = table.past_next_year[:-1][:years]
        self._past = np.empty((len(now), len(past), past.shape[-1]))
        _survivors(*losses, past, self._past)
        long_ago[:, 2:] = self._later = table.in_later_years(self._past)
        if onsets.birthday is not None and onsets.from_birthday is not None:
            densities = onsets.from_birthday * table.married_to(onsets.birthday)[:, :years, None]
            _by_year(densities, table.same_year[:years], since_birthday[:, :years])
        self._estimate_errors(onsets, np.abs(lately[..., 0]))

    def _estimate_errors(self, onsets: Onsets, at_stake: Array) -> None:
        """By couple and year. `at_stake` are those who were widowed in the year before."""
        table, years, scale = self._table, onsets.error.shape[1], np.abs(self._scale)
        for onset in onsets.from_year_start, onsets.from_birthday:
            if onset is not None:
                at_stake[:, :years] += np.abs(onset[..., 0]) * table.married[:years]
        at_stake[:, 0] += np.abs(onsets.from_now[:, 0, 0]) * table.married[0]
        of_spouse = np.pad(onsets.error, ((0, 0), (0, table.years - years)))
        errors = at_stake * table.roughness
        if table.may_outlive:  # an error then does not die away with the married
            errors = (errors + _CARRIED * of_spouse * table.married).cumsum(axis=1)
        errors += (of_spouse + _CARRIED * of_spouse.cumsum(axis=1)) * table.married
        of_later = np.abs(self._later @ SMOOTH.last_term)
        self._ends_roughly = np.zeros(len(scale), bool)
        if table.has_last_year:
            self._ends_roughly = of_later[:, -1] * scale[:, 0] > _ALLOWED / 2
            of_later[self._ends_roughly, -1] = 0
        errors[:, 2:] += of_later
        self._errors = errors * scale
        self.has_doubts = table.has_long_tail or not (self._errors <= _ALLOWED).all()

    def _losses(self, onsets: Onsets) -> Array:
        """By couple and year, the weights of the last rows of `next_year`, or of all of them."""
        size = 0 if onsets.birthday is None else len(self._table.mesh.nodes)
        losses = np.empty((*onsets.error.shape, size + 2 * POWERS))
        if onsets.birthday is not None and onsets.from_birthday is not None:
            rules = self._table.rule_from(onsets.birthday)
            np.matmul(onsets.from_birthday, rules, out=losses[..., :size])
        losses[..., size:-POWERS] = onsets.from_year_start
        losses[:, :-1, -POWERS:], losses[:, -1, -POWERS:] = onsets.from_year_start[:, 1:], 0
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
        if self._ends_roughly.any():
            self._correct_last_year(chances, t)
        return np.maximum(chances, 0, out=chances)

    def _correct_last_year(self, chances: Array, t: Array) -> None:
        """Those widowed long before are followed through it exactly, and not by a polynomial."""
        places = self._now[:, None] + t - (self._table.years - 1)
        rows, columns = np.nonzero(self._ends_roughly[:, None] & (places > 0) & (places < 1))
        if len(rows):
            exact = self._table.in_last_year(self._past[rows], places[rows, columns])
            rough = np.vecdot(self._later[rows, -1], SMOOTH.basis(places[rows, columns]))
            chances[rows, columns] += (exact - rough) * self._scale[rows, 0]

    def errors_at(self, t: Array) -> Array:
        """A cautious estimate of the errors of those chances."""
        years = np.minimum(self._now[:, None] + t, self._table.years).astype(np.intp)
        beyond = 1.0 * self._table.has_long_tail
        errors = np.pad(self._errors, ((0, 0), (0, 1)), constant_values=beyond)
        return np.take_along_axis(errors, years, 1)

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


def _survivors(losses: Array, from_now: Array, table: Array, out: Array) -> None:
    """What `next_year` or `past_next_year` makes of the losses, with those of this year."""
    if len(table):
        _by_year(losses[:, : len(table)], table[:, -losses.shape[-1] :], out)
        out[:, 0] += from_now @ table[0, : from_now.shape[-1]]


def _by_year(weights: Array, table: Array, out: Array) -> None:
    """By couple and year: the couple's weights of that year, times that year's matrix."""
    np.matmul(weights.swapaxes(0, 1), table, out=out.swapaxes(0, 1))
