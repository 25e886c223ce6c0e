"""How far into the future a sum must run, and the refusal of one that has no end."""

from __future__ import annotations

import math

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Real
from lifecore.laws.law import Law
from lifecore.valuation.interest import Interest
from lifecore.valuation.legs import Leg, Weights
from lifecore.valuation.lives import Lives, weighted

NEGLIGIBLE = 1e-13
"""What may be left out of a value, for benefits of 1."""

_USUAL_LAST_AGE = 120.0  # only a first guess: what lies beyond is always looked at
_MAX_YEARS = 200_000.0
_MAX_DATES = 20_000_000
_LADDER = 1.06 ** np.arange(10)
_LOG_OVERFLOW = 690.0
_FAR_OFF = 1e15


def first_guess(leg: Leg, youngest: float) -> float:
    """A time by which the leg has run out for most lives of this age or older."""
    return min(leg.stop, max(_USUAL_LAST_AGE - youngest, leg.start + 4))


def exposure(weights: Weights, alive: tuple[Real, Real, Real]) -> Real:
    """A bound on the chance that a leg with these weights can still pay."""
    return weighted((weights[0] != 0, weights[1] != 0, weights[2] != 0), alive)


def horizon(leg: Leg, lives: Lives, interest: Interest, start: float, power: int = 1) -> float:
    """A time, from `start` on, beyond which the leg adds nothing to a moment of this `power`."""
    weights, schedule = lives.in_force(leg.weights), leg.schedule
    while start < leg.stop:
        if start > _MAX_YEARS:
            raise diverges()
        if (start - leg.start) * schedule.frequency > _MAX_DATES:
            raise LifecoreError(
                f"These lives last so long that the sum needs over {_MAX_DATES:,} payments: "
                "lower the frequency, or make the timing continuous."
            )
        t = np.minimum(start * _LADDER, leg.stop)
        log_worth = interest.log_discount(t) + schedule.growth * (t - schedule.origin)
        log_worth = np.maximum(log_worth, power * log_worth)
        # A tail that took t years to become small is about t / 30 years long.
        log_size = np.log(np.maximum(exposure(weights, lives.alive(t)), 0) * (1 + t / 30) ** power)
        small = (log_worth + log_size < math.log(NEGLIGIBLE)).reshape(-1, t.size).all(axis=0)
        rung = int(small.argmax()) if small.any() else -1
        if not (log_worth[..., rung] < _LOG_OVERFLOW).all() or np.isnan(log_size).any():
            raise diverges()  # beyond this, a chance that has underflowed could still matter
        if small.any():
            return float(t[rung])
        start = float(t[-1])
    return leg.stop


def refuse_heavy_tail(leg: Leg, lives: Lives, interest: Interest) -> None:
    """Refuse growing payments for life where mortality dies away, as under a lognormal law.

    Such a sum seems to settle, and only starts to grow again after thousands of years.
    """
    net_force = interest.force_at(math.inf) - leg.schedule.growth
    if leg.stop < math.inf or np.min(net_force) > -1e-15:
        return
    on_x, on_y, on_joint = lives.in_force(leg.weights)
    heavy_x, heavy_y = map(_dies_away, lives.laws)
    if (on_x and heavy_x) or (on_y and heavy_y) or (on_joint and heavy_x and heavy_y):
        raise diverges()


def _dies_away(law: Law) -> bool:
    if law.last_age < math.inf:
        return False
    return bool(law.at(max(law.first_age, 100.0)).cumulative(_FAR_OFF) < 1e-7 * _FAR_OFF)


def diverges() -> LifecoreError:
    """The refusal of a value that is infinite, or too near to that to be computed."""
    return LifecoreError(
        "The value diverges: mortality in the law's tail is too light for this interest rate, "
        "net of escalation. Give a term, a higher rate or a law with a lighter tail."
    )
