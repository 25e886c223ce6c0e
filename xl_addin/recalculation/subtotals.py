"""SUBTOTAL and AGGREGATE, which leave out hidden rows and one another."""

import json
import re
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from xl_addin.recalculation.delegation import EACH, WHOLE, as_rows, work_out
from xl_addin.recalculation.errors import error_value
from xl_addin.recalculation.scope import Unsupported
from xl_addin.recalculation.worksheet import SavedFormula, Worksheet
from xl_addin.xlsx.area import Area

_NAMES = """
    AVERAGE COUNT COUNTA MAX MIN PRODUCT STDEV.S STDEV.P SUM VAR.S VAR.P MEDIAN MODE.SNGL
    LARGE SMALL PERCENTILE.INC QUARTILE.INC PERCENTILE.EXC QUARTILE.EXC
"""
FUNCTIONS = dict(enumerate(_NAMES.split(), 1))
_LAST_IN_SUBTOTAL, _FIRST_WITH_K = 11, 14
_TOTAL = re.compile(r"\b(?:SUBTOTAL|AGGREGATE)\(", re.IGNORECASE)


class Subtotals:
    def __init__(self, sheets: Mapping[str, Worksheet]) -> None:
        self._sheets = sheets

    @cached_property
    def _totals(self) -> list[SavedFormula]:
        formulas = (formula for sheet in self._sheets.values() for formula in sheet.formulas)
        return [formula for formula in formulas if _TOTAL.search(formula.text)]

    @cached_property
    def _totals_by_column(self) -> dict[str, dict[int, list[int]]]:
        found: dict[str, dict[int, list[int]]] = {name: {} for name in self._sheets}
        for formula in self._totals:
            for row, column in formula.area.places():
                insort(found[formula.area.sheet].setdefault(column, []), row)
        return found

    def may_skip(self, area: Area | None) -> bool:
        """Whether a total may have to leave out any cell of `area`, or of the workbook."""
        if area is None:
            nested = len(self._totals) > 1
            return nested or any(sheet.hidden_rows for sheet in self._sheets.values())
        return bool(self._rows_left_out(area, True)) or any(self._totals_in(area))

    def _totals_in(self, area: Area) -> Iterator[tuple[int, int]]:
        for column, rows in self._totals_by_column[area.sheet].items():
            if area.left <= column <= area.right:
                within = rows[bisect_left(rows, area.top) : bisect_right(rows, area.bottom)]
                yield from ((row, column) for row in within)

    def subtotal(self, places: str, number: Any, *values: Any) -> Any:
        """`places` is JSON, with the area of each of `values` or null."""
        if type(number) not in (float, int):
            return _refused(number)
        hidden, number = divmod(int(number), 100)
        if hidden not in (0, 1) or not 1 <= number <= _LAST_IN_SUBTOTAL:
            return error_value("#VALUE!")
        ranges = []
        for area, value in zip(_areas(places), values, strict=True):
            rows = self._rows_left_out(area, bool(hidden))
            ranges.append(self._without(area, value, rows, totals=True, errors=False))
        return work_out(FUNCTIONS[number], WHOLE * len(ranges), *ranges)

    def aggregate(self, places: str, number: Any, options: Any, *values: Any) -> Any:
        for given in (number, options := options or 0):
            if type(given) not in (float, int):
                return _refused(given)
        number, options = int(number), int(options)
        has_k = number >= _FIRST_WITH_K
        if number not in FUNCTIONS or options not in range(8) or (has_k and len(values) != 2):
            return error_value("#VALUE!")
        ranges = []
        for area, value in zip(_areas(places), values[:1] if has_k else values, strict=False):
            rows = self._rows_left_out(area, True) if options % 2 else set()
            ranges.append(self._without(area, value, rows, options < 4, options % 4 > 1))
        if has_k:
            return work_out(FUNCTIONS[number], WHOLE + EACH, *ranges, values[1])
        return work_out(FUNCTIONS[number], WHOLE * len(ranges), *ranges)

    def _rows_left_out(self, area: Area | None, all_hidden: bool) -> set[int]:
        if area is None:
            return set()
        sheet = self._sheets[area.sheet]
        rows = {row for row in sheet.hidden_rows if area.top <= row <= area.bottom}
        if all_hidden or not rows:
            return rows
        if not sheet.is_filtered:
            return set()
        # The file does not say why a row is hidden, so only the rows of a filter are certain.
        if all(any(f.top < row <= f.bottom for f in sheet.filters) for row in rows):
            return rows
        raise Unsupported("has a SUBTOTAL over rows that may be filtered out or hidden by hand")

    def _without(
        self, area: Area | None, value: Any, rows: set[int], totals: bool, errors: bool
    ) -> list[list[Any]]:
        cells = as_rows(value)
        if errors:
            cells = [[None if isinstance(cell, dict) else cell for cell in row] for row in cells]
        if area is not None:
            for row in rows:
                cells[row - area.top] = [None] * area.shape[1]
            for row, column in self._totals_in(area) if totals else ():
                cells[row - area.top][column - area.left] = None
        return cells


def _areas(places: str) -> list[Area | None]:
    return [place and Area(*place) for place in json.loads(places)]


def _refused(setting: Any) -> Any:
    if isinstance(setting, dict):
        return setting
    raise Unsupported("has a SUBTOTAL or AGGREGATE whose function or option is not one number")
