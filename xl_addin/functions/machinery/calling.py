"""The one way into a cell function, for every host: cells in, cells out."""

from collections.abc import Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

import lifecore as lc
from xl_addin.functions.machinery.catalogue import REPEATS, CellFunction, catalogue
from xl_addin.functions.machinery.cells import CellError, Grid, Result, Value, to_result
from xl_addin.functions.machinery.memory import remembered
from xl_addin.functions.machinery.reasons import note_reasons
from xl_addin.functions.machinery.spreading import spread


def call(name: str, values: Sequence[Value]) -> Result:
    """Work out the cell function `name`. A failure is returned as an error value, never raised."""
    function = catalogue().get(name)
    if function is None:
        reason = f"lifecore {lc.__version__} has no such function: run 'lifecore install' again."
        result: Result = CellError("#NAME?", reason)
    else:
        result = apply(function, values)
    note_reasons(name, result)
    return result


def apply(function: CellFunction, values: Sequence[Value]) -> Result:
    """Work out `function` for the cells given."""
    try:
        return _apply(function, values)
    except Exception as fault:
        # No host has anywhere to show a traceback, and the sheet must go on calculating.
        return CellError("#VALUE!", unexpected(fault))


def unexpected(fault: Exception) -> str:
    """What to tell a user of a fault that is ours."""
    return f"lifecore failed unexpectedly ({type(fault).__name__}: {fault}). Please report it."


def _apply(function: CellFunction, values: Sequence[Value]) -> Result:
    if len(values) > len(function.arguments):
        return CellError("#VALUE!", f"Too many arguments: the form is {function.signature}.")
    read: list[Any] = []
    grids: dict[int, Grid] = {}
    costly = False
    value: Any
    for argument, value in zip_longest(function.arguments, values):
        if value is None and argument.optional:
            read.append(argument.default)
            continue
        is_grid = isinstance(value, list | tuple)
        if argument.is_table:
            value, costly = argument.read_table(value if is_grid else [[value]]), True
        elif not is_grid:
            value = argument.read(value)
        elif not value or len(value) == 1 >= len(value[0]):
            value = argument.read(value[0][0] if value and value[0] else None)
        elif argument.takes_array and not function.elementwise:
            value = argument.read_series(value)
        elif function.returns_table:
            reason = f"The argument {argument.name} takes one value here, not a range."
            value = CellError("#VALUE!", reason)
        else:
            grids[len(read)], value = value, None
        if type(value) is CellError:
            return value
        read.append(value)

    if costly:
        return remembered((function.name, read, grids), partial(_result, function, read, grids))
    return _result(function, read, grids)


def _result(function: CellFunction, values: list[Any], grids: dict[int, Grid]) -> Result:
    if grids:
        return spread(function, values, grids, partial(_attempt, function))
    return to_result(_attempt(function, values))


def _attempt(function: CellFunction, values: Sequence[Any]) -> Any:
    if function.repeats:
        # Only the blanks at the end go: one in the middle would shift those after it.
        values, least = list(values), len(values) - REPEATS
        while len(values) > least and values[-1] is None:
            values.pop()
        for argument, value in zip(function.arguments[least:], values[least:], strict=False):
            if value is None:
                reason = f"The argument {argument.name} is blank, but a later one is given."
                return CellError("#VALUE!", reason)
    try:
        return function.target(*values)
    except lc.LifecoreError as refusal:
        return CellError("#VALUE!", str(refusal))
