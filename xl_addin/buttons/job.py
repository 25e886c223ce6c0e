"""What a button is given, and what it hands back."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import lifecore as lc
from xl_addin.buttons.workbook import Workbook
from xl_addin.functions import Argument, Cell, CellError, first_error, trimmed

REQUIRED: Any = object()
_SECONDS_BETWEEN_UPDATES = 0.2


@dataclass(frozen=True)
class Outcome:
    """The tables to write, by the name of their area; what to say; and a file to show."""

    tables: Mapping[str, Any] = field(default_factory=dict)
    message: str = ""
    opens: Path | None = None


@dataclass(frozen=True)
class Job:
    """A button's view of the workbook. Its inputs are read as a formula's arguments are."""

    book: Workbook

    def size(self, name: str) -> tuple[int, int]:
        size = self.book.size(name)
        if size is None:
            raise lc.LifecoreError(
                f"This workbook has no range named {name}, which the button needs: "
                "start from a fresh one (New workbench, or 'lifecore new')."
            )
        return size

    def rows(self, name: str) -> list[list[Cell]]:
        """A named range without the blank rows and columns at its end."""
        self.size(name)
        grid = self.book.read(name)
        if found := first_error(grid):
            row, column, error = found
            raise lc.LifecoreError(
                f"The range {name} holds the error {error.code} in its row {row}, "
                f"column {column}: mend that first."
            )
        return trimmed(grid)

    def setting(self, name: str, kind: str, default: Any = REQUIRED) -> Any:
        self.size(name)
        grid = self.book.read(name)
        return read_setting(name, grid[0][0] if grid and grid[0] else None, kind, default)

    def text(self, name: str, default: Any = REQUIRED) -> Any:
        return self.setting(name, "str", default)

    def number(self, name: str, default: Any = REQUIRED) -> Any:
        return self.setting(name, "float", default)

    def whole(self, name: str, default: Any = REQUIRED) -> Any:
        return self.setting(name, "int", default)

    def flag(self, name: str, default: Any = REQUIRED) -> Any:
        return self.setting(name, "bool", default)

    def progress(self, label: str) -> lc.Progress:
        """Show `label` now, and return what shows the work done and stops it on request."""
        self._show(label)
        shown = time.monotonic()

        def step(done: int, total: int) -> None:
            nonlocal shown
            # Each look at the host is a call to another process.
            if done >= total or time.monotonic() - shown >= _SECONDS_BETWEEN_UPDATES:
                self._show(f"{label}: {done:,} of {total:,}")
                shown = time.monotonic()

        return step

    def _show(self, text: str) -> None:
        if self.book.cancelled():
            raise lc.Cancelled("Cancelled. The workbook is as it was.")
        self.book.status(text)


def read_setting(name: str, cell: Cell, kind: str, default: Any = REQUIRED) -> Any:
    """The value of one input cell as the type named `kind`, or its default if it is blank."""
    value = Argument(name, "", default is not REQUIRED, default, frozenset({kind})).read(cell)
    if isinstance(value, CellError):
        raise lc.LifecoreError(value.reason.replace("The argument", "The input", 1))
    return value
