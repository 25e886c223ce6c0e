"""Interest: what a payment at a later time is worth now."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Numbers, Real
from lifecore.valuation import checks
from lifecore.valuation.rows import Selection, column, pick

ROUNDING = 1e-9
"""Dates closer than this, in years, are one date: 5/12 of a year holds five whole months."""


class Interest(ABC):
    """A basis of interest. `parse_interest` makes one, and `str` gives its text."""

    text: str
    knots: Sequence[float] = ()
    """The times at which the force of interest changes."""

    jumps: Sequence[tuple[float, float]] = ()
    """The knots at which the discount factor itself jumps, each with its logarithm just before."""

    by_row = False
    """Whether each row has a rate of its own."""

    @abstractmethod
    def log_discount(self, t: Real) -> Real:
        """The logarithm of the value now of 1 paid at `t`."""

    @abstractmethod
    def force_at(self, t: Real) -> Real:
        """The force of interest just after `t`."""

    def least_final_force(self) -> float:
        """The force of interest in the long run: the lowest, if it differs by row."""
        return checks.extremes(self.force_at(math.inf))[0]

    def select(self, rows: Selection) -> Interest:
        """The interest of some of the rows, where each row has a rate of its own."""
        return self

    def __str__(self) -> str:
        return self.text


InterestLike: TypeAlias = Interest | str | Numbers
"""An effective annual rate or an array of them, or the text of a force, a curve or segments."""


class FlatRate(Interest):
    """One force of interest for all time, or one for each row."""

    def __init__(self, force: float | Array, text: str = "a range of rates") -> None:
        self.force, self.text, self.by_row = force, text, not isinstance(force, float)

    def log_discount(self, t: Real) -> Real:
        return -column(self.force) * t

    def force_at(self, t: Real) -> Real:
        return column(self.force)

    def select(self, rows: Selection) -> Interest:
        return FlatRate(pick(self.force, rows)) if self.by_row else self


NO_INTEREST = FlatRate(0.0, "0")


class Curve(Interest):
    """Effective spot rates by term.

    The forward force is constant between terms. The first spot rate holds before its term, and
    the last one after its term.
    """

    def __init__(self, terms: Array, spot_rates: Array, text: str) -> None:
        if terms[0] <= 0 or (np.diff(terms) <= 0).any():
            raise LifecoreError("The terms of a curve must be above 0 and in increasing order.")
        checks.years("The last term of a curve", terms[-1])
        spot_forces = np.log1p(checks.rates("A rate of the curve", spot_rates))
        self.text = text
        self.knots = terms.tolist()
        self._starts = np.append(0.0, terms)
        self._logs = np.append(0.0, -spot_forces * terms)
        self._forwards = np.append(-np.diff(self._logs) / np.diff(self._starts), spot_forces[-1])

    def log_discount(self, t: Real) -> Real:
        piece = self._piece(t)
        return self._logs[piece] - self._forwards[piece] * (t - self._starts[piece])

    def force_at(self, t: Real) -> Real:
        return self._forwards[self._piece(t)]

    def _piece(self, t: Real) -> Real:
        return np.searchsorted(self._starts[1:], t, side="right")


class Segments(Interest):
    """The US segment rates: spot rates for payments before 5 years, before 20, and from then on.

    A payment is discounted at one rate for its whole term (Internal Revenue Code, section
    430(h)(2)), so the discount factor jumps at 5 and at 20 years.
    """

    # A little early, so that a date that rounding has left just short of 5 counts as 5, and so
    # that the jump is never one date with a payment.
    knots = (5 - 3 * ROUNDING, 20 - 3 * ROUNDING)

    def __init__(self, spot_rates: Array, text: str) -> None:
        self.text = text
        self._forces = np.log1p(checks.rates("A segment rate", spot_rates))
        self.jumps = [(knot, -self._forces[k] * knot) for k, knot in enumerate(self.knots)]

    def log_discount(self, t: Real) -> Real:
        return -self.force_at(t) * t

    def force_at(self, t: Real) -> Real:
        return self._forces[np.searchsorted(self.knots, t, side="right")]
