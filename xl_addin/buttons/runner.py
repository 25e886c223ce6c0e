"""What happens when any button is pressed: first all the work, and only then the writing."""

from importlib import import_module
from typing import Any

import lifecore as lc
from xl_addin.buttons.registry import BUTTONS
from xl_addin.functions import Cell, CellError, Grid, to_rows, unexpected
from xl_addin.job import (
    FORMAT,
    FORMAT_NAME,
    OUTPUT_PREFIX,
    Job,
    Outcome,
    Stages,
    Workbook,
    settings_name,
    stamp_name,
)

_LONGEST_TEXT = 32_767


def press(name: str, book: Workbook) -> None:
    """Press a button in a spreadsheet program, where any failure is shown in a message."""
    try:
        run(name, book)
    except lc.LifecoreError as refusal:
        book.message(str(refusal))
    except Exception as fault:
        book.message(unexpected(fault))


def run(name: str, book: Workbook, stages: Stages | None = None) -> None:
    """Press a button. A refusal or a cancellation is raised, and leaves the workbook as it was."""
    if name not in BUTTONS:
        raise lc.LifecoreError(f"Unknown button '{name}': choose from {', '.join(BUTTONS)}.")
    job = Job(book, stages)
    try:
        record = {}
        if BUTTONS[name].reads_workbook:
            _check_format(job)
            record = _stamp(name, book)
        outcome: Outcome = import_module(f"xl_addin.buttons.{name}").work(job)
        areas = {area: _filled(job, area, rows) for area, rows in outcome.tables.items()}
        stamps = {area: _filled(job, area, rows) for area, rows in record.items()}
        # Should the host fail halfway, the missing stamp marks what was written as stale.
        blanks = [(area, _filled(job, area, [])) for area in stamps]
        for area, rows in (*blanks, *areas.items(), *stamps.items()):
            book.write(area, rows)
    finally:
        book.status("")
    if outcome.opens:
        book.open(outcome.opens)
    if outcome.message:
        book.message(outcome.message)


def _check_format(job: Job) -> None:
    if job.book.size(FORMAT_NAME) is not None and job.whole(FORMAT_NAME, FORMAT) > FORMAT:
        raise lc.LifecoreError(
            f"This workbook was made by a later lifecore than {lc.__version__}: upgrade to use it."
        )


def _filled(job: Job, area: str, table: Any) -> Grid:
    """The table with blanks around it to the size of its area, so that nothing old remains."""
    if not area.startswith(OUTPUT_PREFIX):
        raise ValueError(f"{area} is not an output area")
    height, width = job.size(area)
    rows = to_rows(table)
    if len(rows) > height or (rows and len(rows[0]) > width):
        raise lc.LifecoreError(
            f"The results need {len(rows)} rows and {len(rows[0])} columns, but the range {area} "
            f"has {height} and {width}: enlarge it. Nothing was written."
        )
    rows += [[] for _ in range(height - len(rows))]
    return [[*map(_written, row), *[None] * (width - len(row))] for row in rows]


def _written(cell: Cell) -> Cell:
    if isinstance(cell, str):
        if len(cell) > _LONGEST_TEXT:
            raise lc.LifecoreError(
                f"A result has {len(cell):,} characters, more than a cell can hold. "
                "Nothing was written."
            )
        return cell or None
    return CellError("#N/A") if isinstance(cell, CellError) else cell


def _stamp(button: str, book: Workbook) -> dict[str, list[list[Cell]]]:
    """The stamp to write if the workbook has a place for one: the settings, then the version.

    A workbook shows a button's current inputs in `<button>_settings`. They are copied beside the
    results, and an ordinary formula compares the two. So stale results are marked at once, even
    where macros are off.
    """
    size = book.size(settings_name(button))
    if size is None or book.size(stamp_name(button)) is None:
        return {}
    rows = [list(row) for row in book.read(settings_name(button))]
    rows += [[] for _ in range(size[0] - len(rows))]
    return {stamp_name(button): [*rows, ["lifecore version", lc.__version__]]}
