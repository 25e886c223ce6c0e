"""The part of the integral over the time of the loss that all people of one whole age share.

The spouse enters that integral only through the density of death, which within each of the
spouse's years of age is a polynomial to high accuracy. So the survivor's part is integrated once,
against the powers of time, and kept. `survivor_sums` applies it to couples.

Years here are the survivor's years of age, and a place is a point in such a year, from 0 to 1. An
onset is a polynomial that holds from some place to the end of its year.
"""

from __future__ import annotations

import copy
import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lifecore.base.interpolation import Chebyshev, Gauss, Graded
from lifecore.base.types import Array
from lifecore.joint.survivor import Multiplier, Widowhood
from lifecore.laws.adjusted import without_factors
from lifecore.laws.law import OLDEST_AGE, Law, LawLifetime

POWERS = 6
"""The terms of a polynomial for the spouse's density."""
SMOOTH = Chebyshev(POWERS + 1)
"""For survival within a year."""
_USUAL_END, _LATEST_END = int(OLDEST_AGE) + 50, 520
"""The ages by which lives have ended under most laws, and beyond which none is tabulated."""

_FORCE = Gauss(7)
_YEARS_AT_ONCE = 12
_BY_YEAR = ("married", "_married_within", "roughness", "same_year", "next_year", "past_next_year")
GONE = 40.0
"""The cumulative hazard at which a table stops."""


def survivor_table(widowhood: Widowhood, age: float, years: float) -> SurvivorTable | None:
    """The tables for people of a whole age, over so many years or until none are left."""
    is_shared = all(law.cohort(age) == law for law in widowhood[:2])  # by all generations
    first_age = max(law.first_age for law in widowhood[:2])
    if age < first_age:
        return None
    start, longer = (
        max(age - age % n, math.ceil(first_age)) if is_shared else age for n in (10, 50)
    )
    if not (table := _usual_table(widowhood, start)):
        start, end = longer, min(50 * math.ceil((age + years) / 50), _LATEST_END)
        table = _long_table(widowhood, start, max(end, _USUAL_END))
    return table.after(int(age - start)).first(math.ceil(years))


@lru_cache(maxsize=192)  # both sexes, as x and as y, at a scheme's ages; a megabyte or so each
def _usual_table(widowhood: Widowhood, age: float) -> SurvivorTable | None:
    """One that serves ten ages from `age`, if their lives have ended by the usual age."""
    laws, least = widowhood[:2], widowhood.multiplier.least
    ages = np.arange(age, min(_USUAL_END, max(law.last_age for law in laws) + 1))
    yearly = {law: law.cohort(np.float64(age)).cumulative_hazard(ages, 1.0) for law in set(laws)}
    # The least force that anyone can have, whenever the loss comes.
    force = np.fmin(yearly[widowhood.married], yearly[widowhood.widowed] * least)
    gone = ~(np.cumsum(force * (np.isinf(force) | (ages >= age + 10))) < GONE)
    return SurvivorTable(widowhood, age, int(gone.argmax()) + 1) if gone.any() else None


@lru_cache(maxsize=6)  # up to some tens of megabytes each
def _long_table(widowhood: Widowhood, age: float, end: int) -> SurvivorTable:
    """For a law with a long tail, such as the logistic."""
    table = SurvivorTable(widowhood, age, int(end - age))
    table.has_long_tail = True
    return table


class _Hazards(NamedTuple):
    """A law by year and place. The last three are first by term of the multiplier, and faded."""

    forces: Array
    """At the places of `_FORCE`."""
    until_loss: Array
    to_end: Array
    from_start: Array
    to_smooth: Array

    @staticmethod
    def of(law: Law, age: float, years: int, mesh: Graded, fades: tuple[float, ...]) -> _Hazards:
        law, factor = without_factors(law)  # so that a stress or a row's factor shares the work
        unscaled = _unscaled_hazards(law, age, years, mesh, fades)
        # Finite even past the end of a law, so that sums of hazards keep their sign.
        return _Hazards(*(np.fmin(factor * each, 1e6) for each in unscaled))


@lru_cache(maxsize=128)
def _unscaled_hazards(
    law: Law, age: float, years: int, mesh: Graded, fades: tuple[float, ...]
) -> _Hazards:
    law, ages, left = law.cohort(np.float64(age)), age + np.arange(years)[:, None], mesh.nodes
    times, size = np.concatenate([left, left, SMOOTH.nodes, 1 - left]), len(left)
    starts = ages + np.pad(1 - left, (0, len(times) - size))
    whole = law.cumulative_hazard(starts, times)
    faded = [law.faded_hazard(starts[:, :-size], times[:-size], fade) for fade in fades]
    terms = np.split(np.array([whole[:, :-size], *faded]), [size, 2 * size], axis=-1)
    return _Hazards(law.hazard(ages + _FORCE.nodes), whole[:, -size:], *terms)


class SurvivorTable:
    """What becomes of a survivor who is widowed at each place in each year.

    Attributes:
        mesh: Places, crowded where the multiplier changes quickly: just after the start of a
            year, or, measured backwards, just before its end.
        starts: Where an onset starts, as a share of the places that it could start from.
        same_year: By year, power, start and years since the start: the integral from the start of
            the power of time, times the chance of living from the start on.
        next_year: By year: survival from the table's start to each place in the next year. It has
            a row for a loss at each place, then for each power of an onset from the start of this
            year, and of the next.
        past_next_year: The same to that year's end, shared out among a few places of the loss.
        roughness: By year, the share by which a polynomial may miss the survival within it.
        may_outlive: Whether the widowed may live longer than the married.
        has_long_tail: Whether some outlive the table.
    """

    has_long_tail = False

    def __init__(self, widowhood: Widowhood, age: float, years: int):
        self.years, self._multiplier = years, widowhood.multiplier
        level, excesses = self._multiplier
        fades = tuple(fade for _, fade in excesses)
        self._sizes = np.array([level, *(size for size, _ in excesses)])
        self._fades = np.array([np.inf, *fades])
        self._lasts = self._fades > 0.03  # the rest have left nothing after a year
        self.mesh = _mesh(min(self._fades.min(), 3 / max(self._multiplier.at(0.0), 3)))
        self._long_ago = Gauss(max(map(_places_needed, self._fades)))
        married = widowed = _Hazards.of(widowhood.widowed, age, years, self.mesh, fades)
        if changes_law := widowhood.married is not widowhood.widowed:
            married = _Hazards.of(widowhood.married, age, years, self.mesh, ())
        self.may_outlive = changes_law or self._multiplier.least < 1
        self.married = np.exp(-np.r_[0, np.cumsum(married.to_smooth[0, :-1, -1])])
        self._married_within = self.married[:, None] * np.exp(-married.to_smooth[0])
        self._forces = [married.forces, widowed.forces]
        self.roughness = self._roughness()
        is_stepped = all(np.ptp(force[:-1], axis=1).max(initial=0) == 0 for force in self._forces)
        self.starts = Chebyshev(1 if is_stepped else 5)
        self.same_year = self._same_year()
        self._rules = _rest_of_year(self.mesh)
        self.next_year, self.past_next_year = self._next_year(married, widowed)
        self._later_years, self._to_last_year = self._survival_in_later_years(widowed.to_smooth)
        self._last_year: LawLifetime | None = LawLifetime(
            widowhood.widowed.cohort(np.float64(age)), np.float64(age + years - 1)
        )

    def after(self, years: int) -> SurvivorTable:
        """The tables for those who are so many years older."""
        if not years:
            return self
        older = copy.copy(self)
        older.years -= years
        for name in _BY_YEAR:
            setattr(older, name, getattr(self, name)[years:])
        places = len(self._long_ago.nodes)
        older._later_years = self._later_years[years * places :, years * len(SMOOTH.nodes) :]
        older._to_last_year = self._to_last_year[years * places :]
        return older

    def first(self, years: int) -> SurvivorTable:
        """The tables for so many years only, or for all if they have no more."""
        if years >= self.years:
            return self
        shorter = copy.copy(self)
        shorter.years, shorter._last_year = max(years, min(3, self.years)), None
        for name in _BY_YEAR:
            whole = getattr(self, name)
            setattr(shorter, name, whole[: len(whole) - self.years + shorter.years])
        return shorter

    def rule_from(self, places: Array) -> Array:
        """By place, power and place of the loss: the weights of a rule for an onset from there."""
        size = len(self.mesh.nodes)
        rules = self.mesh.basis(1 - places) @ self._rules.reshape(size, -1)
        return rules.reshape(len(places), POWERS, size)

    def in_later_years(self, past_next_year: Array) -> Array:
        """By couple, from the third year on: who is left of those, at the places of `SMOOTH`.

        They are by couple and year of the loss, and the latest years may be left out.
        """
        couples, years = len(past_next_year), max(self.years - 2, 0)
        widowed, size = past_next_year.reshape(couples, -1), len(SMOOTH.nodes)
        left = np.empty((couples, years * size))
        last = past_next_year.shape[1]
        # Later losses add nothing, and are skipped.
        for start, stop in pairwise([*range(0, last, _YEARS_AT_ONCE), years]):
            losses = slice(min(stop, last) * len(self._long_ago.nodes))
            these = slice(start * size, stop * size)
            np.matmul(widowed[:, losses], self._later_years[losses, these], out=left[:, these])
        return left.reshape(couples, years, size)

    @property
    def has_last_year(self) -> bool:
        """Whether it runs to the year that `in_last_year` is for."""
        return self._last_year is not None and self.years > 2

    def in_last_year(self, past_next_year: Array, places: Array) -> Array:
        """`in_later_years` at one place for each couple, with no polynomial.

        No polynomial follows survival in a life table's closing year, unless it is a straight line.
        """
        assert self._last_year
        law, age = self._last_year.law, self._last_year.age
        faded = [law.faded_hazard(age, places, fade) for fade in self._fades[self._lasts][1:]]
        terms = np.fmin([np.ones(len(places)), law.cumulative_hazard(age, places), *faded], 1e6)
        widowed = past_next_year.reshape(len(places), -1)
        logs = terms.T @ self._to_last_year[: widowed.shape[1]].T
        chances: Array = np.vecdot(widowed, np.exp(np.clip(logs, -100, 0)))
        return chances

    def married_to(self, places: Array) -> Array:
        """By place and year, the chance under the married law of living to it from the start."""
        chances: Array = SMOOTH.basis(places) @ self._married_within.T
        return chances

    def _left(self, years: Array) -> Array:
        """By term of the multiplier, along a last axis: its size so long after the loss."""
        sizes: Array = self._sizes * np.exp(-years[..., None] / self._fades)
        return sizes

    def _roughness(self) -> Array:
        slow = self._multiplier.at(0.5)
        married, widowed = (force.max(axis=1) for force in self._forces)
        rates = np.maximum(married, max(slow, self._sizes[0]) * widowed)
        count = len(SMOOTH.nodes)
        roughness: Array = np.minimum(2 * (rates / 4) ** count / math.factorial(count), 1e-2)
        return roughness

    def _same_year(self) -> Array:
        rule, powers = _same_year_rule(self._multiplier, self.mesh, len(self.starts.nodes))
        table = powers @ np.exp(-np.maximum(rule @ np.hstack(self._forces).T, 0))
        return np.ascontiguousarray(table.transpose(3, 2, 0, 1)).reshape(self.years, POWERS, -1)

    def _next_year(self, married: _Hazards, widowed: _Hazards) -> tuple[Array, Array]:
        left = self.mesh.nodes
        this_year = np.tensordot(self._sizes, widowed.to_end, 1) + married.until_loss
        following = self._left(left) @ widowed.from_start.transpose(1, 0, 2)[1:]
        alive = np.exp(-np.maximum(this_year[:-1, :, None] + following, 0))
        alive *= self.married[:-1, None, None]
        # An onset from a year's start has rows of its own, in that year and in the year before.
        alive_at_end = alive[..., -1:] * self._long_ago.basis(left)
        this, past = ([rows, self._rules[-1] @ rows] for rows in (alive, alive_at_end))
        following = self.same_year[1:, :, : len(left)] * self.married[1:, None, None]
        return np.hstack([*this, following]), np.hstack([*past, 0 * past[-1]])

    def _survival_in_later_years(self, to_smooth: Array) -> tuple[Array, Array]:
        """From the end of the year after a loss, by its year and place, to each later place.

        Second, its log into the last year, as the weights of 1 and of each term's hazard there.
        """
        lasts = self._lasts
        left, faded = -self._left(1 + self._long_ago.nodes)[:, lasts], to_smooth[lasts, 2:]
        count = faded.shape[1]
        lags = np.arange(count) - np.arange(count)[:, None]
        kept = np.exp(-np.arange(count) / self._fades[lasts, None])
        # Each term is its faded hazard onwards from the first place, less that from the second.
        onwards = np.vecdot(kept[:, lags[:, :-1]] * (lags[:, :-1] >= 0), faded[:, None, :-1, -1])
        at_first, at_second = onwards.T @ left.T, faded - onwards[..., None]
        table = np.zeros((count, len(left), count, len(SMOOTH.nodes)))
        for start in range(0, count, _YEARS_AT_ONCE):  # earlier years have no one, and are skipped
            part = table[start : start + _YEARS_AT_ONCE, :, start:]
            size, later = len(part), at_second[:, start:] * kept[:, : count - start, None]
            logs = (left / kept.T[:size, None]) @ later.reshape(len(later), -1)
            logs += at_first[start : start + size, :, None]
            np.exp(np.clip(logs, -100, 0, out=logs).reshape(part.shape), out=part)
            part[:, :, :size] *= lags[:size, None, :size, None] >= 0
        to_last = np.concatenate([at_first[..., None], left * kept.T[::-1, None]], axis=-1)
        rows = count * len(left)
        return table.reshape(rows, count * len(SMOOTH.nodes)), to_last.reshape(rows, len(kept) + 1)


_mesh = lru_cache(maxsize=8)(Graded)


@lru_cache(maxsize=8)
def _rest_of_year(mesh: Graded) -> Array:
    left, weights = mesh.rule(mesh.nodes)
    since = (mesh.nodes[:, None] - left)[:, None]
    table: Array = (weights[:, None] * since ** np.arange(POWERS)[:, None]) @ mesh.basis(left)
    return table


@lru_cache(maxsize=8)
def _same_year_rule(multiplier: Multiplier, mesh: Graded, starts: int) -> tuple[Array, Array]:
    """For all generations: from a year's forces to the hazards at nodes, and the nodes' weights."""
    since = mesh.nodes[:, None]
    start = Chebyshev(starts).nodes[:, None, None] * (1 - since)
    lived, weights = mesh.rule(mesh.nodes)
    married = _FORCE.integrals(start + 0 * lived, _FORCE.moments(since - lived, np.inf))
    terms = (multiplier.level, np.inf), *multiplier.excesses
    moments = np.sum([size * _FORCE.moments(lived, fade) for size, fade in terms], axis=0)
    widowed = _FORCE.integrals(start + (since - lived), moments)
    powers = weights[:, None] * (since - lived)[:, None] ** np.arange(POWERS)[:, None]
    return np.concatenate([married, widowed], axis=-1), powers


def _places_needed(fade: float) -> int:
    """For the place of a loss a year or more ago, which matters while an excess is fading."""
    return 1 if not 0.05 < fade < np.inf else 7 if fade < 1 else 4
