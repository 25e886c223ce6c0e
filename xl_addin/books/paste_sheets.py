"""The sheets that the user pastes into. Each is one table from A1, so row numbers are its own."""

from collections.abc import Sequence
from typing import Any

from openpyxl.workbook.defined_name import DefinedName

import lifecore as lc
from xl_addin.books.kit import Book, style
from xl_addin.job import COUPLES, POLICIES

_HEADER = ("age_x", "age_y", "time_x", "time_y", "died_x", "died_y")
_EXAMPLE_POLICIES = (
    ("age_x", "age_y", "benefit", "count", "state", "duration", "years_widowed", "contract"),
    (65, 62, 12_000, 400, "both", 0, None, None),
    (72, 70, 9_000, 250, "both", 7, None, "pension_annuity(survivor=0.5, frequency=12)"),
    (80, 77, 6_000, 60, "y", 15, 3, None),
    (68, None, 15_000, 120, None, None, None, "life_annuity(guarantee=5)"),
)


def add_couples(book: Book, couples: lc.Couples | None) -> None:
    """The Data sheet, named `couples`, with only a header if there are none."""
    _paste_sheet(book, "Data", COUPLES, couples.table() if couples else [_HEADER], (12,))


def add_policies(book: Book) -> None:
    _paste_sheet(book, "Policies", POLICIES, _EXAMPLE_POLICIES, (*[14] * 7, 44, 14))


def _paste_sheet(
    book: Book, title: str, name: str, rows: Sequence[Sequence[Any]], widths: Sequence[float]
) -> None:
    header, *body = rows
    sheet = book.sheet(title, widths=widths, columns=max(len(header), len(widths)))
    sheet.worksheet.sheet_view.showGridLines = True
    sheet.worksheet.freeze_panes = "A2"
    for column, text in enumerate(header, 1):
        sheet.pen.write(1, column, text, style.GROUP)
    # The cells have no format, so that they suit whatever is pasted over them.
    for row, cells in enumerate(body, 2):
        for column, cell in enumerate(cells, 1):
            if isinstance(cell, str):
                sheet.pen.write(row, column, cell, style.Look(size=11, wrap=False))
            elif cell is not None:
                sheet.worksheet.cell(row, column, cell)
    # Whole columns, so that no row is ever left out unseen.
    book.workbook.defined_names[name] = DefinedName(name, attr_text=f"{title}!$A:$AZ")
