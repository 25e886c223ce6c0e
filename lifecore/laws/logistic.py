"""The logistic law."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.numerics import softplus
from lifecore.base.types import Real
from lifecore.laws.law import DistributionLaw


@dataclass(frozen=True)
class Logistic(DistributionLaw, name="logistic"):
    """Survival in proportion to 1 / (1 + e^((age - m) / sigma)) (Frees et al. 1995, app. F)."""

    formula = "1 / (1 + exp((max(age, 0) - m) / sigma))"
    source = "Frees et al. 1995, appendix F"

    def log_survival(self, age: Real) -> Real:
        return -softplus((age - self.m) / self.sigma)

    def log_density(self, age: Real) -> Real:
        z = (age - self.m) / self.sigma
        return z - 2 * softplus(z) - np.log(self.sigma)
