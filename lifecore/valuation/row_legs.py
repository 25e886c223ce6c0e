"""Annuities whose terms differ from row to row, as legs that hold arrays.

In a scheme nearly every deferred member has a contract of their own. These legs let such rows be
valued and simulated together. They mean what the legs of `contracts` mean, and pay on dates.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifecore.base.types import Array, Flags
from lifecore.valuation.contracts import Contract, first_date_in_deferment
from lifecore.valuation.interest import Interest
from lifecore.valuation.legs import ROUNDING, AnnuityPayments, GuaranteedPayments, Leg

ROW_TERMS = ("survivor", "popup", "guarantee", "escalation", "term", "deferral", "revaluation")
"""The terms that may be arrays."""

_LONGEST_LIFE = 200_000.0


@dataclass(frozen=True, eq=False)
class RowLeg:
    """Payments number `first` up to but not including `stop`, on each row's own schedule.

    Attributes:
        weights: Of x's life, y's life and the joint life: three lines, with a number for each row.
        is_guaranteed: Whether the payments are certain once a status has lasted until the origin.
        if_alive: As in `Leg`.
        guarantee: The weights of a guarantee of the payments before `first`, or None.
    """

    frequency: float
    in_arrears: bool
    weights: Array
    origin: Array
    growth: Array
    first: Array
    stop: Array
    is_guaranteed: bool = False
    if_alive: str = ""
    guarantee: Array | None = None

    @staticmethod
    def of(leg: Leg, size: int) -> RowLeg:
        """One leg that pays on dates, for each of `size` rows."""
        schedule = leg.schedule
        stop = schedule.periods_by(schedule.end) if schedule.end < np.inf else np.inf
        terms = schedule.origin, schedule.growth, schedule.periods_by(schedule.begin), stop
        origin, growth, first, last = (np.full(size, float(term)) for term in terms)
        weights = np.repeat(np.array(leg.weights, float)[:, None], size, axis=1)
        kind = isinstance(leg, GuaranteedPayments), leg.if_alive
        return RowLeg(
            schedule.frequency, schedule.in_arrears, weights, origin, growth, first, last, *kind
        )

    def select(self, rows: Any) -> RowLeg:
        arrays = {name: v[..., rows] for name, v in vars(self).items() if np.ndim(v)}
        return replace(self, **arrays)

    @property
    def first_date(self) -> Array:
        """That of payment number 0."""
        return self.origin + self.in_arrears / self.frequency

    @property
    def pays(self) -> Flags:
        return np.asarray(self.weights.any(axis=0) & (self.stop > self.first))


def can_vary_by_row(contract: Contract) -> bool:
    """Whether it is an annuity with a whole number of payments a year."""
    frequency = contract.legs[0].schedule.frequency
    return isinstance(contract.legs[0], AnnuityPayments) and frequency > 0 and frequency % 1 == 0


def row_legs(
    contract: Contract, terms: Mapping[str, Array], swapped: bool, widowed: bool
) -> list[RowLeg]:
    """The legs of an annuity, with each of `ROW_TERMS` from its array. A term for life is infinite.

    With `widowed`, a guarantee that is running is owed whoever has died.
    """
    schedule, choice = contract.legs[0].schedule, contract.terms.death_in_deferment
    frequency, origin = schedule.frequency, terms["deferral"]
    both, _, only_y = amounts = _state_amounts(contract, terms)

    def payments_by(years: Array) -> Array:
        if schedule.in_arrears:
            return np.floor((years + ROUNDING) * frequency)
        return np.ceil((years - ROUNDING) * frequency)

    def weights(both: Array, only_x: Array, only_y: Array) -> Array:
        lives = (only_y, only_x) if swapped else (only_x, only_y)
        return np.array([*lives, both - only_x - only_y])

    none, guaranteed = np.zeros_like(origin), payments_by(terms["guarantee"])
    growth, stop = np.log1p(terms["escalation"]), payments_by(terms["term"])
    main = RowLeg(
        frequency, schedule.in_arrears, weights(*amounts), origin, growth, guaranteed, stop
    )
    started = weights(*(1.0 * (amounts > 0)))
    if choice == "nothing":
        started = np.where(origin > 0, weights(both, both, none), started)
    if widowed:
        started = np.where(origin == 0, np.array([[1.0], [1.0], [-1.0]]), started)
    in_guarantee = replace(main, first=none, stop=guaranteed)
    legs = [
        replace(main, if_alive="xy"[swapped] if choice == "nothing" else ""),
        replace(in_guarantee, weights=started, is_guaranteed=True),
        replace(in_guarantee, weights=weights(*np.maximum(amounts - 1, 0))),
    ]
    if choice == "at_once":
        start = np.asarray(first_date_in_deferment(origin, frequency))
        revaluation = terms["revaluation"]
        early = weights(none, none, only_y * (1 + revaluation) ** (start - origin))
        schedules = start, np.log1p(revaluation), none, payments_by(origin - start)
        legs.append(RowLeg(frequency, schedule.in_arrears, early, *schedules))
    return [leg for leg in legs if leg.pays.any()]


def _state_amounts(contract: Contract, terms: Mapping[str, Array]) -> Array:
    """What is paid while both, only x and only y are alive."""
    survivor, one = terms["survivor"], np.ones_like(terms["survivor"])
    to_x = {"joint_annuity": survivor, "pension_annuity": one, "popup_annuity": terms["popup"]}
    if contract.name in to_x:
        return np.array([one, to_x[contract.name], survivor])
    on_x, on_y, on_joint = contract.legs[0].weights
    return np.outer([on_x + on_y + on_joint, on_x, on_y], one)


class RowPath:
    """The present value of each row's first n payments, in closed form.

    Between two knots the force of interest is constant, so the payments there are a geometric
    series within each year, and the years are another.
    """

    def __init__(self, leg: RowLeg, interest: Interest) -> None:
        self._leg, self._knots = leg, np.array(interest.knots, float)
        edges = np.append(0.0, self._knots)
        inside = (edges + np.append(self._knots, edges[-1] + 2)) / 2
        forces = np.broadcast_to(interest.force_at(inside), inside.shape)
        self._forces = np.where(np.abs(forces) < 1e-100, 1e-100, forces)
        by_piece = self._forces[:, None]
        at_zero = interest.log_discount(inside) + forces * inside
        self._scales = np.exp(at_zero[:, None] - by_piece * leg.first_date) / leg.frequency
        starts = np.ceil((edges[:, None] - leg.first_date) * leg.frequency)
        starts = np.clip(starts, leg.first, leg.stop)
        before = self._scales * self._series(starts, by_piece)
        whole = self._scales[:-1] * self._series(starts[1:], by_piece[:-1]) - before[:-1]
        self._offsets = np.pad(np.cumsum(whole, axis=0), ((1, 0), (0, 0))) - before

    def __call__(self, count: Array) -> Array:
        leg = self._leg
        count = np.clip(count, leg.first, leg.stop)
        if not self._knots.size:
            value = self._offsets[0] + self._scales[0] * self._series(count, self._forces[0])
        else:
            piece = np.searchsorted(self._knots, leg.first_date + count / leg.frequency, "right")
            own = piece, np.arange(len(leg.origin))
            series = self._series(count, self._forces[piece])
            value = self._offsets[own] + self._scales[own] * series
        return np.where(count > leg.first, value, 0.0)

    def until(self, death: Array) -> Array:
        """The value of the payments that fall due before a death."""
        years = np.minimum(death, _LONGEST_LIFE) - self._leg.first_date
        return self(np.ceil(years * self._leg.frequency))

    def _series(self, count: Array, force: Array) -> Array:
        """The first `count` payments of 1, as valued on the date of the first at a flat force."""
        frequency = self._leg.frequency
        years = np.floor(count / frequency)
        net = self._leg.growth - force
        net = np.where(np.abs(net) < 1e-100, 1e-100, net)
        risen = np.expm1(net * years)
        rest = np.expm1((count - years * frequency) * (-force / frequency))
        series = risen * (np.expm1(-force) / np.expm1(net)) + (1 + risen) * rest
        return np.asarray(series / np.expm1(-force / frequency))


class RowPayoff:
    """`Payoff` for legs that vary by row. The rows run along the last axis of the times."""

    def __init__(self, legs: list[RowLeg], interest: Interest) -> None:
        self._parts = []
        for leg in legs:
            rows = slice(None) if leg.pays.all() else np.flatnonzero(leg.pays)
            if leg.pays.any():
                self._parts.append((rows, own := leg.select(rows), RowPath(own, interest)))

    def __call__(self, time_x: Array, time_y: Array) -> Array:
        total = np.zeros(np.broadcast_shapes(np.shape(time_x), np.shape(time_y)))
        for rows, leg, path in self._parts:
            x, y = (t[..., rows] if np.ndim(t) else t for t in (time_x, time_y))
            if leg.is_guaranteed:
                certain = path(leg.stop)
                paid_x, paid_y = (certain * (t > leg.origin) for t in (x, y))
            else:
                paid_x, paid_y = (path.until(t) if np.ndim(t) else np.zeros(1) for t in (x, y))
            # Payments only add up, so those until the first death are the lesser.
            on_x, on_y, on_joint = leg.weights
            value = on_x * paid_x + on_y * paid_y + on_joint * np.minimum(paid_x, paid_y)
            if leg.if_alive:
                value = value * (
                    ((x if leg.if_alive == "x" else y) > leg.origin) | (leg.origin == 0)
                )
            total[..., rows] += value
        return total
