"""The wrapper that mixes a copula with independence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifecore.base.component import parameter, part
from lifecore.base.types import Array, Real
from lifecore.copulas.copula import Copula
from lifecore.copulas.frechet import Bound
from lifecore.copulas.probability import Probability


@dataclass(frozen=True)
class Mix(Copula, name="mix"):
    """p C + (1 - p) u v (Dregger 2003, section 5.7.2; Werneman 2005, section 2.3.4)."""

    copula: Copula = part(Copula)
    p: Real = parameter(0, 1, "[]", (0.4, 0.8), vague=0.5)

    formula = "p * copula(u, v) + (1 - p) * u * v"
    source = "Dregger 2003, section 5.7.2"

    def _mixed(self, dependent: Real, independent: Real) -> Real:
        return self.p * dependent + (1 - self.p) * independent

    def cdf(self, u: Probability, v: Probability) -> Real:
        return self._mixed(self.copula.cdf(u, v), u.value * v.value)

    def survival(self, u: Probability, v: Probability) -> Real:
        return self._mixed(self.copula.survival(u, v), u.flip.value * v.flip.value)

    def below(self, u: Probability, v: Probability) -> Real:
        return self._mixed(self.copula.below(u, v), v.value)

    def above(self, u: Probability, v: Probability) -> Real:
        return self._mixed(self.copula.above(u, v), v.flip.value)

    def density(self, u: Probability, v: Probability) -> Real:
        return self._mixed(self.copula.density(u, v), 1.0)

    @property
    def diagonal_mass(self) -> Real:
        return self.p * self.copula.diagonal_mass

    def quantile(self, u: Probability, w: Probability) -> Probability:
        if not isinstance(self.copula, Bound):
            return super().quantile(u, w)
        # `below` is a straight line with one jump, which a search could only close in on.
        jump, rest = self.copula.quantile(u, w), np.log1p(-np.minimum(self.p, 1 - 2.0**-53))
        before, after = w.log - rest, Probability(np.minimum(w.flip.log - rest, 0)).flip.log
        return Probability(np.clip(jump.log, after, before))

    @property
    def spares_needed(self) -> int:
        return self.copula.spares_needed + 1

    def sample(self, u: Probability, w: Probability, spares: Sequence[Array]) -> Probability:
        linked = self.copula.sample(u, w, spares[1:])
        return Probability(np.where(spares[0] < self.p, linked.log, w.log))

    def kendall_tau(self) -> float:
        p, copula = self.p, self.copula
        return float(p * p * copula.kendall_tau() + 2 / 3 * p * (1 - p) * copula.spearman_rho())

    def spearman_rho(self) -> float:
        return float(self.p * self.copula.spearman_rho())

    def tail_dependence(self) -> tuple[float, float]:
        lower, upper = self.copula.tail_dependence()
        return self.p * lower, self.p * upper
