"""The potential follow-up: how long each life would have been observed, had it not died."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array, Flags
from lifecore.data.couples import Couples

MOST_COUPLES = 5_000_000


def expand_counts(couples: Couples) -> Couples:
    """The couples with each row repeated `count` times."""
    if couples.count is None:
        return couples
    if np.any(couples.count % 1):
        raise LifecoreError("This diagnostic takes couples one by one, so counts must be whole.")
    if couples.count.sum() > MOST_COUPLES:
        raise LifecoreError(
            f"This diagnostic takes at most {MOST_COUPLES:,} couples, "
            f"and the counts add up to {couples.count.sum():,.0f}."
        )
    repeated = couples.select(np.repeat(np.arange(len(couples)), couples.count.astype(np.intp)))
    return replace(repeated, count=None)


def dated_double_deaths(couples: Couples) -> Flags:
    """The couples in which both died, and both dates are trusted."""
    both = couples.died_x & couples.died_y
    if couples.untrusted_until is None:
        return both
    return both & (np.minimum(couples.time_x, couples.time_y) >= couples.untrusted_until)


def days_of_precision(couples: Couples) -> float:
    """The coarsest `death_precision` among the couples in which both died; 0 if all are exact."""
    if couples.death_precision is None:
        return 0.0
    return float(couples.death_precision[dated_double_deaths(couples)].max(initial=0))


@dataclass(frozen=True, eq=False)
class FollowUp:
    """The design of a study: who entered, and until when each life would have been observed."""

    couples: Couples
    end_x: Array
    end_y: Array

    @classmethod
    def of(cls, couples: Couples) -> FollowUp:
        """A survivor was observed until its own time, and a life that died until the window."""
        couples = expand_counts(couples)
        window = _inferred_windows(couples) if couples.window is None else couples.window
        return cls(
            couples,
            np.where(couples.died_x, np.maximum(window, couples.time_x), couples.time_x),
            np.where(couples.died_y, np.maximum(window, couples.time_y), couples.time_y),
        )

    @property
    def start(self) -> Array:
        """The time from which dates of death are trusted."""
        untrusted = self.couples.untrusted_until
        return np.zeros(len(self.couples)) if untrusted is None else untrusted

    def select(self, which: Flags | slice | np.ndarray) -> FollowUp:
        return FollowUp(self.couples.select(which), self.end_x[which], self.end_y[which])

    def observe(self, lifetime_x: Array, lifetime_y: Array) -> Couples:
        """What the study would have recorded of these remaining lifetimes."""
        return replace(
            self.couples,
            time_x=np.minimum(lifetime_x, self.end_x),
            time_y=np.minimum(lifetime_y, self.end_y),
            died_x=lifetime_x <= self.end_x,
            died_y=lifetime_y <= self.end_y,
        )


def _inferred_windows(couples: Couples) -> Array:
    """A couple's window is known if a life survived it. Otherwise it is drawn, with a fixed seed.

    The draw is from the Kaplan-Meier estimate of the windows, given that it is longer than the
    last death. Where no window is that long, the couple counts as observed for ever.
    """
    last = np.fmax(couples.time_x, couples.time_y)
    shows = (~couples.died_x & (couples.time_x == last)) | (
        ~couples.died_y & (couples.time_y == last)
    )
    ends, ending = np.unique(last[shows], return_counts=True)
    at_risk = len(last) - np.searchsorted(np.sort(last), ends)
    longer = np.append(1.0, np.cumprod(1 - ending / at_risk))
    chance = longer[np.searchsorted(ends, last)] * (1 - np.random.default_rng(0).random(len(last)))
    drawn = np.append(ends, np.inf)[np.searchsorted(-longer[1:], -chance, side="right")]
    return np.where(shows, last, drawn)
