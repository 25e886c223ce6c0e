"""How long a bereavement lasts: what the data show, and how much of a value rests on more."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import lifecore as lc
from xl_addin.books.study.choice import Fitted
from xl_addin.books.study.values import LAST_SURVIVOR, REVERSIONARY, Ages, Annuity

RECOVERIES = (0.5, 1, 2, 3, 5, 10, 20, 50, math.inf)
PROFILED = (LAST_SURVIVOR, REVERSIONARY)
_BAND_ENDS = {
    "First week": 7.5 / 365.25,
    "Rest of the month": 30.5 / 365.25,
    "1 to 6 months": 0.5,
    "6 to 12 months": 1,
    "1 to 2 years": 2,
    "2 to 3 years": 3,
    "3 to 5 years": 5,
    "5 to 10 years": 10,
    "Over 10 years": math.inf,
}
_FEWEST_EXPECTED = 1.0
"""A last band with fewer expected deaths than this says nothing, and joins the one before."""


class Band(NamedTuple):
    """Survivors' deaths at some time since the loss, and those expected of the married."""

    label: str
    middle: float
    """The mean time since the loss, over the years lived in the band."""
    years_lived: float
    deaths: float
    expected: float
    fitted: float
    """The deaths that the fitted model expects."""

    @property
    def limits(self) -> tuple[float, float]:
        """The exact Poisson 95% limits of the multiple."""
        from scipy.special import gammaincinv

        lower = gammaincinv(self.deaths, 0.025) if self.deaths else 0.0
        return lower / self.expected, gammaincinv(self.deaths + 1, 0.975) / self.expected


class Refit(NamedTuple):
    """The model with its recovery held, and the `PROFILED` annuities of the typical couple."""

    recovery: float
    fall: float
    """In log-likelihood, from the best fit."""
    values: list[float]


@dataclass(frozen=True)
class Recovery:
    fitted: Fitted
    longest: float
    """The longest time for which any survivor was watched."""
    bands: dict[str, list[Band]]
    profile: list[Refit]

    def multiple(self, life: str, years: NDArray[np.float64]) -> NDArray[np.float64]:
        """The fitted factor on the force of mortality, so long after the loss."""
        return sum(
            (size * np.exp(-years / fade) for size, fade in _excesses(self.fitted, life)),
            np.ones(len(years)),
        )

    def share_beyond(self, ages: Ages, annuity: Annuity, interest: float) -> float:
        """The share of a value that is paid to survivors who have been widowed for longer."""
        model = self.fitted.fit.model
        lifetimes, t = model.given(*ages), np.arange(math.ceil(self.longest), 130.0)
        lost_by, now = t - self.longest, np.zeros(len(t))
        x = lifetimes.survival(t, now) - lifetimes.survival(t, lost_by)
        y = lifetimes.survival(now, t) - lifetimes.survival(lost_by, t)
        beyond = (annuity.to_x * x + annuity.to_y * y) @ (1 + interest) ** -t
        return float(beyond / lc.contract_value(*ages, interest, model, annuity.contract))


def recovery(fitted: Fitted, law: str, ages: Ages, interest: float) -> Recovery:
    """`fitted` is a recovering model, with or without a shock."""
    couples = fitted.fit.couples
    widowed = [_survivors(couples, life) for life in "xy"]
    longest = max(float(np.abs(each.time_x - each.time_y).max(initial=0)) for each in widowed)
    bands = {life: _bands(fitted, each, life) for life, each in zip("xy", widowed, strict=True)}

    def refit(years: float, fit: lc.Fit) -> Refit:
        # Vague estimates do no harm here, since only the likelihood at its best is wanted.
        model = replace(fit.model, doubt="")
        values = [lc.contract_value(*ages, interest, model, each.contract) for each in PROFILED]
        return Refit(years, fitted.fit.loglik - fit.loglik, values)

    profile = [refit(fitted.recovery, fitted.fit)]
    for years in RECOVERIES:
        if years != fitted.recovery:
            held = lc.fit(couples, fitted.candidate.held_at(years), law, within=fitted.fit.within)
            profile += [refit(years, held)] * held.converged
    return Recovery(fitted, longest, bands, sorted(profile))


def _survivors(couples: lc.Couples, life: str) -> lc.Couples:
    """Those in which this life was seen alive after the other's death, on a trusted date."""
    spouse = "y" if life == "x" else "x"
    loss = couples.column(f"time_{spouse}")
    trusted = True if couples.untrusted_until is None else loss >= couples.untrusted_until
    outlived = couples.column(f"died_{spouse}") & (couples.column(f"time_{life}") > loss)
    return couples.select(outlived & trusted)


def _excesses(fitted: Fitted, life: str) -> list[tuple[float, float]]:
    numbers = fitted.fit.model.parameters
    slow, jump = numbers[f"level_{life}"] - 1, numbers[f"jump_{life}"]
    return [(slow, numbers["recovery"]), (jump, numbers["fade"])]


def _bands(fitted: Fitted, survivors: lc.Couples, life: str) -> list[Band]:
    if not len(survivors):
        return []
    model, weights = fitted.fit.model, survivors.weights
    loss = np.minimum(survivors.time_x, survivors.time_y)
    widowed_for, died = (
        np.abs(survivors.time_x - survivors.time_y),
        survivors.column(f"died_{life}"),
    )
    at_loss = getattr(model, f"law_{life}").at(survivors.column(f"age_{life}")).later(loss)
    shock = model.parameters.get("rate", 0.0)

    def totals(years: float) -> NDArray[np.float64]:
        """The figures of a band from the loss until `years` after it."""
        lived = np.minimum(widowed_for, years)
        expected = at_loss.cumulative(lived) + shock * lived
        excess = sum(
            size * at_loss.law.faded_hazard(at_loss.age, lived, fade)
            for size, fade in _excesses(fitted, life)
        )
        deaths = died & (widowed_for <= years)
        rows = np.array([lived**2 / 2, lived, deaths, expected, expected + excess])
        return np.asarray(rows @ weights)

    labels, running = list(_BAND_ENDS), [totals(years) for years in (0, *_BAND_ENDS.values())]
    while len(labels) > 3 and (running[-1] - running[-2])[3] < _FEWEST_EXPECTED:
        del labels[-1], running[-2]
    if (start := list(_BAND_ENDS.values())[len(labels) - 2]) and widowed_for.max() > _BAND_ENDS[
        labels[-1]
    ]:
        labels[-1] = f"Over {start:g} years" if start > 1 else f"Over {12 * start:.0f} months"
    bands = zip(labels, (after - before for before, after in pairwise(running)), strict=True)
    return [Band(label, sums[0] / sums[1], *sums[1:]) for label, sums in bands if sums[3] > 0]
