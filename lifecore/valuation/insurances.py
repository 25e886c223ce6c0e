"""Insurances on one life and on two."""

from __future__ import annotations

from lifecore.base.types import Numbers, Values
from lifecore.joint.model import ModelLike
from lifecore.laws.law import LawLike
from lifecore.valuation import contracts
from lifecore.valuation.glossary import INSURANCE, documented
from lifecore.valuation.interest import InterestLike
from lifecore.valuation.tabulate import for_couples, for_one_life, priced


@documented(**INSURANCE)
def life_insurance(
    age: Numbers,
    i: InterestLike,
    law: LawLike | ModelLike,
    frequency: Numbers = 1,
    timing: str = "end",
    endowment: Numbers = 0,
    escalation: Numbers = 0,
    term: Numbers | None = None,
    deferral: Numbers = 0,
    spouse_age: Numbers | None = None,
    life: str = "x",
    duration: Numbers = 0,
) -> Values:
    """The value of 1 paid on one person's death: whole life, term or endowment.

    The sum of v^(k+1) (kp_x - (k+1)p_x), or E v^T if it is paid at the moment of death (Dregger
    2003, chapter 2).
    """
    return for_one_life(priced(contracts.status_insurance), **locals())


@documented(**INSURANCE)
def first_death_insurance(
    x: Numbers,
    y: Numbers,
    i: InterestLike,
    model: ModelLike,
    frequency: Numbers = 1,
    timing: str = "end",
    endowment: Numbers = 0,
    escalation: Numbers = 0,
    term: Numbers | None = None,
    deferral: Numbers = 0,
    duration: Numbers = 0,
) -> Values:
    """The value of 1 paid on the first death of a couple.

    E v^min(T_x, T_y), if it is paid at the moment of death (Gobbi et al. 2019).
    """
    return for_couples(priced(contracts.first_death_insurance), **locals())


@documented(**INSURANCE)
def second_death_insurance(
    x: Numbers,
    y: Numbers,
    i: InterestLike,
    model: ModelLike,
    frequency: Numbers = 1,
    timing: str = "end",
    endowment: Numbers = 0,
    escalation: Numbers = 0,
    term: Numbers | None = None,
    deferral: Numbers = 0,
    duration: Numbers = 0,
) -> Values:
    """The value of 1 paid on the second death of a couple.

    E v^max(T_x, T_y) = A_x + A_y - A_xy, if it is paid at the moment of death (Gobbi et al. 2019).
    """
    return for_couples(priced(contracts.second_death_insurance), **locals())


@documented(**INSURANCE)
def simultaneous_death_insurance(
    x: Numbers,
    y: Numbers,
    i: InterestLike,
    model: ModelLike,
    frequency: Numbers = 1,
    timing: str = "end",
    escalation: Numbers = 0,
    term: Numbers | None = None,
    deferral: Numbers = 0,
    duration: Numbers = 0,
) -> Values:
    """The value of 1 paid if a couple die at the same moment.

    The integral of v^t times the density of dying together at t (Gobbi et al. 2019). It is 0
    under a model in which that never happens.
    """
    return for_couples(priced(contracts.simultaneous_death_insurance), **locals())


@documented(**INSURANCE)
def two_sum_insurance(
    x: Numbers,
    y: Numbers,
    i: InterestLike,
    model: ModelLike,
    single: Numbers,
    together: Numbers,
    frequency: Numbers = 1,
    timing: str = "end",
    escalation: Numbers = 0,
    term: Numbers | None = None,
    deferral: Numbers = 0,
    duration: Numbers = 0,
) -> Values:
    """The value of one sum on the first death, or of another if both die at the same moment.

    l A_xy + (L - l) A_together, for the sums l and L (Gobbi et al. 2019).
    """
    return for_couples(priced(contracts.two_sum_insurance), **locals())


@documented(term="Within how many years from now. At any time by default.")
def chance_of_dying_together(
    x: Numbers, y: Numbers, model: ModelLike, term: Numbers | None = None, duration: Numbers = 0
) -> Values:
    """The probability that a couple die at the same moment.

    P(T_x = T_y), the integral of the density of dying together (Gobbi et al. 2019).
    """
    return for_couples(
        priced(contracts.simultaneous_death_insurance), timing="continuous", **locals()
    )
