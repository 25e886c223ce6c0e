"""The contract that each row of a portfolio holds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lifecore.base.errors import LifecoreError
from lifecore.data.portfolio import Portfolio
from lifecore.notation.contracts import parse_contract
from lifecore.valuation.contracts import STATUSES, Contract
from lifecore.valuation.legs import Leg, Promise

_NO_CONTRACT = "The column contract is for a contract's text: rename it if it holds policy numbers."


def row_contracts(
    portfolio: Portfolio, default: Contract
) -> tuple[list[Contract], NDArray[np.intp]]:
    """The distinct contracts, and for each row the number of its own."""
    written, numbers = _as_written(portfolio, default)
    swapped = False if portfolio.swapped is None else portfolio.swapped
    has_spouse = ~np.isnan(portfolio.age_x + portfolio.age_y)
    widowed = (portfolio.state != "both") & (has_spouse | (portfolio.years_widowed > 0))
    kinds, numbers = np.unique(4 * numbers + 2 * swapped + widowed, return_inverse=True)
    contracts = []
    for kind in kinds.tolist():
        contract = written[kind // 4]
        legs = map(_mirrored, contract.legs) if kind & 2 else contract.legs
        contracts.append(replace(contract, legs=tuple(map(_started, legs) if kind & 1 else legs)))
    return contracts, numbers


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


def _mirrored(leg: Leg) -> Leg:
    """For a row whose lives were exchanged: the member keeps the member's benefits."""
    on_x, on_y, on_joint = leg.weights
    return replace(leg, weights=(on_y, on_x, on_joint))


def _started(leg: Leg) -> Leg:
    """For a widowed row: a guarantee that is already running is owed, whoever has died."""
    is_running = isinstance(leg, Promise) and leg.schedule.origin == 0
    return replace(leg, weights=STATUSES["last"]) if is_running else leg
