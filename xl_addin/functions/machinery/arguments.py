"""How an argument's type says what to make of the cells given for it."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from xl_addin.functions.machinery.cells import (
    Cell,
    CellError,
    Grid,
    first_error,
    is_blank,
    number_in,
    trimmed,
)

_BROADCASTING = {"Numbers", "InterestLike"}
_NUMERIC = {"float", "int", "DateLike", *_BROADCASTING}
_NEVER_TEXT = {"float", "int", "bool", "Numbers", "Table", "None"}
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True, slots=True)
class Argument:
    """One argument of a cell function. Its readers return a `CellError` for what won't do."""

    name: str
    help: str
    optional: bool
    default: Any
    types: frozenset[str]

    @property
    def is_table(self) -> bool:
        return "Table" in self.types

    @property
    def takes_array(self) -> bool:
        """Whether the Python function takes many numbers here in one call."""
        return not self.types.isdisjoint(_BROADCASTING)

    def read(self, cell: Cell) -> Any:
        """The Python value for one cell."""
        if isinstance(cell, CellError):
            return self._passed_on(cell)
        if is_blank(cell):
            return self.default if self.optional else self._refusal("is required, but is blank")
        types = self.types
        if isinstance(cell, date) and "DateLike" in types:
            return cell
        if "bool" in types:
            truth = _TRUTHS.get(cell.strip().lower()) if isinstance(cell, str) else None
            if isinstance(cell, bool) or truth is not None:
                return cell if truth is None else truth
        if not types.isdisjoint(_NUMERIC) and (number := number_in(cell)) is not None:
            return self._checked(number)
        if isinstance(cell, str) and not types <= _NEVER_TEXT:
            return cell
        if "bool" in types and number_in(cell) in (0, 1):
            return number_in(cell) == 1
        return self._mismatch(cell)

    def read_table(self, grid: Grid) -> Any:
        """The rows of a range. A lone text stays a table, so that no formula can name a file."""
        if found := first_error(grid):
            row, column, error = found
            return self._passed_on(error, f" in its row {row}, column {column}")
        return trimmed(grid) or self.read(None)

    def read_series(self, grid: Grid) -> Any:
        """The numbers of a range that is taken whole, such as a column of rates."""
        rows = self.read_table(grid)
        if not isinstance(rows, list):
            return rows
        numbers = [[number_in(cell) for cell in row] for row in rows]
        for index, row in enumerate(numbers):
            if None in row:
                return self._refusal(f"has no number in its row {index + 1}")
        return np.array(numbers)

    def _checked(self, number: float) -> Any:
        if not math.isfinite(number):
            return self._refusal("must be a finite number")
        if "int" not in self.types or "float" in self.types or self.takes_array:
            return number
        if number.is_integer():
            return int(number)
        return self._refusal(f"must be a whole number, not {number:g}")

    def _mismatch(self, cell: Cell) -> CellError:
        if isinstance(cell, str):
            wanted = "TRUE or FALSE" if self.types.isdisjoint(_NUMERIC) else "a number"
            return self._refusal(f"must be {wanted}, not the text '{cell[:40]}'")
        wanted = "TRUE or FALSE" if "bool" in self.types else "text"
        hint = ' (to leave it out in Calc, write "")' if cell == 0 and self.optional else ""
        shown = f"{cell:g}" if isinstance(cell, float) else cell
        return self._refusal(f"must be {wanted}, not {shown}{hint}")

    def _refusal(self, complaint: str) -> CellError:
        return CellError("#VALUE!", f"The argument {self.name} {complaint}.")

    def _passed_on(self, error: CellError, where: str = "") -> CellError:
        reason = f"The argument {self.name} holds the error {error.code}{where}: mend that first."
        return CellError(error.code, reason)
