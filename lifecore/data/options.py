"""The options that both readers take, checked, and the source opened by them."""

from __future__ import annotations

from typing import Any

from lifecore.base.errors import one_of
from lifecore.data.dates import ORDERS
from lifecore.data.fields import Fields
from lifecore.data.headers import Vocabulary, parse_mapping
from lifecore.data.sources import load

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def order_option(date_order: str | None) -> str | None:
    return one_of("date_order", date_order, ORDERS) if date_order else None


def open_fields(
    source: Any,
    columns: Any,
    date_order: str | None,
    decimal: str | None,
    sheet: str | None,
    encoding: str | None,
    *,
    wants_deaths: bool,
) -> Fields:
    vocabulary = Vocabulary(parse_mapping(columns), wants_deaths)
    mark = _DECIMALS[one_of("decimal", decimal, _DECIMALS)] if decimal else None
    order = order_option(date_order)
    grid = load(source, vocabulary, None if sheet is None else str(sheet), encoding)
    return Fields(grid, vocabulary, mark, order)
