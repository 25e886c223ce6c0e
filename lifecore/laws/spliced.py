"""One law up to an age, and another from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifecore.base.component import part, setting
from lifecore.base.errors import LifecoreError
from lifecore.base.limits import one_number
from lifecore.base.numerics import quiet
from lifecore.base.text import abridged
from lifecore.base.types import Array, Real
from lifecore.laws.composed import Composed
from lifecore.laws.law import OLDEST_AGE, Law


@dataclass(frozen=True)
class Spliced(Composed, name="spliced"):
    """The force of mortality of `before` below `age`, and that of `after` from it."""

    before: Law = part(Law)
    age: float = setting()
    after: Law = part(Law)

    def check(self) -> None:
        super().check()
        age = one_number("In spliced, the age", self.age, 0, OLDEST_AGE)
        before, after = self.before, self.after
        for is_faulty, law, fault, edge in (
            (age <= before.first_age, before, "only starts at", before.first_age),
            (age > before.known_until, before, "has no rates from", before.known_until),
            (age >= before.last_age, before, "has no one alive at", before.last_age),
            (age < after.first_age, after, "only starts at", after.first_age),
            (age >= after.known_until, after, "has no rates from", after.known_until),
            (age >= after.last_age, after, "has no one alive at", after.last_age),
        ):
            if is_faulty:
                raise LifecoreError(
                    f"spliced changes law at age {age:g}, but {abridged(law)} {fault} age "
                    f"{edge:g}: choose an age at which the two laws meet."
                )

    def cohort(self, age: Real) -> Law:
        return Splice(self.before.cohort(age), self.age, self.after.cohort(age))


class Splice(Law):
    """Two laws whose generations are set. Each is evaluated only at its own ages."""

    def __init__(self, before: Law, age: float, after: Law):
        self._before, self._age, self._after = before, age, after

    def among(self, pick: Callable[[Real], Real]) -> Law:
        return Splice(self._before.among(pick), self._age, self._after.among(pick))

    def _split(self, age: Real) -> tuple[Real, Real, Real]:
        """The age at which each law is entered, and the years until the second is."""
        early = np.minimum(age, self._age)
        return early, np.maximum(age, self._age), self._age - early

    @quiet
    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        early, late, wait = self._split(age)
        first = np.minimum(t, wait)
        total = self._before.cumulative_hazard(early, first)
        return total + self._after.cumulative_hazard(late, t - first)

    def hazard(self, age: Real) -> Real:
        early, late, _ = self._split(age)
        return np.where(age < self._age, self._before.hazard(early), self._after.hazard(late))

    @quiet
    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        early, late, wait = self._split(age)
        first = np.minimum(t, wait)
        later = np.exp(-wait / fade) * self._after.faded_hazard(late, t - first, fade)
        return self._before.faded_hazard(early, first, fade) + later

    def least_hazard(self, age: Real) -> Real:
        later = self._after.least_hazard(np.maximum(age, self._age))
        return np.minimum(super().least_hazard(age), later)

    @quiet
    def time_to(self, age: Real, cumulative: Real) -> Real:
        early, late, wait = self._split(age)
        left = cumulative - self._before.cumulative_hazard(early, wait)
        # The 1 is a placeholder for the people to whom the other law applies.
        first = self._before.time_to(early, np.where(left > 0, 1.0, cumulative))
        second = self._after.time_to(late, np.where(left > 0, left, 1.0))
        return np.where(left > 0, wait + second, np.minimum(first, wait))

    @property
    def first_age(self) -> Real:
        return self._before.first_age

    @property
    def last_age(self) -> Real:
        return self._after.last_age

    @property
    def known_until(self) -> Real:
        """Text with a gap is refused, but a fit can shift a table until there is one."""
        if self._before.known_until < self._age:
            return self._before.known_until
        return self._age if self._after.first_age > self._age else self._after.known_until

    @property
    def kink_ages(self) -> Array:
        early, late = self._before.kink_ages, self._after.kink_ages
        return np.concatenate([early[early < self._age], [self._age], late[late > self._age]])
