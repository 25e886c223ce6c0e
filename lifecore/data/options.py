"""The options that both readers take, checked, and the source opened by them."""

from __future__ import annotations

from typing import Any

from lifecore.base.errors import LifecoreError, one_of
from lifecore.data.cells import Cells
from lifecore.data.dates import ORDERS
from lifecore.data.fields import Fields
from lifecore.data.headers import Vocabulary, option_pairs, parse_mapping
from lifecore.data.report import shown
from lifecore.data.sources import load

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_IS_MAN = dict.fromkeys(("m", "male", "man", "homme", "mann"), 1.0) | dict.fromkeys(
    ("f", "w", "female", "woman", "femme", "frau"), 0.0
)
_EXAMPLE = "1=male; 2=female"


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
    sex_codes: Any,
    last_day: float | None,
    wants_deaths: bool,
) -> Fields:
    vocabulary = Vocabulary(parse_mapping(columns), wants_deaths)
    mark = _DECIMALS[one_of("decimal", decimal, _DECIMALS)] if decimal else None
    order = order_option(date_order)
    is_man = _sexes(sex_codes)
    grid = load(source, vocabulary, None if sheet is None else str(sheet), encoding)
    return Fields(grid, vocabulary, mark, order, is_man, last_day)


def _sexes(sex_codes: Any) -> dict[str, float]:
    """1 for each code of a man and 0 for a woman's, from pairs written either way round."""
    given: dict[str, float] = {}
    for pair in option_pairs("sex_codes", sex_codes, _EXAMPLE):
        code, sex = (Cells.of("", [cell]).text(0).lower() for cell in pair)
        if code in _IS_MAN and (sex not in _IS_MAN or len(code) > len(sex)):
            code, sex = sex, code
        if sex not in _IS_MAN or not code or given.setdefault(code, _IS_MAN[sex]) != _IS_MAN[sex]:
            raise LifecoreError(
                f"The option sex_codes gives each code one sex, as in '{_EXAMPLE}', "
                f"but it has '{shown(f'{pair[0]}={pair[1]}')}'."
            )
    return _IS_MAN | given
