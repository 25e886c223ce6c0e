"""What a run has changed: which saved values still hold, and which differences to report."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property, partial

from xl_addin.functions import Cell, CellError, catalogue, first_error
from xl_addin.recalculation.findings import Difference
from xl_addin.recalculation.live import FormulaState, is_same
from xl_addin.recalculation.precedents import Readers, precedents
from xl_addin.recalculation.scope import Scope
from xl_addin.xlsx.area import Area

# The errors by which either library says that it does not understand something.
_MISUNDERSTOOD = ("#VALUE!", "#NUM!", "#REF!", "#NAME?")


class Review:
    """Formulas are inspected only on request, as most workbooks need none of this."""

    def __init__(self, formulas: Sequence[FormulaState], scope: Scope) -> None:
        self._live = {live.formula: live for live in formulas}
        self._precedents = cache(partial(precedents, scope=scope))
        self._before: dict[Area, Cell] = {}
        self._rewritten: dict[Area, None] = {}

    def note_write(self, cell: Area, old: Cell, new: Cell) -> None:
        if is_same(self._before.setdefault(cell, old), new):
            self._rewritten.pop(cell, None)
        else:
            self._rewritten[cell] = None

    def find_faults(self) -> None:
        """Fail each formula that can't be worked out or kept, and all that depends on one, even
        where IFERROR would go on."""
        for live in self._live.values():
            live.fault = "" if live.uses_saved_values else live.unsupported
        kept = [live for live in self._live.values() if live.uses_saved_values]
        if kept:
            self._fail_outdated(kept)
        pending = [(live, live) for live in reversed(self._live.values()) if live.fault]
        readers = self._readers.search() if pending else None
        while readers and pending:
            live, origin = pending.pop()
            for area in _filled(live):
                for reader in map(self._live.__getitem__, readers(area)):
                    if not reader.fault:
                        reader.fault = f"may depend on {origin.cell}, which {origin.fault}"
                        pending.append((reader, origin))

    def _fail_outdated(self, kept: list[FormulaState]) -> None:
        for live in kept:
            if self._precedents(live.formula).volatile:
                live.fault = f"{live.unsupported}, and depends on the time or on random numbers"
        changed = [live for live in self._live.values() if live.difference()]
        areas = [*self._rewritten, *(area for live in changed for area in _filled(live))]
        readers = Readers((live.formula for live in kept), self._precedents).search()
        for area in areas:
            for live in map(self._live.__getitem__, readers(area)):
                cell = f"{area.sheet}!{area.ref}"
                live.fault = (
                    live.fault or f"{live.unsupported}, and may read {cell}, which has changed"
                )
        # A data table tries other inputs, so a change counts even if its formulas don't show it.
        tables = [live for live in kept if live.formula.kind == "data table" and not live.fault]
        for live in self._depending_on(areas).intersection(tables) if tables else ():
            live.fault = f"{live.unsupported}, and depends on cells that have changed"

    def doubtful_errors(self) -> dict[FormulaState, Difference]:
        """Errors in place of a saved value, in formulas that read no error and nothing changed."""
        formulas = self._live.values()
        failing = [live for live in formulas if first_error(live.shown())]
        doubtful = {
            live: entry
            for live in failing
            if live.saved
            and not live.unsupported
            and not live.fault
            and not first_error(live.saved)
            if (entry := live.difference()) and isinstance(entry.value, CellError)
            if entry.value.code in _MISUNDERSTOOD and not self._may_change(live)
        }
        if doubtful:
            readers = Readers((live.formula for live in doubtful), self._precedents).search()
            suspects = {*failing, *(live for live in formulas if live.difference())}
            for area in (*self._rewritten, *(a for live in suspects for a in _filled(live))):
                for formula in readers(area):
                    doubtful.pop(self._live[formula], None)
        return doubtful

    def differences(self) -> list[Difference]:
        """Those that no function of ours, no button, date or random number explains."""
        changed = [live for live in self._live.values() if live.difference(is_same)]
        found = {live: live.difference() for live in changed if live.saved and not live.fault}
        if not any(found.values()):
            return []
        causes = {live for live in changed if self._may_change(live)}
        areas = [*self._rewritten, *(area for live in causes for area in _filled(live))]
        explained = causes | self._depending_on(areas)
        return [entry for live, entry in found.items() if entry and live not in explained]

    def _may_change(self, live: FormulaState) -> bool:
        read = self._precedents(live.formula)
        return read.volatile or not read.functions.isdisjoint(catalogue())

    def _depending_on(self, areas: Iterable[Area]) -> set[FormulaState]:
        found: set[FormulaState] = set()
        pending = list(areas)
        readers = self._readers.search() if pending else None
        while readers and pending:
            for live in map(self._live.__getitem__, readers(pending.pop())):
                if live not in found:
                    found.add(live)
                    pending += _filled(live)
        return found

    @cached_property
    def _readers(self) -> Readers:
        return Readers(self._live, self._precedents)


def _filled(live: FormulaState) -> Iterator[Area]:
    """The cells that a formula fills now, and those that it filled in the file."""
    return iter(dict.fromkeys((live.area, live.formula.area)))
