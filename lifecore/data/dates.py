"""Dates in any usual spelling, as Excel serial numbers. Day and month are never guessed."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array
from lifecore.data.cells import Cells, Label
from lifecore.data.report import option, shown

DateLike: TypeAlias = dt.date | str | float
"""A date, its text, or its Excel serial number."""

ORDERS = {"dmy": "day first", "mdy": "month first"}
_EPOCH = dt.date(1899, 12, 30).toordinal()
_SERIALS = (dt.date(1800, 1, 1).toordinal() - _EPOCH, dt.date.max.toordinal() - _EPOCH)
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {"sept": 9} | {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, None)
}
_DAY_ZERO = re.compile(r"(0?0\W0?1|0?1\W0?0)\W1900|1900-01-00")  # as Excel writes a date of 0
_CLOCK = re.compile(r"[t :]\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")


class Dated(NamedTuple):
    """A text's serial number if the day comes first, and if the month does. NaN for neither."""

    dmy: float
    mdy: float


def parse_date(label: Label) -> Dated:
    if isinstance(label, dt.date):
        return _either(_serial(label.year, label.month, label.day))
    text = _CLOCK.sub("", " ".join(label[:60].lower().removeprefix("'").split()))
    if _DAY_ZERO.fullmatch(text):
        return _either(0.0)
    if re.fullmatch(r"\d+([.,]\d+)?", text, re.ASCII):
        return _either(_of_number(float(text.replace(",", "."))))
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text), re.ASCII)
    if len(parts) != 3 or not re.fullmatch(r"[-/., a-z0-9]+", text):
        return _either(np.nan)
    first, second, third = parts
    if first.isdigit() and len(first) == 4:
        return _either(_serial(first, _MONTHS.get(second, second), third))
    if len(third) != 4:  # A year of two digits has no century, and couples span more than one.
        return _either(np.nan)
    if first in _MONTHS:
        return _either(_serial(third, _MONTHS[first], second))
    if second in _MONTHS:
        return _either(_serial(third, _MONTHS[second], first))
    return Dated(_serial(third, second, first), _serial(third, first, second))


def serials(numbers: Array) -> Array:
    """Numbers in a column of dates: serials without their time of day, or 19501231."""
    days = np.floor(numbers)
    odd = (days < _SERIALS[0]) | (days > _SERIALS[1])
    values, index = np.unique(days[odd], return_inverse=True)
    days[odd] = np.array([_of_number(value) for value in values.tolist()], float)[index]
    return days


def date_text(serial: float) -> str:
    return dt.date.fromordinal(int(serial) + _EPOCH).isoformat()


def date_option(name: str, given: Any, order: str | None) -> float | None:
    """An option that holds a date, as a serial number."""
    while isinstance(given, list | tuple) and len(given) == 1:
        given = given[0]
    cell = Cells.of(name, [given])
    if cell.empty[0]:
        return None
    text = cell.text(0)
    dmy, mdy = parse_date(text)
    if np.isnan([dmy, mdy]).all() or re.fullmatch(r"\d{1,4}", text):
        cause = "is not a whole date"
    elif abs(dmy - mdy) > 0 and order is None:
        cause = "could be day first or month first"
    elif abs(dmy - mdy) > 0:
        return dmy if order == "dmy" else mdy
    else:
        return float(np.fmin(dmy, mdy))
    raise LifecoreError(f"'{shown(text)}' in {option(name)} {cause}: write it as 2020-12-31.")


def _either(serial: float) -> Dated:
    return Dated(serial, serial)


def _of_number(number: float) -> float:
    if _SERIALS[0] <= number <= _SERIALS[1]:
        return float(number // 1)
    if not 1e7 <= number < 1e8:
        return np.nan
    digits = str(int(number))
    return _serial(digits[:4], digits[4:6], digits[6:])


def _serial(year: int | str, month: int | str, day: int | str) -> float:
    try:
        serial = dt.date(int(year), int(month), int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan
    return serial if serial >= _SERIALS[0] else np.nan
