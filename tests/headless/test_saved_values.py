"""When a saved value is kept, and when a new one is listed beside it."""

import pytest

import lifecore as lc
from tests.headless.books import edited, parts, saved_by_excel, values, with_cells
from xl_addin.cli import main
from xl_addin.hosts.headless import recalculate
from xl_addin.recalculation.calculation import Calculation
from xl_addin.recalculation.findings import Difference
from xl_addin.xlsx.area import parse_area

SHEET = "xl/worksheets/sheet1.xml"
ANNUITY = '=JOINT_ANNUITY(65,62,0.05,"frees1995")'
FAILING = '=JOINT_ANNUITY(65,62,5,"frees1995")'


def after_writing(content, **cells):
    calculation = Calculation(content)
    for place, value in cells.items():
        calculation.write(parse_area(place, "S"), [[value]])
    return calculation.finish()


def cells_of(entries):
    return [entry.cell.removeprefix("S!") for entry in entries]


@pytest.mark.parametrize(
    "formula",
    [
        "=OTHER_ADDIN(A1)",
        "=[1]Rates!B2*A1",
        "=SUM(A1:A2 A1:B1)",
        "=RANK(A1,(A1,A2))",
        "=_xlfn.LAMBDA(_xlpm.a,_xlpm.a)(A1)",
        "=OTHER_ADDIN(input)",
        "=OTHER_ADDIN(left)",
        "=OTHER_ADDIN(A:A)",
        "=OTHER_ADDIN(OFFSET(A2,-1,0))",
        '=OTHER_ADDIN(INDIRECT("A"&1))',
        "=OTHER_ADDIN(A3)",
        "=A1+B5*0.5",
        "=BESSELJ(A1:A2,1)",
        '=JOINT_ANNUITY(65,62,[1]Rates!B2*A1,"frees1995")',
    ],
)
def test_a_saved_value_is_kept_until_an_input_changes(formula):
    cells = {"A1": 2, "A2": 3, "A3": ("=A1*2", 4), "B5": (formula, 10), "C5": ("=B5+1", 11)}
    cells |= {"D5": ("=IFERROR(C5,0)", 11), "E5": ("=A2+1", 4)}
    content = saved_by_excel(cells, {"input": "=S!$A$1", "left": "=S!XFD1048573"})
    result = after_writing(content, A1=2.0)
    assert values(result.content, "B5:E5") == [[10, 11, 11, 4]]
    assert (cells_of(result.kept), result.failures, result.differences) == (["B5"], [], [])

    result = after_writing(content, A1=7.0)
    assert (cells_of(result.failures), result.kept) == (["B5", "C5", "D5"], [])
    [[*failed, fine]] = values(result.content, "B5:E5")
    assert {*failed} <= {"#NAME?", "#REF!"}
    assert fine == 4
    assert "has changed" in result.failures[0].reason


def test_a_kept_value_feeds_formulas_whose_other_inputs_change():
    cells = {"A1": 2, "B1": ("=OTHER_ADDIN(Z1)", 0.05), "C1": ("=A1*B1", 0.1)}
    cells["D1"] = (ANNUITY.replace("0.05", "B1"), 0)
    result = after_writing(saved_by_excel(cells), A1=4.0)
    assert values(result.content, "B1:D1") == [[0.05, 0.2, pytest.approx(14.824049, abs=1e-6)]]
    assert (cells_of(result.kept), result.differences) == (["B1"], [])


def test_an_input_that_is_put_back_has_not_changed():
    calculation = Calculation(saved_by_excel({"A1": 2, "B1": ("=OTHER_ADDIN(A1)", "a")}))
    a1, b1 = parse_area("A1", "S"), parse_area("B1", "S")
    calculation.write(a1, [[3.0]])
    assert calculation.read(b1)[0][0].code == "#NAME?"
    calculation.write(a1, [[2.0]])
    assert calculation.read(b1) == [["a"]]


@pytest.mark.parametrize("source", [ANNUITY, FAILING, "=TODAY()", "=RAND()"])
def test_no_value_is_kept_over_a_result_that_is_new(source):
    cells = {"A1": (source, 9), "B1": ("=OTHER_ADDIN(A1)", 1), "C1": ("=OTHER_ADDIN(B1)", 2)}
    result = recalculate(saved_by_excel(cells | {"D1": ("=OTHER_ADDIN(NOW())", 3)}))
    assert values(result.content, "B1:D1") == [["#NAME?"] * 3]
    assert result.kept == []


def test_what_a_library_saved_is_neither_kept_nor_compared():
    result = recalculate(with_cells({"A1": "=OTHER_ADDIN(1)", "B1": "=1+1"}))
    assert values(result.content, "A1:B1") == [["#NAME?", 2]]
    assert result.kept == result.differences == []


def test_a_circle_keeps_the_values_that_excel_iterated_to():
    cells = {"A1": ("=1+B1/2", 2), "B1": ("=A1", 2), "C1": ("=B1*D1", 6), "D1": 3}
    result = after_writing(saved_by_excel(cells), D1=5.0)
    assert values(result.content, "A1:C1") == [[2, 2, 10]]
    assert cells_of(result.kept) == ["A1", "B1"]


def test_a_data_table_is_kept_until_anything_behind_it_changes():
    # At the rate in A1, the result does not show a change of A2. At other rates it does.
    cells = {"A1": 0, "A2": 5, "C1": ("=A1*A2", 0), "B2": 1, "B3": 2, "C2": ("=0", 5), "C3": 10}
    table = b'<f t="dataTable" ref="C2:C3" dt2D="0" dtr="0" r1="A1"/>'
    content = edited(saved_by_excel(cells | {"E1": ("=SUM(C2:C3)", 15)}), SHEET, b"<f>0</f>", table)
    assert values(after_writing(content, Z1=1.0).content, "C2:C3") == [[5], [10]]
    assert cells_of(after_writing(content, A2=6.0).failures) == ["E1", "C2"]


def test_a_workbook_that_is_up_to_date_comes_back_as_it_was():
    cells = {"A1": ("=OTHER_ADDIN()", "a"), "B1": ('=A1&"b"', "ab"), "C1": ("=1=1", True)}
    content = saved_by_excel(cells)
    assert parts(recalculate(content).content) == parts(content)


def test_only_differences_without_a_cause_are_listed():
    cells = {
        "A1": ("=1+1", 3),
        "A2": ('="a"', "A"),
        "A3": ("=1=1", 1),
        "A4": ("=1/3", 0.3333333333333),
    }
    cells |= {"B1": (ANNUITY, 9), "B2": ("=B1*2", 18), "B3": ("=SUM(B1:B2)", 27)}
    cells |= {"C1": ("=TODAY()", 9), "C2": ("=C1+1", 10), "D1": 1, "D2": ("=D1", 1)}
    result = after_writing(saved_by_excel(cells), D1=2.0)
    assert result.differences == [
        Difference("S!A1", 3, 2),
        Difference("S!A2", "A", "a"),
        Difference("S!A3", 1, True),
    ]


def test_an_error_without_a_cause_replaces_no_good_value():
    # Excel reads this date, and formualizer's YEAR does not.
    cells = {"A1": "2020-01-05", "B1": ("=YEAR(A1)", 2020), "C1": ("=B1+D1", 2021), "D1": 1}
    result = after_writing(saved_by_excel(cells), D1=2.0)
    assert values(result.content, "B1:C1") == [[2020, 2022]]
    assert cells_of(result.kept) == cells_of(result.differences) == ["B1"]
    assert values(after_writing(saved_by_excel(cells), A1="no date").content, "B1") == "#VALUE!"


def test_a_total_that_was_saved_without_our_error_is_not_kept():
    cells = {"A1": (FAILING, "#VALUE!"), "A2": 4, "B1": ('=SUMIF(C1:C2,"",A1:A2)', 4)}
    assert values(recalculate(saved_by_excel(cells)).content, "B1") == "#VALUE!"


def test_run_lists_every_cell_and_strict_fails_on_a_difference(tmp_path, capsys):
    book, output = tmp_path / "in.xlsx", tmp_path / "out.xlsx"
    strict = ["run", str(book), "-o", str(output), "--strict"]
    cells = {f"A{row}": ("=OTHER_ADDIN()", row) for row in range(1, 61)}
    book.write_bytes(saved_by_excel(cells | {"B1": ("=6*7", 41.5)}))
    assert (main(strict), output.exists()) == (2, False)
    assert "S!B1 was saved as 41.5, but comes out as 42." in capsys.readouterr().err
    book.write_bytes(saved_by_excel(cells))
    assert main(strict) == 0
    out, err = capsys.readouterr()
    assert "60 formulas left at the saved value" in out
    assert "S!A60 keeps its saved value. The formula uses the function OTHER_ADDIN" in err


@pytest.mark.parametrize(
    ("text", "number"), [("2020-01-02T06:00:00", 43832.25), ("2020-01-02", 43832), ("18:00", 0.75)]
)
def test_dates_as_strict_open_xml_saves_them(text, number):
    content = with_cells({"A1": 5, "B1": "=SUM(A1:A2)"})
    dated = edited(content, SHEET, b"><v>5<", f' t="d"><v>{text}<'.encode())
    assert values(recalculate(dated).content, "B1") == number
    with pytest.raises(lc.LifecoreError, match="date in S!A1"):
        recalculate(edited(content, SHEET, b"><v>5<", b' t="d"><v>soon<'))
