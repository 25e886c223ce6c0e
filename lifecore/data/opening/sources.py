"""From anything that a user may hand over to a table of cells."""

from __future__ import annotations

import os
from collections.abc import Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.data.headers import HEADER_SEARCH, Vocabulary
from lifecore.data.limits import check_bytes
from lifecore.data.opening import delimited, frames, workbooks
from lifecore.data.opening.raw_table import RawTable, table_of_frame, table_of_rows
from lifecore.data.records import Records
from lifecore.data.report import option, quoted, shown


def load(source: Any, vocabulary: Vocabulary, sheet: str | None, encoding: str | None) -> RawTable:
    if isinstance(source, str | os.PathLike):
        return _load_file(Path(source), vocabulary, sheet, encoding)
    if isinstance(source, Records):
        table = table_of_frame(source.reading.source, source.to_frame(), vocabulary)
        table.rows, table.synthetic = source.row_numbers, source.reading.synthetic
        return table
    if isinstance(source, Mapping) and all(map(_is_row, source.values())):
        return table_of_rows("the data", [list(source), *zip_longest(*source.values())], vocabulary)
    if isinstance(source, np.ndarray):
        source = source.tolist()
    if isinstance(source, list | tuple):
        if not set(map(type, source)) <= {list, tuple}:
            source = [list(row) if _is_row(row) else [row] for row in source]
        return table_of_rows("the range", source, vocabulary)
    if (frame := frames.as_pandas(source)) is not None:
        return table_of_frame("the DataFrame", frame, vocabulary)
    raise LifecoreError(
        f"The data must be a path, a DataFrame or a range, not {type(source).__name__}."
    )


def _is_row(item: Any) -> bool:
    return isinstance(item, list | tuple | range) or getattr(item, "ndim", 0) == 1


def _load_file(
    path: Path, vocabulary: Vocabulary, sheet: str | None, encoding: str | None
) -> RawTable:
    name = path.name
    content = workbooks.unpacked(name, _content(path))
    if inner := workbooks.zipped_file(name, content, sheet):
        name, content = f"{name}, file '{inner[0]}'", workbooks.unpacked(name, inner[1])
        if sheet is not None and sheet.strip().casefold() == inner[0].casefold():
            sheet = None
    if workbooks.is_workbook(content):
        tables = workbooks.sheets(name, content, sheet)
        headers = {title: _header(rows, vocabulary) for title, rows in tables.items()}
        title = _best(name, headers, vocabulary)
        return table_of_rows(f"{name}, sheet '{title}'", tables[title], vocabulary)
    if frames.is_r_file(content):
        found = frames.r_tables(name, content, sheet)
        title = _best(name, {title: list(frame) for title, frame in found.items()}, vocabulary)
        return table_of_frame(name, found[title], vocabulary)
    kind = frames.file_kind(content)
    if sheet is not None:
        raise LifecoreError(
            f"There is no sheet '{shown(sheet)}' in {name}: it is a {kind or 'text'} file."
        )
    if kind:
        table = table_of_frame(name, frames.read_frame(name, content, kind, encoding), vocabulary)
        table.has_serials = kind not in frames.COUNT_FROM_1960
        return table
    return delimited.table_of_text(name, content, vocabulary, encoding)


def _content(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise IsADirectoryError
        check_bytes(path.name, path.stat().st_size)
        return path.read_bytes()
    except LifecoreError:
        raise
    except FileNotFoundError:
        cause = "there is no such file"
    except IsADirectoryError:
        cause = "it is a folder"
    except PermissionError:
        cause = "another program has locked it, or you may not read it"
    except (OSError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error)
    raise LifecoreError(f"Can't read {str(path)[:300]}: {cause}.")


def _header(rows: list[list[Any]], vocabulary: Vocabulary) -> list[Any]:
    """A sheet's header, if it has one with anything under it."""
    start = next((i for i, row in enumerate(rows) if any(row)), len(rows))
    header = vocabulary.find_header(rows[start : start + HEADER_SEARCH])
    return list(header.names) if start + header.position + 1 < len(rows) else []


def _best(source: str, headers: Mapping[str, list[Any]], vocabulary: Vocabulary) -> str:
    ranks = {title: (*vocabulary.suitability(row), bool(row)) for title, row in headers.items()}
    if not ranks:
        raise LifecoreError(f"Can't read {source}: it has no visible sheet.")
    best = [title for title, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1 and ranks[best[0]][0]:
        raise LifecoreError(
            f"Can't tell which sheet of {source} to read, among {quoted(best)}: "
            f"choose with {option('sheet')}."
        )
    return max(best, key=lambda title: sum(cell != "" for cell in headers[title]))
