"""The risk factors: their hazard ratios, and the dependence with them and without."""

import math
from typing import Any

from xl_addin.books.kit import Cell, Sheet, style
from xl_addin.books.study import factor_findings
from xl_addin.books.study.analysis import Skipped, Study
from xl_addin.books.study.factors import Contrast
from xl_addin.books.study.findings import named
from xl_addin.books.study.sheets.parts import (
    CHANGE,
    ONE,
    TWO,
    VALUE,
    capitalised,
    couple,
    kind_note,
    marked,
)

NAME = "Factors"
PURPOSE = "Risk factors and single lives: what they do to mortality, and to the dependence."
WIDTHS = (30, *[9.5] * 11)

_BETA = "[<-0.001]-0.000;[<0.001]0.0E+00;0.000"
_TITLES = {"time_since_loss": "years since the loss", "calendar_year": "calendar year"}


def add(sheet: Sheet, study: Study) -> None:
    if points := [*factor_findings.dependence(study), *factor_findings.lone_lives(study)]:
        sheet.points(*points)
    _hazard_ratios(sheet, study)
    if isinstance(study.contrast, Contrast) and study.contrast.strengths:
        _contrast(sheet, study, study.contrast)
    for by, frames in study.ratios.items():
        _ratios(sheet, _TITLES.get(by, by), frames)
    if study.ratios:
        sheet.caption(
            "The deaths are those of x and y together. By amounts, each is weighted by its row's "
            "benefit. The limits take the model as known. It was fitted to these deaths, so a "
            "group with a term of its own is near 100% by lives whether or not the model is right."
        )


def _hazard_ratios(sheet: Sheet, study: Study) -> None:
    if isinstance(study.hazard_ratios, Skipped):
        return
    sheet.heading(f"Hazard ratios, under {named(study.choice.chosen)}")
    header = ["Term", "Life", "Beta", "Standard error", "Hazard ratio", "95% from", "95% to"]
    sheet.table(
        [*header, "Statistic", "p-value"],
        [[term, name[-1], *figures] for name, term, *figures in study.hazard_ratios[1:]],
        [None, None, _BETA, _BETA, *[VALUE] * 3, ONE, style.P_VALUE],
        groups=[("", 7), ("Likelihood ratio", 2)],
    )
    sheet.caption(
        "A hazard ratio multiplies the force of mortality, for one unit more of the term. For a "
        "logarithm, doubling the column multiplies it by 2 to the power of beta. A level is set "
        "against the commonest one, and a single life against a married one. Each test refits the "
        "model without that term."
    )


def _contrast(sheet: Sheet, study: Study, contrast: Contrast) -> None:
    sheet.heading("The dependence, without the factors and with them")
    rows: list[list[Any]] = []
    for label, pair in contrast.strengths.items():
        for title, it in zip(("Without", "With"), pair, strict=True):
            if it is None:
                rows.append([label, title, None, None, None, "No usable fit."])
                continue
            estimates = factor_findings.dependence_estimates(it.fitted.fit)
            row = [label, title, it.gain, it.lead, it.change, estimates]
            rows.append(marked(row, it.fitted in (study.choice.chosen, contrast.without.chosen)))
    header = ["Gain in log-likelihood", "Lead in BIC", "Spouse's pension"]
    sheet.table(
        ["Model", "Factors", *header, "Estimates, with 95% intervals"],
        rows,
        [None, None, TWO, ONE, CHANGE, None],
        groups=[("", 2), ("Against independence", 3), ("", 1)],
        spans=[1, 1, 2, 1, 1, 6],
    )
    sheet.caption(
        "The chosen model and the best copula of each study, with the chosen ones in bold. Each is "
        "set against independent lives under the same laws, and a lead above zero favours it. "
        f"{couple(study.ages[0])}.{kind_note(study)}"
    )


def _ratios(sheet: Sheet, by: str, frames: dict[str, Any]) -> None:
    top = sheet.heading(f"Actual to expected deaths, by {by}").top
    first = next(iter(frames.values()))
    rows = [[capitalised(group), *rest] for group, *rest in first.iloc[:, :3].to_numpy().tolist()]
    for frame in frames.values():
        for row, (ratio, lower, upper) in zip(rows, frame.iloc[:, -3:].to_numpy(), strict=True):
            shown = [Cell(ratio, tone=None if lower <= 1 <= upper else "warning"), lower, upper]
            row += shown if math.isfinite(ratio) else [None] * 3
    sheet.table(
        ["Group", "Years lived", "Deaths", *["Ratio", "95% from", "95% to"] * len(frames)],
        rows,
        [None, style.COUNT, style.COUNT, *[style.percent(0)] * 3 * len(frames)],
        groups=[("", 3), *((title, 3) for title in frames)],
    )
    sheet.keep_together(top)
