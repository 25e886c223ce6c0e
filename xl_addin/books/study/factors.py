"""What the risk factors do: to mortality, and to the dependence that seems to be in the data."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import lifecore as lc
from xl_addin.books.study.choice import Choice, Fitted
from xl_addin.books.study.typical import headers_read
from xl_addin.books.study.values import REVERSIONARY, Ages

_BENEFIT = "benefit"


class Strength(NamedTuple):
    """One model of dependence against independent lives under the same laws."""

    fitted: Fitted
    gain: float
    """In log-likelihood."""
    lead: float
    """In BIC."""
    change: float
    """In the typical couple's spouse's pension."""


@dataclass(frozen=True)
class Contrast:
    """The same study without its factors."""

    without: Choice
    strengths: dict[str, tuple[Strength | None, Strength | None]]
    """By label, without the factors and with them. None where there is no usable fit."""


def contrast(choice: Choice, without: Choice, ages: Ages, interest: float) -> Contrast:
    def value(one: Fitted) -> float:
        return float(lc.contract_value(*ages, interest, one.model, REVERSIONARY.contract))

    def strength(label: str, among: Choice) -> Strength | None:
        if (one := next((one for one in among.fitted if one.label == label), None)) is None:
            return None
        alone = among.independent
        gain, lead = one.fit.loglik - alone.fit.loglik, alone.fit.bic - one.fit.bic
        return Strength(one, gain, lead, value(one) / value(alone) - 1)

    featured = (*choice.featured, *without.featured)
    labels = [one.label for one in featured if one.candidate.family != "independence"]
    return Contrast(without, {k: (strength(k, without), strength(k, choice)) for k in labels})


def ratio_tables(choice: Choice, without: Choice | None) -> dict[str, dict[str, Any]]:
    """For each way of grouping, frames of actual to expected by the title of their basis."""
    fit = choice.chosen.fit
    couples, bases = fit.couples, dict[str, tuple[lc.Model, str | None]]()
    if without:
        bases["Without the factors, by lives"] = without.chosen.fit.model, None
    bases["Chosen model, by lives"] = fit.model, None
    if couples.benefit is not None:
        bases["Chosen model, by amounts"] = fit.model, _BENEFIT
    # Columns such as smoker_x and smoker_y share one table, under the name that the terms use.
    headers, values = headers_read(fit), couples.row_values()
    names: dict[str, str] = {}
    for name in fit.request.columns:
        with suppress(lc.LifecoreError):
            names |= {values.header(name, life): name for life in "xy"}
    columns = [names.get(header, header) for header in headers]
    tables: dict[str, dict[str, Any]] = {}
    for by in dict.fromkeys([*columns, "time_since_loss", "calendar_year"]):
        for title, (model, weight) in bases.items():
            with suppress(lc.LifecoreError):  # The data may have no dates.
                frame = lc.actual_to_expected(couples, model, by, weight).to_frame()
                tables.setdefault(by, {})[title] = frame
    return tables
