"""SUMIF and the like. formualizer is far quicker on long ranges, but is right only on plain cells
and criteria: for example, it skips errors. IronCalc works out the rest."""

import re
from typing import Any

from xl_addin.functions import number_in
from xl_addin.recalculation.delegation import EACH, EACH_CELL, Rows, as_rows, shape, work_out
from xl_addin.recalculation.scope import Unsupported
from xl_addin.xlsx.area import LAST_ROW

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d"
# Text that can't be taken for a number, a date, a truth value or an error.
_WORD = re.compile(rf"(?!true$|false$|{_MONTH})(?:[^\W\d]|[*?]).*", re.IGNORECASE | re.DOTALL)
_PLAIN_CRITERION = re.compile(rf"(?:<>|[<>]?=?)(?:-?\d+(?:\.\d+)?|{_WORD.pattern})", _WORD.flags)
_SPELLED_NUMBER = re.compile(r"(<>|[<>]?=?)( .*|.*%)")


def are_plain_cells(cells: Any) -> bool:
    others = (c for row in as_rows(cells) for c in row if c is not None and type(c) is not float)
    return all(type(cell) is str and (not cell or _WORD.fullmatch(cell)) for cell in others)


def are_plain_criteria(*criteria: Any) -> bool:
    return all(
        _PLAIN_CRITERION.fullmatch(criterion)
        if type(criterion) is str
        else type(criterion) in (float, int)
        for criterion in criteria
    )


def conditional(name: str, uses: str, *values: Any) -> Any:
    """As `delegation.work_out`, for a function in which each criterion follows its range."""
    grids = [as_rows(value) for value in values]
    ranges = [at for at, use in enumerate(uses) if use != EACH]
    height = min((len(grids[at]) for at in ranges), default=0)
    for at in ranges:
        if len(grids[at]) == LAST_ROW:  # a whole column from INDEX, beside one that was cut short
            grids[at] = grids[at][:height]
    if name in ("SUMIF", "AVERAGEIF") and len(grids) == 2:
        uses, grids = uses + uses[0], [*grids, grids[0]]
    if len({shape(grids[at]) for at in ranges}) > 1:
        raise Unsupported(f"gives {name} ranges of two sizes, which lifecore can't work out")
    criteria = [at for at, use in enumerate(uses) if use == EACH]
    for at in criteria:
        grids[at] = [list(map(_with_plain_number, row)) for row in grids[at]]
    if not any(_is_misread(cell) for at in criteria for row in grids[at] for cell in row):
        return work_out(name, uses, *grids)
    shapes = {shape(grids[at]) for at in criteria} - {(1, 1)}
    if len(shapes) > 1:
        raise Unsupported(f"gives {name} arrays of criteria in two sizes")

    def result(row: int, column: int) -> Any:
        arguments = list(grids)
        for at in criteria:
            criterion = grids[at][0][0] if shape(grids[at]) == (1, 1) else grids[at][row][column]
            arguments[at] = [[criterion]]
            if _is_misread(criterion):
                arguments[at - 1 : at + 1] = _matches(grids[at - 1], criterion), [[True]]
        return work_out(name, uses, *arguments)

    if not shapes:
        return result(0, 0)
    height, width = shapes.pop()
    return [[result(row, column) for column in range(width)] for row in range(height)]


def _with_plain_number(criterion: Any) -> Any:
    """IronCalc takes the number in ">5%" or "> 5" for text."""
    found = _SPELLED_NUMBER.fullmatch(criterion) if isinstance(criterion, str) else None
    number = number_in(found[2]) if found else None
    return f"{found[1]}{number!r}" if found and number is not None else criterion


def _is_misread(criterion: Any) -> bool:
    """IronCalc's "<>text" matches no number and no blank, its "<=text" and ">=text" are the wrong
    way round, and its "=" matches empty text."""
    if not isinstance(criterion, str):
        return False
    operator, rest = criterion[:2], criterion[2:]
    is_text = bool(rest) and number_in(rest) is None
    return criterion == "=" or (operator in ("<>", "<=", ">=") and is_text)


def _matches(cells: Rows, criterion: str) -> Rows:
    """Whether each cell meets a criterion, derived from simpler ones that IronCalc reads well."""
    if criterion == "=":
        return [[cell is None for cell in row] for row in cells]
    distinct = {repr(cell): [cell] for row in cells for cell in row}
    operator, rest = criterion[:2], criterion[2:]
    parts = [[f"={rest}"] if operator == "<>" else [f"={rest}", operator[0] + rest]]
    counts = as_rows(work_out("COUNTIF", EACH_CELL + EACH, list(distinct.values()), parts))
    meets = {key: any(row) != (operator == "<>") for key, row in zip(distinct, counts, strict=True)}
    return [[meets[repr(cell)] for cell in row] for row in cells]
