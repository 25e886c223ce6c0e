"""One column of a source, split into its numbers and everything else, and its bad cells."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Flags
from lifecore.data.records import Column
from lifecore.data.report import RowNumbers, listed, shown

Label = str | dt.date
_PLAIN = {float, int, type(None), np.float64, np.int64}
_SPACE = " \t\r\n\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NOTHING = {"na", "n/a", "nan", "nat", "null", "none", "\\n", ".", "-", "\u2013", "\u2014"}
_ROWS_NAMED = 20
_FAULTS_NAMED = 10


@dataclass(frozen=True, eq=False)
class Cells:
    """`numbers` is NaN where a cell holds none; `codes` points into `labels`, or is -1.

    A text or date is held once however often it occurs, so it is also parsed only once.
    `rows` are the cells' own row numbers, where those are not the table's.
    """

    header: str
    numbers: Array
    codes: NDArray[np.int32]
    labels: Sequence[Label]
    rows: RowNumbers | None = None

    @classmethod
    def of(cls, header: str, values: Sequence[Any] | Column) -> Cells:
        if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
            return cls._numeric(header, values.astype(float))
        if isinstance(values, np.ndarray):
            values = values.astype("M8[D]" if values.dtype.kind == "M" else object).tolist()
        kinds = set(map(type, values))
        if kinds <= _PLAIN:
            try:
                return cls._numeric(header, np.array(values, float))
            except OverflowError:
                pass
        if not kinds <= {str, float, type(None), dt.date, dt.datetime}:
            values = [_plain(cell) for cell in values]
        return cls._mixed(header, values)

    @classmethod
    def _numeric(cls, header: str, numbers: Array) -> Cells:
        return cls(header, numbers, np.broadcast_to(np.int32(-1), len(numbers)), ())

    @classmethod
    def _mixed(cls, header: str, values: Sequence[Any] | Column) -> Cells:
        seen: dict[Any, int] = {}
        index = np.array([seen.setdefault(cell, len(seen)) for cell in values], np.int32)
        numbers, codes = np.full(len(seen), np.nan), np.full(len(seen), -1, np.int32)
        labels: list[Label] = []
        for position, cell in enumerate(seen):
            if isinstance(cell, float):
                numbers[position] = cell
            elif label := (_tidy(cell) if isinstance(cell, str) else cell):
                codes[position] = len(labels)
                labels.append(label.date() if isinstance(label, dt.datetime) else label)
        return cls(header, numbers[index], codes[index], labels)

    @property
    def empty(self) -> Flags:
        return np.asarray(np.isnan(self.numbers) & (self.codes < 0))

    @property
    def blank(self) -> Flags:
        """Empty, or holding one of the usual words for no value."""
        return self.empty | self.where(lambda text: text.lower() in _NOTHING)

    def where(self, holds: Callable[[str], Any]) -> Flags:
        """The cells with a text of which `holds` is true."""
        found = [isinstance(label, str) and bool(holds(label)) for label in self.labels]
        return (
            np.array([*found, False])[self.codes] if any(found) else np.zeros(len(self.codes), bool)
        )

    def per_cell(self, per_label: Sequence[float] | Array, numbers: Array | float) -> Array:
        """Each label's value in the cells that hold it, and `numbers` in the rest."""
        if not self.labels and isinstance(numbers, np.ndarray):
            return numbers
        return np.where(self.codes < 0, numbers, np.append(per_label, np.nan)[self.codes])

    def meanings(self, known: Mapping[str, float], tidy: Callable[[str], str] = str.lower) -> Array:
        """Each cell's value in `known`, or NaN. A number is looked up as its text, such as "1"."""
        numbers = np.full(len(self.numbers), np.nan)
        for text, meaning in known.items():
            if re.fullmatch(r"-?\d+", text, re.ASCII):
                numbers[self.numbers == float(text)] = meaning
        found = [known.get(tidy(str(label).lstrip("'")), np.nan) for label in self.labels]
        return self.per_cell(found, numbers)

    def select(self, keep: Flags) -> Cells:
        rows = None if self.rows is None else self.rows[keep]
        return replace(self.take(np.flatnonzero(keep)), rows=rows)

    def take(self, positions: NDArray[np.intp]) -> Cells:
        """The cells at those positions, with an empty one for each -1."""
        numbers = np.where(positions < 0, np.nan, self.numbers[positions])
        if not self.labels:
            return self._numeric(self.header, numbers)
        codes = np.where(positions < 0, -1, self.codes[positions])
        used, codes = np.unique(np.append(codes, -1), return_inverse=True)
        labels = [self.labels[code] for code in used[1:]]
        return Cells(self.header, numbers, codes[:-1].astype(np.int32) - 1, labels)

    def text(self, position: int) -> str:
        code, number = self.codes[position], self.numbers[position]
        return str(self.labels[code]) if code >= 0 else "" if np.isnan(number) else f"{number:.15g}"

    def texts(self) -> Column:
        texts = np.array([*map(str, self.labels), ""], object)[self.codes]
        numeric = np.flatnonzero(~np.isnan(self.numbers))
        texts[numeric] = [self.text(position) for position in numeric.tolist()]
        return texts

    def kept(self) -> Column:
        """As a column for grouping: whole numbers, numbers, or else all text."""
        if self.labels:
            return self.texts()
        whole = (np.abs(self.numbers) < 2**53) & (self.numbers == np.round(self.numbers))
        return self.numbers.astype(np.int64) if whole.all() else self.numbers


def _tidy(text: str) -> str:
    """One spelling for texts that look the same, with nothing that a workbook can't hold."""
    if not text.isprintable():
        text = _CONTROLS.sub(" ", text)
    return unicodedata.normalize("NFC", text).strip(_SPACE)


def _plain(cell: Any) -> float | Label | None:
    if cell is None or type(cell) in (str, float):
        return cell  # type: ignore[no-any-return]
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, np.datetime64):
        return _plain(cell.astype("M8[D]").item())
    if isinstance(cell, dt.date):
        return dt.date(cell.year, cell.month, cell.day) if cell == cell else None
    if isinstance(cell, Real | Decimal):
        try:
            return float(cell)
        except (OverflowError, ValueError):
            return np.inf
    if isinstance(cell, dt.time) and cell == dt.time():
        return 0.0  # How a workbook gives 0 in a cell that is formatted as a date.
    return None if str(cell) == "<NA>" else str(cell)


@dataclass(eq=False)
class BadCells:
    """Gathers the faults of a table, so that one refusal names them all."""

    source: str
    rows: RowNumbers
    _found: list[tuple[Cells, Flags, str, str]] = field(default_factory=list)

    def add(self, cells: Cells, bad: Flags, fault: str, advice: str = "") -> None:
        """`fault` completes "column 'a' ... in row 5". Only a cell's first fault counts."""
        for earlier, rejected, _, _ in self._found:
            if earlier is cells:
                bad = bad & ~rejected
        if bad.any():
            self._found.append((cells, bad, fault, advice))

    def refuse_any(self) -> None:
        if not self._found:
            return
        count = np.any([bad for _, bad, _, _ in self._found], axis=0).sum()
        named = self._found[:_FAULTS_NAMED]
        most = _ROWS_NAMED if count <= _ROWS_NAMED else max(_ROWS_NAMED // 2 // len(named), 2)
        parts = [
            f"column '{shown(cells.header)}' {fault} in {self._name(cells, bad, most)}"
            for cells, bad, fault, _ in named
        ]
        if len(self._found) > len(named):
            parts.append(f"and {len(self._found) - len(named)} other faults")
        parts += dict.fromkeys(advice for *_, advice in named if advice)
        rows = f", {count:,} rows are bad:" if count > 1 else ","
        raise LifecoreError(f"In {self.source}{rows} {'; '.join(parts)}.")

    def _name(self, cells: Cells, bad: Flags, most: int) -> str:
        positions, rows = np.flatnonzero(bad), self.rows if cells.rows is None else cells.rows
        names = [
            f"row {rows[at]}" + (f" ({shown(text)})" if (text := cells.text(at)) else "")
            for at in positions[:most].tolist()
        ]
        return listed(names, len(positions))
