"""Workbooks (xlsx, xlsm, xlsb, xls, ods) and compressed files: what they hold, by name.

calamine gives "" for #N/A, and a blank date of death means alive. So error values are found here,
format by format, and put back as text that no column accepts.
"""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import struct
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Rows
from lifecore.data.limits import MAX_MEGABYTES, check_bytes, check_shape
from lifecore.data.report import option, quoted, shown

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_WORKBOOK_PART = re.compile(r"xl[/\\]|content\.xml$|\[Content_Types]", re.IGNORECASE)
_NO_DATA = re.compile(r"/$|(^|/)(\.|__MACOSX|read ?me|licen[cs]e)|\.(pdf|docx?|md)$", re.IGNORECASE)
_FILLED = re.compile(rb'<(?:\w+:)?c (?:[^>]* )?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
ErrorCell = tuple[int, int, str]
"""A row and a column, counted from 0, and the error there."""

_ENDS_WITHOUT_VALUE = re.compile(rb"(?:f>|/>|v></[\w:]*v>)\s*</[\w:]*c>")
_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
# Record types of [MS-XLSB]: BrtRowHdr, BrtCellError and BrtFmlaError, BrtBundleSh.
_ROW, _ERRORS, _SHEET = 0, (3, 11), 156
_ODS_ERROR = b'office:string-value="" calcext:value-type="error"'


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
            content = _ods_with_errors_as_text(package) or content
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and (wanted or sheet.visible == calamine.SheetVisibleEnum.Visible)
        ]
        parts = _sheet_parts(package) if package else {}
        tables = {}
        for name in chosen(source, names, wanted):
            part = package.read(parts[name]) if package and name in parts else b""
            if package is None:
                errors = _errors_in_xls(content, name)
            elif parts.get(name, "").endswith(".bin"):
                errors = _errors_in_xlsb(part)
            else:
                _check_extent(f"{source}, sheet '{name}'", part)
                errors = _errors_in_xml(part)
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
    except BaseException as error:  # Parsers raise anything, and a Rust panic is not an Exception.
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
        check_shape(source, rows, max(map(_column_number, columns), default=0))


def _with_errors(rows: Rows, errors: Iterable[ErrorCell]) -> Rows:
    for row, column, error in errors:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = error
    return rows


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_parts(package: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's part in an xlsx, xlsm or xlsb package."""
    if "xl/workbook.xml" in package.namelist():
        kind, sheets = "xml", {}
        workbook = ElementTree.fromstring(package.read("xl/workbook.xml"))
        for sheet in workbook.iterfind(".//{*}sheet"):
            sheets[sheet.attrib["name"]] = next(v for k, v in sheet.items() if k.endswith("}id"))
    elif "xl/workbook.bin" in package.namelist():
        kind, sheets = "bin", {}
        for record, body in _records(package.read("xl/workbook.bin")):
            if record == _SHEET:
                link, rest = _wide_string(body[8:])
                sheets[_wide_string(rest)[0]] = link
    else:
        return {}
    links = ElementTree.fromstring(package.read(f"xl/_rels/workbook.{kind}.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {name: targets[link] for name, link in sheets.items() if link in targets}
    return {name: part[1:] if part[0] == "/" else f"xl/{part}" for name, part in parts.items()}


def _errors_in_xml(xml: bytes) -> Iterator[ErrorCell]:
    """Errors, and formulas that a program wrote without their values."""
    has_errors = b'"e"' in xml or b"'e'" in xml
    if not (has_errors or ((b"<f" in xml or b":f" in xml) and _ENDS_WITHOUT_VALUE.search(xml))):
        return  # Most sheets have neither, and need no parsing.
    for row, column, cell in _xml_cells(xml):
        kind, value = cell.get("t"), cell.findtext("{*}v")
        if kind == "e":
            yield row, column, value or "#N/A"
        elif not value and kind not in ("str", "inlineStr") and cell.find("{*}f") is not None:
            yield row, column, "#uncalculated formula"


def _xml_cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """A row or a cell that states no address follows the one before it."""
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element.iterfind("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column_number(letters.encode()) or column + 1
                yield row - 1, column - 1, cell
            element.clear()


def _errors_in_xlsb(part: bytes) -> Iterator[ErrorCell]:
    row = 0
    for record, body in _records(part):
        if record == _ROW:
            row = struct.unpack_from("<I", body)[0]
        elif record in _ERRORS:
            yield row, struct.unpack_from("<I", body)[0], _CODES.get(body[8], "#N/A")


def _errors_in_xls(content: bytes, name: str) -> Iterator[ErrorCell]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, _CODES.get(sheet.cell_value(row, column), "#N/A")


def _ods_with_errors_as_text(package: zipfile.ZipFile) -> bytes | None:
    """The package again, if it is an ods file that has errors."""
    if "content.xml" not in package.namelist() or _ODS_ERROR not in package.read("content.xml"):
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in package.namelist():
            target.writestr(
                name, package.read(name).replace(_ODS_ERROR, b'office:string-value="#error"')
            )
    return copy.getvalue()


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        record, at = _varint(data, at)
        size, at = _varint(data, at)
        yield record, data[at : at + size]
        at += size


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 0x80 and shift < 21:
        value |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
    return value | data[at] << shift, at + 1


def _wide_string(data: bytes) -> tuple[str, bytes]:
    end = 4 + 2 * max(struct.unpack_from("<i", data)[0], 0)
    return data[4:end].decode("utf-16-le"), data[end:]
