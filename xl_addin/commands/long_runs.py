"""The options of the commands that simulate."""

import argparse
from typing import Any

from xl_addin.commands import terminal


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--seed`, `--workers` and `--cluster`."""
    group = parser.add_argument_group("long runs")
    group.add_argument(
        "--seed", type=int, default=1, help="the same seed gives the same digits (default: 1)"
    )
    group.add_argument("--workers", type=int, help="processes to use (default: one a core)")
    group.add_argument(
        "--cluster", metavar="ADDRESS", help="run on the Dask scheduler at this address instead"
    )


def run_options(arguments: argparse.Namespace, label: str) -> dict[str, Any]:
    """The keyword arguments of a long run, with its progress shown under `label`."""
    return {
        "seed": arguments.seed,
        "workers": arguments.workers,
        "cluster": arguments.cluster,
        "progress": terminal.progress(label),
    }
