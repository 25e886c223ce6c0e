"""Fits with factors, single lives, widows and calendar time: their speed, and their coverage."""

import argparse
from dataclasses import dataclass

import numpy as np

import lifecore as lc
from benchmarks import harness
from lifecore.base.parallel import run_tasks

TERMS = {"smoker": 0.5, "log(benefit)": -0.2, "urban": 0.1, "manual": 0.2, "build": 0.15}
TREND = "improved({}, {}base_year=2012, valuation_year=2025)"


def law(base: str, terms: dict[str, float], given: bool = True) -> str:
    words = (f'"{term}", {beta}' if given else f'"{term}"' for term, beta in terms.items())
    return f"factors({base}, {', '.join(words)})"


def simulate(
    model: str, n: int, rng: np.random.Generator, lone: bool = False, dated: bool = False
) -> lc.Couples:
    """With `lone`, a fifth of the rows are single lives, and a fifth were widowed before entry."""
    x = rng.uniform(62, 88, n)
    y = x - rng.normal(2.5, 4, n).clip(-10, 12)
    columns = {name: rng.integers(0, 2, n) for name in ("smoker_x", "smoker_y", "urban", "manual")}
    columns |= {name: rng.normal(size=n) for name in ("build_x", "build_y")}
    columns["benefit"] = np.exp(rng.normal(9, 0.8, n))
    options, window = {}, rng.uniform(5, 12, n)
    if dated:
        options["calendar_time"] = 2024 - (window := rng.uniform(1, 12, n))
    if lone:
        options["state"] = rng.choice(["both", "x", "y"], n, p=[0.6, 0.2, 0.2])
        options["years_widowed"] = np.where(rng.random(n) < 0.5, rng.uniform(0, 15, n), np.nan)
    seed = int(rng.integers(2**31))
    return lc.simulate_couples(x, y, model, window, seed, columns=columns, **options)


@dataclass(frozen=True)
class Case:
    truth: str
    dependence: str
    law: str
    rows: int = 4000
    lone: bool = False
    dated: bool = False

    def __call__(self, index: int, rng: np.random.Generator) -> dict[str, bool]:
        couples = simulate(self.truth, self.rows, rng, self.lone, self.dated)
        fit, truth = lc.fit(couples, self.dependence, self.law), lc.parse_model(self.truth)
        # A fit that can't be used has no interval, and counts as a miss.
        return {
            name: fit.usable and lower <= truth.parameters[name] <= upper
            for name, lower, upper in fit.conf_int().itertuples()
        }


def cases() -> dict[str, Case]:
    two, single = {"smoker": 0.5, "log(benefit)": -0.2}, {"single": 0.3}
    rated = f"{law('gompertz(70, 10)', two)}; {law('gompertz(77, 8)', two)}"
    alone = f"{law('gompertz(86, 10)', single)}; {law('gompertz(91, 8)', single)}"
    tables = ("table(3534)", "table(3533)")
    improving = "; ".join(f"scaled({TREND.format(t, 'scale=0.015, ')}, 1)" for t in tables)
    trend = "; ".join(f"scaled({TREND.format(table, '')})" for table in tables)
    own_level = law("gompertz", single, False)
    return {
        "factors": Case(f"{rated}; frank(3)", "frank", law("gompertz", two, False)),
        "a trend": Case(f"{improving}; frank(3)", "frank", trend, dated=True),
        "singles and widows, frank from birth": Case(
            f"{alone}; frank(3); origin=birth", "frank; origin=birth", own_level, lone=True
        ),
        "singles and widows, recovering bereavement": Case(
            f"{alone}; recovering_bereavement(2, 0, 2.2, 0, 1, 4)",
            "recovering_bereavement(jump_x=0, jump_y=0)",
            own_level,
            8000,
            lone=True,
        ),
    }


def shared_factor(index: int, rng: np.random.Generator) -> list[bool]:
    """Whether independence is rejected at 5%, without the only link between spouses and with it."""
    link = {"log(benefit/8000)": -0.6}
    model = f"{law('gompertz(86, 10)', link)}; {law('gompertz(91, 8)', link)}; independence"
    couples, found = simulate(model, 4000, rng), []
    for asked in ("gompertz", law("gompertz", link, False)):
        fits = (lc.fit(couples, name, asked) for name in ("independence", "frank"))
        found.append(lc.likelihood_ratio_test(*fits).p_value < 0.05)
    return found


def speed() -> None:
    import pandas as pd
    from lifelines import WeibullAFTFitter

    model = f"{law('gompertz(74, 10)', TERMS)}; {law('gompertz(80, 8)', TERMS)}; frank(3)"
    couples, asked = (
        simulate(model, 15_000, np.random.default_rng(1)),
        law("gompertz", TERMS, False),
    )
    values = couples.row_values()
    men = pd.DataFrame({f"z{k}": values.term(term, "x") for k, term in enumerate(TERMS)})
    men = men.assign(entry=couples.age_x, exit=couples.age_x + couples.time_x, died=couples.died_x)
    jobs = (
        lambda: lc.fit(couples, "frank", asked).se,
        lambda: WeibullAFTFitter().fit(men, "exit", "died", entry_col="entry"),
    )
    turns = [[harness.best_seconds(job, 1) for job in jobs] for _ in range(5)]
    ours, theirs = np.min(turns, axis=0)
    harness.report(
        "Frank fit with five factors on each life, 15,000 couples",
        ours / theirs,
        "lifelines regressions on the men",
        at_most=1,
        detail=f"{harness.duration(ours)} against {harness.duration(theirs)}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    speed()
    for label, case in cases().items():
        hits = run_tasks(case, arguments.samples, seed=1, workers=arguments.workers)
        shares = {name: 100 * np.mean([hit[name] for hit in hits]) for name in hits[0]}
        is_met = min(shares.values()) >= 92 and max(shares.values()) <= 98
        shown = ", ".join(f"{name} {share:.1f}" for name, share in shares.items())
        print(
            f"{label}: {shown} (% covered; 92 to 98: {'met' if is_met else 'MISSED'})", flush=True
        )
    found = run_tasks(shared_factor, arguments.samples, seed=1, workers=arguments.workers)
    without, with_it = 100 * np.mean(found, axis=0)
    harness.report("Dependence found without the shared factor", without, "%", at_least=90)
    harness.report("Dependence found with it", with_it, "%", at_least=2, at_most=8)


if __name__ == "__main__":
    main()
