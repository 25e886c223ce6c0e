"""A workbook in the house style, and its bytes."""

from __future__ import annotations

import io
from collections.abc import Sequence
from datetime import datetime
from zipfile import ZipFile

from openpyxl import Workbook
from openpyxl.writer.excel import ExcelWriter

import lifecore as lc
from xl_addin.books.kit import pages
from xl_addin.books.kit.sheet import Sheet
from xl_addin.xlsx.parts import Parts

# No clock is read, so the same content always gives the same bytes.
_EPOCH = datetime(2000, 1, 1)
# Excel recalculates a file that names an older calculation engine than its own.
_NEWEST_CALCULATION = 191029


class Book:
    def __init__(self, title: str) -> None:
        self.title = title
        self.workbook = Workbook()
        self.workbook.remove(self.workbook.worksheets[0])
        self.sheets: dict[str, Sheet] = {}
        about = self.workbook.properties
        about.title, about.creator = title, "lifecore"
        about.created = about.modified = _EPOCH

    def sheet(
        self,
        name: str,
        title: str = "",
        subtitle: str = "",
        *,
        widths: Sequence[float] = (28, 12),
        columns: int = 8,
        landscape: bool = False,
        one_page: bool = False,
    ) -> Sheet:
        """Add a sheet. `widths` are in characters, and the last repeats up to `columns`."""
        worksheet = self.workbook.create_sheet(name)
        pages.set_up(worksheet, self.title, landscape, one_page)
        sheet = Sheet(worksheet, [*widths, *[widths[-1]] * (columns - len(widths))])
        if title:
            sheet.title(title, subtitle)
        self.sheets[name] = sheet
        return sheet

    def keep_saved_values(self) -> None:
        """Ask Excel not to recalculate on opening, which without the add-in would give #NAME?."""
        self.workbook.calculation.fullCalcOnLoad = None
        self.workbook.calculation.calcId = _NEWEST_CALCULATION

    def to_bytes(self) -> bytes:
        """The xlsx file. Its formulas have no values yet."""
        for sheet in self.sheets.values():
            pages.break_pages(sheet.worksheet, sheet.pen, sheet.blocks)
        draft = io.BytesIO()
        ExcelWriter(self.workbook, ZipFile(draft, "w")).save()
        return Parts(draft.getvalue()).to_bytes()

    def calculated(self) -> bytes:
        """The xlsx file with every formula's value in it, for readers without the add-in."""
        from xl_addin.recalculation.calculation import Calculation  # slow to import

        result = Calculation(self.to_bytes()).finish()
        if result.failures:
            first = result.failures[0]
            raise lc.LifecoreError(f"{first.cell} comes out as {first.code}: {first.reason}")
        return result.content
