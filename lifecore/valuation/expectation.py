"""The expected present value of legs, and how far into the future its sum must run."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.numerics import quiet
from lifecore.base.threads import for_each
from lifecore.base.types import Array, Floats
from lifecore.laws.law import OLDEST_AGE, USUALLY_GONE, Law
from lifecore.valuation import checks
from lifecore.valuation.checks import Indices, Range, column, if_certain, possible_value
from lifecore.valuation.contracts import Contract
from lifecore.valuation.interest import NO_INTEREST, Interest
from lifecore.valuation.legs import ROUNDING, GuaranteedPayments, Leg, Legs, TogetherCover, Weights
from lifecore.valuation.lives import InsuredLives, weighted
from lifecore.valuation.quadrature import (
    NODES,
    PANEL_YEARS,
    integrate,
    integrate_by_year,
    panel_edges,
)

BLOCK = 280_000
"""How many chances of survival are worked out at once. With fewer, threads wait on each other."""


def expected_value(contract: Contract, lives: InsuredLives, interest: Interest) -> Array:
    """The expected present value of a contract, for each row of lives."""
    return np.full(lives.size, expect(contract.legs, lives, interest))


@quiet
def expect(legs: Legs, lives: InsuredLives, interest: Interest) -> Floats:
    """The expected present value of legs: a number for each row, or one for all."""
    total: Floats = 0.0
    for leg in legs:
        insured = insured_under(leg, lives)
        if insured is None or not any(lives.in_force(leg.weights)):
            _ = lives.lifetimes  # nothing to pay, but lives that can't be are still refused
        elif lives.size == 1:
            total = total + _whole_leg(leg, insured, interest, checks.extremes(lives.youngest())[0])
        else:
            total = total + _in_blocks(leg, insured, interest)
    if not (math.isfinite(total) if isinstance(total, float) else np.isfinite(total).all()):
        raise diverges()
    return total


def insured_under(leg: Leg, lives: InsuredLives) -> InsuredLives | None:
    """The lives as a leg counts them, or None if the one who had to live to its start is dead."""
    if not leg.if_alive or leg.schedule.origin <= 0:
        return lives
    if not lives.living["xy".index(leg.if_alive)]:
        return None
    return lives.paid_if_alive(leg.if_alive, leg.schedule.origin)


def similar_ages_order(lives: InsuredLives) -> Indices:
    """The rows from the youngest up, so that a block's sum can stop when its lives have died."""
    ages = np.broadcast_to(lives.youngest(), lives.size)
    # Those of the same whole ages also share a model's tables.
    youngest_first, x, y = (np.minimum(age, 255).astype(np.uint32) for age in (ages, *lives.ages))
    return np.argsort((youngest_first << 16) + (x << 8) + y, kind="stable")


def _in_blocks(leg: Leg, lives: InsuredLives, interest: Interest) -> Array:
    ages, order = np.broadcast_to(lives.youngest(), lives.size), similar_ages_order(lives)
    values, starts = np.empty(lives.size), [0]

    def youngest(start: int) -> int:
        return math.floor(min(ages[order[start]], 255))

    size = BLOCK // 4 if leg.needs_integral else BLOCK
    while starts[-1] < lives.size:
        years = first_stop(leg, lives, interest, youngest(starts[-1])) - leg.start
        times = years * _times_a_year(leg)
        starts.append(min(starts[-1] + max(1, int(size / max(times, 4))), lives.size))
    if len(starts) > 2:  # a small last block would leave a thread idle
        starts[-2] = min(starts[-2], (starts[-3] + starts[-1]) // 2)

    @quiet
    def value(block: tuple[int, int]) -> None:
        rows, age = order[slice(*block)], youngest(block[0])
        values[rows] = _whole_leg(leg, lives.select(rows), interest.select(rows), age)

    for_each(value, list(pairwise(starts)))
    return values


def _whole_leg(leg: Leg, lives: InsuredLives, interest: Interest, youngest: float) -> Floats:
    if lives.stops_early:
        refuse_unknown_rates(lives, leg.weights, _last_date(leg))
    if type(leg) is GuaranteedPayments:
        return _part(leg, lives, interest)
    refuse_heavy_tail(leg, lives, interest)
    guess = first_stop(leg, lives, interest, youngest)
    span = 2 * BLOCK / (lives.size * _times_a_year(leg))
    total: Floats = 0.0
    done = leg.start
    if not leg.needs_integral and guess - done < span:
        # The usual case calls the model once. The last term shows whether the sum can stop.
        jumps = (_jumps_until if interest.by_row else _cached_jumps)(leg, interest, guess)
        total, last = _sum(jumps, lives, leg.weights)
        if guess == leg.stop or last * max(leg.schedule.frequency, 1) < NEGLIGIBLE:
            return total
        done = guess
    stop = horizon(leg, lives, interest, guess)
    while True:
        part = leg.between(done, min(done + span, stop))
        total = total + _part(part, lives, interest)
        if (done := done + span) >= stop:
            return total


def _last_date(leg: Leg) -> float:
    """The last time at which it matters who is alive."""
    if isinstance(leg, GuaranteedPayments):
        return leg.schedule.origin
    if leg.stop == math.inf or leg.is_smooth:
        return leg.stop
    return float(leg.jumps(NO_INTEREST)[0].max(initial=0.0))


def _part(leg: Leg, lives: InsuredLives, interest: Interest) -> Floats:
    if isinstance(leg, TogetherCover):
        return _together(leg, lives, interest)
    total = _sum(_Jumps.of(leg, interest), lives, leg.weights)[0]
    if not leg.is_smooth:
        return total
    weights = lives.in_force(leg.weights)

    def integrand(rows: Indices, t: Array) -> Array:
        chance = weighted(weights, lives.select(rows).alive(t, weights))
        possible_value(chance, weights, (0.0, 1.0))
        return leg.density(t, interest.select(rows)) * chance

    start, breaks = leg.start, leg.breaks(interest)
    if (years := math.floor(leg.stop - start)) and (kinks := lives.yearly_kinks(start)).size:
        steps = np.setdiff1d(np.round((breaks[:-1] - start) % 1, 11), (0, 1))
        if steps.size <= _MOST_YEARLY_STEPS:
            kinks = np.hstack([kinks, np.tile(start + steps, (len(kinks), 1))])
            total = total + integrate_by_year(integrand, start, years, kinks)
            start += years
    return total + integrate(integrand, panel_edges(start, leg.stop, breaks, lives.kinks()))


class _Jumps(NamedTuple):
    dates: Array
    amounts: Array
    if_certain: Range

    @staticmethod
    def of(leg: Leg, interest: Interest) -> _Jumps:
        dates, amounts = leg.jumps(interest)
        return _Jumps(np.maximum(dates, 0), amounts, if_certain(amounts))


def _jumps_until(leg: Leg, interest: Interest, time: float) -> _Jumps:
    return _Jumps.of(leg.between(-math.inf, time), interest)


# A sheet asks for the same jumps in cell after cell.
_cached_jumps = lru_cache(maxsize=128)(_jumps_until)


def _sum(due: _Jumps, lives: InsuredLives, weights: Weights) -> tuple[Floats, float]:
    """The expected value of jumps, and the most that the last one adds for any row."""
    dates, jumps, certain = due
    if not dates.size:
        return 0.0, math.inf
    weights = lives.in_force(weights)
    alive = lives.alive(dates, weights)
    total, last = 0.0, 0.0
    for weight, chance in zip(weights, alive, strict=True):
        if weight and type(chance) is np.ndarray and jumps.ndim == chance.ndim == 1:
            # One row, in Python's floats, which are quicker.
            total, last = total + weight * float(chance.dot(jumps)), last + chance.item(-1)
        elif weight:
            line: Any = chance
            total = total + weight * (
                line.dot(jumps) if jumps.ndim == 1 else np.vecdot(line, jumps)
            )
            last = last + line.T[-1]
    return possible_value(total, weights, certain), checks.extremes(abs(last * jumps.T[-1]))[1]


def _together(leg: TogetherCover, lives: InsuredLives, interest: Interest) -> Floats:
    def integrand(rows: Indices, t: Array) -> Array:
        density: Array = lives.select(rows).lifetimes.together(t)
        return leg.benefit(t, interest.select(rows)) * density

    edges = panel_edges(*leg.span(interest), lives.kinks())
    middles = (edges[:, 1:] + edges[:, :-1]) / 2
    dearest = leg.benefit(np.concatenate([edges, middles], axis=1), interest).max(axis=-1)
    return leg.weights[2] * possible_value(
        integrate(integrand, edges), (0.0, 0.0, 1.0), (0.0, dearest)
    )


def _times_a_year(leg: Leg) -> float:
    """About how many chances of survival a year of the leg needs."""
    if leg.is_smooth:
        return NODES / PANEL_YEARS
    return leg.schedule.frequency * (NODES if leg.needs_integral else 1)


NEGLIGIBLE = 1e-12
"""What may be left out of a value, for benefits of 1."""

_USUAL_LAST_AGE = 122  # only a first guess: the remainder of a sum is always checked
_MAX_YEARS = 200_000.0
_MAX_DATES = 20_000_000
_MOST_YEARLY_STEPS = 12
_TRIAL_FACTORS = 1.06 ** np.arange(10)
_LOG_OVERFLOW = 690.0
_FAR_OFF = 1e15


def first_guess(leg: Leg, youngest: float, last_age: int = _USUAL_LAST_AGE) -> float:
    """A time by which the leg has run out for most lives of this age or older."""
    return min(leg.stop, max(float(last_age - math.floor(youngest)), leg.start + 4))


def first_stop(leg: Leg, lives: InsuredLives, interest: Interest, youngest: float) -> float:
    """`first_guess` for these lives at this interest."""
    return first_guess(leg, youngest, last_paid_age(lives, interest, leg.schedule.growth, youngest))


def last_paid_age(lives: InsuredLives, interest: Interest, growth: float, youngest: float) -> int:
    """`lives.last_age`, but interest cuts short a long tail, whose force is taken as steady."""
    last_age = lives.last_age
    if last_age <= OLDEST_AGE or (net := interest.least_final_force() - growth) <= 0:
        return last_age
    force = USUALLY_GONE / (last_age - 100)
    years = (2 - math.log(NEGLIGIBLE) - net * max(100 - youngest, 0)) / (force + net)
    return min(last_age, max(100 + math.ceil(years), _USUAL_LAST_AGE))


def exposure(weights: Weights, alive: tuple[Floats, Floats, Floats]) -> Floats:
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
        t = np.minimum(start * _TRIAL_FACTORS, leg.stop)
        log_worth = interest.log_discount(t) + schedule.growth * (t - schedule.origin)
        log_worth = np.maximum(log_worth, power * log_worth)
        # A tail that took t years to become small is about t / 30 years long.
        still_paying = np.maximum(exposure(weights, lives.alive(t, weights)), 0)
        log_size = np.log(still_paying * (1 + t / 30) ** power)
        small = (log_worth + log_size < math.log(NEGLIGIBLE)).reshape(-1, t.size).all(axis=0)
        first_small = int(small.argmax()) if small.any() else -1
        if not (log_worth[..., first_small] < _LOG_OVERFLOW).all() or np.isnan(log_size).any():
            raise diverges()  # beyond this, a chance that has underflowed could still matter
        if small.any():
            return float(t[first_small])
        start = float(t[-1])
    return leg.stop


def refuse_heavy_tail(leg: Leg, lives: InsuredLives, interest: Interest, power: int = 1) -> None:
    """Refuse growing payments for life if the force of mortality falls to 0 (as in lognormal).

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


def refuse_unknown_rates(lives: InsuredLives, weights: Weights, until: Floats) -> None:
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
    """The limit of a law's force of mortality at very high ages."""
    if law.last_age < math.inf:
        return math.inf
    force = float(law.at(max(law.first_age, 100.0)).cumulative(_FAR_OFF)) / _FAR_OFF
    return 0.0 if force < 1e-7 else force


def diverges() -> LifecoreError:
    """The error for a value that is infinite, or too near to that to be computed."""
    return LifecoreError(
        "The value diverges, or is too large to compute: the law leaves too many alive for too "
        "long at this interest rate, net of escalation. Give a term or a higher rate."
    )
