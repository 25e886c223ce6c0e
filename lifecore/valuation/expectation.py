"""The expected present value of legs, in blocks that fit the processor's cache."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lifecore.base.numerics import quiet
from lifecore.base.threads import for_each
from lifecore.base.types import Array, Real
from lifecore.valuation import checks
from lifecore.valuation.contracts import Contract
from lifecore.valuation.guards import Range, if_certain, possible_value
from lifecore.valuation.horizon import (
    NEGLIGIBLE,
    diverges,
    first_guess,
    horizon,
    refuse_heavy_tail,
    refuse_unknown_rates,
)
from lifecore.valuation.interest import NO_INTEREST, Interest
from lifecore.valuation.legs import GuaranteedPayments, Leg, Legs, TogetherCover, Weights
from lifecore.valuation.lives import InsuredLives, weighted
from lifecore.valuation.quadrature import NODES, PANEL_YEARS, integrate, panel_edges
from lifecore.valuation.rows import Indices

_BLOCK = 160_000
"""How many chances of survival are worked out at once."""


def expected_value(contract: Contract, lives: InsuredLives, interest: Interest) -> Array:
    """The expected present value of a contract, for each row of lives."""
    return np.full(lives.size, expect(contract.legs, lives, interest))


@quiet
def expect(legs: Legs, lives: InsuredLives, interest: Interest) -> Real:
    """The expected present value of legs: a number for each row, or one for all."""
    total: Real = 0.0
    for leg in legs:
        if not any(lives.in_force(leg.weights)):
            _ = lives.lifetimes  # nothing to pay, but lives that can't be are still refused
        elif lives.size == 1:
            total = total + _whole_leg(leg, lives, interest, checks.extremes(lives.youngest())[0])
        else:
            total = total + _in_blocks(leg, lives, interest)
    if not (math.isfinite(total) if isinstance(total, float) else np.isfinite(total).all()):
        raise diverges()
    return total


def _in_blocks(leg: Leg, lives: InsuredLives, interest: Interest) -> Array:
    # Lives of a like age run out together, so no block is carried further than it needs.
    ages = np.broadcast_to(lives.youngest(), lives.size)
    # Those of the same whole ages also share a model's tables.
    youngest_first, x, y = (np.minimum(age, 255).astype(np.uint32) for age in (ages, *lives.ages))
    order = np.argsort((youngest_first << 16) + (x << 8) + y, kind="stable")
    values, done, blocks = np.empty(lives.size), 0, []
    while done < lives.size:
        youngest = math.floor(min(ages[order[done]], 255))
        times = (first_guess(leg, youngest, lives.last_age) - leg.start) * _times_a_year(leg)
        size = _BLOCK // 4 if leg.needs_integral else _BLOCK
        blocks.append((order[done : done + max(1, int(size / max(times, 4)))], youngest))
        done += blocks[-1][0].size

    @quiet
    def value(block: tuple[Indices, int]) -> None:
        rows, youngest = block
        values[rows] = _whole_leg(leg, lives.select(rows), interest.select(rows), youngest)

    for_each(value, blocks)
    return values


def _whole_leg(leg: Leg, lives: InsuredLives, interest: Interest, youngest: float) -> Real:
    refuse_unknown_rates(lives, leg.weights, _last_date(leg))
    if type(leg) is GuaranteedPayments:
        return _part(leg, lives, interest)
    refuse_heavy_tail(leg, lives, interest)
    guess = first_guess(leg, youngest, lives.last_age)
    span = 2 * _BLOCK / (lives.size * _times_a_year(leg))
    total, done = 0.0, leg.start
    if not leg.needs_integral and guess - done < span:
        # The usual case takes one look at the model, which also shows whether anything is left.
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


def _part(leg: Leg, lives: InsuredLives, interest: Interest) -> Real:
    if isinstance(leg, TogetherCover):
        return _together(leg, lives, interest)
    total = _sum(_Jumps.of(leg, interest), lives, leg.weights)[0]
    if not leg.is_smooth:
        return total
    weights = lives.in_force(leg.weights)

    def integrand(rows: Indices, t: Array) -> Array:
        chance: Array = weighted(weights, lives.select(rows).alive(t, weights))
        possible_value(chance, weights, (0.0, 1.0))
        return leg.density(t, interest.select(rows)) * chance

    edges = panel_edges(leg.start, leg.stop, leg.breaks(interest), lives.kinks())
    return total + integrate(integrand, edges)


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


_cached_jumps = lru_cache(maxsize=128)(
    _jumps_until
)  # a sheet asks for the same ones cell after cell


def _sum(due: _Jumps, lives: InsuredLives, weights: Weights) -> tuple[Real, float]:
    """The expected value of jumps, and the most that the last one adds for any row."""
    dates, jumps, certain = due
    if not dates.size:
        return 0.0, math.inf
    weights = lives.in_force(weights)
    alive = lives.alive(dates, weights)
    dot = np.dot if jumps.ndim == 1 else np.vecdot
    total, last = 0.0, 0.0
    for weight, chance in zip(weights, alive, strict=True):
        if weight:
            total = total + weight * dot(chance, jumps)
            last = last + chance.T[-1]
    return possible_value(total, weights, certain), checks.extremes(abs(last * jumps.T[-1]))[1]


def _together(leg: TogetherCover, lives: InsuredLives, interest: Interest) -> Real:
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
