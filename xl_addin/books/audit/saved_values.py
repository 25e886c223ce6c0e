"""The values of the formulas, saved in the file for previewers and for Protected View.

The workbook calls none of lifecore's functions, so IronCalc can work it out whole. That is many
times quicker than `Book.calculated`, which is made for any workbook.
"""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import ironcalc

from xl_addin.books.kit import Book
from xl_addin.functions import CellError
from xl_addin.recalculation.errors import CODES
from xl_addin.recalculation.package import Package
from xl_addin.xlsx.area import parse_area

_STACK_BYTES = 200 * 2**20
Place = tuple[str, int, int]


def calculate(book: Book, names: Sequence[str]) -> tuple[bytes, dict[str, Any]]:
    """The xlsx file with its values, and the values of the formulas that have these names."""
    # IronCalc follows a chain of formulas by recursion, and a column can be thousands long.
    usual = threading.stack_size(_STACK_BYTES)
    with ThreadPoolExecutor(1) as pool:
        try:
            work = pool.submit(_values, book.workbook)
        finally:
            threading.stack_size(usual)
        values = work.result()
    package = Package(book.to_bytes())
    for (title, row, column), value in values.items():
        package.sheets[title].put(row, column, value, calculated=True)
    areas = {name: parse_area(book.workbook.defined_names[name].value, "") for name in names}
    named = {name: values[at.sheet, at.top, at.left] for name, at in areas.items() if at}
    return package.to_bytes(), named


def _values(workbook: Any) -> dict[Place, Any]:
    # The cells are entered one by one. From a file, IronCalc would read SUMPRODUCT(EXP(range))
    # as taking one cell of the range, which Excel does not.
    engine = ironcalc.create("audit")
    engine.rename_sheet(0, workbook.sheetnames[0])
    for title in workbook.sheetnames[1:]:
        engine.add_sheet(title)
    for name, defined in workbook.defined_names.items():
        engine.new_defined_name(name, None, defined.value)
    formulas = []
    for index, sheet in enumerate(workbook.worksheets):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
            place = index, cell.row, cell.column
            if cell.data_type == "f":
                engine.update_cell_with_formula(*place, cell.value)
                formulas.append((sheet.title, place))
            elif isinstance(cell.value, str):
                engine.update_cell_with_text(*place, cell.value)
            else:
                engine.update_cell_with_number(*place, cell.value)
    engine.evaluate()
    return {(title, *at[1:]): _as_cell(engine.get_cell_value(*at)) for title, at in formulas}


def _as_cell(value: Any) -> Any:
    if isinstance(value, str) and value in CODES.values():
        return CellError(value, "")
    return float(value) if type(value) is int else value
