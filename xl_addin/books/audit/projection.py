"""The projection: a row for each period, from the chances of being alive to the present value."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import lifecore as lc
from xl_addin.books.audit import discount, families
from xl_addin.books.audit.dependence import CopulaTerm, CoupleFormulas
from xl_addin.books.audit.draft import WHOLE, YEARS, Columns, Draft, above
from xl_addin.books.audit.families import WRITE_AGAIN, ModelPart
from xl_addin.books.audit.schedule import ContractCells, Dates

_STATE_WORDS = ("both alive", "only x", "only y")
_TIME = "t = deferral + k / frequency, up to the end of the term"
_JOINT = ("1", "", "")
_SHARES = {
    "joint_annuity": ("1", "survivor", "survivor"),
    "pension_annuity": ("1", "1", "survivor"),
    "popup_annuity": ("1", "popup", "survivor"),
    "reversionary_annuity x": ("", "1", ""),
    "reversionary_annuity y": ("", "", "1"),
    "life_annuity x": ("1", "1", ""),
    "life_annuity y": ("1", "", "1"),
    "life_insurance x": ("1", "1", ""),
    "life_insurance y": ("1", "", "1"),
    "first_death_insurance": _JOINT,
    "second_death_insurance": ("1", "1", "1"),
    "simultaneous_death_insurance": _JOINT,
    "two_sum_insurance": _JOINT,
}
"""What an annuity pays in each state, and the states in which an insurance has not yet paid."""
CONTRACTS = {key.split()[0] for key in _SHARES}
TOGETHER = ("simultaneous_death_insurance", "two_sum_insurance")


@dataclass(frozen=True)
class AuditBasis:
    """What is valued, as lifecore has read it."""

    x: float
    y: float
    interest: lc.Interest
    model: lc.Model
    contract: lc.Contract
    terms: ContractCells


class States(NamedTuple):
    both: str
    only_x: str
    only_y: str


class Valuation(NamedTuple):
    """The columns of one valuation: under the model, or under independence."""

    states: States
    payment: str
    value: str


class Projection(NamedTuple):
    sheet: Columns
    time: str
    discount: str
    model: Valuation
    independent: Valuation
    instalment: str
    guaranteed: str
    x_alive: str
    laws: tuple[ModelPart, ModelPart]


def shares_of(terms: ContractCells) -> tuple[str, str, str]:
    who = terms.options.get("life") or terms.options.get("to") or ""
    return _SHARES[f"{terms.name} {who}".strip()]


def project(draft: Draft, basis: AuditBasis, dates: Dates, negligible: float) -> Projection:
    """Write the inputs, the projection and every sheet that it reads."""
    terms = basis.terms
    for who, age in (("x", basis.x), ("y", basis.y)):
        allowed = "An age that the law and the rows cover"
        draft.input(discount.SECTION, f"Age of {who}", f"age_{who}", age, allowed, "#>=0,#<=150")
    terms.add_inputs(draft)
    law_x, law_y, dependence = families.read_model(draft, basis.model)
    about = "Each life under its own law. l is the number alive at an age, on any scale."
    lives = draft.sheet("Lives", about, dates.rows)
    number = lives.counter("Period", "k")
    date = lives.add("Time", f"deferral+MIN({number}/frequency,term_years)", _TIME, YEARS)
    about = "A row for each period. Every chance is for a couple who are both alive now."
    sheet = draft.sheet("Projection", about, dates.rows)
    period = sheet.add("Period", number, "k", WHOLE)
    time = sheet.add("Time", date, _TIME, YEARS)
    for who in "xy":
        sheet.add(f"Age of {who}", f"age_{who}+{time}", f"age_{who} + t", YEARS)
    dates = replace(dates, period=number, time=date)
    couple = CoupleFormulas(draft, (law_x, law_y), dependence, basis.model.origin, dates)
    x_alive, states, independent_states = _chances(couple, sheet)
    factor = discount.discount_factor(draft, basis.interest, date)

    sheet.group = "Payments"
    payments = (_Annuity if terms.is_annuity else _Insurance)(sheet, terms, period)
    together = (
        _deaths_together(couple, sheet.formula_of(states.both)) if terms.name in TOGETHER else ""
    )
    payment = sheet.add("Expected payment", *payments.expected(states, together))
    sheet.group = "Value"
    v = sheet.add("Discount factor", *factor)
    value = sheet.add("Present value", f"{payment}*{v}", "Expected payment times discount factor")
    sheet.totals[len(sheet.columns)] = "present_value"
    sheet.group = "Under independence"
    formula = payments.expected(independent_states, "").formula
    other = sheet.add("Expected payment", formula, "The same, from the chances on Lives")
    other_value = sheet.add("Present value", f"{other}*{v}", "Times the discount factor")
    sheet.totals[len(sheet.columns)] = "independent_value"

    draft.require(
        "Every row has a value",
        f"ISNUMBER(SUM({sheet.whole(value)}))",
        "Look for an age beyond a table's rates, or a parameter that overflows a formula.",
    )
    last = sheet.last
    anyone = f"MAX({'+'.join(map(last, states))},{'+'.join(map(last, independent_states))})"
    years = f"{last(period)}/frequency"
    tail = f"{anyone}*{last(v)}*(1+escalation)^({years})<{negligible:.0E}"
    tail = f"AND({tail},{years}>=guarantee)" if payments.guaranteed else tail
    draft.require(
        "The rows reach the end of the term, or a date after which nothing is left to value",
        f"IF({years}>=term_years-1E-9,TRUE,{tail})",
        WRITE_AGAIN,
    )
    return Projection(
        sheet,
        time,
        v,
        Valuation(states, payment, value),
        Valuation(independent_states, other, other_value),
        payments.amount,
        payments.guaranteed,
        x_alive,
        couple.laws,
    )


def _chances(couple: CoupleFormulas, sheet: Columns) -> tuple[str, States, States]:
    """The chance that x is alive, and of each state: under the model, and under independence."""
    draft, dates = couple.draft, couple.dates
    lives = draft.sheets["Lives"]
    x, y = own = couple.own_chances(lives, dates.time)
    lives.group = "Under independence"
    both = lives.add("Both alive", f"{x}*{y}", "p of x times p of y")
    independent = _states(lives, x, y, both, "p of {}")

    copulas = (part for part in couple.dependence.walk() if isinstance(part.component, lc.Copula))
    linked = any(part.family != "independence" for part in copulas)
    title = "Copula" if linked else "Shock"
    about = "What joins the two lives. C is the copula, and S is the chance that both live."
    joint = draft.sheet(title, about if linked else "The shock that kills both.", sheet.rows)
    time = joint.add("Time", dates.time, "From Lives", YEARS)
    alive = couple.alive(couple.dependence, joint, time, own, only_both=False)
    if len(joint.columns) == 1:
        del draft.sheets[title]
    sheet.group = "Chances"
    labels = ("x alive", "y alive", "Both alive")
    x, y, both = (sheet.add(label, *term) for label, term in zip(labels, alive, strict=True))
    return x, _states(sheet, x, y, both, "{} alive"), independent


def _states(sheet: Columns, x: str, y: str, both: str, words: str) -> States:
    only_x, only_y = (
        sheet.add(f"Only {who}", f"{alive}-{both}", f"{words.format(who)}, less both alive")
        for who, alive in (("x", x), ("y", y))
    )
    return States(both, only_x, only_y)


def weighted(shares: tuple[str, ...], states: tuple[str, ...], times: str = "*") -> str:
    """The sum of each state's chance times its share."""
    terms = [
        state if share == "1" else f"{share}{times}{state}"
        for share, state in zip(shares, states, strict=True)
        if share
    ]
    return ("+" if times == "*" else " + ").join(terms)


class _Annuity:
    def __init__(self, sheet: Columns, terms: ContractCells, period: str) -> None:
        self._sheet, self._shares = sheet, shares_of(terms)
        if terms.options["timing"] == "due":
            start, within = period, f"{period}/frequency<{{}}-1E-9"
            due, words = within.replace("{}", "term_years"), "Paid in advance"
        else:
            start, within = f"({period}-1)", f"{period}/frequency<={{}}+1E-9"
            due, words = f"AND({period}>0,{within.replace('{}', 'term_years')})", "Paid in arrears"
        self.amount = sheet.add(
            "Full payment",
            f"IF({due},benefit/frequency*(1+escalation)^INT({start}/frequency+1E-9),0)",
            f"{words} within the term: benefit / frequency, raised once a year",
        )
        self.guaranteed = ""
        if "guarantee" in terms.options:
            test = within.replace("{}", "guarantee")
            self.guaranteed = sheet.add(
                "Guaranteed", f"IF({test},1,0)", "1 in the guarantee", WHOLE
            )

    def expected(self, states: States, together: str) -> CopulaTerm:
        share = weighted(self._shares, states)
        words = f"Full payment times ({weighted(self._shares, _STATE_WORDS, ' ')})"
        if not self.guaranteed:
            return CopulaTerm(f"{self.amount}*({share})", f"{words} (Frees et al. 1995, 4.2)")
        paid = tuple("(survivor>0)" if s == "survivor" else s and "1" for s in self._shares)
        started = weighted(paid, tuple(map(self._sheet.first, states)))
        if "popup" in self._shares:
            started += f"+(popup-1)*{states.only_x}"
        return CopulaTerm(
            f"{self.amount}*IF({self.guaranteed}=1,{started},{share})",
            f"{words} (Frees et al. 1995, 4.2). In the guarantee, it is paid in full if payment "
            "started in the first row",
        )


class _Insurance:
    guaranteed = ""

    def __init__(self, sheet: Columns, terms: ContractCells, period: str) -> None:
        self._terms, self._period, self._shares = terms, period, shares_of(terms)
        self.amount = sheet.add(
            "Sum on death",
            f"IF({period}=0,0,benefit*(1+escalation)^INT(({period}-1)/frequency+1E-9))",
            "For a death in the period that ends now: benefit, raised once a year",
        )
        self._endowment = ""
        if "endowment" in terms.options:
            self._endowment = sheet.add(
                "Endowment",
                f"IF({period}=ROUNDUP(MAX(term_years-1E-9,0)*frequency,0),benefit*endowment,0)",
                "Due at the end of the term",
            )

    def expected(self, states: States, together: str) -> CopulaTerm:
        status, name = weighted(self._shares, states), self._terms.name
        status_words = weighted(self._shares, _STATE_WORDS, " ")
        now = f"({status})" if "+" in status else status
        claims, words = f"{above(status)}-{now}", f"the fall in ({status_words})"
        if name == "simultaneous_death_insurance":
            claims, words = together or "0", "the chance of dying together"
        elif name == "two_sum_insurance":
            claims = f"single*({claims})" + f"+(together-single)*{together}" * bool(together)
            words = f"single times {words}, plus (together - single) times deaths together"
        formula = f"IF({self._period}=0,0,{self.amount}*({claims}))"
        words = f"Sum on death times {words}"
        if self._endowment:
            formula += f"+{self._endowment}*{now}"
            words += ", plus the endowment times what is left"
        return CopulaTerm(formula, words)


def _deaths_together(couple: CoupleFormulas, at_the_end: str) -> str:
    """The column of the chance that both die at one moment of the period, if they can."""
    draft, dates = couple.draft, couple.dates
    for part in couple.dependence.walk():
        if not part.parts and getattr(part.component, "diagonal_mass", None):
            raise families.refusal(part, "its deaths at the same moment have no formula here")
    if not (rate := couple.shock_rate()):
        return ""
    about = (
        "The chance of dying together in a shock. It is the shock's rate times the integral of "
        "'both alive' over the period, which is taken by Simpson's rule."
    )
    draft.rules["Together"] = about
    draft.require(
        "Simpson's rule has a period of at most a year", "frequency>=1", "Raise frequency."
    )
    sheet = draft.sheet("Together", about, dates.rows)
    width = sheet.add(
        "Width", f"IF({dates.period}=0,0,{dates.time}-{above(dates.time)})", "In years", YEARS
    )
    middle = sheet.add("Time", f"{dates.time}-{width}/2", "The middle of the period", YEARS)
    own = couple.own_chances(sheet, middle)
    term = couple.alive(couple.dependence, sheet, middle, own, only_both=True).both
    sheet.group = "Simpson's rule"
    midway = sheet.add("Both, middle", term.formula, "Both alive in the middle of the period")
    both = sheet.add("Both, end", at_the_end, "Both alive at its end, as on Projection")
    return sheet.add(
        "Die together",
        f"IF({dates.period}=0,0,({rate})*{width}*({above(both)}+4*{midway}+{both})/6)",
        "rate times width times (start + 4 middle + end) / 6 (Gobbi et al. 2019, eq. 11)",
    )
