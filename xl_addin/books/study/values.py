"""What the fitted models do to the annuities of two couples from the data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import lifecore as lc
from xl_addin.books.study.choice import Choice, Fitted


@dataclass(frozen=True)
class Annuity:
    label: str
    contract: str
    meaning: str
    to_x: float
    to_y: float
    """What each is paid as the survivor."""


LAST_SURVIVOR = Annuity("Last survivor", "joint_annuity", "1 a year until the second death.", 1, 1)
JOINT_LIFE = Annuity(
    "Joint life", "joint_annuity(survivor=0)", "1 a year until the first death.", 0, 0
)
PENSION = Annuity(
    "Pension, half to y",
    "pension_annuity(survivor=0.5)",
    "1 a year while x lives, then half to y.",
    1,
    0.5,
)
REVERSIONARY = Annuity(
    "Reversionary to y", "reversionary_annuity", "1 a year to y after x's death.", 0, 1
)
ANNUITIES = (LAST_SURVIVOR, JOINT_LIFE, PENSION, REVERSIONARY)

Ages = tuple[int, int]


@dataclass(frozen=True)
class Effect:
    """One annuity for one couple, under every model that was fitted."""

    values: dict[Fitted, float]
    independent: float
    chosen: float
    interval: tuple[float, float] | None
    """The 95% limits of `chosen` by profile likelihood, if the fit gives any."""
    lowest: float
    highest: float
    """The range across the plausible models."""

    @property
    def change(self) -> float:
        return self.chosen / self.independent - 1


def reference_ages(couples: lc.Couples) -> tuple[Ages, Ages]:
    """A typical couple and an old one: the median and 90th percentile of each entry age."""
    couples = couples.only(couples.is_couple)
    x, y = (
        np.quantile(ages, [0.5, 0.9], weights=couples.weights, method="inverted_cdf")
        for ages in (couples.age_x, couples.age_y)
    )
    return (round(x[0]), round(y[0])), (round(x[1]), round(y[1]))


def effect(choice: Choice, ages: Ages, annuity: Annuity, interest: float) -> Effect:
    values = {
        one: float(lc.contract_value(*ages, interest, one.model, annuity.contract))
        for one in choice.fitted
    }
    try:
        fit, kind = choice.chosen.fit, choice.kind or None
        interval = lc.value_interval(*ages, interest, fit, annuity.contract, values=kind)
    except lc.LifecoreError:
        interval = None
    plausible = [values[one] for one in choice.plausible]
    return Effect(
        values,
        values[choice.independent],
        values[choice.chosen],
        interval,
        min(plausible),
        max(plausible),
    )
