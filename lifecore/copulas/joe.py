"""Joe's copula."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import parameter
from lifecore.base.numerics import log1mexp, softplus
from lifecore.base.types import Real
from lifecore.copulas.clayton import log_share, log_union
from lifecore.copulas.copula import STRONGEST, Copula
from lifecore.copulas.gumbel import norm_shortfall
from lifecore.copulas.probability import Probability


@dataclass(frozen=True)
class Joe(Copula, name="joe"):
    """C = 1 - (p^alpha + q^alpha - (p q)^alpha)^(1 / alpha), with p = 1 - u and q = 1 - v.

    Dufresne et al. 2018, eq. 4.5.
    """

    alpha: Real = parameter(1, STRONGEST, "[]", (2.0,), vague=2.0, neutral=1.0)

    formula = "1 - ((1 - u)^alpha + (1 - v)^alpha - (1 - u)^alpha * (1 - v)^alpha)^(1 / alpha)"
    formula_needs = "alpha <= 20"
    careful_formula = (
        "a = alpha * log1p(-min(u, v)); "
        "b = alpha * log1p(-max(u, v)); "
        "z = expm1(a) * expm1(b); "
        "w = (log1p(-z) if z < 0.5 else a + ln(1 + exp(b - a) - exp(b))) / alpha; "
        "-expm1(w)"
    )
    source = "Dufresne et al. 2018, eq. 4.5"

    def _log_either_above(self, u: Probability, v: Probability) -> Real:
        """ln(1 - C)."""
        return log_union(self.alpha * u.flip.log, self.alpha * v.flip.log) / self.alpha

    def cdf(self, u: Probability, v: Probability) -> Real:
        return -np.expm1(self._log_either_above(u, v))

    def survival(self, u: Probability, v: Probability) -> Real:
        alpha, log_p, log_q = self.alpha, u.flip.log, v.flip.log
        p, q = np.exp(log_p), np.exp(log_q)
        shortfall = norm_shortfall(p, q, alpha)
        overlap = np.exp(alpha * log_p - softplus(alpha * (log_p - log_q)))
        return shortfall - (p + q - shortfall) * np.expm1(np.log1p(-overlap) / alpha)

    def _log_below(self, u: Probability, v: Probability) -> Real:
        share = log_share(v.flip, u.flip, self.alpha)
        return log1mexp(self.alpha * v.flip.log) + (self.alpha - 1) * share

    def below(self, u: Probability, v: Probability) -> Real:
        return np.exp(self._log_below(u, v))

    def above(self, u: Probability, v: Probability) -> Real:
        return -np.expm1(self._log_below(u, v))

    def density(self, u: Probability, v: Probability) -> Real:
        excess, either = self.alpha - 1, self._log_either_above(u, v)
        shares = np.exp(excess * (u.flip.log + v.flip.log - 2 * either))
        return shares * (excess * np.exp(-either) + np.exp(excess * either))

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, float(2 - 2 ** (1 / self.alpha))
