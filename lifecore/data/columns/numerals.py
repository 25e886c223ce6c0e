"""Numbers written as text, with either decimal mark and any thousands separator."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

import numpy as np

_CURRENCY = re.compile(
    r"^(?:[A-Z]{0,2}[$£€¥]|USD|CAD|EUR|GBP|CHF) ?| ?(?:[$£€¥]|USD|CAD|EUR|GBP|CHF)$"
)
_PATTERNS = {
    decimal: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:([{group} '])(?:\d{{2,3}}\1)*\d{{3}}))"
        rf"(?:[{decimal}]\d*)?(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2019": "'"})
_AS_PYTHON = {
    ".": str.maketrans("", "", ", '"),
    ",": str.maketrans(",", ".", ". '"),
}


class Numeral(NamedTuple):
    """A text's value if the decimal mark is a point, and if it is a comma. NaN for neither."""

    by_point: float
    by_comma: float


def parse_numeral(text: str, money: bool) -> Numeral:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    # Excel's two ways of keeping a number as text, which survive in its CSV files.
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
    if money:
        text = _CURRENCY.sub("", text)
    return Numeral(_value(text, "."), _value(text, ","))


def _value(text: str, decimal: str) -> float:
    try:
        if len(text) < 60 and _PATTERNS[decimal].fullmatch(text):
            return float(text.translate(_AS_PYTHON[decimal]))
    except ValueError:  # The pattern lets through a sign or a mark with no digit.
        pass
    return np.nan
