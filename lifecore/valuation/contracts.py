"""What each contract pays, as legs.

A builder turns `Terms` into legs. It has the name of the public function that values its contract.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from lifecore.base.errors import LifecoreError, one_of
from lifecore.base.limits import one_number
from lifecore.base.types import Floats, Numbers
from lifecore.valuation import checks
from lifecore.valuation.legs import (
    ROUNDING,
    AnnuityPayments,
    Cover,
    GuaranteedPayments,
    Leg,
    Legs,
    Schedule,
    TogetherCover,
    Weights,
)

MAX_FREQUENCY = 10_000
DEATHS_IN_DEFERMENT = ("at_retirement", "at_once", "nothing")
STATUSES: dict[str, Weights] = {
    "joint": (0.0, 0.0, 1.0),
    "last": (1.0, 1.0, -1.0),
    "x": (1.0, 0.0, 0.0),
    "y": (0.0, 1.0, 0.0),
}


@dataclass(frozen=True)
class Terms:
    """The terms of a contract, as `glossary` explains them. A builder checks those that it uses.

    A user may give a range for any number. `Broadcast` splits it, so a builder sees one value.
    """

    frequency: Numbers = 1.0
    timing: str = "due"
    escalation: Numbers = 0.0
    term: Numbers | None = None
    deferral: Numbers = 0.0
    guarantee: Numbers = 0.0
    endowment: Numbers = 0.0
    survivor: Numbers = 0.0
    popup: Numbers = 1.0
    single: Numbers = 0.0
    together: Numbers = 0.0
    life: str = "x"
    to: str = "y"
    death_in_deferment: str = "at_retirement"
    revaluation: float = 0.0
    """The growth of the benefit in the deferral, which only a portfolio's column can give."""


@dataclass(frozen=True)
class Contract:
    """An annuity or an insurance. `parse_contract` makes one, and `str` gives its text."""

    text: str
    legs: Legs = field(compare=False)
    premium_term: float
    """The usual term of its premiums: until an annuity starts, or until cover ends."""
    terms: Terms = field(default=Terms(), compare=False, repr=False)

    @property
    def name(self) -> str:
        return self.text.partition("(")[0]

    def __str__(self) -> str:
        return self.text


def after_a_death(legs: Legs, survivor: str) -> Legs:
    """The legs of a contract in force. A guarantee that is running is owed, whoever has died."""

    def owed(leg: Leg) -> Leg:
        if not isinstance(leg, GuaranteedPayments) or leg.weights[survivor == "y"]:
            return leg
        if 0 < leg.schedule.origin < 1:  # such a deferral may only be the time to the next payment
            raise LifecoreError(
                "The annuitant has died, and the deferral is under a year: leave it out if the "
                "guarantee is running, or leave out the guarantee if payment never started."
            )
        return leg if leg.schedule.origin else replace(leg, weights=STATUSES["last"])

    return tuple(map(owed, legs))


ContractLike: TypeAlias = Contract | str
"""A contract, or its text: `joint_annuity(survivor=2/3, timing=continuous)`."""

BUILDERS: dict[str, Callable[[Terms], Legs]] = {}


def _builder(build: Callable[[Terms], Legs]) -> Callable[[Terms], Legs]:
    BUILDERS[build.__name__] = cached = lru_cache(maxsize=256)(build)
    return cached


def status_weights(status: str) -> Weights:
    """The weights of a status that a user has named."""
    return STATUSES[one_of("status", status, STATUSES)]


def which_life(name: str, given: str) -> str:
    """x or y."""
    return one_of(name, given, ("x", "y"))


@_builder
def life_annuity(terms: Terms) -> Legs:
    return status_annuity(which_life("life", terms.life), terms)


@_builder
def joint_annuity(terms: Terms) -> Legs:
    survivor = checks.share("survivor", terms.survivor)
    return _annuity(1.0, survivor, survivor, terms)


@_builder
def pension_annuity(terms: Terms) -> Legs:
    return _pension(1.0, terms)


@_builder
def popup_annuity(terms: Terms) -> Legs:
    if (popup := one_number("popup", terms.popup)) < 1:
        raise LifecoreError(
            f"popup is all that x gets after y's death, so it is at least 1, but is {popup:g}: "
            "for a rise of 10%, write 1.1."
        )
    return _pension(popup, terms)


@_builder
def reversionary_annuity(terms: Terms) -> Legs:
    to_x = which_life("beneficiary", terms.to) == "x"
    return _annuity(0.0, float(to_x), float(not to_x), terms)


@_builder
def life_insurance(terms: Terms) -> Legs:
    return status_insurance(which_life("life", terms.life), terms)


@_builder
def first_death_insurance(terms: Terms) -> Legs:
    return status_insurance("joint", terms)


@_builder
def second_death_insurance(terms: Terms) -> Legs:
    return status_insurance("last", terms)


@_builder
def simultaneous_death_insurance(terms: Terms) -> Legs:
    return _insurance(TogetherCover, STATUSES["joint"], terms)


@_builder
def two_sum_insurance(terms: Terms) -> Legs:
    single = checks.amount("single", terms.single)
    extra = checks.amount("together", terms.together) - single
    return (
        *_insurance(Cover, (0.0, 0.0, single), terms),
        *_insurance(TogetherCover, (0.0, 0.0, extra), terms),
    )


@lru_cache(maxsize=256)
def status_insurance(status: str, terms: Terms) -> Legs:
    """1 when a named status fails."""
    return _insurance(Cover, status_weights(status), terms)


@lru_cache(maxsize=256)
def status_annuity(status: str, terms: Terms) -> Legs:
    """1 a year while a named status lasts."""
    on_x, on_y, on_joint = status_weights(status)
    return _annuity(on_x + on_y + on_joint, on_x, on_y, terms)


def first_date_in_deferment(deferral: Floats, frequency: float) -> Floats:
    """The first date from now that is a whole number of periods before the end of the deferral."""
    if not frequency:
        return 0.0
    return np.maximum(deferral - np.floor((deferral + ROUNDING) * frequency) / frequency, 0.0)


def _pension(only_x: float, terms: Terms) -> Legs:
    """x's pension with a share for y, and what y gets if x dies before it starts."""
    survivor = checks.share("survivor", terms.survivor)
    choice = one_of("death_in_deferment", terms.death_in_deferment, DEATHS_IN_DEFERMENT)
    for_life, *guaranteed = _annuity(1.0, only_x, survivor, terms)
    schedule = for_life.schedule
    if choice == "at_retirement" or not schedule.origin or not survivor:
        return (for_life, *guaranteed)
    if choice == "nothing":
        if guaranteed:
            guaranteed[0] = replace(guaranteed[0], weights=STATUSES["x"])
        return (replace(for_life, if_alive="x"), *guaranteed)
    start = float(first_date_in_deferment(schedule.origin, schedule.frequency))
    years, growth = schedule.origin - start, math.log1p(terms.revaluation)
    early = replace(schedule, origin=start, growth=growth, begin=0.0, end=years)
    share = survivor * math.exp(-growth * years)  # a benefit of 1 is that at retirement
    return (for_life, *guaranteed, AnnuityPayments(_weights(0.0, 0.0, share), early))


def _annuity(both: float, only_x: float, only_y: float, terms: Terms) -> Legs:
    """An annuity, from its yearly amount in each state of the couple."""
    timing = one_of("timing", terms.timing, ("due", "immediate", "continuous"))
    schedule = _schedule(timing, terms)
    guarantee = checks.years("guarantee", terms.guarantee)
    if guarantee > schedule.end:
        raise LifecoreError(
            f"The guarantee of {guarantee:g} years is longer than the term of {schedule.end:g}."
        )
    for_life = AnnuityPayments(_weights(both, only_x, only_y), replace(schedule, begin=guarantee))
    if not guarantee:
        return (for_life,)
    amounts, guaranteed = (both, only_x, only_y), replace(schedule, end=guarantee)
    started = GuaranteedPayments(_weights(*(float(paid > 0) for paid in amounts)), guaranteed)
    above_full = AnnuityPayments(_weights(*(max(paid - 1, 0.0) for paid in amounts)), guaranteed)
    return (for_life, started, above_full) if any(above_full.weights) else (for_life, started)


def _insurance(kind: type[Cover], weights: Weights, terms: Terms) -> Legs:
    timing = one_of("timing of an insurance", terms.timing, ("end", "continuous"))
    schedule = _schedule(timing, terms)
    legs: Legs = (kind(weights, schedule),)
    endowment = checks.amount("endowment", terms.endowment)
    if math.isinf(schedule.end):
        if endowment:
            raise LifecoreError("An endowment is paid at the end of the term, so it needs a term.")
        return legs
    if schedule.frequency:
        whole = schedule.periods_by(schedule.end) / schedule.frequency
        if (stub := schedule.end - whole) > ROUNDING:  # a last, short period ends with the term
            risen = math.exp(min(schedule.growth * math.floor(whole + ROUNDING), 700))
            short = Schedule(schedule.origin + whole, 1 / stub, True, 0.0, 0.0, stub)
            legs += (kind(_scaled(weights, risen), short),)
    if endowment:
        once = Schedule(schedule.origin + schedule.end, 1.0, False, 0.0, 0.0, 1.0)
        legs += (GuaranteedPayments(_scaled(weights, endowment), once),)
    return legs


def _schedule(timing: str, terms: Terms) -> Schedule:
    frequency = one_number("frequency", terms.frequency)
    if not 0.01 <= frequency <= MAX_FREQUENCY:
        raise LifecoreError(
            f"frequency is the number of payments a year, from 0.01 to {MAX_FREQUENCY:,}, "
            f"but is {frequency:g}."
        )
    return Schedule(
        origin=checks.years("deferral", terms.deferral),
        frequency=0.0 if timing == "continuous" else frequency,
        in_arrears=timing in ("immediate", "end"),
        growth=math.log1p(one_number("escalation", checks.rates("escalation", terms.escalation))),
        begin=0.0,
        end=math.inf if terms.term is None else checks.years("term", terms.term),
    )


def _weights(both: float, only_x: float, only_y: float) -> Weights:
    return only_x, only_y, both - only_x - only_y


def _scaled(weights: Weights, factor: float) -> Weights:
    """The weights of `factor` times as much."""
    return factor * weights[0], factor * weights[1], factor * weights[2]
