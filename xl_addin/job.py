"""What a button is given and what it returns, and the range names that workbooks share with it."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

import lifecore as lc
from xl_addin.functions import Argument, Cell, CellError, Grid, cell_types, first_error, trimmed

FORMAT = 1
"""The layout of our workbooks' named ranges. Every later release must still read this one."""
FORMAT_NAME = "lifecore_format"
OUTPUT_PREFIX = "out_"
COUPLES, POLICIES = "couples", "policies"
Stages: TypeAlias = Callable[[str], lc.Progress]
"""Takes the name of a stage of work, and returns what shows its progress."""
REQUIRED: Any = object()
_SECONDS_BETWEEN_UPDATES = 0.2


def settings_name(button: str) -> str:
    return f"{button}_settings"


def stamp_name(button: str) -> str:
    return f"out_{button}_stamp"


class Workbook(Protocol):
    """The open workbook. Cells are reached only through workbook-level names."""

    @property
    def path(self) -> Path | None:
        """Where it is saved, or None if it is unsaved or not in a local folder."""

    def size(self, name: str) -> tuple[int, int] | None:
        """The rows and columns of a named range, or None if there is no such name."""

    def read(self, name: str) -> Grid:
        """The values in a named range. Blank rows and columns at its end may be left off."""

    def write(self, name: str, rows: Grid) -> None:
        """Replace the values of a whole named range, and keep its formats.

        None clears a cell, the only error value is #N/A, and text is never taken for a formula.
        """

    def status(self, text: str) -> None:
        """Show `text` in the status bar, or hand the bar back if it is empty."""

    def cancelled(self) -> bool:
        """Whether the user has asked to stop."""

    def message(self, text: str) -> None:
        """Tell the user something."""

    def open(self, path: Path) -> None:
        """Show a workbook that was just written."""

    def recalculate_selection(self) -> None:
        """Have the selected cell's formula call its functions again, in this process."""


@runtime_checkable
class Desktop(Protocol):
    """What a workbook also knows if it is open in a spreadsheet program."""

    def documents_folder(self) -> Path | None:
        """Where the program saves a new workbook, if that is a local folder."""

    def reserved_names(self) -> list[str]:
        """File names that the program can't open now. Excel opens only one book of each name."""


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
    stages: Stages | None = None
    """Shows progress in place of the status bar."""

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
                f"column {column}: correct that first."
            )
        return trimmed(grid)

    def setting(self, name: str, kind: str | type, default: Any = REQUIRED) -> Any:
        self.size(name)
        grid = self.book.read(name)
        return read_setting(name, grid[0][0] if grid and grid[0] else None, kind, default)

    def text(self, name: str, default: Any = REQUIRED) -> Any:
        return self.setting(name, str, default)

    def number(self, name: str, default: Any = REQUIRED) -> Any:
        return self.setting(name, float, default)

    def whole(self, name: str, default: Any = REQUIRED) -> Any:
        return self.setting(name, int, default)

    def flag(self, name: str, default: Any = REQUIRED) -> Any:
        return self.setting(name, bool, default)

    def progress(self, label: str) -> lc.Progress:
        """Show `label` now, and return what shows the work done and stops it on request."""
        if self.stages:
            return self.stages(label)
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


def read_setting(name: str, cell: Cell, kind: str | type, default: Any = REQUIRED) -> Any:
    """The value of one input cell as the type named `kind`, or its default if it is blank."""
    value = Argument(name, "", default is not REQUIRED, default, cell_types(kind)).read(cell)
    if isinstance(value, CellError):
        raise lc.LifecoreError(value.reason.replace("The argument", "The input", 1))
    return value
