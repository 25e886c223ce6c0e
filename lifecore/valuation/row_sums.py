"""The expected payments of legs that vary by row, in blocks of rows of similar ages."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifecore.base.numerics import quiet
from lifecore.base.threads import for_each
from lifecore.base.types import Array, Floats
from lifecore.valuation.checks import Indices
from lifecore.valuation.expectation import (
    BLOCK,
    NEGLIGIBLE,
    diverges,
    horizon,
    last_paid_age,
    refuse_heavy_tail,
    refuse_unknown_rates,
    similar_ages_order,
)
from lifecore.valuation.interest import FlatRate, Interest
from lifecore.valuation.legs import AnnuityPayments, Schedule, Weights
from lifecore.valuation.lives import InsuredLives
from lifecore.valuation.row_legs import RowLeg, RowPath


class Payments(NamedTuple):
    """Some of a block's dates, with a line for each row, or one line if the rows share them.

    `amounts` are those due if the leg's weights were 1, and `alive` the chances of the statuses.
    """

    dates: Array
    amounts: Array
    alive: tuple[Floats, Floats, Floats]


class Guarantee(NamedTuple):
    """Guaranteed payments, and each row's chance that they start."""

    leg: RowLeg
    started: Array


class Block:
    """Rows whose payments are summed together. `rows` are their positions among all."""

    def __init__(self, rows: Indices, leg: RowLeg, lives: InsuredLives, count: int) -> None:
        self.rows, self.leg, self._count = rows, leg.select(rows), count
        self.lives = lives.select(rows)
        if leg.if_alive and self.leg.origin.any() and lives.living[2]:
            self.lives = self.lives.paid_if_alive(leg.if_alive, self.leg.origin)
        self.weights = self.leg.weights * np.array(lives.living)[:, None]
        on_x, on_y, on_joint = (float(line.any()) for line in self.weights)
        self.wanted: Weights = (on_x, on_y, on_joint)

    def guarantee(self, first: Payments | None = None) -> Guarantee | None:
        """The block's guarantee, if it has one. One that was merged needs the `first` payments."""
        leg, living = self.leg, np.array(self.lives.living)[:, None]
        if leg.is_guaranteed:
            refuse_unknown_rates(self.lives, self.wanted, leg.origin)
            alive = self.lives.alive(leg.origin[:, None], self.wanted)
        elif first and leg.guarantee is not None and leg.guarantee.any():
            leg = replace(leg, weights=leg.guarantee, first=0 * leg.first, stop=leg.first)
            alive = first.alive
        else:
            return None
        weights = leg.weights * living
        chances = (w * np.asarray(p)[:, 0] for w, p in zip(weights, alive, strict=True) if w.any())
        return Guarantee(replace(leg, weights=weights), sum(chances, np.zeros(len(self.rows))))

    def payments(self, interest: Interest) -> Iterator[Payments]:
        """All the payments that are not negligible at this interest. They are not discounted."""
        leg, frequency = self.leg, self.leg.frequency
        if not leg.is_guaranteed:
            last_dates = leg.first_date + (leg.stop - 1) / frequency
            refuse_unknown_rates(self.lives, self.wanted, last_dates)
            refuse_heavy_tail(self._envelope(), self.lives, interest)
        yield (usual := self._between(0, self._count))
        if self._count >= leg.stop.max():
            return
        still_paying = sum(np.asarray(p)[..., -1] for p in usual.alive if np.ndim(p))
        discount = np.exp(interest.log_discount(usual.dates[..., -1]))
        if np.max(still_paying * usual.amounts[..., -1] * discount) * frequency < NEGLIGIBLE:
            return
        end = horizon(self._envelope(), self.lives, interest, float(usual.dates.max()))
        count = int(min(math.ceil((end - leg.origin.min()) * frequency) + 1, leg.stop.max()))
        step = max(2 * BLOCK // len(self.rows), 1)
        for start in range(self._count, count, step):
            yield self._between(start, min(start + step, count))

    def _between(self, start: int, stop: int) -> Payments:
        dates, amounts = due(self.leg, start, stop)
        return Payments(dates, amounts, self.lives.alive(dates, self.wanted))

    def _envelope(self) -> AnnuityPayments:
        """One leg that lasts as long, and grows as fast, as that of any row."""
        leg = self.leg
        origin, end = float(leg.origin.min()), np.max(leg.first_date + leg.stop / leg.frequency)
        growth, years = float(leg.growth.max()), float(end) - origin
        return AnnuityPayments(
            self.wanted, Schedule(origin, leg.frequency, False, growth, 0, years)
        )


def due(leg: RowLeg, start: int, stop: int) -> tuple[Array, Array]:
    """The dates and amounts of the payments with these numbers, as in `Payments`."""
    numbers = np.arange(start, stop)
    since = numbers / leg.frequency
    dates = since + (leg.first_date[:, None] if np.ptp(leg.origin) else leg.first_date[0])
    years = np.floor(since + 1e-13).astype(np.intp)
    growth = leg.growth[:, None] if np.ptp(leg.growth) else leg.growth[0]
    by_year = np.exp(growth * np.arange(years[0], years[-1] + 1)) / leg.frequency
    amounts = by_year.take(years - years[0], axis=-1)
    if leg.first.max() > start or leg.stop.min() < stop:
        if amounts.ndim == 1:
            amounts = np.tile(amounts, (len(leg.first), 1))
        early, late = (
            int(np.clip(n - start, 0, stop - start)) for n in (leg.first.max(), leg.stop.min())
        )
        amounts[:, :early] *= numbers[:early] >= leg.first[:, None]
        amounts[:, late:] *= numbers[late:] < leg.stop[:, None]
    return dates, amounts


def with_guarantees_merged(legs: list[RowLeg], lives: InsuredLives) -> list[RowLeg]:
    """Let the annuity for life carry its guarantee, in the rows where it needs the same chances."""
    if len(legs) < 2 or legs[0].in_arrears or not legs[1].is_guaranteed or not lives.living[2]:
        return legs
    main, guarantee, *rest = legs
    shared = main.pays & guarantee.pays & ((main.weights != 0) | (guarantee.weights == 0)).all(0)
    return [
        replace(main, guarantee=guarantee.weights * shared),
        replace(guarantee, weights=guarantee.weights * ~shared),
        *rest,
    ]


def blocks(leg: RowLeg, lives: InsuredLives, interest: Interest) -> list[tuple[Indices, int]]:
    """The rows that can be paid, in blocks, each with the number of dates that it usually needs."""
    paid = leg.pays & (leg.weights * np.array(lives.living)[:, None]).any(axis=0)
    if leg.if_alive and not lives.living["xy".index(leg.if_alive)]:
        paid &= leg.origin == 0
    youngest = float(np.min(lives.youngest()))
    last_age = last_paid_age(lives, interest, float(leg.growth.max()), youngest)
    years = last_age - np.floor(lives.youngest()) - leg.origin
    counts = np.ceil(np.maximum(years * leg.frequency, leg.first + 4 * leg.frequency))
    counts = leg.stop if leg.is_guaranteed else np.minimum(counts, leg.stop)
    # The rows of a block are alike in who is paid, in having an end, and in being deferred.
    traits = np.array([*(leg.weights != 0), np.isinf(leg.stop), leg.origin > leg.origin.min()])
    kinds = 2 ** np.arange(len(traits)) @ traits
    order, found = similar_ages_order(lives), []
    for kind in np.unique(kinds[paid]):
        rows = order[(paid & (kinds == kind))[order]]
        while rows.size:
            widths = np.maximum.accumulate(counts[rows[: int(BLOCK / counts[rows[0]]) + 1]])
            size = max(int(np.sum(widths * np.arange(1, widths.size + 1) <= BLOCK)), 1)
            found.append((rows[:size], int(widths[size - 1])))
            rows = rows[size:]
    return found


def expect_by_row(legs: list[RowLeg], lives: InsuredLives, interest: Interest) -> Array:
    """The expected present value of legs, for each row of lives."""
    total = np.zeros(lives.size)

    @quiet
    def add(piece: tuple[RowLeg, Indices, int]) -> None:
        leg, rows, count = piece
        block = Block(rows, leg, lives, count)
        total[rows] += block_value(block, block.payments(interest), interest)

    unpaid = np.ones(lives.size, bool)
    for leg in with_guarantees_merged(legs, lives):
        for_each(
            add, pieces := [(leg, rows, count) for rows, count in blocks(leg, lives, interest)]
        )
        for _, rows, _ in pieces:
            unpaid[rows] = False
    if unpaid.any():
        _ = lives.select(np.flatnonzero(unpaid)).lifetimes  # lives that can't be are still refused
    if not np.isfinite(total).all():
        raise diverges()
    return total


def block_value(block: Block, parts: Iterable[Payments], interest: Interest) -> Array:
    """The present value of each of a block's rows, given its `payments`."""
    total, first = np.zeros(len(block.rows)), None
    for payments in () if block.leg.is_guaranteed else parts:
        (dates, amounts, alive), first = payments, first or payments
        to_first: Floats = 1.0
        if dates.ndim == 2 and isinstance(interest, FlatRate):  # one line serves all the rows
            to_first = np.exp(interest.log_discount(dates[:, 0]))
            dates = dates[0] - dates[0, 0]
        worth = amounts * np.exp(interest.log_discount(dates))
        for weight, chance, wanted in zip(block.weights, alive, block.wanted, strict=True):
            if wanted:
                total += to_first * weight * np.vecdot(chance, worth)
    if guarantee := block.guarantee(first):
        total += guarantee.started * RowPath(guarantee.leg, interest)(guarantee.leg.stop)
    return total
