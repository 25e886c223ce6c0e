"""What the commands share: the output file, progress, warnings and JSON."""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lifecore as lc

_SECONDS_BETWEEN_LOG_LINES = 5


def add_output(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add `-o`, which is required unless it has a default, and `--overwrite-input`."""
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=default,
        required=default is None,
        help="the file to write" + (f" (default: {default})" if default else ""),
    )
    parser.add_argument(
        "--overwrite-input", action="store_true", help="allow the output to replace the input"
    )


def checked_output(arguments: argparse.Namespace, source: str | Path | None) -> Path:
    """The output path. Call it before the work, so that a refusal comes at once."""
    output: Path = arguments.output
    if not output.parent.is_dir():
        raise lc.LifecoreError(f"Can't write {output}: there is no folder {output.parent}.")
    same = source and output.exists() and Path(source).exists() and output.samefile(source)
    if same and not arguments.overwrite_input:
        raise lc.LifecoreError(
            f"The output {output} is also the input: choose another name, or add --overwrite-input."
        )
    return output


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def progress(label: str) -> lc.Progress:
    """Show progress on standard error: in place on a terminal, by quarters in a log."""
    live = sys.stderr.isatty()
    shown = 0

    def show(done: int, total: int) -> None:
        nonlocal shown
        step = (100 if live else 4) * done // max(total, 1)
        if step > shown:
            shown = step
            end = "\r" if live and done < total else "\n"
            print(f"{label}: {done:,} of {total:,}", end=end, file=sys.stderr, flush=True)

    return show


def status_bar() -> Callable[[str], None]:
    """A button's status, on standard error: in place on a terminal, and now and then in a log."""
    last, shown = "", 0.0

    def show(text: str) -> None:
        nonlocal last, shown
        if sys.stderr.isatty():
            print(f"\r{text:<{len(last)}}", end="" if text else "\r", file=sys.stderr, flush=True)
        elif text and (
            text.partition(":")[0] != last.partition(":")[0]
            or time.monotonic() - shown > _SECONDS_BETWEEN_LOG_LINES
        ):
            print(text, file=sys.stderr, flush=True)
            shown = time.monotonic()
        last = text

    return show


def print_json(value: Any) -> None:
    """Print strict JSON: a number that is not finite becomes null."""
    print(json.dumps(_plain(value), indent=2))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
