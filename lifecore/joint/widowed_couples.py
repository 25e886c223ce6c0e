"""The chances of being widowed and alive for couples of one whole age, from survivors' tables.

A couple costs a few products of matrices for each table that it uses.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifecore.base.numerics import times_a_year
from lifecore.base.types import Array
from lifecore.joint.spouse_onsets import Onsets
from lifecore.joint.survivor_hazards import POWERS, SMOOTH
from lifecore.joint.survivor_tables import SurvivorTable

ALLOWED = 5e-7
"""Where a cautious estimate of a chance's error is above this, it is integrated directly."""
_CARRIED = 0.05
"""The share of an error in the time of the loss that may show in later years."""


class Tables(NamedTuple):
    """The tables of some couples, which differ only in a multiplier.

    Either each couple takes a weighted sum of them all, or each table has its own couples.
    """

    each: list[SurvivorTable]
    weights: Array
    """By couple and turn. There is one turn, or one for each table."""
    couples: list[slice]
    """By table."""

    def turns(self) -> Iterator[tuple[SurvivorTable, tuple[slice, int]]]:
        """Each table, with its place in an array by couple and turn."""
        for number, (table, couples) in enumerate(zip(self.each, self.couples, strict=True)):
            yield table, (couples, number % self.weights.shape[1])


class WidowedCouples:
    """Couples whose survivor has the tables' whole age, and is at the place `now` in that year."""

    def __init__(self, tables: Tables, now: Array, onsets: Onsets):
        self._tables, self._now, self._birthday = tables, now, onsets.birthday
        table = self._table = tables.each[0]
        places, turns, years = table.places, tables.weights.shape, onsets.error.shape[1]
        losses, from_now = self._losses(onsets), (onsets.from_now @ places.rule_from(now))[:, 0]
        at_now = SMOOTH.basis(now)
        at_birthday = None if onsets.birthday is None else SMOOTH.basis(onsets.birthday)

        # By couple and year, the widowed in up to three parts, each at the places that suit it.
        lately = slice(len(places.mesh.nodes))
        long_ago = self._long_ago = slice(lately.stop, lately.stop + len(SMOOTH.nodes))
        size = long_ago.stop + (0 if at_birthday is None else table.same_year.shape[-1])
        widowed = np.empty((*turns, table.years, size))
        widowed[:, :, :2] = widowed[:, :, years:] = 0
        self._past = np.empty(
            (*turns, max(min(years, table.years - 2), 0), len(places.long_ago.nodes))
        )
        since_now, self._scales = np.empty((*turns, table.same_year.shape[-1])), np.empty(turns)
        for each, turn in tables.turns():
            own, rows = widowed[turn], turn[0]
            self._scales[turn] = 1 / (at_now[rows] @ each.married_within[0])
            since_now[turn] = onsets.from_now[rows, 0] @ each.same_year[0]
            _survivors(losses[rows], from_now[rows], each.next_year, own[:, 1 : years + 1, lately])
            _survivors(losses[rows], from_now[rows], each.past_next_year, self._past[turn])
            own[:, 2:, long_ago] = each.in_later_years(self._past[turn])
            if at_birthday is not None and onsets.from_birthday is not None:
                married = at_birthday[rows] @ each.married_within[:years].T
                densities = onsets.from_birthday[rows] * married[..., None]
                _by_year(densities, each.same_year[:years], own[:, :years, long_ago.stop :])

        self._scales *= tables.weights
        self._widowed = _summed(self._scales, widowed)
        self._since_now = _summed(tables.weights, since_now)
        # A sum over turns is scaled already. One turn is scaled later, where that is less work.
        self._scale = self._scales if turns[1] == 1 else np.ones((len(now), 1))
        self._estimate_errors(onsets)

    def _by_couple(self, weights: Array, by_table: list[Array]) -> Array:
        """By couple and year, the weighted sum of what its tables have by year."""
        if weights.shape[1] == len(by_table):
            return np.abs(weights @ np.array(by_table))
        counts = [couples.stop - couples.start for couples in self._tables.couples]
        return np.abs(np.repeat(by_table, counts, axis=0) * weights)

    def _estimate_errors(self, onsets: Onsets) -> None:
        """By couple and year. Those at stake were widowed in that year or the one before."""
        table, tables, years = self._table, self._tables, onsets.error.shape[1]
        married = self._by_couple(self._scales, [each.married for each in tables.each])
        lost = np.abs(onsets.from_year_start[..., 0])
        if onsets.from_birthday is not None:
            lost += np.abs(onsets.from_birthday[..., 0])
        lost[:, 0] += np.abs(onsets.from_now[:, 0, 0])
        errors = np.abs(self._widowed[..., 0] * self._scale)
        errors[:, :years] += lost * married[:, :years]
        errors *= self._by_couple(tables.weights, [each.roughness for each in tables.each])
        of_spouse = np.zeros(errors.shape)
        of_spouse[:, :years] = onsets.error
        errors += (_CARRIED + 100 * of_spouse) * of_spouse * married  # all of a gross one may show
        left = table.most_widowed  # the first table is the lightest
        if tables.weights.shape[1] == 1:
            left = self._by_couple(tables.weights, [each.most_widowed for each in tables.each])
        # An error lasts for as long as the widowed do.
        errors[:, 1:] += ((errors / left).cumsum(axis=1) * left)[:, :-1]
        errors += of_spouse * married
        # Every chance is a share of those alive now, who are read from a polynomial too.
        misses = [each.married_within[:1] @ SMOOTH.last_term for each in tables.each]
        errors += self._by_couple(self._scales, misses) / len(SMOOTH.nodes)
        of_later = np.abs(self._widowed[..., self._long_ago] @ SMOOTH.last_term * self._scale)
        self._ends_roughly = (of_later[:, -1] > ALLOWED / 2) & bool(table.last_year)
        of_later[self._ends_roughly, -1] = 0
        self._errors = errors + of_later
        self.has_doubts = table.has_long_tail or not (self._errors <= ALLOWED).all()

    def _losses(self, onsets: Onsets) -> Array:
        """By couple and year, the weights of the last rows of `next_year`, or of all of them."""
        size = 0 if onsets.birthday is None else len(self._table.places.mesh.nodes)
        losses = np.empty((*onsets.error.shape, size + 2 * POWERS))
        if onsets.birthday is not None and onsets.from_birthday is not None:
            rules = self._table.places.rule_from(onsets.birthday)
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
        first = np.vecdot(self._since(now, places[:, early]), self._since_now[:, None])
        chances[:, early] += first * (years[:, early] == 0)
        if self._ends_roughly.any():
            self._correct_last_year(chances, t)
        return np.maximum(chances, 0, out=chances)

    def _correct_last_year(self, chances: Array, t: Array) -> None:
        """Those widowed long before are followed through it exactly, and not by a polynomial."""
        places = self._now[:, None] + t - (self._table.years - 1)
        rows, columns = np.nonzero(self._ends_roughly[:, None] & (places > 0) & (places < 1))
        places = places[rows, columns]
        change = np.vecdot(self._widowed[rows, -1, self._long_ago], SMOOTH.basis(places))
        change *= -self._scale[rows, 0]
        hazards = cache(lambda last_year: last_year.hazards(places))  # most tables share them
        for table, (couples, turn) in self._tables.turns():
            own = slice(*np.searchsorted(rows, [couples.start, couples.stop]))
            if own.start < own.stop:
                past = self._past[rows[own], turn]
                exact = table.in_last_year(past, hazards(table.last_year)[own])
                change[own] += exact * self._scales[rows[own], turn]
        chances[rows, columns] += change

    def errors_at(self, t: Array) -> Array:
        """A cautious estimate of the errors of those chances."""
        years = np.minimum(self._now[:, None] + t, self._table.years).astype(np.intp)
        beyond = np.full((len(years), 1), 1.0 * self._table.has_long_tail)
        return np.take_along_axis(np.concatenate([self._errors, beyond], axis=1), years, 1)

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
        step, shape = chances.itemsize, (chances.size - length + 1, length)
        windows = np.ndarray(shape, float, chances, strides=(step, step))
        from_first: Array = windows[rows * (needed * count) + first]
        return from_first

    def _basis(self, places: Array) -> Array:
        """What turns a year of `_widowed` into the chances at these places."""
        parts = [self._table.places.mesh.basis(places), SMOOTH.basis(places)]
        if self._birthday is not None:
            parts.append(self._since(self._birthday, places))
        basis = np.concatenate(parts, axis=-1)
        basis *= self._scale[..., None]
        return basis

    def _since(self, start: Array, places: Array) -> Array:
        """What turns `same_year` into the chances at these places, for onsets from `start`."""
        table, since = self._table, np.maximum(places - start[:, None], 0)
        basis = table.places.mesh.basis(since)
        if len(table.places.starts.nodes) == 1:
            return basis
        shares = table.places.starts.basis(np.fmin(start[:, None] / (1 - since), 1))
        both = shares[..., None] * basis[..., None, :]
        return both.reshape(*places.shape, table.same_year.shape[-1])


def _summed(weights: Array, by_turn: Array) -> Array:
    """The weighted sum over several turns, or the only one as it is."""
    couples, turns, *rest = by_turn.shape
    if turns == 1:
        return by_turn[:, 0]
    total: Array = weights[:, None] @ by_turn.reshape(couples, turns, -1)
    return total.reshape(couples, *rest)


def _survivors(losses: Array, from_now: Array, table: Array, out: Array) -> None:
    """What `next_year` or `past_next_year` makes of the losses, with those of this year."""
    if years := out.shape[1]:
        _by_year(losses[:, :years], table[:years, -losses.shape[-1] :], out)
        out[:, 0] += from_now @ table[0, : from_now.shape[-1]]


def _by_year(weights: Array, table: Array, out: Array) -> None:
    """By couple and year: the couple's weights of that year, times that year's matrix."""
    np.matmul(weights.swapaxes(0, 1), table, out=out.swapaxes(0, 1))
