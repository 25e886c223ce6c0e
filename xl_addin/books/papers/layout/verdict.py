"""The comparison of ours with the printed figures, and the status that formulas draw from it."""

from __future__ import annotations

from dataclasses import dataclass

from xl_addin.books.kit import Area, Cell, Formula, Sheet, style
from xl_addin.books.papers.declarations import OURS, Areas, Exhibit, Stored
from xl_addin.books.papers.layout.blocks import CellBlock
from xl_addin.books.papers.printed import Number, Printed
from xl_addin.books.papers.run import FITTED, PAPERS_COUPLES, SWITCH
from xl_addin.books.papers.tolerances import Tolerance

REPRODUCED, DIFFERS, PRIVATE = "reproduced", "differs", "needs private data"
STATUSES: dict[str, style.Tone] = {REPRODUCED: "good", DIFFERS: "warning", PRIVATE: "strong"}
_PRINTED, _DIFFERENCE, _TOLERANCE = "printed", "difference", "tolerance"
# When the reader has moved away from the paper, and that is the reason for a difference.
_STORED_OTHERWISE = f'{PAPERS_COUPLES}<>"yes"', "The couples are not the paper's."
_LIVE_OTHERWISE = f'{SWITCH}="{FITTED}"', "Fitted parameters stand for the printed ones."


@dataclass(frozen=True)
class Verdict:
    """The cells of an exhibit's sheet that the first sheet repeats."""

    status: Area
    reason: Area
    data: tuple[Area, ...]


def show_status(sheet: Sheet, cells: Area) -> None:
    for status, tone in STATUSES.items():
        sheet.highlight(cells, f'={cells.cell().ref}="{status}"', tone)


def printed_block(printed: Printed) -> CellBlock:
    def cell(row: int, column: int) -> Cell:
        number = printed.cells[row][column]
        return Cell(number.value, number.format()) if number else Cell(None)

    return CellBlock(_PRINTED, "Printed", printed.frame, cell)


def comparison_blocks(printed: Printed, tolerance: Tolerance) -> list[CellBlock]:
    allowed = tolerance.over(printed)

    def difference(row: int, column: int) -> Cell:
        return Cell(None, _gap_format(printed.cells[row][column]))

    def limit(row: int, column: int) -> Cell:
        return Cell(allowed[row][column], _gap_format(printed.cells[row][column]))

    return [
        CellBlock(_DIFFERENCE, "Difference", printed.frame, difference),
        CellBlock(_TOLERANCE, "Tolerance", printed.frame, limit),
    ]


def judge(sheet: Sheet, verdict: Verdict, exhibit: Exhibit, printed: Printed, areas: Areas) -> None:
    compared = _write_differences(sheet, printed, areas)
    gaps, limits = areas[_DIFFERENCE].ref, areas[_TOLERANCE].ref
    agreeing = f"SUMPRODUCT(ISNUMBER({gaps})*({gaps}<={limits})*({gaps}>=-{limits}))"
    # Four places at most, since hosts turn smaller numbers into text each in its own way.
    places = min(max(number.places for number in compared) + 1, 4)
    widest = f"MAX(MAX({gaps}),-MIN({gaps}))"
    cause = exhibit.private or exhibit.cause
    facts = sheet.facts(
        [
            ("Compared", Formula(f"=COUNT({limits})")),
            ("Outside", Formula(f"=COUNT({limits})-{agreeing}")),
            ("Largest gap", Formula(f"=ROUND({widest},IF({widest}<100,{places},0))")),
            ("Tolerance", exhibit.tolerance.words),
            *([("Known cause", cause)] if cause else []),
        ],
        span=sheet.columns - 1,
    )
    count, outside, largest, words = (facts.row(index).ref for index in range(4))
    failing = PRIVATE if exhibit.private else DIFFERS
    sheet.worksheet[verdict.status.ref] = f'=IF({outside}=0,"{REPRODUCED}","{failing}")'

    why = facts.row(4).ref if cause else '"An input or a parameter is not the paper\'s."'
    if not exhibit.private:
        changed, what = _STORED_OTHERWISE if isinstance(exhibit.ours, Stored) else _LIVE_OTHERWISE
        why = f'IF({changed},"{what}",{why})'

    if all(number.is_statement for number in compared):
        agree = f'"The text\'s statements hold: "&{count}&" of "&{count}&"."'
        differ = f'"Statements of the text that fail: "&{outside}&" of "&{count}&". "'
    else:
        agree = f'"Figures that agree: "&{count}&" of "&{count}&". Tolerance: "&{words}'
        differ = (
            f'"Figures that differ: "&{outside}&" of "&{count}'
            f'&IF(COUNT({gaps})=0,". ",", by up to "&{largest}&". ")'
        )
    sheet.worksheet[verdict.reason.ref] = f"=IF({outside}=0,{agree},{differ}&{why})"


def borrow(sheet: Sheet, verdict: Verdict, number: str, other: Verdict) -> None:
    sheet.worksheet[verdict.status.ref] = f"={other.status}"
    reason = f'="The text gives no figure for it, so it is judged by {number}. "&{other.reason}'
    sheet.worksheet[verdict.reason.ref] = reason


def _write_differences(sheet: Sheet, printed: Printed, areas: Areas) -> list[Number]:
    """Returns the figures that are compared, which are those with a tolerance."""
    compared = []
    for r, row in enumerate(printed.cells):
        for c, number in enumerate(row):
            theirs, ours, gap, limit = (
                areas[key].cell(r, c).ref for key in (_PRINTED, OURS, _DIFFERENCE, _TOLERANCE)
            )
            if number and sheet.worksheet[limit].value is not None:
                sheet.worksheet[gap] = f'=IF(ISNUMBER({ours}),{ours}-{theirs},"none")'
                compared.append(number)
    gap, limit = areas[_DIFFERENCE].cell().ref, areas[_TOLERANCE].cell().ref
    outside = f"=AND(ISNUMBER({limit}),IFERROR(ABS({gap})>{limit},TRUE))"
    for key in (OURS, _DIFFERENCE):
        sheet.highlight(areas[key], outside, "warning")
    return compared


def _gap_format(number: Number | None) -> str:
    if number is None:
        return style.GENERAL
    return number.format() if "e-" in number.text else style.decimals(number.places + 1)
