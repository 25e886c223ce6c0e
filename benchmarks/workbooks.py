"""`lifecore run` on public workbooks that Excel saved, beside each of its libraries alone."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import formualizer as fz
import ironcalc
from openpyxl.utils import coordinate_to_tuple

from benchmarks import harness
from tests.headless.saved_by_excel import CASES, Tally, agree, compare, saved_values
from xl_addin.hosts.headless import recalculate
from xl_addin.recalculation.errors import CODES

Values = Callable[[str, int, int], object]


def _ironcalc(path: Path) -> Values:
    model = ironcalc.load_from_xlsx(str(path))
    model.evaluate()
    sheets = [sheet["name"] for sheet in model.get_worksheets_properties()]
    return lambda sheet, row, column: model.get_cell_value(sheets.index(sheet), row, column)


def _formualizer(path: Path) -> Values:
    book = fz.Workbook.from_bytes(path.read_bytes())
    book.set_temporal_egress("serial")
    book.evaluate_all()
    return book.get_value


def _is_right(values: Values, cell: str, saved: object) -> bool:
    sheet, _, place = cell.rpartition("!")
    value = values(sheet, *coordinate_to_tuple(place))
    if isinstance(value, dict):
        value = CODES.get(value["kind"])
    if isinstance(saved, tuple):
        text = str(int(value)) if isinstance(value, bool) else value
        return {"#SPILL!": "#VALUE!", "#CALC!": "#VALUE!"}.get(text, text or "") == (saved[1] or "")
    return agree(saved, float(value or 0) if type(value) in (int, type(None)) else value)


def _alone(library: Callable[[Path], Values], paths: list[Path]) -> tuple[int, float]:
    """How many formulas it misses, judged by their first cell, and its seconds."""
    missed, seconds = 0, 0.0
    for path in paths:
        formulas = saved_values(path.read_bytes())
        start = time.process_time()
        try:
            values = library(path)
            seconds += time.process_time() - start
            missed += sum(not _is_right(values, at, saved[at]) for at, saved in formulas.items())
        except Exception:
            missed += len(formulas)  # It refuses the file.
    return missed, seconds


def main() -> None:
    paths = sorted((CASES / "saved-by-excel").glob("*.xlsx"))
    if not paths:
        sys.exit("This benchmark needs the workbooks in ../shared/cases: see docs/running.md.")
    total, seconds = Tally(), 0.0
    for content in map(Path.read_bytes, paths):
        start = time.process_time()
        result = recalculate(content)
        seconds += time.process_time() - start
        total.add(compare(content, result))
    print(f"{total.formulas:,} formulas in {len(paths)} workbooks")
    harness.report("Worked out to Excel's value", total.worked_out, "formulas")
    harness.report("Kept at Excel's value", total.kept, "formulas")
    harness.report("Other than Excel's value, and listed", total.listed, "formulas")
    harness.report("Other, and not listed", len(total.unlisted), "formulas", at_most=0)
    for name, library in (("IronCalc", _ironcalc), ("formualizer", _formualizer)):
        missed, theirs = _alone(library, paths)
        harness.report(f"Missed by {name} alone", missed, "formulas")
        detail = f"{harness.duration(seconds)} against {harness.duration(theirs)}"
        harness.report("Time", seconds / theirs, f"times that of {name} alone", detail=detail)


if __name__ == "__main__":
    main()
