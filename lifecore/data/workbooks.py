"""Workbooks (xlsx, xlsm, xlsb, xls, ods) and compressed files: what they hold, by name."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Rows
from lifecore.data import error_cells
from lifecore.data.limits import MAX_MEGABYTES, check_bytes, check_shape
from lifecore.data.report import option, quoted, shown

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_WORKBOOK_PART = re.compile(r"xl[/\\]|content\.xml$|\[Content_Types]", re.IGNORECASE)
_NO_DATA = re.compile(r"/$|(^|/)(\.|__MACOSX|read ?me|licen[cs]e)|\.(pdf|docx?|md)$", re.IGNORECASE)
_FILLED = re.compile(rb'<(?:\w+:)?c (?:[^>]* )?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def unpacked(source: str, content: bytes) -> bytes:
    """The content without the compression that R, or a user, has put around it."""
    for magic, packing in _PACKINGS.items():
        if content.startswith(magic):
            with (
                refusing_damage(source, "compressed file"),
                packing.open(io.BytesIO(content)) as file,
            ):
                content = file.read((MAX_MEGABYTES + 1) * 10**6)
            check_bytes(source, len(content), "unpacks to at least")
            break
    return content


def zipped_file(source: str, content: bytes, wanted: str | None) -> tuple[str, bytes] | None:
    """The name and content of the data file in a zip archive. None for any other file.

    `wanted` chooses among several files.
    """
    if not content.startswith(_ZIP):
        return None
    with refusing_damage(source, "workbook or zip file"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if any(_WORKBOOK_PART.match(name) for name in archive.namelist()):
            return None
        names = [name for name in archive.namelist() if not _NO_DATA.search(name)]
        if len(names) > 1 and wanted is not None:
            names = chosen(source, names, wanted)
        if len(names) != 1:
            found = f"{quoted(names)}: choose with {option('sheet')}" if names else "no data file"
            raise LifecoreError(f"Can't read {source}: it holds {found}.")
        check_bytes(source, archive.getinfo(names[0]).file_size, "unpacks to")
        return names[0], archive.read(names[0])


def sheets(source: str, content: bytes, wanted: str | None) -> dict[str, Rows]:
    """The rows, from A1, of the sheet wanted, or else of every visible sheet."""
    import python_calamine as calamine

    with refusing_damage(source, "workbook"):
        package = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(_ZIP) else None
        if package:
            check_bytes(source, sum(part.file_size for part in package.infolist()), "unpacks to")
            content = error_cells.ods_with_errors_as_text(package) or content
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and (wanted or sheet.visible == calamine.SheetVisibleEnum.Visible)
        ]
        parts = error_cells.sheet_parts(package) if package else {}
        tables = {}
        for name in chosen(source, names, wanted):
            part = package.read(parts[name]) if package and name in parts else b""
            if package is None:
                errors = error_cells.in_xls(content, name)
            elif parts.get(name, "").endswith(".bin"):
                errors = error_cells.in_xlsb(part)
            else:
                _check_extent(f"{source}, sheet '{name}'", part)
                errors = error_cells.in_xml(part)
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            tables[name] = _with_errors(rows, errors)
        return tables


def chosen(source: str, names: list[str], wanted: str | None) -> list[str]:
    if wanted is None:
        return names
    matches = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if not matches:
        raise LifecoreError(
            f"There is no sheet '{shown(wanted)}' in {source}: it has {quoted(names)}."
        )
    return matches[:1]


@contextmanager
def refusing_damage(source: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (LifecoreError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Parsers raise anything, and a Rust panic is no Exception.
        raise LifecoreError(
            f"Can't read {source}: it is damaged, has a password, or is no {kind}."
        ) from error


def _check_extent(source: str, xml: bytes) -> None:
    """A stray cell far from the rest would make calamine fill the gap, and run out of memory."""
    if re.search(rb' r="[A-Z]{2}', xml):
        rows, columns = 0, set()
        for cell in _FILLED.finditer(xml):
            rows = max(rows, int(cell[2]))
            columns.add(cell[1])
        check_shape(source, rows, max(map(error_cells.column_number, columns), default=0))


def _with_errors(rows: Rows, errors: Iterable[error_cells.Spot]) -> Rows:
    for row, column, error in errors:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = error
    return rows
