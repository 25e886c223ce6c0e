"""Policies in force."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from lifecore.base.types import Array, Flags
from lifecore.data.records import Column, Records
from lifecore.data.report import RowNumbers
from lifecore.data.scheme_columns import IGNORED, SCHEME_COLUMNS


class OptionalColumn(NamedTuple):
    """How to find and read a column that a portfolio may have.

    One that the reader has no rule of its own for is read as text, or as a number of 0 or more
    with NaN for a blank, into the field of `Portfolio` that has its name.
    """

    synonyms: str = ""  # other headers for it, in lower case and with no punctuation
    is_text: bool = False
    is_of_the_couple: bool = True  # whether the rows of a policy's two lives must agree on it


def _optional(declared: OptionalColumn, **options: Any) -> Any:
    return field(metadata={"column": declared}, **options)


class RowTotals(NamedTuple):
    """Some rows of a table, by their numbers, with their policies and their yearly benefits."""

    rows: RowNumbers
    policies: int
    benefit: float


@dataclass(frozen=True, eq=False)
class Extract:
    """What is known of the table that a portfolio was read from.

    Attributes:
        read: All its policies, in force or not. None if the portfolio was not read from a table.
        left_out: Those that are not in force, by the reason.
        other_lines: The numbers of its lines that are no policy: blanks, totals and remarks.
        ignored: The headers of the columns that the user has set aside.
        valuation_year: That of the valuation date, if one was given.
        man_first: Whether that option was set.
    """

    read: RowTotals | None = None
    left_out: Mapping[str, RowTotals] = field(default_factory=dict)
    other_lines: RowNumbers = field(default_factory=lambda: np.empty(0, np.int64))
    ignored: tuple[str, ...] = ()
    valuation_year: int | None = None
    man_first: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Records):
    """Couples, survivors and single lives in force now. See `read_portfolio`.

    Attributes:
        age_x, age_y: Ages now. A life who has died has the age it would have now, and one who
            was never part of the policy has NaN.
        state: Who is alive: "both", "x" or "y". For a single life it is that life.
        duration: Years since entry.
        years_widowed: Years since the partner's death; 0 unless widowed.
        contract: Each row's contract as text, "" where it has none; or None.
        swapped: The rows whose lives `man_first` exchanged, or None. In their contracts x is
            still the life that the table gave as x.
        sex_x, sex_y: "M" or "F", and "" where it is not known; or None.
        retirement_age, revaluation, married, model: Those columns, or None. A blank is NaN or "".
            So is each option of a contract, such as `survivor`.
        benefit, count, others, rows, reading: As in `Couples`.
    """

    state: Column = _optional(OptionalColumn(is_text=True))
    duration: Array = _optional(OptionalColumn())
    years_widowed: Array = _optional(OptionalColumn(is_of_the_couple=False))
    contract: Column | None = _optional(OptionalColumn(is_text=True), default=None)
    swapped: Flags | None = None
    _: KW_ONLY
    sex_x: Column | None = None
    sex_y: Column | None = None
    survivor: Array | None = None
    frequency: Array | None = None
    timing: Column | None = None
    guarantee: Array | None = None
    escalation: Array | None = None
    term: Array | None = None
    deferral: Array | None = None
    endowment: Array | None = None
    life: Column | None = None
    to: Column | None = None
    popup: Array | None = None
    single: Array | None = None
    together: Array | None = None
    death_in_deferment: Column | None = None
    retirement_age: Array | None = None
    revaluation: Array | None = None
    married: Array | None = None
    model: Column | None = None
    extract: Extract = Extract()

    @property
    def has_spouse(self) -> Flags:
        """The rows with the ages of two lives, whether or not both are alive."""
        return np.asarray(~np.isnan(self.age_x + self.age_y))

    @property
    def benefits(self) -> Array:
        """The yearly benefit of each of a row's policies: 1 where the table has none."""
        return np.ones(len(self)) if self.benefit is None else self.benefit

    def totals(self, which: Flags | slice = slice(None)) -> RowTotals:
        """The rows that a mask picks, added up."""
        weights = self.weights[which]
        benefit = float(weights @ self.benefits[which])
        return RowTotals(self.row_numbers[which], int(weights.sum()), benefit)

    def _written(self) -> dict[str, Column]:
        # A scheme's columns come last, so that the rest keep their places on a sheet. One that
        # was set aside is marked, or it would be read again from there.
        columns = super()._written()
        last = [n for n in ("sex_x", "sex_y", *SCHEME_COLUMNS) if n not in self.others]
        order = [name for name in self._own() if name not in (*last, *self.others)]
        names = dict.fromkeys([*order, *self.others, *(name for name in last if name in columns)])
        return {name + IGNORED * (name in self.extract.ignored): columns[name] for name in names}


OPTIONAL_COLUMNS: dict[str, OptionalColumn] = dict(
    sorted((item.name, item.metadata["column"]) for item in fields(Portfolio) if item.metadata)
)
"""The columns that only a portfolio has, by name. To add one, declare its field above."""
