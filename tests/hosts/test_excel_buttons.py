"""The workbench's buttons, run in a model of Excel through xlwings' Windows-side code."""

from importlib import import_module

import pytest
from pyopenvba.interpreter import VBAObject, member

from tests.hosts.windows import Dispatch
from tests.hosts.workbench import JOBS
from xl_addin.functions import CellError

AUTOMATIC, MANUAL = -4105, -4135


@pytest.fixture
def book(excel, workbench, tmp_path):
    (tmp_path / "mine.xlsm").write_bytes(workbench.start)
    return excel.open(tmp_path / "mine.xlsm")


def test_every_button_agrees_with_the_headless_engine(excel, book, workbench, windows):
    def named(name):
        return excel.values(book.Names(name).RefersToRange)

    windows.win32gui.GetForegroundWindow.return_value = excel.application.Hwnd
    before = named("out_gof_result")
    windows.win32api.GetAsyncKeyState.return_value = 0x8000
    assert "Cancelled" in excel.press("gof")
    assert named("out_gof_result") == before

    windows.win32gui.GetForegroundWindow.return_value = 2  # that Esc was for another program
    for job in JOBS:
        message = excel.press(job)
        assert named(f"{job}_stale") == [[False]], message
    windows.win32api.GetAsyncKeyState.return_value = 0
    workbench.check(named)
    assert excel.application.ActiveWorkbook.Name == "study.xlsx"
    assert any(str(status).startswith("Replicates: 19 of 19") for status in excel.seen.statuses)
    assert excel.seen.statuses[-1] is False
    assert (excel.application.Calculation, excel.application.DisplayAlerts) == (AUTOMATIC, True)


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
