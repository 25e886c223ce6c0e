"""How often each goodness-of-fit test rejects at the 5% level, when the truth is known.

The couples have the Canadian ages and windows, and die as the true model fitted to the Canadian
couples says. It takes about a quarter of an hour of CPU time.
"""

import math
from functools import cache, partial

import numpy as np

import lifecore as lc
from benchmarks.harness import canadian, report
from lifecore.base.parallel import run_tasks

LEVEL, REPLICATES = 0.05, 19  # the fewest with which a p-value can reach the level
SIZE_TRIALS, SIZE_THINNING, POWER_TRIALS = 400, 4, 50

# test, method, true dependence, dependence tested
SIZE = [
    ("gap", "mle", "frank", "frank"),
    ("cvm", "ifm", "gumbel", "gumbel"),
    ("cvm", "omnibus", "frank", "frank"),
]
POWER = [
    ("gap", "mle", "added_shock(frank)", "frank"),
    ("gap", "mle", "bereavement", "added_shock(frank)"),
    ("gap", "mle", "gumbel", "frank"),
    ("cvm", "ifm", "added_shock(frank)", "frank"),
    ("cvm", "ifm", "gumbel", "frank"),
    ("cvm", "ifm", "clayton", "frank"),
    ("cvm", "ifm", "frank", "clayton"),
]


@cache
def fitted(dependence: str, method: str = "mle") -> lc.Fit:
    return lc.fit(canadian(distinct=True), dependence, method=method)


def rejects(
    test: str, start: lc.Fit, truth: lc.Model, design: lc.Couples, _: int, rng: np.random.Generator
) -> bool:
    data_seed, test_seed = rng.integers(2**31, size=2).tolist()
    couples = lc.simulate_couples(design.age_x, design.age_y, truth, design.window, data_seed)
    result = lc.goodness_of_fit(start.refit(couples), test, REPLICATES, test_seed, workers=1)
    return result.p_value <= LEVEL


def study(case: tuple[str, ...], design: lc.Couples, trials: int, **targets: float) -> None:
    test, method, truth, tested = case
    trial = partial(rejects, test, fitted(tested, method), fitted(truth).model, design)
    share = float(np.mean(run_tasks(trial, trials, seed=(SIZE + POWER).index(case), workers=1)))
    error = 100 * math.sqrt(share * (1 - share) / trials)
    detail = f"standard error {error:.1f}; {trials} studies of {len(design):,} couples"
    label = f"{test} ({method}) rejects {tested} when the truth is {truth}"
    report(label, 100 * share, "%", detail=detail, **targets)


def main() -> None:
    couples = canadian(distinct=True)
    fewer = couples.select(slice(None, None, SIZE_THINNING))
    for case in SIZE:
        study(case, fewer, SIZE_TRIALS, at_least=2, at_most=8)
    for case in POWER:
        study(case, couples, POWER_TRIALS)


if __name__ == "__main__":
    main()
