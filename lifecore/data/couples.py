"""Couples under observation."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from lifecore.base.types import Array, Flags
from lifecore.data.records import Column, Records


@dataclass(frozen=True, eq=False, repr=False)
class Couples(Records):
    """Couples who were both alive at entry, and what became of each life. See `read_couples`.

    Attributes:
        age_x, age_y: Ages at entry, in years.
        time_x, time_y: Years from entry to death, or to the end of observation.
        died_x, died_y: Whether that time is a death.
        window: Years for which the couple would have been observed, or None.
        untrusted_until: Years from entry within which a date of death is not trusted, or None.
        death_precision: The days within which a row's dates of death are known: 31 for a date
            given to the month, and otherwise 0. None if all are exact.
        not_for_fitting: Why a fit to these rows would be biased, as text in each row; or None.
        benefit, count: The yearly amount, and how many couples a row stands for; or None.
        others: The source's other columns, by their headers.
        rows: Each row's number in the source, or None.
        reading: The source, how its columns were read, and what the checks found.
    """

    time_x: Array
    time_y: Array
    died_x: Flags
    died_y: Flags
    window: Array | None = None
    untrusted_until: Array | None = None
    death_precision: Array | None = field(default=None, kw_only=True)
    not_for_fitting: Column | None = field(default=None, kw_only=True)

    def distinct(self) -> Couples:
        """One row for each couple: the first, with the benefits of all its rows added up."""
        first = first_rows(self)
        merged = self
        if self.benefit is not None:
            total = np.bincount(first, self.benefit * self.weights, len(self))
            merged = replace(self, benefit=total / np.maximum(self.weights, 1))
        return merged.select(first == np.arange(len(self)))


def first_rows(couples: Couples) -> NDArray[np.intp]:
    """For each row, the position of the first with the same ages, times, deaths and window."""
    import pandas as pd

    key = 2 * couples.died_x.astype(np.int64) + couples.died_y
    for values in (couples.age_x, couples.age_y, couples.time_x, couples.time_y, couples.window):
        if values is not None:
            codes, levels = pd.factorize(values, use_na_sentinel=False)
            key, kinds = pd.factorize(key * len(levels) + codes)
            if len(kinds) == len(key):
                break
    # factorize numbers the keys in order of appearance, so a new key is a new maximum.
    starts = np.flatnonzero(np.diff(np.maximum.accumulate(key), prepend=-1))
    return starts[key]
