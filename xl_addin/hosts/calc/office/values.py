"""Calc's error values. Through the pipe, one is sent as {"error": "#N/A"}."""

from __future__ import annotations

import struct
from typing import Any

_NUMBERS = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 32767,
}
_CODES = {number: code for code, number in _NUMBERS.items()}
_QUIET_NAN = 0x7FF8 << 48


def error_of(number: int) -> dict[str, str]:
    """The error with Calc's number. Those that only Calc has, such as Err:502, are #VALUE!."""
    return {"error": _CODES.get(number, "#VALUE!")}


def from_basic(value: Any) -> Any:
    """An argument. Within a computed array, an error is a NaN that carries its number."""
    if isinstance(value, tuple):
        return [from_basic(item) for item in value]
    if value != value:
        return error_of(struct.unpack("<Q", struct.pack("<d", value))[0] & 0xFFFF)
    return value


def to_basic(value: Any) -> Any:
    """A result, with errors as such NaNs."""
    if isinstance(value, list):
        return tuple(to_basic(item) for item in value)
    if isinstance(value, dict):
        number = _NUMBERS.get(value["error"], _NUMBERS["#VALUE!"])
        return struct.unpack("<d", struct.pack("<Q", _QUIET_NAN | number))[0]
    return value if isinstance(value, str) else float(value)
