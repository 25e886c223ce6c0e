"""The ribbon and the workbook interface, in a model of Excel."""

from importlib import import_module

import pytest
from pyopenvba.interpreter import VBAObject, member

import lifecore as lc
from tests.hosts.examples import tables
from tests.hosts.windows import Dispatch
from xl_addin.books.templates import template
from xl_addin.functions import CellError

MANUAL = -4135


def test_the_ribbon_opens_a_new_workbench_and_keeps_manual_calculation(
    excel, tmp_path, monkeypatch
):
    class Control(VBAObject):
        @member
        def Tag(self):
            return "new"

    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    excel.open()
    excel.application.Calculation = MANUAL
    excel.run("LifecoreRibbon", Dispatch(Control()))
    assert excel.application.ActiveWorkbook.Name == "workbench.xlsm"
    assert (tmp_path / "workbench.xlsm").exists()
    assert excel.application.Calculation == MANUAL


def test_text_stays_text_and_a_protected_sheet_is_named(excel):
    book = excel.open()
    book.Names.Add("out_a", "=Sheet1!$A$1:$F$1")
    host = import_module("xl_addin.hosts.excel.book").ExcelBook(excel.application)
    rows = [["=1+1", "1e3", "'a", None, CellError("#N/A"), 2.5]]
    host.write("out_a", rows)
    assert host.read("out_a") == rows
    assert (host.size("out_a"), host.size("out_b"), host.path) == ((1, 6), None, None)
    book.Worksheets(1).Protect()
    with pytest.raises(ValueError, match="protected"):
        host.write("out_a", rows)


def test_recompute_in_a_papers_workbook(excel):
    couples = tables()["couples"]
    book = excel.open(template("gobbi2019"))
    book.Worksheets("Data").Range(f"A1:G{len(couples)}").Value2 = couples
    assert excel.press("recompute").startswith("Recomputed.")
    fit = lc.fit(lc.read_couples(couples, min_age=60), "shock(frank)", method="ifm")
    (alpha,), _ = excel.values(book.Names("out_frank_fitted").RefersToRange)
    assert alpha == pytest.approx(fit.params["alpha"], rel=1e-8)
