"""The rows under a header that are not data: units, totals, footnotes and repeated headers."""

import re
from collections.abc import Sequence

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.numerics import quiet
from lifecore.base.types import Array, Flags, Real
from lifecore.data.columns.numerals import parse_numeral
from lifecore.data.opening.cells import Cells
from lifecore.data.opening.raw_table import RawTable
from lifecore.data.report import RowNumbers, name_rows

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totaal|totale|totaux|sum|summe|gesamt|average|mean)"
    r"( ?\(.*\)| (of )?(all|couples|rows|policies|contracts))? ?:?",
    re.IGNORECASE,
)
_NAMES_A_TOTAL = re.compile(r"\b(sub)?totals?\b", re.IGNORECASE)
_SURELY_A_TOTAL = re.compile(r"subtotal|\w[ -]totals?:?$", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(?!#).{0,40}[^\W\d]{3}|[-=*`]{3}")  # A word or a rule, but no #REF!.
# Months and days are not here: a table in those must be refused, not read as years.
_UNIT = re.compile(r"\W*(years?|yrs?|date|1/0|0/1|y/n|eur|usd|gbp|cad|)\W*", re.IGNORECASE)
_FOOTER_SEARCH = 20
_TOO_MANY_FOR_CHANCE = 5
"""Below so many rows, a last amount may well equal the sum of the others."""


@quiet
def drop_non_data(table: RawTable, keys: Sequence[int], benefit: int | None) -> RowNumbers:
    """Drop empty rows, units, totals, footnotes and repeated headers; number all but the empty.

    `keys` are the positions of the columns of ages or dates of birth, and `benefit` that of
    the amounts.
    """
    filled = np.zeros(len(table.rows), np.int32)
    for cells in table.columns:
        filled += ~cells.empty
    ageless = np.ones(len(filled), bool)
    repeated = np.full(len(filled), bool(keys))
    for cells in (table.columns[key] for key in keys):
        ageless &= cells.empty | cells.where(_TOTAL.fullmatch)
        repeated &= cells.where(cells.header.__eq__)
    aside = repeated
    if (ageless & (filled > 0)).any():
        for cells in table.columns:
            aside |= ageless & cells.where(_TOTAL.fullmatch)
    remaining = np.flatnonzero((filled > 0) & ~aside)
    if len(remaining) > 1:
        aside[remaining[0]] = all(_UNIT.fullmatch(c.text(remaining[0])[:40]) for c in table.columns)
    for count in range(len(remaining), max(len(remaining) - _FOOTER_SEARCH, 1), -1):
        if not _is_footer(table, remaining[count - 1], remaining[: count - 1]):
            break
        aside[remaining[count - 1]] = True
    if (kept := (filled > 0) & ~aside).any():
        aside |= _totals_with_ages(table, kept, None if benefit is None else table.columns[benefit])
    numbers: RowNumbers = table.rows[aside]
    table.keep((filled > 0) & ~aside)
    return numbers


def _is_footer(table: RawTable, row: int, above: RowNumbers) -> bool:
    filled = [cells for cells in table.columns if cells.text(row)]
    first = filled[0].text(row)
    if _TOTAL.fullmatch(first):
        # Total is also a company's name: a label counts only if no row above has it.
        return not (filled[0].codes[above] == filled[0].codes[row]).any()
    if first.startswith("# ") or (len(filled) == 1 and _FOOTNOTE.match(first)):
        return True
    return all(_is_sum(cells, row, above) for cells in filled)


def _is_sum(cells: Cells, row: int, above: RowNumbers) -> bool:
    if np.isnan(parse_numeral(cells.text(row), money=True)).all():
        return False
    # Equal to the only number above it, a cell is a repeat and not a total.
    return any(
        np.isfinite(values[above]).sum() > 2 and _agree(values[row], np.nansum(values[above]))
        for values in _as_amounts(cells)
    )


def _totals_with_ages(table: RawTable, kept: Flags, benefit: Cells | None) -> Flags:
    """A total with average ages looks like a policy, and would double a portfolio's value.

    It is known by its label together with its amount. One with either sign alone is refused.
    """
    named, doubtful, is_sum = np.zeros((3, len(kept)), bool)
    last = np.arange(len(kept)) == np.flatnonzero(kept)[-1]
    for cells in table.columns:
        if (own := kept & cells.where(_NAMES_A_TOTAL.search)).any():
            named |= own
            doubtful |= own & ((last & (own.sum() == 1)) | cells.where(_SURELY_A_TOTAL.search))
    plain = kept & ~named
    for values in _as_amounts(benefit) if benefit else ():
        running, count = np.cumsum(np.nan_to_num(values) * plain), np.cumsum(plain, dtype=float)
        # Since the top for a total, or since the label before for a subtotal.
        for since, rows_before in ((0, 0), (_before(running, named), _before(count, named))):
            is_sum |= named & _agree(values, running - since) & (count - rows_before > 1)
        unnamed_sum = plain & last & _agree(values, running - values)
        doubtful |= unnamed_sum & (count > _TOO_MANY_FOR_CHANCE)
    if not is_sum[named].all():  # then the word may be a firm's name, and a sum mere chance
        is_sum &= doubtful
    if (doubtful := doubtful & ~is_sum).any():
        raise LifecoreError(
            f"In {table.source}, {name_rows(table.rows[doubtful])} may be a total: "
            "remove it if so, and otherwise change its label or move it up."
        )
    return is_sum


def _before(running: Array, marked: Flags) -> Array:
    """At each marked row, the value at the marked row before it, or 0."""
    earlier = np.zeros_like(running)
    earlier[np.flatnonzero(marked)[1:]] = running[marked][:-1]
    return earlier


def _as_amounts(cells: Cells) -> list[Array]:
    """The column's numbers under each decimal mark."""
    numerals = [parse_numeral(str(label), money=True) for label in cells.labels]
    by_marks = np.reshape(numerals, (-1, 2)).T if numerals else [np.empty(0)]
    return [cells.per_cell(by_one_mark, cells.numbers) for by_one_mark in by_marks]


def _agree(value: Real, total: Real) -> Flags:
    return np.asarray(np.isclose(value, total, rtol=1e-4))
