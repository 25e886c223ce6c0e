"""The workbench: a workbook in which to fit, test, price and simulate."""

import lifecore as lc
from xl_addin.books import paste_sheets
from xl_addin.books.kit import Book
from xl_addin.books.kit.sheet_buttons import with_buttons
from xl_addin.hosts.headless import press_button
from xl_addin.templates.workbench import batch, blocks, fit, gof, portfolio, pricing, start


def build_workbench() -> bytes:
    """The .xlsm file, holding the sample and the results of its buttons."""
    book = Book("lifecore workbench")
    book.keep_saved_values()
    buttons = [start.add(book)]
    paste_sheets.add_couples(book, lc.sample_couples())
    buttons += [fit.add(book), gof.add(book)]
    buttons += [pricing.add(book), portfolio.add(book)]
    paste_sheets.add_policies(book)
    buttons.append(batch.add(book))
    for button in buttons:
        blocks.fix_row_heights(book.sheets[button.sheet])

    content = book.to_bytes()
    for name in ("fit", "gof", "risk", "batch"):
        result = press_button(content, name)
        if result.failures:
            raise ValueError(f"The workbench has a formula in error: {result.failures[0]}")
        content = result.content
    return with_buttons(content, buttons)
