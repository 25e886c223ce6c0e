"""Cell functions. Each module here lists, under `FUNCTIONS`, the lifecore functions of one topic.

`machinery` derives the rest from their signatures and docstrings, the same for every host.
"""

from xl_addin.functions.machinery.arguments import Argument
from xl_addin.functions.machinery.calling import call, unexpected
from xl_addin.functions.machinery.catalogue import CellFunction, catalogue
from xl_addin.functions.machinery.cells import (
    ERROR_CODES,
    Answer,
    Cell,
    CellError,
    Grid,
    Result,
    Value,
    first_error,
    is_blank,
    number_in,
    to_cell,
    to_rows,
    trimmed,
)
from xl_addin.functions.machinery.reasons import explain, forget_reasons

__all__ = [
    "ERROR_CODES",
    "Answer",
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
    "first_error",
    "forget_reasons",
    "is_blank",
    "number_in",
    "to_cell",
    "to_rows",
    "trimmed",
    "unexpected",
]
