"""A parameter that is a number of years, for which "for ever" is a possible estimate."""

import dataclasses
import math
from typing import Any

from lifecore.base.component import Parameter

FOR_EVER = 1e6
"""The longest duration that a fit gives, in years."""


class Duration(Parameter):
    """It is searched on a scale on which `FOR_EVER` is an ordinary bound: see `Space`."""


def duration(shortest: float, start: float, vague: float) -> Any:
    """Declare a field as a `Duration`."""
    kind = Duration(shortest, math.inf, "[)", (start,), vague, log=True)
    return dataclasses.field(metadata={"kind": kind})
