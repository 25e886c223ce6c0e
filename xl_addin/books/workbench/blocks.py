"""What the sheets with a button share: the button and its banner, output areas, and the stamp."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from xl_addin.books.kit import Area, Formula, Input, Sheet, style
from xl_addin.buttons import BUTTONS
from xl_addin.buttons.stamp import settings_name, stale_formula, stamp_name
from xl_addin.hosts.macro_book import SheetButton

WIDTHS, COLUMNS = (27, 15), 8
YES_OR_NO = ("yes", "no")
DATE = "yyyy-mm-dd"

Setting = tuple[str, str, str | None]
"""A label, the name of the cell that holds the input, and its number format."""


def settings_of(inputs: Sequence[Input]) -> list[Setting]:
    return [(entry.label, entry.name, entry.format) for entry in inputs]


def button_row(
    sheet: Sheet,
    name: str,
    span: int | None = None,
    after_fit: str = "FALSE",
    unusable: str = "FALSE",
) -> SheetButton:
    """The button, and beside it whether its results are current.

    `after_fit` and `unusable` are conditions: that Fit has to be pressed first, and that the
    results are current but of no use.
    """
    row, label = sheet.row, BUTTONS[name].label
    pressed = f'INDEX({stamp_name(name)},1,1)<>""'
    stale = (
        '"STALE: the inputs have changed since these results were made. '
        f'Press "&IF({after_fit},"Fit, then ","")&"{label}."'
    )
    current = (
        f'IF({unusable},"NOT USABLE: see the warnings below.","These results are up to date.")'
    )
    text = f'=IF({pressed},IF({name}_stale,{stale},{current}),"No results yet: press {label}.")'
    banner = sheet.note(Formula(text), "strong", at=f"B{row}", span=span, lines=2)
    sheet.highlight(banner, f"AND({pressed},OR({name}_stale,{unusable}))", "bad")
    sheet.row += 2
    return SheetButton(sheet.worksheet.title, f"A{row}", label, name)


def output(
    sheet: Sheet,
    name: str,
    header: Sequence[str] | None,
    rows: int,
    formats: Sequence[str | None],
    **options: Any,
) -> Area:
    """An empty table for a button to fill. A column with no format is for text."""
    blank = [[None if format else "" for format in formats]] * rows
    return sheet.table(header, blank, formats, name=f"out_{name}", **options)


def output_line(sheet: Sheet, name: str, label: str, lines: int = 1) -> Area:
    """A label and a wide cell for text, directly under the line before."""
    cell = sheet.facts([(label, None)], span=sheet.columns - 1)
    sheet.name(f"out_{name}", cell)
    sheet.pen.make_room(cell.top, lines, style.BODY)
    sheet.row -= 1
    return cell


def tint_when_stale(sheet: Sheet, name: str, *areas: Area) -> None:
    for area in areas:
        sheet.highlight(area, f'AND({name}_stale,{area.cell().ref}<>"")', "warning")


def record(
    sheet: Sheet,
    name: str,
    settings: Sequence[Setting],
    span: int | None = None,
    title: str = "What made these results",
) -> None:
    """The place where the runner records what made the results."""
    sheet.heading(title)
    _two_columns(sheet, stamp_name(name), [*settings, ("", "", None)], span, live=False)


def hold_heights(sheet: Sheet) -> None:
    """Calc refits a row that a button writes to, unless the row has a height of its own."""
    for row in range(1, sheet.row):
        sheet.worksheet.row_dimensions[row].height = sheet.pen.height(row, row)


def watch(
    sheet: Sheet, name: str, settings: Sequence[Setting], span: int | None = None, also: str = ""
) -> None:
    """The inputs as they are now, and whether they differ from the record, or `also` is true."""
    printed = Area(sheet.worksheet.title, 1, 1, sheet.row - 2, sheet.columns)
    sheet.worksheet.print_area = printed.ref  # From here down is working.
    sheet.heading("Working: the inputs now, to compare with those above")
    _two_columns(sheet, settings_name(name), settings, span, live=True)
    sheet.row -= 1
    differs = stale_formula(name, len(settings))
    stale = Formula(f"=OR({differs[1:]},{also})" if also else differs)
    cell = sheet.facts([("Stale", stale)], span=span or sheet.columns - 1)
    sheet.name(f"{name}_stale", cell)


def _two_columns(
    sheet: Sheet, name: str, settings: Sequence[Setting], span: int | None, live: bool
) -> None:
    lines = [
        (label, Formula(f'=IF({cell}="","",{cell})'), format) if live else (None, None, format)
        for label, cell, format in settings
    ]
    values = sheet.facts(lines, span=span or sheet.columns - 1)
    sheet.name(name, replace(values, left=values.left - 1))
