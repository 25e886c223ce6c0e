"""What a reader tells its user: how the columns were read, and what the checks found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from lifecore.base.tables import ResultTable
from lifecore.base.text import abridged
from lifecore.base.types import Rows

RowNumbers = NDArray[np.int64]
REPORT_COLUMNS = ("item", "number", "detail")
_ROWS_NAMED, _TEXTS_NAMED = 8, 12


def name_rows(rows: RowNumbers) -> str:
    """'row 4', 'rows 4 and 9', or the first few of them and how many more there are."""
    names = [str(row) for row in rows[:_ROWS_NAMED]]
    return f"row{'s' if len(rows) > 1 else ''} {listed(names, len(rows))}" if names else ""


def listed(first: Sequence[str], count: int) -> str:
    """The `first` of `count` things: 'a', 'a and b', 'a, b and 7 more'."""
    words = [*first, f"{count - len(first):,} more"] if count > len(first) else first
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def shown(text: str) -> str:
    """A header or a cell, short enough that a message can name many."""
    return abridged(text, 43)


def quoted(texts: Sequence[str]) -> str:
    return listed([f"'{shown(text)}'" for text in texts[:_TEXTS_NAMED]], len(texts))


def option(name: str) -> str:
    """An option as Python and cells spell it, and as the command line does."""
    return f"the option {name} (--{name.replace('_', '-')})"


class Severity(StrEnum):
    """How much a finding matters.

    A note is for information. A warning names something doubtful. A serious finding means that a
    value may not be the one that was meant, so a function that can't warn refuses instead.
    """

    NOTE = "note"
    WARNING = "warning"
    SERIOUS = "serious"


@dataclass(frozen=True, eq=False)
class DataFinding:
    """The outcome of one check: the rows it found, if any, and what was done with them."""

    check: str
    rows: RowNumbers = field(default_factory=lambda: np.empty(0, np.int64))
    action: str = "kept"
    severity: Severity = Severity.WARNING

    @property
    def is_serious(self) -> bool:
        return self.severity is Severity.SERIOUS

    @property
    def kept(self) -> bool:
        return self.action != "left out"

    def __str__(self) -> str:
        if not len(self.rows):
            return f"{self.check}: none."
        return f"{self.check}: {len(self.rows):,}, {self.action} ({name_rows(self.rows)})."


class GeneralFinding(DataFinding):
    """A finding about a column or a whole run, and not about particular rows."""

    def __str__(self) -> str:
        return f"{self.check}: {self.action}."


@dataclass(frozen=True, eq=False)
class Reading:
    """Where a table came from, how its columns were read, and every check that was run."""

    source: str = "the data"
    columns: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    checks: tuple[DataFinding, ...] = ()
    synthetic: bool = False

    @property
    def findings(self) -> tuple[DataFinding, ...]:
        """The checks that found something."""
        return tuple(check for check in self.checks if len(check.rows))

    def describe(self) -> str:
        """The source, how its columns were read and the notes, in one paragraph."""
        columns = "; ".join(f"{name} = {how}" for name, how in self.columns.items())
        return " ".join(
            [f"Read {self.source}" + (f": {columns}." if columns else "."), *self.notes]
        )

    def table(self) -> ResultTable:
        """The source, the columns, the notes and the checks, as rows with no header."""
        rows: Rows = [
            ["source", "", self.source],
            *([name, "", how] for name, how in self.columns.items()),
            *(["note", "", note] for note in self.notes),
            *(
                [c.check, len(c.rows), f"{c.action}: {name_rows(c.rows)}" if len(c.rows) else ""]
                for c in self.checks
            ),
        ]
        return ResultTable(rows, REPORT_COLUMNS)
