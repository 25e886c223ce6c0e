"""One maximisation: where it starts, where it ends, and how far that can be trusted."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.limits import enforce
from lifecore.base.numerics import lazy
from lifecore.base.text import abridged
from lifecore.base.types import Array, Flags
from lifecore.estimation.likelihood import Likelihood
from lifecore.estimation.optimiser import FLAT, Effort, Optimum, Point, information, maximise
from lifecore.laws.by_row import Beta

_NEAR_LIMIT = 1e-3


@dataclass(frozen=True)
class Stage:
    """The maximum of a likelihood. `at_limit` is set if a constraint, not a bound, stopped it."""

    likelihood: Likelihood
    optimum: Optimum
    at_limit: bool = False

    @property
    def z(self) -> Array:
        return self.optimum.point.z

    @property
    def values(self) -> Array:
        return self.likelihood.space.values(self.z)

    @property
    def estimate(self) -> Any:
        """The fitted law or model."""
        return self.likelihood.filled(self.values)

    @lazy
    def held(self) -> Flags:
        """The parameters that ended on a boundary, and so have no standard error."""
        return self.likelihood.space.on_bound(self.z) | self.at_limit

    @lazy
    def information(self) -> Array:
        if self.optimum.information is not None:
            return self.optimum.information
        point = self.likelihood.point(self.z) or self.optimum.point
        return information(self.likelihood.point, point, self.likelihood.space)

    def inverse(self, matrix: Array) -> Array:
        """The inverse of an information matrix over the parameters not held, and 0 elsewhere.

        A direction with no curvature gets a huge variance, which marks the fit as uninformative.
        """
        free = np.ix_(~self.held, ~self.held)
        reach = self.likelihood.space.reach(self.z)
        scale = np.outer(reach, reach)[free]
        eigenvalues, eigenvectors = np.linalg.eigh(matrix[free] * scale)
        inverse = np.zeros(matrix.shape)
        inverse[free] = (eigenvectors / np.maximum(eigenvalues, FLAT)) @ eigenvectors.T * scale
        return inverse


def maximise_likelihood(
    likelihood: Likelihood, hints: Mapping[str, float] | Array, effort: Effort
) -> Stage:
    """Maximise a likelihood, starting from `hints` by name, or for every parameter in order."""
    start, space = _start(likelihood, hints), likelihood.space
    optimum = maximise(
        likelihood.point, start, space, effort._replace(patience=4), likelihood.admits
    )
    if optimum.converged or math.isinf(likelihood.least_slack(start.z)):
        return Stage(likelihood, optimum)
    # A constraint may have stopped it: approach that from inside, with a shrinking log barrier.
    z = start.z
    for barrier in (1.0, 0.1, 0.01, 1e-3, 1e-4):
        function = partial(likelihood.point, barrier=barrier)
        if (point := function(z)) is None:
            break
        optimum = maximise(function, point, space, Effort(barrier / 100, False), likelihood.admits)
        z = optimum.point.z
    if likelihood.least_slack(z) > _NEAR_LIMIT and (inside := likelihood.point(z)):
        unbarred = maximise(likelihood.point, inside, space, effort, likelihood.admits)
        if likelihood.least_slack(unbarred.point.z) > _NEAR_LIMIT:
            return Stage(likelihood, unbarred)
    return Stage(likelihood, optimum, at_limit=True)


def _start(likelihood: Likelihood, hints: Mapping[str, float] | Array) -> Point:
    space, free = likelihood.space, likelihood.free
    given = [hints.get(s.name) for s in free] if isinstance(hints, Mapping) else hints.tolist()
    choices = [s.declared.starts if v is None else (v,) for s, v in zip(free, given, strict=True)]
    candidates = [space.clipped(space.coordinates(values)) for values in product(*choices)]
    if len(candidates) > 1:
        candidates.sort(key=likelihood.total, reverse=True)
    # A shock's rate, or a varying parameter, may have to start nearer to zero to be valid.
    shrinks = ~space.is_log & np.array([slot.declared.admits(0.0) for slot in free], dtype=bool)
    shrinks &= np.array([not isinstance(slot.declared, Beta) for slot in free], dtype=bool)
    for factor, z in product((1.0, 1e-2, 1e-4, 1e-7, 1e-10), candidates):
        if point := likelihood.point(np.where(shrinks, z * factor, z)):
            return point
    values = space.values(candidates[0])
    enforce(likelihood.limits(values))
    row = likelihood.observations.couples.row_numbers[np.argmin(likelihood.rows(candidates[0]))]
    raise LifecoreError(
        f"Row {row} is impossible under {abridged(likelihood.request)}: check its ages and times."
    )
