"""A life table as a sheet: its rates, their improvement, and the numbers alive."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_addin.books.audit.draft import (
    CHANCE,
    FIRST_ROW,
    WHOLE,
    Checksum,
    Columns,
    Draft,
    above,
    across,
)
from xl_addin.books.audit.families import ModelPart

TABLES = ("qx", "partial_qx", "table", "subtable", "select")
CLOSING_AGE = 151
"""Where a table that is made from a law with no end closes."""
_RATE = "0.0000"
_CORRECT = "Correct the rates."


@dataclass(frozen=True)
class BaseRates:
    """The first columns of a table's sheet."""

    sheet: Columns
    suffix: str
    ages: list[int]
    age: str
    rate: str
    closes: str
    """The test of whether this row is the closing year."""
    stops_early: bool


@dataclass(frozen=True)
class LifeTable:
    """The names of the columns that a survival function reads."""

    ages: str
    rates: str
    alive: str
    from_birth: bool
    stops_early: bool

    def survival(self, sheet: Columns, age: str, label: str, is_udd: bool = False) -> str:
        """The cell of l at any age. It is #N/A at an age of which the table says nothing."""
        found = f"MAX({age},0)" if self.from_birth else age  # a shift can make an age negative
        q = sheet.step("q", f"LOOKUP({found},{self.ages},{self.rates})", "The rate at this age")
        s = sheet.step(
            "s", f"{age}-LOOKUP({found},{self.ages})", "Years since the whole age", "0.000"
        )
        if is_udd:
            share, words = f"MAX(1-{s}*{q},0)", "(1 - s q): even deaths (Bowers et al. 1997, 3.6)"
        else:
            share = f"IF({q}<1,(1-{q})^{s},MAX(1-{s},0))"
            words = "(1 - q)^s: a constant force. In the closing year, times (1 - s)"
        formula = f"LOOKUP({found},{self.ages},{self.alive})*{share}"
        if self.stops_early:
            formula = f"IF({s}>1+1E-9,NA(),{formula})"
        return sheet.step(label, formula, f"l at the whole age, times {words}")


def given_rates(draft: Draft, part: ModelPart) -> BaseRates:
    """The sheet of a table whose rates are inputs."""
    if "rates" not in part.written:
        table = getattr(part.component, "table", part.component)
        stops_early = math.isfinite(table.known_until)
        rates = list(table.rates[: [*table.rates, 1].index(1)]) + [1.0] * (not stops_early)
        ages = list(range(int(table.from_age), int(table.from_age) + len(rates)))
        source = "The rates" if part.family.endswith("qx") else f"The SOA's {part.component}"
        end = "It says nothing of later ages." if stops_early else "It closes with a rate of 1."
        sheet, age = _start(draft, part, f"{source}, which you may change. {end}", ages)
        rate = sheet.given("q", rates, "The chance of dying within the year", CHANCE, True)
        named_ages = sheet.named(f"ages{part.suffix}", age)
        name = sheet.named(f"rates{part.suffix}", rate)
        test = f"COUNT({name})={len(rates)},MIN({name})>=0,MAX({name})<=1"
        test += "" if stops_early else f",{sheet.last(rate)}=1"
        words = f"Every rate on {sheet.name} is from 0 to 1"
        draft.require(words + ", and the last is 1" * (not stops_early), f"AND({test})", _CORRECT)
        total = float(np.dot(rates, np.add(ages, 1)))
        draft.checksums.append(Checksum(sheet.name, f"SUMPRODUCT({name}*({named_ages}+1))", total))
        part.written["rates"] = BaseRates(
            sheet, part.suffix, ages, age, rate, f"{rate}=1", stops_early
        )
    base: BaseRates = part.written["rates"]
    return base


def rates_of_law(
    draft: Draft, part: ModelPart, survival: Callable[[Columns, str], str]
) -> BaseRates:
    """The sheet of a table that is worked out from any law, as `improved` needs."""
    if "rates" not in part.written:
        law = part.component
        stops_early = math.isfinite(law.known_until)
        end = math.floor(law.known_until) if stops_early else CLOSING_AGE + 1
        ages = list(range(math.ceil(law.first_age), end))
        sheet, age = _start(draft, part, f"The yearly rates of the law {part.family}.", ages)
        now = survival(sheet, age)
        later = survival(sheet, sheet.step("Next age", f"{age}+1", "A year older", WHOLE))
        lives = sheet.add(
            "p",
            f"IF(AND(SIGN({now})=1,{age}<{CLOSING_AGE}),{later}/{now},0)",
            "l at the next age over l at this one",
        )
        rate = sheet.add("q", f"1-{lives}", "1 - p")
        # The table closes where 1 - p rounds to 1, and a spreadsheet compares only 15 digits.
        part.written["rates"] = BaseRates(
            sheet, part.suffix, ages, age, rate, f"{lives}*2^54<=1", stops_early
        )
    base: BaseRates = part.written["rates"]
    return base


def _start(draft: Draft, part: ModelPart, about: str, ages: list[int]) -> tuple[Columns, str]:
    sheet = draft.sheet("Table" + part.suffix.replace("_", " "), about, len(ages))
    return sheet, sheet.given("Age", ages, "A whole age", WHOLE)


def life_table(base: BaseRates, rate: str = "") -> LifeTable:
    """Add the numbers alive under the column `rate`, which by default is the base rates."""
    sheet, stem = base.sheet, "improved_rates" if rate else "rates"
    rate = rate or base.rate
    alive = sheet.add(
        "l",
        f"IF({base.age}={sheet.first(base.age)},1,{{self above}}*(1-{above(rate)}))",
        "1 at first, then the last row's l times its 1 - q",
    )
    return LifeTable(
        sheet.named(f"ages{base.suffix}", base.age),
        sheet.named(stem + base.suffix, rate),
        sheet.named(f"lives{base.suffix}", alive),
        base.ages[0] == 0,
        base.stops_early,
    )


def improved_table(draft: Draft, part: ModelPart, base: BaseRates, age_now: str) -> LifeTable:
    """The table of the generation that is `age_now` in the valuation year."""
    if "factor" not in part.written:
        part.written["years"] = _years(draft, part)
        part.written["factor"] = _improvement(draft, part, base, part.written["years"][0])
    sheet, (base_year, valuation_year) = base.sheet, part.written["years"]
    sheet.group = "This life's generation"
    year = sheet.add(
        "Year",
        f"MAX({valuation_year}+{base.age}-INT({age_now}),{base_year})",
        "The year in which the life has this age, and at least the base year",
        WHOLE,
    )
    factor = sheet.add(
        "Factor",
        part.written["factor"](year),
        "The product of 1 - scale, over the years since the base",
    )
    rate = sheet.add(
        "Improved q",
        f"IF({base.closes},1,MIN({base.rate}*{factor},1-1E-12))",
        "q times the factor. The closing year stays where it is",
    )
    return life_table(base, rate)


def _years(draft: Draft, part: ModelPart) -> tuple[str, str]:
    law = part.component
    earliest = int(law.base_year) if law.scale.table().first_year else 1800
    base = draft.input(
        part.section,
        "Base year of improved",
        f"base_year{part.suffix}",
        law.base_year,
        f"A whole year from {earliest}",
        f"#=INT(#),#>={earliest}",
    )
    valuation = draft.input(
        part.section,
        "Valuation year of improved",
        f"valuation_year{part.suffix}",
        law.valuation_year,
        "A whole year, from the base year to 2300",
        f"#=INT(#),#>={base},#<=2300",
    )
    return base, valuation


def _improvement(
    draft: Draft, part: ModelPart, base: BaseRates, base_year: str
) -> Callable[[str], str]:
    """Write the scale, and return what gives the formula of the factor for a year."""
    if rate := part.parts["scale"].parameters.get("improvement"):
        return lambda year: f"(1-{rate})^({year}-{base_year})"

    scale, start = part.component.scale.table(), int(part.component.base_year) + 1
    end = max((scale.first_year or 0) + scale.rates.shape[1] - 1, start)
    ages, years = np.array(base.ages), np.arange(start, end + 1)
    rates = scale.at(ages, years)
    about = (
        f"The yearly fall in each rate of {base.sheet.name}, which you may change. Ages beyond "
        "the scale's own repeat the nearest, and the last column holds for all later years."
    )
    sheet = draft.sheet("Scale" + part.suffix.replace("_", " "), about, len(ages))
    age = sheet.given("Age", base.ages, "Year", WHOLE)
    cells = [
        sheet.given("Rate", column.tolist(), year if scale.first_year else "All", _RATE, True)
        for year, column in zip(years.tolist(), rates.T, strict=True)
    ]
    name = sheet.named(f"scale{part.suffix}", cells[0], cells[-1])
    draft.require(
        f"Every rate on {sheet.name} is from -0.3 to 0.3",
        f"AND(COUNT({name})={rates.size},MIN({name})>=-0.3,MAX({name})<=0.3)",
        _CORRECT,
    )
    weighted, weights = f"{name}*({sheet.whole(age)}+1)", ages[:, None] + 1
    if scale.first_year is None:
        total = float((rates * weights).sum())
        draft.checksums.append(Checksum(sheet.name, f"SUMPRODUCT({weighted})", total))
        return lambda year: f"(1-{cells[0]})^({year}-{base_year})"

    heads = draft.new_name(f"scale_years{part.suffix}")
    row = across(*(sheet.first(cell) for cell in (cells[0], cells[-1])))
    draft.ranges[heads] = row.replace(f"${FIRST_ROW}", f"${FIRST_ROW - 1}")
    total = float((rates * weights / (years - start + 1)).sum())
    formula = f"SUMPRODUCT({weighted}/({heads}-{start - 1}))"
    draft.checksums.append(Checksum(sheet.name, formula, total))
    logs = f"LN(1-{across(cells[0], cells[-1])})"
    return lambda year: (
        f"EXP(SUMPRODUCT(({heads}>{base_year})*({heads}<={year})*{logs}))"
        f"*(1-{cells[-1]})^MAX({year}-MAX({end},{base_year}),0)"
    )
