"""1,000 JOINT_ANNUITY cells in Calc, against a function that does nothing over the same bridge."""

import sys
import tempfile
from pathlib import Path

import openpyxl

from benchmarks.harness import duration, report
from tests.hosts.office import Office
from xl_addin.functions import catalogue
from xl_addin.hosts.calc.profile import WORKER, files, wrapper

CELLS, REPEATS = 1000, 7
IDLE = "DO_NOTHING"
WORKER_WITH_AN_IDLE_FUNCTION = f"""
from xl_addin.hosts.calc.worker import Worker

class Idle(Worker):
    def evaluate(self, name, arguments):
        return 0.0 if name == "{IDLE}" else super().evaluate(name, arguments)

Idle().serve()
"""


def _workbook(folder: str, name: str) -> Path:
    book, path = openpyxl.Workbook(), Path(folder, f"{name}.xlsx")
    for row in range(1, CELLS + 1):
        book.worksheets[0].append([None, None, f'={name}(A{row},B{row},0.05,"frees1995")'])
    book.save(path)
    return path


def main() -> None:
    idle = wrapper(IDLE, len(catalogue()["JOINT_ANNUITY"].arguments))
    addin = files([*WORKER[:3], "-c", WORKER_WITH_AN_IDLE_FUNCTION], idle)
    with (
        tempfile.TemporaryDirectory() as folder,
        Office(Path(folder, "profile"), addin) as calc,
        calc.open(_workbook(folder, "JOINT_ANNUITY")) as working,
        calc.open(_workbook(folder, IDLE)) as idling,
    ):
        books = {"JOINT_ANNUITY": working, IDLE: idling}
        for book in books.values():
            book.ask("calculate_by_hand")
        runs: dict[str, list[float]] = {name: [] for name in books}
        for repeat in range(REPEATS):
            # No two couples are alike in any run, so that no remembered value can help.
            ages = [[55 + (n + repeat / REPEATS) / 33, 52 + n / 37] for n in range(CELLS)]
            for name, book in books.items():
                book.write("Sheet", "A1", ages)
                runs[name].append(book.recalculate())
        if not all(isinstance(cell, float) for (cell,) in working.read("Sheet", f"C1:C{CELLS}")):
            sys.exit("The annuities did not all give a number.")
    work, nothing = min(runs["JOINT_ANNUITY"]), min(runs[IDLE])
    report(
        f"{CELLS:,} JOINT_ANNUITY cells in Calc",
        work / nothing,
        "times a function that does nothing",
        at_most=2,
        detail=f"{duration(work)} against {duration(nothing)}",
    )


if __name__ == "__main__":
    main()
