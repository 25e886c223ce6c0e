"""What couples and portfolios share: columns of equal length, one row a couple."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifecore.base.errors import unknown_name
from lifecore.base.tables import ResultTable
from lifecore.base.types import Array, Flags
from lifecore.data.report import Reading, RowNumbers
from lifecore.laws.row_values import RowValues

if TYPE_CHECKING:
    import pandas as pd

Column = NDArray[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """Columns as NumPy arrays. They are checked by the readers, and not here."""

    age_x: Array
    age_y: Array
    benefit: Array | None = field(default=None, kw_only=True)
    count: Array | None = field(default=None, kw_only=True)
    others: Mapping[str, Column] = field(default_factory=dict, kw_only=True)
    rows: RowNumbers | None = field(default=None, kw_only=True)
    reading: Reading = field(default=Reading(), kw_only=True)

    def __len__(self) -> int:
        return len(self.age_x)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,} rows from {self.reading.source}>"

    @property
    def weights(self) -> Array:
        """How many couples each row stands for."""
        return np.ones(len(self)) if self.count is None else self.count

    @property
    def row_numbers(self) -> RowNumbers:
        """Each row's number in its source, for messages; 1, 2, ... when there is no source."""
        return np.arange(1, len(self) + 1) if self.rows is None else self.rows

    def select(self, which: ArrayLike | slice) -> Self:
        """The rows that a mask, a slice or a list of positions picks."""
        index = which if isinstance(which, slice) else np.asarray(which)
        if isinstance(index, np.ndarray) and not index.size:
            index = slice(0)
        picked: dict[str, Any] = {name: values[index] for name, values in self._own().items()}
        others = {name: values[index] for name, values in self.others.items()}
        return replace(self, **picked, others=others, rows=self.row_numbers[index])

    def column(self, name: str) -> Column:
        """Any column, whatever its case; also `age_gap` (x's age less y's) and `min_age`."""
        known = {
            "age_gap": self.age_x - self.age_y,
            "min_age": np.fmin(self.age_x, self.age_y),
            **self.others,
            **self._own(),
        }
        if name in known:
            return known[name]
        for label, values in known.items():
            if label.casefold().replace("_", " ") == name.strip().casefold().replace("_", " "):
                return values
        raise unknown_name("column", name, known)

    def row_values(self, single: Flags | None = None) -> RowValues:
        """The columns as `by_sex` and `factors` read them, for `Model.for_rows`.

        `single` marks the rows for the term of that name: by default, those with one age.
        """
        own = {n: v for n, v in self._own().items() if n in ("benefit", "sex_x", "sex_y")}
        columns = {"age_gap": self.age_x - self.age_y, **self.others, **own}
        x, y = ~np.isnan(self.age_x), ~np.isnan(self.age_y)
        single = x != y if single is None else single
        return RowValues(columns, {"x": x, "y": y}, single, self.row_numbers, self.reading.source)

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame in our own columns, then the others. Death flags are 1 and 0."""
        import pandas as pd

        return pd.DataFrame(self._written())

    def table(self) -> ResultTable:
        """The columns of `to_frame`, as a header and rows of cells, with "" for a blank."""
        columns = self._written()
        cells = (
            ["" if cell is None or cell != cell else cell for cell in values.tolist()]
            for values in columns.values()
        )
        return ResultTable([columns, *zip(*cells, strict=True)])

    def _own(self) -> dict[str, Column]:
        declared = sorted(fields(self), key=lambda item: item.kw_only is True)
        named = ((item.name, getattr(self, item.name)) for item in declared if item.name != "rows")
        return {name: values for name, values in named if isinstance(values, np.ndarray)}

    def _written(self) -> dict[str, Column]:
        own = {n: v.astype(np.int64) if v.dtype == bool else v for n, v in self._own().items()}
        return own | {name: values for name, values in self.others.items() if name not in own}
