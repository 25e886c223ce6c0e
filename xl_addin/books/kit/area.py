"""A rectangle of cells, which formulas, names and charts refer to."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from openpyxl.utils import absolute_coordinate, get_column_letter, quote_sheetname


@dataclass(frozen=True)
class Area:
    """Its edges count from 1, as on the sheet. Positions within it count from 0."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int
    columns: tuple[tuple[str, int], ...] = field(default=(), compare=False)
    """For a table's body, each column's header and its place on the sheet."""

    @property
    def ref(self) -> str:
        """The relative address within the sheet, such as B5:D9."""
        first = f"{get_column_letter(self.left)}{self.top}"
        last = f"{get_column_letter(self.right)}{self.bottom}"
        return first if first == last else f"{first}:{last}"

    def __str__(self) -> str:
        return f"{quote_sheetname(self.sheet)}!{absolute_coordinate(self.ref)}"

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
