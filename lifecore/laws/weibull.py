"""Weibull's law."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.types import Real
from lifecore.laws.law import DistributionLaw


@dataclass(frozen=True)
class Weibull(DistributionLaw, name="weibull"):
    """Survival exp(-(age / m)^(m / sigma)) (Dregger 2003, eq. 67)."""

    formula = "exp(-(max(age, 0) / m)^(m / sigma))"
    source = "Dregger 2003, eq. 67"

    def log_survival(self, age: Real) -> Real:
        return -np.exp(np.log(age / self.m) * (self.m / self.sigma))

    def log_density(self, age: Real) -> Real:
        return np.log(self.hazard(age)) + self.log_survival(age)

    def hazard(self, age: Real) -> Real:
        log_age = np.log(np.maximum(age, 1e-100) / self.m)
        return np.exp(log_age * (self.m / self.sigma - 1)) / self.sigma

    def time_to(self, age: Real, cumulative: Real) -> Real:
        shape = self.m / self.sigma
        return np.maximum(self.m * ((age / self.m) ** shape + cumulative) ** (1 / shape) - age, 0)
