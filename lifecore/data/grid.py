"""From rows of cells to a table: find the header, and set aside what is not data."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Flags
from lifecore.data.cells import Cells
from lifecore.data.headers import HEADER_SEARCH, Vocabulary
from lifecore.data.limits import check_shape
from lifecore.data.numerals import parse_numeral
from lifecore.data.report import RowNumbers, option, quoted

if TYPE_CHECKING:
    import pandas as pd

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totaal|totale|totaux|sum|summe|gesamt|average|mean)"
    r"( ?\(.*\)| (of )?(all|couples|rows|policies|contracts))? ?:?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"(?!#).{0,40}[^\W\d]{3}|[-=*`]{3}")  # A word or a rule, but no #REF!.
# Months and days are not here: a table in those must be refused, not read as years.
_UNIT = re.compile(r"\W*(years?|yrs?|date|1/0|0/1|y/n|eur|usd|gbp|cad|)\W*", re.IGNORECASE)
_FOOTER_SEARCH = 20


@dataclass(eq=False)
class Grid:
    """Named columns, each row's number in the source, and what was learnt on the way.

    `decimal` is the mark by which a text file's plain numbers were read; `usual_decimal` is the
    one to assume when no number shows it.
    """

    source: str
    columns: list[Cells]
    rows: RowNumbers
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    usual_decimal: str | None = None

    def keep(self, keep: Flags) -> None:
        if not keep.all():
            self.columns = [cells.select(keep) for cells in self.columns]
            self.rows = self.rows[keep]


def grid_of_rows(source: str, rows: Sequence[Sequence[Any]], vocabulary: Vocabulary) -> Grid:
    end = len(rows)
    if end and _is_empty(last := rows[-1]):
        # A whole-column range ends in a million equal rows.
        while end and _same(rows[end - 1], last):
            end -= 1
    start = next((i for i in range(end) if not _is_empty(rows[i])), end)
    head = rows[start : min(end, start + HEADER_SEARCH)]
    position, score = vocabulary.find_header(head)
    if not score:
        raise no_header(source, head)
    first = start + position + 1
    headers, body = rows[first - 1], rows[first:end]
    check_shape(source, len(body), len(headers))
    columns = [
        Cells.of(header_text(column[0]), column[1:]) for column in zip_longest(headers, *body)
    ]
    return Grid(source, columns, np.arange(first, end) + 1)


def grid_of_frame(source: str, frame: pd.DataFrame, vocabulary: Vocabulary) -> Grid:
    check_shape(source, *frame.shape)
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headers = [header_text(name) for name in frame.columns]
    if not vocabulary.suitability(headers)[0]:
        return grid_of_rows(source, [headers, *frame.to_numpy(object).tolist()], vocabulary)
    columns = [
        Cells.of(header, series.to_numpy())
        for header, (_, series) in zip(headers, frame.items(), strict=True)
    ]
    return Grid(source, columns, np.arange(len(frame)) + 2)


def header_text(cell: Any) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def no_header(source: str, rows: Iterable[Sequence[Any]]) -> LifecoreError:
    filled = ([text for cell in row if (text := header_text(cell))] for row in rows)
    widest = max(filled, key=len, default=[])
    if not widest:
        return LifecoreError(f"Can't read {source}: it is empty.")
    return LifecoreError(
        f"Can't read {source}: no row of headers names a column such as age_x (it has "
        f"{quoted(widest)}); add one, or say which column is which with {option('columns')}."
    )


def drop_non_data(grid: Grid, keys: Sequence[int]) -> RowNumbers:
    """Drop empty rows, units, totals, footnotes and repeated headers; number all but the empty.

    `keys` are the positions of the columns of ages or dates of birth.
    """
    filled = np.zeros(len(grid.rows), np.int32)
    for cells in grid.columns:
        filled += ~cells.empty
    ageless = np.ones(len(filled), bool)
    repeated = np.full(len(filled), bool(keys))
    for cells in (grid.columns[key] for key in keys):
        ageless &= cells.empty | cells.where(_TOTAL.fullmatch)
        repeated &= cells.where(cells.header.__eq__)
    aside = repeated
    if (ageless & (filled > 0)).any():
        for cells in grid.columns:
            aside |= ageless & cells.where(_TOTAL.fullmatch)
    remaining = np.flatnonzero((filled > 0) & ~aside)
    if len(remaining) > 1:
        aside[remaining[0]] = all(_UNIT.fullmatch(c.text(remaining[0])[:40]) for c in grid.columns)
    for count in range(len(remaining), max(len(remaining) - _FOOTER_SEARCH, 1), -1):
        if not _is_footer(grid, remaining[count - 1], remaining[: count - 1]):
            break
        aside[remaining[count - 1]] = True
    numbers: RowNumbers = grid.rows[aside]
    grid.keep((filled > 0) & ~aside)
    return numbers


def _is_footer(grid: Grid, row: int, above: RowNumbers) -> bool:
    filled = [cells for cells in grid.columns if cells.text(row)]
    first = filled[0].text(row)
    if _TOTAL.fullmatch(first):
        # Total is also a company's name: a label counts only if no row above has it.
        return not (filled[0].codes[above] == filled[0].codes[row]).any()
    if first.startswith("# ") or (len(filled) == 1 and _FOOTNOTE.match(first)):
        return True
    return all(_is_sum(cells, row, above) for cells in filled)


def _is_sum(cells: Cells, row: int, above: RowNumbers) -> bool:
    if np.isnan(parse_numeral(cells.text(row), money=True)).all():
        return False
    numerals = [parse_numeral(str(label), money=True) for label in cells.labels]
    with np.errstate(all="ignore"):
        for by_one_mark in np.reshape(numerals, (-1, 2)).T:
            values = cells.spread(by_one_mark, cells.numbers)
            # Equal to the only number above it, a cell is a repeat and no total.
            several = np.isfinite(values[above]).sum() > 2
            if several and np.isclose(values[row], np.nansum(values[above]), rtol=1e-4):
                return True
    return False


def _is_empty(row: Sequence[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not cell) for cell in row)


def _same(row: Sequence[Any], other: Sequence[Any]) -> bool:
    try:
        return row == other
    except (TypeError, ValueError):  # A cell such as pandas.NA has no truth value.
        return False
