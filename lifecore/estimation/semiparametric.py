"""The copula fitted on margins that assume no law: Kaplan-Meier curves, or ranks.

Each time is replaced by its cumulative hazard, a scale on which the force of mortality is 1.
The usual likelihood is then the pseudo-likelihood. The laws are still fitted, each life
alone, so that the result is a whole model that can be valued.
"""

from __future__ import annotations

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Array
from lifecore.copulas.copula import Copula
from lifecore.copulas.independence import Independence
from lifecore.data.couples import Couples
from lifecore.estimation.kaplan_meier import RiskSets
from lifecore.estimation.likelihood import Likelihood
from lifecore.estimation.observations import Deaths, Observations, Recording, paired, total
from lifecore.estimation.parametric import Hints, TwoStage
from lifecore.joint.dependence import Dependence
from lifecore.joint.model import Model
from lifecore.laws.constant import Constant
from lifecore.laws.law import Law

_STEP = 1e-6  # relative, for derivatives by differences
_LAST_RANK = 50.0  # a cumulative hazard that stands for the end of the last group of ties


class Omnibus(TwoStage):
    """Left-truncated Kaplan-Meier margins (Dufresne et al. 2018, eq. 4.10)."""

    pseudo = True

    def __init__(self, couples: Couples, request: Model, recording: Recording, hints: Hints):
        name = type(self).__name__.lower()
        if request.reads_row:
            raise LifecoreError(
                f"Method {name} has one curve for each life, so it would take by_sex or factors "
                "for dependence: use method mle or ifm."
            )
        if not couples.is_couple.all():
            raise LifecoreError(
                f"Method {name} can't take single lives, or those widowed before entry: use "
                "method mle or ifm, or read the couples with drop_singles."
            )
        super().__init__(couples, request, recording, hints)

    def _second_stage(self, law_x: Law, law_y: Law, recording: Recording) -> Likelihood:
        if not isinstance(self.request.dependence, Copula):
            raise LifecoreError(
                "A shock needs the laws' forces of mortality: use method ifm or mle."
            )
        untrusted = self.couples.untrusted_until
        if recording.guarantees and untrusted is not None and np.any(untrusted > 0):
            raise LifecoreError(
                "Margins without a law can't allow for untrusted_until: use method ifm or mle."
            )
        self.hazards = self._cumulative_hazards(recording)
        return self._likelihood(self.hazards, self.request.dependence)

    def _cumulative_hazards(self, recording: Recording) -> list[Deaths]:
        if recording.ages == "whole":
            raise LifecoreError(
                "Kaplan-Meier margins need exact ages: for whole years use method ifm or mle."
            )
        self.risk_sets = [RiskSets(self.couples, life) for life in "xy"]
        rescaling = np.log1p(1 / self.couples.weights.sum())  # survival times n / (n + 1)
        hazards = [sets.sum_passed(sets.hazard_steps) + rescaling for sets in self.risk_sets]
        return [
            Deaths(hazard, np.where(sets.died, hazard, np.inf))
            for hazard, sets in zip(hazards, self.risk_sets, strict=True)
        ]

    def _likelihood(self, hazards: list[Deaths], dependence: Dependence) -> Likelihood:
        couples, unit = self.couples, Constant(1.0)
        blocks = paired(couples, hazards[0], hazards[1], couples.weights > 0)
        events = total(couples, couples.died_x) + total(couples, couples.died_y)
        return Likelihood(Observations(couples, blocks, events), Model(unit, unit, dependence))

    def _perturbed(self, life: int, after: Array, by: Array) -> Likelihood:
        hazards = list(self.hazards)
        hazards[life] = Deaths(after, by)
        return self._likelihood(hazards, self.request.dependence)

    def row_loglik(self) -> Array:
        """The copula's part alone: the unit margins' densities are taken out again."""
        x, y = (np.where(hazard.exact, hazard.after, 0) for hazard in self.hazards)
        densities: Array = x + y
        return super().row_loglik() + densities

    def _dependence_influence(self, margins: Array) -> Array:
        """A row affects the scores directly, and through the two Kaplan-Meier curves."""
        stage = self.stages[2]
        scores = stage.likelihood.row_scores(stage.z)
        moved = scores.copy()
        for life, (hazard, sets) in enumerate(zip(self.hazards, self.risk_sets, strict=True)):
            perturbed = self._perturbed(life, hazard.after * (1 + _STEP), hazard.by * (1 + _STEP))
            derivatives = (perturbed.row_scores(stage.z) - scores) / (hazard.after * _STEP)
            for parameter, derivative in enumerate(derivatives):
                leverage = sets.sum_at_risk(derivative) / sets.survivors
                expected = sets.sum_passed(leverage * sets.deaths / sets.at_risk)
                moved[parameter] += sets.at_death(leverage) - expected
        influence: Array = stage.inverse(stage.information) @ moved
        return influence


class Ranks(Omnibus):
    """The ranks of complete pairs (Werneman 2005, eq. 3.6).

    A group of tied lifetimes is scored as the interval of ranks that it covers. Giving them all
    the middle rank would bias the estimate where ages are in whole years.
    """

    def _cumulative_hazards(self, recording: Recording) -> list[Deaths]:
        couples = self.couples
        if alive := total(couples, ~(couples.died_x & couples.died_y)):
            raise LifecoreError(
                f"Method ranks needs both deaths of every couple, but {alive:,.0f} couples are "
                "censored: use method omnibus, ifm or mle."
            )
        self._same_entry = np.ptp(couples.age_x) < 1e-9 and np.ptp(couples.age_y) < 1e-9
        if not self._same_entry:
            self.notes = (
                "The ages at entry differ, so each death is ranked among those at risk at its "
                "age, as method omnibus does.",
            )
            return super()._cumulative_hazards(recording)
        return [self._ranked(time) for time in (couples.time_x, couples.time_y)]

    def _ranked(self, time: Array) -> Deaths:
        weights = self.couples.weights
        _, group = np.unique(np.round(time, 9), return_inverse=True)
        size = np.bincount(group, weights)
        last, n = np.cumsum(size)[group], weights.sum()
        tied = size[group] > 1
        after = np.where(tied, (last - size[group]) / n, last / (n + 1))
        return Deaths(_hazard_at_rank(after), _hazard_at_rank(np.where(tied, last / n, after)))

    def row_loglik(self) -> Array:
        alone = self._likelihood(self.hazards, Independence()).rows(np.empty(0))
        return TwoStage.row_loglik(self) - alone

    def _dependence_influence(self, margins: Array) -> Array:
        """Werneman's section 3.3.5, with the first sum of his eq. 3.13 running over j >= i."""
        if not self._same_entry:
            return super()._dependence_influence(margins)
        stage, weights = self.stages[2], self.couples.weights
        scores, rows = stage.likelihood.row_scores(stage.z), stage.likelihood.rows(stage.z)
        moved = scores.copy()
        for life, (after, by) in enumerate(self.hazards):
            exact, up = after == by, 1 + _STEP
            for end, perturbed in (
                (after, Deaths(after * up, np.where(exact, by * up, by))),
                (by, Deaths(after, np.where(exact, by, by * up))),
            ):
                change = self._perturbed(life, *perturbed).rows(stage.z) - rows
                change -= _unit_loglik(perturbed) - _unit_loglik(Deaths(after, by))
                inner = (end > 0) & (end < _LAST_RANK)
                by_rank = np.divide(change * np.exp(end), end * _STEP, 0 * end, where=inner)
                order = np.argsort(end)
                pulls = (scores * by_rank * weights)[:, order] / weights.sum()
                from_each = np.c_[np.cumsum(pulls[:, ::-1], axis=1)[:, ::-1], np.zeros(len(pulls))]
                moved -= from_each[:, np.searchsorted(end[order], (after + by) / 2)]
        scores, moved = (a - np.average(a, 1, weights, keepdims=True) for a in (scores, moved))
        influence: Array = stage.inverse((scores * weights) @ scores.T) @ moved
        return influence


def _hazard_at_rank(rank: Array) -> Array:
    return np.where(rank < 1, -np.log1p(-np.where(rank < 1, rank, 0)), _LAST_RANK)


def _unit_loglik(deaths: Deaths) -> Array:
    """The log-likelihood of deaths that all happened, under a force of 1."""
    width = np.where(deaths.exact, np.inf, deaths.by - deaths.after)
    loglik: Array = np.log(-np.expm1(-width)) - deaths.after
    return loglik
