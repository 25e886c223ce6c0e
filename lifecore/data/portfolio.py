"""Policies in force."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lifecore.base.types import Array, Flags
from lifecore.data.records import Column, Records

UNDATED_LOSS = "Survivors with no years_widowed"
"""The one check of a reading whose rows are valued on a guess."""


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

    state: Column
    duration: Array
    years_widowed: Array
    contract: Column | None = None
    swapped: Flags | None = None

    @property
    def has_spouse(self) -> Flags:
        """The rows with the ages of two lives, whether or not both are alive."""
        return np.asarray(~np.isnan(self.age_x + self.age_y))
