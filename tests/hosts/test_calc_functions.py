import openpyxl
import pytest

import lifecore as lc

pytestmark = pytest.mark.calc
ANNUITY = '=JOINT_ANNUITY(65,62,0.05,"frees1995"{})'
FREES = 14.824049


@pytest.fixture
def book(calc):
    with calc.new() as book:
        yield book


def value(book, formula):
    book.formula("Sheet1", "H1", formula)
    return book.value("Sheet1", "H1")


def test_a_blank_cell_takes_the_default_and_a_skipped_argument_is_zero(book):
    assert value(book, ANNUITY.format(",A1,1")) == pytest.approx(FREES, abs=1e-6)
    joint_life = lc.joint_annuity(65, 62, 0.05, "frees1995", survivor=0)
    assert value(book, ANNUITY.format(",,1")) == pytest.approx(joint_life, rel=1e-12)


def test_errors_in_a_computed_array_pass_through_one_by_one(book):
    book.formula("Sheet1", "A1:A2", '=JOINT_ANNUITY(65/{0;1},62,0.05,"frees1995")')
    assert book.read("Sheet1", "A1:A2") == [["#DIV/0!"], [pytest.approx(FREES, abs=1e-6)]]


def test_why_gives_the_reason_of_the_selected_cell_and_leaves_its_formula(book):
    book.formula("Sheet1", "A1", ANNUITY.format(',"many"'))
    book.formula("Sheet1", "B1:B2", '=JOINT_ANNUITY({65;-1},62,0.05,"frees1995")')
    assert "survivor must be a number" in book.why("Sheet1", "A1")
    assert "survivor" not in (reason := book.why("Sheet1", "B2"))
    assert "row 2" in reason
    assert "No lifecore function fails" in book.why("Sheet1", "C1")
    assert book.read("Sheet1", "B1:B2") == [[pytest.approx(FREES, abs=1e-6)], ["#VALUE!"]]


def test_formulas_are_saved_under_their_bare_names(book, tmp_path):
    value(book, ANNUITY.format(""))
    book.save(tmp_path / "saved.xlsx")
    assert openpyxl.load_workbook(tmp_path / "saved.xlsx").active["H1"].value == ANNUITY.format("")


def test_the_next_formula_replaces_a_killed_worker(calc, book):
    value(book, ANNUITY.format(""))
    calc.ask("kill_worker")
    assert value(book, ANNUITY.format(",1")) == pytest.approx(FREES, abs=1e-6)
