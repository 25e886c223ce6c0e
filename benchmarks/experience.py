"""How often the 95% interval of actual to expected holds the true ratio, on simulated couples."""

import argparse
from dataclasses import dataclass

import numpy as np

import lifecore as lc
from benchmarks.harness import report

TABLE = "gompertz(86, 10); gompertz(90, 9)"
_YEARS = 5


@dataclass(frozen=True)
class Case:
    """Couples whose amounts are lognormal, and whose force is 0.8 (amount / 8000)^beta of TABLE."""

    couples: int
    spread: float
    beta: float = 0.0
    dependence: str = "independence"

    def misses(self, samples: int) -> dict[str, np.ndarray]:
        """The shares of the samples whose interval lies above the true ratio, and below it."""
        rng = np.random.default_rng(1)
        x = rng.uniform(65, 90, self.couples)
        columns = {"benefit": 8000 * rng.lognormal(0, self.spread, self.couples)}
        term = f'"log(benefit/8000)", {self.beta}'
        laws = (f"factors(scaled({law}, 0.8), {term})" for law in TABLE.split(";"))
        truth = "; ".join([*laws, self.dependence])
        rows: dict[str, list[list[float]]] = {"lives": [], "amounts": []}
        for seed in range(samples):
            couples = lc.simulate_couples(x, x - 2, truth, _YEARS, seed, columns=columns)
            for basis, weight in (("lives", None), ("amounts", "benefit")):
                rows[basis].append(lc.actual_to_expected(couples, TABLE, weight=weight)[1][3:])
        found = {}
        for basis, figures in rows.items():
            actual, expected, _, lower, upper = np.transpose(figures)
            true = actual.sum() / expected.sum()  # that of all the samples as one study
            found[basis] = np.array([np.mean(lower > true), np.mean(upper < true)])
        return found


CASES = {
    "independent spouses": Case(2000, 1.0),
    "about 80 deaths": Case(200, 1.0),
    "very unequal amounts": Case(2000, 1.5),
    "large pensions outlive small ones": Case(2000, 1.0, -0.2),
    "a strong copula": Case(2000, 1.0, -0.2, "frank(8)"),
    "a common shock": Case(2000, 1.0, 0.0, "added_shock(independence, 0.02)"),
    "bereavement": Case(2000, 1.0, -0.2, "bereavement(2, 20, 2, 20, 0.05)"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    samples = parser.parse_args().samples
    for label, case in CASES.items():
        for basis, (above, below) in case.misses(samples).items():
            detail = f"too high in {above:.1%}, too low in {below:.1%}"
            covered = 100 * (1 - above - below)
            report(f"{label}, by {basis}", covered, "%", at_least=92, at_most=98, detail=detail)


if __name__ == "__main__":
    main()
