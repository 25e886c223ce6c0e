"""Bad cells, gathered so that one refusal names them all."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Flags
from lifecore.data.cells import Cells
from lifecore.data.report import RowNumbers, listed, shown

_ROWS_NAMED = 20
_FAULTS_NAMED = 10


@dataclass(eq=False)
class Faults:
    source: str
    rows: RowNumbers
    _found: list[tuple[Cells, Flags, str, str]] = field(default_factory=list)

    def add(self, cells: Cells, bad: Flags, fault: str, advice: str = "") -> None:
        """`fault` completes "column 'a' ... in row 5". A cell is blamed for its first alone."""
        for earlier, blamed, _, _ in self._found:
            if earlier is cells:
                bad = bad & ~blamed
        if bad.any():
            self._found.append((cells, bad, fault, advice))

    def refuse_any(self) -> None:
        if not self._found:
            return
        count = np.any([bad for _, bad, _, _ in self._found], axis=0).sum()
        named = self._found[:_FAULTS_NAMED]
        most = _ROWS_NAMED if count <= _ROWS_NAMED else max(_ROWS_NAMED // 2 // len(named), 2)
        parts = [
            f"column '{shown(cells.header)}' {fault} in {self._name(cells, bad, most)}"
            for cells, bad, fault, _ in named
        ]
        if len(self._found) > len(named):
            parts.append(f"and {len(self._found) - len(named)} other faults")
        parts += dict.fromkeys(advice for *_, advice in named if advice)
        rows = f", {count:,} rows are bad:" if count > 1 else ","
        raise LifecoreError(f"In {self.source}{rows} {'; '.join(parts)}.")

    def _name(self, cells: Cells, bad: Flags, most: int) -> str:
        positions, rows = np.flatnonzero(bad), self.rows if cells.rows is None else cells.rows
        names = [
            f"row {rows[at]}" + (f" ({shown(text)})" if (text := cells.text(at)) else "")
            for at in positions[:most].tolist()
        ]
        return listed(names, len(positions))
