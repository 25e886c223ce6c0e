"""De Moivre's law."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import positive
from lifecore.base.numerics import TINY, quiet
from lifecore.base.special import scaled_ei
from lifecore.base.traced import Traced, plain
from lifecore.base.types import Array, Flags, Real
from lifecore.laws.fading import FADES_TO_VANISH
from lifecore.laws.law import Law


@dataclass(frozen=True)
class DeMoivre(Law, name="de_moivre"):
    """The age at death is uniform from 0 to omega."""

    omega: Real = positive(200.0, vague=0.5)

    formula = "max(1 - age / omega, 0)"

    def _years_left(self, age: Real) -> Real:
        return np.maximum(self.omega - age, TINY)

    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        return -np.log1p(-np.minimum(t / self._years_left(age), 1.0))

    def hazard(self, age: Real) -> Real:
        return 1 / self._years_left(age)

    @quiet
    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        if Traced in map(type, (self.omega, age, t, fade)):
            return super().faded_hazard(age, t, fade)
        left, t = self._years_left(age), np.minimum(t, FADES_TO_VANISH * fade)
        whole = scaled_ei(left / fade) - np.exp(-t / fade) * scaled_ei((left - t) / fade)
        is_brief, brief = faded_briefly(1 / left, t, fade)
        return np.where(is_brief, brief, np.where(t < left, whole, np.inf))

    @property
    def last_age(self) -> Real:
        return self.omega

    @property
    def kink_ages(self) -> Array:
        return np.array([plain(self.omega)])

    def time_to(self, age: Real, cumulative: Real) -> Real:
        return -self._years_left(age) * np.expm1(-cumulative)


def faded_briefly(force: Real, t: Real, fade: float) -> tuple[Flags, Array]:
    """Whether a time is so short that a difference would lose its digits, and the series for it.

    That is for the `faded_hazard` of deaths that are spread evenly, given the force at the start.
    """
    rise, fall = force * t, t / fade
    series = 1 + (rise - fall) / 2 + (rise * (rise - fall) + fall * fall / 2) / 3
    return np.asarray(rise + fall < 1e-4), rise * series
