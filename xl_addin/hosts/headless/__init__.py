"""Formulas and buttons with no spreadsheet program."""

from xl_addin.hosts.headless.calculation import Failure, Recalculated
from xl_addin.hosts.headless.doors import evaluate, named_values, press_button, recalculate

__all__ = ["Failure", "Recalculated", "evaluate", "named_values", "press_button", "recalculate"]
