"""What `lifecore doctor` has in common for Excel and Calc: findings, and the self-test's sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import lifecore as lc

_MODEL = "frees1995"
SELF_TEST = (
    f'=JOINT_ANNUITY(65,62,0.05,"{_MODEL}")',
    f'=SUMPRODUCT(JOINT_ANNUITY({{65;70}},62,0.05,"{_MODEL}"))',
    '=ERROR.TYPE(JOINT_ANNUITY(65,62,0.05,"no such model"))',
    f'=ERROR.TYPE(JOINT_ANNUITY(65,62,0.05,"{_MODEL}",{{1}}/0))',
)
_DIVISION_ERROR, _VALUE_ERROR = 2, 3


@dataclass(frozen=True)
class Finding:
    """Something that should hold, whether it does, and what to do if it does not."""

    claim: str
    holds: bool
    remedy: str


def judge_self_test(values: Sequence[object], remedy: str) -> list[Finding]:
    """Compare what a host made of `SELF_TEST` with what Python makes of it."""
    annuities = lc.joint_annuity([65, 70], 62, 0.05, _MODEL)
    expected = {
        "A formula gives the number that Python gives": annuities[0],
        "A formula takes an array and gives one": annuities.sum(),
        "A failing formula is an error value, not a traceback": _VALUE_ERROR,
        "An error in an input passes through": _DIVISION_ERROR,
    }
    return [
        Finding(
            claim,
            isinstance(value, float) and math.isclose(value, number, rel_tol=1e-10),
            f"{formula} gave {value!r}. {remedy}",
        )
        for (claim, number), formula, value in zip(expected.items(), SELF_TEST, values, strict=True)
    ]
