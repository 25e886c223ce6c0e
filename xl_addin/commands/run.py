"""`lifecore run`: press a workbook's button and recalculate it, with no spreadsheet program."""

import argparse
from pathlib import Path

import lifecore as lc
from xl_addin.buttons import BUTTONS
from xl_addin.commands.terminal import add_output, checked_output, status_bar, warn

_MOST_FAILURES_SHOWN = 50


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
        "--strict", action="store_true", help="write nothing if any formula gives an error"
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
            result = press_button(content, arguments.button, output, status_bar(), print)
        else:
            result = recalculate(content)
    except lc.LifecoreError as refusal:
        raise lc.LifecoreError(f"{source}: {refusal}") from refusal

    count = len(result.failures)
    for failure in result.failures[:_MOST_FAILURES_SHOWN]:
        warn(f"{failure.cell} is {failure.code}. {failure.reason}")
    failed = f"{count:,} formula{'' if count == 1 else 's'} in error"
    if count and arguments.strict:
        raise lc.LifecoreError(f"{source} has {failed}, so nothing was written.")
    lc.write_whole(output, result.content)
    print(f"Wrote {output}" + (f", with {failed}." if count else "."))
    if {source.suffix.lower(), output.suffix.lower()} == {".xlsx", ".xlsm"}:
        warn(f"Excel will open {output} only if its name ends in {source.suffix}, as the input's.")
