"""The first sheet: what was found, for a reader who opens no other."""

import lifecore as lc
from xl_addin.books.kit import Book, Cell, Sheet
from xl_addin.books.study import factor_findings, findings
from xl_addin.books.study.analysis import Study
from xl_addin.books.study.sheets.parts import CHANGE, VALUE, kind_note, law_note
from xl_addin.books.study.values import ANNUITIES


def add(book: Book, study: Study, contents: dict[str, str]) -> None:
    reading = study.couples.reading
    subtitle = (
        "x is the first life in the data, by convention the man or the member; y is the spouse."
    )
    sheet = book.sheet(
        "Summary", book.title, subtitle, widths=(20, 10, 13, *[10] * 6), columns=9, one_page=True
    )
    if reading.synthetic:
        sheet.note(findings.SYNTHETIC, "warning")
    sheet.note(findings.value(study), "strong")

    sheet.heading("What was found")
    sheet.points(
        findings.data(study),
        findings.model(study),
        *factor_findings.dependence(study),
        *factor_findings.lone_lives(study),
        *findings.duration(study),
        *findings.other_values(study),
        *findings.other_models(study),
        *findings.goodness(study),
        *findings.risk(study),
    )
    _values(sheet, study)

    sheet.heading("Before you rely on it")
    sheet.points(*findings.checks(study), *findings.warnings(study), findings.limits(study))

    sheet.heading("In this report")
    sheet.facts([(Cell(name, link=name), text) for name, text in contents.items()], span=8)
    settings = study.settings
    runs = f"{settings.replicates:,} replicates, {settings.scenarios:,} scenarios"
    runs = "no simulation" if settings.quick else f"{runs}, seed {settings.seed}"
    sheet.note(
        f"Made by lifecore {lc.__version__}, with law {law_note(study)}, within "
        f"{settings.within:g}, {runs}.",
        "muted",
    )


def _values(sheet: Sheet, study: Study) -> None:
    sheet.heading("What dependence does to annuity values")
    rows = []
    for ages in study.ages:
        for annuity in ANNUITIES:
            it = study.effects[ages, annuity]
            change = Cell(it.change, tone="strong")
            lower, upper = it.interval or (None, None)
            figures = [it.independent, it.chosen, change, lower, upper, it.lowest, it.highest]
            rows.append([annuity.label, "{}, {}".format(*ages), *figures])
    header = ["Value", "Value", "Change", "95% from", "95% to", "Lowest", "Highest"]
    sheet.table(
        ["Annuity", "Ages x, y", *header],
        rows,
        [None, None, VALUE, VALUE, CHANGE, *[VALUE] * 4],
        groups=[("", 2), ("Independent", 1), ("Chosen model", 4), ("Plausible models", 2)],
    )
    sheet.caption(
        f"1 a year in advance, at {findings.rate(study.settings.interest)}, for the median and the "
        "90th percentile of the entry ages. The 95% limits are by profile likelihood, and take "
        "the form of the chosen model as right; the range shows how much the choice of model "
        f"matters.{kind_note(study)}"
    )
