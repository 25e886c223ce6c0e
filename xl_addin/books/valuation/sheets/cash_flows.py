"""The expected payments by year, and their chart."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_addin.books.kit import Bars, Book, Series, style
from xl_addin.books.kit.charts import Chart
from xl_addin.books.valuation.figures import Figures
from xl_addin.books.valuation.sheets import parts

NAME = "Cash flows"
PURPOSE = "The expected payments in each year, to members and to survivors."
_MOST_YEARS = 120
_UNITS = ((1e9, "billions", ",,,"), (1e6, "millions", ",,"), (1e3, "thousands", ","))


@dataclass(frozen=True)
class StackedBars(Bars):
    """Bars on top of each other. Where there are many, every fifth has a label."""

    def _empty(self) -> Any:
        chart = super()._empty()
        chart.grouping, chart.overlap = "stacked", 100
        step = 5 if self.series[0].x.shape[0] > 20 else 1
        chart.x_axis.tickLblSkip = chart.x_axis.tickMarkSkip = step
        return chart


def add(book: Book, figures: Figures) -> Chart:
    """Returns the chart, which the Summary shows too."""
    sheet = parts.new_sheet(book, figures, NAME, PURPOSE, first=18)
    chart_at = sheet.reserve(8)
    years = np.array(figures.years[1:] or [[0.0] * 6], float)
    times, amounts = years[:, 1], years[:, 2:]
    shown = _years_with(amounts[:, 2], 1 - 1e-6)
    rows = [[n + 1, *amounts[n], times[n]] for n in range(shown)]
    if shown < len(years):
        rows.append(["Later", *amounts[shown:].sum(axis=0), None])
    rows.append(parts.strong(["All", *amounts.sum(axis=0), None]))
    sheet.note(
        "Year 1 is the twelve months from the valuation date. Each payment is discounted from its "
        "own date, which is on the Payments sheet. The mean time is in years.",
        "muted",
        gap=0,
    )
    header = ["Year", "Members", "Survivors", "Total", "Present value", "Mean time"]
    table = sheet.table(header, rows, ["0", *[figures.amount] * 4, style.decimals(2)])
    sheet.worksheet.print_title_rows = f"{table.top - 1}:{table.top - 1}"

    drawn = replace(table, bottom=table.top + min(_years_with(amounts[:, 2], 0.9995), shown) - 1)
    series = [Series(name, drawn.column(0), drawn.column(name)) for name in header[1:3]]
    peak = amounts[:, 2].max()
    unit, commas = next(((u, c) for size, u, c in _UNITS if peak >= 2 * size), ("", ""))
    title, y_format = "Expected payments, not discounted", f"#,##0.0{commas}"
    y_title = unit.capitalize() or "Amount"
    chart = StackedBars(title, "Year", y_title, series, "0", y_format, gap=25)
    sheet.charts(chart, height=8, at=chart_at)
    return chart


def _years_with(payments: Any, share: float) -> int:
    """How many years it takes to pay that share of the whole."""
    return min(int(np.searchsorted(payments.cumsum(), share * payments.sum())) + 1, _MOST_YEARS)
