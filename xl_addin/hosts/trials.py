"""The workbooks in which `lifecore doctor` changes an input, and what should come of that.

A file that lifecore wrote opens on its saved values, so it looks right whether or not the host
has found our functions. Only an edit tells.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import lifecore as lc
from xl_addin.books.study import Settings, study_report
from xl_addin.books.template_files import WORKBENCH, template
from xl_addin.hosts.checks import Check
from xl_addin.recalculation.calculation import Calculation
from xl_addin.xlsx.area import Area, address

INPUT, NEW_VALUE = "interest", 0.03
_ROWS, _COLUMNS = 100, 20
_COUPLES = 1_500
_REPORT_IT = "Please report this, with the file that 'lifecore doctor -o doctor.txt' writes."


@dataclass(frozen=True)
class Trial:
    """Open `path`, set the cell named `INPUT` to `NEW_VALUE`, and read `cells` of `sheet`."""

    title: str
    path: Path
    sheet: str
    cells: str
    expected: dict[tuple[int, int], float]
    """The numbers that the edit changes, by row and column, as the headless engine has them."""

    def judge(self, values: Sequence[Sequence[object]], remedy: str = "") -> Check:
        found = dict(_cells(values))
        wrong = [
            f"{self.sheet}!{address(*place)} gave {found.get(place)!r}, and not {number!r}."
            for place, number in self.expected.items()
            if not _is_close(found.get(place), number)
        ]
        claim = f"{self.title} opens, and {len(self.expected)} of its values follow a new rate"
        holds = bool(self.expected) and not wrong
        return Check(claim, holds, " ".join([*wrong[:1], remedy or _REPORT_IT]))


def trials(folder: Path) -> list[Trial]:
    """A template and a report on the synthetic sample, written in `folder`."""
    report = study_report(lc.sample_couples().select(slice(_COUPLES)), Settings(quick=True))
    return [
        _trial("The workbench", folder / "doctor workbench.xlsm", template(WORKBENCH).read_bytes()),
        _trial("A report", folder / "doctor report.xlsx", report.content),
    ]


def _trial(title: str, path: Path, content: bytes) -> Trial:
    lc.write_whole(path, content)
    calculation = Calculation(content)
    cell = calculation.package.scope.named_area(INPUT)
    assert cell is not None
    area = Area(cell.sheet, 1, 1, _ROWS, _COLUMNS)
    before = dict(_cells(calculation.read(area)))
    calculation.write(cell, [[NEW_VALUE]])
    changed = {
        place: value
        for place, value in _cells(calculation.read(area))
        if isinstance(value, float) and value not in (before[place], NEW_VALUE)
    }
    return Trial(title, path, area.sheet, area.ref, changed)


def _cells(rows: Sequence[Sequence[object]]) -> Iterator[tuple[tuple[int, int], object]]:
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            yield (row, column), value


def _is_close(value: object, number: float) -> bool:
    return isinstance(value, float) and math.isclose(value, number, rel_tol=1e-8, abs_tol=1e-12)
