"""The Frechet bounds. They have no density, so they can be valued but not fitted."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.types import Real
from lifecore.copulas.copula import Copula
from lifecore.copulas.probability import Probability


def _exceeds(u: Probability, v: Probability) -> Real:
    return u.log > v.log


class Bound(Copula):
    def survival(self, u: Probability, v: Probability) -> Real:
        return self.cdf(u.flip, v.flip)

    def above(self, u: Probability, v: Probability) -> Real:
        return 1 - self.below(u, v)

    def density(self, u: Probability, v: Probability) -> Real:
        return 0 * self.cdf(u, v)

    @property
    def has_density(self) -> bool:
        return False

    def spearman_rho(self) -> float:
        return self.kendall_tau()


@dataclass(frozen=True)
class Comonotone(Bound, name="comonotone"):
    """C = min(u, v): V is U."""

    formula = "min(u, v)"

    def cdf(self, u: Probability, v: Probability) -> Real:
        return np.minimum(u.value, v.value)

    def below(self, u: Probability, v: Probability) -> Real:
        return 1.0 - _exceeds(u, v)

    @property
    def diagonal_mass(self) -> Real:
        return 1.0

    def quantile(self, u: Probability, w: Probability) -> Probability:
        return u

    def kendall_tau(self) -> float:
        return 1.0

    def tail_dependence(self) -> tuple[float, float]:
        return 1.0, 1.0


@dataclass(frozen=True)
class Countermonotone(Bound, name="countermonotone"):
    """C = max(u + v - 1, 0): V is 1 - U."""

    formula = "max(u + v - 1, 0)"

    def cdf(self, u: Probability, v: Probability) -> Real:
        excess = np.where(u.value < v.value, u.value - v.flip.value, v.value - u.flip.value)
        return np.maximum(excess, 0.0)

    def below(self, u: Probability, v: Probability) -> Real:
        return 1.0 - _exceeds(u.flip, v)

    def quantile(self, u: Probability, w: Probability) -> Probability:
        return u.flip

    def kendall_tau(self) -> float:
        return -1.0
