"""The last checks on every value: an impossible number is an error, and never a result."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Real
from lifecore.valuation.checks import extremes
from lifecore.valuation.legs import Weights

Range: TypeAlias = tuple[Real, Real]

_SLACK = 1e-6
"""More than the error of any numerical rule, and less than would matter to anyone."""


def possible_chances(chances: tuple[Real, Real, Real]) -> tuple[Real, Real, Real]:
    """The chances themselves, if each is from 0 to 1. A NaN is left to the caller."""
    for chance in chances:
        least, most = extremes(chance)
        if least < -_SLACK or most > 1 + _SLACK:
            raise _impossible(f"a probability of {most if most > 1 else least:.6g}")
    return chances


def if_certain(jumps: Array) -> Range:
    """The least and the most that jumps can add up to, whenever a status fails."""
    totals = np.cumsum(jumps, axis=-1)
    return totals.min(axis=-1, initial=0.0), totals.max(axis=-1, initial=0.0)


def possible_value(value: Real, weights: Weights, certain: Range) -> Real:
    """The value itself, if the largest amount paid for certain would be worth no less."""
    largest = max(abs(weights[0]), abs(weights[1]), abs(sum(weights)))
    slack = _SLACK * (certain[1] - certain[0]) * max(largest, 1)
    beyond = (value > largest * certain[1] + slack) | (value < largest * certain[0] - slack)
    if beyond.any() if type(beyond) is np.ndarray else beyond:
        raise _impossible("a value that the same payments, made for certain, could not have")
    return value


def _impossible(result: str) -> LifecoreError:
    return LifecoreError(
        f"The calculation gave {result}, so it has no result. That is a fault in lifecore, or in "
        "a law or copula that was added to it: please report it with these inputs."
    )
