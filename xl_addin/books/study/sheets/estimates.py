"""Every fitted model: its text, and its parameters with their errors."""

import math

from xl_addin.books.kit import Cell, Sheet, style
from xl_addin.books.study.analysis import Study
from xl_addin.books.study.choice import Fitted

NAME = "Estimates"
PURPOSE = "Each fitted model as text that any lifecore formula takes, with standard errors."
WIDTHS = (16, *[10] * 11)

_SIGNIFICANT_DIGITS, _MOST_PLACES = 2, 8


def add(sheet: Sheet, study: Study) -> None:
    sheet.note(
        "In the Gompertz law, m is the most common age at death and sigma the spread about it. In "
        "a bereavement model the laws are those of people whose spouse is alive, and a survivor's "
        "force of mortality g years after the loss is multiplied by "
        "1 + (level - 1) exp(-g / recovery) + jump exp(-g / fade), where a lifelong model has no "
        "recovery. "
        "A shock's rate comes on top of the laws. So compare only the laws of independence or of a "
        "copula with a standard table."
    )
    for one in study.choice.fitted:
        top = sheet.row
        _model(sheet, one)
        sheet.keep_together(top)


def _model(sheet: Sheet, one: Fitted) -> None:
    fit = one.fit
    sheet.heading(one.label)
    sheet.note(str(fit.model), "muted", gap=0)
    if len(fit.params):
        errors = [Cell(e, _digits(e)) if math.isfinite(e) else "at a bound" for e in fit.se]
        values = [Cell(v, _digits(e)) for v, e in zip(fit.params, fit.se, strict=True)]
        sheet.table(["", *fit.params.index], [["Estimate", *values], ["Standard error", *errors]])
    if fit.warnings:
        sheet.caption(" ".join(fit.warnings))


def _digits(error: float) -> str:
    """A format that shows two digits of the standard error: further ones would be noise."""
    if not error > 0:
        return style.decimals(2)
    places = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(error))
    return style.decimals(max(places, 0)) if places <= _MOST_PLACES else "0.0E+00"
