"""A trust-region Newton search for the maximum of a log-likelihood within bounds.

The outer product of the scores stands in for the curvature at first, since it comes free with
the gradient (Berndt, Hall, Hall and Hausman). BFGS updates refine it near the maximum, and the true
curvature takes over when progress is slow. SciPy's searches can use neither that free
curvature nor a function that is undefined in places.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lifecore.base.component import Parameter
from lifecore.base.durations import FOR_EVER, Duration
from lifecore.base.types import Array, Flags

_MOST_STEPS = 150
_WIDEST_LOG = 80.0
_LONG = 10.0
_INSIDE_OPEN_END = 1e-7
# In units of each parameter's reach, a curvature below this counts as zero.
FLAT = 1e-4


class Space:
    """The coordinates z in which parameters are searched: logs for scales, else as they are.

    A duration d has z = -ln(1 + 10 / d). That is its logarithm while it is short, and its inverse
    when it is long, so the likelihood does not flatten out on the way to "for ever".
    """

    def __init__(self, declared: Sequence[Parameter]):
        self.is_log = np.array([parameter.log for parameter in declared], dtype=bool)
        self._durations = [k for k, one in enumerate(declared) if isinstance(one, Duration)]
        self.vague = np.array([parameter.vague for parameter in declared])
        self._lowest, self._highest = [p.low for p in declared], [p.high for p in declared]
        low, high = self.coordinates(self._lowest), self.coordinates(self._highest)
        self.low = low + _INSIDE_OPEN_END * np.array([p.ends[0] == "(" for p in declared])
        self.high = high - _INSIDE_OPEN_END * np.array([p.ends[1] == ")" for p in declared])
        self.high[self._durations] = -math.log1p(_LONG / FOR_EVER)

    def coordinates(self, values: Sequence[float] | Array) -> Array:
        z = np.array(values, dtype=float)
        logs = np.log(np.maximum(z[self.is_log], 1e-300))
        z[self.is_log] = np.clip(logs, -_WIDEST_LOG, _WIDEST_LOG)
        for k in self._durations:
            z[k] = -math.log1p(_LONG / values[k])
        return z

    def values(self, z: Array) -> Array:
        values: Array = np.exp(z, out=z.copy(), where=self.is_log)
        for k in self._durations:
            values[k] = _LONG / math.expm1(-z[k])
        return values

    def derivatives(self, z: Array) -> Array:
        """The derivative of each value by its coordinate."""
        derivatives: Array = np.exp(z * self.is_log)
        for k in self._durations:
            derivatives[k] = _LONG * math.exp(-z[k]) / math.expm1(-z[k]) ** 2
        return derivatives

    def interval(self, z: Array, half_widths: Array) -> tuple[Array, Array]:
        """The values at z less and plus `half_widths`, kept within the bounds.

        A duration that reaches "for ever" has no upper limit.
        """
        lower, upper = (self.values(self.clipped(z + side * half_widths)) for side in (-1, 1))
        for k in self._durations:
            upper[k] = math.inf if z[k] + half_widths[k] >= self.high[k] else upper[k]
        return np.maximum(lower, self._lowest), np.minimum(upper, self._highest)

    def reach(self, z: Array) -> Array:
        """The scale of each coordinate. A standard error larger than this is uninformative."""
        return np.where(self.is_log, self.vague, np.maximum(self.vague, np.abs(z) * 2 / 3))

    def clipped(self, z: Array) -> Array:
        inside: Array = np.minimum(np.maximum(z, self.low), self.high)
        return inside

    def for_ever_at_most(self, z: Array) -> Array:
        """z, with any duration that has gone past "for ever" put back there."""
        inside = z.copy()
        inside[self._durations] = np.minimum(z, self.high)[self._durations]
        return inside

    def on_bound(self, z: Array) -> Flags:
        flags: Flags = (z <= self.low) | (z >= self.high)
        return flags


class Point(NamedTuple):
    z: Array
    total: float
    gradient: Array
    outer: Array


Function = Callable[[Array], Point | None]


class Optimum(NamedTuple):
    """Where a search ended, with the information matrix there if it was worked out."""

    point: Point
    converged: bool
    information: Array | None


class Effort(NamedTuple):
    """When to stop: the squared distance left, in standard errors, and whether to confirm it.

    `patience` is how many steps may fall outside the model's limits before the search gives up.
    """

    tolerance: float
    thorough: bool
    patience: int = _MOST_STEPS


FULL = Effort(0.002**2, thorough=True)
QUICK = Effort(1e-3, thorough=False)
ROUGH = Effort(3.0, thorough=False)


def maximise(
    function: Function, point: Point, space: Space, effort: Effort, valid: Callable[[Array], bool]
) -> Optimum:
    """Maximise from `point`. A thorough effort confirms the optimum by the true curvature."""
    tolerance, thorough, patience = effort
    curvature, is_true, radius = point.outer, False, 1.0
    for count in range(1, _MOST_STEPS):
        step, gain = _step(point, curvature, space, radius)
        z = space.clipped(point.z + step)
        if gain < tolerance:
            if is_true or not thorough:
                # The last step is so short that only the estimates are worth moving.
                top = point._replace(z=z) if valid(z) else point
                return Optimum(top, True, curvature if is_true else None)
            curvature, is_true = information(function, point, space), True
            continue
        reached = function(z)
        noise = 1e-14 * abs(point.total) + 1e-12
        if reached is None or reached.total < point.total - noise:
            radius = float(np.linalg.norm(step / space.reach(point.z))) / 4
            patience -= not valid(z)
            if radius < 1e-9 or not patience:
                break
            continue
        radius = min(2 * radius, 2.0)
        if is_true := count >= 14 and count % 4 == 2:
            curvature = information(function, reached, space)
        elif gain > 6 and count < 14:
            curvature = reached.outer
        else:
            curvature = _bfgs(curvature, reached.z - point.z, point.gradient - reached.gradient)
        point = reached
    return Optimum(point, False, None)


def information(function: Function, point: Point, space: Space) -> Array:
    """Minus the second derivatives, by differencing the exact gradient."""
    reach = space.reach(point.z)
    widths = 1e-5 / np.sqrt(np.diag(point.outer) + reach**-2)
    matrix = point.outer.copy()  # is kept where neither side of a coordinate is valid
    for index, width in enumerate(widths):
        for signed in (width, -width):
            z = point.z.copy()
            z[index] += signed
            if space.low[index] <= z[index] <= space.high[index] and (near := function(z)):
                matrix[index] = (point.gradient - near.gradient) / (z - point.z)[index]
                break
    symmetric: Array = (matrix + matrix.T) / 2
    return symmetric


def _step(point: Point, curvature: Array, space: Space, radius: float) -> tuple[Array, float]:
    """The next step, and twice the gain that a full Newton step predicts."""
    z, reach = point.z, space.reach(point.z)
    gradient, scaled = point.gradient * reach, curvature * (reach * reach[:, None])

    def pushes_out(direction: Array) -> Flags:
        flags: Flags = ((z <= space.low) & (direction < 0)) | ((z >= space.high) & (direction > 0))
        return flags

    moving, first_gain = ~pushes_out(gradient), None
    while moving.any():
        step = np.zeros(len(z))
        step[moving], gain = _damped_step(gradient[moving], scaled[moving][:, moving], radius)
        first_gain = gain if first_gain is None else first_gain
        if not (blocked := pushes_out(step)).any():
            return _kept_inside(step * reach, z, space), first_gain
        moving &= ~blocked
    return np.zeros(len(z)), first_gain or 0.0


def _damped_step(gradient: Array, curvature: Array, radius: float) -> tuple[Array, float]:
    """`_step` with no bounds, in units of each parameter's reach."""
    eigenvalues, eigenvectors = np.linalg.eigh(curvature)
    eigenvalues, pull = np.maximum(np.abs(eigenvalues), FLAT), gradient @ eigenvectors
    along = pull / eigenvalues
    gain, damping = float(pull @ along), 0.0
    while math.hypot(*along.tolist()) > radius:
        damping = max(2 * damping, eigenvalues.min() / 4)
        along = pull / (eigenvalues + damping)
    return eigenvectors @ along, gain


def _kept_inside(step: Array, z: Array, space: Space) -> Array:
    """The step, cut short just beyond the first bound in its way."""
    if not space.on_bound(z + step).any():
        return step
    room = np.where(step > 0, space.high - z, z - space.low)[step != 0]
    share = float(np.min(room / np.abs(step[step != 0]), initial=1.0))
    return step * min(share * (1 + 1e-12), 1.0)


def _bfgs(curvature: Array, step: Array, fall: Array) -> Array:
    """Powell's damped update, which keeps the curvature positive."""
    pushed = curvature @ step
    expected, found = step @ pushed, step @ fall
    if not expected > 0:
        return curvature
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        fall = share * fall + (1 - share) * pushed
    updated: Array = curvature + np.outer(fall, fall) / (step @ fall)
    return updated - np.outer(pushed, pushed) / expected
