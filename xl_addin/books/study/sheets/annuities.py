"""Annuity tables by age: live formulas over the cells that hold the models and the interest."""

from xl_addin.books.kit import Area, Formula, Input, Lines, Series, Sheet, style
from xl_addin.books.study.analysis import Study
from xl_addin.books.study.sheets.parts import VALUE
from xl_addin.books.study.values import JOINT_LIFE, LAST_SURVIVOR, PENSION, REVERSIONARY

NAME = "Annuities"
PURPOSE = "Annuity values by age, and their ratios to independent lives, as live formulas."
WIDTHS = (16, *[8.5] * 12)

_AGES, _STEP = 6, 5
_CHART_HEIGHT = 7.0
_OPTIONS = "payments_a_year,timing"
_FORMULAS = {
    LAST_SURVIVOR: f"JOINT_ANNUITY({{}},1,{_OPTIONS})",
    JOINT_LIFE: f"JOINT_ANNUITY({{}},0,{_OPTIONS})",
    PENSION: f"PENSION_ANNUITY({{}},0.5,{_OPTIONS})",
    REVERSIONARY: f'REVERSIONARY_ANNUITY({{}},"y",{_OPTIONS})',
}


def add(sheet: Sheet, study: Study) -> None:
    _inputs(sheet, study)
    charts_at = sheet.reserve(_CHART_HEIGHT)
    # The typical couple falls in the second or third row and column.
    x, y = (max(_STEP * round(age / _STEP) - 2 * _STEP, 0) for age in study.ages[0])
    down, across = ([first + _STEP * step for step in range(_AGES)] for first in (x, y))
    tables = {}
    for annuity, formula in _FORMULAS.items():
        sheet.heading(f"{annuity.label}: {annuity.meaning}")
        tables[annuity] = _table(sheet, formula, down, across)
    charts = [
        _chart(annuity.label, tables[annuity], across) for annuity in (LAST_SURVIVOR, REVERSIONARY)
    ]
    sheet.charts(*charts, at=charts_at, height=_CHART_HEIGHT)


def _inputs(sheet: Sheet, study: Study) -> None:
    chosen, independent = study.choice.chosen, study.choice.independent
    wide = len(WIDTHS) - 1
    sheet.inputs(
        Input("Model", str(chosen.fit.model), "model", span=wide),
        Input("Baseline", str(independent.fit.model), "baseline", span=wide),
        Input(
            "Interest",
            study.settings.interest,
            "interest",
            style.PERCENT,
            between=(-0.5, 0.5),
            span=2,
        ),
        Input("Payments a year", 1, "payments_a_year", choices=[1, 2, 4, 12], span=2),
        Input("Timing", "due", "timing", choices=["due", "immediate", "continuous"], span=2),
    )
    sheet.caption(
        f"The model is '{chosen.label}', and the baseline is the independent fit to the same "
        "couples; any text from the Estimates sheet can take their place. With the add-in, "
        "this sheet follows these cells and the ages. Without it, it shows the values it was saved "
        "with until it is recalculated. The other sheets do not change."
    )


def _table(sheet: Sheet, formula: str, down: list[int], across: list[int]) -> Area:
    """The values beside their ratios. The ratios' ages follow those of the values."""
    head = sheet.row + 1
    ages_again = [Formula(f"={chr(ord('B') + place)}{head}") for place in range(_AGES)]
    table = sheet.table(
        ["Age of x", *across, *ages_again],
        [[age] for age in down],
        [None, *[VALUE] * (2 * _AGES)],
        groups=[("", 1), ("Value, by age of y", _AGES), ("Ratio to the baseline", _AGES)],
        stub=True,
    )
    values, ratios = table.slice(1, 1 + _AGES), table.slice(1 + _AGES)
    ages = f"{table.column(0).ref},{values.above.ref},interest"
    sheet.fill(values, "=" + formula.format(f"{ages},model"))
    sheet.fill(ratios, f"={values.ref}/" + formula.format(f"{ages},baseline"))
    return table


def _chart(label: str, table: Area, across: list[int]) -> Lines:
    columns = [table.column(1 + _AGES + place) for place in range(1, _AGES, 2)]
    series = [
        Series(f"y aged {age}", table.column(0), column, "marked")
        for age, column in zip(across[1::2], columns, strict=True)
    ]
    return Lines(label, "Age of x", "Ratio to the baseline", series, "0", "0.00")
