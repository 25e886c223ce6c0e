"""Every button of the workbench in every host, against the headless engine and Python."""

import csv
from dataclasses import dataclass
from pathlib import Path

import openpyxl
import pytest

import lifecore as lc
from tests.books.differences import differences
from tests.hosts.examples import assert_same, tables
from xl_addin.books.templates import WORKBENCH, template
from xl_addin.buttons import run
from xl_addin.functions.machinery.cells import trimmed
from xl_addin.hosts.headless.areas import Area
from xl_addin.hosts.headless.calculation import Calculation
from xl_addin.hosts.headless.doors import _Workbook

AUTOMATIC = -4105
JOBS = ("fit", "gof", "risk", "batch")
SETTINGS = {
    "gof_replicates": [[19.0]],
    "report_quick": [["yes"]],
    "risk_parameters": [["no"]],
    "risk_scenarios": [[400.0]],
    "risk_var_level": [[0.95]],
    "risk_es_level": [[0.95]],
    "batch_rows": [
        ["Data", None, "gompertz", "gumbel", "mle", "birth"],
        ["Data", None, "gompertz", "=1+1", "mle", "entry"],
        ["Data", "age_gap < 2", "gompertz", "frank", "ifm", "entry"],
        *[[None] * 6] * 27,
    ],
}


@dataclass
class Expected:
    """`start` has the couples and settings, but old results. `results` are the new, by name."""

    couples: list
    start: bytes
    results: dict

    def check(self, read):
        """Compare the output areas, and the prices, with what `read(name)` gives."""
        for name, rows in self.results.items():
            assert_same(trimmed(read(name)), trimmed(rows), name)
        fit = lc.fit(self.couples)
        estimates = [row[1:3] for row in trimmed(read("out_fit_parameters"))]
        in_python = [[float(a), float(b)] for a, b in zip(fit.params, fit.se, strict=True)]
        assert_same(estimates, in_python, "the fit in Python")


def expected(couples, folder):
    calculation = Calculation(template(WORKBENCH).read_bytes())
    book = _Workbook(calculation, folder / "headless.xlsm")
    old = trimmed(book.read("couples"))
    width = max(len(old[0]), len(couples[0]))
    rows = [*couples, *[[]] * (len(old) - len(couples))]
    area = Area("Data", 1, 1, len(rows), width)
    calculation.write(area, [[*row, *[None] * (width - len(row))] for row in rows])
    for name, rows in SETTINGS.items():
        book.write(name, rows)
    start = calculation.finish().content
    book = _Workbook(Calculation(start), book.path)
    for job in JOBS:
        run(job, book)
    names = openpyxl.load_workbook(template(WORKBENCH), read_only=True).defined_names
    outputs = [
        "prices",
        *(name for name in names if name.startswith(tuple(f"out_{job}" for job in JOBS))),
    ]
    return Expected(couples, start, {name: book.read(name) for name in outputs})


@pytest.fixture(scope="module")
def workbench(tmp_path_factory):
    return expected(tables()["couples"], tmp_path_factory.mktemp("headless"))


@pytest.fixture
def path(workbench, tmp_path):
    path = tmp_path / "Zoë's workbench.xlsm"
    path.write_bytes(workbench.start)
    return path


@pytest.mark.calc
def test_in_calc(calc, workbench, path, tmp_path):
    with calc.open(path) as book:
        for job in (*JOBS, "report"):
            assert book.named(f"{job}_stale") == [[True]]
            message = book.press(job)
            assert book.named(f"{job}_stale") == [[False]], message
        workbench.check(book.named)
        assert book.press("new") == ""
        opened = sorted(map(Path, calc.ask("close_what_buttons_opened")))
        assert opened == [tmp_path / "study.xlsx", tmp_path / "workbench.xlsm"]
        book.write(None, "fit_dependence", [["joe"]])
        assert book.named("fit_stale") == [[True]]


def test_in_the_modelled_excel(excel, workbench, path, windows):
    book = excel.open(path)

    def named(name):
        return excel.values(book.Names(name).RefersToRange)

    windows.win32gui.GetForegroundWindow.return_value = excel.application.Hwnd
    before = named("out_gof_result")
    windows.win32api.GetAsyncKeyState.return_value = 0x8000
    assert "Cancelled" in excel.press("gof")
    assert named("out_gof_result") == before

    windows.win32gui.GetForegroundWindow.return_value = 2  # that Esc was for another program
    for job in (*JOBS, "report"):
        message = excel.press(job)
        assert named(f"{job}_stale") == [[False]], message
    windows.win32api.GetAsyncKeyState.return_value = 0
    workbench.check(named)
    assert excel.application.ActiveWorkbook.Name == "study.xlsx"
    assert any(str(status).startswith("Replicates: 19 of 19") for status in excel.seen.statuses)
    assert excel.seen.statuses[-1] is False
    assert (excel.application.Calculation, excel.application.DisplayAlerts) == (AUTOMATIC, True)


@pytest.mark.calc
def test_the_shipped_workbench_keeps_its_values_and_takes_the_canadian_couples(
    calc, canadian_csv, tmp_path
):
    with canadian_csv.open(newline="") as file:
        header, *rows = csv.reader(file)
    couples = [header, *([None if v in ("", "NA") else float(v) for v in row] for row in rows)]
    shipped = openpyxl.load_workbook(template(WORKBENCH), read_only=True, data_only=True)
    copy = tmp_path / "calc" / "mine.xlsm"
    copy.parent.mkdir()
    copy.write_bytes(template(WORKBENCH).read_bytes())
    with calc.open(copy) as book:
        ((sheet, cells),) = shipped.defined_names["prices"].destinations
        saved = [[cell.value for cell in row] for row in shipped[sheet][cells]]
        assert_same(book.named("prices"), saved, "the prices as shipped")
        assert [book.named(f"{job}_stale") for job in JOBS] == [[[False]]] * len(JOBS)

        book.clear(None, "couples")
        for name, rows in {"couples": couples, **SETTINGS}.items():
            book.write(None, name, rows)
        for job in (*JOBS, "report", "new"):
            book.press(job)
        opened = sorted(map(Path, calc.ask("close_what_buttons_opened")))
        headless = expected(couples, tmp_path)
        headless.check(book.named)
    assert opened == [copy.with_name("study.xlsx"), copy.with_name("workbench.xlsm")]
    run("report", _Workbook(Calculation(headless.start), tmp_path / "headless.xlsm"))
    assert differences(opened[0].read_bytes(), (tmp_path / "study.xlsx").read_bytes(), 1e-10) == []
