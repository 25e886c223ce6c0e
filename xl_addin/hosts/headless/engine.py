"""formualizer, with our functions in it and every formula's whole result caught."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import formualizer as fz

from xl_addin.functions import Answer, Cell, CellError, Grid, call, catalogue, first_error, to_cell
from xl_addin.hosts.headless.areas import Area
from xl_addin.hosts.headless.helpers import fifteen_digits, for_each
from xl_addin.hosts.headless.scope import Unsupported
from xl_addin.hosts.headless.translation import DIGITS, EACH, OURS, WATCH

_KINDS = {
    "#VALUE!": "Value",
    "#NUM!": "Num",
    "#N/A": "Na",
    "#DIV/0!": "Div",
    "#REF!": "Ref",
    "#NAME?": "Name",
    "#NULL!": "Null",
    "#SPILL!": "Spill",
    "#CALC!": "Calc",
}
_CODES = {kind: code for code, kind in _KINDS.items()}
_RESULT = f"{OURS}_RESULT"
CIRCULAR = "is part of a circular reference"


@dataclass(frozen=True)
class Outcome:
    """A formula's result; why the first of our functions in it failed; what formualizer lacked."""

    rows: list[list[Answer]]
    reason: str = ""
    lack: str = ""


class Engine:
    """Formulas give it one value each. Spilling is left to the caller, for lack of size limits."""

    def __init__(self, constants: bytes | None = None) -> None:
        settings = fz.EvaluationConfig()
        settings.enable_parallel = False
        settings.cycle_detection = "runtime"
        config = fz.WorkbookConfig(eval_config=settings, enable_changelog=False)
        self._book = (
            fz.Workbook.from_bytes(constants, config=config)
            if constants
            else fz.Workbook(config=config)
        )
        self._book.set_temporal_egress("serial")
        self._book.set_deterministic_clock(datetime.now(UTC), _utc_offset())
        self._homes: list[Area] = []
        self._indices: dict[Area, int] = {}
        self._kinds: dict[int, str | None] = {}
        self._fresh: dict[Area, Outcome] = {}
        self._reason = self._lack = ""
        self._interruption: BaseException | None = None
        self._register(_RESULT, self._caught)
        self._register(WATCH, self._watched)
        self._register(DIGITS, fifteen_digits)
        self._register(EACH, for_each)
        for name in catalogue():
            self._register(OURS + name, partial(self._called, name))

    def set_formula(self, home: Area, expression: str) -> None:
        formula = f"={_RESULT}({len(self._homes)},{expression})"
        self._homes.append(home)
        try:
            fz.parse(f"={expression}")
            self._book.sheet(home.sheet).set_formula(home.top, home.left, formula)
        except (RuntimeError, fz.ParserError, fz.ExcelEvaluationError) as error:
            detail = CIRCULAR if "#CIRC" in str(error) else f"can't be read ({error})"
            raise Unsupported(detail) from error
        self._indices[home] = len(self._homes) - 1

    def set_values(self, area: Area, rows: Grid) -> None:
        self._indices.pop(area, None)
        if rows and rows[0]:
            self._book.set_values_batch(area.sheet, area.top, area.left, _inward(rows))

    def values(self, area: Area) -> list[list[Cell]]:
        cells = self._book.sheet(area.sheet).get_values(fz.RangeAddress(*area))
        return _outward(cells)  # type: ignore[no-any-return]

    def readers(self, sheet: str, row: int, column: int) -> list[str]:
        """The addresses of the formulas that name a cell."""
        cell = str(Area(sheet, row, column, row, column))
        found = self._book.dependents(cell, max_results=2**31, max_work=2**62)
        return [reader.cell for reader in found.dependents]

    def calculate(self) -> dict[Area, Outcome]:
        """Work out the formulas whose inputs have changed, and return their outcomes."""
        self._fresh = {}
        try:
            self._book.evaluate_all()
        finally:
            if self._interruption:
                raise self._interruption
        # Some errors, such as a circle's, are put in the cell without passing through `_caught`.
        for home, index in self._indices.items():
            value = self._book.get_value(home.sheet, home.top, home.left)
            if isinstance(value, dict) and value["kind"] != self._kinds.get(index):
                self._caught(index, value)
                if value["kind"] == "Circ":
                    self._fresh[home] = replace(self._fresh[home], lack=CIRCULAR)
        return self._fresh

    def _register(self, name: str, function: Callable[..., Any]) -> None:
        def guarded(*values: Any) -> Any:
            # formualizer would turn Ctrl-C, or a fault of ours, into a #VALUE! and carry on.
            try:
                return None if self._interruption else function(*values)
            except BaseException as interruption:
                self._interruption = interruption
                self._book.cancel()
                return None

        self._book.register_function(name, guarded, max_args=255)

    def _called(self, name: str, *values: Any) -> Any:
        result = call(name, [_outward(self._watched(value)) for value in values])
        found = first_error(result if isinstance(result, list) else [[result]])
        if found and not self._reason:
            self._reason = f"{name}: {found[2].reason}"
        return _inward(result)

    def _watched(self, value: Any) -> Any:
        """Note an error that is formualizer's own, and not one that Excel would give."""
        for row in value if isinstance(value, list) else [[value]]:
            for cell in row if dict in map(type, row) else ():
                if isinstance(cell, dict) and cell["kind"] not in (*_CODES, "Circ"):
                    detail = cell.get("message") or cell["kind"]
                    self._lack = f"needs something that lifecore can't work out ({detail})"
        return value

    def _caught(self, index: float, value: Any) -> Any:
        grid = _outward(self._watched(value if isinstance(value, list) else [[value]]))
        rows = [[0.0 if cell is None else to_cell(cell) for cell in row] for row in grid]
        if not rows or not rows[0]:
            rows = [[CellError("#CALC!")]]
        self._fresh[self._homes[int(index)]] = Outcome(rows, self._reason, self._lack)
        self._reason = self._lack = ""
        first = rows[0][0]
        self._kinds[int(index)] = _KINDS[first.code] if isinstance(first, CellError) else None
        return _inward(first)


def _utc_offset() -> int:
    offset = datetime.now().astimezone().utcoffset()
    return int(offset.total_seconds()) if offset else 0


def _outward(value: Any) -> Any:
    if isinstance(value, list):
        return [list(map(_outward, row)) if dict in map(type, row) else row for row in value]
    return CellError(_CODES.get(value["kind"], "#VALUE!")) if isinstance(value, dict) else value


def _inward(value: Any) -> Any:
    if isinstance(value, list):
        return [list(map(_inward, row)) if CellError in map(type, row) else row for row in value]
    return {"type": "Error", "kind": _KINDS[value.code]} if isinstance(value, CellError) else value
