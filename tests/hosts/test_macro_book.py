import io

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.worksheet.table import Table

from xl_addin.books.kit.sheet_buttons import SheetButton, with_buttons
from xl_addin.xlsx.parts import CONTENT_TYPES, Parts

BUTTONS = [
    SheetButton("Plain", "B2:C3", "Why?", "why"),
    SheetButton("With a chart", "B2", 'Fit & "go"', "fit"),
    SheetButton("With a chart", "D2", "Why?", "why"),
]


@pytest.fixture(scope="module")
def xlsx():
    book = openpyxl.Workbook()
    book.active.title = "Plain"
    book.active["E1"], book.active["E2"] = "age", 65
    book.active.add_table(Table(displayName="ages", ref="E1:E2"))
    sheet = book.create_sheet("With a chart")
    sheet.append([1])
    chart = BarChart()
    chart.add_data(Reference(sheet, 1, 1, 1, 1))
    sheet.add_chart(chart, "E5")
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_the_same_input_gives_the_same_bytes(xlsx):
    assert with_buttons(xlsx, BUTTONS) == with_buttons(xlsx, BUTTONS)


def test_buttons_join_the_chart_and_other_parts_stay_as_they_were(xlsx):
    before, after = Parts(xlsx), Parts(with_buttons(xlsx, BUTTONS))
    for name in ("xl/charts/chart1.xml", "xl/styles.xml", "xl/tables/table1.xml"):
        assert after[name] == before[name]
    drawing = after.xml("xl/drawings/drawing1.xml")
    assert [shape.get("id") for shape in drawing.iter("{*}cNvPr")] == ["1", "2", "3"]
    assert [shape.get("macro") for shape in drawing.iter("{*}sp")] == [
        "[0]!PressFit",
        "[0]!PressWhy",
    ]
    assert [text.text for text in drawing.iter("{*}t")] == ['Fit & "go"', "Why?"]
    assert b"sheet.macroEnabled.main" in after[CONTENT_TYPES]


def test_a_new_drawing_stands_where_the_schema_wants_it(xlsx):
    parts = Parts(with_buttons(xlsx, BUTTONS))
    tags = [child.tag.split("}")[1] for child in parts.xml("xl/worksheets/sheet1.xml")]
    assert tags[-3:] == ["pageMargins", "drawing", "tableParts"]
    corners = parts.xml("xl/drawings/drawing2.xml").iter("{*}col", "{*}row")
    assert [corner.text for corner in corners] == ["1", "1", "3", "3"]


@pytest.mark.calc
def test_a_button_reaches_the_add_in_in_calc_also_once_saved_as_ods(calc, xlsx, tmp_path):
    (tmp_path / "book.xlsm").write_bytes(with_buttons(xlsx, BUTTONS))
    with calc.open(tmp_path / "book.xlsm") as book:
        assert "No lifecore function fails" in book.why("Plain", "A1")
        book.save(tmp_path / "book.ods")
    with calc.open(tmp_path / "book.ods") as book:
        assert "No lifecore function fails" in book.why("Plain", "A1")
