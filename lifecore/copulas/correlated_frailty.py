"""The correlated frailty copula."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import parameter
from lifecore.base.types import Real
from lifecore.copulas.clayton import Clayton, log_share
from lifecore.copulas.copula import STRONGEST, LogCopula, off_zero
from lifecore.copulas.probability import Probability


@dataclass(frozen=True)
class CorrelatedFrailty(LogCopula, name="correlated_frailty"):
    """C = (u v)^(1 - p) (u^-alpha + v^-alpha - 1)^(-p / alpha) (Dregger 2003, section 5.7.2)."""

    alpha: Real = parameter(0, STRONGEST, "[]", (2.0, 8.0), vague=5.0, neutral=0.0)
    p: Real = parameter(0, 1, "[]", (0.4,), vague=0.5)

    formula = "(u * v)^(1 - p) * (u^-alpha + v^-alpha - 1)^(-p / alpha) if alpha > 1e-7 else u * v"
    careful_formula = (
        "a = min(u, v); "
        "b = max(u, v); "
        "z = 1 + exp(alpha * ln(a / b)) - exp(alpha * ln(a)); "
        "u * v if alpha < 1e-7 else a * b^(1 - p) * z^(-p / alpha)"
    )
    source = "Dregger 2003, section 5.7.2"

    def log_ratio(self, u: Probability, v: Probability) -> Real:
        return self.p * Clayton(self.alpha).log_ratio(u, v)

    def log_below(self, u: Probability, v: Probability) -> Real:
        alpha, p = off_zero(self.alpha), self.p
        share = log_share(u, v, alpha)
        lost = p * np.expm1(alpha * share)
        kept = np.log(1 - p + p * np.exp(alpha * share) + 1e-308)
        log_kept = np.where(lost > -0.5, np.log1p(np.maximum(lost, -0.5)), kept)
        return (1 - p) * v.log + p * share + log_kept

    def density(self, u: Probability, v: Probability) -> Real:
        alpha, p = off_zero(self.alpha), self.p
        a, b = np.exp(alpha * log_share(u, v, alpha)), np.exp(alpha * log_share(v, u, alpha))
        return np.exp(self.log_ratio(u, v)) * (
            (1 - p + p * a) * (1 - p + p * b) + p * alpha * a * b
        )

    def tail_dependence(self) -> tuple[float, float]:
        return Clayton(self.alpha).tail_dependence() if self.p == 1 else (0.0, 0.0)
