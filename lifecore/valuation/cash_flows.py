"""The expected payments to many lives, added up by the day on which they are made.

A day's payments stand at their mean time, so that they discount to the value that they have on
their own dates. Payments that are made at any moment are gathered by month in the same way.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from lifecore.base.numerics import quiet
from lifecore.base.threads import for_each
from lifecore.base.types import Array, Floats
from lifecore.valuation.checks import Indices
from lifecore.valuation.expectation import (
    BLOCK,
    diverges,
    first_stop,
    horizon,
    insured_under,
    refuse_heavy_tail,
    refuse_unknown_rates,
    similar_ages_order,
)
from lifecore.valuation.interest import ROUNDING, Interest
from lifecore.valuation.legs import Cover, GuaranteedPayments, Leg, Legs, TogetherCover
from lifecore.valuation.lives import InsuredLives, weighted
from lifecore.valuation.row_legs import RowLeg
from lifecore.valuation.row_sums import (
    Block,
    Payments,
    block_value,
    blocks,
    due,
    with_guarantees_merged,
)

_DAYS = 365
_YEARS_BY_DAY = 200
"""Later payments, which only a law with a very long tail has, are gathered by year."""
_LANES = 24
_NODES, _NODE_WEIGHTS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
_FIRST_DAYS = 2.0 ** np.arange(-8, 0) / 12
"""Short panels, for the high mortality that follows a loss."""


class CashFlows:
    """A running total for each day: of members, of survivors, and of amounts times their times."""

    def __init__(self) -> None:
        self._sums = np.zeros((3, 0))

    def add(self, dates: Array, members: Array, survivors: Array, at: Array | None = None) -> None:
        """Add payments made on `dates`. With `at`, they are gathered on those days instead."""
        times = (dates if at is None else at).ravel() + 3 * ROUNDING
        days = np.minimum(times * _DAYS, times + _YEARS_BY_DAY * (_DAYS - 1)).astype(np.intp)
        first = int(days.min())
        days -= first
        lines = members, survivors, (members + survivors) * dates
        self._add(first, np.array([np.bincount(days, line.ravel()) for line in lines]))

    def merge(self, other: CashFlows) -> None:
        self._add(0, other._sums)

    def _add(self, first: int, sums: Array) -> None:
        stop = first + sums.shape[1]
        if stop > self._sums.shape[1]:
            self._sums = np.pad(self._sums, ((0, 0), (0, stop - self._sums.shape[1])))
        self._sums[:, first:stop] += sums

    def columns(self) -> tuple[Array, Array, Array]:
        """For each day with a payment: its time, and the amounts for members and for survivors."""
        if not np.isfinite(self._sums).all():
            raise diverges()
        totals = self._sums[0] + self._sums[1]
        # What is left out here is rounding, or a tail too small to show in any sum.
        largest_so_far = np.maximum.accumulate(np.maximum(totals, 0))
        members, survivors, moments = self._sums[:, totals > 1e-16 * largest_so_far]
        times = np.round(moments / (members + survivors), 12)
        return times, np.maximum(members, 0), np.maximum(survivors, 0)


def add_flows(
    flows: CashFlows,
    legs: Legs | list[RowLeg],
    lives: InsuredLives,
    benefits: Array,
    member: str,
    interest: Interest,
    values: Array | None = None,
) -> None:
    """Add each row's payments times its benefit, for as long as they matter at this interest.

    Payments while the `member`, x or y, is alive are the members'. The rest, and every claim on a
    death, are the survivors'. Legs that vary by row also add their present values to any `values`,
    which then cost little more.
    """
    for leg in with_guarantees_merged(legs, lives) if isinstance(legs, list) else legs:
        if isinstance(leg, RowLeg):
            _add_on_dates(flows, leg, lives, benefits, member, interest, values)
        elif leg.schedule.frequency and not isinstance(leg, Cover):
            _add_on_dates(flows, RowLeg.of(leg, lives.size), lives, benefits, member, interest)
        elif insured := insured_under(leg, lives):
            _add_by_panels(flows, leg, insured, benefits, member, interest)


def _split(weights: Array, member: str) -> tuple[Array, Array]:
    """The weights of what is paid while the member lives, and of what is paid afterwards."""
    spouse = int(member == "x")
    afterwards = np.zeros_like(weights)
    afterwards[spouse], afterwards[2] = weights[spouse], -weights[spouse]
    return weights - afterwards, afterwards


def _add_on_dates(
    flows: CashFlows,
    leg: RowLeg,
    lives: InsuredLives,
    benefits: Array,
    member: str,
    interest: Interest,
    values: Array | None = None,
) -> None:
    # Each lane has a total of its own, so that the digits don't depend on the threads.
    found = blocks(leg, lives, interest)
    count = min(_LANES, len(found))
    cuts = np.linspace(0, len(found), count + 1).astype(int)
    lanes = [(CashFlows(), found[start:stop]) for start, stop in pairwise(cuts)]

    @quiet
    def add_lane(lane: tuple[CashFlows, list[tuple[Indices, int]]]) -> None:
        for rows, dates in lane[1]:
            block = Block(rows, leg, lives, dates)
            parts: Iterable[Payments] = block.payments(interest)
            if values is not None:
                values[rows] += block_value(block, parts := list(parts), interest)
            for payments in _of_block(block, parts, benefits[rows], member):
                lane[0].add(*payments)

    for_each(add_lane, lanes)
    for total, _ in lanes:
        flows.merge(total)


def _of_block(
    block: Block, parts: Iterable[Payments], benefits: Array, member: str
) -> Iterator[tuple[Array, Array, Array]]:
    living = np.array(block.lives.living)[:, None]
    before, after = (part * living * benefits for part in _split(block.weights, member))
    first = None
    for payments in parts:
        (dates, amounts, alive), first = payments, first or payments
        if not block.leg.is_guaranteed:
            members, survivors = (_expected(w, alive, amounts, dates) for w in (before, after))
            yield dates, members, survivors
    if first and (guarantee := block.guarantee(first)):
        count = int(guarantee.leg.stop.max())
        dates, amounts = due(guarantee.leg, 0, count)
        chances = tuple(np.atleast_1d(chance)[..., :count] for chance in first.alive)
        before = _split(guarantee.leg.weights, member)[0] * living * benefits
        members = _expected(before, chances, amounts, dates)
        started, certain = guarantee.started * benefits, np.ones((len(benefits), count))
        yield dates, members, _expected(started[None], (certain,), amounts, dates) - members


def _expected(weights: Array, alive: tuple[Floats, ...], amounts: Array, dates: Array) -> Array:
    """The payments of each row, or of all together if they share their dates."""
    total = np.zeros(dates.shape)
    for weight, chance in zip(weights, alive, strict=True):
        if not weight.any():
            continue
        if dates.ndim == 2:
            total += weight[:, None] * chance
        else:
            total += weight @ (chance * amounts if amounts.ndim == 2 else chance)
    if amounts.ndim <= dates.ndim:
        total *= amounts
    return total


@quiet
def _add_by_panels(
    flows: CashFlows,
    leg: Leg,
    lives: InsuredLives,
    benefits: Array,
    member: str,
    interest: Interest,
) -> None:
    """For insurances and continuous annuities, by a Gauss rule in each month."""
    weights = np.array(lives.in_force(leg.weights))
    if not weights.any():
        return
    is_certain, stop = isinstance(leg, GuaranteedPayments), leg.stop
    refuse_unknown_rates(lives, leg.weights, leg.schedule.origin if is_certain else stop)
    if not is_certain:
        refuse_heavy_tail(leg, lives, interest)
        guess = first_stop(leg, lives, interest, float(np.min(lives.youngest())))
        stop = horizon(leg, lives, interest, guess)
    edges = _panel_edges(leg.through(stop))
    if edges.size < 2:
        return
    nodes = edges[:-1, None] + np.diff(edges)[:, None] * _NODES
    widths = np.diff(edges)[:, None] * _NODE_WEIGHTS
    middles, schedule = nodes[:, 1], leg.schedule
    since = middles - schedule.origin
    month = (np.floor(middles * 12) + 0.5) / 12
    if schedule.frequency:
        periods = np.floor(since * schedule.frequency)
        since = periods / schedule.frequency
    amounts = np.exp(schedule.growth * np.floor(since + 1e-13))

    def total(weights: Array, t: Array, together: bool = False) -> Array:
        """The chance that the statuses are alive, or the density of a common death, by benefits."""
        order, step = similar_ages_order(lives), max(BLOCK // t.size, 1)
        sums, wanted = np.zeros(t.size), tuple(weights * lives.living)
        for start, end in pairwise(
            [*range(0, lives.size, step), lives.size] if any(wanted) else []
        ):
            some = lives.select(rows := order[start:end])
            if together:
                chances = weights[2] * some.lifetimes.together(t.ravel())
            else:
                chances = weighted(wanted, some.alive(t.ravel(), wanted))
            sums += benefits[rows] @ chances
        return sums.reshape(t.shape)

    if not isinstance(leg, Cover):
        members, survivors = (total(part, nodes) for part in _split(weights, member))
        if is_certain:
            survivors = total(weights, np.array([schedule.origin])) - members
        paid = widths * amounts[:, None]
        flows.add(nodes, members * paid, survivors * paid, month.repeat(len(_NODES)))
        return
    if isinstance(leg, TogetherCover):
        by_node = total(weights, nodes, together=True) * widths
        claims, moments = by_node.sum(axis=1), (by_node * (nodes - edges[:-1, None])).sum(axis=1)
    else:
        alive = total(weights, edges)
        claims, moments = -np.diff(alive), np.zeros(len(nodes))
        if not schedule.frequency:
            moments = ((total(weights, nodes) - alive[1:, None]) * widths).sum(axis=1)
    if schedule.frequency:
        flows.add(schedule.date(periods), 0 * claims, claims * amounts)
    else:
        delay = np.clip(np.nan_to_num(moments / claims), 0, np.diff(edges))
        flows.add(edges[:-1] + delay, 0 * claims, claims * amounts, month)


def _panel_edges(leg: Leg) -> Array:
    """The months, cut further wherever the leg's period or its amount changes."""
    schedule, start, stop = leg.schedule, leg.start, leg.stop
    own = schedule.steps()
    if schedule.frequency:
        own = np.append(schedule.periods(), schedule.periods_by(schedule.end)) / schedule.frequency
        start, stop = schedule.origin + own[0], schedule.origin + own[-1]
    months = np.r_[np.arange(12 * _YEARS_BY_DAY) / 12, np.arange(_YEARS_BY_DAY, stop)]
    edges = np.concatenate([schedule.origin + own, months, _FIRST_DAYS, start + _FIRST_DAYS])
    edges = np.unique(np.clip(edges, start, stop))
    return edges[np.diff(edges, prepend=-1) > ROUNDING]
