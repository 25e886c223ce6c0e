"""The chance of being widowed and alive, at many times and for many couples.

`Survivor.widowed_between` integrates over the time of the loss anew for each couple and time.
But the spouse enters that integral only through the density of death, which within each of the
spouse's years of age is a polynomial to high accuracy. So the survivor's part is integrated once
for each whole age, against the powers of time, and kept as tables. Each couple is then a few
products of matrices.

Years here are the survivor's years of age, and a place is a point in such a year, from 0 to 1.
Within a year the spouse's density is the sum of two *onsets*, polynomials that hold from some
place to the year's end: one from the start, and a correction from the spouse's birthday.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifecore.base.interpolation import Chebyshev, Graded, shifted_powers
from lifecore.base.types import Array, Flags, Real
from lifecore.joint.survivor import Survivor, Widowhood
from lifecore.laws.law import OLDEST_AGE, Law

_POWERS = 6
"""The terms of a polynomial for the spouse's density."""
_SMOOTH = Chebyshev(7)
"""For what changes slowly within a year."""
_GONE = 40.0
"""The cumulative hazard at which a table stops."""
_ALLOWED = 1e-7
"""Where a chance may be further out than this, it is integrated directly."""
_SAME_PLACE = 1e-11


def widowed_by(survivor: Survivor, spouse_law: Law, t: Array) -> Array:
    """`survivor.widowed_between(0, t)`, with a row for each couple and times along the rows."""
    columns = np.broadcast_arrays(survivor.life.age, survivor.spouse.age, t[..., :1])
    ages, spouse_ages = columns[0].ravel(), columns[1].ravel()
    whole_ages = np.floor(ages)
    chances = np.zeros((len(ages), t.shape[-1]))
    doubtful = np.ones(chances.shape, dtype=bool)
    if t.size and _changes_at_whole_ages(survivor):
        for whole_age in np.unique(whole_ages).tolist():
            if table := _table(survivor.widowhood, whole_age):
                rows = np.flatnonzero(whole_ages == whole_age)
                couples = _Couples(table, ages[rows] - whole_age, spouse_law, spouse_ages[rows])
                chances[rows], doubtful[rows] = couples.at(t[rows] if t.size > t.shape[-1] else t.ravel())
    if doubtful.any():
        some, times = survivor.among(doubtful, t)
        chances[doubtful] = some.widowed_between(0.0, times)
    return chances


def _changes_at_whole_ages(survivor: Survivor) -> bool:
    lives = survivor.life, survivor.widowed, survivor.spouse
    can_be_kept = all(isinstance(law, Hashable) for law in survivor.widowhood[:2])
    return can_be_kept and not any((life.law.kink_ages % 1).any() for life in lives)


@lru_cache(maxsize=64)
def _table(widowhood: Widowhood, age: float) -> _Table | None:
    """The tables for people of a whole age, or None if their lives have no end in sight."""
    married, widowed = (law.cohort(np.float64(age)) for law in widowhood[:2])
    years = np.arange(1, OLDEST_AGE + 50 - age)
    # The least force that anyone can have, whenever the loss comes.
    least = np.fmin(
        married.cumulative_hazard(age + years - 1, 1.0),
        widowed.cumulative_hazard(age + years - 1, 1.0) * widowhood.multiplier.least,
    )
    gone = ~(np.cumsum(least) < _GONE)
    if not gone.any() or age < max(married.first_age, widowed.first_age):
        return None
    return _Table(Widowhood(married, widowed, widowhood.multiplier), age, int(gone.argmax()) + 1)


class _Table:
    """What becomes of a survivor who is widowed at each place in each year.

    Attributes:
        mesh: Places, crowded where the multiplier changes quickly: just after the start of a
            year, or, measured backwards, just before its end.
        starts: Where an onset starts, as a share of the places that it could start from.
        same_year: By year, power, start and years since the start: the integral from the start of
            the power of time, times the chance of living from the start on.
        rest_of_year: By years to the year's end, power and place of the loss: the weights of a
            rule for that power from there on.
        next_year: By year and place of the loss: survival from the year's start to each place in
            the next year, and then how those left at its end are spread over `_SMOOTH`.
        later_years: Their survival from there to the places of `_SMOOTH` in each later year.
        roughness: By year, the share by which a polynomial may miss the survival within it.
    """

    def __init__(self, widowhood: Widowhood, age: float, years: int):
        self.years, self._ages = years, age + np.arange(years)[:, None]
        self._married, self._widowed, self._multiplier = widowhood
        level, excesses = self._multiplier
        self._sizes = np.array([level, *(size for size, _ in excesses)])
        self._fades = np.array([np.inf, *(fade for _, fade in excesses)])
        quickest = min(self._fades.min(), 3 / max(self._multiplier.at(0.0), 3))
        self.mesh = Graded(quickest)
        yearly = self._married_hazard(np.ones(1))[:, 0]
        self.married = np.exp(-np.r_[0, np.cumsum(yearly[:-1])])
        inside = self._ages + _SMOOTH.inner_nodes
        self._forces = [_capped(law.hazard(inside)) for law in widowhood[:2]]
        self.roughness = self._roughness()
        is_stepped = all(np.ptp(force[:-1], axis=1).max(initial=0) == 0 for force in self._forces)
        self.starts = Chebyshev(1 if is_stepped else 5)
        self.same_year = self._same_year()
        self.rest_of_year = self._rest_of_year()
        self.next_year = self._next_year()
        self.later_years = self._later_years()
        self.refine = _SMOOTH.basis(self.mesh.nodes).T

    def _married_hazard(self, places: Array) -> Array:
        return _capped(self._married.cumulative_hazard(self._ages, places))

    def married_to(self, places: Array) -> Array:
        """By place and year, the chance under the married law of living to it from the start."""
        chances: Array = self.married * np.exp(-self._married_hazard(places).T)
        return chances

    def _faded(self, start: Real, years: Real) -> Array:
        """By term of the multiplier, the widowed law's faded hazard from a place in each year."""
        law, ages = self._widowed, self._ages + start
        faded = [law.faded_hazard(ages, years, fade) for fade in self._fades[1:]]
        return _capped(np.array(np.broadcast_arrays(law.cumulative_hazard(ages, years), *faded)))

    def _left(self, years: Array) -> Array:
        """By term of the multiplier, along a last axis: its size so long after the loss."""
        sizes: Array = self._sizes * np.exp(-years[..., None] / self._fades)
        return sizes

    def _roughness(self) -> Array:
        slow = self._multiplier.at(0.5)
        married, widowed = (force.max(axis=1) for force in self._forces)
        rates = np.maximum(married, max(slow, self._sizes[0]) * widowed)
        count = len(_SMOOTH.nodes)
        roughness: Array = np.minimum(2 * (rates / 4) ** count / math.factorial(count), 1e-2)
        return roughness

    def _same_year(self) -> Array:
        since = self.mesh.nodes[:, None]
        start = self.starts.nodes[:, None, None] * (1 - since)
        lived, weights = self.mesh.rule(self.mesh.nodes)
        loss = start + (since - lived)
        married = _SMOOTH.integrals(loss) - _SMOOTH.integrals(start)
        widowed = sum(
            size * _SMOOTH.faded_integrals(loss, lived, fade)
            for size, fade in zip(self._sizes, self._fades, strict=True)
        )
        hazards = np.concatenate([married, widowed], axis=-1) @ np.hstack(self._forces).T
        powers = weights[:, None] * (since - lived)[:, None] ** np.arange(_POWERS)[:, None]
        table = powers @ np.exp(-np.maximum(hazards, 0))
        return np.ascontiguousarray(table.transpose(3, 2, 0, 1)).reshape(self.years, _POWERS, -1)

    def _rest_of_year(self) -> Array:
        left, weights = self.mesh.rule(self.mesh.nodes)
        since = (self.mesh.nodes[:, None] - left)[:, None]
        table: Array = (weights[:, None] * since ** np.arange(_POWERS)[:, None]) @ self.mesh.basis(
            left
        )
        return table

    def _next_year(self) -> Array:
        left = self.mesh.nodes
        this_year = np.tensordot(self._sizes, self._faded(1 - left, left), 1)
        this_year += self._married_hazard(1 - left)
        following = self._left(left) @ self._faded(0.0, left).transpose(1, 0, 2)[1:]
        alive = np.exp(-np.maximum(this_year[:-1, :, None] + following, 0))
        alive *= self.married[:-1, None, None]
        return np.concatenate([alive, alive[..., -1:] * _SMOOTH.basis(left)], axis=-1)

    def _later_years(self) -> Array:
        count, places = max(self.years - 2, 0), _SMOOTH.nodes
        faded = self._faded(0.0, places)[:, None, 2:]
        lags = np.arange(count) - np.arange(count)[:, None]
        within = np.exp(-np.maximum(lags, 0) / self._fades[:, None, None]) * (lags >= 0)
        within = within[..., None] * faded
        whole = within[..., -1:]
        before = np.cumsum(np.concatenate([0 * whole[:, :, :1], whole[:, :, :-1]], axis=2), axis=2)
        hazards = self._left(1 + places) @ (before + within).transpose(1, 0, 2, 3).reshape(
            count, len(self._sizes), count * len(places)
        )
        alive = np.exp(-np.clip(hazards, 0, 100)) * np.repeat(lags >= 0, len(places), 1)[:, None]
        table: Array = alive.reshape(count * len(places), count * len(places))
        return table


def _capped(hazard: Real) -> Array:
    """Finite even past the end of a law, so that sums of hazards keep their sign."""
    capped: Array = np.fmin(hazard, 1e6)
    return capped


class _Onset(NamedTuple):
    """By couple, a place; and by year, couple and power, a density that holds from it on."""

    place: Array
    density: Array


class _Couples:
    """Couples whose survivor has the table's whole age, and is at the place `now` in that year."""

    def __init__(self, table: _Table, now: Array, spouse_law: Law, spouse_ages: Array):
        self._table, self._now = table, now
        first, yearly, birthdays, rough = _onsets(spouse_law, spouse_ages, now, table.years)
        self._first, self._birthday = first.place, birthdays.place
        mesh, years, size = table.mesh, table.years, len(table.mesh.nodes)

        # The chance of a loss at each place of the mesh, were the survivor sure to live.
        losses = yearly.density @ table.rest_of_year[-1]
        for onset in (birthdays, first):
            weights = np.tensordot(mesh.basis(1 - onset.place), table.rest_of_year, 1)
            losses[: len(onset.density)] += (onset.density.swapaxes(0, 1) @ weights).swapaxes(0, 1)

        # The widowed at each place, but for those of the onsets that start within the year.
        widowed = yearly.density @ table.same_year[..., :size] * table.married[:, None, None]
        carried = losses[:-1] @ table.next_year
        widowed[1:] += carried[..., :size]
        if years > 2:
            spread = carried[:-1, :, size:].swapaxes(0, 1).reshape(len(now), -1)
            later = (spread @ table.later_years).reshape(len(now), years - 2, -1)
            widowed[2:] += later.swapaxes(0, 1) @ table.refine

        alive_then = table.married_to(np.concatenate([first.place, birthdays.place])).T
        alive_now, at_birthday = alive_then[0, : len(now), None], alive_then[:, len(now) :, None]
        recent = (birthdays.density * at_birthday) @ table.same_year
        self._by_year = np.concatenate([widowed, recent], axis=-1).swapaxes(0, 1)
        self._alive_now = alive_now
        self._first_year = first.density[0] @ table.same_year[0]
        at_stake = widowed[..., 0] + table.married[:, None] * np.abs(losses.sum(axis=-1))
        errors = at_stake * table.roughness[:, None] + rough * table.married[:, None]
        self._doubtful = ~(errors.T <= _ALLOWED * alive_now)

    def at(self, t: Array) -> tuple[Array, Flags]:
        """The chances at the times `t`, and which of them the tables can't be trusted for."""
        table, rows = self._table, np.arange(len(self._now))[:, None]
        count = _times_a_year(t)
        places = self._now[:, None] + (t[:count] if count else t)
        years = np.floor(places)
        places -= years
        years = np.minimum(years, table.years).astype(np.intp)
        basis = np.concatenate(
            [table.mesh.basis(places), self._since(self._birthday, places)], axis=-1
        )
        basis /= self._alive_now[..., None]
        early = np.flatnonzero((years == 0).any(axis=0))
        first = np.vecdot(self._since(self._first, places[:, early]), self._first_year[:, None])
        first *= years[:, early] == 0
        if count:  # every year has the same places
            ahead = np.arange(-(-len(t) // count))[:, None]
            years = (years[:, None] + ahead).reshape(len(rows), -1)[:, : len(t)]
            known = np.minimum(years, table.years - 1) + rows * table.years
            everywhere = self._by_year @ basis.swapaxes(1, 2)
            chances = everywhere.take(known * count + np.arange(len(t)) % count)
        else:
            known = np.minimum(years, table.years - 1)
            chances = np.vecdot(self._by_year[rows, known], basis)
            known += rows * table.years
        chances[:, early] += first
        inside = years < table.years
        doubtful = inside & self._doubtful.ravel().take(known) if self._doubtful.any() else np.False_
        return np.maximum(chances, 0) * inside, doubtful

    def _since(self, start: Array, places: Array) -> Array:
        """What turns `same_year` into the widowed at these places, for onsets from `start`."""
        since = np.maximum(places - start[:, None], 0)
        shares = self._table.starts.basis(np.minimum(start[:, None] / (1 - since), 1))
        basis = shares[..., None] * self._table.mesh.basis(since)[..., None, :]
        return basis.reshape(*places.shape, shares.shape[-1] * len(self._table.mesh.nodes))


def _times_a_year(t: Array) -> int:
    """How many times there are in a year, if the same ones come every year; and otherwise 0."""
    if t.ndim > 1:
        return 0
    count = int(np.count_nonzero(t < t[0] + 1 - 1e-9))
    repeats = count < len(t) and np.abs(t[count:] - t[:-count] - 1).max() < _SAME_PLACE
    return count if repeats else 0


def _onsets(law: Law, ages: Array, now: Array, years: int) -> tuple[_Onset, _Onset, _Onset, Array]:
    """The spouse's density of death, as onsets now, at each year's start and at each birthday.

    Also by year and couple, how far it may be from a polynomial.
    """
    whole_ages, which = np.unique(np.floor(ages), return_inverse=True)
    part = ages - whole_ages[which]
    whole_ages = whole_ages[:, None, None]
    times = np.arange(years + 1)[:, None] + _SMOOTH.nodes
    alive = np.exp(-_capped(law.cohort(whole_ages).cumulative_hazard(whole_ages, times)))
    alive[:, 0, 0] = 1.0
    whole_ages = whole_ages.ravel()[which]
    scale = np.exp(law.cohort(whole_ages).cumulative_hazard(whole_ages, part))[:, None]
    # By year of the spouse's age, from the one before the present, which holds no death.
    densities = np.pad(-alive @ _SMOOTH.slopes_in_powers, ((0, 0), (1, 0), (0, 0)))
    rough = np.pad(np.abs(alive @ _SMOOTH.last_term), ((0, 0), (1, 0)))
    steps = densities[:, 1:] - densities[:, :-1] @ shifted_powers(np.ones(()), _POWERS)

    comes_first = now < part  # the spouse's next birthday, before the survivor's
    birthday = now - part + comes_first
    own: NDArray[np.intp] = which[:, None]
    until = np.arange(years) + comes_first[:, None]
    first = densities[which, 1:2] @ shifted_powers(part, _POWERS) * scale[..., None]
    yearly = densities[own, until] @ (shifted_powers(1 - birthday, _POWERS) * scale[..., None])
    yearly[:, 0] = 0
    birthdays = steps[own, until] * scale[..., None]
    birthdays[~comes_first, 0] = 0
    return (
        _Onset(now, first.swapaxes(0, 1)),
        _Onset(0 * now, yearly.swapaxes(0, 1)),
        _Onset(birthday, birthdays.swapaxes(0, 1)),
        ((rough[own, until] + rough[own, until + 1]) * scale).T,
    )
