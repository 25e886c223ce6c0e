"""How far into the future a sum must run, and the refusal of one that has no end."""

from __future__ import annotations

import math

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Real
from lifecore.laws.law import Law
from lifecore.valuation.interest import Interest
from lifecore.valuation.legs import ROUNDING, Leg, Weights
from lifecore.valuation.lives import InsuredLives, weighted
from lifecore.valuation.rows import column

NEGLIGIBLE = 1e-12
"""What may be left out of a value, for benefits of 1."""

_USUAL_LAST_AGE = 122  # only a first guess: what lies beyond is always looked at
_MAX_YEARS = 200_000.0
_MAX_DATES = 20_000_000
_LADDER = 1.06 ** np.arange(10)
_LOG_OVERFLOW = 690.0
_FAR_OFF = 1e15


def first_guess(leg: Leg, youngest: float, last_age: int = _USUAL_LAST_AGE) -> float:
    """A time by which the leg has run out for most lives of this age or older."""
    return min(leg.stop, max(float(last_age - math.floor(youngest)), leg.start + 4))


def exposure(weights: Weights, alive: tuple[Real, Real, Real]) -> Real:
    """A bound on the chance that a leg with these weights can still pay."""
    return weighted((weights[0] != 0, weights[1] != 0, weights[2] != 0), alive)


def horizon(
    leg: Leg, lives: InsuredLives, interest: Interest, start: float, power: int = 1
) -> float:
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
        at_stake = np.maximum(exposure(weights, lives.alive(t, weights)), 0)
        log_size = np.log(at_stake * (1 + t / 30) ** power)
        small = (log_worth + log_size < math.log(NEGLIGIBLE)).reshape(-1, t.size).all(axis=0)
        rung = int(small.argmax()) if small.any() else -1
        if not (log_worth[..., rung] < _LOG_OVERFLOW).all() or np.isnan(log_size).any():
            raise diverges()  # beyond this, a chance that has underflowed could still matter
        if small.any():
            return float(t[rung])
        start = float(t[-1])
    return leg.stop


def refuse_heavy_tail(leg: Leg, lives: InsuredLives, interest: Interest, power: int = 1) -> None:
    """Refuse growing payments for life where mortality dies away, as under a lognormal law.

    Such a sum, or its moment of this `power`, seems to settle, and only starts to grow again
    after thousands of years.
    """
    if leg.stop < math.inf:
        return
    net_growth = power * (leg.schedule.growth - interest.least_final_force())
    if net_growth < 1e-15:  # the usual case, which need not ask the model for its shocks
        return
    net_growth -= float(np.min(lives.lifetimes.shock_rate))
    if net_growth < 1e-15:
        return
    # The first law holds while both live, and a survivor comes to the last.
    far_x, far_y = (_far_force(laws[0]) for laws in lives.laws)
    alone_x, alone_y = (_far_force(laws[-1]) for laws in lives.laws)
    on_x, on_y, on_joint = lives.in_force(leg.weights)
    if (
        (on_x and not alone_x)
        or (on_y and not alone_y)
        or (on_joint and not (far_x and far_y) and far_x + far_y < net_growth)
    ):
        raise diverges()


def refuse_unknown_rates(lives: InsuredLives, weights: Weights, until: Real) -> None:
    """Refuse a value that needs a table's rates, up to the time `until`, beyond its last age."""
    for life, (laws, age) in enumerate(zip(lives.laws, lives.ages, strict=True)):
        for law in laws:
            if law.known_until == math.inf or not lives.living[life]:
                continue
            years = np.maximum(law.known_until - age, 0.0)
            if not np.any(beyond := until > years + ROUNDING):
                continue
            on_own, on_joint = lives.in_force(weights)[life], lives.in_force(weights)[2]
            if on_own or on_joint or lives.acts_on_spouse:
                alive = lives.alive_at(column(years))[life if on_own else 2]
                if np.any(beyond & (np.ravel(alive) > NEGLIGIBLE)):
                    raise law.stops_early("this value")


def _far_force(law: Law) -> float:
    """What a law's force of mortality comes to in the very long run."""
    if law.last_age < math.inf:
        return math.inf
    force = float(law.at(max(law.first_age, 100.0)).cumulative(_FAR_OFF)) / _FAR_OFF
    return 0.0 if force < 1e-7 else force


def diverges() -> LifecoreError:
    """The refusal of a value that is infinite, or too near to that to be computed."""
    return LifecoreError(
        "The value diverges, or is too large to compute: the law leaves too many alive for too "
        "long at this interest rate, net of escalation. Give a term or a higher rate."
    )
