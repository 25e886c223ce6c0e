"""The inverse Gompertz law."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.numerics import log1mexp
from lifecore.base.types import Real
from lifecore.laws.law import DistributionLaw


@dataclass(frozen=True)
class InverseGompertz(DistributionLaw, name="inverse_gompertz"):
    """Survival in proportion to 1 - exp(-e^((m - age) / sigma)) (Dregger 2003, eq. 70)."""

    formula = "1 - exp(-exp((m - max(age, 0)) / sigma))"
    formula_needs = "age < m + 14 * sigma"
    source = "Dregger 2003, eq. 70"

    def log_survival(self, age: Real) -> Real:
        z = (self.m - age) / self.sigma
        held = np.maximum(z, -40.0)  # below it the log is z to every digit
        return log1mexp(-np.exp(np.minimum(held, 40.0))) + (z - held)

    def log_density(self, age: Real) -> Real:
        z = (self.m - age) / self.sigma
        return z - np.exp(z) - np.log(self.sigma)

    def resembling(self, m: float, sigma: float) -> dict[str, float]:
        return {"m": 0.95 * m, "sigma": 1.7 * sigma}
