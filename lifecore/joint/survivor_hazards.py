"""The hazards between a loss and each later place, of which a survivor's table is the exponential.

They are in proportion to mortality, so a stress and the multipliers of rows all share them. Years
and places are as in `survivor_tables`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lifecore.base.interpolation import Chebyshev, Gauss, Graded
from lifecore.base.types import Array
from lifecore.joint.survivor import Multiplier, Widowhood
from lifecore.laws.adjusted import without_factors
from lifecore.laws.law import OLDEST_AGE, Law, LawLifetime

POWERS = 6
"""The terms of a polynomial for the spouse's density."""
SMOOTH = Chebyshev(POWERS + 1)
"""For survival within a year."""
PAST_THE_END = 1e6
"""A hazard that no one survives. It is finite, so that sums of hazards keep their sign."""

_FORCE = Gauss(7)


class Places:
    """The places that suit a multiplier, and the rules that integrate over them.

    Attributes:
        mesh: Places, crowded where the multiplier changes quickly: just after the start of a
            year, or, measured backwards, just before its end.
        long_ago: For a loss that was a year or more ago.
        starts: Where an onset starts, as a share of the places that it could start from.
        lasts: By term of the multiplier, whether anything is left of it after a year.
    """

    def __init__(self, multiplier: Multiplier, is_stepped: bool):
        level, excesses = self.multiplier = multiplier
        self.sizes = np.array([level, *(size for size, _ in excesses)])
        self.fades = np.array([np.inf, *(fade for _, fade in excesses)])
        self.lasts = self.fades > 0.03
        self.mesh = _mesh(min(self.fades.min(), 3 / max(multiplier.at(0.0), 3)))
        self.long_ago = Gauss(max(map(_places_needed, self.fades)))
        self.starts = Chebyshev(1 if is_stepped else 5)
        self.to_long_ago = self.long_ago.basis(self.mesh.nodes)
        self.same_year_hazards, self.same_year_weights = self._same_year_rule()
        left, weights = self.mesh.rule(self.mesh.nodes)
        powers = (self.mesh.nodes[:, None] - left)[:, None] ** np.arange(POWERS)[:, None]
        self._rules = (weights[:, None] * powers) @ self.mesh.basis(left)
        self.rule_from_start = self._rules[-1]

    def rule_from(self, places: Array) -> Array:
        """By place, power and place of the loss: the weights of a rule for an onset from there."""
        size = len(self.mesh.nodes)
        rules: Array = self.mesh.basis(1 - places) @ self._rules.reshape(size, -1)
        return rules.reshape(len(places), POWERS, size)

    def left(self, years: Array) -> Array:
        """By term of the multiplier, along a last axis: its size so long after the loss."""
        sizes: Array = self.sizes * np.exp(-years[..., None] / self.fades)
        return sizes

    def _same_year_rule(self) -> tuple[Array, Array]:
        """From a year's forces to the hazards at some nodes, and the weights of those nodes."""
        since = self.mesh.nodes[:, None]
        start = self.starts.nodes[:, None, None] * (1 - since)
        lived, weights = self.mesh.rule(self.mesh.nodes)
        married = _FORCE.integrals(start + 0 * lived, _FORCE.moments(since - lived, np.inf))
        terms = zip(self.sizes, self.fades, strict=True)
        moments = np.sum([size * _FORCE.moments(lived, fade) for size, fade in terms], axis=0)
        widowed = _FORCE.integrals(start + (since - lived), moments)
        powers = weights[:, None] * (since - lived)[:, None] ** np.arange(POWERS)[:, None]
        return np.concatenate([married, widowed], axis=-1), powers


_mesh = lru_cache(maxsize=8)(Graded)
_places = lru_cache(maxsize=16)(Places)


def _places_needed(fade: float) -> int:
    """For the place of a loss a year or more ago, which matters while an excess is fading."""
    return 1 if not 0.05 < fade < np.inf else 7 if fade < 1 else 4


@lru_cache(maxsize=64)
def _is_stepped(married: Law, widowed: Law) -> bool:
    """Whether both forces are constant within each year of age but the last."""
    first, last = max(married.first_age, widowed.first_age), max(married.last_age, widowed.last_age)
    ages = np.arange(math.ceil(first), min(last - 1, OLDEST_AGE))[:, None] + _FORCE.nodes
    forces = (law.cohort(np.float64(first)).hazard(ages) for law in (married, widowed))
    return not any(np.ptp(np.fmin(force, PAST_THE_END), axis=1).any() for force in forces)


class _OfLaw(NamedTuple):
    """A law by year and place. The last three are first by term of the multiplier, and faded."""

    forces: Array
    """At the places of `_FORCE`."""
    until_loss: Array
    to_end: Array
    from_start: Array
    to_smooth: Array

    @staticmethod
    def of(law: Law, age: float, years: int, mesh: Graded, fades: tuple[float, ...]) -> _OfLaw:
        law, factor = without_factors(law)
        unscaled = _of_unscaled(law, age, years, mesh, fades)
        return _OfLaw(*(np.fmin(factor * each, PAST_THE_END) for each in unscaled))


@lru_cache(maxsize=128)
def _of_unscaled(
    law: Law, age: float, years: int, mesh: Graded, fades: tuple[float, ...]
) -> _OfLaw:
    law, ages, left = law.cohort(np.float64(age)), age + np.arange(years)[:, None], mesh.nodes
    times, size = np.concatenate([left, left, SMOOTH.nodes, 1 - left]), len(left)
    starts = ages + np.concatenate([1 - left, np.zeros(len(times) - size)])
    whole = law.cumulative_hazard(starts, times)
    faded = [law.faded_hazard(starts[:, :-size], times[:-size], fade) for fade in fades]
    terms = np.array([whole[:, :-size], *faded])
    parts = terms[..., :size], terms[..., size : 2 * size], terms[..., 2 * size :]
    return _OfLaw(law.hazard(ages + _FORCE.nodes), whole[:, -size:], *parts)


@dataclass(frozen=True, eq=False)
class LastYear:
    """A table's last year. No polynomial follows survival in a life table's closing year."""

    life: LawLifetime
    fades: Array

    def hazards(self, places: Array) -> Array:
        """By place: 1, and then each term's faded hazard from the start of the year until there."""
        law, age = self.life.law, self.life.age
        faded = [law.faded_hazard(age, places, fade) for fade in self.fades]
        terms = [np.ones(len(places)), law.cumulative_hazard(age, places), *faded]
        return np.asarray(np.fmin(terms, PAST_THE_END).T)


class SurvivorHazards:
    """For people of one whole age. All but `to_last_year` are laid out as in `SurvivorTable`.

    Attributes:
        married: By year: from the table's start to each place of `SMOOTH`.
        least_widowed: By year, the least that a survivor has in it.
        leaps: By year, the force of the excesses where the law's leaps or drops, and else 0.
        rates: By year, the highest force that lasts for much of it.
        bends: By year, what a polynomial misses of a hazard, as under `udd` at a high rate.
        same_year: From an onset's start, through a loss at each node of a rule.
        next_year: From a year's start, through a loss, to each place in the next year.
        later_years: From the end of the year after a loss to each later place of `SMOOTH`.
        to_last_year: The same into the last year, as the weights of `LastYear.hazards`.
    """

    def __init__(self, widowhood: Widowhood, age: float, years: int):
        laws = (without_factors(law)[0] for law in widowhood[:2])
        places = self.places = _places(widowhood.multiplier, _is_stepped(*laws))
        fades = tuple(places.fades[1:].tolist())
        married = widowed = _OfLaw.of(widowhood.widowed, age, years, places.mesh, fades)
        if widowhood.married != widowhood.widowed:
            married = _OfLaw.of(widowhood.married, age, years, places.mesh, ())

        self.married = married.to_smooth[0].copy()
        self.married[1:] += married.to_smooth[0, :-1, -1:].cumsum(axis=0)
        self.least_widowed = places.multiplier.least * widowed.to_smooth[0, :, -1]
        self.leaps = _leaps(widowed.to_smooth[0, :, -1], places.multiplier)
        lasting = max(places.multiplier.at(0.5), places.sizes[0])
        self.rates = np.maximum(married.forces, lasting * widowed.forces).max(axis=1)
        bends = [np.abs(each.to_smooth[0] @ SMOOTH.last_term) for each in (married, widowed)]
        self.bends = np.maximum(bends[0], lasting * bends[1]) / 5  # the next term is that much less
        forces = np.concatenate([married.forces, widowed.forces], axis=1)
        self.same_year = np.maximum(places.same_year_hazards @ forces.T, 0)

        this_year = np.einsum("t,typ->yp", places.sizes, widowed.to_end) + married.until_loss
        self.next_year = places.left(places.mesh.nodes) @ widowed.from_start.swapaxes(0, 1)[1:]
        self.next_year += this_year[:-1, :, None]
        self.next_year.clip(0, np.inf, out=self.next_year)
        self.later_years, self.to_last_year = self._later_years(widowed.to_smooth[places.lasts, 2:])
        life = LawLifetime(widowhood.widowed.cohort(np.float64(age)), np.float64(age + years - 1))
        self.last_year = LastYear(life, places.fades[places.lasts][1:])

    def _later_years(self, faded: Array) -> tuple[Array, Array]:
        """Each term is its faded hazard onwards from the first place, less that from the second."""
        places, (terms, years, size) = self.places, faded.shape
        left = places.left(1 + places.long_ago.nodes)[:, places.lasts]
        lags = np.arange(years) - np.arange(years)[:, None]
        kept = np.exp(-np.arange(years) / places.fades[places.lasts, None])
        by_lag = kept[:, lags] * (lags >= 0)
        onwards = np.vecdot(by_lag[..., :-1], faded[:, None, :-1, -1])
        between = by_lag.repeat(size, axis=-1)
        between *= (faded - onwards[..., None]).reshape(terms, 1, years * size)
        between += onwards[..., None]
        between[0][lags.repeat(size, axis=-1) < 0] = PAST_THE_END**2  # before the loss
        later = (left @ between.swapaxes(0, 1)).reshape(years * len(left), years * size)
        to_last = np.concatenate([(onwards.T @ left.T)[..., None], left * kept.T[::-1, None]], -1)
        return later, to_last.reshape(len(later), terms + 1)


def _leaps(yearly: Array, multiplier: Multiplier) -> Array:
    """The places of a loss suit a force that is like that of the years beside it."""
    higher, lower = np.maximum(yearly[1:], yearly[:-1]), np.minimum(yearly[1:], yearly[:-1])
    is_leap = (higher > 3 * lower) & (higher < PAST_THE_END)  # a closing year has its own check
    excess = abs(multiplier.at(0.1) - multiplier.level)
    leaps = np.concatenate([[0], excess * higher * is_leap, [0]])
    beside: Array = np.maximum(leaps[1:], leaps[:-1])
    return beside


def hazards_and_factor(
    widowhood: Widowhood, age: float, years: int
) -> tuple[SurvivorHazards, float]:
    """Hazards that are this widowhood's once multiplied by the factor."""
    (married, factor), (widowed, other) = map(without_factors, widowhood[:2])
    if factor != other or not 0.01 < factor < 100:  # `PAST_THE_END` must stay so
        return SurvivorHazards(widowhood, age, years), 1.0
    return _shared(Widowhood(married, widowed, widowhood.multiplier), age, years), factor


_shared = lru_cache(maxsize=2)(SurvivorHazards)  # as large as a table, and its users come together
