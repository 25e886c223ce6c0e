"""Life tables: rates that are written out, or that the Society of Actuaries publishes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lifecore.base.component import series, setting
from lifecore.base.errors import LifecoreError
from lifecore.base.limits import whole_number
from lifecore.base.numerics import lazy
from lifecore.base.text import number_text
from lifecore.laws.law import OLDEST_AGE
from lifecore.laws.tabulated import Grid, Tabulated
from lifecore.laws.xtbml import soa_document


def closed_grid(first_age: int, rates: Sequence[float]) -> Grid:
    """The grid that closes at the first rate of 1, or else in the year after the last rate."""
    return Grid(first_age, np.array(rates[: [*rates, 1].index(1)], dtype=float))


@dataclass(frozen=True)
class Qx(Tabulated, name="qx"):
    """The chance of dying within a year, at each whole age from `from_age` on."""

    from_age: float = setting()
    rates: tuple[float, ...] = series()

    def check(self) -> None:
        first = whole_number("In qx, the first age", self.from_age, 0, OLDEST_AGE)
        if first + len(self.rates) - 1 > OLDEST_AGE:
            raise LifecoreError(
                f"In qx, {len(self.rates):,} rates from age {first} run past age {OLDEST_AGE:g}."
            )
        for age, rate in enumerate(self.rates, first):
            if not 0 <= rate <= 1:
                hint = " (divide rates per thousand by 1,000)" if rate > 1 else ""
                raise LifecoreError(
                    f"In qx, the rate at age {age} must be from 0 to 1, "
                    f"not {number_text(rate)}{hint}."
                )
            if 0 < rate < 1 and age > first and self.rates[age - first - 1] == 1:
                raise LifecoreError(
                    f"In qx, the rate at age {age - 1} is 1, so no one is left for the rate "
                    f"of {number_text(rate)} at age {age}."
                )

    @lazy
    def grid(self) -> Grid:
        return closed_grid(int(self.from_age), self.rates)


@dataclass(frozen=True)
class SoaTable(Tabulated, name="table"):
    """The table of that number at the Society of Actuaries. A select table is refused."""

    id: float = setting()

    def check(self) -> None:
        _ = self.grid

    @property
    def grid(self) -> Grid:
        return _published(self.id, None).grid


@dataclass(frozen=True)
class SoaSubtable(SoaTable, name="subtable"):
    """One of several tables under that number, such as the ultimate rates of a select table."""

    part: float = setting()

    @property
    def grid(self) -> Grid:
        return _published(self.id, self.part).grid


@lru_cache(maxsize=64)
def _published(number: float, part: float | None) -> Qx:
    document = soa_document(number)
    first_age, rates = document.mortality(part, f"subtable({number_text(number)}, {{}})")
    table = Qx(first_age, rates)
    try:
        table.check()
    except LifecoreError as refusal:
        raise LifecoreError(f"{document.title} holds no yearly rates of death. {refusal}") from None
    return table
