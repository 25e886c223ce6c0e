"""Fitting, beside lifelines."""

import numpy as np

import lifecore as lc
from benchmarks import harness

DREGGER_LAWS = ("gompertz", "weibull", "gamma", "lognormal", "inverse_gompertz")
DREGGER_COPULAS = (
    "survival(mix(clayton))",
    "survival(correlated_frailty)",
    "survival(power(frank))",
    "frank",
    "normal",
    "survival(clayton)",
)
A_MILLION = """
import numpy as np, lifecore as lc
rng = np.random.default_rng(1)
x = rng.uniform(55, 85, 1_000_000)
couples = lc.simulate_couples(x, x - rng.normal(3, 4, len(x)), "frees1995", 5, 1)
assert lc.fit(couples, origin="birth").status == "converged"
"""


def _seconds(couples: lc.Couples, dependence: str, repeats: int = 9, **options: object) -> float:
    return harness.best_seconds(lambda: lc.fit(couples, dependence, **options).se, repeats)


def main() -> None:
    couples, distinct = harness.canadian(), harness.canadian(distinct=True)
    frees = harness.report_in_turns_with_lifelines(
        "Frank fit from birth, with errors", lambda: lc.fit(couples, origin="birth").se, 0.25
    )

    dregger = sum(_seconds(couples, "independence", 3, law=law) for law in DREGGER_LAWS)
    dregger += sum(_seconds(couples, copula, 3) for copula in DREGGER_COPULAS)
    harness.report_in_lifelines_fits("Dregger's Tables 2 and 4", dregger, at_most=10)

    tenfold = couples.select(np.tile(np.arange(len(couples)), 10))
    growth = _seconds(tenfold, "frank; origin=birth", 3) / frees
    harness.report("Ten times the rows", growth, "times the time", at_most=12)
    peak = harness.peak_megabytes(A_MILLION)
    harness.report("A million couples, simulated and fitted", peak, "MB", at_most=1000)

    ratio = _seconds(distinct, "bereavement") / _seconds(distinct, "frank", within=5)
    harness.report("Bereavement fit", ratio, "Frank fits", at_most=5)


if __name__ == "__main__":
    main()
