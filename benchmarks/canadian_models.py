"""Each kind of model on the Canadian couples: cross-validation and goodness of fit.

It prints the tables of docs/bereavement.md and docs/diagnostics.md, and takes a few minutes.
"""

import numpy as np

import lifecore as lc
from benchmarks.harness import canadian

MODELS = [
    "independence",
    "frank; origin=birth",
    "frank",
    "gumbel",
    "survival(mix(clayton))",
    "added_shock(frank)",
    "bereavement",
    "added_shock(bereavement)",
    "recovering_bereavement",
    "added_shock(recovering_bereavement)",
]
COPULAS = ["gumbel", "frank", "clayton", "joe"]
REPLICATES = 199


def show(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def p_value(result: lc.GoodnessOfFit) -> str:
    return f"{result.p_value:.3f}" + (f" ({result.failed} failed)" if result.failed else "")


def one_footing(couples: lc.Couples) -> None:
    fits = {name: lc.fit(couples, name, within=5) for name in MODELS}
    folds = {name: lc.cross_validate(fit).fold_loglik for name, fit in fits.items()}
    best, tests = max(folds.values(), key=np.sum), {}
    show(
        "Dependence",
        "Parameters",
        "-ln L",
        "Ten-fold -ln L",
        "Behind the best",
        "Gap deviance",
        "p",
    )
    for name, fit in fits.items():
        tests[name], behind = lc.goodness_of_fit(fit, "gap", REPLICATES), best - folds[name]
        error = np.sqrt(len(behind)) * behind.std(ddof=1)
        scores = (f"{-loglik:.1f}" for loglik in (fit.loglik, folds[name].sum()))
        gap = f"{tests[name].statistic:.1f}", p_value(tests[name])
        show(f"`{name}`", len(fit.params), *scores, f"{behind.sum():.1f} ({error:.1f})", *gap)

    print()
    first = tests["frank"].gaps
    show("Days apart", *first.index)
    show("Observed", *first["observed"])
    for name in ("frank", "added_shock(frank)", "bereavement", "recovering_bereavement"):
        show(f"`{name}`", *tests[name].gaps["expected"].round(1))


def copula_tests(couples: lc.Couples) -> None:
    show("cvm p-value", *COPULAS)
    for method in ("ifm", "omnibus"):
        each = (lc.fit(couples, copula, method=method) for copula in COPULAS)
        show(f"`{method}`", *(p_value(lc.goodness_of_fit(fit, "cvm", REPLICATES)) for fit in each))


def widows_pensions(couples: lc.Couples) -> None:
    """Continuous annuities at 65 and 62 and 5%, against the independent fit."""
    contracts = [f"{name}_annuity(timing=continuous)" for name in ("joint", "reversionary")]
    show("Dependence", "within", "Gain", "Recovery", "Last survivor", "Widow's pension")
    cases = [(name, 5) for name in ("frank; origin=birth", "frank", "bereavement")]
    for name, within in cases + [("recovering_bereavement", days) for days in (5, 1, 30)]:
        fit, alone = (lc.fit(couples, each, within=within) for each in (name, "independence"))
        cells = []
        for contract in contracts:
            value, base = (lc.contract_value(65, 62, 0.05, f.model, contract) for f in (fit, alone))
            figures = np.array([value, *lc.value_interval(65, 62, 0.05, fit, contract)]) / base - 1
            cells.append("{:+.1%} ({:+.1%} to {:+.1%})".format(*figures))
        recovery = fit.params.get("recovery", np.nan)
        show(f"`{name}`", within, f"{fit.loglik - alone.loglik:.0f}", f"{recovery:.2g}", *cells)


def main() -> None:
    widows_pensions(canadian(distinct=True))
    print()
    one_footing(canadian(distinct=True))
    print()
    copula_tests(canadian(distinct=True))


if __name__ == "__main__":
    main()
