"""Text files: any encoding, separator and line end."""

from __future__ import annotations

import codecs
import csv
import io
import re
from itertools import islice
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.data.headers import HEADER_SEARCH, Vocabulary
from lifecore.data.limits import check_shape
from lifecore.data.opening.cells import Cells
from lifecore.data.opening.raw_table import RawTable, header_text, no_header
from lifecore.data.report import name_rows, option, shown

_SEPARATORS = ",;\t| "
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 1 << 20
_CHUNK_ROWS = 100_000


def table_of_text(
    source: str, content: bytes, vocabulary: Vocabulary, encoding: str | None
) -> RawTable:
    notes: list[str] = []
    content = _as_utf8(source, content, encoding, notes)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = io.BytesIO(content[:_HEAD_BYTES]).readlines()
    heads = {separator: _head(lines, separator) for separator in _SEPARATORS}
    found = {separator: vocabulary.find_header(rows) for separator, (rows, _) in heads.items()}
    # Spaces also separate the words of a title or header, so they are the last resort.
    separator = max(_SEPARATORS, key=lambda s: min(found[s].score, 1.5 if s == " " else np.inf))
    (rows, line_ends), (position, score, names) = heads[separator], found[separator]
    if not score:
        raise no_header(source, [row for s in _SEPARATORS[:-1] for row in heads[s][0][:5]])
    headers, sample = [header_text(cell) for cell in names], rows[position + 1 :]
    # A column of policy numbers also counts from 1, but one of ages or dates does not.
    starts_with_a_role = any(
        0 in at
        for role, at in vocabulary.claims(headers).items()
        if role not in ("policy", "contract")
    )
    if _has_row_names(lines[line_ends[position] - 1 :], headers, sample, starts_with_a_role):
        headers.insert(0, "")
        notes.append("The first column has no header, and was taken for R's row names.")
    check_shape(source, content.count(b"\n") - position - 1, len(headers))

    body = io.BytesIO(content)
    body.seek(sum(map(len, lines[: line_ends[position]])))
    claims = vocabulary.claims(headers)
    decimal = _likely_decimal(sample)
    columns = _columns(
        source,
        body,
        position + 2,
        sep=separator,
        decimal="." if separator == "," else decimal,
        names=range(max(map(len, [headers, *sample])) + 1),
        # In these 1.234 may be a thousand and more, so they are parsed later, as text.
        dtype=dict.fromkeys(claims.get("benefit", []) + claims.get("count", []), object),
    )
    numbers = np.arange(len(columns[0])) + position + 2
    surplus = [~Cells.of("", column).empty for column in columns[len(headers) :]]
    if np.any(surplus):
        raise _too_many_cells(source, name_rows(numbers[np.any(surplus, axis=0)]))
    cells = [Cells.of(header, columns.pop(0)) for header in headers]
    if separator == ",":
        return RawTable(source, cells, numbers, notes, decimal=".", usual_decimal=".")
    return RawTable(source, cells, numbers, notes, decimal)


def _as_utf8(source: str, content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = encoding or _evident_encoding(content)
    if encoding is None and not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            # Digits are the same in every code page: only names and labels depend on this.
            content = _as_western(content).encode()
            notes.append(
                "The file is not UTF-8 and was read as Windows-1252; if letters look wrong, "
                f"name its code page with {option('encoding')}."
            )
    elif encoding:
        try:
            content = content.decode(encoding).encode()
        except LookupError:
            raise LifecoreError(f"Unknown encoding '{shown(encoding)}': try cp1252.") from None
        except ValueError:
            raise LifecoreError(
                f"Can't read {source} as {encoding}: name the right one with {option('encoding')}."
            ) from None
    while content.startswith(codecs.BOM_UTF8):
        content = content.removeprefix(codecs.BOM_UTF8)
    if len(re.findall(rb"[\x01-\x08]", content[:2000])) > 4:
        raise LifecoreError(
            f"Can't read {source}: it is not a text file, a workbook, "
            "or a file of R, Parquet, Stata or SAS."
        )
    return content.rstrip(b"\x1a\0").replace(b"\0", b" ")


def _as_western(content: bytes) -> str:
    """Windows-1252 throughout, or only for the stray bytes of a file that is mostly UTF-8."""
    text = content.decode(errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if len(content) - len(text) <= len(stray.findall(text)):
        return content.decode("cp1252", "replace")
    return stray.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKED:
        if content.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        high_bytes = content[start:2000:2]
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def _head(lines: list[bytes], separator: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the number of the line on which each ends."""
    text = (line.decode(errors="replace") for line in lines)
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    rows, line_ends = [], []
    try:
        for row in islice(reader, HEADER_SEARCH):
            rows.append(row)
            line_ends.append(reader.line_num)
    except csv.Error:
        pass  # An open quote: the rows before it may still hold the header.
    return rows, line_ends


def _has_row_names(
    lines: list[bytes], headers: list[str], rows: list[list[str]], starts_with_a_role: bool
) -> bool:
    """Whether every row starts with a name that has no header, as R's write.table has it.

    A decimal comma in every row also adds a cell, so the names must look like R's: all quoted
    under a quoted header, or the numbers from 1. `lines` start with the header.
    """
    rows, width = [row for row in rows if any(row)], len(headers)
    while not headers[width - 1]:
        width -= 1
    if any(len(row) <= width or any(row[width + 1 :]) for row in rows):
        return False
    if not any(row[width] for row in rows):
        return False
    names = [row[0] for row in rows]
    if names == [str(number) for number in range(1, len(rows) + 1)] and starts_with_a_role:
        return True
    is_quoted = all(line.startswith(b'"') for line in lines[: len(rows) + 1] if line.strip())
    ends_with_a_name = lines[0].rstrip(b" \n").endswith(f'{headers[width - 1]}"'.encode())
    return is_quoted and ends_with_a_name and len(set(names)) == len(names)


def _likely_decimal(rows: list[list[str]]) -> str:
    """The mark to try first. Numbers with the other one stay text, and are parsed later."""
    marks = [m[1] for row in rows for cell in row if (m := re.fullmatch(r"\d+([.,])\d+", cell))]
    return max(".,", key=marks.count)


def _columns(source: str, body: io.BytesIO, first_row: int, **options: Any) -> list[Any]:
    import pandas as pd

    if pd.__version__.startswith(("2.", "3.0.")):  # Later versions round correctly by default.
        options["float_precision"] = "round_trip"
    parts: list[list[Any]] = [[] for _ in options["names"]]
    try:
        for chunk in pd.read_csv(
            body,
            header=None,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            chunksize=_CHUNK_ROWS,
            **options,
        ):
            for part, (_, series) in zip(parts, chunk.items(), strict=True):
                part.append(series.to_numpy())
    except (ValueError, OverflowError) as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_cells(source, f"row {first_row + int(line[1]) - 1}") from None
        if line := re.search(r"inside string starting at row (\d+)", str(error)):
            cause = f"a quotation mark in row {first_row + int(line[1])} is never closed"
            raise LifecoreError(f"Can't read {source}: {cause}.") from None
        raise LifecoreError(f"Can't read {source} as a table: {shown(str(error))}") from error
    return [np.concatenate(parts.pop(0) or [[]]) for _ in options["names"]]


def _too_many_cells(source: str, rows: str) -> LifecoreError:
    return LifecoreError(
        f"Can't read {source}: there are more cells than headers in {rows}; "
        "a value that contains the separator needs quotation marks."
    )
