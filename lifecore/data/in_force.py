"""Reading a portfolio."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.numerics import DAYS_A_YEAR
from lifecore.base.types import Array, Flags, Table
from lifecore.data.checks import check_ages
from lifecore.data.dates import DateLike, date_option, date_text
from lifecore.data.fields import Fields
from lifecore.data.glossary import documented
from lifecore.data.headers import FLAGS, LIVES, TIMES
from lifecore.data.observation import age_on, death_dates
from lifecore.data.options import open_fields, order_option
from lifecore.data.portfolio import Portfolio
from lifecore.data.records import Records
from lifecore.data.report import Finding, option
from lifecore.data.sexes import rows_to_swap, swap_lives
from lifecore.joint.model import STATES


@documented()
def read_portfolio(
    source: Table,
    columns: Table | None = None,
    valuation_date: DateLike | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    man_first: bool = False,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Portfolio:
    """Policies in force, from a table of ages now or from an extract with dates.

    A blank age means a single life. Couples under observation serve too: their ages at entry
    are taken as ages now, with everybody alive.
    """
    today = date_option("valuation_date", valuation_date, order_option(date_order))
    if isinstance(source, Portfolio) and not (columns or today or man_first):
        return source
    fields = open_fields(source, columns, date_order, decimal, sheet, encoding, wants_deaths=False)
    own, in_force = _from_ages(fields) if today is None else _from_dates(fields, today)
    own |= fields.amounts()
    if "contract" in fields:
        own["contract"] = fields.cells("contract").texts()
        fields.how["contract"] = fields.name("contract")
    swap = rows_to_swap(fields, own, bool(man_first))
    fields.faults.refuse_any()
    others = fields.others()
    swap_lives(fields, own, others, swap)
    own["swapped"] = swap if swap.any() else None
    alive_x, alive_y = own.pop("alive_x"), own.pop("alive_y")
    state = np.where(alive_x & alive_y, "both", np.where(alive_x, "x", "y"))
    portfolio = Portfolio(**own, state=state, others=others, rows=fields.grid.rows).select(in_force)
    if not len(portfolio):
        raise LifecoreError(f"In {fields.source}, no contract is in force on the valuation date.")
    single = np.isnan(portfolio.age_x + portfolio.age_y)
    fields.checks += [
        Finding("Single lives", portfolio.row_numbers[single]),
        *check_ages(portfolio),
    ]
    synthetic = isinstance(source, Records) and source.reading.synthetic
    return replace(portfolio, reading=replace(fields.reading(), synthetic=synthetic))


def _from_ages(fields: Fields) -> tuple[dict[str, Any], Flags]:
    if "age_x" not in fields and "birth_date_x" in fields:
        raise LifecoreError(
            f"In {fields.source}, there are dates of birth but no ages: "
            f"say when to take the ages with {option('valuation_date')}."
        )
    own: dict[str, Any] = {f"age_{life}": fields.years(f"age_{life}", np.nan) for life in LIVES}
    absent = _absent(fields, "age")
    zeros = np.zeros(len(fields.grid.rows))
    for role in ("duration", "years_widowed"):
        own[role] = fields.years(role, blank=0.0) if role in fields else zeros
    if own["duration"].any() and re.search("entry|start", fields.name("age_x"), re.IGNORECASE):
        raise LifecoreError(
            f"In {fields.source}, {fields.name('age_x')} holds ages at entry, but a portfolio "
            "needs ages now: add the duration to them, under the headers age_x and age_y."
        )
    state = _states(fields) if "state" in fields else zeros + np.nan
    for life, other in (LIVES, LIVES[::-1]):
        own[f"alive_{life}"] = ~absent[life] & (state != STATES.index(other))
        said_alive = (state == 0) | (state == STATES.index(life))
        fields.blame(f"age_{life}", absent[life] & said_alive, "is blank for a life who is alive")
        fields.blame(f"age_{life}", own[f"age_{life}"] == 0, "is 0", "leave it blank for no spouse")
    if "years_widowed" in fields:
        bereft = own["years_widowed"] > 0
        fields.blame(
            "years_widowed",
            bereft & own["alive_x"] & own["alive_y"],
            "is over 0 though both are alive",
        )
    for role in ("duration", "years_widowed"):
        if role in fields:
            fields.blame(
                role, own[role] > np.fmin(own["age_x"], own["age_y"]), "is more than an age"
            )
    if any(f"{kind}_x" in fields for kind in (*FLAGS, *TIMES, "death_date")):
        fields.notes.append("The ages are taken as ages now, and the recorded deaths are not used.")
    return own, np.ones(len(zeros), bool)


def _states(fields: Fields) -> Array:
    """Positions in `STATES`, or NaN for a blank."""
    state = fields.words("state", {name: at for at, name in enumerate(STATES)})
    advice = f"if it means something else, put 'state=' in {option('columns')}"
    fields.blame(
        "state", np.isnan(state) & ~fields.cells("state").blank, "is not both, x or y", advice
    )
    fields.how["state"] = fields.name("state")
    return state


def _absent(fields: Fields, kind: str) -> dict[str, Flags]:
    """For each life, the rows that don't have it. A row needs one life at least."""
    absent = {life: fields.cells(f"{kind}_{life}").blank for life in LIVES}
    fields.blame(
        f"{kind}_x", absent["x"] & absent["y"], f"and {fields.name(f'{kind}_y')} are blank"
    )
    return absent


def _from_dates(fields: Fields, today: float) -> tuple[dict[str, Any], Flags]:
    rows, when = fields.grid.rows, f"the valuation date, {date_text(today)}"
    _absent(fields, "birth_date")
    began = fields.dates("entry_date") if "entry_date" in fields else None
    own: dict[str, Any] = {"duration": np.zeros(len(rows)), "years_widowed": np.zeros(len(rows))}
    if began is not None:
        own["duration"] = (today - began) / DAYS_A_YEAR
        fields.how["duration"] = f"from {fields.name('entry_date')} to the valuation date"
    elif "duration" in fields:
        own["duration"] = fields.years("duration", blank=0.0)
    for role in ("state", "years_widowed"):
        if role in fields:
            raise LifecoreError(
                f"In {fields.source}, {fields.name(role)} goes with ages, but with valuation_date "
                f"the dates of death say who is alive: put '{role}=' in {option('columns')}."
            )
    # With no such columns nobody has died; with one, or with flags, both must be found.
    mortal = any(f"{kind}_{life}" in fields for kind in ("death_date", *FLAGS) for life in LIVES)
    fields.how["state"] = "from the dates of death" if mortal else "all alive: no dates of death"
    for life in LIVES:
        birth = fields.dates(f"birth_date_{life}", required=False)
        own[f"age_{life}"] = age_on(fields, life, birth, today, when)
        death = death_dates(fields, life, began) if mortal else np.full(len(rows), np.nan)
        own[f"alive_{life}"] = ~np.isnan(birth) & ~(death <= today)
        own["years_widowed"] = np.fmax(own["years_widowed"], (today - death) / DAYS_A_YEAR)
    ended, future = ~own["alive_x"] & ~own["alive_y"], own["duration"] < 0
    if "end_date" in fields:
        fields.notes.append(f"No contract is taken to have ended by {fields.name('end_date')}.")
    fields.checks += [
        Finding("Contracts with nobody alive", rows[ended], "left out"),
        Finding("Contracts that begin after the valuation date", rows[future], "left out"),
    ]
    return own, ~ended & ~future
