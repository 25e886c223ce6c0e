"""Annuity tables by age: live formulas over the cells that hold the models and the interest."""

import math

from openpyxl.utils import get_column_letter

import lifecore as lc
from xl_addin.books.kit import Area, Formula, Input, Lines, Series, Sheet, style
from xl_addin.books.study.analysis import Study
from xl_addin.books.study.sheets.parts import VALUE
from xl_addin.books.study.values import JOINT_LIFE, LAST_SURVIVOR, PENSION, REVERSIONARY

NAME = "Annuities"
PURPOSE = "Annuity values by age, and their ratios to independent lives, as live formulas."
WIDTHS = (16, *[8.5] * 12)

_AGES, _STEP, _OLDEST = 6, 5, 105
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
    (x, y), model = study.ages[0], study.choice.chosen.model
    down, across = _ages(x, model.law_x), _ages(y, model.law_y)
    tables = {}
    for annuity, formula in _FORMULAS.items():
        sheet.heading(f"{annuity.label}: {annuity.meaning}")
        tables[annuity] = _table(sheet, formula, down, across)
    charts = [_chart(annuity.label, tables[annuity]) for annuity in (LAST_SURVIVOR, REVERSIONARY)]
    sheet.charts(*charts, at=charts_at, height=_CHART_HEIGHT)


def _ages(typical: int, law: lc.Law) -> list[int]:
    """Round ages about the typical one, moved or closed up to stay within those of the law."""
    youngest, oldest = math.ceil(law.first_age), math.ceil(min(law.last_age, _OLDEST + 1)) - 1
    step = max(min(_STEP, (oldest - youngest) // (_AGES - 1)), 1)
    first = min(step * (round(typical / step) - 2), oldest - step * (_AGES - 1))
    return [max(first, youngest) + step * place for place in range(_AGES)]


def _inputs(sheet: Sheet, study: Study) -> None:
    chosen, independent = study.choice.chosen, study.choice.independent
    wide = len(WIDTHS) - 1
    prefix = "any_" if study.choice.kind else ""
    sheet.inputs(
        Input("Model", str(chosen.fit.model), f"{prefix}model", span=wide),
        Input("Baseline", str(independent.fit.model), f"{prefix}baseline", span=wide),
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
    if study.choice.kind:
        _kind(sheet, study)


def _kind(sheet: Sheet, study: Study) -> None:
    """The couple's columns, and the two models for them, which the tables use."""
    sheet.heading("The kind of couple")
    rows = [list(pair) for pair in study.choice.kind.items()]
    sheet.table(["Column", "Value"], rows, name="couple", editable=True)
    sheet.caption(
        "These start as the median or commonest among the couples, and are the same at every age."
    )
    for name in ("model", "baseline"):
        line = (f"Their {name}", Formula(f"=MODEL_AT(any_{name},couple)"))
        cell = sheet.facts([line], span=len(WIDTHS) - 1)
        sheet.name(name, cell)
        sheet.pen.make_room(cell.top, 3, style.BODY)
        sheet.row -= 1
    sheet.row += 1


def _table(sheet: Sheet, formula: str, down: list[int], across: list[int]) -> Area:
    """The values beside their ratios, whose ages follow those of the values.

    Each cell has a formula of its own: Calc without the add-in drops an array's saved values.
    """
    head = sheet.row + 1
    letters = [get_column_letter(2 + place) for place in range(_AGES)]
    ages = f"$A{{row}},{{col}}${head},interest"
    value, baseline = (formula.format(f"{ages},{model}") for model in ("model", "baseline"))
    cells = [Formula(f"={value}")] * _AGES
    cells += [Formula(f"={letter}{{row}}/{baseline}") for letter in letters]
    return sheet.table(
        ["Age of x", *across, *(Formula(f"={letter}{head}") for letter in letters)],
        [[age, *cells] for age in down],
        [None, *[VALUE] * len(cells)],
        groups=[("", 1), ("Value, by age of y", _AGES), ("Ratio to the baseline", _AGES)],
        stub=True,
    )


def _chart(label: str, table: Area) -> Lines:
    columns = [table.column(1 + _AGES + place) for place in range(1, _AGES, 2)]
    series = [Series(column.above, table.column(0), column, "marked") for column in columns]
    return Lines(f"{label}, by age of y", "Age of x", "Ratio to the baseline", series, "0", "0.00")
