"""Numbers as a user gives them, checked and refused by name."""

from __future__ import annotations

import math
from typing import Any

from lifecore.base import limits
from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array

MAX_YEARS = 10_000.0
"""The longest term, deferral or guarantee."""


def numbers(name: str, given: Any) -> float | Array:
    """`given` as one finite float, or as an array of them."""
    if type(given) in (float, int) and abs(given) < 1e300:
        return float(given)
    values = limits.numbers(name, given)
    return values if values.ndim else float(values)


def extremes(values: float | Array) -> tuple[float, float]:
    """The least and the greatest of `values`."""
    if isinstance(values, float):
        return values, values
    return float(values.min(initial=math.inf)), float(values.max(initial=-math.inf))


def not_negative(name: str, given: Any) -> float | Array:
    """`given` as numbers, none of them below zero."""
    if type(given) in (float, int) and 0 <= given < 1e300:
        return float(given)
    values = numbers(name, given)
    if (least := extremes(values)[0]) < 0:
        raise LifecoreError(f"{name} can't be negative, but is {least:g}.")
    return values


def amount(name: str, given: Any) -> float:
    """`given` as one number, not below zero."""
    return limits.one_number(name, not_negative(name, given))


def years(name: str, given: Any) -> float:
    """`given` as one length of time."""
    value = amount(name, given)
    if value > MAX_YEARS:
        raise LifecoreError(f"{name} is {value:g} years, and the limit is {MAX_YEARS:,.0f}.")
    return value


def share(name: str, given: Any) -> float:
    """`given` as one fraction of the full amount."""
    value = amount(name, given)
    if value > 1:
        raise LifecoreError(
            f"{name} is a share of the full amount, from 0 to 1, but is {value:g}: "
            "for a half, write 0.5."
        )
    return value


def rates(name: str, given: Any) -> float | Array:
    """`given` as yearly rates, above -100% and below 100%."""
    values = numbers(name, given)
    least, greatest = extremes(values)
    if least <= -1:
        raise LifecoreError(
            f"{name} must be above -100%, but is {least:g}: a rate is a fraction, so -1% is -0.01."
        )
    if greatest >= 1:
        raise LifecoreError(
            f"{name} is {greatest:g}, which means {100 * greatest:g}% a year: "
            f"for {greatest:g}%, write {greatest / 100:g}."
        )
    return values


def flag(name: str, given: Any) -> bool:
    """`given` as true or false, in any of the forms that a sheet or a line of text has."""
    word = str(given).strip().lower()
    if word not in ("true", "1", "1.0", "false", "0", "0.0"):
        raise LifecoreError(f"{name} must be TRUE or FALSE, not '{str(given)[:40]}'.")
    return word.startswith(("t", "1"))
