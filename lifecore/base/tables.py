"""Results as tables: a list of rows that also prints, shows in a notebook and becomes a frame."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS_SHOWN = 60
_ROWS_AT_EACH_END = 10
_DIGITS = 6


class ResultTable(list[list[Any]]):
    """A table of results, as it spills on a sheet: a list of rows, with the header first.

    It equals the plain list, and can go wherever that can. A cell with no value holds "".
    Printing rounds the numbers and leaves out the middle of a long table; the rows keep everything.

    Args:
        rows: The rows.
        columns: The names of the columns, for a table that has no header row.

    Example:
        >>> table = lc.ResultTable([["age", "rate"], [65, 0.0125], [66, 0.014]])
        >>> table
        age    rate
         65  0.0125
         66  0.0140
        >>> table[1]
        [65, 0.0125]
        >>> table.to_frame().shape
        (2, 2)
    """

    def __init__(self, rows: Iterable[Iterable[Any]] = (), columns: Sequence[str] | None = None):
        super().__init__(map(list, rows))
        self._columns = columns

    def to_frame(self) -> pd.DataFrame:
        """The table as a pandas DataFrame. Among numbers, a cell with no value becomes NaN."""
        import pandas as pd

        header, body = self._header_and_body()
        frame = pd.DataFrame(body, columns=range(len(header)), dtype=object)
        for at, column in frame.items():
            if all(_is_number(cell) or _is_blank(cell) for cell in column) and column.ne("").any():
                frame[at] = pd.to_numeric(column.mask(column.eq("")))
        return frame.infer_objects().set_axis(header, axis="columns")

    def __repr__(self) -> str:
        columns = self._shown_columns()
        rows = list(zip(*(cells for cells, _ in columns), strict=True))
        layout = []
        for at, (_, is_numeric) in enumerate(columns):
            # As on a sheet, a long text may run on over the empty cells to its right.
            widths = (len(row[at]) for row in rows if is_numeric or any(row[at + 1 :]))
            layout.append(f"{{:{'>' if is_numeric else '<'}{max(widths, default=0) or ''}}}")
        text = "\n".join("  ".join(layout).format(*row).rstrip() for row in rows)
        return text + self._count_if_cut("\n[{}]") if text else "[]"

    def _repr_html_(self) -> str:
        columns = []
        for cells, is_numeric in self._shown_columns():
            style = f'style="text-align: {"right" if is_numeric else "left"}"'
            tags = ["th", *["td"] * (len(cells) - 1)]
            columns.append(
                [f"<{t} {style}>{html_text(c)}</{t}>" for t, c in zip(tags, cells, strict=True)]
            )
        rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True)]
        table = f"<table><thead>{''.join(rows[:1])}</thead><tbody>{''.join(rows[1:])}</tbody>"
        return f"{table}</table>{self._count_if_cut('<p>{}</p>')}"

    def _header_and_body(self) -> tuple[list[Any], list[list[Any]]]:
        rows = self[:] if self._columns is None else [list(self._columns), *self]
        width = max(map(len, rows), default=0)
        header, *body = [[*row, *[""] * (width - len(row))] for row in rows] or [[]]
        return header, body

    def _shown_columns(self) -> list[tuple[list[str], bool]]:
        """Each column as text, under its header, and whether it holds only numbers."""
        header, body = self._header_and_body()
        is_cut = len(body) > _MOST_ROWS_SHOWN
        if is_cut:
            body = body[:_ROWS_AT_EACH_END] + body[-_ROWS_AT_EACH_END:]
        columns = []
        for name, *cells in zip(header, *body, strict=True):
            texts = _column_text(cells)
            if is_cut:
                texts.insert(_ROWS_AT_EACH_END, "...")
            is_numeric = all(_is_number(cell) or _is_blank(cell) for cell in cells)
            columns.append(([_cell_text(name), *texts], is_numeric))
        return columns

    def _count_if_cut(self, layout: str) -> str:
        count = len(self) - (self._columns is None)
        return layout.format(f"{count:,} rows") if count > _MOST_ROWS_SHOWN else ""


def notebook_html(title: str, *parts: ResultTable | str, warnings: Iterable[str] = ()) -> str:
    """A result for a notebook: its title, its warnings, and then its tables and sentences."""
    html = [f"<p><b>{html_text(title)}</b></p>"]
    html += [f"<p><b>Warning:</b> {html_text(warning)}</p>" for warning in warnings]
    html += [
        f"<p>{html_text(part)}</p>" if isinstance(part, str) else part._repr_html_()
        for part in parts
        if part
    ]
    return f"<div>{''.join(html)}</div>"


def html_text(text: object) -> str:
    """Text that a notebook shows as it is: neither as HTML, nor as mathematics between dollars."""
    return escape(str(text)).replace("$", "<span>$</span>")


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool)


def _is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell)


def _cell_text(cell: Any) -> str:
    if _is_number(cell) and not isinstance(cell, Integral):
        return f"{cell:.0f}" if 10**_DIGITS <= abs(cell) < 1e15 else f"{cell:.{_DIGITS}g}"
    return "" if cell is None else " ".join(str(cell).split())


def _column_text(cells: list[Any]) -> list[str]:
    """The cells as text. Numbers of a similar size get the same decimals, so that they line up."""
    texts = list(map(_cell_text, cells))
    numbers = {at: cell for at, cell in enumerate(cells) if _is_number(cell)}
    sizes = [abs(number) for number in numbers.values() if number and math.isfinite(number)]
    is_mixed = len({isinstance(number, Integral) for number in numbers.values()}) > 1
    if not sizes or is_mixed or any("e" in texts[at] for at in numbers):
        return texts
    if max(sizes) < 1000 * min(sizes):
        needed = max(len(texts[at].partition(".")[2]) for at in numbers)
        decimals = min(needed, max(_DIGITS - 1 - math.floor(math.log10(max(sizes))), 0))
        for at, number in numbers.items():
            texts[at] = f"{number:.{decimals}f}"
    return texts
