"""The `lifecore` command. Only the chosen command is imported, so help comes at once."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

COMMANDS = {
    "study": "Check couples, fit and choose a model, value annuities, and write the report.",
    "fit": "Fit one model to couples.",
    "eval": "Work out one formula.",
    "run": "Recalculate a workbook, or press one of its buttons, with no spreadsheet program.",
    "gof": "Test how well a model fits, by a bootstrap.",
    "value": "Value a pension scheme or other policies in force, and write the report.",
    "risk": "Simulate a portfolio: best estimate, value at risk and expected shortfall.",
    "audit": "Write one present value as a workbook of ordinary formulas, with no add-in.",
    "papers": "Recompute the five papers' workbooks.",
    "new": "Write a fresh workbook from a template.",
    "install": "Install the add-in for Excel or LibreOffice Calc.",
    "uninstall": "Remove the add-in.",
    "doctor": "Check the installation, and say how to fix it.",
}
REFUSED, INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(REFUSED, f"{self.prog}: {message} (see '{self.prog} --help').\n")


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(prog="lifecore", description="The mortality of couples.")
    parser.add_argument("--version", action="store_true", help="show the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            import_module(f"xl_addin.commands.{name}").add_arguments(command)
    return parser


def _run(words: Sequence[str]) -> int:
    parser = _parser(words[0] if words else None)
    arguments = parser.parse_args(words)
    import lifecore as lc
    from xl_addin.commands.terminal import OPEN_BARS

    if arguments.command is None:
        print(f"lifecore {lc.__version__}" if arguments.version else parser.format_help())
        return 0
    try:
        with OPEN_BARS:
            return import_module(f"xl_addin.commands.{arguments.command}").run(arguments) or 0
    except lc.LifecoreError as refusal:
        print(f"lifecore: {refusal}", file=sys.stderr)
        return REFUSED


def main(words: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe has a code page that may lack a character of the user's file name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if words is None else words)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("lifecore: Stopped; no file was left half written.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Whoever read the output has stopped, as `head` does. Leave nothing to flush at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
