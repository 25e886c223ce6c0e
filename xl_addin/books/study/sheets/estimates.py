"""Every fitted model: its text, and its parameters with their errors."""

import math

from xl_addin.books.kit import Cell, Sheet, style
from xl_addin.books.study.analysis import Study
from xl_addin.books.study.choice import Fitted
from xl_addin.books.study.factor_findings import fit_warnings

NAME = "Estimates"
PURPOSE = "Each fitted model as text that any lifecore formula takes, with errors and intervals."
WIDTHS = (16, *[10] * 11)

_HEADER = ("", "Estimate", "Standard error", "95% from", "95% to")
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
    if study.choice.kind:
        sheet.note(
            "These models read the columns of a row, and their laws are those of a life whose "
            "terms are all 0. They value a portfolio as they stand. For one couple, use MODEL_AT, "
            "as the Annuities sheet does."
        )
    for one in study.choice.fitted:
        top = sheet.row
        _model(sheet, one)
        sheet.keep_together(top)


def _model(sheet: Sheet, one: Fitted) -> None:
    fit = one.fit
    sheet.heading(one.label)
    sheet.note(str(fit.model), "muted", gap=0)
    rows = []
    for (name, value), error, (lower, upper) in zip(
        fit.params.items(), fit.se, fit.conf_int().to_numpy(), strict=True
    ):
        shown = _digits(error)
        spread: list[Cell | str | None] = ["at a bound", None, None]
        if math.isfinite(error):
            limits = (Cell(v, shown) if math.isfinite(v) else "no limit" for v in (lower, upper))
            spread = [Cell(error, shown), *limits]
        rows.append([name, Cell(value, shown), *spread])
    if rows and (fit.request.reads_row or len(rows) >= len(WIDTHS)):
        sheet.table(_HEADER, rows, spans=[3, 2, 2, 2, 2])
    elif rows:
        header, *body = zip(_HEADER, *rows, strict=True)
        sheet.table(header, body)
    if fit.warnings:
        sheet.caption(" ".join(fit_warnings(fit)))


def _digits(error: float) -> str:
    """A format that shows two digits of the standard error: further ones would be noise."""
    if not error > 0:
        return style.decimals(2)
    places = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(error))
    return style.decimals(max(places, 0)) if places <= _MOST_PLACES else "0.0E+00"
