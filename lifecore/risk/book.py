"""A portfolio, sorted into groups of policies that are in one state and valued together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Real
from lifecore.data.portfolio import Portfolio
from lifecore.joint.model import STATES, Model
from lifecore.risk.findings import Policies, portfolio_findings
from lifecore.valuation.contracts import Contract, ContractLike, after_a_death
from lifecore.valuation.expectation import expected_value
from lifecore.valuation.interest import Interest
from lifecore.valuation.legs import Leg
from lifecore.valuation.lives import BothAlive, InsuredLives, OneAlive, Single
from lifecore.valuation.text import parse_contract

DEAD = -1.0
"""The time of death of a life that has died, or was never there."""

_MOST_ROWS = 16_384
"""In one group. With parameter uncertainty, each group is drawn anew for every scenario."""
_MOST_CONTRACTS = 32
_NO_CONTRACT = "The column contract is for a contract's text: rename it if it holds policy numbers."


class State(NamedTuple):
    """Who is alive, "both", "x" or "y", and whether the spouse's age is known."""

    alive: str
    has_spouse: bool


@dataclass(frozen=True)
class RowGroup:
    """Rows in one state, in the order of their contracts. `rows` are their numbers as read."""

    state: State
    x: Array
    y: Array
    duration: Array
    years_widowed: Array
    benefit: Array
    count: Array
    contract: NDArray[np.intp]
    rows: NDArray[Any]

    def __len__(self) -> int:
        return len(self.x)

    def select(self, which: Any) -> RowGroup:
        state, *columns = vars(self).values()
        return RowGroup(state, *(column[which] for column in columns))

    def by_contract(self) -> list[tuple[int, slice]]:
        """Each contract's number, and the rows that hold it."""
        edges = [0, *(np.flatnonzero(np.diff(self.contract)) + 1).tolist(), len(self)]
        return [(int(self.contract[a]), slice(a, b)) for a, b in pairwise(edges)]

    def distinct(self) -> RowGroup:
        """Rows that have the same value merged into the first, which takes all their benefits."""
        keys = np.nan_to_num([self.x, self.y, self.duration, self.years_widowed, self.contract])
        _, first, which = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        totals: Any = np.bincount(first[which.ravel()], self.benefit * self.count, len(self))
        return replace(self, benefit=totals, count=np.ones(len(self))).select(np.sort(first))

    def policies(self) -> Iterator[RowGroup]:
        """Groups with a row for each policy: those that share a row die independently."""
        if np.all(self.count == 1):
            yield self
            return
        ends = np.cumsum(self.count)
        for start in range(0, int(ends[-1]), _MOST_ROWS):
            numbers = np.arange(start, min(start + _MOST_ROWS, ends[-1]))
            yield self.select(np.searchsorted(ends, numbers, side="right"))

    def lives(self, model: Model) -> InsuredLives:
        """The rows as valuation takes them."""
        alive, has_spouse = self.state
        if alive == "both":
            return BothAlive(model, self.x, self.y, self.duration)
        if has_spouse:
            return OneAlive(model, self.x, self.y, self.duration, alive, self.years_widowed)
        return Single(model.law_x, self.x) if alive == "x" else Single(model.law_y, self.y, "y")

    def deaths(self, model: Model) -> Callable[[Any], tuple[Real, Real]]:
        """What turns uniforms into the times of death of x and y, with the rows along axis 1."""
        alive, has_spouse = self.state
        if alive == "both":
            return model.given(self.x, self.y, self.duration).quick_draw
        if has_spouse:
            lifetime = model.widowed(self.x, self.y, alive, self.years_widowed, self.duration)
        else:
            lifetime = model.law_x.at(self.x) if alive == "x" else model.law_y.at(self.y)
        if alive == "x":
            return lambda uniforms: (lifetime.quick_draw(uniforms), DEAD)
        return lambda uniforms: (DEAD, lifetime.quick_draw(uniforms))


class GroupedPortfolio:
    """A portfolio's groups of rows, its distinct contracts, and its findings."""

    def __init__(self, portfolio: Portfolio, contract: ContractLike):
        if not len(portfolio):
            raise LifecoreError("The portfolio has no rows.")
        self.contracts, numbers = _row_contracts(portfolio, parse_contract(contract))
        self.findings = portfolio_findings(Policies(portfolio, self.contracts, numbers))
        self.policies = int(portfolio.weights.sum())
        if (broken := portfolio.weights % 1 != 0).any():
            row = portfolio.row_numbers[broken.argmax()]
            raise LifecoreError(f"Row {row}: count must be a whole number of policies.")
        benefit = np.ones(len(portfolio)) if portfolio.benefit is None else portfolio.benefit
        lives = portfolio.age_x, portfolio.age_y, portfolio.duration, portfolio.years_widowed
        columns: list[Any] = [*lives, benefit, portfolio.weights, numbers, portfolio.row_numbers]
        has_spouse = portfolio.has_spouse
        self.groups: list[RowGroup] = []
        self._distinct: list[RowGroup] = []
        for alive, spouse in product(STATES, (True, False)):
            rows = np.flatnonzero((portfolio.state == alive) & (has_spouse == spouse))
            rows = rows[np.argsort(numbers[rows], kind="stable")]
            if len(rows):
                group = RowGroup(State(alive, spouse), *(column[rows] for column in columns))
                self.groups += _in_parts(group)
                self._distinct += _in_parts(group.distinct())

    def value(
        self, model: Model, interest: Interest, on_group: Callable[[], None] = lambda: None
    ) -> float:
        """The exact expected present value. `on_group` is called between groups, and may cancel."""
        total = 0.0
        for group in self._distinct:
            on_group()
            for number, rows in group.by_contract():
                holders = group.select(rows)
                try:
                    values = expected_value(self.contracts[number], holders.lives(model), interest)
                except LifecoreError:
                    _refuse_first_bad_row(holders, model)
                    raise
                total += float(np.sum(values * holders.benefit))
        return total

    def require_valid(self, model: Model) -> None:
        """Refuse a model that is not defined for every row."""
        for group in self._distinct:
            group.deaths(model)


def _in_parts(group: RowGroup) -> Iterator[RowGroup]:
    """Parts of about equal size that fit the processor's cache, each with few contracts."""
    size = math.ceil(len(group) / math.ceil(len(group) / _MOST_ROWS))
    ranks = np.cumsum(np.diff(group.contract, prepend=-1) > 0)
    start = 0
    while start < len(group):
        stop = min(start + size, int(np.searchsorted(ranks, ranks[start] + _MOST_CONTRACTS)))
        yield group.select(slice(start, stop))
        start = stop


def _refuse_first_bad_row(group: RowGroup, model: Model) -> None:
    """If the model refuses some of the rows, find the first by halving, and refuse it by number."""
    try:
        _ = group.lives(model).lifetimes
    except LifecoreError as refusal:
        if len(group) == 1:
            raise LifecoreError(f"Row {group.rows[0]}: {refusal}") from None
        _refuse_first_bad_row(group.select(slice(len(group) // 2)), model)
        _refuse_first_bad_row(group.select(slice(len(group) // 2, None)), model)


def _row_contracts(
    portfolio: Portfolio, default: Contract
) -> tuple[list[Contract], NDArray[np.intp]]:
    """The distinct contracts, and for each row the number of its own."""
    written, numbers = _as_written(portfolio, default)
    swapped = np.zeros(len(portfolio), bool) if portfolio.swapped is None else portfolio.swapped
    widowed = (portfolio.state != "both") & (portfolio.has_spouse | (portfolio.years_widowed > 0))
    kinds = 8 * numbers + 4 * swapped + 2 * widowed + (widowed & (portfolio.state == "y"))
    _, firsts, renumbered = np.unique(kinds, return_index=True, return_inverse=True)
    contracts = []
    for at in firsts:
        contract = written[numbers[at]]
        legs = tuple(map(_with_lives_swapped, contract.legs)) if swapped[at] else contract.legs
        try:
            legs = after_a_death(legs, portfolio.state[at]) if widowed[at] else legs
        except LifecoreError as refusal:
            raise LifecoreError(f"Row {portfolio.row_numbers[at]}: {refusal}") from None
        contracts.append(replace(contract, legs=legs))
    return contracts, renumbered


def _as_written(portfolio: Portfolio, default: Contract) -> tuple[list[Contract], NDArray[np.intp]]:
    if portfolio.contract is None:
        return [default], np.zeros(len(portfolio), np.intp)
    contracts: dict[str, tuple[int, Contract]] = {}
    numbers: dict[str, int] = {}
    for text, row in zip(portfolio.contract, portfolio.row_numbers, strict=True):
        if text not in numbers:
            try:
                parsed = parse_contract(text) if text.strip() else default
            except LifecoreError as refusal:
                advice = "" if text[0].isalpha() else f" {_NO_CONTRACT}"
                raise LifecoreError(f"Row {row}: {refusal}{advice}") from None
            numbers[text] = contracts.setdefault(str(parsed), (len(contracts), parsed))[0]
    by_row = np.array([numbers[text] for text in portfolio.contract], np.intp)
    return [parsed for _, parsed in contracts.values()], by_row


def _with_lives_swapped(leg: Leg) -> Leg:
    """For a row whose lives were exchanged: the member keeps the member's benefits."""
    on_x, on_y, on_joint = leg.weights
    return replace(leg, weights=(on_y, on_x, on_joint))
