"""How often the 95% interval of a widow's pension holds the truth, whatever the true recovery.

Each sample has the ages and windows of the distinct Canadian couples. The truth is the fit to those
couples with the recovery held. A fit that can't be used, or gives no interval, counts as a miss.
"""

import argparse
from dataclasses import replace
from functools import partial

import numpy as np

import lifecore as lc
from benchmarks.harness import canadian, report
from lifecore.base.parallel import run_tasks

TRUTHS = {
    "1 year": "recovering_bereavement(recovery=1)",
    "3 years": "recovering_bereavement(recovery=3)",
    "10 years": "recovering_bereavement(recovery=10)",
    "never": "bereavement",
}
PENSION = "reversionary_annuity"


def interval(truth: lc.Model, design: lc.Couples, _: int, rng: np.random.Generator) -> list[float]:
    seed = int(rng.integers(2**31))
    couples = lc.simulate_couples(design.age_x, design.age_y, truth, design.window, seed)
    try:
        fit = lc.fit(couples, "recovering_bereavement")
        if fit.usable:
            return list(lc.value_interval(65, 62, 0.05, fit, PENSION))
    except lc.LifecoreError:
        pass
    return [np.nan, np.nan]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    design = canadian(distinct=True)
    for seed, (label, dependence) in enumerate(TRUTHS.items(), 1):
        truth = replace(lc.fit(design, dependence).model, doubt="")
        value = lc.contract_value(65, 62, 0.05, truth, PENSION)
        task = partial(interval, truth, design)
        found = run_tasks(task, arguments.samples, seed=seed, workers=arguments.workers)
        lower, upper = np.transpose(found)
        detail = (
            f"truth {value:.3f}; {np.isnan(lower).sum()} failed, {np.sum(upper < value)} too low, "
            f"{np.sum(lower > value)} too high; median width {np.nanmedian(upper - lower):.2f}"
        )
        covered = 100 * np.mean((lower <= value) & (value <= upper))
        report(f"A true recovery of {label}", covered, "% covered", at_least=90, detail=detail)


if __name__ == "__main__":
    main()
