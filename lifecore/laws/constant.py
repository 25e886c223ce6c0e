"""A constant force of mortality."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import positive
from lifecore.base.types import Real
from lifecore.laws.law import Law


@dataclass(frozen=True)
class Constant(Law, name="constant"):
    """Force mu at every age."""

    mu: Real = positive(0.02, vague=0.7)

    formula = "exp(-mu * age)"

    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        return self.hazard(age) * t

    def hazard(self, age: Real) -> Real:
        return self.mu + np.zeros(np.shape(age))

    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        return self.hazard(age) * -fade * np.expm1(-t / fade)

    def time_to(self, age: Real, cumulative: Real) -> Real:
        return cumulative / self.hazard(age)
