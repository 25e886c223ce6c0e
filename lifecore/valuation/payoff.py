"""The present value of a contract, given the two times of death."""

from __future__ import annotations

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array
from lifecore.valuation.contracts import Contract
from lifecore.valuation.interest import Interest
from lifecore.valuation.legs import Leg, TogetherCover, annuity_certain

_MAX_DATES = 20_000_000


class Steps:
    """G(T) of a leg whose jumps are evenly spaced: a look-up in their running total."""

    def __init__(self, leg: Leg, interest: Interest) -> None:
        dates, jumps = leg.jumps(interest)
        self._first = dates[0] if dates.size else 0.0
        self._frequency = leg.schedule.frequency or 1.0
        self._totals = _running_total(jumps)

    def __call__(self, t: Array) -> Array:
        passed = t - self._first if self._first else t
        if self._frequency != 1:
            passed = passed * self._frequency
        return self._totals.take(np.ceil(passed).astype(np.intp), mode="clip")


class Pieces:
    """G(T) of a continuous leg, whose derivative is exponential between its breaks."""

    def __init__(self, leg: Leg, interest: Interest) -> None:
        breaks = np.unique(leg.breaks(interest))
        middles, widths = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks)
        forces = np.broadcast_to(interest.force_at(middles), middles.shape)
        derivatives = leg.density(middles, interest) * np.exp(forces * widths / 2)
        changes = np.append(0.0, derivatives * annuity_certain(forces, widths))
        dates, jumps = leg.jumps(interest)
        np.add.at(changes, np.searchsorted(breaks, dates), jumps)
        # A flat piece stands before the first break, and another after the last.
        forces = np.pad(np.where(np.abs(forces) < 1e-100, 1e-100, forces), 1, constant_values=1)
        self._breaks = breaks
        self._starts = np.append(breaks[0], breaks)
        self._levels = _running_total(changes)
        self._decays = -forces
        self._scales = np.pad(derivatives, 1) / -forces
        self._has_jumps = bool(jumps.size)

    def __call__(self, t: Array) -> Array:
        start, stop = self._breaks[0], self._breaks[-1]
        within = np.clip(t, start, stop)
        if self._breaks.size != 2:
            piece = np.searchsorted(self._breaks, t)
            rise = np.expm1(self._decays.take(piece) * (within - self._starts.take(piece)))
            pieces: Array = self._levels.take(piece) + self._scales.take(piece) * rise
            return pieces
        if start:
            within -= start
        within *= self._decays[1]
        value: Array = np.expm1(within)
        value *= self._scales[1]
        if self._has_jumps:  # cover, which pays nothing outside its term
            value += self._levels[1]
            value *= (t > start) & (t <= stop)
        return value


def path(leg: Leg, interest: Interest) -> Steps | Pieces:
    """G(T), the present value of a leg of finite length if its status fails at T."""
    return Pieces(leg, interest) if leg.is_smooth else Steps(leg, interest)


class Payoff:
    """A contract's present value as a function of the times of death, built for speed.

    A life that is already dead has a time of 0 or less. Two lives die together where their
    times are equal.
    """

    def __init__(self, contract: Contract, interest: Interest) -> None:
        self._legs, self._interest = contract.legs, interest
        self._extend(128.0)

    def __call__(self, time_x: Array, time_y: Array) -> Array:
        first, last = np.minimum(time_x, time_y), np.maximum(time_x, time_y)
        if (longest := last.max(initial=0)) > self._reach:
            if longest > self._end:  # a later death changes nothing, and its time may be infinite
                return self(np.minimum(time_x, self._end), np.minimum(time_y, self._end))
            self._extend(2 * longest)
        total: Array | None = None
        for leg, paid in zip(self._legs, self._paths, strict=True):
            on_x, on_y, on_first = leg.weights
            on_last = min(on_x, on_y)  # the two lives together are the first and the last death
            for weight, times in (
                (on_x - on_last, time_x),
                (on_y - on_last, time_y),
                (on_first + on_last, first),
                (on_last, last),
            ):
                if abs(weight) > 1e-15:
                    value = paid(times)
                    if isinstance(leg, TogetherCover):
                        value *= first == last
                    if leg.if_alive:
                        value = value * (
                            (time_x, time_y)[leg.if_alive == "y"] > leg.schedule.origin
                        )
                    if weight != 1:
                        value *= weight
                    total = value if total is None else total + value
        if total is None or np.shape(total) != last.shape:
            return np.zeros(last.shape) + (0.0 if total is None else total)
        return np.asarray(total)

    @property
    def _end(self) -> float:
        return max(leg.stop for leg in self._legs) + 1

    def _extend(self, reach: float) -> None:
        frequencies = [leg.schedule.frequency or 1 for leg in self._legs]
        if not min(reach, self._end) * max(frequencies) <= _MAX_DATES:
            raise LifecoreError("A simulated life is too long for its payments to be added up.")
        self._reach = reach
        self._paths = [path(leg.through(reach), self._interest) for leg in self._legs]


def _running_total(changes: Array) -> Array:
    """The totals before and after each change. Cover that has run out ends on exactly 0."""
    totals = np.append(0.0, np.cumsum(changes))
    if abs(totals[-1]) < 1e-12 * np.abs(totals).max():
        totals[-1] = 0.0
    return totals
