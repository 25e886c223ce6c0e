"""How well the fitted law describes each life, taken alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

import lifecore as lc
from xl_addin.books.study.laws import is_improved

_BAND = 5
# One death among a handful at risk would move all the rest of a Kaplan-Meier curve, so it starts
# where a fair share of the most ever at risk are. At its end, fewer will do.
_SHARE_AT_START, _FEWEST_AT_END = 0.1, 20


@dataclass(frozen=True)
class Experience:
    life: str
    curve: Any
    """By whole age: age, at risk, survival, lower, upper, fitted, and the age at which the law's
    survival is that observed. `fitted` is the overall survival under the chosen model. All are
    given survival to the first age."""
    bands: Any
    """By age band: ages, exposure, actual, expected."""


def experience(
    couples: lc.Couples, life: str, independent: lc.Model, chosen: lc.Model
) -> Experience:
    """The laws of the `independent` fit take no account of the spouse, and give expected deaths."""
    import pandas as pd

    own = couples.only(couples.observed(life))
    weights, entry = own.weights, own.column(f"age_{life}")
    leaving = entry + own.column(f"time_{life}")

    ages = np.arange(np.floor(entry.min()), np.ceil(leaving.max()) + 1)
    at_risk = np.array([weights[(entry <= age) & (leaving > age)].sum() for age in ages])
    enough = _SHARE_AT_START * at_risk.max()
    last = np.flatnonzero(at_risk >= min(enough, _FEWEST_AT_END))[-1]
    shown = slice(np.argmax(at_risk >= enough), last + 1)
    ages, at_risk = ages[shown], at_risk[shown]
    steps = lc.kaplan_meier(couples, life, ages[0])
    curve = steps.iloc[np.searchsorted(steps["age"], ages, side="right") - 1].assign(
        age=ages, at_risk=at_risk, fitted=_overall(couples, chosen, ages, life)
    )
    alive = curve["survival"].to_numpy()
    is_inside = (alive > 0) & (alive < 1)
    quantiles = _ages_at(np.where(is_inside, alive, 0.5), couples, independent, ages[0], life)
    curve["quantile"] = np.where(is_inside, quantiles, np.nan)

    # The same bands serve both lives.
    entries = np.r_[couples.age_x[couples.observed("x")], couples.age_y[couples.observed("y")]]
    youngest, oldest = np.quantile(entries, [0.05, 0.995]) // _BAND * _BAND
    cuts = list(range(int(youngest) + _BAND, int(oldest) + 2 * _BAND, _BAND))
    labels = [f"Under {cuts[0]}", *(f"{cut} to {cut + _BAND - 1}" for cut in cuts[:-1])]
    _, *rows, _ = lc.actual_to_expected(couples, independent, "age", life=life, cuts=cuts)
    bands = [
        [label, years, actual, expected]
        for label, (_, years, _, actual, expected, *_) in zip(
            [*labels, f"{cuts[-1]} and over"], rows, strict=True
        )
    ]
    return Experience(
        life,
        curve[["age", "at_risk", "survival", "lower", "upper", "fitted", "quantile"]],
        pd.DataFrame(bands, columns=["ages", "exposure", "actual", "expected"]),
    )


def _overall(couples: lc.Couples, model: lc.Model, ages: Any, life: str) -> Any:
    return np.array(lc.overall_survival(couples, model, ages, life)[1:])[:, 1]


def _ages_at(survival: Any, couples: lc.Couples, model: lc.Model, start: float, life: str) -> Any:
    """The ages at which independent lives have these chances of survival from `start`."""
    law = getattr(model, f"law_{life}")
    if not model.reads_row and (couples.calendar_time is None or not is_improved(law)):
        return start + law.at(start).draw(survival)
    # No one law serves every row, so the curve is that of the rows together.
    ages = np.arange(
        start, np.nanmax(couples.column(f"age_{life}") + couples.column(f"time_{life}"))
    )
    hazards = -np.log(_overall(couples, model, ages, life))
    return np.interp(-np.log(survival), hazards, ages, right=np.nan)
