"""One column of a source, split into its numbers and everything else."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifecore.base.types import Array, Flags
from lifecore.data.records import Column
from lifecore.data.report import RowNumbers

Label = str | dt.date
_PLAIN = {float, int, type(None), np.float64, np.int64}
_SPACE = " \t\r\n\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NOTHING = {"na", "n/a", "nan", "nat", "null", "none", "\\n", ".", "-", "\u2013", "\u2014"}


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

    def spread(self, per_label: Sequence[float] | Array, numbers: Array | float) -> Array:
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
        return self.spread(found, numbers)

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
