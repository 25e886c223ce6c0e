"""Fits as the tables and text that a cell shows."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from lifecore.base.errors import LifecoreError
from lifecore.base.types import Numbers, Rows, Table
from lifecore.estimation.fitting import fit
from lifecore.estimation.groups import fit_groups
from lifecore.estimation.result import Fit
from lifecore.laws.law import LawLike

_Function = TypeVar("_Function", bound=Callable[..., Any])

_ARGUMENTS = {
    "range": "The couples, with their header row.",
    "by": '"age_gap", "min_age", "reached_age", or the header of any column.',
    "cuts": "The numbers at which groups begin. By default each whole year or distinct value.",
    "dependence": 'Such as "frank", "survival(mix(clayton))" or "bereavement". A number left out '
    "is estimated, and a number given is held fixed.",
    "law": 'One law for both lives, or two with a semicolon between: "gompertz; weibull".',
    "method": '"mle" (all at once), "ifm" (each life first), "omnibus" (Kaplan-Meier margins) or '
    '"ranks" (complete pairs).',
    "origin": '"entry" if the copula joins the remaining lifetimes, "birth" if the ages at death.',
    "within": "Deaths at most this many days apart are scored as one event; 0 turns that off. "
    "By default 5 under a shock or bereavement, and otherwise off.",
    "observed": '"both" deaths, or "second_death" if a first death may have gone unreported.',
    "ages": '"exact", or "whole" if an age at death is known only as the age last birthday.',
    "gap": "The age of x less the age of y, for a parameter that varies with it.",
}


def _documented(function: _Function) -> _Function:
    lines = [f"    {name}: {_ARGUMENTS[name]}" for name in inspect.signature(function).parameters]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Args:", *lines])
    return function


@_documented
def fit_copula(
    range: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    observed: str = "both",
    ages: str = "exact",
) -> Rows:
    """Fit a model to couples: its text, the estimates with standard errors, and the fit's status.

    The first row holds the model's text. If the fit did not converge, or the data say too little,
    that text is marked so that no valuation accepts it.
    """
    return fit(range, dependence, law, method, origin, within, observed=observed, ages=ages).table()


@_documented
def fit_model(
    range: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    observed: str = "both",
    ages: str = "exact",
) -> str:
    """Fit a model to couples, and give its text alone.

    Text can't carry a warning, so a fit that did not converge, ends on a boundary or has too
    little information is refused. FIT_COPULA shows such a fit.
    """
    result = fit(range, dependence, law, method, origin, within, observed=observed, ages=ages)
    if result.status != "converged":
        raise _refusal(result)
    return str(result.model)


@_documented
def fit_covariance(
    range: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    observed: str = "both",
    ages: str = "exact",
) -> Rows:
    """The covariance of a fit's estimates, as a labelled matrix for VALUE_STANDARD_ERROR."""
    result = fit(range, dependence, law, method, origin, within, observed=observed, ages=ages)
    if not result.usable:
        raise _refusal(result)
    return _labelled("covariance", result.cov)


@_documented
def fit_association(
    range: Table,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    gap: float = 0,
) -> Rows:
    """Kendall's tau, Spearman's rho and tail dependence of a fitted copula, with 95% intervals."""
    result = fit(range, dependence, law, method, origin, within)
    if result.status != "converged":
        raise _refusal(result)
    return _labelled("measure", result.association(gap))


@_documented
def fit_by_group(
    range: Table,
    by: str,
    cuts: Numbers | None = None,
    dependence: str = "frank",
    law: LawLike = "gompertz",
    method: str = "mle",
    origin: str = "entry",
    within: float | None = None,
    ages: str = "exact",
) -> Rows:
    """One fit for each group of couples, a row for each (Werneman 2005, section 5.4)."""
    options = {"method": method, "origin": origin, "within": within, "ages": ages}
    return fit_groups(range, by, cuts, dependence=dependence, law=law, **options).table()


def _refusal(result: Fit) -> LifecoreError:
    return LifecoreError(f"{result.warnings[0].rstrip('.')}; FIT_COPULA shows the fit.")


def _labelled(corner: str, frame: Any) -> Rows:
    rows = zip(frame.index, frame.to_numpy().tolist(), strict=True)
    return [[corner, *frame.columns], *([label, *values] for label, values in rows)]
