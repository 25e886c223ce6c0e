"""Each contract's dates of commencement, birth, death and end, checked against one another."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from lifecore.base.numerics import DAYS_A_YEAR
from lifecore.base.types import Array, Flags
from lifecore.data.columns.date_columns import OTHER_DAY_ZERO
from lifecore.data.columns.dates import same_month, serial, years_between
from lifecore.data.columns.fields import MAX_YEARS, Fields
from lifecore.data.headers import FLAGS, LIVES

OLDEST_ALIVE = 130
WIDOWED_FIRST = "Pensions that began after a partner's death"
_TOO_OLD_FOR_MOST, _TOO_YOUNG_FOR_MOST, _YOUNGEST_SPOUSE = 110, 45, 15


@dataclass(frozen=True, eq=False)
class Events:
    """Dates as serial numbers, with NaN where there is none.

    Attributes:
        began: The date of commencement, or None if the table has no such column.
        death: Each life's date of death.
        widowed_first: The rows whose commencement is that of a survivor's pension.
    """

    began: Array | None
    death: dict[str, Array]
    widowed_first: Flags


def read_events(fields: Fields, mortal: bool = True) -> Events:
    """With `mortal` false, the table has no dates of death and nobody has died."""
    none = np.full(len(fields.table.rows), np.nan)
    death = {life: _death(fields, life) if mortal else none for life in LIVES}
    began, widowed_first = None, np.zeros(len(none), bool)
    if "entry_date" in fields:
        began = _commencement(fields, death)
        widowed_first = _widowed_first(fields, began, death) if mortal else widowed_first
    for life in LIVES if mortal else ():
        _check_death(fields, life, death[life])
    return Events(began, death, widowed_first)


def death_flags(fields: Fields, life: str) -> tuple[str, Array] | None:
    """The first of a life's columns that flag a death, and its flags. The rest must agree."""
    roles = [role for kind in FLAGS if (role := f"{kind}_{life}") in fields]
    if len(roles) > 1 and roles[-1].startswith("status"):
        roles.pop()  # Beside a plain flag it may be any status at all.
    if not roles:
        return None
    died = fields.died(roles[0])
    for role in roles[1:]:
        fields.reject(
            role, np.abs(fields.died(role) - died) > 0, f"contradicts {fields.name(roles[0])}"
        )
    opposite = "the opposite of " * roles[0].startswith("censored")
    fields.how_read[f"died_{life}"] = opposite + fields.name(roles[0])
    return roles[0], died


def age_on(
    fields: Fields, life: str, day: Array | float, when: str, required: bool = True
) -> Array:
    """The age on that day, from the date of birth."""
    role = f"birth_date_{life}"
    age = years_between(fields.dates(role, required=required), day)
    fields.reject(role, age < 0, f"is after {when}")
    advice = OTHER_DAY_ZERO if fields.date_column(role).numeric.any() else ""
    fields.reject(role, age > MAX_YEARS, f"is over {MAX_YEARS} years before {when}", advice)
    fields.how_read[f"age_{life}"] = f"from {fields.name(role)} to {when}"
    return age


def refuse_too_old(fields: Fields, life: str, age: Array, alive: Flags) -> None:
    """`age` is the last at which a life is taken to be alive, and `alive` says if it still is."""
    role = f"birth_date_{life}"
    if role not in fields.read_as_dates:
        role = f"age_{life}"
    elif (numeric := fields.date_column(role).numeric & alive).any():
        # SAS and Stata count days from 1960, and R from 1970.
        old = numeric & (age > _TOO_OLD_FOR_MOST)
        fault = f"makes most of the living over {_TOO_OLD_FOR_MOST}"
        fields.reject(role, old & (old.sum() > numeric.sum() / 2), fault, OTHER_DAY_ZERO)
    advice = "correct it, or record the death"
    fields.reject(role, age > OLDEST_ALIVE, f"has someone alive past age {OLDEST_ALIVE}", advice)


def end_dates(fields: Fields, death: dict[str, Array], required: bool) -> Array:
    """Each contract's `end_date`. Dates of death in its month are moved so as not to pass it."""
    if "spouse_end_date" in fields:
        # Each life has its own row, and an end by death does not end the other's row.
        ends = [fields.dates(role, required=False) for role in ("end_date", "spouse_end_date")]
        left = [
            np.where(death[life] <= end, np.nan, end) for life, end in zip(LIVES, ends, strict=True)
        ]
        end: Array = np.fmin(*left)
        if required:
            end = np.where((death["x"] <= ends[0]) & (death["y"] <= ends[1]), np.fmax(*ends), end)
            fields.reject_no_date("end_date", np.isnan(end))
    else:
        end = fields.dates("end_date", required=False)
        fields.reject_no_date("end_date", fields.date_column("end_date").blank & required)
    for life in (life for life in LIVES if f"death_date_{life}" in fields):
        vague = _by_month(fields, "end_date", f"death_date_{life}")
        moved = vague & (death[life] > end) & same_month(death[life], end)
        if moved.any():
            exact = ~_by_month(fields, f"death_date_{life}")
            end = np.where(moved & exact, death[life], end)
            death[life] = np.where(moved, end, death[life])
    return end


def check_placeholder_births(fields: Fields) -> None:
    """Report placeholder dates of birth. A spouse's means no spouse; a member's is refused."""
    for life in (life for life in LIVES if fields.has_one(f"birth_date_{life}")):
        role = f"birth_date_{life}"
        found = fields.date_column(role).placeholder & fields.absent(life)
        if life == "x" and not re.search(r"male|\bman\b|husband", fields.name(role), re.I):
            advice = "give the date, or leave it blank if there is no such life"
            dead = fields.has_one("death_date_x") and ~fields.date_column("death_date_x").blank
            fields.reject(role, found & ~np.asarray(dead), "is a placeholder", advice)
        if found.any():
            check = f"Placeholder dates of birth in {fields.name(role)}"
            fields.report(check, found, "taken as no spouse")


def _by_month(fields: Fields, *roles: str) -> Flags:
    return np.asarray(np.any([fields.date_column(role).by_month for role in roles], axis=0))


def _death(fields: Fields, life: str) -> Array:
    role = f"death_date_{life}"
    death = fields.dates(role, required=False)
    if (found := fields.date_column(role).placeholder).any():
        example = fields.cells(role).text(int(found.argmax()))
        fields.notes.append(f"In {fields.name(role)}, a date such as {example} was read as alive.")
    return death


def _commencement(fields: Fields, death: dict[str, Array]) -> Array:
    """The day from which both lives were covered. No death in its month comes before it, unless
    both days are known."""
    began = fields.dates("entry_date")
    if "spouse_entry_date" in fields:
        joined = fields.dates("spouse_entry_date", required=False)
        vague = _by_month(fields, "spouse_entry_date") & same_month(joined, death["x"])
        began = np.where((joined >= death["x"]) | vague, began, np.fmax(began, joined))
    for life in (life for life in LIVES if f"death_date_{life}" in fields):
        if (vague := _by_month(fields, "entry_date", f"death_date_{life}")).any():
            moved = vague & (death[life] < began) & same_month(death[life], began)
            exact = ~_by_month(fields, f"death_date_{life}")
            began = np.where(moved & exact, death[life], began)
            death[life] = np.where(moved, began, death[life])
    births = [_births(fields, life) for life in LIVES]
    advice = "if it is not known, put a day on which the contract was in force"
    fields.reject("entry_date", began < np.fmin(*births), "is before the birth", advice)
    return began


def _births(fields: Fields, life: str) -> Array:
    role = f"birth_date_{life}"
    if fields.has_one(role):
        return fields.date_column(role).days
    return np.full(len(fields.table.rows), np.nan)


def _widowed_first(fields: Fields, began: Array, death: dict[str, Array]) -> Flags:
    """One death before commencement is a survivor's pension, if there was a survivor."""
    early = {life: death[life] < began for life in LIVES}
    fault = f"is before {fields.name('entry_date')}"
    for life, other in (LIVES, LIVES[::-1]):
        role, column = f"death_date_{life}", fields.date_column(f"death_date_{life}")
        younger = np.fmax(_births(fields, life), _births(fields, other))
        as_a_child = death[life] < np.fmax(younger + _YOUNGEST_SPOUSE * DAYS_A_YEAR, serial(1801))
        no_date = column.doubtful | (column.numeric & (death[life] < serial(1915)))
        fields.reject(role, early[life] & no_date, fault, "for alive, leave it blank")
        advice = "at commencement both must be alive, or one must be the other's survivor"
        no_survivor = early[other] | fields.absent(other) | as_a_child
        fields.reject(role, early[life] & no_survivor, fault, advice)
    return np.asarray(early["x"] | early["y"])


def _check_death(fields: Fields, life: str, death: Array) -> None:
    role = f"death_date_{life}"
    column, age = fields.date_column(role), (death - _births(fields, life)) / DAYS_A_YEAR
    fault = "may be a placeholder for an unknown date"
    fields.reject(role, column.doubtful, fault, "for alive, leave it blank")
    fields.reject(role, age < 0, "is before the birth")
    fields.reject(role, age > OLDEST_ALIVE + 0.01, f"is a death past age {OLDEST_ALIVE}")
    counted = column.numeric & ~np.isnan(age)
    if counted.any() and not fields.date_column(f"birth_date_{life}").numeric[counted].any():
        young = counted & (age < _TOO_YOUNG_FOR_MOST)
        if young.sum() > counted.sum() / 2:
            fault = f"puts most deaths before age {_TOO_YOUNG_FOR_MOST}"
            fields.reject(role, young, fault, OTHER_DAY_ZERO)
    if flagged := death_flags(fields, life):
        contrary = np.abs(flagged[1] - ~np.isnan(death)) > 0
        fields.reject(role, contrary, f"contradicts {fields.name(flagged[0])}")
