"""Confidence limits for any function of a fit's parameters, by profile likelihood.

The limits are the least and the greatest value among all parameters whose log-likelihood is within
half a chi-squared quantile of the maximum (Venzon and Moolgavkar 1988). Unlike the delta method,
that holds where the likelihood is far from quadratic, and it allows for a bound.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from statistics import NormalDist

import numpy as np

from lifecore.base.durations import FOR_EVER, Duration
from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array
from lifecore.estimation.optimiser import FLAT, QUICK, Effort, Point, Space, maximise
from lifecore.estimation.stage import Stage
from lifecore.joint.model import Model

_EFFORT = Effort(2e-4, thorough=False)
_CLOSE = 0.02
"""How near to the limit, in standard errors, a last step along the tangent may start."""
_MOST_ROUNDS = 25
_STIFFNESS = 3.0
_DURATIONS_TRIED = (0.1, 1.0, FOR_EVER)


def profile_limits(stage: Stage, quantity: Callable[[Model], float], level: float) -> list[float]:
    """The lower and the upper limit of `quantity` for the model that `stage` fitted."""
    profile, deviate = _Profile(stage, quantity), NormalDist().inv_cdf((1 + level) / 2)
    free = stage.likelihood.space
    # Where an effect is weak, a brief and a lasting one can each be a local optimum.
    others = [start for start in _held_durations(stage) if profile.root_at(start[1]) < deviate]
    limits = []
    for side in (-1, 1):
        furthest = side * profile.limit(side * deviate, free, stage.z)[0]
        for held, start in others:
            if side * profile.rough_limit(side * deviate, held, start) > furthest:
                value, z = profile.limit(side * deviate, held, start)
                furthest = max(furthest, side * value)
                with suppress(LifecoreError):  # from there, the duration may take it further
                    furthest = max(furthest, side * profile.limit(side * deviate, free, z)[0])
        limits.append(side * furthest)
    return limits


def _held_durations(stage: Stage) -> Iterator[tuple[Space, Array]]:
    """The space with a duration held, at either end and between, and the best point of each."""
    likelihood = stage.likelihood
    for place, slot in enumerate(likelihood.free):
        for years in _DURATIONS_TRIED if isinstance(slot.declared, Duration) else ():
            values, held = stage.values, copy.deepcopy(likelihood.space)
            values[place] = years
            z = held.clipped(held.coordinates(values))
            held.low[place] = held.high[place] = z[place]
            if start := likelihood.point(z):
                yield (
                    held,
                    maximise(likelihood.point, start, held, QUICK, likelihood.admits).point.z,
                )


class _Profile:
    """The likelihood, with a spring that pulls the quantity towards a target.

    Wherever the two balance, the likelihood is the highest that the quantity's value there allows,
    and the spring's pull is the slope of the profile.
    """

    def __init__(self, stage: Stage, quantity: Callable[[Model], float]):
        self._likelihood, self._space = stage.likelihood, stage.likelihood.space
        self._quantity = quantity
        self._known: dict[bytes, tuple[Point, float, Array] | None] = {}
        self._top = stage.optimum.point
        self._steps = 1e-4 / np.sqrt(np.diag(self._top.outer) + self._space.reach(stage.z) ** -2)
        self._value(stage.z)  # a refusal here is the user's to see
        self._top = self._defined_at(stage.z)[0]

    def root_at(self, z: Array) -> float:
        """The root of twice the fall in log-likelihood."""
        return math.sqrt(2 * max(self._top.total - self._likelihood.total(z), 0))

    def rough_limit(self, deviate: float, space: Space, start: Array) -> float:
        """A generous guess at `limit`, from the best point of a space."""
        room = math.sqrt(deviate**2 - self.root_at(start) ** 2)
        reach = math.copysign(1.5 * room * self._error(space, start), deviate)
        return self._defined_at(start)[1] + reach

    def _error(self, space: Space, z: Array) -> float:
        """About the quantity's standard error."""
        point, _, gradient = self._defined_at(z)
        reach = space.reach(z) * (space.low < space.high)
        information = point.outer * np.outer(reach, reach) + (1 + FLAT) * np.eye(len(reach))
        return math.sqrt(gradient * reach @ np.linalg.solve(information, gradient * reach))

    def limit(self, deviate: float, space: Space, z: Array) -> tuple[float, Array]:
        """The value at which `root_at`, with a sign, is `deviate`; and a point beside it."""
        start, error = self._defined_at(z)[1], self._error(space, z)
        if error <= 1e-9 * abs(start):
            return start, z  # the estimated parameters have no bearing on it
        side, spring, value = math.copysign(1, deviate), error / _STIFFNESS, start
        room = math.sqrt(max(deviate**2 - self.root_at(z) ** 2, 0))
        target = value + (side * room + deviate * _STIFFNESS**-2) * error
        inside, outside = value - side * error * (room == 0), side * math.inf
        for _ in range(_MOST_ROUNDS):
            before = value
            z, value, fall = self._balance(space, z, target, spring)
            root, pull = math.sqrt(2 * max(fall, 1e-12)), side * (target - value) / spring**2
            short = abs(deviate) - root
            step = side * short * root / pull if pull > 0 else side * math.inf
            if abs(short) < _CLOSE and math.isfinite(step):
                return value + step, z
            if short > 0 and abs(value - before) < 1e-4 * error:
                return value, z  # the parameters' bounds let it go no further
            inside, outside = (target, outside) if short > 0 else (inside, target)
            furthest = 2 * max(abs(value - start), error)
            target = value + np.clip(step, -furthest, furthest)
            target += side * spring**2 * max(pull, 0) * abs(deviate) / max(root, 0.5)
            if not side * inside < side * target < side * outside:
                target = (
                    (inside + outside) / 2 if math.isfinite(outside) else inside + side * furthest
                )
        raise _no_interval()

    def _balance(
        self, space: Space, z: Array, target: float, spring: float
    ) -> tuple[Array, float, float]:
        """Where the pull is balanced, the quantity there, and the fall in log-likelihood."""

        def pulled(z: Array) -> Point | None:
            if (found := self._at(z)) is None:
                return None
            point, stretch, gradient = found[0], (found[1] - target) / spring, found[2] / spring
            total, outer = point.total - stretch**2 / 2, point.outer + np.outer(gradient, gradient)
            return Point(z, total, point.gradient - stretch * gradient, outer)

        start = pulled(z)
        end = start and maximise(pulled, start, space, _EFFORT, self._likelihood.admits)
        if not end or not end.converged or (found := self._at(end.point.z)) is None:
            raise _no_interval()
        return end.point.z, found[1], self._top.total - found[0].total

    def _value(self, z: Array) -> float:
        return self._quantity(self._likelihood.filled(self._space.values(z).tolist()))

    def _defined_at(self, z: Array) -> tuple[Point, float, Array]:
        if (found := self._at(z)) is None:
            raise _no_interval()
        return found

    def _at(self, z: Array) -> tuple[Point, float, Array] | None:
        """The likelihood, the quantity and its gradient, or None where either is not defined."""
        if (key := z.tobytes()) not in self._known:
            try:
                point = self._likelihood.point(z)
                self._known[key] = point and (point, *self._with_gradient(z))
            except LifecoreError:
                self._known[key] = None
        return self._known[key]

    def _with_gradient(self, z: Array) -> tuple[float, Array]:
        value, steps = self._value(z), np.where(z + self._steps > self._space.high, -1, 1)
        moves = np.diag(steps * self._steps)
        return value, np.array([self._value(z + move) - value for move in moves]) / np.diag(moves)


def _no_interval() -> LifecoreError:
    return LifecoreError(
        "The search for the interval did not converge, which means that the data say too little "
        "about this value under this model: hold some of its parameters, or fit a simpler model."
    )
