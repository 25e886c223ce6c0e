"""The lifetimes of a couple in which the first death changes the survivor's mortality."""

from collections.abc import Sequence

import numpy as np

from lifecore.base.numerics import TINY, exponential, lazy, quiet
from lifecore.base.roots import MANY_DRAWS, picker, picker_at
from lifecore.base.types import Array, Real
from lifecore.joint.lifetimes import JointDistribution
from lifecore.joint.survivor import Survivor
from lifecore.joint.survivor_draws import SurvivorDraws, widows_draws
from lifecore.joint.survivor_sums import widowed_by
from lifecore.laws.law import LawLifetime

_FADES_TO_SETTLE = 12


class Bereaved(JointDistribution):
    """Independent lives until the first death."""

    def __init__(self, x: Survivor, y: Survivor, ages_now: tuple[Real, Real]):
        super().__init__(x.life, y.life)
        self._x, self._y, self._ages_now = x, y, ages_now

    @quiet
    def survival(self, s: Real, t: Real) -> Real:
        both = self._x.both_live(np.maximum(s, t))
        return both + self._x.widowed_between(t, s) + self._y.widowed_between(s, t)

    @quiet
    def alive_to_sum(self, t: Array, wanted: Sequence[float]) -> tuple[Real, Real, Real]:
        both = self._x.both_live(t)
        x, y = (
            both + widowed_by(life, spouse.widowhood.married, t).reshape(both.shape)
            if weight
            else both
            for life, spouse, weight in (
                (self._x, self._y, wanted[0]),
                (self._y, self._x, wanted[1]),
            )
        )
        return x, y, both

    @quiet
    def survival_to_sum(self, is_x: bool, t: Array, spouse_until: Real) -> Real:
        if np.any(t < spouse_until):
            return super().survival_to_sum(is_x, t, spouse_until)
        life, spouse = (self._x, self._y) if is_x else (self._y, self._x)
        both = life.both_live(t)
        widowed = widowed_by(life, spouse.widowhood.married, t, spouse_until)
        return both + widowed.reshape(both.shape)

    @quiet
    def x_dies(self, s: Real, t: Real) -> Real:
        return self._y.widowed_at(s, np.maximum(s, t)) + self._x.widowed_between(t, s, dying=True)

    @quiet
    def y_dies(self, s: Real, t: Real) -> Real:
        return self._x.widowed_at(t, np.maximum(s, t)) + self._y.widowed_between(s, t, dying=True)

    @quiet
    def both_die(self, s: Real, t: Real) -> Real:
        first, second = np.minimum(s, t), np.maximum(s, t)
        x_last, y_last = (
            survivor.widowed_at(first, second) * survivor.force(first, second)
            for survivor in (self._x, self._y)
        )
        return np.where(s > t, x_last, y_last)

    def together(self, t: Real) -> Real:
        return np.zeros(np.broadcast(self.x.age, self.y.age, t).shape)

    def draw(self, uniforms: Sequence[Array] | Array) -> tuple[Array, Array]:
        return self._draw(uniforms, None)

    def gridded_draw(self, uniforms: Sequence[Array] | Array) -> tuple[Array, Array]:
        return self._draw(uniforms, self._gridded if np.size(uniforms[0]) >= MANY_DRAWS else None)

    @lazy
    def _gridded(self) -> list[SurvivorDraws]:
        return [SurvivorDraws(self._x), SurvivorDraws(self._y)]

    @quiet
    def _draw(
        self, uniforms: Sequence[Array] | Array, gridded: list[SurvivorDraws] | None
    ) -> tuple[Array, Array]:
        totals = [exponential(uniforms[k]) for k in (0, 1)]
        lives = [each.life for each in gridded or (self._x, self._y)]
        alone = [lives[k].time_to(totals[k]) for k in (0, 1)]
        shape = np.broadcast(*alone).shape
        # The first to die does so as if alone, so only the survivor's time is changed.
        x, y = (_filled(times, shape or (1,)) for times in alone)
        x_outlives = x >= y
        for k, (own, spouse, outlives) in enumerate([(x, y, x_outlives), (y, x, ~x_outlives)]):
            places = np.flatnonzero(outlives)
            if gridded:
                loss = spouse.take(places)
                years = gridded[k].outlives_by(picker_at(places, x.shape), loss, totals[k])
                own.ravel()[places] = loss + years
                places = places[np.isnan(years)]
            if places.size:
                pick = picker_at(places, x.shape)
                survivor, loss = (self._x, self._y)[k].among(pick), pick(spouse)
                # What the life has not used up of its cumulative hazard is again exponential.
                left = np.fmax(pick(totals[k]) - survivor.life.cumulative(loss), 1e-12)
                own.ravel()[places] = loss + survivor.outlives_by(loss, left)
        return x.reshape(shape), y.reshape(shape)

    @quiet
    def draw_survivor(self, is_x: bool, years: Real, uniform: Real) -> Array:
        survivor = self._x if is_x else self._y
        return _solved(survivor, years, exponential(uniform))

    @quiet
    def _gridded_survivor(self, is_x: bool, years: Real, uniform: Real) -> Array:
        if np.size(uniform) < MANY_DRAWS:
            return self.draw_survivor(is_x, years, uniform)
        survivor, left = self._x if is_x else self._y, exponential(uniform)
        times = widows_draws(survivor, self._ages_now[not is_x], years, left)
        if (unknown := np.isnan(times)).any():
            pick = picker(unknown)
            times[unknown] = _solved(survivor.among(pick), pick(years), pick(left))
        return times

    def yearly_kinks(self, start: float) -> Array:
        laws = [life.law for life in self.lives()]
        is_table = any(len(law.kink_ages) > 10 for law in laws)
        if not (is_table and all(law.changes_at_whole_ages for law in laws)):
            return super().yearly_kinks(start)
        kinks = np.stack(np.broadcast_arrays(start, -self.x.age, -self.y.age), axis=-1)
        # After each of them, the chances take some fades of a quick excess to settle.
        fade = min(survivor.multiplier.fades.min() for survivor in (self._x, self._y))
        settled = [kinks + _FADES_TO_SETTLE * fade] if _FADES_TO_SETTLE * fade < 0.5 else []
        return np.concatenate([kinks[..., 1:], *settled], axis=-1)

    def lives(self) -> list[LawLifetime]:
        return list(dict.fromkeys([self.x, self.y, self._x.widowed, self._y.widowed]))


def _solved(survivor: Survivor, years: Real, left: Array) -> Array:
    """From `years` after a loss at the start, the time in which the force adds up to `left`."""
    total = survivor.cumulative(0.0, years) + left
    pick = picker_at(np.arange(total.size), np.atleast_1d(total).shape)
    since = survivor.among(pick).outlives_by(np.zeros(total.size), total.ravel())
    time: Array = np.maximum(since.reshape(total.shape) - years, TINY)
    return time


def _filled(times: Real, shape: tuple[int, ...]) -> Array:
    """An array of that shape that can be written to, which is the same one where possible."""
    whole = times if np.shape(times) == shape else np.broadcast_to(times, shape)
    return np.require(whole, float, ["C", "W"])
