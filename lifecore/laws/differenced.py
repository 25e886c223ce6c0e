"""A law that is worked out through a table, while its own parameters are being estimated."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from lifecore.base.numerics import quiet
from lifecore.base.traced import Traced, plain, with_derivatives
from lifecore.base.types import Array, Real
from lifecore.laws.law import Law

_STEP = 1e-5


class Differenced(Law):
    """A table can't be traced, so its derivatives by the parameters are central differences.

    `cohort_of` takes `law`, with plain numbers in its slots, to the cohort that is wanted.
    """

    def __init__(self, law: Law, cohort_of: Callable[[Law], Law]):
        self._law, self._cohort_of, self._slots = law, cohort_of, law.slots()
        self._centre = self._moved(0, 0.0)

    def _moved(self, index: int, step: float) -> Law:
        values = [float(plain(slot.value)) for slot in self._slots]
        values[index] += step
        return self._cohort_of(self._law.with_values(iter(values)))

    def _traced(self, quantity: Callable[..., Real], *arguments: Real) -> Real:
        value = quantity(self._centre, *arguments)
        inputs = [
            (slot.value, partial(self._derivative, index, quantity, *map(plain, arguments)))
            for index, slot in enumerate(self._slots)
            if type(slot.value) is Traced
        ]
        return value + with_derivatives(np.zeros(np.shape(value)), *inputs)

    @quiet
    def _derivative(self, index: int, quantity: Callable[..., Real], *arguments: Real) -> Array:
        _, declared, value = self._slots[index]
        step = _STEP * max(abs(plain(value)), 0 if declared.log else 1)
        above, below = (quantity(self._moved(index, s), *arguments) for s in (step, -step))
        return np.where(np.isfinite(above - below), (above - below) / (2 * step), 0.0)

    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        return self._traced(lambda law, *given: law.cumulative_hazard(*given), age, t)

    def hazard(self, age: Real) -> Real:
        return self._traced(lambda law, age: law.hazard(age), age)

    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        return self._traced(lambda law, *given: law.faded_hazard(*given), age, t, fade)

    def least_hazard(self, age: Real) -> Real:
        return self._traced(lambda law, age: law.least_hazard(age), age)

    @property
    def first_age(self) -> Real:
        return self._centre.first_age

    @property
    def last_age(self) -> Real:
        return self._centre.last_age

    @property
    def known_until(self) -> Real:
        return self._centre.known_until

    @property
    def kink_ages(self) -> Array:
        return self._centre.kink_ages
