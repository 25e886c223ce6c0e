"""The recalculation of a whole workbook: arrays are spilled, and values are written in."""

from dataclasses import replace
from itertools import chain

import lifecore as lc
from xl_addin.functions import CellError, Grid
from xl_addin.recalculation.engine import Engine, FormulaResult
from xl_addin.recalculation.findings import Difference, Kept, Recalculated
from xl_addin.recalculation.live import FormulaState, fitted, is_same
from xl_addin.recalculation.package import Package
from xl_addin.recalculation.review import Review
from xl_addin.recalculation.scope import Unsupported
from xl_addin.recalculation.subtotals import Subtotals
from xl_addin.recalculation.translation import Translation
from xl_addin.recalculation.worksheet import SavedFormula
from xl_addin.xlsx.area import LAST_COLUMN, LAST_ROW, Area, address
from xl_addin.xlsx.parts import not_a_workbook

MOST_ARRAY_CELLS = 10_000_000
_MOST_PASSES = 200
_MOST_DOUBTS_IN_A_CHAIN = 20
_BLOCKED = CellError("#SPILL!", "The result is a table, and the cells that it needs are not empty.")


class Calculation:
    """A workbook whose formulas are worked out afresh. One that can't be keeps its saved value
    for as long as nothing that it reads changes."""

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
        self._totals = Subtotals(self.package.sheets)
        try:
            self._engine = Engine(constants, self.package.scope.sheets, self._totals)
        except (OSError, RuntimeError, ValueError) as error:
            raise not_a_workbook(error) from error
        self._live = {formula.home: self._start(formula) for formula in formulas}
        self._review = Review(list(self._live.values()), self.package.scope)
        self._extents = {n: (s.last_row(), s.last_column()) for n, s in self.package.sheets.items()}
        self._owners: dict[tuple[str, int, int], FormulaState] = {}
        for live in self._live.values():
            self._claim(live, live.formula.home if live.spills else live.formula.area)
        for live in self._live.values():
            self._enter(live)
        self._doubts: list[Difference] = []
        self._settled = self._moved = False

    def _start(self, formula: SavedFormula) -> FormulaState:
        # A formula that no spreadsheet program has calculated yet is taken as if typed today.
        as_typed = self.package.from_a_library or not formula.has_value
        spills = formula.kind == "dynamic" or (formula.kind == "plain" and as_typed)
        saved = None if as_typed else self.package.sheets[formula.area.sheet].values(formula.area)
        return FormulaState(formula, spills, formula.home, saved)

    def _enter(self, live: FormulaState) -> None:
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
        except Unsupported as unsupported:
            live.unsupported = str(unsupported)
            self._keep(live)

    def _keep(self, live: FormulaState) -> None:
        """Use the saved values of a formula that can't be worked out."""
        area = live.formula.area
        if live.saved is None or not self._is_free(area, live):
            return
        self._engine.set_values(live.area, [[None] * live.area.shape[1]] * live.area.shape[0])
        self._claim(live, area)
        self._engine.set_values(area, live.saved)
        live.rows, live.translation, live.uses_saved_values = live.saved, None, True
        self._settled = False

    def spill_of(self, home: Area) -> Area | None:
        return self._live[home].area if home in self._live else None

    def extent(self, sheet: str) -> tuple[int, int]:
        return self._extents[sheet]

    def shared(self, expression: str) -> str:
        return self._engine.shared(expression)

    def totals_may_skip(self, area: Area | None) -> bool:
        return self._totals.may_skip(area)

    def read(self, area: Area) -> Grid:
        """The current values of `area`, without the rows past the end of its sheet."""
        self._calculate_until_stable()
        last = max(self._extents[area.sheet][0], area.top)
        rows = self._engine.values(replace(area, bottom=min(area.bottom, last)))
        for live in self._live.values():
            if live.fault and live.area.sheet == area.sheet:
                error = live.shown()[0][0]
                for row, column in chain(live.area.places(), live.formula.area.places()):
                    if area.holds(row, column):
                        rows[row - area.top][column - area.left] = error
        return rows

    def write(self, area: Area, rows: Grid) -> None:
        sheet = self.package.sheets[area.sheet]
        for (row, column), old, new in zip(
            area.places(), chain(*sheet.values(area)), chain(*rows), strict=True
        ):
            if (area.sheet, row, column) in self._owners:
                where = f"{area.sheet}!{address(row, column)}"
                raise lc.LifecoreError(f"The results would overwrite the formula in {where}.")
            if not is_same(old, new):
                self._review.note_write(Area(area.sheet, row, column, row, column), old, new)
            sheet.put(row, column, new, calculated=False)
        self._engine.set_values(area, rows)
        self._extend_to(area)
        self._settled = False

    def finish(self) -> Recalculated:
        """The file with the values written in."""
        self._calculate_until_stable()
        self._keep_for_doubtful_errors()
        formulas = self._live.values()
        for live in formulas:
            if live.fault and live.area.shape == (1, 1) and self._is_free(live.formula.area, live):
                # Its size is unknown, so it keeps the cells that it filled before.
                self._claim(live, live.formula.area)
        changed = [live for live in formulas if live.saved is None or live.difference(is_same)]
        for live in changed:
            for place in live.formula.area.places():
                self.package.sheets[live.area.sheet].put(*place, None, calculated=True)
        for live in changed:
            sheet = self.package.sheets[live.area.sheet]
            if live.area != live.formula.area:
                sheet.set_array(live.formula, live.area)
            for place, cell in zip(live.area.places(), chain(*live.shown()), strict=True):
                sheet.put(*place, cell, calculated=True)
        kept = (live for live in formulas if live.uses_saved_values and not live.fault)
        return Recalculated(
            self.package.to_bytes(),
            [failure for live in formulas if (failure := live.failure())],
            [Kept(live.cell, f"The formula {live.unsupported}.") for live in kept],
            self._doubts + self._review.differences(),
        )

    def _keep_for_doubtful_errors(self) -> None:
        """A new error that has no cause in the workbook is more likely our fault than Excel's."""
        for _ in range(_MOST_DOUBTS_IN_A_CHAIN):
            doubtful = self._review.doubtful_errors()
            if not doubtful:
                break
            for live in doubtful:
                live.unsupported = "gives an error here, though nothing that it reads has changed"
            self._doubts += doubtful.values()
            self._settled = False
            self._calculate_until_stable()

    def _calculate_until_stable(self) -> None:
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
            for live in self._live.values() if self._settled else ():
                if live.unsupported and not live.uses_saved_values:
                    self._keep(live)
            if self._settled:
                return self._review.find_faults()
        raise lc.LifecoreError("The workbook's array formulas depend on each other in a circle.")

    def _show(self, live: FormulaState, outcome: FormulaResult) -> None:
        live.reason, live.unsupported = outcome.reason, outcome.unsupported
        formula = live.formula
        rows: Grid = outcome.rows
        area = formula.home.resized(len(rows), len(rows[0]))
        if live.spills:
            if area != live.area and not self._is_free(area, live):
                area, rows = formula.home, [[_BLOCKED]]
                self._engine.set_values(area, rows)
                self._settled = False
        elif area != formula.area:
            if formula.kind == "plain" and not (live.translation and live.translation.calls_ours):
                live.unsupported = (
                    "gives a range where one value is needed, and lifecore can't tell which"
                )
            area, rows = formula.area, fitted(rows, *formula.area.shape)
        if rows != live.rows and (area != formula.home or live.area != formula.home):
            if area != live.area:
                self._spill(live.area, [[None] * live.area.shape[1]] * live.area.shape[0])
                self._claim(live, area)
            self._spill(area, rows)
        live.rows = rows

    def _spill(self, area: Area, rows: Grid) -> None:
        """Set every cell but the first, which holds the formula."""
        self._engine.set_values(replace(area, left=area.left + 1), [rows[0][1:]])
        self._engine.set_values(replace(area, top=area.top + 1), rows[1:])
        self._settled = False

    def _claim(self, live: FormulaState, area: Area) -> None:
        for place in live.area.places():
            self._owners.pop((area.sheet, *place), None)
        self._owners.update({(area.sheet, *place): live for place in area.places()})
        live.area = area
        self._extend_to(area)

    def _extend_to(self, area: Area) -> None:
        row, column = self._extents[area.sheet]
        self._extents[area.sheet] = max(row, area.bottom), max(column, area.right)
        self._moved = True

    def _is_free(self, area: Area, live: FormulaState) -> bool:
        if area.bottom > LAST_ROW or area.right > LAST_COLUMN:
            return False
        sheet = self.package.sheets[area.sheet]
        return all(
            self._owners.get((area.sheet, *place), live) is live
            and not sheet.holds_constant(*place)
            for place in area.places()
        )
