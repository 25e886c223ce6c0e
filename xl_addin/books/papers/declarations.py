"""What a paper is made of. The sheets, the Recompute button and the statuses all follow from it.

A paper is a list of exhibits, one to a sheet. An exhibit is made of panels, and a panel's cells
are either `Live` formulas or `Stored` by the button.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import lifecore as lc
from xl_addin.books.kit import Area, Input, style
from xl_addin.books.papers.printed import Frame, Number, Printed
from xl_addin.books.papers.run import Run, Sample, all_rows
from xl_addin.books.papers.tolerances import ROUNDING, Tolerance

Rows: TypeAlias = Sequence[Sequence[Any]]
Areas: TypeAlias = Mapping[str, Area]
"""Where a sheet's panels are, by key. The row labels of a panel are under its key + ".down"."""

OURS = "ours"
"""The key of the panel that is compared with the printed figures."""


@dataclass(frozen=True)
class At:
    """One cell of a live panel: its position, the addresses of its labels, and its neighbours."""

    row: int
    column: int
    down: str
    across: str
    areas: Areas

    def cell(self, panel: str, row: int | None = None, column: int | None = None) -> str:
        """An address in a panel of this sheet, by default at this cell's own position."""
        row = self.row if row is None else row
        return self.areas[panel].cell(row, self.column if column is None else column).ref


@dataclass(frozen=True)
class Live:
    """Formulas, without their "=". In a text, `{down}` and `{across}` are the cell's labels."""

    formula: str | Sequence[str] | Callable[[At], str]
    """One for all the cells, one for each column, or a function of the cell."""

    def at(self, at: At) -> str:
        formula = self.formula
        if callable(formula):
            text = formula(at)
        else:
            text = formula if isinstance(formula, str) else formula[at.column]
        return "=" + text.format(down=at.down, across=at.across)


@dataclass(frozen=True)
class Stored:
    """Values that the button works out from the exhibit's couples. A missing one stays blank."""

    compute: Callable[[Run, lc.Couples], Rows]


@dataclass(frozen=True)
class Panel:
    """A block of cells. With no frame it has the layout and digits of the printed table."""

    key: str
    title: str
    cells: Live | Stored
    frame: Frame | None = None
    format: str | Sequence[str] = style.decimals(3)
    shaded: bool = False
    """Whether a colour scale shows the values as a surface."""


@dataclass(frozen=True)
class PanelCurve:
    """One column of a panel, drawn against its row labels or else against the column `x`."""

    name: str
    panel: str
    column: int
    look: Literal["line", "dashed", "thin", "points", "marked"] = "line"
    colour: int | None = None
    x: tuple[str, int] | None = None


@dataclass(frozen=True)
class Plot:
    title: str
    x_title: str
    y_title: str
    curves: Sequence[PanelCurve]
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    y_format: str = style.GENERAL
    bars: bool = False


@dataclass(frozen=True)
class Exhibit:
    """A table, figure or test of a paper.

    Attributes:
        number: Its name in the paper, which is also that of its sheet.
        printed, ours: What is compared. For a figure, that is what the text says about it.
        judged_by: For a figure of which the text gives nothing, the exhibit that it rests on.
        sample: Which couples its stored panels are worked out from.
        cause: Why it is known to differ on the paper's own data.
        private: What it needs that is not public.
        panels: More panels: a second convention, or the points of the charts.
        plots: The charts, row by row.
    """

    number: str
    title: str
    note: str
    printed: Printed | None = None
    ours: Live | Stored | None = None
    tolerance: Tolerance = ROUNDING
    ours_title: str = "Recomputed"
    judged_by: str = ""
    sample: Sample = all_rows
    cause: str = ""
    private: str = ""
    panels: Sequence[Panel] = ()
    plots: Sequence[Sequence[Plot]] = ()

    @property
    def all_panels(self) -> list[Panel]:
        ours = [Panel(OURS, self.ours_title, self.ours)] if self.ours else []
        return [*ours, *self.panels]

    @property
    def stored(self) -> dict[str, Stored]:
        """What the button writes, by the name of its range."""
        cells = {self.output(panel.key): panel.cells for panel in self.all_panels}
        return {name: source for name, source in cells.items() if isinstance(source, Stored)}

    def output(self, part: str) -> str:
        """The name of a range that the button writes. Saved workbooks rely on it."""
        return "out_" + re.sub(r"\W+", "_", f"{self.number} {part}".lower())


@dataclass(frozen=True)
class Parameters:
    """Printed and fitted parameters, and the model texts made from those in use.

    `texts` are formulas by the name of their cell, with `{0}`, `{1}`... for the parameters in use.
    """

    key: str
    title: str
    names: Sequence[str]
    printed: Sequence[Number]
    fitted: Callable[[Run, lc.Couples], Sequence[float | None]]
    texts: Mapping[str, str] = field(default_factory=dict)
    sample: Sample = all_rows

    @property
    def output(self) -> str:
        return f"out_{self.key}_fitted"

    @property
    def inputs(self) -> str:
        return f"{self.key}_printed"

    @property
    def in_use(self) -> str:
        return f"{self.key}_in_use"


@dataclass(frozen=True)
class Paper:
    """One workbook.

    Attributes:
        inputs: Cells that only live formulas read.
        settings: Cells that the button reads, so that a change makes its results stale.
        watched: Labels and formulas for whatever else the button reads.
        data_is_public: Whether the paper's couples are the Canadian ones.
    """

    name: str
    authors: str
    title: str
    parameters: Sequence[Parameters]
    exhibits: Sequence[Exhibit]
    inputs: Sequence[Input] = ()
    settings: Sequence[Input] = ()
    watched: Mapping[str, str] = field(default_factory=dict)
    data_is_public: bool = True
