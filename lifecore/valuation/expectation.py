"""The expected present value of legs, in blocks that fit the processor's cache."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from lifecore.base.numerics import quiet
from lifecore.base.types import Array, Real
from lifecore.valuation import checks
from lifecore.valuation.contracts import Contract
from lifecore.valuation.horizon import NEGLIGIBLE, diverges, first_guess, horizon, refuse_heavy_tail
from lifecore.valuation.interest import Interest
from lifecore.valuation.legs import Leg, Legs, Promise, TogetherCover, Weights
from lifecore.valuation.lives import Lives, weighted
from lifecore.valuation.quadrature import NODES, PANEL_YEARS, integrate, panel_edges
from lifecore.valuation.rows import Indices

_BLOCK = 40_000
"""How many chances of survival are worked out at once."""


def expected_value(contract: Contract, lives: Lives, interest: Interest) -> Array:
    """The expected present value of a contract, for each row of lives."""
    return np.full(lives.size, expect(contract.legs, lives, interest))


@quiet
def expect(legs: Legs, lives: Lives, interest: Interest) -> Real:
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


def _in_blocks(leg: Leg, lives: Lives, interest: Interest) -> Array:
    # Lives of a like age run out together, so no block is carried further than it needs.
    ages = np.broadcast_to(lives.youngest(), lives.size)
    order = np.argsort(np.minimum(ages, 255).astype(np.uint8), kind="stable")
    values, done = np.empty(lives.size), 0
    while done < lives.size:
        youngest = math.floor(min(ages[order[done]], 255))
        times = (first_guess(leg, youngest) - leg.start) * _times_a_year(leg)
        rows = order[done : done + max(1, int(_BLOCK / max(times, 4)))]
        values[rows] = _whole_leg(leg, lives.select(rows), interest.select(rows), youngest)
        done += rows.size
    return values


def _whole_leg(leg: Leg, lives: Lives, interest: Interest, youngest: float) -> Real:
    if type(leg) is Promise:
        return _part(leg, lives, interest)
    refuse_heavy_tail(leg, lives, interest)
    guess = first_guess(leg, youngest)
    span = 2 * _BLOCK / (lives.size * _times_a_year(leg))
    total, done = 0.0, leg.start
    if not leg.needs_integral and guess - done < span:
        # The usual case takes one look at the model, which also shows whether anything is left.
        dates, lumps = (_lumps_until if interest.by_row else _kept_lumps)(leg, interest, guess)
        total, last = _sum(dates, lumps, lives, leg.weights)
        if guess == leg.stop or last * max(leg.schedule.frequency, 1) < NEGLIGIBLE:
            return total
        done = guess
    stop = horizon(leg, lives, interest, guess)
    while True:
        part = leg.between(done, min(done + span, stop))
        total = total + _part(part, lives, interest)
        if (done := done + span) >= stop:
            return total


def _part(leg: Leg, lives: Lives, interest: Interest) -> Real:
    if isinstance(leg, TogetherCover):
        return _together(leg, lives, interest)
    total = _sum(*leg.lumps(interest), lives, leg.weights)[0]
    if not leg.is_smooth:
        return total
    weights = lives.in_force(leg.weights)

    def integrand(rows: Indices, t: Array) -> Array:
        chance: Array = weighted(weights, lives.select(rows).alive(t))
        return leg.density(t, interest.select(rows)) * chance

    edges = panel_edges(leg.start, leg.stop, leg.breaks(interest), lives.kinks())
    return total + integrate(integrand, edges)


def _lumps_until(leg: Leg, interest: Interest, time: float) -> tuple[Array, Array]:
    return leg.between(-math.inf, time).lumps(interest)


_kept_lumps = lru_cache(maxsize=128)(_lumps_until)  # a sheet asks for the same ones cell after cell


def _sum(dates: Array, lumps: Array, lives: Lives, weights: Weights) -> tuple[Real, float]:
    """The expected value of lumps, and the most that the last one adds for any row."""
    if not dates.size:
        return 0.0, math.inf
    alive = lives.alive(dates if dates[0] >= 0 else np.maximum(dates, 0))
    dot = np.dot if lumps.ndim == 1 else np.vecdot
    total, last = 0.0, 0.0
    for weight, chance in zip(lives.in_force(weights), alive, strict=True):
        if weight:
            total = total + weight * dot(chance, lumps)
            last = last + chance.T[-1]
    return total, checks.extremes(abs(last * lumps.T[-1]))[1]


def _together(leg: TogetherCover, lives: Lives, interest: Interest) -> Array:
    def integrand(rows: Indices, t: Array) -> Array:
        density: Array = lives.select(rows).lifetimes.together(t)
        return leg.benefit(t, interest.select(rows)) * density

    edges = panel_edges(*leg.span(interest), lives.kinks())
    return leg.weights[2] * integrate(integrand, edges)


def _times_a_year(leg: Leg) -> float:
    """About how many chances of survival a year of the leg needs."""
    if leg.is_smooth:
        return NODES / PANEL_YEARS
    return leg.schedule.frequency * (NODES if leg.needs_integral else 1)
