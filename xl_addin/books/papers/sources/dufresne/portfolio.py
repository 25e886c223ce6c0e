"""Dufresne's portfolios: Tables 5.1 to 5.4 as ratios, and A.1 to A.4 as amounts."""

import math
from functools import partial

import numpy as np

import lifecore as lc
from xl_addin.books.kit import Input, style
from xl_addin.books.papers.declarations import Exhibit, Panel, Rows, Stored
from xl_addin.books.papers.run import FITTED, SWITCH, Run, distinct_rows, labelled
from xl_addin.books.papers.sources.dufresne import fits

SCENARIOS = Input(
    "Scenarios",
    1_000,
    "scenarios",
    style.COUNT,
    between=(2, 1_000_000),
    help="For each portfolio, as in the paper. The value at risk needs at least that many.",
)
DEDUCTIBLE = Input(
    "Deductible",
    1,
    "deductible",
    style.percent(1),
    between=(0, 100),
    help="Of the stop-loss cover, as a share of model A's best estimate.",
)
_PRODUCTS = {
    "joint-life": "joint_annuity(survivor=0, timing=continuous)",
    "last-survivor": "joint_annuity(timing=continuous)",
    "joint and two-thirds": "joint_annuity(survivor=2/3, timing=continuous)",
    "reversionary": "reversionary_annuity(timing=continuous)",
}
_NOTE = (
    "A is independence, B is Gumbel's copula, and C is Gumbel's by the age gap. All three meet the "
    "same random numbers, and the mean is exact. The paper's deductible, about twice the mean, "
    "would never be reached, so ours is set on the first sheet."
)
_PRIVATE = (
    "The benefit amounts are not public. Even with them, a coefficient of variation of 0.5 or "
    "more is implausible for a sum over thousands of independent couples."
)


def _portfolio(run: Run) -> lc.Couples:
    couples = run.sample(distinct_rows)
    benefits = "a benefit of 1 each" if couples.benefit is None else "their own benefits"
    models = run.job.text(SWITCH).lower()
    return labelled(
        couples, f"{couples.reading.source[:-1]}, with {benefits}; {models} parameters."
    )


def _models(run: Run) -> list[lc.ModelLike]:
    if run.job.text(SWITCH).lower() != FITTED:
        return [run.job.text(f"{name}_model") for name in ("independent", "gumbel_b", "gumbel_c")]
    # The cells still hold the fits from before this press.
    couples = run.sample(distinct_rows)
    gumbels = (fits.copula(run, couples, "gumbel", by_gap) for by_gap in (False, True))
    return [fit.model for fit in (fits.independent(run, couples), *gumbels)]


def _simulate(product: str, run: Run, couples: lc.Couples) -> list[lc.PortfolioRisk]:
    comparison = lc.compare_risk(
        couples,
        lc.force_text(run.job.number("force")),
        dict(zip("ABC", _models(run), strict=True)),
        _PRODUCTS[product],
        run.job.whole("scenarios"),
        run.job.whole("seed"),
        progress=run.job.progress(f"The {product} portfolio"),
    )
    return list(comparison.risks.values())


def _amounts(product: str, run: Run, couples: lc.Couples, errors: bool = False) -> Rows:
    """The measures of each model, or their simulation errors."""
    risks = run.once(_simulate, product, run, couples)
    deductible = run.job.number("deductible") * risks[0].best_estimate

    def row(risk: lc.PortfolioRisk) -> list[float]:
        if errors:
            first = [0, risk.cv_error, risk.stop_loss_error(deductible)]
            tails = risk.value_at_risk_error, risk.expected_shortfall_error
        else:
            first = [risk.best_estimate, risk.cv, risk.stop_loss(deductible)]
            tails = risk.value_at_risk, risk.expected_shortfall
        levels = zip(tails, (0.995, 0.99), strict=True)
        return [*first, *(run.attempt(partial(tail, level), math.nan) for tail, level in levels)]

    return [row(risk) for risk in risks]


def _ratios(product: str, run: Run, couples: lc.Couples) -> Rows:
    amounts = np.array(_amounts(product, run, couples), float)
    ratios = amounts / np.where(amounts[0] == 0, math.nan, amounts[0])
    ratios[:, 1] = amounts[:, 1]  # the coefficient of variation stays as it is
    return list(ratios)


EXHIBITS = [
    Exhibit(
        f"Table {chapter}.{index}",
        f"The {product} portfolio, {scale}",
        _NOTE,
        fits.PRINTED[f"Table {chapter}.{index}"],
        Stored(partial(compute, product)),
        sample=_portfolio,
        private=_PRIVATE,
        panels=[
            Panel("errors", "Simulation error", Stored(partial(_amounts, product, errors=True)))
        ]
        if compute is _amounts
        else [],
    )
    for chapter, scale, compute in (("5", "relative to A", _ratios), ("A", "in amounts", _amounts))
    for index, product in enumerate(_PRODUCTS, 1)
]
