"""Addresses of cells and ranges."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import product

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_CORNER = r"(?:\$?([A-Z]{1,3}))?(?:\$?(\d+))?"
_RANGE = re.compile(f"{_CORNER}(:{_CORNER})?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Area:
    """A rectangle of cells. Its edges count from 1, as on the sheet, and positions in it from 0."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int
    columns: tuple[tuple[str, int], ...] = field(default=(), compare=False)
    """For a table's body, each column's header and its place on the sheet."""

    @property
    def edges(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.bottom, self.right

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def ref(self) -> str:
        """The address within the sheet, such as B5:D9."""
        first = address(self.top, self.left)
        return first if self.shape == (1, 1) else f"{first}:{address(self.bottom, self.right)}"

    def __str__(self) -> str:
        """The absolute address with its sheet, such as 'Data'!$B$5:$D$9."""
        first, last = f"${_letters(self.left)}${self.top}", f"${_letters(self.right)}${self.bottom}"
        sheet = self.sheet.replace("'", "''")
        return f"'{sheet}'!{first}" if first == last else f"'{sheet}'!{first}:{last}"

    def resized(self, height: int, width: int) -> Area:
        return Area(self.sheet, self.top, self.left, self.top + height - 1, self.left + width - 1)

    def places(self) -> Iterator[tuple[int, int]]:
        """The row and column of each cell, row after row."""
        return product(range(self.top, self.bottom + 1), range(self.left, self.right + 1))

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def column(self, which: int | str) -> Area:
        """One column, by its position or its header."""
        if isinstance(which, str):
            place = dict(self.columns)[which]
        elif self.columns:
            place = self.columns[which][1]
        else:
            place = range(self.left, self.right + 1)[which]
        return Area(self.sheet, self.top, place, self.bottom, place)

    def rows(self, start: int, stop: int | None = None) -> Area:
        chosen = range(self.top, self.bottom + 1)[start:stop]
        return replace(self, top=chosen[0], bottom=chosen[-1])

    def slice(self, start: int, stop: int | None = None) -> Area:
        """A run of the sheet's columns."""
        chosen = range(self.left, self.right + 1)[start:stop]
        return Area(self.sheet, self.top, chosen[0], self.bottom, chosen[-1])

    @property
    def above(self) -> Area:
        """The row above: for a table's body, its header."""
        return replace(self, top=self.top - 1, bottom=self.top - 1)

    def row(self, index: int) -> Area:
        return self.rows(index, index + 1 or None)

    def cell(self, row: int = 0, column: int | str = 0) -> Area:
        return self.row(row).column(column)


def split_sheet(reference: str) -> tuple[str, str]:
    """The sheet that a reference names, or "", and the rest of it."""
    sheet, _, rest = reference.rpartition("!")
    return (sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet), rest


def address(row: int, column: int) -> str:
    return f"{_letters(column)}{row}"


@cache
def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


@cache
def column_number(letters: str) -> int:
    return column_number(letters[:-1]) * 26 + ord(letters[-1].upper()) - 64 if letters else 0


@lru_cache(maxsize=2**14)
def parse_area(reference: str, sheet: str) -> Area | None:
    """The cells of an A1 reference such as B2, Data!$A:$F or 3:3. None for anything else."""
    named, rest = split_sheet(reference)
    found = _RANGE.fullmatch(rest)
    if not found:
        return None
    left, top, is_range, right, bottom = found.groups("")
    if not is_range:
        right, bottom = left, top
    same_form = (bool(left), bool(top)) == (bool(right), bool(bottom))
    if not same_form or not (left or top) or not (is_range or (left and top)):
        return None
    rows = sorted((int(top or 1), int(bottom or LAST_ROW)))
    columns = sorted((column_number(left) or 1, column_number(right) or LAST_COLUMN))
    if rows[0] < 1 or rows[1] > LAST_ROW or columns[1] > LAST_COLUMN:
        return None
    return Area(named or sheet, rows[0], columns[0], rows[1], columns[1])
