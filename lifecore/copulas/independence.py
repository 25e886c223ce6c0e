"""Independence."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.types import Real
from lifecore.copulas.copula import SymmetricCopula
from lifecore.copulas.probability import Probability


@dataclass(frozen=True)
class Independence(SymmetricCopula, name="independence"):
    """C = u v."""

    formula = "u * v"

    def cdf(self, u: Probability, v: Probability) -> Real:
        return u.value * v.value

    def below(self, u: Probability, v: Probability) -> Real:
        return v.value + 0 * u.value

    def density(self, u: Probability, v: Probability) -> Real:
        return 1 + 0 * self.cdf(u, v)

    def quantile(self, u: Probability, w: Probability) -> Probability:
        return w

    def survival_quantile(self, v: Probability, level: Real) -> Probability:
        return Probability(np.log(level) - v.flip.log).flip

    def kendall_tau(self) -> float:
        return 0.0

    def spearman_rho(self) -> float:
        return 0.0
