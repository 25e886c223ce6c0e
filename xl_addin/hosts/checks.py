"""What `lifecore doctor` has in common for Excel and Calc: findings, helpers, and test formulas."""

import math
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import lifecore as lc

_MODEL = "frees1995"
SELF_TEST = (
    f'=JOINT_ANNUITY(65,62,0.05,"{_MODEL}")',
    f'=SUMPRODUCT(JOINT_ANNUITY({{65;70}},62,0.05,"{_MODEL}"))',
    '=ERROR.TYPE(JOINT_ANNUITY(65,62,0.05,"no such model"))',
    f'=ERROR.TYPE(JOINT_ANNUITY(65,62,0.05,"{_MODEL}",{{1}}/0))',
)
_DIVISION_ERROR, _VALUE_ERROR = 2, 3
_PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Check:
    """Something that should hold, whether it does, and what to do if it does not."""

    claim: str
    holds: bool
    remedy: str
    essential: bool = True
    """If not, the add-in can be used without it, and it is only warned of."""


def python_error(python: str | PurePath, code: str) -> str:
    """Why `code` fails in a Python that is started as the add-in's is, or "" if it works."""
    try:
        ended = subprocess.run(
            [str(python), "-E", "-P", "-c", code],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            cwd=sys.prefix,
            timeout=_PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return f"It had not ended after {_PATIENCE_SECONDS} seconds."
    except OSError as error:
        return f"{error.strerror}."
    return (ended.stderr.strip().splitlines() or ["It ended."])[-1] if ended.returncode else ""


def helper_finding(python: str | PurePath) -> Check:
    """Whether this Python can run in parallel, which the formulas of a self-test never do."""
    code = "from lifecore.base.parallel import try_a_helper; try_a_helper()"
    problem = python_error(python, code)
    return Check(
        "Python can start helper processes, which the long runs need",
        not problem,
        f"{problem} Allow this Python in your antivirus program. Or set the environment "
        "variable LOKY_MAX_CPU_COUNT to 1, and long runs use one core and no helper.",
        essential=os.environ.get("LOKY_MAX_CPU_COUNT") != "1",
    )


def judge_self_test(values: Sequence[object], remedy: str) -> list[Check]:
    """Compare what a host made of `SELF_TEST` with what Python makes of it."""
    annuities = lc.joint_annuity([65, 70], 62, 0.05, _MODEL)
    expected = {
        "A formula gives the number that Python gives": annuities[0],
        "A formula takes an array and gives one": annuities.sum(),
        "A failing formula is an error value, not a traceback": _VALUE_ERROR,
        "An error in an input passes through": _DIVISION_ERROR,
    }
    return [
        Check(
            claim,
            isinstance(value, float) and math.isclose(value, number, rel_tol=1e-10),
            f"{formula} gave {value!r}. {remedy}",
        )
        for (claim, number), formula, value in zip(expected.items(), SELF_TEST, values, strict=True)
    ]
