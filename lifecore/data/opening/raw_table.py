"""From rows of cells to a table with a header."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Flags
from lifecore.data.headers import HEADER_SEARCH, Vocabulary
from lifecore.data.limits import check_shape
from lifecore.data.opening.cells import Cells
from lifecore.data.report import RowNumbers, option, quoted

if TYPE_CHECKING:
    import pandas as pd

# What pandas puts in a header that was blank, or adds to one that was repeated.
_PANDAS_FILLER = re.compile(r"^Unnamed: \d+(_level_\d+)?$|(?<=[^\W\d])\.\d$")


@dataclass(eq=False)
class RawTable:
    """Named columns, each row's number in the source, and what was learnt on the way.

    `decimal` is the mark by which a text file's plain numbers were read; `usual_decimal` is the
    one to assume when no number shows it. `has_serials` is false for a kind of file whose
    dates are never Excel's serial numbers.
    """

    source: str
    columns: list[Cells]
    rows: RowNumbers
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    usual_decimal: str | None = None
    has_serials: bool = True
    synthetic: bool = False

    def only_column(self, role: str, positions: Sequence[int]) -> Cells:
        """The column at `positions`. If several could have the role, the user must choose."""
        if len(positions) > 1:
            headers = quoted([self.columns[at].header for at in positions])
            raise LifecoreError(
                f"In {self.source}, the columns {headers} could "
                f"each be {role}: rename one, or choose with {option('columns')}."
            )
        return self.columns[positions[0]]

    def keep(self, keep: Flags) -> None:
        if not keep.all():
            self.columns = [cells.select(keep) for cells in self.columns]
            self.rows = self.rows[keep]


def table_of_rows(source: str, rows: Sequence[Sequence[Any]], vocabulary: Vocabulary) -> RawTable:
    end = len(rows)
    if end and _is_empty(last := rows[-1]):
        # A whole-column range ends in a million equal rows.
        while end and _same(rows[end - 1], last):
            end -= 1
    start = next((i for i in range(end) if not _is_empty(rows[i])), end)
    head = rows[start : min(end, start + HEADER_SEARCH)]
    position, score, headers = vocabulary.find_header(head)
    if not score:
        raise no_header(source, head)
    first = start + position + 1
    body = rows[first:end]
    check_shape(source, len(body), len(headers))
    columns = [
        Cells.of(header_text(column[0]), column[1:]) for column in zip_longest(headers, *body)
    ]
    return RawTable(source, columns, np.arange(first, end) + 1)


def table_of_frame(source: str, frame: pd.DataFrame, vocabulary: Vocabulary) -> RawTable:
    check_shape(source, *frame.shape)
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    levels = [frame.columns.get_level_values(at) for at in range(frame.columns.nlevels)]
    above = [[_PANDAS_FILLER.sub("", header_text(name)) for name in level] for level in levels]
    if len(levels) == 1:
        headers = [header_text(name) for name in frame.columns]
    else:
        headers = [header_text(name) for name in vocabulary.find_header(above).names]
    if not vocabulary.suitability(headers)[0]:
        return table_of_rows(source, [*above, *frame.to_numpy(object).tolist()], vocabulary)
    columns = [
        Cells.of(header, series.to_numpy())
        for header, (_, series) in zip(headers, frame.items(), strict=True)
    ]
    return RawTable(source, columns, np.arange(len(frame)) + len(levels) + 1)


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


def _is_empty(row: Sequence[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not cell) for cell in row)


def _same(row: Sequence[Any], other: Sequence[Any]) -> bool:
    try:
        return row == other
    except (TypeError, ValueError):  # A cell such as pandas.NA has no truth value.
        return False
