"""Cell functions. Each module here lists, under `FUNCTIONS`, the lifecore functions of one topic.

`machinery` derives the rest from their signatures and docstrings, the same for every host.
"""

from xl_addin.functions.machinery.calling import call
from xl_addin.functions.machinery.catalogue import Argument, CellFunction, catalogue
from xl_addin.functions.machinery.cells import ERROR_CODES, Cell, CellError, Grid, Result, Value
from xl_addin.functions.machinery.reasons import explain, forget_reasons

__all__ = [
    "ERROR_CODES",
    "Argument",
    "Cell",
    "CellError",
    "CellFunction",
    "Grid",
    "Result",
    "Value",
    "call",
    "catalogue",
    "explain",
    "forget_reasons",
]
