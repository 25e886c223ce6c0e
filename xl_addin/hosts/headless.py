"""The host with no spreadsheet program: one formula, a recalculation, or a button."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import lifecore as lc
from xl_addin import buttons
from xl_addin.functions import CellError, Grid, Result
from xl_addin.job import Stages
from xl_addin.recalculation.calculation import Calculation
from xl_addin.recalculation.engine import Engine
from xl_addin.recalculation.findings import Recalculated
from xl_addin.recalculation.scope import Scope, Unsupported
from xl_addin.recalculation.translation import Translation
from xl_addin.xlsx.area import Area


def evaluate(formula: str) -> Result:
    """The value of one formula, which refers to no cells. An error value comes with its reason."""
    home, engine = Area("Formula", 1, 1, 1, 1), Engine()
    try:
        text = Translation(f"={formula.strip().removeprefix('=')}", Scope(), home).text
        engine.set_formula(home, text)
        outcome = engine.calculate()[home]
        if outcome.unsupported:
            raise Unsupported(outcome.unsupported)
    except Unsupported as unsupported:
        return CellError("#NAME?", f"The formula {unsupported}.")
    rows = [
        [
            replace(c, reason=c.reason or outcome.reason) if isinstance(c, CellError) else c
            for c in row
        ]
        for row in outcome.rows
    ]
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows


def recalculate(content: bytes) -> Recalculated:
    """An xlsx or xlsm file with each formula's value written in, and the rest of it untouched."""
    return Calculation(content).finish()


def named_values(content: bytes, names: Iterable[str]) -> dict[str, Grid]:
    """The values in some named ranges of a workbook, after a recalculation."""
    book = HeadlessBook(Calculation(content))
    return {name: book.read(name) for name in names}


def press_button(
    content: bytes,
    name: str,
    path: Path | None = None,
    stages: Stages | None = None,
    tell: Callable[[str], None] | None = None,
) -> Recalculated:
    """Press a button, then recalculate. `stages` shows the progress, and `tell` the message."""
    calculation = Calculation(content)
    buttons.run(name, HeadlessBook(calculation, path, tell), stages)
    return calculation.finish()


@dataclass(frozen=True)
class HeadlessBook:
    calculation: Calculation
    path: Path | None = None
    tell: Callable[[str], None] | None = None

    def size(self, name: str) -> tuple[int, int] | None:
        area = self.calculation.package.scope.named_area(name)
        return area.shape if area else None

    def read(self, name: str) -> Grid:
        return self.calculation.read(self._area(name))

    def write(self, name: str, rows: Grid) -> None:
        self.calculation.write(self._area(name), rows)

    def status(self, text: str) -> None:
        """There is no status bar."""

    def cancelled(self) -> bool:
        return False  # Ctrl-C does that here.

    def message(self, text: str) -> None:
        if self.tell:
            self.tell(text)

    def open(self, path: Path) -> None:
        """There is nothing to show it in, and the button's message says where it is."""

    def recalculate_selection(self) -> None:
        raise lc.LifecoreError("No cell is selected here: 'lifecore run' gives every reason.")

    def _area(self, name: str) -> Area:
        area = self.calculation.package.scope.named_area(name)
        if area is None:
            raise lc.LifecoreError(f"The workbook has no range named {name}.")
        return area
