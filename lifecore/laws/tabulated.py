"""The mathematics of a life table: a constant force between whole ages, and a closing year."""

from __future__ import annotations

from abc import abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np

from lifecore.base.numerics import TINY, quick_expm1, quiet, times_a_year
from lifecore.base.roots import picker_at
from lifecore.base.search import RisingRows
from lifecore.base.traced import Traced, plain, with_derivatives
from lifecore.base.types import Array, Real
from lifecore.laws.de_moivre import DeMoivre
from lifecore.laws.fading import FADES_TO_VANISH
from lifecore.laws.law import Law

_BEYOND_ANY_TABLE = 1e4


class RateGrid:
    """Yearly rates below 1, from `first_age`, with a row for each generation.

    The arrays are flat, and each row ends with a force of zero for the closing year.
    """

    def __init__(self, first_age: int, rates: Array):
        force = np.pad(-np.log1p(-np.atleast_2d(rates)), ((0, 0), (0, 1)))
        self.generations, self.width = force.shape
        self.first_age, self.closing_age = first_age, first_age + self.width - 1
        self.closing = DeMoivre(self.closing_age + 1.0)
        cumulative = np.pad(np.cumsum(force[:, :-1], axis=1), ((0, 0), (1, 0)))
        self.force, self.cumulative = force.ravel(), cumulative.ravel()
        self.ages = np.tile(first_age + np.arange(self.width, dtype=float), self.generations)
        self.rising = RisingRows(cumulative, 16)
        onwards = np.hstack([force[:, :-1], np.full((len(force), 1), np.inf)])[:, ::-1]
        self.least_force = np.minimum.accumulate(onwards, axis=1)[:, ::-1].ravel()


@lru_cache(maxsize=8)
def _faded_onwards(grid: RateGrid, fade: float) -> tuple[Array, Array]:
    """For each step, the faded force of all later steps seen from its end, and its derivative."""
    years = np.arange(grid.width)[:, None] - np.arange(grid.width) - 1.0
    opening, closing = (np.maximum(edge, 0) / fade for edge in (years, years + 1))
    falls = np.exp(-opening) * -np.expm1(opening - closing)
    weights, derivatives = (
        fade * falls,
        (1 + closing) * falls - (closing - opening) * np.exp(-opening),
    )
    force = grid.force.reshape(-1, grid.width)
    return (force @ weights).ravel(), (force @ derivatives).ravel()


class _Steps:
    """A grid's mortality before its closing year. Its first force also holds at younger ages."""

    def __init__(self, grid: RateGrid, generation: Any):
        self.grid, self.generation = grid, generation

    @quiet
    def locate(self, age: Real) -> tuple[Array, Any]:
        """The whole age at which the step starts, and its place in the grid."""
        grid = self.grid
        whole = np.minimum(np.maximum(np.floor(plain(age)), grid.first_age), grid.closing_age)
        return whole, whole.astype(np.intp) + (self.generation * grid.width - grid.first_age)

    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        t = np.minimum(t, _BEYOND_ANY_TABLE)
        (start, first), (end, last) = self.locate(age), self.locate(age + t)
        early, late = (self.grid.force.take(place, mode="clip") for place in (first, last))
        before, after = (self.grid.cumulative.take(place, mode="clip") for place in (first, last))
        # Within one step both brackets are exactly zero, so a short time keeps its digits.
        return (after - before) + (late * (age - end) - early * (age - start)) + late * t

    def on_regular_dates(self, ages: Array, t: Array, count: int) -> Array:
        """Each year from the first time has one birthday, at the same point: two forces in all."""
        starts, first = t[..., ::count], t[..., :1]
        within = t[..., :count] - first
        until_birthday = np.minimum(within, 1 - (ages + first) % 1)
        shares = np.stack([np.ones(until_birthday.shape), until_birthday, within - until_birthday])
        whole = np.floor(ages + first) + np.arange(starts.shape[-1] + 1)
        forces = self.hazard(whole)
        years = np.stack([self.cumulative_hazard(ages, starts), forces[:, :-1], forces[:, 1:]], -1)
        total: Array = (years @ shares.swapaxes(0, 1)).reshape(len(years), -1)
        return total[:, : t.shape[-1]]

    def hazard(self, age: Real) -> Real:
        return self.grid.force.take(self.locate(age)[1], mode="clip")

    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        left, force, later = self._faded_from(age, fade)
        if isinstance(t, float) and t >= FADES_TO_VANISH * plain(fade):
            return later - force * fade * np.expm1(-left / fade)
        if _is_column(age) and np.ndim(t) == 2 and Traced not in (type(t), type(fade)):
            # On all but the first few dates of a sum, a quick fade is over.
            count = (
                np.max(np.flatnonzero(~(t.min(axis=0) >= FADES_TO_VANISH * fade)), initial=0) + 2
            )
            if count < t.shape[1]:
                early = self.faded_hazard(age, t[:, :count], fade)
                return np.pad(early, ((0, 0), (0, t.shape[1] - count)), "edge")
        t = np.minimum(t, _BEYOND_ANY_TABLE)
        end_left, end_force, end_later = self._faded_from(age + t, fade)
        beyond = np.exp(-t / fade) * (end_later - end_force * fade * quick_expm1(-end_left / fade))
        first = -force * fade * quick_expm1(-np.minimum(t, left) / fade)
        return first + (t > left) * np.maximum(later - beyond, 0.0)

    def _faded_from(self, age: Real, fade: Real) -> tuple[Real, Array, Real]:
        """The time left in this step, its force, and the faded force of all later steps."""
        start, place = self.locate(age)
        values, derivatives = _faded_onwards(self.grid, float(plain(fade)))
        later = with_derivatives(
            values.take(place, mode="clip"), (fade, lambda: derivatives[place])
        )
        left = np.maximum(start + 1 - age, 0.0)
        return left, self.grid.force.take(place, mode="clip"), np.exp(-left / fade) * later


def _is_column(ages: Real) -> bool:
    return type(ages) is np.ndarray and ages.ndim == 2 and ages.shape[1] == 1 and len(ages) > 8


class Tabulated(Law):
    """A law whose force is -ln(1 - q) in each year of age.

    No constant force gives q = 1, so deaths are spread evenly over the closing year instead.
    """

    is_quickly_inverted = True

    @property
    @abstractmethod
    def grid(self) -> RateGrid: ...

    def generation(self, age: Real) -> Any:
        """The grid's row for those who are `age` now."""
        return 0

    def _steps(self, age: Real) -> _Steps:
        return _Steps(self.grid, self.generation(age))

    def _closing_part(self, age: Real, t: Real) -> tuple[Real, Real]:
        """The age at which the closing year is entered, and how much of `t` is left then."""
        entered = np.maximum(age, self.grid.closing_age)
        return entered, np.maximum(t - (entered - age), 0.0)

    def _reaches_closing(self, age: Real) -> bool:
        return bool(np.any(plain(age) >= self.grid.closing_age))

    @quiet
    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        if _is_column(age) and (count := times_a_year(t)) > 1:
            return self._on_regular_dates(age, t, count)
        total = self._steps(age).cumulative_hazard(age, t)
        if self._reaches_closing(plain(age) + plain(t)):
            total = total + self.grid.closing.cumulative_hazard(*self._closing_part(age, t))
        return total

    def _on_regular_dates(self, ages: Array, t: Array, count: int) -> Array:
        """`cumulative_hazard` for many people, at times that come `count` times in every year."""
        total = self._steps(ages).on_regular_dates(ages, t, count)
        closing = self.grid.closing_age
        row, reached = np.atleast_2d(t)[0], ages + t[..., :1]
        unlike = np.ptp(np.atleast_2d(t[..., :count] - t[..., :1]), axis=0).max()
        limits = [closing - reached.max() - unlike - 1e-9, closing + 2 - reached.min()]
        first, last = np.searchsorted(row - row[0], limits)
        total[:, last:] = np.inf
        if first < last:
            part = self._closing_part(ages, t[..., first:last])
            total[:, first:last] += self.grid.closing.cumulative_hazard(*part)
        return total

    def hazard(self, age: Real) -> Real:
        force = self._steps(age).hazard(age)
        if self._reaches_closing(age):
            force = force + (plain(age) >= self.grid.closing_age) * self.grid.closing.hazard(age)
        return force

    @quiet
    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        total = self._steps(age).faded_hazard(age, t, fade)
        if not self._reaches_closing(plain(age) + plain(t)):
            return total
        entered, left = self._closing_part(age, np.minimum(t, FADES_TO_VANISH * plain(fade)))
        left = np.minimum(left, np.maximum(self.last_age - entered, 0.0))
        if not np.any(reached := left > 0):
            return total
        if Traced in (type(left), type(fade)):
            closing = self.grid.closing.faded_hazard(entered, left, fade)
        else:  # this is costly, so it is skipped for those who don't reach that age
            closing = np.zeros(reached.shape)
            few = (np.broadcast_to(array, reached.shape)[reached] for array in (entered, left))
            closing[reached] = self.grid.closing.faded_hazard(next(few), next(few), fade)
        return total + np.exp((age - entered) / fade) * closing

    def least_hazard(self, age: Real) -> Real:
        _, place = self._steps(age).locate(age)
        entered, _ = self._closing_part(age, 0.0)
        return np.minimum(self.grid.least_force[place], self.grid.closing.hazard(entered))

    @quiet
    def time_to(self, age: Real, cumulative: Real) -> Real:
        grid, steps = self.grid, self._steps(age)
        start, place = steps.locate(age)
        target = grid.cumulative.take(place) + grid.force.take(place) * (age - start) + cumulative
        place = grid.rising.place(target, steps.generation)
        time = np.asarray(target - grid.cumulative.take(place))
        time /= grid.force.take(place)
        time += grid.ages.take(place) - age
        if (late := np.flatnonzero(~np.isfinite(time))).size:  # the closing year has no force
            ages, total, place = map(picker_at(late, time.shape), (age, target, place))
            entered, rest = np.maximum(ages, grid.closing_age), total - grid.cumulative.take(place)
            time.put(late, entered - ages + grid.closing.time_to(entered, rest))
        return time.clip(TINY, np.inf, out=time)[()]

    @property
    def first_age(self) -> Real:
        return float(self.grid.first_age)

    @property
    def last_age(self) -> Real:
        return self.grid.closing.omega

    @property
    def kink_ages(self) -> Array:
        return np.arange(self.grid.first_age + 1.0, self.grid.closing_age + 2)
