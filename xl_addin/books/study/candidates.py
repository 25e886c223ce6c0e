"""The models that a study tries. To try another, add it to the list."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Candidate:
    """A model to fit. `meaning` says it in plain words, with `{name}` for each estimate."""

    label: str
    dependence: str
    family: Literal["independence", "copula", "shock", "bereavement"]
    meaning: str
    parameters: int = 1
    """How many numbers the dependence leaves to estimate."""


_LINKED = "The two lifetimes are correlated."
_SHOCK = "A shock that kills both strikes {rate:.3%} of couples a year."
_LEVEL = (
    "After the loss of a spouse, mortality stays at {level_x:.2f} times that of the married for "
    "x, and {level_y:.2f} times for y."
)
_JUMP = "It is higher still just after the loss."
_LEVEL_ONLY = "bereavement(jump_x=0, jump_y=0)"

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
    Candidate("Level bereavement", _LEVEL_ONLY, "bereavement", _LEVEL, 2),
    Candidate(
        "Level bereavement with shock",
        f"added_shock({_LEVEL_ONLY})",
        "bereavement",
        f"{_LEVEL} {_SHOCK}",
        3,
    ),
    Candidate("Bereavement", "bereavement", "bereavement", f"{_LEVEL} {_JUMP}", 5),
    Candidate(
        "Bereavement with shock",
        "added_shock(bereavement)",
        "bereavement",
        f"{_LEVEL} {_JUMP} {_SHOCK}",
        6,
    ),
)

OTHER_LAWS = ("gompertz", "makeham", "weibull", "logistic")
"""Fitted to independent lives, as a check on the law that the study uses."""
