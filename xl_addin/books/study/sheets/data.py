"""The data: how they were read, the checks, and what they show before any model of dependence."""

import lifecore as lc
from xl_addin.books.kit import Cell, Sheet, style
from xl_addin.books.study.analysis import Skipped, Study
from xl_addin.books.study.sheets.parts import ONE, VALUE, capitalised

NAME = "Data"
PURPOSE = "How the data were read and checked, who is in them, and tests of independence."
WIDTHS = (24, *[12] * 7)


def add(sheet: Sheet, study: Study) -> None:
    _reading(sheet, study.couples)
    if study.terms:
        sheet.note(f"Besides these, the laws read the columns of {', '.join(study.terms)}.")
    _ages(sheet, study.couples)
    _tests(sheet, study)
    _correlations(sheet, study.couples)


def _reading(sheet: Sheet, couples: lc.Couples) -> None:
    reading = couples.reading
    sheet.heading("How the data were read")
    notes = [("Note", note) for note in reading.notes]
    sheet.facts([("Source", reading.source), *reading.columns.items(), *notes], span=7)
    if reading.checks:
        sheet.heading("Checks")
        rows = [
            [check, Cell(count, tone="warning" if count else None), capitalised(detail)]
            for check, count, detail in reading.table()[-len(reading.checks) :]
        ]
        header = ["Check", "Rows", "What was done with them"]
        sheet.table(header, rows, [None, style.COUNT, None], spans=[2, 1, 5])


def _ages(sheet: Sheet, couples: lc.Couples) -> None:
    sheet.heading("Lives by age at entry")
    _, *counts = lc.entry_age_counts(couples)
    of_x, of_y = ([row[1:] for row in counts if row[0] == life] for life in "xy")
    sheet.table(
        ["Age at entry", *["Survived", "Died", "Total"] * 2],
        [[capitalised(x[0]), *x[1:], *y[1:]] for x, y in zip(of_x, of_y, strict=True)],
        style.COUNT,
        groups=[("", 1), ("Life x", 3), ("Life y", 3)],
    )
    sheet.caption("A band includes its lower age. After Frees et al. 1995, Table 1.")

    sheet.heading("Ages at entry and at death")
    _, (_, *numbers), *rest = lc.age_summary(couples)
    sheet.table(
        ["", *["At entry", "At death"] * 2],
        [
            ["Number", *(Cell(number, style.COUNT) for number in numbers)],
            *([capitalised(label), *values] for label, *values in rest),
        ],
        ONE,
        groups=[("", 1), ("Life x", 2), ("Life y", 2)],
    )
    sheet.caption(
        "Ages at death are those seen in the study, so they are no estimate of a lifetime. After "
        "Dufresne et al. 2018, Table 2.1."
    )


def _tests(sheet: Sheet, study: Study) -> None:
    sheet.heading("Rank tests of independence")
    if isinstance(study.rank_tests, Skipped):
        sheet.note(study.rank_tests.reason, "warning")
        return
    sheet.table(
        ["Test", "Couples", "Correlation", "95% from", "95% to", "z", "p-value"],
        [[capitalised(test), *figures] for test, *figures in study.rank_tests[1:]],
        [None, style.COUNT, VALUE, VALUE, VALUE, style.decimals(2), style.P_VALUE],
    )
    sheet.caption(
        "For couples in which both died, with age and time under observation allowed for. A small "
        "p-value rejects independence. After Frees et al. 1995, appendix E."
        + " The factors are allowed for too."
        * bool(study.terms)
    )


def _correlations(sheet: Sheet, couples: lc.Couples) -> None:
    sheet.heading("Correlation of the two ages at death")
    _, *rows = lc.death_age_correlations(couples)
    sheet.table(
        ["Who is older", "Age gap", "Couples", "Pearson", "Spearman", "Kendall"],
        [list(map(capitalised, row)) for row in rows],
        [None, None, style.COUNT, VALUE, VALUE, VALUE],
    )
    sheet.caption(
        "These are high even for independent lives, as spouses enter at like ages and are watched "
        "for a few years only: go by the rank tests. After Dufresne et al. 2018, Tables 2.2 to 2.4."
    )
