"""Cell functions. `topics` lists them, and the rest is derived from signatures and docstrings."""

from xl_addin.functions.calling import call, explain, forget_reasons, unexpected
from xl_addin.functions.catalogue import Argument, CellFunction, catalogue, cell_types
from xl_addin.functions.cells import (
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
    "cell_types",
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
