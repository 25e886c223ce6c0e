"""The chance of being widowed and alive, at many times and for many couples.

It is the integral of `Survivor.widowed_between`, taken through the survivor's tables. Here the
couples are sorted by the tables that they need.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import cache
from itertools import pairwise
from operator import itemgetter
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lifecore.base.interpolation import Chebyshev
from lifecore.base.numerics import times_a_year
from lifecore.base.roots import picker
from lifecore.base.types import Array, Flags, Real
from lifecore.joint.rows import split_by
from lifecore.joint.spouse_onsets import AGES, spouse_onsets
from lifecore.joint.survivor import Survivor, Widowhood
from lifecore.joint.survivor_tables import GONE, SurvivorTable, survivor_tables
from lifecore.joint.widowed_couples import ALLOWED, Tables, WidowedCouples
from lifecore.laws.by_row import among_rows, at_multiplier, row_multipliers, varies_by_row
from lifecore.laws.law import Law

_YEARS_AT_ONCE = 20_000
"""Of all couples together, so that their arrays stay small. Interpolation takes twice as many."""
_LOG_MULTIPLIERS = Chebyshev(9)
"""Over a unit of a multiplier's logarithm, these interpolate any chance to about 1e-8."""
_MANY_MULTIPLIERS, _MOST_TABLES = 100, 12
"""So many in one unit are interpolated. So are more than that many at one age."""

_Rows: TypeAlias = NDArray[np.intp]


def widowed_by(survivor: Survivor, spouse_law: Law, t: Array, start: Real = 0.0) -> Array:
    """`survivor.widowed_between(start, t)`, with a row for each couple and times along the rows."""
    count = _dates_until_settled(survivor, t)
    chances = _through_tables(survivor, spouse_law, t[..., :count], start)
    if count == t.shape[-1]:
        return chances
    last = t[..., count - 1 : count]
    hazards = survivor.widowed.later(last).cumulative(t[..., count:] - last)
    hazards = np.reshape(hazards, (-1, t.shape[-1] - count))
    return np.hstack([chances, chances[:, -1:] * np.exp(-survivor.multiplier.level * hazards)])


def _dates_until_settled(survivor: Survivor, t: Array) -> int:
    """Under a long tail, how many dates pass until the widowed only die, and at a level multiplier.

    By then those who have yet to be widowed, or have some excess left, are too few to matter.
    """
    dates = int(t.shape[-1])
    if t.max(initial=0) < 100 or survivor.widowed.law.last_age < np.inf or not times_a_year(t):
        return dates
    years, multiplier = np.arange(0, min(t.max(), AGES), 10.0), survivor.multiplier
    married = survivor.life.cumulative(years) + survivor.spouse.cumulative(years)
    widowed, faded = survivor.widowed.cumulative(years), years / multiplier.fades.max()
    are_few = _least_total(married, multiplier.least * widowed + faded) > 30
    # Far ahead, growing payments can make any chance count: they must be few beside the widowed.
    are_few &= (years <= 150) | (_least_total(married - multiplier.level * widowed, faded) > 20)
    is_open: Flags = np.asarray(~are_few.reshape(-1, len(years)).all(axis=0))
    if is_open[years <= 150].all():
        is_open = np.logical_or.accumulate(is_open[::-1])[::-1]
    settled = years[~is_open].min(initial=np.inf)
    return min(int(np.count_nonzero(np.atleast_2d(t).min(axis=0) < settled)) + 1, dates)


def _least_total(before: Array, after: Array) -> Array:
    """Until each time, the least hazard of those who change from one to the other on the way."""
    total: Array = np.minimum.accumulate(before - after, axis=-1) + after
    return total


def _through_tables(survivor: Survivor, spouse_law: Law, t: Array, start: Real) -> Array:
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
    is_by_row = varies_by_row(spouse_law)
    for rows, tables in groups:
        law = among_rows(spouse_law, itemgetter((rows, ..., None))) if is_by_row else spouse_law
        times = since[rows] if since.size > t.shape[-1] else since.ravel()
        now = (ages[rows] + starts[rows]) % 1
        today, at_start = spouse_ages[rows], spouse_ages[rows] + starts[rows]
        years = _years_with_losses(tables.each[0], law, today, at_start)
        couples = WidowedCouples(tables, now, spouse_onsets(law, today, at_start, now, years))
        chances[rows] = couples.at(times)
        doubtful[rows] = couples.has_doubts and ~(couples.errors_at(times) <= ALLOWED)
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
    by_row = row_multipliers(*widowhood[:2])
    # The tables of many multipliers don't repay themselves on a few early times.
    if by_row and t.shape[-1] * t.max() <= 300 and len(np.unique(by_row[0])) >= _MANY_MULTIPLIERS:
        return False
    return are_plain and len(by_row) <= 1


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
) -> Iterator[tuple[_Rows, Tables]]:
    """Rows that share their tables, with those tables. Rows that have none are left out."""
    kinds = (np.floor(ages) + AGES * np.floor(ages + starts)).astype(np.intp)
    by_row = row_multipliers(*widowhood[:2])
    multipliers = by_row[0].ravel() if by_row else np.ones(len(ages))

    @cache
    def at(multiplier: float) -> Widowhood:
        laws = (at_multiplier(law, multiplier) if by_row else law for law in widowhood[:2])
        return Widowhood(next(laws), next(laws), widowhood.multiplier)

    for rows, unit in _sharing(kinds, multipliers):
        at_start, today = divmod(float(kinds[rows[0]]), AGES)
        later, own = int(at_start - today), multipliers[rows]
        levels = np.unique(own) if unit is None else np.exp(unit - 0.5 + _LOG_MULTIPLIERS.nodes)
        years = later + int(min(max(longest, 1), AGES)) + 2
        found = survivor_tables([at(level) for level in levels.tolist()], today, years)
        if not found or (later and later + 3 > found[0].years):
            continue
        tables = [table.after(later) for table in found]
        turns = 1 if unit is None else len(tables) // 2
        count = 1 + len(rows) * turns * tables[0].years // _YEARS_AT_ONCE
        for some in np.array_split(rows, count) if count > 1 else [rows]:
            yield some, _shared_out(tables, levels, multipliers[some], unit)


def _sharing(kinds: _Rows, multipliers: Array) -> Iterator[tuple[_Rows, float | None]]:
    """Rows of one kind by rising multiplier, with the unit in which they interpolate, if any."""
    order = np.argsort(multipliers, kind="stable")
    of_kinds = [order[some] for some in split_by(kinds[order])]
    if len(levels := np.unique(multipliers)) <= _MOST_TABLES:
        yield from ((rows, None) for rows in of_kinds)
        return
    units, counts = np.unique(log_unit(levels), return_counts=True)
    crowded = units[counts >= _MANY_MULTIPLIERS].tolist()
    for rows in of_kinds:
        own_units, rest = log_unit(multipliers[rows]), np.ones(len(rows), bool)
        for unit in np.unique(own_units).tolist():
            alike = own_units == unit
            if unit in crowded or len(np.unique(multipliers[rows[alike]])) > _MOST_TABLES:
                rest &= ~alike
                yield rows[alike], unit
        if rest.any():
            yield rows[rest], None


def _shared_out(
    tables: list[SurvivorTable], levels: Array, multipliers: Array, unit: float | None
) -> Tables:
    """The tables of these levels, for rows with these rising multipliers."""
    count = len(multipliers)
    if unit is not None:
        weights = _LOG_MULTIPLIERS.basis(np.log(multipliers) - unit + 0.5)
        return Tables(tables, weights, [slice(0, count)] * len(tables))
    edges = pairwise([*np.searchsorted(multipliers, levels).tolist(), count])
    used = [
        (table, slice(*ends))
        for table, ends in zip(tables, edges, strict=True)
        if ends[0] < ends[1]
    ]
    return Tables([table for table, _ in used], np.ones((count, 1)), [rows for _, rows in used])
