"""The record of what made a button's results, and the formulas that tell when they are stale.

A workbook shows a button's inputs as they are now in `<button>_settings`, a label and a formula to
a row. The runner copies them beside the results, and an ordinary formula compares the two. So
stale results are marked at once, even where macros are off.
"""

import lifecore as lc
from xl_addin.buttons.workbook import Workbook
from xl_addin.functions import Cell

_WEIGHED_COLUMNS = 20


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


def stale_formula(button: str, settings: int) -> str:
    """A formula that is TRUE unless each of the settings is the one in the stamp."""
    now, then = settings_name(button), stamp_name(button)
    same = (f'INDEX({now},{n},2)&""=INDEX({then},{n},2)&""' for n in range(1, settings + 1))
    return f"=IFERROR(NOT(AND({','.join(same)})),TRUE)"


def checksum_formula(name: str) -> str:
    """An array formula whose value moves when the table in the whole columns `name` changes.

    Numbers, also those stored as text, are weighed by their place. Words are seen only through
    counts that tell apart such flags as alive and dead, F and M, or N and Y, and in the header.
    """
    rows = f"MIN(ROWS({name}),COUNTA(INDEX({name},0,2))+50)"
    used = f"INDEX({name},1,1):INDEX({name},{rows},{_WEIGHED_COLUMNS})"
    header = f"INDEX({name},1,0)"
    terms = [
        f"SUM(IFERROR(({used})*1,0)*(1+ROW({used})/1000)*(1+COLUMN({used})/7))",
        f'SUM(CODE(RIGHT("a"&{header}))*LEN({header})*COLUMN({header}))',
        f"SUM({name})+COUNTA({name})",
        *(f'{n}*COUNTIF({name},">{letter}")' for n, letter in enumerate("bgoy", 2)),
    ]
    return f"=ROUND({'+'.join(terms)},2)"
