"""One life's survival. Every law is written as l(age), the number alive at an age."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from xl_addin.books.audit import life_tables
from xl_addin.books.audit.draft import YEARS, Columns
from xl_addin.books.audit.families import ModelPart, write_declared
from xl_addin.books.audit.life_tables import CLOSING_AGE, TABLES, LifeTable


def chance_of_living(law: ModelPart, sheet: Columns, age_now: str, time: str, who: str) -> str:
    """The column of the chance that a life of `age_now` lives for `time` under the law."""
    start = number_alive_now(law, sheet, age_now)
    age = sheet.step("Age", f"{age_now}+{time}", "The age now plus the time", YEARS)
    alive = number_alive(law, sheet, age, age_now)
    return sheet.step(f"p of {who}", f"{alive}/{start}", "l at this age over l at the age now")


def number_alive_now(law: ModelPart, sheet: Columns, age_now: str) -> str:
    draft, whose = sheet.draft, law.suffix.replace("_", " ").strip()
    cell = number_alive(law, sheet, age_now, age_now)
    name = draft.constant(f"l of {whose} now", cell, "l at the age now", f"alive_now{law.suffix}")
    draft.require(
        f"The law of {whose} covers the age now, and has someone alive at it",
        f"{name}>1E-200",
        "Change the age.",
    )
    return name


def number_alive(law: ModelPart, sheet: Columns, age: str, age_now: str) -> str:
    """The cell of l at `age`, but for a constant factor. `age_now` fixes the generation."""
    if law.family in WRITERS:
        return WRITERS[law.family](law, sheet, age, age_now)
    parts = {
        name: partial(number_alive, part, sheet, age_now=age_now)
        for name, part in law.parts.items()
    }
    return write_declared(law, sheet, _label(law), {"age": age}, parts)


def _label(law: ModelPart) -> str:
    return f"l: {law.family}"


def _table_of(law: ModelPart, sheet: Columns, age_now: str) -> LifeTable:
    draft, key = sheet.draft, f"table {age_now}" if law.family == "improved" else "table"
    if key not in law.written:
        if law.family == "improved":
            inner = law.parts["law"]
            base = (
                life_tables.given_rates(draft, inner)
                if inner.family in TABLES
                else life_tables.rates_of_law(
                    draft, inner, partial(number_alive, inner, age_now=age_now)
                )
            )
            law.written[key] = life_tables.improved_table(draft, law, base, age_now)
        else:
            law.written[key] = life_tables.life_table(life_tables.given_rates(draft, law))
    table: LifeTable = law.written[key]
    return table


def _tabulated(law: ModelPart, sheet: Columns, age: str, age_now: str) -> str:
    return _table_of(law, sheet, age_now).survival(sheet, age, _label(law))


def _udd(law: ModelPart, sheet: Columns, age: str, age_now: str) -> str:
    inner = law.parts["law"]
    if WRITERS.get(inner.family) is _tabulated:
        return _table_of(inner, sheet, age_now).survival(sheet, age, _label(law), is_udd=True)
    lower = sheet.step(
        "Last birthday",
        f"IF({age}<{CLOSING_AGE},INT({age}),{age})",
        f"The whole age. From {CLOSING_AGE}, the age itself",
        YEARS,
    )
    at_lower = number_alive(inner, sheet, lower, age_now)
    upper = sheet.step(
        "Next birthday", f"{lower}+IF({age}>{lower}+1E-9,1,0)", "On a birthday, that one", YEARS
    )
    at_upper = number_alive(inner, sheet, upper, age_now)
    return sheet.step(
        _label(law),
        f"{at_lower}+({age}-{lower})*({at_upper}-{at_lower})",
        "A straight line between the birthdays (Bowers et al. 1997, 3.6)",
    )


def _spliced(law: ModelPart, sheet: Columns, age: str, age_now: str) -> str:
    if "age" not in law.parameters:
        law.parameters["age"] = sheet.draft.input(
            law.section,
            "Age at which spliced changes law",
            f"splice_age{law.suffix}",
            law.component.age,
            "An age that both laws cover",
            "#>0,#<=150",
        )
    splice, before, after = law.parameters["age"], law.parts["before"], law.parts["after"]
    early = sheet.step("Age, first law", f"MIN({age},{splice})", "Up to the splice", YEARS)
    first = number_alive(before, sheet, early, age_now)
    late = sheet.step("Age, second law", f"MAX({age},{splice})", "From the splice", YEARS)
    second = number_alive(after, sheet, late, age_now)
    return sheet.step(
        _label(law),
        f"{first}*{second}/{number_alive(after, sheet, splice, age_now)}",
        "l of the first law, times the chance of living on from the splice under the second",
    )


def _shifted(law: ModelPart, sheet: Columns, age: str, age_now: str) -> str:
    inner, years = law.parts["law"], law.parameters["years"]

    def moved(by: str) -> str:
        now = sheet.step("Shifted age now", f"{age_now}+{by}", "The age now plus the shift")
        shifted = sheet.step("Shifted age", f"{age}+{by}", "The age plus the shift", YEARS)
        return number_alive(inner, sheet, shifted, now)

    if not np.any(np.diff(inner.component.kink_ages) == 1):
        return moved(years)
    younger, older = moved(f"INT({years})"), moved(f"INT({years})+IF({years}>INT({years}),1,0)")
    part = sheet.draft.constant(
        "Part of a year in the shift", f"{years}-INT({years})", "w", f"shift_part{law.suffix}"
    )
    return sheet.step(
        _label(law),
        f"IF({part}=0,{younger},{younger}^(1-{part})*{older}^{part})",
        "The forces of the two nearest whole shifts, blended",
    )


WRITERS: dict[str, Callable[[ModelPart, Columns, str, str], str]] = {
    **dict.fromkeys((*TABLES, "improved"), _tabulated),
    "udd": _udd,
    "spliced": _spliced,
    "shifted": _shifted,
}
"""The laws that take more than a declared formula: tables, and what depends on whole ages."""
