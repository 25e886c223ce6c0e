"""Dufresne's models, his tables of estimates, and his test of fit."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import lifecore as lc
from xl_addin.books.kit import Input, style
from xl_addin.books.papers.declarations import Exhibit, Panel, Parameters, Rows, Stored
from xl_addin.books.papers.printed import read_printed
from xl_addin.books.papers.run import Run, distinct_rows
from xl_addin.books.papers.sources.common import dependence_text, law_text, model_text
from xl_addin.books.papers.tolerances import Tolerance, standard_errors

PRINTED = read_printed("dufresne2018")
COPULAS = ("gumbel", "frank", "clayton", "joe")
REPLICATES = Input(
    "Replicates",
    99,
    "replicates",
    style.COUNT,
    between=(1, 100_000),
    help="For each of the 16 bootstraps of Table 4.3. The paper has 1,000.",
)
_PAPERS_REPLICATES = 1_000
_MARGINS = ["m_x", "m_y", "sigma_x", "sigma_y"]
_STARTS_AT_ONE = ("gumbel", "joe")
_NOT_FROM_THE_LIKELIHOOD = (
    "The printed estimates do not maximise the paper's likelihood on the public file, which shows "
    "much weaker dependence, and no significant effect of the age gap."
)


def independent(run: Run, couples: lc.Couples) -> lc.Fit:
    return run.fit(couples, "independence", guarantees=False)


def copula(run: Run, couples: lc.Couples, name: str, by_gap: bool, method: str = "ifm") -> lc.Fit:
    dependence = f"{name}(age_gap)" if by_gap else name
    return run.fit(couples, dependence, method=method, guarantees=False)


def _dependence(
    run: Run, couples: lc.Couples, name: str, method: str = "ifm", errors: bool = False
) -> list[Any]:
    """The three β, then the constant α, or their errors. Either fit may fail without the other."""

    def last(count: int, by_gap: bool) -> list[Any]:
        fit = copula(run, couples, name, by_gap, method)
        return list((fit.se if errors else fit.params).iloc[-count:])

    betas = run.attempt(partial(last, 3, True), [math.nan] * 3)
    return [*betas, *run.attempt(partial(last, 1, False), [math.nan])]


def _estimates(method: str, run: Run, couples: lc.Couples) -> Rows:
    def row(name: str) -> list[Any]:
        b0, b1, b2, constant = _dependence(run, couples, name, method)
        at_gaps = ((name in _STARTS_AT_ONE) + b0 / (1 + b1 * d + b2 * abs(d)) for d in (-2, 0, 2))
        return [b0, b1, b2, *at_gaps, constant]

    return run.rows(row, COPULAS)


def _errors(method: str, run: Run, couples: lc.Couples) -> Rows:
    rows = (_dependence(run, couples, name, method, errors=True) for name in COPULAS)
    return [[*betas, None, None, None, constant] for *betas, constant in rows]


def _test(run: Run, fit: lc.Fit, label: str) -> lc.GoodnessOfFit:
    replicates, seed = run.job.whole("replicates"), run.job.whole("seed")
    progress = run.job.progress(f"Table 4.3, {label}")
    return lc.goodness_of_fit(fit, "cvm", replicates, seed, progress=progress)


def _tests(figure: Callable[[lc.GoodnessOfFit], float], run: Run, couples: lc.Couples) -> Rows:
    def cell(name: str, method: str, by_gap: bool) -> float:
        fit = copula(run, couples, name, by_gap, method)
        label = f"{name}{' by age gap' if by_gap else ''}, {method}"
        return figure(run.once(_test, run, fit, label))

    variants = list(product(("ifm", "omnibus"), (False, True)))
    return [
        [run.attempt(partial(cell, name, *variant), math.nan) for variant in variants]
        for name in COPULAS
    ]


def _copula_parameters(row: int, name: str) -> Parameters:
    printed = PRINTED["Table 4.1"].only(0, 1, 2, 6)
    texts = {
        f"{name}_b_model": dependence_text(name, "{3}"),
        f"{name}_c_model": dependence_text(f"{name}(age_gap)", "{0}", "{1}", "{2}"),
    }
    return Parameters(
        name,
        f"{name.title()}: constant in model B, and by the age gap in model C (Table 4.1)",
        printed.frame.across,
        printed.row(row),
        partial(_dependence, name=name),
        {key: model_text("men", "women", text) for key, text in texts.items()},
        distinct_rows,
    )


def _copula_table(number: str, method: str, margins: str) -> Exhibit:
    return Exhibit(
        number,
        f"Copulas fitted over {margins} margins",
        "The gap d is the man's age less the woman's. α(d) is β₀ / (1 + β₁ d + β₂ |d|), plus 1 for "
        "Gumbel and Joe. The last column is a fit with no effect of the gap.",
        PRINTED[number],
        Stored(partial(_estimates, method)),
        sample=distinct_rows,
        cause=_NOT_FROM_THE_LIKELIHOOD,
        panels=[Panel("errors", "Our standard errors", Stored(partial(_errors, method)))],
    )


PARAMETERS = [
    Parameters(
        "margins",
        "Gompertz laws, independent in model A (Table 3.1)",
        PRINTED["Table 3.1"].frame.down,
        PRINTED["Table 3.1"].column(0),
        lambda run, couples: list(independent(run, couples).params[_MARGINS]),
        {
            "men": law_text("gompertz", "{0}", "{2}"),
            "women": law_text("gompertz", "{1}", "{3}"),
            "independent_model": model_text("men", "women", dependence_text("independence")),
        },
        distinct_rows,
    ),
    *(_copula_parameters(row, name) for row, name in enumerate(COPULAS)),
]


def _margins(run: Run, couples: lc.Couples) -> Rows:
    fit = independent(run, couples)
    return [[fit.params[name], fit.se[name]] for name in _MARGINS]


EXHIBITS = [
    Exhibit(
        "Table 3.1",
        "Gompertz laws",
        "Each life is fitted alone. The printed estimates are those of all the rows, not of the "
        "distinct couples that the rest of the paper uses.",
        PRINTED["Table 3.1"],
        Stored(_margins),
        standard_errors(PRINTED["Table 3.1"]),
    ),
    _copula_table("Table 4.1", "ifm", "Gompertz"),
    _copula_table("Table 4.2", "omnibus", "Kaplan-Meier"),
    Exhibit(
        "Table 4.3",
        "Goodness of fit: p-values",
        "The Cramér-von Mises distance from the empirical copula, against a bootstrap that refits "
        "each replicate. One whose refit fails is left out. With n replicates, p moves in steps "
        "of 1 / (n + 1): raise their number on the first sheet before relying on it.",
        PRINTED["Table 4.3"],
        Stored(partial(_tests, lambda test: test.p_value)),
        Tolerance(
            "Three standard errors of a p-value from the paper's 1,000 replicates.",
            lambda p, *_: 3 * math.sqrt(p.value * (1 - p.value) / _PAPERS_REPLICATES),
        ),
        sample=distinct_rows,
        cause="The paper tests the estimates of Tables 4.1 and 4.2, which are not ours. With "
        "fewer replicates than its 1,000, our p-values also carry more noise.",
        panels=[
            Panel(
                "replicates",
                "Replicates that were refitted",
                Stored(partial(_tests, lambda test: len(test.simulated))),
                PRINTED["Table 4.3"].frame,
                style.COUNT,
            )
        ],
    ),
]
