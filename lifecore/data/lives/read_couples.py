"""Reading couples."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.tables import ResultTable
from lifecore.base.types import Rows, Table
from lifecore.data.columns.dates import DateLike, date_option, date_text
from lifecore.data.columns.fields import Fields
from lifecore.data.couples import Couples
from lifecore.data.lives.checks import REPEATS, check_observations, leave_out_singles
from lifecore.data.lives.events import check_placeholder_births
from lifecore.data.lives.observation import observe
from lifecore.data.lives.options import documented, open_fields, order_option
from lifecore.data.lives.sexes import rows_to_swap, swap_lives
from lifecore.data.report import REPORT_COLUMNS, DataFinding


@documented()
def read_couples(
    source: Table,
    distinct: bool = False,
    min_age: float | None = None,
    columns: Table | None = None,
    study_start: DateLike | None = None,
    study_end: DateLike | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    man_first: bool = False,
    drop_singles: bool = False,
    sex_codes: Table | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Couples:
    """Couples from a table in any known layout, checked and put in our own columns.

    Bad cells are refused all at once, by row and column. Doubtful rows are kept and reported:
    see `check_couples`. With dates, an age is whole on a birthday, and a time is days / 365.25.

    Returns:
        The `Couples`: in a cell, a table in our own columns.

    Example:
        >>> frame = lc.sample_couples().to_frame()
        >>> lc.read_couples(frame, min_age=65)
        <Couples: 3,382 rows from the DataFrame>
    """
    order = order_option(date_order)
    start = date_option("study_start", study_start, order)
    end = date_option("study_end", study_end, order)
    if start is not None and end is not None and end <= start:
        raise LifecoreError(
            f"The option study_end, {date_text(end)}, must follow study_start, {date_text(start)}."
        )
    if min_age is not None and not (isinstance(min_age, Real) and min_age >= 0):
        raise LifecoreError(f"The option min_age must be an age of 0 or more, not {min_age!r}.")
    if isinstance(source, Couples) and not (columns or start or end or man_first):
        couples = source
    else:
        fields = open_fields(
            source, columns, order, decimal, sheet, encoding, sex_codes, end, wants_deaths=True
        )
        couples = _couples(fields, start, end, bool(man_first), bool(drop_singles))
    if distinct:
        couples = _with_rows_left_out(couples, couples.distinct(), REPEATS)
    if min_age is not None:
        older = couples.select(couples.column("min_age") >= min_age)
        couples = _with_rows_left_out(
            couples, older, f"Couples with a life under {float(min_age):g}"
        )
        if not len(couples):
            raise LifecoreError(
                f"In {couples.reading.source}, no couple is as old as min_age, {float(min_age):g}."
            )
    return couples


@documented()
def check_couples(
    source: Table,
    distinct: bool = False,
    min_age: float | None = None,
    columns: Table | None = None,
    study_start: DateLike | None = None,
    study_end: DateLike | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    man_first: bool = False,
    drop_singles: bool = False,
    sex_codes: Table | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> ResultTable:
    """What a table of couples holds, how its columns were read, and what each check found.

    Returns:
        A table with no header. Each row has an item, a number and a detail.

    Example:
        >>> lc.check_couples(lc.sample_couples())[0]
        ['couples', 6000, '']
    """
    couples = read_couples(**locals())
    weights = couples.weights
    totals: Rows = [
        ["couples", int(weights.sum()), ""],
        ["deaths of x", int(weights @ couples.died_x), ""],
        ["deaths of y", int(weights @ couples.died_y), ""],
        ["both died", int(weights @ (couples.died_x & couples.died_y)), ""],
    ]
    return ResultTable(totals + couples.reading.table(), REPORT_COLUMNS)


def _couples(
    fields: Fields, start: float | None, end: float | None, man_first: bool, drop_singles: bool
) -> Couples:
    check_placeholder_births(fields)
    bias = leave_out_singles(fields, drop_singles)
    own, inside = observe(fields, start, end)
    if bias:
        own["not_for_fitting"] = np.full(len(inside), bias, object)
    elif "not_for_fitting" in fields:
        own["not_for_fitting"] = fields.cells("not_for_fitting").texts()
    if fields.ignored("not_for_fitting"):
        own.pop("not_for_fitting", None)
    if "death_precision" in fields:
        own["death_precision"] = fields.years("death_precision", blank=0.0)
    if "untrusted_until" in fields:
        own["untrusted_until"] = fields.years("untrusted_until", blank=0.0)
    own |= fields.amounts()
    swap = rows_to_swap(fields, own, man_first)
    fields.bad_cells.refuse_any()
    others = fields.others(drop_if_ignored=("not_for_fitting", "death_precision"))
    swap_lives(fields, own, others, swap)
    couples = Couples(**own, others=others, rows=fields.table.rows)
    if not inside.any():
        raise LifecoreError(
            f"In {fields.source}, no couple is in the study from study_start to study_end."
        )
    if not inside.all():
        couples = couples.select(inside)
    fields.checks += check_observations(couples)
    return replace(couples, reading=fields.reading())


def _with_rows_left_out(before: Couples, after: Couples, check: str) -> Couples:
    """`after`, with a record of the rows that were left out, which no other check still names."""
    gone = np.setdiff1d(before.row_numbers, after.row_numbers)
    earlier = [
        replace(found, rows=np.setdiff1d(found.rows, gone)) if found.kept else found
        for found in before.reading.checks
        if not (found.check == check and found.kept)
    ]
    checks = (*earlier, DataFinding(check, gone, "left out"))
    return replace(after, reading=replace(before.reading, checks=checks))
