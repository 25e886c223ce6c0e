"""From a table's columns to each life's age, time and death, whichever way it states them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lifecore.base.errors import LifecoreError
from lifecore.base.numerics import DAYS_A_YEAR
from lifecore.base.types import Array, Flags
from lifecore.data.columns.date_columns import CENTURIES_AWAY
from lifecore.data.columns.dates import calendar_years, date_text, serial, years_between
from lifecore.data.columns.fields import Fields
from lifecore.data.headers import LIVES, TIMES, normalised
from lifecore.data.lives.checks import DEATHS_OVERWRITTEN, deaths_overwritten
from lifecore.data.lives.events import (
    OLDEST_ALIVE,
    WIDOWED_FIRST,
    Events,
    age_on,
    death_flags,
    end_dates,
    read_events,
    refuse_too_old,
)
from lifecore.data.lives.lone_lives import (
    OWN_RECORDS,
    clear_life,
    clear_lone_years,
    own_records,
    refuse_blank_age,
    years_since_loss,
)
from lifecore.data.records import Column
from lifecore.data.report import DataFinding, RowNumbers, option
from lifecore.laws.row_values import number_in
from lifecore.laws.scales import YEARS

_ENTRY_YEARS = ("calendartime", "entryyear", "yearofentry")
_ROUNDING = 1e-9
_DAYS_A_MONTH = 31.0
_TOO_OLD_FOR_MOST, _ENOUGH_TO_CORRELATE = 105, 20
# Deaths expected, at the study's own rate, in a time with none. The first leaves room for the
# lighter mortality of a young book's early years.
_TOO_MANY_AT_START, _TOO_MANY_AT_END = 30, 12


class Observed(NamedTuple):
    """The columns of `Couples`, which rows are in the study, and any dates of entry."""

    own: dict[str, Any]
    inside: Flags
    entry: Array | None


def observe(fields: Fields, start: float | None, end: float | None, keep_widows: bool) -> Observed:
    dated = any(f"death_date_{life}" in fields for life in LIVES)
    timed = all(any(f"{kind}_{life}" in fields for kind in TIMES) for life in LIVES)
    studied = start is not None or end is not None
    if timed and studied and not dated:
        raise LifecoreError(
            f"The options study_start and study_end need dates of death, but {fields.source} "
            "has times in years: leave them out."
        )
    if dated and (studied or not timed):
        return _from_dates(fields, start, end, keep_widows)
    return Observed(_from_years(fields), np.ones(len(fields.table.rows), bool), _entries(fields))


def calendar_times(fields: Fields, entry: Array | None, others: dict[str, Column]) -> Array | None:
    """When each row entered, as a year with a fraction: from its date, or from a column of years.

    Our own column is taken out of `others`.
    """
    names = [name for year in _ENTRY_YEARS for name in others if normalised(name) == year]
    for name in names:
        years = others[name]
        if years.dtype == object:  # numbers that were stored as text
            years = np.array([number_in(text) for text in years])
        if np.all((years >= YEARS[0]) & (years <= YEARS[1])):
            if name == "calendar_time":
                del others[name]
            if name == "calendar_time" or entry is None:
                fields.note_read(name, "the calendar time")
                return years.astype(float)
        elif entry is None:
            fields.notes.append(_no_calendar(f"column '{name}'", "year"))
    return None if entry is None else calendar_years(entry)


def _no_calendar(column: str, kind: str) -> str:
    return f"Not every row has a plain {kind} in {column}, so it gives no calendar time."


def _entries(fields: Fields) -> Array | None:
    """The dates of entry of a table of years, which needs none, if it has one in every row."""
    if not fields.has_one("entry_date"):
        return None
    try:
        column = fields.date_column("entry_date")
    except LifecoreError:
        fields.notes.append(_no_calendar(fields.name("entry_date"), "date"))
        return None
    # A small number there is a year or an age, and no serial number of a day.
    is_doubtful = np.isnan(column.days) | (column.numeric & (column.days < serial(1915)))
    if is_doubtful.any():
        fields.notes.append(_no_calendar(fields.name("entry_date"), "date"))
        return None
    fields.how_read["entry_date"] = f"{fields.name('entry_date')}, as the day on which times start"
    return column.days


def _from_years(fields: Fields) -> dict[str, Any]:
    own: dict[str, Any] = {}
    for life in LIVES:
        if f"age_{life}" not in fields and f"birth_date_{life}" in fields:
            own[f"age_{life}"] = age_on(fields, life, fields.dates("entry_date"), "entry")
        else:
            own[f"age_{life}"] = fields.years(f"age_{life}")
    window = own["window"] = fields.years("window") if "window" in fields else None
    for life in LIVES:
        role, time, died = _time_and_death(fields, life, own[f"age_{life}"], window)
        _refuse_impossible_times(fields, role, own[f"age_{life}"], time)
        if window is not None:
            late = time > window + _ROUNDING
            end = f"the end of observation ({fields.name('window')})"
            fields.reject(role, late & died, f"has a death after {end}")
            fields.reject(role, late, f"runs past {end}")
        own[f"time_{life}"], own[f"died_{life}"] = time, died
    clear_lone_years(fields, own)
    return own


def _refuse_impossible_times(fields: Fields, role: str, age: Array, time: Array) -> None:
    """Nobody lives past 130, and times that rise with the age at entry are ages at exit."""
    life, advice = role[-1], "times are years from entry"
    fault = f"has someone alive past age {OLDEST_ALIVE}"
    seen = np.ones(len(age), bool) & ~fields.unobserved[life]
    refuse_too_old(fields, life, np.where(seen, age, 0), seen)
    if role.startswith("exit_age"):
        advice = ""
    elif _look_like_ages(age[seen], time[seen]):
        header = fields.cells(role).header
        advice += f", so put 'exit_age_{life}={header}' in {option('columns')} if these are ages"
        fields.reject(role, age + time > OLDEST_ALIVE, fault, advice)
        fields.reject(role, time >= age, "looks like an age at exit", advice)
    fields.reject(role, (age + time > OLDEST_ALIVE) & (age <= OLDEST_ALIVE), fault, advice)


def _look_like_ages(age: Array, time: Array) -> bool:
    if not (len(age) and np.mean(time >= age) > 0.9 and np.isfinite(age + time).all()):
        return False
    varies = len(age) >= _ENOUGH_TO_CORRELATE and np.ptp(age) > 0 and np.ptp(time) > 0
    rises = varies and np.corrcoef(age, time)[0, 1] > 0.7
    return bool(np.median(age + time) > _TOO_OLD_FOR_MOST or rises)


def _time_and_death(
    fields: Fields, life: str, age: Array, window: Array | None
) -> tuple[str, Array, Flags]:
    ours = f"time_{life}"
    role = next((role for kind in TIMES if (role := f"{kind}_{life}") in fields), None)
    if role is None:
        raise fields.missing(f"{ours} (or death_date_{life})")
    flagged = death_flags(fields, life)
    if role.startswith("death_time"):
        if window is None:
            raise fields.missing(f"window (the years observed, which {fields.name(role)} needs)")
        death = fields.years(role, blank=0.0)
        died = death > 0
        if flagged:
            advice = (
                f"if it also holds the survivors' times, name it as {ours} in {option('columns')}"
            )
            contrary = f"contradicts {fields.name(flagged[0])}"
            fields.reject(role, died & (flagged[1] == 0), contrary, advice)
            died = flagged[1] == 1
            fields.reject(role, died & fields.cells(role).blank, "is blank for a death")
        fields.how_read.setdefault(f"died_{life}", f"{fields.name(role)} is over 0")
        fields.how_read[ours] = f"{fields.how_read.pop(role)} for a death, else the window"
        return role, np.where(died, death, window), died
    if flagged is None:
        raise fields.missing(f"died_{life} (or censored_{life})")
    time, died = fields.years(role), flagged[1] == 1
    if role.startswith("exit_age"):
        time = time - age
        fields.reject(role, time < 0, "is below the age at entry")
        if (time[~died & ~fields.unobserved[life]] == 0).all():
            fields.reject(role, ~died, "is the age at entry for every survivor", f"add {ours}")
        fields.how_read[ours] = f"{fields.how_read.pop(role)} less the age at entry"
    return role, time, died


def _from_dates(
    fields: Fields, start: float | None, end: float | None, keep_widows: bool
) -> Observed:
    _require_commencement(fields, start)
    events = read_events(fields)
    entry, close = _entry(fields, events.began, start), _close(fields, events, end)
    window = (close - entry) / DAYS_A_YEAR
    own: dict[str, Any] = {"window": window}
    died_after, by_month = np.zeros((2, len(entry)), bool)
    alive = {life: ~(events.death[life] < entry) & ~fields.unobserved[life] for life in LIVES}
    for life in LIVES:
        role, death = f"death_date_{life}", events.death[life]
        if f"age_{life}" in fields and f"birth_date_{life}" not in fields:
            waited = 0.0 if events.began is None else years_between(events.began, entry)
            own[f"age_{life}"] = fields.years(f"age_{life}") + waited
            fields.how_read[f"age_{life}"] += ", plus any years from commencement to entry"
        else:
            own[f"age_{life}"] = age_on(fields, life, entry, "entry")
        if "end_date" in fields:
            late = (death > close) & (death <= (np.inf if end is None else end))
            fault = f"has a death after the end of observation ({fields.name('end_date')})"
            fields.reject(role, late, fault)
        died = own[f"died_{life}"] = death <= close
        own[f"time_{life}"] = np.where(died, (death - entry) / DAYS_A_YEAR, window)
        fields.how_read[f"time_{life}"] = f"from entry to {fields.name(role)}, or to the end"
        fields.how_read[f"died_{life}"] = f"{fields.name(role)} falls in the study"
        refuse_blank_age(fields, life, death >= entry)
        clear_life(own, life, ~alive[life])
        died_after |= death > close
        by_month |= own[f"died_{life}"] & fields.date_column(role).by_month
    couple, rows = alive["x"] & alive["y"], fields.table.rows
    lost = np.fmin(*events.death.values()) < entry
    died_before = lost & ~((alive["x"] | alive["y"]) & keep_widows)
    outside = (window < 0) & ~died_before
    inside = ~died_before & ~outside
    if (inside & ~couple).any():
        lone = {life: inside & alive[life] & ~couple for life in LIVES}
        repeated = own_records(fields, events, inside & couple, lone)
        fields.report(OWN_RECORDS, repeated, "left out")
        inside &= ~repeated
    if (inside & lost).any():
        own["years_widowed"] = years_since_loss(events, entry, lost)
    if not keep_widows and (died_before & (alive["x"] | alive["y"]) & (window >= 0)).any():
        fields.notes.append(
            f"Those who were widowed before entry are left out: {option('keep_widows')} keeps them."
        )
    for life in LIVES:
        age = np.where(inside, own[f"age_{life}"] + own[f"time_{life}"], 0)
        refuse_too_old(fields, life, age, inside & ~own[f"died_{life}"])
    if (by_month & inside).any():
        own["death_precision"] = by_month * _DAYS_A_MONTH
    first = np.nanmin(entry, initial=np.inf) if start is None else start
    widowed = events.widowed_first & ~(np.fmin(*events.death.values()) < (start or -np.inf))
    check = "Contracts with a death before the study's start"
    fields.report(check, died_before & ~widowed, "left out")
    fields.report(WIDOWED_FIRST, widowed & died_before, "left out")
    if (widowed & inside).any():
        fields.report(WIDOWED_FIRST, widowed & inside)
    fields.report("Contracts wholly outside the study", outside, "left out")
    fields.report("Deaths after the study's end", died_after & inside, "alive at the end")
    in_study = {name: values[inside] for name, values in own.items()}
    fields.checks += _periods_without_deaths(rows[inside], entry[inside], in_study)
    in_period = {life: (death >= first) & (death <= close) for life, death in events.death.items()}
    if deaths_overwritten(events, in_period, inside & couple):
        own["not_for_fitting"] = np.full(len(rows), DEATHS_OVERWRITTEN, object)
    return Observed(own, inside, entry)


def _periods_without_deaths(
    rows: RowNumbers, entry: Array, own: dict[str, Any]
) -> Iterator[DataFinding]:
    """Long exposure before the first death on record, or after the last: mortality is too low."""
    entries = np.tile(entry, 2)
    exits = entries + np.round(np.nan_to_num(np.r_[own["time_x"], own["time_y"]]) * DAYS_A_YEAR)
    deaths = exits[np.r_[own["died_x"], own["died_y"]]]
    if not len(deaths) or not np.isfinite(exits).all():
        return
    first, last = deaths.min(), deaths.max()
    recorded = np.sum(np.clip(exits, first, last) - np.clip(entries, first, last))
    early, late = np.minimum(exits, first) - entries, exits - np.maximum(entries, last)
    for when, day, days, setting, too_many in (
        ("before the first", first, np.maximum(early, 0), "study_start", _TOO_MANY_AT_START),
        ("after the last", last, np.maximum(late, 0), "study_end", _TOO_MANY_AT_END),
    ):
        if len(deaths) * days.sum() > too_many * recorded > 0:
            yield DataFinding(
                f"Couples watched long {when} death on record, {date_text(day)}",
                rows[days.reshape(2, -1).any(axis=0)],
                f"kept; if the records don't cover that time, set {option(setting)}",
            )


def _require_commencement(fields: Fields, start: float | None) -> None:
    if "entry_date" not in fields:
        if start is None:
            raise fields.missing("entry_date (the date of commencement)")
        # An unknown header must not turn later contracts into years of exposure with no deaths.
        if not fields.ignored("entry_date"):
            raise fields.missing(
                "entry_date (the date of commencement; 'entry_date=' says that every couple "
                "entered at the study's start)"
            )


def _entry(fields: Fields, began: Array | None, start: float | None) -> Array:
    """The date on which each couple enters the study."""
    if began is None:
        assert start is not None
        fields.how_read["entry_date"] = f"the study's start, {date_text(start)}"
        return np.full(len(fields.table.rows), start)
    fields.how_read["entry_date"] = fields.name("entry_date")
    if start is None:
        fields.notes.append(
            "Each couple is observed from commencement; if deaths are on record only from a "
            f"later date, give it in {option('study_start')}."
        )
        return began
    fields.how_read["entry_date"] += f", or the study's start, {date_text(start)}, if later"
    return np.maximum(began, start)


def _close(fields: Fields, events: Events, end: float | None) -> Array:
    """The date on which each couple's observation ends."""
    if "end_date" in fields:
        close, began = end_dates(fields, events.death, end is None), events.began
        fields.how_read["end_date"] = fields.name("end_date")
        if began is not None:
            fields.reject("end_date", close < began, f"is before {fields.name('entry_date')}")
        if end is None:
            advice = f"give {option('study_end')}"
            fields.reject("end_date", close > CENTURIES_AWAY, "is centuries away", advice)
            return close
        fields.how_read["end_date"] += f", or the study's end, {date_text(end)}, if earlier"
        return np.fmin(close, end)
    if end is None:
        raise LifecoreError(
            f"In {fields.source}, the dates don't say when observation ended: "
            f"give the study's last day in {option('study_end')}."
        )
    fields.how_read["end_date"] = f"the study's end, {date_text(end)}"
    return np.full(len(fields.table.rows), end)
