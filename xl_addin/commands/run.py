"""`lifecore run`: press a workbook's button and recalculate it, with no spreadsheet program."""

import argparse
import json
import sys
from pathlib import Path

import lifecore as lc
from xl_addin.buttons import BUTTONS
from xl_addin.commands.eval import shown
from xl_addin.commands.terminal import add_output, checked_output, stage, warn
from xl_addin.functions import Cell

_MOST_ON_A_TERMINAL = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", type=Path, help="an .xlsx or .xlsm workbook")
    parser.add_argument(
        "--button",
        type=str.lower,
        choices=[name for name, button in BUTTONS.items() if button.reads_workbook],
        help="the button to press first",
    )
    add_output(parser)
    parser.add_argument(
        "--strict",
        action="store_true",
        help="write nothing if a formula gives an error, or differs from its saved value "
        "for no known reason",
    )


def run(arguments: argparse.Namespace) -> None:
    from xl_addin.hosts.headless import press_button, recalculate

    source: Path = arguments.book
    output = checked_output(arguments, source)
    try:
        content = source.read_bytes()
    except OSError as error:
        raise lc.LifecoreError(f"Can't read {source}: {error.strerror or error}.") from error
    try:
        if arguments.button:
            result = press_button(content, arguments.button, output, stage, print)
        else:
            result = recalculate(content)
    except lc.LifecoreError as refusal:
        raise lc.LifecoreError(f"{source}: {refusal}") from refusal

    _list([f"{kept.cell} keeps its saved value. {kept.reason}" for kept in result.kept])
    _list([f"{error.cell} is {error.code}. {error.reason}" for error in result.failures])
    _list(
        [
            f"{entry.cell} was saved as {_quoted(entry.saved)}, "
            f"but comes out as {_quoted(entry.value)}."
            for entry in result.differences
        ]
    )
    faults = _counted(len(result.failures), "in error")
    faults += _counted(len(result.differences), "changed from the saved value for no known reason")
    if faults and arguments.strict:
        raise lc.LifecoreError(f"{source} has {' and '.join(faults)}, so nothing was written.")
    lc.write_whole(output, result.content)
    notes = faults + _counted(len(result.kept), "left at the saved value")
    print(f"Wrote {output}" + (f", with {' and '.join(notes)}." if notes else "."))
    if {source.suffix.lower(), output.suffix.lower()} == {".xlsx", ".xlsm"}:
        warn(f"Excel will open {output} only if its name ends in {source.suffix}, as the input's.")


def _list(lines: list[str]) -> None:
    most = _MOST_ON_A_TERMINAL if sys.stderr.isatty() else len(lines)
    for line in lines[:most]:
        warn(line)
    if len(lines) > most:
        warn(f"There are {len(lines) - most:,} more. To get them all, add: 2> warnings.txt")


def _counted(count: int, what: str) -> list[str]:
    return [f"{count:,} formula{'' if count == 1 else 's'} {what}"] if count else []


def _quoted(cell: Cell) -> str:
    if cell is None:
        return "an empty cell"
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, str) else shown(cell)
