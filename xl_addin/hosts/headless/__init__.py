"""Formulas and buttons with no spreadsheet program."""

from xl_addin.hosts.headless.doors import evaluate, named_values, press_button, recalculate
from xl_addin.hosts.headless.findings import Difference, Failure, Kept, Recalculated

__all__ = [
    "Difference",
    "Failure",
    "Kept",
    "Recalculated",
    "evaluate",
    "named_values",
    "press_button",
    "recalculate",
]
