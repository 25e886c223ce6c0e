"""The draft, laid out as sheets in the house style."""

from __future__ import annotations

import math
import re
import textwrap
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from openpyxl.workbook.defined_name import DefinedName

import lifecore as lc
from xl_addin.books.audit import factors, widowhood
from xl_addin.books.audit.draft import CONSTANTS, FIRST_ROW, Column, Columns, Draft
from xl_addin.books.audit.families import DEPENDENCE
from xl_addin.books.audit.projection import AuditBasis, Projection
from xl_addin.books.kit import Area, Book, Cell, Formula, Input, Lines, Series, Sheet, style
from xl_addin.xlsx.area import parse_area

_VALUE = style.decimals(8)
_SMALL = "0.0E+00"
_NUMBER = replace(style.BODY, align="center", wrap=False)
_EDITABLE = replace(style.INPUT, align="center", wrap=False)
_TOTAL = replace(style.TONES["strong"], align="center")
_HEAD = style.GROUP
_WORDS = replace(style.CAPTION, size=8, colour=style.INK, fill=style.BAND, align="center")
_WORDS = replace(_WORDS, rule=style.WHITE, boxed=True)
_LONGEST_DESCRIPTION, _WIDEST_PAGE = 400, 260  # characters
_SAME_LAWS = "Independence keeps the same two laws. They are not fitted again."
_FEWER_DEATHS = (
    " They leave out the deaths that a shock or a loss adds, so the ratio is not the effect of "
    "dependence alone."
)
_ORDER = (
    "Projection",
    "Lives",
    "Copula",
    "Shock",
    "Steps",
    "Widowed",
    "Together",
    "Table",
    "Scale",
)


class Expected(NamedTuple):
    """What lifecore gives for the inputs as written."""

    value: float
    independent: float
    tolerance: float
    chart_years: float


def lay_out(
    draft: Draft,
    basis: AuditBasis,
    projection: Projection,
    tables: factors.FactorTables,
    expected: Expected,
) -> Book:
    book = Book("Audit workbook")
    described = [
        (label, textwrap.shorten(str(text), _LONGEST_DESCRIPTION, placeholder=" ..."))
        for label, text in (
            ("Model", basis.model),
            ("Contract", basis.contract),
            ("Interest", basis.interest),
        )
    ]
    summary = book.sheet(
        "Summary",
        "Audit of a present value",
        "The value comes from ordinary formulas in this workbook. It has no macro and needs no "
        "add-in. The blue numbers on yellow are the inputs.",
        widths=(24, 16),
        columns=6,
        one_page=True,
    )
    cells = _inputs(book, draft)
    sheets = sorted(draft.sheets.values(), key=_place)
    _columns(book, sheets[0])
    factors.add_sheet(book, basis, tables, described)
    _checks(book, draft)
    for columns in sheets[1:]:
        _columns(book, columns)
    _constants(book, draft)
    for name, address in draft.ranges.items():
        first, _, last = address.partition(":")
        if first in cells:  # a run of inputs
            address = str(replace(cells[first], bottom=cells[last].bottom))
        book.workbook.defined_names[name] = DefinedName(name, attr_text=address)
    _result(summary, draft, basis, projection, expected)
    _charts(summary, projection, basis.terms.is_annuity, expected.chart_years)
    summary.heading(f"As lifecore {lc.__version__} wrote it")
    summary.facts([*described, ("Ages", f"x {basis.x:g}, y {basis.y:g}")], span=5)
    _guide(summary, sheets)
    return book


def _place(columns: Columns) -> int:
    word = columns.name.split()[0]
    return _ORDER.index(word) if word in _ORDER and "by age" not in columns.name else len(_ORDER)


def _result(
    sheet: Sheet, draft: Draft, basis: AuditBasis, projection: Projection, expected: Expected
) -> None:
    totals = [
        Formula(f"=IF(conditions_failed=0,SUM({projection.sheet.whole(column)}),NA())")
        for column in (projection.model.value, projection.independent.value)
    ]
    compared = '=IF(inputs_changed=0,B{row}-C{row},"inputs changed")'
    body = sheet.table(
        ["", "This workbook", "lifecore, as written", "Difference"],
        [
            ["Present value", Cell(totals[0], tone="strong"), expected.value, Formula(compared)],
            ["Under independence", totals[1], expected.independent, Formula(compared)],
            ["Ratio", Formula('=IF(independent_value=0,"none",present_value/independent_value)')],
        ],
        [None, _VALUE, _VALUE, _SMALL],
        spans=[1, 1, 2, 2],
    )
    for row, name in enumerate(("present_value", "independent_value")):
        sheet.name(name, body.cell(row, 1))
    sheet.name("lifecore_value", body.cell(0, 2))
    families = {getattr(part, "name", "") for part in basis.model.dependence.walk()}
    adds_deaths = not families.isdisjoint(("added_shock", *widowhood.MODELS))
    sheet.caption(_SAME_LAWS + _FEWER_DEATHS * adds_deaths)
    differs = f"ABS(present_value-lifecore_value)>{expected.tolerance:.1E}"
    verdict = (
        'IF(conditions_failed>0,"No value. This does not hold: "&first_failure,'
        'IF(inputs_changed>0,"The inputs have been changed, so the check against lifecore no '
        'longer applies. The present value is for the inputs as they are now.",'
        f'IF({differs},"The value differs from that of lifecore: a formula has been changed.",'
        '"The inputs are as written, and the value agrees with that of lifecore.")))'
    )
    banner = sheet.note(Formula(f"={verdict}"), "good", lines=2)
    sheet.name("check", banner)
    sheet.highlight(banner, f"IFERROR(AND(inputs_changed=0,{differs}),TRUE)", "bad")
    sheet.highlight(banner, "inputs_changed>0", "warning")
    if draft.rules:
        sheet.row -= 1
        sheet.note(
            f"A numerical rule is used: see {' and '.join(draft.rules)}. For the inputs as written "
            "its error is the difference above. For others, with ages up to 95, expect under "
            "0.0001 for each 1 of benefit. Write the workbook again to measure it.",
            "muted",
        )


def _charts(sheet: Sheet, projection: Projection, is_annuity: bool, years: float) -> None:
    def area(column: str) -> Area:
        found = parse_area(projection.sheet.whole(column), "")
        assert found is not None
        return found

    time, states = area(projection.time), projection.model.states
    payments = [
        Series("This model", time, area(projection.model.payment)),
        Series("Independence", time, area(projection.independent.payment), "dashed"),
    ]
    chances = [
        Series(label, time, area(column), colour=colour)
        for label, column, colour in zip(
            ("Both", "Only x", "Only y"), states, (0, 2, 3), strict=True
        )
    ]
    span = (0, 5 * math.ceil(years / 5))
    title = "Expected payments" if is_annuity else "Expected claims"
    sheet.charts(
        Lines(title, "Years from now", "Each period", payments, "0", "General", (0, None), span),
        Lines("Who is alive", "Years from now", "Chance", chances, "0", "0%", (0, 1), span),
    )


def _guide(sheet: Sheet, sheets: list[Columns]) -> None:
    lines = [
        ("Inputs", "The ages, the interest, the contract and the parameters, each with its name."),
        (sheets[0].name, sheets[0].about),
        ("Factors", "Tables by the two ages, to print."),
        ("Checks", "What must hold for a value to be given, and which inputs have changed."),
        *((each.name, each.about.partition(". ")[0].rstrip(".") + ".") for each in sheets[1:]),
        (CONSTANTS, "Results that are the same in every row."),
    ]
    sheet.heading("The sheets")
    sheet.facts([(Cell(name, link=name), about) for name, about in lines], span=5)


def _inputs(book: Book, draft: Draft) -> dict[str, Area]:
    subtitle = (
        "Change any of them. The formulas use the names. A table's rates are on its own sheet."
    )
    sheet = book.sheet("Inputs", "Inputs", subtitle, widths=(36, 14, 22, 36), columns=4)
    cells = {}
    sections = dict.fromkeys(entry.section for entry in draft.entries)
    for section in sorted(sections, key=lambda title: title == DEPENDENCE):
        sheet.heading(section)
        entries = [entry for entry in draft.entries if entry.section == section]
        area = sheet.inputs(*(Input(e.label, e.value, e.name, e.format) for e in entries))
        for index, entry in enumerate(entries):
            cells[entry.name], row = area.row(index), area.top + index
            sheet.pen.write(row, 3, entry.name, style.Look(align="left", colour=style.ACCENT))
            sheet.pen.write(row, 4, entry.allowed, style.Look(align="left", colour=style.MUTED))
    values = sheet.facts([("Present value", Cell(Formula("=present_value"), _VALUE, "strong"))])
    sheet.note(Formula("=check"), "muted", at=f"A{values.top + 1}", lines=2)
    return cells


def _checks(book: Book, draft: Draft) -> None:
    subtitle = "The present value is #N/A unless every condition holds."
    sheet = book.sheet("Checks", "Checks", subtitle, widths=(58, 15), columns=4)
    counts = sheet.facts(
        [
            ("Conditions that fail", Formula('=COUNTIF(INDEX(conditions,0,2),"NO")')),
            ("Inputs that have changed", Formula('=COUNTIF(changes,"YES")')),
            ("Of those, other than the ages", Formula('=COUNTIF(changes_but_ages,"YES")')),
        ]
    )
    for row, name in enumerate(("conditions_failed", "inputs_changed", "basis_changed")):
        sheet.name(name, counts.row(row))
    first = 'MATCH("NO",INDEX(conditions,0,2),0)'
    reason = f'INDEX(conditions,{first},1)&". "&INDEX(conditions,{first},3)'
    sheet.row -= 1
    formula = Formula(f'=IF(conditions_failed=0,"Every condition holds.",{reason})')
    sheet.name("first_failure", sheet.note(formula, "strong", lines=2))

    conditions = [
        *(
            (f"{e.name}: {e.allowed[0].lower()}{e.allowed[1:]}", e.test, "Correct it.")
            for e in draft.entries
        ),
        *draft.conditions.values(),
    ]
    rows: list[list[Any]] = [
        [words, Formula(f'=IFERROR(IF({test},"yes","NO"),"NO")'), remedy]
        for words, test, remedy in conditions
    ]
    body = sheet.table(["Condition", "Holds", "If not"], rows, spans=[1, 1, 2], name="conditions")
    sheet.highlight(body.column(1), f'{body.cell(0, 1).ref}="NO"', "bad")

    changed = '=IFERROR(IF({},"no","YES"),"YES")'
    same, near = "B{row}=C{row}", "ABS(B{row}-C{row})<=1E-13*MAX(ABS(C{row}),1)"
    rows = [
        *(
            [e.name, Formula(f"={e.name}"), e.value, Formula(changed.format(same))]
            for e in draft.entries
        ),
        *(
            [f"A weighted sum of {label}", Formula(f"={total}"), old, Formula(changed.format(near))]
            for label, total, old in draft.checksums
        ),
    ]
    header, formats = ["Input", "Now", "As written", "Changed"], [None, "General", "General", None]
    changes = sheet.table(header, rows, formats).column(3)
    sheet.name("changes", changes)
    sheet.name("changes_but_ages", changes.rows(2))
    sheet.highlight(changes, f'{changes.cell().ref}="YES"', "warning")


def _constants(book: Book, draft: Draft) -> None:
    about = "Results that are the same in every row, in the order in which they are worked out."
    sheet = book.sheet(CONSTANTS, CONSTANTS, about, widths=(38, 14, 20, 56), columns=4)
    sheet.row = FIRST_ROW - 1
    rows = [
        [
            _legible(label),
            Formula("=" + formula.replace(f"'{CONSTANTS}'!", "")),
            name,
            _legible(words),
        ]
        for label, name, formula, words in draft.constants
    ]
    formats = [None, "General", None, None]
    body = sheet.table(["", "Value", "Name", "Formula"], rows, formats)
    for index, constant in enumerate(draft.constants):
        if constant.name:
            sheet.name(constant.name, body.cell(index, 1))


def _columns(book: Book, columns: Columns) -> None:
    widths = [_width(column) for column in columns.columns]
    widths += [12] * math.ceil(max(80 - sum(widths), 0) / 12)  # room for the text above
    is_wide = sum(widths) > 110
    sheet = book.sheet(
        columns.name,
        columns.name,
        _legible(columns.about),
        widths=widths,
        columns=len(widths),
        landscape=is_wide,
    )
    pen, left = sheet.pen, 1
    for group, run in groupby(column.group for column in columns.columns):
        span = len(list(run))
        if group:
            pen.write(FIRST_ROW - 3, left, group, style.GROUP, span=span)
        left += span
    for place, name in columns.totals.items():
        pen.write(FIRST_ROW - 4, place - 1, "Total", _TOTAL)
        pen.write(FIRST_ROW - 4, place, Formula(f"={name}"), _TOTAL, style.decimals(6))
    for place, column in enumerate(columns.columns, 1):
        pen.write(FIRST_ROW - 2, place, _legible(column.label), _HEAD)
        pen.write(FIRST_ROW - 1, place, _legible(column.words), _WORDS)
        look = _EDITABLE if column.is_input else _NUMBER
        for index, row in enumerate(range(FIRST_ROW, FIRST_ROW + columns.rows)):
            if column.starts_at_zero and not index:
                pen.write(row, place, 0, look, column.format)
            elif isinstance(column.content, str):
                text = column.content.replace(f"'{columns.name}'!", "")
                text = text.replace("{above}", str(row - 1)).replace("{below}", str(row + 1))
                pen.write(row, place, Formula(f"={text}"), look, column.format)
            else:
                pen.write(row, place, column.content[index], look, column.format)
    sheet.worksheet.freeze_panes = f"B{FIRST_ROW}"
    sheet.worksheet.print_title_rows = f"{FIRST_ROW - 3}:{FIRST_ROW - 1}"
    if (pages := math.ceil(sum(widths) / _WIDEST_PAGE)) > 1:
        sheet.worksheet.page_setup.fitToWidth, sheet.worksheet.print_title_cols = pages, "A:A"


def _legible(text: Any) -> Any:
    """The actuary's l in script, since the plain letter looks like a capital I."""
    return re.sub(r"\bl\b", "\u2113", text) if isinstance(text, str) else text


def _width(column: Column) -> float:
    """Wide enough for its numbers and its longest word, and for its head to take a few lines."""
    least = {"0": 7, "0.000": 9, "0.0000": 8}.get(column.format, max(len(column.format) + 2, 11))
    longest_word = max(map(len, column.label.split())) + 2
    return max(least, longest_word, min(len(str(column.words)) / 5, 30))
