"""What a cell can hold, and how Python's values become cells."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, TypeAlias

import numpy as np

ERROR_CODES = (
    "#VALUE!",
    "#NUM!",
    "#N/A",
    "#DIV/0!",
    "#REF!",
    "#NAME?",
    "#NULL!",
    "#SPILL!",
    "#CALC!",
)
LONGEST_TEXT_IN_ARRAY = 255


@dataclass(frozen=True, slots=True)
class CellError:
    """An error value, with its reason where that is known."""

    code: str
    reason: str = ""


Cell: TypeAlias = float | str | bool | datetime | CellError | None
Grid: TypeAlias = Sequence[Sequence[Cell]]
Value: TypeAlias = Cell | Grid
Answer: TypeAlias = float | str | bool | CellError
Result: TypeAlias = Answer | list[list[Answer]]

NOT_A_NUMBER = CellError("#NUM!", "This figure has no finite value.")
_TOO_LONG = CellError(
    "#VALUE!",
    f"Excel can't hold more than {LONGEST_TEXT_IN_ARRAY} characters in one cell of an array: "
    "ask for this text on its own, as FIT_MODEL does for a model.",
)
_NUMERAL = re.compile(r"\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)\s*(%?)\s*", re.ASCII)
_DAY_ZERO = datetime(1899, 12, 30)


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def number_in(cell: object) -> float | None:
    """The number that a cell stands for, if it does: TRUE is 1, and a date is its serial number."""
    if isinstance(cell, str):
        found = _NUMERAL.fullmatch(cell)
        return float(found[1]) / (100 if found[2] else 1) if found else None
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return (moment.replace(tzinfo=None) - _DAY_ZERO) / timedelta(days=1)
    return float(cell) if hasattr(cell, "__float__") else None


def trimmed(grid: Grid) -> list[list[Cell]]:
    """The rows without the blank rows and columns at their end, and with None for each blank."""
    height, width = len(grid), 0
    while height and all(map(is_blank, grid[height - 1])):
        height -= 1
    for row in grid[:height]:
        # Whole columns are mostly blank, and counting is far quicker than looking at each cell.
        if _is_filled(row[width:]):
            width = max(n for n, cell in enumerate(row, 1) if cell is not None and cell != "")
    rows = ([*row[:width], *[None] * (width - len(row))] for row in grid[:height])
    return [[None if cell == "" else cell for cell in row] if "" in row else row for row in rows]


def _is_filled(cells: Sequence[Cell]) -> bool:
    others = len(cells) - cells.count(None)
    return others > 0 and others > cells.count("")


def first_error(grid: Grid) -> tuple[int, int, CellError] | None:
    """The first error value, after its row and column counted from 1."""
    for number, row in enumerate(grid, 1):
        if CellError in map(type, row):
            return next((number, n, e) for n, e in enumerate(row, 1) if isinstance(e, CellError))
    return None


def to_cell(value: Any) -> Answer:
    """One value as a cell shows it. NaN becomes an error, so that it is never summed as 0."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else NOT_A_NUMBER
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, CellError):
        return value
    if isinstance(value, int | np.number):
        return to_cell(float(value))
    return "" if value is None else str(value)


def to_rows(table: Any) -> list[list[Answer]]:
    """A DataFrame, an array or a list as rows of equal length. A flat list runs downwards."""
    if hasattr(table, "columns"):
        labelled = type(table.index).__name__ != "RangeIndex"
        frame = table.rename_axis(table.index.name or "").reset_index() if labelled else table
        table = [list(frame.columns), *frame.itertuples(index=False)]
    elif isinstance(table, np.ndarray):
        if table.dtype == np.float64 and table.size and np.isfinite(table).all():
            return table.reshape(len(table), -1).tolist()
        table = table.tolist()
    rows = [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in table]
    width = max(map(len, rows), default=0)
    return [[*map(to_cell, row), *[""] * (width - len(row))] for row in rows]


def within_array(cell: Answer) -> Answer:
    """Every host keeps to Excel's limit, so that a workbook behaves alike in all of them."""
    return _TOO_LONG if isinstance(cell, str) and len(cell) > LONGEST_TEXT_IN_ARRAY else cell


def to_result(value: Any) -> Result:
    """What a lifecore function returned, as a formula's result."""
    if isinstance(value, float | str):
        return to_cell(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return to_cell(value.item())
    if not isinstance(value, list | tuple | np.ndarray) and not hasattr(value, "columns"):
        return to_result(value.table()) if hasattr(value, "table") else to_cell(value)
    rows = to_rows(value)
    if not rows or not rows[0]:
        return CellError("#N/A", "The result is an empty table.")
    return [list(map(within_array, row)) if str in map(type, row) else row for row in rows]
