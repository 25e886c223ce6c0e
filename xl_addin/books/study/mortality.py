"""How well the fitted law describes each life, taken alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

import lifecore as lc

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

    law, weights = getattr(independent, f"law_{life}"), couples.weights
    entry, died = couples.column(f"age_{life}"), couples.column(f"died_{life}")
    leaving = entry + couples.column(f"time_{life}")

    ages = np.arange(np.floor(entry.min()), np.ceil(leaving.max()) + 1)
    at_risk = np.array([weights[(entry <= age) & (leaving > age)].sum() for age in ages])
    enough = _SHARE_AT_START * at_risk.max()
    last = np.flatnonzero(at_risk >= min(enough, _FEWEST_AT_END))[-1]
    shown = slice(np.argmax(at_risk >= enough), last + 1)
    ages, at_risk = ages[shown], at_risk[shown]
    steps = lc.kaplan_meier(couples, life, ages[0])
    overall = [survival for _, survival in lc.overall_survival(couples, chosen, ages, life)[1:]]
    curve = steps.iloc[np.searchsorted(steps["age"], ages, side="right") - 1].assign(
        age=ages, at_risk=at_risk, fitted=overall
    )
    alive = curve["survival"].to_numpy()
    quantiles = ages[0] + law.at(ages[0]).draw(np.where((alive > 0) & (alive < 1), alive, 0.5))
    curve["quantile"] = np.where((alive > 0) & (alive < 1), quantiles, np.nan)

    # The same bands serve both lives.
    entries = np.r_[couples.age_x, couples.age_y]
    youngest, oldest = np.quantile(entries, [0.05, 0.995]) // _BAND * _BAND
    cuts = range(int(youngest) + _BAND, int(oldest) + 2 * _BAND, _BAND)
    labels = [f"Under {cuts[0]}", *(f"{cut} to {cut + _BAND - 1}" for cut in cuts[:-1])]
    bands = []
    for label, low, high in zip(
        [*labels, f"{cuts[-1]} and over"], [0, *cuts], [*cuts, np.inf], strict=True
    ):
        start = np.maximum(entry, low)
        years = np.minimum(leaving, high) - start
        seen = years > 0
        lives = law.at(entry[seen]).later(start[seen] - entry[seen])
        hazard = lives.cumulative(years[seen])
        actual = weights[died & (leaving >= low) & (leaving < high)].sum()
        bands.append([label, weights[seen] @ years[seen], actual, weights[seen] @ hazard])
    return Experience(
        life,
        curve[["age", "at_risk", "survival", "lower", "upper", "fitted", "quantile"]],
        pd.DataFrame(bands, columns=["ages", "exposure", "actual", "expected"]),
    )
