"""What Excel 2016, and an Excel without the add-in, need of the workbooks that we write."""

import io
from zipfile import ZipFile

import openpyxl
import pytest
from openpyxl.formula.tokenizer import Token, Tokenizer
from openpyxl.utils.formulas import FORMULAE
from openpyxl.worksheet.formula import ArrayFormula

import lifecore as lc
from xl_addin.books.kit import Book
from xl_addin.books.study import Settings, study_report
from xl_addin.books.template_files import template, templates
from xl_addin.functions import catalogue

# openpyxl lists the functions of the file format's first edition, which every Excel since 2007 has.
IN_EVERY_EXCEL = set(FORMULAE)
VOLATILE = {"CELL", "INDIRECT", "INFO", "NOW", "OFFSET", "RAND", "RANDBETWEEN", "TODAY"}
LONGEST_FORMULA = 8_192


@pytest.fixture(scope="module", params=[*templates(), "report"])
def content(request):
    if request.param != "report":
        return template(request.param).read_bytes()
    return study_report(lc.sample_couples().select(slice(1_500)), Settings(quick=True)).content


@pytest.fixture(scope="module")
def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def formulas(sheet):
    for row in sheet.iter_rows():
        yield from (getattr(c.value, "text", c.value) for c in row if c.data_type == "f")
    for area in sheet.conditional_formatting:
        yield from (f"={text}" for rule in area.rules for text in rule.formula)


def functions_in(formula):
    tokens = Tokenizer(formula).items
    calls = (t.value for t in tokens if (t.type, t.subtype) == (Token.FUNC, Token.OPEN))
    return {call[:-1].rpartition(":")[2] for call in calls}


def test_excel_2016_has_every_function_and_none_is_volatile(workbook):
    texts = {text for sheet in workbook for text in formulas(sheet)}
    used = set().union(*map(functions_in, texts))
    assert used & set(catalogue())
    assert used - set(catalogue()) - (IN_EVERY_EXCEL - VOLATILE) == set()
    assert max(map(len, texts)) <= LONGEST_FORMULA


def test_an_array_formula_is_one_unmerged_cell_and_none_of_ours(workbook, content):
    assert "xl/metadata.xml" not in ZipFile(io.BytesIO(content)).namelist()  # it marks a spill
    for sheet in workbook:
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if isinstance(cell.value, ArrayFormula):
                assert cell.value.ref == cell.coordinate
                assert cell.coordinate not in sheet.merged_cells
                assert not functions_in(cell.value.text) & set(catalogue())


def test_it_asks_for_no_calculation_on_opening(content):
    settings = ZipFile(io.BytesIO(content)).read("xl/workbook.xml")
    assert b"fullCalcOnLoad" not in settings
    assert b'calcId="191029"' in settings  # an older engine's file is calculated too


def test_the_kit_refuses_an_array_formula_in_a_merged_cell():
    sheet = Book("Test").sheet("Test")
    with pytest.raises(ValueError, match="merged"):
        sheet.fill(sheet.facts([("Sum", None)], span=2), "=SUM({1,2})")
