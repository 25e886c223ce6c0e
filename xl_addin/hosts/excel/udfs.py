"""The xlwings UDFs: one for each cell function, and one for the buttons.

They take raw values, since xlwings' own converters read an error cell as a blank and show NaN as
an empty text.
"""

from collections.abc import Callable
from typing import Any

import xlwings as xw

from xl_addin.buttons import press
from xl_addin.functions import call, catalogue
from xl_addin.hosts.excel.book import ExcelBook
from xl_addin.hosts.excel.values import from_excel, to_excel


def _udf(name: str, work: Callable[..., Any]) -> Any:
    def udf(*values: Any):  # type: ignore[no-untyped-def]  # xlwings reads hints as converters
        return work(*values)

    udf.__name__ = name
    return xw.ret("raw")(xw.arg("*values", "raw")(xw.func(udf)))


def _cell_function(name: str) -> Any:
    return _udf(name, lambda *values: to_excel(call(name, [*map(from_excel, values)])))


def _press(button: str, application: Any) -> list[list[str]]:
    """What to tell the user, and the file to open. The VBA does both, after restoring Excel."""
    book = ExcelBook(application)
    press(button, book)
    return [["\n\n".join(book.messages), book.file_to_open]]


press_button = _udf("press_button", _press)
globals().update({name: _cell_function(name) for name in catalogue()})
