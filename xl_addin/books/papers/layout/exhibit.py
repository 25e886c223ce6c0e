"""The sheet of one exhibit: its status, its charts, and the printed figures beside ours."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.utils import get_column_letter

from xl_addin.books.kit import Area, Bars, Book, Cell, Lines, Series, Sheet, style
from xl_addin.books.papers.declarations import Areas, At, Exhibit, Live, Panel, Plot
from xl_addin.books.papers.layout import verdict as verdicts
from xl_addin.books.papers.layout.blocks import CellBlock, add_problems, bands, draw
from xl_addin.books.papers.layout.verdict import Verdict
from xl_addin.books.papers.printed import Frame
from xl_addin.books.papers.run import DATA, FITTED_TO, PRINTED, PROBLEMS, SWITCH

FIRST_SHEET = "Contents"
# The most columns side by side: for small tables and points, for text headers, and for ages.
_NARROW, _MIDDLING, _WIDE = 13, 16, 30
_NARROWEST, _NARROWEST_WITH_CHARTS = 120, 150  # characters
_LONGEST_PRINTED = 12  # rows of a chart's points
_CHART_HEIGHT, _LONE_CHART_WIDTH = 9.2, 19  # cm
_IN_USE = f'IF({SWITCH}="{PRINTED}","The printed parameters.","Fitted parameters. "&{FITTED_TO})'


def add_exhibit(book: Book, exhibit: Exhibit, earlier: Mapping[str, Verdict]) -> Verdict:
    """Add the sheet. `earlier` holds the verdicts of the sheets before it."""
    printed = exhibit.printed
    upper, lower = _arrange(exhibit)
    sheet = _sheet(book, exhibit, [*upper, *lower])
    verdict = _status_lines(sheet, exhibit)

    # The charts come first, but can only be made once their points have a place.
    places = [sheet.reserve(_CHART_HEIGHT) for _ in exhibit.plots]
    areas: dict[str, Area] = {}
    if printed:
        if exhibit.plots:
            sheet.heading("What the text says about it")
        for band in upper:
            areas |= draw(sheet, band)
        verdicts.judge(sheet, verdict, exhibit, printed, areas)
    else:
        verdicts.borrow(sheet, verdict, exhibit.judged_by, earlier[exhibit.judged_by])
    last_printed = sheet.row - 1
    for band in lower:
        areas |= draw(sheet, band)
        if len(band[0].frame.down) <= _LONGEST_PRINTED:
            last_printed = sheet.row - 1

    for panel in exhibit.all_panels:
        _fill(sheet, exhibit, panel, areas)
    for at, row in zip(places, exhibit.plots, strict=True):
        charts = [_chart(plot, areas) for plot in row]
        width = _LONE_CHART_WIDTH if len(row) == 1 else None
        sheet.charts(*charts, height=_CHART_HEIGHT, width=width, at=at)
    sheet.worksheet.print_area = Area(exhibit.number, 1, 1, last_printed, sheet.columns).ref
    return verdict


def reason_length(exhibit: Exhibit) -> int:
    """About how many characters its reason may have, since no host fits a row to a formula."""
    longest = max(map(len, (exhibit.cause, exhibit.private, exhibit.tolerance.words)))
    return 50 + longest if exhibit.printed else 260


def _arrange(exhibit: Exhibit) -> tuple[list[list[CellBlock]], list[list[CellBlock]]]:
    """The bands of the comparison, and those of the panels with a layout of their own."""
    own = [_block(exhibit, panel) for panel in exhibit.all_panels if panel.frame]
    lower = bands(own, _NARROW)
    if not exhibit.printed:
        return [], lower
    ours = [_block(exhibit, panel) for panel in exhibit.all_panels if not panel.frame]
    shown = [verdicts.printed_block(exhibit.printed), *ours]
    gaps = verdicts.comparison_blocks(exhibit.printed, exhibit.tolerance)
    if len(together := bands([*shown, *gaps], _NARROW)) == 1:
        return together, lower
    widest = _MIDDLING if _is_worded(exhibit.printed.frame) else _WIDE
    return [*bands(shown, widest), *bands(gaps, widest)], lower


def _is_worded(frame: Frame) -> bool:
    return any(isinstance(label, str) for label in frame.across)


def _block(exhibit: Exhibit, panel: Panel) -> CellBlock:
    printed = None if panel.frame else exhibit.printed
    frame = printed.frame if printed else panel.frame
    assert frame is not None

    def cell(row: int, column: int) -> Cell:
        format = panel.format if isinstance(panel.format, str) else panel.format[column]
        if printed and (near := printed.cells[row][column] or next(iter(printed.row(row)), None)):
            format = near.format(more=1)
        return Cell(None, format)

    return CellBlock(panel.key, panel.title, frame, cell)


def _sheet(book: Book, exhibit: Exhibit, drawn: Sequence[Sequence[CellBlock]]) -> Sheet:
    frames = [block.frame for band in drawn for block in band]
    labels = [label for frame in frames for label in (frame.corner, *frame.down)]
    stub = max([14, *(len(label) + 2 for label in labels if isinstance(label, str))])
    columns = max(sum(block.width for block in band) for band in drawn)
    width = 12 if any(map(_is_worded, frames)) else 7.5 if columns > _NARROW else 9
    least = _NARROWEST_WITH_CHARTS if exhibit.plots else _NARROWEST
    columns = max(columns, math.ceil((least - stub) / width))
    title = f"{exhibit.number}. {exhibit.title}"
    sheet = book.sheet(
        exhibit.number,
        title,
        exhibit.note,
        widths=(stub, width),
        columns=1 + columns,
        landscape=True,
        one_page=True,
    )
    sheet.put(f"A{sheet.row - 1}", Cell(FIRST_SHEET, link=FIRST_SHEET))
    return sheet


def _status_lines(sheet: Sheet, exhibit: Exhibit) -> Verdict:
    live = any(isinstance(panel.cells, Live) for panel in exhibit.all_panels)
    source = exhibit.output(DATA)
    lines = sheet.facts(
        [
            ("Status", None),
            ("Reason", None),
            *([("Couples", None)] if exhibit.stored else []),
            *([("Formulas use", None)] if live else []),
        ],
        span=sheet.columns - 1,
    )
    count = lines.bottom - lines.top + 1
    verdict = Verdict(lines.row(0), lines.row(1), tuple(map(lines.row, range(2, count))))
    verdicts.show_status(sheet, verdict.status)
    room = sheet.pen.width(2, sheet.columns - 1)
    sheet.pen.make_room(verdict.reason.top, math.ceil(reason_length(exhibit) / room), style.BODY)
    if live:
        sheet.worksheet[lines.row(-1).ref] = f"={_IN_USE}"
    if exhibit.stored:
        sheet.name(source, verdict.data[0])
        add_problems(sheet, exhibit.output(PROBLEMS))
    return verdict


def _fill(sheet: Sheet, exhibit: Exhibit, panel: Panel, areas: Areas) -> None:
    area = areas[panel.key]
    if panel.shaded:
        scale = ColorScaleRule(  # type: ignore[no-untyped-call]
            start_type="min", start_color=style.WHITE, end_type="max", end_color=style.PALETTE[5]
        )
        sheet.worksheet.conditional_formatting.add(area.ref, scale)
    if not isinstance(panel.cells, Live):
        sheet.name(exhibit.output(panel.key), area)
        return
    for r, row in enumerate(range(area.top, area.bottom + 1)):
        for c, column in enumerate(range(area.left, area.right + 1)):
            at = At(r, c, f"$A{row}", f"{get_column_letter(column)}${area.top - 1}", areas)
            sheet.worksheet.cell(row, column, panel.cells.at(at))


def _chart(plot: Plot, areas: Areas) -> Bars | Lines:
    series = [
        Series(
            curve.name,
            areas[curve.x[0]].column(curve.x[1]) if curve.x else areas[f"{curve.panel}.down"],
            areas[curve.panel].column(curve.column),
            curve.look,
            curve.colour,
        )
        for curve in plot.curves
    ]
    titles = (plot.title, plot.x_title, plot.y_title)
    chart = Bars(*titles, series) if plot.bars else Lines(*titles, series, x_range=plot.x_range)
    return replace(chart, y_range=plot.y_range, y_format=plot.y_format)
