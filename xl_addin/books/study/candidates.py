"""The models that a study tries. To try another, add it to the list."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Candidate:
    """A model to fit. `meaning` says it in plain words, with `{name}` for each estimate."""

    label: str
    dependence: str
    family: Literal["independence", "copula", "shock", "recovering", "lifelong"]
    meaning: str
    parameters: int = 1
    """How many numbers the dependence leaves to estimate."""

    def held_at(self, recovery: float) -> str:
        """A recovering dependence with its recovery held, which may be for ever."""
        if math.isinf(recovery):
            return self.dependence.replace("recovering_", "")
        before, name, after = self.dependence.partition("recovering_bereavement")
        if after.startswith("("):
            return f"{before}{name}(recovery={recovery}, {after[1:]}"
        return f"{before}{name}(recovery={recovery}){after}"


_LINKED = "The two lifetimes are correlated."
_SHOCK = "A shock that kills both strikes {rate:.3%} of couples a year."
_LEVEL = (
    "After the loss of a spouse, mortality is {level_x:.2f} times that of the married for x, and "
    "{level_y:.2f} times for y. {lasting}"
)
_JUMP = "In the first days it is far higher still."


def _bereavements(label: str, held: str, jump: str, parameters: int) -> Iterator[Candidate]:
    """A recovering model and its lifelong limit, each without and with a shock."""
    for shocked, form in enumerate(("{}", "added_shock({})")):
        name, count = label + " with shock" * shocked, parameters + shocked
        name = name.replace("jump with", "jump, with")
        meaning = _LEVEL + jump + f" {_SHOCK}" * shocked
        recovering, lifelong = (
            form.format(f"{kind}bereavement{held}") for kind in ("recovering_", "")
        )
        yield Candidate(f"Recovering {name}", recovering, "recovering", meaning, count + 1)
        yield Candidate(f"Lifelong {name}", lifelong, "lifelong", meaning, count)


INDEPENDENCE = Candidate(
    "Independence", "independence", "independence", "One life says nothing of the other.", 0
)
CANDIDATES = (
    INDEPENDENCE,
    Candidate("Frank copula", "frank", "copula", _LINKED),
    Candidate("Frank copula from birth", "frank; origin=birth", "copula", _LINKED),
    Candidate("Gumbel copula", "gumbel", "copula", _LINKED),
    Candidate("Clayton copula", "clayton", "copula", _LINKED),
    Candidate("Joe copula", "joe", "copula", _LINKED),
    Candidate("Normal copula", "normal", "copula", _LINKED),
    Candidate("Mixed frailty copula", "survival(mix(clayton))", "copula", _LINKED, 2),
    Candidate("Common shock", "added_shock(independence)", "shock", _SHOCK),
    Candidate("Frank copula with shock", "added_shock(frank)", "shock", f"{_LINKED} {_SHOCK}", 2),
    *_bereavements("bereavement with no jump", "(jump_x=0, jump_y=0)", "", 2),
    *_bereavements("bereavement", "", f" {_JUMP}", 5),
)

OTHER_LAWS = ("gompertz", "makeham", "weibull", "logistic")
"""Fitted to independent lives, as a check on the law that the study uses."""
