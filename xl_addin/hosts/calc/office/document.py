"""A Calc document, as a button sees it."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import uno
from com.sun.star.document.MacroExecMode import USE_CONFIG
from com.sun.star.sheet.CellFlags import DATETIME, FORMULA, STRING, VALUE
from com.sun.star.sheet.FormulaResult import ERROR

from .guard import Guard
from .values import error_of

_CONTENTS = VALUE | DATETIME | STRING | FORMULA


class CalcDocument:
    """Use it in a `with` block, for the time that a button takes."""

    def __init__(self, model: Any) -> None:
        self._model, self._view = model, model.getCurrentController()
        self._context = uno.getComponentContext()
        self._toolkit = self._service("com.sun.star.awt.Toolkit")
        self._guard, self._cleanup = Guard(), ExitStack()
        self._indicator: Any = None
        self.path = _local_path(model.getURL())

    def __enter__(self) -> CalcDocument:
        self._view.addKeyHandler(self._guard)
        self._cleanup.callback(self._view.removeKeyHandler, self._guard)
        frame = self._view.getFrame()
        frame.registerDispatchProviderInterceptor(self._guard)
        self._cleanup.callback(frame.releaseDispatchProviderInterceptor, self._guard)
        for closable in (self._model, frame):
            closable.addCloseListener(self._guard)
            self._cleanup.callback(closable.removeCloseListener, self._guard)
        self._cleanup.callback(self.status, "")
        self._model.calculate()  # under manual calculation the inputs may be behind
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def documents_folder(self) -> str | None:
        return _local_path(self._service("com.sun.star.util.PathSettings").Work)

    def size(self, name: str) -> tuple[int, int] | None:
        area = self._area(name)
        return None if area is None else (area.getRows().getCount(), area.getColumns().getCount())

    def read(self, name: str) -> list[list[Any]]:
        return read_cells(self._area(name))

    def write(self, name: str, rows: list[list[Any]]) -> None:
        write_cells(self._area(name), rows)

    def status(self, text: str) -> None:
        if text and self._indicator is None:
            self._indicator = self._view.getFrame().createStatusIndicator()
            self._indicator.start(text, 0)
        elif text:
            self._indicator.setText(text)
        elif self._indicator is not None:
            self._indicator.end()
            self._indicator = None

    def cancelled(self) -> bool:
        self._toolkit.reschedule()  # lets the window repaint, and Esc arrive
        return self._guard.stopped

    def open(self, path: str) -> None:
        arguments = (
            setting("MacroExecutionMode", USE_CONFIG),
            setting("InteractionHandler", self._service("com.sun.star.task.InteractionHandler")),
        )
        desktop = self._service("com.sun.star.frame.Desktop")
        desktop.loadComponentFromURL(uno.systemPathToFileUrl(path), "_default", 0, arguments)

    def recalculate_selection(self) -> None:
        selection = self._view.getSelection()
        if not hasattr(selection, "getCellByPosition"):
            return
        cell = selection.getCellByPosition(0, 0)
        was_modified = self._model.isModified()
        if cell.getArrayFormula():
            whole = cell.getSpreadsheet().createCursorByRange(cell)
            whole.collapseToCurrentArray()
            whole.setArrayTokens(whole.getArrayTokens())
        elif cell.getType().value == "FORMULA":
            cell.setTokens(cell.getTokens())
        cell.getError()
        self._model.setModified(was_modified)

    def _area(self, name: str) -> Any:
        names = self._model.NamedRanges
        return names.getByName(name).getReferredCells() if names.hasByName(name) else None

    def _service(self, name: str) -> Any:
        return self._context.ServiceManager.createInstanceWithContext(name, self._context)


def _local_path(url: str) -> str | None:
    return uno.fileUrlToSystemPath(url) if url.startswith("file:") else None


def setting(name: str, value: Any) -> Any:
    pair = uno.createUnoStruct("com.sun.star.beans.PropertyValue")
    pair.Name, pair.Value = name, value
    return pair


def read_cells(area: Any) -> list[list[Any]]:
    """The values of a range, as far as its last row and column that hold anything."""
    corner = area.getRangeAddress()
    filled = area.queryContentCells(_CONTENTS).getRangeAddresses()
    right = max((block.EndColumn - corner.StartColumn for block in filled), default=0)
    bottom = max((block.EndRow - corner.StartRow for block in filled), default=0)
    area = area.getCellRangeByPosition(0, 0, right, bottom)
    rows = [[None if value == "" else value for value in row] for row in area.getDataArray()]
    for cell in area.queryFormulaCells(ERROR).getCells():
        at = cell.getCellAddress()
        rows[at.Row - corner.StartRow][at.Column - corner.StartColumn] = error_of(cell.getError())
    return rows


def write_cells(area: Any, rows: list[list[Any]]) -> None:
    """Fill a range, keeping its formats. Text stays text, whatever it starts with."""
    area.setDataArray(tuple(tuple(_stored(value) for value in row) for row in rows))


def _stored(value: Any) -> Any:
    """To `setDataArray`, "" is a blank and None is #N/A."""
    if isinstance(value, dict):
        return None
    if value is None:
        return ""
    return value if isinstance(value, str) else float(value)
