"""A paper's whole workbook: its first sheet, its record, and the order of the rest."""

import math
from collections.abc import Mapping
from typing import TypeAlias

from openpyxl.utils import range_boundaries

import lifecore as lc
from xl_addin.books.kit import Book, Cell, Formula, Input, Sheet, style
from xl_addin.books.kit.sheet_buttons import SheetButton
from xl_addin.books.papers.declarations import Paper, Rows
from xl_addin.books.papers.layout.exhibit import FIRST_SHEET, add_exhibit, reason_length
from xl_addin.books.papers.layout.parameters import add_parameters
from xl_addin.books.papers.layout.verdict import STATUSES, Verdict, show_status
from xl_addin.books.papers.run import FITTED, PAPER, PAPERS_COUPLES, PRINTED, SWITCH
from xl_addin.books.paste_sheets import add_couples
from xl_addin.books.staleness import add_checksum, record, settings_of, watch
from xl_addin.job import COUPLES, FORMAT, FORMAT_NAME

NamedValues: TypeAlias = Mapping[str, Rows]

BUTTON = SheetButton(FIRST_SHEET, "A6", "Recompute", "recompute")
CONTENTS = "contents"
"""The name of the list of exhibits: number, title, status, reason and data."""
_SWITCH = Input(
    "Parameters",
    PRINTED,
    SWITCH,
    choices=(PRINTED, FITTED),
    help="Whether live formulas use the printed parameters, or those that Recompute fitted.",
)
_HEADER = ("In the paper", "What it shows", "Status", "Reason", "From")
_WIDTHS = (14, 34, 19, 68, 36)


def lay_out(paper: Paper, couples: lc.Couples | None, values: NamedValues) -> Book:
    """The workbook, with `values` in those of its named ranges that they name."""
    book = Book(paper.authors)
    book.keep_saved_values()
    first = book.sheet(
        FIRST_SHEET, paper.authors, paper.title, widths=_WIDTHS, columns=5, landscape=True
    )
    add_couples(book, couples)
    add_parameters(book, paper)
    verdicts: dict[str, Verdict] = {}
    for exhibit in paper.exhibits:
        verdicts[exhibit.number] = add_exhibit(book, exhibit, verdicts)
    _add_record(book, paper)

    first.note(
        "Each table and figure has a sheet, with the printed figures beside ours. For the same "
        "tables on your own business, paste your couples on the Data sheet (x is the man and y the "
        "woman), press Recompute, and set Parameters to fitted."
    )
    _add_banner(first, paper)
    first.inputs(_SWITCH, *paper.settings)
    _list_exhibits(first, paper, verdicts)
    _fill(book, values)
    return book


def _add_banner(sheet: Sheet, paper: Paper) -> None:
    """Beside the button, whether its results are current."""
    text = (
        f'IF({BUTTON.button}_stale,"STALE: the couples or a setting have changed since these '
        'results were made. Press Recompute.","These results are up to date.")'
    )
    if paper.data_is_public:
        text = (
            f'IF(COUNT({COUPLES})=0,"The Data sheet is empty. The results are kept from the '
            f'couples named under From.",{text})'
        )
    banner = sheet.note(Formula(f"={text}"), "strong", at=f"B{sheet.row}", lines=2)
    sheet.highlight(banner, f'=LEFT({banner.ref},5)="STALE"', "bad")
    sheet.row += 2


def _list_exhibits(sheet: Sheet, paper: Paper, verdicts: Mapping[str, Verdict]) -> None:
    tally = sheet.heading("")
    rows = []
    for exhibit in paper.exhibits:
        verdict = verdicts[exhibit.number]
        repeated = (Formula(f"={cell}") for cell in (verdict.status, verdict.reason))
        data = Formula("=" + '&" "&'.join(map(str, verdict.data)))
        rows.append([Cell(exhibit.number, link=exhibit.number), exhibit.title, *repeated, data])
    table = sheet.table(_HEADER, rows, name=CONTENTS)
    for row, exhibit in enumerate(paper.exhibits, table.top):
        lines = math.ceil(reason_length(exhibit) / _WIDTHS[3])
        sheet.pen.make_room(row, max(lines, 1 + len(verdicts[exhibit.number].data)), style.BODY)
    statuses = table.column("Status")
    show_status(sheet, statuses)
    counts = (f'"{name.capitalize()}: "&COUNTIF({statuses.ref},"{name}")' for name in STATUSES)
    sheet.worksheet[tally.ref] = "=" + '&"     "&'.join(counts)


def _add_record(book: Book, paper: Paper) -> None:
    sheet = book.sheet("Record", "Record", widths=(40, 14), columns=4)
    named = {
        PAPER: ("Paper", paper.name),
        FORMAT_NAME: ("Format of this workbook", FORMAT),
        PAPERS_COUPLES: ("The results are from the paper's own couples", None),
    }
    cells = sheet.facts(named.values(), span=3)
    for index, name in enumerate(named):
        sheet.name(name, cells.row(index))
    settings = [
        ("Checksum of the couples", f"{COUPLES}_checksum", "0.00"),
        *settings_of(paper.settings),
        *((label, formula, None) for label, formula in paper.watched.items()),
    ]
    record(sheet, BUTTON.button, settings)
    watch(sheet, BUTTON.button, settings)
    add_checksum(sheet, "Checksum of the Data sheet")


def _fill(book: Book, values: NamedValues) -> None:
    for name, defined in book.workbook.defined_names.items():
        if name in values:
            [(sheet, cells)] = defined.destinations
            left, top, *_ = range_boundaries(cells)
            for row, line in enumerate(values[name], top or 1):
                for column, value in enumerate(line, left or 1):
                    book.workbook[sheet].cell(row, column, value)
