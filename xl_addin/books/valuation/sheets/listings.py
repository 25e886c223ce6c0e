"""The two long sheets: the policies, and the payments at their dates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xl_addin.books.kit import Book, style
from xl_addin.books.valuation import wording
from xl_addin.books.valuation.figures import Figures
from xl_addin.books.valuation.long_tables import LongColumn, LongTable, RowSource, add_long_table
from xl_addin.books.valuation.sheets import parts

PURPOSES = {
    "Policies": "The value of each row. It holds members' data: delete it before wider use.",
    "Payments": "The cash flows at their dates of payment, to discount on another curve.",
}
ROWS_A_SHEET = 1_000_000
"""A sheet has 1,048,576 rows. A longer table goes on in Policies 2, and so on."""
_SAMPLED, _ROWS_A_PAGE = 1000, 40
_FORMATS = {
    **dict.fromkeys(("age_x", "age_y", "duration", "years_widowed", "retirement_age"), "0.00"),
    **dict.fromkeys(("survivor", "married"), "0.0%"),
    **dict.fromkeys(("escalation", "revaluation"), "0.00%"),
}


def payments(book: Book, figures: Figures) -> list[LongTable]:
    _, *lines = figures.valuation.cash_flows()
    amount = style.decimals(max(figures.places, 2))
    names = ("Members", "Survivors", "Total", "Present value")
    columns = [LongColumn("Years from now", 14, "0.0000")]
    columns += [LongColumn(name, figures.amount_width + 3, amount) for name in names]
    note = "Continuous payments are gathered by month. Only the first page is printed."
    tables = _sheets(book, figures, "Payments", note, columns, len(lines), lines.__getitem__)
    printed = replace(tables[0].body, top=1, bottom=min(tables[0].body.bottom, _ROWS_A_PAGE))
    book.sheets["Payments"].worksheet.print_area = printed.ref
    return tables


def policies(book: Book, figures: Figures) -> list[LongTable]:
    valuation, portfolio = figures.valuation, figures.valuation.portfolio
    header, *sample = portfolio.select(slice(None, None, len(portfolio) // _SAMPLED + 1)).table()
    # The user's own columns come first, since they say who the member is.
    order = sorted(range(len(header)), key=lambda n: header[n] not in portfolio.others)
    marks = _findings_by_row(figures)
    formats = _FORMATS | {"benefit": style.decimals(2)}
    columns = [
        LongColumn("Row", 9, "0"),
        LongColumn("Value", figures.amount_width, style.decimals(max(figures.places, 2))),
        LongColumn("Findings", max(*map(len, marks), 8) + 3, None),
        *(_column(header[n], [row[n] for row in sample], formats) for n in order),
    ]

    def rows(some: slice) -> Iterator[Sequence[Any]]:
        _, *cells = portfolio.select(some).table()
        ours = portfolio.row_numbers[some].tolist(), valuation.values[some].tolist(), marks[some]
        for number, value, mark, row in zip(*ours, cells, strict=True):
            yield number, value, mark, *(row[n] for n in order)

    note = "Each row as it was valued, after its number in the source. x is the member."
    if portfolio.swapped is not None:
        note = f"{note.removesuffix('.')}, or the spouse where swapped is 1."
    return _sheets(book, figures, "Policies", note, columns, len(portfolio), rows, frozen=2)


def _findings_by_row(figures: Figures) -> Any:
    """For each row, the numbers of the findings about it, as on the Data sheet."""
    rows = figures.valuation.portfolio.row_numbers
    marks = np.full(len(rows), "", object)
    for number, finding in enumerate(figures.findings, 1):
        found = np.isin(rows, finding.rows)
        first = f"Serious: {number}" if finding.is_serious else str(number)  # they come first
        marks[found] = [f"{before}, {number}" if before else first for before in marks[found]]
    return marks


def _column(header: str, sample: list[Any], formats: dict[str, str]) -> LongColumn:
    filled = [cell for cell in sample if cell != ""]
    if any(isinstance(cell, str) for cell in filled):
        longest, format = max(len(str(cell)) for cell in filled), None
    else:
        # General would show a long policy number as 1.2E+11.
        whole = all(isinstance(cell, int | float) and cell % 1 == 0 for cell in filled)
        largest = max((abs(cell) for cell in filled if isinstance(cell, int | float)), default=0)
        format = formats.get(header, "0" if whole and largest >= 1e10 else style.GENERAL)
        longest = len(f"{largest:,.2f}") + 1
    return LongColumn(header, min(max(longest, len(header), 5) + 3, 50), format)


def _sheets(
    book: Book,
    figures: Figures,
    name: str,
    note: str,
    columns: Sequence[LongColumn],
    count: int,
    rows: RowSource,
    frozen: int = 0,
) -> list[LongTable]:
    starts, tables = range(0, max(count, 1), ROWS_A_SHEET), []
    for number, start in enumerate(starts, 1):
        title = name if number == 1 else f"{name} {number}"
        sheet = book.sheet(
            title,
            widths=[column.width for column in columns],
            columns=len(columns),
            landscape=len(columns) > parts.COLUMNS,
        )
        sheet.columns = min(sheet.columns, 8)  # so that the words above the table are in sight
        part = f" Part {number} of {len(starts)}." * (len(starts) > 1)
        sheet.title(title, f"{wording.counted(count, 'row')}.{part} {note}")
        sheet.row -= 1
        parts.cautions(sheet, figures, gap=0)
        wanted = range(start, min(start + ROWS_A_SHEET, count))
        tables.append(add_long_table(sheet, columns, wanted, rows, frozen))
    return tables
