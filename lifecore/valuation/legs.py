"""The parts that every contract is made of.

A leg depends on the times at which three statuses fail: x, y, and the joint life. Let G(T) be its
present value if a status fails at T. The leg is worth the sum of G over the three statuses, with
its `weights`; the last survivor, for example, is x + y - joint. Since

    E G(T) = integral of P(T > t) dG(t),

a leg need only describe dG: the `jumps` of G, and its `density` between them. Values
then need survival probabilities alone, and no model has to have a density.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from lifecore.base.numerics import lazy
from lifecore.base.types import Array, Floats
from lifecore.valuation.interest import ROUNDING as ROUNDING
from lifecore.valuation.interest import Interest

Weights: TypeAlias = tuple[float, float, float]
"""Of x's life, y's life and the joint life."""

_NONE: Array = np.empty(0)


@dataclass(frozen=True)
class Schedule:
    """When a leg pays, and how much.

    Period k runs from `origin + k / frequency`. Only the part from `begin` to `end`, both in
    years since the origin, is in force.
    """

    origin: float
    frequency: float
    """Periods a year, or 0 for continuous payment."""
    in_arrears: bool
    growth: float
    """The logarithm of the factor by which the amount steps up once a year."""
    begin: float
    end: float

    def periods_by(self, years: float) -> int:
        """How many periods fall due within `years` of the origin."""
        if self.in_arrears:
            return math.floor((years + ROUNDING) * self.frequency)
        return math.ceil((years - ROUNDING) * self.frequency)

    def periods(self) -> Array:
        """The numbers of the periods in force."""
        return np.arange(self.periods_by(self.begin), self.periods_by(self.end), dtype=float)

    def date(self, periods: Array) -> Array:
        """When each period's payment is made."""
        return periods / self.frequency + (self.origin + self.in_arrears / self.frequency)

    def worth(self, since: Floats, paid: Floats, interest: Interest) -> Array:
        """The value now of the amount that is in force `since` the origin, if it is `paid` then."""
        log_worth = interest.log_discount(paid)
        if self.growth:
            log_worth = log_worth + self.growth * np.floor(since + 1e-13)
        return np.exp(log_worth)

    def steps(self) -> Array:
        """In years since the origin: the beginning, each step in the amount, and the end."""
        inner = np.arange(math.floor(self.begin) + 1, self.end) if self.growth else _NONE
        return np.concatenate([[self.begin], inner, [self.end]])

    def between(self, start: float, stop: float) -> Schedule:
        """What falls due between two times. Adjacent stretches share no payment."""
        begin = min(max(self.begin, start - self.origin), self.end)
        end = max(min(self.end, stop - self.origin), begin)
        return Schedule(self.origin, self.frequency, self.in_arrears, self.growth, begin, end)


@dataclass(frozen=True, eq=False)
class Leg(ABC):
    """Payments on one schedule that depend on the same statuses."""

    weights: Weights
    schedule: Schedule
    if_alive: str = ""
    """The life, x or y, who must live until the schedule's origin for anything to be paid."""

    @lazy
    def start(self) -> float:
        return self.schedule.origin + self.schedule.begin

    @lazy
    def stop(self) -> float:
        return self.schedule.origin + self.schedule.end

    @property
    def is_smooth(self) -> bool:
        """Whether G has a `density`. If not, its jumps are evenly spaced."""
        return not self.schedule.frequency

    @lazy
    def needs_integral(self) -> bool:
        """Whether its value is more than a sum over its jumps."""
        return self.is_smooth or isinstance(self, TogetherCover)

    @abstractmethod
    def jumps(self, interest: Interest) -> tuple[Array, Array]:
        """The times just after which G jumps, and by how much."""

    def density(self, t: Array, interest: Interest) -> Array:
        """The derivative of G, between `start` and `stop`. It is exponential between `breaks`."""
        worth: Array = self.schedule.worth(t - self.schedule.origin, t, interest)
        return worth

    def breaks(self, interest: Interest) -> Array:
        """From `start` to `stop`, the times at which the amount or the force of interest steps."""
        steps = self.schedule.origin + self.schedule.steps()
        knots = [knot for knot in interest.knots if self.start < knot < self.stop]
        return np.sort(np.concatenate([steps, knots]))

    def between(self, start: float, stop: float) -> Self:
        """The part of the leg that falls due between two times."""
        return replace(self, schedule=self.schedule.between(start, stop))

    def through(self, time: float) -> Self:
        """A finite part of the leg that includes the payments for every failure up to `time`."""
        return self.between(-math.inf, time + 1 / (self.schedule.frequency or 1))

    def in_year(self, year: int) -> Self:
        """The part of the leg that is paid from time `year` until just before `year + 1`."""
        schedule = self.schedule
        early = 10 * ROUNDING if schedule.in_arrears else 0.0
        return self.between(year - early, year + 1 - early)

    def after(self, years: float) -> Self:
        """What is left of the leg `years` from now, as seen from then."""
        left = self.schedule.between(years, math.inf)
        return replace(self, schedule=replace(left, origin=left.origin - years))


class AnnuityPayments(Leg):
    """1 a year while the status lasts."""

    def jumps(self, interest: Interest) -> tuple[Array, Array]:
        schedule = self.schedule
        if not schedule.frequency:
            return _NONE, _NONE
        periods = schedule.periods()
        dates = schedule.date(periods)
        worth = schedule.worth(periods / schedule.frequency, dates, interest)
        return dates, worth / schedule.frequency


class Cover(Leg):
    """1 when the status fails, or at the end of the period in which it fails."""

    def jumps(self, interest: Interest) -> tuple[Array, Array]:
        schedule = self.schedule
        if schedule.frequency:
            periods = schedule.periods()
            since = np.append(periods, schedule.periods_by(schedule.end)) / schedule.frequency
            opening = closing = schedule.worth(since[:-1], schedule.date(periods), interest)
        else:
            since = schedule.steps()
            opening = schedule.worth(since[:-1], schedule.origin + since[:-1], interest)
            closing = schedule.worth(since[:-1], schedule.origin + since[1:], interest)
        jumps: Array = np.zeros((*opening.shape[:-1], since.size))
        jumps[..., :-1] = opening
        jumps[..., 1:] -= closing
        dates = schedule.origin + since
        if schedule.frequency:
            return dates, jumps
        # A claim that is paid at once also changes in value where the discount factor jumps.
        for time, log_before in interest.jumps:
            if self.start < time <= self.stop:
                worth = schedule.worth(time - schedule.origin, time, interest)
                change = -worth * np.expm1(log_before - interest.log_discount(time))
                place = np.searchsorted(dates, time)
                dates, jumps = np.insert(dates, place, time), np.insert(jumps, place, change)
        return dates, jumps

    def density(self, t: Array, interest: Interest) -> Array:
        derivative: Array = -interest.force_at(t) * super().density(t, interest)
        return derivative


class TogetherCover(Cover):
    """Cover of the joint life that pays only if both die at the same moment."""

    def span(self, interest: Interest) -> tuple[float, float, Array]:
        """When claims can start and stop, and the times between at which their value steps."""
        dates = self.breaks(interest) if self.is_smooth else self.jumps(interest)[0]
        return max(dates[0], 0.0), max(dates[-1], 0.0), dates

    def benefit(self, t: Array, interest: Interest) -> Array:
        """The present value of a claim at `t`, a time within the cover."""
        schedule = self.schedule
        since, paid = t - schedule.origin, t
        if schedule.frequency:
            periods = np.floor(since * schedule.frequency)
            since, paid = periods / schedule.frequency, schedule.date(periods)
        worth: Array = schedule.worth(since, paid, interest)
        return worth


class GuaranteedPayments(Leg):
    """Payments that are certain once the status has lasted until the schedule's origin."""

    @property
    def is_smooth(self) -> bool:
        return False

    def through(self, time: float) -> Self:
        return self

    def jumps(self, interest: Interest) -> tuple[Array, Array]:
        if self.schedule.frequency:
            payments = AnnuityPayments(self.weights, self.schedule).jumps(interest)[1]
        else:
            breaks = self.breaks(interest)
            middles, widths = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks)
            force = interest.force_at(middles)
            opening = self.density(middles, interest) * np.exp(force * widths / 2)
            payments = opening * annuity_certain(force, widths)
        return np.array([self.schedule.origin]), payments.sum(axis=-1, keepdims=True)


Legs: TypeAlias = tuple[Leg, ...]


def annuity_certain(force: Floats, years: Floats) -> Floats:
    """The value of 1 a year, paid continuously for `years`."""
    force = np.where(np.abs(force) < 1e-100, 1e-100, force)  # gives the limit at no interest
    return np.expm1(-force * years) / -force
