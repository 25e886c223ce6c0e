"""Survival, the force of mortality and the moments of a future lifetime."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Numbers, Real, Values
from lifecore.joint.model import ModelLike
from lifecore.joint.text import parse_model
from lifecore.laws.law import Law, LawLike, parse_law
from lifecore.valuation import checks, contracts
from lifecore.valuation.glossary import documented
from lifecore.valuation.horizon import refuse_unknown_rates
from lifecore.valuation.interest import NO_INTEREST, Interest
from lifecore.valuation.legs import Legs
from lifecore.valuation.lives import InsuredLives, weighted
from lifecore.valuation.rows import column
from lifecore.valuation.tabulate import for_couples, for_one_life, is_model, priced, tabulate
from lifecore.valuation.variance import coefficient_of_variation, variance


@documented()
def life_survival(
    age: Numbers,
    t: Numbers,
    law: LawLike | ModelLike,
    spouse_age: Numbers | None = None,
    life: str = "x",
    duration: Numbers = 0,
) -> Values:
    """The probability that one person lives for t more years.

    tp_x = S(x + t) / S(x) (Dregger 2003, chapter 2).
    """
    return for_one_life(_survival, **locals())


@documented(t="Years from now, 0 by default.")
def life_force(
    age: Numbers,
    law: LawLike | ModelLike,
    t: Numbers = 0,
    spouse_age: Numbers | None = None,
    life: str = "x",
    duration: Numbers = 0,
) -> Values:
    """One person's force of mortality, now or in t years.

    The density of the future lifetime at t, over tp_x (Dregger 2003, chapter 2).
    """
    return for_one_life(_force, **locals())


@documented()
def life_expectancy(
    age: Numbers,
    law: LawLike | ModelLike,
    curtate: bool = False,
    spouse_age: Numbers | None = None,
    life: str = "x",
    duration: Numbers = 0,
) -> Values:
    """One person's expected future lifetime, complete or in whole years.

    The integral of tp_x, or its sum over t = 1, 2, ... (Dregger 2003, chapter 2).
    """
    return for_one_life(priced(_years_lived), **locals())


@documented()
def lifetime_variance(
    age: Numbers,
    law: LawLike | ModelLike,
    curtate: bool = False,
    spouse_age: Numbers | None = None,
    life: str = "x",
    duration: Numbers = 0,
) -> Values:
    """The variance of one person's future lifetime.

    Twice the integral of t tp_x, less the square of the expectation (Dregger 2003, chapter 3).
    """
    return for_one_life(priced(_years_lived, variance), **locals())


@documented()
def lifetime_cv(
    age: Numbers,
    law: LawLike | ModelLike,
    curtate: bool = False,
    spouse_age: Numbers | None = None,
    life: str = "x",
    duration: Numbers = 0,
) -> Values:
    """The coefficient of variation of one person's future lifetime.

    Its standard deviation over its expectation (Dregger 2003, section 3.1).
    """
    return for_one_life(priced(_years_lived, coefficient_of_variation), **locals())


@documented()
def joint_survival(
    x: Numbers,
    y: Numbers,
    t: Numbers,
    model: ModelLike,
    status: str = "joint",
    duration: Numbers = 0,
) -> Values:
    """The probability that both of a couple, or at least one, live for t more years.

    tp_xy = S(t, t) for the joint life, and tp_x + tp_y - tp_xy for the last survivor.
    """
    return for_couples(_survival, **locals())


@documented(t="Years from now, 0 by default.")
def joint_force(
    x: Numbers,
    y: Numbers,
    model: ModelLike,
    status: str = "joint",
    t: Numbers = 0,
    duration: Numbers = 0,
) -> Values:
    """The force of mortality of a couple's joint life or last survivor, now or in t years.

    The density of the status's failure at t over its chance of lasting until then, for a couple
    who are both alive now (Dregger 2003, chapter 2).
    """
    return for_couples(_force, **locals())


@documented()
def joint_expectancy(
    x: Numbers,
    y: Numbers,
    model: ModelLike,
    status: str = "joint",
    curtate: bool = False,
    duration: Numbers = 0,
) -> Values:
    """The expected time until a couple's first death, or their second.

    The integral of the status's survival, or its sum over t = 1, 2, ... (Dufresne et al. 2018,
    section 5.1).
    """
    return for_couples(priced(_years_lived), **locals())


@documented()
def joint_lifetime_variance(
    x: Numbers,
    y: Numbers,
    model: ModelLike,
    status: str = "joint",
    curtate: bool = False,
    duration: Numbers = 0,
) -> Values:
    """The variance of the time until a couple's first death, or their second.

    Twice the integral of t times the status's survival, less the square of the expectation.
    """
    return for_couples(priced(_years_lived, variance), **locals())


@documented(
    law="One Gompertz law for both lives, or a model of two independent Gompertz lives with "
    "the same sigma. The age is then on the law of x."
)
def equivalent_age(x: Numbers, y: Numbers, law: LawLike | ModelLike) -> Values:
    """The one age whose mortality is that of the joint life of two independent Gompertz lives.

    w solves c^w = c^x + c^y, where c = exp(1 / sigma) (Dregger 2003, eq. 30).
    """
    sigma, setback = _common_gompertz(law)

    def solve(_: Interest, x: Real, y: Real) -> Real:
        return sigma * np.logaddexp(x / sigma, (y - setback) / sigma)

    return tabulate(solve, NO_INTEREST, {"x": x, "y": y}, {})


def _common_gompertz(law: Any) -> tuple[float, float]:
    """Sigma, and the years by which y's mortality is behind x's."""
    if not is_model(law):
        return _log_force_line(parse_law(law))[0], 0.0
    model = parse_model(law)
    (sigma, level_x), (sigma_y, level_y) = map(_log_force_line, (model.law_x, model.law_y))
    if str(model.dependence) != "independence" or not math.isclose(sigma, sigma_y):
        raise LifecoreError(
            "An equivalent age exists only for independent lives with the same sigma, or c."
        )
    return sigma, sigma * (level_x - level_y)


def _log_force_line(law: Law) -> tuple[float, float]:
    """Sigma, and the log of the force at 40, of any law that comes to Gompertz's."""
    ages, t = np.array([[40.0], [61.3]]), np.array([0.0, 7.7, 20.0])
    with np.errstate(all="ignore"):
        logs = np.log(law.at(ages).hazard(t)) + np.zeros((ages.size, t.size))
        slope = (logs[0, -1] - logs[0, 0]) / t[-1]
        line = logs[0, 0] + slope * (ages + t - 40)
        if not (slope > 0 and np.abs(logs - line).max() < 1e-9):
            raise LifecoreError(
                "An equivalent age exists only under Gompertz's law: gompertz(m, sigma) or "
                "makeham(0, B, c)."
            )
    return float(1 / slope), float(logs[0, 0])


def _years_lived(status: str, curtate: bool) -> Legs:
    """A lifetime is what an annuity pays at no interest."""
    timing = "immediate" if checks.flag("curtate", curtate) else "continuous"
    return contracts.status_annuity(status, timing=timing)


def _survival(lives: InsuredLives, _: Interest, t: Real, status: str) -> Real:
    weights = contracts.status_weights(status)
    refuse_unknown_rates(lives, weights, t)
    chance = weighted(weights, lives.alive_at(column(t)))
    return np.ravel(np.clip(chance, 0, 1))  # a sum of three chances can round past 1


def _force(lives: InsuredLives, interest: Interest, t: Real, status: str) -> Real:
    chance = _survival(lives, interest, t, status)
    if not (chance > 1e-290).all():
        raise LifecoreError(
            "No one is left alive after t years, so there is no force of mortality."
        )
    density = weighted(contracts.status_weights(status), lives.deaths(column(t)))
    return np.maximum(np.ravel(density), 0) / chance
