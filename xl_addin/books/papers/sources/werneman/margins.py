"""Werneman's four laws: Tables 5.1 and 5.2, the densities, and the quantile plots."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

import lifecore as lc
from xl_addin.books.kit import style
from xl_addin.books.papers.declarations import (
    Exhibit,
    Live,
    Panel,
    PanelCurve,
    Parameters,
    Plot,
    Rows,
    Stored,
)
from xl_addin.books.papers.printed import Frame
from xl_addin.books.papers.run import Run
from xl_addin.books.papers.sources.common import LIVES, kaplan_meier_at, law_text
from xl_addin.books.papers.sources.werneman.couples import FIRST_AGE, PRINTED, PRIVATE, stand_in

_AGES = range(FIRST_AGE, 101)
_POINTS = 49
_TABLE = PRINTED["Table 5.1"]


@dataclass(frozen=True)
class _Law:
    """How the paper's parameters of a law follow from ours, and ours from them in a formula."""

    name: str
    from_ours: Callable[..., Sequence[float]]
    to_ours: tuple[str, ...]

    @property
    def rows(self) -> list[int]:
        """Its rows of Table 5.1: estimates, variances, then covariances."""
        labels = enumerate(_TABLE.frame.down)
        return [row for row, label in labels if label.lower().startswith(self.name)]


_LAWS = (
    _Law("makeham", lambda a, b, c: (a, b, math.log(c)), ("{0}", "{1}", "EXP({2})")),
    _Law("weibull", lambda m, s: (m ** (-m / s), m / s), ("{0}^(-1/{1})", "{0}^(-1/{1})/{1}")),
    _Law("gamma", lambda m, s: ((m / s) ** 2, s**2 / m), ("{0}*{1}", "SQRT({0})*{1}")),
    _Law("lognormal", lambda m, s: (math.log(m), s / m), ("EXP({0})", "EXP({0})*{1}")),
)


def _fit(run: Run, couples: lc.Couples, law: _Law, life: str) -> Any:
    fit = run.once(lc.fit_life, couples, life, law.name, guarantees=False)
    run.require_usable(fit, f"{law.name} to the {LIVES[life].lower()}")
    return fit


def _estimates(run: Run, couples: lc.Couples, law: _Law, life: str) -> Sequence[float]:
    return law.from_ours(*_fit(run, couples, law, life).params)


def _with_covariances(run: Run, couples: lc.Couples, law: _Law, life: str) -> list[float]:
    """The delta method carries our covariance over to the paper's parameters."""
    fit = _fit(run, couples, law, life)
    ours = fit.params.to_numpy()
    steps = np.diag(1e-6 * np.where(ours == 0, 1, ours))
    slopes = np.transpose(
        [
            np.subtract(law.from_ours(*ours + h), law.from_ours(*ours - h)) / (2 * h.sum())
            for h in steps
        ]
    )
    covariance = slopes @ fit.cov.to_numpy() @ slopes.T
    pairs = combinations(range(len(ours)), 2)
    return [*law.from_ours(*ours), *np.diag(covariance), *(covariance[pair] for pair in pairs)]


def _table_5_1(run: Run, couples: lc.Couples) -> Rows:
    def column(law: _Law, life: str) -> list[float]:
        work = partial(_with_covariances, run, couples, law, life)
        return run.attempt(work, [math.nan] * len(law.rows))

    return [row for law in _LAWS for row in zip(column(law, "x"), column(law, "y"), strict=True)]


def _aic(run: Run, couples: lc.Couples) -> Rows:
    return run.rows(lambda law: [_fit(run, couples, law, life).aic for life in LIVES], _LAWS)


def _parameters(law: _Law, life: str) -> Parameters:
    rows, who = law.rows[: len(law.to_ours)], LIVES[life].lower()
    numbers = [_TABLE.row(row)["xy".index(life)] for row in rows]
    return Parameters(
        f"{law.name}_{who}",
        f"{law.name.title()} law of the {who}, in the paper's parameters (Table 5.1)",
        [_TABLE.frame.down[row].split()[1] for row in rows],
        numbers,
        partial(_estimates, law=law, life=life),
        {f"{law.name}_{who}": law_text(law.name, *law.to_ours)},
        stand_in,
    )


def _deaths_by_age(_: Run, couples: lc.Couples) -> Rows:
    ages = [*_AGES, _AGES[-1] + 1]
    return list(
        zip(*(-np.diff(kaplan_meier_at(couples, life, ages)) for life in LIVES), strict=True)
    )


def _density(number: str, law: _Law) -> Exhibit:
    name, frame = law.name.title(), Frame("Age", _AGES, list(LIVES.values()))

    def dying(who: str) -> str:
        alive = f"LIFE_SURVIVAL({FIRST_AGE},{{{{down}}}}-{{}},{law.name}_{who.lower()})"
        return f"{alive.format(FIRST_AGE)}-{alive.format(FIRST_AGE - 1)}"

    return Exhibit(
        number,
        f"Ages at death against the {name} law",
        f"The share of those aged {FIRST_AGE} who die in each later year of age. The observed "
        "share is Kaplan-Meier's, which allows for late entry and censoring.",
        judged_by="Table 5.1",
        sample=stand_in,
        panels=[
            Panel("observed", "Observed", Stored(_deaths_by_age), frame, style.decimals(4)),
            Panel("law", name, Live([*map(dying, LIVES.values())]), frame, style.decimals(4)),
        ],
        plots=[
            [
                Plot(
                    who,
                    "Age",
                    "Share who die",
                    [
                        PanelCurve("Observed", "observed", column, "points"),
                        PanelCurve(name, "law", column),
                    ],
                    (60, 100),
                    y_format=style.decimals(2),
                )
                for column, who in enumerate(LIVES.values())
            ]
        ],
    )


def _quantiles(law: _Law, life: str, run: Run, couples: lc.Couples) -> Rows:
    fitted = _fit(run, couples, law, life).law
    points = lc.qq_points(couples, fitted, life, FIRST_AGE, _POINTS)[1:]
    ages = {round(share * (_POINTS + 1)): pair for share, *pair in points}
    return [ages.get(point + 1, []) for point in range(_POINTS)]


def _quantile_plot(number: str, law: _Law) -> Exhibit:
    name = law.name.title()
    percentiles = [100 * (point + 1) / (_POINTS + 1) for point in range(_POINTS)]
    frame = Frame("Percentile", percentiles, ["Observed", name])
    return Exhibit(
        number,
        f"Quantiles against the {name} law",
        f"Percentiles of the age at death, given survival to {FIRST_AGE}, against those of the law "
        "fitted to the same couples. A law that fits keeps to the straight line.",
        judged_by="Table 5.1",
        sample=stand_in,
        panels=[
            Panel(life, who, Stored(partial(_quantiles, law, life)), frame, style.decimals(1))
            for life, who in LIVES.items()
        ],
        plots=[
            [
                Plot(
                    who,
                    "Observed age",
                    f"{name} age",
                    [
                        PanelCurve("Percentiles", life, 1, "points", x=(life, 0)),
                        PanelCurve("Equal ages", life, 0, "thin", x=(life, 0)),
                    ],
                    (60, None),
                    (60, None),
                )
                for life, who in LIVES.items()
            ]
        ],
    )


PARAMETERS = [_parameters(law, life) for law in _LAWS for life in LIVES]
TABLES = [
    Exhibit(
        "Table 5.1",
        "Four laws, with their variances and covariances",
        "Makeham's force is a + b exp(c age). Weibull's cumulative force is a age^b. Gamma has "
        "shape a and scale b. The paper's lognormal σ² has the size of σ, and is read as that. Two "
        "of the women's covariances were not legible in our copy.",
        _TABLE,
        Stored(_table_5_1),
        sample=stand_in,
        private=PRIVATE,
    ),
    Exhibit(
        "Table 5.2",
        "Akaike's criterion for the four laws",
        "The lowest is best. It grows with the number of couples, so compare only within a column.",
        PRINTED["Table 5.2"],
        Stored(_aic),
        sample=stand_in,
        private=PRIVATE,
    ),
]
DENSITIES = [_density(f"Figure 5.{index}", law) for index, law in enumerate(_LAWS, 1)]
QUANTILES = [_quantile_plot(f"Figure A.{index}", law) for index, law in enumerate(_LAWS, 1)]
