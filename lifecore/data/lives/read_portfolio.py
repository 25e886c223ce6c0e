"""Reading a portfolio: who is alive now, at what age, and since when."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.numerics import DAYS_A_YEAR
from lifecore.base.tables import ResultTable
from lifecore.base.types import Array, Flags, Rows, Table
from lifecore.data.columns.date_columns import EARLY
from lifecore.data.columns.dates import DateLike, date_option, date_text, years_between
from lifecore.data.columns.fields import Fields
from lifecore.data.headers import FLAGS, LIVES, TIMES
from lifecore.data.lives.checks import check_ages, report_spouses_after_death
from lifecore.data.lives.events import (
    WIDOWED_FIRST,
    Events,
    age_on,
    check_placeholder_births,
    death_flags,
    end_dates,
    read_events,
    refuse_too_old,
)
from lifecore.data.lives.extract import continued, describe_extract
from lifecore.data.lives.members import (
    assume_spouses,
    read_sexes,
    set_retirement_ages,
    start_deferred_pensions,
)
from lifecore.data.lives.options import documented, open_fields, order_option
from lifecore.data.lives.row_terms import allow_no_spouses, claim_scheme_columns, read_row_terms
from lifecore.data.lives.sexes import rows_to_swap, swap_lives
from lifecore.data.portfolio import OPTIONAL_COLUMNS, Portfolio
from lifecore.data.records import Records
from lifecore.data.report import REPORT_COLUMNS, DataFinding, Severity, option, shown
from lifecore.joint.model import STATES

_OLDEST_BESIDE_1900 = 100
_NOBODY_ALIVE = "Contracts with nobody alive"
_NOT_BEGUN = "Contracts that begin after the valuation date"
_ENDED = "Contracts that ended before the valuation date"

_Rows = tuple[dict[str, Any], dict[str, Flags]]
"""The columns, and the rows that are left out for each reason."""


@documented()
def read_portfolio(
    source: Table,
    columns: Table | None = None,
    valuation_date: DateLike | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    man_first: bool = False,
    sex_codes: Table | None = None,
    married: float | None = None,
    age_gap: float | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Portfolio:
    """Policies in force, from a table of ages now or from an extract with dates.

    A blank age means a single life. Couples with times under observation serve too: their ages
    at entry are taken as ages now, with everybody alive. A scheme's table may also have sex_x,
    retirement_age, revaluation, married, model, and any option of a contract, such as survivor.

    Returns:
        The `Portfolio`: in a cell, a table in our own columns.

    Example:
        >>> rows = [["age_x", "age_y", "benefit"], [70, 68, 12000], [None, 81, 5000]]
        >>> lc.read_portfolio(rows).state.tolist()
        ['both', 'y']
    """
    today = date_option("valuation_date", valuation_date, order_option(date_order))
    has_options = columns or today or man_first or married is not None or age_gap is not None
    if isinstance(source, Portfolio) and not has_options:
        return source
    fields = open_fields(
        source, columns, date_order, decimal, sheet, encoding, sex_codes, today, wants_deaths=False
    )
    claim_scheme_columns(fields, _is_observed(fields))
    has_no_spouses = not any(role in fields for role in ("age_y", "birth_date_y"))
    if married is not None or "married" in fields:
        allow_no_spouses(fields)
    only_retirement_is_dated = "retirement_date" in fields and not any(
        role in fields for role in ("birth_date_x", "death_date_x")
    )
    starts: Array | float = np.nan
    if today is None or only_retirement_is_dated:
        own, left_out = _from_ages(fields)
    else:
        starts = start_deferred_pensions(fields, today)
        own, left_out = _from_dates(fields, today)
    own |= fields.amounts() | read_row_terms(fields)
    for name, column in OPTIONAL_COLUMNS.items():
        if name in fields and name not in (*own, "state"):
            own[name] = fields.optional(name, column.is_text)
    swap = rows_to_swap(fields, own, bool(man_first))
    swapped_before = fields.years("swapped") > 0 if "swapped" in fields else np.zeros_like(swap)
    read_sexes(fields, own)
    set_retirement_ages(fields, own, today, starts, swapped_before)
    assumed = assume_spouses(fields, own, married, age_gap, swapped_before)
    fields.bad_cells.refuse_any()
    if not _is_observed(fields) and not assumed.any():
        report_spouses_after_death(fields, "valued as single lives, with no survivor's pension")
    if has_no_spouses:
        fields.how_read["age_y"] = "assumed, since no column gives it"
    others = fields.others(drop_if_ignored=["end_date"])
    swap_lives(fields, own, others, swap)
    own["swapped"] = swapped if (swapped := swap ^ swapped_before).any() else None
    alive_x, alive_y = own.pop("alive_x"), own.pop("alive_y")
    own["state"] = np.where(alive_x & alive_y, "both", np.where(alive_x, "x", "y"))
    everything = Portfolio(**own, others=others, rows=fields.table.rows)
    portfolio = everything.select(~np.any(list(left_out.values()), axis=0))
    if not len(portfolio):
        raise LifecoreError(f"In {fields.source}, no contract is in force.")
    fields.checks += [
        DataFinding(
            "Single lives", portfolio.row_numbers[~portfolio.has_spouse], "kept", Severity.NOTE
        ),
        *check_ages(portfolio),
    ]
    extract = describe_extract(
        fields, everything, left_out, today, bool(man_first), not isinstance(source, Records)
    )
    if isinstance(source, Portfolio):
        extract = continued(source.extract, extract)
    return replace(portfolio, reading=fields.reading(), extract=extract)


@documented()
def check_portfolio(
    source: Table,
    columns: Table | None = None,
    valuation_date: DateLike | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    man_first: bool = False,
    sex_codes: Table | None = None,
    married: float | None = None,
    age_gap: float | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> ResultTable:
    """What a portfolio holds, how its columns were read, and what each check found."""
    portfolio = read_portfolio(**locals())
    weights, benefit = portfolio.weights, 1 if portfolio.benefit is None else portfolio.benefit
    totals: Rows = [
        ["policies", int(weights.sum()), ""],
        *([f"{state} alive", int(weights @ (portfolio.state == state)), ""] for state in STATES),
        ["total benefit", float(np.sum(weights * benefit)), ""],
    ]
    return ResultTable(totals + portfolio.reading.table(), REPORT_COLUMNS)


def _from_ages(fields: Fields) -> _Rows:
    if "age_x" not in fields and "birth_date_x" in fields:
        raise _needs_a_date(fields, "there are dates of birth but no ages")
    own: dict[str, Any] = {f"age_{life}": _age_now(fields, life) for life in LIVES}
    absent, died = _absent(fields, "age"), _flagged_dead(fields)
    if "end_date" in fields and not _is_observed(fields):
        advice = f"remove the contracts that have ended, and put 'end_date=' in {option('columns')}"
        fields.cells("end_date")
        filled = ~fields.date_column("end_date").blank
        fields.reject("end_date", filled, "may end a contract that is taken as in force", advice)
    zeros = np.zeros(len(fields.table.rows))
    for role in ("duration", "years_widowed"):
        own[role] = fields.years(role, blank=0.0) if role in fields else zeros
    if own["duration"].any():
        _refuse_ages_at_entry(fields)
    state = _states(fields) if "state" in fields else zeros + np.nan
    for life, other in (LIVES, LIVES[::-1]):
        own[f"alive_{life}"] = ~absent[life] & ~died[life] & (state != STATES.index(other))
        alive = own[f"alive_{life}"]
        refuse_too_old(fields, life, np.where(alive, own[f"age_{life}"], 0), alive)
        said_alive = (state == 0) | (state == STATES.index(life))
        fields.reject(f"age_{life}", absent[life] & said_alive, "is blank for a life who is alive")
        if "state" in fields:
            fields.reject("state", said_alive & died[life], f"contradicts the death of {life}")
    if "years_widowed" in fields:
        both = own["alive_x"] & own["alive_y"]
        fault = "is over 0 though both are alive"
        fields.reject("years_widowed", both & (own["years_widowed"] > 0), fault)
    for role in ("duration", "years_widowed"):
        if role in fields:
            youngest = np.fmin(own["age_x"], own["age_y"])
            fields.reject(role, own[role] > youngest, "is more than an age")
    in_force = _with_someone_alive(fields, own)
    undated = (own["alive_x"] != own["alive_y"]) & ~absent["x"] & ~absent["y"]
    if "years_widowed" in fields:
        undated &= fields.cells("years_widowed").blank
    action = "taken as just bereaved; give the years, or 0 if that is meant"
    fields.report("Survivors with no years_widowed", undated, action, Severity.SERIOUS)
    return own, {_NOBODY_ALIVE: ~in_force}


def _is_observed(fields: Fields) -> bool:
    return any(f"{kind}_x" in fields for kind in TIMES)


def _flagged_dead(fields: Fields) -> dict[str, Flags]:
    """Who has died, in a table of ages now. Couples under observation are taken as at entry."""
    died = dict.fromkeys(LIVES, np.zeros(len(fields.table.rows), bool))
    if _is_observed(fields):
        fields.notes.append("The ages are taken as ages now, and the recorded deaths are not used.")
        return died
    for life in LIVES:
        role = f"death_date_{life}"
        if role in fields and np.isfinite(fields.dates(role, required=False)).any():
            raise _needs_a_date(fields, f"{fields.name(role)} holds dates of death")
        if flagged := death_flags(fields, life):
            died[life] = flagged[1] == 1
    return died


def _states(fields: Fields) -> Array:
    """Positions in `STATES`, or NaN for a blank."""
    state = fields.words("state", {name: at for at, name in enumerate(STATES)})
    unknown = np.isnan(state) & ~fields.cells("state").blank
    fields.reject("state", unknown, "is not both, x or y", fields.how_to_ignore("state"))
    fields.how_read["state"] = fields.name("state")
    return state


def _from_dates(fields: Fields, today: float) -> _Rows:
    rows, when = fields.table.rows, f"the valuation date, {date_text(today)}"
    # With no such columns nobody has died; with one, or with flags, both must be found.
    mortal = any(f"{kind}_{life}" in fields for kind in ("death_date", *FLAGS) for life in LIVES)
    has_ages = "death_date_x" in fields and "age_x" in fields and "birth_date_x" not in fields
    if has_ages:
        _refuse_ages_at_entry(fields)
    absent = _absent(fields, "age" if has_ages else "birth_date")
    if not has_ages:
        check_placeholder_births(fields)
    events = read_events(fields, mortal)
    began, end = events.began, None
    if "end_date" in fields:
        end = end_dates(fields, events.death, required=False)
    own: dict[str, Any] = {"duration": np.zeros(len(rows)), "years_widowed": np.zeros(len(rows))}
    if began is not None:
        own["duration"] = years_between(began, today)
        fields.how_read["duration"] = f"from {fields.name('entry_date')} to the valuation date"
    elif "duration" in fields:
        own["duration"] = fields.years("duration", blank=0.0)
    for role in ("state", "years_widowed"):
        if role in fields:
            raise LifecoreError(
                f"In {fields.source}, {fields.name(role)} goes with ages, but with valuation_date "
                f"the dates of death say who is alive: put '{role}=' in {option('columns')}."
            )
    fields.how_read["state"] = (
        "from the dates of death" if mortal else "all alive: no dates of death"
    )
    for life in LIVES:
        if has_ages:
            own[f"age_{life}"] = _age_now(fields, life)
        else:
            own[f"age_{life}"] = age_on(fields, life, today, when, required=False)
        age, death = own[f"age_{life}"], events.death[life]
        alive = own[f"alive_{life}"] = ~absent[life] & ~np.isnan(age) & ~(death <= today)
        current = alive if end is None else alive & ~(end < today)
        refuse_too_old(fields, life, np.where(current, age, 0), current)
        own["years_widowed"] = np.fmax(own["years_widowed"], (today - death) / DAYS_A_YEAR)
    alive, future = _with_someone_alive(fields, own), own["duration"] < 0
    fields.report(_NOT_BEGUN, future, "left out")
    if future.any():
        fields.notes.append(
            "If the contracts that begin after the valuation date are deferred pensions, give "
            "them a retirement_date, or the status Deferred."
        )
    ended = _ended(fields, end, today, alive)
    in_force = alive & ~future & ~ended
    if began is not None:
        _set_years_widowed(fields, own, events, in_force)
    return own, {_NOBODY_ALIVE: ~alive, _NOT_BEGUN: future, _ENDED: ended}


def _set_years_widowed(
    fields: Fields, own: dict[str, Any], events: Events, in_force: Flags
) -> None:
    """Set years_widowed and the duration, which must go back at least to the partner's death."""
    duration, widowed, first = own["duration"], own["years_widowed"], events.widowed_first
    # The two are counted differently, so a loss near commencement could come out before it.
    at_entry = np.fmin(*events.death.values()) == events.began
    own["years_widowed"] = np.where(
        first, widowed, np.where(at_entry, duration, np.minimum(widowed, duration))
    )
    action = "valued as survivors, with the duration counted from the death"
    if first.any() and "duration" in fields:
        widowed = np.fmax(widowed, fields.years("duration", blank=0.0))
        action += f", or {fields.name('duration')} if that is longer"
    own["duration"] = np.where(first, widowed, duration)
    fields.report(WIDOWED_FIRST, first & in_force, action)


def _ended(fields: Fields, end: Array | None, today: float, alive: Flags) -> Flags:
    """An end date may be a contract's or only a study's, so the user must say which."""
    if end is None:
        return np.zeros(len(alive), bool)
    ended: Flags = alive & (end < today)
    fields.how_read["end_date"] = fields.name("end_date")
    if not fields.mapped("end_date"):
        advice = (
            f"put 'end_date={shown(fields.cells('end_date').header)}' in {option('columns')} if "
            "the contract ended then, or 'end_date=' if only its observation did"
        )
        fields.reject("end_date", ended, "is before the valuation date", advice)
    fields.report(_ENDED, ended, "left out")
    return ended


def _age_now(fields: Fields, life: str) -> Array:
    age = fields.years(f"age_{life}", np.nan)
    fields.reject(f"age_{life}", age == 0, "is 0", "leave it blank for no spouse")
    if fields.has_one(role := f"birth_date_{life}") and (age > _OLDEST_BESIDE_1900).any():
        births = fields.date_column(role)
        made_up = (age > _OLDEST_BESIDE_1900) & (births.placeholder | np.isin(births.days, EARLY))
        fault = f"comes from a placeholder in {fields.name(role)}"
        fields.reject(f"age_{life}", made_up, fault, "leave it blank for no spouse")
    return age


def _absent(fields: Fields, kind: str) -> dict[str, Flags]:
    """For each life, the rows that don't have it. A row needs one life at least."""
    column = fields.cells if kind == "age" else fields.date_column
    absent = {life: column(f"{kind}_{life}").blank for life in LIVES}
    fault = f"and {fields.name(f'{kind}_y')} are blank"
    fields.reject(f"{kind}_x", absent["x"] & absent["y"], fault)
    return absent


def _with_someone_alive(fields: Fields, own: dict[str, Any]) -> Flags:
    alive: Flags = own["alive_x"] | own["alive_y"]
    fields.report(_NOBODY_ALIVE, ~alive, "left out")
    return alive


def _refuse_ages_at_entry(fields: Fields) -> None:
    if re.search("entry|start", fields.name("age_x"), re.IGNORECASE):
        raise LifecoreError(
            f"In {fields.source}, {fields.name('age_x')} holds ages at entry, but a portfolio "
            "needs ages now: add the duration to them, under the headers age_x and age_y."
        )


def _needs_a_date(fields: Fields, cause: str) -> LifecoreError:
    return LifecoreError(
        f"In {fields.source}, {cause}: say on which day the portfolio stands with "
        f"{option('valuation_date')}, in a formula through READ_PORTFOLIO."
    )
