"""Where a workbook holds error values.

calamine gives "" for #N/A, and a blank date of death means alive. So errors are found here,
format by format, and put back as text that no column accepts.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

Spot = tuple[int, int, str]
"""A row and a column, counted from 0, and the error there."""

_ENDS_WITHOUT_VALUE = re.compile(rb"(?:f>|/>|v></[\w:]*v>)\s*</[\w:]*c>")
_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
# Record types of [MS-XLSB]: BrtRowHdr, BrtCellError and BrtFmlaError, BrtBundleSh.
_ROW, _ERRORS, _SHEET = 0, (3, 11), 156
_ODS_ERROR = b'office:string-value="" calcext:value-type="error"'


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def sheet_parts(package: ZipFile) -> dict[str, str]:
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


def in_xml(xml: bytes) -> Iterator[Spot]:
    """Errors, and formulas that a program wrote without their values."""
    has_errors = b'"e"' in xml or b"'e'" in xml
    if not (has_errors or ((b"<f" in xml or b":f" in xml) and _ENDS_WITHOUT_VALUE.search(xml))):
        return  # as for most sheets, which are spared the parsing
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
                column = column_number(letters.encode()) or column + 1
                yield row - 1, column - 1, cell
            element.clear()


def in_xlsb(part: bytes) -> Iterator[Spot]:
    row = 0
    for record, body in _records(part):
        if record == _ROW:
            row = struct.unpack_from("<I", body)[0]
        elif record in _ERRORS:
            yield row, struct.unpack_from("<I", body)[0], _CODES.get(body[8], "#N/A")


def in_xls(content: bytes, name: str) -> Iterator[Spot]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, _CODES.get(sheet.cell_value(row, column), "#N/A")


def ods_with_errors_as_text(package: ZipFile) -> bytes | None:
    """The package again, if it is an ods file that has errors."""
    if "content.xml" not in package.namelist() or _ODS_ERROR not in package.read("content.xml"):
        return None
    copy = io.BytesIO()
    with ZipFile(copy, "w") as target:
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
