"""Dregger (2003), whose fits are those of Carriere (2000)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import lifecore as lc
from xl_addin.books.papers.declarations import Exhibit, Panel, Paper, Rows, Stored
from xl_addin.books.papers.printed import read_printed
from xl_addin.books.papers.run import Run
from xl_addin.books.papers.sources.frees import annuities, fits
from xl_addin.books.papers.tolerances import Tolerance

_PRINTED = read_printed("dregger2003")
_LAWS = ("gompertz", "weibull", "gamma", "lognormal", "inverse_gompertz")
# The paper's copulas join survival functions. Frank's and the normal are their own mirror image.
_COPULAS = {
    "LMF": "survival(mix(clayton))",
    "CF": "survival(correlated_frailty)",
    "GF": "survival(power(frank))",
    "F": "frank",
    "N": "normal",
    "Fr": "survival(clayton)",
    "Ind.": "independence",
}
_SPEARMAN = _PRINTED["Table 4"].frame.across.index("Spearman")
_PRINTED_AS_LOGARITHM = ("LMF", "CF", "Fr")
# Carriere's degrees of freedom, for Weibull against Gompertz and for each copula against LMF.
_WEIBULL_DEGREES = 3
_DEGREES = {"GF": 3, "CF": 1, "F": 2, "N": 2, "Fr": 1, "Ind.": 2}


def _copula(run: Run, couples: lc.Couples, name: str) -> lc.Fit:
    return run.fit(couples, _COPULAS[name], law="gompertz", guarantees=False)


def _laws(run: Run, couples: lc.Couples, laws: Sequence[str] = _LAWS) -> Rows:
    def row(law: str) -> list[float]:
        fit = fits.independent(run, couples, law)
        return [*fit.params, -fit.loglik]

    return run.rows(row, laws)


def _copulas(run: Run, couples: lc.Couples) -> Rows:
    def row(name: str) -> list[Any]:
        fit = _copula(run, couples, name)
        numbers = list(fit.params)
        rounded = [*map(_to_three_digits, numbers)]
        if name in _PRINTED_AS_LOGARITHM:
            numbers[4] = math.log1p(numbers[4])
            rounded[4] = math.expm1(_to_three_digits(numbers[4]))
        as_printed = fit.model.replace(dict(zip(fit.params.index, rounded, strict=True)))
        return [*[*numbers, None, None][:6], lc.spearman_rho(as_printed), -fit.loglik]

    return run.rows(row, _COPULAS)


def _to_three_digits(number: float) -> float:
    return float(f"{number:.3g}")


def _unrounded_spearman(run: Run, couples: lc.Couples) -> Rows:
    return run.rows(lambda name: [lc.spearman_rho(_copula(run, couples, name).model)], _COPULAS)


def _rank_tests(_: Run, couples: lc.Couples) -> Rows:
    return [[row[1], row[2], row[5]] for row in lc.independence_test(couples)[1:]]


def _likelihood_ratios(run: Run, couples: lc.Couples) -> Rows:
    from scipy.stats import chi2

    def row(null: str) -> list[float]:
        if null in _DEGREES:
            pair = [_copula(run, couples, name) for name in (null, "LMF")]
        else:
            pair = [fits.independent(run, couples, law) for law in (null, "gompertz")]
        degrees = _DEGREES.get(null, _WEIBULL_DEGREES)
        statistic = lc.likelihood_ratio_test(pair[0], pair[1], degrees).statistic
        point = chi2.isf(0.05, degrees)
        return [statistic, point, statistic > point]

    return run.rows(row, ["weibull", *_DEGREES])


PAPER = Paper(
    "dregger2003",
    "Dregger (2003)",
    "Estimating Coupled Lives Mortality",
    [
        replace(parameters, title=parameters.title.replace("(Table", "(Frees' Table"))
        for parameters in (fits.FRANK, fits.INDEPENDENT)
    ],
    [
        annuities.joint_and_r("Table 1", _PRINTED["Table 1"]),
        Exhibit(
            "Table 2",
            "Five laws, for independent lives",
            "Maximum likelihood. In each law m is a location and σ a spread, both in years.",
            _PRINTED["Table 2"],
            Stored(_laws),
        ),
        Exhibit(
            "Table 3",
            "The likelihoods of the two best laws",
            "These are tested against each other in section 5.7.",
            _PRINTED["Table 3"],
            Stored(lambda run, couples: [row[-1:] for row in _laws(run, couples, _LAWS[:2])]),
        ),
        Exhibit(
            "Table 4",
            "Six copulas and independence, with Gompertz laws",
            "Full maximum likelihood, with the copula joining the lifetimes from entry. For LMF, "
            "CF and Fr the column α holds ln(1 + α), as printed. As in the paper, Spearman's rho "
            "is that of the estimates rounded to three digits. In our notation: "
            + "; ".join(f"{name} is {text}" for name, text in _COPULAS.items())
            + ".",
            _PRINTED["Table 4"],
            Stored(_copulas),
            Tolerance(
                "One unit of the last printed digit, which the paper sometimes cuts off.",
                # Independence's rho is printed as a bare 0.
                lambda number, _, column: 0.001 if column == _SPEARMAN else number.unit,
            ),
            panels=[
                Panel(
                    "spearman",
                    "From the unrounded estimates",
                    Stored(_unrounded_spearman),
                    _PRINTED["Table 4"].only(_SPEARMAN).frame,
                )
            ],
        ),
        Exhibit(
            "Section 5.6",
            "Rank tests of independence",
            "On the couples in which both died, with each time of death ranked within what its own "
            "Gompertz law expects. Independence is rejected at 5% where z is beyond 1.96.",
            _PRINTED["Section 5.6"],
            Stored(_rank_tests),
            cause="The public file gives a slightly different tau, and the printed z follow from "
            "rounded estimates. Independence is rejected all the same.",
        ),
        Exhibit(
            "Section 5.7",
            "Likelihood-ratio tests",
            "T is twice the gain in log-likelihood. It is held against a chi-squared distribution "
            f"with Carriere's degrees of freedom: {_WEIBULL_DEGREES}, "
            f"{', '.join(map(str, _DEGREES.values()))}, from the top down.",
            _PRINTED["Section 5.7"],
            Stored(_likelihood_ratios),
            Tolerance(
                "0.2 for T, which the paper takes from likelihoods rounded to 0.1; otherwise half "
                "a unit of the last printed digit.",
                lambda number, _, column: number.unit / 2 if column else 0.2,
            ),
        ),
    ],
    inputs=[annuities.INTEREST],
)
