"""Summaries of the data, before any model."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from lifecore.base.tables import ResultTable
from lifecore.base.types import Array, Flags, Rows, Table
from lifecore.data import Couples, read_couples
from lifecore.data.follow_up import expand_counts

_ENTRY_AGES = (-np.inf, 60, 70, 80, np.inf)
_AGE_GAPS = (-np.inf, 2, 4, np.inf)
FEWEST_PAIRS = 3


def entry_age_counts(couples: Table) -> ResultTable:
    """How many lives survived and how many died, by age at entry.

    The layout of Frees et al. 1995, Table 1. A band includes its lower age.

    Args:
        couples: The couples, with their header row.
    """
    data = read_couples(couples)
    rows: Rows = [["life", "entry age", "survived", "died", "total"]]
    for life in "xy":
        own = data.only(data.observed(life))
        age, died = own.column(f"age_{life}"), own.column(f"died_{life}")
        for label, band in (_bands(age, _ENTRY_AGES) | {"all": np.full(len(own), True)}).items():
            counts = (own.weights[which].sum() for which in (band & ~died, band & died, band))
            rows.append([life, label, *map(_plain_count, counts)])
    return ResultTable(rows)


def age_summary(couples: Table) -> ResultTable:
    """The number, mean, spread and percentiles of the ages at entry and at death.

    The layout of Dufresne et al. 2018, Table 2.1. Ages at death are those seen in the study, so
    they do not estimate a lifetime.

    Args:
        couples: The couples, with their header row.
    """
    data = expand_counts(read_couples(couples))
    columns = {
        "entry x": data.age_x[data.observed("x")],
        "death x": (data.age_x + data.time_x)[data.died_x],
        "entry y": data.age_y[data.observed("y")],
        "death y": (data.age_y + data.time_y)[data.died_y],
    }
    labels = "number", "mean", "standard deviation", "median", "10th percentile", "90th percentile"
    body = zip(labels, *map(_describe, columns.values()), strict=True)
    return ResultTable([["statistic", *columns], *body])


def death_age_correlations(couples: Table) -> ResultTable:
    """Correlations of the two ages at death where both died, by who is older and by how much.

    Dufresne et al. 2018, Tables 2.2 to 2.4; equal ages count as x older. They are high even for
    independent lives, as spouses enter at similar ages and are observed for a few years only: to
    test for dependence, use INDEPENDENCE_TEST.

    Args:
        couples: The couples, with their header row.
    """
    data = read_couples(couples)
    dead = expand_counts(data.select(data.died_x & data.died_y))
    gap, everyone = np.round(dead.age_x - dead.age_y, 9), np.full(len(dead), True)
    rows: Rows = [["older", "age gap", "couples", "pearson", "spearman", "kendall"]]
    for older, side in {"either": everyone, "x": gap >= 0, "y": gap < 0}.items():
        for label, band in ({"any": everyone} | _bands(np.abs(gap), _AGE_GAPS)).items():
            group = dead.select(side & band)
            rows.append([older, label, len(group), *_correlations(group)])
    return ResultTable(rows)


def _plain_count(count: float) -> float:
    """A sum of weights, as an int where it is whole."""
    return int(count) if count == int(count) else float(count)


def _bands(values: Array, edges: tuple[float, ...]) -> dict[str, Flags]:
    def label(low: float, high: float) -> str:
        if low == -np.inf:
            return f"under {high}"
        return f"{low} and over" if high == np.inf else f"{low} to {high}"

    return {label(low, high): (low <= values) & (values < high) for low, high in pairwise(edges)}


def _describe(ages: Array) -> list[float | str]:
    if not len(ages):
        return [0, *[""] * 5]
    spread = float(ages.std(ddof=1)) if len(ages) > 1 else ""
    return [len(ages), float(ages.mean()), spread, *np.quantile(ages, [0.5, 0.1, 0.9]).tolist()]


def _correlations(dead: Couples) -> list[float | str]:
    from scipy.stats import kendalltau, pearsonr, spearmanr

    x, y = dead.age_x + dead.time_x, dead.age_y + dead.time_y
    if len(dead) < FEWEST_PAIRS or not np.ptp(x) or not np.ptp(y):
        return [""] * 3
    return [float(measure(x, y).statistic) for measure in (pearsonr, spearmanr, kendalltau)]
