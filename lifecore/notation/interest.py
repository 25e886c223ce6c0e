"""The text of interest: a rate, `force(...)`, `curve(...)` or `segments(...)`."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError, one_of
from lifecore.base.limits import one_number
from lifecore.base.text import abridged, number_text
from lifecore.base.types import Numbers, Table
from lifecore.notation.syntax import check_text, parse_term
from lifecore.valuation import checks
from lifecore.valuation.interest import Curve, FlatRate, Interest, InterestLike, Segments

_FORMS = {
    "force": "force(0.05)",
    "curve": "curve(term, rate, term, rate, ...)",
    "segments": "segments(first rate, second rate, third rate)",
}


def parse_interest(i: InterestLike) -> Interest:
    """The interest that a rate, an array of rates or a text stands for."""
    if type(i) is float:
        return _from_rate(i)
    if isinstance(i, Interest):
        return i
    if isinstance(i, str):
        return _from_text(check_text(i, "The interest"))
    rate = checks.rates("The interest rate", i)
    return _from_rate(rate) if isinstance(rate, float) else FlatRate(np.log1p(rate))


def force_text(force: float) -> str:
    """The text of a force of interest, to give wherever a rate is asked for.

    A force of delta is an effective annual rate of exp(delta) - 1.

    Args:
        force: The force of interest, such as 0.05.
    """
    return str(parse_interest(f"force({number_text(one_number('force', force))})"))


def curve_text(terms: Table, rates: Table) -> str:
    """The text of a yield curve, to give wherever a rate is asked for.

    The forward force is constant between terms. The first spot rate holds before its term, and
    the last one after its term.

    Args:
        terms: A column or a row of terms in years, in increasing order, with no header.
        rates: The effective annual spot rate for each term, such as 0.04.
    """
    term_list, rate_list = _line("terms", terms), _line("rates", rates)
    if len(term_list) != len(rate_list):
        raise LifecoreError(
            f"The ranges are of unequal size: {len(term_list)} terms and {len(rate_list)} rates."
        )
    pairs = (number for pair in zip(term_list, rate_list, strict=True) for number in pair)
    return str(parse_interest(f"curve({', '.join(map(number_text, pairs))})"))


def _line(name: str, given: Numbers) -> list[Any]:
    values = np.atleast_1d(checks.numbers(name, given))
    if values.size != max(values.shape):
        raise LifecoreError(f"{name} must be one column or one row of numbers.")
    return list(values.ravel())


@lru_cache(maxsize=256)
def _from_rate(rate: float) -> Interest:
    checks.rates("The interest rate", rate)
    return FlatRate(math.log1p(rate), number_text(rate))


@lru_cache(maxsize=64)
def _from_text(text: str) -> Interest:
    bare = text.strip()
    if not bare[0].isalpha():
        return _bare_rate(bare)
    term = parse_term(bare)
    kind = one_of("form of interest", term.name, _FORMS)
    values = [value for value in term.arguments if isinstance(value, float)]
    written = f"{kind}({', '.join(map(number_text, values))})"
    if len(values) == len(term.arguments) and not term.keywords:
        if kind == "force" and len(values) == 1:
            return FlatRate(one_number("force", checks.rates("The force", values[0])), written)
        if kind == "curve" and values and len(values) % 2 == 0:
            return Curve(np.array(values[::2]), np.array(values[1::2]), written)
        if kind == "segments" and len(values) == 3:
            return Segments(np.array(values), written)
    raise LifecoreError(
        f"Can't read '{abridged(bare)}': write it as {_FORMS[kind]}, with decimal points."
    )


def _bare_rate(text: str) -> Interest:
    try:
        rate = float(text.removesuffix("%"))
    except ValueError:
        raise LifecoreError(
            f"Can't read the interest '{abridged(text)}': write a rate with a decimal point, "
            "such as 0.05, or force(...), curve(...) or segments(...)."
        ) from None
    return parse_interest(rate / 100 if text.endswith("%") else rate)
