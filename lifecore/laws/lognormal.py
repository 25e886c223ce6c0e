"""The lognormal law."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.normal import normal_log_cdf, normal_log_density
from lifecore.base.types import Real
from lifecore.laws.law import DistributionLaw


@dataclass(frozen=True)
class Lognormal(DistributionLaw, name="lognormal"):
    """(m / sigma) ln(age at death / m) is standard normal (Dregger 2003, eq. 69)."""

    formula = "normal_cdf(-m / sigma * ln(age / m)) if age > 0 else 1"
    source = "Dregger 2003, eq. 69"

    def _score(self, age: Real) -> Real:
        return np.log(age / self.m) * (self.m / self.sigma)

    def log_survival(self, age: Real) -> Real:
        return normal_log_cdf(-self._score(age))

    def log_density(self, age: Real) -> Real:
        return normal_log_density(self._score(age)) + np.log(self.m / self.sigma / age)

    def resembling(self, m: float, sigma: float) -> dict[str, float]:
        return {"m": m, "sigma": 1.4 * sigma}
