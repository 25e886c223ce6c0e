import io

import openpyxl
import pytest

import lifecore as lc
from tests.headless.books import as_excel_saves, edited, parts, values, with_cells, written
from xl_addin.hosts.headless import recalculate
from xl_addin.recalculation import engine
from xl_addin.recalculation.calculation import Calculation
from xl_addin.xlsx.area import Area

LAST_SURVIVOR = pytest.approx(14.824049, abs=1e-6)  # Frees' model at 65 and 62, and 5%
ARGUMENTS = '(65,62,0.05,"frees1995")'
SHEET = "xl/worksheets/sheet1.xml"
COLUMN = {"A1": 1, "A2": 2, "A3": 3}


def calculated(cells, where, names=None):
    return values(recalculate(with_cells(cells, names)).content, where)


@pytest.mark.parametrize(
    "formula",
    [
        f"=joint_annuity{ARGUMENTS}",
        f"=[1]!JOINT_ANNUITY{ARGUMENTS}",
        f"='C:\\Users\\O''Neil, é\\lifecore.xlam'!JOINT_ANNUITY{ARGUMENTS}",
        f"=lifecore.xlam!JOINT_ANNUITY{ARGUMENTS}",
        f"=_xludf.JOINT_ANNUITY{ARGUMENTS}",
        f"=_xlfn.SINGLE([1]!JOINT_ANNUITY{ARGUMENTS})",
        '=JOINT_ANNUITY(65,62,0.05,"frees1995",, ,"due",)',
        '=JOINT_ANNUITY("65",62,"5%",model,Z9,"")',
        "=value",
    ],
)
def test_the_ways_of_writing_one_call(formula):
    names = {"model": "=S!$B$1", "value": f"=JOINT_ANNUITY{ARGUMENTS}"}
    assert calculated({"A1": formula, "B1": "frees1995"}, "A1", names) == LAST_SURVIVOR


def test_text_in_a_formula_is_left_alone():
    cells = {"A1": '=" [1]!JOINT_ANNUITY(,,) é"&1', "A2": "=A1=A1", "A3": "=Z9"}
    assert calculated(cells, "A1:A3") == [[" [1]!JOINT_ANNUITY(,,) é1"], [True], [0]]


def test_let_and_ranges_through_several_sheets():
    def fill(book, sheet):
        for name, value in (("One", 10), ("Two", 20), ("Three", 40)):
            book.add_worksheet(name).write("A1", value)
        sheet.write_column("C1", [1, 2, 3])
        formulas = [
            "=SUM(One:Two!A1)",
            "=_xlfn.LET(_xlpm.a,Three!A1,_xlpm.b,_xlpm.a/2,_xlpm.a+_xlpm.b)",
            "=_xlfn.LET(_xlpm.v,C1:C3,SUM(POWER(_xlpm.v,2)))",
            f"=_xlfn.LET(_xlpm.a,JOINT_ANNUITY{ARGUMENTS},_xlpm.a)",
        ]
        sheet.write_column("A1", formulas)

    saved = values(recalculate(written(fill)).content, "A1:A4")
    assert saved == [[30], [60], [14], [LAST_SURVIVOR]]


def test_only_the_sheets_with_formulas_change():
    def fill(book, sheet):
        sheet.write_formula("A1", "=Data!A1*2", book.add_format({"bold": True}))
        sheet.insert_textbox("C3", "A note")
        sheet.add_sparkline("B1", {"range": "Data!A1:A3"})
        book.add_worksheet("Data").write_column("A1", [21, 2, 3])

    before = written(fill)
    old, new = parts(before), parts(recalculate(before).content)
    assert list(new) == list(old)
    assert [name for name in old if new[name] != old[name]] == [SHEET]
    body = [sheet.partition(b"<worksheet")[2] for sheet in (old[SHEET], new[SHEET])]
    assert body[1] == body[0].replace(b"<v>0</v>", b"<v>42</v>")


def test_a_fixed_array_is_cut_repeated_or_padded():
    cells = COLUMN | {"C1:D2": "=A1:A3*2", "E1:E4": "=A1:A3", "F1": "=SUM(C1:D2)"}
    assert calculated(cells, "C1:F4") == [
        [2, 2, 1, 12],
        [4, 4, 2, None],
        [None, None, 3, None],
        [None, None, "#N/A", None],
    ]


@pytest.mark.parametrize("size", [2, 12_000])
def test_a_dynamic_array_shrinks_and_grows(size):
    def fill(_, sheet):
        sheet.write_dynamic_array_formula("B1:B4", f"=_xlfn.SEQUENCE({size})", None, 9)
        sheet.write_formula("A1", "=SUM(_xlfn.ANCHORARRAY(B1))")
        sheet.write_formula("A2", "=COUNT(B:B)")

    content = recalculate(as_excel_saves(written(fill))).content
    assert values(content, "A1:A2") == [[size * (size + 1) / 2], [size]]
    assert values(content, "B4") == (4 if size > 4 else None)
    assert f'cm="1"><f t="array" ref="B1:B{size}"'.encode() in parts(content)[SHEET]


def test_a_formula_from_a_library_spills_and_stays_an_array():
    book = openpyxl.Workbook()
    book.active.title = "S"
    book.active["A1"] = '=JOINT_ANNUITY({70;65},{60,62},0.05,"frees1995")'
    book.active["D1"] = "=B2"
    book.save(stream := io.BytesIO())
    once = recalculate(stream.getvalue()).content
    assert values(once, "D1") == LAST_SURVIVOR
    assert recalculate(once).content == once


def test_a_spill_overwrites_nothing():
    result = recalculate(with_cells(COLUMN | {"C1": "=A1:A3", "C3": "mine", "D1": "=C1+1"}))
    assert values(result.content, "C1:D3") == [["#VALUE!"] * 2, [None, None], ["mine", None]]
    assert (result.failures[0].cell, result.failures[0].code) == ("S!C1", "#SPILL!")
    assert "not empty" in result.failures[0].reason


def test_a_plain_formula_saved_by_excel_takes_the_cell_in_its_own_row():
    cells = {"B2": "=ages*10", "C2": "=SUM(A1:A3*10)", "D2": "=SUMPRODUCT(ages*10)"}
    cells |= {"E2": "=SUM(ages)", "F2": "=_xlfn.SINGLE(A:A)", "G2": "=IF(ages>1,ages,0)"}
    content = as_excel_saves(with_cells(COLUMN | cells, {"ages": "=S!$A$1:$A$3"}))
    assert values(recalculate(content).content, "B2:G2") == [[20, 20, 60, 6, 2, 2]]


def test_formulas_that_were_filled_down():
    content = with_cells(COLUMN | {"B1": "=A1*$A$3", "B2": "=0"})
    content = edited(content, SHEET, b"<f>A1", b'<f t="shared" ref="B1:B2" si="0">A1')
    content = edited(content, SHEET, b"<f>0</f>", b'<f t="shared" si="0"/>')
    assert values(recalculate(content).content, "B1:B2") == [[3], [6]]


def test_tables_sheet_names_and_runs_of_sheets():
    def fill(book, sheet):
        columns = [{"header": "age x"}, {"header": "twice", "formula": "=[@[age x]]*2"}]
        sheet.add_table("A1:B3", {"name": "Lives", "columns": columns, "data": [[60], [70]]})
        sheet.write("D1", "=SUM(Lives[twice])+ROWS(Lives[#All])+ROWS(Lives[])")
        sheet.write("D2", "=SUM('a b:c'!A1)+rate")
        for name in ("a b", "c"):
            book.add_worksheet(name).write("A1", 1)
        book.define_name("rate", "=100")
        book.define_name("S!rate", "=10")

    content = edited(written(fill), SHEET, b"Lives[]", b"Lives")
    assert values(recalculate(content).content, "D1:D2") == [[265], [12]]


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("=IFERROR(JOINT_ANUITY(1),0)", "did you mean JOINT_ANNUITY"),
        ("=IFERROR(nowhere,0)", "name nowhere"),
        ("=[1]Rates!A1", "another workbook"),
        ("=Gone!A1", "sheet Gone"),
        ("=1+", "can't be read"),
        ("=IFERROR(_xlfn.LAMBDA(_xlpm.a,_xlpm.a),0)", "LAMBDA"),
        ("=A1+1", "circular"),
        ("=C1", "circular"),
        ("=left", "relative"),
    ],
)
def test_what_cannot_be_worked_out_is_never_hidden(formula, cause):
    cells = {"A1": formula, "B1": "=IFERROR(A1,0)", "C1": "=COUNT(B1:B9)", "D1": "=1+1"}
    cells["E1"] = '=IFERROR(INDIRECT("A1"),0)'
    result = recalculate(with_cells(cells, {"left": "=S!Z1"}))
    [[*failed, fine, indirect]] = values(result.content, "A1:E1")
    assert {*failed, indirect} <= {"#NAME?", "#REF!"}
    assert fine == 2
    assert cause in result.failures[0].reason


def test_each_failure_has_its_reason():
    cells = {"A1": '=JOINT_ANNUITY(65,62,5,"frees1995")', "A2": "=1/0", "A3": "=NA()"}
    cells |= {"A4": '=JOINT_ANNUITY(65,62,0.05,"frees1995",A2)', "A5": "=IFERROR(A1,7)"}
    result = recalculate(with_cells(cells))
    assert values(result.content, "A1:A5") == [["#VALUE!"], ["#DIV/0!"], ["#N/A"], ["#DIV/0!"], [7]]
    reasons = {failure.cell: failure.reason for failure in result.failures}
    assert list(reasons) == ["S!A1", "S!A2", "S!A4"]
    assert "5%" in reasons["S!A1"]
    assert "survivor holds the error #DIV/0!" in reasons["S!A4"]


def test_written_text_stays_text_and_overwrites_no_formula():
    text, cell = "=1+1 _x000D_\x07 ", Area("S", 1, 1, 1, 1)
    calculation = Calculation(with_cells({"B1": "=LEN(A1)"}))
    calculation.write(cell, [[text]])
    with pytest.raises(lc.LifecoreError, match="would overwrite the formula in S!B1"):
        calculation.write(Area("S", 1, 2, 1, 2), [[1.0]])
    content = calculation.finish().content
    assert values(content, "A1").startswith("=1+1 ")
    assert Calculation(content).read(cell.resized(1, 2)) == [[text, len(text)]]


def test_ctrl_c_stops_the_calculation(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(engine, "call", interrupted)
    with pytest.raises(KeyboardInterrupt):
        recalculate(with_cells({"A1": f"=IFERROR(JOINT_ANNUITY{ARGUMENTS},0)"}))


def test_files_that_are_refused(monkeypatch):
    good = with_cells({"A1": "=1"})
    for content in (b"", b"age_x,age_y", good[:-40], edited(good, SHEET, b"</c>", b"")):
        with pytest.raises(lc.LifecoreError, match=r"not a valid|damaged"):
            recalculate(content)
    with pytest.raises(lc.LifecoreError, match="precision as displayed"):
        recalculate(edited(good, "xl/workbook.xml", b"<calcPr", b'<calcPr fullPrecision="0"'))
    with pytest.raises(lc.LifecoreError, match="1904 date system"):
        recalculate(edited(good, "xl/workbook.xml", b"<workbookPr", b'<workbookPr date1904="1"'))
    monkeypatch.setattr("xl_addin.xlsx.parts.LARGEST_UNPACKED", 1_000)
    with pytest.raises(lc.LifecoreError, match="the limit is"):
        recalculate(good)
