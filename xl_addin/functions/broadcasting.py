"""One result for each cell of the ranges given, as with Excel's own functions.

A column against a row gives a table. An error in one cell does not affect the others.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from xl_addin.functions.catalogue import CellFunction
from xl_addin.functions.cells import (
    Answer,
    CellError,
    Grid,
    Result,
    to_cell,
    to_result,
    to_rows,
    within_array,
)

MOST_CELLS = 2_000_000
# Finding the cells at fault takes calls. After this many, a failing block fails as a whole.
_MOST_SPLITS = 2_000
_NUMBER = object()

Attempt = Callable[[Sequence[Any]], Any]


def broadcast(
    function: CellFunction, values: list[Any], grids: Mapping[int, Grid], attempt: Attempt
) -> Result:
    """Call `attempt` on `values`, with the cells of `grids` at their positions in it."""
    shape = _common_shape(function, grids)
    if isinstance(shape, CellError):
        return shape
    in_bulk = {i for i in grids if function.elementwise and function.arguments[i].takes_array}
    if len(in_bulk) == len(grids) and all(map(_all_numbers, grids.values())):
        arrays = {index: np.array(grid, dtype=float) for index, grid in grids.items()}
        outcome = attempt(_replaced(values, arrays))
        if not isinstance(outcome, CellError):
            return to_result(np.broadcast_to(outcome, shape))

    columns = {i: _read_cells(function, i, grid, shape) for i, grid in grids.items()}
    answers = _answer_each(values, columns, in_bulk, attempt)
    if isinstance(answers[0], CellError) and answers.count(answers[0]) == len(answers):
        return answers[0]
    return [answers[start : start + shape[1]] for start in range(0, len(answers), shape[1])]


def _common_shape(function: CellFunction, grids: Mapping[int, Grid]) -> tuple[int, int] | CellError:
    shapes = {function.arguments[i].name: (len(grid), len(grid[0])) for i, grid in grids.items()}
    try:
        rows, columns = np.broadcast_shapes(*shapes.values())
    except ValueError:
        sizes = ", ".join(f"{name} is {r} by {c}" for name, (r, c) in shapes.items())
        advice = "give ranges of one size, or a column against a row"
        return CellError("#VALUE!", f"The ranges are of unequal size ({sizes}): {advice}.")
    if rows * columns > MOST_CELLS:
        reason = f"The result would have {rows * columns:,} cells; the limit is {MOST_CELLS:,}."
        return CellError("#NUM!", reason)
    return rows, columns


def _all_numbers(grid: Grid) -> bool:
    return set(map(type, chain.from_iterable(grid))) <= {float, int}


def _replaced(values: list[Any], changes: Mapping[int, Any]) -> list[Any]:
    return [changes.get(index, value) for index, value in enumerate(values)]


def _read_cells(
    function: CellFunction, index: int, grid: Grid, shape: tuple[int, int]
) -> list[Any]:
    """The Python value of one argument for each cell of the result, row after row."""
    read = function.arguments[index].read
    blank = read(None)
    cells = [[blank if cell is None else read(cell) for cell in row] for row in grid]
    return list(np.broadcast_to(np.array(cells, dtype=object), shape).flat)


def _answer_each(
    values: list[Any], columns: Mapping[int, list[Any]], in_bulk: set[int], attempt: Attempt
) -> list[Answer]:
    """Cells that differ only in numbers that the function takes as arrays share one call."""
    answers: dict[int, Answer] = {}
    blocks: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for place, cells in enumerate(zip(*columns.values(), strict=True)):
        if error := next((cell for cell in cells if isinstance(cell, CellError)), None):
            answers[place] = error
        else:
            pairs = zip(columns, cells, strict=True)
            key = tuple(_NUMBER if i in in_bulk and type(c) is float else c for i, c in pairs)
            blocks[key].append(place)

    pending, splits = list(blocks.items()), 0
    while pending:
        key, places = pending.pop()
        given = {
            index: np.array([columns[index][p] for p in places]) if cell is _NUMBER else cell
            for index, cell in zip(columns, key, strict=True)
        }
        outcome = attempt(_replaced(values, given))
        divisible = _NUMBER in key and len(places) > 1
        if isinstance(outcome, CellError) and divisible and splits < _MOST_SPLITS:
            splits, middle = splits + 1, len(places) // 2
            pending += [(key, places[middle:]), (key, places[:middle])]
        elif isinstance(outcome, np.ndarray):
            rows = to_rows(np.broadcast_to(outcome, len(places)))
            answers.update((place, row[0]) for place, row in zip(places, rows, strict=True))
        else:
            answers.update(dict.fromkeys(places, within_array(to_cell(outcome))))
    return [answers[place] for place in range(len(answers))]
