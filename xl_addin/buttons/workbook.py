"""All that a button may ask of Excel, of Calc or of the headless engine."""

from pathlib import Path
from typing import Protocol, runtime_checkable

from xl_addin.functions import Grid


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
