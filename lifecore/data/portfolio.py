"""Policies in force."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from lifecore.base.types import Array, Flags
from lifecore.data.records import Column, Records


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
        benefit, count, others, rows, reading: As in `Couples`.
    """

    state: Column = _optional(OptionalColumn(is_text=True))
    duration: Array = _optional(OptionalColumn())
    years_widowed: Array = _optional(OptionalColumn(is_of_the_couple=False))
    contract: Column | None = _optional(OptionalColumn(is_text=True), default=None)
    swapped: Flags | None = None

    @property
    def has_spouse(self) -> Flags:
        """The rows with the ages of two lives, whether or not both are alive."""
        return np.asarray(~np.isnan(self.age_x + self.age_y))


OPTIONAL_COLUMNS: dict[str, OptionalColumn] = dict(
    sorted((item.name, item.metadata["column"]) for item in fields(Portfolio) if item.metadata)
)
"""The columns that only a portfolio has, by name. To add one, declare its field above."""
