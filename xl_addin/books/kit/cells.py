"""What a cell can hold, and how it is written in the house style."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

import lifecore as lc
from xl_addin.books.kit import style
from xl_addin.books.kit.style import Look
from xl_addin.xlsx.area import Area

ROW_HEIGHT, TALLEST_ROW = 16.5, 409.0  # points
LONGEST_TEXT = 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Formula:
    """A formula, in which `{row}` and `{col}` stand for its own row and column.

    Nothing else is ever written as one, so a user's text can't become a formula.
    """

    text: str


@dataclass(frozen=True)
class Cell:
    """A value with a format or tone of its own, or a link to the sheet named `link`."""

    value: Any
    format: str | None = None
    tone: style.Tone | None = None
    link: str | None = None


@dataclass(frozen=True)
class Input:
    """A named cell for the reader to change. Unless `strict`, `choices` are only suggestions."""

    label: str
    value: Any
    name: str
    format: str | None = None
    choices: Sequence[str | float] | Area | None = None
    strict: bool = True
    between: tuple[float, float] | None = None
    help: str = ""
    span: int = 1


def content(value: Any) -> Any:
    """What a cell holds, as a Python value or a `Formula`. A missing number is None."""
    if isinstance(value, Cell):
        value = value.value
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def lines_needed(text: str, width: float, look: Look) -> int:
    """How many lines `text` wraps to. It errs on the high side, since hosts' fonts differ."""
    wide = sum(letter.isupper() or letter.isdigit() for letter in text) / max(len(text), 1)
    fit = (width - 1.5) * (1.2 - 0.25 * wide) * (10 / look.size) * (0.96 if look.bold else 1)
    parts = text.split("\n")
    return sum(len(textwrap.wrap(part, max(math.ceil(fit), 1))) or 1 for part in parts)


class Pen:
    """Writes the cells of one worksheet, and makes each row tall enough for its text."""

    def __init__(self, worksheet: Worksheet, widths: Sequence[float]) -> None:
        self._worksheet = worksheet
        self._widths = list(widths)
        self._styles: dict[tuple[Look, str], Any] = {}
        worksheet.sheet_format.defaultRowHeight = ROW_HEIGHT
        worksheet.sheet_format.customHeight = True
        worksheet.sheet_format.defaultColWidth = widths[-1]
        for column, width in enumerate(widths, 1):
            worksheet.column_dimensions[get_column_letter(column)].width = width

    def width(self, left: int, span: int) -> float:
        """The width of `span` columns, in characters."""
        last = len(self._widths)
        return sum(self._widths[min(column, last) - 1] for column in range(left, left + span))

    def height(self, top: int, bottom: int) -> float:
        """The height of the rows from `top` to `bottom`, in points."""
        rows = self._worksheet.row_dimensions
        return sum(
            (rows[row].height if row in rows else None) or ROW_HEIGHT
            for row in range(top, bottom + 1)
        )

    def make_room(self, row: int, lines: int, look: Look) -> None:
        padding = 8 if look.fill and lines > 1 else 3.5
        needed = min(lines * look.size * 1.3 + padding, TALLEST_ROW)
        if needed > self.height(row, row):
            self._worksheet.row_dimensions[row].height = needed

    def write(
        self, row: int, left: int, value: Any, look: Look, format: str | None = None, span: int = 1
    ) -> None:
        cell: Any = self._worksheet.cell(row, left)
        if isinstance(value, Cell):
            format = value.format or format
            if value.tone:
                tone = style.TONES[value.tone]
                look = replace(look, colour=tone.colour, fill=tone.fill, bold=tone.bold)
            if value.link:
                look = replace(look, colour=style.ACCENT, underline=True)
                target = f"{quote_sheetname(value.link)}!A1"
                cell.hyperlink = Hyperlink(ref=cell.coordinate, location=target)
        value = content(value)
        if isinstance(value, Formula):
            letter = get_column_letter(left)
            cell.value = value.text.replace("{row}", str(row)).replace("{col}", letter)
        elif isinstance(value, str):
            self._write_text(cell, value)
            if look.wrap:
                self.make_room(row, lines_needed(value, self.width(left, span), look), look)
        else:
            cell.value = value
        if span > 1:
            self._worksheet.merge_cells(None, row, left, row, left + span - 1)
        for column in range(left, left + span):
            self._format_cell(self._worksheet.cell(row, column), look, format or style.GENERAL)
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # so that it is still text after the reader edits the cell

    @staticmethod
    def _write_text(cell: Any, text: str) -> None:
        if len(text) > LONGEST_TEXT:
            raise lc.LifecoreError(
                f"A cell holds at most {LONGEST_TEXT:,} characters, "
                f"but '{text[:40]}...' has {len(text):,}."
            )
        cell.value = _NOT_IN_XML.sub("\ufffd", text) or None
        if text:
            cell.data_type = "s"

    def _format_cell(self, cell: Any, look: Look, format: str) -> None:
        # openpyxl hashes every style object that it is given, which would dominate a long table.
        if (known := self._styles.get((look, format))) is not None:
            cell._style = copy(known)
            return
        underline = "single" if look.underline else None
        cell.font = Font(style.FONT, look.size, look.bold, color=look.colour, u=underline)  # type: ignore[arg-type]
        cell.fill = PatternFill("solid", look.fill) if look.fill else PatternFill()
        line = Side("thin", look.rule) if look.rule else Side()
        around = line if look.boxed else Side()
        cell.border = Border(left=around, right=around, top=around, bottom=line)
        indent = 1 if look.align == "left" else 0  # Calc draws a right indent unevenly
        cell.alignment = Alignment(look.align, look.vertical, wrap_text=look.wrap, indent=indent)
        cell.number_format = format
        self._styles[look, format] = copy(cell._style)
