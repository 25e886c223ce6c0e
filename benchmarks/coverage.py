"""How often each method's 95% intervals hold the true parameters, on simulated couples."""

import argparse
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

import lifecore as lc
from benchmarks.harness import canadian
from lifecore.base.parallel import run_tasks

LAWS = "gompertz(86, 10); gompertz(91, 8)"


def holds(fit: lc.Fit, truth: list[float]) -> np.ndarray:
    """Whether each parameter's interval holds its true value. One on a boundary has none."""
    lower, upper = fit.conf_int().to_numpy().T
    return (lower <= truth) & (truth <= upper)


@dataclass(frozen=True)
class Case:
    truth: str
    dependence: str
    options: dict[str, str] = field(default_factory=dict)
    complete: bool = False
    whole_years: bool = False
    guaranteed: bool = False

    def couples(self, rng: np.random.Generator) -> lc.Couples:
        n = 1000 if self.complete else 4000
        x = np.full(n, 61.0) if self.complete else rng.uniform(62, 88, n)
        y = x if self.complete else x - rng.normal(2.5, 4, n).clip(-10, 15)
        window = np.full(n, 200.0) if self.complete else rng.uniform(5, 12, n)
        model = f"{LAWS}; {self.truth}"
        couples = lc.simulate_couples(x, y, model, window, int(rng.integers(2**31)))
        if self.whole_years:
            time_x = np.where(couples.died_x, np.floor(x + couples.time_x) - x, couples.time_x)
            time_y = np.where(couples.died_y, np.floor(y + couples.time_y) - y, couples.time_y)
            couples = replace(couples, time_x=time_x.clip(0), time_y=time_y.clip(0))
        if self.guaranteed:
            couples = replace(couples, untrusted_until=rng.choice([0.0, 5.0, 10.0], n))
        return couples

    def __call__(self, index: int, rng: np.random.Generator) -> np.ndarray:
        fit = lc.fit(self.couples(rng), self.dependence, **self.options)
        truth = list(lc.parse_model(f"{LAWS}; {self.truth}").parameters.values())
        # A fit that can't be used has no interval, and counts as a miss.
        return fit.usable & holds(fit, truth)


CASES = {
    "mle, frank from birth": Case("frank(3); origin=birth", "frank; origin=birth"),
    "mle, guarantees": Case("frank(3)", "frank", guaranteed=True),
    "mle, whole years": Case("frank(3)", "frank", {"ages": "whole"}, whole_years=True),
    "ifm, gumbel": Case("gumbel(1.5)", "gumbel", {"method": "ifm"}),
    "ifm, clayton": Case("clayton(1)", "clayton", {"method": "ifm"}),
    "omnibus, gumbel": Case("gumbel(1.5)", "gumbel", {"method": "omnibus"}),
    "ranks, clayton": Case("clayton(1)", "clayton", {"method": "ranks"}, complete=True),
    "ranks, whole years": Case(
        "clayton(1)", "clayton", {"method": "ranks", "ages": "whole"}, True, whole_years=True
    ),
}
CONTRACTS = ("joint_annuity", "joint_annuity(survivor=0)", "reversionary_annuity")


def bereaved(truth: lc.Fit, index: int, rng: np.random.Generator) -> list[bool]:
    """Whether a fit to the same couples is usable, and holds each parameter and each value."""
    seen, seed = truth.couples, int(rng.integers(2**31))
    couples = lc.simulate_couples(seen.age_x, seen.age_y, truth.model, seen.window, seed)
    fit = lc.fit(couples, "bereavement")
    if not fit.usable:
        return [False] * (1 + len(truth.params) + len(CONTRACTS))
    hits = [True, *holds(fit, truth.params.tolist())]
    for contract in CONTRACTS:
        value, true = (lc.contract_value(65, 62, 0.05, f.model, contract) for f in (fit, truth))
        error = lc.value_standard_error(65, 62, 0.05, fit.model, fit, contract)
        hits.append(abs(value - true) <= 1.96 * error)
    return hits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    for label, case in CASES.items():
        hits = run_tasks(case, arguments.samples, seed=1, workers=arguments.workers)
        shares = 100 * np.mean(hits, axis=0)
        verdict = "met" if shares.min() >= 92 and shares.max() <= 98 else "MISSED"
        shown = " ".join(f"{share:.1f}" for share in shares)
        print(f"{label}: {shown} (% for each parameter; 92 to 98: {verdict})", flush=True)
    truth = lc.fit(canadian(distinct=True), "bereavement")
    hits = run_tasks(partial(bereaved, truth), arguments.samples, seed=1, workers=arguments.workers)
    names = ("usable", *truth.params.index, *CONTRACTS)
    for name, share in zip(names, np.mean(hits, axis=0), strict=True):
        print(f"bereavement on the Canadian ages and windows, {name}: {share:.1%}")


if __name__ == "__main__":
    main()
