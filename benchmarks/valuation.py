"""Annuities beside lifeActuary, which values independent lives on a life table.

`python -m benchmarks.valuation`. The peer's table is the Standard Ultimate Life Table to age 130.
We value the same annuity from text, and then a dependent model, which the peer can't.
"""

import math
from collections.abc import Callable
from itertools import cycle

import numpy as np

import lifecore as lc
from benchmarks.harness import best_seconds, duration, peak_megabytes, report

MODELS = {"the peer's law": "sult; sult; independence", "frees1995": "frees1995"}
BEREAVEMENT = (
    "gompertz(86.699, 11.018); gompertz(94.988, 9.079); "
    "bereavement(1.691, 209.9, 2.892, 212.1, 0.01224)"
)
COUPLES = 10_000
SAMPLED = 20
"""The couples valued one call at a time. The peer's time for them is scaled up to all."""


def ages(count: int) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(1)
    x = random.uniform(55, 85, count)
    return x, x - random.normal(3, 4, count)


def in_turns(jobs: dict[str, Callable[[], object]], rounds: int = 15) -> dict[str, float]:
    """The best time of each job. Taking turns gives them all the same share of any noise."""
    best = dict.fromkeys(jobs, math.inf)
    for _, name in zip(range(rounds * len(jobs)), cycle(jobs)):
        best[name] = min(best[name], best_seconds(jobs[name], repeats=2))
    return best


def peer_annuity() -> Callable[..., float]:
    """lifeActuary's last-survivor annuity, by default at 65 and 62."""
    from lifeActuary.life_2heads import aaxy
    from lifeActuary.mortality_table import MortalityTable

    table = MortalityTable(mt=[20, *(1 - lc.life_survival(np.arange(20, 130), 1, "sult"))])
    return lambda x=65, y=62: aaxy(table, table, x, y, i=5, status="last-survivor")


def beside_the_peer() -> None:
    annuity, (x, y) = peer_annuity(), ages(COUPLES)
    whole_ages = np.round([x[:SAMPLED], y[:SAMPLED]]).astype(int).T.tolist()

    def peer() -> list[float]:
        return [annuity(*pair) for pair in whole_ages]

    def one_by_one(model: str) -> list[float]:
        return [lc.joint_annuity(*pair, 0.05, model) for pair in whole_ages]

    np.testing.assert_allclose(one_by_one(MODELS["the peer's law"]), peer(), rtol=1e-9)
    for name, model in MODELS.items():
        times = in_turns(
            {
                "peer": peer,
                "one": lambda model=model: one_by_one(model),
                "all": lambda model=model: lc.joint_annuity(x, y, 0.05, model),
            }
        )
        theirs = times["peer"] / SAMPLED
        for label, ours, target in (
            ("One last-survivor annuity from text", times["one"] / SAMPLED, 15),
            (f"{COUPLES:,} different couples in one call", times["all"] / COUPLES, 1000),
        ):
            detail = f"{duration(ours)} a couple against {duration(theirs)}"
            unit = "times faster than lifeActuary"
            report(f"{label}, {name}", theirs / ours, unit, at_least=target, detail=detail)


def bereavement() -> None:
    for timing in ("due", "continuous"):
        times = in_turns(
            {
                model: lambda model=model, timing=timing: lc.joint_annuity(
                    65, 62, 0.05, model, timing=timing
                )
                for model in (BEREAVEMENT, "frees1995")
            },
            rounds=50,
        )
        ours, frank = times.values()
        detail = f"{duration(ours)} against {duration(frank)}"
        label = f"One annuity under bereavement, {timing}"
        report(label, ours / frank, "Frank annuities", at_most=20, detail=detail)


def memory() -> None:
    code = (
        "import lifecore as lc; from benchmarks.valuation import ages; "
        "lc.joint_annuity(*ages(1_000_000), 0.05, 'frees1995')"
    )
    report("A million couples in one call", peak_megabytes(code), "MB", at_most=500)


if __name__ == "__main__":
    beside_the_peer()
    bereavement()
    memory()
