"""Buttons that are stopped, in real LibreOffice."""

import pytest

from tests.hosts.office import Office
from xl_addin.books.template_files import WORKBENCH, template

pytestmark = pytest.mark.calc


@pytest.fixture
def book(calc):
    with calc.open(template(WORKBENCH)) as book:
        yield book


@pytest.mark.parametrize(
    ("how", "told"), [("escape", "Cancelled"), ("close", "Cancelled"), ("kill", "process stopped")]
)
def test_an_interrupted_button_writes_nothing_and_the_next_one_works(book, how, told):
    book.write(None, "gof_replicates", [[9999]])
    before = book.sheet("Goodness of fit")
    message, statuses = book.ask("interrupt", "gof", how)
    assert told in message
    assert statuses[0].endswith("(Esc cancels)")
    assert statuses[-1] == ""
    assert book.sheet("Goodness of fit") == before
    book.write(None, "fit_dependence", [["joe"]])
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


def test_a_template_opens_in_two_offices_at_once(book, tmp_path):
    with Office(tmp_path) as other, other.open(template(WORKBENCH)) as same:
        assert same.named("prices") == book.named("prices")
    assert not list(template(WORKBENCH).parent.glob(".~lock.*"))


def test_an_unsaved_workbook_puts_a_new_one_in_libreoffices_own_documents_folder(calc, tmp_path):
    calc.ask("keep_documents_in", tmp_path.as_uri())
    with calc.new() as book:
        assert book.press("new") == ""
        assert calc.ask("close_what_buttons_opened") == [str(tmp_path / "workbench.xlsm")]
