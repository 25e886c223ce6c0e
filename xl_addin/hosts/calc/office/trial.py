"""LibreOffice's part in `lifecore doctor`: open workbooks, change an input, and read cells."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import uno

from .document import read_cells, setting


def run(*_: Any) -> None:
    """Answer the requests in the folder that LIFECORE_DOCTOR names, and close LibreOffice."""
    folder = Path(os.environ["LIFECORE_DOCTOR"])
    context = uno.getComponentContext()
    desktop = context.ServiceManager.createInstanceWithContext(
        "com.sun.star.frame.Desktop", context
    )
    try:
        requests = json.loads((folder / "requests.json").read_bytes())
        answers = [_answer(desktop, **request) for request in requests]
        (folder / "answers.json").write_bytes(json.dumps(answers).encode())
    finally:
        desktop.terminate()


def _answer(desktop: Any, path: str, sheet: str, cells: str, inputs: dict[str, float]) -> Any:
    url = uno.systemPathToFileUrl(path)
    book = desktop.loadComponentFromURL(url, "_blank", 0, (setting("Hidden", True),))
    if book is None:
        return []
    try:
        for name, value in inputs.items():
            book.NamedRanges.getByName(name).getReferredCells().getCellByPosition(
                0, 0
            ).Value = value
        book.calculate()
        return read_cells(book.Sheets.getByName(sheet).getCellRangeByName(cells))
    finally:
        book.close(True)
