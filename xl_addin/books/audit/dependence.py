"""The chances that x, y and both are alive, under a copula, a shock or bereavement."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import lifecore as lc
from xl_addin.books.audit import laws, widowhood
from xl_addin.books.audit.draft import Columns, Draft
from xl_addin.books.audit.families import ModelPart, refusal, write_declared
from xl_addin.books.audit.schedule import Dates

SHOCKS = ("shock", "added_shock")
_EDGE = "1E-13"
"""A copula is asked no nearer than this to 0 and 1, where its formula has only a limit."""


class CopulaTerm(NamedTuple):
    """A formula, and the same in words."""

    formula: str
    words: str


class Alive(NamedTuple):
    x: CopulaTerm
    y: CopulaTerm
    both: CopulaTerm


@dataclass(frozen=True)
class CoupleFormulas:
    """Writes a model's chances on the sheets of `draft`."""

    draft: Draft
    laws: tuple[ModelPart, ModelPart]
    dependence: ModelPart
    origin: str
    dates: Dates

    def own_chances(self, sheet: Columns, time: str) -> tuple[str, str]:
        """Each life's chance of living for `time` under its own law."""
        chances = []
        for who, law in zip("xy", self.laws, strict=True):
            sheet.group = f"The law of {who}"
            chances.append(laws.chance_of_living(law, sheet, f"age_{who}", time, who))
        return chances[0], chances[1]

    def alive(
        self, part: ModelPart, sheet: Columns, time: str, own: tuple[str, str], only_both: bool
    ) -> Alive:
        """The chances under `part`, given the lives' `own`. `only_both` skips x's and y's."""
        if part.family in SHOCKS:
            return self._shocked(part, sheet, time, own, only_both)
        origin = "from Lives" if "Lives" in own[0] else "without the shock"
        x, y = (CopulaTerm(p, f"p of {who}, {origin}") for who, p in zip("xy", own, strict=True))
        both = CopulaTerm(f"{own[0]}*{own[1]}", "p of x times p of y")
        if part.family in widowhood.MODELS and not only_both:
            alone = widowhood.alone(self.draft, part, self.own_chances, self.dates)
            x, y = (
                CopulaTerm(f"{both.formula}+{cell}", f"{both.words}, plus Widowed {who}")
                for who, cell in zip("xy", alone, strict=True)
            )
        if part.family in (*widowhood.MODELS, "independence"):
            return Alive(x, y, both)
        if not isinstance(part.component, lc.Copula):
            raise refusal(part, "it is no copula, shock or bereavement that the workbook knows")
        if self.origin == "birth":
            return self._from_birth(part, sheet, own, only_both)
        sheet.group = "Both live to this time"
        return Alive(x, y, CopulaTerm(self._joined(part, sheet, *own), "S, from Copula"))

    def shock_rate(self) -> str:
        """The rate of all the shocks, or nothing if there are none."""
        shocks = [part for part in self.dependence.walk() if part.family in SHOCKS]
        return "+".join(shock.parameters["rate"] for shock in shocks)

    def _shocked(
        self, part: ModelPart, sheet: Columns, time: str, own: tuple[str, str], only_both: bool
    ) -> Alive:
        rate, (inner,) = part.parameters["rate"], part.parts.values()
        sheet.group = "The shock"
        source = "Gobbi et al. 2019, eq. 3" if part.family == "shock" else "Frees et al. 1995, 6.2"
        spared = sheet.step("No shock yet", f"EXP(-{rate}*{time})", f"exp(-rate t) ({source})")
        if part.family == "shock":
            x, y = (self._without_shock(sheet, k, own[k], spared, rate) for k in (0, 1))
            own = x, y
        return Alive(
            *(
                CopulaTerm(
                    f"{spared}*{_bracketed(term.formula)}", f"{term.words}; times no shock yet"
                )
                for term in self.alive(inner, sheet, time, own, only_both)
            )
        )

    def _without_shock(self, sheet: Columns, life: int, own: str, spared: str, rate: str) -> str:
        who, law = "xy"[life], self.laws[life]
        natural = sheet.step(
            f"p of {who} without it",
            f"{own}/{spared}",
            "The law includes the shock, so it is taken out (Gobbi et al. 2019, eq. 10)",
        )
        soon = sheet.step(f"Age of {who} in an hour", f"age_{who}+0.0001", "To find the force now")
        now, then = (
            laws.number_alive(law, sheet, age, f"age_{who}") for age in (f"age_{who}", soon)
        )
        later, sooner = sheet.whole(natural, skip=(1, 0)), sheet.whole(natural, skip=(0, 1))
        self.draft.require(
            f"The shock's rate is never above the force of mortality of {who}",
            f"AND(LN({now}/{then})/0.0001>={rate}-1E-10,SUMPRODUCT(1*({later}>{sooner}+1E-12))=0)",
            "Lower the rate, or raise the age.",
        )
        return natural

    def _from_birth(
        self, copula: ModelPart, sheet: Columns, own: tuple[str, str], only_both: bool
    ) -> Alive:
        sheet.group, now, later = "From birth", [], []
        for who, law, chance in zip("xy", self.laws, own, strict=True):
            age = f"age_{who}"
            born = laws.number_alive(law, sheet, "0", age)
            ratio = f"{laws.number_alive_now(law, sheet, age)}/{born}"
            label = f"Chance at birth that {who} lives until now"
            now.append(self.draft.constant(label, ratio, "l now over l at 0", f"reached_{who}"))
            words = f"The chance at birth of living until now, times p of {who}"
            later.append(sheet.step(f"{who} lives", f"{now[-1]}*{chance}", words))
        sheet.group = "Both live until now"
        start = self.draft.constant(
            "Chance at birth that both live until now",
            self._joined(copula, sheet, *now),
            "S at the ages now",
            "reached_both",
        )
        self.draft.require(
            "The chance at birth that both live until now is large enough to divide by",
            f"{start}>1E-5",
            "Lower the ages.",
        )

        def given_now(group: str, x: str, y: str) -> CopulaTerm:
            sheet.group = group
            words = f"S that {group[0].lower() + group[1:]}, over S now (Frees et al. 1995, 3.6)"
            return CopulaTerm(f"{self._joined(copula, sheet, x, y)}/{start}", words)

        both = given_now("Both live to this time", *later)
        if only_both:
            return Alive(both, both, both)
        x = given_now("x lives to this time and y until now", later[0], now[1])
        return Alive(x, given_now("y lives to this time and x until now", now[0], later[1]), both)

    def _joined(self, copula: ModelPart, sheet: Columns, x: str, y: str) -> str:
        """S, the chance that both live, from the chances that each does."""
        is_flipped = copula.family == "survival"
        u, v = (
            sheet.step(
                letter,
                f"MIN(MAX({p if is_flipped else f'1-{p}'},{_EDGE}),1-{_EDGE})",
                f"The chance that {who} {'lives' if is_flipped else 'has died'}, kept off 0 and 1",
            )
            for letter, who, p in (("u", "x", x), ("v", "y", y))
        )
        joined = self._copula(copula.parts["copula"] if is_flipped else copula, sheet, u, v)
        formula = joined if is_flipped else f"1-{u}-{v}+{joined}"
        words = "C, which joins the chances of living" if is_flipped else "1 - u - v + C"
        return sheet.step(
            "S", f"MAX(MIN({formula},{x},{y}),0)", f"{words}, and at most either life's chance"
        )

    def _copula(
        self, part: ModelPart, sheet: Columns, u: str, v: str, careful: bool = False
    ) -> str:
        """C(u, v). A root of it is taken beneath `power`, so there it needs its leading digits."""
        if careful and part.family == "survival":
            raise refusal(part, "beneath power its formula loses too many digits")
        symbols, parts = {"u": u, "v": v}, {}
        for name, inner in part.parts.items():
            if isinstance(inner.component, lc.Copula):
                is_careful = careful or part.family == "power"
                parts[name] = partial(self._copula, inner, sheet, careful=is_careful)
            else:
                symbols[name] = self._at_gap(part, name, sheet)
        return write_declared(part, sheet, f"C: {part.family}", symbols, parts, careful)

    def _at_gap(self, copula: ModelPart, name: str, sheet: Columns) -> str:
        """A parameter that varies with the age gap."""
        draft, form = self.draft, copula.parts[name]
        bounds = next(kind for key, kind, _ in copula.component.arguments() if key == name)
        gap = draft.constant("The age gap", "age_x-age_y", "The age of x less that of y", "gap")
        divisor = write_declared(form, sheet, f"The divisor of {form.family}", {"gap": gap})
        value = draft.constant(
            f"{name} of {copula.family} at this gap",
            f"{bounds.neutral:g}+{form.parameters['b0']}/{divisor}",
            "Its value at independence, plus b0 over the divisor",
            f"{name}_at_gap",
        )
        low, high = (
            sign + "=" * (end in "[]") for sign, end in zip("><", bounds.ends, strict=True)
        )
        draft.require(
            f"At this age gap the divisor is above 0, and {name} is {bounds}",
            f"AND({divisor}>0,{value}{low}{bounds.low:g},{value}{high}{bounds.high:g})",
            "Change the ages or the parameters.",
        )
        return value


def _bracketed(formula: str) -> str:
    return f"({formula})" if "+" in formula else formula
