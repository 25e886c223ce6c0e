"""What the sheets with a button share: the button, its banner and its output areas."""

from collections.abc import Sequence
from typing import Any

from xl_addin.books.kit import Area, Formula, Input, Sheet, style
from xl_addin.books.kit.sheet_buttons import SheetButton
from xl_addin.buttons import BUTTONS
from xl_addin.job import stamp_name

WIDTHS, COLUMNS = (27, 15), 8
YES_OR_NO = ("yes", "no")
DATE = "yyyy-mm-dd"


def policy_inputs(button: str) -> tuple[Input, ...]:
    """The options with which a button reads its policies."""
    return (
        Input("Valuation date", None, f"{button}_valuation_date", DATE,
              help="For a sheet that holds dates: the day on which to value."),
        Input("Proportion married", None, f"{button}_married", "0.0%", between=(0, 1),
              help="For members with no spouse on record, and no proportion of their own."),
        Input("Age gap", None, f"{button}_age_gap", between=(-40, 40),
              help="For those members: how many years older the man is."),
        Input("Man first", "no", f"{button}_man_first", choices=YES_OR_NO,
              help="Use the sex columns to make the man x. A model with by_sex has no need of it."),
        Input("Codes of sex", None, f"{button}_sex_codes", span=3, help="Such as 1=male; 2=female"),
        Input("Which column is which", None, f"{button}_columns", span=3,
              help="Such as benefit=Yearly amt; birth_date_x=Born"),
    )  # fmt: skip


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


def fix_row_heights(sheet: Sheet) -> None:
    """Calc refits a row that a button writes to, unless the row has a height of its own."""
    for row in range(1, sheet.row):
        sheet.worksheet.row_dimensions[row].height = sheet.pen.height(row, row)
