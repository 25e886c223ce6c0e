"""The text of life tables and their adjustments, from cells, ranges and files."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.limits import one_number, whole_number
from lifecore.base.text import abridged, number_text
from lifecore.base.types import Array, Rows, Table
from lifecore.laws.improved import yearly_rates
from lifecore.laws.law import OLDEST_AGE, LawLike
from lifecore.laws.life_table import Qx
from lifecore.laws.scales import YEARS, Scale, ScaleRates
from lifecore.laws.xtbml import Document, float_or_nan
from lifecore.notation.components import build
from lifecore.notation.models import parse_law, parse_open_law
from lifecore.notation.syntax import parse_term


def table_text(rates: Table, first_age: int | None = None) -> str:
    """The text of a life table, qx(...), from a range of yearly rates of death.

    The force of mortality is constant between whole ages. The table closes at its first rate
    of 1, or else in the year after its last age.

    Args:
        rates: Two columns, of ages and rates; or one column or row of rates. It may have a header.
        first_age: The age of the first rate, if the range holds no ages.
    """
    first, _, values = _by_age(rates, first_age, "table")
    if values.shape[1] != 1:
        raise LifecoreError(
            f"A life table has one column of rates, not {values.shape[1]}: a select table is not "
            "supported, and each sex needs a table of its own."
        )
    return _checked_table(first, values[:, 0].tolist())


def scale_text(rates: Table, first_age: int | None = None) -> str:
    """The text of a scale of improvement, by age or by age and year, from a range.

    Args:
        rates: A column of ages, then one of rates; or then one for each year, under a row of
            the years. Or one column or row of rates alone. 0.015 is a fall of 1.5% a year.
        first_age: The age of the first rate, if the range holds no ages.
    """
    return str(_scale_in(rates, first_age).written_out())


def scaled_text(law: LawLike, factor: float) -> str:
    """The text of a law whose force of mortality is multiplied by a factor.

    Args:
        law: The law or life table, as text.
        factor: Such as 0.9, for mortality that is 10% lighter.
    """
    return _wrapped("scaled", law, _text_of("factor", factor))


def shifted_text(law: LawLike, years: float) -> str:
    """The text of a law under which everyone has the mortality of an older or younger life.

    Args:
        law: The law or life table, as text.
        years: Added to the age: -2 is a setback of two years.
    """
    return _wrapped("shifted", law, _text_of("years", years))


def improved_text(law: LawLike, scale: Table, base_year: int, valuation_year: int) -> str:
    """The text of a life table with generational improvement.

    q(x, year) is q(x) times the product of 1 - scale(x, z), for z from base_year + 1 to year.
    The ages and years of the scale that the table can't use are left out of the text.

    Args:
        law: The life table of the base year, as text.
        scale: One yearly rate such as 0.01; a scale's text such as table(3610); or a range
            with ages, as for SCALE_TEXT.
        base_year: The calendar year of the table's rates.
        valuation_year: The calendar year now.
    """
    years = _text_of("base_year", base_year), _text_of("valuation_year", valuation_year)
    cells = _cells(scale, "scale")
    if len(cells) > 1 or len(cells[0]) > 1:
        parsed = _scale_in(cells, None).written_out()
    elif math.isnan(rate := _number(cells[0][0])):
        parsed = build(parse_term(cells[0][0]), Scale)
    else:
        return _wrapped("improved", law, number_text(rate), *years)
    if hasattr(parsed, "rates"):
        youngest = math.ceil(parse_law(law).first_age)
        parsed = parsed.table().trimmed(youngest, float(years[0]) + 1).written_out()
    return _wrapped("improved", law, str(parsed), *years)


def read_xtbml(
    path: str, part: int | None = None, from_age: int = 0, from_year: int | None = None
) -> str:
    """The text of the life table, or the scale of improvement, in an XTbML file.

    The text holds the rates themselves, so it still works once the file has gone.

    Args:
        path: The file's full path, on a drive of this computer.
        part: Which table to take, from 1, if the file has several. The ultimate rates of a
            select table are usually part 2.
        from_age: Leaves out the younger ages, to shorten the text.
        from_year: Leaves out a scale's earlier years, to shorten the text.
    """
    if os.fspath(path).replace("\\", "/").startswith("//"):
        # Opening someone else's workbook must not make Windows sign in to their server.
        raise LifecoreError(f"{abridged(path)} is a network path: copy the file to a drive.")
    document = Document(Path(path), Path(path).name)
    youngest = whole_number("from_age", one_number("from_age", from_age), 0, OLDEST_AGE)
    if document.is_scale:
        earliest = 0 if from_year is None else one_number("from_year", from_year, *YEARS)
        return str(ScaleRates.of(document).trimmed(youngest, earliest).written_out())
    first, rates = document.mortality(part, "part {}")
    if youngest >= first + len(rates):
        raise LifecoreError(f"{document.title} ends before age {youngest}.")
    return _checked_table(max(first, youngest), rates[max(youngest - first, 0) :])


def mortality_rates(law: LawLike, from_age: int | None = None, to_age: int | None = None) -> Rows:
    """A table of the chance of dying within a year, q, at each whole age, to check a law by.

    Under improvement these are the rates of the valuation year.

    Args:
        law: The law or life table, as text.
        from_age: The first age to show; by default the law's first.
        to_age: The last age to show; by default the last at which anyone is alive.
    """
    parsed = parse_law(law)
    ages, rates = yearly_rates(parsed)
    first = ages[0] if from_age is None else one_number("from_age", from_age)
    parsed.at(first, "from_age")
    last = ages[-1] if to_age is None else one_number("to_age", to_age, low=first)
    shown = (ages >= first) & (ages <= last)
    return [["age", "q"], *np.column_stack([ages, rates])[shown].tolist()]


def _wrapped(name: str, law: LawLike, *arguments: str) -> str:
    return str(parse_open_law(f"{name}({parse_open_law(law)}, {', '.join(arguments)})"))


def _text_of(name: str, number: float) -> str:
    return number_text(one_number(name, number))


def _checked_table(first_age: float, rates: Sequence[float]) -> str:
    table = Qx(first_age, tuple(rates))
    table.check()
    return str(table)


def _scale_in(rates: Table, first_age: int | None) -> ScaleRates:
    first, header, values = _by_age(rates, first_age, "scale")
    first = whole_number("The scale's first age", first, 0, OLDEST_AGE)
    if values.shape[1] == 1:
        return ScaleRates(first, None, values)
    years = np.array([_label(cell) for cell in header])
    if not len(years) or not years[0] >= YEARS[0] or not np.all(np.diff(years) == 1):
        raise LifecoreError("A scale of several columns needs a first row of consecutive years.")
    return ScaleRates(first, whole_number("The scale's first year", years[0], *YEARS), values)


def _by_age(table: Table, first_age: int | None, what: str) -> tuple[float, list[Any], Array]:
    """The first age, the header over the rates (if any), and a row of rates for each age."""
    rows = _cells(table, what)
    if first_age is not None and len(rows) == 1:
        rows = [[cell] for cell in rows[0]]
    has_ages = len(rows[0]) > 1
    if not has_ages and first_age is None:
        raise LifecoreError(f"The {what} needs a column of ages before its rates, or first_age.")
    corner, *labels = rows[0]
    is_labelled = any(not _is_blank(cell) and not abs(_number(cell)) <= 1 for cell in labels)
    has_header = is_labelled if _is_blank(corner) else math.isnan(_label(corner))
    header, body = (labels, rows[1:]) if has_header else ([], rows)
    if not body:
        raise LifecoreError(f"The {what} has no rates.")
    first = _label(body[0][0]) if has_ages else one_number("first_age", first_age or 0)
    if first_age is not None and first != first_age:
        raise LifecoreError(f"first_age is {first_age}, but the {what}'s ages start at {first:g}.")
    values = np.array([[_number(cell) for cell in row[has_ages:]] for row in body])
    for index, row in enumerate(body):
        if has_ages and _label(row[0]) != first + index:
            raise LifecoreError(
                f"The {what}'s first column must hold ages that rise by 1, but its row "
                f"{index + 1 + has_header} has '{abridged(row[0], 20)}'."
            )
        if np.isnan(values[index]).any():
            raise LifecoreError(
                f"In the {what}, a rate at age {first + index:g} is blank or not a number."
            )
    return first, header, values


def _cells(table: Table, what: str) -> Rows:
    """Rows of equal length, without the blank ones at the end."""
    if hasattr(table, "index") and hasattr(table, "to_numpy"):
        frame = table.to_frame() if table.ndim == 1 else table
        if str(frame.index.name).lower() == "age":
            frame = frame.reset_index()
        table = [["header", *frame.columns[1:]], *frame.to_numpy()]
    grid = np.array(table, dtype=object)
    if grid.ndim > 2 or any(np.ndim(cell) for cell in grid.flat):
        raise LifecoreError(f"The {what} must be a range with rows of equal length.")
    rows: Rows = (grid if grid.ndim == 2 else grid.reshape(-1, 1)).tolist()
    while rows and all(map(_is_blank, rows[-1])):
        rows.pop()
    if not rows:
        raise LifecoreError(f"The {what} has no rates.")
    return rows


def _is_blank(cell: object) -> bool:
    return cell is None or cell != cell or not str(cell).strip()


def _number(cell: object) -> float:
    """A cell's number, or NaN. Text may have a decimal comma or a percent sign."""
    text = str(cell).strip().replace(",", ".")
    return float_or_nan(text[:-1].strip() + "e-2" if text.endswith("%") else text)


def _label(cell: object) -> float:
    """An age or a year, which at the edge of a published scale reads "<= 20" or "2037+"."""
    return _number(str(cell).strip(" <=>+\N{LESS-THAN OR EQUAL TO}\N{GREATER-THAN OR EQUAL TO}"))
