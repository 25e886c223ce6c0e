"""The recalculation of a whole workbook: arrays are spilled, and values are written in."""

from collections.abc import Iterator
from dataclasses import dataclass

import lifecore as lc
from xl_addin.functions import Answer, CellError, Grid, first_error
from xl_addin.hosts.headless.areas import LAST_COLUMN, LAST_ROW, Area, address, parse_area
from xl_addin.hosts.headless.engine import CIRCULAR, Engine, Outcome
from xl_addin.hosts.headless.package import Package, not_a_workbook
from xl_addin.hosts.headless.scope import Unsupported
from xl_addin.hosts.headless.translation import Translation
from xl_addin.hosts.headless.worksheet import Formula

MOST_ARRAY_CELLS = 10_000_000
_MOST_PASSES = 200
_PAST_THE_END = CellError("#N/A", "The result is smaller than the range of its array formula.")
_BLOCKED = CellError("#SPILL!", "The result is a table, and the cells that it needs are not empty.")


@dataclass(frozen=True)
class Failure:
    """A formula's first error value, at an address such as Pricing!B7."""

    cell: str
    code: str
    reason: str


@dataclass(frozen=True)
class Recalculated:
    content: bytes
    failures: list[Failure]


@dataclass
class _Live:
    """A formula, and what it shows so far."""

    formula: Formula
    spills: bool
    area: Area
    translation: Translation | None = None
    rows: list[list[Answer]] | None = None
    reason: str = ""
    lack: str = ""


class Calculation:
    """A workbook whose formulas are all worked out afresh."""

    def __init__(self, content: bytes) -> None:
        self.package = Package(content)
        for is_set, setting in (
            (self.package.rounds_as_shown, "precision as displayed"),
            (self.package.counts_from_1904, "use the 1904 date system"),
        ):
            if is_set:
                raise lc.LifecoreError(
                    f"The workbook is set to '{setting}', which needs Excel or Calc."
                )
        formulas = [f for sheet in self.package.sheets.values() for f in sheet.formulas]
        if sum(f.area.shape[0] * f.area.shape[1] for f in formulas) > MOST_ARRAY_CELLS:
            raise lc.LifecoreError(f"The formulas fill more than {MOST_ARRAY_CELLS:,} cells.")
        constants = self.package.without_formulas()
        try:
            self._engine = Engine(constants)
        except (OSError, RuntimeError, ValueError) as error:
            raise not_a_workbook(error) from error
        self._live = {f.home: _Live(f, self._may_spill(f), f.home) for f in formulas}
        self._last_rows = {name: sheet.last_row() for name, sheet in self.package.sheets.items()}
        self._owners: dict[tuple[str, int, int], _Live] = {}
        for live in self._live.values():
            self._claim(live, live.formula.home if live.spills else live.formula.area)
        for live in self._live.values():
            self._enter(live)
        self._settled = self._moved = False

    def _may_spill(self, formula: Formula) -> bool:
        # A formula that no spreadsheet program has calculated yet is taken as if typed today.
        as_typed = self.package.from_a_library or not formula.has_value
        return formula.kind == "dynamic" or (formula.kind == "plain" and as_typed)

    def _enter(self, live: _Live) -> None:
        formula, known = live.formula, live.translation
        try:
            if formula.kind == "data table":
                raise Unsupported("is a what-if data table, which lifecore can't work out")
            intersects = formula.kind == "plain" and not live.spills
            scope = self.package.scope
            fresh = Translation(formula.text, scope, formula.home, self, intersects)
            live.translation = fresh
            if known is None or known.text != fresh.text:
                self._engine.set_formula(formula.home, fresh.text)
                self._settled = False
        except Unsupported as lack:
            live.lack = str(lack)

    def spill_of(self, home: Area) -> Area | None:
        return self._live[home].area if home in self._live else None

    def last_row(self, sheet: str) -> int:
        return self._last_rows[sheet]

    def read(self, area: Area) -> Grid:
        """The current values of `area`, without the rows past the end of its sheet."""
        self._settle()
        last = max(self._last_rows[area.sheet], area.top)
        rows = self._engine.values(area._replace(bottom=min(area.bottom, last)))
        for live in self._live.values():
            if live.lack and live.area.sheet == area.sheet:
                for row, column in live.area.places():
                    if area.holds(row, column):
                        rows[row - area.top][column - area.left] = _lacking(live)
        return rows

    def write(self, area: Area, rows: Grid) -> None:
        sheet = self.package.sheets[area.sheet]
        cells = (cell for row in rows for cell in row)
        for (row, column), cell in zip(area.places(), cells, strict=True):
            if (area.sheet, row, column) in self._owners:
                where = f"{area.sheet}!{address(row, column)}"
                raise lc.LifecoreError(f"The results would overwrite the formula in {where}.")
            sheet.put(row, column, cell, calculated=False)
        self._engine.set_values(area, rows)
        self._extend_to(area)
        self._settled = False

    def finish(self) -> Recalculated:
        """The file with the values written in."""
        self._settle()
        for live in self._live.values():
            for place in live.formula.area.places():
                self.package.sheets[live.area.sheet].put(*place, None, calculated=True)
        failures: list[Failure] = []
        for live in self._live.values():
            sheet, rows = self.package.sheets[live.area.sheet], _shown(live)
            if live.area != live.formula.area:
                sheet.set_array(live.formula, live.area)
            cells = (cell for row in rows for cell in row)
            for place, cell in zip(live.area.places(), cells, strict=True):
                sheet.put(*place, cell, calculated=True)
            failures += _failure(live, rows)
        return Recalculated(self.package.to_bytes(), failures)

    def _settle(self) -> None:
        """Calculate and spill in turn, until a spill changes nothing that a formula reads."""
        if self._settled:
            return None
        for _ in range(_MOST_PASSES):
            self._settled = True
            for home, outcome in self._engine.calculate().items():
                self._show(self._live[home], outcome)
            moved, self._moved = self._moved, False
            for live in self._live.values() if moved else ():
                if live.translation and live.translation.reads_layout:
                    self._enter(live)
            if self._settled:
                return self._spread_lacks()
        raise lc.LifecoreError("The workbook's array formulas depend on each other in a circle.")

    def _show(self, live: _Live, outcome: Outcome) -> None:
        live.reason, live.lack = outcome.reason, outcome.lack
        formula, rows = live.formula, outcome.rows
        area = formula.home.resized(len(rows), len(rows[0]))
        if live.spills:
            if area != live.area and not self._is_free(area, live):
                area, rows = formula.home, [[_BLOCKED]]
                self._engine.set_values(area, rows)
                self._settled = False
        elif area != formula.area:
            if formula.kind == "plain" and not (live.translation and live.translation.calls_ours):
                live.lack = "gives a range where one value is needed, and lifecore can't tell which"
            area, rows = formula.area, _fitted(rows, *formula.area.shape)
        if rows != live.rows and (area != formula.home or live.area != formula.home):
            if area != live.area:
                self._spill(live.area, [[None] * live.area.shape[1]] * live.area.shape[0])
                self._claim(live, area)
            self._spill(area, rows)
        live.rows = rows

    def _spill(self, area: Area, rows: Grid) -> None:
        """Set every cell but the first, which holds the formula."""
        self._engine.set_values(area._replace(left=area.left + 1), [rows[0][1:]])
        self._engine.set_values(area._replace(top=area.top + 1), rows[1:])
        self._settled = False

    def _claim(self, live: _Live, area: Area) -> None:
        for place in live.area.places():
            self._owners.pop((area.sheet, *place), None)
        self._owners.update({(area.sheet, *place): live for place in area.places()})
        live.area = area
        self._extend_to(area)

    def _extend_to(self, area: Area) -> None:
        self._last_rows[area.sheet] = max(self._last_rows[area.sheet], area.bottom)
        self._moved = True

    def _is_free(self, area: Area, live: _Live) -> bool:
        if area.bottom > LAST_ROW or area.right > LAST_COLUMN:
            return False
        sheet = self.package.sheets[area.sheet]
        return all(
            self._owners.get((area.sheet, *place), live) is live
            and not sheet.holds_constant(*place)
            for place in area.places()
        )

    def _spread_lacks(self) -> None:
        """Fail all that rests on a formula we can't work out, even where IFERROR would go on."""
        pending = [live for live in self._live.values() if live.lack]
        roaming = [
            live for live in self._live.values() if live.translation and live.translation.roams
        ]
        for origin in list(pending):
            readers, roaming = [*roaming, *self._readers(origin)], []
            while readers:
                live = readers.pop()
                if not live.lack:
                    live.lack = f"may depend on {_cell(origin.area)}, which {origin.lack}"
                    readers += self._readers(live)

    def _readers(self, live: _Live) -> Iterator[_Live]:
        if live.area != live.formula.area and live.area == live.formula.home:
            # Its size is not known now, so it keeps the cells that it filled before.
            self._claim(live, live.formula.area)
        for place in live.area.places():
            for found in self._engine.readers(live.area.sheet, *place):
                if (home := parse_area(found, "")) in self._live:
                    yield self._live[home]


def _cell(area: Area) -> str:
    return f"{area.sheet}!{address(area.top, area.left)}"


def _lacking(live: _Live) -> CellError:
    return CellError("#REF!" if CIRCULAR in live.lack else "#NAME?", f"The formula {live.lack}.")


def _shown(live: _Live) -> list[list[Answer]]:
    if live.lack or live.rows is None:
        return _fitted([[_lacking(live)]], *live.area.shape)
    return live.rows


def _fitted(rows: list[list[Answer]], height: int, width: int) -> list[list[Answer]]:
    """A result in a range of another size: one row or column repeats, and the rest is #N/A."""
    rows = [
        row * width if len(row) == 1 else (row + [_PAST_THE_END] * width)[:width] for row in rows
    ]
    return rows * height if len(rows) == 1 else (rows + [[_PAST_THE_END] * width] * height)[:height]


def _failure(live: _Live, rows: Grid) -> list[Failure]:
    found = first_error(rows)
    if found is None:
        return []
    row, column, error = found
    reason = error.reason or live.reason
    if not reason and error.code == "#N/A" and "NA()" in live.formula.text.upper():
        return []  # It is asked for, as a gap in a chart is.
    cell = _cell(live.area._replace(top=live.area.top + row - 1, left=live.area.left + column - 1))
    plain = f"The formula {live.formula.text[:80]} gives it, or takes it from a cell that it reads."
    return [Failure(cell, error.code, reason or plain)]
