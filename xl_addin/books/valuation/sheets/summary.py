"""The first sheet: one page, for a reader who opens no other."""

from dataclasses import replace

import lifecore as lc
from xl_addin.books.kit import Book, Cell, Sheet, style
from xl_addin.books.kit.charts import Chart
from xl_addin.books.valuation import wording
from xl_addin.books.valuation.figures import KIND, Figures
from xl_addin.books.valuation.sheets import parts

_WARNINGS_SHOWN = 3
_HEADLINE = replace(style.TONES["strong"], size=13, align="left")
_IN_WORDS = ("dependence", "commencement")


def start(book: Book, figures: Figures) -> Sheet:
    """The sheet comes first, but its chart needs the cells of a later one."""
    source = figures.valuation.portfolio.reading.source
    subtitle = f"Of {source}, {wording.dated(figures)}."
    widths = (16, *[max(figures.amount_width, 20)] * 5)
    return book.sheet(
        "Summary", book.title, subtitle, widths=widths, columns=parts.COLUMNS, one_page=True
    )


def finish(sheet: Sheet, figures: Figures, chart: Chart, contents: dict[str, str]) -> None:
    for text in wording.serious(figures.findings):
        sheet.note(text, "bad", gap=0)
    for text in figures.faults:
        sheet.note(text, "warning", gap=0)
    sheet.row += bool(wording.doubt(figures) or figures.faults)
    if figures.valuation.portfolio.reading.synthetic:
        sheet.note(wording.SYNTHETIC, "warning", gap=0)
    headline = wording.headline(figures)
    sheet.pen.write(sheet.note("", lines=3).top, 1, headline, _HEADLINE, span=parts.COLUMNS)
    parts.totals(sheet, figures, KIND)

    sheet.heading("When it is paid")
    sheet.points(wording.payments(figures))
    sheet.row -= 1
    sheet.charts(chart, height=7)

    sheet.heading("What could move the value")
    lines = [line for line in figures.sensitivities if line.assumption not in _IN_WORDS]
    if lines:
        parts.changes(sheet, figures, [(wording.change(line), line.value) for line in lines])
    sheet.points(*wording.longevity(figures), *wording.dependence(figures))

    sheet.heading("Before you rely on it")
    warnings = [str(f) for f in figures.findings if f.severity is lc.Severity.WARNING]
    if len(warnings) > _WARNINGS_SHOWN:
        warnings[_WARNINGS_SHOWN:] = ["The other warnings are on the Data sheet."]
    sheet.points(wording.data(figures), *warnings, wording.LIMITS)

    sheet.heading("In this report")
    links = [(Cell(name, link=name), text) for name, text in contents.items()]
    sheet.facts(links, span=parts.COLUMNS - 1)
    sheet.caption(f"Made by lifecore {lc.__version__}. Amounts are in the currency of the data.")
