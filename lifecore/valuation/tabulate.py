"""From a user's arguments, each a number or a range, to values in the ranges' shape."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError, one_of
from lifecore.base.limits import as_result, require_same_size
from lifecore.base.types import Array, Real, Values
from lifecore.joint.model import STATES, Model
from lifecore.joint.text import is_model_text, parse_model
from lifecore.laws.law import parse_law
from lifecore.valuation import checks
from lifecore.valuation.contracts import which_life
from lifecore.valuation.expectation import expect
from lifecore.valuation.interest import (
    NO_INTEREST,
    FlatRate,
    Interest,
    InterestLike,
    parse_interest,
)
from lifecore.valuation.legs import Legs
from lifecore.valuation.lives import BothAlive, InsuredLives, OneAlive, Single
from lifecore.valuation.rows import pick

_SCALARS = {float, int, str, bool, type(None)}


def tabulate(
    work: Callable[..., Real],
    i: InterestLike,
    inputs: dict[str, Any],
    options: dict[str, Any],
) -> Values:
    """Call `work(interest, *inputs, **options)` on flat rows, and shape what it gives.

    Inputs are ages and times, and may differ from row to row. Options reach `work` as single
    values: where one is a range, `work` is called once for each set of options that occurs.
    """
    interest = parse_interest(i)
    rows = dict(zip(inputs, map(checks.not_negative, inputs, inputs.values()), strict=True))
    if interest.by_row or not _SCALARS.issuperset(map(type, (*rows.values(), *options.values()))):
        return _over_ranges(work, interest, rows, options)
    value = work(interest, *rows.values(), **options)
    return float(value) if isinstance(value, float) else value.item()


def _over_ranges(
    work: Callable[..., Real], interest: Interest, rows: dict[str, Any], options: dict[str, Any]
) -> Values:
    fixed, ranges = _sort_options(options)
    arrays = {name: given for name, given in rows.items() if not isinstance(given, float)} | ranges
    if isinstance(interest, FlatRate) and not isinstance(interest.force, float):
        arrays["i"] = interest.force
    require_same_size(**arrays)
    shape = np.broadcast_shapes(*(given.shape for given in arrays.values()))
    leader = next(iter(rows))  # always an array, so that it tells the number of rows
    flat = {
        name: np.broadcast_to(given, shape).ravel()
        for name, given in (arrays | {leader: rows[leader]}).items()
    }
    columns = [flat.get(name, given) for name, given in rows.items()]
    if "i" in flat:
        interest = FlatRate(flat["i"])
    values = np.empty(flat[leader].size)
    if values.size and not ranges:
        values[:] = work(interest, *columns, **fixed)
    elif values.size:
        sets, members = np.unique([flat[name] for name in ranges], axis=1, return_inverse=True)
        members = members.ravel()
        groups = np.split(np.argsort(members, kind="stable"), np.bincount(members).cumsum()[:-1])
        for chosen, group in zip(sets.T.tolist(), groups, strict=True):
            values[group] = work(
                interest.select(group),
                *(pick(given, group) for given in columns),
                **fixed,
                **dict(zip(ranges, chosen, strict=True)),
            )
    return as_result(values.reshape(shape))


def for_couples(
    work: Callable[..., Real],
    x: Any,
    y: Any,
    model: Any,
    i: InterestLike = NO_INTEREST,
    duration: Any = 0.0,
    state: str = "both",
    years_widowed: Any = 0.0,
    **options: Any,
) -> Values:
    """Tabulate `work(lives, interest, **options)` over couples. Any `t` is passed on by row."""
    joint_model, state = parse_model(model), one_of("state", state, STATES)
    inputs = {"x": x, "y": y, "duration": duration, "years_widowed": years_widowed}
    if "t" in options:
        inputs["t"] = options.pop("t")

    def on_rows(
        interest: Interest, x: Real, y: Real, duration: Real, years: Real, *t: Real, **chosen: Any
    ) -> Real:
        return work(couples(joint_model, x, y, duration, state, years), interest, *t, **chosen)

    return tabulate(on_rows, i, inputs, options)


def for_one_life(
    work: Callable[..., Real],
    age: Any,
    law: Any,
    i: InterestLike = NO_INTEREST,
    spouse_age: Any = None,
    life: str = "x",
    duration: Any = 0.0,
    **options: Any,
) -> Values:
    """Tabulate `work(lives, interest, status=life, **options)` under a law, or under a model."""
    life = which_life("life", life)
    if is_model(law):
        if spouse_age is None:
            raise LifecoreError(
                "This is a model of two lives, so a value under it needs both ages: give the "
                "spouse's age too, or give the law of one life."
            )
        x, y = (age, spouse_age) if life == "x" else (spouse_age, age)
        return for_couples(work, x, y, law, i, duration, status=life, **options)
    single_law = parse_law(law)
    if spouse_age is not None:
        raise LifecoreError("A law is of one life alone: leave out spouse_age, or give a model.")
    inputs = {"age": age, "duration": duration} | (
        {"t": options.pop("t")} if "t" in options else {}
    )

    def on_rows(interest: Interest, age: Real, _: Real, *t: Real, **chosen: Any) -> Real:
        return work(Single(single_law, age, life), interest, *t, status=life, **chosen)

    return tabulate(on_rows, i, inputs, options)


def couples(
    model: Any, x: Real, y: Real, duration: Real, state: str, years_widowed: Real
) -> InsuredLives:
    """Rows of couples in a state that a user has named."""
    if state != "both":
        return OneAlive(model, x, y, duration, state, years_widowed)
    if checks.extremes(years_widowed)[1] > 0:
        raise LifecoreError("years_widowed is given, so state must say who is alive: x or y.")
    return BothAlive(model, x, y, duration)


def priced(
    build: Callable[..., Legs], measure: Callable[[Legs, InsuredLives, Interest], Real] = expect
) -> Callable[..., Real]:
    """The work of building legs from options, and taking a measure of their present value."""
    return lambda lives, interest, **options: measure(build(**options), lives, interest)


def is_model(law: object) -> bool:
    """Whether an argument that takes a law or a model has been given a model."""
    return isinstance(law, Model) or (isinstance(law, str) and is_model_text(law))


def _sort_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Array]]:
    """The options that are single values, and those that are ranges."""
    fixed, ranges = dict(options), {}
    for name, given in options.items():
        if not isinstance(given, (*_SCALARS, np.bool_)):
            fixed[name] = values = checks.numbers(name, given)
            if not isinstance(values, float):
                ranges[name] = fixed.pop(name)
    return fixed, ranges
