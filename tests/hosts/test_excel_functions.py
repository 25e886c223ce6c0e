"""The add-in's VBA and UDFs, run in a model of Excel through xlwings' Windows-side code."""

import sys

import pytest

import lifecore as lc
from tests.hosts.windows import ComError
from xl_addin.functions import catalogue
from xl_addin.hosts.excel import checks, registration

ANNUITY = '=JOINT_ANNUITY({},62,0.05,"frees1995"{})'
FREES = pytest.approx(14.824049, abs=1e-6)


@pytest.fixture
def sheet(excel):
    return excel.open().Worksheets(1)


def value(excel, sheet, formula):
    sheet.Range("H1").Formula = formula
    return excel.values(sheet.Range("H1"))[0][0]


def test_a_skipped_argument_takes_its_default(excel, sheet):
    assert value(excel, sheet, ANNUITY.format(65, ",,1")) == FREES


def test_a_row_keeps_its_errors_and_its_direction(excel, sheet):
    sheet.Range("A1:B1").FormulaArray = ANNUITY.format("{65,-1}", "")
    assert excel.values(sheet.Range("A1:B1")) == [[FREES, "#VALUE!"]]


def test_a_cell_formatted_as_currency_keeps_its_digits(excel, sheet):
    sheet.Range("A1").Value2, sheet.Range("A1").NumberFormat = 65.123456789, "$#,##0.00"
    exact = lc.joint_annuity(65.123456789, 62, 0.05, "frees1995")
    assert value(excel, sheet, ANNUITY.format("A1", "")) == exact


def test_a_whole_column_is_cut_to_the_rows_in_use(excel, sheet):
    sheet.Range("A1:A2").Value2 = 65.0
    assert value(excel, sheet, f"=ROWS({ANNUITY.format('A:A', '')[1:]})") == 2


def test_a_reference_in_several_pieces_is_refused(excel, sheet):
    sheet.Range("A1:A3").Value2 = 65.0
    assert value(excel, sheet, ANNUITY.format("(A1,A3)", "")) == "#REF!"


@pytest.mark.parametrize(("number", "code"), [(-2146826243, "#SPILL!"), (-2146826237, "#VALUE!")])
def test_a_newer_error_value_is_never_read_as_a_number(number, code):
    from xl_addin.hosts.excel.values import from_excel

    assert from_excel(((number, 1.0),))[0][0].code == code


def test_the_wizard_does_not_start_a_fit(excel, sheet):
    excel.in_wizard = True
    assert value(excel, sheet, "=FIT_MODEL(A1:F9)") == "#N/A"
    assert excel.seen.commands == []
    assert value(excel, sheet, ANNUITY.format(65, "")) == FREES


def test_why_gives_the_reason_of_the_selected_cell(excel, sheet):
    sheet.Range("A1").Formula = ANNUITY.format(65, ',"many"')
    sheet.Range("B1:B2").FormulaArray = ANNUITY.format("{65;-1}", "")
    sheet.Range("A1").Select()
    assert "survivor must be a number" in excel.press("why")
    sheet.Range("B2").Select()
    assert "row 2" in (reason := excel.press("why"))
    assert "survivor" not in reason


def test_a_failed_start_is_an_error_value_and_is_tried_again_only_by_a_button(excel, sheet):
    excel.dll_loads = False
    assert [value(excel, sheet, ANNUITY.format(age, "")) for age in (64, 65)] == ["#VALUE!"] * 2
    assert len(excel.seen.dlls) == 1
    assert "Can't load xlwings64" in (reason := excel.press("why"))
    assert "lifecore doctor" in reason
    assert excel.application.Calculation == -4105
    excel.dll_loads = True
    excel.press("why")
    assert value(excel, sheet, ANNUITY.format(65, ",1")) == FREES


def test_no_workbook_has_a_say_in_what_is_started_or_imported(excel, sheet, tmp_path):
    path_before = list(sys.path)
    sheet.Name = "lifecore.conf"
    sheet.Range("A1:B2").Value2 = [["INTERPRETER_WIN", "other.exe"], ["PYTHONPATH", "other"]]
    sheet.Parent.Worksheets.Add().Name = "udfs.py"
    assert value(excel, sheet, ANNUITY.format(65, "")) == FREES
    server = "xl_addin.hosts.excel.server"
    assert excel.seen.commands == [
        rf""""C:\Zoë's 100% & 例\pythonw.exe" -E -P -m {server} $(CLSID)"""
    ]
    assert sys.path == path_before


def test_the_wizard_gets_help_for_every_function_and_argument(excel):
    excel.run("ThisWorkbook.Workbook_Open")
    assert len(excel.seen.helps) == len(catalogue())
    for name, function in catalogue().items():
        summary, category, helps = excel.seen.helps[f"'lifecore.xlam'!{name}"]
        assert (summary, category) == (function.summary, f"lifecore: {function.category}")
        for argument, text in zip(function.arguments, helps, strict=True):
            assert argument.help and argument.help[:240] in text and len(text) <= 255


def test_formulas_that_lost_the_add_in_are_reconnected(excel, sheet):
    sheet.Range("A1").Formula = f"=_xludf.{ANNUITY.format(65, '')[1:]}"
    sheet.Range("A2").Formula = "=_xludf.THEIR_OWN(1)"
    assert excel.values(sheet.Range("A1:A2")) == [["#NAME?"], ["#NAME?"]]
    excel.seen.links[:] = [r"C:\Users\other\AddIns\Lifecore.xlam", r"C:\not-lifecore.xlam"]
    excel.run("ThisWorkbook.Reconnect", sheet.Parent)
    assert excel.values(sheet.Range("A1")) == [[FREES]]
    assert sheet.Range("A2").Formula.lower() == "=_xludf.their_own(1)"
    assert excel.seen.links == [excel.application.ThisWorkbook.FullName, r"C:\not-lifecore.xlam"]


def test_the_self_test_passes_on_the_model_and_fails_without_the_dll(excel, windows, monkeypatch):
    class Started:
        """The model has one VBA project, so it knows no macro or file by the add-in's name."""

        def __getattr__(self, name):
            return getattr(excel.application, name)

        def Run(self, macro, button):
            excel.run(macro.removeprefix("lifecore.xlam!"), button)

        def Quit(self):
            pass

    addin = excel.application.ThisWorkbook.FullName.replace("\\", "/")
    monkeypatch.setattr(registration, "addin_path", lambda: addin)
    windows.client.DispatchEx = lambda name: Started()
    excel.visible = False
    assert [finding.holds for finding in checks.self_test()] == [True] * 5
    excel.dll_loads = False
    assert not checks.self_test()[0].holds


def test_the_self_test_says_when_excel_does_not_start(windows):
    def refuse(name):
        raise ComError("Invalid class string")

    windows.client.DispatchEx = refuse
    (finding,) = checks.self_test()
    assert not finding.holds
    assert "Is Excel installed?" in finding.remedy
