"""A formula in the course of a recalculation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from xl_addin.functions import Cell, CellError, Grid, first_error
from xl_addin.recalculation.engine import CIRCULAR
from xl_addin.recalculation.findings import Difference, Failure
from xl_addin.recalculation.translation import Translation
from xl_addin.recalculation.worksheet import SAVED_AS, SavedFormula
from xl_addin.xlsx.area import Area, address

_PAST_THE_END = CellError("#N/A", "The result is smaller than the range of its array formula.")


def is_same(one: Cell, other: Cell) -> bool:
    """Whether the two values would be saved identically."""
    if isinstance(one, CellError) and isinstance(other, CellError):
        return SAVED_AS.get(one.code, one.code) == SAVED_AS.get(other.code, other.code)
    return one == other and isinstance(one, bool) == isinstance(other, bool)


def is_close(one: Cell, other: Cell) -> bool:
    """Whether the two differ by no more than the rounding of two programs may."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
    return is_same(one, other)


@dataclass(eq=False)
class FormulaState:
    """A formula, and what it shows so far."""

    formula: SavedFormula
    spills: bool
    area: Area
    saved: Grid | None
    """Its values in the file, if a spreadsheet program worked them out."""
    translation: Translation | None = None
    rows: Grid | None = None
    reason: str = ""
    unsupported: str = ""
    """Why it can't be worked out, as the end of the sentence "The formula ..."."""
    uses_saved_values: bool = False
    """Whether the engine holds its saved values in place of it."""
    fault: str = ""
    """Why it has no value: it can't be worked out or kept, or it depends on one that can't."""

    @property
    def cell(self) -> str:
        return self._cell_at(0, 0)

    def _cell_at(self, row: int, column: int) -> str:
        return f"{self.area.sheet}!{address(self.area.top + row, self.area.left + column)}"

    def shown(self) -> Grid:
        if self.fault or self.rows is None:
            code = "#REF!" if CIRCULAR in self.fault else "#NAME?"
            return fitted([[CellError(code, f"The formula {self.fault}.")]], *self.area.shape)
        return self.rows

    def difference(self, agree: Callable[[Cell, Cell], bool] = is_close) -> Difference | None:
        lines = zip_longest(self.saved or (), self.shown(), fillvalue=())
        for row, (before, after) in enumerate(lines):
            for column, (saved, value) in enumerate(zip_longest(before, after)):
                if not agree(saved, value):
                    return Difference(self._cell_at(row, column), saved, value)
        return None

    def failure(self) -> Failure | None:
        found = first_error(self.shown())
        if found is None:
            return None
        row, column, error = found
        reason = error.reason or (
            f"The formula {self.unsupported}." if self.unsupported else self.reason
        )
        text = self.formula.text
        if not reason and error.code == "#N/A" and "NA()" in text.upper():
            return None  # The error is intended, as for a gap in a chart.
        plain = f"The formula {text[:80]} gives it, or takes it from a cell that it reads."
        return Failure(self._cell_at(row - 1, column - 1), error.code, reason or plain)


def fitted(rows: Grid, height: int, width: int) -> Grid:
    """A result in a range of another size: one row or column repeats, and the rest is #N/A."""
    padding: list[Cell] = [_PAST_THE_END] * width
    lines = [[*row] * width if len(row) == 1 else [*row, *padding][:width] for row in rows]
    return lines * height if len(lines) == 1 else [*lines, *[padding] * height][:height]
