"""Calls of Excel's functions that IronCalc works out, each in a scratch workbook of its own.

IronCalc's functions are closer to Excel's than formualizer's are, but it can't call ours. So
formualizer runs the workbook, and hands single calls to it. Values are in formualizer's form.
"""

import re
from functools import cache
from typing import Any

import ironcalc

from xl_addin.recalculation.errors import CODES, error_value
from xl_addin.recalculation.scope import Unsupported
from xl_addin.xlsx.area import LAST_COLUMN, LAST_ROW, Area

Rows = list[list[Any]]

# How a function uses an argument.
EACH = "e"  # once for each of its values
EACH_CELL = "c"  # once for each of its cells, as a range
WHOLE = "w"  # as a range
DIRECT = "d"  # as an item in a list of numbers, where text and TRUE count
UNKNOWN = "?"
SKIPPED = "-"


@cache
def knows(name: str) -> bool:
    if not re.fullmatch(r"[A-Z][A-Z0-9._]*", name):
        return False
    model = ironcalc.create("probe")
    model.set_user_input(0, 1, 1, f"={name}()")
    model.evaluate()
    return model.get_cell_value(0, 1, 1) != "#NAME?"


def as_rows(value: Any) -> Rows:
    return value if isinstance(value, list) else [[value]]


def work_out(name: str, uses: str, *values: Any) -> Any:
    """Excel's function `name` of `values`. `uses` has a letter for each of them."""
    grids = [as_rows(value) for value in values]
    if not all(grid and grid[0] for grid in grids):
        return error_value("#N/A")
    is_search = name in ("XLOOKUP", "XMATCH") and len(grids) > 1
    if is_search and uses[0] != SKIPPED and not any(None in row for row in grids[0]):
        # IronCalc would find 0 in a blank cell. Excel sorts it after every value, as an error.
        blank = error_value("#NULL!")
        grids[1] = [[blank if cell is None else cell for cell in row] for row in grids[1]]
    if name == "XLOOKUP" and len(grids) > 2:
        return _xlookup(uses, grids)
    rows = _results(name, uses, grids)
    arrays = [g for u, g in zip(uses, grids, strict=True) if u == UNKNOWN and shape(g) != (1, 1)]
    if arrays and rows == [[error_value("#VALUE!")]]:
        raise Unsupported(f"gives {name} an array, which lifecore can't work out")
    if any(map(_has_error, arrays)) and not _has_error(rows):
        raise Unsupported(f"gives {name} an error value, which it might ignore")
    return _unwrapped(rows)


def _xlookup(uses: str, grids: list[Rows]) -> Any:
    """IronCalc finds the position, as it returns no row of a table."""
    wanted, keys, table, *options = grids
    height, width = shape(keys)
    down = width == 1 and height == len(table)
    if not down and (height, width) != (1, len(table[0])):
        return error_value("#VALUE!")
    lines = table if down else [list(column) for column in zip(*table, strict=True)]
    positions = [[float(row * width + at) for at in range(width)] for row in range(height)]
    has_fallback = uses[3:4] not in ("", SKIPPED)
    uses = uses[:3] + SKIPPED * bool(options) + uses[4:]
    found = _results("XLOOKUP", uses, [wanted, keys, positions, *options])

    def answer(key: Any, position: Any) -> Rows:
        if not isinstance(position, dict):
            line = lines[int(position)]
            return [line] if down else [[cell] for cell in line]
        is_missing = position == error_value("#N/A") and not isinstance(key, dict)
        return options[0] if is_missing and has_fallback else [[position]]

    if shape(found) == (1, 1):
        return _unwrapped(answer(wanted[0][0], found[0][0]))
    if shape(found) != shape(wanted):
        raise Unsupported("gives XLOOKUP an array of modes, which lifecore can't work out")
    return [
        [answer(*pair)[0][0] for pair in zip(*rows, strict=True)]
        for rows in zip(wanted, found, strict=True)
    ]


def _results(name: str, uses: str, grids: list[Rows]) -> Rows:
    model = ironcalc.create("scratch")
    model.new_sheet()
    areas = _load(model, uses, grids)
    shapes = [area.shape for area, use in zip(areas, uses, strict=True) if use in EACH + EACH_CELL]
    height, width = map(max, zip((1, 1), *shapes, strict=True))
    many = (height, width) != (1, 1)
    for row in range(height):
        for column in range(width):
            arguments = (_argument(*a, row, column) for a in zip(uses, grids, areas, strict=True))
            model.set_user_input(1, row + 1, column + 1, f"={name}({','.join(arguments)})")
    model.evaluate()
    _, bottom, _, right = model.get_sheet_dimensions(1)
    if many and (bottom, right) != (height, width):
        raise Unsupported(f"asks {name} for an array of arrays")
    return [
        [_result(model, name, row, column) for column in range(1, right + 1)]
        for row in range(1, bottom + 1)
    ]


def _load(model: Any, uses: str, grids: list[Rows]) -> list[Area]:
    """Put the arguments side by side on the first sheet.

    They keep clear of the first row and column. So where IronCalc wants one value and is given a
    range, it finds no cell in line with the formula and fails, and does not take one unseen.
    """
    areas: list[Area] = []
    top = left = 2
    for use, grid in zip(uses, grids, strict=True):
        height, width = shape(grid)
        if left + width > LAST_COLUMN:
            top, left = max((area.bottom for area in areas), default=1) + 1, 1
        areas.append(Area("Sheet1", top, left, top + height - 1, left + width - 1))
        for row, cells in enumerate(grid if use != SKIPPED else (), top):
            for column, cell in enumerate(cells, left):
                if type(cell) is float:
                    model.update_cell_with_number(0, row, column, cell)
                elif cell is not None:
                    _put(model, row, column, cell)
        left += width
    # It takes a range to end with the last cell of the sheet that is not blank.
    bottom, right = map(max, zip((1, 1), *((a.bottom, a.right) for a in areas), strict=True))
    model.update_cell_with_number(0, min(bottom + 1, LAST_ROW), min(right + 1, LAST_COLUMN), 0)
    return areas


def _put(model: Any, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, str):
        model.update_cell_with_text(0, row, column, cell)
    elif isinstance(cell, bool):
        model.update_cell_with_bool(0, row, column, cell)
    elif isinstance(cell, dict):
        model.set_user_input(0, row, column, CODES.get(cell["kind"], "#VALUE!"))
    else:
        model.update_cell_with_number(0, row, column, cell)


def _argument(use: str, grid: Rows, area: Area, row: int, column: int) -> str:
    if use == SKIPPED:
        return ""
    if use in EACH + EACH_CELL:
        height, width = area.shape
        place = area.top + row * (height > 1), area.left + column * (width > 1)
        if not area.holds(*place):
            return "#N/A"
        area = Area(area.sheet, *place, *place)
    cell = grid[0][0]
    if use == DIRECT and area.shape == (1, 1) and isinstance(cell, str | bool):
        return str(cell).upper() if isinstance(cell, bool) else '"' + cell.replace('"', '""') + '"'
    # Some functions do not accept a single cell as a range.
    is_cell = use not in EACH + UNKNOWN and area.shape == (1, 1)
    return f"Sheet1!{area.ref}:{area.ref}" if is_cell else f"Sheet1!{area.ref}"


def _result(model: Any, name: str, row: int, column: int) -> Any:
    value = model.get_cell_value(1, row, column)
    if not isinstance(value, str) or model.get_cell_type(1, row, column) == ironcalc.CellType.Text:
        return value
    if value not in CODES.values():
        raise Unsupported(f"uses {name} in a way that lifecore can't work out")
    return error_value(value)


def _has_error(grid: Rows) -> bool:
    return any(dict in map(type, row) for row in grid)


def shape(grid: Rows) -> tuple[int, int]:
    return len(grid), len(grid[0])


def _unwrapped(rows: Rows) -> Any:
    return rows[0][0] if shape(rows) == (1, 1) else rows
