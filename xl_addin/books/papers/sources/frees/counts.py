"""Frees' counts of policies and of close deaths, and his rank test."""

import math
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

import lifecore as lc
from xl_addin.books.papers.declarations import Exhibit, Panel, Rows, Stored
from xl_addin.books.papers.run import Run
from xl_addin.books.papers.sources.frees.fits import INDEPENDENT, PRINTED

_CLOSE_DAYS = (1, 5, 10, 20, 30)
_AGE_BANDS = (-math.inf, 60, 70, 80, math.inf)
# For each table, whether the primary and the secondary annuitant died. None counts everyone.
_STATUSES = {
    "Table F.1": ("Policies with both alive at the end", (False, False)),
    "Table F.2": ("Policies with only the primary annuitant alive", (False, True)),
    "Table F.3": ("Policies with only the secondary annuitant alive", (True, False)),
    "Table F.4": ("Policies with both dead", (True, True)),
    "Table F.5": ("All policies", None),
}
_ISSUE_NOTE = (
    "Give the Data sheet the columns primary (x or y) and years_in_force (at entry) to use your "
    "own. Without them the man is the primary annuitant, and the entry age is the issue age."
)
_ISSUE_PRIVATE = "Issue ages, and who is the primary annuitant, are not public."


def _close_deaths(run: Run, couples: lc.Couples) -> Rows:
    _, *bands, _ = lc.death_gaps(couples, last_days=_CLOSE_DAYS)
    return [[within] for within in accumulate(count for _, count in bands)]


def _spearman(_: Run, couples: lc.Couples) -> Rows:
    return [[figure] for figure in lc.independence_test(couples)[1][1:5]]


def _spearman_as_the_paper(run: Run, couples: lc.Couples) -> Rows:
    laws = "gompertz({}, {}); gompertz({}, {})".format(*run.numbers(INDEPENDENT.inputs))
    count, rho = lc.independence_test(couples, laws)[1][1:3]
    two_errors = 2 / math.sqrt(count - 1)
    return [[count], [rho], [rho - two_errors], [rho + two_errors]]


def _other_column(couples: lc.Couples, name: str, default: Any) -> Any:
    try:
        return couples.column(name)
    except lc.LifecoreError:
        return np.full(len(couples), default)


def _annuitants(couples: lc.Couples) -> list[tuple[Any, Any]]:
    """Issue ages and which rows count, for primary men and women, then secondary men and women."""
    primary = np.char.lower(np.char.strip(_other_column(couples, "primary", "x").astype(str)))
    if not np.isin(primary, ("x", "y")).all():
        raise lc.LifecoreError("The column primary must hold x or y in every row.")
    try:
        years = _other_column(couples, "years_in_force", 0).astype(float)
    except (TypeError, ValueError):
        years = np.array([math.nan])
    if not (years >= 0).all():
        raise lc.LifecoreError("The column years_in_force must hold 0 or more in every row.")
    men, women, his = couples.age_x - years, couples.age_y - years, primary == "x"
    return [(men, his), (women, ~his), (men, ~his), (women, his)]


def _policies(deaths: tuple[bool, bool] | None, _: Run, couples: lc.Couples) -> Rows:
    annuitants = _annuitants(couples)
    his = annuitants[0][1]
    weights = couples.weights
    if deaths:
        primary_died = np.where(his, couples.died_x, couples.died_y)
        secondary_died = np.where(his, couples.died_y, couples.died_x)
        weights = weights * ((primary_died == deaths[0]) & (secondary_died == deaths[1]))
    columns: list[list[Any]] = []
    for ages, rows in annuitants:
        counts = np.histogram(ages, _AGE_BANDS, weights=weights * rows)[0]
        total = counts.sum()
        columns += [[*counts, total], [*(100 * counts / (total or math.nan)), None]]
    return list(zip(*columns, strict=True))


def _issue_ages(_: Run, couples: lc.Couples) -> Rows:
    return [
        [np.average(ages[rows], weights=couples.weights[rows]), ages[rows].min(), ages[rows].max()]
        if couples.weights[rows].any()
        else []
        for ages, rows in _annuitants(couples)
    ]


EXHIBITS = (
    Exhibit(
        "Table 1",
        "Lives by entry age, and how many died",
        "Each life is counted once for each contract.",
        PRINTED["Table 1"],
        Stored(lambda _, couples: [row[2:] for row in lc.entry_age_counts(couples)[1:]]),
        cause="The paper counts 14,947 contracts. The public file leaves out the 58 on two men "
        "or two women.",
    ),
    Exhibit(
        "Section 6.2",
        "Deaths close together",
        "Couples in which both died, by the time between the deaths to the nearest day.",
        PRINTED["Section 6.2"],
        Stored(_close_deaths),
        cause="The public file gives times in years to four places, not dates, and holds one "
        "or two pairs fewer.",
    ),
    Exhibit(
        "Appendix E",
        "Spearman's test of independence",
        "On the couples in which both died, with each time of death ranked within what its own "
        "Gompertz law expects. The paper ranks by the printed laws of Table 2, and its interval is "
        "two standard errors either way. For your own couples, read the block with fitted laws.",
        PRINTED["Appendix E"],
        Stored(_spearman_as_the_paper),
        ours_title="As the paper",
        panels=[Panel("correct", "Fitted laws, and 1.96", Stored(_spearman))],
    ),
    *(
        Exhibit(
            number,
            title,
            f"Counts and percentages by issue age. {_ISSUE_NOTE}",
            PRINTED[number],
            Stored(partial(_policies, deaths)),
            private=_ISSUE_PRIVATE,
        )
        for number, (title, deaths) in _STATUSES.items()
    ),
    Exhibit(
        "Table F.6",
        "Issue ages",
        _ISSUE_NOTE,
        PRINTED["Table F.6"],
        Stored(_issue_ages),
        private=_ISSUE_PRIVATE,
    ),
)
