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
from lifecore.data.portfolio import UNDATED_LOSS, Portfolio
from lifecore.joint.model import STATES, Model
from lifecore.risk.ignored_columns import ignored_column_warnings
from lifecore.risk.terms import row_contracts
from lifecore.valuation.contracts import ContractLike
from lifecore.valuation.expectation import expected_value
from lifecore.valuation.interest import Interest
from lifecore.valuation.lives import BothAlive, InsuredLives, OneAlive, Single
from lifecore.valuation.text import parse_contract

DEAD = -1.0
"""The time of death of a life that has died, or was never there."""

_MOST_ROWS = 16_384
"""In one group. With parameter uncertainty, each group is drawn anew for every scenario."""
_MOST_CONTRACTS = 32


class State(NamedTuple):
    """Who is alive, "both", "x" or "y", and whether there is a spouse's age to go by."""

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
    """The groups of a portfolio, its distinct contracts, and what a user should know of it."""

    def __init__(self, portfolio: Portfolio, contract: ContractLike):
        if not len(portfolio):
            raise LifecoreError("The portfolio has no rows.")
        self.contracts, numbers = row_contracts(portfolio, parse_contract(contract))
        self._of_the_table = ignored_column_warnings(portfolio) + [
            str(finding)
            for finding in portfolio.reading.findings
            if finding.check == UNDATED_LOSS and np.isin(finding.rows, portfolio.row_numbers).any()
        ]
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
        self, model: Model, interest: Interest, pause: Callable[[], None] = lambda: None
    ) -> float:
        """The exact expected present value. `pause` is called between groups, and may cancel."""
        total = 0.0
        for group in self._distinct:
            pause()
            for number, rows in group.by_contract():
                holders = group.select(rows)
                try:
                    values = expected_value(self.contracts[number], holders.lives(model), interest)
                except LifecoreError:
                    _blame_a_row(holders, model)
                    raise
                total += float(np.sum(values * holders.benefit))
        return total

    def require_valid(self, model: Model) -> None:
        """Refuse a model that is not defined for every row."""
        for group in self._distinct:
            group.deaths(model)

    @property
    def warnings(self) -> list[str]:
        """Signs that the table does not say what its author means."""
        reduced = unmatched = 0.0
        for group in (group for group in self.groups if not group.state.has_spouse):
            single = group.count * (group.years_widowed == 0)
            unmatched += (group.count - single).sum()
            for number, rows in group.by_contract():
                if self.contracts[number].legs[0].weights[group.state.alive == "y"] != 1:
                    reduced += single[rows].sum()
        found = list(self._of_the_table)
        if reduced:
            found.append(
                "Single lives whose contract does not pay a survivor in full are paid as that "
                "survivor would be; give them a contract of their own, such as life_annuity or "
                f"life_annuity(life=y) (policies: {reduced:,.0f})."
            )
        if unmatched:
            found.append(
                "Widows and widowers without the spouse's age follow their law alone, with no "
                "effect of the loss; give that age, or enter them as single lives with no "
                f"years_widowed (policies: {unmatched:,.0f})."
            )
        return found


def _in_parts(group: RowGroup) -> Iterator[RowGroup]:
    """Parts of about equal size that fit the processor's cache, each with few contracts."""
    size = math.ceil(len(group) / math.ceil(len(group) / _MOST_ROWS))
    ranks = np.cumsum(np.diff(group.contract, prepend=-1) > 0)
    start = 0
    while start < len(group):
        stop = min(start + size, int(np.searchsorted(ranks, ranks[start] + _MOST_CONTRACTS)))
        yield group.select(slice(start, stop))
        start = stop


def _blame_a_row(group: RowGroup, model: Model) -> None:
    """If the model refuses some of the rows, find the first by halving, and refuse it by number."""
    try:
        _ = group.lives(model).lifetimes
    except LifecoreError as refusal:
        if len(group) == 1:
            raise LifecoreError(f"Row {group.rows[0]}: {refusal}") from None
        _blame_a_row(group.select(slice(len(group) // 2)), model)
        _blame_a_row(group.select(slice(len(group) // 2, None)), model)
