"""Frank's copula."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import parameter
from lifecore.base.numerics import lazy
from lifecore.base.traced import plain
from lifecore.base.types import Real
from lifecore.copulas.copula import STRONGEST, SymmetricCopula, off_zero
from lifecore.copulas.probability import Probability

# Up to here the textbook formulas lose under three digits to 1 + z, and they are quicker.
_MILD = 7.0


@dataclass(frozen=True)
class Frank(SymmetricCopula, name="frank"):
    """C = -ln(1 + (e^(-alpha u) - 1)(e^(-alpha v) - 1) / (e^-alpha - 1)) / alpha.

    Dufresne et al. 2018, eq. 4.3. Frees et al. 1995, eq. 3.2, print the opposite sign.
    """

    alpha: Real = parameter(-STRONGEST, STRONGEST, "[]", (3.0,), vague=4.0, neutral=0.0)

    @lazy
    def _rate(self) -> Real:
        return -off_zero(self.alpha)

    @lazy
    def _whole(self) -> Real:
        return np.expm1(self._rate)

    @lazy
    def _is_mild(self) -> bool:
        return bool(np.all(plain(self.alpha) <= _MILD))

    def _share(self, p: Probability) -> Real:
        return np.expm1(self._rate * p.value) / self._whole

    def _weights(self, u: Probability, v: Probability) -> tuple[Real, Real]:
        """Two positive terms in the ratio of `below` to `above`, whose sum is e^(-alpha C)."""
        return (
            np.exp(self._rate * u.value) * self._share(v),
            np.exp(self._rate * v.value) * self._share(v.flip),
        )

    def cdf(self, u: Probability, v: Probability) -> Real:
        z = np.expm1(self._rate * u.value) * self._share(v)
        if self._is_mild:
            return np.log1p(z) / self._rate
        below, above = self._weights(u, v)
        return np.where(z > -0.5, np.log1p(np.maximum(z, -0.5)), np.log(below + above)) / self._rate

    def below(self, u: Probability, v: Probability) -> Real:
        below, above = self._weights(u, v)
        return below / (below + above)

    def density(self, u: Probability, v: Probability) -> Real:
        below, above = self._weights(u, v)
        total = below + above
        return self._rate / self._whole * (np.exp(self._rate * (u.value + v.value)) / total) / total

    def _with_share(self, share: Real, rest: Real) -> Real:
        """The probability whose `_share` is `share`, where `rest` is one minus that."""
        z = share * self._whole
        if self._is_mild:
            return np.log1p(z) / self._rate
        return (
            np.where(z > -0.5, np.log1p(z), np.log(rest + share * np.exp(self._rate))) / self._rate
        )

    def quantile(self, u: Probability, w: Probability) -> Probability:
        # By symmetry, solve for 1 - v: survival is what a lifetime needs to full precision.
        lower, upper = w.flip.value, w.value * np.exp(self._rate * u.flip.value)
        total = lower + upper
        return Probability.of(np.minimum(self._with_share(lower / total, upper / total), 1)).flip

    def survival_quantile(self, v: Probability, level: Real) -> Probability:
        if not self._is_mild:
            return super().survival_quantile(v, level)
        alive = np.log1p(np.expm1(self._rate * level) / self._share(v.flip)) / self._rate
        return Probability.of(np.minimum(alive, 1)).flip
