"""Werneman's copulas: Table 5.3, the fits by age gap, and the figures of dependence."""

import math
from functools import partial
from typing import Any

import numpy as np

import lifecore as lc
from xl_addin.books.kit import style
from xl_addin.books.papers.declarations import Exhibit, Panel, Parameters, Plot, Rows, Stored
from xl_addin.books.papers.printed import Frame
from xl_addin.books.papers.run import Run
from xl_addin.books.papers.sources.common import curves
from xl_addin.books.papers.sources.werneman.couples import GAPS, PRINTED, PRIVATE, by_gap, stand_in

_COPULAS = ("frank", "mix(frank)", "gumbel", "mix(gumbel)", "clayton", "mix(clayton)")
_METHOD = (
    "By the ranks of complete pairs, as in the paper; where some lives are censored, by "
    "Kaplan-Meier margins."
)
_COMPLETE = (
    "Only couples in which both died count, so on censored data it is no more than a picture."
)
_BANDS = 5
_FEWEST_PAIRS = 3


def _fit(run: Run, couples: lc.Couples, copula: str) -> lc.Fit:
    method = "ranks" if (couples.died_x & couples.died_y).all() else "omnibus"
    return run.fit(couples, copula, method=method, guarantees=False)


def _copulas(run: Run, couples: lc.Couples) -> Rows:
    def column(copula: str) -> list[Any]:
        fit = _fit(run, couples, copula)
        theta, p = [*fit.params.iloc[4:], None][:2]
        covariance = fit.cov.to_numpy()[4:, 4:]
        others = [None, None] if p is None else [covariance[1, 1], covariance[0, 1]]
        gain = _fit(run, couples, "clayton").loglik - fit.loglik
        return [theta, p, covariance[0, 0], *others, fit.aic, 2 * gain if gain else None]

    columns = [run.attempt(partial(column, copula), [None] * 7) for copula in _COPULAS]
    return list(zip(*columns, strict=True))


def _groups(run: Run, couples: lc.Couples) -> Rows:
    """The number of couples and Clayton's θ, for each age gap and then for all."""

    def theta(label: Any, group: lc.Couples) -> float:
        try:
            return float(_fit(run, group, "clayton").params.iloc[-1])
        except lc.LifecoreError:
            unfitted.append(str(label))
            return math.nan

    unfitted: list[str] = []
    groups = zip([*GAPS, "all"], [*run.once(by_gap, couples), couples], strict=True)
    rows = [[group.weights.sum(), theta(label, group)] for label, group in groups]
    if unfitted:
        run.problems.append(f"The data give no usable θ at these age gaps: {', '.join(unfitted)}.")
    return rows


def _ages_at_death(couples: lc.Couples) -> list[Any]:
    both = couples.select(couples.died_x & couples.died_y)
    times = both.weights.astype(int)
    return [np.repeat(both.age_x + both.time_x, times), np.repeat(both.age_y + both.time_y, times)]


def _correlations(run: Run, couples: lc.Couples) -> Rows:
    from scipy.stats import kendalltau

    def row(group: lc.Couples) -> list[float]:
        x, y = _ages_at_death(group)
        if len(x) < _FEWEST_PAIRS or not np.ptp(x) * np.ptp(y):
            return []
        return [np.corrcoef(x, y)[0, 1], kendalltau(x, y).statistic]

    return run.rows(row, run.once(by_gap, couples))


def _histogram(_: Run, couples: lc.Couples) -> Rows:
    from scipy.stats import rankdata

    x, y = (rankdata(ages) / (len(ages) + 1) for ages in _ages_at_death(couples))
    if not len(x):
        raise lc.LifecoreError("In no couple did both die.")
    return list(np.histogram2d(x, y, _BANDS, [(0, 1), (0, 1)], density=True)[0])


_BY_GAP = PRINTED["Table 5.4"].only(0, 1)
_FIFTHS = ["Lowest", "Second", "Middle", "Fourth", "Highest"]
_MEASURES = ["Linear correlation", "Kendall's tau"]

THETAS = Parameters(
    "theta",
    "Clayton's θ for each age gap (Table 5.4)",
    [f"z = {gap}" for gap in GAPS] + ["All"],
    _BY_GAP.column(1),
    lambda run, couples: [theta for _, theta in _groups(run, couples)],
    sample=stand_in,
)
TABLES = [
    Exhibit(
        "Table 5.3",
        "Three copulas, alone and mixed with independence",
        f"{_METHOD} p is the weight of the copula in a mixture. T is twice what Clayton's "
        "log-likelihood gains over that column's. The signs of the printed AIC are inconsistent; "
        "ours is the usual one, and the lowest is best.",
        PRINTED["Table 5.3"],
        Stored(_copulas),
        sample=stand_in,
        private=PRIVATE,
    ),
    Exhibit(
        "Section 5.4",
        "Clayton's copula by age gap",
        f"The first columns of Table 5.4. z is the man's age less the woman's. {_METHOD}",
        _BY_GAP,
        Stored(_groups),
        sample=stand_in,
        private=PRIVATE,
    ),
]
FIGURES = [
    Exhibit(
        "Figure 5.5",
        "Correlation by age gap",
        f"Between the two ages at death. {_COMPLETE}",
        judged_by="Section 5.4",
        sample=stand_in,
        panels=[
            Panel(
                "points",
                "Ages at death",
                Stored(_correlations),
                Frame("Age gap z", GAPS, _MEASURES),
            )
        ],
        plots=[
            [
                Plot(
                    "Dependence by age gap",
                    "Man's age less woman's",
                    "Correlation",
                    curves("points", _MEASURES, "marked"),
                    (GAPS[0], GAPS[-1]),
                    y_format=style.decimals(2),
                )
            ]
        ],
    ),
    Exhibit(
        "Figure 5.6",
        "The empirical copula",
        "The density of the two ranks of the age at death, by fifths. Under independence it is 1 "
        f"everywhere. {_COMPLETE}",
        judged_by="Table 5.3",
        sample=stand_in,
        panels=[
            Panel(
                "density",
                "Density",
                Stored(_histogram),
                Frame("Man's fifth \\ woman's", _FIFTHS, _FIFTHS),
                style.decimals(2),
                shaded=True,
            )
        ],
        plots=[
            [
                Plot(
                    "Histogram of the ranks",
                    "The man's fifth",
                    "Density",
                    curves("density", [f"Woman {fifth.lower()}" for fifth in _FIFTHS]),
                    y_range=(0, None),
                    bars=True,
                )
            ]
        ],
    ),
]
