"""Ordinary formulas, with LibreOffice as the independent judge of their values."""

from pathlib import Path

import pytest

from tests.headless.books import values, written
from xl_addin.hosts.headless import evaluate, recalculate

FORMULAS = Path(__file__).with_name("ordinary_formulas.txt").read_text("utf-8").splitlines()
RESULTS = f"H1:H{len(FORMULAS)}"


def fill(book, sheet):
    sheet.write_column("A1", [1, 2, 2.5, 4])
    sheet.write_column("B1", ["ab", "Cd e", 7, "x"])
    dates = book.add_format({"num_format": "yyyy-mm-dd"})
    sheet.write_column("D1", [36526, 36900, 40000, 41000], dates)
    for row, formula in enumerate(FORMULAS):
        sheet.write_array_formula(row, 7, row, 7, formula, None, "")


@pytest.mark.calc
def test_ordinary_formulas_agree_with_calc(calc, tmp_path):
    path = tmp_path / "ordinary.xlsx"
    path.write_bytes(written(fill))
    with calc.open(path) as book:
        theirs = book.read("S", RESULTS)
    ours = values(recalculate(path.read_bytes()).content, RESULTS)
    for formula, [our], [their] in zip(FORMULAS, ours, theirs, strict=True):
        if isinstance(their, float):
            assert float(our) == pytest.approx(their, rel=1e-10), formula
        else:
            assert (our or "") == (their or ""), formula


@pytest.mark.parametrize(
    "formula", ["BESSELJ({1,2},1)", "SHEET()", 'TEXT(1,"0E+00")', "LOOKUP(2,1/{1,0})"]
)
def test_what_has_not_been_checked_is_refused(formula):
    assert evaluate(f"=IFERROR({formula},0)").code == "#NAME?"
