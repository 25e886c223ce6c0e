"""The part of the integral over the time of the loss that all people of one whole age share.

The spouse enters that integral only through the density of death, which within each of the
spouse's years of age is a polynomial to high accuracy. So the survivor's part is integrated once,
against the powers of time, and kept. `widowed_couples` applies it to couples.

Years here are the survivor's years of age, and a place is a point in such a year, from 0 to 1. An
onset is a polynomial that holds from some place to the end of its year.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from lifecore.base.types import Array
from lifecore.joint.survivor import Widowhood
from lifecore.joint.survivor_hazards import SMOOTH, hazards_and_factor
from lifecore.laws.law import OLDEST_AGE

_USUAL_END, _LATEST_END = int(OLDEST_AGE) + 50, 520
"""The ages by which lives have ended under most laws, and beyond which none is tabulated."""

_MOST_HAZARD, _ROUGHEST = 100.0, 1e-2
_YEARS_AT_ONCE = 12
_BY_YEAR = (
    "married_within",
    "most_widowed",
    "roughness",
    "same_year",
    "next_year",
    "past_next_year",
)
GONE = 40.0
"""The cumulative hazard at which a table stops."""


def survivor_tables(
    widowhoods: Sequence[Widowhood], age: float, years: float
) -> list[SurvivorTable]:
    """The tables for people of a whole age, over so many years or until none are left.

    The widowhoods differ only in a multiplier, which is least in the first. There are no tables
    for an age that their laws don't cover.
    """
    laws = widowhoods[0][:2]
    is_shared = all(law.cohort(age) == law for law in laws)  # by all generations
    if age < (first_age := max(law.first_age for law in laws)):
        return []
    start, longer = (
        max(age - age % n, math.ceil(first_age)) if is_shared else age for n in (10, 50)
    )
    if length := _usual_years(widowhoods[0], start):
        tables = [_usual_table(each, start, length) for each in widowhoods]
    else:
        start, end = longer, min(50 * math.ceil((age + years) / 50), _LATEST_END)
        length = int(max(end, _USUAL_END) - start)
        tables = [_long_table(each, start, length) for each in widowhoods]
    return [table.after(int(age - start)).first(math.ceil(years)) for table in tables]


@lru_cache(maxsize=1024)
def _usual_years(widowhood: Widowhood, age: float) -> int:
    """Those that serve ten ages from `age`, or 0 if some of them outlive the usual age."""
    laws, least = widowhood[:2], widowhood.multiplier.least
    ages = np.arange(age, min(_USUAL_END, max(law.last_age for law in laws) + 1))
    yearly = {law: law.cohort(np.float64(age)).cumulative_hazard(ages, 1.0) for law in set(laws)}
    # The least force that anyone can have, whenever the loss comes.
    force = np.fmin(yearly[widowhood.married], yearly[widowhood.widowed] * least)
    gone = ~(np.cumsum(force * (np.isinf(force) | (ages >= age + 10))) < GONE)
    return int(gone.argmax()) + 1 if gone.any() else 0


@lru_cache(maxsize=192)  # both sexes, as x and as y, at a scheme's ages; a megabyte or so each
def _usual_table(widowhood: Widowhood, age: float, years: int) -> SurvivorTable:
    return SurvivorTable(widowhood, age, years, has_long_tail=False)


@lru_cache(maxsize=10)  # those that one multiplier needs; up to some tens of megabytes each
def _long_table(widowhood: Widowhood, age: float, years: int) -> SurvivorTable:
    """For a law with a long tail, such as the logistic."""
    return SurvivorTable(widowhood, age, years, has_long_tail=True)


class SurvivorTable:
    """What becomes of a survivor who is widowed at each place in each year.

    Attributes:
        married_within: By year, survival under the married law to each place of `SMOOTH`.
        most_widowed: To each year's end, the best survival that the widowed can have.
        same_year: By year, power, start and years since the start: the integral from the start of
            the power of time, times the chance of living from the start on.
        next_year: By year: survival from the table's start to each place in the next year. It has
            a row for a loss at each place, then for each power of an onset from the start of this
            year, and of the next.
        past_next_year: The same to that year's end, shared out among a few places of the loss.
        roughness: By year, the share by which a polynomial may miss the survival within it.
        last_year: None if the table stops before its lives do, or has too few years for it.
        has_long_tail: Whether some outlive the table.
    """

    def __init__(self, widowhood: Widowhood, age: float, years: int, has_long_tail: bool):
        hazards, factor = hazards_and_factor(widowhood, age, years)
        self.years, self.has_long_tail, self.places = years, has_long_tail, hazards.places
        self.married_within = np.exp(hazards.married * -factor)
        self.most_widowed = _survival(hazards.least_widowed.cumsum(), factor)
        count = len(SMOOTH.nodes)
        roughness = 2 * (factor / 4 * hazards.rates) ** count / math.factorial(count)
        self.roughness = np.minimum(roughness + factor * hazards.bends, _ROUGHEST)
        self.roughness[factor * hazards.leaps > 2] = _ROUGHEST

        same_year = self.places.same_year_weights @ _survival(hazards.same_year, factor)
        by_year = np.ascontiguousarray(same_year.transpose(3, 2, 0, 1))
        self.same_year = by_year.reshape(*by_year.shape[:2], -1)
        self.next_year, self.past_next_year = self._next_year(_survival(hazards.next_year, factor))
        self._later_years = _survival(hazards.later_years, factor)
        self._to_last_year = hazards.to_last_year * factor
        self.last_year = hazards.last_year if years > 2 else None

    @property
    def married(self) -> Array:
        """By year, survival under the married law to its start."""
        at_starts: Array = self.married_within[:, 0]
        return at_starts

    def _next_year(self, alive: Array) -> tuple[Array, Array]:
        alive *= self.married[:-1, None, None]
        # An onset from a year's start has rows of its own, in that year and in the year before.
        following = self.same_year[1:, :, : alive.shape[-1]] * self.married[1:, None, None]
        this, past = (
            [rows, self.places.rule_from_start @ rows]
            for rows in (alive, alive[..., -1:] * self.places.to_long_ago)
        )
        return np.concatenate([*this, following], 1), np.concatenate([*past, 0 * past[-1]], 1)

    def after(self, years: int) -> SurvivorTable:
        """The tables for those who are so many years older."""
        if not years:
            return self
        older = copy.copy(self)
        older.years -= years
        for name in _BY_YEAR:
            setattr(older, name, getattr(self, name)[years:])
        places = len(self.places.long_ago.nodes)
        older._later_years = self._later_years[years * places :, years * len(SMOOTH.nodes) :]
        older._to_last_year = self._to_last_year[years * places :]
        older.last_year = self.last_year if older.years > 2 else None
        return older

    def first(self, years: int) -> SurvivorTable:
        """The tables for so many years only, or for all if they have no more."""
        if years >= self.years:
            return self
        shorter = copy.copy(self)
        shorter.years, shorter.last_year = max(years, min(3, self.years)), None
        for name in _BY_YEAR:
            whole = getattr(self, name)
            setattr(shorter, name, whole[: len(whole) - self.years + shorter.years])
        return shorter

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
            losses = slice(min(stop, last) * len(self.places.long_ago.nodes))
            these = slice(start * size, stop * size)
            np.matmul(widowed[:, losses], self._later_years[losses, these], out=left[:, these])
        return left.reshape(couples, years, size)

    def in_last_year(self, past_next_year: Array, hazards: Array) -> Array:
        """`in_later_years` at one place for each couple, given the `last_year`'s hazards there."""
        widowed = past_next_year.reshape(len(hazards), -1)
        totals = hazards @ self._to_last_year[: widowed.shape[1]].T
        chances: Array = np.vecdot(widowed, _survival(totals, 1.0))
        return chances


def _survival(hazards: Array, factor: float) -> Array:
    logs = hazards * -factor
    # An exponential that underflows is slow, and so are the products of what nearly does.
    return np.exp(logs.clip(-_MOST_HAZARD, 0, out=logs), out=logs)
