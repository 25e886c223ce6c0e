"""Portfolio risk: the cost of one couple in one scenario, and the memory of a large run."""

import numpy as np
from statsmodels.distributions.copula.api import GumbelCopula

import lifecore as lc
from benchmarks.harness import best_seconds, canadian, duration, peak_megabytes, report

LAWS = "gompertz(86.378, 9.833); gompertz(92.175, 8.114)"
CONTRACT = "joint_annuity(timing=continuous)"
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


def seconds_a_couple(dependence: str, scenarios: int, workers: int, repeats: int) -> float:
    """The whole call, with its two exact valuations, for each couple and scenario."""
    book, model = lc.read_portfolio(canadian(distinct=True)), f"{LAWS}; {dependence}"

    def run() -> None:
        lc.portfolio_risk(book, "force(0.05)", model, CONTRACT, scenarios, workers=workers)

    return best_seconds(run, repeats) / (len(book) * scenarios)


def seconds_a_pair(pairs: int) -> float:
    copula, generator = GumbelCopula(1.993), np.random.default_rng(1)
    return best_seconds(lambda: copula.rvs(pairs, rng=generator), 9) / pairs


def main() -> None:
    # The peer is given the size of batch that suits it best.
    peer = min(map(seconds_a_pair, (12_360, 100_000, 1_000_000)))
    for workers, target in ((2, 0.2), (1, None)):
        ours = seconds_a_couple("gumbel(1.993)", 10_000, workers, repeats=2)
        report(
            f"One couple in one scenario under gumbel, workers={workers}",
            ours / peer,
            "of a statsmodels pair",
            at_most=target,
            detail=f"{duration(ours)} against {duration(peer)}",
        )
    for dependence in OTHERS:
        ours = seconds_a_couple(dependence, 1000, workers=2, repeats=1)
        report(f"The same under {dependence}, 1,000 scenarios", ours * 1e9, "ns")
    megabytes = peak_megabytes(LARGE_RUN)
    report("100,000 couples by 10,000 scenarios, both processes", megabytes, "MB", at_most=500)


if __name__ == "__main__":
    main()
