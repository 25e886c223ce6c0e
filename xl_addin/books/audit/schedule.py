"""A contract's terms as inputs, and how many rows its dates need."""

from __future__ import annotations

import inspect
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

import lifecore as lc
from xl_addin.books.audit.draft import Draft, Entry

MOST_ROWS = 20_000
FOR_LIFE = "life"
_SECTION = "The contract"
_YEARS, _AMOUNT = ("At least 0", "#>=0,#<=10000"), ("At least 0", "#>=0")
_OPTIONS = {
    "survivor": ("Survivor's share", "From 0 to 1", "#>=0,#<=1"),
    "popup": ("Paid to x after y's death", "At least 1", "#>=1"),
    "single": ("Sum on the first death", *_AMOUNT),
    "together": ("Sum if both die together", *_AMOUNT),
    "endowment": ("Endowment", "At least 0. It needs a term", "#>=0,OR(#=0,ISNUMBER(term))"),
    "frequency": (
        "Periods a year",
        "At least 0.01, and few enough for the rows",
        "#>=0.01,#<=10000",
    ),
    "deferral": ("Deferral, years", *_YEARS),
    "guarantee": ("Guarantee, years", "From 0 to the term", "#>=0,#<=term_years"),
    "escalation": ("Yearly escalation", "Above -100% and below 100%", "ABS(#)<1"),
}


@dataclass(frozen=True)
class ContractCells:
    """A contract's name, and every option that it has."""

    name: str
    options: dict[str, Any]

    @staticmethod
    def of(contract: lc.Contract) -> ContractCells:
        name = str(contract).partition("(")[0]
        signature = inspect.signature(getattr(lc, name)).parameters
        known = (*_OPTIONS, "term", "timing", "life", "to")
        options = {key: signature[key].default for key in signature if key in known}
        for key, text in re.findall(r"(\w+)=([^,)]+)", str(contract)):
            options[key] = text if key in ("timing", "life", "to") else float(text)
        if options["timing"] == "continuous":
            raise lc.LifecoreError(
                "The audit workbook has a row for each payment, so it can't write out "
                "timing=continuous: give a frequency instead, such as frequency=12."
            )
        return ContractCells(name, options)

    @property
    def is_annuity(self) -> bool:
        return self.name.endswith("annuity")

    def add_inputs(self, draft: Draft) -> None:
        label = "Yearly amount" if self.is_annuity else "Sum insured"
        draft.input(_SECTION, label, "benefit", 1.0, *_AMOUNT)
        for key, (label, allowed, test) in _OPTIONS.items():
            if key in self.options:
                format = "0.00%" if key == "escalation" else "General"
                draft.input(_SECTION, label, key, self.options[key], allowed, test, format)
        term = self.options["term"]
        draft.entries.append(
            Entry(
                _SECTION,
                "Term, years",
                draft.new_name("term"),
                FOR_LIFE if term is None else term,
                "General",
                f"At least 0, or the word {FOR_LIFE}",
                f'IF(ISNUMBER(term),term>=0,term="{FOR_LIFE}")',
            )
        )
        words = "The term, or for life a million years"
        draft.constant("Years of payment", "IF(ISNUMBER(term),term,1000000)", words, "term_years")


@dataclass(frozen=True)
class Dates:
    """What the rows cover."""

    frequency: float
    deferral: float
    years: float
    """From the end of the deferral."""
    steps_a_year: int
    """The least, for an integral over the time of a loss."""
    period: str = ""
    """The column that numbers the periods."""
    time: str = ""

    @property
    def rows(self) -> int:
        return math.ceil(self.years * self.frequency) + 1


def unlinked(model: lc.Model) -> lc.Model:
    """The same laws, independent."""
    return lc.Model(model.law_x, model.law_y, lc.parse_model("sult; sult; independence").dependence)


def years_to_cover(
    x: float,
    y: float,
    interest: lc.Interest,
    model: lc.Model,
    terms: ContractCells,
    negligible: float,
) -> tuple[float, float]:
    """The years after the deferral that these inputs need, and those to write, with room to spare.

    The room is for lives as young as 20, or 40 where the rows are many, and for lower interest.
    """
    options = terms.options
    deferral, term = options["deferral"], options["term"]
    needed, undiscounted = _years_until_negligible(x, y, interest, model, terms, negligible)
    youngest = 20 if options["frequency"] <= 4 and negligible < 1e-9 else 40
    spare = max(min(x, y) - youngest, 10) + 5
    roomy = max(needed, min(undiscounted, 2 * needed)) + spare + min(deferral, 50)
    if term is not None:
        needed, roomy = min(needed, term + 1), min(roomy, max(2 * term, term + 20))
    least = options.get("guarantee", 0) + 1 / options["frequency"] + 1
    return max(needed, least), max(roomy, least)


def _years_until_negligible(
    x: float,
    y: float,
    interest: lc.Interest,
    model: lc.Model,
    terms: ContractCells,
    negligible: float,
) -> tuple[float, float]:
    """When the chance that anyone lives has become negligible: discounted, and not."""
    options = terms.options
    years = np.r_[np.arange(0.0, 160, 2), 160 * 1.1 ** np.arange(45)]
    if options["term"] is not None:
        years = np.r_[years[years < options["term"]], options["term"]]
    times = options["deferral"] + years
    alive = np.maximum(
        *(lc.joint_survival(x, y, times, m, "last") for m in (model, unlinked(model)))
    )
    log_alive = np.log(np.maximum(alive, 1e-300)) - 1e4 * (alive <= 0)
    growth = years * math.log1p(options["escalation"]) + interest.log_discount(times)

    def end(logs: Any) -> float:
        last = np.flatnonzero(logs > math.log(negligible / 2)).max(initial=-1)
        return float(years[last + 1]) if last + 1 < len(years) else math.inf

    return end(log_alive + growth), end(log_alive)


def years_to_chart(x: float, y: float, model: lc.Model, terms: ContractCells) -> float:
    """Until the term ends, or under one couple in a thousand has anyone left."""
    deferral, term = terms.options["deferral"], terms.options["term"]
    years = np.arange(0.0, min(math.inf if term is None else deferral + term, 200) + 1e-9)
    alive = np.asarray(lc.joint_survival(x, y, years, model, "last"))
    return float(max(np.sum(alive > 1e-3) - 1, deferral + 1))
