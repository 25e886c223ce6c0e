"""Runs as a macro inside LibreOffice, and does what `office.py` asks over its standard streams."""

import os
import time
from contextlib import suppress

import uno
from com.sun.star.awt import KeyEvent
from com.sun.star.awt.Key import ESCAPE
from com.sun.star.beans import PropertyValue
from com.sun.star.document.MacroExecMode import ALWAYS_EXECUTE_NO_WARN, NEVER_EXECUTE
from lifecore_office import bridge
from lifecore_office.channel import Channel, Closed
from lifecore_office.document import CalcDocument, read_cells, write_cells

FILTERS = {
    "xlsx": "Calc MS Excel 2007 XML",
    "xlsm": "Calc MS Excel 2007 VBA XML",
    "ods": "calc8",
    "pdf": "calc_pdf_Export",
}


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class Driver:
    def __init__(self):
        context = uno.getComponentContext()
        self.desktop = context.ServiceManager.createInstanceWithContext(
            "com.sun.star.frame.Desktop", context
        )
        self.books, self.messages = [], []
        self.bridge = None
        press, worker = bridge.Bridge.press, bridge.Bridge.worker

        def noted_worker(running):
            self.bridge = running
            return worker(running)

        def press_without_a_box(*arguments):
            self.messages.append(press(*arguments))
            return ""

        bridge.Bridge.press, bridge.Bridge.worker = press_without_a_box, noted_worker

    def kill_worker(self):
        self.bridge._process.kill()
        self.bridge._process.wait()

    def open(self, url, macros):
        mode = ALWAYS_EXECUTE_NO_WARN if macros else NEVER_EXECUTE
        options = properties(MacroExecutionMode=mode)
        book = self.desktop.loadComponentFromURL(url, "_blank", 0, options)
        if book is None:
            raise OSError(f"LibreOffice did not open {url}: it is damaged, or open elsewhere")
        self.books.append(book)
        return len(self.books) - 1

    def close(self, book):
        self.books[book].close(True)

    def close_what_buttons_opened(self):
        others = [each for each in self.desktop.getComponents() if each not in self.books]
        paths = [uno.fileUrlToSystemPath(each.getURL()) for each in others]
        for each in others:
            each.close(True)
        return paths

    def area(self, book, sheet, cells):
        if sheet is None:
            return self.books[book].NamedRanges.getByName(cells).getReferredCells()
        page = self.books[book].Sheets.getByName(sheet)
        if cells is not None:
            return page.getCellRangeByName(cells)
        used = page.createCursor()
        used.gotoEndOfUsedArea(True)
        end = used.getRangeAddress()
        return page.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow)

    def read(self, book, sheet, cells):
        area = self.area(book, sheet, cells)
        rows = read_cells(area)
        height, width = area.Rows.Count, area.Columns.Count
        if height == area.Spreadsheet.Rows.Count:  # whole columns
            return rows
        rows += [[]] * (height - len(rows))
        return [row + [None] * (width - len(row)) for row in rows]

    def write(self, book, sheet, cells, rows):
        area = self.area(book, sheet, cells)
        block = area.getSpreadsheet().createCursorByRange(area)
        block.collapseToSize(len(rows[0]), len(rows))
        write_cells(block, rows)

    def clear(self, book, sheet, cells):
        self.area(book, sheet, cells).clearContents(1 | 2 | 4 | 16)

    def formula(self, book, sheet, cells, text):
        area = self.area(book, sheet, cells)
        parser = self.books[book].createInstance("com.sun.star.sheet.FormulaParser")
        parser.CompileEnglish, parser.FormulaConvention = True, 3  # as in an xlsx file
        mapper = self.books[book].createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
        parser.OpCodeMap = mapper.getAvailableMappings(5, 0x7FFFFFFF)
        tokens = parser.parseFormula(text[1:], area.getCellByPosition(0, 0).getCellAddress())
        area.setArrayTokens(tokens) if ":" in cells else area.setTokens(tokens)

    def recalculate(self, book):
        started = time.perf_counter()
        self.books[book].calculateAll()
        return time.perf_counter() - started

    def calculate_by_hand(self, book):
        self.books[book].enableAutomaticCalculation(False)

    def select(self, book, sheet, cells):
        self.books[book].getCurrentController().select(self.area(book, sheet, cells))

    def command(self, book, text):
        url = uno.createUnoStruct("com.sun.star.util.URL")
        url.Complete = text
        frame = self.books[book].getCurrentController().getFrame()
        frame.queryDispatch(url, "_self", 0).dispatch(url, ())

    def press(self, book, button):
        """Run the macro of the button on a sheet or, where there is none, of the menu's entry."""
        model = self.books[book]
        # A click gives its window the focus, which is what sets Basic's ThisComponent.
        model.getCurrentController().getFrame().activate()
        self.messages.clear()
        shapes = [shape for sheet in model.Sheets for shape in sheet.DrawPage]
        shape = next((each for each in shapes if each.Name == f"Press{button.title()}"), None)
        if shape is not None:
            script = {each.Name: each.Value for each in shape.Events.getByName("OnClick")}["Script"]
            model.getScriptProvider().getScript(script).invoke((), (), ())
        else:
            self.command(book, f'macro:///Standard.Lifecore.LifecorePress("{button}")')
        (message,) = self.messages
        return message

    def save(self, book, url):
        self.books[book].storeToURL(url, properties(FilterName=FILTERS[url.rsplit(".")[-1]]))

    def keep_documents_in(self, url):
        context = uno.getComponentContext()
        context.getValueByName("/singletons/com.sun.star.util.thePathSettings").Work = url

    def protect(self, book, sheet):
        self.books[book].Sheets.getByName(sheet).protect("")

    def interrupt(self, book, button, how):
        """Press a button, and once it is at work kill the worker, close or press Esc."""
        show, shown = CalcDocument.status, []

        def status(document, text):
            shown.append(text)
            if len(shown) == 2 and how == "kill":
                self.kill_worker()
            elif len(shown) == 2 and how == "close":
                self.command(book, ".uno:CloseDoc")
            elif len(shown) == 2:
                document._guard.keyPressed(KeyEvent(KeyCode=ESCAPE))
            show(document, text)

        CalcDocument.status = status
        try:
            return self.press(book, button), shown
        finally:
            CalcDocument.status = show


def main(*_):
    driver = Driver()
    channel = Channel(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    with suppress(Closed):
        channel.serve(driver)
    for each in list(driver.desktop.getComponents()):
        each.close(True)
    driver.desktop.terminate()
