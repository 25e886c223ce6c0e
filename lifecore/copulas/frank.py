"""Frank's copula."""

from dataclasses import dataclass

import numpy as np

from lifecore.base.component import parameter
from lifecore.base.numerics import lazy, quick_expm1, quick_log1p
from lifecore.base.traced import Traced, plain, with_derivatives
from lifecore.base.types import Real
from lifecore.copulas.copula import STRONGEST, Start, SymmetricCopula, off_zero
from lifecore.copulas.probability import Probability

# Up to here the textbook formulas lose under three digits to 1 + z, and they are quicker.
_MILD = 7.0


@dataclass(frozen=True)
class Frank(SymmetricCopula, name="frank"):
    """C = -ln(1 + (e^(-alpha u) - 1)(e^(-alpha v) - 1) / (e^-alpha - 1)) / alpha.

    Dufresne et al. 2018, eq. 4.3. Frees et al. 1995, eq. 3.2, print the opposite sign.
    """

    alpha: Real = parameter(-STRONGEST, STRONGEST, "[]", (3.0,), vague=4.0, neutral=0.0)

    formula = (
        "-ln(1 + (exp(-alpha * u) - 1) * (exp(-alpha * v) - 1) / (exp(-alpha) - 1)) / alpha"
        " if abs(alpha) > 1e-7 else u * v"
    )
    formula_needs = "alpha <= 12"
    careful_formula = (
        "a = -alpha * u; "
        "b = -alpha * v; "
        "z = expm1(a) * expm1(b) / expm1(-alpha) if abs(alpha) > 0 else 0; "
        "w = (exp(a) + exp(b) - exp(a + b) - exp(-alpha)) / (1 - exp(-alpha))"
        " if z < -0.9 else 1 + z; "
        "u * v if alpha == 0 else -(ln(w) if z < -0.9 else log1p(z)) / alpha"
    )
    source = "Dufresne et al. 2018, eq. 4.3"

    @lazy
    def _rate(self) -> Real:
        return -off_zero(self.alpha)

    @lazy
    def _whole(self) -> Real:
        return np.expm1(self._rate)

    @lazy
    def _is_mild(self) -> bool:
        return bool((np.asarray(plain(self.alpha)) <= _MILD).all())

    def _share(self, p: Probability) -> Real:
        return quick_expm1(self._rate * p.value) / self._whole

    def _weights(self, u: Probability, v: Probability) -> tuple[Real, Real]:
        """Two positive terms in the ratio of `below` to `above`, whose sum is e^(-alpha C)."""
        return (
            np.exp(self._rate * u.value) * self._share(v),
            np.exp(self._rate * v.value) * self._share(v.flip),
        )

    def cdf(self, u: Probability, v: Probability) -> Real:
        if self._is_mild:
            return self._mild_cdf(u.value, v.value)
        z = np.expm1(self._rate * u.value) * self._share(v)
        below, above = self._weights(u, v)
        return np.where(z > -0.5, np.log1p(np.maximum(z, -0.5)), np.log(below + above)) / self._rate

    def _mild_cdf(self, u: Real, v: Real) -> Real:
        # Most of a fit's time goes here, so the derivatives are written out.
        rate, whole = plain(self._rate), plain(self._whole)
        a, b = np.expm1(rate * plain(u)), np.expm1(rate * plain(v)) * (1 / whole)
        z = a * b
        cdf = np.log1p(z) * (1 / rate)
        if Traced not in (type(u), type(v), type(self._rate)):
            return cdf
        inverse = 1 / (1 + z)
        by_u, by_v = (z + b) * inverse, (z + a * (1 / whole)) * inverse
        by_rate = plain(u) * by_u + plain(v) * by_v - z * inverse * (1 + 1 / whole) - cdf
        return with_derivatives(cdf, (u, by_u), (v, by_v), (self._rate, by_rate * (1 / rate)))

    def survivals(
        self, u: Probability, v: Probability, start: Start | None, scale: Real
    ) -> tuple[Real, Real, Real]:
        if not self._is_mild:
            return super().survivals(u, v, start, scale)
        # Most of a valuation's time goes here, so each exponential is taken once.
        rate, inverse = self._rate, 1 / self._whole
        a, b = quick_expm1(rate * u.flip.value), quick_expm1(rate * v.flip.value)
        scale = scale / rate
        both = quick_log1p(a * inverse * b) * scale
        if start is None:
            return u.flip.value, v.flip.value, both
        a_start = np.expm1(rate * start[0].flip.value) * inverse
        b_start = np.expm1(rate * start[1].flip.value) * inverse
        return quick_log1p(a * b_start) * scale, quick_log1p(b * a_start) * scale, both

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
            return quick_log1p(z) / self._rate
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
        alive = quick_log1p(quick_expm1(self._rate * level) / self._share(v.flip)) / self._rate
        return Probability.of(np.minimum(alive, 1)).flip
