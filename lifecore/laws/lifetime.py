"""The future lifetime of one person, or of an array of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lifecore.base.numerics import TINY, quiet, solve_rising
from lifecore.base.traced import plain
from lifecore.base.types import Array, Real

if TYPE_CHECKING:
    from lifecore.laws.law import Law

_PAST_THE_END = 1e250


class Lifetime(ABC):
    """The years from now to one death. Times broadcast against the people's ages."""

    shock_rate: Real = 0.0
    """The rate of the common shocks that are among the causes of death."""

    @abstractmethod
    def survival(self, t: Real) -> Real:
        """The chance of being alive in `t` years."""

    @abstractmethod
    def density(self, t: Real) -> Real:
        """The density of death in `t` years."""

    @abstractmethod
    def kinks(self) -> Array:
        """Times at which the density is not smooth, along a last axis added to the ages.

        They are in no order, and some may be negative.
        """

    def draw(self, uniform: Real) -> Real:
        """The time at which the chance of being alive has fallen to `uniform`."""
        target = np.log(-np.log(np.maximum(uniform, TINY)))

        def shortfall(log_t: Array) -> tuple[Array, Array]:
            t = np.exp(log_t)
            alive = np.minimum(self.survival(t), 1)
            cumulative = -np.log(alive)
            return np.log(cumulative) - target, t * self.density(t) / (alive * cumulative)

        return np.exp(solve_rising(shortfall, 2.5, -40.0, 40.0))

    def quick_draw(self, uniforms: Sequence[Array] | Array) -> Real:
        """A draw that may take a second array of uniforms, if that saves work."""
        return self.draw(uniforms[0])


class Life(Lifetime):
    """The lifetime of people of `age` under a law. `Law.at` makes one and checks the ages."""

    def __init__(self, law: Law, age: Real):
        self.law, self.age = law, age

    def cumulative(self, t: Real) -> Real:
        """The force of mortality integrated over the next `t` years."""
        return self.law.cumulative_hazard(self.age, t)

    def hazard(self, t: Real) -> Real:
        """The force of mortality in `t` years, or 0 from the end of the law, when no one is left.

        There the law's force is infinite, while rounding may leave a trace of survival.
        """
        force = self.law.hazard(self.age + t)
        return np.where(plain(force) > _PAST_THE_END, 0.0, force)

    def among(self, pick: Callable[[Real], Real]) -> Life:
        """Some of the people, whom `pick` takes out of any array."""
        return Life(self.law.among(pick), pick(self.age))

    def later(self, years: Real) -> Life:
        """The same people, with the clock started `years` from now (or ago, if negative)."""
        return Life(self.law, self.age + years)

    @quiet
    def survival(self, t: Real) -> Real:
        return np.exp(-self.cumulative(t))

    @quiet
    def density(self, t: Real) -> Real:
        return self.hazard(t) * np.exp(-self.cumulative(t))

    def kinks(self) -> Array:
        times: Array = self.law.kink_ages - np.asarray(plain(self.age))[..., None]
        return times

    @quiet
    def draw(self, uniform: Real) -> Real:
        return self.law.time_to(self.age, -np.log(np.maximum(uniform, TINY)))
