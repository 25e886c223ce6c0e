"""The contract that each row of a portfolio holds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lifecore.base.errors import LifecoreError
from lifecore.data.portfolio import Portfolio
from lifecore.valuation.contracts import Contract, after_a_death
from lifecore.valuation.legs import Leg
from lifecore.valuation.text import parse_contract

_NO_CONTRACT = "The column contract is for a contract's text: rename it if it holds policy numbers."


def row_contracts(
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
        legs = tuple(map(_mirrored, contract.legs)) if swapped[at] else contract.legs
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


def _mirrored(leg: Leg) -> Leg:
    """For a row whose lives were exchanged: the member keeps the member's benefits."""
    on_x, on_y, on_joint = leg.weights
    return replace(leg, weights=(on_y, on_x, on_joint))
