"""Each life alone: the data against the fitted law."""

import math
from typing import Any

import lifecore as lc
from xl_addin.books.kit import Area, Lines, Series, Sheet, style
from xl_addin.books.study.analysis import Skipped, Study
from xl_addin.books.study.mortality import Experience
from xl_addin.books.study.sheets.parts import (
    ONE,
    TWO,
    VALUE,
    capitalised,
    couple,
    kind_note,
    marked,
)

NAME = "Mortality"
PURPOSE = "Each life alone: Kaplan-Meier against the chosen model, and actual against expected."
WIDTHS = (20, *[13] * 8)

_CHART_HEIGHT = 7.5


def add(sheet: Sheet, study: Study) -> None:
    sheet.heading("Survival, observed and fitted")
    survival_at = sheet.reserve(_CHART_HEIGHT)
    quantiles_at = sheet.reserve(_CHART_HEIGHT)
    sheet.caption(
        "The chosen model's curve is each life's overall survival, married or widowed. The Q-Q "
        "plots and the expected deaths use the law of the independent fit. The curves cover the "
        "ages at which enough lives were at risk, and are given survival to the first of them. The "
        "bands hold at each age, not for the whole curve."
    )
    _actual_and_expected(sheet, study)
    _laws(sheet, study)
    _expectancies(sheet, study)
    survival, quantiles = zip(*(_charted(sheet, life) for life in study.experience), strict=True)
    sheet.charts(*survival, at=survival_at, height=_CHART_HEIGHT)
    sheet.charts(*quantiles, at=quantiles_at, height=_CHART_HEIGHT)


def _actual_and_expected(sheet: Sheet, study: Study) -> None:
    sheet.heading("Actual and expected deaths")

    def figures(band: Any) -> list[float | None]:
        ratio = band.actual / band.expected if band.expected else None
        return [band.exposure, band.actual, band.expected, ratio]

    x, y = (life.bands.set_index("ages") for life in study.experience)
    rows = [[ages, *figures(x.loc[ages]), *figures(y.loc[ages])] for ages in x.index]
    sheet.table(
        ["Age reached", *["Years lived", "Actual", "Expected", "Actual / expected"] * 2],
        [*rows, marked(["All", *figures(x.sum()), *figures(y.sum())], True)],
        [None, *[style.COUNT, style.COUNT, ONE, style.percent(0)] * 2],
        groups=[("", 1), ("Life x", 4), ("Life y", 4)],
    )
    sheet.caption(
        "By chance alone, actual strays from expected by about the square root of expected."
    )


def _laws(sheet: Sheet, study: Study) -> None:
    sheet.heading("Other laws, for independent lives")
    used, rows, notes = study.choice.independent.fit, [], []
    for place, (law, variant) in enumerate(study.laws.items()):
        if isinstance(variant, Skipped):
            notes.append(f"The {law} law has no usable fit. {variant.reason}")
        else:
            fit = variant.fit
            figures = [len(fit.params), fit.loglik, fit.bic - used.bic, *variant.values]
            rows.append(marked([capitalised(law), *figures], place == 0))
    sheet.table(
        ["Law", "Parameters", "Log-likelihood", "BIC less the first", *map(couple, study.ages)],
        rows,
        [None, style.COUNT, TWO, ONE, VALUE, VALUE],
        groups=[("", 4), ("Last-survivor annuity", 2)],
    )
    sheet.caption(
        " ".join(["The study uses the first. A lower BIC is better.", *notes]) + kind_note(study)
    )


def _expectancies(sheet: Sheet, study: Study) -> None:
    sheet.heading("Expectation of life, in years")
    statuses = {"x": "x", "y": "y", "First death": "joint", "Second death": "last"}
    rows = [
        [
            one.label,
            *(
                lc.joint_expectancy(*ages, one.model, status)
                for ages in study.ages
                for status in statuses.values()
            ),
        ]
        for one in dict.fromkeys([study.choice.independent, *reversed(study.choice.featured)])
    ]
    groups = [("", 1), *((couple(ages), len(statuses)) for ages in study.ages)]
    sheet.table(["Model", *statuses, *statuses], rows, TWO, groups=groups)
    sheet.caption(
        "For a couple both alive at those ages, counting the years lived as a survivor."
        + kind_note(study)
    )


def _charted(sheet: Sheet, life: Experience) -> tuple[Lines, Lines]:
    """Write one life's figures, and return the charts of them."""
    sheet.heading(f"The figures in the charts, for {life.life}")
    header = ["Age", "At risk", "Kaplan-Meier", "95% from", "95% to", "Chosen model", "Law's age"]
    formats = ["0", style.COUNT, VALUE, VALUE, VALUE, VALUE, ONE]
    table = sheet.table(header, life.curve.itertuples(index=False), formats)
    sheet.caption("The law's age is that at which the law's survival equals Kaplan-Meier's.")
    first, last = life.curve["age"].iloc[[0, -1]]
    span = (5 * math.floor(first / 5), 5 * math.ceil((last + 1) / 5))
    return _survival(table, life.life, span), _quantiles(table, life.life, span)


def _survival(table: Area, life: str, span: tuple[int, int]) -> Lines:
    ages = table.column("Age")
    series = [
        Series("Kaplan-Meier", ages, table.column("Kaplan-Meier"), "points", 0),
        Series("95% band", ages, table.column("95% from"), "thin", 6),
        Series("", ages, table.column("95% to"), "thin", 6),
        Series("Chosen model", ages, table.column("Chosen model"), "line", 1),
    ]
    return Lines(
        f"Survival of {life}", "Age", "Share alive", series, "0", "0%", (0, 1), x_range=span
    )


def _quantiles(table: Area, life: str, span: tuple[int, int]) -> Lines:
    ages = table.column("Age")
    series = [
        Series("Quantiles", ages, table.column("Law's age"), "points"),
        Series("A perfect fit", ages, ages, "thin"),
    ]
    title = f"Q-Q plot for {life}"
    return Lines(title, "Observed age", "Age under the law", series, "0", "0", span, x_range=span)
