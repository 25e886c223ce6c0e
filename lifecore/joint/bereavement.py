"""Mortality that jumps at the loss of a spouse, and then fades to a higher level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lifecore.base.component import parameter, positive
from lifecore.base.numerics import TINY, leading, panel_rule, quiet, solve_rising
from lifecore.base.traced import plain
from lifecore.base.types import Array, Flags, Real
from lifecore.joint.dependence import Mechanism
from lifecore.joint.lifetimes import Lifetimes
from lifecore.joint.linked import Couple
from lifecore.laws.law import FADES_TO_VANISH
from lifecore.laws.lifetime import Life

# Panel edges for integrals over the time of the loss. The first set follows the lifetimes:
# short panels at first, for the very old. The second, in fades back from the end or from a
# kink, follows the jump.
_LIFETIME_EDGES = np.r_[
    0, 0.004, 0.015, 0.05, 0.15, 0.4, 1, 2, 4, np.arange(7, 119, 3), 118 * 1.2 ** np.arange(1, 51)
]
_FADE_EDGES = np.array([0.04, 0.25, 1, 3, 8, FADES_TO_VANISH])
_NODES_AT_ONCE = 30_000


@dataclass(frozen=True)
class Bereavement(Mechanism, name="bereavement"):
    """g years after the loss, the survivor's force is multiplied by level + jump e^(-g / fade).

    A semi-Markov model in the line of Ji, Hardy and Li (2011). The laws hold while both live.
    """

    level_x: Real = positive(1.5, vague=1.0)
    jump_x: Real = parameter(0, 1e5, "[]", (100.0,), vague=20.0)
    level_y: Real = positive(1.5, vague=1.0)
    jump_y: Real = parameter(0, 1e5, "[]", (100.0,), vague=20.0)
    fade: Real = parameter(1e-4, 100, "[]", (0.02,), vague=1.5, log=True)

    def join(self, couple: Couple) -> Lifetimes:
        # Nothing before now matters to two who are both alive, so neither does the origin.
        return Bereaved(
            _Survivor(couple.x, couple.y, self.level_x, self.jump_x, self.fade),
            _Survivor(couple.y, couple.x, self.level_y, self.jump_y, self.fade),
        )

    @property
    def why_not_two_stage(self) -> str:
        return "a life fitted alone mixes its mortality before and after the loss"

    def settled(self) -> Self:
        is_markov = self.jump_x == 0 and self.jump_y == 0
        return self.changed({"fade": 1.0}) if is_markov and math.isnan(self.fade) else self


@dataclass(frozen=True)
class _Survivor:
    """One life, in the part of the one who outlives the spouse. The loss is at time w."""

    life: Life
    spouse: Life
    level: Real
    jump: Real
    fade: Real

    def both_live(self, t: Real) -> Real:
        return np.exp(-(self.life.cumulative(t) + self.spouse.cumulative(t)))

    def loss(self, w: Real) -> Real:
        """The density of being widowed at w."""
        return self.both_live(w) * self.spouse.hazard(w)

    def force(self, w: Real, t: Real) -> Real:
        return self.life.hazard(t) * (self.level + self.jump * np.exp((w - t) / self.fade))

    def cumulative(self, w: Real, years: Real) -> Real:
        """The survivor's force integrated over the `years` after the loss."""
        law, age = self.life.law, self.life.age + w
        total = self.level * law.cumulative_hazard(age, years)
        total = total + self.jump * law.faded_hazard(age, years, self.fade)
        # Past the end of the law that can be 0 times infinity, and no one is alive there.
        return np.where(np.isnan(plain(total)), np.inf, total)

    def widowed(self, w: Real, t: Real) -> Real:
        """The density of being widowed at w and still alive at t, which is no earlier."""
        return self.loss(w) * np.exp(-self.cumulative(w, t - w))

    def widowed_between(self, start: Real, t: Real, dying: bool = False) -> Real:
        """The chance of being widowed after `start` and alive at t, or the density of dying."""
        if not np.any(start < t):
            return 0.0
        t = t + np.zeros(np.broadcast(self.life.age, self.spouse.age, start, t).shape)
        return self._integral(self._edges(t), np.minimum(start, t), t, dying)

    def widowed_by(self, t: Real) -> Real:
        """`widowed_between(0, t)`, made quick for many times t.

        Once the jump has faded, the integrand is a factor in w times a factor in t. So one
        running sum over the time of the loss serves every t, and only recent losses are left.
        """
        dimensions = np.broadcast(self.life.age, self.spouse.age, t).ndim
        t = np.reshape(t, (1,) * (dimensions - np.ndim(t)) + np.shape(t))
        edges = self._edges(t)
        faded_by = FADES_TO_VANISH * self.fade
        w, weights = panel_rule(edges)
        jump = self.jump * self.life.law.faded_hazard(self.life.age + w, faded_by, self.fade)
        logs = np.log(weights * self.loss(w)) + self.level * self.life.cumulative(w) - jump
        logs = np.where(np.isnan(logs), -np.inf, logs)
        running = np.logaddexp.accumulate(logs)[7::8]
        running = np.concatenate([np.full((1, *logs.shape[1:]), -np.inf), running])
        whole = np.maximum(np.sum(edges <= t - faded_by, axis=0, keepdims=True) - 1, 0)
        log_early = np.take_along_axis(running, whole, 0)[0]
        early = np.exp(log_early - self.level * self.life.cumulative(t))
        start = np.take_along_axis(edges, whole, 0)[0]
        return early + self._integral(edges, start, t + np.zeros(early.shape), dying=False)

    def _edges(self, t: Array) -> Array:
        """Panel edges from 0 to past t, along a leading axis, that don't depend on t."""
        end = np.max(t, initial=0.0)
        count = max(np.searchsorted(_LIFETIME_EDGES, end) + 1, 2)
        parts = [leading(_LIFETIME_EDGES[:count], t.ndim)]
        for life, fades in ((self.spouse, [0.0]), (self.life, [0.0, 2.0, 8.0, 20.0])):
            ages = life.law.kink_ages
            ages = ages[(ages > np.min(life.age)) & (ages < np.max(life.age) + end + 1)]
            if len(ages):
                before = (ages[:, None] - plain(self.fade) * np.array(fades)).ravel()
                parts.append(np.maximum(leading(before, t.ndim) - life.age, 0))
        shape = np.broadcast_shapes(*(part.shape[1:] for part in parts))
        parts = [np.broadcast_to(part, (len(part), *shape)) for part in parts]
        return np.sort(np.concatenate(parts), axis=0)

    def _integral(self, edges: Array, start: Real, t: Array, dying: bool) -> Real:
        first = np.sum(edges <= start + 0 * t, axis=0, keepdims=True)
        count = np.max(np.sum(edges < t, axis=0) - first, initial=0)
        inside = np.minimum(first + leading(np.arange(count), t.ndim), len(edges) - 1)
        fades = t - plain(self.fade) * leading(np.r_[0, _FADE_EDGES], t.ndim)
        cuts = np.concatenate([(start + 0 * t)[None], np.take_along_axis(edges, inside, 0), fades])
        cuts = np.sort(np.clip(cuts, start, t), axis=0)
        total, step = 0.0, max(1, _NODES_AT_ONCE // (8 * max(t.size, 1)))
        for panel in range(0, len(cuts) - 1, step):
            w, weights = panel_rule(cuts[panel : panel + step + 1])
            density = self.widowed(w, t) * weights
            total = total + (density * self.force(w, t) if dying else density).sum(axis=0)
        return total

    def _among(self, chosen: Flags, *arrays: Real) -> tuple[Any, ...]:
        """The survivor, and then each array, for the chosen elements alone."""
        places = np.flatnonzero(chosen)

        def pick(array: Real) -> Real:
            return np.broadcast_to(array, chosen.shape).take(places) if np.ndim(array) else array

        life = Life(self.life.law.among(pick), pick(self.life.age))
        return replace(self, life=life), *map(pick, arrays)

    def outlives_by(self, outlives: Flags, w: Array, uniform: Array) -> Array:
        """The years from the loss at w to the death, for each life that `outlives` the spouse."""
        survivor, w, uniform = self._among(outlives, w, uniform)
        # What the life has not used up of its cumulative hazard is again exponential.
        left = np.fmax(-np.log(np.maximum(uniform, TINY)) - survivor.life.cumulative(w), 1e-12)
        law, age, faded_by = survivor.life.law, survivor.life.age + w, FADES_TO_VANISH * self.fade
        # For those who outlive the jump, it has only used up a known amount more.
        rest = (left - self.jump * law.faded_hazard(age, faded_by, self.fade)) / self.level
        years: Array = law.time_to(age, np.fmax(rest, 1e-12))
        if (early := ~((years > faded_by) & (rest > 0))).any():
            survivor, w, left = survivor._among(early, w, left)
            years[early] = survivor._time_to(w, left)
        return years

    def _time_to(self, w: Array, cumulative: Array) -> Array:
        """The years after a loss at w in which the survivor's force adds up to `cumulative`."""

        def shortfall(log_years: Array) -> tuple[Array, Array]:
            years = np.exp(log_years)
            reached = self.cumulative(w, years)
            return np.log(reached / cumulative), years * self.force(w, w + years) / reached

        longest = self.life.law.time_to(self.life.age + w, cumulative / self.level)
        high = np.log(np.fmax(longest, 1e-15))
        # Never start at the end of a law: there Newton's steps are so small as to seem settled.
        start = np.fmin(np.log(self._time_at_steady_force(w, cumulative)), high - 1e-3)
        years: Array = np.exp(solve_rising(shortfall, start, -40.0, high + 1e-6))
        return years

    def _time_at_steady_force(self, w: Array, cumulative: Array) -> Real:
        """`_time_to` if the law's force stayed as at the loss: all but right for a short fade.

        In fades z, level z + jump (1 - e^-z) = target, which Wright's omega function solves.
        """
        from scipy.special import wrightomega

        target = cumulative / (self.life.hazard(w) * self.fade)
        log_ratio = np.log(self.jump / self.level)
        fades = log_ratio - np.log(wrightomega(log_ratio + (self.jump - target) / self.level))
        return self.fade * np.fmax(fades, target / (self.level + self.jump))


class Bereaved(Lifetimes):
    """Independent lives until the first death, after which the survivor's force is raised."""

    def __init__(self, x: _Survivor, y: _Survivor):
        super().__init__(x.life, y.life)
        self._x, self._y = x, y

    @quiet
    def survival(self, s: Real, t: Real) -> Real:
        both = self._x.both_live(np.maximum(s, t))
        return both + self._x.widowed_between(t, s) + self._y.widowed_between(s, t)

    @quiet
    def alive(self, t: Real) -> tuple[Real, Real, Real]:
        both = self._x.both_live(t)
        return both + self._x.widowed_by(t), both + self._y.widowed_by(t), both

    @quiet
    def x_dies(self, s: Real, t: Real) -> Real:
        return self._y.widowed(s, np.maximum(s, t)) + self._x.widowed_between(t, s, dying=True)

    @quiet
    def y_dies(self, s: Real, t: Real) -> Real:
        return self._x.widowed(t, np.maximum(s, t)) + self._y.widowed_between(s, t, dying=True)

    @quiet
    def both_die(self, s: Real, t: Real) -> Real:
        first, second = np.minimum(s, t), np.maximum(s, t)
        x_last, y_last = (
            survivor.widowed(first, second) * survivor.force(first, second)
            for survivor in (self._x, self._y)
        )
        return np.where(s > t, x_last, y_last)

    def together(self, t: Real) -> Real:
        return np.zeros(np.broadcast(self.x.age, self.y.age, t).shape)

    @quiet
    def draw(self, uniforms: Sequence[Array] | Array) -> tuple[Array, Array]:
        alone = np.broadcast_arrays(self.x.draw(uniforms[0]), self.y.draw(uniforms[1]))
        x_alone, y_alone = np.atleast_1d(*alone)
        first, x_outlives = np.minimum(x_alone, y_alone), x_alone >= y_alone
        x, y = first.copy(), first.copy()
        x[x_outlives] += self._x.outlives_by(x_outlives, first, uniforms[0])
        y[~x_outlives] += self._y.outlives_by(~x_outlives, first, uniforms[1])
        return x.reshape(alone[0].shape), y.reshape(alone[0].shape)
