"""The record of what made a button's results.

A workbook shows a button's inputs as they are now in `<button>_settings`, a label and a formula to
a row. The runner copies them beside the results, and an ordinary formula compares the two. So
stale results are marked at once, even where macros are off.
"""

import lifecore as lc
from xl_addin.buttons.workbook import Workbook
from xl_addin.functions import Cell


def settings_name(button: str) -> str:
    return f"{button}_settings"


def stamp_name(button: str) -> str:
    return f"out_{button}_stamp"


def stamp(button: str, book: Workbook) -> dict[str, list[list[Cell]]]:
    """The stamp to write if the workbook has a place for one: the settings, then the version."""
    size = book.size(settings_name(button))
    if size is None or book.size(stamp_name(button)) is None:
        return {}
    rows = [list(row) for row in book.read(settings_name(button))]
    rows += [[] for _ in range(size[0] - len(rows))]
    return {stamp_name(button): [*rows, ["lifecore version", lc.__version__]]}
