"""De Moivre's law."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import positive
from lifecore.base.numerics import TINY
from lifecore.base.traced import plain
from lifecore.base.types import Array, Real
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

    @property
    def last_age(self) -> Real:
        return self.omega

    @property
    def kink_ages(self) -> Array:
        return np.array([plain(self.omega)])

    def time_to(self, age: Real, cumulative: Real) -> Real:
        return -self._years_left(age) * np.expm1(-cumulative)
