"""Ordinary formulas that tell when a button's results no longer match its inputs."""

from collections.abc import Sequence
from dataclasses import replace

from xl_addin.books.kit import Area, Formula, Input, Sheet
from xl_addin.job import COUPLES, settings_name, stamp_name

_WATCHED_COLUMNS = 20
_COUNTED_CHARACTERS = "123456789x"
"""Besides its length, the characters by which one contract's text differs from another's."""

Setting = tuple[str, str, str | None]
"""A label, the name of the cell that holds the input, and its number format."""


def settings_of(inputs: Sequence[Input]) -> list[Setting]:
    return [(entry.label, entry.name, entry.format) for entry in inputs]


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


def watch(
    sheet: Sheet, name: str, settings: Sequence[Setting], span: int | None = None, also: str = ""
) -> None:
    """The inputs as they are now, and whether they differ from the record, or `also` is true."""
    printed = Area(sheet.worksheet.title, 1, 1, sheet.row - 2, sheet.columns)
    sheet.worksheet.print_area = printed.ref  # The rows below are intermediate results.
    sheet.heading("Working: the inputs now, to compare with those above")
    _two_columns(sheet, settings_name(name), settings, span, live=True)
    sheet.row -= 1
    differs = _stale_formula(name, len(settings))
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


def add_checksum(sheet: Sheet, label: str, source: str = COUPLES, text_column: str = "") -> None:
    """A line whose cell, named `<source>_checksum`, changes when the range `source` does."""
    cell = sheet.facts([(label, None)])
    sheet.fill(cell, _checksum_formula(source, text_column))
    sheet.name(f"{source}_checksum", cell)


def _stale_formula(button: str, settings: int) -> str:
    """A formula that is TRUE unless each of the settings is the one in the stamp."""
    now, then = settings_name(button), stamp_name(button)
    same = (f'INDEX({now},{n},2)&""=INDEX({then},{n},2)&""' for n in range(1, settings + 1))
    return f"=IFERROR(NOT(AND({','.join(same)})),TRUE)"


def _checksum_formula(name: str, text_column: str) -> str:
    """An array formula whose value moves when the table in the whole columns `name` changes.

    Numbers, even those stored as text, are weighted by position. Reading every word would make
    each edit slow, so words are seen only through counts that tell apart such flags as alive and
    dead, F and M, N and Y, or x and y; in the header; and in the column headed `text_column`.
    """
    header = f"INDEX({name},1,0)"
    filled = f"MAX(COUNTA(INDEX({name},0,1)),COUNTA(INDEX({name},0,2)))"
    rows = f"MIN(ROWS({name}),{filled}+50)"
    used = f"INDEX({name},1,1):INDEX({name},{rows},{_WATCHED_COLUMNS})"
    terms = [
        f"SUM(IFERROR(({used})*1,0)*(1+ROW({used})/1000)*(1+COLUMN({used})/7))",
        f'SUM(CODE(RIGHT("a"&{header}))*LEN({header})*COLUMN({header}))',
        f"SUM({name})+COUNTA({name})",
        *(f'{n}*COUNTIF({name},">{letter}")' for n, letter in enumerate("bgoxy", 2)),
    ]
    if text_column:
        column = f'MATCH("{text_column}",{header},0)'
        texts = f"INDEX({name},1,{column}):INDEX({name},{rows},{column})"
        marks = ",".join(f'"{mark}"' for mark in _COUNTED_CHARACTERS)
        weights = ",".join(str(n * n) for n, _ in enumerate(_COUNTED_CHARACTERS, 1))
        lengths = f'LEN(SUBSTITUTE({texts},{{{marks}}},""))'
        terms.append(f"IFERROR(SUM({lengths}*{{{weights}}}*(1+ROW({texts})/1000)),0)")
    return f"=ROUND({'+'.join(terms)},2)"
