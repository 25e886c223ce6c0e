"""Portfolio risk: the cost of one couple in one scenario, and the memory of a large run."""

from functools import partial

import numpy as np
from statsmodels.distributions.copula.api import GumbelCopula

import lifecore as lc
from benchmarks.harness import best_seconds, canadian, duration, peak_megabytes, report

LAWS = "gompertz(86.378, 9.833); gompertz(92.175, 8.114)"
CONTRACT = "joint_annuity(timing=continuous)"
FEWEST = 20
OTHERS = (
    "frank(3)",
    "frank(3); origin=birth",
    "survival(mix(clayton(10), 0.34))",
    "joe(2.6)",
    "added_shock(bereavement(1.7, 210, 2.9, 212, 0.012), 0.0005)",
)
LARGE_RUN = """
import numpy as np, lifecore as lc
rows = np.arange(100_000)
sample = lc.read_portfolio(lc.sample_couples())
book = sample.select(rows % len(sample))
lc.portfolio_risk(book, 0.05, "dufresne2018", scenarios=10_000, workers=2)
"""


def seconds_a_couple(dependence: str, contract: str, scenarios: int, workers: int) -> float:
    """From the draw to the present value: a run, less one that has the fewest scenarios."""
    book, model = lc.read_portfolio(canadian(distinct=True)), f"{LAWS}; {dependence}"
    job = partial(lc.portfolio_risk, book, 0.05, model, contract, workers=workers)
    start_up = best_seconds(partial(job, FEWEST), 2)
    return (best_seconds(partial(job, FEWEST + scenarios), 1) - start_up) / (len(book) * scenarios)


def seconds_a_pair(pairs: int) -> float:
    copula, generator = GumbelCopula(1.993), np.random.default_rng(1)
    return best_seconds(lambda: copula.rvs(pairs, rng=generator), 9) / pairs


def main() -> None:
    # The peer is given the size of batch that suits it best.
    peer = min(map(seconds_a_pair, (12_360, 100_000, 1_000_000)))
    for workers, scenarios in ((1, 1000), (2, 10_000)):
        ours = min(
            seconds_a_couple("gumbel(1.993)", CONTRACT, scenarios, workers) for _ in range(3)
        )
        report(
            f"One couple in one scenario under gumbel, workers={workers}",
            ours / peer,
            "of a statsmodels pair",
            at_most=0.2,
            detail=f"{duration(ours)} against {duration(peer)}",
        )
    for dependence in OTHERS:
        ours = seconds_a_couple(dependence, "joint_annuity", 200, workers=1)
        report(f"A yearly annuity under {dependence}, workers=1", ours * 1e9, "ns")
    megabytes = peak_megabytes(LARGE_RUN)
    report("100,000 couples by 10,000 scenarios, both processes", megabytes, "MB", at_most=500)


if __name__ == "__main__":
    main()
