"""Tables of up to a million rows, written straight into the file.

openpyxl keeps an object for each cell, and would take minutes and gigabytes. So it writes the
sheet down to its header, and the rows are added to the sheet's XML a block at a time.
"""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl.utils import get_column_letter

from xl_addin.books.kit import Area, Book, Sheet, style
from xl_addin.books.kit.cells import LONGEST_TEXT
from xl_addin.xlsx.parts import Parts

RowSource: TypeAlias = Callable[[slice], Iterable[Sequence[Any]]]
"""Gives some of a table's rows."""
_BLOCK = 5_000
_CELLS_IN_A_PLAIN_ZIP = 25_000_000
# What XML can't hold, and what Excel would read as the code of such a character.
_CODED = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_CELL = replace(style.BODY, wrap=False)


class LongColumn(NamedTuple):
    """A column with no number format is for text."""

    header: str
    width: float
    format: str | None


@dataclass(frozen=True)
class LongTable:
    body: Area
    wanted: range
    source: RowSource
    styles: list[tuple[int, int]]
    """For each column, the file's numbers for the style of a number and that of a text."""


def add_long_table(
    sheet: Sheet, columns: Sequence[LongColumn], wanted: range, source: RowSource, frozen: int = 0
) -> LongTable:
    """Write the header at the end of `sheet`. `with_rows` writes the `wanted` rows under it."""
    worksheet, top = sheet.worksheet, sheet.row
    styles = []
    for place, column in enumerate(columns, 1):
        side: Any = "right" if column.format else "left"
        sheet.pen.write(top, place, column.header, replace(style.HEADER, align=side))
        # A text's style keeps it a text when the reader edits the cell, whatever it starts with.
        sheet.pen.write(top + 1, place, 0, replace(_CELL, align=side), column.format)
        sheet.pen.write(top + 2, place, "=", replace(_CELL, align=side))
        number, text = (worksheet.cell(top + n, place).style_id for n in (1, 2))
        styles.append((number, text))
    worksheet.delete_rows(top + 1, 2)
    body = Area(worksheet.title, top + 1, 1, top + max(len(wanted), 1), len(columns))
    worksheet.freeze_panes = f"{get_column_letter(frozen + 1)}{top + 1}"
    worksheet.auto_filter.ref = replace(body, top=top).ref.replace("$", "")
    worksheet.print_title_rows = f"{top}:{top}"
    return LongTable(body, wanted, source, styles)


def with_rows(book: Book, tables: Sequence[LongTable]) -> bytes:
    """The xlsx file of `book`, with the tables' rows in it."""
    parts, names = Parts(book.to_bytes()), book.workbook.sheetnames
    paths = [f"xl/worksheets/sheet{names.index(table.body.sheet) + 1}.xml" for table in tables]
    drafts = [parts.pop(path) for path in paths]
    content = io.BytesIO(parts.to_bytes())
    with ZipFile(content, "a") as package:
        for table, path, draft in zip(tables, paths, drafts, strict=True):
            entry = ZipInfo(path)
            entry.create_system, entry.compress_type = 0, ZIP_DEFLATED
            is_huge = math.prod(table.body.shape) > _CELLS_IN_A_PLAIN_ZIP
            with package.open(entry, "w", force_zip64=is_huge) as file:
                for piece in _sheet_xml(draft, table):
                    file.write(piece)
    return content.getvalue()


def _sheet_xml(draft: bytes, table: LongTable) -> Iterator[bytes]:
    start, mark, end = draft.partition(b"</sheetData>")
    size = f'<dimension ref="A1:{get_column_letter(table.body.right)}{table.body.bottom}"'
    yield re.sub(rb'<dimension ref="[^"]*"', size.encode(), start, count=1)
    letters = [get_column_letter(place) for place in range(1, table.body.right + 1)]
    for offset in range(0, len(table.wanted), _BLOCK):
        some = table.wanted[offset : offset + _BLOCK]
        rows = enumerate(table.source(slice(some.start, some.stop)), table.body.top + offset)
        yield "".join(_row_xml(n, row, letters, table.styles) for n, row in rows).encode()
    yield mark + end


def _row_xml(
    number: int, row: Sequence[Any], letters: list[str], styles: list[tuple[int, int]]
) -> str:
    cells = []
    for value, letter, (of_number, of_text) in zip(row, letters, styles, strict=True):
        if type(value) in (int, float) and math.isfinite(value):
            cells.append(f'<c r="{letter}{number}" s="{of_number}"><v>{value!r}</v></c>')
        elif value == "":
            cells.append(f'<c r="{letter}{number}" s="{of_number}"/>')
        else:
            text = f'<is><t xml:space="preserve">{_text_xml(str(value))}</t></is>'
            cells.append(f'<c r="{letter}{number}" s="{of_text}" t="inlineStr">{text}</c>')
    return f'<row r="{number}">{"".join(cells)}</row>'


def _text_xml(text: str) -> str:
    if len(text) > LONGEST_TEXT:
        text = f"{text[: LONGEST_TEXT - 100]} ... (cut short: a cell holds no more)"
    return escape(_CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
