"""The workbench in real LibreOffice, against the headless engine and Python."""

import csv
from pathlib import Path

import openpyxl
import pytest

from tests.hosts.examples import assert_same
from tests.hosts.workbench import JOBS, SETTINGS, expected
from xl_addin.books.templates import WORKBENCH, template

pytestmark = pytest.mark.calc


@pytest.fixture
def book(calc, workbench, tmp_path):
    path = tmp_path / "Zoë's workbench.xlsm"
    path.write_bytes(workbench.start)
    with calc.open(path) as book:
        yield book


def test_every_button_agrees_with_the_headless_engine(calc, book, workbench, tmp_path):
    for job in JOBS:
        assert book.named(f"{job}_stale") == [[True]]
        message = book.press(job)
        assert book.named(f"{job}_stale") == [[False]], message
    workbench.check(book.named)
    assert book.press("new") == ""
    opened = sorted(map(Path, calc.ask("close_what_buttons_opened")))
    assert opened == [tmp_path / "study.xlsx", tmp_path / "workbench.xlsm"]
    book.write(None, "fit_dependence", [["joe"]])
    assert book.named("fit_stale") == [[True]]


def test_the_shipped_workbench_keeps_its_values_and_takes_the_canadian_couples(
    calc, canadian_csv, tmp_path
):
    with canadian_csv.open(newline="") as file:
        header, *rows = csv.reader(file)
    couples = [header, *([None if v in ("", "NA") else float(v) for v in row] for row in rows)]
    jobs = [job for job in JOBS if job != "report"]
    shipped = openpyxl.load_workbook(template(WORKBENCH), read_only=True, data_only=True)
    with calc.open(template(WORKBENCH)) as book:
        ((sheet, cells),) = shipped.defined_names["prices"].destinations
        saved = [[cell.value for cell in row] for row in shipped[sheet][cells]]
        assert_same(book.named("prices"), saved, "the prices as shipped")
        assert [book.named(f"{job}_stale") for job in jobs] == [[[False]]] * len(jobs)

        book.clear(None, "couples")
        for name, rows in {"couples": couples, **SETTINGS}.items():
            book.write(None, name, rows)
        assert [book.press(job) for job in jobs[:3]] == [""] * 3
        book.press("batch")
        expected(couples, tmp_path, jobs).check(book.named, jobs)


@pytest.mark.parametrize(("how", "told"), [("escape", "Cancelled"), ("kill", "process stopped")])
def test_an_interrupted_button_writes_nothing_and_the_next_one_works(book, how, told):
    book.write(None, "gof_replicates", [[9999]])
    before = book.sheet("Goodness of fit")
    message, statuses = book.ask("interrupt", "gof", how)
    assert told in message
    assert statuses[0].endswith("(Esc cancels)")
    assert statuses[-1] == ""
    assert book.sheet("Goodness of fit") == before
    assert book.press("fit") == ""
    assert book.named("fit_stale") == [[False]]


def test_an_error_in_the_data_or_a_protected_sheet_stops_a_button(book):
    book.formula("Data", "B7", "=1/0")
    assert "#DIV/0! in its row 7, column 2" in book.press("fit")
    book.write("Data", "B7", [[60]])
    book.ask("protect", "Fit")
    assert "is its sheet protected?" in book.press("fit")


def test_text_that_looks_like_a_formula_or_a_number_stays_text(calc):
    rows = [["=1+1", "1e3", "'a", "#N/A?"]]
    with calc.new() as book:
        book.write("Sheet1", "A1", rows)
        assert book.read("Sheet1", "A1:D1") == rows
