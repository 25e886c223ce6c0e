"""A copula parameter that varies with the age gap d, the age of x less the age of y."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lifecore.base.component import Component, Limit, Parameter, Slot, parameter
from lifecore.base.types import Real

_MARGIN = 1e-9
# Near a divisor of zero, one couple at an extreme gap can make a false optimum.
_LEAST_FITTED_DIVISOR = 0.05


@dataclass(frozen=True)
class GapForm(Component, ABC, family="form of age gap"):
    """The parameter is its value at independence plus b0 / divisor(d)."""

    b0: Real = parameter(-math.inf, math.inf, "()", (0.0,), vague=math.inf)

    @abstractmethod
    def divisor(self, gap: Real) -> Real: ...

    def at_gap(self, gap: Real, varied: Parameter) -> Real:
        return varied.neutral + self.b0 / self.divisor(gap)

    def slots_within(self, kind: object) -> list[Slot]:
        # At a gap of zero the divisor is 1, so b0 has the bounds of what it stands for.
        assert isinstance(kind, Parameter) and kind.neutral is not None
        shifted = replace(
            kind,
            low=kind.low - kind.neutral,
            high=kind.high - kind.neutral,
            starts=tuple(start - kind.neutral for start in kind.starts),
        )
        first, *rest = self.slots()
        return [first._replace(declared=shifted), *rest]

    def limits(self, gap: Real, varied: Parameter, name: str) -> Iterator[Limit]:
        divisor = self.divisor(gap)
        yield Limit(
            divisor - _MARGIN,
            lambda worst: (
                f"At an age gap of {worst(gap):g} years the divisor in {self.name} is "
                f"{worst(divisor):.4g}, and it must be above 0 for the {name} to be valid."
            ),
            _LEAST_FITTED_DIVISOR,
        )
        value = self.at_gap(gap, varied)
        slack = varied.high - (varied.ends[1] == ")") * _MARGIN - value
        if varied.low != varied.neutral:  # otherwise the bound on b0 ensures it
            slack = np.minimum(slack, value - varied.low - (varied.ends[0] == "(") * _MARGIN)
        yield Limit(
            slack / varied.high,
            lambda worst: (
                f"At an age gap of {worst(gap):g} years the {name} is "
                f"{worst(value):.4g}, and it must be {varied}."
            ),
        )


@dataclass(frozen=True)
class AgeGap(GapForm, name="age_gap"):
    """The divisor is 1 + b1 d + b2 |d| (Dufresne et al. 2018, eqs. 4.7 and 4.8)."""

    b1: Real = parameter(-10, 10, "[]", (0.0,), vague=1.0)
    b2: Real = parameter(-10, 10, "[]", (0.01,), vague=1.0)

    formula = "1 + b1 * gap + b2 * abs(gap)"
    source = "Dufresne et al. 2018, eqs. 4.7 and 4.8"

    def divisor(self, gap: Real) -> Real:
        return 1 + self.b1 * gap + self.b2 * np.abs(gap)


@dataclass(frozen=True)
class AgeGapSquared(GapForm, name="age_gap_squared"):
    """The divisor is 1 + b2 d^2 (Dufresne et al. 2018, eq. 4.6)."""

    b2: Real = parameter(-10, 10, "[]", (0.001,), vague=0.5)

    formula = "1 + b2 * gap^2"
    source = "Dufresne et al. 2018, eq. 4.6"

    def divisor(self, gap: Real) -> Real:
        return 1 + self.b2 * (gap * gap)
