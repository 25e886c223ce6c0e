"""Net premiums, and reserves in each state of a couple."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError, one_of
from lifecore.base.types import Numbers, Real, Values
from lifecore.joint.model import STATES, ModelLike
from lifecore.joint.text import parse_model
from lifecore.valuation import checks, contracts
from lifecore.valuation.contracts import Contract, ContractLike
from lifecore.valuation.expectation import expect
from lifecore.valuation.glossary import documented
from lifecore.valuation.interest import Interest, InterestLike
from lifecore.valuation.legs import ROUNDING, Legs, TogetherCover
from lifecore.valuation.lives import InsuredLives
from lifecore.valuation.tabulate import couples, for_couples, tabulate
from lifecore.valuation.text import parse_contract


@documented(x="The age of x at issue, which is now.", y="The age of y at issue, which is now.")
def net_premium(
    x: Numbers,
    y: Numbers,
    i: InterestLike,
    model: ModelLike,
    contract: ContractLike,
    premium_term: Numbers | None = None,
    premium_frequency: Numbers = 1,
    premium_status: str = "joint",
) -> Values:
    """The level yearly premium whose expected present value is that of a contract.

    The contract's value over that of an annuity-due of 1 a year on the premium's terms. The single
    premium is the contract's value itself.
    """
    bought = parse_contract(contract)

    def work(lives: InsuredLives, interest: Interest, **terms: Any) -> Real:
        premiums = expect(_premiums(bought, **terms), lives, interest)
        if not np.all(premiums > 0):
            raise LifecoreError("premium_term is 0, so no premium would ever be paid.")
        return expect(bought.legs, lives, interest) / premiums

    terms: dict[str, Any] = {"premium_term": premium_term, "premium_frequency": premium_frequency}
    return for_couples(work, x, y, model, i, premium_status=premium_status, **terms)


@documented(
    contract="The contract as it was issued, such as second_death_insurance(term=20). Its "
    "term, deferral, guarantee and escalation have been running since then.",
    duration="Years since the contract was issued, which is when the couple entered. 0 by default.",
    premium="The yearly premium, such as the net premium at issue. 0 by default, for a "
    "contract that is paid up.",
)
def reserve(
    x: Numbers,
    y: Numbers,
    i: InterestLike,
    model: ModelLike,
    contract: ContractLike,
    duration: Numbers = 0,
    state: str = "both",
    years_widowed: Numbers = 0,
    premium: Numbers = 0,
    premium_term: Numbers | None = None,
    premium_frequency: Numbers = 1,
    premium_status: str = "joint",
) -> Values:
    """The reserve for a contract in force: future benefits less future premiums.

    It is conditioned on all that has happened since issue. A premium, an annuity-due or an
    endowment that falls due now is still to be paid; a payment in arrears has just been made.
    """
    issued, joint_model = parse_contract(contract), parse_model(model)
    state = one_of("state", state, STATES)

    def work(
        interest: Interest,
        x: Real,
        y: Real,
        premium: Real,
        duration: float,
        years_widowed: float,
        **terms: Any,
    ) -> Real:
        duration = checks.years("duration", duration)
        years_widowed = checks.years("years_widowed", years_widowed)
        if years_widowed > duration + ROUNDING:
            raise LifecoreError(
                f"years_widowed is {years_widowed:g}, but the contract was issued to a couple "
                f"only {duration:g} years ago: see duration."
            )
        lives = couples(joint_model, x, y, duration, state, years_widowed)
        benefits = _still_to_pay(issued.legs, lives, interest, duration, years_widowed)
        premiums = _premiums(issued, **terms)
        if not np.any(premium):
            return benefits
        return benefits - premium * _still_to_pay(
            premiums, lives, interest, duration, years_widowed
        )

    options = {
        "duration": duration,
        "years_widowed": years_widowed,
        "premium_term": premium_term,
        "premium_frequency": premium_frequency,
        "premium_status": premium_status,
    }
    return tabulate(work, i, {"x": x, "y": y, "premium": premium}, options)


def _premiums(
    contract: Contract, premium_term: float | None, premium_frequency: float, premium_status: str
) -> Legs:
    term = None if math.isinf(contract.premium_term) else contract.premium_term
    if premium_term is not None:
        term = checks.years("premium_term", premium_term)
    return contracts.status_annuity(
        premium_status, timing="due", frequency=premium_frequency, term=term
    )


def _still_to_pay(
    legs: Legs, lives: InsuredLives, interest: Interest, duration: float, years_widowed: float
) -> Real:
    """The value of what is left of legs that began `duration` years ago."""
    left = tuple(leg.after(duration) for leg in legs)
    total = expect(left, lives, interest)
    # A death in the past can leave payments owing: a guarantee, or a claim not yet settled.
    death = -years_widowed - ROUNDING
    if duration:
        death = max(death, ROUNDING - duration)
    for leg in left:
        failed = sum(leg.weights) - sum(lives.in_force(leg.weights))
        if failed and not isinstance(leg, TogetherCover):
            dates, jumps = leg.through(0).jumps(interest)
            total = total + failed * jumps[..., dates < death].sum(axis=-1)
    return total
